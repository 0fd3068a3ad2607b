//! Puts a loop that does several iterations for one test before a small counted loop that cannot run on vectors.
//!
//! It is sound because the new loop goes round only while the counter is so far below the limit that the tests of all
//! its iterations would pass. The original loop does the rest, and so at least the last iteration: it alone gives the
//! values that are used afterwards.

use rustc_hash::FxHashMap;

use super::{Nest, add_preheaders};
use crate::ir::{
    Binary, Block, Condition, Edge, Function, Inductions, Location, Loop, Op, Terminator, Value, Values, VectorLoop,
};
use crate::opt::Context;
use crate::probe::{fired, limit};
use crate::world::{Constant, Kind};

// In a larger loop the test is no longer much of the work.
limit!(LARGEST: u32 = 16, down to 2);
limit!(HOT: f32 = 16.0, up to 512.0);
const ITERATIONS: i32 = 4;
/// A loop that is known to go round less often would only pay for the extra test.
const FEWEST_TRIPS: f32 = 7.9;

struct Counted {
    /// A parameter of the loop's block.
    counter: Value,
    limit: Value,
    step: i32,
}

pub fn lengthen_stride(context: Context, function: &mut Function, runs: f32) -> bool {
    let nest = Nest::new(function);
    let is_worthwhile = |it: &&Loop| {
        let outside = nest.cfg.predecessors(it.header).iter().filter(|&&block| block != it.header);
        // The test of a rotated loop comes before it too, and lets about half of its runs in.
        let entries = outside.map(|&block| nest.frequencies.get(block)).fold(0.0, f32::max) / 2.0;
        let trips = nest.frequencies.get(it.header);
        it.blocks.len() == 1
            && trips >= FEWEST_TRIPS * entries
            && HOT.is_reached_by(runs * trips)
            && VectorLoop::find(context.world, function, it).is_none()
    };
    let tight = nest.tight_loops(context.world, function, runs, &LARGEST).into_iter().filter(is_worthwhile);
    let (loops, counts): (Vec<&Loop>, Vec<Counted>) = tight.filter_map(|it| Some((it, counted(function, it)?))).unzip();
    let preheaders = add_preheaders(function, &nest.cfg, &loops);
    for ((it, counted), preheader) in loops.iter().zip(counts).zip(preheaders) {
        fired!("lengthened");
        add_long_loop(function, it.header, preheader, &counted);
    }
    !loops.is_empty()
}

/// The loop goes on while the counter's next value is below the limit, and makes no call and no object.
fn counted(function: &Function, it: &Loop) -> Option<Counted> {
    let homes = function.defining_blocks(&it.blocks);
    let is_invariant = |value: Value| homes[value].is_none();
    let Terminator::Branch { condition, then, otherwise } = &function[it.header].terminator else { return None };
    let (&Op::Compare(condition), &[next, limit]) = (&function[*condition].op, &function[*condition].arguments[..])
    else {
        return None;
    };
    let (back_edge, stays_if) =
        if then.target == it.header { (then, condition) } else { (otherwise, condition.inverse()) };
    let (next, limit) = match stays_if {
        Condition::Less => (next, limit),
        Condition::Greater => (limit, next),
        _ => return None,
    };
    let counter = function[it.header].parameters[back_edge.arguments.iter().position(|&it| it == next)?];
    let step = function.integer(*Inductions::new(function, it, &is_invariant).steps.get(&counter)?)?;
    let is_plain = |&value: &Value| !function[value].op.is_allocation() && !matches!(function[value].op, Op::Call(_));
    let suits = then.target != otherwise.target && function[it.header].instructions.iter().all(is_plain);
    (suits && is_invariant(limit) && (1..=1024).contains(&step)).then_some(Counted {
        counter,
        limit,
        step: step as i32,
    })
}

fn add_long_loop(function: &mut Function, short: Block, preheader: Block, counted: &Counted) {
    let (parameters, long) = (function[short].parameters.clone(), function.add_block());
    let emit = |function: &mut Function, block: Block, op: Op, arguments: [Value; 2]| {
        function.append(block, op, &arguments, Some(Kind::Int), Location::ENTRY)
    };
    let stride = ITERATIONS * counted.step;
    let [lowest, stride] = [i32::MIN + stride, stride].map(|number| function.add_constant(Constant::Int(number)));
    let limit = emit(function, preheader, Op::Binary(Binary::Maximum), [counted.limit, lowest]);
    let bound = emit(function, preheader, Op::Binary(Binary::Subtract), [limit, stride]);
    let position = parameters.iter().position(|&parameter| parameter == counted.counter).unwrap_or_default();
    let choose_loop = |function: &mut Function, from: Block, state: Values| {
        let condition = emit(function, from, Op::Compare(Condition::Less), [state[position], bound]);
        let (then, otherwise) = (Edge::new(long, state.clone()), Edge::new(short, state));
        function[from].terminator = Terminator::Branch { condition, then, otherwise };
    };
    choose_loop(function, preheader, function[preheader].parameters[..].into());

    let edges = function[short].terminator.edges();
    let passed: Values = edges.iter().filter(|edge| edge.target == short).flat_map(|it| it.arguments.clone()).collect();
    drop(edges);
    let kinds: Vec<Kind> = parameters.iter().filter_map(|&parameter| function[parameter].kind).collect();
    let mut state: Values = kinds.into_iter().map(|kind| function.add_parameter(long, kind)).collect();
    for _ in 0..ITERATIONS {
        let mut copies: FxHashMap<Value, Value> = parameters.iter().copied().zip(state).collect();
        for value in function[short].instructions.clone() {
            let original = function[value].clone();
            let arguments: Values = original.arguments.iter().map(|it| *copies.get(it).unwrap_or(it)).collect();
            copies.insert(value, function.append(long, original.op, &arguments, original.kind, original.location));
        }
        state = passed.iter().map(|it| *copies.get(it).unwrap_or(it)).collect();
    }
    choose_loop(function, long, state);
}
