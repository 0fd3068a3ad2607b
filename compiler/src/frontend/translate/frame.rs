//! The locals and the operand stack while a method is translated.

use anyhow::{Context, Result, bail};

use crate::classpath::class_file::Shuffle;
use crate::ir::Value;
use crate::world::Kind;

/// A `Long` or `Double` is followed by an `Empty`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Slot {
    Empty,
    Value(Value, Kind),
    ReturnAddress(u32),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Shape {
    Empty,
    Value(Kind),
    ReturnAddress(u32),
}

#[derive(Clone)]
pub struct Frame {
    pub locals: Vec<Slot>,
    pub stack: Vec<Slot>,
}

fn is_wide(kind: Kind) -> bool {
    matches!(kind, Kind::Long | Kind::Double)
}

impl Frame {
    pub fn new(locals: u16) -> Frame {
        Frame { locals: vec![Slot::Empty; locals.into()], stack: Vec::new() }
    }

    pub fn push(&mut self, value: Value, kind: Kind) {
        self.stack.push(Slot::Value(value, kind));
        if is_wide(kind) {
            self.stack.push(Slot::Empty);
        }
    }

    pub fn pop(&mut self, wanted: Kind) -> Result<Value> {
        if is_wide(wanted) {
            self.stack.pop();
        }
        value_of(self.stack.pop().context("the operand stack is empty")?, wanted)
    }

    pub fn pop_all(&mut self, kinds: &[Kind]) -> Result<Vec<Value>> {
        let mut values = kinds.iter().rev().map(|&kind| self.pop(kind)).collect::<Result<Vec<_>>>()?;
        values.reverse();
        Ok(values)
    }

    pub fn local(&self, slot: u16) -> Result<Slot> {
        self.locals.get(usize::from(slot)).copied().with_context(|| format!("there is no local {slot}"))
    }

    pub fn load(&self, slot: u16, wanted: Kind) -> Result<Value> {
        value_of(self.local(slot)?, wanted)
    }

    pub fn store(&mut self, slot: u16, content: Slot) -> Result<()> {
        *self.locals.get_mut(usize::from(slot)).with_context(|| format!("there is no local {slot}"))? = content;
        Ok(())
    }

    pub fn shuffle(&mut self, shuffle: Shuffle) -> Result<()> {
        shuffle.apply(&mut self.stack).context("the operand stack is too low")
    }

    pub fn keep_locals(&mut self, keep: impl Fn(usize) -> bool) {
        for (slot, content) in self.locals.iter_mut().enumerate() {
            if *content != Slot::Empty && !keep(slot) {
                *content = Slot::Empty;
            }
        }
    }

    pub fn shape(&self) -> Vec<Shape> {
        let shape = |slot: &Slot| match *slot {
            Slot::Empty => Shape::Empty,
            Slot::Value(_, kind) => Shape::Value(kind),
            Slot::ReturnAddress(offset) => Shape::ReturnAddress(offset),
        };
        self.locals.iter().chain(&self.stack).map(shape).collect()
    }

    pub fn values(&self) -> impl Iterator<Item = Value> {
        let value = |slot: &Slot| if let Slot::Value(value, _) = *slot { Some(value) } else { None };
        self.locals.iter().chain(&self.stack).filter_map(value)
    }

    pub fn replace_values(&mut self, mut replace: impl FnMut(Kind) -> Value) {
        for slot in self.locals.iter_mut().chain(&mut self.stack) {
            if let Slot::Value(value, kind) = slot {
                *value = replace(*kind);
            }
        }
    }
}

fn value_of(slot: Slot, wanted: Kind) -> Result<Value> {
    match slot {
        Slot::Value(value, kind) if kind == wanted => Ok(value),
        Slot::Value(_, kind) => bail!("ill-typed bytecode: expected {wanted:?}, found {kind:?}"),
        _ => bail!("ill-typed bytecode: expected {wanted:?}, found no value"),
    }
}
