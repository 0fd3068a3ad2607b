//! A folder on the class path.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::{Found, limits};

pub struct Folder {
    root: PathBuf,
}

impl Folder {
    pub fn new(root: PathBuf) -> Folder {
        Folder { root }
    }

    pub fn read(&self, name: &str) -> Result<Option<Found>> {
        // Names come from class files, and must not lead out of the folder.
        if name.starts_with('/') || name.split('/').any(|part| part == "..") {
            return Ok(None);
        }
        let path = self.root.join(name);
        let Some(metadata) = fs::metadata(&path).ok().filter(fs::Metadata::is_file) else { return Ok(None) };
        let source = path.display().to_string();
        let read = || limits::read_at_most(File::open(&path)?, metadata.len(), limits::for_name(name));
        let bytes = read().with_context(|| format!("cannot read {source}"))?;
        Ok(Some(Found { bytes, module: None, source }))
    }

    pub fn contains(&self, name: &str) -> bool {
        self.root.join(name).is_file()
    }

    pub fn names(&self) -> Vec<String> {
        self.names_under("")
    }

    pub fn names_under(&self, folder: &str) -> Vec<String> {
        let mut names = Vec::new();
        collect_names(&self.root.join(folder), folder, &mut Vec::new(), &mut names);
        names
    }
}

/// Follows symbolic links, except those that lead back to one of `ancestors`.
fn collect_names(folder: &Path, prefix: &str, ancestors: &mut Vec<PathBuf>, names: &mut Vec<String>) {
    let (Ok(real_path), Ok(entries)) = (folder.canonicalize(), fs::read_dir(folder)) else { return };
    if ancestors.len() >= limits::FOLDER_DEPTH || ancestors.contains(&real_path) {
        return;
    }
    ancestors.push(real_path);
    for entry in entries.flatten() {
        let Ok(name) = entry.file_name().into_string() else { continue };
        let path = entry.path();
        if path.is_dir() {
            collect_names(&path, &format!("{prefix}{name}/"), ancestors, names);
        } else if path.is_file() {
            names.push(format!("{prefix}{name}"));
        }
    }
    ancestors.pop();
}
