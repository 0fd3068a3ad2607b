//! Applies the final facts to a function: drops what cannot run, folds constants and resolves calls.

use std::sync::Arc;

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::evaluate::Evaluation;
use super::{Fact, Flow};
use crate::ir::*;
use crate::world::MethodId;

pub type Dispatches = FxHashMap<(MethodId, Classes), Arc<Dispatch>>;

impl Flow {
    pub(super) fn rewrite(&self, function: &mut Function, evaluation: &Evaluation, dispatches: &mut Dispatches) {
        let mut replaced: SecondaryMap<Value, Option<Value>> = SecondaryMap::new();
        let mut constants = FxHashMap::default();
        let mut made = Vec::new();
        for block in function.reverse_postorder().into_iter().filter(|&block| evaluation.entered.contains(block)) {
            let mut fold = |function: &mut Function, value: Value| {
                let constant = evaluation.facts[value].as_constant().filter(|_| function[value].kind.is_some())?;
                Some(*constants.entry(constant).or_insert_with(|| {
                    let made_now =
                        function.new_value(Op::Constant(constant), &[], Some(constant.kind()), Location::ENTRY);
                    made.push(made_now);
                    made_now
                }))
            };
            for parameter in function[block].parameters.clone() {
                replaced[parameter] = fold(function, parameter);
            }
            let mut completes = true;
            for value in std::mem::take(&mut function[block].instructions) {
                replaced[value] = fold(function, value);
                if evaluation.redundant.contains(value) {
                    if let (Op::Cast(_), None) = (&function[value].op, replaced[value]) {
                        let operand = function[value].arguments[0];
                        replaced[value] = replaced[operand].or(Some(operand));
                    }
                    continue;
                }
                let is_needed = replaced[value].is_none() || self.has_effect(&function[value].op);
                if is_needed && self.resolve(function, value, evaluation, dispatches) {
                    function[block].instructions.push(value);
                }
                if evaluation.facts[value] == Fact::Never {
                    completes = false;
                    break;
                }
            }
            let terminator = std::mem::take(&mut function[block].terminator);
            if completes {
                let taken =
                    evaluation.taken(&terminator).into_iter().filter(|edge| evaluation.entered.contains(edge.target));
                let only =
                    Some(taken.collect::<Vec<_>>()).filter(|taken| taken.len() == 1).map(|taken| taken[0].clone());
                function[block].terminator = only.map_or(terminator, Terminator::Jump);
            }
        }
        for block in function.reverse_postorder() {
            if let Terminator::Try { guarded, body, .. } = &function[block].terminator
                && !function[body.target].instructions.contains(guarded)
            {
                function[block].terminator = Terminator::Jump(body.clone());
            }
        }
        function.map_uses(|value| replaced[value].unwrap_or(value));
        let entry = function.entry;
        function[entry].instructions.splice(0..0, made);
        crate::frontend::translate::remove_trivial_parameters(function);
    }

    /// Whether an instruction with a known result must still run.
    fn has_effect(&self, op: &Op) -> bool {
        match *op {
            Op::LoadField(field) | Op::LoadStatic(field) => {
                self.frontend.world[field].is_volatile() && self.fields.get(&field).is_some_and(|it| it.is_written)
            }
            _ => op.can_throw(),
        }
    }

    /// Gives a virtual call its targets. Returns false if it has none, and so cannot be reached.
    fn resolve(
        &self,
        function: &mut Function,
        value: Value,
        evaluation: &Evaluation,
        dispatches: &mut Dispatches,
    ) -> bool {
        let world = &self.frontend.world;
        let instruction = &mut function[value];
        let first = instruction.arguments.first().map(|&it| &evaluation.facts[it]);
        match &instruction.op {
            Op::Call(Callee::Virtual(unresolved)) => {
                let method = unresolved.method;
                let Some(receiver) = first.and_then(Fact::references) else { return false };
                let classes = self.receivers(method, receiver);
                let dispatch = dispatches.entry((method, classes.clone())).or_insert_with(|| {
                    let classes = match &classes {
                        Classes::Among(classes) => &classes[..],
                        Classes::Below(bound) => self.subtypes.get(bound).map_or(&[][..], Vec::as_slice),
                    };
                    Arc::new(Dispatch::new(world, method, classes.iter().copied()))
                });
                instruction.op = Op::Call(match dispatch.cases[..] {
                    [] => return false,
                    [(only, _)] => Callee::Direct(only),
                    _ => Callee::Virtual(dispatch.clone()),
                });
            }
            Op::NewOfClass | Op::NewArrayOfClass => {
                if let Some(class) = first.and_then(|fact| world[fact.as_constant()?.object()?].mirror_of) {
                    instruction.arguments.remove(0);
                    let allocate = if instruction.op == Op::NewOfClass { Op::New } else { Op::NewArray };
                    instruction.op = allocate(class, Place::Heap);
                }
            }
            _ => {}
        }
        true
    }
}
