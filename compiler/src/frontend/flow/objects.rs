//! How classes come to have instances, and how facts cross fields.

use anyhow::Result;

use super::{Fact, Flow, Task};
use crate::world::*;

impl Flow {
    pub fn instantiate(&mut self, class: ClassId) -> Result<()> {
        if !self.instantiated.insert(class) {
            return Ok(());
        }
        for ancestor in self.frontend.world[class].ancestors.clone() {
            if self.frontend.world[ancestor].is_array() {
                continue;
            }
            self.subtypes.entry(ancestor).or_default().push(class);
            let waiting = self.awaiting_instance.remove(&ancestor).unwrap_or_default();
            let groups = self.groups_below.get(&ancestor).cloned().unwrap_or_default();
            self.enqueue(waiting.into_iter().chain(groups.into_iter().map(Task::Group)));
        }
        self.reach_class(class)
    }

    pub fn reach_class(&mut self, class: ClassId) -> Result<()> {
        let mirror = self.frontend.world.mirror(class)?;
        self.reach(mirror.into())
    }

    /// Array classes can be made at run time, so they always may have instances.
    pub(super) fn has_instances(&mut self, class: ClassId, asker: Task) -> bool {
        let has = self.is_library() || self.frontend.world[class].is_array() || self.subtypes.contains_key(&class);
        if !has {
            self.awaiting_instance.entry(class).or_default().insert(asker);
        }
        has
    }

    /// Arranges for the class to be initialised, and returns whether that is done at build time.
    pub fn initialize(&mut self, class: ClassId) -> Result<bool> {
        if self.initialized.insert(class) && !self.frontend.initialize_at_build_time(class)? {
            for parent in self.frontend.world.initialized_first(class) {
                self.initialize(parent)?;
            }
            if let Some(initializer) = self.frontend.world.class_initializer(class) {
                self.add_root(initializer)?;
            }
        }
        Ok(self.frontend.initialization.is_done(class))
    }

    /// Makes a constant part of the executable.
    pub fn reach(&mut self, constant: Constant) -> Result<()> {
        match constant {
            Constant::Object(object) if self.objects.insert(object) => self.scan(object),
            Constant::Code(method) => self.add_root(method),
            Constant::StaticAddress(field) => self.open_to_raw_access(field),
            _ => Ok(()),
        }
    }

    fn scan(&mut self, object: ObjectId) -> Result<()> {
        let world = &self.frontend.world;
        let (class, mirror_of) = (world[object].class, world[object].mirror_of);
        match &world[object].contents {
            Contents::Primitives(..) => {}
            Contents::References(elements) => {
                elements.clone().into_iter().try_for_each(|element| self.reach(element.into()))?;
            }
            Contents::Fields(fields) => {
                fields.clone().into_iter().try_for_each(|(field, value)| self.add_image_value(field, value))?;
            }
        }
        if let Some(class) = mirror_of {
            self.reflection.expose(class);
        }
        self.instantiate(class)
    }

    /// Sets a field of an object that may already have been reached.
    pub fn set_image_field(&mut self, object: ObjectId, name: &str, value: Constant) -> Result<()> {
        let world = &mut self.frontend.world;
        let field = world.require_field(world[object].class, name)?;
        world.set_field(object, field, value);
        if self.objects.contains(object) { self.add_image_value(field, value) } else { Ok(()) }
    }

    fn add_image_value(&mut self, field: FieldId, value: Constant) -> Result<()> {
        let state = self.fields.entry(field).or_default();
        if !state.is_read {
            state.unread_values.push(value);
            return Ok(());
        }
        self.reach(value)?;
        self.add_to_field(field, &Fact::constant(&self.frontend.world, value))
    }

    pub fn is_read(&self, field: FieldId) -> bool {
        self.fields.get(&field).is_some_and(|state| state.is_read)
    }

    pub(super) fn read_field(&mut self, field: FieldId, reader: Option<Task>) -> Result<Fact> {
        let state = self.fields.entry(field).or_default();
        if !std::mem::replace(&mut state.is_read, true) {
            let values = std::mem::take(&mut state.unread_values);
            if self.frontend.world[field].is_static() {
                self.frontend.initialize_at_build_time(self.frontend.world[field].class)?;
            }
            self.add_first_value(field)?;
            values.into_iter().try_for_each(|value| self.add_image_value(field, value))?;
        }
        let state = self.fields.entry(field).or_default();
        state.readers.extend(reader);
        Ok(state.fact.clone())
    }

    pub(super) fn write_field(&mut self, field: FieldId, fact: &Fact) -> Result<()> {
        self.fields.entry(field).or_default().is_written = true;
        self.add_to_field(field, fact)
    }

    pub fn open_to_raw_access(&mut self, field: FieldId) -> Result<()> {
        if !self.frontend.world[field].opaque {
            self.frontend.make_opaque(field);
        }
        self.read_field(field, None).map(|_| ())
    }

    /// Takes in a change that was made outside this analysis.
    pub(super) fn refresh_field(&mut self, field: FieldId) -> Result<()> {
        if self.frontend.world[field].opaque || self.is_read(field) {
            self.read_field(field, None)?;
            self.add_first_value(field)?;
            self.enqueue(self.fields[&field].readers.clone());
        }
        Ok(())
    }

    /// What the field holds before any code writes it.
    fn add_first_value(&mut self, id: FieldId) -> Result<()> {
        let world = &self.frontend.world;
        let field = &world[id];
        // A `Class` can be had, from a stack frame for one, without its mirror being reached.
        let is_in_mirror =
            field.class == world.known.class && (field.declaration.is_none() || id == world.known.component_type);
        let value = if field.is_static() { world.static_value(id) } else { Constant::zero(field.storage.kind()) };
        let fact = match field.opaque || is_in_mirror || self.is_open_to_clients(id) {
            true if !field.opaque && !is_in_mirror => self.left_by_clients(id)?,
            true => Fact::unknown(world, Some(field.storage.kind())),
            false => Fact::constant(world, value),
        };
        self.add_to_field(id, &fact)?;
        self.reach(value)
    }

    fn add_to_field(&mut self, field: FieldId, fact: &Fact) -> Result<()> {
        let mut slot = self.fields.entry(field).or_default().fact.clone();
        if self.admit(&mut slot, fact, |flow| Ok(flow.frontend.world[field].descriptor.to_string()))? {
            let state = self.fields.entry(field).or_default();
            state.fact = slot;
            let readers = state.readers.clone();
            self.enqueue(readers);
        }
        Ok(())
    }
}
