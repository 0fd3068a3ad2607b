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
            let Some(graph) = self.graph(&program.world, self.function(program, callee)) else { break };
            let node = graph.nodes.iter().find(|(_, data)| Some(data.node) == wanted);
            next = node.and_then(|(node, _)| extend(&mut steps, callee, &graph, node));
        }
        self.without_joins(steps)
    }

    /// A call through a join takes over the target, or the reason, of the join's own step.
    fn without_joins(&self, steps: Vec<Step>) -> Vec<Step> {
        let is_join = |method: MethodId| self.joins.get(method).is_some();
        let mut shown: Vec<Step> = Vec::new();
        for step in steps {
            match shown.last_mut().filter(|_| is_join(step.method)) {
                Some(call) => (call.callee, call.reason) = (step.callee, step.reason),
                None => shown.push(step),
            }
        }
        shown.iter_mut().for_each(|step| step.callee = step.callee.filter(|&callee| !is_join(callee)));
        shown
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
