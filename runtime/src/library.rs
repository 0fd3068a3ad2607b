//! What the class library needs of the system and cannot reach through a plain C call.

use core::ffi::{c_char, c_int};

unsafe extern "C" {
    static environ: *const *const c_char;
}

#[unsafe(no_mangle)]
extern "C" fn captive_environment() -> *const *const c_char {
    // SAFETY: the C library sets it before `main`, and nothing in an executable changes it.
    unsafe { environ }
}

/// Makes the system call in which `thread` is blocked fail with `EINTR`.
#[unsafe(no_mangle)]
extern "C" fn captive_interrupt_system_call(thread: libc::pthread_t) {
    extern "C" fn do_nothing(_: c_int) {}

    let signal = libc::SIGRTMAX() - 2;
    // SAFETY: all zeroes is a valid `sigaction`, here without `SA_RESTART`. The JDK names only a thread that is
    // inside an operation on a channel, and holds the lock that the thread needs to leave it.
    unsafe {
        let mut action: libc::sigaction = core::mem::zeroed();
        action.sa_sigaction = do_nothing as extern "C" fn(c_int) as usize;
        libc::sigaction(signal, &action, core::ptr::null_mut());
        libc::pthread_kill(thread, signal);
    }
}
