//! Proofs from shapes that what some references lead to is separate.
//!
//! Two paths to one object must come together somewhere, in two references that are aliased. So each proof shows that
//! the edges which the paths may take have none.

use std::collections::BTreeSet;

use super::heap::{Edge, Heap, Key, Name, Relation};
use super::{Work, heaps_at_probes};
use crate::analysis::points_to::slice::{Probe, Slice, Variable};
use crate::analysis::points_to::{Label, Link, PointsTo, Slot};

pub enum Roots {
    /// Objects that are known to differ.
    Distinct(BTreeSet<Label>),
    /// What one object holds in different slots. These links lead from it to the roots.
    Siblings(BTreeSet<Link>),
    /// The objects of a list with these links. No path leaves one of them through its link.
    Chain(BTreeSet<Link>),
    Variables([Start; 2]),
}

/// The root that a variable leads to through some slots.
pub struct Start {
    pub variable: Variable,
    pub slots: Vec<Slot>,
    /// Those of the slots, and those that are followed from this root.
    pub links: BTreeSet<Link>,
}

/// Why a proof failed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Doubt {
    /// Objects with this label may have several references.
    Shared(Label),
    Cyclic(Label),
    Escaped,
    OverBudget,
}

/// Proves that no object is reached from two of the roots through the `followed` links. The work finds its roots
/// from what is live at the probe, through the slots that it `reads`.
pub fn prove(
    points_to: &PointsTo,
    probe: Probe,
    roots: &Roots,
    followed: &BTreeSet<Link>,
    reads: &BTreeSet<(Label, Slot)>,
    work: &mut Work,
) -> Result<(), Doubt> {
    let mut links = followed.clone();
    let mut wanted = BTreeSet::new();
    match roots {
        Roots::Distinct(labels) => wanted.extend(labels),
        Roots::Siblings(more) | Roots::Chain(more) => {
            links.extend(more);
            wanted.extend(more.iter().map(|link| link.0));
        }
        Roots::Variables(starts) => {
            links.extend(starts.iter().flat_map(|start| &start.links));
            let labels = starts.iter().flat_map(|start| points_to.of_variable(probe.context, start.variable));
            wanted.extend(labels.filter(|&label| !points_to.has_escaped(label)));
        }
    }
    // An object that no chosen slot leads to would count as garbage.
    let chosen = &links | &points_to.ways_to(&wanted, reads);
    let slice = Slice::along(points_to, &wanted, &chosen, &[probe]).ok_or(Doubt::Escaped)?;
    let mut attempt = |joined: &BTreeSet<Label>| {
        for mut heap in heaps_at_probes(&slice, joined, work).ok_or(Doubt::OverBudget)? {
            if let Roots::Variables(starts) = roots {
                apart(&heap, starts)?;
                continue;
            }
            if let Roots::Siblings(steps) = roots {
                keep_below(&mut heap, steps, &links);
            }
            let families: Vec<Label> = heap.nodes.iter().map(|node| node.family).collect();
            heap.merge_by(|node| families[node]);
            (0..heap.nodes.len()).try_for_each(|node| has_one_way_in(&heap, node, roots, &links))?;
        }
        Ok(())
    };
    // Where each root leads to its objects in several ways, all that lies below it may still be a part of its own.
    let below: BTreeSet<Label> = links.iter().map(|link| link.2).collect();
    let is_held_from_outside = matches!(roots, Roots::Siblings(steps) if steps.iter().all(|it| !below.contains(&it.0)));
    match attempt(&BTreeSet::new()) {
        Err(doubt @ Doubt::Shared(_)) if is_held_from_outside => attempt(&below).map_err(|_| doubt),
        outcome => outcome,
    }
}

/// The labels of the objects that an edge's references among the links may lead to.
fn targets<'a>(heap: &'a Heap, edge: &'a Edge, links: &'a BTreeSet<Link>) -> impl Iterator<Item = Label> {
    let is_on_edge = move |&&(from, slot, to): &&Link| {
        edge.key() == Some(Key::new(from, slot))
            && edge.source().is_some_and(|node| heap.nodes[node].labels.contains(&from))
            && heap.nodes[edge.to].labels.contains(&to)
    };
    links.iter().filter(is_on_edge).map(|link| link.2)
}

/// Drops the references that no path through one of the steps can take.
fn keep_below(heap: &mut Heap, steps: &BTreeSet<Link>, links: &BTreeSet<Link>) {
    let is_among = |edge: &Edge, links| targets(heap, edge, links).next().is_some();
    let starts = heap.edges.iter().filter(|edge| is_among(edge, steps)).map(|edge| edge.to);
    let reached = heap.reached(starts, |edge| is_among(edge, links));
    let aside = heap.edges_where(|edge| edge.source().is_some_and(|node| !reached[node]) && !is_among(edge, steps));
    heap.remove_edges(|index, _| aside.contains(&index));
}

fn has_one_way_in(heap: &Heap, node: usize, roots: &Roots, links: &BTreeSet<Link>) -> Result<(), Doubt> {
    let (labels, targets) = (&heap.nodes[node].labels, |edge: usize| targets(heap, &heap.edges[edge], links));
    let taken: Vec<usize> =
        heap.edges_where(|edge| edge.to == node).into_iter().filter(|&it| targets(it).next().is_some()).collect();
    let pairs = taken.iter().flat_map(|&a| taken.iter().map(move |&b| (a, b))).filter(|&(a, b)| heap.are_aliased(a, b));
    let shared = pairs.into_iter().find_map(|(a, b)| targets(a).find(|&label| targets(b).any(|other| other == label)));
    let holds_a_start = match roots {
        Roots::Distinct(starts) => labels.iter().any(|label| starts.contains(label)),
        Roots::Siblings(steps) | Roots::Chain(steps) => steps.iter().any(|step| labels.contains(&step.0)),
        Roots::Variables(_) => true,
    };
    if let Some(label) = shared {
        // Sharing does no harm within a part of the node that has only one way in.
        let entries: Vec<usize> = taken.iter().copied().filter(|&edge| !heap.edges[edge].is_internal()).collect();
        return if holds_a_start || heap.any_related(&entries, Relation::Connected) {
            Err(Doubt::Shared(label))
        } else {
            Ok(())
        };
    }
    match roots {
        Roots::Distinct(starts) => taken
            .iter()
            .flat_map(|&edge| targets(edge))
            .find(|it| starts.contains(it))
            .map_or(Ok(()), |it| Err(Doubt::Shared(it))),
        _ => {
            let is_taken = |key: Key| links.iter().any(|link| Key::new(link.0, link.1) == key);
            let closing = taken.iter().find(|&&edge| holds_a_start && heap.edges[edge].closes_cycle_within(is_taken));
            closing.and_then(|&edge| targets(edge).next()).map_or(Ok(()), |label| Err(Doubt::Cyclic(label)))
        }
    }
}

/// The way to the root takes one of these edges. They lie as far along it as single objects lead.
fn last_sure_edges(heap: &Heap, start: &Start) -> Vec<usize> {
    let mut edges = Vec::from_iter(heap.edge_of(Name::Variable(start.variable)));
    for &slot in &start.slots {
        let holders: Vec<usize> = edges.iter().map(|&edge| heap.edges[edge].to).collect();
        if slot == Slot::Elements || holders.iter().any(|&node| !heap.nodes[node].is_linear) {
            break;
        }
        edges = heap.edges_where(|edge| {
            edge.source().is_some_and(|it| holders.contains(&it)) && edge.key().map(Key::slot) == Some(slot)
        });
    }
    edges
}

fn apart(heap: &Heap, starts: &[Start; 2]) -> Result<(), Doubt> {
    let entries = starts.each_ref().map(|start| last_sure_edges(heap, start));
    let [first, second] = [0, 1].map(|side| {
        let is_taken = |edge: &Edge| targets(heap, edge, &starts[side].links).next().is_some();
        let reached = heap.reached(entries[side].iter().map(|&edge| heap.edges[edge].to), is_taken);
        let mut edges = heap.edges_where(|edge| edge.source().is_some_and(|node| reached[node]) && is_taken(edge));
        edges.extend(&entries[side]);
        edges
    });
    // One path may also run through the very reference with which the other begins.
    let meets = |a: usize, b: usize| heap.are_aliased(a, b) || a == b && entries.iter().any(|it| it.contains(&a));
    match first.iter().find(|&&a| second.iter().any(|&b| meets(a, b))) {
        Some(&edge) => Err(Doubt::Shared(heap.nodes[heap.edges[edge].to].labels[0])),
        None => Ok(()),
    }
}
