//! One summary for all the targets of a virtual call, so that a call with many costs its function no more than a
//! direct one. A *join* is a function that does nothing but make the call, and is summarised like any other.
//!
//! Only receivers of unknown class go through a join. One whose class is known selects its own target.

use cranelift_entity::EntityRef;
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use crate::ir::{Dispatch, Estimate, Function, Location, Terminator, Value};
use crate::probe::limit;
use crate::world::{ClassId, MethodId, World};

// A call with no more targets instantiates each.
limit!(MOST_SEPARATE_TARGETS: usize = 4, down to 1);

// A join of more likely targets is summarised for a global receiver, and its calls always stay pending.
limit!(MOST_FOLLOWED_TARGETS: usize = 24, down to 1);

/// All that a join's summary depends on.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Targets {
    /// As resolved.
    method: MethodId,
    /// Each target, with whether likely code makes any of its receivers.
    all: Vec<(MethodId, bool)>,
}

impl Targets {
    pub fn iter(&self) -> impl Iterator<Item = MethodId> {
        self.all.iter().map(|&(target, _)| target)
    }
}

#[derive(Default)]
pub(super) struct Joins(IndexMap<Targets, Function, FxBuildHasher>);

/// Joins are numbered from the top, since passes add methods from the bottom.
const FIRST: usize = u32::MAX as usize - 1;

/// `None` if the call needs no join.
pub(super) fn joined_targets(dispatch: &Dispatch, estimate: Option<&Estimate>) -> Option<Targets> {
    let is_likely = |receivers: &[_]| estimate.is_none_or(|estimate| estimate.makes_any(receivers));
    let targets = dispatch.cases.iter().map(|(target, receivers)| (*target, is_likely(receivers)));
    MOST_SEPARATE_TARGETS
        .is_passed_by(dispatch.cases.len())
        .then(|| Targets { method: dispatch.method, all: targets.collect() })
}

impl Joins {
    pub fn add(&mut self, targets: Targets, caller: &Function, call: Value) -> MethodId {
        let entry = self.0.entry(targets);
        let name = MethodId::new(FIRST - entry.index());
        entry.or_insert_with(|| {
            let call = &caller[call];
            let kinds: Vec<_> = call.arguments.iter().filter_map(|&argument| caller[argument].kind).collect();
            let mut join = Function::new(name, &kinds);
            let (entry, parameters) = (join.entry, join.parameters().to_vec());
            let result = join.append(entry, call.op.clone(), &parameters, call.kind, Location::ENTRY);
            join[entry].terminator = Terminator::Return(call.kind.map(|_| result));
            join
        });
        name
    }

    pub fn find(&self, targets: &Targets) -> Option<MethodId> {
        self.0.get(targets).map(|join| join.method)
    }

    pub fn get(&self, name: MethodId) -> Option<&Function> {
        self.0.get_index(FIRST - name.index()).map(|(_, join)| join)
    }

    /// Whether it is a join with too many targets to say what they do to a receiver.
    pub fn is_wide(&self, name: MethodId) -> bool {
        let likely = |(targets, _): (&Targets, _)| targets.all.iter().filter(|&&(_, is_likely)| is_likely).count();
        self.0.get_index(FIRST - name.index()).is_some_and(|it| MOST_FOLLOWED_TARGETS.is_passed_by(likely(it)))
    }

    /// What the join's call runs for a receiver of this class. `None` if it never has one.
    /// Until `place` makes variants, the cases of a call are those that the class hierarchy selects.
    pub fn select(&self, world: &World, join: MethodId, class: ClassId) -> Option<MethodId> {
        let (targets, _) = self.0.get_index(FIRST - join.index())?;
        let selected = world.select(class, targets.method)?;
        // After `place`, a variant may stand where its original did.
        let is_variant = |&it: &MethodId| world[it].class == world[selected].class;
        targets.iter().find(|&it| it == selected).or_else(|| targets.iter().find(is_variant))
    }

    pub fn iter(&self) -> impl Iterator<Item = (MethodId, &Targets)> {
        self.0.iter().map(|(targets, join)| (join.method, targets))
    }
}
