//! Gives each tight loop its own copies of the values that it uses, where registers are scarce around it.
//!
//! Cranelift's allocator splits a live range at most twice and then spills it at every use, so a value that
//! crosses calls or crowded code elsewhere would stay in memory inside the loop too.

use cranelift_entity::EntitySet;
use rustc_hash::FxHashMap;

use super::{LARGEST_VERSIONED, Nest, add_preheaders};
use crate::analysis::liveness::live_values;
use crate::ir::{Function, Location, Op, Terminator, Value};
use crate::opt::{Context, tidy};
use crate::probe::{fired, limit};
use crate::world::Kind;

// What x86-64 has left for values that live across blocks.
limit!(REGISTERS: usize = 10, down to 3);

pub fn isolate(context: Context, function: &mut Function, runs: f32) -> bool {
    let nest = Nest::new(function);
    let loops = nest.tight_loops(context.world, function, runs, &LARGEST_VERSIONED);
    if loops.is_empty() {
        return false;
    }
    let live = live_values(function, &nest.cfg, |kind| !matches!(kind, Kind::Float | Kind::Double));
    let mut endangered = EntitySet::new();
    for &block in &nest.cfg.order {
        let calls =
            function[block].instructions.iter().any(|&it| matches!(function[it].op, Op::Call(_) | Op::CopyElements(_)));
        if calls || REGISTERS.is_passed_by(live[block].len() + function[block].parameters.len()) {
            endangered.extend(function[block].terminator.edges().iter().flat_map(|edge| &live[edge.target]).copied());
        }
    }
    let preheaders = add_preheaders(function, &nest.cfg, &loops);
    for (it, preheader) in loops.into_iter().zip(preheaders) {
        let mut used = Vec::new();
        for &block in it.blocks.iter().filter(|&&block| !nest.frequencies.is_cold(block)) {
            function.for_each_use(block, |value| used.push(value));
        }
        // The backend needs no write barrier for an object that it can see to be new.
        used.retain(|&value| endangered.contains(value) && !matches!(function[value].op, Op::New(..)));
        used.retain(|value| live[it.header].contains(value));
        used.sort_unstable();
        used.dedup();
        if used.is_empty() || REGISTERS.is_passed_by(used.len() + function[it.header].parameters.len()) {
            continue;
        }
        fired!("isolated");
        let copy = |function: &mut Function, value: Value| match function[value].kind {
            Some(Kind::Float | Kind::Double) => value,
            kind => function.append(preheader, Op::Copy, &[value], kind, Location::ENTRY),
        };
        let copies: FxHashMap<Value, Value> = used.into_iter().map(|value| (value, copy(function, value))).collect();
        let initial: Vec<Value> =
            function[preheader].parameters.clone().into_iter().map(|it| copy(function, it)).collect();
        function[preheader].terminator = Terminator::jump(it.header, &initial);
        for &block in &it.blocks {
            function.map_uses_in(block, |value| copies.get(&value).copied().unwrap_or(value));
        }
    }
    tidy(context.world, function);
    false
}
