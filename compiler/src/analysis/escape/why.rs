//! The path by which a node escapes, followed into the callees that let it.

use super::{Analysis, Graph, Node, NodeId, Reason};
use crate::ir::{Program, Value};
use crate::world::MethodId;

/// A path through recursive calls may go round for ever.
const STEP_LIMIT: usize = 40;

#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub method: MethodId,
    /// `None` for a `return`, and for a summary that was cut down.
    pub at: Option<Value>,
    /// The target, if `at` is a call that does it.
    pub callee: Option<MethodId>,
    pub node: Node,
    pub reason: Reason,
}

impl Analysis {
    /// Empty for a captured node. The program must be as it was analysed.
    pub fn why(&self, program: &Program, method: MethodId, graph: &Graph, node: NodeId) -> Vec<Step> {
        let mut steps = Vec::new();
        let mut next = extend(&mut steps, method, graph, node);
        let mut visited = Vec::new();
        while let Some((callee, index)) = next.take().filter(|it| steps.len() < STEP_LIMIT && !visited.contains(it)) {
            visited.push((callee, index));
            let wanted = self.summary(callee).map(|summary| summary.nodes[index as usize].node);
            let Some(graph) = self.graph(&program.world, &program.functions[&callee]) else { break };
            let node = graph.nodes.iter().find(|(_, data)| Some(data.node) == wanted);
            next = node.and_then(|(node, _)| extend(&mut steps, callee, &graph, node));
        }
        steps
    }
}

/// Adds the steps within one method, and gives the callee and the node of its summary where they go on.
fn extend(steps: &mut Vec<Step>, method: MethodId, graph: &Graph, node: NodeId) -> Option<(MethodId, u16)> {
    let mut next = None;
    for (node, reason, cause) in graph.escape_path(node).take(STEP_LIMIT) {
        let callee = cause.callee.map(|(callee, _)| callee);
        steps.push(Step { method, at: cause.at, callee, node: graph.nodes[node].node, reason });
        next = cause.callee.filter(|_| reason == Reason::EscapesInCallee);
    }
    next
}
