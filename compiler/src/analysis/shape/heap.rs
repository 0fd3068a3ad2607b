//! An abstract heap: nodes for sets of objects, edges for sets of references, and how the edges into a node relate.
//!
//! The references inside a node are edges from it to itself, and its layout is read off them. Sharing and cycles are
//! recorded on edges, where they stay true however the objects are divided among nodes.

use smallvec::SmallVec;

use crate::analysis::points_to::slice::Variable;
use crate::analysis::points_to::{Label, Labels, Slot};
use crate::world::FieldId;

/// A holder of references outside the heap. All but `Cut` and `Outer` have at most one edge.
///
/// Invariant: the names on a linear node all refer to its object, or it has none and they refer to no chosen object.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Name {
    Variable(Variable),
    Result,
    Scratch(u16),
    /// A cutpoint: one object that the callers refer to, numbered within its family.
    Pin(Label, u16),
    /// A cutpoint: the callers' references into a summary.
    Cut(u16),
    /// A reference from outside a call's part of the heap, before it gets its cutpoint.
    Outer(u16),
}

impl Name {
    /// Whether the node that it refers to is kept apart from all others.
    pub fn is_anchor(self) -> bool {
        !matches!(self, Name::Cut(_) | Name::Outer(_))
    }
}

/// The elements of arrays with different labels are told apart, as fields are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Key {
    Field(FieldId),
    Elements(Label),
}

impl Key {
    pub fn new(label: Label, slot: Slot) -> Key {
        if let Slot::Field(field) = slot { Key::Field(field) } else { Key::Elements(label) }
    }

    pub fn slot(self) -> Slot {
        if let Key::Field(field) = self { Slot::Field(field) } else { Slot::Elements }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum From {
    Name(Name),
    Node(usize, Key),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Node {
    /// Nodes of different families are never merged.
    pub family: Label,
    pub labels: Labels,
    /// It has at most one object.
    pub is_linear: bool,
    /// It is linear, a name refers to it, and its object exists.
    pub is_certain: bool,
    /// The boolean fields that may be true, and those that may be false.
    pub flags: [SmallVec<[FieldId; 1]>; 2],
}

pub type Keys = SmallVec<[Key; 2]>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Edge {
    pub from: From,
    pub to: usize,
    /// It has at most one reference.
    pub is_single: bool,
    /// Every cycle of objects has a reference whose edge has some keys here, and the cycle uses all of those.
    pub closes_cycle: Option<Keys>,
}

/// The closest that two different references into one node may be. For those of one edge this is its interference,
/// and for those of two edges their connectivity.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Relation {
    Disjoint,
    /// Their objects are joined by references inside the node. It is recorded only for edges that enter the node.
    Connected,
    Aliased,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Heap {
    pub nodes: Vec<Node>,
    pub edges: Vec<Edge>,
    /// Sorted, with the lesser edge first, and without disjoint pairs.
    pub(super) relations: Vec<((usize, usize), Relation)>,
    /// A family with more unnamed nodes than this becomes coarse, and from then on has just one.
    pub most_summaries: usize,
    pub coarse: Labels,
}

impl Heap {
    pub fn relation(&self, a: usize, b: usize) -> Relation {
        let found = self.relations.binary_search_by_key(&(a.min(b), a.max(b)), |entry| entry.0);
        found.map_or(Relation::Disjoint, |index| self.relations[index].1)
    }

    pub fn are_aliased(&self, a: usize, b: usize) -> bool {
        self.relation(a, b) == Relation::Aliased
    }

    pub fn are_connected(&self, a: usize, b: usize) -> bool {
        self.relation(a, b) >= Relation::Connected
    }

    /// Makes two edges at least so close.
    pub fn relate(&mut self, a: usize, b: usize, relation: Relation) {
        if relation == Relation::Disjoint || a == b && self.edges[a].is_single {
            return;
        }
        let pair = (a.min(b), a.max(b));
        match self.relations.binary_search_by_key(&pair, |entry| entry.0) {
            Ok(index) => self.relations[index].1 = self.relations[index].1.max(relation),
            Err(index) => self.relations.insert(index, (pair, relation)),
        }
    }

    pub fn add_node(&mut self, node: Node) -> usize {
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    pub fn add_edge(&mut self, edge: Edge) -> usize {
        self.edges.push(edge);
        self.edges.len() - 1
    }

    pub fn edges_where(&self, is_wanted: impl Fn(&Edge) -> bool) -> Vec<usize> {
        (0..self.edges.len()).filter(|&edge| is_wanted(&self.edges[edge])).collect()
    }

    pub fn edge_of(&self, name: Name) -> Option<usize> {
        self.edges.iter().position(|edge| edge.from == From::Name(name))
    }

    pub fn node_of(&self, name: Name) -> Option<usize> {
        self.edge_of(name).map(|edge| self.edges[edge].to)
    }

    pub fn anchors_on(&self, node: usize) -> SmallVec<[Name; 4]> {
        self.edges.iter().filter(|edge| edge.to == node).filter_map(Edge::anchor).collect()
    }

    /// The edges into a node from elsewhere.
    pub fn entries(&self, node: usize) -> Vec<usize> {
        self.edges_where(|edge| edge.to == node && !edge.is_internal())
    }

    pub fn internal_edges(&self, node: usize) -> Vec<usize> {
        self.edges_where(|edge| edge.to == node && edge.is_internal())
    }

    /// Whether some two references among these edges may be so close.
    pub fn any_related(&self, edges: &[usize], least: Relation) -> bool {
        self.relations.iter().any(|&((a, b), it)| it >= least && edges.contains(&a) && edges.contains(&b))
    }

    /// The nodes to which edges that are `followed` lead from the starts.
    pub fn reached(&self, starts: impl IntoIterator<Item = usize>, followed: impl Fn(&Edge) -> bool) -> Vec<bool> {
        let (mut waiting, mut reached) = (Vec::from_iter(starts), vec![false; self.nodes.len()]);
        while let Some(node) = waiting.pop() {
            if !std::mem::replace(&mut reached[node], true) {
                let onward = self.edges.iter().filter(|edge| edge.source() == Some(node) && followed(edge));
                waiting.extend(onward.map(|edge| edge.to));
            }
        }
        reached
    }

    pub fn remove_edges(&mut self, is_removed: impl Fn(usize, &Edge) -> bool) {
        let mut places = Vec::with_capacity(self.edges.len());
        let mut count = 0;
        self.edges.retain(|edge| {
            let is_kept = !is_removed(places.len(), edge);
            places.push(is_kept.then_some(count));
            count += usize::from(is_kept);
            is_kept
        });
        if count < places.len() {
            self.relations.retain_mut(|(pair, _)| places[pair.0].zip(places[pair.1]).map(|new| *pair = new).is_some());
        }
    }

    pub fn remove_names(&mut self, is_removed: impl Fn(Name) -> bool) {
        self.remove_edges(|_, edge| matches!(edge.from, From::Name(name) if is_removed(name)));
    }

    pub fn rename(&mut self, new_name: impl Fn(Name) -> Name) {
        for edge in &mut self.edges {
            if let From::Name(name) = &mut edge.from {
                *name = new_name(*name);
            }
        }
    }

    /// Removes the other nodes with their edges, and gives the new number of each that is kept.
    pub fn keep_nodes(&mut self, is_kept: &[bool]) -> Vec<usize> {
        let numbers: Vec<usize> =
            is_kept.iter().scan(0, |next, &kept| Some(std::mem::replace(next, *next + usize::from(kept)))).collect();
        if is_kept.contains(&false) {
            self.remove_edges(|_, edge| !is_kept[edge.to] || edge.source().is_some_and(|node| !is_kept[node]));
            let mut kept = is_kept.iter();
            self.nodes.retain(|_| kept.next() == Some(&true));
            self.edges.iter_mut().for_each(|edge| edge.renumber(|node| numbers[node]));
        }
        numbers
    }

    pub fn collect_garbage(&mut self) {
        let roots = self.edges.iter().filter(|edge| edge.source().is_none()).map(|edge| edge.to);
        self.keep_nodes(&self.reached(roots, |_| true));
    }

    /// Adds another heap beside this one, and gives the numbers of its first node and its first edge.
    pub fn append(&mut self, other: &Heap) -> (usize, usize) {
        let (nodes, edges) = (self.nodes.len(), self.edges.len());
        self.nodes.extend_from_slice(&other.nodes);
        unite(&mut self.coarse, &other.coarse);
        self.edges.extend_from_slice(&other.edges);
        self.edges[edges..].iter_mut().for_each(|edge| edge.renumber(|node| node + nodes));
        self.relations.extend(other.relations.iter().map(|&((a, b), relation)| ((a + edges, b + edges), relation)));
        (nodes, edges)
    }
}

impl Edge {
    pub fn named(name: Name, to: usize) -> Edge {
        Edge { from: From::Name(name), to, is_single: true, closes_cycle: None }
    }

    pub fn name(&self) -> Option<Name> {
        if let From::Name(name) = self.from { Some(name) } else { None }
    }

    pub fn anchor(&self) -> Option<Name> {
        self.name().filter(|name| name.is_anchor())
    }

    pub fn source(&self) -> Option<usize> {
        if let From::Node(node, _) = self.from { Some(node) } else { None }
    }

    pub fn key(&self) -> Option<Key> {
        if let From::Node(_, key) = self.from { Some(key) } else { None }
    }

    pub fn is_internal(&self) -> bool {
        self.source() == Some(self.to)
    }

    /// Whether it may close a cycle that uses only keys that are `allowed`.
    pub fn closes_cycle_within(&self, allowed: impl Fn(Key) -> bool) -> bool {
        self.closes_cycle.as_ref().is_some_and(|keys| keys.iter().all(|&key| allowed(key)))
    }

    pub fn with_source(&self, node: usize) -> Edge {
        Edge { from: self.key().map_or(self.from, |key| From::Node(node, key)), ..self.clone() }
    }

    pub(super) fn renumber(&mut self, number: impl Fn(usize) -> usize) {
        self.to = number(self.to);
        if let From::Node(node, _) = &mut self.from {
            *node = number(*node);
        }
    }
}

/// Adds to a sorted set.
pub fn unite<A: smallvec::Array<Item: Ord + Copy>>(set: &mut SmallVec<A>, more: &[A::Item]) {
    for item in more {
        if let Err(position) = set.binary_search(item) {
            set.insert(position, *item);
        }
    }
}
