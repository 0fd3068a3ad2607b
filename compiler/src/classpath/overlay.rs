//! The class files of `runtime/java`, which the build script compiles and the compiler embeds.

use std::env;
use std::path::PathBuf;

use anyhow::{Result, ensure};

use super::folder::Folder;

/// Each class follows its length, a little-endian `u32`.
static BUNDLE: &[u8] = include_bytes!(env!("CAPTIVE_OVERLAY_BUNDLE"));

/// The embedded classes, or those in the folder that `CAPTIVE_OVERLAY` names.
pub fn classes() -> Result<Vec<Vec<u8>>> {
    if let Some(folder) = env::var_os("CAPTIVE_OVERLAY").filter(|folder| !folder.is_empty()) {
        return classes_in(folder.into());
    }
    let mut classes = Vec::new();
    let mut rest = BUNDLE;
    while let Some((length, tail)) = rest.split_first_chunk() {
        let (class, tail) = tail.split_at(u32::from_le_bytes(*length) as usize);
        classes.push(class.to_vec());
        rest = tail;
    }
    Ok(classes)
}

fn classes_in(path: PathBuf) -> Result<Vec<Vec<u8>>> {
    let folder = Folder::new(path.clone());
    let mut names = folder.names();
    names.retain(|name| name.ends_with(".class"));
    names.sort();
    ensure!(!names.is_empty(), "CAPTIVE_OVERLAY names {}, which has no class files; unset it", path.display());
    names.iter().filter_map(|name| folder.read(name).transpose()).map(|found| Ok(found?.bytes)).collect()
}
