//! What an operation does besides giving a value. One that is listed nowhere here may do anything.

use super::{Access, Binary, Callee, Condition, Op};
use crate::world::World;

impl Op {
    /// It depends on its arguments alone, and may run anywhere that they are defined.
    pub fn is_speculable(&self) -> bool {
        use Op::*;
        match self {
            Binary(binary) => !matches!(binary, self::Binary::Divide | self::Binary::Remainder),
            Constant(_) | Unary(_) | Compare(_) | ThreeWay { .. } | Select | InstanceOf(_) | ThreadState => true,
            _ => false,
        }
    }

    /// It depends on its arguments alone, but may rely on the checks before it.
    pub fn is_pure(&self, world: &World) -> bool {
        match self {
            Op::Binary(_) | Op::ClassOf | Op::ArrayLength => true,
            Op::Call(Callee::Foreign(method)) => world[*method].foreign().is_some_and(|foreign| foreign.pure),
            _ => self.is_speculable(),
        }
    }

    /// It does nothing but throw for some arguments, so it passes wherever an equal one has passed.
    pub fn is_check(&self) -> bool {
        use Op::*;
        matches!(self, NullCheck | BoundsCheck | ZeroCheck | SizeCheck | StoreCheck | Cast(_))
    }

    pub fn is_allocation(&self) -> bool {
        self.place().is_some() || matches!(self, Op::NewOfClass | Op::Clone)
    }

    /// Whether it must run even when nothing uses its value.
    pub fn has_effects(&self, world: &World) -> bool {
        match self {
            Op::LoadField(field) | Op::LoadStatic(field) => world[*field].is_volatile(),
            Op::Parameter | Op::Copy | Op::LoadElement(_) | Op::Raw(_, Access::Load) | Op::AddressOf | Op::ObjectAt => {
                false
            }
            Op::Call(Callee::Foreign(method)) => world[*method].foreign().is_none_or(|it| !it.pure && !it.only_reads),
            _ => !self.is_pure(world),
        }
    }
}

impl Binary {
    pub fn is_commutative(self) -> bool {
        use Binary::*;
        matches!(self, Add | Multiply | And | Or | Xor | MultiplyHigh | Minimum | Maximum)
    }
}

impl Condition {
    /// Holds exactly when this one does not, unless a NaN is compared.
    pub fn inverse(self) -> Condition {
        use Condition::*;
        match self {
            Equal => NotEqual,
            NotEqual => Equal,
            Less => GreaterOrEqual,
            LessOrEqual => Greater,
            Greater => LessOrEqual,
            GreaterOrEqual => Less,
            Below => AboveOrEqual,
            AboveOrEqual => Below,
        }
    }

    /// The same test with its operands exchanged. The unsigned ones have none.
    pub fn swapped(self) -> Option<Condition> {
        use Condition::*;
        Some(match self {
            Equal | NotEqual => self,
            Less => Greater,
            LessOrEqual => GreaterOrEqual,
            Greater => Less,
            GreaterOrEqual => LessOrEqual,
            Below | AboveOrEqual => return None,
        })
    }
}
