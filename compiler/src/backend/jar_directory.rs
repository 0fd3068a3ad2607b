//! Makes the executable a jar of its resources, by ending it with a zip file's directory.

use std::fs;
use std::io::Write;
use std::path::Path;

use anyhow::{Context, Result};

use crate::world::{Contents, EmbeddedJar, World};

const END_SIGNATURE: u32 = 0x0605_4b50;

/// A reader takes a zip file to start as far before its directory as the last record says, so the offsets in the
/// directory hold wherever the linker has put the entries.
pub fn append(world: &World, executable: &Path) -> Result<()> {
    let Some(EmbeddedJar { entries, directory, entry_count }) = &world.jar else { return Ok(()) };
    let Contents::Primitives(_, entries) = &world[*entries].contents else { return Ok(()) };
    let image = fs::read(executable)?;
    // The optimizer may have removed all that reads them.
    let Some(start) = memchr::memmem::find(&image, entries).filter(|_| *entry_count > 0) else { return Ok(()) };
    let distance = u32::try_from(image.len() - start).context("the executable is too large to be a jar")?;
    // The JDK counts the entries itself when there are more.
    let count = u16::try_from(*entry_count).unwrap_or(u16::MAX).to_le_bytes();
    let (disks, comment) = ([0; 4], [0; 2]);
    let (signature, size) = (END_SIGNATURE.to_le_bytes(), (directory.len() as u32).to_le_bytes());
    let end = [&directory[..], &signature, &disks, &count, &count, &size, &distance.to_le_bytes(), &comment].concat();
    Ok(fs::OpenOptions::new().append(true).open(executable)?.write_all(&end)?)
}
