//! Instructions, with the short and wide forms of each folded into one.

use anyhow::{Result, bail, ensure};

use super::Reader;

/// The type that an instruction works on, in the order of the opcodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand {
    Int,
    Long,
    Float,
    Double,
    Reference,
    /// Booleans too.
    Byte,
    Char,
    Short,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Width {
    One = 1,
    Two = 2,
}

impl Operand {
    pub fn width(self) -> Width {
        if matches!(self, Operand::Long | Operand::Double) { Width::Two } else { Width::One }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    ShiftLeft,
    ShiftRight,
    ShiftRightUnsigned,
    And,
    Or,
    Xor,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Test {
    Equal,
    NotEqual,
    Less,
    GreaterOrEqual,
    Greater,
    LessOrEqual,
}

/// Counts are in stack slots.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shuffle {
    Pop(u8),
    /// Copies the top `count` slots to below the `under` slots beneath them.
    Duplicate {
        count: u8,
        under: u8,
    },
    Swap,
}

impl Shuffle {
    /// `None` if the stack is too low.
    pub fn apply<T: Clone>(self, stack: &mut Vec<T>) -> Option<()> {
        let height = stack.len();
        match self {
            Shuffle::Pop(count) => stack.truncate(height.checked_sub(count.into())?),
            Shuffle::Swap => stack.swap(height.checked_sub(2)?, height - 1),
            Shuffle::Duplicate { count, under } => {
                let bottom = height.checked_sub((count + under).into())?;
                stack.extend_from_within(height - usize::from(count)..);
                stack[bottom..].rotate_right(count.into());
            }
        }
        Some(())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Invoke {
    Virtual,
    Special,
    Static,
    Interface,
}

/// A `u16` is a local's slot or a pool index; a `u32` is a byte offset.
#[derive(Clone, Debug, PartialEq)]
pub enum Bytecode {
    Nop,
    Null,
    /// A small constant, converted to the operand type.
    Number(Operand, i32),
    Constant(u16, Width),
    Load(Operand, u16),
    Store(Operand, u16),
    Increment(u16, i16),
    ArrayLoad(Operand),
    ArrayStore(Operand),
    Shuffle(Shuffle),
    Arithmetic(Operand, Arithmetic),
    Negate(Operand),
    Convert(Operand, Operand),
    /// Pushes -1, 0 or 1; `unordered` is the answer when a float is NaN.
    Compare {
        operand: Operand,
        unordered: i8,
    },
    /// Tests one value against zero or null.
    If(Operand, Test, u32),
    IfCompare(Operand, Test, u32),
    Goto(u32),
    Subroutine(u32),
    SubroutineReturn(u16),
    Switch {
        cases: Box<[(i32, u32)]>,
        default: u32,
    },
    Return(Option<Operand>),
    GetStatic(u16),
    PutStatic(u16),
    GetField(u16),
    PutField(u16),
    Invoke(Invoke, u16),
    InvokeDynamic(u16),
    New(u16),
    /// With the descriptor of the array.
    NewPrimitiveArray(&'static str),
    NewReferenceArray(u16),
    NewMultiArray(u16, u8),
    ArrayLength,
    Throw,
    CheckCast(u16),
    InstanceOf(u16),
    MonitorEnter,
    MonitorExit,
}

impl Bytecode {
    pub fn targets(&self) -> Vec<u32> {
        match self {
            Self::If(_, _, to) | Self::IfCompare(_, _, to) | Self::Goto(to) | Self::Subroutine(to) => vec![*to],
            Self::Switch { cases, default } => cases.iter().map(|&(_, to)| to).chain([*default]).collect(),
            _ => Vec::new(),
        }
    }

    pub fn falls_through(&self) -> bool {
        use Bytecode::*;
        !matches!(self, Goto(_) | Subroutine(_) | SubroutineReturn(_) | Switch { .. } | Return(_) | Throw)
    }
}

pub(super) fn decode(bytes: &[u8]) -> Result<Vec<(u32, Bytecode)>> {
    let mut reader = Reader::new(bytes);
    let mut instructions = Vec::with_capacity(bytes.len() / 2);
    while !reader.at_end() {
        let offset = reader.position() as u32;
        instructions.push((offset, decode_one(&mut reader, offset)?));
    }
    Ok(instructions)
}

fn decode_one(reader: &mut Reader, offset: u32) -> Result<Bytecode> {
    use Operand::*;
    const OPERANDS: [Operand; 8] = [Int, Long, Float, Double, Reference, Byte, Char, Short];
    const TESTS: [Test; 6] =
        [Test::Equal, Test::NotEqual, Test::Less, Test::GreaterOrEqual, Test::Greater, Test::LessOrEqual];
    const ARITHMETIC: [Arithmetic; 11] = {
        use Arithmetic::*;
        [Add, Subtract, Multiply, Divide, Remainder, ShiftLeft, ShiftRight, ShiftRightUnsigned, And, Or, Xor]
    };
    const CONVERSIONS: [[Operand; 3]; 5] =
        [[Long, Float, Double], [Int, Float, Double], [Int, Long, Double], [Int, Long, Float], [Byte, Char, Short]];

    let mut opcode = reader.u8()?;
    let wide = opcode == 196;
    if wide {
        opcode = reader.u8()?;
        ensure!(matches!(opcode, 21..=25 | 54..=58 | 132 | 169), "opcode {opcode} has no wide form");
    }
    let slot = |reader: &mut Reader| if wide { reader.u16() } else { reader.u8().map(u16::from) };
    let near = |reader: &mut Reader| reader.u16().map(|delta| offset.wrapping_add(delta as i16 as u32));
    let far = |reader: &mut Reader| reader.u32().map(|delta| offset.wrapping_add(delta));
    let after = |first: u8| usize::from(opcode - first);
    Ok(match opcode {
        0 => Bytecode::Nop,
        1 => Bytecode::Null,
        2..=8 => Bytecode::Number(Int, i32::from(opcode) - 3),
        9..=10 => Bytecode::Number(Long, after(9) as i32),
        11..=13 => Bytecode::Number(Float, after(11) as i32),
        14..=15 => Bytecode::Number(Double, after(14) as i32),
        16 => Bytecode::Number(Int, (reader.u8()? as i8).into()),
        17 => Bytecode::Number(Int, (reader.u16()? as i16).into()),
        18 => Bytecode::Constant(reader.u8()?.into(), Width::One),
        19 => Bytecode::Constant(reader.u16()?, Width::One),
        20 => Bytecode::Constant(reader.u16()?, Width::Two),
        21..=25 => Bytecode::Load(OPERANDS[after(21)], slot(reader)?),
        26..=45 => Bytecode::Load(OPERANDS[after(26) / 4], after(26) as u16 % 4),
        46..=53 => Bytecode::ArrayLoad(OPERANDS[after(46)]),
        54..=58 => Bytecode::Store(OPERANDS[after(54)], slot(reader)?),
        59..=78 => Bytecode::Store(OPERANDS[after(59) / 4], after(59) as u16 % 4),
        79..=86 => Bytecode::ArrayStore(OPERANDS[after(79)]),
        87..=88 => Bytecode::Shuffle(Shuffle::Pop(opcode - 86)),
        89..=94 => Bytecode::Shuffle(Shuffle::Duplicate { count: (opcode - 89) / 3 + 1, under: (opcode - 89) % 3 }),
        95 => Bytecode::Shuffle(Shuffle::Swap),
        96..=115 => Bytecode::Arithmetic(OPERANDS[after(96) % 4], ARITHMETIC[after(96) / 4]),
        116..=119 => Bytecode::Negate(OPERANDS[after(116)]),
        120..=131 => Bytecode::Arithmetic(OPERANDS[after(120) % 2], ARITHMETIC[5 + after(120) / 2]),
        132 if wide => Bytecode::Increment(reader.u16()?, reader.u16()? as i16),
        132 => Bytecode::Increment(reader.u8()?.into(), (reader.u8()? as i8).into()),
        133..=147 => Bytecode::Convert(OPERANDS[after(133) / 3 % 4], CONVERSIONS[after(133) / 3][after(133) % 3]),
        148 => Bytecode::Compare { operand: Long, unordered: 0 },
        149..=152 => Bytecode::Compare { operand: OPERANDS[2 + after(149) / 2], unordered: [-1, 1][after(149) % 2] },
        153..=158 => Bytecode::If(Int, TESTS[after(153)], near(reader)?),
        159..=164 => Bytecode::IfCompare(Int, TESTS[after(159)], near(reader)?),
        165..=166 => Bytecode::IfCompare(Reference, TESTS[after(165)], near(reader)?),
        167 => Bytecode::Goto(near(reader)?),
        168 => Bytecode::Subroutine(near(reader)?),
        169 => Bytecode::SubroutineReturn(slot(reader)?),
        170 | 171 => {
            reader.take(3 - offset as usize % 4)?;
            let default = far(reader)?;
            let cases: Result<_> = if opcode == 170 {
                (reader.u32()? as i32..=reader.u32()? as i32).map(|key| Ok((key, far(reader)?))).collect()
            } else {
                (0..reader.u32()?).map(|_| Ok((reader.u32()? as i32, far(reader)?))).collect()
            };
            let cases: Box<[(i32, u32)]> = cases?;
            ensure!(cases.is_sorted_by(|a, b| a.0 < b.0), "the keys of a switch are not in order");
            Bytecode::Switch { cases, default }
        }
        172..=176 => Bytecode::Return(Some(OPERANDS[after(172)])),
        177 => Bytecode::Return(None),
        178 => Bytecode::GetStatic(reader.u16()?),
        179 => Bytecode::PutStatic(reader.u16()?),
        180 => Bytecode::GetField(reader.u16()?),
        181 => Bytecode::PutField(reader.u16()?),
        182 => Bytecode::Invoke(Invoke::Virtual, reader.u16()?),
        183 => Bytecode::Invoke(Invoke::Special, reader.u16()?),
        184 => Bytecode::Invoke(Invoke::Static, reader.u16()?),
        185 => Bytecode::Invoke(Invoke::Interface, (reader.u32()? >> 16) as u16),
        186 => Bytecode::InvokeDynamic((reader.u32()? >> 16) as u16),
        187 => Bytecode::New(reader.u16()?),
        188 => match reader.u8()? {
            kind @ 4..=11 => {
                Bytecode::NewPrimitiveArray(["[Z", "[C", "[F", "[D", "[B", "[S", "[I", "[J"][usize::from(kind - 4)])
            }
            kind => bail!("unknown array type {kind} at offset {offset}"),
        },
        189 => Bytecode::NewReferenceArray(reader.u16()?),
        190 => Bytecode::ArrayLength,
        191 => Bytecode::Throw,
        192 => Bytecode::CheckCast(reader.u16()?),
        193 => Bytecode::InstanceOf(reader.u16()?),
        194 => Bytecode::MonitorEnter,
        195 => Bytecode::MonitorExit,
        197 => Bytecode::NewMultiArray(reader.u16()?, reader.u8()?),
        198..=199 => Bytecode::If(Reference, TESTS[after(198)], near(reader)?),
        200 => Bytecode::Goto(far(reader)?),
        201 => Bytecode::Subroutine(far(reader)?),
        _ => bail!("unknown opcode {opcode} at offset {offset}"),
    })
}
