//! Makes what is stored or returned as a `boolean`, `byte`, `char` or `short` fit that type, as the JVM does. The
//! verifier lets any `int` through, so a parameter of such a type may hold any `int` too.

use anyhow::Result;
use cranelift_entity::SecondaryMap;

use crate::classpath::class_file::method_types;
use crate::ir::{Binary, Callee, Function, Instruction, Op, Terminator, Unary, Value};
use crate::world::{ClassId, Constant, Kind, MethodId, Storage, World};

/// A set of the four types, by their positions in `NARROW`.
type Types = u8;

const NARROW: [Storage; 4] = [Storage::Boolean, Storage::Byte, Storage::Char, Storage::Short];
const ALL: Types = 0b1111;

fn types_where(holds: impl Fn(Storage) -> bool) -> Types {
    NARROW.into_iter().enumerate().filter(|&(_, storage)| holds(storage)).map(|(position, _)| 1 << position).sum()
}

/// The types that hold every value of this one.
fn types_around(inner: Storage) -> Types {
    types_where(|it| it == inner || inner == Storage::Boolean || (inner, it) == (Storage::Byte, Storage::Short))
}

fn result_storage(world: &World, method: MethodId) -> Option<Storage> {
    Storage::of_descriptor(method_types(&world[method].descriptor).ok()?.1)
}

/// Adds nothing where the value is plainly of its type, as nearly all are.
pub fn narrow(world: &mut World, function: &mut Function) -> Result<()> {
    let (fitting, boolean_array) = (fitting_types(world, function), world.require("[Z")?);
    let is_too_wide = |value: Value, storage: Storage| types_where(|it| it == storage) & !fitting[value] != 0;
    let result = result_storage(world, function.method);
    for block in function.reverse_postorder() {
        for value in std::mem::take(&mut function[block].instructions) {
            let Instruction { op, arguments, location, .. } = function[value].clone();
            let mut append =
                |op: Op, arguments: &[Value]| function.append(block, op, arguments, Some(Kind::Int), location);
            let narrowed = match (op, &arguments[..]) {
                (Op::StoreField(field) | Op::StoreStatic(field), &[.., stored])
                    if is_too_wide(stored, world[field].storage) =>
                {
                    Some(convert(&mut append, stored, world[field].storage))
                }
                // The store itself truncates for the other arrays.
                (Op::StoreElement(Storage::Byte), &[array, _, stored]) if is_too_wide(stored, Storage::Boolean) => {
                    Some(convert_if_boolean(&mut append, boolean_array, array, stored))
                }
                _ => None,
            };
            if let Some((stored, narrowed)) = function[value].arguments.last_mut().zip(narrowed) {
                *stored = narrowed;
            }
            function[block].instructions.push(value);
        }
        if let Terminator::Return(Some(value)) = function[block].terminator
            && let Some(storage) = result.filter(|&storage| is_too_wide(value, storage))
        {
            let location = function[value].location;
            let mut append =
                |op: Op, arguments: &[Value]| function.append(block, op, arguments, Some(Kind::Int), location);
            let narrowed = convert(&mut append, value, storage);
            function[block].terminator = Terminator::Return(Some(narrowed));
        }
    }
    Ok(())
}

fn convert(append: &mut impl FnMut(Op, &[Value]) -> Value, value: Value, storage: Storage) -> Value {
    match storage {
        Storage::Byte => append(Op::Unary(Unary::ToByte), &[value]),
        Storage::Char => append(Op::Unary(Unary::ToChar), &[value]),
        Storage::Short => append(Op::Unary(Unary::ToShort), &[value]),
        _ => {
            let one = append(Op::Constant(Constant::Int(1)), &[]);
            append(Op::Binary(Binary::And), &[value, one])
        }
    }
}

/// One instruction stores into arrays of both `byte` and `boolean`. Reachability knows which, and folds the test.
fn convert_if_boolean(
    append: &mut impl FnMut(Op, &[Value]) -> Value,
    boolean_array: ClassId,
    array: Value,
    value: Value,
) -> Value {
    let (is_boolean, bit) = (append(Op::InstanceOf(boolean_array), &[array]), convert(append, value, Storage::Boolean));
    append(Op::Select, &[is_boolean, bit, value])
}

/// For each value, the types that hold it in every run. Values start with all, and lose them until nothing changes.
fn fitting_types(world: &World, function: &Function) -> SecondaryMap<Value, Types> {
    let mut fitting = SecondaryMap::with_default(ALL);
    function.parameters().iter().for_each(|&parameter| fitting[parameter] = 0);
    let (order, mut changed) = (function.reverse_postorder(), true);
    while std::mem::take(&mut changed) {
        for &block in &order {
            for &value in function[block].instructions.iter().filter(|&&it| function[it].kind == Some(Kind::Int)) {
                fitting[value] = types_of(world, &function[value], &fitting);
            }
            for edge in function[block].terminator.edges() {
                for (&parameter, &argument) in function[edge.target].parameters.iter().zip(&edge.arguments) {
                    let left = fitting[parameter] & fitting[argument];
                    changed |= std::mem::replace(&mut fitting[parameter], left) != left;
                }
            }
        }
    }
    fitting
}

fn types_of(world: &World, instruction: &Instruction, fitting: &SecondaryMap<Value, Types>) -> Types {
    let of_result = |method: MethodId| result_storage(world, method).map_or(0, types_around);
    match instruction.op {
        Op::Constant(constant @ Constant::Int(number)) => types_where(|storage| storage.narrow(number) == constant),
        Op::Compare(_) | Op::InstanceOf(_) => ALL,
        Op::Unary(Unary::ToByte) => types_around(Storage::Byte),
        Op::Unary(Unary::ToChar) => types_around(Storage::Char),
        Op::Unary(Unary::ToShort) => types_around(Storage::Short),
        Op::Binary(Binary::And | Binary::Or | Binary::Xor) => {
            fitting[instruction.arguments[0]] & fitting[instruction.arguments[1]]
        }
        Op::LoadField(field) | Op::LoadStatic(field) => types_around(world[field].storage),
        Op::LoadElement(storage) => types_around(storage),
        Op::Call(Callee::Direct(method)) => of_result(method),
        Op::Call(Callee::Virtual(ref dispatch)) => of_result(dispatch.method),
        _ => 0,
    }
}
