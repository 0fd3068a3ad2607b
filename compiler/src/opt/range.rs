//! Intervals of `Int` and `Long` values, and how operations map them. A result that may wrap has the full range.

use crate::ir::{Binary, Condition, Unary};
use crate::world::{Kind, Storage};

/// Both ends are included.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Range {
    pub low: i64,
    pub high: i64,
}

impl Range {
    pub const BOOLEAN: Range = Range::new(0, 1);
    pub const INT: Range = Range::new(i32::MIN as i64, i32::MAX as i64);
    pub const LONG: Range = Range::new(i64::MIN, i64::MAX);
    pub const LENGTH: Range = Range::new(0, i32::MAX as i64);

    pub const fn new(low: i64, high: i64) -> Range {
        Range { low, high }
    }

    pub fn exactly(value: i64) -> Range {
        Range::new(value, value)
    }

    pub fn full(kind: Kind) -> Range {
        if kind == Kind::Int { Range::INT } else { Range::LONG }
    }

    pub fn stored(storage: Storage) -> Range {
        match storage {
            Storage::Boolean => Range::new(0, u8::MAX.into()),
            Storage::Byte => Range::new(i8::MIN.into(), i8::MAX.into()),
            Storage::Char => Range::new(0, u16::MAX.into()),
            Storage::Short => Range::new(i16::MIN.into(), i16::MAX.into()),
            _ => Range::full(storage.kind()),
        }
    }

    pub fn single(self) -> Option<i64> {
        (self.low == self.high).then_some(self.low)
    }

    pub fn contains(self, value: i64) -> bool {
        self.low <= value && value <= self.high
    }

    pub fn is_within(self, other: Range) -> bool {
        other.low <= self.low && self.high <= other.high
    }

    pub fn join(self, other: Range) -> Range {
        Range::new(self.low.min(other.low), self.high.max(other.high))
    }

    /// Unchanged if they are disjoint, as in code that cannot run.
    pub fn meet(self, other: Range) -> Range {
        let both = Range::new(self.low.max(other.low), self.high.min(other.high));
        if both.low <= both.high { both } else { self }
    }

    fn spanning(kind: Kind, values: impl IntoIterator<Item = i128> + Clone) -> Range {
        let end = |end: Option<i128>| i64::try_from(end?).ok().filter(|&end| Range::full(kind).contains(end));
        let ends = end(values.clone().into_iter().min()).zip(end(values.into_iter().max()));
        ends.map_or(Range::full(kind), |(low, high)| Range::new(low, high))
    }

    pub fn unary(self, unary: Unary, kind: Kind) -> Range {
        let narrowed = |limits: Range| if self.is_within(limits) { self } else { limits };
        let (low, high) = (i128::from(self.low), i128::from(self.high));
        match unary {
            Unary::Convert => narrowed(Range::full(kind)),
            Unary::ToByte => narrowed(Range::stored(Storage::Byte)),
            Unary::ToChar => narrowed(Range::stored(Storage::Char)),
            Unary::ToShort => narrowed(Range::stored(Storage::Short)),
            Unary::Negate => Range::spanning(kind, [-low, -high]),
            Unary::Absolute => Range::spanning(kind, [0, low.abs(), high.abs()]),
            Unary::LeadingZeros | Unary::TrailingZeros | Unary::BitCount => Range::new(0, 64),
            _ => Range::full(kind),
        }
    }

    pub fn binary(self, binary: Binary, right: Range, kind: Kind) -> Range {
        let (a, b) = ([self.low, self.high].map(i128::from), [right.low, right.high].map(i128::from));
        let corners = |combine: fn(i128, i128) -> i128| {
            Range::spanning(kind, [(0, 0), (0, 1), (1, 0), (1, 1)].map(|(i, j)| combine(a[i], b[j])))
        };
        let bits = if kind == Kind::Int { 32 } else { 64 };
        let shift = right.single().map(|count| count & (bits - 1));
        match (binary, shift) {
            (Binary::Add, _) => corners(|a, b| a + b),
            (Binary::Subtract, _) => corners(|a, b| a - b),
            (Binary::Multiply, _) => corners(|a, b| a * b),
            (Binary::Minimum, _) => corners(i128::min),
            (Binary::Maximum, _) => corners(i128::max),
            (Binary::Divide, _) if !right.contains(0) => corners(|a, b| a / b),
            (Binary::Remainder, _) => {
                let largest = (b[0].abs().max(b[1].abs()) - 1).max(0);
                Range::spanning(kind, [a[0].clamp(-largest, 0), a[1].clamp(0, largest)])
            }
            (Binary::And, _) => {
                let masks = [self, right].into_iter().filter(|range| range.low >= 0);
                masks.map(|range| range.high).min().map_or(Range::full(kind), |high| Range::new(0, high))
            }
            (Binary::Or | Binary::Xor, _) if self.low >= 0 && right.low >= 0 => {
                Range::new(0, (((self.high | right.high) as u64 + 1).next_power_of_two() - 1) as i64)
            }
            (Binary::ShiftLeft, Some(count)) => Range::spanning(kind, a.map(|end| end << count)),
            (Binary::ShiftRight, Some(count)) => Range::new(self.low >> count, self.high >> count),
            (Binary::ShiftRight, None) => self.join(Range::exactly(0)),
            (Binary::ShiftRightUnsigned, _) if self.low >= 0 => self.binary(Binary::ShiftRight, right, kind),
            (Binary::ShiftRightUnsigned, Some(count @ 1..)) => Range::new(0, Range::full(kind).high >> (count - 1)),
            _ => Range::full(kind),
        }
    }

    /// The outcome, if it is the same for all values in the two ranges.
    pub fn compare(self, condition: Condition, right: Range) -> Option<bool> {
        let either = |holds: bool, fails: bool| (holds || fails).then_some(holds);
        match condition {
            Condition::Equal => {
                either(self.single().is_some() && self == right, self.high < right.low || right.high < self.low)
            }
            Condition::Less => either(self.high < right.low, self.low >= right.high),
            Condition::Greater => right.compare(Condition::Less, self),
            Condition::Below if right.low < 0 => None,
            Condition::Below if self.high < 0 => Some(false),
            Condition::Below => self.compare(Condition::Less, right).filter(|_| self.low >= 0),
            _ => self.compare(condition.inverse(), right).map(|holds| !holds),
        }
    }

    /// The part for which the condition can hold against some value of `right`.
    pub fn satisfying(self, condition: Condition, right: Range) -> Range {
        self.meet(match condition {
            Condition::Equal => right,
            Condition::NotEqual if right.single() == Some(self.low) => Range::new(self.low.saturating_add(1), i64::MAX),
            Condition::NotEqual if right.single() == Some(self.high) => Range::new(i64::MIN, self.high - 1),
            Condition::Less => Range::new(i64::MIN, right.high.saturating_sub(1)),
            Condition::LessOrEqual => Range::new(i64::MIN, right.high),
            Condition::Greater => Range::new(right.low.saturating_add(1), i64::MAX),
            Condition::GreaterOrEqual => Range::new(right.low, i64::MAX),
            Condition::Below if right.low >= 0 => Range::new(0, right.high - 1),
            _ => self,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ir::Op;
    use crate::ir::fold::{compare, fold};
    use crate::world::Constant;

    /// Every range between two telling values, with the telling values in it.
    fn samples(kind: Kind) -> Vec<(Range, Vec<i64>)> {
        let Range { low, high } = Range::full(kind);
        let points = [low, low + 1, -129, -3, -1, 0, 1, 2, 31, 33, 256, high - 1, high];
        let spans = (0..points.len()).flat_map(|first| (first..points.len()).map(move |last| (first, last)));
        spans.map(|(first, last)| (Range::new(points[first], points[last]), points[first..=last].to_vec())).collect()
    }

    #[test]
    fn ranges_hold_every_result() {
        use {Binary::*, Condition::*};
        let arithmetic = [Add, Subtract, Multiply, Divide, Remainder, Minimum, Maximum, And, Or, Xor];
        for kind in [Kind::Int, Kind::Long] {
            let constant =
                |value: i64| if kind == Kind::Int { Constant::Int(value as i32) } else { Constant::Long(value) };
            let holds = |range: Range, result: Option<Constant>| match result {
                Some(Constant::Int(value)) => range.contains(value.into()),
                Some(Constant::Long(value)) => range.contains(value),
                _ => true,
            };
            let samples = samples(kind);
            for ((left, lefts), (right, rights)) in samples.iter().flat_map(|a| samples.iter().map(move |b| (a, b))) {
                for (&a, &b) in lefts.iter().flat_map(|a| rights.iter().map(move |b| (a, b))) {
                    for binary in arithmetic.into_iter().chain([ShiftLeft, ShiftRight, ShiftRightUnsigned]) {
                        let result = fold(&Op::Binary(binary), &[constant(a), constant(b)], Some(kind));
                        assert!(holds(left.binary(binary, *right, kind), result), "{binary:?} {left:?} {right:?}");
                    }
                    for unary in [Unary::Negate, Unary::Absolute, Unary::ToByte, Unary::ToChar] {
                        let result = fold(&Op::Unary(unary), &[constant(a)], Some(kind));
                        assert!(holds(left.unary(unary, kind), result), "{unary:?} {left:?}");
                    }
                    for test in [Equal, NotEqual, Less, LessOrEqual, Greater, GreaterOrEqual, Below, AboveOrEqual] {
                        let outcome = compare(test, constant(a), constant(b));
                        assert_eq!(left.compare(test, *right).or(outcome), outcome, "{test:?} {left:?} {right:?}");
                        assert!(outcome == Some(false) || left.satisfying(test, *right).contains(a));
                    }
                }
            }
        }
    }
}
