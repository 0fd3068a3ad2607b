//! Enters and leaves blocks: merges what the live edges bring, and decides where control goes next.

use smallvec::SmallVec;

use super::Simplifier;
use super::knowledge::{Known, Lessons, Point};
use super::memory::Memory;
use crate::ir::{Binary, Block, Condition, Edge, Op, Terminator, Value};
use crate::opt::range::Range;
use crate::world::Kind;

/// An edge that can be taken.
#[derive(Clone)]
pub struct Arrival {
    pub from: Block,
    /// In `Terminator::edges`.
    pub position: usize,
    pub lessons: Lessons,
    pub memory: Memory,
}

impl Arrival {
    pub fn point(&self) -> Point<'_> {
        Point { block: self.from, lessons: Some(&self.lessons), beyond: &[], arguments: &[] }
    }
}

impl Simplifier<'_> {
    pub(super) fn edge(&self, arrival: &Arrival) -> &Edge {
        self.function[arrival.from].terminator.edge(arrival.position)
    }

    /// `None` if the block is dead.
    pub(super) fn enter(&mut self) -> Option<SmallVec<[Arrival; 1]>> {
        let block = self.block;
        let mut arrivals = std::mem::take(&mut self.arrivals[block]);
        let is_reentered = self.cfg.is_reentered(block);
        // In an irreducible cycle, edges not seen yet may be the only way in.
        let is_open = is_reentered && self.loops.irreducible;
        if arrivals.is_empty() && block != self.function.entry && !is_open {
            return None;
        }
        for (position, parameter) in self.function[block].parameters.clone().into_iter().enumerate() {
            self.note_birth(parameter);
            let passed: SmallVec<[Value; 4]> = arrivals.iter().map(|it| self.edge(it).arguments[position]).collect();
            if is_open || passed.is_empty() {
                self.learn(parameter, self.known_by_definition(parameter));
            } else if is_reentered {
                let on_entry = self.merged(&arrivals, &passed);
                self.learn(parameter, self.around_loop(position, on_entry));
            } else if passed.iter().all(|&argument| argument == passed[0]) {
                self.replacements.insert(parameter, passed[0]);
            } else {
                self.learn(parameter, self.merged(&arrivals, &passed));
            }
        }
        self.merge_memory(&mut arrivals);
        if let ([only], false) = (&arrivals[..], is_open) {
            self.learn_lessons(&only.lessons);
        }
        Some(arrivals)
    }

    fn merged(&self, arrivals: &[Arrival], passed: &[Value]) -> Known {
        let each = arrivals.iter().zip(passed).map(|(arrival, &value)| self.known_at(value, &arrival.point()));
        each.reduce(|a, b| self.join(&a, &b)).unwrap_or(Known::Nothing)
    }

    /// Widens what a loop's parameter starts as by what the back edges pass, as far as their definitions tell.
    fn around_loop(&self, position: usize, on_entry: Known) -> Known {
        let (header, parameter) = (self.block, self.function[self.block].parameters[position]);
        let latches =
            self.cfg.predecessors(header).iter().filter(|&&from| self.cfg.rank(from) >= self.cfg.rank(header));
        let edges = latches.flat_map(|&latch| self.function[latch].terminator.edges()).filter(|it| it.target == header);
        let passed =
            edges.map(|edge| self.replacements.resolve(edge.arguments[position])).filter(|&it| it != parameter);
        passed.fold(on_entry, |known, value| {
            let instruction = &self.function[value];
            let again = match (&instruction.op, &instruction.arguments[..]) {
                (Op::Binary(Binary::And), &[_, mask]) if let Some(mask @ 0..) = self.function.integer(mask) => {
                    Known::Range(Range::new(0, mask))
                }
                _ => self.known_by_definition(value),
            };
            self.join(&known, &again)
        })
    }

    /// Gives the block a parameter, to which each arrival passes its value.
    pub(super) fn add_parameter(&mut self, arrivals: &[Arrival], passed: &[Value]) -> Value {
        let kind = self.function[passed[0]].kind.expect("memory holds values");
        let parameter = self.function.add_parameter(self.block, kind);
        for (arrival, &value) in arrivals.iter().zip(passed) {
            self.function[arrival.from].terminator.edges_mut()[arrival.position].arguments.push(value);
        }
        self.note_birth(parameter);
        self.learn(parameter, self.merged(arrivals, passed));
        parameter
    }

    pub(super) fn leave(&mut self, arrivals: &[Arrival]) {
        if let [only] = arrivals {
            self.settle_try(only);
        }
        let mut terminator = std::mem::take(&mut self.function[self.block].terminator);
        terminator.map_uses(|value| self.replacements.resolve(value));
        self.improve_branch(&mut terminator);
        if let Some(position) = self.chosen_edge(&terminator, &self.here()) {
            terminator = Terminator::Jump(terminator.edge(position).clone());
            self.reshaped = true;
        }
        let mut memory = std::mem::take(&mut self.memory);
        if self.looks_closely {
            terminator.for_each_use(|value| memory.private.expose(value));
        }
        // The body decides whether a `catch` edge stays.
        let edges = if matches!(terminator, Terminator::Try { .. }) { 1 } else { terminator.edges().len() };
        for position in 0..edges {
            let lessons = match &terminator {
                Terminator::Branch { condition, .. } => self.lessons(*condition, position == 0),
                Terminator::Switch { value, cases, .. } if position < cases.len() => {
                    self.lessons_of_case(*value, cases[position].0)
                }
                _ => Lessons::default(),
            };
            let memory = if position + 1 == edges { std::mem::take(&mut memory) } else { memory.clone() };
            self.arrivals[terminator.edge(position).target].push(Arrival {
                from: self.block,
                position,
                lessons,
                memory,
            });
        }
        self.function[self.block].terminator = terminator;
        self.find_shortcuts(arrivals);
    }

    /// If this block is the body of a `Try`, keeps the `catch` edge only while something may throw.
    fn settle_try(&mut self, arrival: &Arrival) {
        let Terminator::Try { guarded, body, catch } = &self.function[arrival.from].terminator else { return };
        if arrival.position != 0 {
            return;
        }
        if self.function[self.block].instructions.contains(guarded) {
            let (lessons, memory) = Default::default();
            self.arrivals[catch.target].push(Arrival { from: arrival.from, position: 1, lessons, memory });
        } else {
            self.function[arrival.from].terminator = Terminator::Jump(body.clone());
            self.reshaped = true;
        }
    }

    /// The position of the edge that a branch or switch is certain to take.
    pub(super) fn chosen_edge(&self, terminator: &Terminator, point: &Point) -> Option<usize> {
        match terminator {
            Terminator::Branch { condition, .. } => {
                let by_arguments = || self.infer(*condition, point).is_true();
                let is_test = matches!(self.function[*condition].op, Op::Compare(_) | Op::InstanceOf(_));
                let holds = self.known_at(*condition, point).is_true().or_else(|| is_test.then(by_arguments)?);
                holds.map(|holds| usize::from(!holds))
            }
            Terminator::Switch { value, cases, .. } => {
                let range = self.known_at(*value, point).range();
                match cases.iter().position(|case| range.contains(case.0.into())) {
                    Some(position) => range.single().map(|_| position),
                    None => Some(cases.len()),
                }
            }
            _ => None,
        }
    }

    fn improve_branch(&mut self, terminator: &mut Terminator) {
        self.switch_on_index(terminator);
        if let Terminator::Switch { value, cases, default } = terminator {
            let range = self.range_of(*value);
            cases.retain(|case| range.contains(case.0.into()));
            if let [(key, then)] = &cases[..] {
                let key = self.integer((*key).into(), Kind::Int);
                let condition = self.emit_last(Op::Compare(Condition::Equal), &[*value, key]);
                *terminator = Terminator::Branch { condition, then: then.clone(), otherwise: default.clone() };
            }
        }
        let Terminator::Branch { condition, then, otherwise } = terminator else { return };
        if !self.range_of(*condition).is_within(Range::BOOLEAN) {
            let zero = self.integer(0, Kind::Int);
            *condition = self.emit_last(Op::Compare(Condition::NotEqual), &[*condition, zero]);
        }
        while let Op::Compare(Condition::Equal) = self.function[*condition].op
            && let [test, zero] = self.function[*condition].arguments[..]
            && matches!(self.function[test].op, Op::Compare(_) | Op::InstanceOf(_))
            && self.function.integer(zero) == Some(0)
        {
            *condition = test;
            std::mem::swap(then, otherwise);
        }
        // Javac turns each comparison whose value it needs into a branch to a 1 and a 0.
        let mut differing =
            (0..then.arguments.len()).filter(|&at| otherwise.arguments.get(at) != then.arguments.get(at));
        if then.target == otherwise.target
            && let (Some(at), None) = (differing.next(), differing.next())
            && let Some(against_zero) = self.as_condition(then.arguments[at], otherwise.arguments[at])
        {
            let zero = self.integer(0, Kind::Int);
            then.arguments[at] = self.emit_last(Op::Compare(against_zero), &[*condition, zero]);
            *terminator = Terminator::Jump(then.clone());
            self.reshaped = true;
        }
    }

    /// Adds a comparison at the end of the finished block.
    fn emit_last(&mut self, op: Op, arguments: &[Value]) -> Value {
        let value = self.emit(op, arguments, Kind::Int);
        self.function.blocks[self.block].instructions.append(&mut self.kept);
        value
    }
}
