//! The regions in Graphviz's language. A summary has a double border, and references that interfere are bold.

use super::Report;
use crate::report::points_to::quoted;

impl Report {
    pub fn dot(&self) -> String {
        let (title, heading) = (quoted(&self.program), quoted(&self.heading()));
        let mut text = format!("digraph {title} {{\n  label={heading};\n  node [shape=box];\n");
        for region in &self.regions {
            let (id, label) = (region.id, quoted(&format!("{}\n{}", region.title(), region.layout_text())));
            text += &format!("  r{id} [label={label}, peripheries={}];\n", if region.count == "one" { 1 } else { 2 });
            for (number, name) in region.variables.iter().map(|name| quoted(name)).enumerate() {
                text += &format!("  v{id}_{number} [label={name}, shape=plaintext];\n  v{id}_{number} -> r{id};\n");
            }
            for reference in &region.references {
                let style = if reference.interference == "disjoint" { "solid" } else { "bold" };
                text += &format!("  r{id} -> r{} [label={}, style={style}];\n", reference.to, quoted(&reference.field));
            }
        }
        text + "}\n"
    }
}
