//! The passes that take allocations off the heap. docs/escape-analysis.md describes them.
//!
//! **Invariant:** the heap is always a correct place, so each pass may stop at a budget anywhere.

pub mod capture;
pub mod check;
pub mod clones;
pub mod depth;
mod dump;
mod forward;
mod homes;
mod keepers;
pub mod locks;
pub mod place;
pub mod scalar;
mod scopes;
pub mod specialize;
mod survey;
mod variants;
pub mod verdicts;
