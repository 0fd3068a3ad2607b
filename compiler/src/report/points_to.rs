//! Points-to graphs in Graphviz's language, drawn as in the thesis: placeholders and outside edges are dashed.

use cranelift_entity::EntityRef;

use super::steps::Place;
use crate::analysis::escape::{Field, Graph, Node, NodeData, Reach};
use crate::ir::Program;
use crate::world::MethodId;

pub fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n"))
}

pub fn dot(program: &Program, method: MethodId, graph: &Graph) -> String {
    let world = &program.world;
    let title = quoted(&world.method_signature(method));
    let mut text = format!("digraph {title} {{\n  label={title};\n  node [shape=box];\n");
    let is_used = |id| graph.nodes.values().flat_map(|data| &data.inside_edges).any(|edge| edge.target == id);
    for (id, data) in graph.nodes.iter().filter(|&(id, data)| data.node != Node::Empty || is_used(id)) {
        let (source, style) = (id.index(), if data.site().is_some() { "solid" } else { "dashed" });
        let rings = if graph.returned.contains(&id) { 2 } else { 1 };
        text +=
            &format!("  n{source} [label={}, style={style}, peripheries={rings}];\n", quoted(&label(program, data)));
        for (edges, style) in [(&data.inside_edges, "solid"), (&data.outside_edges, "dashed")] {
            for edge in edges {
                let field = match edge.field {
                    Field::Named(field) => world[field].name.to_string(),
                    Field::Elements => "[*]".to_owned(),
                    Field::Any => "*".to_owned(),
                    Field::Call(_) => "a virtual call".to_owned(),
                    Field::AsUnlikely => "as an unlikely class".to_owned(),
                    Field::As(class) => format!("as {}", world.type_name(class)),
                };
                text +=
                    &format!("  n{source} -> n{} [label={}, style={style}];\n", edge.target.index(), quoted(&field));
            }
        }
    }
    text + "}\n"
}

fn label(program: &Program, data: &NodeData) -> String {
    let escapes = if data.reach == Reach::Global { "\nescapes globally" } else { "" };
    match data.node {
        Node::Global => "global".to_owned(),
        Node::Empty => "empty arrays".to_owned(),
        Node::Parameter(index) => format!("parameter {index}{escapes}"),
        Node::Load(..) => format!("load{escapes}"),
        Node::Inside(site) => {
            let function = &program.functions[&site.method];
            let position = function.locations[function[site.value].location];
            let place = Place::new(&program.world, (position.method, Some(position.offset)));
            let class = data.allocation.class.map_or("object".to_owned(), |class| program.world.type_name(class));
            let captured = if data.reach == Reach::Captured { "\ncaptured" } else { escapes };
            format!("new {class}\n{}{captured}", place.short())
        }
    }
}
