//! Finds the `Int`s that change by the same amount in each iteration, and the test that counts a loop.

use cranelift_entity::EntitySet;
use rustc_hash::FxHashMap;

use super::{Binary, Block, Cfg, Condition, Function, Loop, Op, Terminator, Value};
use crate::world::Kind;

const LARGEST_STEP: i64 = 1 << 20;

/// In iteration `t`, each value here is `first + slope * t` modulo 2^32, for some invariant `first` and `slope`.
pub struct Inductions {
    /// The header's parameters, with the value that each adds.
    pub steps: FxHashMap<Value, Value>,
    linear: EntitySet<Value>,
}

/// The loop goes on only while `counter condition limit` holds.
pub struct Count {
    pub counter: Value,
    /// `Less` or `LessOrEqual` if the step is positive, else `Greater` or `GreaterOrEqual`.
    pub condition: Condition,
    pub limit: Value,
    pub step: i64,
    /// Entered when the test has passed, and only then.
    pub passed: Block,
}

impl Inductions {
    pub fn new(function: &Function, it: &Loop, is_invariant: &impl Fn(Value) -> bool) -> Inductions {
        let mut found = Inductions { steps: FxHashMap::default(), linear: EntitySet::new() };
        let latch_edges = it.latches.iter().flat_map(|&latch| function[latch].terminator.edges());
        let back_edges: Vec<_> = latch_edges.filter(|edge| edge.target == it.header).collect();
        for (position, &parameter) in function[it.header].parameters.iter().enumerate() {
            let mut steps = back_edges.iter().map(|edge| {
                let next = &function[edge.arguments[position]];
                let (Op::Binary(Binary::Add), &[a, b]) = (&next.op, &next.arguments[..]) else { return None };
                [(a, b), (b, a)].into_iter().find(|it| it.0 == parameter && is_invariant(it.1)).map(|it| it.1)
            });
            let step = steps.next().flatten().filter(|&first| steps.all(|step| step == Some(first)));
            if let Some(step) = step.filter(|_| function[parameter].kind == Some(Kind::Int)) {
                found.steps.insert(parameter, step);
                found.linear.insert(parameter);
            }
        }
        for &value in it.blocks.iter().flat_map(|&block| &function[block].instructions) {
            let (&Op::Binary(binary), &[a, b]) = (&function[value].op, &function[value].arguments[..]) else {
                continue;
            };
            let scales = |a: Value, b: Value| found.is_linear(a) && is_invariant(b);
            let is_linear = match binary {
                Binary::Add | Binary::Subtract => {
                    scales(a, b) || scales(b, a) || found.is_linear(a) && found.is_linear(b)
                }
                Binary::Multiply => scales(a, b) || scales(b, a),
                Binary::ShiftLeft => scales(a, b),
                _ => false,
            };
            if is_linear {
                found.linear.insert(value);
            }
        }
        found
    }

    pub fn is_linear(&self, value: Value) -> bool {
        self.linear.contains(value)
    }

    /// The slope of a parameter plus invariants, if it is a constant.
    pub fn constant_step(&self, function: &Function, value: Value) -> Option<i64> {
        match (&function[value].op, &function[value].arguments[..]) {
            (Op::Binary(Binary::Add | Binary::Subtract), &[a, b]) if !self.is_linear(b) => {
                self.constant_step(function, a)
            }
            (Op::Binary(Binary::Add), &[a, b]) if !self.is_linear(a) => self.constant_step(function, b),
            _ => function.integer(*self.steps.get(&value)?).filter(|step| (1..=LARGEST_STEP).contains(&step.abs())),
        }
    }

    /// The first test that every iteration must pass.
    pub fn count(
        &self,
        function: &Function,
        cfg: &Cfg,
        it: &Loop,
        is_invariant: &impl Fn(Value) -> bool,
    ) -> Option<Count> {
        it.blocks.iter().find_map(|&block| {
            let Terminator::Branch { condition, then, otherwise } = &function[block].terminator else { return None };
            let (&Op::Compare(condition), &[a, b]) = (&function[*condition].op, &function[*condition].arguments[..])
            else {
                return None;
            };
            let is_on_every_lap = |passed: Block| {
                cfg.predecessors(passed).len() == 1 && it.latches.iter().all(|&latch| cfg.dominates(passed, latch))
            };
            let sides = [(then.target, condition), (otherwise.target, condition.inverse())];
            let (passed, condition) = sides.into_iter().find(|side| is_on_every_lap(side.0))?;
            let (counter, condition, limit) =
                if is_invariant(a) { (b, condition.swapped()?, a) } else { (a, condition, b) };
            let step =
                self.constant_step(function, counter).filter(|_| self.is_linear(counter) && is_invariant(limit))?;
            let condition = match (condition, step) {
                (Condition::Less | Condition::LessOrEqual, 1..)
                | (Condition::Greater | Condition::GreaterOrEqual, ..0) => condition,
                // The same, once a guard has shown that the first iteration passes.
                (Condition::NotEqual, 1) => Condition::Less,
                (Condition::NotEqual, -1) => Condition::Greater,
                _ => return None,
            };
            Some(Count { counter, condition, limit, step, passed })
        })
    }
}
