//! Everything that compiled code and the runtime must agree on, defined once.
//!
//! Invariant: every object, whether in the image, the heap or a stack frame, lies 8-aligned below
//! [`memory::ADDRESS_LIMIT`], so a reference is stored as 32 bits. Registers hold full addresses.
#![no_std]

pub mod calls;
pub mod memory;
pub mod object;
pub mod packed;
pub mod program;
pub mod thread;
