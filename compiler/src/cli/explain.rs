//! `captive explain`: where each allocation goes, which locks are removed, and why.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};

use super::options::{CompileOptions, GraphFormat};
use super::selection::Selection;
use super::{Session, pipeline, print_report, usage_error};
use crate::analysis::call_graph::CallGraph;
use crate::analysis::escape::Analysis;
use crate::analysis::heap_guard;
use crate::ir::Program;
use crate::opt::verdicts;
use crate::report::causes::Summary;
use crate::report::explain::{Profile, Report, Violation, guard_text};
use crate::report::{self, pages, points_to, steps};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    compile: CompileOptions,
    #[command(flatten)]
    selection: Selection,
    /// Rank the sites by the heap bytes in this CAPTIVE_STATS file of an --instrument build
    #[arg(long, value_name = "FILE", help_heading = "Report")]
    counts: Option<PathBuf>,
    /// Add up the heap bytes of the counted run by cause, with the worst sites of each; covers the JDK too
    #[arg(long, requires = "counts", conflicts_with = "require_no_heap", help_heading = "Report")]
    summary: bool,
    /// Exit with status 1 if this method, or what it calls, allocates on the heap
    #[arg(long, value_name = "METHOD", help_heading = "Report")]
    require_no_heap: Vec<String>,
    /// The form of the report; dot draws the points-to graph of each --method
    #[arg(long, value_enum, default_value_t, help_heading = "Report")]
    format: GraphFormat,
}

pub fn execute(
    Arguments { compile, mut selection, counts, summary, require_no_heap, format }: Arguments,
) -> Result<ExitCode> {
    if matches!(format, GraphFormat::Dot) && (!selection.names_methods() || !require_no_heap.is_empty()) {
        return Err(usage_error("--format dot draws points-to graphs: give --method, and no --require-no-heap"));
    }
    if summary && matches!(format, GraphFormat::Dot) {
        return Err(usage_error("--summary has no graph to draw: use --format text, json or html"));
    }
    if summary {
        selection.cover_library();
    }
    let profile = counts.as_deref().map(read_profile).transpose()?;
    let session = Session::open_program_or_library(&compile.analysis)?;
    let mut program = pipeline::analyze_for(&session, &compile.analysis, compile.purpose())?;
    let mut selected = selection.methods(&program)?;
    if let Some(allocating) = profile.as_ref().filter(|_| summary).map(Profile::methods_using_heap) {
        selected.retain(|&method| allocating.contains(&program.world.method_name(method)));
    }
    let guarded = Selection::required(&program, &require_no_heap)?;
    if let GraphFormat::Dot = format {
        session.progress.finish();
        return print_report(&graphs(&program, selected)?).map(|()| ExitCode::SUCCESS);
    }

    let locks = verdicts::locks(&program);
    let options = compile.for_optimizer();
    pipeline::optimize(&session, &mut program, &options)?;
    session.progress.begin("Explaining");
    let (world, fates) =
        (&program.world, verdicts::fates(&program, &options, locks, &|method| selected.contains(&method)));
    let violation = |&method| {
        let trail = heap_guard::first_allocation(&program, method)?;
        Some(Violation { method: world.method_name(method), why: steps::of_trail(world, &trail) })
    };
    let mut report = Report::new(session.input.title(), world, &fates, guarded.iter().filter_map(violation).collect());
    profile.into_iter().for_each(|profile| report.add_counts(profile));
    if summary {
        let mut summary = Summary::new(report);
        selection.quote_sources(&session, summary.places())?;
        session.progress.finish();
        return print_report(&match format {
            GraphFormat::Json => report::json(&summary),
            GraphFormat::Html => summary.html(),
            _ => summary.text(),
        })
        .map(|()| ExitCode::SUCCESS);
    }
    report.sources = selection.quote_sources(&session, report.places())?;
    session.progress.finish();

    print_report(&match format {
        GraphFormat::Json => report::json(&report),
        GraphFormat::Html => pages::explanation(&report),
        _ if guarded.is_empty() => report.text(),
        _ => guard_text(&report.violations, "allocates on the heap", "No required method allocates on the heap."),
    })?;
    Ok(if report.violations.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn read_profile(path: &Path) -> Result<Profile> {
    let read = || Ok::<_, anyhow::Error>(serde_json::from_str(&crate::classpath::text::decode(&fs::read(path)?)?)?);
    read().with_context(|| {
        let advice = "make it by running an --instrument build with CAPTIVE_STATS set";
        format!("cannot read counts from {} ({advice})", path.display())
    })
}

/// Of the methods as written, before any inlining.
fn graphs(program: &Program, methods: impl IntoIterator<Item = crate::world::MethodId>) -> Result<String> {
    let analysis = Analysis::new(program, &CallGraph::new(program), false);
    let mut text = String::new();
    for method in methods {
        let graph = analysis.graph(&program.world, &program.functions[&method]);
        let name = program.world.method_name(method);
        ensure!(graph.is_some(), "the graph of {name} is past the budget of the analysis; raise --analysis-budget");
        text.extend(graph.map(|graph| points_to::dot(program, method, &graph)));
    }
    Ok(text)
}
