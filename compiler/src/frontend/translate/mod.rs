//! Bytecode to SSA.
//!
//! A bytecode block becomes one IR block for each shape of frame that enters it, with a parameter for
//! each live slot. Verified code has one shape a block. Return addresses are part of the shape, so a
//! `jsr` subroutine is copied for each caller, and `ret` becomes a jump.

mod exceptions;
mod frame;
mod inspection;
mod instructions;
mod liveness;
mod members;
mod monitors;
mod parameters;

use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use rustc_hash::FxHashMap;

pub(super) use members::linked;
pub use monitors::{Locking, is_structured};
pub use parameters::remove_trivial_parameters;

use super::emit::Emitter;
use crate::classpath::class_file::{Bytecode, ClassFile, Code, access};
use crate::ir::*;
use crate::training::MethodProfile;
use crate::world::{Kind, MethodSource};
use frame::{Frame, Shape, Slot};
use liveness::Liveness;

/// How many copies of its blocks, on average, subroutines may cause in one method.
const MOST_COPIES: usize = 64;

struct Translator<'a, 'f> {
    emitter: &'a mut Emitter<'f>,
    file: &'a ClassFile,
    code: &'a Code,
    from_overlay: bool,
    profile: Option<Arc<MethodProfile>>,
    inspected: inspection::Points,
    liveness: Liveness,
    frame: Frame,
    blocks: FxHashMap<(usize, Vec<Shape>), Block>,
    pending: Vec<(usize, Block, Frame)>,
    /// By the handlers that apply and the locals that they read.
    landings: FxHashMap<(Vec<usize>, Vec<Slot>), Block>,
    /// What a synchronized method locks.
    monitor: Option<Value>,
    /// The `FrameLocks` of a method whose locks do not nest.
    listed_locks: Option<Value>,
    sets_final_field: bool,
}

pub fn translate(emitter: &mut Emitter, source: &MethodSource, locking: Locking) -> Result<()> {
    let code = source.code()?;
    let mut frame = Frame::new(code.max_locals);
    let mut slot = 0;
    for &parameter in emitter.function.parameters() {
        let kind = emitter.kind_of(parameter).context("a parameter has a kind")?;
        frame.store(slot, Slot::Value(parameter, kind))?;
        slot += if matches!(kind, Kind::Long | Kind::Double) { 2 } else { 1 };
    }
    let monitor = (source.member().flags & access::SYNCHRONIZED != 0 && &*source.member().name != "<clinit>")
        .then(|| match source.member().flags & access::STATIC {
            0 => Ok(emitter.function.parameters()[0]),
            _ => emitter.class_constant(emitter.current_class()),
        })
        .transpose()?;
    let references: Vec<u16> = (0..slot).filter(|&it| frame.load(it, Kind::Reference).is_ok()).collect();
    let inspected = emitter.frontend.inspected_points(emitter.function.method, &source.file, code, &references);
    let profile = emitter.frontend.world.attach_profile(emitter.function.method, source);
    let mut translator = Translator {
        profile,
        emitter,
        file: &source.file,
        code,
        from_overlay: source.from_overlay,
        liveness: Liveness::of(code, &inspected)?,
        inspected,
        frame,
        blocks: FxHashMap::default(),
        pending: Vec::new(),
        landings: FxHashMap::default(),
        monitor,
        listed_locks: None,
        sets_final_field: false,
    };
    translator.sets_final_field = translator.constructs_final_fields();
    translator.start_locking(locking)?;
    translator.jump(0)?;
    while let Some((start, block, frame)) = translator.pending.pop() {
        (translator.emitter.block, translator.frame) = (block, frame);
        translator.translate_block(start)?;
    }
    Ok(())
}

impl Translator<'_, '_> {
    fn translate_block(&mut self, start: usize) -> Result<()> {
        let code = self.code;
        for (index, (offset, instruction)) in code.instructions.iter().enumerate().skip(start) {
            if index != start && self.liveness.starts_block(index) {
                return self.jump(*offset);
            }
            self.inspect(index, *offset);
            let unlocks = matches!(instruction, Bytecode::MonitorExit | Bytecode::Return(_));
            if instructions::can_throw(instruction) || unlocks && self.listed_locks.is_some() {
                self.locate(*offset);
                self.emitter.landing = self.landing(*offset)?;
            } else if code.lines.binary_search_by_key(offset, |&(start, _)| start.into()).is_ok() || index == start {
                self.locate(*offset);
            }
            let next = code.instructions.get(index + 1).map_or(u32::MAX, |&(offset, _)| offset);
            let continues =
                self.instruction(instruction, *offset, next).with_context(|| format!("at bytecode offset {offset}"));
            if !continues? {
                return Ok(());
            }
        }
        anyhow::bail!("execution runs off the end of the code")
    }

    fn locate(&mut self, offset: u32) {
        let function = &mut self.emitter.function;
        self.emitter.location = function.locations.push(Position { method: function.method, offset, caller: None });
    }

    fn jump(&mut self, offset: u32) -> Result<()> {
        let edge = self.edge(offset)?;
        self.emitter.function[self.emitter.block].terminator = Terminator::Jump(edge);
        Ok(())
    }

    /// An edge that carries the current frame to the block at `offset`.
    fn edge(&mut self, offset: u32) -> Result<Edge> {
        let index = self.code.index_of(offset).context("execution runs off the end of the code")?;
        let mut frame = self.frame.clone();
        frame.keep_locals(|slot| self.liveness.is_live(index, slot));
        let function = &mut self.emitter.function;
        if self.liveness.has_one_predecessor(index) {
            let block = function.add_block();
            self.pending.push((index, block, frame));
            return Ok(block.into());
        }
        ensure!(self.blocks.len() < MOST_COPIES * self.code.instructions.len(), "subroutines nest too deeply");
        let arguments = frame.values().collect();
        let target = *self.blocks.entry((index, frame.shape())).or_insert_with(|| {
            let block = function.add_block();
            frame.replace_values(|kind| function.add_parameter(block, kind));
            self.pending.push((index, block, frame));
            block
        });
        Ok(Edge::new(target, arguments))
    }

    /// The same for one way out of the branch at `at`, with the sum of these counts of its profile.
    fn weighed_edge(&mut self, offset: u32, at: u32, ways: impl IntoIterator<Item = usize>) -> Result<Edge> {
        let counts = self.profile.as_ref().and_then(|profile| profile.branches.get(&at));
        let count = counts.map(|counts| ways.into_iter().map(|way| counts[way]).fold(0, u64::saturating_add));
        Ok(Edge { weight: count.map(Weight::of), ..self.edge(offset)? })
    }

    fn constructs_final_fields(&self) -> bool {
        let world = &self.emitter.frontend.world;
        let method = &world[self.emitter.function.method];
        method.is_constructor()
            && world[method.class].fields.iter().any(|&it| world[it].is_final() && !world[it].is_static())
    }
}
