//! The `Code` attribute of a method.

use anyhow::{Context, Result, ensure};

use super::{Bytecode, ClassFile, Member, Name, Reader, bytecode};

#[derive(Debug)]
pub struct Code {
    pub max_stack: u16,
    pub max_locals: u16,
    /// With their byte offsets. Every branch target and handler bound is one of these offsets, or the end.
    pub instructions: Vec<(u32, Bytecode)>,
    pub handlers: Vec<Handler>,
    /// Pairs of a starting offset and a line, in offset order.
    pub lines: Vec<(u16, u16)>,
    pub variables: Vec<Variable>,
}

#[derive(Debug)]
pub struct Handler {
    pub start: u32,
    pub end: u32,
    pub target: u32,
    /// `None` catches everything.
    pub class: Option<Name>,
}

#[derive(Debug)]
pub struct Variable {
    pub start: u32,
    pub end: u32,
    pub slot: u16,
    pub name: Name,
}

impl Code {
    /// `None` for an abstract or native method.
    pub fn parse(file: &ClassFile, method: &Member) -> Result<Option<Code>> {
        let Some(mut reader) = method.attributes.reader("Code") else { return Ok(None) };
        let (max_stack, max_locals, length) = (reader.u16()?, reader.u16()?, reader.u32()?);
        ensure!((1..=0xffff).contains(&length), "the code is {length} bytes long");
        let instructions = bytecode::decode(reader.take(length as usize)?)?;
        let handlers = reader.list(|reader| {
            let (start, end, target) = (reader.u16()?.into(), reader.u16()?.into(), reader.u16()?.into());
            let class = Some(reader.u16()?).filter(|&index| index != 0).map(|index| file.pool.class_name(index));
            Ok(Handler { start, end, target, class: class.transpose()?.cloned() })
        })?;
        let mut code = Code { max_stack, max_locals, instructions, handlers, lines: vec![], variables: vec![] };
        for _ in 0..reader.u16()? {
            let name = file.pool.text(reader.u16()?)?;
            let size = reader.u32()?;
            let mut table = Reader::new(reader.take(size as usize)?);
            match &**name {
                "LineNumberTable" => code.lines.extend(table.list(|row| Ok((row.u16()?, row.u16()?)))?),
                "LocalVariableTable" => code.variables.extend(table.list(|row| variable(file, row))?),
                _ => {}
            }
        }
        code.lines.sort_by_key(|&(start, _)| start);
        code.check_offsets(length)?;
        Ok(Some(code))
    }

    /// The position in `instructions` of the one that starts at `offset`.
    pub fn index_of(&self, offset: u32) -> Option<usize> {
        self.instructions.binary_search_by_key(&offset, |&(start, _)| start).ok()
    }

    pub fn line_at(&self, offset: u32) -> Option<u16> {
        let after = self.lines.partition_point(|&(start, _)| u32::from(start) <= offset);
        Some(self.lines[after.checked_sub(1)?].1)
    }

    pub fn variable_name(&self, slot: u16, offset: u32) -> Option<&Name> {
        let in_scope = |it: &&Variable| it.slot == slot && (it.start..=it.end).contains(&offset);
        self.variables.iter().find(in_scope).map(|it| &it.name)
    }

    fn check_offsets(&self, length: u32) -> Result<()> {
        let branches = self.instructions.iter().flat_map(|(_, instruction)| instruction.targets());
        let bounds =
            self.handlers.iter().flat_map(|it| [it.start, it.target, if it.end == length { 0 } else { it.end }]);
        for offset in branches.chain(bounds) {
            self.index_of(offset).with_context(|| format!("offset {offset} is not the start of an instruction"))?;
        }
        Ok(())
    }
}

fn variable(file: &ClassFile, row: &mut Reader) -> Result<Variable> {
    let (start, length, name, _descriptor, slot) = (row.u16()?, row.u16()?, row.u16()?, row.u16()?, row.u16()?);
    let start = u32::from(start);
    Ok(Variable { start, end: start + u32::from(length), slot, name: file.pool.text(name)?.clone() })
}
