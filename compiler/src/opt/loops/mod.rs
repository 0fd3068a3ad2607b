//! The passes over loops, and what they share. Unswitching and rotation are here, and the others have files.

mod carry;
mod guards;
mod idle;
mod isolate;
mod stride;
mod unroll;
mod versioning;

pub use carry::carry_stores;
pub use idle::delete_idle;
pub use isolate::isolate;
pub use stride::lengthen_stride;
pub use unroll::{is_short_new_array, peel};

use super::inline::size_of_blocks;
use super::{Context, bounds, simplify};
use crate::ir::{Block, Callee, Cfg, Duplicate, Edge, Frequencies, Function, Loop, Loops, Op, Terminator, Value};
use crate::probe::{Limit, fired, limit};
use crate::world::{Kind, World};

// A loop is worth copying if its body is taken to run this often.
limit!(HOT: f32 = 1.0 / 64.0, up to 16.0);
limit!(LARGEST_VERSIONED: u32 = 400, down to 8);
limit!(LARGEST_UNSWITCHED: u32 = 100, down to 4);
limit!(LARGEST_ROTATED_HEADER: u32 = 16, down to 1);

/// The analyses of a function that its loop passes share.
struct Nest {
    cfg: Cfg,
    loops: Loops,
    frequencies: Frequencies,
}

impl Nest {
    fn new(function: &Function) -> Nest {
        let cfg = Cfg::new(function);
        let loops = Loops::new(&cfg);
        Nest { frequencies: Frequencies::new(function, &cfg, &loops), cfg, loops }
    }

    fn is_hot(&self, function: &Function, it: &Loop, runs: f32) -> bool {
        let is_warm = !self.frequencies.is_cold(it.header) && !function.is_handler(it.header);
        is_warm && HOT.is_reached_by(self.frequencies.get(it.header) * runs)
    }

    /// The hot innermost loops that spend their time in their own code. No two share a block.
    fn tight_loops(&self, world: &World, function: &Function, runs: f32, largest: &Limit<u32>) -> Vec<&Loop> {
        let calls_often = |it: &Loop, block: Block| {
            let is_call = |&value: &Value| match &function[value].op {
                op @ Op::Call(Callee::Foreign(_)) => !op.is_pure(world),
                op => matches!(op, Op::Call(_) | Op::MonitorEnter),
            };
            let is_usual = self.frequencies.get(block) * 3.0 > self.frequencies.get(it.header);
            is_usual && function[block].instructions.iter().any(is_call)
        };
        let is_tight = |it: &&Loop| {
            it.is_innermost
                && self.is_hot(function, it, runs)
                && largest.allows(size_of_blocks(function, &it.blocks))
                && !it.blocks.iter().any(|&block| calls_often(it, block))
        };
        self.loops.all.iter().filter(is_tight).collect()
    }
}

pub fn unroll(context: Context, function: &mut Function, runs: f32) -> bool {
    let unrolled = unroll::unroll_loops(function, runs);
    if unrolled {
        // The outer loop may now be small enough too.
        simplify(context, function);
        unroll::unroll_loops(function, runs);
    }
    unrolled
}

pub fn version(context: Context, function: &mut Function, runs: f32) -> bool {
    let steps = [versioning::version_loops, unswitch, versioning::version_loops];
    let mut changed = false;
    for (index, step) in steps.into_iter().enumerate() {
        // A second versioning finds only what an earlier step has uncovered.
        if (index < 2 || changed) && step(context, function, runs) {
            simplify(context, function);
            changed = true;
        }
    }
    changed && bounds::remove_checks(context, function, runs)
}

fn add_preheader(function: &mut Function, header: Block, outside: &[Block]) -> Block {
    let preheader = function.add_block();
    let kinds: Vec<Kind> = function[header].parameters.iter().filter_map(|&it| function[it].kind).collect();
    let parameters: Vec<Value> = kinds.into_iter().map(|kind| function.add_parameter(preheader, kind)).collect();
    function[preheader].terminator = Terminator::jump(header, &parameters);
    for &block in outside {
        let edges = function[block].terminator.edges_mut().into_iter().filter(|edge| edge.target == header);
        edges.for_each(|edge| edge.target = preheader);
    }
    preheader
}

/// Gives each loop a block that is its only way in. This must come before any of them is copied.
fn add_preheaders(function: &mut Function, cfg: &Cfg, loops: &[&Loop]) -> Vec<Block> {
    let outside = |it: &Loop| {
        cfg.predecessors(it.header).iter().copied().filter(|block| !it.latches.contains(block)).collect::<Vec<_>>()
    };
    loops.iter().map(|it| add_preheader(function, it.header, &outside(it))).collect()
}

fn entering(function: &Function, preheader: Block, header: Block) -> Edge {
    Edge::new(header, function[preheader].parameters[..].into())
}

/// Copies each loop that branches on an invariant, and chooses between the two outside. `simplify` does the rest.
fn unswitch(context: Context, function: &mut Function, runs: f32) -> bool {
    let nest = Nest::new(function);
    let homes = function.defining_blocks(&nest.cfg.order);
    let invariant_test = |it: &Loop| {
        let is_usual = |block: &&Block| nest.frequencies.get(**block) * 3.0 > nest.frequencies.get(it.header);
        it.blocks.iter().filter(is_usual).find_map(|&block| match function[block].terminator {
            Terminator::Branch { condition, .. } if homes[condition].is_some_and(|home| !it.blocks.contains(&home)) => {
                Some(condition)
            }
            _ => None,
        })
    };
    let tight = nest.tight_loops(context.world, function, runs, &LARGEST_UNSWITCHED);
    let (chosen, tests): (Vec<&Loop>, Vec<Value>) =
        tight.into_iter().filter_map(|it| Some((it, invariant_test(it)?))).unzip();
    let preheaders = add_preheaders(function, &nest.cfg, &chosen);
    let mut copies = Vec::new();
    for ((it, condition), preheader) in chosen.into_iter().zip(tests).zip(preheaders) {
        fired!("unswitched");
        let copy = function.duplicate(&it.blocks);
        let [then, otherwise] = [it.header, copy.block(it.header)].map(|header| entering(function, preheader, header));
        function[preheader].terminator = Terminator::Branch { condition, then, otherwise };
        copies.push(copy);
    }
    repair(function, &copies)
}

fn repair(function: &mut Function, copies: &[Duplicate]) -> bool {
    if !copies.is_empty() {
        function.repair_ssa(copies);
    }
    !copies.is_empty()
}

/// Copies the test at the top of each loop to its entry, so that the loop tests at its bottom.
pub fn rotate(_: Context, function: &mut Function, runs: f32) -> bool {
    let nest = Nest::new(function);
    let tests_at_top = |it: &&Loop| {
        let leaves = |block: Block| {
            let Terminator::Branch { then, otherwise, .. } = &function[block].terminator else { return false };
            [then, otherwise]
                .iter()
                .any(|edge| !it.blocks.contains(&edge.target) && !nest.frequencies.is_cold(edge.target))
        };
        nest.is_hot(function, it, runs)
            && leaves(it.header)
            && !it.latches.iter().all(|&latch| leaves(latch))
            && !it.latches.contains(&it.header)
            && LARGEST_ROTATED_HEADER.allows(size_of_blocks(function, &[it.header]))
    };
    let chosen: Vec<&Loop> = nest.loops.all.iter().filter(tests_at_top).collect();
    let preheaders = add_preheaders(function, &nest.cfg, &chosen);
    let mut copies = Vec::new();
    for (it, preheader) in chosen.into_iter().zip(preheaders) {
        fired!("rotated");
        let copy = function.duplicate(&[it.header]);
        function[preheader].terminator = Terminator::Jump(entering(function, preheader, copy.block(it.header)));
        copies.push(copy);
    }
    repair(function, &copies)
}
