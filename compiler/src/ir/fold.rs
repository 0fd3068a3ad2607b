//! Arithmetic on constants, exactly as Java defines it.

use std::cmp::Ordering;

use super::{Binary, Condition, Op, Unary};
use crate::world::{Constant, Kind};

/// The value of an operation that depends on its arguments alone. `None` for any other, and for one that throws.
pub fn fold(op: &Op, arguments: &[Constant], kind: Option<Kind>) -> Option<Constant> {
    match (op, arguments) {
        (Op::Constant(constant), _) => Some(*constant),
        (Op::Unary(unary), &[a]) => fold_unary(*unary, a, kind?),
        (Op::Binary(binary), &[a, b]) => fold_binary(*binary, a, b),
        (Op::Compare(condition), &[a, b]) => compare(*condition, a, b).map(Constant::from),
        (Op::ThreeWay { unordered }, &[a, b]) => {
            Some(Constant::Int(order(a, b)?.map_or((*unordered).into(), |order| order as i32)))
        }
        (Op::Select, &[Constant::Int(condition), a, b]) => Some(if condition != 0 { a } else { b }),
        _ => None,
    }
}

fn float(value: f32) -> Constant {
    Constant::Float(value.to_bits())
}

fn double(value: f64) -> Constant {
    Constant::Double(value.to_bits())
}

macro_rules! convert {
    ($value:expr, $kind:expr) => {
        match $kind {
            Kind::Int => Constant::Int($value as _),
            Kind::Long => Constant::Long($value as _),
            Kind::Float => float($value as _),
            Kind::Double => double($value as _),
            Kind::Reference => return None,
        }
    };
}

fn fold_unary(unary: Unary, operand: Constant, kind: Kind) -> Option<Constant> {
    macro_rules! integer {
        ($a:expr, $make:path) => {
            match unary {
                Unary::Negate => $make($a.wrapping_neg()),
                Unary::Absolute => $make($a.wrapping_abs()),
                Unary::ReverseBytes => $make($a.swap_bytes()),
                Unary::Convert => convert!($a, kind),
                Unary::ToByte => Constant::Int(($a as i8).into()),
                Unary::ToChar => Constant::Int(($a as u16).into()),
                Unary::ToShort => Constant::Int(($a as i16).into()),
                Unary::LeadingZeros => Constant::Int($a.leading_zeros() as i32),
                Unary::TrailingZeros => Constant::Int($a.trailing_zeros() as i32),
                Unary::BitCount => Constant::Int($a.count_ones() as i32),
                _ => return None,
            }
        };
    }
    macro_rules! floating {
        ($a:expr, $make:path) => {
            match unary {
                Unary::Negate => $make(-$a),
                Unary::Absolute => $make($a.abs()),
                Unary::SquareRoot => $make($a.sqrt()),
                Unary::Floor => $make($a.floor()),
                Unary::Ceiling => $make($a.ceil()),
                Unary::RoundToEven => $make($a.round_ties_even()),
                Unary::Convert => convert!($a, kind),
                _ => return None,
            }
        };
    }
    Some(match (unary, operand) {
        (Unary::Reinterpret, Constant::Int(a)) => Constant::Float(a as u32),
        (Unary::Reinterpret, Constant::Long(a)) => Constant::Double(a as u64),
        (Unary::Reinterpret, Constant::Float(a)) => Constant::Int(a as i32),
        (Unary::Reinterpret, Constant::Double(a)) => Constant::Long(a as i64),
        (_, Constant::Int(a)) => integer!(a, Constant::Int),
        (_, Constant::Long(a)) => integer!(a, Constant::Long),
        (_, Constant::Float(a)) => floating!(f32::from_bits(a), float),
        (_, Constant::Double(a)) => floating!(f64::from_bits(a), double),
        _ => return None,
    })
}

fn fold_binary(binary: Binary, left: Constant, right: Constant) -> Option<Constant> {
    macro_rules! integer {
        ($a:expr, $b:expr, $unsigned:ty) => {
            match binary {
                Binary::Add => $a.wrapping_add($b),
                Binary::Subtract => $a.wrapping_sub($b),
                Binary::Multiply => $a.wrapping_mul($b),
                Binary::Divide if $b != 0 => $a.wrapping_div($b),
                Binary::Remainder if $b != 0 => $a.wrapping_rem($b),
                Binary::And => $a & $b,
                Binary::Or => $a | $b,
                Binary::Xor => $a ^ $b,
                Binary::ShiftLeft => $a.wrapping_shl($b as u32),
                Binary::ShiftRight => $a.wrapping_shr($b as u32),
                Binary::ShiftRightUnsigned => ($a as $unsigned).wrapping_shr($b as u32) as _,
                Binary::RotateLeft => $a.rotate_left($b as u32),
                Binary::MultiplyHigh => ((i128::from($a) * i128::from($b)) >> <$unsigned>::BITS) as _,
                Binary::Minimum => $a.min($b),
                Binary::Maximum => $a.max($b),
                Binary::Divide | Binary::Remainder => return None,
            }
        };
    }
    macro_rules! floating {
        ($type:ty, $a:expr, $b:expr) => {{
            let (a, b) = (<$type>::from_bits($a), <$type>::from_bits($b));
            match binary {
                Binary::Add => a + b,
                Binary::Subtract => a - b,
                Binary::Multiply => a * b,
                Binary::Divide => a / b,
                Binary::Remainder => a % b,
                Binary::Minimum | Binary::Maximum if a.is_nan() || b.is_nan() => a + b,
                Binary::Minimum => std::cmp::min_by(a, b, <$type>::total_cmp),
                Binary::Maximum => std::cmp::max_by(a, b, <$type>::total_cmp),
                _ => return None,
            }
        }};
    }
    Some(match (left, right) {
        (Constant::Int(a), Constant::Int(b)) => Constant::Int(integer!(a, b, u32)),
        (Constant::Long(a), Constant::Long(b)) => Constant::Long(integer!(a, b, u64)),
        (Constant::Long(a), Constant::Int(b)) => Constant::Long(integer!(a, i64::from(b), u64)),
        (Constant::Float(a), Constant::Float(b)) => float(floating!(f32, a, b)),
        (Constant::Double(a), Constant::Double(b)) => double(floating!(f64, a, b)),
        _ => return None,
    })
}

/// The inner `None` is for NaN.
fn order(left: Constant, right: Constant) -> Option<Option<Ordering>> {
    Some(match (left, right) {
        (Constant::Int(a), Constant::Int(b)) => a.partial_cmp(&b),
        (Constant::Long(a), Constant::Long(b)) => a.partial_cmp(&b),
        (Constant::Float(a), Constant::Float(b)) => f32::from_bits(a).partial_cmp(&f32::from_bits(b)),
        (Constant::Double(a), Constant::Double(b)) => f64::from_bits(a).partial_cmp(&f64::from_bits(b)),
        _ => return None,
    })
}

pub fn compare(condition: Condition, left: Constant, right: Constant) -> Option<bool> {
    if left.kind() == Kind::Reference {
        return Some((left == right) == (condition == Condition::Equal));
    }
    let Some(order) = order(left, right)? else { return Some(condition == Condition::NotEqual) };
    Some(match condition {
        Condition::Equal => order.is_eq(),
        Condition::NotEqual => order.is_ne(),
        Condition::Less => order.is_lt(),
        Condition::LessOrEqual => order.is_le(),
        Condition::Greater => order.is_gt(),
        Condition::GreaterOrEqual => order.is_ge(),
        Condition::Below => left.bits()? < right.bits()?,
        Condition::AboveOrEqual => left.bits()? >= right.bits()?,
    })
}
