//! The Captive compiler.

pub mod analysis;
pub mod backend;
pub mod classpath;
pub mod cli;
pub mod frontend;
pub mod ir;
pub mod opt;
pub mod probe;
pub mod report;
pub mod training;
pub mod world;
