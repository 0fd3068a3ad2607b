//! Chooses the width of the vectors that loops use.

use core::sync::atomic::AtomicU32;
use core::sync::atomic::Ordering::Relaxed;

/// SSE and NEON.
pub const PORTABLE_BYTES: u32 = 16;

static WIDEST_BYTES: AtomicU32 = AtomicU32::new(PORTABLE_BYTES);

pub fn initialize(most_bytes: Option<u32>) {
    WIDEST_BYTES.store(supported().min(most_bytes.unwrap_or(u32::MAX)), Relaxed);
}

pub fn widest() -> u32 {
    WIDEST_BYTES.load(Relaxed)
}

#[cfg(target_arch = "x86_64")]
fn supported() -> u32 {
    // No loop needs VBMI. It leaves out the first processors with AVX-512, which slow their clock for it.
    cpufeatures::new!(avx512, "avx2", "avx512f", "avx512bw", "avx512dq", "avx512vl", "avx512vbmi");
    cpufeatures::new!(avx2, "avx2");
    if avx512::get() {
        64
    } else if avx2::get() {
        32
    } else {
        PORTABLE_BYTES
    }
}

#[cfg(not(target_arch = "x86_64"))]
fn supported() -> u32 {
    PORTABLE_BYTES
}
