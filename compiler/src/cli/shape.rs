//! `captive shape`: the regions of the heap, and what can run in parallel.

use std::collections::BTreeSet;
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};

use super::options::{AnalysisOptions, GraphFormat};
use super::selection::Selection;
use super::{Session, pipeline, print_report, usage_error};
use crate::analysis::parallel::{Analyzer, Ownership};
use crate::analysis::points_to::{Point, PointsTo};
use crate::analysis::shape::regions::{self, Layout};
use crate::analysis::{reach, shape};
use crate::frontend::{Inspection, Purpose};
use crate::ir::Program;
use crate::opt;
use crate::report::shape::{Cost, Loop, Reachability, Report, describe_regions};
use crate::report::steps::Place;
use crate::report::{self, pages};
use crate::world::Origin;

#[derive(clap::Args)]
#[command(mut_arg("library", |it| it.hide(true)))]
pub struct Arguments {
    #[command(flatten)]
    analysis: AnalysisOptions,
    #[command(flatten)]
    selection: Selection,
    /// Describe the heap at the end of Class.method, or before File.java:LINE or Class.method:LINE [default: main]
    #[arg(long, value_name = "POINT", value_parser = point, help_heading = "Report")]
    at: Option<Inspection>,
    /// Analyse each call on the whole heap, to see what projecting it saves
    #[arg(long, help_heading = "Report")]
    no_project: bool,
    /// The form of the report; dot draws the regions
    #[arg(long, value_enum, default_value_t, help_heading = "Report")]
    format: GraphFormat,
}

fn point(text: &str) -> Result<Inspection, String> {
    match text.rsplit_once(':').filter(|(place, _)| !place.ends_with(':')) {
        Some((place, line)) => match line.parse() {
            Ok(line) => Ok(Inspection { place: Some(place.to_owned()), line: Some(line) }),
            Err(_) => Err(format!("{line:?} is not the number of a line")),
        },
        None => Ok(Inspection { place: Some(text.to_owned()), line: None }),
    }
}

pub fn execute(Arguments { analysis, selection, at, no_project, format }: Arguments) -> Result<ExitCode> {
    if selection.covers_library() {
        return Err(usage_error("shape judges only the program's own loops; leave out --library"));
    }
    let session = Session::open(&analysis)?;
    let inspection = at.clone().unwrap_or_default();
    let mut program = pipeline::inspect(&session, &analysis, inspection.clone())?;
    let (place, line) =
        (inspection.place.unwrap_or_default(), inspection.line.map(|it| format!(":{it}")).unwrap_or_default());
    ensure!(
        at.is_none() || !program.facts.inspected.is_empty(),
        "--at {place}{line} matches no reachable code of the program's own; \
         give Class.method, or File.java:LINE for a line with code"
    );
    session.progress.begin("Analysing shapes");
    opt::optimize_until_parallel(&mut program, &opt::Options { enabled: true, ..Default::default() })?;
    let mut report = heap_report(&points_to(&program)?, session.input.title(), !no_project);
    session.progress.detail(&format!("{} contexts in {} methods", report.analysis.contexts, report.analysis.methods));

    if !matches!(format, GraphFormat::Dot) {
        // This program is the one that `--parallel` would build.
        let mut program = pipeline::analyze_for(&session, &analysis, Purpose::Parallel)?;
        let selected = selection.methods(&program)?;
        session.progress.begin("Looking for parallel work");
        opt::optimize_until_parallel(
            &mut program,
            &opt::Options { enabled: true, escape: true, parallel: true, ..Default::default() },
        )?;
        let points_to = points_to(&program)?;
        let verdicts = Analyzer::new(&points_to).verdicts(true);
        report
            .loops
            .extend(verdicts.iter().filter(|it| selected.contains(&it.method)).map(|it| Loop::new(&points_to, it)));
        report.loops.sort_by_cached_key(|it| (it.place.path(), it.place.line, it.place.class.clone()));
    }
    report.sources = selection.quote_sources(&session, report.places())?;
    session.progress.finish();
    print_report(&match format {
        GraphFormat::Text => report.text(),
        GraphFormat::Json => report::json(&report),
        GraphFormat::Html => pages::shape(&report),
        GraphFormat::Dot => report.dot(),
    })?;
    Ok(ExitCode::SUCCESS)
}

fn points_to(program: &Program) -> Result<PointsTo<'_>> {
    PointsTo::of(program)
        .context("the program is past the budget of the analysis, so nothing is known; raise --analysis-budget")
}

fn heap_report(points_to: &PointsTo, program: String, projects: bool) -> Report {
    let (world, budget) = (points_to.world(), points_to.program.budget);
    let (probes, variables) = regions::inspected_points(points_to);
    let values: Vec<Point> = variables.iter().map(|it| it.0).collect();
    let mut work = shape::Work::new(budget);
    work.projects = projects;
    let found = if probes.is_empty() { Vec::new() } else { regions::regions(points_to, &probes, &values, &mut work) };

    // The roots worth asking about are many objects of the user's that are not linked to each other.
    let is_users = |&label: &_| {
        points_to.labels[label].class.is_some_and(|it| world[it].origin == Origin::User && !world[it].is_array())
    };
    let (mut reachability, mut steps) = (Vec::new(), reach::total_steps(budget));
    for region in
        found.iter().filter(|it| !it.is_linear && it.layout == Layout::Singleton && it.labels.iter().all(is_users))
    {
        let below = &reach::below(points_to, &region.labels)
            & &found.iter().flat_map(|it| &it.labels).copied().collect::<BTreeSet<_>>();
        let links = points_to.edges().filter(|link| below.contains(&link.2)).collect();
        if let Some(exclusive) = (!below.is_empty())
            .then(|| reach::exclusive(points_to, &probes, &region.labels, &links, &below, &mut steps))
            .flatten()
        {
            let ownership = Ownership { roots: region.labels.clone(), shared: &below - &exclusive, exclusive };
            reachability.push(Reachability::new(points_to, &ownership));
        }
    }
    let inspected = points_to.program.facts.inspected.iter().filter(|_| !probes.is_empty());
    let mut points: Vec<Place> = inspected.map(|it| Place::new(world, (it.method, Some(it.offset)))).collect();
    points.sort_by_key(|place| place.line);
    points.dedup();
    Report {
        program,
        points,
        regions: describe_regions(points_to, &found, &variables),
        reachability,
        loops: Vec::new(),
        analysis: Cost { methods: work.methods, contexts: work.contexts },
        sources: Default::default(),
    }
}
