//! The blocks that receive an exception and choose its handler.

use anyhow::Result;

use super::Translator;
use super::frame::{Frame, Slot};
use crate::ir::*;
use crate::world::Kind;

impl Translator<'_, '_> {
    /// Where an exception thrown at `offset` goes, with the locals as they are now.
    pub(super) fn landing(&mut self, offset: u32) -> Result<Option<Block>> {
        let code = self.code;
        let covers = |&index: &usize| (code.handlers[index].start..code.handlers[index].end).contains(&offset);
        let handlers: Vec<usize> = (0..code.handlers.len()).filter(covers).collect();
        if handlers.is_empty() && self.monitor.is_none() && self.listed_locks.is_none() {
            return Ok(None);
        }
        let starts: Vec<usize> = handlers.iter().filter_map(|&it| code.index_of(code.handlers[it].target)).collect();
        let mut frame = Frame { locals: self.frame.locals.clone(), stack: Vec::new() };
        frame.keep_locals(|slot| starts.iter().any(|&start| self.liveness.is_live(start, slot)));
        let key = (handlers, frame.locals.clone());
        if let Some(&landing) = self.landings.get(&key) {
            return Ok(Some(landing));
        }

        let landing = self.emitter.function.add_block();
        let resume_block = std::mem::replace(&mut self.emitter.block, landing);
        let resume_frame = std::mem::replace(&mut self.frame, frame);
        self.emitter.landing = None;
        self.choose_handler(&key.0)?;
        (self.emitter.block, self.frame) = (resume_block, resume_frame);
        self.landings.insert(key, landing);
        Ok(Some(landing))
    }

    fn choose_handler(&mut self, handlers: &[usize]) -> Result<()> {
        let exception = self.emitter.value(Op::Caught, &[], Kind::Reference);
        for handler in handlers.iter().map(|&index| &self.code.handlers[index]) {
            let Some(name) = &handler.class else {
                self.frame.stack = vec![Slot::Value(exception, Kind::Reference)];
                return self.jump(handler.target);
            };
            // A class that is missing has no instances to catch.
            let Ok(class) = self.emitter.world().load(name)? else { continue };
            let matches = self.emitter.value(Op::InstanceOf(class), &[exception], Kind::Int);
            let otherwise = self.emitter.branch(matches);
            let narrowed = self.emitter.value(Op::Cast(class), &[exception], Kind::Reference);
            self.frame.stack = vec![Slot::Value(narrowed, Kind::Reference)];
            self.jump(handler.target)?;
            self.emitter.block = otherwise;
        }
        let thrown = self.unlock_to_throw(exception)?;
        self.emitter.throw(thrown);
        Ok(())
    }
}
