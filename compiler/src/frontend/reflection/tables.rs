//! Tables of everything reached, which are filled last and read by the overlay.

use anyhow::Result;

use super::members::java_hash;
use crate::frontend::flow::Flow;
use crate::world::{Constant, ObjectId};

const TABLES: &str = "captive/vm/Tables";

impl Flow {
    pub fn fill_tables(&mut self) -> Result<()> {
        let contents = self.overlay_field("captive/vm/Resources", "contents")?;
        if self.is_read(contents) {
            self.embed_resources()?;
        }
        let omitted = self.overlay_field(TABLES, "omittedClasses")?;
        let omitted = if self.is_read(omitted) { self.omitted_classes() } else { Vec::new() };

        let world = &self.frontend.world;
        let is_literal = |&it: &ObjectId| world[it].class == world.known.string && world.is_interned(it);
        let mut literals: Vec<ObjectId> = self.reached_objects().filter(is_literal).collect();
        literals.sort_by_key(|&string| match world.field_value(string, world.known.string_hash) {
            Constant::Int(hash) => hash,
            _ => 0,
        });
        let mut classes: Vec<_> = self.reflection.exposed.iter().copied().collect();
        classes.sort_by_cached_key(|&class| java_hash(&world[class].binary_name()));
        let classes: Vec<ObjectId> = classes.into_iter().filter_map(|class| world[class].mirror).collect();
        let proxies: Vec<ObjectId> =
            self.reflection.proxies.values().filter_map(|&class| world[class].mirror).collect();

        let world = &mut self.frontend.world;
        let tables = [
            ("literals", world.new_references(world.known.string, literals)),
            ("classes", world.new_references(world.known.class, classes)),
            ("proxies", world.new_references(world.known.class, proxies)),
            ("omittedClasses", world.new_sorted_ints(omitted)?),
        ];
        tables.into_iter().try_for_each(|(field, table)| self.set_table(TABLES, field, table))
    }

    /// The hashes of the names of classes that `java` would find and this executable will not.
    fn omitted_classes(&self) -> Vec<i32> {
        let world = &self.frontend.world;
        let mut files = world.class_path.user_resources();
        if self.reflection.computes_class_names || self.reflection.rules.contains(&super::Rule::Serializable) {
            files.extend(self.jdk_files(|file| file.starts_with("java")));
        }
        files.iter().filter_map(|file| super::class_name_of(file)).map(|name| java_hash(&name)).collect()
    }

    pub(super) fn set_table(&mut self, class: &str, name: &str, table: ObjectId) -> Result<()> {
        let field = self.overlay_field(class, name)?;
        self.frontend.world.heap.statics.insert(field, table.into());
        Ok(())
    }
}
