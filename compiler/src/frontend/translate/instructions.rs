//! The instructions that name nothing in the constant pool.

use anyhow::{Context, Result, bail, ensure};

use super::Translator;
use super::frame::Slot;
use crate::classpath::class_file::{Arithmetic, Bytecode, Operand, Test};
use crate::ir::*;
use crate::world::{Constant, Kind, Storage};

pub fn can_throw(instruction: &Bytecode) -> bool {
    use Bytecode::*;
    match instruction {
        Arithmetic(_, operation) => matches!(operation, self::Arithmetic::Divide | self::Arithmetic::Remainder),
        Nop | Null | Number(..) | Load(..) | Store(..) | Increment(..) | Shuffle(_) | Negate(_) | Convert(..) => false,
        Compare { .. } | If(..) | IfCompare(..) | Goto(_) | Subroutine(_) | SubroutineReturn(_) => false,
        Switch { .. } | Return(_) | MonitorExit => false,
        _ => true,
    }
}

fn storage(operand: Operand) -> Storage {
    match operand {
        Operand::Int => Storage::Int,
        Operand::Long => Storage::Long,
        Operand::Float => Storage::Float,
        Operand::Double => Storage::Double,
        Operand::Reference => Storage::Reference,
        Operand::Byte => Storage::Byte,
        Operand::Char => Storage::Char,
        Operand::Short => Storage::Short,
    }
}

fn kind(operand: Operand) -> Kind {
    storage(operand).kind()
}

impl Translator<'_, '_> {
    /// Returns whether control goes on to `next`, the offset of the following instruction.
    pub(super) fn instruction(&mut self, instruction: &Bytecode, at: u32, next: u32) -> Result<bool> {
        match *instruction {
            Bytecode::Nop => {}
            Bytecode::Null => self.push_constant(Constant::Null),
            Bytecode::Number(operand, value) => {
                let number = fold::fold(&Op::Unary(Unary::Convert), &[Constant::Int(value)], Some(kind(operand)));
                self.push_constant(number.context("a number converts")?);
            }
            Bytecode::Load(operand, slot) => self.frame.push(self.frame.load(slot, kind(operand))?, kind(operand)),
            Bytecode::Store(operand, slot) => {
                let content = match self.frame.stack.pop_if(|top| matches!(top, Slot::ReturnAddress(_))) {
                    Some(address) => address,
                    None => Slot::Value(self.frame.pop(kind(operand))?, kind(operand)),
                };
                self.frame.store(slot, content)?;
            }
            Bytecode::Increment(slot, amount) => {
                let amount = self.emitter.int(amount.into());
                let sum = self.emitter.binary(Binary::Add, self.frame.load(slot, Kind::Int)?, amount);
                self.frame.store(slot, Slot::Value(sum, Kind::Int))?;
            }
            Bytecode::ArrayLoad(operand) => {
                let (array, index) = self.checked_element()?;
                self.push(Op::LoadElement(storage(operand)), &[array, index], kind(operand));
            }
            Bytecode::ArrayStore(operand) => {
                let value = self.frame.pop(kind(operand))?;
                let (array, index) = self.checked_element()?;
                if operand == Operand::Reference {
                    self.emitter.effect(Op::StoreCheck, &[array, value]);
                }
                self.emitter.effect(Op::StoreElement(storage(operand)), &[array, index, value]);
            }
            Bytecode::ArrayLength => {
                let array = self.pop_object()?;
                self.push(Op::ArrayLength, &[array], Kind::Int);
            }
            Bytecode::Shuffle(shuffle) => self.frame.shuffle(shuffle)?,
            Bytecode::Arithmetic(operand, operation) => self.arithmetic(kind(operand), operation)?,
            Bytecode::Negate(operand) => self.unary(Unary::Negate, operand, operand)?,
            Bytecode::Convert(from, Operand::Byte) => self.unary(Unary::ToByte, from, Operand::Int)?,
            Bytecode::Convert(from, Operand::Char) => self.unary(Unary::ToChar, from, Operand::Int)?,
            Bytecode::Convert(from, Operand::Short) => self.unary(Unary::ToShort, from, Operand::Int)?,
            Bytecode::Convert(from, to) => self.unary(Unary::Convert, from, to)?,
            Bytecode::Compare { operand, unordered } => {
                let operands = self.frame.pop_all(&[kind(operand); 2])?;
                self.push(Op::ThreeWay { unordered }, &operands, Kind::Int);
            }
            Bytecode::MonitorEnter => self.enter_monitor()?,
            Bytecode::MonitorExit => self.exit_monitor()?,
            Bytecode::If(..) | Bytecode::IfCompare(..) => return self.control(instruction, at, next).map(|()| false),
            _ if !instruction.falls_through() => return self.control(instruction, at, next).map(|()| false),
            _ => return self.linked_instruction(instruction),
        }
        Ok(true)
    }

    fn control(&mut self, instruction: &Bytecode, at: u32, next: u32) -> Result<()> {
        let terminator = match *instruction {
            Bytecode::If(operand, test, target) => {
                let value = self.frame.pop(kind(operand))?;
                let zero = self.emitter.constant(Constant::zero(kind(operand)));
                self.branch(test, value, zero, at, [target, next])?
            }
            Bytecode::IfCompare(operand, test, target) => {
                let operands = self.frame.pop_all(&[kind(operand); 2])?;
                self.branch(test, operands[0], operands[1], at, [target, next])?
            }
            Bytecode::Goto(target) => Terminator::Jump(self.edge(target)?),
            Bytecode::Subroutine(target) => {
                self.frame.stack.push(Slot::ReturnAddress(next));
                Terminator::Jump(self.edge(target)?)
            }
            Bytecode::SubroutineReturn(slot) => {
                let Slot::ReturnAddress(target) = self.frame.local(slot)? else {
                    bail!("ret without a return address")
                };
                Terminator::Jump(self.edge(target)?)
            }
            Bytecode::Switch { ref cases, default } => {
                let value = self.frame.pop(Kind::Int)?;
                let (own, others): (Vec<_>, Vec<_>) = cases.iter().zip(1..).partition(|(case, _)| case.1 != default);
                let case = |(&(key, target), way)| Ok((key, self.weighed_edge(target, at, [way])?));
                let cases = own.into_iter().map(case).collect::<Result<_>>()?;
                let ways = others.into_iter().map(|(_, way)| way).chain([0]);
                Terminator::Switch { value, cases, default: self.weighed_edge(default, at, ways)? }
            }
            Bytecode::Return(operand) => self.leave(operand.map(kind))?,
            _ => {
                let exception = self.pop_object()?;
                self.emitter.effect(Op::Throw, &[exception]);
                Terminator::Unreachable
            }
        };
        self.emitter.function[self.emitter.block].terminator = terminator;
        Ok(())
    }

    fn leave(&mut self, kind: Option<Kind>) -> Result<Terminator> {
        let declared = self.emitter.frontend.world[self.emitter.function.method].result;
        ensure!(kind == declared, "ill-typed bytecode: it returns {kind:?} for {declared:?}");
        self.unlock_to_return()?;
        if self.sets_final_field {
            let receiver = self.emitter.function.parameters()[0];
            self.emitter.effect(Op::Fence(Fence::Publish), &[receiver]);
        }
        Ok(Terminator::Return(kind.map(|kind| self.frame.pop(kind)).transpose()?))
    }

    fn branch(&mut self, test: Test, mut left: Value, mut right: Value, at: u32, ways: [u32; 2]) -> Result<Terminator> {
        let (mut condition, opposite) = match test {
            Test::Equal => (Condition::Equal, Condition::NotEqual),
            Test::NotEqual => (Condition::NotEqual, Condition::Equal),
            Test::Less => (Condition::Less, Condition::GreaterOrEqual),
            Test::GreaterOrEqual => (Condition::GreaterOrEqual, Condition::Less),
            Test::Greater => (Condition::Greater, Condition::LessOrEqual),
            Test::LessOrEqual => (Condition::LessOrEqual, Condition::Greater),
        };
        let (mut then, mut otherwise) = (self.weighed_edge(ways[0], at, [0])?, self.weighed_edge(ways[1], at, [1])?);
        let function = &self.emitter.function;
        if let Op::ThreeWay { unordered } = function[left].op
            && function.constant(right) == Some(Constant::Int(0))
        {
            // Test the operands directly, by whichever of the two conditions a NaN treats rightly.
            let taken_by_nan =
                fold::compare(condition, Constant::Int(unordered.into()), Constant::Int(0)) == Some(true);
            if unordered != 0 && taken_by_nan != (condition == Condition::NotEqual) {
                (condition, then, otherwise) = (opposite, otherwise, then);
            }
            (left, right) = (function[left].arguments[0], function[left].arguments[1]);
        }
        Ok(Terminator::Branch { condition: self.emitter.compare(condition, left, right), then, otherwise })
    }

    fn arithmetic(&mut self, kind: Kind, operation: Arithmetic) -> Result<()> {
        let (binary, right_kind) = match operation {
            Arithmetic::Add => (Binary::Add, kind),
            Arithmetic::Subtract => (Binary::Subtract, kind),
            Arithmetic::Multiply => (Binary::Multiply, kind),
            Arithmetic::Divide => (Binary::Divide, kind),
            Arithmetic::Remainder => (Binary::Remainder, kind),
            Arithmetic::And => (Binary::And, kind),
            Arithmetic::Or => (Binary::Or, kind),
            Arithmetic::Xor => (Binary::Xor, kind),
            Arithmetic::ShiftLeft => (Binary::ShiftLeft, Kind::Int),
            Arithmetic::ShiftRight => (Binary::ShiftRight, Kind::Int),
            Arithmetic::ShiftRightUnsigned => (Binary::ShiftRightUnsigned, Kind::Int),
        };
        let operands = self.frame.pop_all(&[kind, right_kind])?;
        let may_be_zero = self.emitter.function.constant(operands[1]).is_none_or(|it| it.bits() == Some(0));
        if matches!((binary, kind), (Binary::Divide | Binary::Remainder, Kind::Int | Kind::Long)) && may_be_zero {
            self.emitter.effect(Op::ZeroCheck, &operands[1..]);
        }
        self.push(Op::Binary(binary), &operands, kind);
        Ok(())
    }

    fn unary(&mut self, unary: Unary, from: Operand, to: Operand) -> Result<()> {
        let operand = self.frame.pop(kind(from))?;
        self.push(Op::Unary(unary), &[operand], kind(to));
        Ok(())
    }

    fn checked_element(&mut self) -> Result<(Value, Value)> {
        let index = self.frame.pop(Kind::Int)?;
        let array = self.pop_object()?;
        let function = &self.emitter.function;
        // Array initialisers can have thousands of elements, so their checks are not emitted at all.
        if let Op::NewArray(..) = function[array].op
            && let Some(Constant::Int(length)) = function.constant(function[array].arguments[0])
            && let Some(Constant::Int(position)) = function.constant(index)
            && (0..length).contains(&position)
        {
            return Ok((array, index));
        }
        let length = self.emitter.value(Op::ArrayLength, &[array], Kind::Int);
        self.emitter.effect(Op::BoundsCheck, &[index, length]);
        Ok((array, index))
    }

    /// Pops a reference and checks it for null.
    pub(super) fn pop_object(&mut self) -> Result<Value> {
        let object = self.frame.pop(Kind::Reference)?;
        self.emitter.null_check(object);
        Ok(object)
    }

    pub(super) fn push(&mut self, op: Op, arguments: &[Value], kind: Kind) {
        let value = self.emitter.value(op, arguments, kind);
        self.frame.push(value, kind);
    }

    pub(super) fn push_constant(&mut self, constant: Constant) {
        self.push(Op::Constant(constant), &[], constant.kind());
    }

    /// Pushes the result of a call, if it has one.
    pub(super) fn push_result(&mut self, value: Value) {
        if let Some(kind) = self.emitter.kind_of(value) {
            self.frame.push(value, kind);
        }
    }
}
