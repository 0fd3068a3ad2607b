//! Address space. Everything is mapped without reserving swap, so only touched pages cost memory.
//!
//! `ulimit -d` and strict overcommit count every writable page, so what is large is reserved first and committed later.

use super::output::last_error;
use core::ffi::{c_int, c_void};
use core::ops::Range;

pub const KIB: usize = 1 << 10;
pub const MIB: usize = 1 << 20;
pub const GIB: usize = 1 << 30;
/// A multiple of the page size of every supported kernel.
pub const PAGE_BYTES: usize = 64 * KIB;

const WRITABLE: c_int = libc::PROT_READ | libc::PROT_WRITE;

fn map_with(address: usize, bytes: usize, protection: c_int, extra_flags: c_int) -> Option<usize> {
    let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE | extra_flags;
    // SAFETY: without MAP_FIXED no existing mapping is replaced.
    let result = unsafe { libc::mmap(address as _, bytes, protection, flags, -1, 0) };
    (result != libc::MAP_FAILED).then_some(result as usize)
}

/// Zeroed memory at any address.
pub fn map(bytes: usize) -> usize {
    try_map(bytes).unwrap_or_else(|| out_of_memory(bytes))
}

pub fn try_map(bytes: usize) -> Option<usize> {
    map_with(0, bytes, WRITABLE, 0)
}

/// Addresses that cannot be accessed until they are committed.
pub fn reserve(bytes: usize) -> Option<usize> {
    map_with(0, bytes, libc::PROT_NONE, 0)
}

pub fn reserve_at(range: Range<usize>) -> bool {
    map_with(range.start, range.len(), libc::PROT_NONE, libc::MAP_FIXED_NOREPLACE) == Some(range.start)
}

/// Makes reserved pages writable. Some may be so already.
pub fn commit(range: Range<usize>) -> bool {
    // SAFETY: granting access changes no content.
    unsafe { libc::mprotect(range.start as _, range.len(), WRITABLE) == 0 }
}

/// # Safety
/// The range must be a mapping that nothing uses any more.
pub unsafe fn unmap(range: Range<usize>) {
    // SAFETY: as the caller promises.
    unsafe { libc::munmap(range.start as _, range.len()) };
}

/// Zeroed memory at exactly this place, unless something is there already.
pub fn map_at(range: Range<usize>) -> bool {
    map_with(range.start, range.len(), WRITABLE, libc::MAP_FIXED_NOREPLACE) == Some(range.start)
}

/// # Safety
/// The mapping must come from [`map`] or `remap`, and nothing may point into it.
pub unsafe fn remap(address: usize, old_bytes: usize, new_bytes: usize) -> usize {
    // SAFETY: the caller owns the mapping.
    let result = unsafe { libc::mremap(address as *mut c_void, old_bytes, new_bytes, libc::MREMAP_MAYMOVE) };
    if result == libc::MAP_FAILED { out_of_memory(new_bytes) } else { result as usize }
}

/// Gives the pages back to the system; they read as zero afterwards.
///
/// # Safety
/// The range must be whole mapped pages whose content is no longer needed.
pub unsafe fn discard(range: Range<usize>) {
    // SAFETY: as the caller promises.
    unsafe { libc::madvise(range.start as _, range.len(), libc::MADV_DONTNEED) };
}

pub fn system_page_bytes() -> usize {
    // SAFETY: `sysconf` has no preconditions.
    unsafe { libc::sysconf(libc::_SC_PAGESIZE) as usize }
}

pub fn populate(range: Range<usize>) {
    // SAFETY: the advice changes no content, and failure (before Linux 5.14) only costs speed.
    unsafe { libc::madvise(range.start as _, range.len(), libc::MADV_POPULATE_WRITE) };
}

pub fn prefer_huge_pages(range: Range<usize>) {
    // SAFETY: the advice changes no content, and failure only costs speed.
    unsafe { libc::madvise(range.start as _, range.len(), libc::MADV_HUGEPAGE) };
}

/// # Safety
/// The range must be mapped, and its content no longer needed.
pub unsafe fn fill(range: Range<usize>, byte: u8) {
    // SAFETY: as the caller promises.
    unsafe { core::ptr::write_bytes(range.start as *mut u8, byte, range.len()) };
}

#[cold]
fn out_of_memory(bytes: usize) -> ! {
    fatal!("cannot map {bytes} bytes for the runtime: {}; raise `ulimit -v` and `-d`, or lower -Xmx", last_error())
}
