//! Removes what does nothing: redundant parameters, unused values, empty blocks and needless jumps.
//!
//! An unused allocation stays, since removing allocations is the escape passes' job.

use cranelift_entity::{EntitySet, SecondaryMap};
use rayon::prelude::*;
use smallvec::SmallVec;

use super::Options;
use crate::ir::{Block, Edge, Function, Program, Replacements, Terminator, Value};
use crate::probe::limit;
use crate::world::World;

limit!(MOST_ROUNDS: usize = 8, down to 1);

pub fn run(program: &mut Program, _: &Options) {
    program.functions.par_iter_mut().for_each(|(_, function)| tidy(&program.world, function));
}

/// Ends by compacting, so values and blocks get new numbers.
pub fn tidy(world: &World, function: &mut Function) {
    for _ in MOST_ROUNDS.rounds() {
        let order = function.reverse_postorder();
        let mut replacements = Replacements::default();
        let sources = remove_unused(world, function, &order, &mut replacements);
        merge_blocks(function, &order, &sources, &mut replacements);
        replacements.apply(function);
        if !skip_empty_blocks(function, &order) {
            break;
        }
    }
    function.compact();
}

/// What the edges into each block pass to each of its parameters.
struct Sources {
    edges: SecondaryMap<Block, u32>,
    arguments: SecondaryMap<Value, SmallVec<[Value; 2]>>,
}

impl Sources {
    fn new(function: &Function, order: &[Block]) -> Sources {
        let mut sources = Sources { edges: SecondaryMap::new(), arguments: SecondaryMap::new() };
        for edge in order.iter().flat_map(|&block| function[block].terminator.edges()) {
            sources.edges[edge.target] += 1;
            for (&parameter, &argument) in function[edge.target].parameters.iter().zip(&edge.arguments) {
                sources.arguments[parameter].push(argument);
            }
        }
        sources
    }
}

fn remove_unused(world: &World, function: &mut Function, order: &[Block], replacements: &mut Replacements) -> Sources {
    let sources = Sources::new(function, order);
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for &parameter in order[1..].iter().flat_map(|&block| &function[block].parameters) {
            let arguments = sources.arguments[parameter].iter().map(|&argument| replacements.resolve(argument));
            let mut others = arguments.filter(|&argument| argument != parameter);
            if !replacements.contains(parameter)
                && let Some(only) = others.next().filter(|&first| others.all(|other| other == first))
            {
                replacements.insert(parameter, only);
                changed = true;
            }
        }
    }

    let mut pending = function.parameters().to_vec();
    for &block in order {
        pending.extend(function[block].instructions.iter().filter(|&&value| function[value].op.has_effects(world)));
        pending.extend(function[block].terminator.operand());
    }
    let mut used = EntitySet::with_capacity(function.values.len());
    while let Some(value) = pending.pop().map(|value| replacements.resolve(value)) {
        if used.insert(value) {
            pending.extend(function[value].arguments.iter().chain(&sources.arguments[value]));
        }
    }

    for &block in order {
        let mut terminator = std::mem::take(&mut function[block].terminator);
        for edge in terminator.edges_mut() {
            let mut parameters = function[edge.target].parameters.iter();
            edge.arguments.retain(|_| parameters.next().is_some_and(|&parameter| used.contains(parameter)));
        }
        function[block].terminator = terminator;
    }
    for &block in order {
        function[block].parameters.retain(|&value| used.contains(value));
        function[block].instructions.retain(|&value| used.contains(value));
    }
    sources
}

fn merge_blocks(function: &mut Function, order: &[Block], sources: &Sources, replacements: &mut Replacements) {
    for &block in order {
        while let Terminator::Jump(Edge { target, arguments, .. }) = &function[block].terminator
            && sources.edges[*target] == 1
        {
            let (target, arguments) = (*target, arguments.clone());
            let next = std::mem::take(&mut function[target]);
            for (parameter, argument) in next.parameters.into_iter().zip(arguments) {
                replacements.insert(parameter, argument);
            }
            function[block].instructions.extend(next.instructions);
            function[block].terminator = next.terminator;
        }
    }
}

/// Tells whether that may have left more to tidy.
fn skip_empty_blocks(function: &mut Function, order: &[Block]) -> bool {
    let uses = function.use_counts(order);
    let is_skippable = |block: &Block| {
        let data = &function[*block];
        let Terminator::Jump(onward) = &data.terminator else { return false };
        let passed_on = |value: Value| onward.arguments.iter().filter(|&&argument| argument == value).count() as u32;
        data.instructions.is_empty() && !data.cold && data.parameters.iter().all(|&it| passed_on(it) == uses[it])
    };
    let mut skippable = EntitySet::new();
    skippable.extend(order.iter().copied().filter(is_skippable));
    let mut changed = false;
    for &block in order.iter().rev() {
        let mut terminator = std::mem::take(&mut function[block].terminator);
        for edge in terminator.edges_mut().into_iter().filter(|edge| skippable.contains(edge.target)) {
            let empty = &function[edge.target];
            if let Terminator::Jump(onward) = &empty.terminator
                && onward.target != edge.target
            {
                let position = |value: Value| empty.parameters.iter().position(|&it| it == value);
                let arguments = onward.arguments.iter().map(|&it| position(it).map_or(it, |at| edge.arguments[at]));
                *edge = Edge { target: onward.target, arguments: arguments.collect(), weight: edge.weight };
                changed = true;
            }
        }
        let only = match &mut terminator {
            Terminator::Branch { then, otherwise, .. } if then == otherwise => Some(then.clone()),
            Terminator::Switch { cases, default, .. } => {
                for (_, same) in cases.extract_if(.., |(_, edge)| edge == default).collect::<Vec<_>>() {
                    default.weight = default.weight.zip(same.weight).map(|(own, more)| own + more);
                }
                cases.is_empty().then(|| default.clone())
            }
            _ => None,
        };
        changed |= only.is_some();
        function[block].terminator = only.map_or(terminator, Terminator::Jump);
    }
    changed
}
