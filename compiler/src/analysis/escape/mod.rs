//! The pointer and escape analysis of Salcianu's thesis, "Pointer Analysis for Java Programs".
//!
//! Each method gets a points-to graph without knowledge of its callers. Inside nodes stand for the objects it
//! allocates; parameter and load nodes are placeholders that each call maps to the caller's nodes; the global
//! node is the rest. Inside edges are references that the method creates, and outside edges those it reads.
//!
//! **Invariant:** if an inside node is captured, nothing outside the method's activation can ever reach its
//! objects, no other node stands for them, and inside edges show every reference to them.
//!
//! It declines to order heap accesses: values are in SSA form, but one graph serves the whole method. It does
//! not tell array elements apart. Past a bound, each of them a count, a call is unanalysable.

mod graph;
mod node;
mod solve;
mod summary;
mod transfer;
mod why;

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

pub use graph::{Edge, Graph, NodeData};
pub use node::*;
pub use summary::{Summary, SummaryNode};
pub use why::Step;

use super::call_graph::CallGraph;
use crate::ir::{Function, Program};
use crate::probe::limit;
use crate::world::{MethodId, World};

// How often the summary of a method in a recursive cycle may change before calls to it are unanalysable.
limit!(CHANGE_LIMIT: usize = 32, down to 1);
// The same in a cycle of more than `LARGE_CYCLE` methods, where each round costs much.
limit!(CHANGE_LIMIT_IF_LARGE: usize = 12, down to 1);
limit!(LARGE_CYCLE: usize = 1500, down to 1);
// The largest summary that a second try at a method instantiates, when the first took too long.
limit!(SMALL_SUMMARY: usize = 7, down to 2);
/// Write sets make summaries larger, and no build waits for them.
const WRITE_SET_BUDGET: usize = 4;

/// One summary a method.
#[derive(Default)]
pub struct Analysis {
    summaries: FxHashMap<MethodId, Summary>,
    cuts: FxHashMap<MethodId, summary::Cuts>,
    write_sets: bool,
    /// Multiplies every limit.
    budget: usize,
}

impl Analysis {
    /// Without `write_sets`, summaries tell only whether an argument itself is written, and are far smaller.
    pub fn new(program: &Program, calls: &CallGraph, write_sets: bool) -> Analysis {
        let budget = program.budget * if write_sets { WRITE_SET_BUDGET } else { 1 };
        let mut analysis = Analysis { write_sets, budget, ..Analysis::default() };
        for cycle in &calls.components {
            analysis.summarize_component(program, calls, cycle);
        }
        analysis
    }

    pub fn summary(&self, method: MethodId) -> Option<&Summary> {
        self.summaries.get(&method)
    }

    /// The graph of a function, which may have changed since the analysis if its behaviour has not.
    /// `None` if it is too large. For an unchanged function it is the graph that its summary was last taken from.
    pub fn graph(&self, world: &World, function: &Function) -> Option<Graph> {
        [usize::MAX, SMALL_SUMMARY.get_for(function.method)].into_iter().find_map(|limit| {
            let mut solver = solve::Solver::new(self, world, function, limit);
            solver.constrain_function();
            solver.solve()
        })
    }

    fn cut_nodes(&self, method: MethodId) -> BTreeSet<Node> {
        self.cuts.get(&method).map(|cuts| cuts.escaped.clone()).unwrap_or_default()
    }

    /// Summarises one more function, which none of the others calls.
    pub fn add(&mut self, world: &World, function: &Function) {
        let summary = self.summarize(world, function);
        self.summaries.insert(function.method, summary);
    }

    /// A cut changes what is loaded from, stored in and returned through the cut node, so the graph is solved again.
    fn summarize(&mut self, world: &World, function: &Function) -> Summary {
        loop {
            let Some(graph) = self.graph(world, function) else { return Summary::over_budget() };
            let cuts = self.cuts.entry(function.method).or_default();
            if let Some(summary) = Summary::of(world, function.method, &graph, self.write_sets, self.budget, cuts) {
                return summary;
            }
        }
    }

    /// Iterates from empty summaries until each agrees with those of its callees. Such summaries are true of every
    /// run, by induction on the depth of its calls. One that changes too often says nothing, which is true too.
    fn summarize_component(&mut self, program: &Program, calls: &CallGraph, methods: &[MethodId]) {
        self.summaries.extend(methods.iter().map(|&method| (method, Summary::default())));
        let mut changes: FxHashMap<MethodId, usize> = methods.iter().map(|&method| (method, 0)).collect();
        let mut stale: FxHashSet<MethodId> = methods.iter().copied().collect();
        let limit = if LARGE_CYCLE.is_passed_by(methods.len()) { &CHANGE_LIMIT_IF_LARGE } else { &CHANGE_LIMIT };
        while !stale.is_empty() {
            for &method in methods {
                if !stale.remove(&method) || self.summaries[&method].over_budget {
                    continue;
                }
                let mut summary = self.summarize(&program.world, &program.functions[&method]);
                summary.keep_allocations_of(&self.summaries[&method]);
                if !summary.is_within(&self.summaries[&method]) {
                    let count = changes.entry(method).or_default();
                    *count += 1;
                    let is_restless = limit.is_passed_by(count.div_ceil(self.budget));
                    self.summaries.insert(method, if is_restless { Summary::over_budget() } else { summary });
                    stale.extend(calls.callers(method).iter().filter(|caller| changes.contains_key(caller)));
                }
            }
        }
    }
}
