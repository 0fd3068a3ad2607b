//! Locks and fences on objects that no other thread can reach while the function runs.

use cranelift_entity::EntitySet;

use super::{is_balanced, monitor_operations};
use crate::analysis::escape::{Effect, Graph, NodeData, NodeId, Reach};
use crate::ir::{Fence, Function, Op, Value};

/// The monitor operations and publishing fences that nothing can observe. All of a function's operations on
/// an object go or stay together, and they stay if `wait`, `notify` or `holdsLock` may see the object.
pub fn uncontended(function: &Function, graph: &Graph) -> Vec<Value> {
    let nodes = |value: Value| graph.points_to(function[value].arguments[0]).iter().copied();
    let mut needless = monitor_operations(function);
    if !needless.is_empty() && !is_balanced(function) {
        needless.clear();
    }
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

/// The captured allocations that callees may lock.
pub fn locked_by_callees(function: &Function, graph: &Graph) -> Vec<Value> {
    let is_locked =
        |it: &NodeData| it.effects.iter().any(|(effect, cause)| *effect == Effect::Lock && cause.callee.is_some());
    let private = graph.nodes.values().filter(|it| it.reach == Reach::Captured && !it.has_effect(Effect::Expose));
    private
        .filter(|it| is_locked(it))
        .filter_map(|it| it.at)
        .filter(|&at| matches!(function[at].op, Op::New(..)))
        .collect()
}
