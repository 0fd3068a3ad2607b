//! Finds the arrays of the image that no run can change: tables that are only read, and the contents of strings.

use cranelift_entity::EntitySet;
use rayon::prelude::*;

use crate::ir::{Function, Op, Program};
use crate::world::{Constant, Contents, ObjectId, World};

/// An array is frozen if code reaches it only as a constant, and only to read it.
pub fn frozen_arrays(program: &Program) -> EntitySet<ObjectId> {
    let world = &program.world;
    let mut exposed = EntitySet::new();
    let by_code: Vec<Vec<ObjectId>> = program.functions.par_iter().map(|(_, it)| exposed_by(world, it)).collect();
    exposed.extend(by_code.into_iter().flatten());
    let statics = || world.heap.statics.iter().filter_map(|(&field, value)| Some((field, value.object()?)));
    exposed.extend(statics().filter(|it| world[it.0].opaque).map(|it| it.1));
    let mut frozen = EntitySet::new();
    for (id, object) in world.heap.objects.iter() {
        match &object.contents {
            Contents::Fields(fields) => exposed.extend(fields.values().filter_map(|value| value.object())),
            Contents::References(elements) => exposed.extend(elements.iter().flatten().copied()),
            Contents::Primitives(..) => {}
        }
        if object.class == world.known.string {
            frozen.extend(world.field_value(id, world.known.string_value).object());
        }
    }
    frozen.extend(statics().map(|it| it.1).filter(|&it| !exposed.contains(it) && world[it].length().is_some()));
    frozen
}

fn exposed_by(world: &World, function: &Function) -> Vec<ObjectId> {
    let object = |value| function.constant(value).and_then(Constant::object);
    let mut exposed = Vec::new();
    for block in function.reverse_postorder() {
        function[block].terminator.for_each_use(|value| exposed.extend(object(value)));
        for instruction in function[block].instructions.iter().map(|&value| &function[value]) {
            let only_read = match instruction.op {
                Op::LoadStatic(field) | Op::Constant(Constant::StaticAddress(field)) => {
                    exposed.extend(world.static_value(field).object());
                    0
                }
                Op::LoadElement(_) | Op::ArrayLength | Op::NullCheck | Op::Clone | Op::CopyElements(_) => 1,
                _ => 0,
            };
            exposed.extend(instruction.arguments[only_read..].iter().filter_map(|&value| object(value)));
        }
    }
    exposed
}
