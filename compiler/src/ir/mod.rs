//! Captive's typed SSA form, at the level of Java's objects, checks and calls.

mod cfg;
mod duplicate;
mod edit;
mod effects;
pub mod fold;
mod frequency;
mod inline;
mod loops;
pub mod text;
mod verify;
mod function;
mod op;
mod program;

pub use function::*;
pub use op::*;
pub use program::*;
pub use cfg::Cfg;
pub use duplicate::Duplicate;
pub use edit::{Gap, Replacements};
pub use frequency::Frequencies;
pub use inline::Inlined;
pub use loops::{Loop, Loops};
pub use verify::verify;
