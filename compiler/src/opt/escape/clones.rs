//! Turns `clone` of an object whose class is known into an allocation and a copy, which can leave the heap.
//!
//! It is sound because `Op::Clone` does the same: it runs no constructor, and copies each field or element once.
//! A class that is not `Cloneable`, or is over the limit, keeps the operation.

use rayon::prelude::*;

use crate::ir::{Fence, Function, Op, Place, Program, Value};
use crate::opt::{Context, Options, Writes};
use crate::probe::{fired, limit};
use crate::world::{ClassId, Constant, Kind, Storage, World};

// A larger instance is left to the runtime.
limit!(FIELD_LIMIT: usize = 12, down to 0);

pub fn run(program: &mut Program, _: &Options) {
    let writes = Writes::unknown(program);
    let context = Context::new(&program.world, &program.facts, &writes);
    program.functions.par_iter_mut().for_each(|(_, function)| {
        for block in function.reverse_postorder() {
            for index in (0..function[block].instructions.len()).rev() {
                let value = function[block].instructions[index];
                if function[value].op == Op::Clone
                    && let Some(class) =
                        context.exact_class(&context.defined_type(function, function[value].arguments[0]).classes)
                    && let Some(expansion) = expand(context.world, function, value, class)
                {
                    function[block].instructions.splice(index..=index, expansion);
                }
            }
        }
    });
}

/// The instructions that take its place, among which it is the allocation.
fn expand(world: &World, function: &mut Function, copy: Value, class: ClassId) -> Option<Vec<Value>> {
    let (original, at) = (function[copy].arguments[0], function[copy].location);
    let mut expansion = vec![copy];
    if let Some(element) = world[class].element() {
        fired!("array");
        let storage = if element == Storage::Boolean { Storage::Byte } else { element };
        let length = function.new_value(Op::ArrayLength, &[original], Some(Kind::Int), at);
        let zero = function.new_value(Op::Constant(Constant::Int(0)), &[], Some(Kind::Int), at);
        let fill = function.new_value(Op::CopyElements(Some(storage)), &[original, zero, copy, zero, length], None, at);
        expansion = vec![length, copy, zero, fill];
        (function[copy].op, function[copy].arguments) = (Op::NewArray(class, Place::Heap), [length][..].into());
    } else {
        if FIELD_LIMIT.is_passed_by(world.instance_fields(class).count())
            || !world.is_subtype(class, world.known.cloneable)
        {
            return None;
        }
        fired!("instance");
        for field in world.instance_fields(class) {
            let value = function.new_value(Op::LoadField(field), &[original], Some(world[field].storage.kind()), at);
            expansion.extend([value, function.new_value(Op::StoreField(field), &[copy, value], None, at)]);
        }
        (function[copy].op, function[copy].arguments) = (Op::New(class, Place::Heap), Default::default());
    }
    expansion.push(function.new_value(Op::Fence(Fence::Publish), &[copy], None, at));
    Some(expansion)
}
