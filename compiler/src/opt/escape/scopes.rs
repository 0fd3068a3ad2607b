//! Marks a region where a scope begins, and releases it where the scope ends.

use std::collections::BTreeSet;

use cranelift_entity::EntitySet;
use rustc_hash::FxHashMap;

use super::survey::Scope;
use crate::ir::{Block, Cfg, Frequencies, Function, Location, Loop, Loops, Op, Place, Terminator, Value};
use crate::probe::{fired, limit};
use crate::world::{Kind, MethodId};

// In an interpreter, the handlers of a few rare cases would each take a mark at every dispatch.
limit!(MARKS_FOR_A_GUARDED_RUN: f32 = 4.0, down to 0.1);

/// The regions in which each method allocates for its caller.
pub type Fills = FxHashMap<MethodId, BTreeSet<u8>>;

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
/// up for them.
///
/// The mark is taken in a block that dominates the handler, and a region is left alone if this function, or a callee on
/// its behalf, may use it on the way from there. All that is freed then belonged to calls that have ended. Dead objects
/// in a region keep others from the collector, so a release is left out only where the end of the iteration makes up
/// for it.
pub fn release_in_handlers(function: &mut Function, in_use: &BTreeSet<u8>, fills: &Fills) {
    let guards_call = |block: Block| match &function[block].terminator {
        Terminator::Try { guarded, catch, .. } if matches!(function[*guarded].op, Op::Call(_)) => Some(catch.target),
        _ => None,
    };
    let handlers: BTreeSet<Block> = function.reverse_postorder().into_iter().filter_map(guards_call).collect();
    if handlers.is_empty() {
        return;
    }
    let cfg = Cfg::new(function);
    let loops = Loops::new(&cfg);
    let frequencies = Frequencies::new(function, &cfg, &loops);
    let resuming = resuming_blocks(function, &cfg);
    let never_used = unused_by(function, function.instructions().collect(), in_use, fills);
    let mut releases = Vec::new();
    for handler in handlers.into_iter().filter(|&handler| resuming.contains(handler)) {
        let Some(nearest) = cfg.immediate_dominator(handler) else { continue };
        let guarded_runs: f32 = cfg.predecessors(handler).iter().map(|&block| frequencies.get(block)).sum();
        let is_costly = !MARKS_FOR_A_GUARDED_RUN.allows(frequencies.get(nearest) / guarded_runs.max(f32::MIN_POSITIVE));
        let header = loops.innermost(handler).map(|it| &function[it.header].instructions[..]).unwrap_or_default();
        for region in unused_by(function, run_between(function, &cfg, nearest, handler), in_use, fills) {
            if never_used.contains(&region) && frequencies.get(function.entry) < frequencies.get(nearest) {
                fired!("mark at the entry");
                releases.push((handler, function.entry, region));
            } else if !is_costly || !header.iter().any(|&it| function[it].op == Op::RegionMark(region)) {
                releases.push((handler, nearest, region));
            }
        }
    }
    let mut marks = FxHashMap::default();
    for (handler, start, region) in releases {
        fired!("release in a handler");
        let take = || function.append(start, Op::RegionMark(region), &[], Some(Kind::Long), Location::ENTRY);
        let mark = *marks.entry((start, region)).or_insert_with(take);
        let release = function.new_value(Op::RegionRelease(region), &[mark], None, Location::ENTRY);
        function[handler].instructions.insert(1, release);
    }
}

/// Those of the regions that the instructions neither fill nor release.
fn unused_by(function: &Function, instructions: Vec<Value>, regions: &BTreeSet<u8>, fills: &Fills) -> BTreeSet<u8> {
    let mut regions = regions.clone();
    for value in instructions {
        match &function[value].op {
            &Op::RegionRelease(region) => _ = regions.remove(&region),
            op if let Some(Place::Region(region)) = op.place() => _ = regions.remove(&region),
            op => op.targets().filter_map(|it| fills.get(&it)).flatten().for_each(|it| _ = regions.remove(it)),
        }
    }
    regions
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
