//! Bounds on input, far above real use, so that a hostile or damaged file is refused before it exhausts memory.

use std::io::Read;

use anyhow::{Result, ensure};

const MIB: u64 = 1 << 20;

pub const CLASS_FILE_BYTES: u64 = 64 * MIB;
pub const RESOURCE_BYTES: u64 = 512 * MIB;
pub const SOURCE_BYTES: u64 = 64 * MIB;
/// Manifests and argument files.
pub const TEXT_BYTES: u64 = 16 * MIB;
pub const CLASS_PATH_ENTRIES: usize = 20_000;
pub const FOLDER_DEPTH: usize = 128;

/// A jar that unpacks to more than this many bytes may do so only by a factor up to [`JAR_EXPANSION`].
const LARGE_JAR_BYTES: u64 = 256 * MIB;
const JAR_EXPANSION: u64 = 100;

pub(super) fn check_expansion(packed: u64, unpacked: u64) -> Result<()> {
    let allowed = LARGE_JAR_BYTES.max(packed.saturating_mul(JAR_EXPANSION));
    ensure!(unpacked <= allowed, "it unpacks to {} MiB, over {JAR_EXPANSION} times its size", unpacked / MIB);
    Ok(())
}

/// The most that a file of this name may hold.
pub(super) fn for_name(name: &str) -> u64 {
    if name.ends_with(".class") { CLASS_FILE_BYTES } else { RESOURCE_BYTES }
}

/// Reads to the end. The stated size is checked first, to refuse quickly, and then not trusted.
pub fn read_at_most(reader: impl Read, stated_size: u64, limit: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    if stated_size <= limit {
        bytes.reserve(stated_size.min(MIB) as usize);
        reader.take(limit + 1).read_to_end(&mut bytes)?;
    }
    ensure!(stated_size.max(bytes.len() as u64) <= limit, "it is larger than the limit of {} MiB", limit / MIB);
    Ok(bytes)
}
