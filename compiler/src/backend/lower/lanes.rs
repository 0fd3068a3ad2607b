//! Arithmetic on the values of several iterations at once. They fill as many 128-bit vectors as their kind needs.

use cranelift_codegen::ir::types::{F64X2, I8X16, I16X8, I32, I32X4, I64X2};
use cranelift_codegen::ir::{Endianness, InstBuilder, MemFlagsData, Type, Value};
use smallvec::SmallVec;

use super::emitter::Emitter;
use super::memory::stored_type;
use crate::ir::{Op, Unary};
use crate::world::Storage;

pub const VECTOR_BYTES: u32 = 16;

/// The earliest iterations come first.
pub type Lanes = SmallVec<[Value; 4]>;

pub fn vector_of(lane: Type) -> Type {
    lane.by(VECTOR_BYTES / lane.bytes()).expect("every scalar type fills a vector")
}

impl Emitter<'_> {
    pub fn vector_constant(&mut self, kind: Type, bytes: &[u8]) -> Value {
        let constant = self.cursor.func.dfg.constants.insert(bytes.into());
        self.ins().vconst(kind, constant)
    }

    pub fn int_lanes(&mut self, values: &[i32]) -> Lanes {
        let bytes: Vec<u8> = values.iter().flat_map(|value| value.to_le_bytes()).collect();
        bytes.chunks(VECTOR_BYTES as usize).map(|chunk| self.vector_constant(I32X4, chunk)).collect()
    }

    pub fn splat(&mut self, scalar: Value, lanes: u32) -> Lanes {
        let vector = vector_of(self.type_of(scalar));
        Lanes::from_elem(self.ins().splat(vector, scalar), (lanes / vector.lane_count()) as usize)
    }

    fn recast(&mut self, to: Type, vector: Value) -> Value {
        let flags = MemFlagsData::new().with_endianness(Endianness::Little);
        if self.type_of(vector) == to { vector } else { self.ins().bitcast(to, flags, vector) }
    }

    fn widen_lanes(&mut self, lanes: &Lanes, signed: bool) -> Lanes {
        let halves = |&vector: &Value| match signed {
            true => [self.ins().swiden_low(vector), self.ins().swiden_high(vector)],
            false => [self.ins().uwiden_low(vector), self.ins().uwiden_high(vector)],
        };
        lanes.iter().flat_map(halves).collect()
    }

    /// From the type in memory to the type in a register.
    pub fn extend_lanes(&mut self, storage: Storage, stored: &Lanes) -> Lanes {
        let mut lanes = stored.clone();
        for _ in storage.shift()..Storage::Int.shift() {
            lanes = self.widen_lanes(&lanes, matches!(storage, Storage::Byte | Storage::Short));
        }
        lanes
    }

    /// From the type in a register to the type in memory.
    pub fn truncate_lanes(&mut self, storage: Storage, mut lanes: Lanes) -> Lanes {
        let wanted = vector_of(stored_type(storage));
        if wanted != I8X16 && wanted != I16X8 {
            return lanes;
        }
        // Narrowing saturates, so the high bits must be clear.
        let mask = self.int_lanes(&[(1 << wanted.lane_bits()) - 1; 4])[0];
        lanes.iter_mut().for_each(|vector| *vector = self.ins().band(*vector, mask));
        while self.type_of(lanes[0]) != wanted {
            lanes = lanes.chunks(2).map(|pair| self.ins().unarrow(pair[0], pair[1])).collect();
        }
        lanes
    }

    /// `operands` are lanes, but the count of a shift is one scalar.
    pub fn lane_wise(&mut self, op: &Op, operands: &[Lanes], result: Type) -> Lanes {
        let mut first = operands[0].clone();
        if *op == Op::Unary(Unary::Convert) && result.bytes() > I32.bytes() {
            let wide = vector_of(result);
            let halves = |&vector: &Value| match wide {
                F64X2 => [vector, self.swap_halves(vector)].map(|half| {
                    // Only this pair of steps, on the low half, becomes one instruction on x86-64.
                    let longs = self.ins().swiden_low(half);
                    self.ins().fcvt_from_sint(F64X2, longs)
                }),
                _ => [self.ins().swiden_low(vector), self.ins().swiden_high(vector)],
            };
            return first.iter().flat_map(halves).collect();
        }
        for (index, vector) in first.iter_mut().enumerate() {
            let operand = |position: usize| operands[position][index.min(operands[position].len() - 1)];
            *vector = match *op {
                Op::Binary(binary) => self.binary(binary, *vector, operand(1), None),
                Op::Unary(Unary::Convert) => self.ins().fcvt_from_sint(vector_of(result), *vector),
                Op::Unary(narrow @ (Unary::ToByte | Unary::ToShort | Unary::ToChar)) => {
                    let unused = if narrow == Unary::ToByte { 24 } else { 16 };
                    let unused = self.integer(I32, unused);
                    let high = self.ins().ishl(*vector, unused);
                    if narrow == Unary::ToChar { self.ins().ushr(high, unused) } else { self.ins().sshr(high, unused) }
                }
                Op::Unary(unary) => self.unary(unary, *vector, result),
                Op::Compare(condition) => {
                    let mask = self.test(condition, *vector, operand(1));
                    self.ins().ineg(mask)
                }
                Op::Select => {
                    let mask = self.mask_of(*vector);
                    let mask = self.recast(vector_of(result), mask);
                    self.ins().bitselect(mask, operand(1), operand(2))
                }
                _ => unreachable!("{op:?} is not lane-wise"),
            };
        }
        first
    }

    /// All ones in each lane that is not zero.
    fn mask_of(&mut self, condition: Value) -> Value {
        use cranelift_codegen::ir::{InstructionData as Data, Opcode};
        if let Some(Data::Unary { opcode: Opcode::Ineg, arg: mask }) = self.definition(condition)
            && matches!(self.definition(mask), Some(Data::IntCompare { .. } | Data::FloatCompare { .. }))
        {
            return mask;
        }
        let zero = self.int_lanes(&[0; 4])[0];
        self.test(crate::ir::Condition::NotEqual, condition, zero)
    }

    fn swap_halves(&mut self, vector: Value) -> Value {
        let (kind, bytes) = (self.type_of(vector), self.recast(I8X16, vector));
        let order: Vec<u8> = (0..VECTOR_BYTES as u8).map(|index| index ^ I64X2.lane_type().bytes() as u8).collect();
        let order = self.cursor.func.dfg.immediates.push(order.into());
        let swapped = self.ins().shuffle(bytes, bytes, order);
        self.recast(kind, swapped)
    }
}
