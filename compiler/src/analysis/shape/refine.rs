//! Refinement: takes a summary apart again, so that an object that a variable refers to gets a node of its own and
//! can be updated strongly.

use super::heap::{Edge, From, Heap, Key, Node, Relation};

/// Which objects are taken out of summaries. Less is faster, and may find less.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Refinement {
    Never,
    /// The heads of lists and the roots of trees.
    Roots,
    Always,
}

/// The edge that a variable was just loaded through.
#[derive(Clone, Copy)]
pub struct Origin {
    pub edge: usize,
    /// The variable is null only if the edge has no reference, and it has at most one.
    pub is_exact: bool,
}

impl Heap {
    /// The edges that may be connected to one of `edges`, directly or through others that are `passable`.
    pub fn connected_closure(&self, mut edges: Vec<usize>, passable: impl Fn(&Edge) -> bool) -> Vec<usize> {
        let mut next = 0;
        while let Some(&edge) = edges.get(next) {
            for other in self.entries(self.edges[edge].to) {
                if self.are_connected(edge, other) && passable(&self.edges[other]) && !edges.contains(&other) {
                    edges.push(other);
                }
            }
            next += 1;
        }
        edges
    }

    /// Gives the parts of a summary that the `moved` entries lead into a node of their own. The `copied` entries
    /// may lead into those parts or others, and no other entry does. Gives each edge with its twin at the new node.
    pub fn separate(&mut self, node: usize, moved: &[usize], copied: &[usize]) -> Vec<(usize, usize)> {
        let part = self.add_node(self.nodes[node].clone());
        let old_count = self.edges.len();
        let mut twins: Vec<(usize, usize)> = moved.iter().map(|&edge| (edge, edge)).collect();
        for edge in self.edges_where(|edge| edge.source() == Some(node)).into_iter().chain(copied.iter().copied()) {
            let mut twin = self.edges[edge].clone();
            twin.renumber(|end| if end == node { part } else { end });
            // One part has at most one of the references of an edge that does not interfere.
            let anchors = moved.iter().filter(|&&it| self.edges[it].anchor().is_some()).count();
            twin.is_single |= copied.contains(&edge) && anchors == 1 && !self.are_connected(edge, edge);
            twins.push((edge, self.add_edge(twin)));
        }
        moved.iter().for_each(|&edge| self.edges[edge].to = part);
        let versions =
            |edge: usize| [Some(edge), twins.iter().find(|it| it.0 == edge && it.1 >= old_count).map(|it| it.1)];
        for ((a, b), relation) in std::mem::take(&mut self.relations) {
            for a in versions(a).into_iter().flatten() {
                for b in versions(b).into_iter().flatten() {
                    if self.edges[a].to == self.edges[b].to {
                        self.relate(a, b, relation);
                    }
                }
            }
        }
        twins
    }

    /// Separates the part that a variable's edge leads into. Gives an edge whose only reference is the one that the
    /// variable was loaded from, if there is such an edge.
    fn separate_around(&mut self, variable: usize, origin: Option<Origin>) -> Option<usize> {
        let (node, origin) = (self.edges[variable].to, origin.filter(|it| !self.edges[it.edge].is_internal()));
        let source = origin.filter(|it| it.is_exact).map(|it| it.edge);
        let mut moved = self.connected_closure(vec![variable], |edge| edge.anchor().is_some());
        let is_touched = |edge: usize| moved.iter().any(|&it| self.are_connected(it, edge));
        let others: Vec<usize> =
            self.entries(node).into_iter().filter(|it| !moved.contains(it) && Some(*it) != source).collect();
        let copied: Vec<usize> = others.iter().copied().filter(|&it| is_touched(it)).collect();
        let has_other_parts =
            |&edge: &usize| !is_touched(edge) || !self.edges[edge].is_single && !self.are_connected(edge, edge);
        if self.internal_edges(node).is_empty() || !others.iter().any(has_other_parts) {
            return source;
        }
        // A part that only the variable names is empty if that is null.
        let own = origin.filter(|_| moved.len() == 1).map(|it| it.edge);
        moved.extend(source);
        let twin = self.separate(node, &moved, &copied).into_iter().find(|it| Some(it.0) == own);
        source.or(twin.map(|it| it.1).filter(|&it| self.edges[it].is_single))
    }

    /// Tries to make the node that a variable's edge leads to linear.
    pub fn refine(&mut self, variable: usize, origin: Option<Origin>, refinement: Refinement) {
        if self.nodes[self.edges[variable].to].is_linear || refinement == Refinement::Never {
            return;
        }
        let source = self.separate_around(variable, origin);
        let node = self.edges[variable].to;
        let aliases: Vec<usize> = (0..self.edges.len()).filter(|&edge| self.are_aliased(variable, edge)).collect();
        let is_blocking =
            |edge: &Edge| edge.anchor().is_some() || edge.is_internal() && refinement == Refinement::Roots;
        if !aliases.iter().any(|&edge| is_blocking(&self.edges[edge])) {
            self.take_out(node, variable, source, &aliases);
        }
    }

    fn take_out(&mut self, node: usize, variable: usize, source: Option<usize>, aliases: &[usize]) {
        let old = self.clone();
        let object = self.add_node(Node { is_linear: true, ..old.nodes[node].clone() });
        // Each new edge with the one that its references belonged to.
        let mut origins: Vec<(usize, usize)> = Vec::new();
        let moved = |edge: usize| edge == variable || Some(edge) == source;
        for &edge in aliases.iter().filter(|&&edge| !moved(edge)) {
            let is_single = old.edges[edge].is_single || !old.are_aliased(edge, edge);
            origins.push((self.add_edge(Edge { to: object, is_single, ..old.edges[edge].clone() }), edge));
        }
        for edge in old.edges_where(|edge| edge.source() == Some(node)) {
            let outward = old.edges[edge].with_source(object);
            let is_loop = aliases.contains(&edge) && outward.closes_cycle_within(|key| Some(key) == outward.key());
            if is_loop {
                origins.push((self.add_edge(Edge { to: object, ..outward.clone() }), edge));
            }
            origins.push((self.add_edge(outward), edge));
        }
        for edge in [Some(variable), source].into_iter().flatten() {
            self.edges[edge].to = object;
        }
        for &(edge, _) in &origins {
            let is_field = matches!(self.edges[edge].from, From::Node(from, Key::Field(_)) if from == object);
            self.edges[edge].is_single |= is_field;
        }
        origins.extend((0..old.edges.len()).map(|edge| (edge, edge)));

        // What was joined through the object may still be joined in some other way.
        let was_near = |edge: usize, origin: usize| match old.edges[origin].is_internal() {
            true => self.edges[edge].source() == Some(object),
            false => old.edges[origin].to == node && old.are_connected(origin, variable),
        };
        let mut relations = Vec::new();
        for (index, &(a, from_a)) in origins.iter().enumerate() {
            for &(b, from_b) in origins[index..].iter().filter(|it| self.edges[it.0].to == self.edges[a].to) {
                let inherited = old.relation(from_a, from_b);
                let is_new_entry = old.edges[from_a].is_internal() || old.edges[from_b].is_internal();
                let is_near = self.edges[a].to == node && is_new_entry && was_near(a, from_a) && was_near(b, from_b);
                relations.push((a, b, if is_near { inherited.max(Relation::Connected) } else { inherited }));
            }
        }
        self.relations.clear();
        relations.into_iter().for_each(|(a, b, relation)| self.relate(a, b, relation));
        self.forget_impossible_connections();
    }
}
