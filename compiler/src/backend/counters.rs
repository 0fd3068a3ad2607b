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
        let mut sites = Vec::new();
        for (&method, function) in program.functions.iter().filter(|(method, _)| reached.methods.contains(method)) {
            let site = |value: Value| Some((method, function, value, counted(&function[value].op)?));
            sites.extend(function.instructions().filter_map(site));
        }
        let mut counters = Counters { table: image.reserve_table::<Counter>(sites.len()), ..Counters::default() };
        for (index, (method, function, value, counted)) in sites.into_iter().enumerate() {
            let address = element::<Counter>(counters.table, index);
            let description = image.text(&describe(&program.world, function, value));
            put_fields!(image, address, Counter { counted: counted as u32, description: description });
            counters.addresses.insert((method, value), address);
        }
        counters
    }

    pub fn address(&self, method: MethodId, instruction: Value) -> Option<u32> {
        self.addresses.get(&(method, instruction)).copied()
    }
}

fn counted(op: &Op) -> Option<Counted> {
    match op {
        Op::New(_, place) | Op::NewArray(_, place) => Some(match place {
            Place::Heap => Counted::Heap,
            Place::Stack => Counted::Stack,
        }),
        Op::NewOfClass | Op::NewArrayOfClass | Op::Clone => Some(Counted::Heap),
        Op::MonitorEnter => Some(Counted::Lock),
        _ => None,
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
        Op::MonitorEnter => "(lock)".into(),
        _ => "(chosen at run time)".into(),
    };
    site["inlined_into"] = function.positions(location).skip(1).map(name).collect();
    site.to_string()
}
