//! Remembers the sites that stack walks have met, since reading one from the packed table takes a search.

use crate::program;
use core::sync::atomic::AtomicU64;
use core::sync::atomic::Ordering::Relaxed;

const SLOT_BITS: u32 = 10;

/// Each holds an address, above a frame and a flag, in one word: threads and signal handlers share them without locks.
static SLOTS: [AtomicU64; 1 << SLOT_BITS] = [const { AtomicU64::new(0) }; 1 << SLOT_BITS];

pub struct KnownSite {
    pub frame: u32,
    pub has_handler: bool,
}

#[inline]
pub fn at(address: usize) -> Option<KnownSite> {
    let slot = &SLOTS[address.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (usize::BITS - SLOT_BITS)];
    let word = slot.load(Relaxed);
    if word != 0 && word >> u32::BITS == address as u64 {
        return Some(KnownSite { frame: word as u32 >> 1, has_handler: word & 1 != 0 });
    }
    let site = program::site_at(address)?;
    let has_handler = site.handler.is_some();
    // The whole executable lies below 2 GiB, so a frame's offset leaves a bit free.
    slot.store(u64::from(site.address) << u32::BITS | u64::from(site.frame << 1 | u32::from(has_handler)), Relaxed);
    Some(KnownSite { frame: site.frame, has_handler })
}
