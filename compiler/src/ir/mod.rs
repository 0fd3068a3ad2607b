//! Captive's typed SSA form, at the level of Java's objects, checks and calls.

mod cfg;
mod duplicate;
mod edit;
mod effects;
mod estimate;
pub mod fold;
mod frequency;
mod function;
mod induction;
mod inline;
mod loops;
mod measured;
mod monitors;
mod op;
mod program;
pub mod text;
mod vector_loop;
mod verify;

pub use cfg::Cfg;
pub use duplicate::Duplicate;
pub use edit::{Gap, Replacements};
pub use estimate::{Estimate, Heat};
pub use frequency::Frequencies;
pub use function::*;
pub use induction::{Count, Inductions};
pub use inline::Inlined;
pub use loops::{Loop, Loops};
pub use measured::{Chances, Receivers, Weight};
pub use op::*;
pub use program::*;
pub use vector_loop::{Combine, Reduction, VectorLoop};
pub use verify::verify;
