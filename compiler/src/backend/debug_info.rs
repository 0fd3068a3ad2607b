//! DWARF for `-g`: lines, inlined calls, and how to unwind each frame.
//!
//! Every address is written as an offset from the first function, which is the one symbol that they refer to.

use std::ops::Range;

use anyhow::Result;
use cranelift_codegen::gimli::write::{
    Address, AttributeValue, CallFrameInstruction, CommonInformationEntry, DwarfUnit, EndianVec, FileId,
    FrameDescriptionEntry, FrameTable, LineProgram, LineString, Range as DwarfRange, RangeList, RelocateWriter,
    Relocation, Sections, UnitEntryId,
};
use cranelift_codegen::gimli::{self, Encoding, Format, LittleEndian, constants::*};
use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::Plan;
use super::machine_code::MachineCode;
use super::symbols::Routine;
use crate::ir::{Function, Helper, Location, Position};
use crate::world::{ClassId, MethodId, World};

const ENCODING: Encoding = Encoding { format: Format::Dwarf32, version: 4, address_size: 8 };

#[derive(Clone)]
pub struct Section {
    pub bytes: EndianVec<LittleEndian>,
    pub relocations: Vec<Relocation>,
}

impl RelocateWriter for Section {
    type Writer = EndianVec<LittleEndian>;

    fn writer(&self) -> &Self::Writer {
        &self.bytes
    }

    fn writer_mut(&mut self) -> &mut Self::Writer {
        &mut self.bytes
    }

    fn relocate(&mut self, relocation: Relocation) {
        self.relocations.push(relocation);
    }
}

fn address(offset: u64) -> Address {
    Address::Symbol { symbol: 0, addend: offset as i64 }
}

/// Takes each function with its offset from the first.
pub fn describe(plan: &Plan, placed: &[(u64, &MachineCode)]) -> Result<Sections<Section>> {
    let mut writer = Writer { world: &plan.program.world, dwarf: DwarfUnit::new(ENCODING), files: Default::default() };
    let (here, name) = (LineString::String(".".into()), LineString::String("<java>".into()));
    writer.dwarf.unit.line_program = LineProgram::new(ENCODING, Default::default(), here, None, name, None);
    let root = writer.dwarf.unit.root();
    let end = placed.last().map_or(0, |(start, code)| start + code.bytes.len() as u64);
    writer.name_and_span(root, "<java>", 0..end);
    writer.set(root, DW_AT_producer, AttributeValue::String("Captive".into()));
    // No language is named: gdb reads Java as C++, and would give every method the parameters `(void)`.
    for &(start, code) in placed {
        if let Routine::Method(method) = code.routine {
            writer.function(&plan.program.functions[&method], start, code);
        }
    }
    let mut sections = Sections::new(Section { bytes: EndianVec::new(LittleEndian), relocations: Vec::new() });
    writer.dwarf.write(&mut sections)?;
    frame_table(plan, placed).write_eh_frame(&mut sections.eh_frame)?;
    Ok(sections)
}

/// Every function begins by linking its frame, and that is all that a backtrace needs.
fn frame_table(plan: &Plan, placed: &[(u64, &MachineCode)]) -> FrameTable {
    use CallFrameInstruction::{Cfa, CfaOffset, CfaRegister, Offset, Undefined};
    const WORD: i32 = 8;
    let frame = plan.options.target.frame_record();
    let encoding = Encoding { version: 1, ..ENCODING };
    let mut common = CommonInformationEntry::new(encoding, 1, -WORD as i8, frame.return_address);
    common.fde_address_encoding = gimli::DwEhPe(DW_EH_PE_pcrel.0 | DW_EH_PE_sdata4.0);
    common.add_instruction(Cfa(frame.stack_pointer, if frame.call_pushes { WORD } else { 0 }));
    if frame.call_pushes {
        common.add_instruction(Offset(frame.return_address, -WORD));
    }
    let entry_points = [Helper::Boot, Helper::RunThread].map(|helper| plan.program.helpers.get(&helper));
    let mut table = FrameTable::default();
    let common = table.add_cie(common);
    for &(start, code) in placed {
        let mut entry = FrameDescriptionEntry::new(address(start), code.bytes.len() as u32);
        entry.add_instruction(frame.saved_at, CfaOffset(2 * WORD));
        entry.add_instruction(frame.saved_at, Offset(frame.frame_pointer, -2 * WORD));
        entry.add_instruction(frame.saved_at, Offset(frame.return_address, -WORD));
        entry.add_instruction(frame.linked_at, CfaRegister(frame.frame_pointer));
        if entry_points.iter().flatten().any(|&&method| code.routine == Routine::Method(method)) {
            entry.add_instruction(frame.linked_at, Undefined(frame.return_address));
        }
        table.add_fde(common, entry);
    }
    table
}

struct Writer<'a> {
    world: &'a World,
    dwarf: DwarfUnit,
    files: FxHashMap<ClassId, FileId>,
}

/// The entry of each inlined call and the code that it covers, by the call and the method that it ran.
type InlinedCalls = IndexMap<(Option<Location>, MethodId), (UnitEntryId, Vec<Range<u64>>)>;

impl Writer<'_> {
    fn set(&mut self, entry: UnitEntryId, name: DwAt, value: AttributeValue) {
        self.dwarf.unit.get_mut(entry).set(name, value);
    }

    fn name(&mut self, entry: UnitEntryId, name: &str) {
        let name = self.dwarf.strings.add(name);
        self.set(entry, DW_AT_name, AttributeValue::StringRef(name));
    }

    fn name_and_span(&mut self, entry: UnitEntryId, name: &str, span: Range<u64>) {
        self.name(entry, name);
        self.set(entry, DW_AT_low_pc, AttributeValue::Address(address(span.start)));
        self.set(entry, DW_AT_high_pc, AttributeValue::Udata(span.end - span.start));
    }

    /// The path is relative to a source root, as `a/b/Main.java`.
    fn file(&mut self, method: MethodId) -> FileId {
        let (id, lines) = (self.world[method].class, &mut self.dwarf.unit.line_program);
        let class = &self.world[id];
        *self.files.entry(id).or_insert_with(|| {
            let text = |text: &str| LineString::String(text.replace('\0', "?").into());
            let folder = match class.package() {
                "" => lines.default_directory(),
                package => lines.add_directory(text(package)),
            };
            let name = class.source_file().filter(|name| !name.is_empty());
            lines.add_file(text(name.map_or("<unknown>", |name| name)), folder, None)
        })
    }

    /// Zero when unknown.
    fn line(&self, position: Position) -> u64 {
        self.world[position.method].line(position.offset).max(0) as u64
    }

    fn function(&mut self, function: &Function, start: u64, code: &MachineCode) {
        let own = self.dwarf.unit.add(self.dwarf.unit.root(), DW_TAG_subprogram);
        let length = code.bytes.len() as u64;
        self.name_and_span(own, &code.routine.name(self.world), start..start + length);
        self.set(own, DW_AT_external, AttributeValue::FlagPresent);

        let mut calls = InlinedCalls::new();
        let mut previous = None;
        self.dwarf.unit.line_program.begin_sequence(Some(address(start)));
        let ends = code.locations.iter().skip(1).map(|&(offset, _)| u64::from(offset)).chain([length]);
        for (index, (&(offset, location), end)) in code.locations.iter().zip(ends).enumerate() {
            let span = start + u64::from(offset)..start + end;
            let position = self.enter_calls(function, location, own, span, &mut calls);
            let (file, line) = (self.file(position.method), self.line(position));
            // A breakpoint on the method goes to the second row, so the prologue must have the first to itself.
            let ends_prologue = index == 1;
            if previous.replace((position.caller, file, line)) != Some((position.caller, file, line)) || ends_prologue {
                let row = self.dwarf.unit.line_program.row();
                (row.address_offset, row.file, row.line, row.prologue_end) = (offset.into(), file, line, ends_prologue);
                self.dwarf.unit.line_program.generate_row();
            }
        }
        self.dwarf.unit.line_program.end_sequence(length);

        for (entry, spans) in calls.into_values() {
            let ranges = spans.into_iter().map(|span| DwarfRange::OffsetPair { begin: span.start, end: span.end });
            let ranges = self.dwarf.unit.ranges.add(RangeList(ranges.collect()));
            self.set(entry, DW_AT_ranges, AttributeValue::RangeListRef(ranges));
        }
    }

    /// Adds the span to each inlined call that it is part of, and gives the innermost position with a line.
    fn enter_calls(
        &mut self,
        function: &Function,
        location: Location,
        mut parent: UnitEntryId,
        span: Range<u64>,
        calls: &mut InlinedCalls,
    ) -> Position {
        let mut positions: Vec<Position> = function.positions(location).collect();
        let mut outer = positions.pop().expect("a location has a position");
        positions.retain(|&position| self.line(position) != 0);
        for position in positions.into_iter().rev() {
            let (entry, spans) = calls.entry((position.caller, position.method)).or_insert_with(|| {
                let entry = self.dwarf.unit.add(parent, DW_TAG_inlined_subroutine);
                let file = self.file(outer.method);
                self.name(entry, &Routine::Method(position.method).name(self.world));
                self.set(entry, DW_AT_call_file, AttributeValue::FileIndex(Some(file)));
                self.set(entry, DW_AT_call_line, AttributeValue::Udata(self.line(outer)));
                (entry, Vec::new())
            });
            match spans.last_mut() {
                Some(last) if last.end == span.start => last.end = span.end,
                _ => spans.push(span.clone()),
            }
            (parent, outer) = (*entry, position);
        }
        outer
    }
}
