//! Finds chains of library calls that are given lambdas, such as `items.stream().filter(test).count()`.

use std::collections::BTreeSet;

use crate::ir::{Callee, Cfg, Frequencies, Function, Heat, Loops, Op, Value};
use crate::opt::Context;
use crate::world::{ClassId, Kind, MethodId, Origin, World};

/// The bytecode offsets of its calls, which stay the same while the function changes.
pub struct Chain(BTreeSet<u32>);

impl Chain {
    /// Whether the instruction is one of the calls, or was inlined through one.
    pub fn includes(&self, function: &Function, value: Value) -> bool {
        function.positions(function[value].location).last().is_some_and(|outermost| self.0.contains(&outermost.offset))
    }
}

pub fn is_lambda(world: &World, class: ClassId) -> bool {
    world[class].file.is_none() && !world[class].is_array()
}

/// The JDK's methods, and those that the compiler makes for lambdas.
pub fn is_glue(world: &World, method: MethodId) -> bool {
    world[world[method].class].origin != Origin::User || world[method].source().is_none()
}

/// The chains that run repeatedly. Each call of one gives its result to a later one.
pub fn repeated_chains(context: Context, function: &Function, heat: Option<Heat>) -> Vec<Chain> {
    let world = context.world;
    let is_link = |value: Value| {
        let is_inlined = function.locations[function[value].location].caller.is_some();
        match &function[value].op {
            Op::Call(Callee::Direct(method)) => !is_inlined && is_glue(world, *method),
            Op::Call(Callee::Virtual(dispatch)) => !is_inlined && is_glue(world, dispatch.method),
            _ => false,
        }
    };
    let is_given_lambda = |call: &Value| {
        let mut types = function[*call].arguments.iter().map(|&it| context.defined_type(function, it));
        types.any(|it| context.exact_class(&it.classes).is_some_and(|class| is_lambda(world, class)))
    };
    let cfg = Cfg::new(function);
    let loops = Loops::new(&cfg);
    let frequencies = Frequencies::new(function, &cfg, &loops);
    let repeats = |block| heat.is_some_and(|heat| heat.repeats) || loops.depth(block) > 0;
    let (mut chains, mut taken) = (Vec::new(), BTreeSet::new());
    for &block in cfg.order.iter().rev().filter(|&&block| !frequencies.is_cold(block) && repeats(block)) {
        for &last in function[block].instructions.iter().rev() {
            let (mut calls, mut waiting) = (Vec::new(), vec![last]);
            while let Some(call) = waiting.pop() {
                if is_link(call) && taken.insert(call) {
                    calls.push(call);
                    let is_reference = |it: &&Value| function[**it].kind == Some(Kind::Reference);
                    waiting.extend(function[call].arguments.iter().filter(is_reference));
                }
            }
            if calls.len() > 1 && calls.iter().any(is_given_lambda) {
                chains.push(Chain(calls.iter().map(|&it| function.locations[function[it].location].offset).collect()));
            }
        }
    }
    chains
}
