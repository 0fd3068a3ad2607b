//! Reachability graphs, and what allocation, loads and stores do to them.
//!
//! Invariant: each object can be given a state that counts at least the roots that reach it. That state is among
//! those of its node, and of every edge on every path to it.

use std::collections::{BTreeMap, BTreeSet};

use smallvec::SmallVec;

use crate::analysis::points_to::slice::Variable;
use crate::analysis::points_to::{Label, Slot};

/// The newest object with a label, or all the older ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Node {
    pub label: Label,
    pub is_newest: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Arity {
    One,
    Many,
}

/// How many objects of each root node may reach an object. It is sorted, and leaves out those with none.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct State(SmallVec<[(Node, Arity); 2]>);

impl State {
    pub fn of_root(root: Node) -> State {
        State([(root, Arity::One)].into_iter().collect())
    }

    pub fn has_several_roots(&self) -> bool {
        self.0.len() > 1 || self.0.iter().any(|&(_, arity)| arity == Arity::Many)
    }

    fn plus(&self, tuples: impl IntoIterator<Item = (Node, Arity)>) -> State {
        let mut sum = self.clone();
        for (root, arity) in tuples {
            match sum.0.binary_search_by_key(&root, |tuple| tuple.0) {
                Ok(index) if !root.is_newest => sum.0[index].1 = Arity::Many,
                Ok(_) => {}
                Err(index) => sum.0.insert(index, (root, arity)),
            }
        }
        sum
    }

    fn without(&self, is_dropped: impl Fn(Node) -> bool) -> State {
        State(self.0.iter().copied().filter(|tuple| !is_dropped(tuple.0)).collect())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Holder {
    /// Marks a state of the node itself, not of an edge.
    Itself,
    Variable(Variable),
    Result,
    Scratch,
    /// Stands for all the variables of the callers.
    Placeholder,
    Slot(Node, Slot),
}

/// One state of a node, or of an edge that leads to it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Fact {
    pub node: Node,
    pub state: State,
    pub holder: Holder,
}

/// A fact arises only in a call that began with one of these facts, which are given by number.
pub type Predicate = BTreeSet<u32>;
pub const ALWAYS: u32 = 0;

/// The objects of the node that have the first state may now have the second.
type Change = (Node, State, State);

#[derive(Clone, Default, PartialEq)]
pub struct Graph {
    pub facts: BTreeMap<Fact, Predicate>,
}

impl Graph {
    /// Tells whether that was news.
    pub fn add(&mut self, fact: Fact, predicate: &Predicate) -> bool {
        let known = self.facts.entry(fact).or_default();
        let before = known.len();
        known.extend(predicate);
        known.len() > before
    }

    pub fn absorb(&mut self, other: &Graph) -> bool {
        other.facts.iter().fold(false, |grew, (fact, predicate)| self.add(fact.clone(), predicate) | grew)
    }

    pub fn held_by(&self, holder: Holder) -> Vec<(Fact, Predicate)> {
        self.facts.iter().filter(|it| it.0.holder == holder).map(|it| (it.0.clone(), it.1.clone())).collect()
    }

    pub fn clear(&mut self, is_cleared: impl Fn(Holder) -> bool) {
        self.facts.retain(|fact, _| !is_cleared(fact.holder));
    }

    pub fn set(&mut self, holder: Holder, facts: Vec<(Fact, Predicate)>) {
        facts.into_iter().for_each(|(fact, predicate)| _ = self.add(Fact { holder, ..fact }, &predicate));
    }

    fn holders_of(&self, node: Node, state: &State) -> impl Iterator<Item = (&Fact, &Predicate)> {
        let first = Fact { node, state: state.clone(), holder: Holder::Itself };
        self.facts.range(first..).take_while(move |(fact, _)| fact.node == node && fact.state == *state)
    }

    fn has_state(&self, node: Node, state: &State) -> bool {
        self.holders_of(node, state).next().is_some_and(|(fact, _)| fact.holder == Holder::Itself)
    }

    /// The facts of a reference to any object with one of the labels.
    pub fn any_of(&self, labels: &[Label]) -> Vec<(Fact, Predicate)> {
        let own = |(fact, predicate): (&Fact, &Predicate)| match fact.holder {
            Holder::Itself => Some((fact.clone(), predicate.clone())),
            Holder::Slot(node, _) => Some((Fact { node, ..fact.clone() }, predicate.clone())),
            _ => None,
        };
        self.facts.iter().filter_map(own).filter(|(fact, _)| labels.contains(&fact.node.label)).collect()
    }

    /// The newest object so far joins the summary.
    pub fn allocate(&mut self, target: Holder, label: Label, is_root: bool) {
        let (newest, summary) = (Node { label, is_newest: true }, Node { label, is_newest: false });
        let age = |node: Node| if node == newest { summary } else { node };
        for (fact, predicate) in std::mem::take(&mut self.facts) {
            let aged = fact.state.0.iter().any(|tuple| tuple.0 == newest).then_some((summary, Arity::One));
            let holder =
                if let Holder::Slot(node, slot) = fact.holder { Holder::Slot(age(node), slot) } else { fact.holder };
            self.add(
                Fact { node: age(fact.node), state: fact.state.without(|it| it == newest).plus(aged), holder },
                &predicate,
            );
        }
        let state = if is_root { State::of_root(newest) } else { State::default() };
        for holder in [Holder::Itself, target] {
            self.add(Fact { node: newest, state: state.clone(), holder }, &[ALWAYS].into());
        }
    }

    /// What is reached through a slot is reached from the base too, so it has a state that both edges have.
    pub fn load(&self, base: &[(Fact, Predicate)], slot: Slot) -> Vec<(Fact, Predicate)> {
        let is_read = |fact: &Fact| {
            base.iter().any(|(it, _)| fact.holder == Holder::Slot(it.node, slot) && fact.state == it.state)
        };
        self.facts.iter().filter(|it| is_read(it.0)).map(|it| (it.0.clone(), it.1.clone())).collect()
    }

    pub fn store(&mut self, base: &[(Fact, Predicate)], slot: Slot, value: &[(Fact, Predicate)]) {
        let holders: Vec<&Fact> = base.iter().map(|it| &it.0).filter(|it| self.has_state(it.node, &it.state)).collect();
        let below = self.downstream(value.iter().map(|(fact, _)| (fact.node, fact.state.clone())));
        let (mut node_changes, mut edge_changes, mut edges) = (BTreeSet::new(), BTreeSet::new(), Vec::new());
        for holder in holders {
            let sum = |state: &State| state.plus(holder.state.0.iter().copied());
            let reached = below.iter().filter(|(node, state)| self.has_state(*node, state));
            node_changes.extend(reached.map(|(node, state)| (*node, state.clone(), sum(state))));
            for (fact, predicate) in value {
                edge_changes.insert((holder.node, holder.state.clone(), sum(&fact.state)));
                edges.push((
                    Fact { node: fact.node, state: sum(&fact.state), holder: Holder::Slot(holder.node, slot) },
                    predicate,
                ));
            }
        }
        edges.into_iter().for_each(|(fact, predicate)| _ = self.add(fact, predicate));
        self.propagate_upstream(edge_changes);
        self.change_states(node_changes);
    }

    /// The nodes to which a path leads from a start, with that start's state on every edge.
    fn downstream(&self, starts: impl IntoIterator<Item = (Node, State)>) -> BTreeSet<(Node, State)> {
        let (mut waiting, mut reached) = (Vec::from_iter(starts), BTreeSet::new());
        while let Some((node, state)) = waiting.pop() {
            if reached.insert((node, state.clone())) {
                let is_onward =
                    |fact: &&Fact| matches!(fact.holder, Holder::Slot(from, _) if from == node) && fact.state == state;
                waiting.extend(self.facts.keys().filter(is_onward).map(|fact| (fact.node, state.clone())));
            }
        }
        reached
    }

    fn change_states(&mut self, changes: BTreeSet<Change>) {
        let own = |node: Node, state: &State| Fact { node, state: state.clone(), holder: Holder::Itself };
        let new: Vec<_> =
            changes.iter().map(|(node, old, new)| (own(*node, new), self.facts[&own(*node, old)].clone())).collect();
        changes.iter().for_each(|(node, old, _)| _ = self.facts.remove(&own(*node, old)));
        self.set(Holder::Itself, new);
        self.propagate_upstream(changes);
        self.prune_edges();
    }

    /// Gives the new state to every edge on a path to the node that has the old state throughout.
    fn propagate_upstream(&mut self, changes: BTreeSet<Change>) {
        let (mut waiting, mut seen, mut new_facts) = (Vec::from_iter(changes), BTreeSet::new(), Vec::new());
        while let Some(change) = waiting.pop() {
            if change.1 == change.2 || !seen.insert(change.clone()) {
                continue;
            }
            let (node, old, new) = change;
            for (fact, predicate) in self.holders_of(node, &old).filter(|it| it.0.holder != Holder::Itself) {
                new_facts.push((Fact { state: new.clone(), ..fact.clone() }, predicate.clone()));
                if let Holder::Slot(from, _) = fact.holder {
                    waiting.push((from, old.clone(), new.clone()));
                }
            }
        }
        new_facts.into_iter().for_each(|(fact, predicate)| _ = self.add(fact, &predicate));
    }

    /// Global pruning. A state loses each root from which no path with that state leads to its node.
    pub fn prune(&mut self) {
        let states = || self.facts.keys().filter(|fact| fact.holder == Holder::Itself);
        let counted: BTreeSet<(Node, &State)> =
            states().flat_map(|fact| fact.state.0.iter().map(move |it| (it.0, &fact.state))).collect();
        let reach: BTreeMap<_, _> = counted
            .into_iter()
            .map(|(root, state)| ((root, state), self.downstream([(root, state.clone())])))
            .collect();
        let shortened = |fact: &Fact| {
            fact.state.without(|root| !reach[&(root, &fact.state)].contains(&(fact.node, fact.state.clone())))
        };
        let changes =
            states().map(|fact| (fact.node, fact.state.clone(), shortened(fact))).filter(|it| it.1 != it.2).collect();
        self.change_states(changes);
    }

    /// An edge keeps a state only if a path with that state leads on to a node that has it.
    fn prune_edges(&mut self) {
        let own = self.facts.keys().filter(|fact| fact.holder == Holder::Itself);
        let (mut waiting, mut useful) =
            (Vec::from_iter(own.map(|fact| (fact.node, fact.state.clone()))), BTreeSet::new());
        while let Some((node, state)) = waiting.pop() {
            if useful.insert((node, state.clone())) {
                for (fact, _) in self.holders_of(node, &state) {
                    if let Holder::Slot(from, _) = fact.holder {
                        waiting.push((from, state.clone()));
                    }
                }
            }
        }
        self.facts.retain(|fact, _| useful.contains(&(fact.node, fact.state.clone())));
    }
}
