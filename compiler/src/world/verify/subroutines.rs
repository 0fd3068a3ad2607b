//! `jsr` and `ret` (JVMS 4.10.2.5): after a subroutine, the locals that it did not write keep their callers' types.

use std::collections::BTreeMap;

use anyhow::{Context, Result, bail, ensure};

use super::Verifier;
use super::frame::Frame;
use super::types::Type;

#[derive(Default)]
pub struct Subroutine {
    /// The frame before each `jsr`, by the offset after it.
    callers: BTreeMap<u32, Frame>,
    /// The frame at each `ret`, by its offset.
    exits: BTreeMap<u32, Frame>,
}

impl Verifier<'_> {
    pub(super) fn call_subroutine(&mut self, frame: &mut Frame, entry: u32, next: Option<u32>) -> Result<()> {
        ensure!(frame.subroutines.iter().all(|&(active, _)| active != entry), "a subroutine calls itself");
        // A `jsr` may end the code, if its subroutine never returns. Then the branch back fails.
        let next = next.unwrap_or(u32::MAX);
        let subroutine = self.subroutines.entry(entry).or_default();
        subroutine.callers.insert(next, frame.clone());
        for exit in subroutine.exits.clone().values() {
            self.resume(entry, next, frame, exit)?;
        }
        frame.subroutines.push((entry, Default::default()));
        frame.push(Type::ReturnAddress(entry))
    }

    pub(super) fn leave_subroutine(&mut self, frame: &Frame, slot: u16, offset: u32) -> Result<()> {
        let address = frame.load(slot);
        let Type::ReturnAddress(entry) = address else {
            bail!("expected a return address, found {}", address.describe())
        };
        let subroutine = self.subroutines.entry(entry).or_default();
        subroutine.exits.insert(offset, frame.clone());
        for (&next, caller) in &subroutine.callers.clone() {
            self.resume(entry, next, caller, frame)?;
        }
        Ok(())
    }

    fn resume(&mut self, entry: u32, next: u32, caller: &Frame, exit: &Frame) -> Result<()> {
        let active = exit.subroutines.iter().find(|&&(active, _)| active == entry);
        let (_, written) = active.context("a return from a subroutine that is not running")?;
        let mut frame = caller.with_stack_of(exit);
        frame.this_uninitialized &= exit.this_uninitialized;
        for &slot in written {
            frame.set_local(slot, exit.local(slot));
        }
        self.flow(next, &frame)
    }
}
