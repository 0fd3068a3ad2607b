//! The text form of functions, for dumps and tests. docs/optimizer.md describes it.

mod parse;

use std::fmt::{Debug, Write};

pub use parse::parse;

use super::{Callee, Edge, Function, Location, Op, Place, Terminator, Value};
use crate::world::{ClassId, Constant, World};

pub fn print(world: &World, function: &Function) -> String {
    let sort = if world[function.method].is_static() { "function" } else { "method" };
    let mut lines = vec![format!("{sort} {}", world.method_signature(function.method))];
    for (location, position) in function.locations.iter().skip(1) {
        let caller = position.caller.map_or(String::new(), |caller| format!(" {caller}"));
        lines.push(format!("  {location} = {} {}{caller}", world.method_signature(position.method), position.offset));
    }
    for block in function.reverse_postorder() {
        let data = &function[block];
        let parameters = list(data.parameters.iter().map(|&value| definition(function, value)));
        lines.push(format!("{block}{parameters}:{}", if data.cold { " cold" } else { "" }));
        lines.extend(data.instructions.iter().map(|&value| instruction(world, function, value)));
        lines.push(format!("  {}", terminator(&data.terminator)));
    }
    lines.join("\n") + "\n"
}

/// `ShiftLeft` gives `shift_left`.
fn word(item: impl Debug) -> String {
    let mut word = String::new();
    for letter in format!("{item:?}").chars() {
        if letter.is_uppercase() && word.ends_with(char::is_alphanumeric) {
            word.push('_');
        }
        word.push(letter.to_ascii_lowercase());
    }
    word
}

fn list(items: impl Iterator<Item = String>) -> String {
    let items: Vec<String> = items.collect();
    if items.is_empty() { String::new() } else { format!("({})", items.join(", ")) }
}

fn definition(function: &Function, value: Value) -> String {
    function[value].kind.map_or(value.to_string(), |kind| format!("{value}: {}", word(kind)))
}

fn instruction(world: &World, function: &Function, value: Value) -> String {
    let instruction = &function[value];
    let mut line = format!("  {} = {}", definition(function, value), operation(world, &instruction.op));
    for (index, argument) in instruction.arguments.iter().enumerate() {
        let _ = write!(line, "{} {argument}", if index == 0 { "" } else { "," });
    }
    if instruction.location != Location::ENTRY {
        let _ = write!(line, " @{}", instruction.location);
    }
    line
}

fn operation(world: &World, op: &Op) -> String {
    let name = word(op);
    let name = name.split(['(', ' ']).next().unwrap_or_default();
    let class = |class: ClassId| world[class].binary_name();
    let operands = match op {
        Op::Unary(unary) => return word(unary),
        Op::Binary(binary) => return word(binary),
        Op::Compare(condition) => return word(condition),
        Op::Constant(constant) => literal(world, *constant),
        Op::ThreeWay { unordered } => unordered.to_string(),
        Op::Cast(id) | Op::InitCheck(id) | Op::InstanceOf(id) => class(*id),
        Op::New(id, Place::Region(region)) | Op::NewArray(id, Place::Region(region)) => {
            format!("{} region {region}", class(*id))
        }
        Op::RegionMark(region) | Op::RegionRelease(region) | Op::NewArrayOfClassIn(region) => region.to_string(),
        Op::Tally(tally) => format!("{} {} {}", class(tally.class), tally.length, tally.change),
        Op::New(id, place) | Op::NewArray(id, place) => format!("{} {}", class(*id), word(place)),
        Op::LoadField(id) | Op::StoreField(id) | Op::LoadStatic(id) | Op::StoreStatic(id) => world.field_name(*id),
        Op::LoadElement(storage) | Op::StoreElement(storage) | Op::CopyElements(Some(storage)) => word(storage),
        Op::CopyElements(None) => "any".into(),
        Op::Raw(storage, access) => format!("{} {}", word(storage), word(access)),
        Op::Fence(fence) => word(fence),
        Op::Call(Callee::Direct(method)) => format!("direct {}", world.method_signature(*method)),
        Op::Call(Callee::Foreign(method)) => format!("foreign {}", world.method_signature(*method)),
        Op::Call(Callee::Indirect) => "indirect".into(),
        Op::Call(Callee::Virtual(dispatch)) => {
            let receivers: Vec<String> = dispatch.cases.iter().flat_map(|case| &case.1).map(|&id| class(id)).collect();
            format!("virtual {} {{{}}}", world.method_signature(dispatch.method), receivers.join("|"))
        }
        _ => return word(op),
    };
    format!("{name} {operands}")
}

fn literal(world: &World, constant: Constant) -> String {
    match constant {
        Constant::Int(value) => value.to_string(),
        Constant::Long(value) => value.to_string(),
        Constant::Float(bits) => format!("{:?}", f32::from_bits(bits)),
        Constant::Double(bits) => format!("{:?}", f64::from_bits(bits)),
        Constant::Null => "null".into(),
        Constant::Object(object) => match world[object].mirror_of {
            Some(class) => format!("class {}", world[class].binary_name()),
            None => format!("object {} {}", object.as_u32(), world[world[object].class].binary_name()),
        },
        Constant::Code(method) => format!("code {}", world.method_signature(method)),
        Constant::StaticAddress(field) => format!("address {}", world.field_name(field)),
    }
}

fn terminator(terminator: &Terminator) -> String {
    let edge = |edge: &Edge| format!("{}{}", edge.target, list(edge.arguments.iter().map(Value::to_string)));
    match terminator {
        Terminator::Jump(only) => format!("jump {}", edge(only)),
        Terminator::Branch { condition, then, otherwise } => {
            format!("branch {condition}, {}, {}", edge(then), edge(otherwise))
        }
        Terminator::Switch { value, cases, default } => {
            let cases: Vec<String> = cases.iter().map(|(key, case)| format!(", {key}: {}", edge(case))).collect();
            format!("switch {value}, {}{}", edge(default), cases.concat())
        }
        Terminator::Try { guarded, body, catch } => format!("try {guarded}, {}, {}", edge(body), edge(catch)),
        Terminator::Return(Some(value)) => format!("return {value}"),
        Terminator::Return(None) => "return".into(),
        Terminator::Unreachable => "unreachable".into(),
    }
}
