//! Applies a callee's summary at a call.

use super::solve::{Constraint, Solver, Variable};
use super::{Allocation, Cause, Effect, Field, Node, NodeId, Reason};
use crate::ir::{Callee, Op, Value};
use crate::world::MethodId;

impl Solver<'_> {
    /// Adds a target's summary at a call. Each of its nodes gets a variable, which is the thesis's node map.
    /// `receiver` holds those of the receivers that can select this target.
    pub fn instantiate(&mut self, call: Value, target: MethodId, receiver: Option<Variable>) {
        let cause = |index: u16| Cause { at: Some(call), callee: Some((target, index)) };
        let argument = |index: usize| match receiver {
            Some(receiver) if index == 0 => receiver,
            _ => self.function[call].arguments[index].into(),
        };
        let arguments: Vec<Variable> = (0..self.function[call].arguments.len()).map(argument).collect();
        // A join has told its receivers apart by class already.
        let selected = receiver.and(Some(target)).filter(|_| self.analysis.joins.get(target).is_none());
        self.graph.read.push(target);
        let summary = self.analysis.summary(target);
        let Some(summary) = summary.filter(|it| !it.over_budget && it.nodes.len() <= self.summary_limit) else {
            if summary.is_some_and(|summary| !summary.over_budget) {
                super::SMALL_SUMMARY.note_passed();
            }
            let reason = if summary.is_some() { Reason::OverBudget } else { Reason::Unlikely };
            self.graph.is_cut_short |= summary.is_some();
            self.graph.skipped.push((call, target));
            return self.skip_target(call, receiver, selected, reason, cause(0));
        };
        self.graph.is_cut_short |= self.analysis.cuts.get(&target).is_some_and(|cuts| cuts.are_for_size());
        let mut variables = Vec::with_capacity(summary.nodes.len());
        for it in &summary.nodes {
            variables.push(match it.node {
                Node::Global => self.global,
                Node::Empty => {
                    let variable = self.variable();
                    self.include(variable, NodeId::EMPTY);
                    variable
                }
                Node::Parameter(index) => arguments[index as usize],
                Node::Load(..) => self.variable(),
                Node::Inside(site) => {
                    let variable = self.variable();
                    let depth = it.allocation.depth.saturating_add(1);
                    let many = it.allocation.many || site.method == self.function.method;
                    let node = self.graph.add_inside_node(call, site, Allocation { depth, many, ..it.allocation });
                    self.include(variable, node);
                    variable
                }
            });
        }
        let map = |index: u16| variables[index as usize];
        for &(base, field, loaded) in &summary.outside_edges {
            self.require(Constraint::Load { target: map(loaded), base: map(base), field }, cause(loaded));
        }
        for &(base, field, stored) in &summary.inside_edges {
            self.require(Constraint::Store { base: map(base), field, source: map(stored) }, cause(stored));
        }
        for &returned in &summary.returned {
            self.require(Constraint::Copy { target: call.into(), source: map(returned), class: None }, cause(returned));
        }
        for (it, index) in summary.nodes.iter().zip(0..) {
            let selects = selected.filter(|_| it.node == Node::Parameter(0));
            if it.escapes {
                self.escape_in_callee(map(index), selects, Reason::EscapesInCallee, cause(index));
            }
            for &effect in &it.effects {
                let is_virtual = matches!(self.function[call].op, Op::Call(Callee::Virtual(_)));
                let selects = selects.filter(|_| is_virtual && !matches!(effect, Effect::Write(_) | Effect::Hold));
                let source = self.narrow(map(index), selects, cause(index));
                self.require(Constraint::Affect { source, effect }, cause(index));
            }
        }
    }

    /// Nothing is known of what the call does for these receivers: they and the other arguments escape.
    pub fn skip_target(
        &mut self,
        call: Value,
        receiver: Option<Variable>,
        selected: Option<MethodId>,
        reason: Reason,
        cause: Cause,
    ) {
        let function = self.function;
        for (index, &argument) in function[call].arguments.iter().enumerate() {
            match receiver.filter(|_| index == 0) {
                Some(receiver) => self.escape_in_callee(receiver, selected, reason, cause),
                None if self.is_reference(argument) => self.escape_in_callee(argument.into(), None, reason, cause),
                None => {}
            }
        }
        self.require(Constraint::Affect { source: self.global, effect: Effect::Expose }, cause);
        if self.is_reference(call) {
            self.include(call.into(), NodeId::GLOBAL);
        }
    }

    fn escape_in_callee(&mut self, source: Variable, selects: Option<MethodId>, reason: Reason, cause: Cause) {
        let source = self.narrow(source, selects, cause);
        self.require(Constraint::Escape { source, reason }, cause);
    }

    /// What a target does to the receiver that `selects` it, it does only to instances of its own class.
    fn narrow(&mut self, base: Variable, selects: Option<MethodId>, cause: Cause) -> Variable {
        let class = selects.map(|target| self.world[target].class).filter(|&it| it != self.world.known.object);
        let Some(class) = class else { return base };
        let target = self.variable();
        self.require(Constraint::Load { target, base, field: Field::As(class) }, cause);
        target
    }
}
