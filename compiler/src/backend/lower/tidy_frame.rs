//! Leaves no dead reference in the frame of a function that watches the collector.
//!
//! Cranelift never clears a spill slot or a register. So here a reference that outlives a call or its block has a
//! stack slot of its own, is loaded from there at each use, and is overwritten once it is dead. Registers are
//! zeroed before each call and allocation, and after a block that has looked at a referent.

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self as clif, InstBuilder, StackSlot};
use cranelift_entity::SecondaryMap;
use indexmap::{IndexMap, IndexSet};

use super::Lowering;
use crate::analysis::liveness::live_references;
use crate::ir::{Block, Cfg, Function, Op, Terminator, Value};
use crate::world::Kind;

const SLOT_BYTES: u32 = 8;

/// Empty for an ordinary function, and then nothing here has any effect.
#[derive(Default)]
pub struct TidyFrame {
    is_active: bool,
    slots: IndexMap<Value, StackSlot>,
    dead_at_start: SecondaryMap<Block, Vec<Value>>,
    /// What dies once this instruction has its operands.
    dead_at: SecondaryMap<Value, Vec<Value>>,
    /// The values loaded in the current block, with their definitions.
    reloaded: IndexMap<Value, clif::Value>,
    cleared: IndexSet<Value>,
    after_referents: IndexSet<Block>,
}

fn may_collect(op: &Op) -> bool {
    matches!(op, Op::Call(_)) || op.is_allocation()
}

fn is_variable_reference(function: &Function, value: Value) -> bool {
    function[value].kind == Some(Kind::Reference) && function.constant(value).is_none()
}

impl TidyFrame {
    /// Plans the deaths, and returns the values that need slots.
    fn plan(&mut self, function: &Function, cfg: &Cfg) -> IndexSet<Value> {
        let live_in = live_references(function, cfg);
        let mut slotted: IndexSet<Value> = cfg.order.iter().flat_map(|&block| live_in[block].clone()).collect();
        let mut alive_at_start: SecondaryMap<Block, IndexSet<Value>> = SecondaryMap::new();
        let mut left_at_end: SecondaryMap<Block, Vec<Value>> = SecondaryMap::new();
        for &block in &cfg.order {
            let data = &function[block];
            slotted.extend(data.parameters.iter().filter(|&&it| is_variable_reference(function, it)));
            let guard = cfg.predecessors(block).iter().find_map(|&before| match &function[before].terminator {
                Terminator::Try { guarded, body, catch } if body.target == block => Some((*guarded, catch)),
                _ => None,
            });
            let mut alive: IndexSet<Value> = data.terminator.operand().into_iter().collect();
            for edge in data.terminator.edges() {
                alive.extend(edge.arguments.iter().chain(&live_in[edge.target]));
            }
            // Walking backwards: a value is cleared at the first call from its last use on, or else in the next block.
            let mut later_call: Option<Value> = None;
            left_at_end[block].extend(&alive);
            for &value in data.instructions.iter().rev() {
                let mut dying = Vec::new();
                if !alive.swap_remove(&value) {
                    dying.push(value);
                }
                if let Some((_, catch)) = guard.filter(|&(guarded, _)| guarded == value) {
                    let needed = catch.arguments.iter().chain(&live_in[catch.target]);
                    dying.extend(needed.filter(|&&it| alive.insert(it)));
                }
                later_call.map_or(&mut left_at_end[block], |call| &mut self.dead_at[call]).extend(dying);
                if may_collect(&function[value].op) {
                    let crossing = alive.iter().chain(&function[value].arguments);
                    slotted.extend(crossing.filter(|&&it| is_variable_reference(function, it)));
                    later_call = Some(value);
                }
                let last_used = function[value].arguments.iter().filter(|&&it| alive.insert(it));
                later_call.map_or(&mut left_at_end[block], |call| &mut self.dead_at[call]).extend(last_used);
            }
            alive_at_start[block] = alive;
        }
        for &block in &cfg.order {
            let left = cfg.predecessors(block).iter().flat_map(|&before| &left_at_end[before]);
            let dead: IndexSet<Value> = left.filter(|it| !alive_at_start[block].contains(*it)).copied().collect();
            self.dead_at_start[block] = dead.into_iter().collect();
        }
        slotted
    }
}

impl Lowering<'_> {
    pub(super) fn keep_frame_tidy(&mut self, cfg: &Cfg) {
        self.tidy.is_active = true;
        let reads_referent = |&value: &Value| match self.function[value].op {
            Op::LoadField(field) => &*self.world[field].name == "referent",
            Op::Call(_) => self.function[value].kind == Some(Kind::Reference),
            _ => false,
        };
        let readers = cfg
            .order
            .iter()
            .map(|&block| &self.function[block])
            .filter(|it| it.instructions.iter().any(reads_referent));
        let after = readers
            .filter(|it| matches!(it.terminator, Terminator::Branch { .. }))
            .flat_map(|it| it.terminator.edges());
        self.tidy.after_referents = after.map(|edge| edge.target).collect();
        for value in self.tidy.plan(self.function, cfg) {
            self.tidy.slots.insert(value, self.emit.stack_slot(SLOT_BYTES));
        }
    }

    fn store_in_slot(&mut self, slot: StackSlot, content: clif::Value) {
        let address = self.emit.ins().stack_addr(I64, slot, 0);
        self.emit.store(content, address, 0);
    }

    fn clear_slots(&mut self, values: Vec<Value>) {
        for value in values {
            if let Some(&slot) = self.tidy.slots.get(&value) {
                let null = self.emit.integer(I64, 0);
                self.store_in_slot(slot, null);
                self.tidy.cleared.insert(value);
            }
        }
    }

    /// Loads in one block need not dominate the next.
    pub(super) fn forget_reloads(&mut self) {
        for (value, definition) in self.tidy.reloaded.drain(..) {
            self.values[value] = definition.into();
        }
        self.tidy.cleared.clear();
    }

    pub(super) fn tidy_block_start(&mut self, block: Block) {
        let dead = if block == self.function.entry {
            self.tidy.slots.keys().copied().collect()
        } else {
            self.tidy.dead_at_start[block].clone()
        };
        self.clear_slots(dead);
        self.function[block].parameters.iter().for_each(|&parameter| self.save_in_slot(parameter));
        if self.tidy.after_referents.contains(&block) {
            self.emit.clear_registers();
        }
    }

    /// Comes before the instruction's operands are loaded.
    pub(super) fn tidy_registers_before(&mut self, instruction: Value) {
        if self.tidy.is_active && may_collect(&self.function[instruction].op) && !self.emit.has_ended() {
            self.settle_null_check();
            self.emit.clear_registers();
        }
    }

    /// Comes after the instruction's operands are loaded.
    pub(super) fn tidy_before(&mut self, instruction: Value) {
        if self.tidy.is_active && may_collect(&self.function[instruction].op) {
            self.compressed.clear();
            self.clear_slots(self.tidy.dead_at[instruction].clone());
        }
    }

    fn depends_on_reference(&self, value: Value) -> bool {
        let instruction = &self.function[value];
        instruction.kind == Some(Kind::Int)
            && instruction.arguments.iter().any(|&argument| is_variable_reference(self.function, argument))
    }

    pub(super) fn save_in_slot(&mut self, value: Value) {
        if let Some(&slot) = self.tidy.slots.get(&value).filter(|_| !self.emit.has_ended()) {
            self.store_in_slot(slot, self.value(value));
            self.tidy.cleared.swap_remove(&value);
        } else if self.tidy.is_active && self.depends_on_reference(value) && !self.emit.has_ended() {
            // Cranelift would put the computation off until its use, and keep the reference until then.
            let address = self.emit.scratch_address();
            self.emit.store(self.value(value), address, 0);
        }
    }

    pub(super) fn load_from_slot(&mut self, value: Value) {
        if let Some(&slot) = self.tidy.slots.get(&value).filter(|_| !self.tidy.cleared.contains(&value)) {
            let definition = self.value(value);
            self.tidy.reloaded.entry(value).or_insert(definition);
            let address = self.emit.ins().stack_addr(I64, slot, 0);
            self.values[value] = self.emit.load(I64, address, 0).into();
        }
    }
}
