//! Applies a callee's summary at a call.

use smallvec::SmallVec;

use super::solve::{Constraint, Solver, Variable};
use super::{Allocation, Cause, Effect, Field, Node, NodeId, Reason, Root};
use crate::ir::{Callee, Op, Value};
use crate::world::MethodId;

/// What a summary is applied to.
pub(super) struct Invocation {
    pub at: Value,
    /// The global variable stands for those that are no references.
    pub arguments: SmallVec<[Variable; 6]>,
    /// `None` unless it is a reference.
    pub result: Option<Variable>,
    /// The target, if only receivers of its class come to it.
    pub selected: Option<MethodId>,
}

impl Solver<'_> {
    /// `receiver` holds those of the receivers that can select this target.
    pub fn instantiate(&mut self, call: Value, target: MethodId, receiver: Option<Variable>) {
        // A join has told its receivers apart by class already.
        let selected = receiver.and(Some(target)).filter(|_| self.analysis.joins.get(target).is_none());
        self.invoke(&self.invocation(call, receiver, selected), target);
    }

    pub fn invocation(&self, call: Value, receiver: Option<Variable>, selected: Option<MethodId>) -> Invocation {
        let argument = |(index, &value): (usize, &Value)| match receiver {
            Some(receiver) if index == 0 => receiver,
            _ if self.is_reference(value) => self.simplest(value.into()),
            _ => self.global,
        };
        let arguments = self.function[call].arguments.iter().enumerate().map(argument).collect();
        Invocation { at: call, arguments, result: self.is_reference(call).then(|| call.into()), selected }
    }

    /// Adds a target's summary at a call. Each of its nodes gets a variable, which is the thesis's node map.
    pub fn invoke(&mut self, invocation: &Invocation, target: MethodId) {
        let &Invocation { at: call, ref arguments, result, selected } = invocation;
        let cause = |index: u16| Cause { at: Some(call), callee: Some((target, index)) };
        self.graph.read.push(target);
        let summary = self.analysis.summary(target);
        let Some(summary) = summary.filter(|it| !it.over_budget && it.nodes.len() <= self.summary_limit) else {
            if summary.is_some_and(|summary| !summary.over_budget) {
                super::SMALL_SUMMARY.note_passed();
            }
            let reason = if summary.is_some() { Reason::OverBudget } else { Reason::Unlikely };
            self.graph.is_cut_short |= summary.is_some();
            self.graph.skipped.push((call, target));
            return self.skip_target(invocation, reason, cause(0));
        };
        let is_cut = || self.analysis.cuts.get(&target).is_some_and(|cuts| cuts.are_for_size());
        self.graph.is_cut_short |= !self.analysis.skips_reasons && is_cut();
        let mut variables = SmallVec::<[Variable; 32]>::new();
        for it in &summary.nodes {
            variables.push(match it.node {
                Node::Global => self.global,
                Node::Empty => {
                    let variable = self.variable();
                    self.include(variable, NodeId::EMPTY);
                    variable
                }
                Node::Parameter(index) => arguments[index as usize],
                Node::Load(Root::Parameter(index), _) if arguments[index as usize] == self.global => self.global,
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
        for (target, &returned) in result.into_iter().cycle().zip(&summary.returned) {
            self.require(Constraint::Copy { target, source: map(returned), class: None }, cause(returned));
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
    pub fn skip_target(&mut self, invocation: &Invocation, reason: Reason, cause: Cause) {
        for (index, &argument) in invocation.arguments.iter().enumerate() {
            self.escape_in_callee(argument, invocation.selected.filter(|_| index == 0), reason, cause);
        }
        self.require(Constraint::Affect { source: self.global, effect: Effect::Expose }, cause);
        invocation.result.into_iter().for_each(|result| self.include(result, NodeId::GLOBAL));
    }

    fn escape_in_callee(&mut self, source: Variable, selects: Option<MethodId>, reason: Reason, cause: Cause) {
        let source = self.narrow(source, selects, cause);
        self.require(Constraint::Escape { source, reason }, cause);
    }

    /// What a target does to the receiver that `selects` it, it does only to instances of its own class.
    fn narrow(&mut self, base: Variable, selects: Option<MethodId>, cause: Cause) -> Variable {
        let class = selects.map(|target| self.world[target].class).filter(|&it| it != self.world.known.object);
        let Some(class) = class.filter(|_| base != self.global) else { return base };
        let target = self.variable();
        self.require(Constraint::Load { target, base, field: Field::As(class) }, cause);
        target
    }
}
