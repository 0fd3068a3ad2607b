//! Type tests, and the checks other than those for null.
//!
//! A trap has no edge to a handler, so only a check that this function does not catch may trap.

use std::mem::offset_of;

use captive_abi::object::{CLASS_OFFSET, Shape, TypeInfo};
use captive_abi::program::Trap;
use captive_abi::thread::ThreadState;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I16, I32, I64};
use cranelift_codegen::ir::{InstBuilder, Value};

use super::Lowering;
use super::emitter::{Emitter, Goto, SAFE};
use super::marks::trap_code;
use super::stubs::Task;
use crate::backend::class_tables::{StoreFilter, TypeTest};
use crate::ir::{self, Helper};
use crate::world::ClassId;

impl Emitter<'_> {
    pub fn check_stack(&mut self) {
        let pointer = self.ins().get_stack_pointer(I64);
        let limit = self.load_from_thread(offset_of!(ThreadState, stack_limit));
        let overflows = self.ins().icmp(IntCC::UnsignedLessThan, pointer, limit);
        self.ins().trapnz(overflows, trap_code(Trap::StackOverflow));
    }

    pub fn bounds_check(&mut self, index: Value, length: Value) {
        let outside = self.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, index, length);
        self.rarely(outside, |emit| emit.fail(Helper::ThrowIndexOutOfBounds, &[index, length]));
    }

    pub fn zero_check(&mut self, divisor: Value) {
        if self.handler.is_none() {
            self.ins().trapz(divisor, trap_code(Trap::DivideByZero));
            return;
        }
        let is_zero = self.compare_with(IntCC::Equal, divisor, 0);
        self.rarely(is_zero, |emit| emit.fail(Helper::ThrowDivideByZero, &[]));
    }

    pub fn size_check(&mut self, length: Value) {
        let is_negative = self.compare_with(IntCC::SignedLessThan, length, 0);
        self.rarely(is_negative, |emit| emit.fail(Helper::ThrowNegativeSize, &[length]));
    }

    pub fn init_check(&mut self, class: ClassId) {
        let (world, class_address) = (&self.plan.program.world, self.plan.layout.class_address(class));
        let address = self.integer(I64, class_address + world[world.known.init_state].offset);
        // A thread that sees the class done must see what its initialiser stored.
        let pending = if self.is_weakly_ordered() {
            self.ins().atomic_load(I8, SAFE, address)
        } else {
            self.load(I8, address, 0)
        };
        self.rarely(pending, |emit| {
            let class = emit.class_object(class);
            emit.call_stub(Task::Helper(Helper::Initialize), &[class]);
        });
    }

    pub fn store_check(&mut self, array: Value, value: Value) {
        let (world, layout) = (&self.plan.program.world, &self.plan.layout);
        let (other_class, slow, done) = (self.cold_block(), self.cold_block(), self.block());
        let array_class = self.load(I32, array, CLASS_OFFSET);
        let holds_anything =
            self.compare_with(IntCC::Equal, array_class, layout.class_address(world.known.object_array));
        self.leave_if(holds_anything, done);
        let is_null = self.compare_with(IntCC::Equal, value, 0);
        self.leave_if(is_null, done);

        let array_class = self.widen(array_class);
        let filter = |emit: &mut Self, kind, field: usize| {
            emit.load(kind, array_class, layout.tables.store_filter_offset(world) + field as u32)
        };
        let class = self.load(I32, value, CLASS_OFFSET);
        let start = filter(self, I32, offset_of!(StoreFilter, start));
        let distance = self.ins().isub(class, start);
        let length = filter(self, I32, offset_of!(StoreFilter, length));
        let is_subclass = self.ins().icmp(IntCC::UnsignedLessThan, distance, length);
        self.branch(is_subclass, done, other_class);

        self.start(other_class);
        let offset = filter(self, I16, offset_of!(StoreFilter, bit_offset));
        let (class, offset) = (self.widen(class), self.widen(offset));
        let address = self.ins().iadd(class, offset);
        let bits = self.load(I8, address, 0);
        let mask = filter(self, I8, offset_of!(StoreFilter, bit_mask));
        let implements = self.ins().band(bits, mask);
        self.branch(implements, done, slow);
        self.start(slow);
        self.call_stub(Task::Helper(Helper::CheckStore), &[array_class, class]);
        self.jump(done);
        self.start(done);
    }

    /// Ends the block.
    fn branch_on_class(&mut self, test: TypeTest, class: Value, yes: Goto, no: Goto) {
        let layout = &self.plan.layout;
        let holds_references = |emit: &mut Self, condition| {
            let shape = emit.type_info(I8, class, offset_of!(TypeInfo, shape));
            emit.compare_with(condition, shape, Shape::ReferenceArray as u8)
        };
        let passes = match test {
            TypeTest::Always => return self.jump(yes),
            TypeTest::Never => return self.jump(no),
            TypeTest::Exactly(only) => self.compare_with(IntCC::Equal, class, layout.class_address(only)),
            TypeTest::SubclassOf(ancestor) => {
                let range = layout.subclasses(ancestor);
                let distance = self.add(class, -i64::from(range.start));
                self.compare_with(IntCC::UnsignedLessThan, distance, range.end - range.start)
            }
            TypeTest::Implements(bit) => {
                let bits = self.load(I8, class, bit.offset);
                self.ins().band_imm_u(bits, i64::from(bit.mask))
            }
            TypeTest::AnyReferenceArray => holds_references(self, IntCC::Equal),
            TypeTest::ArrayOf(wanted) => {
                let is_same = self.compare_with(IntCC::Equal, class, layout.class_address(wanted));
                self.leave_if(is_same, yes.clone());
                let (is_other_shape, slow) = (holds_references(self, IntCC::NotEqual), self.cold_block());
                self.branch(is_other_shape, no.clone(), slow);
                self.start(slow);
                let classes = [class, self.class_object(wanted)];
                let passes = self.ask(Helper::IsSubtype, &classes);
                self.branch(passes, yes, no);
                return;
            }
        };
        self.branch(passes, yes, no);
    }
}

impl Lowering<'_> {
    /// Ends the block.
    pub(super) fn branch_on_type(&mut self, wanted: ClassId, reference: ir::Value, yes: Goto, no: Goto, null: Goto) {
        if !self.is_known_object(reference) {
            let is_null = self.is_null(reference);
            self.emit.leave_if(is_null, null);
        }
        let class = self.class_of(reference);
        self.emit.branch_on_class(self.plan.layout.tables.test(wanted), class, yes, no);
    }

    pub(super) fn instance_of(&mut self, wanted: ClassId, reference: ir::Value) -> Value {
        let done = self.emit.block();
        let [no, yes] = [0, 1].map(|answer| Goto::with(done, &[self.emit.integer(I32, answer)]));
        self.branch_on_type(wanted, reference, yes, no.clone(), no);
        self.emit.start(done);
        self.emit.parameter(done, I32)
    }

    pub(super) fn cast(&mut self, wanted: ClassId, reference: ir::Value, result: ir::Value) -> Value {
        let (object, fails, done) = (self.value(reference), self.emit.cold_block(), self.emit.block());
        self.branch_on_type(wanted, reference, done.into(), fails.into(), done.into());
        self.emit.start(fails);
        let class = self.emit.load(I32, object, CLASS_OFFSET);
        let classes = [self.emit.widen(class), self.emit.class_object(wanted)];
        self.emit.fail(Helper::ThrowClassCast, &classes);
        self.emit.start(done);
        if let Some(&compressed) = self.compressed.get(&reference) {
            self.compressed.insert(result, compressed);
        }
        object
    }
}
