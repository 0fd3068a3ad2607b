//! Which parameters an exception may carry to a handler, where the graphs for purity have lost sight of them.

use rustc_hash::FxHashSet;

use super::special::SpecialCalls;
use crate::analysis::call_graph::CallGraph;
use crate::analysis::escape::{Analysis, Node, Root};
use crate::ir::Program;
use crate::world::MethodId;

/// An escape analysis of the program while it still throws. A thrown object escapes there.
pub struct Throws {
    analysis: Analysis,
    /// A special call fails here if its target lets an argument escape.
    special: SpecialCalls,
}

impl Throws {
    pub fn of(program: &Program, calls: &CallGraph, mut special: SpecialCalls) -> Throws {
        let analysis = Analysis::new(program, calls, true);
        let lets_out = |method: &MethodId| lets_escape(&analysis, *method, |_| true);
        let letting_out: FxHashSet<MethodId> = program.functions.keys().copied().filter(lets_out).collect();
        special.settle(program, calls, |method| letting_out.contains(&method));
        Throws { analysis, special }
    }

    /// Whether the method may throw the parameter or something that it reaches, itself or in a callee.
    pub fn may_carry(&self, method: MethodId, parameter: usize) -> bool {
        self.special.fails_under(method) || lets_escape(&self.analysis, method, |it| usize::from(it) == parameter)
    }
}

fn lets_escape(analysis: &Analysis, method: MethodId, is_wanted: impl Fn(u16) -> bool) -> bool {
    let is_below =
        |node: Node| matches!(node, Node::Parameter(index) | Node::Load(Root::Parameter(index), _) if is_wanted(index));
    let summary = analysis.summary(method).filter(|summary| !summary.over_budget);
    summary.is_none_or(|summary| summary.nodes.iter().any(|it| it.escapes && is_below(it.node)))
}
