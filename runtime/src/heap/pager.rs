//! A thread that has the kernel clear the heap's next pages before they are needed, while the heap grows fast.

use crate::system::memory::{self, MIB};
use crate::system::{limits, sync};
use core::ffi::c_void;
use core::sync::atomic::AtomicU32;
use core::sync::atomic::Ordering::Relaxed;

use super::blocks::GROUP_BYTES;

/// A smaller heap has too few faults to be worth a thread.
const FIRST_BYTES: usize = 16 * MIB;
const GROUPS_AHEAD: u32 = 2;

/// The huge pages below this one are wanted, numbered from address zero. Zero until the thread is started.
static WANTED: AtomicU32 = AtomicU32::new(0);

/// Says how far the heap has ever been used. The caller holds the heap, and no thread is stopped.
pub fn follow(heap_start: usize, used_end: usize, max_bytes: usize) {
    let wanted = used_end.div_ceil(GROUP_BYTES) as u32 + GROUPS_AHEAD;
    let fits = wanted as usize * GROUP_BYTES - heap_start <= max_bytes;
    if used_end - heap_start < FIRST_BYTES || !fits || WANTED.load(Relaxed) == wanted {
        return;
    }
    if WANTED.swap(wanted, Relaxed) != 0 {
        sync::wake_all(&WANTED);
    } else if limits::processor_count() > 1 {
        // SAFETY: the argument is a plain number. If the thread cannot start, pages are cleared on demand.
        unsafe { libc::pthread_create(&mut 0, core::ptr::null(), run, (wanted - GROUPS_AHEAD) as usize as _) };
    }
}

extern "C" fn run(first_group: *mut c_void) -> *mut c_void {
    let mut done = first_group as u32;
    loop {
        sync::wait_while(&WANTED, done);
        let wanted = WANTED.load(Relaxed);
        // From the top, so as to meet a thread that fills a large array from the bottom.
        for start in (done..wanted).rev().map(|group| group as usize * GROUP_BYTES) {
            memory::populate(start..start + GROUP_BYTES);
        }
        done = wanted;
    }
}
