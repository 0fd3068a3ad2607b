//! Marks a region where a scope begins, and releases it where the scope ends.

use std::collections::BTreeSet;

use cranelift_entity::EntitySet;
use rustc_hash::FxHashMap;

use super::survey::Scope;
use crate::ir::{Block, Callee, Cfg, Function, Location, Loop, Loops, Op, Place, Terminator, Value};
use crate::probe::fired;
use crate::world::{Kind, MethodId};

/// A release frees what was allocated since its mark. Each path from a loop's header to one of its back edges stays in
/// the loop, so that is only what the scope itself has allocated.
pub fn release(function: &mut Function, loops: &Loops, releases: &BTreeSet<(Scope, u8)>) {
    let releases: Vec<(Scope, u8)> = releases.iter().copied().collect();
    for group in releases.chunk_by(|a, b| a.0 == b.0) {
        let (start, ends) = match group[0].0 {
            Some(index) => (loops.all[index].header, iteration_ends(function, &loops.all[index])),
            None => (function.entry, returns(function)),
        };
        for &(_, region) in group {
            let mark = mark(function, start, region);
            for &end in &ends {
                function.append(end, Op::RegionRelease(region), &[mark], None, Location::ENTRY);
            }
        }
    }
}

/// An exception skips the releases of the calls that it ends, so a handler that lets the function go on makes
/// up for them. `fills` gives the regions in which a callee allocates for its caller.
///
/// The mark is taken in the handler's dominator, and a region is left alone if this function, or a callee on its
/// behalf, may use it on the way from there. All that is freed then belonged to calls that have ended.
pub fn release_in_handlers(function: &mut Function, in_use: &BTreeSet<u8>, fills: &FxHashMap<MethodId, BTreeSet<u8>>) {
    let guards_call = |block: Block| match &function[block].terminator {
        Terminator::Try { guarded, catch, .. } if matches!(function[*guarded].op, Op::Call(_)) => Some(catch.target),
        _ => None,
    };
    let handlers: BTreeSet<Block> = function.reverse_postorder().into_iter().filter_map(guards_call).collect();
    if handlers.is_empty() {
        return;
    }
    let cfg = Cfg::new(function);
    let resuming = resuming_blocks(function, &cfg);
    for handler in handlers.into_iter().filter(|&handler| resuming.contains(handler)) {
        let Some(start) = cfg.immediate_dominator(handler) else { continue };
        let mut regions = in_use.clone();
        for value in run_between(function, &cfg, start, handler) {
            match &function[value].op {
                Op::New(_, Place::Region(region))
                | Op::NewArray(_, Place::Region(region))
                | Op::RegionRelease(region) => {
                    regions.remove(region);
                }
                Op::Call(Callee::Direct(target)) => {
                    regions.retain(|it| fills.get(target).is_none_or(|all| !all.contains(it)))
                }
                _ => {}
            }
        }
        for region in regions {
            fired!("release in a handler");
            let mark = function.append(start, Op::RegionMark(region), &[], Some(Kind::Long), Location::ENTRY);
            let release = function.new_value(Op::RegionRelease(region), &[mark], None, Location::ENTRY);
            function[handler].instructions.insert(1, release);
        }
    }
}

/// The instructions that may run, or begin to, after the end of `start` and before a block that it dominates.
fn run_between(function: &Function, cfg: &Cfg, start: Block, end: Block) -> Vec<Value> {
    let (mut instructions, mut seen) = (Vec::new(), EntitySet::new());
    let mut waiting = cfg.predecessors(end).to_vec();
    while let Some(block) = waiting.pop() {
        if !seen.insert(block) {
            continue;
        }
        if let Terminator::Try { guarded, .. } = function[block].terminator {
            instructions.push(guarded);
        }
        if block != start {
            instructions.extend(&function[block].instructions);
            waiting.extend(cfg.predecessors(block));
        }
    }
    instructions
}

/// The blocks from which the function may return or go round a loop.
fn resuming_blocks(function: &Function, cfg: &Cfg) -> EntitySet<Block> {
    let mut resuming = EntitySet::new();
    for &block in cfg.order.iter().rev() {
        let terminator = &function[block].terminator;
        let resumes = |target: Block| resuming.contains(target) || cfg.rank(target) <= cfg.rank(block);
        if matches!(terminator, Terminator::Return(_)) || terminator.edges().iter().any(|edge| resumes(edge.target)) {
            resuming.insert(block);
        }
    }
    resuming
}

fn mark(function: &mut Function, block: Block, region: u8) -> Value {
    let mark = function.new_value(Op::RegionMark(region), &[], Some(Kind::Long), Location::ENTRY);
    function[block].instructions.insert(0, mark);
    mark
}

pub fn returns(function: &Function) -> Vec<Block> {
    let mut blocks = function.reverse_postorder();
    blocks.retain(|&block| matches!(function[block].terminator, Terminator::Return(_)));
    blocks
}

/// A block for each back edge, that goes nowhere else. The header must not be a handler.
pub fn iteration_ends(function: &mut Function, it: &Loop) -> Vec<Block> {
    let mut ends = Vec::new();
    for &latch in &it.latches {
        let position = function[latch].terminator.edges().iter().position(|edge| edge.target == it.header);
        ends.extend(match function[latch].terminator {
            Terminator::Jump(_) => Some(latch),
            _ => position.map(|position| function.split_edge(latch, position)),
        });
    }
    ends
}
