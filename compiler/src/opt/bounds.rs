//! Removes the bounds checks and decides the comparisons that follow from other comparisons and from induction.
//!
//! As in Bodík, Gupta and Sarkar's ABCD, each question `a <= b + k` is answered on demand. Inequalities are
//! over the true integers, so a step through an addition first shows that it does not wrap the wrong way.

use cranelift_entity::{EntitySet, SecondaryMap};
use smallvec::SmallVec;

use super::Context;
use super::range::Range;
use crate::ir::{Binary, Block, Cfg, Condition, Function, Op, Terminator, Value};
use crate::probe::{fired, limit};
use crate::world::{Constant, Kind};

limit!(STEPS_PER_QUESTION: u32 = 150, down to 1);
const DEPTHS: [u32; 2] = [2, 7];

pub fn remove_checks(_: Context, function: &mut Function, _: f32) -> bool {
    let cfg = Cfg::new(function);
    let mut prover = Prover::new(function, &cfg);
    let (mut passing, mut decided, mut unsigned) = (EntitySet::new(), Vec::new(), Vec::new());
    for &block in &cfg.order {
        for (index, &value) in function[block].instructions.iter().enumerate() {
            let at = Point { block, index, towards: None };
            let &[a, b] = &function[value].arguments[..] else { continue };
            let mut proves = |a: Term, b: Term, k: i64| prover.proves(a, b, k, at);
            match function[value].op {
                _ if function[a].kind != Some(Kind::Int) => {}
                Op::BoundsCheck if proves(Some(a), Some(b), -1) && proves(None, Some(a), 0) => {
                    fired!("check removed");
                    passing.insert(value);
                }
                Op::Compare(condition) => {
                    let mut holds = |condition: Condition| {
                        let claims = inequalities(condition, a, b);
                        !claims.is_empty() && claims.into_iter().all(|(a, b, k)| proves(a, b, k))
                    };
                    decided.extend(
                        [true, false]
                            .into_iter()
                            .find(|&it| holds(if it { condition } else { condition.inverse() }))
                            .map(|it| (value, it)),
                    );
                }
                Op::Binary(Binary::Divide | Binary::Remainder) => {
                    let power = function.integer(b).filter(|&divisor| divisor > 0 && divisor.count_ones() == 1);
                    unsigned.extend(power.filter(|_| proves(None, Some(a), 0)).map(|power| (value, power as i32)));
                }
                _ => {}
            }
        }
    }
    let changed = !passing.is_empty() || !decided.is_empty() || !unsigned.is_empty();
    function.remove_instructions(&cfg.order, |value| passing.contains(value));
    for (value, holds) in decided {
        fired!("comparison decided");
        (function[value].op, function[value].arguments) = (Op::Constant(holds.into()), SmallVec::new());
    }
    for (value, power) in unsigned {
        fired!("division made a shift");
        let divides = function[value].op == Op::Binary(Binary::Divide);
        let (binary, by) = if divides { (Binary::ShiftRight, power.ilog2() as i32) } else { (Binary::And, power - 1) };
        (function[value].op, function[value].arguments[1]) =
            (Op::Binary(binary), function.add_constant(Constant::Int(by)));
    }
    changed
}

/// `None` is zero.
type Term = Option<Value>;
/// `a <= b + k`
type Inequality = (Term, Term, i64);

/// These together make the condition hold. They also follow from it, unless it is unsigned and `b` is negative.
fn inequalities(condition: Condition, a: Value, b: Value) -> SmallVec<[Inequality; 2]> {
    let (a, b) = (Some(a), Some(b));
    match condition {
        Condition::Less => SmallVec::from_slice(&[(a, b, -1)]),
        Condition::LessOrEqual => SmallVec::from_slice(&[(a, b, 0)]),
        Condition::Greater => SmallVec::from_slice(&[(b, a, -1)]),
        Condition::GreaterOrEqual => SmallVec::from_slice(&[(b, a, 0)]),
        Condition::Equal => SmallVec::from_slice(&[(a, b, 0), (b, a, 0)]),
        Condition::Below => SmallVec::from_slice(&[(a, b, -1), (None, a, 0)]),
        Condition::NotEqual | Condition::AboveOrEqual => SmallVec::new(),
    }
}

/// Just before an instruction, or on an edge out of the block.
#[derive(Clone, Copy)]
struct Point {
    block: Block,
    index: usize,
    towards: Option<Block>,
}

struct Prover<'a> {
    function: &'a Function,
    cfg: &'a Cfg,
    homes: SecondaryMap<Value, Option<Block>>,
    ranges: SecondaryMap<Value, Option<Range>>,
    /// By each of their two values: the inequalities that hold from a point on.
    facts: SecondaryMap<Value, Vec<(Point, Inequality)>>,
    /// The claims about block parameters that are being shown by induction.
    hypotheses: Vec<Inequality>,
    steps_left: u32,
}

impl<'a> Prover<'a> {
    fn new(function: &'a Function, cfg: &'a Cfg) -> Self {
        let homes = function.defining_blocks(&cfg.order);
        let (ranges, facts) = (SecondaryMap::new(), SecondaryMap::new());
        let mut prover = Prover { function, cfg, homes, ranges, facts, hypotheses: Vec::new(), steps_left: 0 };
        for &block in &cfg.order {
            for (index, &value) in function[block].instructions.iter().enumerate() {
                let after = Point { block, index: index + 1, towards: None };
                match (&function[value].op, &function[value].arguments[..]) {
                    (Op::BoundsCheck, &[index, length]) => {
                        prover.note(after, &inequalities(Condition::Below, index, length))
                    }
                    (Op::SizeCheck, &[length]) => prover.note(after, &[(None, Some(length), 0)]),
                    _ => prover.ranges[value] = prover.defined_range(value),
                }
            }
            prover.note_branch(block);
        }
        prover
    }

    fn note(&mut self, from: Point, inequalities: &[Inequality]) {
        for &(a, b, k) in inequalities {
            let variables = [a, b].into_iter().flatten().filter(|&value| self.function.constant(value).is_none());
            variables.for_each(|value| self.facts[value].push((from, (a, b, k))));
        }
    }

    fn note_branch(&mut self, block: Block) {
        let Terminator::Branch { condition, then, otherwise } = &self.function[block].terminator else { return };
        let test = &self.function[*condition];
        let (&Op::Compare(condition), &[a, b]) = (&test.op, &test.arguments[..]) else { return };
        if self.function[a].kind != Some(Kind::Int) || then.target == otherwise.target {
            return;
        }
        for (target, condition) in [(then.target, condition), (otherwise.target, condition.inverse())] {
            let from = match self.cfg.predecessors(target) {
                [_] => Point { block: target, index: 0, towards: None },
                _ => Point { block, index: usize::MAX, towards: Some(target) },
            };
            if condition != Condition::Below || self.range(Some(b)).low >= 0 {
                self.note(from, &inequalities(condition, a, b));
            }
        }
    }

    fn defined_range(&self, value: Value) -> Option<Range> {
        let instruction = &self.function[value];
        let argument = |position: usize| self.range(Some(instruction.arguments[position]));
        let is_int = |value: Value| self.function[value].kind == Some(Kind::Int);
        match instruction.op {
            _ if !is_int(value) => None,
            Op::Constant(Constant::Int(number)) => Some(Range::exactly(number.into())),
            Op::ArrayLength => Some(Range::LENGTH),
            Op::LoadElement(storage) => Some(Range::stored(storage)),
            Op::Unary(unary) if is_int(instruction.arguments[0]) => Some(argument(0).unary(unary, Kind::Int)),
            Op::Binary(binary) => Some(argument(0).binary(binary, argument(1), Kind::Int)),
            _ => None,
        }
    }

    fn range(&self, term: Term) -> Range {
        term.map_or(Range::exactly(0), |value| self.ranges[value].unwrap_or(Range::INT))
    }

    /// The short search comes first, so that the long one cannot use up the steps on a wrong track.
    fn proves(&mut self, a: Term, b: Term, k: i64, at: Point) -> bool {
        self.steps_left = STEPS_PER_QUESTION.get();
        let proved = DEPTHS.into_iter().any(|depth| self.holds((a, b, k), at, depth));
        if self.steps_left == 0 {
            STEPS_PER_QUESTION.note_passed();
        }
        proved
    }

    fn holds(&mut self, (a, b, k): Inequality, at: Point, depth: u32) -> bool {
        let split = |term: Term| self.range(term).single().map_or((term, 0), |number| (None, number));
        let ((a, left), (b, right)) = (split(a), split(b));
        let k = k + right - left;
        if a == b || self.range(a).high <= self.range(b).low + k {
            return a != b || k >= 0;
        }
        if let Some(assumed) = self.hypotheses.iter().find(|it| (it.0, it.1) == (a, b)) {
            return assumed.2 <= k;
        }
        if depth == 0 || self.steps_left == 0 || self.range(a).low > self.range(b).high + k {
            return false;
        }
        self.steps_left -= 1;
        let (claim, depth) = ((a, b, k), depth - 1);
        self.follows_from_facts(claim, at, depth)
            || a.is_some_and(|a| self.is_small_enough(a, claim, at, depth))
            || b.is_some_and(|b| self.is_large_enough(b, claim, at, depth))
    }

    fn follows_from_facts(&mut self, (a, b, k): Inequality, at: Point, depth: u32) -> bool {
        let applies = |from: &Point| match from.towards {
            Some(_) => (from.block, from.towards) == (at.block, at.towards),
            None if from.block == at.block => from.index <= at.index,
            None => self.cfg.dominates(from.block, at.block),
        };
        let about =
            |term: Term| term.iter().flat_map(|&it| self.facts[it].iter().rev().take(32)).collect::<SmallVec<[_; 8]>>();
        let upper = about(a).into_iter().filter(|it| it.1.0 == a && applies(&it.0)).map(|it| (it.1.1, b, k - it.1.2));
        let lower = about(b).into_iter().filter(|it| it.1.1 == b && applies(&it.0)).map(|it| (a, it.1.0, k - it.1.2));
        let rest: SmallVec<[Inequality; 8]> = upper.chain(lower).collect();
        [0, depth].into_iter().any(|depth| rest.iter().any(|&claim| self.holds(claim, at, depth)))
    }

    /// Shows the claim from the definition of its left side.
    fn is_small_enough(&mut self, a: Value, claim @ (_, b, k): Inequality, at: Point, depth: u32) -> bool {
        let function = self.function;
        let (&Op::Binary(binary), &[x, y]) = (&function[a].op, &function[a].arguments[..]) else {
            return self.holds_on_every_edge(a, claim, depth);
        };
        let mut holds = |a: Term, b: Term, k: i64| self.holds((a, b, k), at, depth);
        let (x, y, constant) = (Some(x), Some(y), function.integer(y));
        match (binary, constant) {
            (Binary::Add, Some(term)) => holds(x, b, k - term) && holds(None, x, term - Range::INT.low),
            (Binary::Subtract, _) => holds(x, b, k) && holds(None, y, 0) && holds(None, x, 1),
            (Binary::Minimum, _) => holds(x, b, k) || holds(y, b, k),
            (Binary::Maximum, _) => holds(x, b, k) && holds(y, b, k),
            (Binary::And, _) => [x, y].into_iter().any(|mask| holds(mask, b, k) && holds(None, mask, 0)),
            (Binary::Remainder, _) => holds(y, b, k + 1) && holds(None, y, 0),
            (Binary::ShiftRight | Binary::ShiftRightUnsigned, _) | (Binary::Divide, Some(1..)) => {
                holds(x, b, k) && holds(None, x, 0)
            }
            _ => false,
        }
    }

    /// Shows the claim from the definition of its right side.
    fn is_large_enough(&mut self, b: Value, claim @ (a, _, k): Inequality, at: Point, depth: u32) -> bool {
        let function = self.function;
        let (&Op::Binary(binary), &[x, y]) = (&function[b].op, &function[b].arguments[..]) else {
            return self.holds_on_every_edge(b, claim, depth);
        };
        let mut holds = |a: Term, b: Term, k: i64| self.holds((a, b, k), at, depth);
        let (x, y, constant) = (Some(x), Some(y), function.integer(y));
        match (binary, constant) {
            (Binary::Add, Some(term)) => holds(a, x, k + term) && holds(x, None, Range::INT.high - term),
            (Binary::Maximum, _) => holds(a, x, k) || holds(a, y, k),
            (Binary::Minimum, _) => holds(a, x, k) && holds(a, y, k),
            // The rest show only that the result is not negative.
            _ if !holds(a, None, k) => false,
            (Binary::Subtract, _) => holds(y, x, 0) && holds(None, y, 0),
            (Binary::And, _) => holds(None, y, 0) || holds(None, x, 0),
            (Binary::ShiftRight | Binary::ShiftRightUnsigned | Binary::Remainder, _) | (Binary::Divide, Some(1..)) => {
                holds(None, x, 0)
            }
            _ => false,
        }
    }

    /// The other side of the claim must be defined before the parameter's block, so that it does not change.
    fn holds_on_every_edge(&mut self, parameter: Value, claim @ (a, b, k): Inequality, depth: u32) -> bool {
        let (function, cfg) = (self.function, self.cfg);
        let Some(block) = self.homes[parameter].filter(|&block| block != function.entry) else { return false };
        let Some(position) = function[block].parameters.iter().position(|&it| it == parameter) else { return false };
        let other = if a == Some(parameter) { b } else { a };
        if other.and_then(|it| self.homes[it]).is_some_and(|home| home == block || !cfg.dominates(home, block)) {
            return false;
        }
        self.hypotheses.push(claim);
        let holds = cfg.predecessors(block).iter().all(|&from| {
            function[from].terminator.edges().into_iter().filter(|edge| edge.target == block).all(|edge| {
                let argument = Some(edge.arguments[position]);
                let claim = if a == Some(parameter) { (argument, b, k) } else { (a, argument, k) };
                self.holds(claim, Point { block: from, index: usize::MAX, towards: Some(block) }, depth)
            })
        });
        self.hypotheses.pop();
        holds
    }
}
