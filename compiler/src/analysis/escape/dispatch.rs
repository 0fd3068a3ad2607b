//! Virtual calls: which summaries each receiver brings in.

use smallvec::SmallVec;

use super::join::joined_targets;
use super::solve::{Constraint, Solver, Variable};
use super::{Cause, Field, NodeId, NodeSet, Reason};
use crate::ir::{Callee, Dispatch, Op, Value};
use crate::probe::{fired, limit};
use crate::world::{ClassId, MethodId};

// A receiver of unknown class escapes at a call with more likely targets.
limit!(TARGET_LIMIT: usize = 160, down to 1);

/// What has been done for one virtual call so far.
#[derive(Default)]
pub(super) struct Selections {
    seen: NodeSet,
    /// The targets and joins that have been instantiated, each with the variable of its receivers.
    receivers: SmallVec<[(MethodId, Variable); 2]>,
    /// The unlikely targets that have been dealt with.
    unlikely: Vec<MethodId>,
    /// The receivers that may select those.
    unlikely_receivers: Option<Variable>,
    /// Once a receiver of unknown class has come: the variables that any such receiver goes to.
    unknown_receivers: Option<Vec<Variable>>,
}

impl Solver<'_> {
    /// A case that no node can select never runs. A placeholder has no known class, and selects every case.
    pub fn dispatch(&mut self, call: Value, selections: &mut Selections) {
        let instruction = &self.function[call];
        let Op::Call(Callee::Virtual(dispatch)) = &instruction.op else { unreachable!("not a virtual call") };
        for &node in self.nodes(instruction.arguments[0].into()).iter() {
            if !selections.seen.insert(node) {
                continue;
            }
            if let Some(class) = self.graph.nodes[node].allocation.class.filter(|&it| !self.world[it].is_array()) {
                if let Some(case) = dispatch.cases.iter().find(|(_, classes)| classes.contains(&class)) {
                    let receivers = self.select(call, case, selections);
                    self.include(receivers, node);
                }
                continue;
            }
            if selections.unknown_receivers.is_none() {
                selections.unknown_receivers = Some(self.select_all(call, dispatch, selections));
            }
            selections.unknown_receivers.iter().flatten().for_each(|&receivers| self.include(receivers, node));
        }
    }

    fn select_all(&mut self, call: Value, dispatch: &Dispatch, selections: &mut Selections) -> Vec<Variable> {
        let analysis = self.analysis;
        let is_global = self.simplest(self.function[call].arguments[0].into()) == self.global;
        let join = joined_targets(dispatch, analysis.estimate.as_deref()).and_then(|it| analysis.joins.find(&it));
        if let Some(join) = join.filter(|&join| join != self.function.method) {
            fired!("join");
            let receivers = if is_global { self.global } else { self.variable() };
            self.graph.joined.push((call, join));
            if !is_global && self.loses_receivers(join) {
                self.leave_pending(call, join, receivers);
            } else {
                self.instantiate(call, join, Some(receivers));
            }
            return vec![receivers];
        }
        let likely = dispatch.cases.iter().filter(|(_, classes)| analysis.may_make_any(classes));
        if TARGET_LIMIT.is_passed_by(likely.count()) {
            let (receivers, cause) = (self.variable(), Cause { at: Some(call), callee: None });
            self.graph.skipped.extend(dispatch.targets().map(|target| (call, target)));
            self.skip_target(&self.invocation(call, Some(receivers), None), Reason::UnanalysableCall, cause);
            return vec![receivers];
        }
        let mut all: Vec<Variable> = dispatch.cases.iter().map(|case| self.select(call, case, selections)).collect();
        all.dedup();
        all
    }

    /// The variable for the receivers of a case.
    fn select(&mut self, call: Value, case: &(MethodId, Vec<ClassId>), selections: &mut Selections) -> Variable {
        let (target, classes) = (case.0, &case.1);
        if !self.analysis.may_make_any(classes) {
            return self.select_unlikely(call, target, selections);
        }
        if let Some(&(_, receivers)) = selections.receivers.iter().find(|&&(selected, _)| selected == target) {
            return receivers;
        }
        let is_global = self.simplest(self.function[call].arguments[0].into()) == self.global;
        let receivers = if is_global { self.global } else { self.variable() };
        selections.receivers.push((target, receivers));
        self.instantiate(call, target, Some(receivers));
        receivers
    }

    /// A receiver of a class that no likely code makes escapes, so the target may be taken to run on a global object.
    /// One edge then says what all such targets do to their receivers, however many the program has.
    fn select_unlikely(&mut self, call: Value, target: MethodId, selections: &mut Selections) -> Variable {
        let cause = Cause { at: Some(call), callee: None };
        if !selections.unlikely.contains(&target) {
            fired!("unlikely target");
            selections.unlikely.push(target);
            let function = self.function;
            if function[call].arguments[1..].iter().any(|&argument| self.is_reference(argument)) {
                self.instantiate(call, target, Some(self.global));
            } else if self.is_reference(call) {
                self.include(call.into(), NodeId::GLOBAL);
            }
        }
        *selections.unlikely_receivers.get_or_insert_with(|| {
            let (base, source) = (self.variable(), self.variable());
            self.require(Constraint::Load { target: source, base, field: Field::AsUnlikely }, cause);
            self.require(Constraint::Escape { source, reason: Reason::Unlikely }, cause);
            base
        })
    }
}
