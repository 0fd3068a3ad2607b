//! Inlines calls by their benefit, callees before their callers, and simplifies each caller as it grows.
//!
//! Functions are taken in waves. A wave reads the program as the earlier waves left it, so that the
//! result does not depend on the order of threads.

mod chains;
mod exits;
mod guard;
mod pipelines;
mod policy;
mod receivers;

use std::collections::BTreeMap;

use cranelift_entity::SecondaryMap;
use rayon::prelude::*;

pub use exits::inline_exits;
pub use guard::{Peeled, guard_arguments, is_comparable, peel_case};
pub use pipelines::unfold_pipelines;
pub use policy::size_of_blocks;
pub use receivers::test_receivers;

use super::heat::Heats;
use super::{Context, Options, Writes, loops, simplify};
use crate::analysis::call_graph::{CallGraph, targets};
use crate::ir::{Block, Callee, Frequencies, Function, Op, Program, Value};
use crate::probe::{fired, limit};
use crate::world::MethodId;
use policy::{Profile, Site};

limit!(MOST_ROUNDS: usize = 5, down to 1);

pub fn run(program: &mut Program, _: &Options) {
    let (graph, writes) = (CallGraph::new(program), Writes::of(program));
    let heats = Heats::new(program);
    let mut call_sites = SecondaryMap::<MethodId, u32>::new();
    program.roots.iter().for_each(|&root| call_sites[root] += 1);
    for function in program.functions.values() {
        function.instructions().flat_map(|it| targets(&function[it].op)).for_each(|callee| call_sites[callee] += 1);
    }
    let mut profiles: BTreeMap<MethodId, Profile> = program
        .functions
        .par_iter()
        .map(|(&method, function)| (method, Profile::of(&program.world, function)))
        .collect();

    for wave in waves(program, &graph) {
        let context = Context::new(&program.world, &program.facts, &writes);
        let inliner = Inliner {
            context,
            functions: &program.functions,
            profiles: &profiles,
            heats: &heats,
            call_sites: &call_sites,
        };
        let grow = |method: &MethodId| {
            inliner.grow(&program.functions[method]).map(|it| (Profile::of(context.world, &it), it))
        };
        for (profile, function) in wave.par_iter().filter_map(grow).collect::<Vec<_>>() {
            profiles.insert(function.method, profile);
            program.functions.insert(function.method, function);
        }
    }
}

/// Each function comes after those that it may inline, except where a call closes a cycle.
fn waves(program: &Program, graph: &CallGraph) -> Vec<Vec<MethodId>> {
    let mut next_wave = SecondaryMap::<MethodId, usize>::new();
    let mut waves: Vec<Vec<MethodId>> = Vec::new();
    for &method in graph.components.iter().flatten() {
        let function = &program.functions[&method];
        let calls = function.instructions().map(|value| &function[value].op);
        let callees = calls.filter(|op| targets(op).nth(policy::MOST_TARGETS).is_none()).flat_map(targets);
        let wave = callees.map(|callee| next_wave[callee]).max().unwrap_or(0);
        waves.resize(waves.len().max(wave + 1), Vec::new());
        waves[wave].push(method);
        next_wave[method] = wave + 1;
    }
    waves
}

struct Inliner<'a> {
    context: Context<'a>,
    functions: &'a BTreeMap<MethodId, Function>,
    profiles: &'a BTreeMap<MethodId, Profile>,
    heats: &'a Heats,
    call_sites: &'a SecondaryMap<MethodId, u32>,
}

impl Inliner<'_> {
    /// `None` if nothing is worth inlining.
    fn grow(&self, original: &Function) -> Option<Function> {
        let mut grown: Option<Function> = None;
        let budget = policy::budget(self.profiles[&original.method].size, self.heats.are_measured());
        for _ in MOST_ROUNDS.rounds() {
            let chosen = self.choose(grown.as_ref().unwrap_or(original), budget);
            if chosen.is_empty() {
                break;
            }
            let function = grown.get_or_insert_with(|| original.clone());
            // Last first, so that each call is still in its block.
            for (site, callees) in chosen.iter().rev() {
                self.inline_targets(function, site.block, site.call, callees);
            }
            simplify(self.context, function);
            // A loop over variable arguments hides their classes from the next round.
            let runs = self.heats.highest(self.context.world, function);
            if function.values.keys().any(|it| loops::is_short_new_array(function, it))
                && loops::unroll(self.context, function, runs)
            {
                simplify(self.context, function);
            }
        }
        self.unfold_recursion(grown.as_ref().unwrap_or(original)).or(grown)
    }

    fn sites(&self, function: &Function) -> Vec<Site> {
        let is_call = |value: &Value| targets(&function[*value].op).next().is_some();
        let mut frequencies = None;
        let mut sites = Vec::new();
        for block in function.reverse_postorder() {
            for call in function[block].instructions.iter().copied().filter(is_call) {
                let frequencies = frequencies.get_or_insert_with(|| Frequencies::of(function));
                let frequency = if frequencies.is_cold(block) { 0.0 } else { frequencies.get(block) };
                let runs = self.heats.runs(self.context.world, function, function[call].location);
                let may_be_hot = self.heats.may_be_hot(self.context.world, function);
                let runs = if may_be_hot { runs.max(policy::HOT) } else { runs };
                sites.push(Site { block, call, frequency, runs });
            }
        }
        sites
    }

    /// In program order, each site with the targets to inline there.
    fn choose(&self, function: &Function, budget: u32) -> Vec<(Site, Vec<MethodId>)> {
        let sites = self.sites(function).into_iter().map(|site| (site, self.worthwhile(function, &site)));
        let mut chosen: Vec<(Site, Vec<MethodId>)> = sites.filter(|it| !it.1.is_empty()).collect();
        let growth: Vec<u32> = chosen.iter().map(|(site, callees)| self.growth(function, site, callees)).collect();
        let priority = |index: usize| chosen[index].0.frequency / growth[index].max(1) as f32;
        let mut by_priority: Vec<usize> = (0..chosen.len()).collect();
        by_priority.sort_by(|&a, &b| priority(b).total_cmp(&priority(a)));
        let mut left = budget.saturating_sub(size_of_blocks(function, &function.reverse_postorder()));
        for index in by_priority {
            match left.checked_sub(growth[index]) {
                Some(rest) => left = rest,
                None => {
                    policy::LARGEST_CALLER.note_passed();
                    chosen[index].1.clear();
                }
            }
        }
        chosen.retain(|it| !it.1.is_empty());
        chosen
    }

    fn inline_targets(&self, function: &mut Function, mut block: Block, call: Value, callees: &[MethodId]) {
        let mut call = Some(call);
        for callee in callees {
            let Some(current) = call.take() else { break };
            let (home, direct) = match function[current].op {
                Op::Call(Callee::Direct(_)) => (block, current),
                _ => {
                    let Some(peeled) = peel_case(self.context.world, function, block, current, *callee) else { break };
                    (block, call) = (peeled.rest.0, Some(peeled.rest.1));
                    peeled.direct
                }
            };
            if function[direct].op == Op::Call(Callee::Direct(*callee)) {
                fired!("inlined");
                function.inline_call(home, direct, &self.functions[callee]);
            }
        }
    }

    /// Inlines a small hot function into itself once, which halves its calls. It still calls itself.
    fn unfold_recursion(&self, function: &Function) -> Option<Function> {
        let calls_itself = |value: Value| function[value].op == Op::Call(Callee::Direct(function.method));
        if !function.instructions().any(calls_itself) {
            return None;
        }
        let mut sites = self.sites(function);
        sites.retain(|site| calls_itself(site.call) && site.frequency > 0.0);
        if !self.is_worth_unfolding(function, &sites) {
            return None;
        }
        fired!("recursion unfolded");
        let mut unfolded = function.clone();
        for site in sites.iter().rev() {
            unfolded.inline_call(site.block, site.call, function);
        }
        simplify(self.context, &mut unfolded);
        Some(unfolded)
    }
}
