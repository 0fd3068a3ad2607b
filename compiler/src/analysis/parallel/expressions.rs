//! Values that can be computed before the work that uses them runs: from its inputs, and from memory that it does not
//! write.
//!
//! **Invariant:** wherever the program gets to compute a value, its expression has that value. So an expression with
//! no value shows that the program does not get there.

use std::collections::BTreeSet;

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::ir::{Binary, Condition, Op, Unary, Value, fold};
use crate::world::{Constant, Kind};

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Expression(u32);
entity_impl!(Expression, "e");

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Form {
    Constant(Constant),
    /// A value from before the work.
    Input(Value, Kind),
    /// A parameter of the loop's header.
    Carried(Value),
    /// Unlike an instruction, it relies on no check: a load from null, for one, simply has no value. A `Select` needs
    /// only the arm that it chooses.
    Apply(Op, Kind, SmallVec<[Expression; 3]>),
    /// The counter of an inner loop, by number.
    Counter(usize),
    /// Some element of an array.
    AnyElement(Expression),
    /// An `Int`, or zero where that has no value.
    OrZero(Expression),
}

pub struct Data {
    pub form: Form,
    /// It differs from one iteration to the next.
    pub varies: bool,
    /// It stands for several values.
    pub is_vague: bool,
    pub reads_memory: bool,
    pub size: u32,
}

/// The least and the greatest value of an `Int`, as `Long`s.
pub type Interval = (Expression, Expression);

#[derive(Default)]
pub struct Expressions {
    all: PrimaryMap<Expression, Data>,
    index: FxHashMap<Form, Expression>,
}

impl std::ops::Index<Expression> for Expressions {
    type Output = Data;

    fn index(&self, expression: Expression) -> &Data {
        &self.all[expression]
    }
}

impl Form {
    pub fn operands(&self) -> &[Expression] {
        match self {
            Form::Apply(_, _, operands) => operands,
            Form::AnyElement(operand) | Form::OrZero(operand) => std::slice::from_ref(operand),
            _ => &[],
        }
    }

    pub fn is_load(&self) -> bool {
        matches!(self, Form::Apply(Op::LoadField(_) | Op::LoadElement(_) | Op::LoadStatic(_), ..))
    }
}

impl Expressions {
    pub fn add(&mut self, form: Form) -> Expression {
        if let Some(&known) = self.index.get(&form) {
            return known;
        }
        let operands = || form.operands().iter().map(|&operand| &self.all[operand]);
        let data = Data {
            varies: matches!(form, Form::Carried(_)) || operands().any(|it| it.varies),
            is_vague: matches!(form, Form::Counter(_) | Form::AnyElement(_)) || operands().any(|it| it.is_vague),
            reads_memory: form.is_load() || operands().any(|it| it.reads_memory),
            size: operands().fold(1, |size, it| size.saturating_add(it.size)),
            form: form.clone(),
        };
        let expression = self.all.push(data);
        self.index.insert(form, expression);
        expression
    }

    pub fn find(&self, form: &Form) -> Option<Expression> {
        self.index.get(form).copied()
    }

    pub fn constant(&self, expression: Expression) -> Option<Constant> {
        if let Form::Constant(constant) = self[expression].form { Some(constant) } else { None }
    }

    pub fn apply(&mut self, op: Op, kind: Kind, operands: &[Expression]) -> Expression {
        let constants: Option<Vec<Constant>> = operands.iter().map(|&it| self.constant(it)).collect();
        let is_arithmetic = matches!(op, Op::Unary(_) | Op::Binary(_) | Op::Compare(_));
        match constants.filter(|_| is_arithmetic).and_then(|constants| fold::fold(&op, &constants, Some(kind))) {
            Some(constant) => self.add(Form::Constant(constant)),
            None => self.add(Form::Apply(op, kind, operands.into())),
        }
    }

    pub fn binary(&mut self, binary: Binary, kind: Kind, a: Expression, b: Expression) -> Expression {
        self.apply(Op::Binary(binary), kind, &[a, b])
    }

    pub fn int(&mut self, value: i32) -> Expression {
        self.add(Form::Constant(Constant::Int(value)))
    }

    pub fn long(&mut self, value: i64) -> Expression {
        self.add(Form::Constant(Constant::Long(value)))
    }

    /// The expression and all below it.
    pub fn parts(&self, expression: Expression) -> BTreeSet<Expression> {
        let (mut waiting, mut parts) = (vec![expression], BTreeSet::new());
        while let Some(next) = waiting.pop() {
            if parts.insert(next) {
                waiting.extend(self[next].form.operands());
            }
        }
        parts
    }

    pub fn point(&mut self, value: Expression) -> Interval {
        let wide = self.apply(Op::Unary(Unary::Convert), Kind::Long, &[value]);
        (wide, wide)
    }

    pub fn any_int(&mut self) -> Interval {
        (self.long(i32::MIN.into()), self.long(i32::MAX.into()))
    }

    /// The first interval, unless the second leaves the range of `Int`, in which case the value has wrapped around.
    pub fn unless_wrapped(&mut self, interval: Interval, (least, greatest): Interval) -> Interval {
        let any = self.any_int();
        let below = self.apply(Op::Compare(Condition::Less), Kind::Int, &[least, any.0]);
        let above = self.apply(Op::Compare(Condition::Greater), Kind::Int, &[greatest, any.1]);
        let wraps = self.binary(Binary::Or, Kind::Int, below, above);
        match self.constant(wraps) {
            Some(Constant::Int(0)) => interval,
            Some(_) => any,
            None => (
                self.apply(Op::Select, Kind::Long, &[wraps, any.0, interval.0]),
                self.apply(Op::Select, Kind::Long, &[wraps, any.1, interval.1]),
            ),
        }
    }

    /// The values of `a binary b`, or `None` if the operation is not followed.
    pub fn combine(&mut self, binary: Binary, a: Interval, b: Interval) -> Option<Interval> {
        let mut wide = |binary, a, b| self.binary(binary, Kind::Long, a, b);
        let exact = match binary {
            Binary::Add | Binary::Minimum | Binary::Maximum => (wide(binary, a.0, b.0), wide(binary, a.1, b.1)),
            Binary::Subtract => (wide(binary, a.0, b.1), wide(binary, a.1, b.0)),
            Binary::Multiply if a.0 == a.1 || b.0 == b.1 => {
                let ends = (wide(binary, a.0, b.0), wide(binary, a.1, b.1));
                (wide(Binary::Minimum, ends.0, ends.1), wide(Binary::Maximum, ends.0, ends.1))
            }
            _ => return None,
        };
        Some(self.unless_wrapped(exact, exact))
    }
}
