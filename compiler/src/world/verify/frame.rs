//! The types of the locals and of the stack at one point of a method.

use std::collections::BTreeSet;

use anyhow::{Context, Result, ensure};

use super::types::{ClassSets, Type};
use crate::classpath::class_file::{Code, Shuffle};

#[derive(Clone)]
pub struct Frame {
    /// Those past the end are unusable.
    locals: Vec<Type>,
    stack: Vec<Type>,
    max_locals: usize,
    max_stack: usize,
    /// In a constructor, on some path, no other constructor has run on `this`.
    pub this_uninitialized: bool,
    /// The subroutines that every path is inside, outermost first, each with the locals written since its `jsr`.
    pub subroutines: Vec<(u32, BTreeSet<usize>)>,
    /// The exception handlers have not seen these locals yet.
    pub locals_changed: bool,
}

impl Frame {
    pub fn new(code: &Code) -> Frame {
        Frame {
            locals: Vec::new(),
            stack: Vec::new(),
            max_locals: code.max_locals.into(),
            max_stack: code.max_stack.into(),
            this_uninitialized: false,
            subroutines: Vec::new(),
            locals_changed: false,
        }
    }

    pub fn size(&self) -> usize {
        let written: usize = self.subroutines.iter().map(|(_, written)| 1 + written.len()).sum();
        1 + self.locals.len() + self.stack.len() + written
    }

    pub fn push(&mut self, value: Type) -> Result<()> {
        self.stack.extend(&[value, Type::SecondHalf][..value.slots()]);
        self.check_depth()
    }

    pub fn pop(&mut self) -> Result<Type> {
        self.stack.pop_if(|top| *top == Type::SecondHalf);
        self.stack.pop().context("the stack is empty")
    }

    pub fn shuffle(&mut self, shuffle: Shuffle) -> Result<()> {
        match shuffle {
            Shuffle::Pop(count) => self.stack.truncate(self.boundary(count)?),
            Shuffle::Duplicate { count, under } => {
                let (copied, place) = (self.stack[self.boundary(count)?..].to_vec(), self.boundary(count + under)?);
                self.stack.splice(place..place, copied);
            }
            Shuffle::Swap => {
                let (top, below) = (self.boundary(1)?, self.boundary(2)?);
                self.stack.swap(top, below);
            }
        }
        self.check_depth()
    }

    /// Where the top `slots` slots start, which must be at the start of a value.
    fn boundary(&self, slots: u8) -> Result<usize> {
        let start = self.stack.len().checked_sub(slots.into()).context("the stack is too shallow")?;
        ensure!(self.stack[start] != Type::SecondHalf, "the instruction splits a long or double");
        Ok(start)
    }

    fn check_depth(&self) -> Result<()> {
        ensure!(self.stack.len() <= self.max_stack, "the stack grows past its declared depth of {}", self.max_stack);
        Ok(())
    }

    pub fn load(&self, slot: u16) -> Type {
        let slot = usize::from(slot);
        let value = self.local(slot);
        // A later store may have taken the second half.
        if value.slots() == 2 && self.local(slot + 1) != Type::SecondHalf { Type::Unusable } else { value }
    }

    pub fn store(&mut self, slot: u16, value: Type) -> Result<()> {
        let slot = usize::from(slot);
        ensure!(slot + value.slots() <= self.max_locals, "local {slot} is past the declared {}", self.max_locals);
        for (slot, half) in (slot..).zip(&[value, Type::SecondHalf][..value.slots()]) {
            self.set_local(slot, *half);
        }
        Ok(())
    }

    pub fn local(&self, slot: usize) -> Type {
        self.locals.get(slot).copied().unwrap_or(Type::Unusable)
    }

    pub fn set_local(&mut self, slot: usize, value: Type) {
        self.locals.resize(self.locals.len().max(slot + 1), Type::Unusable);
        self.locals[slot] = value;
        self.locals_changed = true;
        for (_, written) in &mut self.subroutines {
            written.insert(slot);
        }
    }

    pub fn replace(&mut self, old: Type, new: Type) {
        self.stack.iter_mut().filter(|value| **value == old).for_each(|value| *value = new);
        for slot in 0..self.locals.len() {
            if self.locals[slot] == old {
                self.set_local(slot, new);
            }
        }
    }

    pub fn with_stack_of(&self, other: &Frame) -> Frame {
        Frame { stack: other.stack.clone(), ..self.clone() }
    }

    /// The frame at the start of a handler.
    pub fn catching(&self, exception: Type) -> Result<Frame> {
        let frame = Frame { stack: vec![exception], ..self.clone() };
        frame.check_depth()?;
        Ok(frame)
    }

    /// Widens this frame to cover `other` too, and tells whether it changed.
    pub fn merge(&mut self, other: &Frame, sets: &mut ClassSets) -> Result<bool> {
        let (depth, other_depth) = (self.stack.len(), other.stack.len());
        ensure!(depth == other_depth, "paths meet with {depth} and {other_depth} slots on the stack");
        let mut changed = other.this_uninitialized && !self.this_uninitialized;
        self.this_uninitialized |= other.this_uninitialized;
        for (known, &new) in self.stack.iter_mut().zip(&other.stack) {
            let merged = sets.merge(*known, new);
            ensure!(
                merged != Type::Unusable,
                "paths meet with {} and {} on the stack",
                known.describe(),
                new.describe()
            );
            changed |= std::mem::replace(known, merged) != merged;
        }
        for (slot, known) in self.locals.iter_mut().enumerate() {
            let merged = sets.merge(*known, other.local(slot));
            changed |= std::mem::replace(known, merged) != merged;
        }
        self.subroutines.retain_mut(|(entry, written)| {
            let theirs = other.subroutines.iter().find(|(other_entry, _)| other_entry == entry);
            let before = written.len();
            written.extend(theirs.into_iter().flat_map(|(_, written)| written));
            changed |= theirs.is_none() || written.len() != before;
            theirs.is_some()
        });
        Ok(changed)
    }
}
