//! Remembers what fields and elements hold, so that loads and stores which change nothing can go.
//!
//! Volatile and opaque fields are never remembered.

use smallvec::SmallVec;

use super::control::Arrival;
use super::private::Private;
use super::{Outcome, Simplifier};
use crate::ir::{Binary, Callee, Op, Value};
use crate::opt::range::Range;
use crate::opt::writes::{LoopWrites, WriteSet};
use crate::probe::{Limit, fired, limit};
use crate::world::{Constant, FieldId, Storage};

limit!(MOST_CELLS: usize = 48, down to 1);
// How many fields of a new object are remembered as zero.
limit!(MOST_ZEROS: usize = 12, down to 0);

// Both of those, when looking closely.
limit!(MOST_CELLS_CLOSELY: usize = 400, down to 1);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Cell {
    /// No object for a static field.
    Field(FieldId, Option<Value>),
    Element {
        storage: Storage,
        array: Value,
        index: Value,
    },
}

#[derive(Clone, Default)]
pub struct Memory {
    contents: Vec<(Cell, Value)>,
    /// The stores of this block that nothing can have seen yet.
    unseen: Vec<(Cell, Value)>,
    /// Empty unless looking closely.
    pub private: Private,
}

impl Memory {
    fn get(&self, cell: Cell) -> Option<Value> {
        self.contents.iter().find(|entry| entry.0 == cell).map(|entry| entry.1)
    }

    fn set(&mut self, cell: Cell, value: Value, most: &Limit<usize>) {
        if most.is_passed_by(self.contents.len() + 1) {
            self.contents.remove(0);
        }
        self.contents.push((cell, value));
    }
}

impl Simplifier<'_> {
    fn limit(&self, usual: &'static Limit<usize>) -> &'static Limit<usize> {
        if self.looks_closely { &MOST_CELLS_CLOSELY } else { usual }
    }

    fn cell(&self, access: Value) -> Option<Cell> {
        let arguments = &self.function[access].arguments;
        let is_plain = |field: FieldId| !self.context.world[field].is_volatile() && !self.context.world[field].opaque;
        match self.function[access].op {
            Op::LoadField(field) | Op::StoreField(field) if is_plain(field) => {
                Some(Cell::Field(field, Some(arguments[0])))
            }
            Op::LoadStatic(field) | Op::StoreStatic(field) if is_plain(field) => Some(Cell::Field(field, None)),
            Op::LoadElement(storage) | Op::StoreElement(storage) => {
                Some(Cell::Element { storage, array: arguments[0], index: arguments[1] })
            }
            _ => None,
        }
    }

    /// Both values must be available here. An allocation differs from whatever was defined before it.
    pub(super) fn are_distinct_objects(&self, a: Value, b: Value) -> bool {
        if let (Some(a), Some(b)) = (self.function.constant(a), self.function.constant(b)) {
            return a != b;
        }
        let is_newer = |a: Value, b: Value| self.function[a].op.is_allocation() && self.births[a] > self.births[b];
        is_newer(a, b) || is_newer(b, a)
    }

    fn may_overlap(&self, a: Cell, b: Cell) -> bool {
        let offset = |index: Value| match (&self.function[index].op, &self.function[index].arguments[..]) {
            (Op::Binary(Binary::Add), &[base, term]) if let Some(term) = self.function.integer(term) => {
                (Some(base), term)
            }
            _ => self.function.integer(index).map_or((Some(index), 0), |number| (None, number)),
        };
        match (a, b) {
            (Cell::Field(field, a), Cell::Field(other, b)) => {
                field == other && !a.zip(b).is_some_and(|(a, b)| self.are_distinct_objects(a, b))
            }
            (Cell::Element { storage, array, index }, Cell::Element { storage: other, array: b, index: position }) => {
                let (left, right) = (offset(index), offset(position));
                storage == other && !self.are_distinct_objects(array, b) && (left.0 != right.0 || left.1 == right.1)
            }
            _ => false,
        }
    }

    fn fixed_contents(&self, load: Value) -> Option<Constant> {
        let (world, writes) = (self.context.world, self.context.writes);
        let arguments = &self.function[load].arguments;
        let object = || self.function.constant(arguments[0])?.object();
        match self.function[load].op {
            Op::LoadField(field) | Op::LoadStatic(field) if world[field].is_volatile() => None,
            Op::LoadStatic(field) if writes.is_fixed(world, field) => Some(world.static_value(field)),
            Op::LoadField(field) if writes.is_fixed(world, field) || field == world.known.component_type => {
                Some(world.field_value(object()?, field))
            }
            _ => self.table_entry(load),
        }
    }

    pub(super) fn improve_load(&mut self, load: Value) -> Outcome {
        match self.fixed_contents(load) {
            Some(constant) => Outcome::Replace(self.constant(constant)),
            None => self.cell(load).and_then(|cell| self.memory.get(cell)).map_or(Outcome::Keep, Outcome::Replace),
        }
    }

    pub(super) fn improve_store(&mut self, store: Value) -> Outcome {
        let held = self.cell(store).and_then(|cell| self.memory.get(cell));
        if held.as_ref() == self.function[store].arguments.last() { Outcome::Remove } else { Outcome::Keep }
    }

    /// Follows an instruction that stays.
    pub(super) fn update_memory(&mut self, value: Value) {
        let (world, writes) = (self.context.world, self.context.writes);
        let mut memory = std::mem::take(&mut self.memory);
        if self.looks_closely {
            memory.private.follow(value, &self.function[value]);
        }
        let op = &self.function[value].op;
        match (self.cell(value), self.function[value].kind) {
            (Some(cell), Some(_)) => {
                memory.unseen.retain(|entry| !self.may_overlap(entry.0, cell));
                memory.set(cell, value, self.limit(&MOST_CELLS));
            }
            (Some(cell), None) => self.follow_store(&mut memory, cell, value),
            _ if op.is_speculable() || matches!(op, Op::ArrayLength | Op::ClassOf | Op::Tally(_)) => {}
            _ => {
                memory.unseen.clear();
                let written = writes.by(world, op);
                if written != WriteSet::NOTHING {
                    memory.contents.retain(|entry| match entry.0 {
                        Cell::Field(_, Some(object)) if memory.private.contains(object) => true,
                        Cell::Field(field, _) => !writes.may_change(world, &written, field),
                        Cell::Element { storage, .. } => !written.holds_elements(storage),
                    });
                }
                self.follow_construction(&mut memory, value);
            }
        }
        self.memory = memory;
    }

    fn follow_store(&mut self, memory: &mut Memory, cell: Cell, store: Value) {
        if let Some((_, overwritten)) = memory.unseen.extract_if(.., |entry| entry.0 == cell).next() {
            fired!("store overwritten");
            self.kept.retain(|&value| value != overwritten);
        }
        if MOST_CELLS.allows(memory.unseen.len() + 1) {
            memory.unseen.push((cell, store));
        }
        memory.contents.retain(|entry| !self.may_overlap(entry.0, cell));
        let storage = match cell {
            Cell::Field(field, _) => self.context.world[field].storage,
            Cell::Element { storage, .. } => storage,
        };
        let limits = if storage == Storage::Boolean { Range::BOOLEAN } else { Range::stored(storage) };
        let stored = *self.function[store].arguments.last().expect("a store has a value");
        if self.range_of(stored).is_within(limits) {
            memory.set(cell, stored, self.limit(&MOST_CELLS));
        }
    }

    fn follow_construction(&mut self, memory: &mut Memory, value: Value) {
        let world = self.context.world;
        match self.function[value].op {
            Op::New(class, _) => {
                let plain = world.instance_fields(class).filter(|&it| !world[it].is_volatile() && !world[it].opaque);
                for (field, _) in plain.zip(self.limit(&MOST_ZEROS).rounds()) {
                    memory.set(
                        Cell::Field(field, Some(value)),
                        self.constant(Constant::zero(world[field].storage.kind())),
                        self.limit(&MOST_CELLS),
                    );
                }
            }
            Op::Call(Callee::Direct(callee)) if world[callee].is_constructor() => {
                let receiver = self.function[value].arguments[0];
                memory.contents.retain(|entry| match entry.0 {
                    Cell::Field(field, Some(object)) if world.is_subtype(world[callee].class, world[field].class) => {
                        self.are_distinct_objects(object, receiver)
                    }
                    _ => true,
                });
            }
            _ => {}
        }
    }

    /// Starts the block with what all the edges agree on. A cell that differs by edge becomes a parameter.
    pub(super) fn merge_memory(&mut self, arrivals: &mut [Arrival]) {
        self.memory = Memory::default();
        let is_reentered = self.cfg.is_reentered(self.block);
        let Some((first, rest)) = arrivals.split_first_mut() else { return };
        if self.function.is_handler(self.block) || is_reentered && self.loops.irreducible {
            return;
        }
        let mut contents = std::mem::take(&mut first.memory.contents);
        // A later iteration may find an object exposed.
        if !is_reentered {
            self.memory.private = std::mem::take(&mut first.memory.private);
            rest.iter().for_each(|arrival| self.memory.private.meet(&arrival.memory.private));
        }
        if let Some(around) = self.loops.innermost(self.block).filter(|_| is_reentered && !contents.is_empty()) {
            let (world, writes) = (self.context.world, self.context.writes);
            let written = LoopWrites::new(world, writes, self.function, &around.blocks);
            contents.retain(|entry| match entry.0 {
                Cell::Field(field, _) => !written.may_change(world, writes, field),
                Cell::Element { storage, .. } => !written.may_change_elements(storage),
            });
        }
        if !rest.is_empty() {
            contents.retain_mut(|(cell, value)| {
                let others = arrivals[1..].iter().map(|arrival| arrival.memory.get(*cell));
                let Some(held) = [Some(*value)].into_iter().chain(others).collect::<Option<SmallVec<[Value; 4]>>>()
                else {
                    return false;
                };
                let differs = held.iter().any(|other| other != value);
                if differs && !is_reentered {
                    fired!("cell merged");
                    held.iter().for_each(|&object| self.memory.private.expose(object));
                    *value = self.add_parameter(arrivals, &held);
                }
                !differs || !is_reentered
            });
        }
        self.memory.contents = contents;
    }
}
