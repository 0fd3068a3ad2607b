//! Decides which variants of methods to make, so that they allocate in the regions of their callers.
//!
//! Copies cost build time and instruction cache, so they are made in order of the runs that each instruction buys,
//! until a budget is spent. A call that gets none allocates on the heap, which is always right.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use rustc_hash::FxHashMap;

use super::homes::{self, Homes, Request, Wanted};
use super::survey::{Candidate, Survey};
use crate::analysis::call_graph::CallGraph;
use crate::analysis::escape::Analysis;
use crate::ir::{Place, Program, Value};
use crate::probe::{Limit, limit};
use crate::world::MethodId;

// Beside a fixed allowance, variants may add one part in so many of the program's instructions.
limit!(PARTS: usize = 10, up to 1000);
// A copy of a larger method, such as an interpreter's loop, costs more in caches and branch prediction than it saves.
limit!(LARGEST_COPIED: usize = 2000, down to 20);
/// What the user's own code captures comes before all that libraries do.
const OWN_CODE_FACTOR: f32 = 1e9;

pub struct Variant {
    pub method: MethodId,
    /// Empty for the method itself.
    pub request: Request,
    pub homes: Homes,
    /// Calls, each with the index of the variant that one of its targets gives way to, in order.
    pub calls: Vec<(Value, usize)>,
    /// It, or a variant that it calls, allocates in a region for its caller.
    pub serves: bool,
}

impl Variant {
    /// Whether the objects of a candidate that it has placed need no real locks. The function that captures them
    /// decides, since its graph shows all that is done to them, above this variant and below.
    pub fn is_unshared(&self, candidate: &Candidate) -> bool {
        match candidate.is_captured() {
            true => candidate.is_only_locked,
            false => self.request.iter().any(|it| it.site == candidate.site && it.is_unshared),
        }
    }
}

pub struct Plan {
    pub variants: Vec<Variant>,
    /// The budget left some calls without the variant that they asked for.
    pub ran_out: bool,
    /// How many targets were not asked because their caller's graph had left them out.
    pub skipped_targets: usize,
}

/// A call that asks for a variant of one of its targets.
struct Wish {
    caller: usize,
    call: Value,
    target: MethodId,
    request: Request,
    runs: f32,
}

struct Planner<'a> {
    program: &'a Program,
    calls: &'a CallGraph,
    analysis: &'a Analysis,
    surveys: &'a BTreeMap<MethodId, Survey>,
    variants: Vec<Variant>,
    wishes: Vec<Wish>,
    /// The bits of each wish's worth, which is not negative and so sorts as they do, with its index.
    waiting: BinaryHeap<(u32, Reverse<usize>)>,
    skipped_targets: usize,
}

pub fn plan(
    program: &Program,
    calls: &CallGraph,
    analysis: &Analysis,
    surveys: &BTreeMap<MethodId, Survey>,
    growth: &Limit<usize>,
) -> Plan {
    let (variants, wishes, waiting, skipped_targets) = Default::default();
    let mut planner = Planner { program, calls, analysis, surveys, variants, wishes, waiting, skipped_targets };
    surveys.keys().for_each(|&method| _ = planner.add(method, Request::new(), 0.0));
    let size: usize = program.functions.values().map(|function| function.values.len()).sum();
    let ran_out = planner.grant_wishes(growth, growth.scale(growth.usual() + size / PARTS.get()) * program.budget);
    let mut variants = planner.variants;
    spread_service(&mut variants);
    Plan { variants, ran_out, skipped_targets: planner.skipped_targets }
}

impl Planner<'_> {
    /// Tells whether the budget ran out.
    fn grant_wishes(&mut self, growth: &Limit<usize>, mut budget: usize) -> bool {
        let (mut indices, mut ran_out) = (FxHashMap::default(), false);
        while let Some((_, Reverse(index))) = self.waiting.pop() {
            let Wish { caller, call, target, ref mut request, runs } = self.wishes[index];
            let key = (target, std::mem::take(request));
            let size = self.program.functions[&target].values.len();
            let may_copy = || self.program.world.is_own(target) || LARGEST_COPIED.allows(size / self.program.budget);
            let callee = match indices.get(&key) {
                Some(&known) => known,
                None if may_copy() && growth.spend(&mut budget, size) => {
                    let added = self.add(target, key.1.clone(), runs);
                    *indices.entry(key).or_insert(added)
                }
                None => {
                    PARTS.note_passed();
                    ran_out = true;
                    continue;
                }
            };
            self.variants[caller].calls.push((call, callee));
        }
        self.variants.iter_mut().for_each(|variant| variant.calls.sort_unstable());
        ran_out
    }

    /// `runs` is how often the variant's callers are taken to call it.
    fn add(&mut self, method: MethodId, request: Request, runs: f32) -> usize {
        let (survey, function) = (&self.surveys[&method], &self.program.functions[&method]);
        let homes = homes::choose(survey, &request, self.calls.is_recursive(method));
        let mut placed = survey.candidates.iter().zip(&homes.places);
        let serves = placed
            .any(|(it, &place)| place != Place::Heap && !it.is_captured() && function[it.at].op.place().is_some());
        self.variants.push(Variant { method, request, homes, calls: Vec::new(), serves });
        self.follow_calls(self.variants.len() - 1, runs);
        self.variants.len() - 1
    }

    /// A target is asked for the sites of its own summary, and only if this function's graph holds that summary.
    /// Another target may make objects at the same site, and the graph knows nothing of what a skipped one keeps.
    fn follow_calls(&mut self, caller: usize, runs: f32) {
        let (program, method) = (self.program, self.variants[caller].method);
        let (survey, function) = (&self.surveys[&method], &program.functions[&method]);
        let runs_of = |it: &Candidate| {
            let is_own = function.is_own_code(&program.world, function[it.at].location);
            let own_runs = it.heat.map_or(0.0, |heat| heat.runs) * if is_own { OWN_CODE_FACTOR } else { 1.0 };
            let calls = it.frequency * if it.is_captured() { own_runs } else { runs };
            // A call may be hot and yet seldom come to the allocation.
            let maker = program.functions.get(&it.site.method).filter(|_| !it.is_direct && !is_own);
            maker
                .and_then(|maker| maker.measured_allocations(&program.world, it.site.value))
                .map_or(calls, |made| made.min(calls))
        };
        let mut requests: BTreeMap<Value, (Request, f32)> = BTreeMap::new();
        for (candidate, &place) in survey.candidates.iter().zip(&self.variants[caller].homes.places) {
            if let (Place::Region(region), false) = (place, candidate.is_direct) {
                let (request, runs) = requests.entry(candidate.at).or_default();
                let is_unshared = self.variants[caller].is_unshared(candidate);
                request.push(Wanted { site: candidate.site, region, is_unshared });
                *runs = runs.max(runs_of(candidate));
            }
        }
        for (call, (request, runs)) in requests {
            let targets = self.analysis.likely_targets(&function[call].op);
            let runs = runs / targets.len() as f32;
            for target in targets.into_iter().filter(|target| self.surveys.contains_key(target)) {
                if survey.skipped.contains(&(call, target)) {
                    self.skipped_targets += 1;
                    continue;
                }
                let sites = self.analysis.summary(target).into_iter().flat_map(|summary| summary.sites());
                let request: Request =
                    sites.filter_map(|site| request.iter().find(|it| it.site == site).copied()).collect();
                if !request.is_empty() {
                    let worth = runs / program.functions[&target].values.len() as f32;
                    self.waiting.push((worth.to_bits(), Reverse(self.wishes.len())));
                    self.wishes.push(Wish { caller, call, target, request, runs });
                }
            }
        }
    }
}

/// Marks the variants that serve through their calls, and drops the calls of those that do not serve at all.
fn spread_service(variants: &mut [Variant]) {
    let mut callers = vec![Vec::new(); variants.len()];
    for (caller, variant) in variants.iter().enumerate() {
        variant.calls.iter().for_each(|&(_, callee)| callers[callee].push(caller));
    }
    let mut waiting: Vec<usize> = (0..variants.len()).filter(|&index| variants[index].serves).collect();
    while let Some(index) = waiting.pop() {
        variants[index].serves = true;
        waiting.append(&mut callers[index]);
    }
    let serving: Vec<bool> = variants.iter().map(|variant| variant.serves).collect();
    variants.iter_mut().for_each(|variant| variant.calls.retain(|&(_, callee)| serving[callee]));
}
