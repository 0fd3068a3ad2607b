//! Gives the receivers that a profile saw most often at a hot call a test and a direct call of their own.
//!
//! It is sound because each direct call stands behind a test that only receivers of its target pass, and the rest still
//! reach the virtual call. Where a caller knows the receiver's class, inlining or a copy removes the tests again.

use rayon::prelude::*;

use super::guard::{Peeled, peel_case, peel_class};
use super::policy::{HOT, size_of_blocks};
use crate::ir::{Block, Callee, Frequencies, Function, Op, Program, Receivers, Value, Weight};
use crate::opt::heat::Heats;
use crate::opt::{Context, Options, Writes, simplify};
use crate::probe::limit;
use crate::world::{ClassId, MethodId};

limit!(MOST_TESTS: usize = 4, down to 1);
// Each test must catch this share of the calls that come to it, or it costs the others more than it saves.
limit!(LEAST_SHARE: f32 = 0.25, up to 1.0);
// A larger target will not be inlined, and is worth a test only if it gets nearly all calls.
limit!(LARGEST_TARGET: u32 = 200, down to 4);
const NEARLY_ALL: f32 = 0.9;

pub fn test_receivers(program: &mut Program, _: &Options) {
    let (heats, writes) = (Heats::new(program), Writes::unknown(program));
    if !heats.are_measured() {
        return;
    }
    let context = Context::new(&program.world, &program.facts, &writes);
    let improve = |function: &Function| {
        let calls = hot_virtual_calls(context, &heats, function);
        let mut function = (!calls.is_empty()).then(|| function.clone())?;
        // Last first, so that each call is still in its block.
        for (block, call, receivers) in calls.into_iter().rev() {
            split(program, &mut function, (block, call), receivers);
        }
        simplify(context, &mut function);
        Some((function.method, function))
    };
    let improved: Vec<_> = program.functions.par_iter().filter_map(|(_, function)| improve(function)).collect();
    program.functions.extend(improved);
}

fn hot_virtual_calls(context: Context, heats: &Heats, function: &Function) -> Vec<(Block, Value, Receivers)> {
    let (runs, mut calls) = (heats.highest(context.world, function), Vec::new());
    if runs == 0.0 {
        return calls;
    }
    let frequencies = Frequencies::of(function);
    for block in function.reverse_postorder().into_iter().filter(|&block| runs * frequencies.get(block) >= HOT / 2.0) {
        for &call in &function[block].instructions {
            if let Op::Call(Callee::Virtual(_)) = function[call].op {
                calls.extend(function.measured_receivers(context.world, call).map(|seen| (block, call, seen)));
            }
        }
    }
    calls
}

fn split(program: &Program, function: &mut Function, (mut block, mut call): (Block, Value), mut receivers: Receivers) {
    let total = |seen: &[(ClassId, u64)]| seen.iter().map(|&(_, runs)| runs).fold(0, u64::saturating_add);
    let is_small = |target: MethodId| {
        let callee = program.functions.get(&target);
        callee.is_some_and(|callee| LARGEST_TARGET.allows(size_of_blocks(callee, &callee.reverse_postorder())))
    };
    for _ in MOST_TESTS.rounds() {
        let Op::Call(Callee::Virtual(dispatch)) = function[call].op.clone() else { return };
        // What cannot come here was seen for another caller.
        receivers.seen.retain(|&(class, _)| dispatch.target_of(class).is_some());
        let Some(&(class, runs)) = receivers.seen.first() else { return };
        let Some(target) = dispatch.target_of(class) else { return };
        let (ours, others): (Vec<_>, Vec<_>) =
            receivers.seen.iter().partition(|&&(other, _)| dispatch.target_of(other) == Some(target));
        let all = total(&receivers.seen).saturating_add(receivers.others);
        let is_worthwhile = |runs: u64| {
            let share = runs as f32 / all as f32;
            share >= NEARLY_ALL || LEAST_SHARE.is_reached_by(share) && is_small(target)
        };

        // An exact class also resolves the calls that the target makes on its receiver.
        let is_mixed = (runs as f32) < NEARLY_ALL * total(&ours) as f32 && is_worthwhile(total(&ours));
        let whole_case = is_mixed.then(|| peel_case(&program.world, function, block, call, target)).flatten();
        let (peeled, caught) = match whole_case {
            Some(peeled) => {
                receivers.seen = others;
                (peeled, total(&ours))
            }
            None if !is_worthwhile(runs) => return,
            None => {
                let Some(peeled) = peel_class(&program.world, function, block, call, class) else { return };
                receivers.seen.remove(0);
                (peeled, runs)
            }
        };
        weigh(function, block, &peeled, [caught, all.saturating_sub(caught)]);
        (block, call) = peeled.rest;
    }
}

/// `runs` are those of the direct call and of the rest.
fn weigh(function: &mut Function, test: Block, peeled: &Peeled, runs: [u64; 2]) {
    let (home, call) = peeled.rest;
    let rest = function.guarding_block(call).unwrap_or(home);
    let failed = function[test].terminator.edge(1).target;
    let order = if failed == rest { runs } else { [runs[1], runs[0]] };
    for (edge, runs) in function[test].terminator.edges_mut().into_iter().zip(order) {
        edge.weight = Some(Weight::of(runs));
    }
}
