//! The order in which summaries are computed: callees first, on all cores, and round each cycle until it settles.
//!
//! A *wave* is a set of cycles and single methods of which none calls another. Within a wave, the methods of one
//! *level* call each other only where that closes a cycle. A level reads the summaries as the earlier ones left them,
//! so the result does not depend on the order of threads.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use rayon::prelude::*;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::join::joined_targets;
use super::{Analysis, Summary};
use crate::analysis::call_graph::CallGraph;
use crate::ir::{Callee, Function, Op, Program};
use crate::probe::limit;
use crate::world::MethodId;

// How often the summary of a method in a recursive cycle may change before calls to it are unanalysable.
limit!(CHANGE_LIMIT: usize = 32, down to 1);
// The same in a cycle of more than `LARGE_CYCLE` methods, where each round costs much.
limit!(CHANGE_LIMIT_IF_LARGE: usize = 8, down to 1);
limit!(LARGE_CYCLE: usize = 1500, down to 1);

// Unlikely methods are summarised up to this many calls below a likely one. A call of any other is unanalysable.
limit!(UNLIKELY_DEPTH: usize = 4, down to 0);

/// Which methods get a summary. A call of any other is unanalysable.
#[derive(Clone, Copy)]
pub enum Extent<'a> {
    /// The likely ones, and those a few calls below them.
    Likely,
    /// These, and about so many more of their callees, the nearest first.
    Around { starts: &'a [MethodId], more: usize },
}

type Callees = FxHashMap<MethodId, Vec<MethodId>>;

#[derive(Clone, Copy)]
struct Position {
    wave: usize,
    level: usize,
    in_large_cycle: bool,
}

impl Analysis {
    pub(super) fn summarize_all(&mut self, program: &Program, calls: &CallGraph, extent: Extent) {
        let callees = self.make_joins(program);
        let wanted = match extent {
            Extent::Likely => self.worth_summarizing(program, &callees),
            Extent::Around { starts, more } => nearest(starts, more, &callees),
        };
        let mut components = self.components_with_joins(calls);
        components.iter_mut().for_each(|component| component.retain(|method| wanted.contains(method)));
        let positions = positions(&components, &callees);
        let mut waves: Vec<BTreeSet<(usize, MethodId)>> = Vec::new();
        for (&method, position) in &positions {
            waves.resize(waves.len().max(position.wave + 1), BTreeSet::new());
            waves[position.wave].insert((position.level, method));
        }
        for wave in waves {
            self.settle(program, &positions, wave);
        }
    }

    /// Gives the methods and joins that each method or join may instantiate, directly or through a join.
    fn make_joins(&mut self, program: &Program) -> Callees {
        let estimate = self.estimate.as_deref();
        let scan = |(&method, function): (&MethodId, &Function)| {
            let (mut direct, mut joined) = (Vec::new(), Vec::new());
            for call in function.instructions() {
                match &function[call].op {
                    // The paths of a write set lead through the targets themselves.
                    Op::Call(Callee::Virtual(dispatch))
                        if !self.write_sets
                            && let Some(targets) = joined_targets(dispatch, estimate) =>
                    {
                        joined.push((targets, call))
                    }
                    op => direct.extend(op.targets()),
                }
            }
            (method, direct, joined)
        };
        let mut callees = Callees::default();
        for (method, mut direct, joined) in program.functions.par_iter().map(scan).collect::<Vec<_>>() {
            let function = &program.functions[&method];
            direct.extend(joined.into_iter().map(|(targets, call)| self.joins.add(targets, function, call)));
            callees.insert(method, direct);
        }
        callees.extend(self.joins.iter().map(|(join, all)| (join, all.iter().collect())));
        callees
    }

    /// A join counts for no call, so that all targets of one that is kept have their turn.
    fn worth_summarizing(&self, program: &Program, callees: &Callees) -> FxHashSet<MethodId> {
        let is_likely = |method: &MethodId| self.estimate.as_ref().is_none_or(|estimate| estimate.is_likely(*method));
        let mut layer: Vec<MethodId> = program.functions.keys().copied().filter(is_likely).collect();
        let mut wanted: FxHashSet<MethodId> = layer.iter().copied().collect();
        let called = |layer: &[MethodId]| layer.iter().flat_map(|method| &callees[method]).copied().collect::<Vec<_>>();
        for depth in 1.. {
            let (mut joins, mut methods): (Vec<_>, Vec<_>) =
                called(&layer).into_iter().partition(|&it| self.joins.get(it).is_some());
            joins.retain(|&join| wanted.insert(join));
            methods.extend(called(&joins));
            methods.retain(|method| callees.contains_key(method) && !wanted.contains(method));
            if methods.is_empty() || UNLIKELY_DEPTH.is_passed_by(depth) {
                break;
            }
            methods.retain(|&method| wanted.insert(method));
            layer = methods;
        }
        wanted
    }

    /// Each join stands after its last target, and so before each caller that is not in a cycle with it.
    fn components_with_joins(&self, calls: &CallGraph) -> Vec<Vec<MethodId>> {
        let ranks: FxHashMap<MethodId, usize> = calls.components.iter().flatten().copied().zip(0..).collect();
        let mut followers: FxHashMap<MethodId, Vec<MethodId>> = FxHashMap::default();
        for (join, targets) in self.joins.iter() {
            let present = targets.iter().filter_map(|target| Some((ranks.get(&target)?, target)));
            present.max().into_iter().for_each(|(_, last)| followers.entry(last).or_default().push(join));
        }
        let with_followers =
            |method: &MethodId| [*method].into_iter().chain(followers.remove(method).unwrap_or_default());
        let mut with_followers = with_followers;
        calls.components.iter().map(|component| component.iter().flat_map(&mut with_followers).collect()).collect()
    }

    /// Iterates from empty summaries until each agrees with those of its callees. Such summaries are true of every
    /// run, by induction on the depth of its calls. One that changes too often says nothing, which is true too.
    fn settle(
        &mut self,
        program: &Program,
        positions: &FxHashMap<MethodId, Position>,
        wave: BTreeSet<(usize, MethodId)>,
    ) {
        self.summaries.extend(wave.iter().map(|&(_, method)| (method, Summary::default())));
        let mut changes: FxHashMap<MethodId, usize> = wave.iter().map(|&(_, method)| (method, 0)).collect();
        let mut readers: FxHashMap<MethodId, FxHashSet<MethodId>> = FxHashMap::default();
        let (mut stale, mut next_level) = (wave, 0);
        while let Some(&(level, _)) = stale.range((next_level, MethodId::default())..).next().or(stale.first()) {
            next_level = level + 1;
            let batch = stale.extract_if((level, MethodId::default())..(next_level, MethodId::default()), |_| true);
            let may_grow = |method: &MethodId| {
                let summary = &self.summaries[method];
                let is_saturated = || summary.is_saturated(&program.world, self.function(program, *method));
                !summary.over_budget && (self.write_sets || !is_saturated())
            };
            let batch: Vec<MethodId> = batch.map(|(_, method)| method).filter(may_grow).collect();
            let summarize = |&method: &MethodId| self.summarize(&program.world, self.function(program, method));
            let outcomes: Vec<_> = batch.par_iter().map(summarize).collect();
            // All readers are noted first, since one of this batch may have read a summary that another replaces.
            for (&method, outcome) in batch.iter().zip(&outcomes) {
                for &callee in outcome.read.iter().filter(|callee| changes.contains_key(callee)) {
                    readers.entry(callee).or_default().insert(method);
                }
            }
            for (method, outcome) in batch.into_iter().zip(outcomes) {
                self.cuts.insert(method, outcome.cuts);
                let mut summary = outcome.summary;
                summary.keep_allocations_of(&self.summaries[&method]);
                // Callers take a site in a join's summary to show all that becomes of its objects in every target.
                let known = &self.summaries[&method];
                let is_stale = self.joins.get(method).is_some() && !known.sites().eq(summary.sites());
                if summary.is_within(known) && !is_stale {
                    continue;
                }
                let count = changes.entry(method).or_default();
                *count += 1;
                let limit = if positions[&method].in_large_cycle { &CHANGE_LIMIT_IF_LARGE } else { &CHANGE_LIMIT };
                let is_restless = limit.is_passed_by(count.div_ceil(self.budget));
                self.summaries.insert(method, if is_restless { Summary::over_budget() } else { summary });
                let readers = readers.get(&method).into_iter().flatten();
                stale.extend(readers.map(|&reader| (positions[&reader].level, reader)));
            }
        }
    }
}

fn nearest(starts: &[MethodId], more: usize, callees: &Callees) -> FxHashSet<MethodId> {
    let mut found: IndexSet<MethodId, FxBuildHasher> = starts.iter().copied().collect();
    let mut next = 0;
    while let Some(method) = found.get_index(next).filter(|_| found.len() < starts.len() + more) {
        found.extend(callees[method].iter().filter(|callee| callees.contains_key(callee)));
        next += 1;
    }
    found.into_iter().collect()
}

/// The components come callees first, and likewise their methods as far as can be.
fn positions(components: &[Vec<MethodId>], callees: &Callees) -> FxHashMap<MethodId, Position> {
    let mut positions: FxHashMap<MethodId, Position> = FxHashMap::default();
    for component in components {
        let placed = |method: &MethodId, positions: &FxHashMap<_, Position>| -> Vec<Position> {
            callees[method].iter().filter_map(|callee| positions.get(callee).copied()).collect()
        };
        let below = component.iter().flat_map(|method| placed(method, &positions));
        let wave = below.map(|callee| callee.wave + 1).max().unwrap_or(0);
        let in_large_cycle = LARGE_CYCLE.is_passed_by(component.len());
        for method in component {
            let earlier = placed(method, &positions).into_iter().filter(|callee| callee.wave == wave);
            let level = earlier.map(|callee| callee.level + 1).max().unwrap_or(0);
            positions.insert(*method, Position { wave, level, in_large_cycle });
        }
    }
    positions
}
