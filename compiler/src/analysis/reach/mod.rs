//! Disjoint reachability, after Jenista, Eom and Demsky: which objects can be reached from at most one of some roots.
//! docs/shapes.md describes it.

mod components;
mod graph;
mod solve;

use std::collections::BTreeSet;

pub use components::are_separate;

use super::points_to::slice::{Probe, Slice};
use super::points_to::{Label, Link, PointsTo, Source};
use crate::probe::limit;
use graph::Holder;
use solve::Solver;

// A question whose steps run out has no answer.
limit!(STEPS_FOR_ONE_QUESTION: usize = 5_000_000, down to 100);
limit!(TOTAL_STEPS: usize = 15_000_000, down to 1000);

/// What all questions about one program share.
pub fn total_steps(factor: usize) -> usize {
    TOTAL_STEPS.get() * factor
}

/// The labels that the roots lead to without passing another root.
pub fn below(points_to: &PointsTo, roots: &BTreeSet<Label>) -> BTreeSet<Label> {
    let (mut waiting, mut found) = (Vec::from_iter(roots.iter().copied()), BTreeSet::new());
    while let Some(label) = waiting.pop() {
        let held = points_to.slots_of(label).flat_map(|slot| points_to.of_slot(label, slot)).copied();
        waiting.extend(held.filter(|&it| {
            !roots.contains(&it) && it != Label::EMPTY && !points_to.has_escaped(it) && found.insert(it)
        }));
    }
    found
}

/// Those of the `wanted` labels of which no object can be reached from two roots at the probes, by paths along the
/// links that pass no other root. `None` if that is not known.
pub fn exclusive(
    points_to: &PointsTo,
    probes: &[Probe],
    roots: &BTreeSet<Label>,
    links: &BTreeSet<Link>,
    wanted: &BTreeSet<Label>,
    budget: &mut usize,
) -> Option<BTreeSet<Label>> {
    if roots.iter().any(|&root| !matches!(points_to.labels[root].source, Source::Site(_))) {
        return None;
    }
    let slice = Slice::along(points_to, roots, links, probes)?;
    let owned = below(points_to, roots);
    let leads_back =
        |(from, _, to): &(Label, _, Label)| roots.contains(to) && (roots.contains(from) || owned.contains(from));
    let ignored: BTreeSet<_> = slice.links().filter(leads_back).map(|(from, slot, _)| (from, slot)).collect();
    // A slot that may hold a root or something else would hide the paths to the latter.
    if ignored
        .iter()
        .flat_map(|&(from, slot)| points_to.of_slot(from, slot))
        .any(|it| !roots.contains(it) && slice.labels.contains(it))
    {
        return None;
    }
    let granted = (STEPS_FOR_ONE_QUESTION.get() * points_to.program.budget).min(*budget);
    let mut steps_left = granted;
    let graph =
        Solver { slice: &slice, roots, ignored: &ignored, steps_left: &mut steps_left, tables: Default::default() }
            .solve();
    *budget -= granted - steps_left;
    if graph.is_none() {
        if *budget == 0 { &TOTAL_STEPS } else { &STEPS_FOR_ONE_QUESTION }.note_passed();
    }
    let shared =
        graph?.facts.into_keys().filter(|fact| fact.holder == Holder::Itself && fact.state.has_several_roots());
    Some(wanted - &shared.map(|fact| fact.node.label).collect())
}
