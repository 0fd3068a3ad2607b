//! The start and the end of the process.

use crate::options::Options;
use crate::system::monotonic_nanos;
use crate::system::sync::SetAtStart;
use crate::{heap, signals, statistics, thread, traps, vectors};
use core::ffi::{CStr, c_char, c_int};

pub static OPTIONS: SetAtStart<Options> = SetAtStart::new();
static ARGUMENTS: SetAtStart<&[*const c_char]> = SetAtStart::new();
static STARTED_AT: SetAtStart<u64> = SetAtStart::new();

#[cfg_attr(not(test), unsafe(no_mangle))]
#[cfg_attr(test, expect(dead_code, reason = "the test harness has its own main"))]
unsafe extern "C" fn main(count: c_int, arguments: *const *const c_char) -> c_int {
    // SAFETY: this is the only thread, nothing has read the globals, and C passes `count` arguments.
    unsafe {
        ARGUMENTS.set(core::slice::from_raw_parts(arguments, count as usize));
        STARTED_AT.set(monotonic_nanos());
        OPTIONS.set(Options::from_environment());
        vectors::initialize(OPTIONS.vector_bytes);
        let heap_end = heap::initialize(&OPTIONS);
        thread::initialize(heap_end);
    }
    traps::install();
    signals::install();
    thread::run_main();
    fatal!("internal error: the program's boot method returned")
}

#[unsafe(no_mangle)]
extern "C" fn captive_argument_count() -> i32 {
    ARGUMENTS.len() as i32
}

#[unsafe(no_mangle)]
extern "C" fn captive_argument(index: i32) -> *const c_char {
    ARGUMENTS[index as usize]
}

#[unsafe(no_mangle)]
extern "C" fn captive_property(index: i32) -> *const c_char {
    OPTIONS.property(index as usize).map_or(core::ptr::null(), CStr::as_ptr)
}

#[unsafe(no_mangle)]
pub extern "C" fn captive_uptime_nanos() -> u64 {
    monotonic_nanos() - *STARTED_AT
}

#[unsafe(no_mangle)]
extern "C" fn captive_exit(status: i32) -> ! {
    // The lock is kept, so no collection can change the figures and no other thread writes them.
    let heap = heap::heap();
    if let Some(path) = OPTIONS.statistics_path {
        statistics::write(path, &heap.statistics());
    }
    if thread::foreign::may_have_run_libraries() {
        // Their exit handlers may call Java, and their streams need flushing.
        drop(heap);
        // SAFETY: `exit` has no preconditions.
        thread::Thread::current().while_in_library(|| unsafe { libc::exit(status) });
    }
    // SAFETY: `_exit` has no preconditions. Java buffers nothing in the C library.
    unsafe { libc::_exit(status) }
}
