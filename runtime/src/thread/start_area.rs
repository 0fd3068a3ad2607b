//! Measures what the C library takes from the top of a thread's stack.
//!
//! Static thread-local storage lies there. Preloaded libraries and `GLIBC_TUNABLES` make it any size, which no public
//! function tells.

use crate::system::memory::{self, KIB};
use core::ffi::{c_int, c_void};
use core::ops::Range;

const FIRST_TRIAL_BYTES: usize = 256 * KIB;
/// Mapped below a trial stack, of which the C library may leave less than a signal handler needs.
const SPARE_BYTES: usize = 64 * KIB;

pub type Entry = extern "C" fn(*mut c_void) -> *mut c_void;

/// Starts a C thread, or gives the error number.
///
/// # Safety
/// The stack must stay mapped and unshared until the thread is joined, and the argument must suit `entry`.
pub unsafe fn start_on(stack: Range<usize>, entry: Entry, argument: *mut c_void) -> Result<libc::pthread_t, c_int> {
    let mut id = 0;
    // SAFETY: the attributes are initialised before use, and the caller promises the rest.
    let error = unsafe {
        let mut attributes = core::mem::zeroed();
        libc::pthread_attr_init(&mut attributes);
        libc::pthread_attr_setstack(&mut attributes, stack.start as _, stack.len());
        let error = libc::pthread_create(&mut id, &attributes, entry, argument);
        libc::pthread_attr_destroy(&mut attributes);
        error
    };
    if error == 0 { Ok(id) } else { Err(error) }
}

extern "C" fn note_depth(result: *mut c_void) -> *mut c_void {
    let marker = 0u8;
    // SAFETY: `measure` passes a word that it does not touch until this thread has ended.
    unsafe { result.cast::<usize>().write(&raw const marker as usize) };
    core::ptr::null_mut()
}

/// The bytes above a new thread's first frame. `None` if no thread can be started now.
pub fn measure() -> Option<usize> {
    let mut bytes = FIRST_TRIAL_BYTES;
    loop {
        let start = memory::try_map(SPARE_BYTES + bytes)?;
        let (end, mut first_frame) = (start + SPARE_BYTES + bytes, 0usize);
        // SAFETY: the mapping and the word are this function's own, and outlive the thread.
        let outcome = unsafe {
            let started = start_on(end - bytes..end, note_depth, (&raw mut first_frame).cast());
            let outcome = started.map(|id| libc::pthread_join(id, core::ptr::null_mut()));
            memory::unmap(start..end);
            outcome
        };
        match outcome {
            Ok(_) => return Some(end - first_frame),
            Err(libc::EINVAL) => bytes *= 4,
            Err(_) => return None,
        }
    }
}
