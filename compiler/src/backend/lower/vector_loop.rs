//! Puts a loop over vectors in front of a [`VectorLoop`], and on x86-64 a call of a [`wide`] one in front of that.
//!
//! Invariant: the original loop always runs at least the last iteration. So it alone gives the values that are used
//! afterwards, and it keeps the arrays alive while the vector loop holds only pointers into them.

use std::mem::offset_of;

use captive_abi::thread::ThreadState;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{self as clif, InstBuilder};
use rustc_hash::FxHashMap;

use super::emitter::Goto;
use super::lanes::{Lanes, VECTOR_BYTES, vector_of};
use super::memory::stored_type;
use super::{Lowering, Operands};
use crate::backend::Target;
use crate::backend::wide::{self, Input, Recipe, WORD_BYTES};
use crate::ir::{Binary, Block, Combine, Op, Reduction, Value, VectorLoop};
use crate::probe::{fired, limit};
use crate::world::Storage;

// With more loads than this, eight lanes of 64 bits would not fit the registers.
limit!(MOST_LOADS_AT_FULL_WIDTH: usize = 3, down to 0);
// A shorter loop would lose more by the call than it gains. One with a total needs twice as many.
limit!(FEWEST_WIDE_ITERATIONS: u32 = 48, down to 1);
const WIDEST_BYTES: u32 = 64;

struct Vectorizer<'b, 'a> {
    lowering: &'b mut Lowering<'a>,
    found: &'b VectorLoop,
    /// How many iterations run at once.
    width: u32,
    /// The address of the first element that each access touches.
    starts: FxHashMap<Value, clif::Value>,
    lanes: FxHashMap<Value, Lanes>,
    /// The results of loads, as they were in memory.
    loaded: FxHashMap<Value, Lanes>,
}

impl Lowering<'_> {
    /// Fills the block that the entries of the loop jump to, and leaves the header with a new block of its own.
    pub(super) fn vector_loop(&mut self, header: Block, found: &VectorLoop) {
        let has_wide_vectors = self.plan.options.target == Target::X86_64 && !self.emit.is_unlikely;
        let recipe = has_wide_vectors.then(|| Recipe::of(self.function, found)).flatten();
        if let Some((code, recipe)) = recipe.and_then(|recipe| Some((wide::assemble(&recipe)?, recipe))) {
            fired!("wide loop");
            let width = WIDEST_BYTES / recipe.lane_bytes;
            self.precede(header, found, width, |vectorizer, parameters, next| {
                vectorizer.emit_wide(&recipe, code, parameters, next);
            });
        }
        self.precede(header, found, self.vector_width(found), |vectorizer, parameters, next| {
            vectorizer.emit(parameters, next)
        });
    }

    /// `emit` does some of the iterations, and ends with a jump to the block that is to do the rest.
    fn precede(
        &mut self,
        header: Block,
        found: &VectorLoop,
        width: u32,
        emit: impl FnOnce(Vectorizer, &[Value], clif::Block),
    ) {
        let (parameters, next) = (&self.function[header].parameters, self.emit.block());
        let (starts, lanes, loaded) = Default::default();
        emit(Vectorizer { lowering: self, found, width, starts, lanes, loaded }, parameters, next);
        self.emit.start(next);
        self.blocks[header] = next.into();
        for &parameter in parameters {
            self.values[parameter] = self.emit.parameter(next, self.type_of(parameter)).into();
        }
    }

    fn storage(&self, access: Value) -> Storage {
        match self.function[access].op {
            Op::LoadElement(storage) | Op::StoreElement(storage) => storage,
            _ => unreachable!("a vector loop accesses only elements"),
        }
    }

    fn vector_width(&self, found: &VectorLoop) -> u32 {
        let sizes = || found.accesses.iter().map(|&access| self.storage(access).bytes());
        let loads = found.accesses.iter().filter(|&&access| self.function[access].kind.is_some()).count();
        let preferred = if MOST_LOADS_AT_FULL_WIDTH.is_passed_by(loads) && sizes().max() == Some(8) { 4 } else { 8 };
        sizes().map(|bytes| VECTOR_BYTES / bytes).fold(preferred, u32::max)
    }
}

impl Vectorizer<'_, '_> {
    fn emit(mut self, parameters: &[Value], scalar: clif::Block) {
        let found = self.found;
        let skip = Goto::with(scalar, &self.lowering.operands(parameters));
        let iterations = self.iterations();
        let emit = &mut self.lowering.emit;
        let end = emit.add(iterations, -i64::from(self.width));
        let is_short = emit.compare_with(IntCC::SignedLessThanOrEqual, end, 0);
        emit.leave_if(is_short, skip.clone());
        self.locate_arrays(&skip);

        let mut arguments = Operands::from_elem(self.lowering.emit.integer(I64, 0), 1);
        let seeds: Vec<Lanes> = found.reductions.iter().map(|reduction| self.seed(reduction)).collect();
        arguments.extend(seeds.iter().flatten().copied());
        let emit = &mut self.lowering.emit;
        let (body, after) = (emit.block(), emit.block());
        emit.jump(Goto::with(body, &arguments));
        emit.start(body);
        let done = emit.parameter(body, I64);
        let mut parameter = |&seed: &clif::Value| emit.parameter(body, emit.type_of(seed));
        let mut totals: Vec<Lanes> = seeds.iter().map(|seed| seed.iter().map(&mut parameter).collect()).collect();

        found.counters.iter().for_each(|&counter| self.count_lanes(counter, done));
        found.accesses.iter().for_each(|&access| self.access(access, done));
        found.reductions.iter().zip(&mut totals).for_each(|(reduction, total)| self.accumulate(reduction, total));
        let emit = &mut self.lowering.emit;
        let done = emit.add(done, self.width);
        let arguments: Operands = [done].into_iter().chain(totals.iter().flatten().copied()).collect();
        let more = emit.ins().icmp(IntCC::SignedLessThan, done, end);
        emit.branch(more, Goto::with(body, &arguments), after);

        emit.start(after);
        // Computed afresh: a use of the loop's own count here would cost the loop a move and a jump.
        let rounded = emit.add(end, self.width - 1);
        let done = emit.ins().band_imm_s(rounded, -i64::from(self.width));
        let resumed = |&parameter: &Value| match found.reductions.iter().position(|it| it.total == parameter) {
            Some(index) => self.finish(&found.reductions[index], &totals[index]),
            None => self.advanced(parameter, done),
        };
        let arguments: Operands = parameters.iter().map(resumed).collect();
        self.lowering.emit.jump(Goto::with(scalar, &arguments));
    }

    /// Calls the routine for AVX2 and AVX-512, if the processor has either and the loop is long enough.
    fn emit_wide(mut self, recipe: &Recipe, code: Vec<u8>, parameters: &[Value], next: clif::Block) {
        let skip = Goto::with(next, &self.lowering.operands(parameters));
        let iterations = self.iterations();
        let emit = &mut self.lowering.emit;
        let fewest = FEWEST_WIDE_ITERATIONS.get().max(self.width) * (1 + self.found.reductions.len().min(1) as u32);
        let is_short = emit.compare_with(IntCC::SignedLessThanOrEqual, iterations, fewest);
        emit.leave_if(is_short, skip.clone());
        let thread = emit.thread();
        let vector_bytes = emit.load(I32, thread, offset_of!(ThreadState, vector_bytes) as u32);
        let is_narrow = emit.compare_with(IntCC::UnsignedLessThanOrEqual, vector_bytes, VECTOR_BYTES);
        emit.leave_if(is_narrow, skip.clone());
        self.locate_arrays(&skip);

        let emit = &mut self.lowering.emit;
        let slot = emit.stack_slot(WORD_BYTES * (1 + recipe.inputs.len() as u32));
        let (words, all_but_last) = (emit.ins().stack_addr(I64, slot, 0), emit.add(iterations, -1));
        emit.store(all_but_last, words, 0);
        let inputs = || recipe.inputs.iter().copied().zip((WORD_BYTES..).step_by(WORD_BYTES as usize));
        for (input, offset) in inputs() {
            let value = match input {
                Input::Start(access) => self.starts[&access],
                Input::Value(value) => self.first_value(value),
                Input::ShiftCount { count, mask } => {
                    let count = self.first_value(count);
                    let count = self.lowering.emit.ins().band_imm_s(count, mask);
                    self.lowering.emit.widen(count)
                }
            };
            self.lowering.emit.store(value, words, offset);
        }
        self.lowering.emit.call_wide_loop(code, words);

        let done = self.lowering.emit.load(I64, words, 0);
        let resumed = |&parameter: &Value| match inputs().find(|&(input, _)| input == Input::Value(parameter)) {
            Some((_, offset)) if !self.found.counters.contains(&parameter) => {
                self.lowering.emit.load(self.lowering.type_of(parameter), words, offset)
            }
            _ => self.advanced(parameter, done),
        };
        let arguments: Operands = parameters.iter().map(resumed).collect();
        // The collector would take a start that lingers here for a reference.
        let zero = self.lowering.emit.integer(I64, 0);
        let starts = inputs().filter(|(input, _)| matches!(input, Input::Start(_)));
        starts.for_each(|(_, offset)| self.lowering.emit.store(zero, words, offset));
        self.lowering.emit.jump(Goto::with(next, &arguments));
    }

    /// The loop goes round at least this often.
    fn iterations(&mut self) -> clif::Value {
        let (first, limit) = (self.first_value(self.found.counter), self.first_value(self.found.limit));
        let emit = &mut self.lowering.emit;
        let (first, limit) = (emit.ins().sextend(I64, first), emit.ins().sextend(I64, limit));
        emit.ins().isub(limit, first)
    }

    /// What an invariant or a consecutive value is in the first iteration.
    fn first_value(&mut self, value: Value) -> clif::Value {
        let instruction = &self.lowering.function[value];
        if let (Op::Binary(binary), false) = (&instruction.op, self.found.is_invariant(value)) {
            let [a, b] = [0, 1].map(|position| self.first_value(instruction.arguments[position]));
            return self.lowering.emit.binary(*binary, a, b, None);
        }
        self.lowering.materialize(&[value]);
        self.lowering.value(value)
    }

    /// Leaves the work to the original loop if a store and another access are less than a step apart.
    fn locate_arrays(&mut self, skip: &Goto) {
        let function = self.lowering.function;
        for &access in &self.found.accesses {
            let [array, index] = [0, 1].map(|position| self.first_value(function[access].arguments[position]));
            let address = self.lowering.emit.element_address(self.lowering.storage(access), array, index);
            self.starts.insert(access, self.lowering.emit.pointer(address));
        }
        for (a, b) in self.found.hazards(function) {
            let step = self.width * self.lowering.storage(a).bytes();
            let emit = &mut self.lowering.emit;
            let distance = emit.ins().isub(self.starts[&a], self.starts[&b]);
            let distance = emit.ins().iabs(distance);
            // The same element in the same iteration is harmless, and this makes that distance the largest.
            let distance = emit.add(distance, -1);
            let overlaps = emit.compare_with(IntCC::UnsignedLessThan, distance, step - 1);
            emit.leave_if(overlaps, skip.clone());
        }
    }

    /// A counter after `done` iterations.
    fn advanced(&mut self, counter: Value, done: clif::Value) -> clif::Value {
        let first = self.first_value(counter);
        let done = self.lowering.emit.ins().ireduce(I32, done);
        self.lowering.emit.ins().iadd(first, done)
    }

    /// Cranelift drops these instructions unless the counter is used as data.
    fn count_lanes(&mut self, counter: Value, done: clif::Value) {
        let current = self.advanced(counter, done);
        let emit = &mut self.lowering.emit;
        let operands = [emit.splat(current, self.width), emit.int_lanes(&Vec::from_iter(0..self.width as i32))];
        self.lanes.insert(counter, emit.lane_wise(&Op::Binary(Binary::Add), &operands, I32));
    }

    fn lanes(&mut self, value: Value) -> Lanes {
        if let Some(lanes) = self.lanes.get(&value) {
            return lanes.clone();
        }
        let instruction = &self.lowering.function[value];
        let lanes = if self.found.is_invariant(value) {
            let scalar = self.first_value(value);
            self.lowering.emit.splat(scalar, self.width)
        } else if let Some(stored) = self.loaded.get(&value) {
            self.lowering.emit.extend_lanes(self.lowering.storage(value), stored)
        } else {
            let mut operands: Vec<Lanes> = instruction.arguments.iter().map(|&it| self.lanes(it)).collect();
            if let Op::Binary(Binary::ShiftLeft | Binary::ShiftRight | Binary::ShiftRightUnsigned) = instruction.op {
                operands[1] = Lanes::from_elem(self.first_value(instruction.arguments[1]), 1);
            }
            self.lowering.emit.lane_wise(&instruction.op, &operands, self.lowering.type_of(value))
        };
        self.lanes.insert(value, lanes.clone());
        lanes
    }

    fn access(&mut self, access: Value, done: clif::Value) {
        let (instruction, storage) = (&self.lowering.function[access], self.lowering.storage(access));
        let emit = &mut self.lowering.emit;
        emit.locate(instruction.location);
        let distance = emit.ins().ishl_imm_u(done, i64::from(storage.shift()));
        let address = emit.ins().iadd(self.starts[&access], distance);
        let offsets = (0..self.width * storage.bytes()).step_by(VECTOR_BYTES as usize);
        let Some(&value) = instruction.arguments.get(2) else {
            let vectors = offsets.map(|offset| emit.load(vector_of(stored_type(storage)), address, offset));
            self.loaded.insert(access, vectors.collect());
            return;
        };
        let stored = match self.loaded.get(&value) {
            Some(copied) if self.lowering.storage(value).bytes() == storage.bytes() => copied.clone(),
            _ => {
                let lanes = self.lanes(value);
                self.lowering.emit.truncate_lanes(storage, lanes)
            }
        };
        offsets.zip(stored).for_each(|(offset, vector)| self.lowering.emit.store(vector, address, offset));
    }

    /// The partial totals before the first step: the total so far is in the last lane.
    fn seed(&mut self, reduction: &Reduction) -> Lanes {
        let total = self.first_value(reduction.total);
        let emit = &mut self.lowering.emit;
        if matches!(reduction.combine, Combine::Unordered(binary) if binary != Binary::Xor) {
            return emit.splat(total, self.width);
        }
        let zero = emit.integer(emit.type_of(total), 0);
        let mut lanes = emit.splat(zero, self.width);
        let (last, lane) = (lanes.len() - 1, emit.type_of(lanes[0]).lane_count() - 1);
        lanes[last] = emit.ins().insertlane(lanes[last], total, lane as u8);
        lanes
    }

    fn accumulate(&mut self, reduction: &Reduction, totals: &mut Lanes) {
        let operands = self.lanes(reduction.operand);
        if let Combine::Polynomial { factor: factor @ (..=0 | 2..) } = reduction.combine {
            self.scale(totals, &vec![factor.wrapping_pow(self.width); self.width as usize]);
        }
        for (total, operand) in totals.iter_mut().zip(operands) {
            *total = self.lowering.emit.binary(reduction.combine.joining(), *total, operand, None);
        }
    }

    fn scale(&mut self, totals: &mut Lanes, factors: &[i32]) {
        let emit = &mut self.lowering.emit;
        for (total, factor) in totals.iter_mut().zip(emit.int_lanes(factors)) {
            *total = emit.ins().imul(*total, factor);
        }
    }

    fn finish(&mut self, reduction: &Reduction, totals: &Lanes) -> clif::Value {
        let mut totals = totals.clone();
        if let Combine::Polynomial { factor: factor @ (..=0 | 2..) } = reduction.combine {
            self.scale(&mut totals, &Vec::from_iter((0..self.width).rev().map(|later| factor.wrapping_pow(later))));
        }
        let (emit, binary) = (&mut self.lowering.emit, reduction.combine.joining());
        let vector = totals[1..].iter().fold(totals[0], |a, &b| emit.binary(binary, a, b, None));
        let first = emit.ins().extractlane(vector, 0);
        (1..emit.type_of(vector).lane_count() as u8).fold(first, |total, lane| {
            let next = emit.ins().extractlane(vector, lane);
            emit.binary(binary, total, next, None)
        })
    }
}
