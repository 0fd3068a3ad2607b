//! The counters of `--instrument`: one for each instruction that allocates or locks.

use captive_abi::program::{Counted, Counter, Table};
use rustc_hash::FxHashMap;
use serde_json::json;

use super::Options;
use super::image::{Image, element, put_fields};
use super::reach::Reached;
use crate::ir::{Function, Op, Place, Position, Program, Value};
use crate::world::{MethodId, World};

#[derive(Default)]
pub struct Counters {
    pub table: Table,
    addresses: FxHashMap<(MethodId, Value), u32>,
}

impl Counters {
    pub fn write(program: &Program, options: &Options, reached: &Reached, image: &mut Image) -> Counters {
        if !options.instrument {
            return Counters::default();
        }
        let (mut sites, mut indices) = (Vec::new(), Vec::new());
        for (&method, function) in program.functions.iter().filter(|(method, _)| reached.methods.contains(method)) {
            let mut tallies = FxHashMap::default();
            for value in function.instructions() {
                let instruction = &function[value];
                let index = match instruction.op {
                    // What one tally adds, another of the same site may take back.
                    Op::Tally(tally) => *tallies.entry((instruction.location, tally.class)).or_insert(sites.len()),
                    _ if counted(&instruction.op).is_empty() => continue,
                    _ => sites.len(),
                };
                if index == sites.len() {
                    sites.extend(counted(&instruction.op).iter().map(|&counted| (function, value, counted)));
                }
                indices.push(((method, value), index));
            }
        }
        let table = image.reserve_table::<Counter>(sites.len());
        for (index, (function, value, counted)) in sites.into_iter().enumerate() {
            let address = element::<Counter>(table, index);
            let description = image.text(&describe(&program.world, function, value));
            put_fields!(image, address, Counter { counted: counted as u32, description: description });
        }
        let addresses = indices.into_iter().map(|(key, index)| (key, element::<Counter>(table, index))).collect();
        Counters { table, addresses }
    }

    pub fn address(&self, method: MethodId, instruction: Value) -> Option<u32> {
        self.addresses.get(&(method, instruction)).copied()
    }
}

/// An allocation in a region has a second counter, for when it overflows.
fn counted(op: &Op) -> &'static [Counted] {
    match op {
        Op::New(_, place) | Op::NewArray(_, place) => match place {
            Place::Heap => &[Counted::Heap],
            Place::Stack => &[Counted::Stack],
            Place::Region(_) => &[Counted::Region, Counted::Heap],
        },
        Op::Tally(_) => &[Counted::Stack],
        Op::NewOfClass | Op::NewArrayOfClass | Op::Clone => &[Counted::Heap],
        Op::NewArrayOfClassIn(_) => &[Counted::Region, Counted::Heap],
        Op::MonitorEnter => &[Counted::Lock],
        _ => &[],
    }
}

fn describe(world: &World, function: &Function, value: Value) -> String {
    let name = |Position { method, offset, .. }| {
        let method = &world[method];
        json!({ "class": world[method.class].binary_name(), "method": &*method.name, "line": method.line(offset) })
    };
    let location = function[value].location;
    let mut site = name(function.locations[location]);
    site["type"] = match function[value].op {
        Op::New(class, _) | Op::NewArray(class, _) => world.type_name(class).into(),
        Op::Tally(tally) => world.type_name(tally.class).into(),
        Op::MonitorEnter => "(lock)".into(),
        _ => "(chosen at run time)".into(),
    };
    site["inlined_into"] = function.positions(location).skip(1).map(name).collect();
    site.to_string()
}
