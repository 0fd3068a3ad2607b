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

pub use heap::Relation;

use super::partition::classes;
use super::points_to::slice::{Probe, Slice};
use super::points_to::{Label, Slot};
use crate::probe::{Limit, limit};
use heap::Heap;
use refine::Refinement;

/// For each chosen label, the least of those that may share a node with it.
type Families = BTreeMap<Label, Label>;

#[derive(Clone, Copy)]
struct Effort {
    refinement: Refinement,
    /// How many heaps are kept apart at one point.
    alternatives: usize,
    /// And how many unnamed nodes of one family in a heap.
    summaries: usize,
    /// How many heaps a method is analysed for separately, for one chain of calls.
    contexts: usize,
    steps: &'static Limit<usize>,
    projects: bool,
}

// Past these three, heaps or nodes are joined, and the join stands for all that its parts did.
limit!(MOST_ALTERNATIVES: usize = 16, down to 1);
limit!(MOST_SUMMARIES: usize = 8, down to 0);
limit!(MOST_CONTEXTS: usize = 16, down to 1);
// An attempt that runs out of steps is thrown away whole.
limit!(FINE_STEPS: usize = 1_000_000, down to 100);
limit!(MEDIUM_STEPS: usize = 1_000_000, down to 100);
limit!(COARSE_STEPS: usize = 4_000_000, down to 1000);
limit!(TOTAL_STEPS: usize = 20_000_000, down to 50_000);

/// Each is tried when the one before it runs out of steps. The limits above cap their numbers.
static EFFORTS: [Effort; 3] = [
    Effort {
        refinement: Refinement::Always,
        alternatives: usize::MAX,
        summaries: usize::MAX,
        contexts: usize::MAX,
        steps: &FINE_STEPS,
        projects: true,
    },
    Effort {
        refinement: Refinement::Roots,
        alternatives: 4,
        summaries: 3,
        contexts: 6,
        steps: &MEDIUM_STEPS,
        projects: true,
    },
    Effort {
        refinement: Refinement::Never,
        alternatives: 1,
        summaries: 0,
        contexts: 1,
        steps: &COARSE_STEPS,
        projects: true,
    },
];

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

type Question = (Vec<Probe>, BTreeSet<(Label, Slot)>, [BTreeSet<Label>; 2]);

impl Work {
    pub fn new(factor: usize) -> Work {
        Work {
            steps_left: TOTAL_STEPS.get() * factor,
            factor,
            projects: true,
            contexts: 0,
            methods: 0,
            answers: BTreeMap::new(),
        }
    }
}

/// The heaps at the slice's probes, or `None` if the budget does not suffice.
fn heaps_at_probes(slice: &Slice, joined: &BTreeSet<Label>, work: &mut Work) -> Option<Vec<Heap>> {
    let question = (slice.probes.clone(), slice.slots.clone(), [slice.labels.clone(), joined.clone()]);
    if !work.answers.contains_key(&question) {
        let families = families(slice, joined);
        let heaps = EFFORTS.into_iter().find_map(|effort| {
            let effort = Effort {
                alternatives: effort.alternatives.min(MOST_ALTERNATIVES.get()),
                summaries: effort.summaries.min(MOST_SUMMARIES.get()),
                contexts: effort.contexts.min(MOST_CONTEXTS.get()) * work.factor,
                projects: work.projects,
                ..effort
            };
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
    let classes = classes(labels.len(), pairs.into_iter().map(|(a, b)| (index(a), index(b))));
    labels.iter().zip(classes).map(|(&label, class)| (label, labels[class])).collect()
}

fn chosen_edges(slice: &Slice) -> Vec<(Label, Label)> {
    slice.links().map(|(from, _, to)| (from, to)).collect()
}

/// A family holds all that one variable may refer to, each cycle of labels, and the linked objects of one class.
/// The `joined` labels are one family too, so that what they form together counts as one structure.
fn families(slice: &Slice, joined: &BTreeSet<Label>) -> Families {
    let (points_to, edges) = (slice.points_to, chosen_edges(slice));
    let above = ancestors(&edges);
    let is_recursive = |&(from, to): &(Label, Label)| {
        let class = points_to.labels[from].class.filter(|&class| !points_to.world()[class].is_array());
        class.is_some() && class == points_to.labels[to].class || above.get(&from).is_some_and(|it| it.contains(&to))
    };
    let mut pairs: BTreeSet<(Label, Label)> = edges.iter().copied().filter(is_recursive).collect();
    let values =
        points_to.contexts.keys().flat_map(|it| points_to.function(it).values.keys().map(move |value| (it, value)));
    let values = values.filter(|&point| slice.variable(point).is_some());
    for labels in
        values.map(|point| points_to.of_value(point)).chain(points_to.user_statics().map(|it| points_to.of_static(it)))
    {
        pairs.extend(slice.chosen(labels).windows(2).map(|pair| (pair[0], pair[1])));
    }
    partition(&slice.labels, pairs.into_iter().chain(joined.iter().copied().zip(joined.iter().copied().skip(1))))
}
