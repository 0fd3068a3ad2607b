//! A cursor into a Cranelift function, with the small steps that every part of lowering takes.

use std::mem::offset_of;

use captive_abi::memory::REFERENCE_SHIFT;
use captive_abi::object::TYPE_INFO_OFFSET;
use captive_abi::thread::ThreadState;
use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::condcodes::{CondCode, IntCC};
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{
    Block, BlockArg, BlockCall, FuncRef, Function, InsertBuilder, InstBuilder, InstructionData, MemFlagsData, Opcode,
    SigRef, Signature, StackSlot, StackSlotData, StackSlotKind, Type, Value,
};
use cranelift_entity::SecondaryMap;
use cranelift_module::FuncId;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::marks::{self, Mark, Purpose, Traps};
use crate::backend::Plan;
use crate::ir::Location;
use crate::world::ClassId;

/// For an access that cannot trap. It promises no alignment, since vectors are aligned only as their elements.
pub const SAFE: MemFlagsData = MemFlagsData::new().with_notrap();

/// How often a block runs, roughly.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Heat {
    /// Its code goes to the end of the function.
    Cold,
    /// So does this, but it is not made small.
    Rare,
    InLoops(u32),
}

impl Default for Heat {
    fn default() -> Self {
        Heat::InLoops(0)
    }
}

/// A block with its arguments.
#[derive(Clone)]
pub struct Goto {
    pub block: Block,
    pub arguments: SmallVec<[BlockArg; 4]>,
}

impl Goto {
    pub fn with(block: Block, arguments: &[Value]) -> Goto {
        Goto { block, arguments: arguments.iter().map(|&argument| argument.into()).collect() }
    }
}

impl From<Block> for Goto {
    fn from(block: Block) -> Self {
        Goto::with(block, &[])
    }
}

pub struct Emitter<'a> {
    pub plan: &'a Plan<'a>,
    pub cursor: FuncCursor<'a>,
    pub traps: Traps,
    /// The code of each [`wide`](crate::backend::wide) loop that the function calls.
    pub wide_loops: Vec<Vec<u8>>,
    /// Where an exception from the current instruction goes, if this function catches it.
    pub handler: Option<Goto>,
    /// Where the branch that is being lowered is expected to go.
    pub likelier: Option<Block>,
    /// Of the current block.
    pub heat: Heat,
    /// The function is not expected to run, so its size counts for more than its speed.
    pub is_unlikely: bool,
    /// It is in a large program's library, and not among the methods that are expected to run most.
    pub is_unpopular: bool,
    heats: SecondaryMap<Block, Heat>,
    pub(super) signatures: FxHashMap<Signature, SigRef>,
    pub(super) callees: FxHashMap<(FuncId, SigRef), FuncRef>,
    location: Location,
    scratch: Option<StackSlot>,
    /// What `copy` last made, and where.
    hidden_zero: Option<(Block, Value)>,
}

impl<'a> Emitter<'a> {
    pub fn new(plan: &'a Plan<'a>, function: &'a mut Function) -> Self {
        // Cranelift stores marks relative to a base, and takes the one just below it for none.
        function.params.ensure_base_srcloc(Mark { location: Location::ENTRY, purpose: Purpose::Ordinary }.encode());
        let mut emitter = Emitter {
            plan,
            cursor: FuncCursor::new(function),
            traps: Traps::default(),
            wide_loops: Vec::new(),
            handler: None,
            likelier: None,
            heat: Heat::default(),
            is_unlikely: false,
            is_unpopular: false,
            heats: SecondaryMap::new(),
            signatures: FxHashMap::default(),
            callees: FxHashMap::default(),
            location: Location::ENTRY,
            scratch: None,
            hidden_zero: None,
        };
        emitter.locate(Location::ENTRY);
        emitter
    }

    pub fn ins(&mut self) -> InsertBuilder<'_, &mut FuncCursor<'a>> {
        self.cursor.ins()
    }

    pub fn locate(&mut self, location: Location) {
        self.location = location;
        self.mark(Purpose::Ordinary);
    }

    pub fn mark(&mut self, purpose: Purpose) {
        self.cursor.set_srcloc(Mark { location: self.location, purpose }.encode());
    }

    pub fn type_of(&self, value: Value) -> Type {
        self.cursor.func.dfg.value_type(value)
    }

    pub fn is_threaded(&self) -> bool {
        self.plan.program.starts_threads() || self.plan.program.forks()
    }

    /// Whether volatile and atomic accesses need instructions of their own. No two tasks of `--parallel` write one
    /// field, and one reads what another writes only in the library's caches, where stores in order are enough.
    pub fn shares_fields(&self) -> bool {
        self.plan.program.starts_threads() || self.is_weakly_ordered()
    }

    /// Whether plain accesses need fences to keep their order.
    pub fn is_weakly_ordered(&self) -> bool {
        self.is_threaded() && self.plan.options.target.reorders_memory()
    }

    /// A block that runs about as often as the current one.
    pub fn block(&mut self) -> Block {
        self.block_with(self.heat)
    }

    pub fn block_with(&mut self, heat: Heat) -> Block {
        let block = self.cursor.func.dfg.make_block();
        self.heats[block] = heat;
        block
    }

    pub fn cold_block(&mut self) -> Block {
        self.block_with(Heat::Cold)
    }

    pub fn parameter(&mut self, block: Block, kind: Type) -> Value {
        self.cursor.func.dfg.append_block_param(block, kind)
    }

    /// Appends the block and goes on in it.
    pub fn start(&mut self, block: Block) {
        self.heat = self.heats[block];
        self.cursor.func.layout.append_block(block);
        if self.heat <= Heat::Rare {
            self.cursor.func.layout.set_cold(block);
        }
        self.cursor.goto_bottom(block);
    }

    /// Runs `slow_path` out of line when `condition` holds.
    pub fn rarely(&mut self, condition: Value, slow_path: impl FnOnce(&mut Self)) {
        let (slow, next) = (self.cold_block(), self.block());
        self.branch(condition, slow, next);
        self.start(slow);
        slow_path(self);
        self.jump(next);
        self.start(next);
    }

    /// Whether the current block already has its terminator.
    pub fn has_ended(&self) -> bool {
        let function = &self.cursor.func;
        let last = self.cursor.current_block().and_then(|block| function.layout.last_inst(block));
        last.is_some_and(|last| function.dfg.insts[last].opcode().is_terminator())
    }

    /// Does nothing after a call that does not return.
    pub fn jump(&mut self, to: impl Into<Goto>) {
        if !self.has_ended() {
            let to = to.into();
            self.ins().jump(to.block, &to.arguments);
        }
    }

    /// Cranelift ignores the order in which blocks are added, and puts a branch's second target first. So that one
    /// must be the hotter, for loops to stay in one piece.
    pub fn branch(&mut self, mut condition: Value, then: impl Into<Goto>, otherwise: impl Into<Goto>) {
        let (mut then, mut otherwise) = (then.into(), otherwise.into());
        let rank = |block: Block| (self.heats[block], self.likelier == Some(block));
        if rank(then.block) > rank(otherwise.block) {
            (condition, then, otherwise) = (self.negate(condition), otherwise, then);
        }
        self.ins().brif(condition, then.block, &then.arguments, otherwise.block, &otherwise.arguments);
    }

    fn negate(&mut self, condition: Value) -> Value {
        match self.definition(condition) {
            Some(InstructionData::IntCompare { cond, args: [a, b], .. }) => self.ins().icmp(cond.complement(), a, b),
            Some(InstructionData::FloatCompare { cond, args: [a, b], .. }) => self.ins().fcmp(cond.complement(), a, b),
            _ => self.compare_with(IntCC::Equal, condition, 0),
        }
    }

    pub fn definition(&self, value: Value) -> Option<InstructionData> {
        let graph = &self.cursor.func.dfg;
        graph.value_def(value).inst().map(|instruction| graph.insts[instruction])
    }

    /// Leaves for `exit` when `condition` holds, and goes on otherwise.
    pub fn leave_if(&mut self, condition: Value, exit: impl Into<Goto>) {
        let next = self.block();
        self.branch(condition, exit, next);
        self.start(next);
    }

    pub fn unreachable(&mut self) {
        if !self.has_ended() {
            self.ins().trap(marks::UNREACHABLE);
        }
    }

    pub fn block_call(&mut self, to: &Goto) -> BlockCall {
        self.cursor.func.dfg.block_call(to.block, &to.arguments)
    }

    pub fn integer(&mut self, kind: Type, value: impl Into<i64>) -> Value {
        self.ins().iconst(kind, value.into() & (u64::MAX >> (64 - kind.bits())) as i64)
    }

    pub fn compare_with(&mut self, condition: IntCC, value: Value, constant: impl Into<i64>) -> Value {
        let constant = self.integer(self.type_of(value), constant);
        self.ins().icmp(condition, value, constant)
    }

    pub fn add(&mut self, value: Value, constant: impl Into<i64>) -> Value {
        let constant = self.integer(self.type_of(value), constant);
        self.ins().iadd(value, constant)
    }

    /// The same value in a live range of its own. Cranelift has no copy, but cannot see that this adds zero:
    /// the sum takes a new register, and the `xor` keeps it from being folded into addresses.
    pub fn copy(&mut self, value: Value) -> Value {
        let block = self.cursor.current_block();
        let zero = match self.hidden_zero {
            Some((home, zero)) if Some(home) == block => zero,
            _ => {
                let (a, b) = (self.thread(), self.thread());
                self.ins().bxor(a, b)
            }
        };
        self.hidden_zero = block.zip(Some(zero));
        let zero = if self.type_of(value) == I32 { self.ins().ireduce(I32, zero) } else { zero };
        let sum = self.ins().iadd(value, zero);
        self.ins().bxor(sum, zero)
    }

    /// Its bits, without a sign. Where Cranelift's optimizer does not run, nothing else folds constants.
    pub fn known_bits(&self, value: Value) -> Option<i64> {
        match self.definition(value)? {
            InstructionData::UnaryImm { opcode: Opcode::Iconst, imm } => Some(imm.bits()),
            _ => None,
        }
    }

    pub fn widen(&mut self, value: Value) -> Value {
        match self.known_bits(value) {
            Some(bits) => self.integer(I64, bits),
            None => self.ins().uextend(I64, value),
        }
    }

    pub fn compress(&mut self, reference: Value) -> Value {
        if let Some(address) = self.known_bits(reference) {
            return self.integer(I32, address >> REFERENCE_SHIFT);
        }
        let shifted = self.ins().ushr_imm_u(reference, i64::from(REFERENCE_SHIFT));
        self.ins().ireduce(I32, shifted)
    }

    /// Takes the reference widened. A rotation gives the same as a shift here, but Cranelift does not merge it into
    /// element addresses, which would cost each of them two more instructions.
    pub fn decompress(&mut self, wide: Value) -> Value {
        self.ins().rotl_imm_u(wide, i64::from(REFERENCE_SHIFT))
    }

    pub fn load(&mut self, kind: Type, base: Value, offset: u32) -> Value {
        self.ins().load(kind, SAFE, base, offset as i32)
    }

    pub fn store(&mut self, value: Value, base: Value, offset: u32) {
        self.ins().store(SAFE, value, base, offset as i32);
    }

    pub fn class_object(&mut self, class: ClassId) -> Value {
        self.integer(I64, self.plan.layout.class_address(class))
    }

    /// Loads the field of `TypeInfo` at `offset` from a `Class`.
    pub fn type_info(&mut self, kind: Type, class: Value, offset: usize) -> Value {
        self.load(kind, class, TYPE_INFO_OFFSET + offset as u32)
    }

    pub fn thread(&mut self) -> Value {
        self.ins().get_pinned_reg(I64)
    }

    pub fn load_from_thread(&mut self, offset: usize) -> Value {
        let thread = self.thread();
        self.load(I64, thread, offset as u32)
    }

    pub fn store_in_thread(&mut self, offset: usize, value: Value) {
        let thread = self.thread();
        self.store(value, thread, offset as u32);
    }

    /// Leaves an object in the thread's exception slot, for a handler or for the caller of a stub.
    pub fn leave_in_thread(&mut self, object: Value) {
        self.store_in_thread(offset_of!(ThreadState, exception), object);
    }

    /// Empties the slot, since it is a root.
    pub fn take_from_thread(&mut self) -> Value {
        let (thread, slot) = (self.thread(), offset_of!(ThreadState, exception) as u32);
        let (object, null) = (self.load(I64, thread, slot), self.integer(I64, 0));
        self.store(null, thread, slot);
        object
    }

    pub fn stack_slot(&mut self, bytes: u32) -> StackSlot {
        let alignment = captive_abi::object::ALIGNMENT.ilog2() as u8;
        self.cursor.func.create_sized_stack_slot(StackSlotData::new(StackSlotKind::ExplicitSlot, bytes, alignment))
    }

    /// The address of a word in the frame that holds nothing between instructions of the IR.
    pub fn scratch_address(&mut self) -> Value {
        let slot = self.scratch.unwrap_or_else(|| self.stack_slot(8));
        self.scratch = Some(slot);
        self.ins().stack_addr(I64, slot, 0)
    }
}
