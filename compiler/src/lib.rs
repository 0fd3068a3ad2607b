//! The Captive compiler.

pub mod classpath;
