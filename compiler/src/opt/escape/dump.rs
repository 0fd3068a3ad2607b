//! What `--dump-after place` prints before the IR: how far each inside node gets, and why.

use crate::analysis::escape::{Analysis, Field, Reason, Step};
use crate::ir::{Function, Program, Value};
use crate::world::World;

pub fn print(program: &Program, analysis: &Analysis, filter: &str) {
    let world = &program.world;
    for (&method, function) in program.functions.iter().filter(|it| world.method_signature(*it.0).contains(filter)) {
        let size = analysis.summary(method).filter(|it| !it.over_budget).map(|it| it.nodes.len());
        let size = size.map_or("over budget".to_owned(), |nodes| format!("of {nodes} nodes"));
        eprintln!("# graph of {}, with a summary {size}", world.method_signature(method));
        let Some(graph) = analysis.graph(world, function) else { continue };
        for (node, data, site) in graph.nodes.iter().filter_map(|(node, data)| Some((node, data, data.site()?))) {
            let class = data.allocation.class.map_or("object".to_owned(), |class| world.type_name(class));
            let made = position(world, &program.functions[&site.method], Some(site.value));
            eprintln!("#   {:?}: {class} from {made}, under {}", data.reach, position(world, function, data.at));
            for step in analysis.why(program, method, &graph, node) {
                eprintln!("#       {}", describe(program, step));
            }
        }
    }
}

fn position(world: &World, function: &Function, at: Option<Value>) -> String {
    let Some(at) = at else { return world.method_name(function.method) };
    let position = function.locations[function[at].location];
    format!("{}:{}", world.method_name(position.method), world[position.method].line(position.offset))
}

fn describe(program: &Program, step: Step) -> String {
    let world = &program.world;
    let reason = match step.reason {
        Reason::StoredIn(_, Field::Named(field)) | Reason::StoredInStatic(field) => {
            format!("stored in {}", world.field_name(field))
        }
        other => format!("{other:?}"),
    };
    let callee = step.callee.map_or(String::new(), |callee| format!(" calling {}", world.method_name(callee)));
    format!("{reason} at {}{callee}", position(world, &program.functions[&step.method], step.at))
}
