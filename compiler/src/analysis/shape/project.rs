//! Project and extend: a call is analysed on the part of the heap that it can reach, with cutpoints standing for the
//! references from the rest, and the rest is put back afterwards.

use std::collections::BTreeMap;

use super::heap::{Edge, From, Heap, Name, Relation};
use crate::probe::limit;

limit!(
    /// How many summaries are taken apart for one call. Any other goes to the callee whole.
    MOST_SEPARATIONS: usize = 24, down to 0
);

/// What a call does not see.
pub struct Remainder {
    heap: Heap,
    /// The edges that led into the call's part, each with its cutpoint. They have no target now.
    crossing: Vec<(Edge, Name)>,
    /// The pairs of them that may refer to one object, which no call changes.
    aliases: Vec<(usize, usize)>,
}

pub struct Projection<F> {
    /// Tells the names that the callee has.
    pub is_passed: F,
    /// Without this, the callee gets the whole heap.
    pub is_partial: bool,
    /// A recursion forgets which objects its callers name, or there would be no end to its contexts.
    pub keeps_names: bool,
    /// All references into a summary share one cutpoint.
    pub is_coarse: bool,
}

impl Heap {
    fn reached_by(&self, projection: &Projection<impl Fn(Name) -> bool>) -> Vec<bool> {
        let passed = self
            .edges
            .iter()
            .filter(|edge| edge.name().is_some_and(|it| !projection.is_partial || (projection.is_passed)(it)));
        self.reached(passed.map(|edge| edge.to), |_| true)
    }

    /// Splits one summary of which the call can reach only some parts, and tells whether there was one.
    fn separate_unreached(&mut self, projection: &Projection<impl Fn(Name) -> bool>) -> bool {
        let reached = self.reached_by(projection);
        let is_inner = |edge: &Edge| {
            edge.source().map_or_else(|| edge.name().is_some_and(&projection.is_passed), |it| reached[it])
        };
        for node in (0..self.nodes.len()).filter(|&node| reached[node] && !self.nodes[node].is_linear) {
            let entries = self.entries(node);
            let inner = entries.iter().copied().filter(|&edge| is_inner(&self.edges[edge])).collect();
            let inner = self.connected_closure(inner, |_| true);
            if inner.len() < entries.len() {
                self.separate(node, &inner, &[]);
                return true;
            }
        }
        false
    }

    /// Leaves the callee's part, which is not yet in normal form.
    pub fn project(&mut self, projection: Projection<impl Fn(Name) -> bool>) -> Remainder {
        self.collect_garbage();
        if projection.is_partial {
            MOST_SEPARATIONS.rounds().take_while(|_| self.separate_unreached(&projection)).count();
        }
        let reached = self.reached_by(&projection);
        let is_outer = |edge: &Edge| {
            edge.source().map_or_else(|| !edge.name().is_some_and(&projection.is_passed), |it| !reached[it])
        };
        let crossing = self.edges_where(|edge| reached[edge.to] && is_outer(edge));
        let pairs = (0..crossing.len()).flat_map(|a| (a..crossing.len()).map(move |b| (a, b)));
        let aliases = pairs.filter(|&(a, b)| self.are_aliased(crossing[a], crossing[b])).collect();

        let mut heap = self.clone();
        let numbers = heap.keep_nodes(&reached.iter().map(|it| !it).collect::<Vec<_>>());
        let mut edges: Vec<Edge> = crossing.iter().map(|&edge| self.edges[edge].clone()).collect();
        edges.iter_mut().for_each(|edge| edge.renumber(|node| numbers[node]));
        for (index, &edge) in crossing.iter().enumerate() {
            self.edges[edge].from = From::Name(Name::Outer(index as u16));
            self.edges[edge].closes_cycle = None;
        }
        self.keep_nodes(&reached);
        self.coarse.retain(|family| self.nodes.iter().any(|node| node.family == *family));
        for index in (0..edges.len()).filter(|&index| projection.keeps_names && edges[index].anchor().is_some()) {
            let edge = self.edge_of(Name::Outer(index as u16)).filter(|&it| self.nodes[self.edges[it].to].is_linear);
            edge.into_iter().for_each(|edge| _ = self.pin(edge));
        }
        self.normalize();
        let names = self.name_cutpoints(crossing.len(), projection.is_coarse);
        Remainder { heap, crossing: edges.into_iter().zip(names).collect(), aliases }
    }

    /// Gives the cutpoint of the linear node that an edge leads to, and makes one if it has none.
    fn pin(&mut self, edge: usize) -> Name {
        let (node, family) = (self.edges[edge].to, self.nodes[self.edges[edge].to].family);
        let is_pin = |name: &Name| matches!(name, Name::Pin(its, _) if *its == family);
        self.anchors_on(node).into_iter().find(is_pin).unwrap_or_else(|| {
            let name = Name::Pin(family, self.edges.iter().filter_map(Edge::name).filter(is_pin).count() as u16);
            self.copy_edge(edge, &[From::Name(name)], true);
            name
        })
    }

    /// Outer references share a cutpoint if they lead into the same node and relate alike to the callee's.
    fn name_cutpoints(&mut self, count: usize, is_coarse: bool) -> Vec<Name> {
        let outers: Vec<usize> = (0..count).filter_map(|index| self.edge_of(Name::Outer(index as u16))).collect();
        let signature = |outer: usize| {
            let inner = (0..self.edges.len()).filter(|edge| !is_coarse && !outers.contains(edge));
            (self.edges[outer].to, inner.map(|edge| self.relation(outer, edge)).collect::<Vec<_>>())
        };
        let signatures: Vec<_> = outers.iter().map(|&outer| signature(outer)).collect();
        let examples: BTreeMap<_, usize> = signatures.iter().zip(outers).collect();
        let name = |(index, (signature, edge)): (usize, (_, usize))| {
            (
                signature,
                if self.nodes[self.edges[edge].to].is_linear { self.pin(edge) } else { Name::Cut(index as u16) },
            )
        };
        let names: BTreeMap<_, Name> = examples.into_iter().enumerate().map(name).collect();
        let of_outer = |index: u16| names[&signatures[usize::from(index)]];
        self.rename(|name| if let Name::Outer(index) = name { of_outer(index) } else { name });
        self.merge_parallel_edges();
        (0..count as u16).map(of_outer).collect()
    }
}

impl Remainder {
    /// Puts the callee's part, as the call left it, back in.
    pub fn extend(&self, part: &Heap) -> Heap {
        let mut heap = self.heap.clone();
        let (first_node, first_edge) = heap.append(part);
        let is_cutpoint = |edge: &Edge| matches!(edge.name(), Some(Name::Pin(..) | Name::Cut(_)));
        // Each new edge, with its index in `crossing` and its cutpoint's edge in the part.
        let mut restored: Vec<(usize, usize, usize)> = Vec::new();
        for (index, (edge, name)) in self.crossing.iter().enumerate() {
            for cutpoint in part.edges_where(|it| it.name() == Some(*name)) {
                let to = first_node + part.edges[cutpoint].to;
                if edge.anchor().is_some() && !name.is_anchor() {
                    (heap.nodes[to].is_linear, heap.nodes[to].is_certain) = (false, false);
                }
                let new = heap.add_edge(Edge { to, closes_cycle: None, ..edge.clone() });
                restored.push((new, index, cutpoint));
                for inner in part.edges_where(|it| !is_cutpoint(it)) {
                    heap.relate(new, first_edge + inner, part.relation(cutpoint, inner));
                }
                for &(other, other_index, other_cutpoint) in &restored {
                    let is_same_object = cutpoint == other_cutpoint && name.is_anchor();
                    let now = if is_same_object { Relation::Aliased } else { part.relation(cutpoint, other_cutpoint) };
                    let were_aliased = self.aliases.contains(&(other_index, index));
                    heap.relate(new, other, if were_aliased { now } else { now.min(Relation::Connected) });
                }
            }
        }
        let added = first_edge..first_edge + part.edges.len();
        heap.remove_edges(|index, edge| added.contains(&index) && is_cutpoint(edge));
        heap
    }
}
