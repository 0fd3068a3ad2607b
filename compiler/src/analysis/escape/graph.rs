//! The points-to graph of one method, and the operations that grow it.

use std::collections::BTreeMap;

use cranelift_entity::{EntityRef, EntitySet, PrimaryMap};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Allocation, Cause, Effect, Field, Node, NodeId, NodeSet, Reach, Reason, Root, Site};
use crate::ir::Value;
use crate::world::MethodId;

#[derive(Clone, Copy, Debug)]
pub struct Edge {
    pub field: Field,
    pub target: NodeId,
    pub cause: Cause,
}

#[derive(Clone, Debug)]
pub struct NodeData {
    pub node: Node,
    /// For an inside node, the allocation, or the call under which it happens. Each call has nodes of its own.
    pub at: Option<Value>,
    pub allocation: Allocation,
    pub reach: Reach,
    pub why: Option<(Reason, Cause)>,
    /// References that the method may create. They are not kept up once the node escapes globally.
    pub inside_edges: Vec<Edge>,
    /// References that the method may read and did not create.
    pub outside_edges: Vec<Edge>,
    pub effects: SmallVec<[(Effect, Cause); 1]>,
}

impl NodeData {
    pub fn site(&self) -> Option<Site> {
        if let Node::Inside(site) = self.node { Some(site) } else { None }
    }

    pub fn has_effect(&self, effect: Effect) -> bool {
        self.effects.iter().any(|&(it, _)| it == effect)
    }
}

#[derive(Clone, Debug)]
pub struct Graph {
    pub nodes: PrimaryMap<NodeId, NodeData>,
    pub returned: NodeSet,
    /// The calls, each with a target, for which no summary was instantiated.
    pub skipped: Vec<(Value, MethodId)>,
    /// Some summary was left out or cut down for a budget.
    pub is_cut_short: bool,
    /// The calls, each with its join, that a receiver of unknown class has reached.
    pub(super) joined: Vec<(Value, MethodId)>,
    /// The methods and joins whose summaries it depends on.
    pub(super) read: Vec<MethodId>,
    /// The nodes that escape from the start, to keep the method's summary small.
    cut: BTreeMap<Node, Reason>,
    /// The function's values first, then the variables of instantiated summaries.
    pub(super) variables: Vec<NodeSet>,
    /// The instructions that seem to be in a loop. It guides choices, and proves nothing.
    pub(super) looping: EntitySet<Value>,
    names: FxHashMap<(Node, Option<Value>), NodeId>,
    /// Rises with every change, so that the solver can tell a fixed point.
    pub(super) changes: u64,
}

impl Graph {
    pub(super) fn new(values: usize, cut: BTreeMap<Node, Reason>) -> Graph {
        let mut graph = Graph {
            nodes: PrimaryMap::new(),
            returned: NodeSet::default(),
            skipped: Vec::new(),
            is_cut_short: false,
            joined: Vec::new(),
            read: Vec::new(),
            cut,
            variables: vec![NodeSet::default(); values],
            looping: EntitySet::new(),
            names: FxHashMap::default(),
            changes: 0,
        };
        graph.node(Node::Global, None);
        graph.node(Node::Empty, None);
        graph
    }

    pub fn points_to(&self, value: Value) -> &[NodeId] {
        &self.variables[value.index()]
    }

    /// The node of a site that an instruction runs, itself or through calls.
    pub fn inside_node(&self, at: Value, site: Site) -> Option<NodeId> {
        self.names.get(&(Node::Inside(site), Some(at))).copied()
    }

    /// The nodes that inside edges lead to from some, those included. It stops at globally escaped nodes.
    pub fn reachable_from(&self, roots: impl IntoIterator<Item = NodeId>) -> EntitySet<NodeId> {
        let mut seen = EntitySet::with_capacity(self.nodes.len());
        let mut waiting: Vec<NodeId> = roots.into_iter().collect();
        while let Some(node) = waiting.pop() {
            if seen.insert(node) && self.nodes[node].reach != Reach::Global {
                waiting.extend(self.nodes[node].inside_edges.iter().map(|edge| edge.target));
            }
        }
        seen
    }

    /// The nodes through which one escapes, itself first, each with its reason.
    pub fn escape_path(&self, node: NodeId) -> impl Iterator<Item = (NodeId, Reason, Cause)> {
        let step = |node: NodeId| self.nodes[node].why.map(|(reason, cause)| (node, reason, cause));
        std::iter::successors(step(node), move |&(_, reason, _)| match reason {
            Reason::StoredIn(holder, _) => step(holder),
            _ => None,
        })
    }

    pub(super) fn node(&mut self, node: Node, at: Option<Value>) -> NodeId {
        *self.names.entry((node, at)).or_insert_with(|| {
            let cut = self.cut.get(&node);
            let reach = match node {
                _ if cut.is_some() => Reach::Global,
                Node::Global | Node::Empty => Reach::Global,
                Node::Inside(_) => Reach::Captured,
                Node::Parameter(_) | Node::Load(..) => Reach::Outside,
            };
            self.nodes.push(NodeData {
                node,
                at,
                allocation: Allocation::NONE,
                reach,
                why: cut.map(|&reason| (reason, Cause { at: None, callee: None })),
                inside_edges: Vec::new(),
                outside_edges: Vec::new(),
                effects: SmallVec::new(),
            })
        })
    }

    pub(super) fn add_inside_node(&mut self, at: Value, site: Site, allocation: Allocation) -> NodeId {
        let node = self.node(Node::Inside(site), Some(at));
        self.nodes[node].allocation.join(allocation);
        node
    }

    pub(super) fn add_inside_edge(&mut self, source: NodeId, field: Field, target: NodeId, cause: Cause) {
        let data = &mut self.nodes[source];
        let reach = data.reach;
        if reach != Reach::Global {
            if data.inside_edges.iter().any(|edge| edge.field == field && edge.target == target) {
                return;
            }
            data.inside_edges.push(Edge { field, target, cause });
            self.changes += 1;
        }
        self.raise(target, reach, Reason::StoredIn(source, field), cause);
    }

    /// The load node for a field of an escaped node.
    pub(super) fn add_outside_edge(&mut self, source: NodeId, field: Field, cause: Cause) -> NodeId {
        if let Some(edge) = self.nodes[source].outside_edges.iter().find(|edge| edge.field == field) {
            return edge.target;
        }
        let root = match self.nodes[source].node {
            Node::Global | Node::Empty => return NodeId::GLOBAL,
            Node::Parameter(index) => Root::Parameter(index),
            Node::Inside(site) => Root::Inside(site),
            Node::Load(root, _) => root,
        };
        let target = self.node(Node::Load(root, field), None);
        self.nodes[source].outside_edges.push(Edge { field, target, cause });
        self.changes += 1;
        target
    }

    pub(super) fn raise(&mut self, node: NodeId, reach: Reach, reason: Reason, cause: Cause) {
        if self.nodes[node].reach >= reach {
            return;
        }
        self.changes += 1;
        // Breadth first, so that the recorded paths are short.
        let mut waiting = std::collections::VecDeque::from([(node, reason, cause)]);
        while let Some((node, reason, cause)) = waiting.pop_front() {
            let data = &mut self.nodes[node];
            if data.reach < reach {
                data.reach = reach;
                data.why = Some((reason, cause));
                let held = |edge: &Edge| (edge.target, Reason::StoredIn(node, edge.field), edge.cause);
                waiting.extend(data.inside_edges.iter().map(held));
            }
        }
    }

    pub(super) fn add_effect(&mut self, node: NodeId, effect: Effect, cause: Cause) {
        match self.nodes[node].effects.iter_mut().find(|it| it.0 == effect) {
            // Lock removal asks whether any callee locks the node.
            Some(known) if effect == Effect::Lock && known.1.callee.is_none() => known.1 = cause,
            Some(_) => {}
            None => self.nodes[node].effects.push((effect, cause)),
        }
    }
}
