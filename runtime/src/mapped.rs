//! Survives an access to a page of a mapped file that is gone, or for which the disk has no room.
//!
//! The access is passed over and the thread is marked. The overlay looks at the mark after each access to a buffer.

use crate::arch::{self, BulkAccess, Exit};
use crate::copy::{captive_copy_whole, captive_fill_whole};
use crate::program;
use crate::thread::Thread;
use captive_abi::memory::ADDRESS_LIMIT;

/// Handles a `SIGBUS` for this address. False if the fault is of another kind, or in other C code.
pub fn survive_fault(thread: &Thread, accessed: usize, context: &mut libc::ucontext_t) -> bool {
    // The executable is a mapped file too, but the kernel puts those of the program above every object.
    if accessed < ADDRESS_LIMIT as usize {
        return false;
    }
    let exit = thread.bulk_exit.get();
    if exit.address != 0 {
        arch::return_to(context, exit);
    } else if program::is_compiled(arch::interrupted_at(context).address - 1) {
        // SAFETY: the instruction lies in a compiled function.
        unsafe { arch::skip_access(context) };
    } else {
        return false;
    }
    // SAFETY: only the thread itself uses the field.
    unsafe { (*thread.state()).mapping_fault = 1 };
    true
}

/// # Safety
/// The arguments must suit `access`, which must hold nothing that needs releasing.
unsafe fn until_fault(thread: &Thread, access: BulkAccess, [to, from, bytes]: [usize; 3]) {
    // SAFETY: as the caller promises, and the cell is this thread's own.
    unsafe { arch::call_abandonable(to, from, bytes, access, thread.bulk_exit.as_ptr()) };
    thread.bulk_exit.set(Exit::default());
}

#[unsafe(no_mangle)]
unsafe extern "C" fn captive_copy_mapped(thread: &Thread, to: usize, from: usize, bytes: usize) {
    // SAFETY: `Unsafe` is given valid ranges.
    unsafe { until_fault(thread, captive_copy_whole, [to, from, bytes]) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn captive_fill_mapped(thread: &Thread, to: usize, byte: usize, bytes: usize) {
    // SAFETY: `Unsafe` is given a valid range.
    unsafe { until_fault(thread, captive_fill_whole, [to, byte, bytes]) }
}
