//! Vector loops for AVX2 and AVX-512, which Cranelift cannot emit.
//!
//! Each is a small routine after its function's code, with one version for each width. It is given the address of
//! some words, keeps every register, and does as many whole steps as fit. The function's own loops do the rest.
//!
//! It is sound for the reasons that the 128-bit loop is: a step does for its lanes what as many iterations would, and
//! its caller has tested that no store lies less than a step from another access. A loop that needs an operation or
//! more registers than there are gets no routine.

mod assembler;
mod opcodes;
mod recipe;
mod registers;
mod routine;

pub use recipe::{Input, Recipe};
pub use routine::assemble;

/// Calls of the routines name this namespace and their index, until they are appended to the code.
pub const NAMESPACE: u32 = 1;
pub const WORD_BYTES: u32 = 8;
