//! Hands a value that one iteration stores to the load in the next, in a register: `row[x - 1]` after `row[x] = ...`,
//! or `out[i]` and `this.sum` after `+=`. The store stays, but nothing waits for it.
//!
//! It is sound because the store runs in every iteration and is the loop's only write to that field or type of element,
//! however the arrays alias. The load starts the loop's header, before the store and before any check, so it reads what
//! the last iteration stored, and for the first iteration it can be made just before the loop.

use super::{LARGEST_VERSIONED, Nest, add_preheaders};
use crate::ir::{Binary, Block, Function, Inductions, Loop, Op, Replacements, Value, Values};
use crate::opt::Context;
use crate::probe::{fired, limit};
use crate::world::Storage;

// Each takes a register for the whole loop.
limit!(MOST_CARRIED: usize = 4, down to 0);

pub fn carry_stores(context: Context, function: &mut Function, runs: f32) -> bool {
    let nest = Nest::new(function);
    let tight = nest.tight_loops(context.world, function, runs, &LARGEST_VERSIONED);
    let planned = tight.into_iter().map(|it| (it, pairs(context, function, &nest, it)));
    let (loops, plans): (Vec<&Loop>, Vec<_>) = planned.filter(|(_, pairs)| !pairs.is_empty()).unzip();
    let (preheaders, mut replacements) = (add_preheaders(function, &nest.cfg, &loops), Replacements::default());
    for ((it, preheader), pairs) in loops.iter().zip(preheaders).zip(plans) {
        for (load, store) in pairs {
            fired!("carried");
            let first = before_loop(function, it.header, preheader, load);
            let stored = *function[store].arguments.last().expect("a store has a value");
            let mut latches = it.latches.clone();
            latches.dedup();
            for (from, value) in latches.into_iter().map(|latch| (latch, stored)).chain([(preheader, first)]) {
                let edges = function[from].terminator.edges_mut().into_iter().filter(|edge| edge.target == it.header);
                edges.for_each(|edge| edge.arguments.push(value));
            }
            let carried = function.add_parameter(it.header, function[load].kind.expect("a load gives a value"));
            replacements.insert(load, carried);
        }
    }
    replacements.apply(function);
    !loops.is_empty()
}

/// What a value has in the first iteration. Those of the header are computed again.
fn before_loop(function: &mut Function, header: Block, preheader: Block, value: Value) -> Value {
    if let Some(position) = function[header].parameters.iter().position(|&parameter| parameter == value) {
        return function[preheader].parameters[position];
    }
    if !function[header].instructions.contains(&value) {
        return value;
    }
    let instruction = function[value].clone();
    let arguments: Values =
        instruction.arguments.iter().map(|&it| before_loop(function, header, preheader, it)).collect();
    function.append(preheader, instruction.op, &arguments, instruction.kind, instruction.location)
}

/// Each load with the store that it would read.
fn pairs(context: Context, function: &Function, nest: &Nest, it: &Loop) -> Vec<(Value, Value)> {
    let (world, homes) = (context.world, function.defining_blocks(&it.blocks));
    let is_invariant = |value: Value| homes[value].is_none();
    let inductions = Inductions::new(function, it, &is_invariant);
    let instructions = || it.blocks.iter().flat_map(|&block| &function[block].instructions).copied();
    // Narrow stores truncate, and the escape analysis has yet to look at references.
    let is_whole = |storage| matches!(storage, Storage::Int | Storage::Long | Storage::Float | Storage::Double);
    let may_write = |writer: Value, load: &Op| {
        let (op, written) = (&function[writer].op, context.writes.by(world, &function[writer].op));
        match *load {
            Op::LoadElement(storage) => written.holds_elements(storage),
            Op::LoadField(field) | Op::LoadStatic(field) => {
                // The write sets leave out what is stored in an object while it is being made.
                matches!(*op, Op::StoreField(other) if other == field)
                    || matches!(op, Op::Call(_))
                    || context.writes.may_change(world, &written, field)
            }
            _ => true,
        }
    };
    let with_store = |load: Value| {
        let mut writers = instructions().filter(|&writer| may_write(writer, &function[load].op));
        let store = writers.next().filter(|_| writers.next().is_none())?;
        let (from, to) = (&function[load].arguments, &function[store].arguments);
        let is_same_place = match (&function[load].op, &function[store].op) {
            (&Op::LoadElement(storage), &Op::StoreElement(other)) => {
                storage == other && is_whole(storage) && follows(function, &inductions, &is_invariant, from[1], to[1])
            }
            (&Op::LoadField(field), &Op::StoreField(other)) | (&Op::LoadStatic(field), &Op::StoreStatic(other)) => {
                field == other && is_whole(world[field].storage) && !world[field].opaque
            }
            _ => false,
        };
        let is_same_object = from.first().is_none_or(|&object| is_invariant(object) && to.first() == Some(&object));
        let is_on_every_lap = it.latches.iter().all(|&latch| nest.cfg.dominates(homes[store].unwrap_or(latch), latch));
        (is_same_place && is_same_object && is_on_every_lap).then_some((load, store))
    };
    let start =
        function[it.header].instructions.iter().copied().take_while(|&value| !function[value].op.has_effects(world));
    let loads =
        start.filter(|&it| matches!(function[it].op, Op::LoadElement(_) | Op::LoadField(_) | Op::LoadStatic(_)));
    loads.filter_map(with_store).zip(MOST_CARRIED.rounds()).map(|(pair, _)| pair).collect()
}

/// Whether the index that is loaded from is the one that the iteration before has stored to.
fn follows(
    function: &Function,
    inductions: &Inductions,
    is_invariant: &impl Fn(Value) -> bool,
    loaded: Value,
    stored: Value,
) -> bool {
    let split = |index: Value| match (&function[index].op, &function[index].arguments[..]) {
        (Op::Binary(Binary::Add), &[base, term]) if let Some(term) = function.integer(term) => (base, term),
        (Op::Binary(Binary::Subtract), &[base, term]) if let Some(term) = function.integer(term) => (base, -term),
        _ => (index, 0),
    };
    // What a counter, or a counter plus invariants, gains in each iteration.
    let ((base, ahead), (other, behind)) = (split(loaded), split(stored));
    let step = inductions.constant_step(function, base).filter(|_| inductions.is_linear(base));
    loaded == stored && is_invariant(loaded) || base == other && step == Some(behind - ahead)
}
