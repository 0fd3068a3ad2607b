//! What each statement does to a heap.

use smallvec::SmallVec;

use super::heap::{Edge, From, Heap, Key, Keys, Name, Node, Relation, unite};
use super::refine::{Origin, Refinement};
use crate::analysis::points_to::slice::{Slice, Test, Variable};
use crate::analysis::points_to::{Context, Label, Labels, Slot};
use crate::world::FieldId;

#[derive(Clone, Copy)]
pub struct Transfer<'a> {
    pub slice: &'a Slice<'a>,
    pub families: &'a super::Families,
    pub refinement: Refinement,
    pub context: Context,
}

impl Heap {
    /// Adds edges for copies of an edge's references, of which at most one exists. `is_single` copies just one.
    pub(super) fn copy_edge(&mut self, edge: usize, froms: &[From], is_single: bool) -> Vec<usize> {
        let (count, to) = (self.edges.len(), self.edges[edge].to);
        let mut copies = Vec::new();
        for &from in froms {
            let copy = self.add_edge(Edge { from, to, is_single, closes_cycle: None });
            for other in (0..count).filter(|&other| other != edge) {
                self.relate(copy, other, self.relation(edge, other));
            }
            self.relate(copy, copy, self.relation(edge, edge));
            self.relate(copy, edge, Relation::Aliased);
            copies.push(copy);
        }
        copies
    }

    pub fn copy_name(&mut self, from: Name, to: Name) {
        if let Some(edge) = self.edge_of(from) {
            self.copy_edge(edge, &[From::Name(to)], true);
        }
    }

    /// Sets the names to what the sources referred to before.
    pub fn assign(&mut self, pairs: &[(Name, Variable)], is_dead: impl Fn(Name) -> bool) {
        for (index, &(_, source)) in pairs.iter().enumerate() {
            self.copy_name(Name::Variable(source), Name::Scratch(index as u16));
        }
        self.remove_names(|name| !matches!(name, Name::Scratch(_)) && is_dead(name));
        self.rename(|name| if let Name::Scratch(index) = name { pairs[usize::from(index)].0 } else { name });
    }

    /// Whether the object of the `end` edge may be reached from those of `start`, without the key `avoided`.
    fn may_reach(&self, start: usize, end: usize, avoided: Option<Key>) -> bool {
        let is_followed = |edge: &Edge| edge.key() != avoided;
        let reached = self.reached([self.edges[start].to], is_followed);
        let last = |edge: usize| {
            edge == start || self.edges[edge].source().is_some_and(|it| reached[it] && is_followed(&self.edges[edge]))
        };
        let node = self.edges[end].to;
        let is_entered =
            self.entries(node).into_iter().any(|edge| last(edge) && (edge == end || self.are_connected(edge, end)));
        start == end || is_entered && (0..self.edges.len()).any(|edge| last(edge) && self.are_aliased(edge, end))
    }

    /// The keys that every cycle uses which a reference from `base` to `value` would close, if it may close one.
    fn cycle_keys(&self, base: usize, value: usize) -> Option<Keys> {
        self.may_reach(value, base, None).then(|| {
            let mut keys = Keys::new();
            self.edges.iter().for_each(|edge| unite(&mut keys, edge.key().as_slice()));
            keys.retain(|key| !self.may_reach(value, base, Some(*key)));
            keys
        })
    }

    /// Stores copies of the references of the edge `value` in the object of the edge `base`, under one of the keys.
    fn link(&mut self, base: usize, keys: &[Key], value: usize) {
        let (holder, cycle) = (self.edges[base].to, self.cycle_keys(base, value));
        if holder == self.edges[value].to {
            let near = |edge: usize| -> Vec<usize> {
                self.entries(holder).into_iter().filter(|&it| it == edge || self.are_connected(it, edge)).collect()
            };
            let (first, mut second) = (near(base), near(value));
            if !self.edges[value].is_single {
                second.extend(&first);
                second
                    .clone()
                    .into_iter()
                    .for_each(|a| second.iter().for_each(|&b| self.relate(a, b, Relation::Connected)));
            }
            first.iter().for_each(|&a| second.iter().for_each(|&b| self.relate(a, b, Relation::Connected)));
        }
        let froms: Vec<From> = keys.iter().map(|&key| From::Node(holder, key)).collect();
        for (edge, &key) in self.copy_edge(value, &froms, self.edges[value].is_single).into_iter().zip(keys) {
            self.edges[edge].closes_cycle = cycle.clone().map(|mut keys| {
                unite(&mut keys, &[key]);
                keys
            });
        }
    }

    fn remove_node(&mut self, node: usize) {
        self.keep_nodes(&(0..self.nodes.len()).map(|other| other != node).collect::<Vec<_>>());
    }
}

impl Transfer<'_> {
    fn labels_of(&self, variable: Variable) -> Labels {
        self.slice.points_to.of_variable(self.context, variable)
    }

    fn keys(&self, heap: &Heap, base: Variable, node: usize, slot: Slot) -> Keys {
        let mut keys = Keys::new();
        for label in self.labels_of(base).into_iter().filter(|it| heap.nodes[node].labels.contains(it)) {
            if self.slice.points_to.may_hold(label, slot) {
                unite(&mut keys, &[Key::new(label, slot)]);
            }
        }
        keys
    }

    /// Whether an object with one of the labels may hold one with one of the `targets` under the key.
    fn may_link(&self, labels: &[Label], key: Key, targets: &[Label]) -> bool {
        let holders = labels.iter().filter(|&&label| Key::new(label, key.slot()) == key);
        holders.flat_map(|&label| self.slice.points_to.of_slot(label, key.slot())).any(|it| targets.contains(it))
    }

    /// Keeps only what the points-to sets allow of the object that a name has to itself.
    pub fn narrow(&self, heap: &mut Heap, name: Name, labels: &[Label]) {
        let Some(node) = heap.node_of(name) else { return };
        if !heap.nodes[node].labels.iter().any(|label| labels.contains(label)) {
            match heap.nodes[node].is_linear && heap.anchors_on(node).len() == 1 && !heap.nodes[node].is_certain {
                true => heap.remove_node(node),
                false => heap.remove_names(|it| it == name),
            }
        } else if heap.nodes[node].is_linear && heap.nodes[node].labels.iter().any(|it| !labels.contains(it)) {
            heap.nodes[node].labels.retain(|label| labels.contains(label));
            let nodes = heap.nodes.clone();
            heap.remove_edges(|_, edge| match edge.from {
                From::Node(from, key) if from == node || edge.to == node => {
                    !self.may_link(&nodes[from].labels, key, &nodes[edge.to].labels)
                }
                _ => false,
            });
        }
    }

    fn new_node(&self, label: Label) -> Node {
        let (world, class) = (self.slice.points_to.world(), self.slice.points_to.labels[label].class);
        let mut unset: SmallVec<_> =
            class.into_iter().flat_map(|it| world.instance_fields(it)).filter(|&it| self.slice.is_flag(it)).collect();
        unset.sort_unstable();
        let labels = [label].into_iter().collect();
        Node {
            family: self.families[&label],
            labels,
            is_linear: true,
            is_certain: true,
            flags: [SmallVec::new(), unset],
        }
    }

    pub fn allocate(&self, heap: &mut Heap, target: Name, label: Label) -> usize {
        let node = heap.add_node(self.new_node(label));
        heap.add_edge(Edge::named(target, node));
        node
    }

    /// Tells whether the variable can be other than null, and notes that it is.
    pub fn dereference(&self, heap: &mut Heap, variable: Variable) -> bool {
        let is_pure = self.slice.is_pure(self.context, variable);
        let Some(node) = heap.node_of(Name::Variable(variable)) else { return !is_pure };
        heap.nodes[node].is_certain |= is_pure && heap.nodes[node].is_linear;
        true
    }

    /// The edge of a variable that is about to be read or written through, refined if it can be.
    fn focus(&self, heap: &mut Heap, base: Variable) -> Option<usize> {
        let name = Name::Variable(base);
        let edge = heap.edge_of(name)?;
        if !heap.nodes[heap.edges[edge].to].is_linear {
            heap.refine(edge, None, self.refinement);
            self.narrow(heap, name, &self.labels_of(base));
        }
        heap.edge_of(name)
    }

    /// Tells whether the test can have the outcome, and notes what follows from it.
    pub fn assume(&self, heap: &mut Heap, test: Test, holds: bool) -> bool {
        let linear_node = |variable| heap.node_of(Name::Variable(variable)).filter(|&node| heap.nodes[node].is_linear);
        match test {
            Test::Null(variable) if !holds => self.dereference(heap, variable),
            Test::Null(variable) => match linear_node(variable) {
                Some(node) if heap.nodes[node].is_certain => false,
                Some(node) => {
                    heap.remove_node(node);
                    true
                }
                None => {
                    heap.remove_names(|name| name == Name::Variable(variable));
                    true
                }
            },
            Test::Same(a, b) => {
                let is_certain = |node: Option<usize>| node.is_some_and(|node| heap.nodes[node].is_certain);
                let edges = heap.edge_of(Name::Variable(a)).zip(heap.edge_of(Name::Variable(b)));
                let (first, second) = (linear_node(a), linear_node(b));
                match holds {
                    true => {
                        a == b
                            || edges.is_some_and(|(a, b)| heap.are_aliased(a, b))
                            || !is_certain(first) && !is_certain(second)
                    }
                    false => first != second || !is_certain(first),
                }
            }
        }
    }

    /// Gives one heap for each node that the reference may lead to.
    pub fn load(&self, mut heap: Heap, target: Variable, base: Variable, slot: Slot) -> Vec<Heap> {
        let Some(holder_edge) = self.focus(&mut heap, base) else { return vec![heap] };
        let (holder, name, labels) = (heap.edges[holder_edge].to, Name::Variable(target), self.labels_of(target));
        let keys = self.keys(&heap, base, holder, slot);
        let is_read = |edge: &Edge| matches!(edge.from, From::Node(node, key) if node == holder && keys.contains(&key));
        let is_exact = heap.nodes[holder].is_linear && slot != Slot::Elements;
        let candidates =
            heap.edges_where(|edge| is_read(edge) && heap.nodes[edge.to].labels.iter().any(|it| labels.contains(it)));
        let (mut cases, mut covers_null) = (Vec::new(), false);
        for &edge in &candidates {
            let mut case = heap.clone();
            let (node, own) = (heap.edges[edge].to, case.copy_edge(edge, &[From::Name(name)], true)[0]);
            if !heap.nodes[node].is_linear {
                if heap.edges[edge].is_internal() {
                    case.load_within(own, holder_edge);
                }
                case.edges[edge].is_single |= is_exact;
                case.refine(own, Some(Origin { edge, is_exact }), self.refinement);
                covers_null = true;
            } else if is_exact && heap.entries(node) == [edge] {
                covers_null = true;
            } else {
                case.nodes[node].is_certain = true;
            }
            // After a join, several edges may lead to one linear node of which only one has a reference.
            let is_void = |other: usize| {
                let is_rival = heap.nodes[node].is_linear && other != own && case.edges[other].to == node;
                is_rival && case.edges[other].anchor().is_none() && !case.are_aliased(own, other)
            };
            let (void, chosen) = (Vec::from_iter((0..case.edges.len()).filter(|&it| is_void(it))), case.edges[edge].to);
            case.remove_edges(|index, other| void.contains(&index) || is_exact && is_read(other) && other.to != chosen);
            self.narrow(&mut case, name, &labels);
            cases.push(case);
        }
        if !covers_null {
            heap.remove_edges(|edge, _| is_exact && candidates.contains(&edge));
            cases.push(heap);
        }
        cases
    }

    pub fn store(&self, heap: &mut Heap, base: Variable, slot: Slot, source: Option<Variable>) {
        let Some(holder) = self.focus(heap, base).map(|edge| heap.edges[edge].to) else { return };
        let keys = self.keys(heap, base, holder, slot);
        if heap.nodes[holder].is_linear && slot != Slot::Elements {
            heap.remove_edges(
                |_, edge| matches!(edge.from, From::Node(node, key) if node == holder && keys.contains(&key)),
            );
        }
        let value = source.and_then(|source| heap.edge_of(Name::Variable(source)));
        if let Some((base, value)) = heap.edge_of(Name::Variable(base)).zip(value) {
            heap.link(base, &keys, value);
            heap.merge_parallel_edges();
        }
    }

    pub fn store_flag(&self, heap: &mut Heap, base: Variable, field: FieldId, value: Option<bool>) {
        let Some(holder) = self.focus(heap, base).map(|edge| heap.edges[edge].to) else { return };
        let Node { flags, is_linear, .. } = &mut heap.nodes[holder];
        for (flags, truth) in flags.iter_mut().zip([true, false]) {
            if value != Some(!truth) {
                unite(flags, &[field]);
            } else if *is_linear {
                flags.retain(|flag| *flag != field);
            }
        }
    }

    /// Copies what one object holds in a slot into another. The edges of an array are copied together, so that its
    /// copy shares no more within itself than it does.
    fn copy_slot(&self, heap: &mut Heap, from: Variable, slot: Slot, to: Name, keys: &[Key]) {
        let Some((source, base)) = heap.edge_of(Name::Variable(from)).zip(heap.edge_of(to)) else { return };
        let holder = heap.edges[source].to;
        let read = self.keys(heap, from, holder, slot);
        let held = heap
            .edges_where(|edge| matches!(edge.from, From::Node(node, key) if node == holder && read.contains(&key)));
        let mut carriers = Vec::new();
        for edge in held {
            let carrier = heap.copy_edge(edge, &[From::Name(Name::Outer(0))], slot != Slot::Elements)[0];
            if heap.edges[edge].is_internal() {
                heap.load_within(carrier, source);
            }
            carriers.push(carrier);
        }
        carriers.into_iter().for_each(|carrier| heap.link(base, keys, carrier));
        heap.remove_names(|name| name == Name::Outer(0));
        heap.merge_parallel_edges();
    }

    pub fn copy_elements(&self, heap: &mut Heap, from: Variable, to: Variable) {
        self.focus(heap, from);
        if let Some(holder) = self.focus(heap, to).map(|edge| heap.edges[edge].to) {
            let keys = self.keys(heap, to, holder, Slot::Elements);
            self.copy_slot(heap, from, Slot::Elements, Name::Variable(to), &keys);
        }
    }

    pub fn clone_object(&self, heap: &mut Heap, target: Name, original: Option<Variable>, label: Label) {
        let node = self.allocate(heap, target, label);
        heap.nodes[node].is_certain = false;
        heap.nodes[node].flags[0] = heap.nodes[node].flags[1].clone();
        let Some(original) = original else { return };
        self.focus(heap, original);
        for slot in self.slice.points_to.slots_of(label) {
            self.copy_slot(heap, original, slot, target, &[Key::new(label, slot)]);
        }
    }
}

impl Heap {
    /// The references of `loaded` were copied from an internal edge, so they lie in the part that `base` leads into.
    fn load_within(&mut self, loaded: usize, base: usize) {
        let entries = self.entries(self.edges[base].to);
        let is_near: Vec<bool> =
            (0..self.edges.len()).map(|edge| edge == base || self.are_connected(edge, base)).collect();
        self.relations.retain(|&((a, b), _)| {
            let other = if a == loaded { b } else { a };
            a != loaded && b != loaded || other == loaded || !entries.contains(&other) || is_near[other]
        });
        for edge in entries.into_iter().filter(|&edge| is_near[edge] || edge == loaded) {
            self.relate(loaded, edge, Relation::Connected);
        }
    }
}
