//! Shape analysis, after Marron, Kapur, Stefanovic and Hermenegildo. docs/shapes.md describes it.

mod heap;
mod image;
mod normal_form;
mod project;
mod refine;
pub mod regions;
pub mod separation;
mod solve;
mod transfer;

use std::collections::{BTreeMap, BTreeSet};

pub use heap::Key;

use super::points_to::Label;
use super::points_to::slice::{Probe, Slice};
use heap::Heap;
use refine::Refinement;

/// For each chosen label, the least of those that may share a node with it.
type Families = BTreeMap<Label, Label>;

#[derive(Clone, Copy)]
struct Effort {
    refinement: Refinement,
    /// How many heaps are kept apart at one point.
    alternatives: usize,
    steps: usize,
    projects: bool,
}

/// Each is tried when the one before it runs out of steps.
const EFFORTS: [(Refinement, usize, usize); 3] =
    [(Refinement::Always, 16, 1_500_000), (Refinement::Roots, 4, 1_000_000), (Refinement::Never, 1, 1_000_000)];
const TOTAL_STEPS: usize = 15_000_000;

/// The budget that all questions about one program share, and what they have cost.
pub struct Work {
    steps_left: usize,
    factor: usize,
    pub projects: bool,
    /// Summed over the attempts.
    pub contexts: usize,
    pub methods: usize,
    answers: BTreeMap<Question, Option<Vec<Heap>>>,
}

type Question = (Vec<Probe>, BTreeSet<Label>);

impl Work {
    pub fn new(factor: usize) -> Work {
        Work {
            steps_left: TOTAL_STEPS * factor,
            factor,
            projects: true,
            contexts: 0,
            methods: 0,
            answers: BTreeMap::new(),
        }
    }
}

/// The heaps at the slice's probes, or `None` if the budget does not suffice.
fn heaps_at_probes(slice: &Slice, work: &mut Work) -> Option<Vec<Heap>> {
    let question = (slice.probes.clone(), slice.labels.clone());
    if !work.answers.contains_key(&question) {
        let families = families(slice);
        let heaps = EFFORTS.into_iter().find_map(|(refinement, alternatives, steps)| {
            let effort = Effort { refinement, alternatives, steps: steps * work.factor, projects: work.projects };
            solve::solve(slice, &families, effort, work)
        });
        work.answers.insert(question.clone(), heaps);
    }
    work.answers[&question].clone()
}

/// The labels that lead to each label, itself included only if it lies on a cycle.
fn ancestors(edges: &[(Label, Label)]) -> BTreeMap<Label, BTreeSet<Label>> {
    let mut holders: BTreeMap<Label, Vec<Label>> = BTreeMap::new();
    edges.iter().for_each(|&(from, to)| holders.entry(to).or_default().push(from));
    let above = |label: &Label| {
        let (mut waiting, mut found) = (holders[label].clone(), BTreeSet::new());
        while let Some(next) = waiting.pop() {
            if found.insert(next) {
                waiting.extend(holders.get(&next).into_iter().flatten());
            }
        }
        (*label, found)
    };
    holders.keys().map(above).collect()
}

/// Gives each label the least one that the pairs join it with.
fn partition(labels: &BTreeSet<Label>, pairs: impl IntoIterator<Item = (Label, Label)>) -> Families {
    let labels: Vec<Label> = labels.iter().copied().collect();
    let index = |label: Label| labels.partition_point(|&other| other < label);
    let classes = normal_form::classes(labels.len(), pairs.into_iter().map(|(a, b)| (index(a), index(b))));
    labels.iter().zip(classes).map(|(&label, class)| (label, labels[class])).collect()
}

fn chosen_edges(slice: &Slice) -> Vec<(Label, Label)> {
    slice.points_to.edges().filter(|edge| slice.labels.contains(&edge.2)).map(|(from, _, to)| (from, to)).collect()
}

/// A family holds all that one variable may refer to, each cycle of labels, and the linked objects of one class.
fn families(slice: &Slice) -> Families {
    let (points_to, edges) = (slice.points_to, chosen_edges(slice));
    let above = ancestors(&edges);
    let is_recursive = |&(from, to): &(Label, Label)| {
        let class = points_to.labels[from].class.filter(|&class| !points_to.world()[class].is_array());
        class.is_some() && class == points_to.labels[to].class || above.get(&from).is_some_and(|it| it.contains(&to))
    };
    let mut pairs: BTreeSet<(Label, Label)> = edges.iter().copied().filter(is_recursive).collect();
    let values =
        points_to.contexts.keys().flat_map(|it| points_to.function(it).values.keys().map(move |value| (it, value)));
    for labels in
        values.map(|point| points_to.of_value(point)).chain(points_to.user_statics().map(|it| points_to.of_static(it)))
    {
        pairs.extend(slice.chosen(labels).windows(2).map(|pair| (pair[0], pair[1])));
    }
    partition(&slice.labels, pairs)
}
