//! Constants, arithmetic, conversions and comparisons.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::immediates::{Ieee32, Ieee64};
use cranelift_codegen::ir::types::{F32, I8, I16, I32, I64};
use cranelift_codegen::ir::{InstBuilder, InstructionData, MemFlagsData, Opcode, Type, Value};

use super::Lowering;
use super::calls::{FMOD, FMODF};
use super::emitter::{Emitter, Goto};
use crate::ir::{self, Binary, Condition, Unary};
use crate::world::Constant;

impl Emitter<'_> {
    pub fn constant(&mut self, constant: Constant) -> Value {
        let layout = &self.plan.layout;
        match constant {
            Constant::Int(value) => self.integer(I32, value),
            Constant::Long(value) => self.integer(I64, value),
            Constant::Float(bits) => self.ins().f32const(Ieee32::with_bits(bits)),
            Constant::Double(bits) => self.ins().f64const(Ieee64::with_bits(bits)),
            Constant::Null => self.integer(I64, 0),
            Constant::Object(object) => self.integer(I64, layout.object_address(object)),
            Constant::StaticAddress(field) => self.integer(I64, layout.static_address(field)),
            Constant::Code(method) => self.code_address(method),
        }
    }

    pub fn reinterpret(&mut self, to: Type, value: Value) -> Value {
        if self.type_of(value) == to { value } else { self.ins().bitcast(to, MemFlagsData::new(), value) }
    }

    pub fn unary(&mut self, unary: Unary, a: Value, result: Type) -> Value {
        match unary {
            Unary::Negate if result.is_float() => self.ins().fneg(a),
            Unary::Negate => self.ins().ineg(a),
            Unary::Absolute if result.is_float() => self.ins().fabs(a),
            Unary::Absolute => self.ins().iabs(a),
            Unary::Convert => self.convert(a, result),
            Unary::Reinterpret => self.reinterpret(result, a),
            Unary::ToByte | Unary::ToShort => {
                let narrow = self.ins().ireduce(if unary == Unary::ToByte { I8 } else { I16 }, a);
                self.ins().sextend(result, narrow)
            }
            Unary::ToChar => {
                let narrow = self.ins().ireduce(I16, a);
                self.ins().uextend(result, narrow)
            }
            Unary::SquareRoot => self.ins().sqrt(a),
            Unary::Floor => self.ins().floor(a),
            Unary::Ceiling => self.ins().ceil(a),
            Unary::RoundToEven => self.ins().nearest(a),
            Unary::LeadingZeros | Unary::TrailingZeros | Unary::BitCount => {
                let count = match unary {
                    Unary::LeadingZeros => self.ins().clz(a),
                    Unary::TrailingZeros => self.ins().ctz(a),
                    _ => self.ins().popcnt(a),
                };
                self.convert(count, result)
            }
            Unary::ReverseBytes => self.ins().bswap(a),
        }
    }

    fn convert(&mut self, a: Value, to: Type) -> Value {
        let from = self.type_of(a);
        match (from.is_float(), to.is_float(), from.bits() < to.bits()) {
            _ if from == to => a,
            (false, false, true) => self.ins().sextend(to, a),
            (false, false, false) => self.ins().ireduce(to, a),
            (false, true, _) => self.ins().fcvt_from_sint(to, a),
            (true, false, _) => self.ins().fcvt_to_sint_sat(to, a),
            (true, true, true) => self.ins().fpromote(to, a),
            (true, true, false) => self.ins().fdemote(to, a),
        }
    }

    /// `known` is the value of `b`, if it is a constant.
    pub fn binary(&mut self, binary: Binary, a: Value, b: Value, known: Option<Constant>) -> Value {
        if self.type_of(a).lane_type().is_float() {
            return self.float_binary(binary, a, b);
        }
        if let (Binary::Divide | Binary::Remainder, Some(Constant::Int(divisor @ 3..))) = (binary, known)
            && !divisor.unsigned_abs().is_power_of_two()
        {
            let quotient = self.divide_by_multiplying(a, divisor as u32);
            let whole = self.ins().imul(quotient, b);
            return if binary == Binary::Divide { quotient } else { self.ins().isub(a, whole) };
        }
        match binary {
            Binary::Add => self.ins().iadd(a, b),
            Binary::Subtract => self.ins().isub(a, b),
            Binary::Multiply => self.ins().imul(a, b),
            Binary::Divide => self.divide(a, b, known),
            Binary::Remainder => self.ins().srem(a, b),
            Binary::And => self.ins().band(a, b),
            Binary::Or => self.ins().bor(a, b),
            Binary::Xor => self.ins().bxor(a, b),
            Binary::ShiftLeft => self.ins().ishl(a, b),
            Binary::ShiftRight => self.ins().sshr(a, b),
            Binary::ShiftRightUnsigned => self.ins().ushr(a, b),
            Binary::RotateLeft => self.ins().rotl(a, b),
            Binary::MultiplyHigh => self.ins().smulhi(a, b),
            Binary::Minimum => self.ins().smin(a, b),
            Binary::Maximum => self.ins().smax(a, b),
        }
    }

    /// Granlund and Montgomery's method, in one 64-bit product. Cranelift's own ties up two fixed registers.
    fn divide_by_multiplying(&mut self, dividend: Value, divisor: u32) -> Value {
        let shift = i32::BITS + divisor.ilog2();
        let wide = self.ins().sextend(I64, dividend);
        let product = self.ins().imul_imm_s(wide, (1 << shift) / i64::from(divisor) + 1);
        let floor = self.ins().sshr_imm_u(product, i64::from(shift));
        let floor = self.ins().ireduce(I32, floor);
        let sign = self.ins().sshr_imm_u(dividend, i64::from(i32::BITS - 1));
        self.ins().isub(floor, sign)
    }

    /// Cranelift's `sdiv` traps on `MIN / -1`, where Java wraps.
    fn divide(&mut self, a: Value, b: Value, known: Option<Constant>) -> Value {
        match known {
            Some(Constant::Int(-1) | Constant::Long(-1)) => return self.ins().ineg(a),
            Some(_) => return self.ins().sdiv(a, b),
            None => {}
        }
        let (negate, done) = (self.cold_block(), self.block());
        let is_minus_one = self.compare_with(IntCC::Equal, b, -1);
        self.leave_if(is_minus_one, negate);
        let quotient = self.ins().sdiv(a, b);
        self.jump(Goto::with(done, &[quotient]));
        self.start(negate);
        let negated = self.ins().ineg(a);
        self.jump(Goto::with(done, &[negated]));
        self.start(done);
        self.parameter(done, self.type_of(a))
    }

    fn float_binary(&mut self, binary: Binary, a: Value, b: Value) -> Value {
        match binary {
            Binary::Add => self.ins().fadd(a, b),
            Binary::Subtract => self.ins().fsub(a, b),
            Binary::Multiply => self.ins().fmul(a, b),
            Binary::Divide => self.ins().fdiv(a, b),
            Binary::Minimum => self.ins().fmin(a, b),
            Binary::Maximum => self.ins().fmax(a, b),
            Binary::Remainder => {
                let kind = self.type_of(a);
                self.call_c_for(kind, if kind == F32 { FMODF } else { FMOD }, &[a, b])
            }
            _ => unreachable!("{binary:?} takes integers"),
        }
    }

    pub fn test(&mut self, condition: Condition, a: Value, b: Value) -> Value {
        let (integer, float) = match condition {
            Condition::Equal => (IntCC::Equal, FloatCC::Equal),
            Condition::NotEqual => (IntCC::NotEqual, FloatCC::NotEqual),
            Condition::Less => (IntCC::SignedLessThan, FloatCC::LessThan),
            Condition::LessOrEqual => (IntCC::SignedLessThanOrEqual, FloatCC::LessThanOrEqual),
            Condition::Greater => (IntCC::SignedGreaterThan, FloatCC::GreaterThan),
            Condition::GreaterOrEqual => (IntCC::SignedGreaterThanOrEqual, FloatCC::GreaterThanOrEqual),
            Condition::Below => (IntCC::UnsignedLessThan, FloatCC::LessThan),
            Condition::AboveOrEqual => (IntCC::UnsignedGreaterThanOrEqual, FloatCC::GreaterThanOrEqual),
        };
        if self.type_of(a).lane_type().is_float() {
            self.ins().fcmp(float, a, b)
        } else {
            self.ins().icmp(integer, a, b)
        }
    }

    pub fn three_way(&mut self, a: Value, b: Value, unordered: i8) -> Value {
        let (above, below) = if self.type_of(a).is_float() {
            let above = if unordered > 0 { FloatCC::UnorderedOrGreaterThan } else { FloatCC::GreaterThan };
            let below = if unordered < 0 { FloatCC::UnorderedOrLessThan } else { FloatCC::LessThan };
            (self.ins().fcmp(above, a, b), self.ins().fcmp(below, a, b))
        } else {
            (self.test(Condition::Greater, a, b), self.test(Condition::Less, a, b))
        };
        let difference = self.ins().isub(above, below);
        self.ins().sextend(I32, difference)
    }

    /// A value that is zero exactly when this one is, without the widening that follows a comparison.
    pub fn truth(&self, value: Value) -> Value {
        match self.definition(value) {
            Some(InstructionData::Unary { opcode: Opcode::Uextend, arg }) => arg,
            _ => value,
        }
    }
}

impl Lowering<'_> {
    pub(super) fn compare(&mut self, condition: Condition, a: ir::Value, b: ir::Value) -> Value {
        let is_cheap = |value| self.compressed.contains_key(&value) || self.function.constant(value).is_some();
        let (a, b) = if [a, b].iter().any(|it| self.compressed.contains_key(it)) && is_cheap(a) && is_cheap(b) {
            (self.compress(a), self.compress(b))
        } else {
            (self.value(a), self.value(b))
        };
        let holds = self.emit.test(condition, a, b);
        self.emit.ins().uextend(I32, holds)
    }
}
