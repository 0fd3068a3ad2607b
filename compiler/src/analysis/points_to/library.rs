//! Which of the library's methods are worth following.

use cranelift_entity::EntitySet;

use crate::analysis::call_graph::{CallGraph, targets};
use crate::ir::{Callee, Cfg, Op, Program};
use crate::world::{Caching, ClassId, FieldId, MethodId, Origin, World};

/// Methods whose writes only fill a cache. They are not followed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stated {
    /// It is written to be run by several threads at once.
    Harmless,
    /// A task waits for its turn before it runs this.
    Exclusive,
}

pub fn stated(world: &World, method: MethodId) -> Option<Stated> {
    match world[method].effects.caching? {
        Caching::Concurrent => Some(Stated::Harmless),
        Caching::InTurn => Some(Stated::Exclusive),
        Caching::Unseen => None,
    }
}

/// What an operation does to the heap. The slow path of `System.arraycopy` copies as its fast path does.
pub fn heap_op<'a>(world: &World, op: &'a Op) -> &'a Op {
    match *op {
        Op::Call(Callee::Direct(method)) if world[method].effects.copies_elements => &Op::CopyElements(None),
        _ => op,
    }
}

pub fn is_users(world: &World, method: MethodId) -> bool {
    world[world[method].class].origin == Origin::User
}

pub fn is_users_static(world: &World, field: FieldId) -> bool {
    world[world[field].class].origin == Origin::User && !world[field].opaque
}

/// Nothing is learnt by following what the library does with these: they cannot change.
pub fn is_plain_value(world: &World, class: ClassId) -> bool {
    world[class].is_plain_value
}

/// Whether a method runs one of the user's class initialisers for a class that it is handed at run time.
pub fn initializes_any_class(world: &World, caller: MethodId, callee: MethodId) -> bool {
    world[callee].effects.initializes_class && world[caller].class != world[callee].class
}

/// The library's methods that may call C, or code that is not known, on their way to a return.
pub fn wild_methods(program: &Program, calls: &CallGraph) -> EntitySet<MethodId> {
    let (world, mut wild) = (&program.world, EntitySet::new());
    for component in &calls.components {
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for &method in component {
                if wild.contains(method) || is_users(world, method) || stated(world, method).is_some() {
                    continue;
                }
                let function = &program.functions[&method];
                let returning = Cfg::new(function).returning_blocks(function);
                let is_wild = |op: &Op| match heap_op(world, op) {
                    op @ Op::Call(Callee::Foreign(_) | Callee::Indirect) => op.has_effects(world),
                    op => targets(op).any(|callee| wild.contains(callee)),
                };
                if returning.iter().flat_map(|block| &function[block].instructions).any(|&it| is_wild(&function[it].op))
                {
                    wild.insert(method);
                    changed = component.len() > 1;
                }
            }
        }
    }
    wild
}
