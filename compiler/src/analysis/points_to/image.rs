//! Labels for the objects that the user's class initialisers made at build time.

use std::collections::{BTreeMap, VecDeque};

use cranelift_entity::EntitySet;

use super::solve::Solver;
use super::{Label, Slot, Source, library};
use crate::world::{ClassId, Constant, Contents, ObjectId, Origin, World};

fn is_tracked(world: &World, object: ObjectId) -> bool {
    let (data, is_users) = (&world[object], |class: ClassId| world[class].origin == Origin::User);
    (is_users(data.class) || data.owner.is_some_and(is_users))
        && data.mirror_of.is_none()
        && data.length() != Some(0)
        && !library::is_plain_value(world, data.class)
}

impl World {
    pub fn references_in(&self, object: ObjectId) -> Vec<(Slot, ObjectId)> {
        match &self[object].contents {
            Contents::Fields(fields) => {
                fields.iter().filter_map(|(&field, value)| Some((Slot::Field(field), value.object()?))).collect()
            }
            Contents::References(elements) => elements.iter().flatten().map(|&it| (Slot::Elements, it)).collect(),
            Contents::Primitives(..) => Vec::new(),
        }
    }
}

impl Solver<'_> {
    pub fn label_of_object(&self, object: ObjectId) -> Label {
        let untracked = if self.world[object].length() == Some(0) { Label::EMPTY } else { Label::OUTSIDE };
        self.result.image.get(&object).copied().unwrap_or(untracked)
    }

    /// An object that code or a static field names has a label of its own. One below it shares its label with
    /// those of its class that are found through the same slot from the same start.
    pub fn label_image(&mut self) {
        let (world, program) = (self.world, self.result.program);
        let statics: BTreeMap<_, _> =
            world.heap.statics.iter().filter_map(|it| Some((*it.0, it.1.object()?))).collect();
        let constants = program.functions.values().flat_map(|function| {
            function.instructions().filter_map(|value| function.constant(value).and_then(Constant::object))
        });
        let mut waiting = VecDeque::new();
        for object in statics.values().copied().chain(constants).filter(|&it| is_tracked(world, it)) {
            if !self.result.image.contains_key(&object) {
                let label = self.add_label(Source::Image, Some(world[object].class));
                self.result.image.insert(object, label);
                waiting.push_back((object, object));
            }
        }
        let mut groups = BTreeMap::new();
        while let Some((start, object)) = waiting.pop_front() {
            for (slot, target) in world.references_in(object) {
                if is_tracked(world, target) && !self.result.image.contains_key(&target) {
                    let class = world[target].class;
                    let new_label = || self.add_label(Source::Image, Some(class));
                    let label = *groups.entry((start, slot, class)).or_insert_with(new_label);
                    self.result.image.insert(target, label);
                    waiting.push_back((start, target));
                }
                let variable = self.slot_variable(self.label_of_object(object), slot);
                self.add(variable, self.label_of_object(target));
            }
        }
        for (field, object) in statics {
            let variable = self.static_variable(field);
            self.add(variable, self.label_of_object(object));
        }
        self.escape_what_the_library_holds();
    }

    fn escape_what_the_library_holds(&mut self) {
        let (world, mut seen) = (self.world, EntitySet::new());
        let mut waiting: Vec<ObjectId> = world.heap.objects.keys().filter(|&it| !is_tracked(world, it)).collect();
        while let Some(object) = waiting.pop() {
            if let Some(&label) = self.result.image.get(&object) {
                self.escape(label, None);
            } else if seen.insert(object) {
                self.loosen_class(world[object].class);
                waiting.extend(world.references_in(object).into_iter().map(|(_, target)| target));
            }
        }
    }
}
