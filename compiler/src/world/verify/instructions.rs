//! What each instruction takes from a frame and leaves in it.

use anyhow::{Context, Result, bail, ensure};

use super::Verifier;
use super::frame::Frame;
use super::types::{OBJECT, THROWABLE, Type, check_class_name, class_of_descriptor, descriptor_of_class, require_same};
use crate::classpath::class_file::{Arithmetic, Bytecode, Entry, Name, Operand, Width, method_types, valid_field_type};

impl Verifier<'_> {
    /// `next` is the offset of the following instruction, if there is one.
    pub(super) fn execute(&mut self, frame: &mut Frame, code: &Bytecode, offset: u32, next: Option<u32>) -> Result<()> {
        match *code {
            Bytecode::Nop | Bytecode::Goto(_) => Ok(()),
            Bytecode::Null => frame.push(self.sets.intern(Vec::new())),
            Bytecode::Number(operand, _) => frame.push(Type::number(operand)),
            Bytecode::Constant(index, width) => frame.push(self.constant(index, width)?),
            Bytecode::Load(operand, slot) => frame.push(require(frame.load(slot), operand)?),
            Bytecode::Store(operand, slot) => match frame.pop()? {
                address @ Type::ReturnAddress(_) if operand == Operand::Reference => frame.store(slot, address),
                value => frame.store(slot, require(value, operand)?),
            },
            Bytecode::Increment(slot, _) => require_same(frame.load(slot), Type::Int),
            Bytecode::ArrayLoad(operand) => {
                let element = self.pop_element(frame, operand)?;
                frame.push(element)
            }
            Bytecode::ArrayStore(operand) => {
                // Whether a reference fits the array is checked when the store runs.
                match operand {
                    Operand::Reference => self.require_class(frame.pop()?, OBJECT)?,
                    _ => pop_all(frame, &[operand])?,
                }
                self.pop_element(frame, operand).map(drop)
            }
            Bytecode::Shuffle(shuffle) => frame.shuffle(shuffle),
            Bytecode::Arithmetic(operand, operation) => {
                use Arithmetic::{ShiftLeft, ShiftRight, ShiftRightUnsigned};
                let shifts = matches!(operation, ShiftLeft | ShiftRight | ShiftRightUnsigned);
                compute(frame, &[operand, if shifts { Operand::Int } else { operand }], operand)
            }
            Bytecode::Negate(operand) => compute(frame, &[operand], operand),
            Bytecode::Convert(from, to) => compute(frame, &[from], to),
            Bytecode::Compare { operand, .. } => compute(frame, &[operand, operand], Operand::Int),
            Bytecode::If(operand, ..) => pop_all(frame, &[operand]),
            Bytecode::IfCompare(operand, ..) => pop_all(frame, &[operand, operand]),
            Bytecode::Switch { .. } => pop_all(frame, &[Operand::Int]),
            Bytecode::Subroutine(entry) => self.call_subroutine(frame, entry, next),
            Bytecode::SubroutineReturn(slot) => self.leave_subroutine(frame, slot, offset),
            Bytecode::Return(operand) => self.check_return(frame, operand),
            Bytecode::GetStatic(index) => self.read_field(frame, index, true),
            Bytecode::GetField(index) => self.read_field(frame, index, false),
            Bytecode::PutStatic(index) => self.write_field(frame, index, true),
            Bytecode::PutField(index) => self.write_field(frame, index, false),
            Bytecode::Invoke(kind, index) => self.invoke(frame, kind, index),
            Bytecode::InvokeDynamic(index) => self.invoke_dynamic(frame, index),
            Bytecode::New(index) => {
                ensure!(!self.class_name(index)?.starts_with('['), "`new` names an array class");
                // An earlier object from this instruction must not pass for constructed when this one is.
                self.spend(frame.size())?;
                frame.replace(Type::Uninitialized(offset), Type::Unusable);
                frame.push(Type::Uninitialized(offset))
            }
            Bytecode::NewPrimitiveArray(array) => self.new_array(frame, array, 1),
            Bytecode::NewReferenceArray(index) => {
                self.new_array(frame, &format!("[{}", descriptor_of_class(&self.class_name(index)?)), 1)
            }
            Bytecode::NewMultiArray(index, lengths) => self.new_array(frame, &self.class_name(index)?, lengths.into()),
            Bytecode::ArrayLength => {
                for class in self.sets.classes(frame.pop()?)?.iter() {
                    component(class)?;
                }
                frame.push(Type::Int)
            }
            Bytecode::Throw => self.require_class(frame.pop()?, THROWABLE),
            Bytecode::CheckCast(index) | Bytecode::InstanceOf(index) => {
                let class = self.class_name(index)?;
                self.sets.classes(frame.pop()?)?;
                frame.push(if matches!(code, Bytecode::CheckCast(_)) { self.sets.single(&class) } else { Type::Int })
            }
            Bytecode::MonitorEnter | Bytecode::MonitorExit => pop_all(frame, &[Operand::Reference]),
        }
    }

    pub(super) fn class_name(&self, index: u16) -> Result<Name> {
        let name = self.file.pool.class_name(index)?;
        check_class_name(name)?;
        Ok(name.clone())
    }

    fn constant(&mut self, index: u16, width: Width) -> Result<Type> {
        let pool = &self.file.pool;
        let value = match *pool.get(index) {
            Entry::Int(_) => Type::Int,
            Entry::Long(_) => Type::Long,
            Entry::Float(_) => Type::Float,
            Entry::Double(_) => Type::Double,
            Entry::String(_) => self.sets.single("java/lang/String"),
            Entry::Class(_) => self.class_name(index).map(|_| self.sets.single("java/lang/Class"))?,
            Entry::MethodType(_) => self.sets.single("java/lang/invoke/MethodType"),
            Entry::MethodHandle { .. } => self.sets.single("java/lang/invoke/MethodHandle"),
            Entry::Dynamic { name_and_type, .. } => {
                let (_, descriptor) = pool.name_and_type(name_and_type)?;
                ensure!(valid_field_type(descriptor), "{descriptor:?} is not a type");
                self.sets.of_descriptor(descriptor)
            }
            _ => bail!("constant pool entry {index} is not a constant"),
        };
        ensure!(value.slots() == width as usize, "{} is loaded by the instruction for another width", value.describe());
        Ok(value)
    }

    /// Pops an index and an array, and gives the type of the element.
    fn pop_element(&mut self, frame: &mut Frame, operand: Operand) -> Result<Type> {
        pop_all(frame, &[Operand::Int])?;
        let mut classes = Vec::new();
        for array in self.sets.classes(frame.pop()?)?.iter() {
            let component = component(array)?;
            let holds = match component {
                "Z" | "B" => Operand::Byte,
                "C" => Operand::Char,
                "S" => Operand::Short,
                "I" => Operand::Int,
                "J" => Operand::Long,
                "F" => Operand::Float,
                "D" => Operand::Double,
                _ => Operand::Reference,
            };
            ensure!(holds == operand, "expected an array of {operand:?}, found {}", array.replace('/', "."));
            classes.extend(class_of_descriptor(component).map(Name::from));
        }
        Ok(if operand == Operand::Reference { self.sets.intern(classes) } else { Type::number(operand) })
    }

    fn new_array(&mut self, frame: &mut Frame, array: &str, lengths: usize) -> Result<()> {
        check_class_name(array)?;
        let dimensions = array.len() - array.trim_start_matches('[').len();
        ensure!((1..=dimensions).contains(&lengths), "{lengths} lengths are given for {array}");
        pop_all(frame, &vec![Operand::Int; lengths])?;
        frame.push(self.sets.single(array))
    }

    fn check_return(&mut self, frame: &mut Frame, operand: Option<Operand>) -> Result<()> {
        ensure!(!frame.this_uninitialized, "a constructor returns without having called another");
        let descriptor = self.world[self.method].descriptor.clone();
        match (operand, method_types(&descriptor)?.1) {
            (None, "V") => Ok(()),
            (None, _) => bail!("the method must return a value"),
            (Some(_), "V") => bail!("a void method returns a value"),
            (Some(operand), result) => self.require_descriptor(require(frame.pop()?, operand)?, result),
        }
    }
}

fn require(value: Type, operand: Operand) -> Result<Type> {
    match operand {
        Operand::Reference => ensure!(value.is_reference(), "expected a reference, found {}", value.describe()),
        _ => require_same(value, Type::number(operand))?,
    }
    Ok(value)
}

/// `operands` are in the order of their pushes.
fn pop_all(frame: &mut Frame, operands: &[Operand]) -> Result<()> {
    operands.iter().rev().try_for_each(|&operand| require(frame.pop()?, operand).map(drop))
}

fn compute(frame: &mut Frame, operands: &[Operand], result: Operand) -> Result<()> {
    pop_all(frame, operands)?;
    frame.push(Type::number(result))
}

fn component(array: &str) -> Result<&str> {
    array.strip_prefix('[').with_context(|| format!("expected an array, found {}", array.replace('/', ".")))
}
