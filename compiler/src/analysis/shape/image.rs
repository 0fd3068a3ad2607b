//! The heap as the executable starts: what the user's class initialisers made at build time.

use std::collections::{BTreeMap, BTreeSet};

use super::Families;
use super::heap::{Edge, From, Heap, Key, Name, Node, Relation, unite};
use crate::analysis::points_to::slice::{Slice, Variable};
use crate::world::{Constant, ObjectId};

pub fn initial_heap(slice: &Slice, families: &Families, most_summaries: usize) -> Heap {
    let (points_to, world) = (slice.points_to, slice.points_to.world());
    let objects: BTreeMap<_, _> =
        points_to.image.iter().filter(|it| slice.labels.contains(it.1)).map(|it| (*it.0, *it.1)).collect();
    let (mut heap, mut nodes) = (Heap { most_summaries, ..Heap::default() }, BTreeMap::new());
    for (&object, &label) in &objects {
        let is_first = !nodes.contains_key(&label);
        let node = *nodes.entry(label).or_insert_with(|| {
            let labels = [label].into_iter().collect();
            heap.add_node(Node {
                family: families[&label],
                labels,
                is_linear: true,
                is_certain: true,
                flags: Default::default(),
            })
        });
        heap.nodes[node].is_linear &= is_first;
        for field in world.instance_fields(world[object].class).filter(|&field| slice.is_flag(field)) {
            unite(
                &mut heap.nodes[node].flags[usize::from(world.field_value(object, field) == Constant::Int(0))],
                &[field],
            );
        }
    }

    let mut roots: Vec<(Variable, ObjectId)> = Vec::new();
    roots.extend(
        points_to.user_statics().filter_map(|it| Some((Variable::Static(it), world.static_value(it).object()?))),
    );
    let constants = objects.iter().map(|(&object, &label)| (Variable::Image(label), object));
    roots.extend(constants.filter(|&(variable, _)| slice.uses_global(points_to.root, variable)));
    roots.retain(|(_, object)| objects.contains_key(object));

    // A depth-first walk. A reference to an object that is still open closes a cycle.
    let (mut edges, mut arrivals) = (BTreeMap::new(), BTreeMap::<ObjectId, Vec<usize>>::new());
    let mut open = BTreeSet::new();
    let start = roots.into_iter().map(|(variable, object)| (From::Name(Name::Variable(variable)), object));
    let mut stack = vec![(None, start.rev().collect::<Vec<_>>())];
    while let Some((holder, rest)) = stack.last_mut() {
        let Some((from, object)) = rest.pop() else {
            open.remove(&*holder);
            stack.pop();
            continue;
        };
        let (label, is_new) = (objects[&object], !edges.contains_key(&(from, nodes[&objects[&object]])));
        let to = nodes[&label];
        let edge = *edges
            .entry((from, to))
            .or_insert_with(|| heap.add_edge(Edge { from, to, is_single: true, closes_cycle: None }));
        heap.edges[edge].is_single &= is_new;
        if open.contains(&Some(object)) {
            heap.edges[edge].closes_cycle = Some(heap.edges[edge].key().into_iter().collect());
        }
        let earlier = arrivals.entry(object).or_default();
        if earlier.is_empty() {
            let held = world.references_in(object).into_iter().filter(|(_, target)| objects.contains_key(target));
            stack.push((
                Some(object),
                held.map(|(slot, target)| (From::Node(to, Key::new(label, slot)), target)).collect(),
            ));
            open.insert(Some(object));
        }
        earlier.iter().for_each(|&other| heap.relate(edge, other, Relation::Aliased));
        earlier.extend((!earlier.contains(&edge)).then_some(edge));
    }
    for node in (0..heap.nodes.len()).filter(|&node| !heap.internal_edges(node).is_empty()).collect::<Vec<_>>() {
        let entries = heap.entries(node);
        entries.iter().for_each(|&a| entries.iter().for_each(|&b| heap.relate(a, b, Relation::Connected)));
    }
    heap.normalize();
    heap
}
