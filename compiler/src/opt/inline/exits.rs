//! Inlines the early exit of a callee that is too large or too recursive to inline whole.
//!
//! If the test at the callee's start does not take that exit, the call is made and tests again. That
//! spares a tree recursion the calls for its leaves, which are half of all.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::policy::{HOT, size_of_blocks};
use crate::ir::{Block, Callee, Frequencies, Function, Location, Op, Program, Terminator, Value};
use crate::opt::heat::Heats;
use crate::opt::{Context, Writes, simplify, tidy};
use crate::probe::{fired, limit};
use crate::world::{Inlining, MethodId, World};

limit!(LARGEST_PATH: u32 = 8, down to 1);
limit!(MOST_SITES: usize = 16, down to 0);

pub fn inline_exits(program: &mut Program, writes: &Writes) {
    let heats = Heats::new(program);
    let context = Context::new(&program.world, &program.facts, writes);
    let fronts: BTreeMap<MethodId, Function> =
        program.functions.par_iter().filter_map(|(&method, it)| Some((method, front_of(context.world, it)?))).collect();
    program.functions.par_iter_mut().for_each(|(_, function)| {
        if heats.highest(context.world, function) == 0.0 {
            return;
        }
        let frequencies = Frequencies::of(function);
        let blocks = function.reverse_postorder().into_iter().filter(|&block| !frequencies.is_cold(block));
        let instructions = blocks.flat_map(|block| function[block].instructions.iter().map(move |&it| (block, it)));
        let hot_front = |(block, call): (Block, Value)| {
            let Op::Call(Callee::Direct(callee)) = function[call].op else { return None };
            let runs = frequencies.get(block) * heats.runs(context.world, function, function[call].location);
            Some((block, call, fronts.get(&callee).filter(|_| runs >= HOT / 2.0)?))
        };
        let sites: Vec<_> = instructions.filter_map(hot_front).zip(MOST_SITES.rounds()).map(|(site, _)| site).collect();
        for &(block, call, front) in sites.iter().rev() {
            fired!("exit inlined");
            let location = function[call].location;
            for (_, value) in function.inline_call(block, call, front).instructions {
                // A stack trace must not show the callee twice.
                if matches!(function[value].op, Op::Call(_)) {
                    function[value].location = location;
                }
            }
        }
        if !sites.is_empty() {
            simplify(context, function);
        }
    });
}

/// The function with everything but its early exit replaced by a call of itself.
fn front_of(world: &World, function: &Function) -> Option<Function> {
    let Terminator::Branch { then, otherwise, .. } = &function[function.entry].terminator else { return None };
    let is_repeatable = |&value: &Value| !function[value].op.has_effects(world) || function[value].op.is_check();
    let has_call =
        |block: &Block| function[*block].instructions.iter().any(|&it| matches!(function[it].op, Op::Call(_)));
    let is_early_exit = |start: Block| {
        let next = |block: &Block| {
            if let Terminator::Jump(edge) = &function[*block].terminator { Some(edge.target) } else { None }
        };
        let path: Vec<Block> =
            [function.entry].into_iter().chain(std::iter::successors(Some(start), next).take(3)).collect();
        matches!(function[path[path.len() - 1]].terminator, Terminator::Return(_))
            && LARGEST_PATH.allows(size_of_blocks(function, &path))
            && !path.iter().any(has_call)
    };
    if world[function.method].inlining == Inlining::Never
        || !function[function.entry].instructions.iter().all(is_repeatable)
    {
        return None;
    }
    let exit = [then, otherwise].iter().position(|edge| is_early_exit(edge.target))?;

    let mut front = function.clone();
    let (entry, rest, kind) = (front.entry, front.add_block(), world[function.method].result);
    let call =
        front.append(rest, Op::Call(Callee::Direct(function.method)), function.parameters(), kind, Location::ENTRY);
    front[rest].terminator = Terminator::Return(kind.map(|_| call));
    *front[entry].terminator.edges_mut()[1 - exit] = rest.into();
    tidy(world, &mut front);
    Some(front)
}
