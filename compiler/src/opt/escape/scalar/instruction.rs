//! What each instruction becomes when an argument is virtual.

use super::Walk;
use super::state::{Object, Operand, State, Status, Virtual};
use crate::analysis::call_graph::targets;
use crate::ir::{Binary, Block, Condition, Fence, Instruction, Op, Unary, Value, Values};
use crate::probe::fired;
use crate::world::{Constant, Kind, Storage};

/// An instruction that is gone, and what stands for its value.
type Folded = Option<Operand>;

impl Walk<'_> {
    /// Tells whether the instruction stays. Whatever it needs first is added to `block`.
    pub(super) fn rewrite(&mut self, block: Block, state: &mut State, value: Value) -> bool {
        let instruction = &self.facts.original[value];
        if let Some(folded) = self.fold(block, state, value, instruction) {
            self.operands[value] = folded;
            return false;
        }
        let operands: Vec<Operand> = instruction.arguments.iter().map(|&it| self.operand(it)).collect();
        let (lent, others): (Vec<Operand>, Vec<Operand>) =
            operands.iter().partition(|&&it| self.can_lend(state, instruction, &operands, it));
        for operand in others {
            self.real(block, state, operand);
        }
        let copies = self.lend(block, state, &lent);
        let argument = |operand: Operand| match copies.iter().find(|&&(lent, _)| lent == operand) {
            Some(&(_, copy)) => copy,
            None => self.real(block, state, operand),
        };
        let arguments: Values = operands.into_iter().map(argument).collect();
        self.function[value].arguments = arguments;
        true
    }

    fn fold(&mut self, block: Block, state: &mut State, value: Value, instruction: &Instruction) -> Option<Folded> {
        if let Some(shape) = self.facts.candidates.get(&value).filter(|_| !self.lessons.kept.contains(&value)) {
            let zero = |&(_, storage): &(_, Storage)| Operand::Real(self.constant(Constant::zero(storage.kind())));
            let slots = shape.slots.iter().map(zero).collect();
            state.0.insert(value, Status::Virtual(Virtual { slots, locks: 0 }));
            self.shapes.insert(value, shape.clone());
            self.tally(block, value, 1);
            return Some(Some(Operand::Object(value)));
        }
        let arguments: smallvec::SmallVec<[Operand; 4]> =
            instruction.arguments.iter().map(|&it| self.operand(it)).collect();
        // No real value can be an object that has no address yet, and two names are two objects.
        if let Op::Compare(condition) = instruction.op {
            arguments.iter().find_map(|&it| state.if_virtual(it))?;
            return self.give((arguments[0] == arguments[1]) == (condition == Condition::Equal));
        }
        let object = state.if_virtual(*arguments.first()?)?;
        let (world, shape) = (self.facts.world, &self.shapes[&object]);
        match instruction.op {
            Op::NullCheck | Op::Fence(Fence::Publish) => Some(None),
            Op::Cast(class) => world.is_subtype(shape.class, class).then_some(Some(arguments[0])),
            Op::InstanceOf(class) => self.give(world.is_subtype(shape.class, class)),
            Op::ClassOf => self.give(world[shape.class].mirror?),
            Op::ArrayLength => self.give(Constant::Int(shape.slots.len() as i32)),
            Op::StoreCheck => {
                let component = world[shape.class].component()?;
                let fits = |stored: Object| world.is_subtype(self.shapes[&stored].class, component);
                let passes = match arguments[1] {
                    _ if component == world.known.object => true,
                    Operand::Object(stored) => fits(stored),
                    Operand::Real(stored) => self.function.constant(stored) == Some(Constant::Null),
                };
                passes.then_some(None)
            }
            Op::LoadField(_) | Op::LoadElement(_) => {
                let slot = self.slot(object, &instruction.op, &arguments)?;
                Some(Some(state.virtual_object(object)?.slots[slot]))
            }
            Op::StoreField(_) | Op::StoreElement(_) => {
                let slot = self.slot(object, &instruction.op, &arguments)?;
                let holds_reference = shape.slots[slot].1 == Storage::Reference;
                let stored = self.narrow(block, *arguments.last()?, shape.slots[slot].1, instruction);
                let old = std::mem::replace(&mut state.virtual_mut(object).slots[slot], stored);
                let is_loaded = |it: Value| matches!(self.function[it].op, Op::LoadField(_));
                if holds_reference && matches!(old, Operand::Real(it) if is_loaded(it)) {
                    self.update_fates(object, |fate| fate.sheds = true);
                }
                Some(None)
            }
            // No other thread can reach it. An exit without an entry stays, and throws.
            Op::MonitorEnter | Op::MonitorExit => {
                fired!("lock counted");
                let locks = &mut state.virtual_mut(object).locks;
                *locks = locks.checked_add_signed(if instruction.op == Op::MonitorEnter { 1 } else { -1 })?;
                if instruction.op == Op::MonitorExit {
                    self.keep_contents_alive(block, state, object, instruction);
                }
                Some(None)
            }
            Op::KeepAlive => {
                self.keep_contents_alive(block, state, object, instruction);
                Some(None)
            }
            _ => None,
        }
    }

    /// No reference object refers to a virtual one, but one may refer to what it holds.
    fn keep_contents_alive(&mut self, block: Block, state: &mut State, object: Object, keeper: &Instruction) {
        let (mut waiting, mut seen) = (vec![Operand::Object(object)], Vec::new());
        while let Some(operand) = waiting.pop() {
            if seen.contains(&operand) {
                continue;
            }
            seen.push(operand);
            if let Some(holder) = state.if_virtual(operand).and_then(|it| state.virtual_object(it)) {
                waiting.extend(holder.slots.iter().copied());
                continue;
            }
            let held = self.real(block, state, operand);
            if self.function[held].kind == Some(Kind::Reference) && self.function.constant(held).is_none() {
                self.function.append(block, Op::KeepAlive, &[held], None, keeper.location);
            }
        }
    }

    fn give(&mut self, constant: impl Into<Constant>) -> Option<Folded> {
        Some(Some(Operand::Real(self.constant(constant.into()))))
    }

    fn slot(&self, object: Object, op: &Op, arguments: &[Operand]) -> Option<usize> {
        let slots = &self.shapes[&object].slots;
        match (op, arguments.get(1)) {
            (&(Op::LoadField(field) | Op::StoreField(field)), _) => slots.iter().position(|it| it.0 == Some(field)),
            (&(Op::LoadElement(accessed) | Op::StoreElement(accessed)), Some(&Operand::Real(index))) => {
                let index = usize::try_from(self.function.integer(index)?).ok()?;
                let &(field, storage) = slots.get(index)?;
                let agrees = storage == accessed || (storage, accessed) == (Storage::Boolean, Storage::Byte);
                (field.is_none() && agrees).then_some(index)
            }
            _ => None,
        }
    }

    /// What a load would give after the store.
    fn narrow(&mut self, block: Block, stored: Operand, storage: Storage, store: &Instruction) -> Operand {
        let Operand::Real(value) = stored else { return stored };
        let (op, arguments) = match storage {
            Storage::Boolean if matches!(store.op, Op::StoreField(_)) => {
                (Op::Binary(Binary::And), vec![value, self.constant(Constant::Int(0xff))])
            }
            Storage::Boolean | Storage::Byte => (Op::Unary(Unary::ToByte), vec![value]),
            Storage::Char => (Op::Unary(Unary::ToChar), vec![value]),
            Storage::Short => (Op::Unary(Unary::ToShort), vec![value]),
            _ => return stored,
        };
        Operand::Real(self.function.append(block, op, &arguments, Some(Kind::Int), store.location))
    }

    /// An object that escapes elsewhere can stay virtual across a call that only reads it. The callee reaches the copy
    /// only through its parameter and drops it, so the two never meet, and the copy is as it was made when it dies.
    fn can_lend(&self, state: &State, call: &Instruction, arguments: &[Operand], operand: Operand) -> bool {
        let Some(object) = state.if_virtual(operand) else { return false };
        let (facts, shape) = (self.facts, &self.shapes[&object]);
        let only_reads = |target| {
            let mut positions = arguments.iter().enumerate().filter(|&(_, &it)| it == operand);
            positions.all(|(index, _)| facts.analysis.only_reads(facts.world, target, index, shape.class))
        };
        let escapes = shape.sources.iter().all(|&source| !facts.is_captured(source));
        escapes && targets(&call.op).next().is_some() && targets(&call.op).all(only_reads)
    }

    /// Copies the objects. What they refer to is allocated for good first, and that may include some of them.
    fn lend(&mut self, block: Block, state: &mut State, operands: &[Operand]) -> Vec<(Operand, Value)> {
        let mut contents = Vec::new();
        for &operand in operands {
            let slots = state.if_virtual(operand).and_then(|it| state.virtual_object(it)).map(|it| it.slots.clone());
            contents.push(slots.into_iter().flatten().map(|slot| self.real(block, state, slot)).collect::<Vec<_>>());
        }
        let mut copies: Vec<(Operand, Value)> = Vec::new();
        for (&operand, values) in operands.iter().zip(contents) {
            if let Some(object) = state.if_virtual(operand).filter(|_| copies.iter().all(|it| it.0 != operand)) {
                self.update_fates(object, |fate| fate.copies += 1);
                fired!("lent");
                let copy = self.allocate(block, object);
                self.initialize(block, object, copy, &values);
                copies.push((operand, copy));
            }
        }
        copies
    }
}
