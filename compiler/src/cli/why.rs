//! `captive why`: the chain of calls that makes a method reachable.

use std::process::ExitCode;

use anyhow::{Result, bail};

use super::options::{AnalysisOptions, GraphFormat};
use super::{Session, pipeline, print_report};
use crate::ir::Program;
use crate::report::why::Explanation;

const MOST_SUGGESTIONS: usize = 3;
const MOST_TYPING_ERRORS: usize = 3;

#[derive(clap::Args)]
pub struct Arguments {
    /// A method, as java.util.HashMap.resize, HashMap.resize or 'String.valueOf(I)Ljava/lang/String;'
    method: String,
    #[command(flatten)]
    analysis: AnalysisOptions,
    /// The form of the report
    #[arg(long, value_enum, default_value_t, help_heading = None)]
    format: GraphFormat,
}

pub fn execute(Arguments { method, analysis, format }: Arguments) -> Result<ExitCode> {
    let session = Session::open(&analysis)?;
    let program = pipeline::analyze(&session, &analysis)?;
    session.progress.finish();
    let explanation = Explanation::new(&program, &method, program.why(&method).unwrap_or_default());
    // A name that matches nothing may be a slip, which must not read as good news.
    if !explanation.reachable && !is_declared(&program, &method)? {
        bail!("no method matches {method}; give it as package.Class.method{}", near_names(&program, &method));
    }
    print_report(&match format {
        GraphFormat::Text => explanation.text(),
        GraphFormat::Json => crate::report::json(&explanation),
        GraphFormat::Html => explanation.html(),
        GraphFormat::Dot => explanation.dot(),
    })?;
    Ok(ExitCode::SUCCESS)
}

/// Whether a class of the user or of the JDK has a method that the pattern could mean.
fn is_declared(program: &Program, pattern: &str) -> Result<bool> {
    let pattern = pattern.replace("::", ".").replace('#', ".");
    let (name, descriptor) = pattern.split_at(pattern.find('(').unwrap_or(pattern.len()));
    let Some((class, method)) = name.rsplit_once('.') else { return Ok(false) };
    let class_path = &program.world.class_path;
    let file_name = class.replace('.', "/") + ".class";
    let in_jdk = class_path.jdk.files().iter().cloned();
    for resource in class_path.user_resources().into_iter().chain(in_jdk) {
        if resource.strip_suffix(&file_name).is_some_and(|before| before.is_empty() || before.ends_with(['/', '$'])) {
            for found in class_path.find_resource(&resource)? {
                let mut methods = crate::classpath::class_file::ClassFile::parse(&found.bytes)?.methods.into_iter();
                if methods.any(|it| &*it.name == method && (descriptor.is_empty() || &*it.descriptor == descriptor)) {
                    return Ok(true);
                }
            }
        }
    }
    Ok(false)
}

fn near_names(program: &Program, pattern: &str) -> String {
    let pattern = pattern.split('(').next().unwrap_or(pattern);
    let parts = pattern.split('.').count();
    let distance = |name: &str| {
        let start = name.rmatch_indices('.').nth(parts - 1).map_or(0, |(dot, _)| dot + 1);
        strsim::osa_distance(&name[start..], pattern)
    };
    let names = program.functions.keys().map(|&method| program.world.method_name(method));
    let mut near: Vec<_> = names.map(|name| (distance(&name), name)).filter(|it| it.0 <= MOST_TYPING_ERRORS).collect();
    near.sort();
    near.dedup();
    let near: Vec<String> = near.into_iter().take(MOST_SUGGESTIONS).map(|(_, name)| name).collect();
    if near.is_empty() { String::new() } else { format!("\nReachable methods with near names: {}", near.join(", ")) }
}
