//! Keeps a method's local variables alive at the points whose heap `captive shape` describes.

use std::collections::BTreeSet;

use super::Translator;
use super::frame::Slot;
use crate::classpath::class_file::{Bytecode, ClassFile, Code, Operand};
use crate::frontend::Frontend;
use crate::ir::{Inspected, Op};
use crate::world::{Constant, Kind, MethodId, Origin};

/// An instruction, by index, with the slots that hold references there.
pub type Points = Vec<(usize, Vec<u16>)>;

impl Frontend {
    pub(super) fn inspected_points(
        &self,
        method: MethodId,
        file: &ClassFile,
        code: &Code,
        references: &[u16],
    ) -> Points {
        let (world, Some(inspection)) = (&self.world, &self.options.inspection) else { return Points::new() };
        let class = &world[world[method].class];
        let is_named = match &inspection.place {
            Some(place) if class.source_file().is_some_and(|file| **file == **place) => inspection.line.is_some(),
            Some(place) => world.is_named(method, place),
            None => self.main.is_some_and(|main| main.method == method),
        };
        let is_end = |instruction: &Bytecode| match *instruction {
            Bytecode::Invoke(_, index) => {
                file.pool.member(index).is_ok_and(|it| (&*it.class, &*it.name) == ("java/lang/System", "exit"))
            }
            _ => matches!(instruction, Bytecode::Return(_)),
        };
        let instructions = || code.instructions.iter().enumerate();
        let points: Vec<usize> = match inspection.line {
            _ if !is_named || class.origin != Origin::User => Vec::new(),
            Some(line) => {
                Vec::from_iter(instructions().position(|(_, it)| code.line_at(it.0).map(u32::from) == Some(line)))
            }
            None => instructions().filter(|(_, it)| is_end(&it.1)).map(|it| it.0).collect(),
        };
        let with_slots = |point: usize| {
            let is_in_scope =
                |slot| code.variables.is_empty() || code.variable_name(slot, code.instructions[point].0).is_some();
            (
                point,
                (0..code.max_locals)
                    .filter(|&it| is_in_scope(it) && holds_reference(code, it, references.contains(&it), point))
                    .collect(),
            )
        };
        points.into_iter().map(with_slots).collect()
    }
}

/// Whether every path to an instruction has last stored a reference in the slot.
fn holds_reference(code: &Code, slot: u16, at_first: bool, point: usize) -> bool {
    let (mut waiting, mut seen) = (vec![(0, at_first)], BTreeSet::new());
    while let Some((index, before)) = waiting.pop() {
        let Some((offset, instruction)) = code.instructions.get(index).filter(|_| seen.insert((index, before))) else {
            continue;
        };
        let after = match *instruction {
            Bytecode::Store(operand, target) if target == slot => operand == Operand::Reference,
            Bytecode::Subroutine(_) => return false,
            _ => before,
        };
        let handlers = code.handlers.iter().filter(|it| (it.start..it.end).contains(offset)).map(|it| it.target);
        waiting.extend(handlers.chain(instruction.targets()).filter_map(|it| Some((code.index_of(it)?, before))));
        waiting.extend(instruction.falls_through().then_some((index + 1, after)));
    }
    !seen.contains(&(point, false))
}

impl Translator<'_, '_> {
    /// Emits a `KeepAlive` of null, followed by one for each variable.
    pub(super) fn inspect(&mut self, index: usize, offset: u32) {
        let Some((_, slots)) = self.inspected.iter().find(|point| point.0 == index).cloned() else { return };
        self.locate(offset);
        let (marker, mut variables) = (self.emitter.constant(Constant::Null), Vec::new());
        self.emitter.effect(Op::KeepAlive, &[marker]);
        for slot in slots {
            if let Slot::Value(value, Kind::Reference) = self.frame.locals[usize::from(slot)] {
                self.emitter.effect(Op::KeepAlive, &[value]);
                variables
                    .push(self.code.variable_name(slot, offset).map_or(format!("local {slot}"), ToString::to_string));
            }
        }
        let method = self.emitter.function.method;
        self.emitter.frontend.inspected.push(Inspected { method, offset, variables });
    }
}
