//! Analyses. They read IR and return facts, and neither print nor read files.

pub mod call_graph;
pub mod collector_watchers;
pub mod escape;
pub mod heap_guard;
pub mod heat;
pub mod liveness;
pub mod parallel;
mod partition;
pub mod points_to;
pub mod purity;
pub mod reach;
pub mod shape;
pub mod trail;
