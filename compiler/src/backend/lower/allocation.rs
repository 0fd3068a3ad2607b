//! New objects, on the heap and in the frame, and the counting of them.

use std::mem::offset_of;

use captive_abi::calls::CLONE;
use captive_abi::memory::SMALL_OBJECT_BYTES;
use captive_abi::object::{
    ALIGNMENT, CLASS_OFFSET, HEADER_BYTES, LENGTH_OFFSET, Shape, TypeInfo, array_bytes, elements_offset,
};
use captive_abi::program::Counter;
use captive_abi::thread::ThreadState;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I8X16, I32, I64};
use cranelift_codegen::ir::{AtomicRmwOp, Block, InstBuilder, Value};

use super::calls::MEMSET;
use super::emitter::{Emitter, Goto, Heat, SAFE};
use super::lanes::VECTOR_BYTES;
use crate::ir::{Fence, Function, Helper, Op, Place};
use crate::probe::limit;
use crate::world::{ClassId, Constant, World};

// A larger object in the frame is cleared by `memset`.
limit!(MOST_BYTES_CLEARED_INLINE: u32 = 256, down to 16);

fn known_array_bytes(world: &World, class: ClassId, length: Option<Constant>) -> Option<u32> {
    let Some(Constant::Int(length @ 0..)) = length else { return None };
    array_bytes(world[class].element()?.shift(), length as u32).try_into().ok()
}

/// Whether stores into the value need no write barrier, because this function made it and it is small.
pub fn is_fresh(world: &World, function: &Function, value: crate::ir::Value) -> bool {
    let bytes = match function[value].op {
        Op::New(_, Place::Stack) | Op::NewArray(_, Place::Stack) => return true,
        Op::New(class, _) => Some(world[class].instance_bytes()),
        Op::NewArray(class, _) => known_array_bytes(world, class, function.constant(function[value].arguments[0])),
        _ => None,
    };
    bytes.is_some_and(|bytes| bytes <= SMALL_OBJECT_BYTES)
}

/// How large a heap object is.
#[derive(Clone, Copy)]
pub(super) enum Size {
    Known(u32),
    Computed(Value),
}

impl Emitter<'_> {
    pub fn new_instance(&mut self, class: ClassId, place: Place) -> Value {
        let bytes = self.plan.program.world[class].instance_bytes();
        let class = self.class_object(class);
        match place {
            Place::Heap => self.on_heap(class, Size::Known(bytes), None),
            Place::Stack => self.in_frame(class, bytes, None),
            Place::Region(region) => self.in_region(region, class, Size::Known(bytes), None),
        }
    }

    /// `known` is the length, if it is a constant.
    pub fn new_array(&mut self, class: ClassId, place: Place, length: Value, known: Option<Constant>) -> Value {
        let world = &self.plan.program.world;
        let class_object = self.class_object(class);
        let size = match (place, known_array_bytes(world, class, known)) {
            (Place::Stack, bytes) => {
                return self.in_frame(class_object, bytes.expect("a stack array's length is constant"), Some(length));
            }
            (_, Some(bytes)) => Size::Known(bytes),
            (_, None) => {
                let shift = world[class].element().expect("only an array class has a length").shift();
                let (start, shift) = (self.integer(I64, elements_offset(shift)), self.integer(I8, shift));
                Size::Computed(self.array_bytes(start, shift, length))
            }
        };
        match place {
            Place::Region(region) => self.in_region(region, class_object, size, Some(length)),
            _ => self.on_heap(class_object, size, Some(length)),
        }
    }

    pub fn new_of_class(&mut self, class: Value, length: Option<Value>) -> Value {
        let bytes = self.bytes_of_class(class, length);
        self.on_heap(class, Size::Computed(bytes), length)
    }

    pub fn array_of_class_in(&mut self, region: u8, class: Value, length: Value) -> Value {
        let bytes = self.bytes_of_class(class, Some(length));
        self.in_region(region, class, Size::Computed(bytes), Some(length))
    }

    pub fn clone_object(&mut self, original: Value) -> Value {
        let thread = self.thread();
        let copy = self.call_c_for(I64, CLONE, &[thread, original]);
        let exhausted = self.compare_with(IntCC::Equal, copy, 0);
        self.rarely(exhausted, |emit| emit.fail(Helper::ThrowOutOfMemory, &[]));
        self.fence(Fence::Publish);
        copy
    }

    fn array_bytes(&mut self, elements_offset: Value, shift: Value, length: Value) -> Value {
        let length = self.widen(length);
        let elements = self.ins().ishl(length, shift);
        let padded_header = self.add(elements_offset, ALIGNMENT - 1);
        let padded = self.ins().iadd(elements, padded_header);
        self.ins().band_imm_s(padded, -i64::from(ALIGNMENT))
    }

    /// The size of an instance, or of an array of this length.
    pub fn bytes_of_class(&mut self, class: Value, length: Option<Value>) -> Value {
        let size = self.type_info(I32, class, offset_of!(TypeInfo, size));
        let size = self.widen(size);
        let Some(length) = length else { return size };
        let shift = self.type_info(I8, class, offset_of!(TypeInfo, element_shift));
        self.array_bytes(size, shift, length)
    }

    pub(super) fn on_heap(&mut self, class: Value, size: Size, length: Option<Value>) -> Value {
        let is_rare = self.heat == Heat::Cold || self.is_unlikely && self.heat == Heat::InLoops(0);
        let object = if is_rare || matches!(size, Size::Known(bytes) if bytes > SMALL_OBJECT_BYTES) {
            self.allocate_by_stub(class, length)
        } else {
            let (slow, done) = (self.cold_block(), self.block());
            let object = self.bump(class, size, length, slow);
            self.jump(Goto::with(done, &[object]));
            self.start(slow);
            let object = self.allocate_by_stub(class, length);
            self.jump(Goto::with(done, &[object]));
            self.start(done);
            self.parameter(done, I64)
        };
        // A thread that gets the object through a race must still see its header.
        self.fence(Fence::Publish);
        object
    }

    fn bump(&mut self, class: Value, size: Size, length: Option<Value>, slow: Block) -> Value {
        let bytes = match size {
            Size::Known(bytes) => self.integer(I64, bytes),
            Size::Computed(bytes) => {
                let is_large = self.compare_with(IntCC::UnsignedGreaterThan, bytes, SMALL_OBJECT_BYTES);
                self.leave_if(is_large, slow);
                bytes
            }
        };
        let thread = self.thread();
        let object = self.load(I64, thread, offset_of!(ThreadState, cursor) as u32);
        let end = self.ins().iadd(object, bytes);
        let limit = self.load(I64, thread, offset_of!(ThreadState, limit) as u32);
        let is_full = self.ins().icmp(IntCC::UnsignedGreaterThan, end, limit);
        self.leave_if(is_full, slow);
        self.write_header(object, class, length);
        self.store(end, thread, offset_of!(ThreadState, cursor) as u32);
        object
    }

    /// A class's address fits in 32 bits, so one store of it also clears the status.
    pub(super) fn write_header(&mut self, object: Value, class: Value, length: Option<Value>) {
        self.store(class, object, CLASS_OFFSET);
        if let Some(length) = length {
            self.store(length, object, LENGTH_OFFSET);
        }
    }

    fn in_frame(&mut self, class: Value, bytes: u32, length: Option<Value>) -> Value {
        let slot = self.stack_slot(bytes);
        let object = self.ins().stack_addr(I64, slot, 0);
        self.clear(object, bytes);
        self.write_header(object, class, length);
        object
    }

    /// Zeroes all but the header.
    pub(super) fn clear(&mut self, object: Value, bytes: u32) {
        if MOST_BYTES_CLEARED_INLINE.is_passed_by(bytes) {
            let (zero, bytes) = (self.integer(I32, 0), self.integer(I64, bytes));
            self.call_c(MEMSET, &[object, zero, bytes], None);
        } else {
            let mut offset = HEADER_BYTES;
            while offset < bytes {
                let zero = if bytes - offset >= VECTOR_BYTES {
                    self.vector_constant(I8X16, &[0; VECTOR_BYTES as usize])
                } else {
                    self.integer(I64, 0)
                };
                self.store(zero, object, offset);
                offset += self.type_of(zero).bytes();
            }
        }
    }

    /// Adds an instruction's event to the `Counter` at this address, and the size of the object if there is one.
    pub fn count(&mut self, counter: u32, op: &Op, object: Option<Value>) {
        let (mut counter, mut events) = (self.integer(I64, counter), self.integer(I64, 1));
        let mut bytes = object.map(|object| self.bytes_of_object(object));
        match (op, object.zip(bytes)) {
            (Op::Tally(tally), _) => {
                let class = &self.plan.program.world[tally.class];
                let array = class.element().map(|element| array_bytes(element.shift(), tally.length.into()) as i64);
                let size = array.unwrap_or(class.instance_bytes().into());
                events = self.integer(I64, tally.change);
                bytes = Some(self.integer(I64, size * i64::from(tally.change)));
            }
            (_, Some((object, bytes))) if let Some(Place::Region(region)) = op.place() => {
                let (end, cursor) = (self.ins().iadd(object, bytes), self.region_mark(region));
                let overflowed = self.ins().icmp(IntCC::NotEqual, end, cursor);
                let next = self.add(counter, size_of::<Counter>() as u32);
                counter = self.ins().select(overflowed, next, counter);
            }
            _ => {}
        }
        for (offset, amount) in [(offset_of!(Counter, events), Some(events)), (offset_of!(Counter, bytes), bytes)] {
            let Some(amount) = amount else { continue };
            let address = self.add(counter, offset as u32);
            if self.is_threaded() {
                self.ins().atomic_rmw(I64, SAFE, AtomicRmwOp::Add, address, amount);
            } else {
                let before = self.load(I64, address, 0);
                let after = self.ins().iadd(before, amount);
                self.store(after, address, 0);
            }
        }
    }

    fn bytes_of_object(&mut self, object: Value) -> Value {
        let class = self.load(I32, object, CLASS_OFFSET);
        let class = self.widen(class);
        let shape = self.type_info(I8, class, offset_of!(TypeInfo, shape));
        let (array, done) = (self.block(), self.block());
        for array_shape in [Shape::PrimitiveArray, Shape::ReferenceArray] {
            let is_array = self.compare_with(IntCC::Equal, shape, array_shape as u8);
            self.leave_if(is_array, array);
        }
        let bytes = self.bytes_of_class(class, None);
        self.jump(Goto::with(done, &[bytes]));
        self.start(array);
        let length = self.load(I32, object, LENGTH_OFFSET);
        let bytes = self.bytes_of_class(class, Some(length));
        self.jump(Goto::with(done, &[bytes]));
        self.start(done);
        self.parameter(done, I64)
    }
}
