//! Objects in a thread's regions, which are taken by moving a cursor and given back by resetting it.

use std::mem::offset_of;

use captive_abi::object::HEADER_BYTES;
use captive_abi::thread::{Region, ThreadState};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8X16, I64};
use cranelift_codegen::ir::{InstBuilder, Value};

use super::allocation::Size;
use super::emitter::{Emitter, Goto};

fn cursor_offset(region: u8) -> usize {
    offset_of!(ThreadState, regions) + usize::from(region) * size_of::<Region>() + offset_of!(Region, cursor)
}

fn limit_offset(region: u8) -> usize {
    cursor_offset(region) - offset_of!(Region, cursor) + offset_of!(Region, limit)
}

impl Emitter<'_> {
    pub fn region_mark(&mut self, region: u8) -> Value {
        self.load_from_thread(cursor_offset(region))
    }

    pub fn region_release(&mut self, region: u8, mark: Value) {
        self.store_in_thread(cursor_offset(region), mark);
    }

    pub(super) fn in_region(&mut self, region: u8, class: Value, size: Size, length: Option<Value>) -> Value {
        let bytes = match size {
            Size::Known(bytes) => self.integer(I64, bytes),
            Size::Computed(bytes) => bytes,
        };
        // A structure that outgrows its region allocates on the heap from then on, so that is worth its code.
        let (full, done) = (if self.is_unpopular { self.cold_block() } else { self.block() }, self.block());
        let object = self.region_mark(region);
        let end = self.ins().iadd(object, bytes);
        let limit = self.load_from_thread(limit_offset(region));
        // The last word stays free, since clearing may run over by that much.
        let is_full = self.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, end, limit);
        self.leave_if(is_full, full);
        self.store_in_thread(cursor_offset(region), end);
        match size {
            Size::Known(bytes) => self.clear(object, bytes),
            Size::Computed(_) => self.clear_up_to(object, end),
        }
        self.write_header(object, class, length);
        self.jump(Goto::with(done, &[object]));

        self.start(full);
        let object = self.on_heap(class, size, length);
        self.jump(Goto::with(done, &[object]));
        self.start(done);
        self.parameter(done, I64)
    }

    fn clear_up_to(&mut self, object: Value, end: Value) {
        let (repeat, done) = (self.block(), self.block());
        let first = self.add(object, HEADER_BYTES);
        self.jump(Goto::with(repeat, &[first]));
        self.start(repeat);
        let address = self.parameter(repeat, I64);
        let zeros = self.cursor.func.dfg.constants.insert([0; 16][..].into());
        let zeros = self.ins().vconst(I8X16, zeros);
        self.store(zeros, address, 0);
        let next = self.add(address, I8X16.bytes());
        let goes_on = self.ins().icmp(IntCC::UnsignedLessThan, next, end);
        self.branch(goes_on, Goto::with(repeat, &[next]), done);
        self.start(done);
    }
}
