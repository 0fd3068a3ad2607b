//! Analyses. They read IR and return facts, and neither print nor read files.

pub mod call_graph;
pub mod collector_watchers;
pub mod escape;
pub mod heap_guard;
pub mod liveness;
pub mod purity;
pub mod trail;
