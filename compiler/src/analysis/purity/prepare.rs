//! Takes out of the IR what purity does not count, so that the points-to graphs show only what it does.

use super::special::{SpecialCalls, is_special};
use crate::classpath::class_file::method_types;
use crate::ir::*;
use crate::world::{Constant, FieldId, Kind, Origin, Storage, World};

/// A special call with more targets is judged by the class of its receiver, and not by their summaries.
const FEW_TARGETS: usize = 3;

pub fn prepare(program: &mut Program, assume_special_pure: bool) -> SpecialCalls {
    let mut special = SpecialCalls::default();
    let (world, facts) = (&program.world, &program.facts);
    for (&method, function) in &mut program.functions {
        for value in function.instructions().collect::<Vec<_>>() {
            if let Op::LoadField(field) | Op::StoreField(field) = &mut function[value].op {
                *field = first_link(world, *field).unwrap_or(*field);
            }
            let is_dropped = match function[value].op {
                Op::Call(Callee::Direct(target)) => {
                    // Comparing the keys that a hash map already holds adds nothing: a method that changes an older map
                    // is impure anyway, and each key of a newer one was passed to a method that may compare it.
                    world[target].effects.caching.is_some()
                        || world[method].effects.regroups_keys && world[target].effects.compares_keys
                        || assume_special_pure && is_special(world, target)
                }
                Op::Call(Callee::Virtual(ref dispatch)) if is_special(world, dispatch.method) => {
                    let is_deferred = !assume_special_pure && !(1..=FEW_TARGETS).contains(&dispatch.cases.len());
                    if is_deferred {
                        special.defer(method, value, dispatch.method, function[value].arguments[0]);
                    }
                    is_deferred || assume_special_pure
                }
                Op::Call(Callee::Foreign(target)) if world[target].foreign().is_some_and(|it| it.only_reads) => true,
                Op::Call(Callee::Foreign(target)) if !function[value].op.is_pure(world) => {
                    write_arrays(function, value, &world[target].descriptor);
                    false
                }
                Op::Raw(storage, Access::Load | Access::LoadVolatile) => storage != Storage::Reference,
                Op::Raw(..) => {
                    let base = function[value].arguments[0];
                    if facts.operands.get(&(method, base)).is_none_or(|fact| fact.nullable) {
                        write_through_null(function, value);
                    }
                    false
                }
                _ => false,
            };
            if is_dropped {
                neutralize(&mut function[value]);
            }
        }
    }
    special
}

/// Whoever catches an exception gets the global node, and is impure if it writes there. So for purity, throwing one
/// need not spoil its parts.
pub fn drop_throws(program: &mut Program) {
    let instructions = program.functions.values_mut().flat_map(|function| function.values.values_mut());
    instructions.filter(|instruction| instruction.op == Op::Throw).for_each(neutralize);
}

/// C may fill any array that it is given. Of another object that it borrows it touches only the header.
fn write_arrays(function: &mut Function, call: Value, descriptor: &str) {
    let (Instruction { arguments, location, .. }, entry) = (function[call].clone(), function.entry);
    let types = method_types(descriptor).map(|(parameters, _)| parameters).unwrap_or_default();
    for (&array, _) in arguments.iter().zip(types).filter(|(_, descriptor)| descriptor.starts_with('[')) {
        let zero = function.add_constant(Constant::Int(0));
        function.append(entry, Op::StoreElement(Storage::Byte), &[array, zero, zero], None, location);
    }
}

/// The links between the nodes of one of the JDK's own structures are not told apart, which keeps the graphs of
/// its balanced trees small. Gives the link that stands for them all, or `None` for any other field.
pub fn first_link(world: &World, field: FieldId) -> Option<FieldId> {
    let is_link = |&field: &FieldId| {
        let (field, class) = (&world[field], &world[world[field].class]);
        let named = field.descriptor.strip_prefix('L').and_then(|rest| rest.strip_suffix(';'));
        named == Some(&class.name) && class.origin == Origin::Jdk && !field.is_static() && !field.opaque
    };
    let classes = world.superclasses(world[Some(field).filter(is_link)?].class);
    classes.filter_map(|class| world[class].fields.iter().copied().find(is_link)).last()
}

/// The result, if a reference, is the global node. The arguments stay, for the special calls to read.
fn neutralize(instruction: &mut Instruction) {
    instruction.op = match instruction.kind {
        Some(Kind::Reference) => Op::ObjectAt,
        Some(kind) => Op::Constant(Constant::zero(kind)),
        None => Op::KeepAlive,
    };
}

/// With a null base, a raw store writes a static field or C's memory. A copy on the global node says so.
fn write_through_null(function: &mut Function, store: Value) {
    let (Instruction { op, mut arguments, kind, location }, entry) = (function[store].clone(), function.entry);
    arguments[0] = function.new_value(Op::ObjectAt, &[], Some(Kind::Reference), location);
    let copy = function.new_value(op, &arguments, kind, location);
    function[entry].instructions.extend([arguments[0], copy]);
}
