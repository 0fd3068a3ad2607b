//! Identities of arithmetic and comparison. Constants go to the right, and floating point stays bit for bit.

use super::{Outcome, Simplifier};
use crate::ir::fold::{compare, fold};
use crate::ir::{Binary, Condition, Op, Unary, Value};
use crate::opt::range::Range;
use crate::world::{Constant, Kind, Storage};

fn one(kind: Kind) -> Constant {
    if kind == Kind::Float { Constant::Float(1f32.to_bits()) } else { Constant::Double(1f64.to_bits()) }
}

impl Simplifier<'_> {
    pub(super) fn improve_arithmetic(&mut self, value: Value) -> Outcome {
        let instruction = &self.function[value];
        let Some(kind) = instruction.kind else { return Outcome::Keep };
        let outcome = match (&instruction.op, &instruction.arguments[..]) {
            (&Op::Unary(unary), &[a]) => self.improve_unary(unary, a, kind),
            (&Op::Binary(binary), &[a, b]) if matches!(kind, Kind::Int | Kind::Long) => {
                self.improve_integers(value, binary, a, b, kind)
            }
            (Op::Binary(Binary::Divide), &[a, b]) => self.multiply_by_reciprocal(value, a, b),
            (Op::Binary(Binary::Multiply), &[a, b]) => {
                let is_one = |it: Value| self.function.constant(it) == Some(one(kind));
                [(a, b), (b, a)].into_iter().find(|it| is_one(it.1)).map(|it| Outcome::Replace(it.0))
            }
            (&Op::Compare(condition), &[a, b]) => self.improve_comparison(value, condition, a, b),
            (Op::Select, &[test, a, b]) => self.improve_select(value, test, a, b, kind),
            _ => None,
        };
        outcome.unwrap_or(Outcome::Keep)
    }

    /// The arguments, if the value is the result of this operation.
    fn operands(&self, value: Value, binary: Binary) -> Option<(Value, Value)> {
        let instruction = &self.function[value];
        (instruction.op == Op::Binary(binary)).then(|| (instruction.arguments[0], instruction.arguments[1]))
    }

    /// The `Int` that a `Long` was widened from.
    fn widened(&self, value: Value) -> Option<Value> {
        let instruction = &self.function[value];
        let is_widening = instruction.op == Op::Unary(Unary::Convert) && instruction.kind == Some(Kind::Long);
        instruction.arguments.first().copied().filter(|&it| is_widening && self.function[it].kind == Some(Kind::Int))
    }

    fn improve_unary(&mut self, unary: Unary, a: Value, kind: Kind) -> Option<Outcome> {
        let fits = |storage: Storage| self.range_of(a).is_within(Range::stored(storage)).then_some(a);
        let same = match unary {
            Unary::ToByte => fits(Storage::Byte),
            Unary::ToChar => fits(Storage::Char),
            Unary::ToShort => fits(Storage::Short),
            Unary::Absolute => (self.range_of(a).low >= 0).then_some(a),
            Unary::Convert if self.function[a].kind == Some(kind) => Some(a),
            Unary::Convert if kind == Kind::Int => self.widened(a),
            Unary::Negate | Unary::Reinterpret | Unary::ReverseBytes => {
                (self.function[a].op == Op::Unary(unary)).then(|| self.function[a].arguments[0])
            }
            _ => None,
        };
        same.map(Outcome::Replace)
    }

    fn improve_integers(&mut self, value: Value, binary: Binary, a: Value, b: Value, kind: Kind) -> Option<Outcome> {
        use Binary::*;
        let order = |it: Value| (self.function.constant(it).is_some(), self.births[it]);
        if binary.is_commutative() && order(a) > order(b) {
            return Some(self.rewrite(value, Op::Binary(binary), &[b, a]));
        }
        if let Some(number) = self.range_of(b).single() {
            return self.improve_with_constant(value, binary, a, number, kind);
        }
        let without = |sum: Value, term: Value| {
            let (x, y) = self.operands(sum, Add)?;
            [(x, y), (y, x)].into_iter().find(|it| it.0 == term).map(|it| it.1)
        };
        let undone = |difference: Value, term: Value| self.operands(difference, Subtract).filter(|it| it.1 == term);
        let same = match binary {
            Subtract | Xor if a == b => Some(self.integer(0, kind)),
            And | Or if a == b => Some(a),
            Subtract => without(a, b),
            Add => undone(a, b).or(undone(b, a)).map(|it| it.0),
            Minimum | Maximum => {
                let at_most = |x, y| self.decide(Condition::LessOrEqual, x, y, &self.here()) == Some(true);
                let ordered = [(a, b), (b, a)].into_iter().find(|&(x, y)| at_most(x, y));
                ordered.map(|(low, high)| if binary == Minimum { low } else { high })
            }
            _ => None,
        };
        same.map(Outcome::Replace)
    }

    fn improve_with_constant(&mut self, value: Value, binary: Binary, a: Value, b: i64, kind: Kind) -> Option<Outcome> {
        use Binary::*;
        let range = self.range_of(a);
        let count_mask = if kind == Kind::Int { 31 } else { 63 };
        let is_power = |number: i64| number > 0 && number.count_ones() == 1;
        let is_identity = match binary {
            Add | Subtract | Or | Xor => b == 0,
            Multiply | Divide => b == 1,
            ShiftLeft | ShiftRight | ShiftRightUnsigned | RotateLeft => b & count_mask == 0,
            And => b == -1 || is_power(b.wrapping_add(1)) && range.is_within(Range::new(0, b)),
            Remainder => b > 0 && range.is_within(Range::new(0, b - 1)),
            Minimum => range.high <= b,
            Maximum => range.low >= b,
            MultiplyHigh => false,
        };
        if is_identity {
            return Some(Outcome::Replace(a));
        }
        let inner = self.operands(a, binary).and_then(|(x, y)| Some((x, self.function.integer(y)?)));
        let (binary, a, b, b_kind) = match (binary, inner) {
            (Subtract, _) => (Add, a, b.wrapping_neg(), kind),
            (Add, Some((x, first))) => (Add, x, first.wrapping_add(b), kind),
            (Multiply, Some((x, first))) => (Multiply, x, first.wrapping_mul(b), kind),
            (And, Some((x, first))) => (And, x, first & b, kind),
            (Divide, _) if is_power(b) && range.low >= 0 => (ShiftRight, a, b.trailing_zeros().into(), Kind::Int),
            (Remainder, _) if is_power(b) && range.low >= 0 => (And, a, b - 1, kind),
            (Xor, _) if b == 1 && kind == Kind::Int && range.is_within(Range::BOOLEAN) => {
                let zero = self.integer(0, kind);
                return Some(self.rewrite(value, Op::Compare(Condition::Equal), &[a, zero]));
            }
            _ => return None,
        };
        let b = self.integer(b, b_kind);
        Some(self.rewrite(value, Op::Binary(binary), &[a, b]))
    }

    /// Exact when the divisor and its reciprocal are both normal powers of two.
    fn multiply_by_reciprocal(&mut self, value: Value, a: Value, b: Value) -> Option<Outcome> {
        let is_power = |constant: Constant| match constant {
            Constant::Float(bits) => f32::from_bits(bits).is_normal() && bits << 9 == 0,
            Constant::Double(bits) => f64::from_bits(bits).is_normal() && bits << 12 == 0,
            _ => false,
        };
        let divisor = self.function.constant(b).filter(|&it| is_power(it))?;
        let reciprocal =
            fold(&Op::Binary(Binary::Divide), &[one(divisor.kind()), divisor], None).filter(|&it| is_power(it))?;
        let reciprocal = self.constant(reciprocal);
        Some(self.rewrite(value, Op::Binary(Binary::Multiply), &[a, reciprocal]))
    }

    fn improve_comparison(&mut self, value: Value, condition: Condition, a: Value, b: Value) -> Option<Outcome> {
        if self.function.constant(a).is_some() && self.function.constant(b).is_none() {
            return Some(self.rewrite(value, Op::Compare(condition.swapped()?), &[b, a]));
        }
        let number = self.function.integer(b);
        if let Some(a) = self.widened(a) {
            let fitting = number.filter(|&number| Range::INT.contains(number));
            let b = self.widened(b).or_else(|| Some(self.integer(fitting?, Kind::Int)))?;
            return Some(self.rewrite(value, Op::Compare(condition), &[a, b]));
        }
        let (number, kind) = (number?, self.function[a].kind?);
        if let (Op::ThreeWay { unordered }, 0) = (&self.function[a].op, number) {
            return self.compare_directly(value, condition, a, *unordered);
        }
        if !matches!(condition, Condition::Equal | Condition::NotEqual) {
            return None;
        }
        if kind == Kind::Int && self.range_of(a).is_within(Range::BOOLEAN) {
            if (condition == Condition::Equal) == (number == 1) {
                return Some(Outcome::Replace(a));
            }
            if let Op::Compare(inner) = self.function[a].op
                && let [x, y] = self.function[a].arguments[..]
                && !matches!(self.function[x].kind, Some(Kind::Float | Kind::Double))
            {
                return Some(self.rewrite(value, Op::Compare(inner.inverse()), &[x, y]));
            }
        }
        let (x, divisor) = self.operands(a, Binary::Remainder).filter(|_| number == 0)?;
        let divisor = self.function.integer(divisor).filter(|&it| it > 0 && it.count_ones() == 1)?;
        let mask = self.integer(divisor - 1, kind);
        let low_bits = self.emit(Op::Binary(Binary::And), &[x, mask], kind);
        Some(self.rewrite(value, Op::Compare(condition), &[low_bits, b]))
    }

    fn compare_directly(&mut self, value: Value, condition: Condition, order: Value, unordered: i8) -> Option<Outcome> {
        condition.swapped()?;
        let operands = self.function[order].arguments.clone();
        let holds_for_nan = compare(condition, Constant::Int(unordered.into()), Constant::Int(0))?;
        let is_integer = matches!(self.function[operands[0]].kind, Some(Kind::Int | Kind::Long));
        if is_integer || holds_for_nan == (condition == Condition::NotEqual) {
            return Some(self.rewrite(value, Op::Compare(condition), &operands));
        }
        let inverse = self.emit(Op::Compare(condition.inverse()), &operands, Kind::Int);
        let zero = self.integer(0, Kind::Int);
        Some(self.rewrite(value, Op::Compare(Condition::Equal), &[inverse, zero]))
    }

    fn improve_select(&mut self, value: Value, test: Value, a: Value, b: Value, kind: Kind) -> Option<Outcome> {
        if let Some(holds) = self.known_at(test, &self.here()).is_true().or((a == b).then_some(true)) {
            return Some(Outcome::Replace(if holds { a } else { b }));
        }
        if let Some(condition) = self.as_condition(a, b) {
            let zero = self.integer(0, Kind::Int);
            return Some(self.rewrite(value, Op::Compare(condition), &[test, zero]));
        }
        let Op::Compare(condition) = self.function[test].op else { return None };
        let condition = match self.function[test].arguments[..] {
            _ if !matches!(kind, Kind::Int | Kind::Long) => return None,
            [x, y] if (x, y) == (a, b) => condition,
            [x, y] if (x, y) == (b, a) => condition.swapped()?,
            _ => return None,
        };
        let binary = match condition {
            Condition::Less | Condition::LessOrEqual => Binary::Minimum,
            Condition::Greater | Condition::GreaterOrEqual => Binary::Maximum,
            _ => return None,
        };
        Some(self.rewrite(value, Op::Binary(binary), &[a, b]))
    }

    /// How to compare a test with zero so as to get `then` where it holds and `otherwise` where it does not.
    pub(super) fn as_condition(&self, then: Value, otherwise: Value) -> Option<Condition> {
        match (self.function.constant(then)?, self.function.constant(otherwise)?) {
            (Constant::Int(1), Constant::Int(0)) => Some(Condition::NotEqual),
            (Constant::Int(0), Constant::Int(1)) => Some(Condition::Equal),
            _ => None,
        }
    }
}
