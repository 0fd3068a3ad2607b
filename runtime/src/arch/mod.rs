//! All that depends on the processor. Each target gives the same few functions.
//!
//! On both, a frame pointer addresses the caller's frame pointer, which is followed by the return address.

/// Implements [`Piece`] with one instruction each way, which the optimizer can neither split nor turn into `memmove`.
macro_rules! piece {
    ($kind:ty, $class:ident, $load:literal, $store:literal $(, $feature:literal)?) => {
        impl super::Piece for $kind {
            #[inline]
            $(#[target_feature(enable = $feature)])?
            unsafe fn load(address: usize) -> Self {
                let value;
                // SAFETY: as the caller promises.
                unsafe { asm!($load, out($class) value, in(reg) address, options(nostack, readonly, preserves_flags)) };
                value
            }

            #[inline]
            $(#[target_feature(enable = $feature)])?
            unsafe fn store(self, address: usize) {
                // SAFETY: as the caller promises.
                unsafe { asm!($store, in($class) self, in(reg) address, options(nostack, preserves_flags)) };
            }
        }
    };
}

#[cfg_attr(target_arch = "x86_64", path = "x86_64.rs")]
#[cfg_attr(target_arch = "aarch64", path = "aarch64.rs")]
mod target;
#[cfg(target_arch = "x86_64")]
mod x86_length;

pub use target::{
    SAVED_REGISTER_BYTES, Vector, call_abandonable, call_java, call_library, interrupted_at, prefetch, resume_at,
    return_to, simulate_call, skip_access, stubs,
};
#[cfg(target_arch = "x86_64")]
pub use target::{WideVector, has_wide_vectors};

/// How many functions C can be given to call, and the distance between them. The overlay has the same numbers.
const STUBS: usize = 4096;
pub const STUB_BYTES: usize = 16;

pub const CACHE_LINE_BYTES: usize = 64;
/// Enough for a few Java frames, a stub that saves every register, and the runtime's frames under it.
const CLEARED_STACK_BYTES: usize = 2048;

/// What one instruction moves, at any alignment.
pub trait Piece: Copy {
    /// # Safety
    /// The bytes must be readable.
    unsafe fn load(address: usize) -> Self;

    /// # Safety
    /// The bytes must be writable.
    unsafe fn store(self, address: usize);
}

/// Where [`call_abandonable`] goes on if its call is abandoned.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct Exit {
    pub stack_pointer: usize,
    pub address: usize,
}

/// `memmove`, `memset` or their like.
pub type BulkAccess = unsafe extern "C" fn(usize, usize, usize);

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
