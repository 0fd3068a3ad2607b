//! The machine code of a wide loop.
//!
//! `rdi` points at the words. The first holds the most iterations that may be done, which fill at least one step of
//! 512 bits, and gets the number that were.

use std::mem::offset_of;

use captive_abi::thread::ThreadState;
use iced_x86::Code::*;
use iced_x86::Register::{self, EAX, ECX, K1, K2, R15, RAX, RBP, RCX, RDI, RSP};
use iced_x86::{Instruction as Machine, MemoryOperand};

use super::WORD_BYTES;
use super::assembler::Assembler;
use super::opcodes::{self, Opcode};
use super::recipe::{Input, Operation, Recipe, Word};
use super::registers::{Registers, SPARE, hash_factor};
use crate::ir::{Binary, Combine};
use crate::world::Storage;

const POINTERS: [Register; 10] = {
    use Register::*;
    [RSI, RDX, R8, R9, R10, R11, R12, R13, R14, RBX]
};
/// The frame holds one vector, and above that the registers that AVX2 would overwrite.
const SCRATCH_BYTES: u32 = 64;
const SAVED_BYTES: u32 = 16;
/// A step of at most so many operations is repeated within the loop.
const LARGEST_REPEATED: usize = 12;
const REPEATS: u32 = 4;

/// `None` if it needs too many registers.
pub fn assemble(recipe: &Recipe) -> Option<Vec<u8>> {
    let (registers, mut code) = (Registers::assign(recipe)?, Assembler::default());
    let starts = (0..recipe.inputs.len()).filter(|&word| matches!(recipe.inputs[word], Input::Start(_)));
    let pointers = starts.zip(0..).map(|(word, index)| Some((word, *POINTERS.get(index)?)));
    let pointers: Vec<(Word, Register)> = pointers.collect::<Option<_>>()?;
    let saved = || [RAX, RCX].into_iter().chain(pointers.iter().map(|&(_, pointer)| pointer));
    let frame_bytes = (SCRATCH_BYTES + SAVED_BYTES * registers.count) as i32;

    // The frame record is that of any function, so a profiler and the debug information hold here too.
    code.add(Machine::with1(Push_r64, RBP));
    code.add(Machine::with2(Mov_rm64_r64, RBP, RSP));
    saved().for_each(|register| code.add(Machine::with1(Push_r64, register)));
    code.add(Machine::with2(Sub_rm64_imm32, RSP, frame_bytes));
    pointers.iter().for_each(|&(word, pointer)| code.add(Machine::with2(Mov_r64_rm64, pointer, input(word))));
    let (widest, done) = (code.label(), code.label());
    let width = MemoryOperand::with_base_displ(R15, offset_of!(ThreadState, vector_bytes) as i64);
    code.add(Machine::with2(Cmp_rm32_imm8, width, 64));
    code.branch(Je_rel32_64, widest);

    let slot = |number: u32| scratch(SCRATCH_BYTES + SAVED_BYTES * number);
    (0..registers.count).for_each(|it| code.add(Machine::with2(Movups_xmmm128_xmm, slot(it), Register::XMM0 + it)));
    Version { code: &mut code, recipe, registers: &registers, pointers: &pointers, has_masks: false }.write();
    code.add(Ok(Machine::with(VEX_Vzeroupper)));
    (0..registers.count).for_each(|it| code.add(Machine::with2(Movups_xmm_xmmm128, Register::XMM0 + it, slot(it))));
    code.branch(Jmp_rel32_64, done);

    code.place(widest);
    Version { code: &mut code, recipe, registers: &registers, pointers: &pointers, has_masks: true }.write();

    code.place(done);
    code.add(Machine::with2(Add_rm64_imm32, RSP, frame_bytes));
    saved().rev().chain([RBP]).for_each(|register| code.add(Machine::with1(Pop_r64, register)));
    code.add(Ok(Machine::with(Retnq)));
    Some(code.finish())
}

fn input(word: Word) -> MemoryOperand {
    MemoryOperand::with_base_displ(RDI, (word as i64 + 1) * i64::from(WORD_BYTES))
}

fn scratch(offset: u32) -> MemoryOperand {
    MemoryOperand::with_base_displ(RSP, offset.into())
}

/// `rax` counts the iterations that are done.
struct Version<'a> {
    code: &'a mut Assembler,
    recipe: &'a Recipe,
    registers: &'a Registers,
    pointers: &'a [(Word, Register)],
    /// For AVX-512. It takes the upper 16 registers, which Cranelift never uses.
    has_masks: bool,
}

impl Version<'_> {
    fn lanes(&self) -> u32 {
        (if self.has_masks { 64 } else { 32 }) / self.recipe.lane_bytes
    }

    fn whole(&self, number: u32) -> Register {
        if self.has_masks { Register::ZMM16 + number } else { Register::YMM0 + number }
    }

    fn half(&self, number: u32) -> Register {
        if self.has_masks { Register::YMM16 + number } else { Register::XMM0 + number }
    }

    fn pick(&self, opcode: Opcode) -> iced_x86::Code {
        opcode[usize::from(self.has_masks)]
    }

    fn load(&mut self, opcode: Opcode, to: u32, from: MemoryOperand) {
        self.code.add(Machine::with2(self.pick(opcode), self.whole(to), from));
    }

    fn binary(&mut self, opcode: Opcode, to: u32, a: u32, b: u32) {
        self.code.add(Machine::with3(self.pick(opcode), self.whole(to), self.whole(a), self.whole(b)));
    }

    fn on_integers(&mut self, binary: Binary, bytes: u32, to: u32, operand: u32) {
        self.binary(opcodes::on_integers(binary, bytes).expect("a reduction has an instruction"), to, to, operand);
    }

    fn fill(&mut self, to: u32, bits: u64, bytes: u32) {
        self.code.add(Machine::with2(Mov_r64_imm64, RCX, bits));
        self.code.add(Machine::with2(Mov_rm64_r64, scratch(0), RCX));
        self.load(opcodes::broadcast(bytes), to, scratch(0));
    }

    fn pointer(&self, start: Word) -> Register {
        self.pointers.iter().find(|&&(word, _)| word == start).expect("each start has a pointer").1
    }

    fn write(mut self) {
        let operations = &self.recipe.operations;
        self.code.add(Machine::with2(Xor_r32_rm32, EAX, EAX));
        (0..operations.len()).for_each(|vector| self.prepare(vector));
        self.align_first_store();
        if operations.len() <= LARGEST_REPEATED {
            self.repeat(REPEATS);
        }
        self.repeat(1);
        self.code.add(Machine::with2(Mov_rm64_r64, MemoryOperand::with_base(RDI), RAX));
        for (vector, &operation) in operations.iter().enumerate() {
            if let Operation::Total { word, bytes, combine } = operation {
                self.add_up(self.registers.own[vector], word, bytes, combine);
            }
        }
    }

    fn prepare(&mut self, vector: usize) {
        let (own, companion) = (self.registers.own[vector], self.registers.companions[vector]);
        match self.recipe.operations[vector] {
            Operation::Broadcast { word, bytes } => self.load(opcodes::broadcast(bytes), own, input(word)),
            Operation::Pattern(bits) => self.fill(own, bits, 8),
            Operation::Counter(word) => {
                (0..self.lanes())
                    .for_each(|lane| self.code.add(Machine::with2(Mov_rm32_imm32, scratch(4 * lane), lane)));
                self.load(opcodes::LOAD, SPARE, scratch(0));
                self.load(opcodes::broadcast(4), own, input(word));
                self.on_integers(Binary::Add, 4, own, SPARE);
                self.fill(companion, self.lanes().into(), 4);
            }
            Operation::Total { word, bytes, combine: Combine::Unordered(binary) } if binary != Binary::Xor => {
                self.load(opcodes::broadcast(bytes), own, input(word));
            }
            // The total so far starts in the last lane, where nothing comes after it.
            operation @ Operation::Total { word, bytes, .. } => {
                self.binary(opcodes::XOR, own, own, own);
                self.code.add(Machine::with2(self.pick(opcodes::store(bytes)), scratch(0), self.whole(own)));
                let (load, store, scalar) =
                    if bytes == 4 { (Mov_r32_rm32, Mov_rm32_r32, ECX) } else { (Mov_r64_rm64, Mov_rm64_r64, RCX) };
                self.code.add(Machine::with2(load, scalar, input(word)));
                self.code.add(Machine::with2(store, scratch((self.lanes() - 1) * bytes), scalar));
                self.load(opcodes::LOAD, own, scratch(0));
                if let Some(factor) = hash_factor(operation) {
                    self.fill(companion, factor.wrapping_pow(self.lanes()) as u64, 4);
                }
            }
            _ => {}
        }
    }

    /// Every 512-bit access that is not aligned touches two cache lines. So a first step stores only the lanes before
    /// the next aligned address, and the others are done again. That suits only a loop that carries nothing.
    fn align_first_store(&mut self) {
        let operations = &self.recipe.operations;
        let carries = operations.iter().any(|it| matches!(it, Operation::Counter(_) | Operation::Total { .. }));
        let store = operations.iter().find(|it| matches!(it, Operation::Store { .. }));
        let Some(&Operation::Store { start, storage, .. }) = store.filter(|_| self.has_masks && !carries) else {
            return;
        };
        self.code.add(Machine::with2(Mov_r64_rm64, RCX, self.pointer(start)));
        self.code.add(Machine::with1(Neg_rm64, RCX));
        self.code.add(Machine::with2(And_rm64_imm32, RCX, (self.lanes() * storage.bytes() - 1) as i32));
        self.code.add(Machine::with2(Shr_rm64_imm8, RCX, storage.shift()));
        self.code.add(Machine::with2(Bts_rm64_r64, RAX, RCX));
        self.code.add(Machine::with1(Dec_rm64, RAX));
        self.code.add(Machine::with2(VEX_Kmovq_kr_r64, K1, RAX));
        self.code.add(Machine::with2(Xor_r32_rm32, EAX, EAX));
        self.step(0, K1);
        self.code.add(Machine::with2(Mov_r64_rm64, RAX, RCX));
    }

    /// Goes on while so many more steps fit.
    fn repeat(&mut self, steps: u32) {
        let (body, test, stride) = (self.code.label(), self.code.label(), (steps * self.lanes()) as i32);
        self.code.add(Machine::with2(Mov_r64_rm64, RCX, MemoryOperand::with_base(RDI)));
        self.code.add(Machine::with2(Sub_rm64_imm32, RCX, stride));
        self.code.branch(Jmp_rel32_64, test);
        self.code.place(body);
        (0..steps).for_each(|step| self.step(step * self.lanes(), Register::None));
        self.code.add(Machine::with2(Add_rm64_imm32, RAX, stride));
        self.code.place(test);
        self.code.add(Machine::with2(Cmp_r64_rm64, RAX, RCX));
        self.code.branch(Jle_rel32_64, body);
    }

    /// The iterations from `ahead` after those that are done. Its stores take the mask.
    fn step(&mut self, ahead: u32, mask: Register) {
        let (operations, Registers { own, companions, .. }) = (&self.recipe.operations, self.registers);
        let elements = |version: &Self, start: Word, storage: Storage| {
            let offset = i64::from(ahead * storage.bytes());
            MemoryOperand::with_base_index_scale_displ_size(version.pointer(start), RAX, storage.bytes(), offset, 1)
        };
        for (&operation, &to) in operations.iter().zip(own) {
            match operation {
                Operation::Load { start, storage } => self.load_elements(to, storage, elements(self, start, storage)),
                Operation::Store { start, storage, value } => {
                    self.store_elements(own[value], storage, elements(self, start, storage));
                    self.code.last_mut().set_op_mask(mask);
                }
                Operation::Unary(opcode, a) => {
                    self.code.add(Machine::with2(self.pick(opcode), self.whole(to), self.whole(own[a])));
                }
                Operation::Widen(opcode, a) => {
                    self.code.add(Machine::with2(self.pick(opcode), self.whole(to), self.half(own[a])));
                }
                Operation::Binary(opcode, a, b) => self.binary(opcode, to, own[a], own[b]),
                Operation::Compare(opcode, a, b, predicate) => self.compare(opcode, to, [own[a], own[b]], predicate),
                Operation::Accumulate { total, operand } => {
                    let Operation::Total { bytes, combine, .. } = operations[total] else { unreachable!("no total") };
                    if hash_factor(operations[total]).is_some() {
                        self.on_integers(Binary::Multiply, bytes, own[total], companions[total]);
                    }
                    self.on_integers(combine.joining(), bytes, own[total], own[operand]);
                }
                _ => {}
            }
        }
        for counter in (0..operations.len()).filter(|&vector| matches!(operations[vector], Operation::Counter(_))) {
            self.on_integers(Binary::Add, 4, own[counter], companions[counter]);
        }
    }

    fn load_elements(&mut self, to: u32, storage: Storage, from: MemoryOperand) {
        match (storage.bytes(), self.recipe.lane_bytes) {
            (4, 8) => self.code.add(Machine::with2(self.pick(opcodes::LOAD_HALF), self.half(to), from)),
            (1 | 2, 4) => self.load(opcodes::extend(storage), to, from),
            _ => self.load(opcodes::LOAD, to, from),
        }
    }

    /// The store is its last instruction.
    fn store_elements(&mut self, value: u32, storage: Storage, to: MemoryOperand) {
        let store = match (storage.bytes(), self.recipe.lane_bytes) {
            (4, 8) => Machine::with2(self.pick(opcodes::STORE_HALF), to, self.half(value)),
            (1, 4) if self.has_masks => Machine::with2(EVEX_Vpmovdb_xmmm128_k1z_zmm, to, self.whole(value)),
            (2, 4) if self.has_masks => Machine::with2(EVEX_Vpmovdw_ymmm256_k1z_zmm, to, self.whole(value)),
            (bytes @ (1 | 2), 4) => {
                let packed = self.half(SPARE);
                self.code.add(Machine::with3(VEX_Vextracti128_xmmm128_ymm_imm8, packed, self.whole(value), 1));
                self.code.add(Machine::with3(VEX_Vpackusdw_xmm_xmm_xmmm128, packed, self.half(value), packed));
                if bytes == 1 {
                    self.code.add(Machine::with3(VEX_Vpackuswb_xmm_xmm_xmmm128, packed, packed, packed));
                }
                Machine::with2(if bytes == 1 { VEX_Vmovq_xmmm64_xmm } else { VEX_Vmovdqu_xmmm128_xmm }, to, packed)
            }
            (bytes, _) => Machine::with2(self.pick(opcodes::store(bytes)), to, self.whole(value)),
        };
        self.code.add(store);
    }

    fn compare(&mut self, opcode: Opcode, to: u32, operands: [u32; 2], predicate: Option<u32>) {
        let (result, [a, b]) = (if self.has_masks { K2 } else { self.whole(to) }, operands.map(|it| self.whole(it)));
        self.code.add(match predicate {
            Some(predicate) => Machine::with4(self.pick(opcode), result, a, b, predicate),
            None => Machine::with3(self.pick(opcode), result, a, b),
        });
        if self.has_masks {
            self.code.add(Machine::with2(EVEX_Vpmovm2d_zmm_kr, self.whole(to), K2));
        }
    }

    /// Joins the lanes of a total, the earliest first.
    fn add_up(&mut self, total: u32, word: Word, bytes: u32, combine: Combine) {
        let sized = |of_ints, of_longs| if bytes == 4 { of_ints } else { of_longs };
        let sum = if bytes == 4 { ECX } else { RCX };
        self.code.add(Machine::with2(self.pick(opcodes::store(bytes)), scratch(0), self.whole(total)));
        self.code.add(Machine::with2(sized(Mov_r32_rm32, Mov_r64_rm64), sum, scratch(0)));
        for lane in (1..self.lanes()).map(|lane| scratch(lane * bytes)) {
            match combine {
                Combine::Polynomial { factor: 1 } => {}
                Combine::Polynomial { factor } => self.code.add(Machine::with3(Imul_r32_rm32_imm32, ECX, ECX, factor)),
                Combine::Unordered(Binary::Minimum | Binary::Maximum) => {
                    self.code.add(Machine::with2(Cmp_r32_rm32, ECX, lane));
                }
                Combine::Unordered(_) => {}
            }
            let join = match combine.joining() {
                Binary::Minimum => Cmovg_r32_rm32,
                Binary::Maximum => Cmovl_r32_rm32,
                Binary::And => sized(And_r32_rm32, And_r64_rm64),
                Binary::Or => sized(Or_r32_rm32, Or_r64_rm64),
                Binary::Xor => sized(Xor_r32_rm32, Xor_r64_rm64),
                _ => sized(Add_r32_rm32, Add_r64_rm64),
            };
            self.code.add(Machine::with2(join, sum, lane));
        }
        self.code.add(Machine::with2(Mov_rm64_r64, input(word), RCX));
    }
}
