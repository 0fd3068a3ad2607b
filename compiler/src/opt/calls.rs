//! Copies of methods, and the redirection of calls to them.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::ir::{Block, Callee, Dispatch, Function, Op, Program, Value};
use crate::opt::peel_case;
use crate::probe::{fired, limit};
use crate::world::{MethodId, World};

// The most targets taken out of one virtual call.
limit!(TARGET_LIMIT: usize = 16, down to 0);
// A virtual call with more targets to redirect gets a slot of its own in the dispatch tables, and no class tests.
limit!(MOST_TESTED: usize = 4, down to 0);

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

/// Pairs of methods, of which the second is to run where the first would.
type Pairs = Vec<(MethodId, MethodId)>;

pub struct Redirection {
    call: Value,
    pairs: Pairs,
    /// The method that names the call's new slot.
    slot: Option<MethodId>,
}

/// Calls of one method that are redirected alike share a slot.
#[derive(Default)]
pub struct Redirector(FxHashMap<(MethodId, Pairs), MethodId>);

impl Redirector {
    pub fn prepare(&mut self, program: &mut Program, caller: MethodId, call: Value, mut pairs: Pairs) -> Redirection {
        let slot = match &program.functions[&caller][call].op {
            Op::Call(Callee::Virtual(dispatch)) if MOST_TESTED.is_passed_by(pairs.len()) => {
                pairs.sort_unstable();
                let methods = &mut program.world.methods;
                let slot = self.0.entry((dispatch.method, pairs.clone()));
                Some(*slot.or_insert_with(|| methods.push(methods[dispatch.method].clone())))
            }
            _ => None,
        };
        Redirection { call, pairs, slot }
    }
}

impl Redirection {
    pub fn apply(self, world: &World, function: &mut Function) {
        match (&mut function[self.call].op, self.slot) {
            (Op::Call(Callee::Virtual(dispatch)), Some(method)) => {
                let rename =
                    |(target, receivers): &(MethodId, Vec<_>)| (renamed(&self.pairs, *target), receivers.clone());
                *dispatch = Arc::new(Dispatch { method, cases: dispatch.cases.iter().map(rename).collect() });
            }
            _ => redirect(world, function, self.call, &self.pairs),
        }
    }
}

fn renamed(pairs: &[(MethodId, MethodId)], target: MethodId) -> MethodId {
    pairs.iter().find(|pair| pair.0 == target).map_or(target, |pair| pair.1)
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
            *target = renamed(pairs, *target);
        }
    }
}
