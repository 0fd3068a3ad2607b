//! Joining states where control flow merges, and checking a loop's back edges against its header.

use std::collections::BTreeMap;

use super::Walk;
use super::state::{Object, Operand, State, Status, Virtual};
use crate::ir::{Block, Edge, Terminator, Value};
use crate::probe::fired;
use crate::world::Kind;

/// An edge whose source has been rewritten.
#[derive(Clone)]
pub struct Arrival {
    from: Block,
    position: usize,
    state: State,
    arguments: Vec<Operand>,
    /// Objects that nothing but one of the arguments refers to.
    sole: Vec<Object>,
    likely: bool,
}

/// What a loop header takes for granted.
pub struct Header {
    /// For each original parameter, whether it is a virtual object.
    merged: Vec<bool>,
    /// The virtual objects, in the order of their parameters. A slot is a parameter or an object.
    objects: Vec<(Object, Virtual)>,
    /// The last parameters: objects that were allocated in different places before the loop.
    addresses: Vec<Value>,
}

impl Walk<'_> {
    fn live_operands(&self, block: Block) -> impl Iterator<Item = Operand> {
        // A guarded instruction is rewritten before its block begins.
        let guarded = self.facts.original[block].instructions.first().filter(|&&it| self.facts.guarded.contains(it));
        self.facts.live[block].iter().chain(guarded).map(|&value| self.operand(value))
    }

    pub(super) fn follow(&mut self, from: Block, position: usize, edge: &Edge, mut state: State) {
        let arguments: Vec<Operand> = edge.arguments.iter().map(|&it| self.operand(it)).collect();
        let counts = state.count_references(self.live_operands(edge.target).chain(arguments.iter().copied()));
        let frequencies = &self.facts.frequencies;
        self.likely = !frequencies.is_cold(from) && !frequencies.is_cold(edge.target);
        self.drop_unless(&mut state, |object| counts.contains_key(&object));
        let sole = arguments.iter().filter_map(|&it| state.if_virtual(it)).filter(|it| counts[it] == 1).collect();
        let arrival = Arrival { from, position, state, arguments, sole, likely: self.likely };
        if self.headers.contains_key(&edge.target) {
            self.close_loop(edge.target, arrival);
        } else {
            self.arrivals[edge.target].push(arrival);
        }
    }

    /// Like `real`, on an edge.
    fn real_on(&mut self, arrival: &mut Arrival, operand: Operand) -> Value {
        if let Some(object) = arrival.state.if_virtual(operand) {
            match self.function[arrival.from].terminator {
                Terminator::Jump(_) => {}
                // No code can stand on these edges.
                Terminator::Try { .. } => self.give_up(object),
                _ => {
                    (arrival.from, arrival.position) = (self.function.split_edge(arrival.from, arrival.position), 0);
                    self.function[arrival.from].cold = !arrival.likely;
                }
            }
        }
        self.likely = arrival.likely;
        self.real(arrival.from, &mut arrival.state, operand)
    }

    fn pass(&mut self, arrival: &mut Arrival, operands: &[Operand]) {
        let arguments = operands.iter().map(|&operand| self.real_on(arrival, operand)).collect();
        self.function[arrival.from].terminator.edges_mut()[arrival.position].arguments = arguments;
    }

    /// The state where a block begins. It settles the block's parameters and the arguments of the edges so far.
    pub(super) fn enter(&mut self, block: Block) -> State {
        let mut arrivals = std::mem::take(&mut self.arrivals[block]);
        if arrivals.is_empty() {
            return State::default();
        }
        let is_header = self.facts.cfg.is_reentered(block);
        let mut roots: Vec<Operand> = self.live_operands(block).collect();
        let mut passed: Vec<Vec<Operand>> = vec![Vec::new(); arrivals.len()];
        let mut merged = Vec::new();
        self.function[block].parameters.clear();
        for (index, &parameter) in self.facts.original[block].parameters.iter().enumerate() {
            let object = self.merge_parameter(&mut arrivals, index, parameter, is_header);
            merged.push(object.is_some());
            if let Some(object) = object {
                self.operands[parameter] = Some(Operand::Object(object));
                roots.push(Operand::Object(object));
            } else {
                self.function[block].parameters.push(parameter);
                for (arrival, passed) in arrivals.iter_mut().zip(&mut passed) {
                    passed.push(Operand::Real(self.real_on(arrival, arrival.arguments[index])));
                }
            }
        }
        let objects = loop {
            let before = self.allocated;
            let objects = self.reconcile(block, &mut arrivals, &roots);
            if self.allocated == before {
                break objects;
            }
        };
        let mut join = |walk: &mut Self, operands: Vec<Operand>, kind: Kind, varies: bool| {
            let pairs = arrivals.iter_mut().zip(operands);
            let values: Vec<Value> = pairs.map(|(arrival, operand)| walk.real_on(arrival, operand)).collect();
            if !varies && values.iter().all(|&it| it == values[0]) {
                return values[0];
            }
            passed.iter_mut().zip(values).for_each(|(passed, value)| passed.push(Operand::Real(value)));
            walk.function.add_parameter(block, kind)
        };
        let mut state = State::default();
        let (allocated, unallocated): (Vec<_>, Vec<_>) = objects.into_iter().partition(|it| it.1.is_none());
        let mut header = Header { merged, objects: Vec::new(), addresses: Vec::new() };
        for (object, joined) in unallocated {
            let Some(Joined { slots, locks }) = joined else { continue };
            let kinds: Vec<Kind> = self.shapes[&object].slots.iter().map(|it| it.1.kind()).collect();
            let slot = |(slot, kind)| match slot {
                JoinedSlot::Same(held) => Operand::Object(held),
                JoinedSlot::Values(operands) => Operand::Real(join(self, operands, kind, is_header)),
            };
            let contents = Virtual { slots: slots.into_iter().zip(kinds).map(slot).collect(), locks };
            header.objects.push((object, contents.clone()));
            state.0.insert(object, Status::Virtual(contents));
        }
        let count = self.facts.cfg.predecessors(block).len();
        for (object, _) in allocated {
            let address = join(self, vec![Operand::Object(object); count], Kind::Reference, false);
            state.0.insert(object, Status::Allocated(address));
            if self.function[block].parameters.last() == Some(&address) {
                header.addresses.push(address);
            }
            if is_header && self.facts.original[block].parameters.contains(&object) {
                self.lessons.real_parameters.insert(object);
            }
        }
        arrivals.iter_mut().zip(passed).for_each(|(arrival, passed)| self.pass(arrival, &passed));
        if is_header {
            self.headers.insert(block, header);
        }
        state
    }

    /// The object that a parameter stands for: the one on every edge, or a new one where each edge
    /// brings the only reference to a virtual object of one shape. With no other reference left, nothing can ask
    /// which of them it is.
    fn merge_parameter(
        &mut self,
        arrivals: &mut [Arrival],
        index: usize,
        parameter: Value,
        is_header: bool,
    ) -> Option<Object> {
        let Operand::Object(first) = arrivals[0].arguments[index] else { return None };
        if !is_header && arrivals.iter().all(|it| it.arguments[index] == Operand::Object(first)) {
            return Some(first);
        }
        let objects: Option<Vec<Object>> = arrivals.iter().map(|it| self.sole_like(it, index, first)).collect();
        let objects = objects.filter(|_| !self.lessons.real_parameters.contains(&parameter))?;
        if is_header {
            fired!("merged round a loop");
        } else {
            fired!("merged");
        }
        let mut shape = self.shapes[&first].clone();
        shape.sources = objects.iter().flat_map(|it| &self.shapes[it].sources).copied().collect();
        shape.sources.sort_unstable();
        shape.sources.dedup();
        self.shapes.insert(parameter, shape);
        for (arrival, object) in arrivals.iter_mut().zip(objects) {
            let status = arrival.state.0.remove(&object)?;
            arrival.state.0.insert(parameter, status);
        }
        Some(parameter)
    }

    fn sole_like(&self, arrival: &Arrival, index: usize, model: Object) -> Option<Object> {
        let object = arrival.state.if_virtual(arrival.arguments[index]).filter(|it| arrival.sole.contains(it))?;
        self.shapes[&object].matches(&self.shapes[&model]).then_some(object)
    }

    /// The objects that live on, with the contents of those that stay virtual. It allocates what the edges
    /// disagree on, and is final once it has allocated nothing.
    fn reconcile(
        &mut self,
        block: Block,
        arrivals: &mut [Arrival],
        roots: &[Operand],
    ) -> BTreeMap<Object, Option<Joined>> {
        let is_header = self.facts.cfg.is_reentered(block);
        let mut objects = BTreeMap::new();
        let mut waiting = roots.to_vec();
        while let Some(operand) = waiting.pop() {
            let Operand::Object(object) = operand else { continue };
            if objects.contains_key(&object) {
                continue;
            }
            let all: Option<Vec<Virtual>> =
                arrivals.iter().map(|it| it.state.virtual_object(object).cloned()).collect();
            let agree = |all: &Vec<Virtual>| all.iter().all(|it| it.locks == all[0].locks);
            let Some(all) = all.filter(agree).filter(|_| !self.lessons.allocated_before.contains(&(block, object)))
            else {
                arrivals.iter_mut().for_each(|arrival| _ = self.real_on(arrival, operand));
                objects.insert(object, None);
                continue;
            };
            let mut slots = Vec::new();
            for (index, &first) in all[0].slots.iter().enumerate() {
                let varies = is_header && self.lessons.real_slots.contains(&(block, object, index));
                match first {
                    Operand::Object(held) if !varies && all.iter().all(|it| it.slots[index] == first) => {
                        waiting.push(first);
                        slots.push(JoinedSlot::Same(held));
                    }
                    _ => {
                        let real = |(arrival, it): (_, &Virtual)| Operand::Real(self.real_on(arrival, it.slots[index]));
                        slots.push(JoinedSlot::Values(arrivals.iter_mut().zip(&all).map(real).collect()));
                    }
                }
            }
            objects.insert(object, Some(Joined { slots, locks: all[0].locks }));
        }
        objects
    }

    /// The body was rewritten as if each object of the header were virtual in every iteration, with the same locks and
    /// the same objects in its slots. Whatever this edge contradicts becomes a lesson, and discards the walk.
    fn close_loop(&mut self, block: Block, mut arrival: Arrival) {
        let Some(header) = self.headers.remove(&block) else { return };
        let parameters = &self.facts.original[block].parameters;
        let mut passed = Vec::new();
        // The object on this edge that takes the place of each merged parameter's.
        let mut successors = BTreeMap::new();
        for (index, (&parameter, &merged)) in parameters.iter().zip(&header.merged).enumerate() {
            if !merged {
                passed.push(arrival.arguments[index]);
            } else if let Some(object) = self.sole_like(&arrival, index, parameter) {
                successors.insert(parameter, object);
                let vanishes = self.likely;
                self.update_fates(object, |fate| fate.vanishes |= vanishes);
                self.update_fates(parameter, |fate| fate.vanishes |= vanishes);
            } else {
                self.lessons.real_parameters.insert(parameter);
            }
        }
        let actual = |object: Object| successors.get(&object).copied().unwrap_or(object);
        for (object, assumed) in &header.objects {
            let Some(found) = arrival.state.virtual_object(actual(*object)) else { continue };
            for (index, (&assumed, &found)) in assumed.slots.iter().zip(&found.slots).enumerate() {
                match assumed {
                    Operand::Real(_) => passed.push(found),
                    _ if assumed == found => {}
                    _ => _ = self.lessons.real_slots.insert((block, *object, index)),
                }
            }
        }
        passed.extend(header.addresses.iter().map(|&address| Operand::Real(address)));
        self.pass(&mut arrival, &passed);
        for (object, assumed) in &header.objects {
            let holds = arrival.state.virtual_object(actual(*object)).is_some_and(|it| it.locks == assumed.locks);
            if !holds && parameters.contains(object) {
                self.lessons.real_parameters.insert(*object);
            } else if !holds {
                self.lessons.allocated_before.insert((block, *object));
            }
        }
        self.headers.insert(block, header);
    }
}

struct Joined {
    slots: Vec<JoinedSlot>,
    locks: u32,
}

enum JoinedSlot {
    Same(Object),
    /// One for each edge.
    Values(Vec<Operand>),
}
