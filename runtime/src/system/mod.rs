//! What the runtime needs from Linux, without `std`.

#[macro_use]
pub mod output;
pub mod limits;
pub mod list;
pub mod memory;
pub mod sync;

use core::ffi::{c_int, c_void};

pub const NANOS_PER_SECOND: u64 = 1_000_000_000;

pub fn monotonic_nanos() -> u64 {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: `time` is a valid place for the result.
    unsafe { libc::clock_gettime(libc::CLOCK_MONOTONIC, &mut time) };
    time.tv_sec as u64 * NANOS_PER_SECOND + time.tv_nsec as u64
}

/// The runtime can run between a C call in Java and the read of its `errno`.
pub fn preserving_errno<T>(action: impl FnOnce() -> T) -> T {
    // SAFETY: the location is this thread's own and lives as long as the thread.
    unsafe {
        let errno = libc::__errno_location();
        let saved = *errno;
        let result = action();
        *errno = saved;
        result
    }
}

pub type SignalHandler = extern "C" fn(c_int, *mut libc::siginfo_t, *mut c_void);

/// The handler runs on the interrupted stack, so the collector finds the saved registers there.
pub fn handle_signal(signal: c_int, handler: SignalHandler) {
    // SAFETY: all zeroes is a valid `sigaction` with an empty mask, and the handler has the SA_SIGINFO signature.
    unsafe {
        let mut action: libc::sigaction = core::mem::zeroed();
        action.sa_sigaction = handler as usize;
        action.sa_flags = libc::SA_SIGINFO | libc::SA_RESTART;
        libc::sigaction(signal, &action, core::ptr::null_mut());
    }
}
