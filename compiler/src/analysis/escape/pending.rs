//! Virtual calls that stay in a summary until some caller knows the receiver's class.
//!
//! In a large program the join of `next` or `hashCode` lets every receiver escape, since it cannot hold what all its
//! targets do. A wrapper that passes such a call on would then lose whatever it wraps. So the call is split in two:
//!
//! - The join is applied as if the receiver were global. That covers the other arguments and the sites.
//! - An outside edge leads from the receiver to the result. Where a caller maps the receiver to a node of known class,
//!   the one target that it selects is applied, as if the other arguments were global.
//!
//! It is sound because each half takes for global what it does not follow, so whatever passes from one side to the
//! other escapes. Until the edge is resolved, all that the target could touch is reachable from a placeholder, and so
//! is not captured. The second half may add nodes for sites that the call's own target does not list, but `place` asks
//! a target only for those that it lists, and only where [`is_complete`](super::Analysis::is_complete) holds.

use rustc_hash::{FxHashMap, FxHashSet};

use super::instantiate::Invocation;
use super::solve::{Constraint, Solver, Variable};
use super::{Cause, Field, Node, NodeId, Reach, Reason};
use crate::ir::Value;
use crate::probe::fired;
use crate::world::MethodId;

/// The pending calls that have been resolved. Those under one instruction share each target, which ends cycles.
#[derive(Default)]
pub(super) struct Resolved {
    /// The variables of the receivers and of the results.
    targets: FxHashMap<(Value, MethodId), (Variable, Variable)>,
    passed_on: FxHashSet<(Variable, Variable)>,
}

impl Solver<'_> {
    /// Whether a call through the join is better left pending.
    pub fn loses_receivers(&self, join: MethodId) -> bool {
        !self.analysis.write_sets && self.analysis.summary(join).is_some_and(|it| it.lets_escape(0))
    }

    pub fn leave_pending(&mut self, call: Value, join: MethodId, receivers: Variable) {
        fired!("left pending");
        let target = if self.is_reference(call) { call.into() } else { self.variable() };
        let cause = Cause { at: Some(call), callee: None };
        self.require(Constraint::Load { target, base: receivers, field: Field::Call(join) }, cause);
        self.instantiate(call, join, Some(self.global));
    }

    /// Makes a pending call on one node.
    pub fn resume(&mut self, results: Variable, receiver: NodeId, join: MethodId, cause: Cause) {
        let data = &self.graph.nodes[receiver];
        let class = data.allocation.class.filter(|&class| !self.world[class].is_array());
        match (data.node, class.zip(cause.at)) {
            _ if data.reach == Reach::Global => self.include(results, NodeId::GLOBAL),
            (Node::Inside(_), Some((class, at))) => {
                if let Some(target) = self.analysis.joins.select(self.world, join, class) {
                    self.resolve(at, target, receiver, results);
                }
            }
            (Node::Inside(_), None) => {
                self.graph.raise(receiver, Reach::Global, Reason::UnanalysableCall, cause);
                self.include(results, NodeId::GLOBAL);
            }
            _ => {
                let result = self.graph.add_outside_edge(receiver, Field::Call(join), cause);
                self.include(results, result);
            }
        }
    }

    fn resolve(&mut self, at: Value, target: MethodId, receiver: NodeId, results: Variable) {
        let (receivers, given) = self.resolved.targets.get(&(at, target)).copied().unwrap_or_else(|| {
            fired!("resolved");
            let (receivers, given) = (self.variable(), self.variable());
            self.resolved.targets.insert((at, target), (receivers, given));
            let others = self.world[target].parameters[1..].iter().map(|_| self.global);
            let arguments = [receivers].into_iter().chain(others).collect();
            self.invoke(&Invocation { at, arguments, result: Some(given), selected: None }, target);
            (receivers, given)
        });
        self.include(receivers, receiver);
        if self.resolved.passed_on.insert((given, results)) {
            let cause = Cause { at: Some(at), callee: None };
            self.require(Constraint::Copy { target: results, source: given, class: None }, cause);
        }
    }
}
