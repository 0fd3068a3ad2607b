//! What each iteration of a loop lays claim to, for the check at run time that no two get in each other's way.

use std::collections::BTreeMap;
use std::hash::{BuildHasher, Hash};

use rustc_hash::FxBuildHasher;

use super::expressions::{Expression, Expressions, Form, Interval};
use super::footprint::{Access, Owner};
use super::symbols::Symbols;
use crate::ir::{Binary, Op, Value, fold};
use crate::probe::limit;
use crate::world::{Constant, Kind};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Claim {
    /// It may be any element of an array, if the claim only reads.
    pub object: Expression,
    /// `None` for the whole object.
    pub range: Option<Interval>,
    pub writes: bool,
}

impl Claim {
    /// A claim is laid to a root, to an object that all iterations share, or to a slice that moves.
    pub fn of(symbols: &mut Symbols, access: &Access) -> Option<Claim> {
        let object = symbols.of((access.step.0, access.object?.0))?;
        let claim = Claim { object, range: symbols.range(access.step, access.indices), writes: access.writes };
        let (expressions, data) = (&*symbols.expressions, &symbols.expressions[object]);
        let is_fit = match (&data.form, access.owner()) {
            (Form::AnyElement(_), _) => return (!claim.writes).then_some(Claim { range: None, ..claim }),
            _ if data.is_vague => false,
            (_, Owner::Root(root)) => root == object,
            _ => claim.has_moving_range(expressions) || !data.varies && !claim.writes,
        };
        // Different roots need no finer claims than the whole.
        let is_root = matches!(access.owner(), Owner::Root(_));
        is_fit.then_some(Claim {
            range: claim.range.filter(|_| !is_root || claim.has_moving_range(expressions)),
            ..claim
        })
    }

    fn has_moving_range(&self, expressions: &Expressions) -> bool {
        self.range.is_some_and(|(first, last)| expressions[first].varies || expressions[last].varies)
    }

    pub fn varies(&self, expressions: &Expressions) -> bool {
        expressions[self.object].varies || self.has_moving_range(expressions)
    }
}

/// A few iterations with made-up inputs. They show claims that would always clash, such as on `a[i]` and `a[i - 1]`.
/// Nothing relies on the answer but the choice to try.
pub struct Rehearsal {
    trials: [Vec<Inputs>; 2],
}

struct Inputs {
    unknown: i32,
    carried: BTreeMap<Value, Constant>,
}

limit!(
    /// With fewer, more clashes are left to the check at run time.
    REHEARSED_ITERATIONS: usize = 3, down to 1
);
/// In one trial all unknown numbers are the same, since a row's length and its stride mostly are. Either of the two
/// may be a constant, so there is a small value and a large one.
const UNKNOWNS: [i32; 2] = [4, 1 << 13];

fn made_up(unknown: i32, kind: Kind, identity: impl Hash) -> Constant {
    match kind {
        Kind::Int => Constant::Int(unknown),
        Kind::Reference => Constant::Long(FxBuildHasher.hash_one(identity) as i64),
        _ => Constant::zero(kind),
    }
}

fn evaluate(expressions: &Expressions, inputs: &Inputs, expression: Expression) -> Option<Constant> {
    match &expressions[expression].form {
        Form::Constant(constant) => Some(*constant),
        Form::Input(value, kind) => Some(made_up(inputs.unknown, *kind, value)),
        Form::Carried(value) => inputs.carried.get(value).copied(),
        Form::Apply(op, kind, operands) => {
            // A fixed bound, as on the last tile of a picture, is taken to be far away.
            if matches!((op, kind), (Op::Binary(Binary::Minimum | Binary::Maximum) | Op::Select, Kind::Int))
                && let &[.., a, b] = &operands[..]
                && expressions[a].varies != expressions[b].varies
            {
                return evaluate(expressions, inputs, if expressions[a].varies { a } else { b });
            }
            let values: Vec<Constant> =
                operands.iter().map(|&it| evaluate(expressions, inputs, it)).collect::<Option<_>>()?;
            match (op, &values[..]) {
                (Op::Select, &[condition, a, b]) => Some(if condition == Constant::Int(0) { b } else { a }),
                (Op::Unary(_) | Op::Binary(_) | Op::Compare(_), _) => fold::fold(op, &values, Some(*kind)),
                (Op::LoadElement(_), &[_, Constant::Int(index)]) if *kind == Kind::Int => {
                    Some(Constant::Int(index.wrapping_mul(inputs.unknown)))
                }
                // Numbers that are read from a different object in each iteration may well differ.
                _ if *kind != Kind::Reference && expressions[expression].varies => None,
                _ => Some(made_up(inputs.unknown, *kind, (op, values))),
            }
        }
        Form::OrZero(operand) => evaluate(expressions, inputs, *operand),
        Form::Counter(_) | Form::AnyElement(_) => None,
    }
}

impl Rehearsal {
    /// Takes each parameter of the header with its kind and its next value.
    pub fn new(
        expressions: &Expressions,
        carried: impl Iterator<Item = (Value, Kind, Expression)> + Clone,
    ) -> Rehearsal {
        let next = |now: &Inputs| {
            let values =
                carried.clone().filter_map(|(value, _, next)| Some((value, evaluate(expressions, now, next)?)));
            Some(Inputs { carried: values.collect(), ..*now })
        };
        let trial = |unknown: i32| {
            let carried = carried.clone().map(|(value, kind, _)| (value, made_up(unknown, kind, value))).collect();
            let iterations = std::iter::successors(Some(Inputs { unknown, carried }), next);
            REHEARSED_ITERATIONS.rounds().zip(iterations).map(|(_, inputs)| inputs).collect()
        };
        Rehearsal { trials: UNKNOWNS.map(trial) }
    }

    pub fn clash(&self, expressions: &Expressions, a: Claim, b: Claim) -> bool {
        for (any, other) in [(a, b), (b, a)] {
            if let Form::AnyElement(array) = expressions[any.object].form {
                let form = &expressions[other.object].form;
                return matches!(form, Form::Apply(Op::LoadElement(_), _, from) if from[0] == array);
            }
        }
        let sample = |claim: Claim, inputs: &Inputs| {
            let value = |expression| evaluate(expressions, inputs, expression);
            let range = claim.range.map_or(Some((i64::MIN, i64::MAX)), |(first, last)| {
                Some((value(first)?.bits()? as i64, value(last)?.bits()? as i64))
            });
            Some((value(claim.object)?, range?))
        };
        // What all iterations read is mostly kept clear of those that write, as a pivot row is.
        let is_pivot = |claim: Claim| !claim.varies(expressions) && (claim.range.is_some() || a.object != b.object);
        let count = REHEARSED_ITERATIONS.get();
        let pairs = || (0..count).flat_map(|i| (0..count).filter(move |&j| j != i).map(move |j| (i, j)));
        let overlap = |trial: &Vec<Inputs>| {
            let mut samples = pairs().filter_map(|(i, j)| sample(a, &trial[i]).zip(sample(b, &trial[j])));
            samples.any(|(a, b)| a.0 == b.0 && a.1.0.max(b.1.0) <= a.1.1.min(b.1.1))
        };
        !is_pivot(a) && !is_pivot(b) && self.trials.iter().all(overlap)
    }
}
