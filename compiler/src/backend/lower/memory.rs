//! Loads, stores, atomic accesses, fences and the write barrier.

use captive_abi::calls::{COPY_ELEMENTS, COPY_WHOLE};
use captive_abi::memory::{NULL_PAGE_BYTES, REFERENCE_SHIFT};
use captive_abi::object::{CLASS_OFFSET, HEADER_BYTES, LENGTH_OFFSET, STATUS_OFFSET, elements_offset, status};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F32, F64, I8, I8X16, I16, I32, I64};
use cranelift_codegen::ir::{AtomicRmwOp, InstBuilder, MemFlagsData, Type, Value};

use super::allocation::is_fresh;
use super::calls::MEMMOVE;
use super::emitter::{Emitter, SAFE};
use super::stubs::Task;
use super::{Lowering, Operands};
use crate::ir::{self, Access, Binary, Fence, Op};
use crate::probe::limit;
use crate::world::{Constant, FieldId, Storage};

limit!(MOST_BYTES_COPIED_INLINE: u32 = 64, down to 0);
const LARGEST_HEADER_BYTES: i64 = elements_offset(3) as i64;

pub fn stored_type(storage: Storage) -> Type {
    match storage {
        Storage::Boolean | Storage::Byte => I8,
        Storage::Char | Storage::Short => I16,
        Storage::Int | Storage::Reference => I32,
        Storage::Long => I64,
        Storage::Float => F32,
        Storage::Double => F64,
    }
}

#[derive(Clone, Copy)]
pub struct Address {
    pub base: Value,
    pub offset: i32,
}

impl Emitter<'_> {
    /// From the type in memory to the type in a register.
    pub fn extend(&mut self, storage: Storage, stored: Value) -> Value {
        match storage {
            Storage::Boolean | Storage::Char => self.ins().uextend(I32, stored),
            Storage::Byte | Storage::Short => self.ins().sextend(I32, stored),
            Storage::Reference => {
                let wide = self.widen(stored);
                self.decompress(wide)
            }
            _ => stored,
        }
    }

    pub fn pointer(&mut self, address: Address) -> Value {
        self.add(address.base, address.offset)
    }

    pub fn element_address(&mut self, storage: Storage, array: Value, index: Value) -> Address {
        let start = elements_offset(storage.shift()) as i32;
        let fixed = self.known_bits(index).map(|index| (index << storage.shift()) + i64::from(start));
        if let Some(offset) = fixed.and_then(|offset| i16::try_from(offset).ok()) {
            return Address { base: array, offset: offset.into() };
        }
        let index = self.widen(index);
        let distance = self.ins().ishl_imm_u(index, i64::from(storage.shift()));
        Address { base: self.ins().iadd(array, distance), offset: start }
    }

    fn load_ordered(&mut self, kind: Type, address: Address) -> Value {
        let pointer = self.pointer(address);
        let bits = self.ins().atomic_load(kind.as_int(), SAFE, pointer);
        self.reinterpret(kind, bits)
    }

    fn store_ordered(&mut self, access: Access, value: Value, address: Address) {
        let kind = self.type_of(value).as_int();
        let (pointer, bits) = (self.pointer(address), self.reinterpret(kind, value));
        if self.plan.options.target.reorders_memory() {
            self.ins().atomic_store(SAFE, bits, pointer);
        } else if access == Access::StoreVolatile {
            // An exchange is cheaper than the `mfence` that Cranelift puts after an atomic store.
            self.ins().atomic_rmw(kind, SAFE, AtomicRmwOp::Xchg, pointer, bits);
        } else {
            self.store(bits, pointer, 0);
            self.ins().sequence_point();
        }
    }

    /// Gives what was there.
    fn update(&mut self, access: Access, address: Address, operands: &[Value], atomic: bool) -> Value {
        let (kind, pointer) = (self.type_of(operands[0]), self.pointer(address));
        if atomic {
            return match access {
                Access::CompareExchange => self.ins().atomic_cas(SAFE, pointer, operands[0], operands[1]),
                Access::Exchange => self.ins().atomic_rmw(kind, SAFE, AtomicRmwOp::Xchg, pointer, operands[0]),
                _ => self.ins().atomic_rmw(kind, SAFE, AtomicRmwOp::Add, pointer, operands[0]),
            };
        }
        let before = self.load(kind, pointer, 0);
        let after = match access {
            Access::CompareExchange => {
                let matches = self.ins().icmp(IntCC::Equal, before, operands[0]);
                self.ins().select(matches, operands[1], before)
            }
            Access::Exchange => operands[0],
            _ => self.ins().iadd(before, operands[0]),
        };
        self.store(after, pointer, 0);
        before
    }

    pub fn fence(&mut self, fence: Fence) {
        // Only threads see objects, but a fence that the program asks for may order a file shared with a process.
        if self.plan.options.target.reorders_memory() && (fence != Fence::Publish || self.is_threaded()) {
            self.ins().fence();
        } else if fence == Fence::Full {
            let (address, zero) = (self.scratch_address(), self.integer(I64, 0));
            self.ins().atomic_rmw(I64, SAFE, AtomicRmwOp::Xchg, address, zero);
        } else if fence != Fence::Publish {
            // It is no instruction, but Cranelift reuses no load across it.
            self.ins().sequence_point();
        }
    }

    /// A store is a use that Cranelift neither moves nor drops. The second one lets the object die afterwards.
    pub fn keep_alive(&mut self, object: Value) {
        let (address, null) = (self.scratch_address(), self.integer(I64, 0));
        self.store(object, address, 0);
        self.ins().sequence_point();
        self.store(null, address, 0);
    }

    /// Another thread may collect while a copy in C holds only pointers outside the arrays, or their distance.
    fn keep_copied_alive(&mut self, source: Value, target: Value) {
        if self.is_threaded() {
            self.keep_alive(source);
            self.keep_alive(target);
        }
    }

    /// Loads everything before it stores, since the ranges may overlap. So may the last two pieces.
    /// Each piece is made of whole elements, so none is torn.
    fn copy_inline(&mut self, from: Value, to: Value, bytes: u32) {
        let kind = [I8X16, I64, I32, I16].into_iter().find(|kind| kind.bytes() <= bytes).unwrap_or(I8);
        let offsets = (0..bytes).step_by(kind.bytes() as usize).map(|offset| offset.min(bytes - kind.bytes()));
        let pieces: Operands = offsets.clone().map(|offset| self.load(kind, from, offset)).collect();
        offsets.zip(pieces).for_each(|(offset, piece)| self.store(piece, to, offset));
    }

    fn write_barrier(&mut self, object: Value, slot: Address, flags: MemFlagsData) {
        let status = self.ins().load(I32, flags, object, STATUS_OFFSET as i32);
        let unlogged = self.ins().band_imm_u(status, i64::from(status::UNLOGGED));
        self.rarely(unlogged, |emit| {
            let slot = emit.pointer(slot);
            emit.call_stub(Task::Remember, &[object, slot]);
        });
    }
}

impl Lowering<'_> {
    pub(super) fn compress(&mut self, reference: ir::Value) -> Value {
        if let Some(Constant::Object(object)) = self.function.constant(reference) {
            return self.emit.integer(I32, self.plan.layout.object_address(object) >> REFERENCE_SHIFT);
        }
        self.compressed.get(&reference).copied().unwrap_or_else(|| self.emit.compress(self.value(reference)))
    }

    /// From the type in a register to the type in memory.
    fn narrow(&mut self, storage: Storage, value: ir::Value) -> Value {
        let wide = self.value(value);
        match stored_type(storage) {
            _ if storage == Storage::Reference => self.compress(value),
            kind @ (I8 | I16) => self.emit.ins().ireduce(kind, wide),
            _ => wide,
        }
    }

    fn loaded(&mut self, storage: Storage, stored: Value, result: ir::Value) -> Value {
        if storage == Storage::Reference {
            self.compressed.insert(result, stored);
        }
        self.emit.extend(storage, stored)
    }

    fn load(&mut self, kind: Type, address: Address) -> Value {
        let flags = self.first_access();
        self.emit.ins().load(kind, flags, address.base, address.offset)
    }

    /// Cranelift widens a loaded value with a second instruction unless the load has no other use.
    fn load_widened(&mut self, address: Address) -> Value {
        let flags = self.first_access();
        self.emit.ins().uload32(flags, address.base, address.offset)
    }

    fn load_plain(&mut self, storage: Storage, address: Address, result: ir::Value) -> Value {
        if storage != Storage::Reference {
            let stored = self.load(stored_type(storage), address);
            return self.emit.extend(storage, stored);
        }
        let wide = self.load_widened(address);
        self.compressed.insert(result, self.emit.ins().ireduce(I32, wide));
        self.emit.decompress(wide)
    }

    fn store(&mut self, value: Value, address: Address) {
        let flags = self.first_access();
        self.emit.ins().store(flags, value, address.base, address.offset);
    }

    pub(super) fn class_of(&mut self, object: ir::Value) -> Value {
        self.load_widened(Address { base: self.value(object), offset: CLASS_OFFSET as i32 })
    }

    pub(super) fn array_length(&mut self, array: ir::Value) -> Value {
        self.load(I32, Address { base: self.value(array), offset: LENGTH_OFFSET as i32 })
    }

    /// A constant is null or lies in the image, so the collector need not hear of it.
    fn needs_barrier(&self, storage: Storage, object: ir::Value, value: ir::Value) -> bool {
        storage == Storage::Reference
            && self.function.constant(value).is_none()
            && !is_fresh(self.world, self.function, object)
            && !self.remembered.holds(object, self.block, self.cfg)
    }

    fn barrier(&mut self, storage: Storage, object: ir::Value, slot: Address, value: ir::Value) {
        if self.needs_barrier(storage, object, value) {
            let flags = self.first_access();
            self.emit.write_barrier(self.value(object), slot, flags);
        }
    }

    pub(super) fn is_ordered(&self, field: FieldId) -> bool {
        self.world[field].is_volatile() && self.emit.shares_fields()
    }

    fn field_address(&mut self, field: FieldId, object: Option<ir::Value>) -> Address {
        match object {
            Some(object) => Address { base: self.value(object), offset: self.world[field].offset as i32 },
            None => Address { base: self.emit.constant(Constant::StaticAddress(field)), offset: 0 },
        }
    }

    pub(super) fn load_field(&mut self, field: FieldId, object: Option<ir::Value>, result: ir::Value) -> Value {
        let (storage, address) = (self.world[field].storage, self.field_address(field, object));
        if !self.is_ordered(field) {
            return self.load_plain(storage, address, result);
        }
        let stored = self.emit.load_ordered(stored_type(storage), address);
        self.loaded(storage, stored, result)
    }

    pub(super) fn store_field(&mut self, field: FieldId, object: Option<ir::Value>, value: ir::Value) {
        let (storage, address) = (self.world[field].storage, self.field_address(field, object));
        if let Some(object) = object {
            self.barrier(storage, object, address, value);
            if self.needs_barrier(storage, object, value) && self.plan.layout.has_only_small_instances {
                self.remembered.note(object, self.block);
            }
        }
        let stored = self.narrow(storage, value);
        if self.is_ordered(field) {
            self.emit.store_ordered(Access::StoreVolatile, stored, address);
        } else {
            self.store(stored, address);
        }
    }

    pub(super) fn element_address(&mut self, storage: Storage, array: ir::Value, index: ir::Value) -> Address {
        self.emit.element_address(storage, self.value(array), self.value(index))
    }

    pub(super) fn load_element(&mut self, storage: Storage, arguments: &[ir::Value], result: ir::Value) -> Value {
        let address = self.element_address(storage, arguments[0], arguments[1]);
        self.load_plain(storage, address, result)
    }

    pub(super) fn store_element(&mut self, storage: Storage, arguments: &[ir::Value]) {
        let address = self.element_address(storage, arguments[0], arguments[1]);
        self.barrier(storage, arguments[0], address, arguments[2]);
        let stored = self.narrow(storage, arguments[2]);
        self.store(stored, address);
    }

    pub(super) fn copy_elements(&mut self, storage: Option<Storage>, arguments: &[ir::Value]) {
        let mut operands = self.operands(arguments);
        let (source, target) = (operands[0], operands[2]);
        let Some(storage) = storage.filter(|&storage| storage != Storage::Reference) else {
            operands.insert(0, self.emit.thread());
            self.emit.call_c(COPY_ELEMENTS, &operands, None);
            // No collection starts during a copy of references.
            if storage.is_none() {
                self.emit.keep_copied_alive(source, target);
            }
            return;
        };
        let [from, to] = [0, 2].map(|array| {
            let address = self.element_address(storage, arguments[array], arguments[array + 1]);
            self.emit.pointer(address)
        });
        if let Some(Constant::Int(count @ 1..)) = self.function.constant(arguments[4])
            && MOST_BYTES_COPIED_INLINE.allows((count as u32).saturating_mul(storage.bytes()))
        {
            return self.emit.copy_inline(from, to, (count as u32) << storage.shift());
        }
        let count = self.emit.widen(operands[4]);
        let bytes = self.emit.ins().ishl_imm_u(count, i64::from(storage.shift()));
        let could_tear = storage.shift() > 0 && self.emit.is_threaded();
        self.emit.call_c(if could_tear { COPY_WHOLE } else { MEMMOVE }, &[to, from, bytes], None);
        self.emit.keep_copied_alive(source, target);
    }

    /// Whether the base plus only some terms of the offset could lie outside the object. Leaving out one constant
    /// no larger than an array's header cannot do that.
    fn has_straying_terms(&self, offset: ir::Value) -> bool {
        let is_sum = |value: ir::Value| matches!(self.function[value].op, Op::Binary(Binary::Add | Binary::Subtract));
        let is_header = |value| self.function.integer(value).is_some_and(|it| (0..=LARGEST_HEADER_BYTES).contains(&it));
        match (&self.function[offset].op, &self.function[offset].arguments[..]) {
            (Op::Binary(Binary::Add), &[a, b]) => (is_sum(a) || !is_header(b)) && (is_sum(b) || !is_header(a)),
            _ => is_sum(offset),
        }
    }

    pub(super) fn raw(
        &mut self,
        storage: Storage,
        access: Access,
        arguments: &[ir::Value],
        result: ir::Value,
    ) -> Option<Value> {
        let (base, offset) = (self.value(arguments[0]), self.value(arguments[1]));
        // Cranelift regroups long sums, and a partial one could point outside the object and so let it be collected.
        // It leaves an addition that reports overflow alone.
        let sum = match self.has_straying_terms(arguments[1]) {
            true => self.emit.ins().uadd_overflow(base, offset).0,
            false => self.emit.ins().iadd(base, offset),
        };
        let address = Address { base: sum, offset: 0 };
        if arguments[2..].last().is_some_and(|&value| self.needs_barrier(storage, arguments[0], value)) {
            let (has_object, done) = (self.emit.block(), self.emit.block());
            self.emit.branch(base, has_object, done);
            self.emit.start(has_object);
            self.emit.write_barrier(base, address, SAFE);
            self.emit.jump(done);
            self.emit.start(done);
        }
        // Without threads, only memory outside every object can be shared, with another process.
        let is_field =
            matches!(self.function.constant(arguments[1]), Some(Constant::Long(it)) if it < NULL_PAGE_BYTES.into());
        let is_header = self.function.integer(arguments[1]).is_some_and(|offset| offset < HEADER_BYTES.into());
        let is_contended = if is_header { self.emit.is_threaded() } else { self.emit.shares_fields() };
        let shared = is_contended || !(is_field || storage == Storage::Reference);
        let operands: Operands = arguments[2..].iter().map(|&value| self.narrow(storage, value)).collect();
        let stored = match access {
            Access::LoadVolatile if shared => self.emit.load_ordered(stored_type(storage), address),
            Access::Load | Access::LoadVolatile => self.load(stored_type(storage), address),
            Access::StoreVolatile | Access::StoreRelease if shared => {
                self.emit.store_ordered(access, operands[0], address);
                return None;
            }
            Access::Store | Access::StoreVolatile | Access::StoreRelease => {
                self.store(operands[0], address);
                return None;
            }
            Access::CompareExchange | Access::Exchange | Access::FetchAdd => {
                self.emit.update(access, address, &operands, shared)
            }
        };
        Some(self.loaded(storage, stored, result))
    }
}
