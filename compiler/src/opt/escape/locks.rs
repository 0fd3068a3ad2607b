//! Locks and fences on objects that no other thread can reach while the function runs.

use cranelift_entity::EntitySet;

use crate::analysis::escape::{Effect, Graph, NodeId, Reach};
use crate::ir::{Fence, Function, Op, Value};

/// The monitor operations and publishing fences that nothing can observe. All of a function's operations on
/// an object go or stay together, and they stay if `wait`, `notify` or `holdsLock` may see the object.
pub fn uncontended(function: &Function, graph: &Graph) -> Vec<Value> {
    let nodes = |value: Value| graph.points_to(function[value].arguments[0]).iter().copied();
    let is_monitor = |&value: &Value| matches!(function[value].op, Op::MonitorEnter | Op::MonitorExit);
    let mut needless: Vec<Value> = function.instructions().filter(is_monitor).collect();
    let mut needed = EntitySet::<NodeId>::new();
    loop {
        let is_private = |node: NodeId| {
            let data = &graph.nodes[node];
            data.reach <= Reach::Returned && !data.has_effect(Effect::Expose) && !needed.contains(node)
        };
        let staying: Vec<Value> = needless.extract_if(.., |&mut value| !nodes(value).all(is_private)).collect();
        if staying.is_empty() {
            break;
        }
        needed.extend(staying.into_iter().flat_map(nodes));
    }
    let fences = function.instructions().filter(|&value| function[value].op == Op::Fence(Fence::Publish));
    needless.extend(fences.filter(|&value| nodes(value).all(|node| graph.nodes[node].reach == Reach::Captured)));
    needless
}

pub fn remove(function: &mut Function, instructions: &[Value]) {
    if !instructions.is_empty() {
        let mut removed = EntitySet::new();
        removed.extend(instructions.iter().copied());
        function.blocks.values_mut().for_each(|block| block.instructions.retain(|&it| !removed.contains(it)));
    }
}
