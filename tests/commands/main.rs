//! Tests of the `captive` command as people use it: its input forms, its reports, and its refusals.

mod assembler;
mod broken_input;
mod bytecode;
mod escapes;
mod executables;
mod folder;
mod input_forms;
mod keeping;
mod large_class_paths;
mod large_programs;
mod libraries;
mod mutation;
#[path = "../support/process.rs"]
mod process;
mod profiles;
mod reports;
mod shapes;
mod subcommands;
mod surroundings;
