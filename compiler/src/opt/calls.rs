//! Copies of methods, and the redirection of calls to them.

use std::sync::Arc;

use crate::ir::{Block, Callee, Function, Op, Program, Value};
use crate::opt::peel_case;
use crate::probe::{fired, limit};
use crate::world::{MethodId, World};

// The most targets taken out of one virtual call.
limit!(TARGET_LIMIT: usize = 16, down to 0);

/// A new method with the same name and facts. The caller gives it a function, whose positions keep naming
/// the original, so stack traces do not change.
pub fn copy_method(program: &mut Program, method: MethodId) -> MethodId {
    let copy = program.world.methods.push(program.world[method].clone());
    let facts = &mut program.facts;
    for index in 0..program.world[method].parameters.len() {
        if let Some(fact) = facts.parameters.get(&(method, index)).cloned() {
            facts.parameters.insert((copy, index), fact);
        }
    }
    if let Some(fact) = facts.results.get(&method).cloned() {
        facts.results.insert(copy, fact);
    }
    if let Some(estimate) = &mut facts.estimate {
        Arc::make_mut(estimate).add_copy(method, copy);
    }
    copy
}

/// `None` if the instruction cannot be reached.
pub fn block_of(function: &Function, instruction: Value) -> Option<Block> {
    function.reverse_postorder().into_iter().find(|&block| function[block].instructions.contains(&instruction))
}

/// Makes a call run the second of each pair where it would run the first. A virtual call is preceded by
/// class tests, and a target for which there is no cheap test stays as it is.
pub fn redirect(world: &World, function: &mut Function, mut call: Value, pairs: &[(MethodId, MethodId)]) {
    let Some(mut block) = block_of(function, call) else { return };
    let mut calls = Vec::new();
    for (&(target, _), _) in pairs.iter().zip(TARGET_LIMIT.rounds()) {
        if let Some(peeled) = peel_case(world, function, block, call, target) {
            fired!("virtual call redirected");
            calls.push(peeled.direct.1);
            (block, call) = peeled.rest;
        }
    }
    for call in calls.into_iter().chain([call]) {
        if let Op::Call(Callee::Direct(target)) = &mut function[call].op {
            *target = pairs.iter().find(|pair| pair.0 == *target).map_or(*target, |pair| pair.1);
        }
    }
}
