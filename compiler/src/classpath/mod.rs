//! Finds classes and resources where `java` would: in the JDK's image, then in the user's folders and jars.
//!
//! Invariant: no input makes this module read more than the sizes in [`limits`].

pub mod class_file;
mod folder;
mod jar;
mod jdk;
pub mod limits;
mod manifest;
pub mod overlay;
mod own;
pub mod text;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use anyhow::{Result, ensure};
use rustc_hash::FxHashSet;

use folder::Folder;
use jar::Jar;
pub use jdk::Jdk;
pub use manifest::Manifest;

/// The content of a class file or resource, and where it came from.
#[derive(Debug)]
pub struct Found {
    pub bytes: Vec<u8>,
    /// The JDK module that holds it; `None` on the user's class path.
    pub module: Option<String>,
    /// The file, for messages.
    pub source: String,
}

pub struct ClassPath {
    pub jdk: Jdk,
    entries: Vec<Entry>,
    user_files: OnceLock<Vec<String>>,
}

enum Entry {
    Folder(Folder),
    Jar(Jar),
}

impl Entry {
    fn read(&self, name: &str) -> Result<Option<Found>> {
        match self {
            Entry::Folder(folder) => folder.read(name),
            Entry::Jar(jar) => jar.read(name),
        }
    }

    fn contains(&self, name: &str) -> bool {
        match self {
            Entry::Folder(folder) => folder.contains(name),
            Entry::Jar(jar) => jar.contains(name),
        }
    }

    fn names(&self) -> Vec<String> {
        match self {
            Entry::Folder(folder) => folder.names(),
            Entry::Jar(jar) => jar.names(),
        }
    }

    fn as_jar(&self) -> Option<&Jar> {
        if let Entry::Jar(jar) = self { Some(jar) } else { None }
    }
}

impl ClassPath {
    /// Like `java`, skips entries that do not exist and follows each jar with those in its `Class-Path`.
    pub fn open(jdk: Jdk, entries: &[PathBuf]) -> Result<ClassPath> {
        let mut opened = Vec::new();
        let mut seen = FxHashSet::default();
        let mut pending: Vec<PathBuf> = entries.iter().rev().cloned().collect();
        while let Some(path) = pending.pop() {
            let Ok(real_path) = path.canonicalize() else { continue };
            if !seen.insert(real_path.clone()) {
                continue;
            }
            ensure!(
                seen.len() <= limits::CLASS_PATH_ENTRIES,
                "the class path has more than {} entries; leave out the jars that the program does not use",
                limits::CLASS_PATH_ENTRIES
            );
            if real_path.is_dir() {
                opened.push(Entry::Folder(Folder::new(path)));
            } else {
                let jar = Jar::open(&path, jdk.version)?;
                let beside = real_path.parent().unwrap_or(Path::new("/"));
                pending.extend(jar.manifest.class_path(beside).into_iter().rev());
                opened.push(Entry::Jar(jar));
            }
        }
        Ok(ClassPath { jdk, entries: opened, user_files: OnceLock::new() })
    }

    /// The first class file for a name such as `java/util/Map$Entry`.
    pub fn find_class(&self, internal_name: &str) -> Result<Option<Found>> {
        let name = format!("{internal_name}.class");
        if let Some(found) = self.jdk.find(&name)?.into_iter().next() {
            return Ok(Some(found));
        }
        // No class loader may add to these packages.
        if internal_name.starts_with("java/") {
            return Ok(None);
        }
        self.entries.iter().find_map(|entry| entry.read(&name).transpose()).transpose()
    }

    /// Every file of this name: the JDK's, then the user's in class-path order.
    pub fn find_resource(&self, name: &str) -> Result<Vec<Found>> {
        let mut found = self.jdk.find(name)?;
        for entry in &self.entries {
            found.extend(entry.read(name)?);
        }
        Ok(found)
    }

    /// The name of every file on the user's entries, class files too, sorted and without repeats.
    pub fn user_resources(&self) -> Vec<String> {
        self.user_files().to_vec()
    }

    /// As [`ClassPath::user_resources`], listed once.
    pub fn user_files(&self) -> &[String] {
        self.user_files.get_or_init(|| self.user_resources_under(""))
    }

    pub fn has_user_file(&self, name: &str) -> bool {
        self.user_files().binary_search_by(|file| file.as_str().cmp(name)).is_ok()
    }

    /// As [`ClassPath::find_resource`], each with its time if it is in a jar.
    pub fn find_dated_resource(&self, name: &str) -> Result<Vec<(Found, Option<zip::DateTime>)>> {
        let mut found: Vec<_> = self.jdk.find(name)?.into_iter().map(|it| (it, None)).collect();
        for entry in &self.entries {
            found.extend(entry.read(name)?.map(|it| (it, entry.as_jar().and_then(|jar| jar.time(name)))));
        }
        Ok(found)
    }

    /// The manifest of the first entry that has the file, if that is a jar.
    pub fn manifest_beside(&self, name: &str) -> Option<&Manifest> {
        Some(&self.entries.iter().find(|entry| entry.contains(name))?.as_jar()?.manifest)
    }

    /// The names in every jar that has the file.
    pub fn files_beside(&self, name: &str) -> Vec<String> {
        self.entries.iter().filter_map(Entry::as_jar).filter(|jar| jar.contains(name)).flat_map(Jar::names).collect()
    }

    pub fn has_folder(&self) -> bool {
        self.entries.iter().any(|entry| entry.as_jar().is_none())
    }

    /// Changes when any of the user's classes does.
    pub fn fingerprint(&self) -> Result<String> {
        let mut all = crc32fast::Hasher::new();
        for name in self.user_files().iter().filter(|name| name.ends_with(".class")) {
            let checksum = match self.entries.iter().find(|entry| entry.contains(name)) {
                Some(Entry::Jar(jar)) => jar.checksum(name),
                Some(folder) => folder.read(name)?.map(|found| crc32fast::hash(&found.bytes)),
                None => None,
            };
            all.update(name.as_bytes());
            all.update(&checksum.unwrap_or_default().to_le_bytes());
        }
        Ok(format!("{:08x}", all.finalize()))
    }

    /// Those in one folder, written with its final slash, and below it.
    pub fn user_resources_under(&self, folder: &str) -> Vec<String> {
        let names = self.entries.iter().flat_map(|entry| match entry {
            Entry::Folder(root) => root.names_under(folder),
            Entry::Jar(jar) => jar.names().into_iter().filter(|name| name.starts_with(folder)).collect(),
        });
        names.collect::<BTreeSet<_>>().into_iter().collect()
    }

    pub fn is_in_jar(&self, name: &str) -> bool {
        self.entries.iter().filter_map(Entry::as_jar).any(|jar| jar.contains(name))
    }

    /// The name of every file in a module of the JDK, sorted.
    pub fn jdk_resources(&self, module: &str) -> Vec<String> {
        self.jdk.resources(module)
    }
}

/// The manifest of a jar; empty if it has none.
pub fn jar_manifest(path: &Path) -> Result<Manifest> {
    Ok(Jar::open(path, 0)?.manifest)
}

/// The name of every file in one jar or folder, sorted.
pub fn entry_resources(path: &Path, jdk_version: u32) -> Result<Vec<String>> {
    let mut names =
        if path.is_dir() { Folder::new(path.to_owned()).names() } else { Jar::open(path, jdk_version)?.names() };
    names.sort();
    Ok(names)
}
