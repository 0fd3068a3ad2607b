//! What the search for parallel work finds for each loop and sequence of calls.

use std::collections::BTreeSet;

use super::calls::CallsPlan;
use super::expressions::Expressions;
use super::footprint::{Access, Footprint};
use super::frames::{Frames, Place, Precautions};
use super::loops::LoopPlan;
use crate::analysis::points_to::Label;
use crate::analysis::shape::separation::Doubt;
use crate::analysis::trail;
use crate::world::MethodId;

/// A position in the source, after the calls that lead to it.
pub type Whereabouts = Vec<trail::Point>;

pub struct Verdict {
    pub method: MethodId,
    /// The test of a loop, or each of the calls.
    pub places: Vec<trail::Point>,
    pub is_loop: bool,
    pub outcome: Result<Plan, Obstacle>,
    pub expressions: Expressions,
}

#[derive(Clone)]
pub enum Work {
    Loop(LoopPlan),
    Calls(CallsPlan),
}

#[derive(Clone)]
pub struct Plan {
    pub work: Work,
    pub precautions: Precautions,
    /// The methods of the recursion that the work is a part of.
    pub cycle: BTreeSet<MethodId>,
    /// It is not plainly too small, and no other plan covers it.
    pub is_worthwhile: bool,
    /// Forking would put short-lived objects on the heap, even in the runs that stay sequential.
    pub takes_temporaries: bool,
    pub callees: BTreeSet<MethodId>,
    pub evidence: BTreeSet<Evidence>,
    /// Where the part of an iteration begins that runs in order.
    pub tail: Option<Whereabouts>,
    pub ownership: Option<Ownership>,
}

/// Which of the objects that a loop changes can be reached from just one of its roots.
#[derive(Clone)]
pub struct Ownership {
    pub roots: BTreeSet<Label>,
    pub exclusive: BTreeSet<Label>,
    pub shared: BTreeSet<Label>,
}

/// A reason why tasks are independent.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Evidence {
    ReadsOnly,
    WritesOnlyNewObjects,
    Roots,
    Slices,
    Reachability,
    Shape,
    Bipartite,
    Reduction,
}

impl Evidence {
    pub fn of(footprint: &Footprint, writes_nothing: bool) -> Option<Evidence> {
        match (writes_nothing, footprint.allocates) {
            (true, false) => Some(Evidence::ReadsOnly),
            (true, true) => Some(Evidence::WritesOnlyNewObjects),
            (false, _) => footprint.is_bipartite.then_some(Evidence::Bipartite),
        }
    }
}

#[derive(Clone)]
pub struct Conflict {
    pub place: Place,
    /// Each with whether it writes.
    pub accesses: [(Whereabouts, bool); 2],
    /// Why the shapes did not tell them apart, if that was tried.
    pub doubt: Option<Doubt>,
    pub ownership: Option<Box<Ownership>>,
}

impl Conflict {
    pub fn new(frames: &Frames, a: &Access, b: &Access, doubt: Option<Doubt>) -> Conflict {
        Conflict {
            place: a.place,
            accesses: [a, b].map(|it| (frames.whereabouts(it.step), it.writes)),
            doubt,
            ownership: None,
        }
    }
}

#[derive(Clone)]
pub enum Obstacle {
    Conflict(Conflict),
    /// It uses what an earlier iteration or call has computed.
    Carried(Whereabouts),
    /// An effect that the analysis does not follow, such as output or an identity hash.
    Opaque {
        at: Whereabouts,
        callee: Option<MethodId>,
    },
    UnknownCount(Whereabouts),
    EarlyExit(Whereabouts),
    /// Whether a call is made depends on an earlier one.
    Conditional(Whereabouts),
    Handler(Whereabouts),
    /// This may run after an exception, and read what later tasks have written.
    Observed(Whereabouts),
    CalledByLibrary,
    InInitializer,
    /// Its callers need different plans.
    DiffersByCaller,
    Tangled,
    OverBudget,
}

impl Plan {
    /// A plan that serves the callers of both.
    pub fn merge(mut self, other: Plan) -> Result<Plan, Obstacle> {
        match (&mut self.work, other.work) {
            (Work::Loop(own), Work::Loop(its)) if own.course == its.course && own.cut == its.cut => {
                own.groups.extend(its.groups)
            }
            (Work::Calls(own), Work::Calls(its)) if own.later == its.later => {}
            _ => return Err(Obstacle::DiffersByCaller),
        }
        self.precautions.classes.extend(other.precautions.classes);
        self.precautions.doomed_methods.extend(other.precautions.doomed_methods);
        self.precautions.exclusive_methods.extend(other.precautions.exclusive_methods);
        self.cycle.extend(other.cycle);
        self.callees.extend(other.callees);
        self.takes_temporaries |= other.takes_temporaries;
        self.evidence.extend(other.evidence);
        Ok(Plan {
            is_worthwhile: self.is_worthwhile || other.is_worthwhile,
            ownership: self.ownership.or(other.ownership),
            ..self
        })
    }
}
