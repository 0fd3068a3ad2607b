//! A method's summary: the part of its graph that callers can observe, and its instantiation at a call.
//!
//! Three simplifications keep it small. Captured nodes are removed; globally escaped nodes are unified with
//! the global node; and load nodes, unified as they are made, are removed unless something is done to them.

use std::collections::BTreeMap;

use cranelift_entity::EntitySet;

use super::solve::{Constraint, Solver, Variable, class_has};
use super::{Allocation, Cause, Effect, Field, Graph, Node, NodeId, Reach, Reason, Root, Site};
use crate::ir::Value;
use crate::world::{ClassId, Kind, MethodId, World};

pub(super) const NODE_LIMIT: usize = 96;
const EDGE_LIMIT: usize = 400;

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

impl Summary {
    pub(super) fn over_budget() -> Summary {
        Summary { over_budget: true, ..Summary::default() }
    }

    /// The sites whose objects can outlive the call without escaping globally.
    pub fn sites(&self) -> impl Iterator<Item = Site> {
        self.nodes.iter().filter_map(|it| if let Node::Inside(site) = it.node { Some(site) } else { None })
    }

    /// Whether the method only reads the argument: it is not kept, returned, written, locked or hashed.
    pub fn only_reads(&self, world: &World, parameter: usize, class: ClassId) -> bool {
        let found = self.nodes.iter().position(|it| it.node == Node::Parameter(parameter as u16));
        let Some(index) = found.map(|index| index as u16) else { return !self.over_budget };
        let node = &self.nodes[index as usize];
        let applies = |field: Field| class_has(world, class, field);
        let is_foreign = |effect: &Effect| matches!(*effect, Effect::Write(field @ Field::Named(_)) if !applies(field));
        let aliases = |field: Field| matches!(field, Field::As(_)) && applies(field);
        !node.escapes
            && node.effects.iter().all(is_foreign)
            && !self.returned.contains(&index)
            && self
                .inside_edges
                .iter()
                .all(|&(source, field, target)| target != index && (source != index || !applies(field)))
            && self.outside_edges.iter().all(|&(source, field, _)| source != index || !aliases(field))
    }

    /// A graph that is too large is cut down by letting its bulkiest parts escape.
    pub(super) fn of(graph: &mut Graph, write_sets: bool, budget: usize) -> Summary {
        loop {
            let summary = Extraction { graph, write_sets }.summary();
            let edges = summary.inside_edges.len() + summary.outside_edges.len();
            if summary.nodes.len() <= NODE_LIMIT * budget && edges <= EDGE_LIMIT * budget {
                return summary;
            }
            // Cutting would lose the writes below what is let go.
            if write_sets {
                return Summary::over_budget();
            }
            let victims = summary.bulkiest_part();
            for node in graph.nodes.keys() {
                if victims.contains(&graph.nodes[node].node) {
                    graph.raise(node, Reach::Global, Reason::OverBudget, Cause { at: None, callee: None });
                }
            }
            if victims.is_empty() {
                return Summary::over_budget();
            }
        }
    }

    /// The parameter with the most load nodes, or the deeper half of the inside nodes if those are more.
    fn bulkiest_part(&self) -> Vec<Node> {
        let mut loads: BTreeMap<u16, usize> = BTreeMap::new();
        for it in &self.nodes {
            if let Node::Load(Root::Parameter(index), _) = it.node {
                *loads.entry(index).or_default() += 1;
            }
        }
        let escaped = |index: u16| self.nodes.iter().any(|it| it.escapes && it.node == Node::Parameter(index));
        let parameter = loads.into_iter().filter(|&(index, _)| !escaped(index)).max_by_key(|&(_, count)| count);
        let mut inside: Vec<&SummaryNode> = self.nodes.iter().filter(|it| matches!(it.node, Node::Inside(_))).collect();
        match parameter {
            Some((index, count)) if count >= inside.len() => vec![Node::Parameter(index)],
            _ => {
                inside.sort_by_key(|it| it.allocation.depth);
                inside[inside.len() / 2..].iter().map(|it| it.node).collect()
            }
        }
    }
}

struct Extraction<'a> {
    graph: &'a Graph,
    write_sets: bool,
}

impl Extraction<'_> {
    fn is_global(&self, node: NodeId) -> bool {
        self.graph.nodes[node].reach == Reach::Global
    }

    fn effects(&self, node: NodeId) -> impl Iterator<Item = Effect> {
        let data = &self.graph.nodes[node];
        data.effects.iter().filter_map(move |&(effect, _)| match (effect, data.node) {
            (Effect::Write(_), Node::Inside(_)) => None,
            _ if self.write_sets => Some(effect),
            _ if data.reach == Reach::Global => None,
            (Effect::Write(_), Node::Load(..)) => None,
            _ => Some(effect),
        })
    }

    /// The nodes that the caller can reach.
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
            let changed = !data.inside_edges.is_empty() || self.effects(node).next().is_some();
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
        let mut merged: BTreeMap<Node, SummaryNode> = BTreeMap::new();
        for id in [NodeId::GLOBAL, NodeId::EMPTY].into_iter().chain(kept.iter()) {
            let data = &nodes[id];
            let escapes = id > NodeId::EMPTY && self.is_global(id);
            let (node, mut allocation) = (data.node, data.allocation);
            allocation.many |= data.at.is_some_and(|at| self.graph.looping.contains(at));
            let entry = merged.entry(node).or_insert(SummaryNode { node, allocation, escapes, effects: Vec::new() });
            entry.allocation.join(allocation);
            entry.effects.extend(self.effects(id));
            sort_unique(&mut entry.effects);
        }
        let mut summary = Summary { nodes: merged.into_values().collect(), ..Summary::default() };
        let index = |id: NodeId| summary.nodes.partition_point(|it| it.node < nodes[id].node) as u16;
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

impl Solver<'_> {
    /// Adds a target's summary at a call. Each of its nodes gets a variable, which is the thesis's node map.
    /// `receiver` holds those of the receivers that can select this target.
    pub fn instantiate(&mut self, call: Value, target: MethodId, receiver: Option<Variable>) {
        let cause = |index: u16| Cause { at: Some(call), callee: Some((target, index)) };
        let argument = |index: usize| match receiver {
            Some(receiver) if index == 0 => receiver,
            _ => self.function[call].arguments[index].into(),
        };
        let arguments: Vec<Variable> = (0..self.function[call].arguments.len()).map(argument).collect();
        let summary = self.analysis.summary(target);
        let Some(summary) = summary.filter(|it| !it.over_budget && it.nodes.len() <= self.summary_limit) else {
            let parameters = self.world[target].parameters.iter().zip(arguments).enumerate();
            for (index, (_, source)) in parameters.filter(|(_, (kind, _))| **kind == Kind::Reference) {
                let selects = receiver.filter(|_| index == 0).map(|_| target);
                self.escape_in_callee(source, selects, Reason::OverBudget, cause(0));
            }
            self.require(Constraint::Affect { source: self.global, effect: Effect::Expose }, cause(0));
            if self.is_reference(call) {
                self.include(call.into(), NodeId::GLOBAL);
            }
            return;
        };
        let mut variables = Vec::with_capacity(summary.nodes.len());
        for it in &summary.nodes {
            variables.push(match it.node {
                Node::Global => self.global,
                Node::Empty => {
                    let variable = self.variable();
                    self.include(variable, NodeId::EMPTY);
                    variable
                }
                Node::Parameter(index) => arguments[index as usize],
                Node::Load(..) => self.variable(),
                Node::Inside(site) => {
                    let variable = self.variable();
                    let depth = it.allocation.depth.saturating_add(1);
                    let many = it.allocation.many || site.method == self.function.method;
                    let node = self.graph.add_inside_node(call, site, Allocation { depth, many, ..it.allocation });
                    self.include(variable, node);
                    variable
                }
            });
        }
        let map = |index: u16| variables[index as usize];
        for &(base, field, loaded) in &summary.outside_edges {
            self.require(Constraint::Load { target: map(loaded), base: map(base), field }, cause(loaded));
        }
        for &(base, field, stored) in &summary.inside_edges {
            self.require(Constraint::Store { base: map(base), field, source: map(stored) }, cause(stored));
        }
        for &returned in &summary.returned {
            self.require(Constraint::Copy { target: call.into(), source: map(returned), class: None }, cause(returned));
        }
        for (it, index) in summary.nodes.iter().zip(0..) {
            if it.escapes {
                let selects = receiver.filter(|_| it.node == Node::Parameter(0)).map(|_| target);
                self.escape_in_callee(map(index), selects, Reason::EscapesInCallee, cause(index));
            }
            for &effect in &it.effects {
                self.require(Constraint::Affect { source: map(index), effect }, cause(index));
            }
        }
    }

    /// A receiver that `selects` one target among several escapes only if it is of that target's class.
    fn escape_in_callee(&mut self, mut source: Variable, selects: Option<MethodId>, reason: Reason, cause: Cause) {
        if let Some(class) = selects.map(|target| self.world[target].class).filter(|&it| it != self.world.known.object)
        {
            let base = std::mem::replace(&mut source, self.variable());
            self.require(Constraint::Load { target: source, base, field: Field::As(class) }, cause);
        }
        self.require(Constraint::Escape { source, reason }, cause);
    }
}
