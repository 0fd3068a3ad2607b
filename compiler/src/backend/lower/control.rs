//! Terminators.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self as clif, InstBuilder, JumpTableData};
use cranelift_entity::{EntitySet, SecondaryMap};

use super::Lowering;
use super::emitter::{Emitter, Goto};
use crate::ir::{Block, Condition, Edge, Function, Op, Terminator, Value};
use crate::probe::limit;
use crate::world::Constant;

// Up to this many cases are compared one by one.
limit!(MOST_COMPARED_CASES: usize = 3, down to 1);
/// A jump table has at most this many entries for each case.
const TABLE_ENTRIES_PER_CASE: i64 = 8;
/// A case that a profile saw more often than this is tested for first.
const USUAL_CASE: f32 = 0.7;

/// The type test that a branch's condition stands for, and whether it is negated.
fn type_test_of(function: &Function, condition: Value) -> Option<(Value, bool)> {
    let arguments = &function[condition].arguments;
    let (test, negated) = match function[condition].op {
        Op::Compare(relation @ (Condition::Equal | Condition::NotEqual))
            if function.constant(arguments[1]) == Some(Constant::Int(0)) =>
        {
            (arguments[0], relation == Condition::Equal)
        }
        _ => (condition, false),
    };
    matches!(function[test].op, Op::InstanceOf(_)).then_some((test, negated))
}

/// The type tests, and comparisons of them with zero, whose only use is one branch.
pub fn fused_type_tests(function: &Function, order: &[Block]) -> EntitySet<Value> {
    let mut uses: SecondaryMap<Value, u32> = SecondaryMap::new();
    for data in order.iter().map(|&block| &function[block]) {
        let edges = data.terminator.edges();
        let arguments = data.instructions.iter().flat_map(|&value| &function[value].arguments);
        let passed = edges.iter().flat_map(|edge| &edge.arguments);
        arguments.chain(passed).copied().chain(data.terminator.operand()).for_each(|value| uses[value] += 1);
    }
    let mut fused = EntitySet::new();
    for data in order.iter().map(|&block| &function[block]) {
        if let Terminator::Branch { condition, .. } = data.terminator
            && let Some((test, _)) = type_test_of(function, condition)
            && (uses[condition], uses[test]) == (1, 1)
            && data.instructions.contains(&test)
        {
            fused.insert(condition);
            fused.insert(test);
        }
    }
    fused
}

impl<'a> Lowering<'a> {
    pub(super) fn goto(&mut self, edge: &Edge) -> Goto {
        self.materialize(&edge.arguments);
        Goto::with(self.blocks[edge.target].unwrap(), &self.operands(&edge.arguments))
    }

    pub(super) fn terminator(&mut self, terminator: &'a Terminator) {
        if self.emit.has_ended() {
            return;
        }
        self.materialize(terminator.operand().as_slice());
        match terminator {
            Terminator::Jump(edge) => self.jump(edge),
            Terminator::Branch { condition, then, otherwise } => {
                self.learn_from_branch(*condition, then, otherwise);
                let (then, otherwise) = (self.goto(then), self.goto(otherwise));
                let chances = terminator.measured_chances();
                self.emit.likelier = chances.map(|it| if it[0] > it[1] { then.block } else { otherwise.block });
                self.branch(*condition, then, otherwise);
                self.emit.likelier = None;
            }
            Terminator::Switch { value, cases, default } => {
                let cases: Vec<(i32, Goto)> = cases.iter().map(|(key, edge)| (*key, self.goto(edge))).collect();
                let default = self.goto(default);
                let chances = terminator.measured_chances().unwrap_or_default();
                if let Some(((key, usual), _)) = cases.iter().zip(chances).find(|&(_, chance)| chance > USUAL_CASE) {
                    let matches = self.emit.compare_with(IntCC::Equal, self.value(*value), *key);
                    self.emit.likelier = Some(usual.block);
                    self.emit.leave_if(matches, usual.clone());
                    self.emit.likelier = None;
                }
                self.emit.switch(self.value(*value), &cases, &default);
            }
            Terminator::Try { guarded, body, catch } => {
                self.catches.insert(*guarded, catch);
                self.jump(body);
            }
            Terminator::Return(result) => {
                let results = self.operands(result.as_slice());
                self.emit.ins().return_(&results);
            }
            Terminator::Unreachable => self.emit.unreachable(),
        }
    }

    fn jump(&mut self, edge: &Edge) {
        let to = self.goto(edge);
        self.emit.jump(to);
    }

    fn branch(&mut self, condition: Value, then: Goto, otherwise: Goto) {
        if let Some((test, negated)) = type_test_of(self.function, condition).filter(|_| self.fused.contains(condition))
            && let Op::InstanceOf(class) = self.function[test].op
        {
            let (yes, no) = if negated { (otherwise, then) } else { (then, otherwise) };
            self.emit.locate(self.function[test].location);
            return self.branch_on_type(class, self.function[test].arguments[0], yes, no.clone(), no);
        }
        let condition = self.emit.truth(self.value(condition));
        self.emit.branch(condition, then, otherwise);
    }
}

impl Emitter<'_> {
    /// A binary search down to a few comparisons or a dense table.
    fn switch(&mut self, value: clif::Value, cases: &[(i32, Goto)], default: &Goto) {
        if MOST_COMPARED_CASES.allows(cases.len()) {
            for (key, target) in cases {
                let matches = self.compare_with(IntCC::Equal, value, *key);
                self.leave_if(matches, target.clone());
            }
            return self.jump(default.clone());
        }
        let (lowest, highest) = (i64::from(cases[0].0), i64::from(cases[cases.len() - 1].0));
        if highest - lowest < cases.len() as i64 * TABLE_ENTRIES_PER_CASE {
            // A few more entries save the subtraction.
            let first = if (0..TABLE_ENTRIES_PER_CASE).contains(&lowest) { 0 } else { lowest };
            let mut targets = vec![default; (highest - first + 1) as usize];
            cases.iter().for_each(|(key, target)| targets[(i64::from(*key) - first) as usize] = target);
            let entries: Vec<_> = targets.into_iter().map(|target| self.block_call(target)).collect();
            let table = JumpTableData::new(self.block_call(default), &entries);
            let table = self.cursor.func.create_jump_table(table);
            let index = self.add(value, -first);
            self.ins().br_table(index, table);
            return;
        }
        let (low, high) = cases.split_at(cases.len() / 2);
        let (low_block, high_block) = (self.block(), self.block());
        let is_low = self.compare_with(IntCC::SignedLessThan, value, high[0].0);
        self.branch(is_low, low_block, high_block);
        for (block, half) in [(low_block, low), (high_block, high)] {
            self.start(block);
            self.switch(value, half, default);
        }
    }
}
