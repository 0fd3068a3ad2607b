//! Packs the resources as a jar, whose entries the overlay reads in place.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{Cursor, Write};

use anyhow::{Context, Result};
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, DateTime, ZipArchive, ZipWriter};

use super::members::java_hash;
use crate::frontend::flow::Flow;
use crate::world::{Contents, EmbeddedJar, Storage};

const JDK_HOME: &str = "$JAVA_HOME/";
const COPIES: &str = "META-INF/copies/";

/// The folders that a file is in, each with its slash.
fn folders_of(name: &str) -> impl Iterator<Item = &str> {
    name.match_indices('/').map(|(slash, _)| &name[..=slash])
}

/// For a file that is in no jar. Its real time would differ from build to build, and some languages compile a source
/// unless its class file is the newer.
fn fixed_time(name: &str) -> Result<DateTime> {
    Ok(DateTime::from_date_and_time(2000, 1, 1, 0, name.ends_with(".class").into(), 0)?)
}

impl Flow {
    pub(super) fn embed_resources(&mut self) -> Result<()> {
        let (names, world) = (self.wanted_files()?, &self.frontend.world);
        let class_path = &world.class_path;
        let mut files: BTreeMap<String, (Vec<u8>, Option<DateTime>)> = BTreeMap::new();
        for name in &names {
            if let Some(path) = name.strip_prefix(JDK_HOME) {
                files.extend(std::fs::read(class_path.jdk.home.join(path)).map(|it| (name.clone(), (it, None))));
                continue;
            }
            for (copy, (found, time)) in class_path.find_dated_resource(name)?.into_iter().enumerate() {
                let entry = if copy == 0 { name.clone() } else { format!("{COPIES}{copy}/{name}") };
                files.insert(entry, (found.bytes, time));
                files.extend(folders_of(name).map(|folder| (folder.to_owned(), (Vec::new(), None))));
            }
        }
        let all = class_path.user_files().iter().flat_map(|file| folders_of(file).chain([file.as_str()]));
        let mut omitted: BTreeSet<String> =
            all.chain(class_path.has_folder().then_some("/")).map(String::from).collect();
        if self.reflection.resources.computed {
            omitted.extend(
                self.reflection
                    .exposed
                    .iter()
                    .filter(|&&it| world[it].file.is_some())
                    .map(|&it| format!("{}.class", world[it].name)),
            );
        }
        let omitted = omitted.iter().filter(|name| !files.contains_key(*name)).map(|name| java_hash(name)).collect();

        let mut files: Vec<_> = files.into_iter().collect();
        files.sort_by_cached_key(|(name, _)| name.encode_utf16().collect::<Vec<_>>());
        let (mut writer, mut times) = (ZipWriter::new(Cursor::new(Vec::new())), Vec::new());
        for (name, (bytes, time)) in &files {
            let time = time.filter(DateTime::is_valid).map_or_else(|| fixed_time(name), Ok)?;
            times.push(u32::from(time.datepart()) << 16 | u32::from(time.timepart()));
            let options = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
            writer.start_file(name, options.last_modified_time(time))?;
            writer.write_all(bytes)?;
        }
        let mut archive = ZipArchive::new(writer.finish()?)?;
        let mut rows = Vec::new();
        for (index, time) in times.into_iter().enumerate() {
            let entry = archive.by_index_raw(index)?;
            let start = entry.data_start().context("internal error: an entry has no data")?;
            let start = i32::try_from(start).context("the resources take more than 2 GiB; leave some jars out")?;
            rows.extend([start as u32, entry.size() as u32, time].into_iter().flat_map(u32::to_le_bytes));
        }
        let directory_start = archive.central_directory_start() as usize;
        let mut bytes = archive.into_inner().into_inner();
        let directory = directory_records(&bytes[directory_start..], files.len()).to_vec();
        bytes.truncate(directory_start);

        let world = &mut self.frontend.world;
        let (entries, int_array) = (world.new_bytes(bytes), world.require("[I")?);
        world.jar = Some(EmbeddedJar { entries, directory, entry_count: files.len() });
        let names: Vec<_> = files.iter().map(|(name, _)| world.intern(name)).collect();
        let tables = [
            ("archive", entries),
            ("names", world.new_references(world.known.string, names)),
            ("entries", world.new_object(int_array, Contents::Primitives(Storage::Int, rows))),
            ("omitted", world.new_sorted_ints(omitted)?),
        ];
        tables.into_iter().try_for_each(|(field, table)| self.set_table("captive/vm/Resources", field, table))
    }
}

/// Without the records that end a zip file. Each header is followed by three texts, whose lengths it holds.
fn directory_records(directory: &[u8], count: usize) -> &[u8] {
    const HEADER_BYTES: usize = 46;
    const LENGTHS: [usize; 3] = [28, 30, 32];
    let length_at = |at: usize| usize::from(u16::from_le_bytes([directory[at], directory[at + 1]]));
    &directory
        [..(0..count).fold(0, |at, _| at + HEADER_BYTES + LENGTHS.iter().map(|it| length_at(at + it)).sum::<usize>())]
}
