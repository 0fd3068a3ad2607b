//! Where each allocation of the optimized program went, and why. It reads the final IR, so it reports what the
//! build does, and changes nothing.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::homes;
use super::survey::Survey;
use crate::analysis::call_graph::CallGraph;
use crate::analysis::escape::{Analysis, Effect, Graph, Node, NodeId, Reach, Reason, Site};
use crate::analysis::trail::{Event, Obstacle, Trail};
use crate::ir::{Estimate, Frequencies, Function, Op, Place, Program, Value};
use crate::opt::Options;
use crate::opt::calls::block_of;
use crate::opt::heat::current_estimate;
use crate::world::{ClassId, MethodId};

/// How many callers are searched for the one that decides an object's fate.
const MOST_CALLERS: usize = 300;
const UNLIKELY: u8 = 3;

/// A bytecode instruction that allocates or locks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Origin {
    pub method: MethodId,
    pub offset: u32,
    pub subject: Subject,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Subject {
    /// `None` if the class is chosen at run time.
    Object(Option<ClassId>),
    Lock,
}

/// For a lock, `Heap` means that it stays and `Scalar` that it is gone.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fate {
    Heap,
    Partial,
    Region,
    Stack,
    Scalar,
}

/// Each fate that the copies of an instruction have, with the shortest trail to it from the likeliest code.
pub type Fates = BTreeMap<Fate, Trail>;

fn origin(function: &Function, value: Value) -> Option<Origin> {
    let subject = match function[value].op {
        Op::New(class, _) | Op::NewArray(class, _) => Subject::Object(Some(class)),
        Op::Tally(tally) => Subject::Object(Some(tally.class)),
        Op::NewOfClass | Op::NewArrayOfClass | Op::NewArrayOfClassIn(_) | Op::Clone => Subject::Object(None),
        Op::MonitorEnter => Subject::Lock,
        _ => return None,
    };
    let position = function.locations[function[value].location];
    Some(Origin { method: position.method, offset: position.offset, subject })
}

/// Taken before optimization, since a removed lock leaves no mark.
pub fn locks(program: &Program) -> BTreeSet<Origin> {
    let origins = program.functions.values().flat_map(|it| it.instructions().filter_map(|value| origin(it, value)));
    origins.filter(|origin| origin.subject == Subject::Lock).collect()
}

pub fn fates(
    program: &Program,
    options: &Options,
    locks: BTreeSet<Origin>,
    wanted: &(dyn Fn(MethodId) -> bool + Sync),
) -> BTreeMap<Origin, Fates> {
    let calls = CallGraph::new(program);
    let analysis = Analysis::new(program, &calls, false);
    let graph = |(&method, function): (&MethodId, &Function)| Some((method, analysis.graph(&program.world, function)?));
    let graphs = program.functions.par_iter().filter_map(graph).collect();
    let explainer =
        Explainer { program, estimate: current_estimate(program), calls: &calls, analysis: &analysis, graphs, options };
    let explained = |(&method, function): (&MethodId, &Function)| {
        let rank = explainer.rank(method);
        explainer.function(function, wanted).into_iter().map(move |(origin, fate, trail)| (origin, fate, rank, trail))
    };
    let mut found: Vec<_> = program.functions.par_iter().flat_map_iter(explained).collect();
    found.sort_by_key(|(_, _, rank, trail)| (*rank, trail.steps.len()));

    let mut all: BTreeMap<Origin, Fates> = BTreeMap::new();
    for (origin, fate, _, trail) in found {
        all.entry(origin).or_default().entry(fate).or_insert(trail);
    }
    for lock in locks.into_iter().filter(|lock| wanted(lock.method)) {
        let removed = Trail::single(lock.method, lock.offset, Event::LockRemoved { threads: program.starts_threads() });
        all.entry(lock).or_insert_with(|| Fates::from([(Fate::Scalar, removed)]));
    }
    all
}

struct Explainer<'a> {
    program: &'a Program,
    options: &'a Options,
    calls: &'a CallGraph,
    analysis: &'a Analysis,
    estimate: Arc<Estimate>,
    graphs: FxHashMap<MethodId, Graph>,
}

impl Explainer<'_> {
    /// Lower for code that more probably made the objects that a run counts.
    fn rank(&self, method: MethodId) -> u8 {
        match self.estimate.heat(method) {
            _ if self.program.world.is_own(method) => 0,
            Some(_) => 1,
            None if self.estimate.is_likely(method) => 2,
            None => UNLIKELY,
        }
    }

    fn function(&self, function: &Function, wanted: &dyn Fn(MethodId) -> bool) -> Vec<(Origin, Fate, Trail)> {
        let sites = function.instructions().filter_map(|value| Some((value, origin(function, value)?)));
        let sites: Vec<(Value, Origin)> = sites.filter(|(_, origin)| wanted(origin.method)).collect();
        // An object that is allocated after all has a tally that takes it back, at the same location.
        let is_taken_back = |at: Value| {
            let undoes = |it: Value| matches!(function[it].op, Op::Tally(tally) if tally.change < 0);
            sites.iter().any(|&(other, _)| undoes(other) && function[other].location == function[at].location)
        };
        let mut found = Vec::new();
        for &(value, origin) in &sites {
            let place = match function[value].op {
                Op::Tally(tally) if tally.change < 0 || is_taken_back(value) => continue,
                Op::Tally(_) => Fate::Scalar,
                Op::New(_, Place::Stack) | Op::NewArray(_, Place::Stack) => Fate::Stack,
                Op::New(_, Place::Region(_)) | Op::NewArray(_, Place::Region(_)) | Op::NewArrayOfClassIn(_) => {
                    Fate::Region
                }
                _ => Fate::Heap,
            };
            let mut trail = Trail::starting_at(function, value);
            match place {
                Fate::Scalar => trail.rise(function, value, Event::Dissolved),
                Fate::Stack => trail.rise(function, value, Event::InFrame),
                _ if origin.subject == Subject::Lock => self.explain_lock(function, value, &mut trail),
                _ => self.search_callers(Site { method: function.method, value }, place, &mut trail),
            }
            let is_partial = place == Fate::Heap && origin.subject != Subject::Lock && is_taken_back(value);
            found.push((origin, if is_partial { Fate::Partial } else { place }, trail));
        }
        found
    }

    fn explain_lock(&self, function: &Function, lock: Value, trail: &mut Trail) {
        let Some(graph) = self.graphs.get(&function.method) else {
            return trail.note(Event::Escapes(Reason::OverBudget));
        };
        let nodes = graph.points_to(function[lock].arguments[0]);
        let is_made_here = |node: &&NodeId| graph.nodes[**node].site().is_some();
        match nodes.iter().filter(is_made_here).find(|&&node| graph.nodes[node].reach > Reach::Returned) {
            Some(&node) => self.add_escape(function.method, node, trail),
            None if nodes.iter().any(|&it| graph.nodes[it].has_effect(Effect::Expose) && is_made_here(&&it)) => {
                trail.note(Event::LockObserved)
            }
            None => trail.note(Event::LockShared),
        }
    }

    /// Goes up the calls, breadth first, to a method from which the objects escape or in which they are captured.
    fn search_callers(&self, site: Site, fate: Fate, trail: &mut Trail) {
        let mut waiting = VecDeque::from([(site.method, trail.clone())]);
        let mut seen = FxHashSet::from_iter([site.method]);
        let (mut fallback, mut is_over_budget, mut is_unlikely) = (None, false, false);
        while let Some((method, path)) = waiting.pop_front().filter(|_| seen.len() < MOST_CALLERS) {
            let function = &self.program.functions[&method];
            is_over_budget |= self.analysis.summary(method).is_none_or(|summary| summary.over_budget);
            is_over_budget |= self.graphs.get(&method).is_some_and(|graph| graph.is_cut_short);
            is_unlikely |= !self.estimate.is_likely(method) && method == site.method;
            let nodes = self.graphs.get(&method).into_iter().flat_map(|graph| graph.nodes.iter());
            for (node, data) in nodes.filter(|(_, data)| data.node == Node::Inside(site)) {
                let (mut path, at) = (path.clone(), data.at.unwrap_or(site.value));
                if method != site.method {
                    path.receive(function, at);
                }
                match data.reach {
                    Reach::Captured if fate == Fate::Region => {
                        path.rise(function, at, Event::InRegion);
                        return *trail = path;
                    }
                    Reach::Captured => {
                        path.rise(function, at, Event::LeftOnHeap(self.obstacle(function, at, site)));
                        fallback.get_or_insert(path);
                    }
                    Reach::Global if fate == Fate::Region => {}
                    Reach::Global => {
                        self.add_escape(method, node, &mut path);
                        return *trail = path;
                    }
                    Reach::Returned | Reach::Outside => {
                        self.add_escape(method, node, &mut path);
                        if self.program.roots.contains(&method) {
                            path.note(Event::ToUnknownCaller);
                            fallback.get_or_insert(path.clone());
                        }
                        let mut callers = self.calls.callers(method).to_vec();
                        callers.sort_by_key(|&caller| self.rank(caller));
                        // Unlikely code lets all that it returns escape, which says nothing of a run.
                        if callers.first().is_some_and(|&first| self.rank(first) < UNLIKELY) {
                            callers.retain(|&caller| self.rank(caller) < UNLIKELY);
                        }
                        waiting.extend(callers.into_iter().filter(|&it| seen.insert(it)).map(|it| (it, path.clone())));
                    }
                }
            }
        }
        match fallback {
            Some(path) => *trail = path,
            None if fate == Fate::Region => trail.note(Event::InRegion),
            None if seen.len() >= MOST_CALLERS => trail.note(Event::NotTraced),
            // Each caller left the summary out, or there is no graph to take it from.
            None if is_unlikely => trail.note(Event::Escapes(Reason::Unlikely)),
            None => {
                trail.note(Event::Escapes(if is_over_budget { Reason::OverBudget } else { Reason::UnanalysableCall }))
            }
        }
    }

    fn add_escape(&self, method: MethodId, node: NodeId, trail: &mut Trail) {
        for step in self.analysis.why(self.program, method, &self.graphs[&method], node) {
            let event = match (step.reason, step.callee) {
                (Reason::EscapesInCallee, Some(callee)) => Event::PassedTo(callee),
                (Reason::StoredIn(..), Some(callee)) => Event::StoredBy(callee, step.reason),
                (reason, _) => Event::Escapes(reason),
            };
            trail.descend(&self.program.functions[&step.method], step.at, event);
        }
    }

    fn obstacle(&self, function: &Function, at: Value, site: Site) -> Obstacle {
        let maker = &self.program.functions[&site.method];
        let is_made_rarely = block_of(maker, site.value).is_none_or(|block| Frequencies::of(maker).is_cold(block));
        let heat = self.estimate.heat(function.method);
        let survey = Survey::new(self.program, self.analysis, function, &self.graphs[&function.method], heat);
        let Some(index) = survey.candidates.iter().position(|it| (it.at, it.site) == (at, site)) else {
            return Obstacle::Cold;
        };
        let candidate = &survey.candidates[index];
        let home = || homes::choose(&survey, &Vec::new(), self.calls.is_recursive(function.method)).places[index];
        let dies_in_loop = candidate.scopes.iter().any(|&(scope, dies)| scope.is_some() && dies);
        match candidate.heat {
            _ if !self.options.enabled || !self.options.escape => Obstacle::SwitchedOff,
            _ if maker[site.value].op.place().is_none() => Obstacle::ClassUnknown,
            _ if candidate.is_watched => Obstacle::Watched,
            _ if !candidate.is_complete => Obstacle::NotRedirected,
            _ if !candidate.is_allowed => Obstacle::InlineDepth,
            _ if !self.estimate.is_likely(function.method) => Obstacle::Unlikely,
            None => Obstacle::Cold,
            _ if candidate.is_cold || is_made_rarely => Obstacle::Cold,
            Some(heat) if !heat.repeats && !dies_in_loop => Obstacle::LivesLong,
            _ if candidate.is_direct || home() == Place::Heap => Obstacle::NoRoom,
            _ if self.program.facts.copies_ran_out => Obstacle::Budget,
            _ => Obstacle::NotRedirected,
        }
    }
}
