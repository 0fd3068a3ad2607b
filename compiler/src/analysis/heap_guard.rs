//! Finds whether a method of the optimized program can allocate on the heap, in any of its copies.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use super::call_graph::targets;
use super::escape::Reason;
use super::trail::{Event, Trail};
use crate::ir::{Callee, Cfg, Function, Op, Place, Program, Terminator, Value};
use crate::world::MethodId;

/// The shortest chain of calls to an allocation. Paths that can only end by throwing do not count, and neither
/// does class initialisation.
pub fn first_allocation(program: &Program, method: MethodId) -> Option<Trail> {
    let mut waiting = VecDeque::new();
    for function in program.functions.values().filter(|it| it.locations.values().any(|at| at.method == method)) {
        for value in normal_instructions(function) {
            let callers: Vec<_> = function.positions(function[value].location).collect();
            if let Some(depth) = callers.iter().rposition(|position| position.method == method) {
                waiting.push_back((function, value, Trail::inside(function, value, callers.len() - 1 - depth)));
            }
        }
    }
    let mut seen = FxHashSet::default();
    while let Some((function, value, mut trail)) = waiting.pop_front() {
        let event = match &function[value].op {
            Op::New(_, Place::Heap)
            | Op::NewArray(_, Place::Heap)
            | Op::NewOfClass
            | Op::NewArrayOfClass
            | Op::Clone => Event::Allocates,
            Op::Call(Callee::Indirect) => Event::Escapes(Reason::UnanalysableCall),
            op => {
                for target in targets(op).filter(|&target| seen.insert(target)) {
                    let (callee, mut trail) = (&program.functions[&target], trail.clone());
                    trail.descend(function, Some(value), Event::Calls(target));
                    waiting.extend(normal_instructions(callee).into_iter().map(|it| (callee, it, trail.clone())));
                }
                continue;
            }
        };
        trail.descend(function, Some(value), event);
        return Some(trail);
    }
    None
}

/// The calls and allocations from which the function can still return, or go round a loop.
fn normal_instructions(function: &Function) -> Vec<Value> {
    let cfg = Cfg::new(function);
    let mut normal = FxHashSet::default();
    for &block in cfg.order.iter().rev() {
        let terminator = &function[block].terminator;
        let goes_on = |target| normal.contains(&target) || cfg.rank(target) <= cfg.rank(block);
        if matches!(terminator, Terminator::Return(_)) || terminator.edges().iter().any(|it| goes_on(it.target)) {
            normal.insert(block);
        }
    }
    let instructions =
        cfg.order.iter().filter(|block| normal.contains(block)).flat_map(|&it| &function[it].instructions);
    instructions
        .copied()
        .filter(|&it| function[it].op.is_allocation() || matches!(function[it].op, Op::Call(_)))
        .collect()
}
