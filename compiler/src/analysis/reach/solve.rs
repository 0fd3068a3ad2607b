//! Runs the transfer functions over the program. Each context is analysed on the join of all the graphs that it is
//! called with, and predicates give each caller only its own share of the result.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use cranelift_entity::SecondaryMap;

use super::graph::{ALWAYS, Fact, Graph, Holder, Node, Predicate, State};
use crate::analysis::points_to::slice::{Body, Probe, Slice, Statement, Step, Variable};
use crate::analysis::points_to::{Context, Label, Slot};
use crate::ir::{Block, Edge, Terminator, Value};

#[derive(Clone, Default)]
struct Summary {
    entry: Graph,
    returned: Option<Graph>,
    thrown: Option<Graph>,
    is_stale: bool,
    is_in_progress: bool,
    dependents: BTreeSet<Context>,
}

pub struct Solver<'a> {
    pub slice: &'a Slice<'a>,
    pub roots: &'a BTreeSet<Label>,
    /// References in these slots do not count as reaching anything.
    pub ignored: &'a BTreeSet<(Label, Slot)>,
    pub steps_left: &'a mut usize,
    pub tables: Tables,
}

#[derive(Default)]
pub struct Tables {
    bodies: BTreeMap<Context, Rc<Body>>,
    summaries: SecondaryMap<Context, Summary>,
    numbers: BTreeMap<Fact, u32>,
    probed: Graph,
}

struct Visit {
    context: Context,
    body: Rc<Body>,
    states: SecondaryMap<Block, Option<Graph>>,
    waiting: BTreeSet<usize>,
}

fn local(value: Value) -> Holder {
    Holder::Variable(Variable::Local(value))
}

fn is_dead(holder: Holder, live: &[Value]) -> bool {
    matches!(holder, Holder::Variable(Variable::Local(value)) if !live.contains(&value))
}

/// Tells whether the slot changed.
fn join_into(slot: &mut Option<Graph>, graph: &Graph) -> bool {
    slot.is_none() | slot.get_or_insert_default().absorb(graph)
}

impl Solver<'_> {
    /// The join of the graphs at the probes, or `None` if the budget runs out.
    pub fn solve(mut self) -> Option<Graph> {
        let root = self.slice.points_to.root;
        self.tables.summaries[root] = Summary { entry: self.initial_graph(), is_stale: true, ..Summary::default() };
        while let Some((context, _)) = self.tables.summaries.iter().rfind(|(_, summary)| summary.is_stale) {
            self.refresh(context)?;
        }
        Some(self.tables.probed)
    }

    /// No root is in the image, so nothing there is reached by one.
    fn initial_graph(&self) -> Graph {
        let (points_to, mut graph) = (self.slice.points_to, Graph::default());
        let world = points_to.world();
        let node_of = |object| {
            points_to
                .image
                .get(&object)
                .filter(|it| self.slice.labels.contains(it))
                .map(|&label| Node { label, is_newest: false })
        };
        let mut add = |holder, node: Option<Node>| {
            node.map(|node| graph.add(Fact { node, state: State::default(), holder }, &[ALWAYS].into()))
        };
        for (object, node) in points_to.image.keys().filter_map(|&object| Some((object, node_of(object)?))) {
            add(Holder::Itself, Some(node));
            for (slot, target) in
                world.references_in(object).into_iter().filter(|it| !self.ignored.contains(&(node.label, it.0)))
            {
                add(Holder::Slot(node, slot), node_of(target));
            }
        }
        for field in points_to.user_statics() {
            add(Holder::Variable(Variable::Static(field)), world.static_value(field).object().and_then(node_of));
        }
        graph
    }

    fn spend(&mut self, graph: &Graph) -> Option<()> {
        let left = self.steps_left.checked_sub(1 + graph.facts.len() + graph.facts.len().pow(2) / 64);
        *self.steps_left = left.unwrap_or(0);
        left.map(|_| ())
    }

    fn refresh(&mut self, context: Context) -> Option<()> {
        while self.tables.summaries[context].is_stale && !self.tables.summaries[context].is_in_progress {
            let summary = &mut self.tables.summaries[context];
            (summary.is_stale, summary.is_in_progress) = (false, true);
            self.analyze(context)?;
            self.tables.summaries[context].is_in_progress = false;
        }
        Some(())
    }

    fn analyze(&mut self, context: Context) -> Option<()> {
        let slice = self.slice;
        let body = self.tables.bodies.entry(context).or_insert_with(|| Rc::new(slice.body(context))).clone();
        let mut visit = Visit { context, body, states: SecondaryMap::new(), waiting: BTreeSet::from([0]) };
        visit.states[visit.body.cfg.order[0]] = Some(self.tables.summaries[context].entry.clone());
        while let Some(rank) = visit.waiting.pop_first() {
            let block = visit.body.cfg.order[rank];
            let (mut graph, steps) = (visit.states[block].clone(), visit.body.steps[block].clone());
            for index in 0..=steps.len() {
                let Some(before) = graph.take() else { break };
                if slice.probes.contains(&Probe { context, block, index }) {
                    self.tables.probed.absorb(&before);
                }
                match steps.get(index) {
                    Some(step) => graph = self.step(&mut visit, step, before)?,
                    None => self.leave(&mut visit, block, before)?,
                }
            }
        }
        Some(())
    }

    fn read(&self, graph: &Graph, variable: Option<Variable>) -> Vec<(Fact, Predicate)> {
        match variable {
            Some(Variable::Image(label)) => graph.any_of(&[label]),
            Some(variable) => graph.held_by(Holder::Variable(variable)),
            None => Vec::new(),
        }
    }

    fn leave(&mut self, visit: &mut Visit, block: Block, mut graph: Graph) -> Option<()> {
        match &self.slice.points_to.function(visit.context)[block].terminator {
            Terminator::Return(value) => {
                let result = self.read(&graph, value.and_then(|value| self.slice.variable((visit.context, value))));
                graph.set(Holder::Result, result);
                self.exit(visit.context, graph, false);
                Some(())
            }
            Terminator::Try { body, .. } => self.follow(visit, body, graph),
            terminator => terminator.edges().into_iter().try_for_each(|edge| self.follow(visit, edge, graph.clone())),
        }
    }

    fn follow(&mut self, visit: &mut Visit, edge: &Edge, mut graph: Graph) -> Option<()> {
        self.spend(&graph)?;
        let (context, live) = (visit.context, &visit.body.live_in[edge.target]);
        let parameters = &self.slice.points_to.function(context)[edge.target].parameters;
        let passed = self.slice.passed(context, &edge.arguments, context, parameters).into_iter();
        let values: Vec<_> =
            passed.map(|(parameter, argument)| (parameter, self.read(&graph, Some(argument)))).collect();
        graph.clear(|holder| parameters.iter().any(|&it| holder == local(it)));
        values.into_iter().for_each(|(parameter, facts)| graph.set(local(parameter), facts));
        graph.clear(|holder| is_dead(holder, live));
        if join_into(&mut visit.states[edge.target], &graph) {
            visit.waiting.insert(visit.body.cfg.rank(edge.target));
        }
        Some(())
    }

    fn exit(&mut self, context: Context, mut graph: Graph, is_thrown: bool) {
        graph.clear(|holder| is_dead(holder, &[]));
        let summary = &mut self.tables.summaries[context];
        if join_into(if is_thrown { &mut summary.thrown } else { &mut summary.returned }, &graph) {
            summary.dependents.clone().into_iter().for_each(|it| self.tables.summaries[it].is_stale = true);
        }
    }

    fn throw(&mut self, visit: &mut Visit, step: &Step, graph: &Graph) -> Option<()> {
        match &step.catch {
            Some(catch) => return self.follow(visit, catch, graph.clone()),
            None if step.can_throw && self.slice.is_caught(visit.context) => {
                self.exit(visit.context, graph.clone(), true)
            }
            None => {}
        }
        Some(())
    }

    /// Gives the graph after the step, unless the step never completes.
    fn step(&mut self, visit: &mut Visit, step: &Step, mut graph: Graph) -> Option<Option<Graph>> {
        self.throw(visit, step, &graph)?;
        if matches!(step.statement, Statement::Other | Statement::Dereference(_) | Statement::StoreFlag(..)) {
            return Some(Some(graph));
        }
        self.spend(&graph)?;
        graph.clear(|holder| is_dead(holder, &step.live_before));
        let (context, target) = (visit.context, local(step.value));
        match step.statement {
            Statement::Allocate(label) => graph.allocate(target, label, self.roots.contains(&label)),
            Statement::Choose(ref sources) => sources.iter().for_each(|&it| graph.set(target, self.read(&graph, it))),
            Statement::Load(base, slot) => graph.set(target, self.load(&graph, context, base, slot)),
            Statement::Store(base, slot, source) => {
                let value = self.read(&graph, source);
                self.store(&mut graph, context, base, slot, &value);
            }
            Statement::StoreStatic(field, source) => {
                let (holder, value) = (Holder::Variable(Variable::Static(field)), self.read(&graph, source));
                graph.clear(|other| other == holder);
                graph.set(holder, value);
            }
            Statement::CopyElements { from, to } => {
                let elements = self.load(&graph, context, from, Slot::Elements);
                self.store(&mut graph, context, to, Slot::Elements, &elements);
            }
            Statement::Clone(original) => {
                let before = std::mem::take(&mut graph);
                for label in self.slice.made_at((context, step.value)) {
                    graph.absorb(&self.clone_object(before.clone(), context, target, original, label));
                }
            }
            Statement::Call { is_optional } => {
                let mut after = is_optional.then(|| graph.clone());
                for &callee in self.slice.points_to.callees((context, step.value)) {
                    self.call(visit, step, callee, &graph)?.into_iter().for_each(|it| _ = join_into(&mut after, &it));
                }
                return Some(after);
            }
            Statement::Other | Statement::Dereference(_) | Statement::StoreFlag(..) => {}
        }
        Some(Some(graph))
    }

    fn load(&self, graph: &Graph, context: Context, base: Variable, slot: Slot) -> Vec<(Fact, Predicate)> {
        let mut facts = graph.load(&self.read(graph, Some(base)), slot);
        for label in
            self.slice.points_to.of_variable(context, base).into_iter().filter(|&it| self.ignored.contains(&(it, slot)))
        {
            facts.extend(graph.any_of(self.slice.points_to.of_slot(label, slot)));
        }
        facts
    }

    fn store(&self, graph: &mut Graph, context: Context, base: Variable, slot: Slot, value: &[(Fact, Predicate)]) {
        let mut holders = self.read(graph, Some(base));
        let only = holders
            .first()
            .map(|it| it.0.node)
            .filter(|&node| node.is_newest && holders.iter().all(|it| it.0.node == node));
        let mut value = value.to_vec();
        if let Some(node) = only.filter(|_| slot != Slot::Elements && self.slice.is_pure(context, base))
            && !graph.held_by(Holder::Slot(node, slot)).is_empty()
        {
            graph.set(Holder::Scratch, value);
            graph.clear(|holder| holder == Holder::Slot(node, slot));
            graph.prune();
            (holders, value) = (self.read(graph, Some(base)), graph.held_by(Holder::Scratch));
            graph.clear(|holder| holder == Holder::Scratch);
        }
        holders.retain(|(it, _)| {
            !self.ignored.contains(&(it.node.label, slot)) && self.slice.points_to.may_hold(it.node.label, slot)
        });
        graph.store(&holders, slot, &value);
    }

    fn clone_object(
        &self,
        mut graph: Graph,
        context: Context,
        target: Holder,
        original: Option<Variable>,
        label: Label,
    ) -> Graph {
        graph.allocate(target, label, self.roots.contains(&label));
        for slot in self.slice.points_to.slots_of(label).filter(|&slot| !self.ignored.contains(&(label, slot))) {
            let held = original.map(|original| self.load(&graph, context, original, slot)).unwrap_or_default();
            graph.store(&graph.held_by(target), slot, &held);
        }
        graph
    }

    fn number(&mut self, fact: &Fact) -> u32 {
        let next = ALWAYS + 1 + self.tables.numbers.len() as u32;
        *self.tables.numbers.entry(fact.clone()).or_insert(next)
    }

    fn call(&mut self, visit: &mut Visit, step: &Step, callee: Context, graph: &Graph) -> Option<Option<Graph>> {
        let points_to = self.slice.points_to;
        let arguments = &points_to.function(visit.context)[step.value].arguments;
        // Each fact that the callee starts with, and whose it is if it stands for one of the callers' variables.
        let mut given: Vec<(Fact, Option<Holder>, Predicate)> = Vec::new();
        for (parameter, argument) in
            self.slice.passed(visit.context, arguments, callee, points_to.function(callee).parameters())
        {
            let facts = self.read(graph, Some(argument)).into_iter();
            let allowed = facts.filter(|(fact, _)| points_to.of_value((callee, parameter)).contains(&fact.node.label));
            given.extend(allowed.map(|(fact, predicate)| (Fact { holder: local(parameter), ..fact }, None, predicate)));
        }
        for (fact, predicate) in graph.facts.iter().filter(|it| !is_dead(it.0.holder, &step.live_after)) {
            let owner = (is_dead(fact.holder, &[]) || fact.holder == Holder::Placeholder).then_some(fact.holder);
            given.push((
                Fact { holder: owner.map_or(fact.holder, |_| Holder::Placeholder), ..fact.clone() },
                owner,
                predicate.clone(),
            ));
        }
        let mut meanings: BTreeMap<u32, Vec<(Option<Holder>, Predicate)>> =
            [(ALWAYS, vec![(None, [ALWAYS].into())])].into();
        let mut is_news = !self.tables.bodies.contains_key(&callee);
        for (fact, owner, predicate) in given {
            let number = self.number(&fact);
            is_news |= self.tables.summaries[callee].entry.add(fact, &[number].into());
            meanings.entry(number).or_default().push((owner, predicate));
        }
        self.tables.summaries[callee].is_stale |= is_news;
        self.refresh(callee)?;
        self.tables.summaries[callee].dependents.insert(visit.context);

        let specialize = |result: &Graph| {
            let mut graph = Graph::default();
            for (fact, predicate) in &result.facts {
                for (owner, own_predicate) in predicate.iter().filter_map(|number| meanings.get(number)).flatten() {
                    let holder =
                        owner.unwrap_or(if fact.holder == Holder::Result { local(step.value) } else { fact.holder });
                    graph.add(Fact { holder, ..fact.clone() }, own_predicate);
                }
            }
            graph.prune();
            graph
        };
        let Summary { returned, thrown, .. } = &self.tables.summaries[callee];
        let (returned, thrown) = (returned.as_ref().map(specialize), thrown.as_ref().map(specialize));
        thrown.into_iter().try_for_each(|graph| self.throw(visit, step, &graph))?;
        Some(returned)
    }
}
