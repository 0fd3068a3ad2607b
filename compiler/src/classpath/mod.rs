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
pub mod text;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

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
        Ok(ClassPath { jdk, entries: opened })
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
        self.user_resources_under("")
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
        self.entries.iter().any(|entry| matches!(entry, Entry::Jar(jar) if matches!(jar.read(name), Ok(Some(_)))))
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
