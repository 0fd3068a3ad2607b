//! All that depends on the processor. Each target gives the same few functions.
//!
//! On both, a frame pointer addresses the caller's frame pointer, which is followed by the return address.

#[cfg_attr(target_arch = "x86_64", path = "x86_64.rs")]
#[cfg_attr(target_arch = "aarch64", path = "aarch64.rs")]
mod target;

pub use target::{SAVED_REGISTER_BYTES, call_java, interrupted_at, prefetch, resume_at, simulate_call};

pub const CACHE_LINE_BYTES: usize = 64;
/// Enough for a few Java frames, a stub that saves every register, and the runtime's frames under it.
const CLEARED_STACK_BYTES: usize = 2048;

/// A place in running code.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct Position {
    /// A return address, or the address of an interrupted instruction plus one.
    pub address: usize,
    pub frame_pointer: usize,
}

/// Pushes the callee-saved registers and calls `action` with the stack pointer, so that everything the
/// callers refer to lies above that address.
#[inline(always)]
pub fn with_registers_on_stack<F: FnMut(usize)>(mut action: F) {
    extern "C" fn call<F: FnMut(usize)>(action: usize, stack_pointer: usize) {
        // SAFETY: `action` is the address of the closure below, which outlives this call.
        unsafe { (*(action as *mut F))(stack_pointer) }
    }
    target::push_registers_and_call(&raw mut action as usize, call::<F>);
}
