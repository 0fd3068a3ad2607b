//! The Captive compiler.
