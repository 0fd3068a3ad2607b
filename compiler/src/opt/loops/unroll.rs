//! Replaces a small loop that goes round a few times by that many copies of its body.
//!
//! Its counter becomes a constant in each, so the checks on it fold and short arrays can become scalars.

use super::{Nest, add_preheaders, entering, repair};
use crate::ir::Inductions;
use crate::ir::fold::compare;
use crate::ir::{Block, Cfg, Duplicate, Function, Loop, Op, Terminator, Value};
use crate::opt::inline::size_of_blocks;
use crate::probe::{fired, limit};
use crate::world::Constant;

limit!(MOST_TRIPS: u32 = 8, down to 1);
limit!(LARGEST_UNROLLED: u32 = 240, down to 8);

pub fn unroll_loops(function: &mut Function, runs: f32) -> bool {
    let nest = Nest::new(function);
    let is_candidate = |it: &&Loop| it.is_innermost && nest.is_hot(function, it, runs / 128.0);
    let candidates = nest.loops.all.iter().filter(is_candidate);
    let (chosen, trips): (Vec<&Loop>, Vec<u32>) =
        candidates.filter_map(|it| Some((it, trips(function, &nest, it)?))).unzip();
    let preheaders = add_preheaders(function, &nest.cfg, &chosen);
    let mut copies = Vec::new();
    for ((it, trips), preheader) in chosen.into_iter().zip(trips).zip(preheaders) {
        fired!("unrolled");
        // One more copy makes the last test, after which `simplify` finds the loop itself unreachable.
        copies.extend(copy_iterations(function, it, preheader, trips + 1));
    }
    repair(function, &copies)
}

/// Puts a copy of the first iteration before the loop.
pub fn peel(function: &mut Function, it: &Loop) {
    let preheader = add_preheaders(function, &Cfg::new(function), &[it])[0];
    let copies = copy_iterations(function, it, preheader, 1);
    repair(function, &copies);
}

fn copy_iterations(function: &mut Function, it: &Loop, preheader: Block, count: u32) -> Vec<Duplicate> {
    let (mut next, mut copies) = (it.header, Vec::new());
    for _ in 0..count {
        let copy = function.duplicate(&it.blocks);
        let header = copy.block(it.header);
        for &latch in &it.latches {
            let back_edges = function[copy.block(latch)].terminator.edges_mut();
            back_edges.into_iter().filter(|edge| edge.target == header).for_each(|edge| edge.target = next);
        }
        next = header;
        copies.push(copy);
    }
    function[preheader].terminator = Terminator::Jump(entering(function, preheader, next));
    copies
}

/// How often the loop's test passes at most, if that is few enough.
fn trips(function: &Function, nest: &Nest, it: &Loop) -> Option<u32> {
    let is_constant = |value: Value| function.constant(value).is_some();
    let inductions = Inductions::new(function, it, &is_constant);
    let count = inductions.count(function, &nest.cfg, it, &is_constant)?;
    let position = function[it.header].parameters.iter().position(|&parameter| parameter == count.counter)?;
    let outside = nest.cfg.predecessors(it.header).iter().filter(|block| !it.latches.contains(block));
    let entries = outside.flat_map(|&block| function[block].terminator.edges()).filter(|edge| edge.target == it.header);
    let mut starts = entries.map(|edge| function.integer(edge.arguments[position]));
    let first = starts.next()?.filter(|&first| starts.all(|other| other == Some(first)))?;

    let limit = function.constant(count.limit)?;
    let fails = |trip: &u32| {
        compare(count.condition, Constant::Int((first + i64::from(*trip) * count.step) as i32), limit) == Some(false)
    };
    let warm = it.blocks.iter().filter(|&&block| !nest.frequencies.is_cold(block));
    let mut instructions = warm.flat_map(|&block| &function[block].instructions).map(|&value| &function[value]);
    // Calls outweigh the loop's own cost, unless the copies tell what they are made on.
    let calls = instructions.clone().any(|it| matches!(it.op, Op::Call(_)))
        && !instructions.any(|it| matches!(it.op, Op::LoadElement(_)) && is_short_new_array(function, it.arguments[0]));
    let trips = (1..).take_while(|&trips| MOST_TRIPS.allows(trips)).find(fails)?;
    (!calls && LARGEST_UNROLLED.allows(trips * size_of_blocks(function, &it.blocks))).then_some(trips)
}

pub fn is_short_new_array(function: &Function, value: Value) -> bool {
    let is_short = |length: i64| (1..=MOST_TRIPS.get().into()).contains(&length);
    matches!(function[value].op, Op::NewArray(..))
        && function.integer(function[value].arguments[0]).is_some_and(is_short)
}
