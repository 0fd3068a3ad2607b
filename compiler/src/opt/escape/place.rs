//! Moves captured allocations to frames and regions. It is the last pass that may move code.
//!
//! An object that a callee makes and a caller captures goes to a region of the caller's choosing: the
//! call is redirected to a variant of the callee, a copy whose allocation names that region. So it works
//! through calls that are too large, too recursive or too polymorphic to inline. Any call may be left as it
//! is, since the heap is always a correct place.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;

use super::locks::captured::{locked_by_callees, uncontended};
use super::survey::{Scope, Survey};
use super::variants::{self, Variant};
use super::{dump, locks, scopes};
use crate::analysis::call_graph::CallGraph;
use crate::analysis::escape::{Analysis, Extent};
use crate::ir::{Function, Op, Place, Program, Terminator, Value};
use crate::opt::Options;
use crate::opt::calls::{self, Redirector};
use crate::opt::heat::current_estimate;
use crate::probe::{fired, limit};
use crate::world::MethodId;

// The instructions that variants may add to any program, however small.
limit!(GROWTH: usize = 30_000, down to 100);

pub fn run(program: &mut Program, options: &Options) {
    let calls = CallGraph::new(program);
    let (analysis, estimate) = (Analysis::without_reasons(program, &calls, Extent::Likely), current_estimate(program));
    if options.dump.iter().any(|pass| pass == "place") {
        let filter = options.dump_filter.as_deref().unwrap_or_default();
        dump::print(program, &Analysis::new(program, &calls, false), filter);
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
    let plan = variants::plan(program, &calls, &analysis, &surveys, &GROWTH);
    (0..plan.skipped_targets).for_each(|_| fired!("skipped target left alone"));
    drop(analysis);
    program.facts.copies_ran_out = plan.ran_out;
    build(program, &surveys, &plan.variants);
    locks::skip_marked(program, options);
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
    let mut redirector = Redirector::default();
    let mut rewritten = Vec::new();
    for (variant, name) in variants.iter().zip(&names).filter_map(|(variant, name)| Some((variant, (*name)?))) {
        let redirect = |group: &[(Value, usize)]| {
            let pairs = group.iter().filter_map(|&(_, callee)| Some((variants[callee].method, names[callee]?)));
            redirector.prepare(program, variant.method, group[0].0, pairs.collect())
        };
        rewritten.push((variant, name, variant.calls.chunk_by(|a, b| a.0 == b.0).map(redirect).collect::<Vec<_>>()));
    }
    let rewrite = |(variant, method, redirections): (&Variant, MethodId, Vec<calls::Redirection>)| {
        let survey = &surveys[&variant.method];
        if redirections.is_empty() && variant.homes.places.iter().all(|&place| place == Place::Heap) {
            return None;
        }
        let mut function = Function { method, ..program.functions[&variant.method].clone() };
        let (releases, mut unshared) = (needed_releases(survey, variant), Vec::new());
        scopes::release(&mut function, &survey.loops, &releases);
        for (candidate, &place) in survey.candidates.iter().zip(&variant.homes.places) {
            set_place(&mut function, candidate.at, place);
            if place != Place::Heap && !candidate.is_captured() && variant.is_unshared(candidate) {
                unshared.extend(locks::mark_in(&mut function, candidate.at).inspect(|_| fired!("marked for a caller")));
            }
        }
        redirections.into_iter().for_each(|redirection| redirection.apply(&program.world, &mut function));
        Some((function, (releases, unshared)))
    };
    let (functions, (releases, unshared)): (Vec<_>, (Vec<_>, Vec<_>)) =
        rewritten.into_par_iter().filter_map(rewrite).unzip();
    program.functions.extend(functions.into_iter().map(|function| (function.method, function)));
    program.facts.unshared_classes.extend(unshared.into_iter().flatten());
    let in_use = releases.into_iter().flatten().map(|(_, region)| region).collect();
    let filled = |(variant, name): (&Variant, Option<MethodId>)| {
        Some((name?, variant.request.iter().map(|it| it.region).collect()))
    };
    let fills = variants.iter().zip(names).filter_map(filled).collect();
    program.functions.par_iter_mut().for_each(|(_, function)| {
        scopes::release_in_handlers(function, &in_use, &fills);
        function.compact();
    });
}

/// Leaves out those that only calls would fill which have got no variant.
fn needed_releases(survey: &Survey, variant: &Variant) -> BTreeSet<(Scope, u8)> {
    let mut releases = BTreeSet::new();
    for (candidate, &place) in survey.candidates.iter().zip(&variant.homes.places) {
        if let Place::Region(region) = place
            && (candidate.is_direct || variant.calls.binary_search_by_key(&candidate.at, |it| it.0).is_ok())
        {
            releases.extend(candidate.scopes.iter().map(|&(scope, _)| (scope, region)));
        }
    }
    &releases & &variant.homes.releases
}

pub fn set_place(function: &mut Function, allocation: Value, place: Place) {
    match (&mut function[allocation].op, place) {
        (Op::New(_, old) | Op::NewArray(_, old), _) => *old = place,
        (op @ Op::NewArrayOfClass, Place::Region(region)) => {
            fired!("array of a run-time class");
            *op = Op::NewArrayOfClassIn(region);
        }
        (op @ Op::NewArrayOfClassIn(_), Place::Heap) => *op = Op::NewArrayOfClass,
        _ => {}
    }
    if place == Place::Stack
        && let Some(block) = function.guarding_block(allocation)
        && let Terminator::Try { body, .. } = &function[block].terminator
    {
        function[block].terminator = Terminator::Jump(body.clone());
    }
}
