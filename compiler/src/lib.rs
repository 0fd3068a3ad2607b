//! The Captive compiler.

pub mod analysis;
pub mod backend;
pub mod classpath;
pub mod frontend;
pub mod ir;
pub mod opt;
pub mod report;
pub mod world;
