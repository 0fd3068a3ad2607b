//! Removes block parameters that receive only one value, and the blocks that nothing reaches.

use cranelift_entity::{EntitySet, SecondaryMap};

use crate::ir::*;

pub fn remove_trivial_parameters(function: &mut Function) {
    let order = function.reverse_postorder();
    let mut reachable = EntitySet::new();
    order.iter().for_each(|&block| _ = reachable.insert(block));
    for (_, data) in function.blocks.iter_mut().filter(|(block, _)| !reachable.contains(*block)) {
        *data = BlockData::default();
    }
    let mut incoming: SecondaryMap<Value, Vec<Value>> = SecondaryMap::new();
    for edge in order.iter().flat_map(|&block| function[block].terminator.edges()) {
        for (&parameter, &argument) in function[edge.target].parameters.iter().zip(&edge.arguments) {
            incoming[parameter].push(argument);
        }
    }

    let mut replaced: SecondaryMap<Value, Option<Value>> = SecondaryMap::new();
    let resolve = |replaced: &SecondaryMap<Value, Option<Value>>, mut value: Value| {
        while let Some(next) = replaced[value] {
            value = next;
        }
        value
    };
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for &parameter in order.iter().flat_map(|&block| &function[block].parameters) {
            let mut others = incoming[parameter].iter().map(|&it| resolve(&replaced, it)).filter(|&it| it != parameter);
            if replaced[parameter].is_none()
                && let Some(only) = others.next()
                && others.all(|other| other == only)
            {
                replaced[parameter] = Some(only);
                changed = true;
            }
        }
    }

    function.map_uses(|value| resolve(&replaced, value));
    for &block in &order {
        let mut terminator = std::mem::take(&mut function[block].terminator);
        for edge in terminator.edges_mut() {
            let mut parameters = function[edge.target].parameters.iter();
            edge.arguments.retain(|_| parameters.next().is_some_and(|&parameter| replaced[parameter].is_none()));
        }
        function[block].terminator = terminator;
    }
    for &block in &order {
        function[block].parameters.retain(|&parameter| replaced[parameter].is_none());
    }
}
