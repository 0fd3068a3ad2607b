//! Runs class initialisers at build time.
//!
//! Invariant: an initialiser is kept only if no program could tell when it ran. It calls no C function,
//! throws nothing, writes only its own statics and objects, and reads only what can never change.
//! Any other is abandoned, which needs no undoing but of its own statics, and runs at run time.

mod interpreter;
mod memory;

use anyhow::Result;
use rustc_hash::FxHashMap;

use super::Frontend;
use crate::classpath::class_file::access;
use crate::world::{ClassId, Constant, MethodId, ObjectId, Origin};
use interpreter::{Interpreter, Stop};

/// Initialisers that wait on others deeper than this are left for run time.
const DEEPEST_NESTING: usize = 100;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Outcome {
    Running,
    Done,
    AtRunTime,
}

#[derive(Default)]
pub struct Initialization {
    outcomes: FxHashMap<ClassId, Outcome>,
    nesting: usize,
    hashes_given: u32,
}

impl Initialization {
    pub fn is_done(&self, class: ClassId) -> bool {
        self.outcomes.get(&class) == Some(&Outcome::Done)
    }

    pub fn has_begun(&self, class: ClassId) -> bool {
        self.outcomes.get(&class) == Some(&Outcome::Running)
    }
}

impl Frontend {
    /// Whether the class is fully initialised when the executable starts.
    pub fn initialize_at_build_time(&mut self, class: ClassId) -> Result<bool> {
        if let Some(&outcome) = self.initialization.outcomes.get(&class) {
            return Ok(outcome == Outcome::Done);
        }
        self.world.prepare_statics(class)?;
        let initializer = self.world.class_initializer(class);
        let mut ready = !self.world[class].initialized_at_run_time && self.initialization.nesting < DEEPEST_NESTING;
        let mut parent_is_running = false;
        for parent in self.world.initialized_first(class) {
            ready &= self.initialize_at_build_time(parent)?;
            parent_is_running |= !self.initialization.outcomes.get(&parent).is_some_and(|&it| it != Outcome::Running);
        }
        if let Some(&outcome) = self.initialization.outcomes.get(&class) {
            return Ok(outcome == Outcome::Done);
        }
        // With no code of its own, it shares the fate of the parent that is still running.
        if parent_is_running && initializer.is_none() {
            return Ok(false);
        }
        if let Some(initializer) = initializer.filter(|_| ready) {
            self.initialization.outcomes.insert(class, Outcome::Running);
            self.initialization.nesting += 1;
            let outcome = Interpreter::new(self, class).run(initializer, &[]).and_then(|_| self.check_image(class));
            self.initialization.nesting -= 1;
            match outcome {
                Ok(()) => self.share_enum_values(class),
                Err(Stop::Failure(error)) => return Err(error),
                Err(Stop::Abandon(reason)) => {
                    if super::tracing("init") {
                        eprintln!("{} is initialised at run time: {reason}", self.world[class].binary_name());
                    }
                    for field in self.world[class].fields.clone() {
                        self.world.heap.statics.remove(&field);
                    }
                    self.world.prepare_statics(class)?;
                    ready = false;
                }
            }
        }
        self.initialization.outcomes.insert(class, if ready { Outcome::Done } else { Outcome::AtRunTime });
        Ok(ready)
    }

    /// Runs a method of the JDK that only builds a table, and returns the table.
    pub fn run_at_build_time(&mut self, method: MethodId, arguments: &[Constant]) -> Result<Constant> {
        let class = self.world[method].class;
        let outcome = Interpreter::new(self, class).run(method, arguments);
        self.functions.remove(&method);
        outcome.map_err(|stop| match stop {
            Stop::Failure(error) => error,
            Stop::Abandon(reason) => anyhow::anyhow!("this JDK's data cannot be read at build time: {reason}"),
        })
    }

    /// Objects in the image never die, which a weak reference would show once the program drops one.
    fn check_image(&self, class: ClassId) -> Result<(), Stop> {
        let world = &self.world;
        let droppable = world[class].fields.iter().find(|&&field| {
            let is_own =
                |object: ObjectId| world[object].owner == Some(class) && !world[world[object].class].is_array();
            world[field].is_static()
                && !world[field].is_final()
                && world.static_value(field).object().is_some_and(is_own)
        });
        match droppable.filter(|_| world[class].origin == Origin::User) {
            Some(&field) => Err(Stop::Abandon(format!("the object in {} may die", world.field_name(field)))),
            None => Ok(()),
        }
    }

    /// Nothing writes the synthetic array behind `values()`, so other initialisers may read it.
    fn share_enum_values(&mut self, class: ClassId) {
        let world = &mut self.world;
        for field in world[class].fields.clone() {
            if world[field].flags & access::SYNTHETIC != 0
                && world[field].name.ends_with("$VALUES")
                && let Constant::Object(values) = world.static_value(field)
            {
                world.heap.objects[values].owner = None;
            }
        }
    }
}
