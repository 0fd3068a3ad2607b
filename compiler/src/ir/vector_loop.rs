//! Recognises loops whose iterations can run side by side in the lanes of a vector.
//!
//! Such a loop counts up by one to a fixed limit, has no check and no other branch, and accesses primitive arrays
//! at consecutive indices. It carries nothing from one iteration to the next but its counters and integer
//! reductions: floating-point sums are declined, since regrouping them changes the result.

use rustc_hash::FxHashSet;

use super::{Binary, Condition, Edge, Function, Loop, Op, Terminator, Unary, Value};
use crate::probe::limit;
use crate::world::{Constant, Kind, Storage, World};

limit!(MOST_INSTRUCTIONS: usize = 64, down to 4);
limit!(MOST_ACCESSES: usize = 10, down to 1);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Combine {
    /// `total * factor + operand`: a sum when the factor is one, and otherwise a hash.
    Polynomial { factor: i32 },
    /// An operation for which neither order nor repetition matters, or `Xor`.
    Unordered(Binary),
}

impl Combine {
    /// What joins an operand to the total, once that has been multiplied.
    pub fn joining(self) -> Binary {
        match self {
            Combine::Polynomial { .. } => Binary::Add,
            Combine::Unordered(binary) => binary,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Reduction {
    /// A parameter of the header.
    pub total: Value,
    pub operand: Value,
    pub combine: Combine,
}

#[derive(Debug)]
pub struct VectorLoop {
    /// A parameter of the header. The loop goes round at least while it is more than one below `limit`.
    pub counter: Value,
    pub limit: Value,
    /// The parameters that go up by one, `counter` among them.
    pub counters: Vec<Value>,
    /// The loads and stores, in order.
    pub accesses: Vec<Value>,
    pub reductions: Vec<Reduction>,
    inside: FxHashSet<Value>,
}

impl VectorLoop {
    pub fn find(world: &World, function: &Function, candidate: &Loop) -> Option<VectorLoop> {
        let (back_edge, exit_test, stays_if) = shape(function, candidate)?;
        let parameters = &function[candidate.header].parameters;
        let instructions = candidate.blocks.iter().flat_map(|&block| &function[block].instructions).copied();
        let instructions: Vec<Value> = instructions.filter(|&value| function.constant(value).is_none()).collect();
        let is_incidental = |op: &Op| op.is_pure(world) || matches!(op, Op::Tally(..));
        let accesses: Vec<Value> =
            instructions.iter().copied().filter(|&it| !is_incidental(&function[it].op)).collect();
        if MOST_INSTRUCTIONS.is_passed_by(instructions.len())
            || accesses.is_empty()
            || MOST_ACCESSES.is_passed_by(accesses.len())
        {
            return None;
        }

        let (compared, limit) = upper_bound(function, exit_test, stays_if)?;
        let carried = || parameters.iter().copied().zip(back_edge.arguments.iter().copied());
        let counts = |&(parameter, next): &(Value, Value)| {
            let step = other_operand(function, next, Binary::Add, parameter).and_then(|step| function.constant(step));
            step == Some(Constant::Int(1))
        };
        let (counter, _) =
            carried().filter(counts).find(|&(parameter, next)| compared == parameter || compared == next)?;
        let counters = carried().filter(counts).map(|(parameter, _)| parameter).collect();
        let others = carried().filter(|it| !counts(it));
        let reductions = others.map(|(total, next)| reduction(function, total, next)).collect::<Option<_>>()?;
        let inside = instructions.into_iter().chain(parameters.iter().copied()).collect();
        let found = VectorLoop { counter, limit, counters, accesses, reductions, inside };
        (found.is_invariant(limit) && found.fits_lanes(function)).then_some(found)
    }

    pub fn is_invariant(&self, value: Value) -> bool {
        !self.inside.contains(&value)
    }

    /// Whether the value is a counter plus something invariant.
    pub fn is_consecutive(&self, function: &Function, value: Value) -> bool {
        match (&function[value].op, &function[value].arguments[..]) {
            _ if self.counters.contains(&value) => true,
            (Op::Binary(Binary::Add | Binary::Subtract), &[a, b]) if self.is_invariant(b) => {
                !self.is_invariant(a) && self.is_consecutive(function, a)
            }
            (Op::Binary(Binary::Add), &[a, b]) => self.is_invariant(a) && self.is_consecutive(function, b),
            _ => false,
        }
    }

    /// The pairs of accesses that may touch one element in different iterations, one of them by a store.
    pub fn hazards(&self, function: &Function) -> impl Iterator<Item = (Value, Value)> {
        let pairs =
            self.accesses.iter().enumerate().flat_map(|(n, &a)| self.accesses[..n].iter().map(move |&b| (a, b)));
        pairs.filter(|&(a, b)| match (&function[a].op, &function[b].op) {
            (Op::StoreElement(x), Op::StoreElement(y) | Op::LoadElement(y))
            | (Op::LoadElement(x), Op::StoreElement(y)) => {
                x == y && function[a].arguments[1] != function[b].arguments[1]
            }
            _ => false,
        })
    }

    fn fits_lanes(&self, function: &Function) -> bool {
        let mut checked = FxHashSet::default();
        let mut needed: Vec<Value> = self.reductions.iter().map(|reduction| reduction.operand).collect();
        for &access in &self.accesses {
            let (Op::LoadElement(storage) | Op::StoreElement(storage)) = function[access].op else { return false };
            let arguments = &function[access].arguments;
            if storage == Storage::Reference
                || !self.is_invariant(arguments[0])
                || !self.is_consecutive(function, arguments[1])
            {
                return false;
            }
            needed.extend(arguments.get(2));
        }
        while let Some(value) = needed.pop() {
            let is_source =
                self.is_invariant(value) || self.accesses.contains(&value) || self.counters.contains(&value);
            if !is_source && checked.insert(value) {
                if !self.is_lane_wise(function, value) {
                    return false;
                }
                needed.extend(&function[value].arguments);
            }
        }
        true
    }

    /// Whether both targets have a fast vector instruction for it.
    fn is_lane_wise(&self, function: &Function, value: Value) -> bool {
        use {Binary::*, Kind::*};
        let (instruction, arguments) = (&function[value], &function[value].arguments);
        let (Some(from), Some(kind)) = (arguments.first().and_then(|&it| function[it].kind), instruction.kind) else {
            return false;
        };
        match (&instruction.op, kind) {
            (Op::Binary(Add | Subtract), _) | (Op::Binary(And | Or | Xor), Int | Long) => true,
            (Op::Binary(Multiply), Int | Float | Double) | (Op::Binary(Minimum | Maximum), Int) => true,
            (Op::Binary(Divide) | Op::Unary(Unary::SquareRoot), Float | Double) => true,
            (Op::Binary(ShiftLeft | ShiftRight | ShiftRightUnsigned), _) => self.is_invariant(arguments[1]),
            (Op::Unary(Unary::Negate | Unary::Absolute | Unary::ToByte | Unary::ToChar | Unary::ToShort), _) => true,
            (Op::Unary(Unary::Convert), Long | Float | Double) => from == Int,
            (Op::Compare(_), _) => matches!(from, Int | Float),
            (Op::Select, Int | Float) => true,
            _ => false,
        }
    }
}

/// For a loop with one path and one exit: its back edge, the exit's condition, and which value of it stays.
fn shape<'a>(function: &'a Function, candidate: &Loop) -> Option<(&'a Edge, Value, bool)> {
    let (mut exit, mut last) = (None, None);
    for &block in &candidate.blocks {
        if block != candidate.header && !function[block].parameters.is_empty() {
            return None;
        }
        last = Some(match &function[block].terminator {
            Terminator::Jump(edge) => edge,
            Terminator::Branch { condition, then, otherwise } if exit.is_none() => {
                let stays = [then, otherwise].map(|edge| candidate.blocks.contains(&edge.target));
                exit = Some((stays[0] != stays[1]).then_some((*condition, stays[0]))?);
                if stays[0] { then } else { otherwise }
            }
            _ => return None,
        });
    }
    let (condition, stays_if) = exit?;
    Some((last.filter(|edge| edge.target == candidate.header)?, condition, stays_if))
}

/// `(a, b)` such that the loop goes on if `a < b`.
fn upper_bound(function: &Function, test: Value, stays_if: bool) -> Option<(Value, Value)> {
    use Condition::*;
    let (&Op::Compare(condition), &[a, b]) = (&function[test].op, &function[test].arguments[..]) else { return None };
    match (condition, stays_if) {
        (Less | LessOrEqual | NotEqual, true) | (Greater | GreaterOrEqual | Equal, false) => Some((a, b)),
        (Greater | GreaterOrEqual, true) | (Less | LessOrEqual, false) => Some((b, a)),
        _ => None,
    }
}

/// If `value` is the commutative `binary` of `known` and something, that something.
fn other_operand(function: &Function, value: Value, binary: Binary, known: Value) -> Option<Value> {
    match function[value].arguments[..] {
        [a, b] if function[value].op == Op::Binary(binary) && (a == known || b == known) => {
            Some(if a == known { b } else { a })
        }
        _ => None,
    }
}

/// An operand that itself depends on a total is refused later, as a parameter is not lane-wise.
fn reduction(function: &Function, total: Value, next: Value) -> Option<Reduction> {
    let (&Op::Binary(binary), &[a, b]) = (&function[next].op, &function[next].arguments[..]) else { return None };
    let combine = match (binary, function[total].kind?) {
        (Binary::Add, Kind::Int | Kind::Long) => Combine::Polynomial { factor: 1 },
        (Binary::And | Binary::Or | Binary::Xor, _) | (Binary::Minimum | Binary::Maximum, Kind::Int) => {
            Combine::Unordered(binary)
        }
        _ => return None,
    };
    let hash = |(product, operand)| match function.constant(other_operand(function, product, Binary::Multiply, total)?)
    {
        Some(Constant::Int(factor)) if binary == Binary::Add => {
            Some(Reduction { total, operand, combine: Combine::Polynomial { factor } })
        }
        _ => None,
    };
    let plain = other_operand(function, next, binary, total).map(|operand| Reduction { total, operand, combine });
    plain.or_else(|| [(a, b), (b, a)].into_iter().find_map(hash))
}
