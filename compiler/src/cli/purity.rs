//! `captive purity`: pure methods, write sets and read-only parameters.

use std::process::ExitCode;

use anyhow::Result;

use super::options::{AnalysisOptions, Format};
use super::selection::Selection;
use super::{Session, pipeline, print_report};
use crate::analysis::purity;
use crate::frontend::Purpose;
use crate::report::explain::{Violation, guard_text};
use crate::report::purity::{Method, Report};
use crate::report::{self, pages};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    analysis: AnalysisOptions,
    #[command(flatten)]
    selection: Selection,
    /// Take every equals, hashCode, compareTo and toString to be pure, which may be false
    #[arg(long, help_heading = "Report")]
    assume_pure_special_methods: bool,
    /// Exit with status 1 unless this method is pure
    #[arg(long, value_name = "METHOD", help_heading = "Report")]
    require_pure: Vec<String>,
    /// The form of the report
    #[arg(long, value_enum, default_value_t, help_heading = "Report")]
    format: Format,
}

pub fn execute(arguments: Arguments) -> Result<ExitCode> {
    let Arguments { analysis, selection, assume_pure_special_methods, require_pure, format } = arguments;
    let session = Session::open_program_or_library(&analysis)?;
    let mut program = pipeline::analyze_for(&session, &analysis, Purpose::Purity)?;
    let (selected, guarded) = (selection.methods(&program)?, Selection::required(&program, &require_pure)?);
    session.progress.begin("Analysing purity");
    let is_wanted = |method| selected.contains(&method) || guarded.contains(&method);
    let verdicts = purity::analyze(&mut program, assume_pure_special_methods, is_wanted);

    let (mut methods, mut violations) = (Vec::new(), Vec::new());
    for verdict in &verdicts {
        let method = Method::new(&program, verdict);
        if guarded.contains(&verdict.method) && !method.pure {
            violations.push(Violation { method: method.name(), why: method.why.clone() });
        }
        methods.extend((selected.contains(&verdict.method) && !program.world[verdict.method].hidden).then_some(method));
    }
    methods.sort_by_cached_key(|method| (method.place.class.clone(), method.place.line));
    let mut report = Report { program: session.input.title(), methods, violations, sources: Default::default() };
    report.sources = selection.quote_sources(&session, report.places())?;
    session.progress.finish();

    print_report(&match format {
        Format::Json => report::json(&report),
        Format::Html => pages::purity(&report),
        Format::Text if guarded.is_empty() => report.text(),
        Format::Text => guard_text(&report.violations, "is not pure", "Every required method is pure."),
    })?;
    Ok(if report.violations.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
