//! Turns `if (c) { call(); rest }` in a loop into `if (c) call(); if (c) rest`. An iteration can be cut into a body and
//! a tail only where all its paths meet. Jump threading joins the two again.
//!
//! Both tests are of one value, so the same instructions run as before, and the blanks that stand for the first part's
//! values where it is left out are never used.

use std::collections::BTreeMap;

use crate::analysis::call_graph::targets;
use crate::ir::{Block, Cfg, Edge, Function, Loops, Op, Terminator, Value};
use crate::probe::{fired, limit};
use crate::world::{Constant, Kind, Origin, World};

limit!(MOST_CALLS: usize = 3, down to 0);

pub fn repeat_after_calls(world: &World, function: &mut Function) {
    let cfg = Cfg::new(function);
    let loops = Loops::new(&cfg);
    for &test in &cfg.order {
        let (Terminator::Branch { then, otherwise, .. }, Some(index)) =
            (&function[test].terminator, loops.index_of(test))
        else {
            continue;
        };
        let ways = [then.target, otherwise.target];
        let is_on_every_lap = loops.all[index].latches.iter().all(|&latch| cfg.dominates(test, latch));
        if !is_on_every_lap || ways.iter().any(|&way| loops.index_of(way) != Some(index)) {
            continue;
        }
        let is_arm = |way: Block| cfg.predecessors(way) == [test] && function[way].parameters.is_empty();
        let cuts = ways.map(|way| if is_arm(way) { cuts(world, function, way) } else { Vec::new() });
        if let Some(side) = (0..2).find(|&side| cuts[1 - side].is_empty()) {
            cuts[side].iter().rev().for_each(|&cut| repeat(function, test, side, cut));
        }
    }
}

/// The places after calls of the user's code. The paths that cannot happen would blur the analyses of a block that
/// makes or links objects, so that has none.
fn cuts(world: &World, function: &Function, block: Block) -> Vec<usize> {
    let instructions = &function[block].instructions;
    let links = |&value: &Value| {
        let stored = function[value].arguments.last().and_then(|&it| function[it].kind);
        let op = &function[value].op;
        op.is_allocation() || matches!(op, Op::StoreField(_) | Op::StoreElement(_)) && stored == Some(Kind::Reference)
    };
    let is_call = |value: Value| targets(&function[value].op).any(|it| world[world[it].class].origin == Origin::User);
    let cuts = (1..instructions.len()).filter(|&index| is_call(instructions[index - 1]));
    cuts.filter(|_| !instructions.iter().any(links)).zip(MOST_CALLS.rounds()).map(|(cut, _)| cut).collect()
}

fn repeat(function: &mut Function, test: Block, side: usize, cut: usize) {
    fired!("guard repeated");
    let (arm, again) = (function[test].terminator.edge(side).target, function.add_block());
    let (rest, made) = (function.split_block(arm, cut), std::mem::take(&mut function[arm].instructions));
    let (mut passed, mut blanks) = (BTreeMap::new(), Vec::new());
    for &value in &made {
        if let Some(kind) = function[value].kind {
            passed.insert(value, function.add_parameter(again, kind));
            blanks.push((value, function.add_constant(Constant::zero(kind))));
        }
    }
    function.map_uses(|value| passed.get(&value).copied().unwrap_or(value));
    function[arm].instructions = made;
    function[arm].terminator = Terminator::jump(again, &blanks.iter().map(|it| it.0).collect::<Vec<_>>());
    function[again].terminator = function[test].terminator.clone();
    *function[again].terminator.edges_mut()[side] = rest.into();
    *function[test].terminator.edges_mut()[1 - side] = Edge::new(again, blanks.iter().map(|it| it.1).collect());
}
