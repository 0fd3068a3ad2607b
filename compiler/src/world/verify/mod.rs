//! The bytecode verifier: infers the type of every local and stack slot, and rejects code that could misuse one.
//!
//! **Invariant:** in a method that passes, each instruction finds operands of the kinds it needs, and a value used
//! as a class or array type has that type. As in the JVM, *any* object passes for an interface type, which
//! is then recorded as doubted.
//!
//! Inference (JVMS 4.10.2) serves every class file version, so `StackMapTable` is not read. Where paths meet, a
//! reference keeps the set of its possible classes. That needs no class loading, and is never less precise than a
//! declared frame. Access rules are left to linking.

mod frame;
mod instructions;
mod members;
mod subroutines;
mod types;

use std::collections::BTreeSet;

use anyhow::{Context, Result, anyhow, ensure};
use rustc_hash::FxHashMap;

use super::{MethodId, Origin, World};
use crate::classpath::class_file::{ClassFile, Code, method_types};
use frame::Frame;
use subroutines::Subroutine;
use types::{ClassSets, OBJECT, THROWABLE, Type};

/// Counted in slots copied or merged. The largest methods of the JDK need under a hundredth of it.
const MOST_WORK: usize = 100_000_000;
const MOST_PARAMETER_SLOTS: usize = 255;

impl World {
    /// Checks a method of the user's before it is translated. The JDK's are trusted, as `java` trusts them.
    pub fn verify(&mut self, method: MethodId) -> Result<()> {
        if self[self[method].class].origin == Origin::User { self.verify_any(method) } else { Ok(()) }
    }

    fn verify_any(&mut self, method: MethodId) -> Result<()> {
        let Some(source) = self[method].source().cloned() else { return Ok(()) };
        let verdict = source.code().and_then(|code| Verifier::new(self, method, &source.file, code).run());
        verdict.map_err(|cause| anyhow!("invalid bytecode: {cause:#}; compile it again with the libraries in use"))
    }
}

struct Verifier<'a> {
    world: &'a mut World,
    method: MethodId,
    file: &'a ClassFile,
    code: &'a Code,
    sets: ClassSets,
    /// The offsets at which control may arrive other than from the instruction before, or the handlers change.
    block_starts: BTreeSet<u32>,
    frames: FxHashMap<u32, Frame>,
    pending: BTreeSet<u32>,
    subroutines: FxHashMap<u32, Subroutine>,
    work: usize,
}

impl<'a> Verifier<'a> {
    fn new(world: &'a mut World, method: MethodId, file: &'a ClassFile, code: &'a Code) -> Self {
        let targets = code.instructions.iter().flat_map(|(_, instruction)| instruction.targets());
        let bounds = code.handlers.iter().flat_map(|handler| [handler.start, handler.end, handler.target]);
        let block_starts = targets.chain(bounds).collect();
        let (sets, frames, pending, subroutines) = Default::default();
        Verifier { world, method, file, code, sets, block_starts, frames, pending, subroutines, work: 0 }
    }

    fn run(mut self) -> Result<()> {
        for handler in &self.code.handlers {
            ensure!(handler.start < handler.end, "the handler at offset {} covers no code", handler.target);
            let caught = self.sets.single(handler.class.as_deref().unwrap_or(THROWABLE));
            self.require_class(caught, THROWABLE).context("in the exception table")?;
        }
        let entry = self.entry_frame()?;
        self.flow(0, &entry)?;
        while let Some(start) = self.pending.pop_first() {
            self.check_block(start)?;
        }
        Ok(())
    }

    fn entry_frame(&mut self) -> Result<Frame> {
        let method = &self.world[self.method];
        let mut frame = Frame::new(self.code);
        let mut parameters = Vec::new();
        if method.is_constructor() {
            ensure!(!method.is_static() && method.result.is_none(), "a constructor is static or returns a value");
            frame.this_uninitialized = &*self.file.name != OBJECT;
        }
        if !method.is_static() {
            let this =
                if frame.this_uninitialized { Type::UninitializedThis } else { self.sets.single(&self.file.name) };
            parameters.push(this);
        }
        parameters.extend(method_types(&method.descriptor)?.0.into_iter().map(|it| self.sets.of_descriptor(it)));
        let mut slot = 0;
        for parameter in parameters {
            frame.store(slot as u16, parameter).context("in the parameters")?;
            slot += parameter.slots();
            ensure!(slot <= MOST_PARAMETER_SLOTS, "the parameters take more than {MOST_PARAMETER_SLOTS} slots");
        }
        Ok(frame)
    }

    fn check_block(&mut self, start: u32) -> Result<()> {
        let code = self.code;
        let mut frame = self.frames[&start].clone();
        self.spend(frame.size() + code.handlers.len())?;
        let handlers: Vec<_> = code.handlers.iter().filter(|it| (it.start..it.end).contains(&start)).collect();
        frame.locals_changed = true;
        let first = code.index_of(start).context("a branch leaves the code")?;
        for (index, (offset, instruction)) in code.instructions.iter().enumerate().skip(first) {
            let next = code.instructions.get(index + 1).map(|&(next, _)| next);
            let mut check = || -> Result<bool> {
                if std::mem::take(&mut frame.locals_changed) {
                    for handler in &handlers {
                        let caught = self.sets.single(handler.class.as_deref().unwrap_or(THROWABLE));
                        self.flow(handler.target, &frame.catching(caught)?)?;
                    }
                }
                self.spend(1)?;
                self.execute(&mut frame, instruction, *offset, next)?;
                for target in instruction.targets() {
                    self.flow(target, &frame)?;
                }
                if !instruction.falls_through() {
                    return Ok(false);
                }
                let next = next.context("control runs off the end of the code")?;
                let ends_block = self.block_starts.contains(&next);
                if ends_block {
                    self.flow(next, &frame)?;
                }
                Ok(!ends_block)
            };
            let place = || match code.line_at(*offset) {
                Some(line) => format!("at offset {offset} (line {line})"),
                None => format!("at offset {offset}"),
            };
            if !check().with_context(place)? {
                break;
            }
        }
        Ok(())
    }

    /// Merges `frame` into what is known at `target`, which is checked again if that changes.
    fn flow(&mut self, target: u32, frame: &Frame) -> Result<()> {
        self.spend(frame.size())?;
        let changed = match self.frames.get_mut(&target) {
            Some(known) => known.merge(frame, &mut self.sets).with_context(|| format!("on the way to {target}"))?,
            None => self.frames.insert(target, frame.clone()).is_none(),
        };
        if changed {
            self.block_starts.insert(target);
            self.pending.insert(target);
        }
        Ok(())
    }

    fn spend(&mut self, work: usize) -> Result<()> {
        self.work += work;
        ensure!(self.work + self.sets.work <= MOST_WORK, "the method is too complex to verify");
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::classpath::{ClassPath, Jdk};

    /// The other direction, that ill-typed code is refused, is tested through the command.
    #[test]
    fn accepts_a_whole_module_of_the_jdk() -> Result<()> {
        let mut world = World::new(ClassPath::open(Jdk::locate(None)?, &[])?)?;
        let mut verified = 0;
        for resource in world.class_path.jdk_resources("jdk.compiler") {
            let Some(name) = resource.strip_suffix(".class").filter(|name| name.contains('/')) else { continue };
            let class = world.load(name)?.map_err(|error| anyhow!("{error:?}"))?;
            for method in world[class].methods.clone() {
                world.verify_any(method)?;
                verified += 1;
            }
        }
        assert!(verified > 10_000, "only {verified} methods");
        Ok(())
    }
}
