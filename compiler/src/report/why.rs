//! The report of `captive why`.

use serde::Serialize;

use super::{count, html};
use crate::ir::{Program, Step};

#[derive(Serialize)]
pub struct Explanation {
    pub pattern: String,
    pub reachable: bool,
    /// From a root of the program to the method.
    pub chain: Vec<Link>,
    pub reachable_methods: usize,
}

#[derive(Serialize)]
pub struct Link {
    pub class: String,
    pub method: String,
    pub descriptor: String,
    pub file: Option<String>,
    /// The line that leads to the next link.
    pub line: Option<u32>,
}

impl Link {
    /// As a stack trace shows it.
    fn text(&self) -> String {
        match (&self.file, self.line) {
            (Some(file), Some(line)) => format!("{}.{}({file}:{line})", self.class, self.method),
            _ => format!("{}.{}", self.class, self.method),
        }
    }
}

impl Explanation {
    pub fn new(program: &Program, pattern: &str, steps: Vec<Step>) -> Explanation {
        let link = |step: Step| {
            let method = &program.world[step.method];
            let class = &program.world[method.class];
            Link {
                class: class.binary_name(),
                method: method.name.to_string(),
                descriptor: method.descriptor.to_string(),
                file: class.source_file().map(ToString::to_string),
                line: step.line,
            }
        };
        Explanation {
            pattern: pattern.to_owned(),
            reachable: !steps.is_empty(),
            chain: steps.into_iter().map(link).collect(),
            reachable_methods: program.functions.len(),
        }
    }

    pub fn text(&self) -> String {
        let total = count(self.reachable_methods as u64);
        let Some((target, callers)) = self.chain.split_last() else {
            return format!("{} is not among the {total} reachable methods.\n", self.pattern);
        };
        let callers: String = callers.iter().rev().map(|link| format!("  from {}\n", link.text())).collect();
        format!("{}{}\n{callers}\n{total} methods are reachable.\n", target.text(), target.descriptor)
    }

    pub fn html(&self) -> String {
        html::page(&format!("Why {}?", self.pattern), &format!("<pre>{}</pre>\n", html::escape(&self.text())))
    }

    pub fn dot(&self) -> String {
        let mut graph = String::from("digraph why {\n  node [shape=box];\n");
        for (index, link) in self.chain.iter().enumerate() {
            graph += &format!("  n{index} [label=\"{}\"];\n", link.text().replace('\\', "\\\\").replace('"', "\\\""));
            if index > 0 {
                graph += &format!("  n{} -> n{index};\n", index - 1);
            }
        }
        graph + "}\n"
    }
}
