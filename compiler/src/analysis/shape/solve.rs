//! Runs the transfer functions over the program. A method is analysed once for each heap that it is given.

use std::collections::BTreeSet;
use std::rc::Rc;

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::heap::{Heap, Name};
use super::normal_form::States;
use super::project::Projection;
use super::refine::Refinement;
use super::transfer::Transfer;
use super::{Effort, Families, MOST_CONTEXTS, TOTAL_STEPS, Work, image};
use crate::analysis::points_to::Context;
use crate::analysis::points_to::slice::{Body, Probe, Slice, Statement, Step, Variable};
use crate::ir::{Block, Edge, Terminator, Value};
use crate::probe::limit;

limit!(
    /// A heap with more edges than this ends the attempt.
    MOST_EDGES: usize = 400, down to 8
);
limit!(
    /// A step that makes more heaps than this, and than it was given, joins those that are alike.
    MOST_UNJOINED_HEAPS: usize = 2, down to 0
);

struct Summary {
    context: Context,
    entry: Heap,
    returned: States,
    thrown: States,
    /// The summaries that used this one.
    dependents: BTreeSet<usize>,
}

pub struct Solver<'a> {
    slice: &'a Slice<'a>,
    families: &'a Families,
    effort: Effort,
    steps_left: usize,
    bodies: FxHashMap<Context, Rc<Body>>,
    summaries: Vec<Summary>,
    index: FxHashMap<(Context, Heap), usize>,
    by_context: FxHashMap<Context, Vec<usize>>,
    stale: BTreeSet<usize>,
    /// The contexts that are being analysed, outermost first.
    stack: Vec<Context>,
    probed: States,
}

/// One pass over a function.
struct Visit {
    summary: usize,
    context: Context,
    body: Rc<Body>,
    states: SecondaryMap<Block, States>,
    /// By the block's rank, with the index of a heap there that has changed.
    waiting: BTreeSet<(usize, usize)>,
}

fn local(value: Value) -> Name {
    Name::Variable(Variable::Local(value))
}

fn is_dead(name: Name, live: &[Value]) -> bool {
    matches!(name, Name::Variable(Variable::Local(value)) if !live.contains(&value))
}

/// The heaps at the slice's probes, or `None` if the budget runs out.
pub fn solve(slice: &Slice, families: &Families, effort: Effort, work: &mut Work) -> Option<Vec<Heap>> {
    let mut solver = Solver {
        slice,
        families,
        effort,
        steps_left: (effort.steps.get() * work.factor).min(work.steps_left),
        bodies: FxHashMap::default(),
        summaries: Vec::new(),
        index: FxHashMap::default(),
        by_context: FxHashMap::default(),
        stale: BTreeSet::new(),
        stack: Vec::new(),
        probed: States::default(),
    };
    let granted = solver.steps_left;
    let outcome = solver.summary(slice.points_to.root, image::initial_heap(slice, families, effort.summaries));
    work.steps_left -= granted - solver.steps_left;
    if solver.steps_left == 0 {
        if work.steps_left == 0 { &TOTAL_STEPS } else { effort.steps }.note_passed();
    }
    work.contexts += solver.summaries.len();
    let methods: BTreeSet<_> = solver.bodies.keys().map(|&it| slice.points_to.contexts[it].method).collect();
    work.methods += methods.len();
    outcome.map(|_| solver.probed.heaps)
}

impl Solver<'_> {
    fn spend(&mut self, heap: &Heap) -> Option<()> {
        let cost = 4 + heap.edges.len() + heap.relations.len() / 2 + heap.edges.len().pow(2) / 32;
        let left = self.steps_left.checked_sub(cost);
        self.steps_left = left.unwrap_or(0);
        left.filter(|_| MOST_EDGES.allows(heap.edges.len())).map(|_| ())
    }

    /// A new summary is worked out, with all that it depends on and that is newer, before it is used.
    fn summary(&mut self, context: Context, entry: Heap) -> Option<usize> {
        let key = (context, entry);
        if let Some(&known) = self.index.get(&key) {
            return Some(known);
        }
        if let Some(widened) = self.widen(context, &key.1) {
            self.index.insert(key, widened);
            return Some(widened);
        }
        let own = self.summaries.len();
        self.by_context.entry(context).or_default().push(own);
        let (returned, thrown, dependents) = Default::default();
        self.summaries.push(Summary { context, entry: key.1.clone(), returned, thrown, dependents });
        self.index.insert(key, own);
        self.stale.insert(own);
        while let Some(&next) = self.stale.last().filter(|&&next| next >= own) {
            self.stale.remove(&next);
            self.stack.push(self.summaries[next].context);
            self.analyze(next)?;
            self.stack.pop();
        }
        Some(own)
    }

    /// Once a context has had enough summaries, a new heap is joined into the entry of one of them.
    fn widen(&mut self, context: Context, entry: &Heap) -> Option<usize> {
        let known = self.by_context.get(&context).filter(|known| known.len() >= self.effort.contexts)?;
        let alike = known.iter().rfind(|&&it| self.summaries[it].entry.agrees_with(entry));
        let chosen = *alike.or(known.last().filter(|_| known.len() >= 2 * self.effort.contexts))?;
        MOST_CONTEXTS.note_passed();
        let joined = self.summaries[chosen].entry.join(entry);
        if joined != self.summaries[chosen].entry {
            self.summaries[chosen].entry = joined;
            self.stale.insert(chosen);
        }
        Some(chosen)
    }

    fn analyze(&mut self, summary: usize) -> Option<()> {
        let (context, slice) = (self.summaries[summary].context, self.slice);
        let body = self.bodies.entry(context).or_insert_with(|| Rc::new(slice.body(context))).clone();
        let mut visit =
            Visit { summary, context, body, states: SecondaryMap::new(), waiting: BTreeSet::from([(0, 0)]) };
        visit.states[visit.body.cfg.order[0]].add(self.summaries[summary].entry.clone(), 1);
        while let Some((rank, first)) = visit.waiting.pop_first() {
            let block = visit.body.cfg.order[rank];
            let others = visit.waiting.extract_if((rank, 0)..(rank + 1, 0), |_| true).map(|it| it.1);
            let changed = others.chain([first]).filter_map(|index| visit.states[block].heaps.get(index).cloned());
            let mut heaps: Vec<Heap> = changed.collect();
            let steps = visit.body.steps[block].clone();
            for index in 0..=steps.len() {
                if slice.probes.contains(&Probe { context, block, index }) {
                    for mut heap in heaps.iter().cloned() {
                        heap.normalize();
                        self.probed.add(heap, self.effort.alternatives);
                    }
                }
                if let Some(step) = steps.get(index) {
                    heaps = self.step(&mut visit, step, heaps)?;
                }
            }
            heaps.into_iter().try_for_each(|heap| self.leave(&mut visit, block, heap))?;
        }
        Some(())
    }

    fn transfer(&self, context: Context) -> Transfer<'_> {
        Transfer { slice: self.slice, families: self.families, refinement: self.effort.refinement, context }
    }

    fn leave(&mut self, visit: &mut Visit, block: Block, mut heap: Heap) -> Option<()> {
        let (context, terminator) = (visit.context, &self.slice.points_to.function(visit.context)[block].terminator);
        match terminator {
            Terminator::Return(value) => {
                let result = value.and_then(|value| self.slice.variable((context, value))).map(|it| (Name::Result, it));
                heap.assign(result.as_slice(), |name| is_dead(name, &[]));
                self.exit(visit.summary, heap, false)
            }
            Terminator::Try { body, .. } => self.follow(visit, body, heap),
            Terminator::Branch { condition, then, otherwise } => {
                let is_here = self.slice.points_to.function(context)[block].instructions.contains(condition);
                let test = self.slice.test(context, *condition).filter(|_| is_here);
                for (edge, is_then) in [(then, true), (otherwise, false)] {
                    let mut heap = heap.clone();
                    if test.is_none_or(|(test, holds)| self.transfer(context).assume(&mut heap, test, holds == is_then))
                    {
                        self.follow(visit, edge, heap)?;
                    }
                }
                Some(())
            }
            _ => terminator.edges().into_iter().try_for_each(|edge| self.follow(visit, edge, heap.clone())),
        }
    }

    fn follow(&mut self, visit: &mut Visit, edge: &Edge, mut heap: Heap) -> Option<()> {
        self.spend(&heap)?;
        let (context, live) = (visit.context, &visit.body.live_in[edge.target]);
        let parameters = &self.slice.points_to.function(context)[edge.target].parameters;
        let passed = self.slice.passed(context, &edge.arguments, context, parameters).into_iter();
        let pairs: Vec<_> = passed.filter(|pair| live.contains(&pair.0)).map(|pair| (local(pair.0), pair.1)).collect();
        heap.assign(&pairs, |name| is_dead(name, live) || parameters.iter().any(|&it| name == local(it)));
        heap.normalize();
        let changed = visit.states[edge.target].add(heap, self.effort.alternatives);
        visit.waiting.extend(changed.map(|index| (visit.body.cfg.rank(edge.target), index)));
        Some(())
    }

    fn exit(&mut self, summary: usize, mut heap: Heap, is_thrown: bool) -> Option<()> {
        self.spend(&heap)?;
        heap.normalize();
        let Summary { returned, thrown, dependents, .. } = &mut self.summaries[summary];
        if if is_thrown { thrown } else { returned }.add(heap, self.effort.alternatives).is_some() {
            self.stale.extend(dependents.iter());
        }
        Some(())
    }

    fn throw(&mut self, visit: &mut Visit, step: &Step, heap: &Heap) -> Option<()> {
        match &step.catch {
            Some(catch) => self.follow(visit, catch, heap.clone()),
            None if step.can_throw && self.slice.is_caught(visit.context) => {
                let mut heap = heap.clone();
                heap.remove_names(|name| is_dead(name, &[]));
                self.exit(visit.summary, heap, true)
            }
            None => Some(()),
        }
    }

    fn step(&mut self, visit: &mut Visit, step: &Step, heaps: Vec<Heap>) -> Option<Vec<Heap>> {
        let (count, mut after) = (heaps.len(), Vec::new());
        for mut heap in heaps {
            self.throw(visit, step, &heap)?;
            if matches!(step.statement, Statement::Other) {
                after.push(heap);
                continue;
            }
            self.spend(&heap)?;
            heap.remove_names(|name| is_dead(name, &step.live_before));
            heap.collect_garbage();
            match step.statement {
                Statement::Call { is_optional } => {
                    for &callee in self.slice.points_to.callees((visit.context, step.value)) {
                        after.extend(self.call(visit, step, callee, heap.clone())?);
                    }
                    after.extend(is_optional.then_some(heap));
                }
                _ => after.extend(self.apply(visit.context, step, heap)),
            }
        }
        if after.len() <= count || MOST_UNJOINED_HEAPS.allows(after.len()) {
            return Some(after);
        }
        let mut states = States::default();
        for mut heap in after {
            heap.remove_names(|name| is_dead(name, &step.live_after));
            heap.normalize();
            self.spend(&heap)?;
            states.add(heap, self.effort.alternatives);
        }
        Some(states.heaps)
    }

    fn apply(&self, context: Context, step: &Step, mut heap: Heap) -> Vec<Heap> {
        let (transfer, target) = (self.transfer(context), local(step.value));
        let variant = |change: &dyn Fn(&mut Heap)| {
            let mut heap = heap.clone();
            change(&mut heap);
            heap
        };
        match step.statement {
            Statement::Choose(ref sources) => {
                let copy = |source: &Option<Variable>| {
                    let pair = source.map(|source| (target, source));
                    variant(&|heap| heap.assign(pair.as_slice(), |name| is_dead(name, &step.live_after)))
                };
                return sources.iter().map(copy).collect();
            }
            Statement::Clone(original) => {
                let labels = self.slice.made_at((context, step.value));
                return labels
                    .map(|label| variant(&|heap| transfer.clone_object(heap, target, original, label)))
                    .collect();
            }
            Statement::Load(base, _) | Statement::Store(base, ..) | Statement::Dereference(base)
                if !transfer.dereference(&mut heap, base) =>
            {
                return Vec::new();
            }
            Statement::Load(base, slot) => return transfer.load(heap, Variable::Local(step.value), base, slot),
            Statement::Allocate(label) => _ = transfer.allocate(&mut heap, target, label),
            Statement::Store(base, slot, source) => transfer.store(&mut heap, base, slot, source),
            Statement::StoreFlag(base, field, value) => transfer.store_flag(&mut heap, base, field, value),
            Statement::StoreStatic(field, source) => {
                let name = Name::Variable(Variable::Static(field));
                heap.assign(source.map(|source| (name, source)).as_slice(), |it| it == name);
            }
            Statement::CopyElements { from, to } => transfer.copy_elements(&mut heap, from, to),
            Statement::Dereference(_) | Statement::Call { .. } | Statement::Other => {}
        }
        vec![heap]
    }

    fn call(&mut self, visit: &mut Visit, step: &Step, callee: Context, mut heap: Heap) -> Option<Vec<Heap>> {
        let (slice, points_to) = (self.slice, self.slice.points_to);
        let arguments = &points_to.function(visit.context)[step.value].arguments;
        let passed = slice.passed(visit.context, arguments, callee, points_to.function(callee).parameters());
        for (index, &(_, argument)) in passed.iter().enumerate() {
            heap.copy_name(Name::Variable(argument), Name::Scratch(index as u16));
        }
        // A virtual call runs this callee only for some of its receivers.
        if let Some(&(parameter, _)) = passed.first() {
            let (labels, receiver) = (points_to.of_value((callee, parameter)), Name::Scratch(0));
            let node = heap.node_of(receiver).map(|node| &heap.nodes[node]);
            if node.is_some_and(|node| node.is_certain && !node.labels.iter().any(|it| labels.contains(it))) {
                return Some(Vec::new());
            }
        }
        heap.remove_names(|name| is_dead(name, &step.live_after));
        let is_partial = self.effort.projects;
        let is_passed = |name: Name| match name {
            Name::Variable(Variable::Local(_)) => false,
            Name::Variable(global) => !is_partial || slice.uses_global(callee, global),
            _ => matches!(name, Name::Scratch(_)),
        };
        let is_coarse = self.effort.refinement == Refinement::Never;
        let keeps_names = !is_coarse && !self.stack.contains(&callee);
        let remainder = heap.project(Projection { is_passed, is_partial, keeps_names, is_coarse });
        heap.rename(|name| if let Name::Scratch(index) = name { local(passed[usize::from(index)].0) } else { name });
        heap.normalize();

        let summary = self.summary(callee, heap)?;
        self.summaries[summary].dependents.insert(visit.summary);
        for part in self.summaries[summary].thrown.heaps.clone() {
            self.throw(visit, step, &remainder.extend(&part))?;
        }
        let finish = |part: &Heap| {
            let mut heap = remainder.extend(part);
            heap.rename(|name| if name == Name::Result { local(step.value) } else { name });
            heap.normalize();
            heap
        };
        Some(self.summaries[summary].returned.heaps.iter().map(finish).collect())
    }
}
