//! What compiled code takes for granted about a reference, because a check on the way to it has passed. A task starts
//! before that check, so it may be given the reference only if the check is going to pass.

use cranelift_entity::EntitySet;

use super::expressions::{Expression, Form};
use super::frames::Step;
use super::symbols::{Symbols, returned};
use crate::ir::{Binary, Block, Condition, Op, Value};
use crate::probe::fired;
use crate::world::{Constant, Kind};

impl Symbols<'_, '_> {
    /// Conditions that make it safe to hand a task what the expression is in a block of the work's own function.
    /// `None` if its class is tested in a way that no condition covers. A check that is not on the way counts too: a
    /// condition that fails only keeps work from being forked.
    pub fn assumptions(&mut self, expression: Expression, block: Block) -> Option<Vec<Expression>> {
        // The class of an element follows from that of its array.
        let array_of = |&element: &Expression| match &self.expressions[element].form {
            Form::Apply(Op::LoadElement(_), Kind::Reference, operands) => Some(operands[0]),
            _ => None,
        };
        let subjects: Vec<Expression> = std::iter::successors(Some(expression), array_of).collect();
        let (frames, mut conditions) = (self.frames, Vec::new());
        let mut waiting: Vec<Step> = frames.region.instructions.iter().map(|&(_, value)| (0, value)).collect();
        waiting.extend(self.earlier_tests().into_iter().map(|test| (0, test)));
        while let Some(step @ (frame, value)) = waiting.pop() {
            let function = frames.function(frame);
            let instruction = &function[value];
            match instruction.op {
                Op::NullCheck | Op::Compare(_) | Op::Cast(_) | Op::InstanceOf(_) | Op::ClassOf => {}
                // What a callee checks is known of its result, and of nothing else.
                Op::Call(_) if instruction.kind == Some(Kind::Reference) && self.of(step).is_some() => {
                    let (callee, _) = returned(frames, step)?;
                    waiting.extend(frames.function(callee).instructions().map(|value| (callee, value)));
                    continue;
                }
                _ => continue,
            }
            // What equals a constant object has its class.
            let is_object = |&operand: &Value| function.constant(operand).and_then(Constant::object).is_some();
            let tests_class = matches!(instruction.op, Op::InstanceOf(_))
                || matches!(instruction.op, Op::Compare(_)) && instruction.arguments.iter().any(is_object);
            for &operand in instruction.arguments.iter().filter(|&&it| function[it].kind == Some(Kind::Reference)) {
                let Some(subject) = self.of((frame, operand)).filter(|it| subjects.contains(it)) else { continue };
                let condition = match instruction.op {
                    _ if self.expressions.constant(subject).is_some() => continue,
                    _ if tests_class && self.is_decided_ahead(step, block) => continue,
                    _ if tests_class => return None,
                    Op::NullCheck | Op::Compare(_) if subject != expression => continue,
                    Op::NullCheck | Op::Compare(_) => self.compare_with_null(Condition::NotEqual, subject),
                    Op::Cast(class) => {
                        let fits = self.expressions.apply(Op::InstanceOf(class), Kind::Int, &[subject]);
                        let is_null = self.compare_with_null(Condition::Equal, subject);
                        self.expressions.binary(Binary::Or, Kind::Int, fits, is_null)
                    }
                    _ => return None,
                };
                if !conditions.contains(&condition) {
                    fired!("assumption");
                    conditions.push(condition);
                }
            }
        }
        Some(conditions)
    }

    /// What is computed before the work, but branched on within it. It has decided nothing when the work starts.
    fn earlier_tests(&self) -> Vec<Value> {
        let (region, function) = (&self.frames.region, self.frames.function(0));
        let blocks = region.blocks.iter().chain(region.instructions.iter().map(|&(block, _)| block));
        let mut waiting: Vec<Value> = blocks.filter_map(|block| function[block].terminator.operand()).collect();
        let (mut seen, mut tests) = (EntitySet::new(), Vec::new());
        while let Some(value) = waiting.pop() {
            let op = &function[value].op;
            if seen.insert(value) && (op.is_speculable() || *op == Op::ClassOf) {
                waiting.extend(&function[value].arguments);
                tests.extend((!self.is_in_region(value)).then_some(value));
            }
        }
        tests
    }

    pub fn compare_with_null(&mut self, condition: Condition, reference: Expression) -> Expression {
        let null = self.expressions.add(Form::Constant(Constant::Null));
        self.expressions.apply(Op::Compare(condition), Kind::Int, &[reference, null])
    }

    /// A branch that every way to the block passes once is among the guards of a call, or the tests of a loop. So a
    /// test is covered if nothing but such branches uses it.
    fn is_decided_ahead(&self, (frame, test): Step, block: Block) -> bool {
        let (outline, function) = (&self.frames.all[0].outline, self.frames.function(0));
        let is_passed_once = |other: Block| {
            outline.cfg.dominates(other, block) && outline.loops.index_of(other) == outline.loops.index_of(block)
        };
        let blocks = &outline.cfg.order;
        let branches = blocks.iter().filter(|&&other| function[other].terminator.operand() == Some(test));
        frame == 0
            && function.use_counts(blocks)[test] as usize == branches.filter(|&&other| is_passed_once(other)).count()
    }
}
