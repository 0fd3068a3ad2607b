//! Divides `Int`s by constants with one `Long` multiplication, after Granlund and Montgomery.
//!
//! Cranelift's own version ties up two fixed registers on x86-64, and corrects the sign even where `simplify`
//! can show that the dividend is not negative.

use super::Context;
use crate::ir::{Binary, Function, Location, Op, Unary, Value};
use crate::probe::fired;
use crate::world::{Constant, Kind};

pub fn multiply_instead(_: Context, function: &mut Function, _: f32) -> bool {
    let mut changed = false;
    for block in function.reverse_postorder() {
        for value in std::mem::take(&mut function[block].instructions) {
            if let (&Op::Binary(binary @ (Binary::Divide | Binary::Remainder)), &[dividend, divisor]) =
                (&function[value].op, &function[value].arguments[..])
                && let Some(Constant::Int(number @ 3..)) = function.constant(divisor)
                && number.count_ones() > 1
            {
                let mut emit = |op: Op, arguments: &[Value], kind| {
                    function.append(block, op, arguments, Some(kind), Location::ENTRY)
                };
                let (factor, shift) = reciprocal(number);
                let [factor, shift, sign_shift] = [Constant::Long(factor), Constant::Int(shift), Constant::Int(31)]
                    .map(|constant| emit(Op::Constant(constant), &[], constant.kind()));
                let wide = emit(Op::Unary(Unary::Convert), &[dividend], Kind::Long);
                let product = emit(Op::Binary(Binary::Multiply), &[wide, factor], Kind::Long);
                let floor = emit(Op::Binary(Binary::ShiftRight), &[product, shift], Kind::Long);
                let floor = emit(Op::Unary(Unary::Convert), &[floor], Kind::Int);
                let mut difference = [floor, emit(Op::Binary(Binary::ShiftRight), &[dividend, sign_shift], Kind::Int)];
                if binary == Binary::Remainder {
                    let quotient = emit(Op::Binary(Binary::Subtract), &difference, Kind::Int);
                    difference = [dividend, emit(Op::Binary(Binary::Multiply), &[quotient, divisor], Kind::Int)];
                }
                (function[value].op, function[value].arguments) = (Op::Binary(Binary::Subtract), difference[..].into());
                fired!("multiplied");
                changed = true;
            }
            function[block].instructions.push(value);
        }
    }
    changed
}

/// The factor is below 2^32, so no product overflows. A smaller shift is preferred where it is exact too.
fn reciprocal(divisor: i32) -> (i64, i32) {
    let divisor = i64::from(divisor);
    let factor = |shift: i32| (1 << shift) / divisor + 1;
    let is_exact = |&shift: &i32| factor(shift) * divisor - (1 << shift) <= 1 << (shift - 31);
    let shift = (32..).find(is_exact).expect("31 more than the divisor's bits are enough");
    (factor(shift), shift)
}

#[cfg(test)]
mod tests {
    #[test]
    fn reciprocals_are_exact_at_the_extremes() {
        for divisor in (3..3000).chain([1_000_000_007, i32::MAX - 1, i32::MAX]).filter(|it: &i32| it.count_ones() > 1) {
            let (factor, shift) = super::reciprocal(divisor);
            let last = i32::MAX / divisor * divisor;
            for dividend in
                [0, 1, divisor - 1, divisor, last - 1, last, i32::MAX].into_iter().flat_map(|it| [it, -it, !it])
            {
                let quotient = ((i64::from(dividend) * factor) >> shift) as i32 - (dividend >> 31);
                assert_eq!(quotient, dividend / divisor, "{dividend} / {divisor}");
            }
        }
    }
}
