//! Captive's typed SSA form, at the level of Java's objects, checks and calls.

pub mod fold;
mod function;
mod op;
mod program;

pub use function::*;
pub use op::*;
pub use program::*;
