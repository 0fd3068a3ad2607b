//! A method's summary: the part of its graph that callers can observe.
//!
//! Three simplifications keep it small. Captured nodes are removed; globally escaped nodes are unified with
//! the global node; and load nodes, unified as they are made, are removed unless something is done to them.

use std::collections::BTreeMap;

use cranelift_entity::{EntityRef, EntitySet};

use super::solve::class_has;
use super::{Allocation, Effect, Field, Graph, Node, NodeId, Reach, Reason, Root, Site};
use crate::ir::Function;
use crate::probe::{fired, limit};
use crate::world::{ClassId, FieldId, Kind, MethodId, World};

limit!(NODE_LIMIT: usize = 96, down to 4);
limit!(EDGE_LIMIT: usize = 400, down to 2);
// The limits of a cramped summary are this many times smaller.
limit!(CRAMPING: usize = 4, up to 32);
// With more edges, telling load nodes apart costs more time than it gains.
limit!(FINE_EDGES: usize = 100, down to 1);

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SummaryNode {
    pub node: Node,
    pub allocation: Allocation,
    /// It escapes globally. Never set on an inside node, which the global node would replace.
    pub escapes: bool,
    pub effects: Vec<Effect>,
}

/// Nodes are sorted, the global and empty nodes first, and edges are `(source, field, target)` by their indices.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Summary {
    pub nodes: Vec<SummaryNode>,
    pub inside_edges: Vec<(u16, Field, u16)>,
    pub outside_edges: Vec<(u16, Field, u16)>,
    pub returned: Vec<u16>,
    /// Nothing is known: every argument escapes.
    pub over_budget: bool,
}

/// How a method's summary has been cut down. Cuts are never undone, so that a recursive cycle settles.
#[derive(Clone, Default)]
pub(super) struct Cuts {
    collapsed: Vec<Root>,
    pub escaped: BTreeMap<Node, Reason>,
    /// The parameters, one bit each, that an earlier summary has let escape. Taking them for global from the start
    /// spares most of the work, and like any cut only adds to what escapes.
    pub escaping: u64,
    /// With all the summaries of its callees, it took too long.
    pub takes_small_summaries: bool,
}

impl Cuts {
    pub fn are_for_size(&self) -> bool {
        self.escaped.values().any(|&reason| reason == Reason::OverBudget)
    }
}

/// What a method's summary may hold.
#[derive(Clone, Copy)]
pub(super) struct Room {
    pub method: MethodId,
    /// Multiplies the limits.
    pub budget: usize,
    pub write_sets: bool,
    pub is_cramped: bool,
    /// What unlikely code makes for its callers is not worth following.
    pub has_sites: bool,
}

impl Summary {
    pub(super) fn over_budget() -> Summary {
        Summary { over_budget: true, ..Summary::default() }
    }

    /// Whether it says the worst that can be said of the function, so that analysing that again would add nothing.
    pub(super) fn is_saturated(&self, world: &World, function: &Function) -> bool {
        let mut parameters =
            function.parameters().iter().zip(0..).filter(|(it, _)| function[**it].kind == Some(Kind::Reference));
        let gives_reference = world.methods.get(function.method).is_none_or(|it| it.result == Some(Kind::Reference));
        parameters.all(|(_, index)| self.lets_escape(index))
            && self.sites().next().is_none()
            && (!gives_reference || self.returned.first() == Some(&0))
    }

    pub(super) fn lets_escape(&self, parameter: u16) -> bool {
        self.over_budget || self.index_of(Node::Parameter(parameter)).is_some_and(|at| self.nodes[at as usize].escapes)
    }

    /// As [`Cuts::escaping`].
    pub(super) fn escaping_parameters(&self) -> u64 {
        let bit =
            |it: &SummaryNode| if let Node::Parameter(index) = it.node { 1u64.unbounded_shl(index.into()) } else { 0 };
        self.nodes.iter().filter(|it| it.escapes).map(bit).sum()
    }

    pub(super) fn gives_only_global(&self) -> bool {
        self.over_budget || self.returned == [0]
    }

    /// The sites whose objects can outlive the call without escaping globally.
    pub fn sites(&self) -> impl Iterator<Item = Site> {
        self.nodes.iter().filter_map(|it| if let Node::Inside(site) = it.node { Some(site) } else { None })
    }

    /// Whether the method only reads the argument: it is not kept, returned, written, locked or hashed.
    /// One that is never stored stays a parameter node in every callee, and those keep all their effects.
    pub fn only_reads(&self, world: &World, parameter: usize, class: ClassId) -> bool {
        self.only_reads_of(world, parameter, class, false, &|_| false)
    }

    /// `is_read_by` tells whether a pending call on the argument only reads it.
    pub(super) fn only_reads_of(
        &self,
        world: &World,
        parameter: usize,
        class: ClassId,
        is_likely: bool,
        is_read_by: &dyn Fn(MethodId) -> bool,
    ) -> bool {
        let Some(index) = self.index_of(Node::Parameter(parameter as u16)) else { return !self.over_budget };
        let node = &self.nodes[index as usize];
        let applies = |field: Field| class_has(world, class, field);
        let is_foreign = |effect: &Effect| matches!(*effect, Effect::Write(field @ Field::Named(_)) if !applies(field));
        let aliases = |field: Field| match field {
            Field::As(_) => applies(field),
            Field::AsUnlikely => !is_likely,
            Field::Call(join) => !is_read_by(join),
            _ => false,
        };
        !node.escapes
            && node.effects.iter().all(is_foreign)
            && !self.returned.contains(&index)
            && self
                .inside_edges
                .iter()
                .all(|&(source, field, target)| target != index && (source != index || !applies(field)))
            && self.outside_edges.iter().all(|&(source, field, _)| source != index || !aliases(field))
    }

    pub(super) fn has(&self, node: Node) -> bool {
        self.index_of(node).is_some()
    }

    fn index_of(&self, node: Node) -> Option<u16> {
        self.nodes.binary_search_by_key(&node, |it| it.node).ok().map(|index| index as u16)
    }

    /// A site that has since escaped can go on circling in a recursive cycle, one call deeper each time.
    pub(super) fn keep_allocations_of(&mut self, earlier: &Summary) {
        for it in self.nodes.iter_mut().filter(|it| matches!(it.node, Node::Inside(_))) {
            if let Some(index) = earlier.index_of(it.node) {
                it.allocation.join(earlier.nodes[index as usize].allocation);
            }
        }
    }

    /// Whether the other says all that this one does, so that callers need not be analysed again.
    pub(super) fn is_within(&self, other: &Summary) -> bool {
        if self == other {
            return !self.over_budget;
        }
        let covering = |it: &SummaryNode| {
            other.index_of(it.node).filter(|&index| {
                let twin = &other.nodes[index as usize];
                let has_effects = it.effects.iter().all(|effect| twin.effects.contains(effect));
                has_effects && it.escapes <= twin.escapes && it.allocation == twin.allocation
            })
        };
        let Some(map) = self.nodes.iter().map(covering).collect::<Option<Vec<u16>>>() else { return false };
        let has = |ours: &[(u16, Field, u16)], theirs: &[(u16, Field, u16)]| {
            ours.iter().all(|&(a, field, b)| theirs.binary_search(&(map[a as usize], field, map[b as usize])).is_ok())
        };
        !self.over_budget
            && has(&self.inside_edges, &other.inside_edges)
            && has(&self.outside_edges, &other.outside_edges)
            && self.returned.iter().all(|&it| other.returned.contains(&map[it as usize]))
    }

    /// A graph that is too large is cut down: first similar load nodes of a root are unified, which suits
    /// trees, and then its bulkiest parts escape. Both only add to what callers must assume. `None` if it has cut
    /// more nodes, so that the graph is stale.
    pub(super) fn of(world: &World, graph: &Graph, room: Room, cuts: &mut Cuts) -> Option<Summary> {
        let Room { method, budget, write_sets, is_cramped, has_sites } = room;
        let scale = |count: usize| (count * if is_cramped { CRAMPING.get() } else { 1 }).div_ceil(budget);
        loop {
            let summary = Extraction { world, graph, write_sets, cuts }.summary();
            if !has_sites && summary.sites().next().is_some() {
                fired!("unlikely sites cut");
                cuts.escaped.extend(summary.sites().map(|site| (Node::Inside(site), Reason::Unlikely)));
                return None;
            }
            let (nodes, edges) = (summary.nodes.len(), summary.inside_edges.len() + summary.outside_edges.len());
            let fits = NODE_LIMIT.allows_for(method, scale(nodes)) && EDGE_LIMIT.allows_for(method, scale(edges));
            // Cutting would blur or lose the paths that are written.
            if write_sets {
                return Some(if fits { summary } else { Summary::over_budget() });
            }
            let fine = summary.load_counts().into_iter().filter(|it| it.1 > 2 && !cuts.collapsed.contains(&it.0));
            match fine.max_by_key(|&(_, count)| count) {
                Some((root, _)) if !fits || !FINE_EDGES.allows_for(method, scale(edges)) => {
                    fired!("load nodes unified");
                    cuts.collapsed.push(root);
                }
                _ if fits => return Some(summary),
                _ => {
                    let known = cuts.escaped.len();
                    cuts.escaped.extend(summary.bulkiest_part().into_iter().map(|node| (node, Reason::OverBudget)));
                    return (cuts.escaped.len() == known).then(Summary::over_budget);
                }
            }
        }
    }

    fn load_counts(&self) -> BTreeMap<Root, usize> {
        let mut counts = BTreeMap::new();
        for it in &self.nodes {
            if let Node::Load(root, _) = it.node {
                *counts.entry(root).or_default() += 1;
            }
        }
        counts
    }

    /// The parameter with the most load nodes, or the deeper half of the inside nodes if those are more.
    fn bulkiest_part(&self) -> Vec<Node> {
        let of_parameter = |(root, count)| if let Root::Parameter(index) = root { Some((index, count)) } else { None };
        let loads = self.load_counts().into_iter().filter_map(of_parameter);
        let escaped = |index: u16| self.nodes.iter().any(|it| it.escapes && it.node == Node::Parameter(index));
        let parameter = loads.filter(|&(index, _)| !escaped(index)).max_by_key(|&(_, count)| count);
        let mut inside: Vec<&SummaryNode> = self.nodes.iter().filter(|it| matches!(it.node, Node::Inside(_))).collect();
        match parameter {
            Some((index, count)) if count >= inside.len() => {
                fired!("parameter cut");
                vec![Node::Parameter(index)]
            }
            _ => {
                fired!("sites cut");
                inside.sort_by_key(|it| it.allocation.depth);
                inside[inside.len() / 2..].iter().map(|it| it.node).collect()
            }
        }
    }
}

struct Extraction<'a> {
    world: &'a World,
    graph: &'a Graph,
    write_sets: bool,
    cuts: &'a Cuts,
}

impl Extraction<'_> {
    /// A node's name in the summary. Under a collapsed root, the fields of a class that have one type, such as
    /// `left` and `right`, share a load node. Those that escape stay apart.
    fn name(&self, node: NodeId) -> Node {
        let world = self.world;
        match self.graph.nodes[node].node {
            Node::Load(root, Field::Named(field)) if self.cuts.collapsed.contains(&root) && !self.is_global(node) => {
                let descriptor = Some(&world[field].descriptor).filter(|&it| &**it != "Ljava/lang/Object;");
                let is_alike = |&other: &FieldId| Some(&world[other].descriptor) == descriptor;
                Node::Load(
                    root,
                    Field::Named(world[world[field].class].fields.iter().copied().find(is_alike).unwrap_or(field)),
                )
            }
            name => name,
        }
    }

    fn is_global(&self, node: NodeId) -> bool {
        self.graph.nodes[node].reach == Reach::Global
    }

    /// Without write sets, writes matter only to [`Summary::only_reads`], and nothing done to a global object matters.
    fn effects(&self, node: NodeId) -> impl Iterator<Item = Effect> {
        let data = &self.graph.nodes[node];
        data.effects.iter().filter_map(move |&(effect, _)| match (effect, data.node) {
            (Effect::Write(_) | Effect::Hold, Node::Inside(_)) => None,
            _ if self.write_sets => Some(effect),
            _ if data.reach == Reach::Global => None,
            (Effect::Write(_) | Effect::Hold, Node::Load(..)) => None,
            _ => Some(effect),
        })
    }

    /// The nodes that the caller can reach. What lies beyond a global node is left out: a load from that gives the
    /// global node as well, so whatever was done to it was done to the global node too.
    fn visible(&self) -> Vec<NodeId> {
        let nodes = &self.graph.nodes;
        let mut waiting: Vec<NodeId> =
            nodes.keys().filter(|&it| matches!(nodes[it].node, Node::Parameter(_))).collect();
        waiting.extend(self.graph.returned.iter().filter(|&&it| !self.is_global(it)));
        let (mut seen, mut visible) = (EntitySet::with_capacity(nodes.len()), Vec::new());
        while let Some(node) = waiting.pop() {
            if seen.insert(node) {
                visible.push(node);
                if !self.is_global(node) {
                    let held = nodes[node].inside_edges.iter().map(|edge| edge.target);
                    waiting.extend(held.filter(|&it| !self.is_global(it)));
                    waiting.extend(nodes[node].outside_edges.iter().map(|edge| edge.target));
                }
            }
        }
        visible
    }

    /// The visible nodes, less the placeholders that are only read.
    fn kept(&self) -> EntitySet<NodeId> {
        let (nodes, visible) = (&self.graph.nodes, self.visible());
        let mut kept = EntitySet::with_capacity(nodes.len());
        for &node in &visible {
            let data = &nodes[node];
            let is_call = matches!(data.node, Node::Load(_, Field::Call(_)));
            let changed = is_call || !data.inside_edges.is_empty() || self.effects(node).next().is_some();
            if changed || self.is_global(node) || data.site().is_some() || self.graph.returned.contains(&node) {
                kept.insert(node);
            }
            if !self.is_global(node) {
                kept.extend(data.inside_edges.iter().map(|edge| edge.target).filter(|&it| !self.is_global(it)));
            }
        }
        let leads_on = |kept: &EntitySet<NodeId>, node: NodeId| {
            !kept.contains(node) && nodes[node].outside_edges.iter().any(|edge| kept.contains(edge.target))
        };
        loop {
            let sources: Vec<NodeId> = visible.iter().copied().filter(|&node| leads_on(&kept, node)).collect();
            if sources.is_empty() {
                return kept;
            }
            kept.extend(sources);
        }
    }

    fn summary(&self) -> Summary {
        let (nodes, kept) = (&self.graph.nodes, self.kept());
        let mut names = vec![Node::Global; nodes.len()];
        let mut merged: BTreeMap<Node, SummaryNode> = BTreeMap::new();
        for id in [NodeId::GLOBAL, NodeId::EMPTY].into_iter().chain(kept.iter()) {
            let data = &nodes[id];
            let escapes = id > NodeId::EMPTY && self.is_global(id);
            let (node, mut allocation) = (self.name(id), data.allocation);
            names[id.index()] = node;
            allocation.many |= data.at.is_some_and(|at| self.graph.looping.contains(at));
            let entry = merged.entry(node).or_insert(SummaryNode { node, allocation, escapes, effects: Vec::new() });
            entry.allocation.join(allocation);
            entry.escapes |= escapes;
            entry.effects.extend(self.effects(id));
            sort_unique(&mut entry.effects);
        }
        let mut summary = Summary { nodes: merged.into_values().collect(), ..Summary::default() };
        let index_of = |&name: &Node| if name == Node::Global { 0 } else { summary.index_of(name).unwrap_or_default() };
        let indices: Vec<u16> = names.iter().map(index_of).collect();
        let index = |id: NodeId| indices[id.index()];
        let held = |id: NodeId| if self.is_global(id) && id != NodeId::EMPTY { 0 } else { index(id) };
        for id in kept.iter().filter(|&id| !self.is_global(id)) {
            let (data, source) = (&nodes[id], index(id));
            summary.inside_edges.extend(data.inside_edges.iter().map(|edge| (source, edge.field, held(edge.target))));
            let read = data.outside_edges.iter().filter(|edge| kept.contains(edge.target));
            summary.outside_edges.extend(read.map(|edge| (source, edge.field, index(edge.target))));
        }
        summary.returned = self.graph.returned.iter().map(|&id| held(id)).collect();
        sort_unique(&mut summary.inside_edges);
        sort_unique(&mut summary.outside_edges);
        sort_unique(&mut summary.returned);
        summary
    }
}

fn sort_unique<T: Ord>(items: &mut Vec<T>) {
    items.sort_unstable();
    items.dedup();
}
