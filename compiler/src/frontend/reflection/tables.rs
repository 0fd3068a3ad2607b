//! Tables of everything reached, which are filled last. `captive.vm.Tables` reads them.

use anyhow::Result;

use crate::frontend::flow::Flow;
use crate::world::{ClassId, Constant, ObjectId, World};

fn hash_of(world: &World, string: ObjectId) -> Option<i32> {
    if let Constant::Int(hash) = world.field_value(string, world.known.string_hash) { Some(hash) } else { None }
}

impl Flow {
    pub fn fill_tables(&mut self) -> Result<()> {
        let world = &self.frontend.world;
        let is_literal = |&it: &ObjectId| world[it].class == world.known.string && world.is_interned(it);
        let mut strings: Vec<ObjectId> = self.reached_objects().filter(is_literal).collect();
        strings.sort_by_key(|&string| hash_of(world, string));
        let classes: Vec<ObjectId> = self.reached_objects().filter(|&it| world[it].mirror_of.is_some()).collect();
        let mut classes: Vec<(Option<i32>, ObjectId)> = {
            let name = world.require_field(world.known.class, "binaryName")?;
            let hash = |mirror| hash_of(world, world.field_value(mirror, name).object()?);
            classes.into_iter().map(|mirror| (hash(mirror), mirror)).collect()
        };
        classes.sort_unstable();
        self.set_table("literals", world.known.string, strings)?;
        let class = self.frontend.world.known.class;
        self.set_table("classes", class, classes.into_iter().map(|(_, mirror)| mirror).collect())
    }

    fn set_table(&mut self, name: &str, component: ClassId, elements: Vec<ObjectId>) -> Result<()> {
        let world = &mut self.frontend.world;
        let tables = world.require("captive/vm/Tables")?;
        let (field, table) = (world.require_field(tables, name)?, world.new_references(component, elements));
        world.heap.statics.insert(field, table.into());
        Ok(())
    }
}
