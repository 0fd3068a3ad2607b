//! What the program can find by name at run time.

mod tables;

use anyhow::Result;

use super::flow::{Fact, Flow};
use crate::ir::{Function, Value};
use crate::world::{ClassId, Constant, MethodId};

/// A call, with what is known of its arguments.
pub struct Site<'a> {
    pub function: &'a Function,
    pub call: Value,
    pub arguments: &'a [&'a Fact],
}

#[derive(Default)]
pub struct Reflection {
    /// The classes whose `Class` the program can hold.
    exposed: Vec<ClassId>,
    exposed_seen: usize,
    pub warnings: Vec<String>,
}

impl Reflection {
    pub fn expose(&mut self, class: ClassId) {
        self.exposed.push(class);
    }

    pub fn is_settled(&self) -> bool {
        self.exposed_seen == self.exposed.len()
    }
}

impl Flow {
    pub fn start_reflection(&mut self) -> Result<()> {
        Ok(())
    }

    pub fn method_reached(&mut self, _method: MethodId) -> Result<()> {
        Ok(())
    }

    pub fn observe_call(&mut self, method: MethodId, site: &Site) -> Result<Option<Fact>> {
        let world = &self.frontend.world;
        if matches!(&*world[method].name, "ensureClassInitialized" | "ensureInitialized") {
            let mirrors = site.arguments.last().and_then(|it| it.known_objects()).unwrap_or_default();
            for class in mirrors.iter().filter_map(|&it| world[it].mirror_of).collect::<Vec<_>>() {
                self.initialize(class)?;
            }
        }
        Ok(None)
    }

    pub fn extend_reflection(&mut self) -> Result<()> {
        while let Some(&class) = self.reflection.exposed.get(self.reflection.exposed_seen) {
            self.reflection.exposed_seen += 1;
            if let Some(values) = self.frontend.world.enum_values_method(class) {
                let descriptor = super::dynamic::INVOKER_DESCRIPTOR;
                let invoker =
                    self.frontend.generate(self.frontend.world.known.object, "values", descriptor, move |it, _| {
                        let constants = it.call(values, &[])?;
                        it.return_value(constants);
                        Ok(())
                    })?;
                let mirror = self.frontend.world.mirror(class)?;
                self.set_image_field(mirror, "enumValues", Constant::Code(invoker))?;
            }
        }
        Ok(())
    }
}
