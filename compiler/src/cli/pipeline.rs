//! The stages from class files to an executable.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::Session;
use super::options::{AnalysisOptions, CompileOptions};
use crate::frontend::{Inspection, Purpose};
use crate::ir::Program;
use crate::training::Training;
use crate::world::{Profiles, World};
use crate::{backend, frontend, opt, probe, report};

/// The executable lasts as long as the session.
pub fn build(session: &Session, options: &CompileOptions) -> Result<PathBuf> {
    let executable = session.scratch.join("executable");
    link(session, &optimized_program(session, options)?, options, &executable)?;
    Ok(executable)
}

pub fn analyze(session: &Session, options: &AnalysisOptions) -> Result<Program> {
    analyze_for(session, options, Purpose::Compilation)
}

pub fn analyze_for(session: &Session, options: &AnalysisOptions, purpose: Purpose) -> Result<Program> {
    let program = run_frontend(session, options, purpose, None)?;
    program.warnings.iter().for_each(|warning| session.progress.warn(warning));
    Ok(program)
}

/// The program with its local variables kept alive at a point. It cannot be compiled.
pub fn inspect(session: &Session, options: &AnalysisOptions, inspection: Inspection) -> Result<Program> {
    run_frontend(session, options, Purpose::Compilation, Some(inspection))
}

fn run_frontend(
    Session { input, progress, .. }: &Session,
    options: &AnalysisOptions,
    purpose: Purpose,
    inspection: Option<Inspection>,
) -> Result<Program> {
    progress.begin("Finding reachable code");
    let mut world = World::new(input.class_path()?)?;
    if let Some(path) = &options.training {
        world.training = Training::read(path)?;
        let Training { main_class, fingerprint, .. } = &world.training;
        let cause = match *main_class == input.main_class {
            false => Some(format!("it was recorded for the main class {main_class}")),
            true => (*fingerprint != world.class_path.fingerprint()?).then(|| "the classes have changed".to_owned()),
        };
        if let Some(cause) = cause {
            let advice = "what it names is kept, and another run of captive train brings it up to date";
            progress.warn(&format!("the training file {} is stale: {cause}; {advice}", path.display()));
        }
        // Another program's profile would call all of this one cold.
        if *main_class == input.main_class {
            world.profiles = Profiles::new(std::mem::take(&mut world.training.profile));
        }
    }
    let options = frontend::Options {
        main_class: input.main_class.clone(),
        library_classes: input.library_classes.clone(),
        purpose,
        inspection,
        budget: options.analysis_budget.into(),
        properties: [input.class_path_property()].into_iter().chain(options.properties.clone()).collect(),
        assertions: options.enable_assertions,
        keep: input.expand_jars(&options.keep)?,
        locales: options.locales.clone(),
    };
    let program = frontend::analyze_with_progress(world, &options, &|found| progress.tally(found))?;
    progress.detail(&format!("{} reachable methods", report::count(program.functions.len() as u64)));
    Ok(program)
}

pub fn optimized_program(session: &Session, options: &CompileOptions) -> Result<Program> {
    backend::check_toolchain(&options.for_backend())?;
    if options.passes.count_paths.is_some() {
        probe::start_counting();
    }
    let mut program = analyze_for(session, &options.analysis, options.purpose())?;
    optimize(session, &mut program, &options.for_optimizer())?;
    program.warnings.iter().for_each(|warning| session.progress.warn(warning));
    Ok(program)
}

pub fn optimize(session: &Session, program: &mut Program, options: &opt::Options) -> Result<()> {
    session.progress.begin("Optimizing");
    opt::optimize_with_progress(program, options, &|done, total| session.progress.count(done, total))
}

pub fn link(session: &Session, program: &Program, options: &CompileOptions, executable: &Path) -> Result<()> {
    session.progress.begin("Generating code");
    backend::compile(program, &options.for_backend(), executable, &|done, total| session.progress.count(done, total))?;
    let Some(file) = &options.passes.count_paths else { return Ok(()) };
    let counts = serde_json::to_string_pretty(&probe::path_counts())? + "\n";
    fs::write(file, counts).with_context(|| format!("cannot write {}", file.display()))
}
