//! The pointer and escape analysis of Salcianu's thesis, "Pointer Analysis for Java Programs".
//!
//! Each method gets a points-to graph without knowledge of its callers. Inside nodes stand for the objects it
//! allocates; parameter and load nodes are placeholders that each call maps to the caller's nodes; the global
//! node is the rest. Inside edges are references that the method creates, and outside edges those it reads.
//!
//! **Invariant:** if an inside node is captured, nothing outside the method's activation can ever reach its
//! objects, every value that may hold one of them holds that node, and inside edges show every reference to them.
//!
//! It declines to order heap accesses: values are in SSA form, but one graph serves the whole method. It does
//! not tell array elements apart. Past a bound, each of them a count, a call is unanalysable.

mod dispatch;
mod graph;
mod instantiate;
mod join;
mod node;
mod pending;
mod schedule;
mod solve;
mod summary;
mod transfer;
mod why;

use std::sync::Arc;

use rustc_hash::FxHashMap;

pub use graph::{Edge, Graph, NodeData};
pub use node::*;
pub use schedule::Extent;
pub use summary::{Summary, SummaryNode};
pub use why::Step;

use super::call_graph::CallGraph;
use crate::ir::{Callee, Estimate, Function, Op, Program};
use crate::probe::limit;
use crate::world::{ClassId, MethodId, World};
use summary::{Cuts, Room};

// The largest summary that a second try at a method instantiates, when the first took too long.
limit!(SMALL_SUMMARY: usize = 7, down to 2);
// In a large program, a method that runs less often gets a small summary and little work.
limit!(POPULAR: f32 = 0.25, up to 64.0);
/// Write sets make summaries larger, and no build waits for them.
const WRITE_SET_BUDGET: usize = 4;
/// A join stands for many methods, so its limits are this many times larger.
const JOIN_BUDGET: usize = 3;

/// How many pending calls deep it is shown that an argument is only read.
const PENDING_READS: usize = 2;

/// One summary a method.
#[derive(Default)]
pub struct Analysis {
    summaries: FxHashMap<MethodId, Summary>,
    cuts: FxHashMap<MethodId, Cuts>,
    joins: join::Joins,
    /// Without one, all code is likely.
    estimate: Option<Arc<Estimate>>,
    write_sets: bool,
    /// No reasons are wanted, so each solution may start from [`Cuts::escaping`].
    skips_reasons: bool,
    /// Multiplies every limit.
    budget: usize,
}

/// How much a method's graph may cost.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Standing {
    /// The user's own code and joins, and all of a small program.
    Own,
    Popular,
    Unpopular,
}

/// What summarising a function gives.
struct Outcome {
    summary: Summary,
    cuts: Cuts,
    /// The methods and joins whose summaries it depends on.
    read: Vec<MethodId>,
}

impl Analysis {
    /// Without `write_sets`, summaries tell only whether an argument itself is written, and are far smaller.
    pub fn new(program: &Program, calls: &CallGraph, write_sets: bool) -> Analysis {
        let budget = program.budget * if write_sets { WRITE_SET_BUDGET } else { 1 };
        let estimate = program.facts.estimate.clone().filter(|_| !write_sets);
        let mut analysis = Analysis { estimate, write_sets, budget, ..Analysis::default() };
        analysis.summarize_all(program, calls, Extent::Likely);
        analysis
    }

    /// A quicker analysis, which cannot tell [`why`](Self::why) anything escapes.
    pub fn without_reasons(program: &Program, calls: &CallGraph, extent: Extent) -> Analysis {
        let estimate = program.facts.estimate.clone();
        let mut analysis = Analysis { estimate, skips_reasons: true, budget: program.budget, ..Analysis::default() };
        analysis.summarize_all(program, calls, extent);
        analysis
    }

    pub fn summary(&self, method: MethodId) -> Option<&Summary> {
        self.summaries.get(&method)
    }

    /// The graph of a function, which may have changed since the analysis if its behaviour has not.
    /// `None` if it is too large. For an unchanged function whose summary has sites, it is the graph that the
    /// summary was last taken from.
    pub fn graph(&self, world: &World, function: &Function) -> Option<Graph> {
        self.solve(world, function, &mut self.cuts.get(&function.method).cloned().unwrap_or_default(), &mut Vec::new())
    }

    /// Summarises one more function, which none of the others calls.
    pub fn add(&mut self, world: &World, function: &Function) {
        let Outcome { summary, cuts, .. } = self.summarize(world, function);
        self.summaries.insert(function.method, summary);
        self.cuts.insert(function.method, cuts);
    }

    /// Whether the target only reads an argument of this class.
    pub fn only_reads(&self, world: &World, target: MethodId, parameter: usize, class: ClassId) -> bool {
        self.only_reads_within(world, target, parameter, class, PENDING_READS)
    }

    fn only_reads_within(
        &self,
        world: &World,
        target: MethodId,
        parameter: usize,
        class: ClassId,
        depth: usize,
    ) -> bool {
        let is_read_by = |join: MethodId| {
            let mut selected = self.joins.select(world, join, class).into_iter();
            let reads = |next| self.only_reads_within(world, next, 0, class, depth - 1);
            depth > 0 && !world[class].is_array() && selected.all(reads)
        };
        let is_likely = self.may_make_any(&[class]);
        self.summary(target).is_some_and(|it| it.only_reads_of(world, parameter, class, is_likely, &is_read_by))
    }

    /// Whether the node stands for all that its instruction makes at its site. It does not if a join, which served
    /// other receivers of that call, has let the site escape.
    pub fn is_complete(&self, graph: &Graph, node: &NodeData) -> bool {
        let mut joins = graph.joined.iter().filter(|&&(call, _)| Some(call) == node.at);
        joins.all(|&(call, join)| {
            !graph.skipped.contains(&(call, join)) && self.summary(join).is_some_and(|it| it.has(node.node))
        })
    }

    /// The targets of a call whose objects are followed into the caller.
    pub fn likely_targets(&self, op: &Op) -> Vec<MethodId> {
        let Op::Call(Callee::Virtual(dispatch)) = op else { return op.targets().collect() };
        dispatch.cases.iter().filter(|(_, classes)| self.may_make_any(classes)).map(|&(target, _)| target).collect()
    }

    fn standing(&self, method: MethodId) -> Standing {
        let Some(estimate) = self.estimate.as_ref().filter(|it| !it.popularity.is_empty()) else {
            return Standing::Own;
        };
        match estimate.popularity.get(&method) {
            Some(&runs) if POPULAR.is_reached_by(runs) => Standing::Popular,
            None if self.joins.get(method).is_some() || estimate.is_likely(method) => Standing::Own,
            _ => Standing::Unpopular,
        }
    }

    fn may_make_any(&self, classes: &[ClassId]) -> bool {
        self.estimate.as_ref().is_none_or(|estimate| estimate.makes_any(classes))
    }

    fn function<'a>(&'a self, program: &'a Program, method: MethodId) -> &'a Function {
        self.joins.get(method).unwrap_or_else(|| &program.functions[&method])
    }

    /// A join gets no second try, so that it never skips a target that has sites.
    fn solve(&self, world: &World, function: &Function, cuts: &mut Cuts, read: &mut Vec<MethodId>) -> Option<Graph> {
        let limit = if cuts.takes_small_summaries { SMALL_SUMMARY.get_for(function.method) } else { usize::MAX };
        let mut solver = solve::Solver::new(self, world, function, cuts, limit);
        solver.constrain_function();
        let is_solved = solver.solve();
        read.append(&mut solver.graph.read);
        if is_solved || cuts.takes_small_summaries || self.joins.get(function.method).is_some() {
            return is_solved.then_some(solver.graph);
        }
        cuts.takes_small_summaries = true;
        self.solve(world, function, cuts, read)
    }

    /// A cut changes what is loaded from, stored in and returned through the cut node, so the graph is solved again.
    fn summarize(&self, world: &World, function: &Function) -> Outcome {
        let (method, is_join) = (function.method, self.joins.get(function.method).is_some());
        let room = Room {
            method,
            budget: self.budget * if is_join { JOIN_BUDGET } else { 1 },
            write_sets: self.write_sets,
            is_cramped: self.standing(method) == Standing::Unpopular,
            has_sites: is_join || self.estimate.as_ref().is_none_or(|estimate| estimate.is_likely(method)),
        };
        let (mut cuts, mut read) = (self.cuts.get(&method).cloned().unwrap_or_default(), Vec::new());
        cuts.escaping |= u64::from(self.joins.is_wide(method));
        if self.skips_reasons {
            cuts.escaping |= self.summary(method).map_or(0, Summary::escaping_parameters);
        }
        let summary = loop {
            let Some(graph) = self.solve(world, function, &mut cuts, &mut read) else { break Summary::over_budget() };
            if let Some(summary) = Summary::of(world, &graph, room, &mut cuts) {
                break summary;
            }
        };
        Outcome { summary, cuts, read }
    }
}
