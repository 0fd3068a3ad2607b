//! Finds the functions of programs that can tell whether a dead object was collected.
//!
//! The collector scans stacks conservatively, so a dead reference left in a frame keeps its object. Mostly that goes
//! unseen. It shows in code that drops a structure to recover from `OutOfMemoryError`, and in code that calls
//! `System.gc` and then looks at a weak reference. This is a guess that decides only speed and retention.

use crate::classpath::class_file::Entry;
use crate::ir::{Function, Op};
use crate::world::{Origin, World};

pub fn recovers_from_exhaustion(world: &World, function: &Function) -> bool {
    let is_exhaustion = |op: &Op| {
        matches!(*op, Op::InstanceOf(class)
            if matches!(&*world[class].name, "java/lang/OutOfMemoryError" | "java/lang/VirtualMachineError"))
    };
    world[world[function.method].class].origin == Origin::User
        && function.instructions().any(|value| is_exhaustion(&function[value].op))
}

/// The function's class names both `gc` and some kind of weak reference.
fn expects_clearing(world: &World, function: &Function) -> bool {
    let class = &world[world[function.method].class];
    let Some(file) = class.file.as_ref().filter(|_| class.origin == Origin::User) else { return false };
    let mentions = |wanted: fn(&str) -> bool| {
        file.pool.entries().iter().any(|entry| matches!(entry, Entry::Text { text, .. } if wanted(text)))
    };
    mentions(|text| text == "gc") && mentions(|text| text.contains("java/lang/ref/") || text.contains("WeakHashMap"))
}

pub fn watches_collector(world: &World, function: &Function) -> bool {
    expects_clearing(world, function) || recovers_from_exhaustion(world, function)
}
