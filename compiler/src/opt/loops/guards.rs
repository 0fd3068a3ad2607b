//! Builds the chain of tests before a versioned loop. Each one that fails leads to the unchanged copy.

use rustc_hash::FxHashMap;

use crate::ir::{Binary, Block, Condition, Function, Location, Op, Terminator, Unary, Value, Values};
use crate::ir::{Count, Inductions};
use crate::world::{Constant, Kind};

pub struct Guards<'a> {
    pub function: &'a mut Function,
    /// The end of the chain so far.
    pub block: Block,
    pub fallback: Block,
    /// For each invariant of the loop's body and each of the header's parameters: its value on entry.
    pub on_entry: FxHashMap<Value, Value>,
    /// A `Long`: the number of the last iteration that passes the loop's test, from zero.
    pub last_iteration: Option<Value>,
    /// The results of `line` so far.
    pub lines: FxHashMap<Value, (Value, Value)>,
}

impl Guards<'_> {
    pub fn emit(&mut self, op: Op, arguments: &[Value], kind: Kind) -> Value {
        self.function.append(self.block, op, arguments, Some(kind), Location::ENTRY)
    }

    pub fn constant(&mut self, constant: Constant) -> Value {
        self.emit(Op::Constant(constant), &[], constant.kind())
    }

    pub fn require(&mut self, condition: Value, holds: bool) {
        let next = self.function.add_block();
        let (then, otherwise) = if holds { (next, self.fallback) } else { (self.fallback, next) };
        self.function[self.block].terminator =
            Terminator::Branch { condition, then: then.into(), otherwise: otherwise.into() };
        self.block = next;
    }

    pub fn require_comparison(&mut self, condition: Condition, a: Value, b: Value) {
        let test = self.emit(Op::Compare(condition), &[a, b], Kind::Int);
        self.require(test, true);
    }

    pub fn require_not_zero(&mut self, value: Value) {
        let zero = self.constant(Constant::zero(self.function[value].kind.unwrap_or(Kind::Int)));
        self.require_comparison(Condition::NotEqual, value, zero);
    }

    pub fn entry_value(&self, value: Value) -> Value {
        self.on_entry.get(&value).copied().unwrap_or(value)
    }

    fn widen(&mut self, value: Value) -> Value {
        self.emit(Op::Unary(Unary::Convert), &[value], Kind::Long)
    }

    fn long(&mut self, binary: Binary, a: Value, b: Value) -> Value {
        self.emit(Op::Binary(binary), &[a, b], Kind::Long)
    }

    /// A linear or invariant `Int` in the first iteration, and what each iteration adds to it.
    fn line(&mut self, inductions: &Inductions, value: Value) -> (Value, Value) {
        if let Some(&step) = inductions.steps.get(&value) {
            return (self.entry_value(value), self.entry_value(step));
        }
        if !inductions.is_linear(value) {
            return (self.entry_value(value), self.constant(Constant::Int(0)));
        }
        if let Some(&line) = self.lines.get(&value) {
            return line;
        }
        let (op, arguments): (Op, Values) = (self.function[value].op.clone(), self.function[value].arguments.clone());
        let (a, b) = (self.line(inductions, arguments[0]), self.line(inductions, arguments[1]));
        let slopes = match op {
            Op::Binary(Binary::Add | Binary::Subtract) => [a.1, b.1],
            _ if inductions.is_linear(arguments[0]) => [a.1, b.0],
            _ => [a.0, b.1],
        };
        let line = (self.emit(op.clone(), &[a.0, b.0], Kind::Int), self.emit(op, &slopes, Kind::Int));
        self.lines.insert(value, line);
        line
    }

    /// Requires that the first iteration passes the test, and that the counter cannot wrap past the limit.
    fn last_iteration(&mut self, inductions: &Inductions, count: &Count) -> Value {
        if let Some(known) = self.last_iteration {
            return known;
        }
        let (first, limit) = (self.line(inductions, count.counter).0, self.entry_value(count.limit));
        self.require_comparison(count.condition, first, limit);
        let is_strict = matches!(count.condition, Condition::Less | Condition::Greater);
        let short_of_limit = if is_strict { count.step.signum() } else { 0 };
        let (within, end) =
            if count.step > 0 { (Condition::LessOrEqual, i32::MAX) } else { (Condition::GreaterOrEqual, i32::MIN) };
        let farthest_limit = self.constant(Constant::Int(end - (count.step - short_of_limit) as i32));
        self.require_comparison(within, limit, farthest_limit);

        let (first, limit) = (self.widen(first), self.widen(limit));
        let [short_of_limit, stride] = [short_of_limit, count.step.abs()].map(|it| self.constant(Constant::Long(it)));
        let last = self.long(Binary::Subtract, limit, short_of_limit);
        let distance = if count.step > 0 {
            self.long(Binary::Subtract, last, first)
        } else {
            self.long(Binary::Subtract, first, last)
        };
        let iteration = self.long(Binary::Divide, distance, stride);
        *self.last_iteration.insert(iteration)
    }

    /// Requires `value condition bound` in every iteration that passes the loop's test. The condition must hold
    /// on an interval, and `Below` takes a bound that is not negative. As the value at both ends is computed
    /// without wrapping and fits an `Int`, it wraps in no iteration between.
    pub fn require_throughout(
        &mut self,
        inductions: &Inductions,
        count: &Count,
        value: Value,
        condition: Condition,
        bound: Value,
    ) {
        let iteration = self.last_iteration(inductions, count);
        let ((first, slope), bound) = (self.line(inductions, value), self.entry_value(bound));
        self.require_comparison(condition, first, bound);
        let [first, slope, bound] = [first, slope, bound].map(|it| self.widen(it));
        let change = self.long(Binary::Multiply, iteration, slope);
        let last = self.long(Binary::Add, change, first);
        self.require_comparison(condition, last, bound);
        let (fits, end) = match condition {
            Condition::Less | Condition::LessOrEqual => (Condition::GreaterOrEqual, i32::MIN),
            Condition::Greater | Condition::GreaterOrEqual => (Condition::LessOrEqual, i32::MAX),
            _ => return,
        };
        let end = self.constant(Constant::Long(end.into()));
        self.require_comparison(fits, last, end);
    }
}
