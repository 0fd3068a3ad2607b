//! A jar on the class path, seen as the JDK of one version sees it.

use std::fs::{self, File};
use std::io::{BufReader, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, anyhow, ensure};
use rustc_hash::FxHashMap;
use zip::ZipArchive;
use zip::read::ZipArchiveMetadata;

use super::{Found, Manifest, limits};

const MANIFEST: &str = "META-INF/MANIFEST.MF";
const FIRST_VERSIONED_RELEASE: u32 = 8;

/// Holds no open file: a class path may have more jars than a process has descriptors.
pub struct Jar {
    path: PathBuf,
    directory: Arc<ZipArchiveMetadata>,
    indices: FxHashMap<String, usize>,
    pub manifest: Manifest,
}

impl Jar {
    pub fn open(path: &Path, jdk_version: u32) -> Result<Jar> {
        let shown = path.display();
        let metadata = fs::metadata(path).with_context(|| format!("cannot read {shown}"))?;
        ensure!(metadata.is_file(), "{shown} is not a jar; name a jar file");
        let file = File::open(path).with_context(|| format!("cannot read {shown}"))?;
        let archive = ZipArchive::new(BufReader::new(file))
            .map_err(|cause| anyhow!("{shown} is not a jar, or is damaged ({cause}); build or download it again"))?;
        let directory = archive.metadata();
        let sizes = (0..directory.len()).filter_map(|index| Some(directory.entry(index).ok()?.size()));
        limits::check_expansion(metadata.len(), sizes.fold(0, u64::saturating_add))
            .map_err(|cause| anyhow!("cannot read {shown}: {cause}; check where the jar came from"))?;
        // Java reads names as UTF-8 whether or not the archive marks them so.
        let names = archive.file_names_raw().map(|name| String::from_utf8_lossy(name).into_owned());
        let indices = names.zip(0..).filter(|(name, _)| !name.ends_with('/')).collect();
        let mut jar = Jar { path: path.to_owned(), directory, indices, manifest: Manifest::default() };

        let manifests = jar.indices.iter().filter(|(name, _)| name.eq_ignore_ascii_case(MANIFEST));
        if let Some(index) = manifests.map(|(_, &index)| index).max() {
            let found = jar.read_index(MANIFEST, index, limits::TEXT_BYTES)?;
            jar.manifest = Manifest::parse(&found.bytes).with_context(|| format!("cannot read {}", found.source))?;
        }
        if jar.manifest.attribute("Multi-Release").is_some_and(|value| value.eq_ignore_ascii_case("true")) {
            jar.select_release(jdk_version);
        }
        Ok(jar)
    }

    /// Lets `META-INF/versions/N/name` stand for `name`, with the highest N that the JDK supports.
    fn select_release(&mut self, jdk_version: u32) {
        let mut versioned: Vec<(u32, String, usize)> = (self.indices.iter())
            .filter_map(|(name, &index)| {
                let (release, name) = name.strip_prefix("META-INF/versions/")?.split_once('/')?;
                let release = release.parse().ok()?;
                let applies = (FIRST_VERSIONED_RELEASE..=jdk_version).contains(&release);
                (applies && !name.starts_with("META-INF/")).then(|| (release, name.to_owned(), index))
            })
            .collect();
        versioned.sort();
        self.indices.retain(|name, _| !name.starts_with("META-INF/versions/"));
        self.indices.extend(versioned.into_iter().map(|(_, name, index)| (name, index)));
    }

    pub fn read(&self, name: &str) -> Result<Option<Found>> {
        self.indices.get(name).map(|&index| self.read_index(name, index, limits::for_name(name))).transpose()
    }

    pub fn contains(&self, name: &str) -> bool {
        self.indices.contains_key(name)
    }

    pub fn time(&self, name: &str) -> Option<zip::DateTime> {
        self.directory.entry(*self.indices.get(name)?).ok()?.last_modified()
    }

    pub fn checksum(&self, name: &str) -> Option<u32> {
        Some(self.directory.entry(*self.indices.get(name)?).ok()?.crc32())
    }

    pub fn names(&self) -> Vec<String> {
        self.indices.keys().cloned().collect()
    }

    fn read_index(&self, name: &str, index: usize, limit: u64) -> Result<Found> {
        let source = format!("{}!/{name}", self.path.display());
        let read = || {
            let file = BufReader::new(File::open(&self.path)?);
            // SAFETY: the directory was read from this file. Were the file to change, the checksums would fail.
            let mut archive = unsafe { ZipArchive::unsafe_new_with_metadata(file, self.directory.clone()) };
            let entry = archive.by_index(index)?;
            let size = entry.size();
            let bytes = limits::read_at_most(entry.take(size.saturating_add(1)), size, limit)?;
            ensure!(bytes.len() as u64 == size, "its size is not the one that the jar states");
            Ok(bytes)
        };
        let bytes =
            read().map_err(|cause| anyhow!("cannot read {source}: {cause}; build or download the jar again"))?;
        Ok(Found { bytes, module: None, source })
    }
}
