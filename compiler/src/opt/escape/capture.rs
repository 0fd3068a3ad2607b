//! Brings captured objects into one function, by inlining the calls that make and use them, and there
//! replaces them by their fields where it can.
//!
//! The points-to graph only guides these steps: inlining, `forward` and `scalar` are each right by themselves, so the
//! pass may stop after any of them. They keep a function's behaviour, so its summary stays true.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;

use super::keepers::keeps_only_sometimes;
use super::survey::Survey;
use super::{depth, forward, scalar};
use crate::analysis::call_graph::{CallGraph, Heat};
use crate::analysis::escape::{Analysis, Extent, Graph, Reach};
use crate::ir::{Block, Callee, Frequencies, Function, Op, Program, Value};
use crate::opt::calls;
use crate::opt::heat::current_estimate;
use crate::opt::{Context, Writes, simplify};
use crate::probe::{Limit, fired, limit};
use crate::world::{Inlining, MethodId};

// Each round inlines one more level of calls, or replaces objects by their fields.
limit!(ROUNDS: usize = 14, down to 1);
// The largest callee, in instructions, that is inlined because it makes a captured object.
limit!(MAKER_SIZE: usize = 250, down to 4);
// The same for one that is given such an object in code that repeats.
limit!(USER_SIZE: usize = 120, down to 4);
// The same for one that keeps a new object only on some paths, in own code that repeats.
limit!(KEEPER_SIZE: usize = 500, down to 4);
// How much a function may grow if it runs once, and if it or the call repeats.
limit!(GROWTH_ONCE: usize = 500, down to 10);
limit!(GROWTH_REPEATED: usize = 1500, down to 10);
// The largest callee, and the growth, at a call in a library that runs less often than `HOT`.
limit!(LUKEWARM_SIZE: usize = 60, down to 4);
limit!(GROWTH_LUKEWARM: usize = 200, down to 10);
limit!(HOT: f32 = 1.0 / 64.0, up to 64.0);
limit!(HOT_BY_POPULARITY: f32 = 4.0, up to 64.0);
// In a large program, a method of a library that runs less often is left to `place`.
limit!(WORTH_TRYING: f32 = 0.5, up to 16.0);
// A call that seems to run less often than this in one run of its function is not inlined.
limit!(RARE: f32 = 0.02, up to 0.6);

pub fn run(program: &mut Program, writes: &Writes) {
    let (calls, estimate) = (CallGraph::new(program), current_estimate(program));
    let popularity = |method: &MethodId| estimate.popularity.get(method).copied();
    let mut methods: Vec<MethodId> = program.functions.keys().copied().filter(|&it| estimate.is_likely(it)).collect();
    methods.retain(|method| popularity(method).is_none_or(|runs| WORTH_TRYING.is_reached_by(runs)));
    let extent = match estimate.popularity.is_empty() {
        true => Extent::Likely,
        false => Extent::Around { starts: &methods, more: methods.len() / 2 },
    };
    let analysis = Analysis::without_reasons(program, &calls, extent);
    let context = Context::new(&program.world, &program.facts, writes);
    let improve = |method: &MethodId| {
        let (heat, popularity) = (estimate.heat(*method), popularity(method));
        let capturer = Capturer { program, context, analysis: &analysis, calls: &calls, heat, popularity };
        Some((*method, capturer.improve(&program.functions[method])?))
    };
    let improved: Vec<_> = methods.par_iter().filter_map(improve).collect();
    program.functions.extend(improved);
}

struct Capturer<'a> {
    program: &'a Program,
    context: Context<'a>,
    analysis: &'a Analysis,
    calls: &'a CallGraph,
    heat: Option<Heat>,
    /// Only for the libraries of a large program.
    popularity: Option<f32>,
}

impl Capturer<'_> {
    fn improve(&self, original: &Function) -> Option<Function> {
        let mut graph = self.analysis.graph(self.context.world, original)?;
        graph.nodes.values().find(|node| node.site().is_some())?;
        let (mut function, mut growth, mut changed) = (original.clone(), 0, false);
        let mut settled = false;
        for round in ROUNDS.rounds() {
            let inlined = round + 3 < ROUNDS.get() && self.inline(&mut function, &graph, &mut growth);
            if !inlined && (settled || !self.dissolve(&mut function, &graph, &mut settled)) {
                break;
            }
            settled &= !inlined;
            changed = true;
            simplify(self.context, &mut function);
            let Some(next) = self.analysis.graph(self.context.world, &function) else { break };
            graph = next;
        }
        changed.then_some(function)
    }

    fn dissolve(&self, function: &mut Function, graph: &Graph, settled: &mut bool) -> bool {
        let frequencies = Frequencies::of(function);
        let warm = function.reverse_postorder().into_iter().filter(|&block| !frequencies.is_cold(block));
        let is_allowed = |&value: &Value| {
            matches!(function[value].op, Op::New(..) | Op::NewArray(..))
                && graph.points_to(value).iter().all(|&node| depth::allows(self.program, function, &graph.nodes[node]))
        };
        let allocations: BTreeSet<Value> =
            warm.flat_map(|block| function[block].instructions.iter().copied()).filter(is_allowed).collect();
        if allocations.is_empty() {
            return false;
        }
        if forward::forward_fields(self.context, function, &allocations) {
            return true;
        }
        let before = allocations.len();
        let replaced = scalar::replace(self.context.world, self.analysis, graph, function, allocations.into_iter());
        // Another try is worthwhile only if objects went, which may free the ones that they held.
        *settled = function.instructions().filter(|&it| function[it].op.is_allocation()).count() >= before;
        replaced
    }

    fn inline(&self, function: &mut Function, graph: &Graph, growth: &mut usize) -> bool {
        let survey = Survey::new(self.program, self.analysis, function, graph, self.heat);
        let repeats = |heat: Heat, depth: u32| heat.repeats || depth > 0;
        // Each call with the largest callee worth inlining there, and whether it repeats.
        let mut wanted: BTreeMap<Value, (&Limit<usize>, bool)> = BTreeMap::new();
        let mut used = BTreeSet::new();
        for candidate in &survey.candidates {
            let fits = candidate.is_captured() && candidate.is_allowed && candidate.bytes.is_some() && !candidate.many;
            let Some(heat) = candidate.heat.filter(|_| fits && !candidate.is_cold) else { continue };
            let repeats = repeats(heat, survey.loops.depth(candidate.block));
            if !candidate.is_direct {
                wanted.insert(candidate.at, (&MAKER_SIZE, repeats));
            } else if repeats && matches!(function[candidate.at].op, Op::New(..)) {
                used.insert(candidate.at);
            }
        }
        let frequencies = Frequencies::of(function);
        let is_used = |&value: &Value| {
            matches!(graph.points_to(value), &[node] if graph.nodes[node].reach == Reach::Captured)
                && used.contains(&value)
        };
        let is_sometimes_kept = |block: Block, call: Value| {
            let heat = Heat::at(self.heat, self.context.world, function, function[call].location);
            function.is_own_code(self.context.world, function[call].location)
                && heat.is_some_and(|heat| repeats(heat, survey.loops.depth(block)))
                && keeps_only_sometimes(self.program, self.analysis, function, graph, call)
        };
        let mut chosen = Vec::new();
        for block in
            function.reverse_postorder().into_iter().filter(|&block| RARE.is_reached_by(frequencies.get(block)))
        {
            for &call in &function[block].instructions {
                let Op::Call(Callee::Direct(target)) = function[call].op else { continue };
                let as_user = || function[call].arguments.iter().any(is_used).then_some((&USER_SIZE, true));
                let as_keeper = || is_sometimes_kept(block, call).then_some((&KEEPER_SIZE, true));
                let reason = wanted.get(&call).copied().or_else(as_user).or_else(as_keeper);
                chosen.extend(reason.map(|it| (frequencies.get(block), call, target, it)));
            }
        }
        chosen.sort_by(|a, b| b.0.total_cmp(&a.0));
        let (before, hot) = (*growth, if self.popularity.is_some() { &HOT_BY_POPULARITY } else { &HOT });
        for (frequency, call, target, (limit, repeats)) in chosen {
            let Some(callee) = self.program.functions.get(&target) else { continue };
            let size = callee.instructions().filter(|&it| callee.constant(it).is_none()).count();
            let room = if repeats { &GROWTH_REPEATED } else { &GROWTH_ONCE };
            let is_hot = function.is_own_code(self.context.world, function[call].location)
                || self.heat.is_some_and(|heat| hot.is_reached_by(heat.runs * frequency));
            let (limit, room) = if is_hot { (limit, room) } else { (&LUKEWARM_SIZE, &GROWTH_LUKEWARM) };
            if limit.allows(size) && room.allows(*growth + size) && self.may_inline(function, call, target) {
                let Some(block) = calls::block_of(function, call) else { continue };
                fired!("inlined");
                function.inline_call(block, call, callee);
                *growth += size.max(1);
            }
        }
        *growth > before
    }

    /// A recursion is not unrolled.
    fn may_inline(&self, function: &Function, call: Value, target: MethodId) -> bool {
        let callee = &self.program.functions[&target];
        let calls_itself = || callee.instructions().any(|it| callee[it].op == Op::Call(Callee::Direct(target)));
        let mut frames = function.positions(function[call].location);
        self.context.world[target].inlining != Inlining::Never
            && !(self.calls.is_recursive(target) && (calls_itself() || frames.any(|it| it.method == callee.original())))
    }
}
