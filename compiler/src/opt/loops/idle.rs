//! Deletes a counted loop that does nothing.
//!
//! It is sound because the loop ends: its counter moves by one towards a limit that it cannot pass. It has one way out,
//! no instruction with an effect, and no value that is used after it.

use super::Nest;
use crate::ir::{Block, Condition, Edge, Function, Inductions, Loop, Terminator, Value};
use crate::opt::{Context, simplify};
use crate::probe::{fired, limit};

// Each round can delete one more level of a nest.
limit!(ROUNDS: usize = 3, down to 1);

pub fn delete_idle(context: Context, function: &mut Function, _: f32) -> bool {
    for _ in ROUNDS.rounds() {
        let nest = Nest::new(function);
        let candidates = nest.loops.all.iter().filter(|it| it.is_innermost && !nest.loops.irreducible);
        let idle: Vec<(Block, Edge)> =
            candidates.filter_map(|it| Some((it.header, way_round(context, function, &nest, it)?))).collect();
        if idle.is_empty() {
            break;
        }
        for (header, exit) in idle {
            fired!("deleted");
            function[header].terminator = Terminator::Jump(exit);
        }
        simplify(context, function);
    }
    false
}

/// The loop's exit, if going straight there does the same.
fn way_round(context: Context, function: &Function, nest: &Nest, it: &Loop) -> Option<Edge> {
    let mut instructions = it.blocks.iter().flat_map(|&block| &function[block].instructions);
    if instructions.any(|&value| function[value].op.has_effects(context.world)) {
        return None;
    }
    let homes = function.defining_blocks(&it.blocks);
    let is_invariant = |value: Value| homes[value].is_none();
    let count = Inductions::new(function, it, &is_invariant).count(function, &nest.cfg, it, &is_invariant)?;
    let ends = matches!((count.condition, count.step), (Condition::Less, 1) | (Condition::Greater, -1));

    let edges = it.blocks.iter().flat_map(|&block| function[block].terminator.edges());
    let mut exits = edges.filter(|edge| !it.blocks.contains(&edge.target));
    let exit = exits.next().filter(|_| exits.next().is_none())?;
    let mut is_unused = exit.arguments.iter().all(|&argument| is_invariant(argument));
    for &block in nest.cfg.order.iter().filter(|block| !it.blocks.contains(block)) {
        function.for_each_use(block, |value| is_unused &= is_invariant(value));
    }
    (ends && is_unused && it.blocks.contains(&count.passed)).then(|| exit.clone())
}
