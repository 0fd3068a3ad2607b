//! Constraints over sets of nodes, and their least solution.
//!
//! Instructions and instantiated summaries become the same few constraints, which are applied in any order
//! until nothing changes. That is the thesis's most conservative transformer: a load in a callee sees a
//! store in the same callee whenever the caller's arguments alias.

use cranelift_entity::{EntityRef, EntitySet};

use super::dispatch::Selections;
use super::pending::Resolved;
use super::summary::Cuts;
use super::{Analysis, Cause, Effect, Field, Graph, Node, NodeId, NodeSet, Reach, Reason, Standing};
use crate::ir::{Function, Value};
use crate::probe::limit;
use crate::world::{ClassId, MethodId, Storage, World};

// The most set operations that one method may take.
limit!(WORK_LIMIT: usize = 3_000_000, down to 30);
limit!(WORK_IF_POPULAR: usize = 80_000, down to 30);
limit!(WORK_IF_UNPOPULAR: usize = 10_000, down to 30);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Variable(u32);

impl From<Value> for Variable {
    fn from(value: Value) -> Self {
        Variable(value.index() as u32)
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Constraint {
    /// Without the inside nodes that are no instances of the class.
    Copy {
        target: Variable,
        source: Variable,
        class: Option<ClassId>,
    },
    Load {
        target: Variable,
        base: Variable,
        field: Field,
    },
    Store {
        base: Variable,
        field: Field,
        source: Variable,
    },
    Escape {
        source: Variable,
        reason: Reason,
    },
    Return {
        source: Variable,
    },
    Affect {
        source: Variable,
        effect: Effect,
    },
    /// A call that gives no reference. It can change the graph only through an argument that is not global, so it
    /// waits for one.
    Call {
        call: Value,
        is_applied: bool,
    },
    /// A virtual call, with its index in `Solver::selections`. Each target is instantiated when a receiver selects it.
    Dispatch {
        call: Value,
        index: usize,
    },
}

pub(super) struct Solver<'a> {
    pub analysis: &'a Analysis,
    pub world: &'a World,
    pub function: &'a Function,
    pub graph: Graph,
    /// A variable that holds just the global node.
    pub global: Variable,
    /// The largest summary, in nodes, that is instantiated.
    pub summary_limit: usize,
    /// Each with the size of its inputs when it was last applied.
    constraints: Vec<(Constraint, Cause, usize)>,
    pub selections: Vec<Selections>,
    pub resolved: Resolved,
    /// The values that hold the global node, and can never hold another.
    only_global: EntitySet<Value>,
    /// See [`Cuts::escaping`].
    pub escaping: u64,
    work: usize,
}

impl<'a> Solver<'a> {
    pub fn new(
        analysis: &'a Analysis,
        world: &'a World,
        function: &'a Function,
        cuts: &Cuts,
        summary_limit: usize,
    ) -> Self {
        let graph = Graph::new(function.values.len(), cuts.escaped.clone());
        let mut solver = Solver {
            analysis,
            world,
            function,
            graph,
            global: Variable(0),
            summary_limit,
            constraints: Vec::new(),
            selections: Vec::new(),
            resolved: Resolved::default(),
            only_global: EntitySet::new(),
            escaping: cuts.escaping,
            work: 0,
        };
        solver.global = solver.variable();
        solver.include(solver.global, NodeId::GLOBAL);
        solver
    }

    pub fn variable(&mut self) -> Variable {
        self.graph.variables.push(NodeSet::default());
        Variable(self.graph.variables.len() as u32 - 1)
    }

    pub fn include(&mut self, variable: Variable, node: NodeId) {
        self.work += 1;
        if self.graph.variables[variable.0 as usize].insert(node) {
            self.graph.changes += 1;
        }
    }

    /// Nothing else may flow into the value.
    pub fn make_global(&mut self, value: Value) {
        self.only_global.insert(value);
        self.include(value.into(), NodeId::GLOBAL);
    }

    /// The global variable, if this one is known to equal it.
    pub fn simplest(&self, variable: Variable) -> Variable {
        if self.only_global.contains(Value::from_u32(variable.0)) { self.global } else { variable }
    }

    /// In a large program most constraints are on global objects, and those are settled at once.
    pub fn require(&mut self, constraint: Constraint, cause: Cause) {
        let is_global = |variable: Variable| self.simplest(variable) == self.global;
        match constraint {
            Constraint::Copy { target, source, .. } | Constraint::Load { target, base: source, .. }
                if is_global(source) =>
            {
                self.include(target, NodeId::GLOBAL)
            }
            Constraint::Store { base, source, .. } if is_global(base) && is_global(source) => {}
            Constraint::Escape { source, .. } if is_global(source) => {}
            Constraint::Affect { source, .. } if is_global(source) && !self.analysis.write_sets => {}
            _ => self.constraints.push((constraint, cause, 0)),
        }
    }

    /// False past the limit on work.
    pub fn solve(&mut self) -> bool {
        let limit = match self.analysis.standing(self.function.method) {
            Standing::Own => &WORK_LIMIT,
            Standing::Popular => &WORK_IF_POPULAR,
            Standing::Unpopular => &WORK_IF_UNPOPULAR,
        };
        let most_work = limit.get_for(self.function.method) * self.analysis.budget;
        loop {
            let before = self.graph.changes;
            let mut next = 0;
            while next < self.constraints.len() {
                self.apply(next);
                next += 1;
                self.work += 1;
                if self.work > most_work {
                    limit.note_passed();
                    return false;
                }
            }
            if self.graph.changes == before {
                return true;
            }
        }
    }

    pub fn nodes(&self, variable: Variable) -> NodeSet {
        self.graph.variables[variable.0 as usize].clone()
    }

    /// Grows whenever applying the constraint again could change something.
    fn input_size(&self, constraint: Constraint) -> usize {
        let nodes = |variable: Variable| &self.graph.variables[variable.0 as usize];
        match constraint {
            Constraint::Copy { source, .. }
            | Constraint::Escape { source, .. }
            | Constraint::Return { source }
            | Constraint::Affect { source, .. } => nodes(source).len(),
            Constraint::Store { base, source, .. } => nodes(base).len() * nodes(source).len(),
            Constraint::Call { call, is_applied } => {
                let mut given =
                    self.function[call].arguments.iter().flat_map(|&argument| nodes(argument.into()).iter());
                usize::from(is_applied || given.any(|&node| self.graph.nodes[node].reach != Reach::Global))
            }
            Constraint::Dispatch { call, .. } => nodes(self.function[call].arguments[0].into()).len(),
            Constraint::Load { base, .. } => {
                let bases = nodes(base).iter().map(|&node| &self.graph.nodes[node]);
                bases.map(|it| 1 + it.reach as usize + it.inside_edges.len()).sum()
            }
        }
    }

    fn apply(&mut self, index: usize) {
        let (constraint, cause, applied) = self.constraints[index];
        let size = self.input_size(constraint);
        if size == applied {
            return;
        }
        self.constraints[index].2 = size;
        match constraint {
            Constraint::Copy { target, source, class } => {
                for &node in self.nodes(source).iter() {
                    if class.is_none_or(|class| self.may_be(node, class)) {
                        self.include(target, node);
                    }
                }
            }
            Constraint::Load { target, base, field } => {
                for &node in self.nodes(base).iter() {
                    self.load(target, node, field, cause);
                }
            }
            Constraint::Store { base, field, source } => {
                let values = self.nodes(source);
                for &value in values.iter().filter(|_| !self.analysis.write_sets) {
                    if let Node::Parameter(_) = self.graph.nodes[value].node {
                        self.graph.add_effect(value, Effect::Hold, cause);
                    }
                }
                for &holder in self.nodes(base).iter() {
                    if self.may_have(holder, field) {
                        self.work += values.len() * (1 + self.graph.nodes[holder].inside_edges.len() / 8);
                        values.iter().for_each(|&value| self.graph.add_inside_edge(holder, field, value, cause));
                    }
                }
            }
            Constraint::Escape { source, reason } => {
                self.nodes(source).iter().for_each(|&node| self.graph.raise(node, Reach::Global, reason, cause));
            }
            Constraint::Return { source } => {
                for &node in self.nodes(source).iter() {
                    self.graph.returned.insert(node);
                    self.graph.raise(node, Reach::Returned, Reason::Returned, cause);
                }
            }
            Constraint::Affect { source, effect } => {
                for &node in self.nodes(source).iter() {
                    if !matches!(effect, Effect::Write(field @ Field::Named(_)) if !self.may_have(node, field)) {
                        self.graph.add_effect(node, effect, cause);
                    }
                }
            }
            Constraint::Call { call, .. } => {
                self.constraints[index].0 = Constraint::Call { call, is_applied: true };
                self.constrain_call(call);
            }
            Constraint::Dispatch { call, index } => {
                let mut selections = std::mem::take(&mut self.selections[index]);
                self.dispatch(call, &mut selections);
                self.selections[index] = selections;
            }
        }
    }

    /// Whatever a global object holds is global. Others may have written to an object that an argument reaches, and a
    /// load node stands for what they left there. Anything else holds only what the inside edges show.
    fn load(&mut self, target: Variable, base: NodeId, field: Field, cause: Cause) {
        if let Field::Call(join) = field {
            return self.resume(target, base, join, cause);
        }
        if !self.may_have(base, field) {
            return;
        }
        let data = &self.graph.nodes[base];
        if data.reach == Reach::Global {
            return self.include(target, NodeId::GLOBAL);
        }
        let escaped = data.reach == Reach::Outside;
        if let Field::As(_) | Field::AsUnlikely = field {
            if let Node::Inside(_) = data.node {
                return self.include(target, base);
            }
        } else {
            self.work += data.inside_edges.len() / 8;
            for index in 0..data.inside_edges.len() {
                let edge = self.graph.nodes[base].inside_edges[index];
                if edge.field.overlaps(field) {
                    self.include(target, edge.target);
                }
            }
        }
        if escaped {
            let loaded = self.graph.add_outside_edge(base, field, cause);
            self.include(target, loaded);
        }
    }

    /// The receivers of a direct call that are of the target's class. A class test may have come before it.
    pub fn receivers(&mut self, call: Value, target: MethodId) -> Option<Variable> {
        let method = Some(&self.world[target]).filter(|it| !it.is_static() && !self.world[it.class].is_interface())?;
        let (source, class) = (self.simplest(self.function[call].arguments[0].into()), Some(method.class));
        if source == self.global {
            return Some(source);
        }
        let target = self.variable();
        self.require(Constraint::Copy { target, source, class }, Cause { at: Some(call), callee: None });
        Some(target)
    }

    fn may_be(&self, node: NodeId, class: ClassId) -> bool {
        self.graph.nodes[node].allocation.class.is_none_or(|exact| self.world.is_subtype(exact, class))
    }

    /// Type filtering: an object has only the fields of its class.
    fn may_have(&self, node: NodeId, field: Field) -> bool {
        let Some(class) = self.graph.nodes[node].allocation.class else { return node != NodeId::EMPTY };
        class_has(self.world, class, field) && (field != Field::AsUnlikely || !self.analysis.may_make_any(&[class]))
    }
}

pub(super) fn class_has(world: &World, class: ClassId, field: Field) -> bool {
    match field {
        Field::Named(field) => world.is_subtype(class, world[field].class),
        Field::As(wanted) => world.is_subtype(class, wanted),
        Field::Elements | Field::Any if world[class].is_array() => world[class].element() == Some(Storage::Reference),
        Field::Elements => false,
        Field::Any | Field::AsUnlikely | Field::Call(_) => true,
    }
}
