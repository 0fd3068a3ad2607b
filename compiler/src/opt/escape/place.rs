//! Moves captured allocations to frames and regions. It is the last pass that may move code.
//!
//! An object that a callee makes and a caller captures goes to a region of the caller's choosing: the
//! call is redirected to a variant of the callee, a copy whose allocation names that region. So it works
//! through calls that are too large, too recursive or too polymorphic to inline. Any call may be left as it
//! is, since the heap is always a correct place.

use std::collections::BTreeMap;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::homes::{self, Homes, Request};
use super::locks::captured::{locked_by_callees, uncontended};
use super::survey::Survey;
use super::{dump, locks, scopes};
use crate::analysis::call_graph::CallGraph;
use crate::analysis::escape::Analysis;
use crate::ir::{Function, Op, Place, Program, Terminator, Value};
use crate::opt::Options;
use crate::opt::calls;
use crate::opt::heat::current_estimate;
use crate::probe::{fired, limit};
use crate::world::MethodId;

// Variants may add this many instructions, and a third of the program's.
limit!(GROWTH: usize = 30_000, down to 100);

struct Variant {
    method: MethodId,
    request: Request,
    homes: Homes,
    /// Calls, each with the index of the variant that one of its targets gives way to.
    calls: Vec<(Value, usize)>,
    /// It, or a variant that it calls, allocates in a region for its caller.
    serves: bool,
}

pub fn run(program: &mut Program, options: &Options) {
    let calls = CallGraph::new(program);
    let (analysis, estimate) = (Analysis::new(program, &calls, false), current_estimate(program));
    if options.dump.iter().any(|pass| pass == "place") {
        dump::print(program, &analysis, options.dump_filter.as_deref().unwrap_or_default());
    }
    let survey = |(&method, function): (&MethodId, &Function)| {
        let graph = analysis.graph(&program.world, function)?;
        let survey = Survey::new(program, &analysis, function, &graph, estimate.heat(method));
        Some((method, survey, uncontended(function, &graph), locked_by_callees(function, &graph)))
    };
    let mut surveys = BTreeMap::new();
    let likely = program.functions.par_iter().filter(|(method, _)| estimate.is_likely(**method));
    for (method, survey, needless, private) in likely.filter_map(survey).collect::<Vec<_>>() {
        locks::remove(program, options, method, &needless);
        locks::mark(program, method, &private);
        if !survey.candidates.is_empty() {
            surveys.insert(method, survey);
        }
    }
    let size: usize = program.functions.values().map(|function| function.values.len()).sum();
    let (variants, indices, budget) =
        (Vec::new(), FxHashMap::default(), GROWTH.scale(GROWTH.usual() + size / 3) * program.budget);
    let mut planner = Planner {
        program,
        calls: &calls,
        analysis: &analysis,
        surveys: &surveys,
        variants,
        indices,
        budget,
        ran_out: false,
    };
    planner.plan();
    let Planner { variants, ran_out, .. } = planner;
    program.facts.copies_ran_out = ran_out;
    build(program, &surveys, &variants);
    locks::skip_marked(program, options);
}

struct Planner<'a> {
    program: &'a Program,
    calls: &'a CallGraph,
    analysis: &'a Analysis,
    surveys: &'a BTreeMap<MethodId, Survey>,
    variants: Vec<Variant>,
    indices: FxHashMap<(MethodId, Request), usize>,
    budget: usize,
    ran_out: bool,
}

impl Planner<'_> {
    /// The hottest functions have the first claim on the budget.
    fn plan(&mut self) {
        let heat = |survey: &Survey| {
            let captured = survey.candidates.iter().filter(|it| it.is_captured());
            captured.filter_map(|it| Some(it.heat?.runs * it.frequency)).fold(0.0, f32::max)
        };
        let mut order: Vec<(f32, MethodId)> = self.surveys.iter().map(|(&method, it)| (heat(it), method)).collect();
        order.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut next = 0;
        for (_, method) in order {
            self.variant(method, Request::new());
            while next < self.variants.len() {
                self.follow_calls(next);
                next += 1;
            }
        }
        while let Some(index) = (0..self.variants.len()).rev().find(|&index| self.serves_by_a_call(index)) {
            self.variants[index].serves = true;
        }
    }

    fn serves_by_a_call(&self, index: usize) -> bool {
        let variant = &self.variants[index];
        !variant.serves && variant.calls.iter().any(|&(_, callee)| self.variants[callee].serves)
    }

    fn variant(&mut self, method: MethodId, request: Request) -> Option<usize> {
        let key = (method, request);
        if let Some(&index) = self.indices.get(&key) {
            return Some(index);
        }
        let (survey, function, request) = (self.surveys.get(&method)?, &self.program.functions[&method], key.1.clone());
        if !request.is_empty() && !GROWTH.spend(&mut self.budget, function.values.len()) {
            self.ran_out = true;
            return None;
        }
        let homes = homes::choose(survey, &request, self.calls.is_recursive(method));
        let mut placed = survey.candidates.iter().zip(&homes.places);
        let serves = placed.any(|(it, &place)| {
            place != Place::Heap && !it.is_captured() && matches!(function[it.at].op, Op::New(..) | Op::NewArray(..))
        });
        self.variants.push(Variant { method, request, homes, calls: Vec::new(), serves });
        self.indices.insert(key, self.variants.len() - 1);
        Some(self.variants.len() - 1)
    }

    /// A target is asked for the sites of its own summary, and only if this function's graph holds that summary.
    /// Another target may make objects at the same site, and the graph knows nothing of what a skipped one keeps.
    fn follow_calls(&mut self, index: usize) {
        let method = self.variants[index].method;
        let mut requests: BTreeMap<Value, Request> = BTreeMap::new();
        for (candidate, &place) in self.surveys[&method].candidates.iter().zip(&self.variants[index].homes.places) {
            if let (Place::Region(region), false) = (place, candidate.is_direct) {
                requests.entry(candidate.at).or_default().push((candidate.site, region));
            }
        }
        for (call, request) in requests {
            for target in self.analysis.likely_targets(&self.program.functions[&method][call].op) {
                if self.surveys[&method].skipped.contains(&(call, target)) {
                    fired!("skipped target left alone");
                    continue;
                }
                let sites = self.analysis.summary(target).into_iter().flat_map(|summary| summary.sites());
                let own: Request = sites.filter_map(|site| request.iter().find(|it| it.0 == site).copied()).collect();
                if let Some(callee) = (!own.is_empty()).then(|| self.variant(target, own)).flatten() {
                    self.variants[index].calls.push((call, callee));
                }
            }
        }
    }
}

fn build(program: &mut Program, surveys: &BTreeMap<MethodId, Survey>, variants: &[Variant]) {
    let name = |variant: &Variant| match variant.request[..] {
        [] => Some(variant.method),
        _ if variant.serves => {
            fired!("variant");
            Some(calls::copy_method(program, variant.method))
        }
        _ => None,
    };
    let names: Vec<Option<MethodId>> = variants.iter().map(name).collect();
    let rewrite = |(variant, name): (&Variant, &Option<MethodId>)| {
        let mut function = program.functions[&variant.method].clone();
        function.method = (*name)?;
        let (survey, homes) = (&surveys[&variant.method], &variant.homes);
        scopes::release(&mut function, &survey.loops, &homes.releases);
        for (candidate, &place) in survey.candidates.iter().zip(&homes.places) {
            set_place(&mut function, candidate.at, place);
        }
        for group in variant.calls.chunk_by(|a, b| a.0 == b.0) {
            let renamed = |&(_, callee): &(_, usize)| Some((variants[callee].method, names[callee]?));
            calls::redirect(
                &program.world,
                &mut function,
                group[0].0,
                &group.iter().filter_map(renamed).collect::<Vec<_>>(),
            );
        }
        Some((function.method, function))
    };
    let rewritten: Vec<_> = variants.par_iter().zip(&names).filter_map(rewrite).collect();
    program.functions.extend(rewritten);
    let in_use = variants.iter().flat_map(|it| &it.homes.releases).map(|&(_, region)| region).collect();
    let filled =
        |(variant, name): (&Variant, Option<MethodId>)| Some((name?, variant.request.iter().map(|it| it.1).collect()));
    let fills = variants.iter().zip(names).filter_map(filled).collect();
    program.functions.par_iter_mut().for_each(|(_, function)| {
        scopes::release_in_handlers(function, &in_use, &fills);
        function.compact();
    });
}

pub fn set_place(function: &mut Function, allocation: Value, place: Place) {
    if let Op::New(_, old) | Op::NewArray(_, old) = &mut function[allocation].op {
        *old = place;
    }
    if place == Place::Stack
        && let Some(block) = function.guarding_block(allocation)
        && let Terminator::Try { body, .. } = &function[block].terminator
    {
        function[block].terminator = Terminator::Jump(body.clone());
    }
}
