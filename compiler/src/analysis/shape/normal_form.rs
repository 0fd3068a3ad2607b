//! Merging nodes, the normal form, and the join.
//!
//! In the normal form each node has a unique identity: the least name that refers to it, or else its family and the
//! names from which it is reached. There are finitely many, and two heaps are joined by matching them.

use std::collections::{BTreeMap, BTreeSet};

use super::heap::{Edge, From, Heap, Key, Name, Relation, unite};
use super::{MOST_ALTERNATIVES, MOST_SUMMARIES};
use crate::analysis::partition::classes;
use crate::analysis::points_to::Label;

/// For each node and edge, a bit for each of the joined heaps that it comes from. Those never exist together.
struct Sides {
    all: u8,
    nodes: Vec<u8>,
    edges: Vec<u8>,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Identity {
    Anchor(Name),
    Reached(Label, Vec<Name>),
}

impl Heap {
    fn one_side(&self) -> Sides {
        Sides { all: 1, nodes: vec![1; self.nodes.len()], edges: vec![1; self.edges.len()] }
    }

    pub fn normalize(&mut self) {
        self.collect_garbage();
        self.normalize_sides(self.one_side());
    }

    pub fn join(&self, other: &Heap) -> Heap {
        let (mut joined, sides) = self.beside(other);
        joined.normalize_sides(sides);
        joined
    }

    /// Joins heaps that have one node for each family.
    pub fn join_by_family(&self, other: &Heap) -> Heap {
        let (mut joined, mut sides) = self.beside(other);
        joined.merge(&ranks(joined.nodes.iter().map(|node| node.family)), &mut sides);
        joined
    }

    fn beside(&self, other: &Heap) -> (Heap, Sides) {
        let (mut joined, mut sides) = (self.clone(), Sides { all: 3, ..self.one_side() });
        joined.append(other);
        sides.nodes.resize(joined.nodes.len(), 2);
        sides.edges.resize(joined.edges.len(), 2);
        (joined, sides)
    }

    /// Whether a join keeps all that is known about which names refer to the same object.
    pub fn agrees_with(&self, other: &Heap) -> bool {
        self.edges.iter().all(|edge| match edge.anchor().and_then(|name| other.node_of(name)) {
            Some(twin) => {
                self.nodes[edge.to].is_linear == other.nodes[twin].is_linear
                    && self.anchors_on(edge.to) == other.anchors_on(twin)
            }
            None => true,
        })
    }

    /// Makes one node of all those for which `group` gives the same.
    pub fn merge_by<T: Ord>(&mut self, group: impl Fn(usize) -> T) {
        self.merge(&ranks((0..self.nodes.len()).map(group)), &mut self.one_side());
    }

    /// Makes one edge of those with the same ends.
    pub fn merge_parallel_edges(&mut self) {
        self.sort_edges(&mut self.one_side());
    }

    fn normalize_sides(&mut self, mut sides: Sides) {
        let mut first_target = BTreeMap::new();
        let ambiguous = self
            .edges
            .iter()
            .filter_map(|edge| Some((*first_target.entry(edge.anchor()?).or_insert(edge.to), edge.to)));
        let groups = classes(self.nodes.len(), ambiguous.collect::<Vec<_>>());
        if groups.iter().enumerate().any(|(node, &group)| node != group) {
            self.merge(&ranks(groups.into_iter()), &mut sides);
        }
        let identities = self.identities();
        let identities = self.coarsen(identities);
        self.merge(&ranks(identities.into_iter()), &mut sides);
    }

    fn coarsen(&mut self, mut identities: Vec<Identity>) -> Vec<Identity> {
        let mut counts: BTreeMap<Label, usize> = BTreeMap::new();
        for identity in BTreeSet::from_iter(&identities) {
            if let Identity::Reached(family, _) = *identity {
                *counts.entry(family).or_default() += 1;
            }
        }
        let crowded: Vec<Label> = counts.into_iter().filter(|it| it.1 > self.most_summaries).map(|it| it.0).collect();
        if !crowded.is_empty() {
            MOST_SUMMARIES.note_passed();
        }
        unite(&mut self.coarse, &crowded);
        for identity in &mut identities {
            if let Identity::Reached(family, names) = identity
                && self.coarse.contains(family)
            {
                names.clear();
            }
        }
        identities
    }

    fn identities(&self) -> Vec<Identity> {
        let anchors: Vec<Option<Name>> =
            (0..self.nodes.len()).map(|node| self.anchors_on(node).into_iter().min()).collect();
        let mut sources = vec![BTreeSet::new(); self.nodes.len()];
        let mut waiting: Vec<(usize, Name)> = Vec::new();
        for edge in &self.edges {
            let name = edge.source().map_or(edge.name(), |node| anchors[node]);
            waiting.extend(name.filter(|name| !matches!(name, Name::Outer(_))).map(|name| (edge.to, name)));
        }
        while let Some((node, name)) = waiting.pop() {
            if anchors[node].is_none() && sources[node].insert(name) {
                waiting
                    .extend(self.edges.iter().filter(|edge| edge.source() == Some(node)).map(|edge| (edge.to, name)));
            }
        }
        let identity = |(node, names): (usize, BTreeSet<Name>)| match anchors[node] {
            Some(name) => Identity::Anchor(name),
            None => Identity::Reached(self.nodes[node].family, names.into_iter().collect()),
        };
        sources.into_iter().enumerate().map(identity).collect()
    }

    /// Node `n` becomes node `numbers[n]`, and the edges are put in order.
    fn merge(&mut self, numbers: &[usize], sides: &mut Sides) {
        self.forget_impossible_cycles();
        self.connect_across(numbers);
        let mut order: Vec<usize> = (0..self.nodes.len()).collect();
        order.sort_by_key(|&node| numbers[node]);
        let (mut nodes, mut node_sides) = (Vec::new(), Vec::new());
        for members in order.chunk_by(|&a, &b| numbers[a] == numbers[b]) {
            let (mut merged, mut side) = (self.nodes[members[0]].clone(), sides.nodes[members[0]]);
            for &member in &members[1..] {
                let node = &self.nodes[member];
                let names = |node| BTreeSet::from_iter(self.anchors_on(node));
                merged.is_linear &=
                    node.is_linear && side & sides.nodes[member] == 0 && names(member) == names(members[0]);
                merged.is_certain &= node.is_certain;
                unite(&mut merged.labels, &node.labels);
                merged.flags.iter_mut().zip(&node.flags).for_each(|(flags, more)| unite(flags, more));
                side |= sides.nodes[member];
            }
            merged.is_certain &= merged.is_linear && side == sides.all && !self.anchors_on(members[0]).is_empty();
            nodes.push(merged);
            node_sides.push(side);
        }
        (self.nodes, sides.nodes) = (nodes, node_sides);
        self.edges.iter_mut().for_each(|edge| edge.renumber(|node| numbers[node]));
        self.sort_edges(sides);
        self.forget_impossible_connections();
    }

    /// The references between nodes that are merged join their parts. From which part one starts is not known.
    fn connect_across(&mut self, numbers: &[usize]) {
        let crosses =
            |edge: &Edge| edge.source().is_some_and(|node| node != edge.to && numbers[node] == numbers[edge.to]);
        let crossing = self.edges_where(crosses);
        if crossing.is_empty() {
            return;
        }
        let touches = |edge: usize, cross: usize| {
            let (own, start) = (&self.edges[edge], self.edges[cross].source());
            Some(own.to) == start || self.are_connected(edge, cross) || crosses(own) && own.source() == start
        };
        let indices = || 0..crossing.len();
        let pairs = indices().flat_map(|a| indices().map(move |b| (a, b)));
        let clusters = classes(crossing.len(), pairs.filter(|&(a, b)| touches(crossing[a], crossing[b])));
        let entries = self.edges_where(|edge| !edge.is_internal() && !crosses(edge));
        let mut joined: BTreeMap<usize, BTreeSet<usize>> = BTreeMap::new();
        for (&cross, cluster) in crossing.iter().zip(clusters) {
            joined.entry(cluster).or_default().extend(entries.iter().filter(|&&entry| touches(entry, cross)));
        }
        for edges in joined.into_values() {
            edges.iter().for_each(|&a| edges.range(a..).for_each(|&b| self.relate(a, b, Relation::Connected)));
        }
    }

    fn sort_edges(&mut self, sides: &mut Sides) {
        let numbers = ranks(self.edges.iter().map(|edge| (edge.from, edge.to)));
        let mut merged: Vec<Option<(Edge, u8)>> = vec![None; numbers.iter().max().map_or(0, |last| last + 1)];
        for ((edge, &number), &side) in std::mem::take(&mut self.edges).into_iter().zip(&numbers).zip(&sides.edges) {
            let Some((first, first_side)) = &mut merged[number] else {
                merged[number] = Some((edge, side));
                continue;
            };
            first.is_single &= edge.is_single && *first_side & side == 0;
            *first_side |= side;
            match (&mut first.closes_cycle, edge.closes_cycle) {
                (Some(keys), Some(others)) => keys.retain(|key| others.contains(key)),
                (keys @ None, others) => *keys = others,
                (Some(_), None) => {}
            }
        }
        (self.edges, sides.edges) = merged.into_iter().flatten().unzip();
        for edge in &mut self.edges {
            edge.is_single |= match edge.from {
                From::Name(name) => name.is_anchor(),
                From::Node(node, key) => self.nodes[node].is_linear && matches!(key, Key::Field(_)),
            };
        }
        for ((a, b), relation) in std::mem::take(&mut self.relations) {
            self.relate(numbers[a], numbers[b], relation);
        }
    }

    fn forget_impossible_cycles(&mut self) {
        for edge in self.edges_where(|edge| edge.closes_cycle.is_some() && !edge.is_internal()) {
            let reached = self.reached([self.edges[edge].to], |_| true);
            if self.edges[edge].source().is_none_or(|source| !reached[source]) {
                self.edges[edge].closes_cycle = None;
            }
        }
    }

    /// Where no object has two references from inside its node, each part of the node has just one object with none.
    pub(super) fn forget_impossible_connections(&mut self) {
        let (mut is_shared, mut is_below) = (vec![false; self.nodes.len()], vec![false; self.edges.len()]);
        for &((a, b), _) in self.relations.iter().filter(|entry| entry.1 == Relation::Aliased) {
            let (first, second) = (self.edges[a].is_internal(), self.edges[b].is_internal());
            is_shared[self.edges[a].to] |= first && second;
            is_below[a] |= second;
            is_below[b] |= first;
        }
        let Heap { nodes, edges, relations, .. } = self;
        relations.retain(|&((a, b), relation)| {
            let node = edges[a].to;
            let are_entries = !edges[a].is_internal() && !edges[b].is_internal();
            relation == Relation::Aliased
                || are_entries && !nodes[node].is_linear && (is_shared[node] || is_below[a] || is_below[b])
        });
    }
}

/// For each item, how many different ones are less.
fn ranks<T: Ord>(items: impl Iterator<Item = T>) -> Vec<usize> {
    let items: Vec<T> = items.collect();
    let mut sorted: Vec<&T> = items.iter().collect();
    sorted.sort_unstable();
    sorted.dedup();
    items.iter().map(|item| sorted.partition_point(|other| *other < item)).collect()
}

/// The heaps that may arise at a point. They are kept apart while they differ in which names are aliases.
#[derive(Clone, Default)]
pub struct States {
    pub heaps: Vec<Heap>,
    is_collapsed: bool,
}

impl States {
    /// Takes a heap in normal form, and gives the index of the one that it changed, if any.
    pub fn add(&mut self, heap: Heap, limit: usize) -> Option<usize> {
        if self.heaps.contains(&heap) {
            return None;
        }
        let Some(index) = self.heaps.iter().position(|old| self.is_collapsed || old.agrees_with(&heap)) else {
            self.heaps.push(heap);
            if self.heaps.len() > limit {
                MOST_ALTERNATIVES.note_passed();
                *self = States {
                    heaps: self.heaps.drain(..).reduce(|a, b| a.join(&b)).into_iter().collect(),
                    is_collapsed: true,
                };
            }
            return Some(self.heaps.len() - 1);
        };
        let joined = self.heaps[index].join(&heap);
        (std::mem::replace(&mut self.heaps[index], joined) != self.heaps[index]).then_some(index)
    }
}
