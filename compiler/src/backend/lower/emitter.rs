//! A cursor into a Cranelift function, with the small steps that every part of lowering takes.

use std::mem::offset_of;

use captive_abi::memory::REFERENCE_SHIFT;
use captive_abi::object::TYPE_INFO_OFFSET;
use captive_abi::thread::ThreadState;
use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{
    Block, BlockArg, BlockCall, FuncRef, Function, InsertBuilder, InstBuilder, MemFlagsData, SigRef, Signature,
    StackSlot, StackSlotData, StackSlotKind, Type, Value,
};
use cranelift_module::FuncId;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::marks::{self, Mark, Purpose, Traps};
use crate::backend::Plan;
use crate::ir::Location;
use crate::world::ClassId;

/// For an access that cannot trap. It promises no alignment, since vectors are aligned only as their elements.
pub const SAFE: MemFlagsData = MemFlagsData::new().with_notrap();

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
    /// Where an exception from the current instruction goes, if this function catches it.
    pub handler: Option<Goto>,
    /// Whether the current block is out of line.
    pub cold: bool,
    pub(super) signatures: FxHashMap<Signature, SigRef>,
    pub(super) callees: FxHashMap<(FuncId, SigRef), FuncRef>,
    location: Location,
    scratch: Option<StackSlot>,
}

impl<'a> Emitter<'a> {
    pub fn new(plan: &'a Plan<'a>, function: &'a mut Function) -> Self {
        // Cranelift stores marks relative to a base, and takes the one just below it for none.
        function.params.ensure_base_srcloc(Mark { location: Location::ENTRY, purpose: Purpose::Ordinary }.encode());
        let mut emitter = Emitter {
            plan,
            cursor: FuncCursor::new(function),
            traps: Traps::default(),
            handler: None,
            cold: false,
            signatures: FxHashMap::default(),
            callees: FxHashMap::default(),
            location: Location::ENTRY,
            scratch: None,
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
        self.plan.program.starts_threads()
    }

    /// Whether plain accesses need fences to keep their order.
    pub fn is_weakly_ordered(&self) -> bool {
        self.is_threaded() && self.plan.options.target.reorders_memory()
    }

    pub fn block(&mut self) -> Block {
        self.cursor.func.dfg.make_block()
    }

    pub fn parameter(&mut self, block: Block, kind: Type) -> Value {
        self.cursor.func.dfg.append_block_param(block, kind)
    }

    /// Appends the block and goes on in it.
    pub fn start(&mut self, block: Block, cold: bool) {
        self.cursor.func.layout.append_block(block);
        if cold {
            self.cursor.func.layout.set_cold(block);
        }
        self.cursor.goto_bottom(block);
        self.cold = cold;
    }

    /// Goes on in a block that is as cold as the current one.
    pub fn resume(&mut self, block: Block) {
        self.start(block, self.cold);
    }

    /// Fills a cold block, which `fill` must end. The current block must have ended too.
    pub fn out_of_line(&mut self, block: Block, fill: impl FnOnce(&mut Self)) {
        let was_cold = self.cold;
        self.start(block, true);
        fill(self);
        self.cold = was_cold;
    }

    /// Runs `slow_path` out of line when `condition` holds.
    pub fn rarely(&mut self, condition: Value, slow_path: impl FnOnce(&mut Self)) {
        let (slow, next) = (self.block(), self.block());
        self.branch(condition, slow, next);
        self.out_of_line(slow, |emit| {
            slow_path(emit);
            emit.jump(next);
        });
        self.resume(next);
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

    pub fn branch(&mut self, condition: Value, then: impl Into<Goto>, otherwise: impl Into<Goto>) {
        let (then, otherwise) = (then.into(), otherwise.into());
        self.ins().brif(condition, then.block, &then.arguments, otherwise.block, &otherwise.arguments);
    }

    /// Leaves for `exit` when `condition` holds, and goes on otherwise.
    pub fn leave_if(&mut self, condition: Value, exit: impl Into<Goto>) {
        let next = self.block();
        self.branch(condition, exit, next);
        self.resume(next);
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

    pub fn widen(&mut self, value: Value) -> Value {
        self.ins().uextend(I64, value)
    }

    pub fn compress(&mut self, reference: Value) -> Value {
        let shifted = self.ins().ushr_imm_u(reference, i64::from(REFERENCE_SHIFT));
        self.ins().ireduce(I32, shifted)
    }

    pub fn decompress(&mut self, compressed: Value) -> Value {
        let wide = self.widen(compressed);
        self.ins().ishl_imm_u(wide, i64::from(REFERENCE_SHIFT))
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
        let object = self.load_from_thread(offset_of!(ThreadState, exception));
        let null = self.integer(I64, 0);
        self.leave_in_thread(null);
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
