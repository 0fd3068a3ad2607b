//! The regions of the heap at a point: each recursive structure with its layout, and the references between them.

use std::collections::{BTreeMap, BTreeSet};

use super::heap::{Edge, Heap, Key, Name, Relation};
use super::{Work, ancestors, chosen_edges, families, heaps_at_probes, partition};
use crate::analysis::points_to::slice::{Probe, Slice, Variable};
use crate::analysis::points_to::{Label, Point, PointsTo, Slot, is_plain_value};
use crate::ir::{Op, Value};
use crate::world::{FieldId, Origin};

/// The most that the references among a region's own objects may amount to.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Layout {
    Singleton,
    List,
    Tree,
    Dag,
    Cycle,
}

/// Why a region's layout is only the worst that its types allow.
#[derive(Clone, Copy)]
pub enum Unknown {
    Escaped(Option<Point>),
    OverBudget,
}

pub struct Region {
    pub labels: BTreeSet<Label>,
    pub layout: Layout,
    pub unknown: Option<Unknown>,
    pub is_linear: bool,
    /// The slots that link its objects.
    pub slots: BTreeSet<Slot>,
    /// A field without which it is a list or a tree, such as a parent pointer.
    pub without: Option<(FieldId, Layout)>,
    /// The boolean fields that have one value in all its objects.
    pub flags: Vec<(FieldId, bool)>,
    pub variables: BTreeSet<Variable>,
    /// By slot and by the least label of another region: how the references there relate to each other.
    pub references: BTreeMap<(Slot, Label), Relation>,
    /// The least label of the other half of a bipartite graph.
    pub opposite: Option<Label>,
}

/// The points that the frontend has marked, and the values of the variables there with their names.
pub fn inspected_points(points_to: &PointsTo) -> (Vec<Probe>, Vec<(Point, String)>) {
    let (mut probes, mut variables) = (Vec::new(), Vec::new());
    for inspected in &points_to.program.facts.inspected {
        for (context, _) in points_to.contexts.iter().filter(|it| it.1.method == inspected.method && !it.1.is_loose) {
            let function = points_to.function(context);
            let is_mark = |it: &Value| {
                function[*it].op == Op::KeepAlive
                    && function.locations[function[*it].location].offset == inspected.offset
            };
            for block in function.reverse_postorder() {
                let instructions = &function[block].instructions;
                probes.extend(instructions.iter().position(is_mark).map(|index| Probe { context, block, index }));
                let values =
                    instructions.iter().copied().filter(is_mark).skip(1).map(|it| (context, function[it].arguments[0]));
                variables.extend(values.zip(inspected.variables.iter().cloned()));
            }
        }
    }
    (probes, variables)
}

/// The regions that the variables and the user's static fields lead to.
pub fn regions(points_to: &PointsTo, probes: &[Probe], variables: &[Point], work: &mut Work) -> Vec<Region> {
    let world = points_to.world();
    let roots = variables
        .iter()
        .map(|&it| points_to.of_value(it))
        .chain(points_to.user_statics().map(|it| points_to.of_static(it)));
    let (mut waiting, mut reached) = (Vec::from_iter(roots.flatten().copied()), BTreeSet::new());
    while let Some(label) = waiting.pop() {
        if label > Label::EMPTY
            && !points_to.labels[label].class.is_some_and(|it| is_plain_value(world, it))
            && reached.insert(label)
        {
            waiting.extend(points_to.ever_held(label));
        }
    }
    let (escaped, tracked): (BTreeSet<Label>, _) = reached.into_iter().partition(|&label| points_to.has_escaped(label));
    let is_users = |label: &Label| {
        points_to.labels[*label].class.is_some_and(|it| world[it].origin == Origin::User && !world[it].is_array())
    };
    let mut regions: Vec<Region> = Vec::new();
    for label in escaped.into_iter().filter(is_users) {
        regions.push(unknown_region(points_to, [label].into(), Unknown::Escaped(points_to.labels[label].escaped_at)));
    }
    let slice_of = |labels: &BTreeSet<Label>| Slice::around(points_to, labels, probes);
    let whole = slice_of(&tracked);
    for component in
        sets(partition(&whole.labels, chosen_edges(&whole).into_iter().chain(families(&whole, &BTreeSet::new()))))
    {
        let slice = slice_of(&component);
        let structures = structures(&slice);
        match heaps_at_probes(&slice, &BTreeSet::new(), work) {
            Some(heaps) => regions.extend(describe(&slice, heaps, &structures)),
            None => {
                let shown =
                    sets(structures).into_iter().map(|labels| &labels & &tracked).filter(|labels| !labels.is_empty());
                regions.extend(shown.map(|labels| unknown_region(points_to, labels, Unknown::OverBudget)));
            }
        }
    }
    regions
}

fn sets(partition: BTreeMap<Label, Label>) -> Vec<BTreeSet<Label>> {
    let mut sets: BTreeMap<Label, BTreeSet<Label>> = BTreeMap::new();
    partition.into_iter().for_each(|(label, least)| _ = sets.entry(least).or_default().insert(label));
    sets.into_values().collect()
}

fn unknown_region(points_to: &PointsTo, labels: BTreeSet<Label>, why: Unknown) -> Region {
    let links_itself = |&label: &Label| match points_to.labels[label].class.filter(|_| points_to.has_escaped(label)) {
        Some(class) => {
            points_to.world().instance_fields(class).any(|it| points_to.world()[it].descriptor.starts_with(['L', '[']))
        }
        None => points_to.ever_held(label).any(|held| labels.contains(&held)),
    };
    let layout = if labels.iter().any(links_itself) { Layout::Cycle } else { Layout::Singleton };
    let ((slots, flags, variables, references), unknown) =
        (Default::default(), (layout == Layout::Cycle).then_some(why));
    Region {
        labels,
        layout,
        unknown,
        is_linear: false,
        slots,
        without: None,
        flags,
        variables,
        references,
        opposite: None,
    }
}

/// Groups the labels as a reader would: classes that lead back to themselves form one structure, and so do those that
/// a field of its holder's own type links.
fn structures(slice: &Slice) -> BTreeMap<Label, Label> {
    let (points_to, world) = (slice.points_to, slice.points_to.world());
    let mut firsts = BTreeMap::new();
    let kinds: BTreeMap<Label, Label> =
        slice.labels.iter().map(|&it| (it, *firsts.entry(points_to.labels[it].class).or_insert(it))).collect();
    let above = ancestors(&chosen_edges(slice).iter().map(|(from, to)| (kinds[from], kinds[to])).collect::<Vec<_>>());
    let is_own_type = |from: Label, slot: Slot| {
        let (Slot::Field(field), Some(class)) = (slot, points_to.labels[from].class) else { return false };
        let declared =
            world[field].descriptor.strip_prefix('L').and_then(|it| world.find_loaded(it.strip_suffix(';')?));
        declared.is_some_and(|it| world[it].origin == Origin::User && world.is_subtype(class, it))
    };
    let edges = points_to.edges().filter(|edge| slice.labels.contains(&edge.2));
    let recursive = edges.filter(|&(from, slot, to)| {
        is_own_type(from, slot) || above.get(&kinds[&from]).is_some_and(|it| it.contains(&kinds[&to]))
    });
    let mut pairs: Vec<(Label, Label)> = recursive.map(|(from, _, to)| (from, to)).collect();
    // What a structure holds in one slot is one region, as far as the classes are the same.
    loop {
        let (known, mut firsts) = (partition(&slice.labels, pairs.iter().copied()), BTreeMap::new());
        let held = points_to.edges().filter(|edge| slice.labels.contains(&edge.2) && known[&edge.0] != known[&edge.2]);
        let alike = held.map(|(from, slot, to)| (*firsts.entry((known[&from], slot, kinds[&to])).or_insert(to), to));
        let count = pairs.len();
        pairs.extend(alike.filter(|(a, b)| known[a] != known[b]));
        if pairs.len() == count {
            return known;
        }
    }
}

fn describe(slice: &Slice, heaps: Vec<Heap>, structures: &BTreeMap<Label, Label>) -> Vec<Region> {
    let groups = partition(&slice.labels, structures.clone().into_iter().chain(families(slice, &BTreeSet::new())));
    // Each heap is summarised alone, since a join would mix up what exists together.
    let summarize = |mut heap: Heap| {
        heap.remove_names(|name| !matches!(name, Name::Variable(_)));
        heap.collect_garbage();
        heap.nodes.iter_mut().for_each(|node| node.family = groups[&node.family]);
        let families: Vec<Label> = heap.nodes.iter().map(|node| node.family).collect();
        heap.merge_by(|node| families[node]);
        heap
    };
    let Some(heap) = heaps.into_iter().map(summarize).reduce(|a, b| a.join_by_family(&b)) else { return Vec::new() };
    let view = View { points_to: slice.points_to, heap: &heap };
    let mut parts: Vec<(usize, BTreeSet<Label>, Option<Label>)> = Vec::new();
    let in_node = |node: usize| sets(heap.nodes[node].labels.iter().map(|label| (*label, structures[label])).collect());
    for (node, labels) in (0..heap.nodes.len()).flat_map(|node| in_node(node).into_iter().map(move |it| (node, it))) {
        match view.halves(&labels) {
            Some([first, second]) => {
                let others = &(&labels - &first) - &second;
                let [least_first, least_second] = [&first, &second].map(|half| half.first().copied());
                parts.extend([(node, first, least_second), (node, second, least_first)]);
                parts.extend(others.into_iter().map(|label| (node, [label].into(), None)));
            }
            None => parts.push((node, labels, None)),
        }
    }
    let region = |(node, labels, opposite): &(usize, BTreeSet<Label>, Option<Label>)| {
        let mut references = BTreeMap::new();
        for (target, others, _) in parts.iter().filter(|part| part.1 != *labels) {
            for edge in view.edges_between((*node, labels), (*target, others)) {
                let key = heap.edges[edge].key().map(Key::slot).zip(others.first().copied());
                references.extend(key.map(|key| {
                    (key, heap.relation(edge, edge).max(*references.get(&key).unwrap_or(&Relation::Disjoint)))
                }));
            }
        }
        Region { references, opposite: *opposite, ..view.region(slice, *node, labels) }
    };
    parts.iter().map(region).collect()
}

/// A heap with one node for each structure, seen through sets of labels.
struct View<'a> {
    points_to: &'a PointsTo<'a>,
    heap: &'a Heap,
}

impl View<'_> {
    fn edges_between(&self, from: (usize, &BTreeSet<Label>), to: (usize, &BTreeSet<Label>)) -> Vec<usize> {
        let links = |key: Key| {
            let holders = from.1.iter().filter(|&&label| Key::new(label, key.slot()) == key);
            holders.flat_map(|&label| self.points_to.of_slot(label, key.slot())).any(|held| to.1.contains(held))
        };
        self.heap.edges_where(|edge| edge.source() == Some(from.0) && edge.to == to.0 && edge.key().is_some_and(links))
    }

    fn layout(&self, labels: &BTreeSet<Label>, edges: &[usize]) -> Layout {
        let own = || edges.iter().map(|&edge| &self.heap.edges[edge]);
        let ways_out = |label: Label| -> usize {
            let is_its = |key: Key| Key::new(label, key.slot()) == key && self.points_to.may_hold(label, key.slot());
            let count = |edge: &Edge| if edge.is_single || matches!(edge.key(), Some(Key::Field(_))) { 1 } else { 2 };
            own().filter(|edge| edge.key().is_some_and(is_its)).map(count).sum()
        };
        match () {
            () if own().any(|edge| edge.closes_cycle_within(|key| own().any(|it| it.key() == Some(key)))) => {
                Layout::Cycle
            }
            () if self.heap.any_related(edges, Relation::Aliased) => Layout::Dag,
            () if labels.iter().any(|&label| ways_out(label) > 1) => Layout::Tree,
            () if edges.is_empty() => Layout::Singleton,
            () => Layout::List,
        }
    }

    fn region(&self, slice: &Slice, node: usize, labels: &BTreeSet<Label>) -> Region {
        let (heap, edges) = (self.heap, self.edges_between((node, labels), (node, labels)));
        let layout = self.layout(labels, &edges);
        let without = |&edge: &usize| {
            let Some(Key::Field(field)) = heap.edges[edge].key() else { return None };
            let rest = self.layout(labels, &edges.iter().copied().filter(|&other| other != edge).collect::<Vec<_>>());
            (layout > Layout::Tree && matches!(rest, Layout::List | Layout::Tree)).then_some((field, rest))
        };
        let [set, unset] = &heap.nodes[node].flags;
        let flags = set.iter().map(|&it| (it, true)).chain(unset.iter().map(|&it| (it, false)));
        let is_held =
            |&(field, _): &(FieldId, bool)| labels.iter().any(|&it| self.points_to.may_hold(it, Slot::Field(field)));
        let may_refer = |&variable: &Variable| {
            let has_context = |probe: &&Probe| match variable {
                Variable::Local(value) => self.points_to.function(probe.context).values.is_valid(value),
                _ => true,
            };
            slice
                .probes
                .iter()
                .filter(has_context)
                .flat_map(|it| self.points_to.of_variable(it.context, variable))
                .any(|it| labels.contains(&it))
        };
        let names = heap
            .anchors_on(node)
            .into_iter()
            .filter_map(|name| if let Name::Variable(it) = name { Some(it) } else { None });
        Region {
            labels: labels.clone(),
            layout,
            unknown: None,
            is_linear: heap.nodes[node].is_linear,
            slots: edges.iter().filter_map(|&edge| heap.edges[edge].key().map(Key::slot)).collect(),
            without: edges.iter().filter_map(without).next_back(),
            flags: flags.filter(|(field, _)| !(set.contains(field) && unset.contains(field))).filter(is_held).collect(),
            variables: names.filter(may_refer).collect(),
            references: BTreeMap::new(),
            opposite: None,
        }
    }

    /// The objects of the user's classes in two halves, if each half's arrays and collections hold only the other's.
    fn halves(&self, labels: &BTreeSet<Label>) -> Option<[BTreeSet<Label>; 2]> {
        let (points_to, world) = (self.points_to, self.points_to.world());
        let is_vertex = |label: &Label| {
            points_to.labels[*label].class.is_some_and(|it| world[it].origin == Origin::User && !world[it].is_array())
        };
        let (mut sides, mut crossings) = (BTreeMap::new(), BTreeSet::new());
        let mut waiting = vec![(labels.iter().copied().find(is_vertex)?, false)];
        // A container belongs to the side of its holder.
        while let Some((label, side)) = waiting.pop() {
            match sides.insert(label, side) {
                Some(known) if known != side => return None,
                Some(_) => continue,
                None => {}
            }
            for held in points_to.ever_held(label).filter(|held| labels.contains(held)) {
                let crosses = !is_vertex(&label) && is_vertex(&held);
                crossings.extend(crosses.then_some(side));
                waiting.push((held, side != crosses));
            }
            let holders =
                labels.iter().filter(|it| is_vertex(it) && points_to.ever_held(**it).any(|held| held == label));
            waiting.extend(holders.map(|&holder| (holder, side)));
        }
        let half =
            |side: bool| labels.iter().copied().filter(|it| is_vertex(it) && sides.get(it) == Some(&side)).collect();
        (crossings.len() == 2 && labels.iter().filter(|it| is_vertex(it)).all(|it| sides.contains_key(it)))
            .then(|| [half(false), half(true)])
    }
}
