//! Locks and fences on objects that no other thread can reach while the function runs.

use cranelift_entity::EntitySet;

use super::{Removal, is_balanced, monitor_operations};
use crate::analysis::escape::{Effect, Graph, NodeData, NodeId, Reach};
use crate::ir::{Fence, Function, Op, Value};
use crate::probe::fired;

/// The monitor operations and publishing fences that nothing can observe. All of a function's operations on
/// an object go or stay together, and they stay if `wait`, `notify` or `holdsLock` may see the object.
pub fn uncontended(function: &Function, graph: &Graph) -> Removal {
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
    needless.iter().for_each(|_| fired!("removed operation"));
    let mut removal = Removal::from(needless);
    let any_node = |exit: Value, holds: fn(&NodeData) -> bool| nodes(exit).any(|node| holds(&graph.nodes[node]));
    // No reference object refers to these, but one may refer to what they hold.
    removal.replace_exits(function, Op::KeepAlive, |exit| any_node(exit, |it| !it.inside_edges.is_empty()));
    // A thread that gets a returned object through a race, and locks it, must see what was stored under the lock.
    removal.replace_exits(function, Op::Fence(Fence::Publish), |exit| any_node(exit, |it| it.reach == Reach::Returned));
    // A fence orders stores for those who read through its object, and no other thread gets a captured one.
    let fences = function.instructions().filter(|&value| function[value].op == Op::Fence(Fence::Publish));
    for fence in fences.filter(|&fence| !any_node(fence, |it| it.reach != Reach::Captured)) {
        fired!("removed fence");
        removal.instructions.push(fence);
    }
    removal
}

/// The captured allocations that callees may lock. Only this thread ever reaches their objects.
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
