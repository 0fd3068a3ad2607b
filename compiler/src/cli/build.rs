//! `captive build`: writes an executable.

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;

use super::options::CompileOptions;
use super::output::Output;
use super::{Session, pipeline};
use crate::report;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    compile: CompileOptions,
    /// The executable to write [default: the jar's name, or the main class's in lower case]
    #[arg(short, long, value_name = "FILE", help_heading = None)]
    output: Option<PathBuf>,
}

pub fn execute(Arguments { compile, output }: Arguments) -> Result<ExitCode> {
    let session = Session::open(&compile.analysis)?;
    let Session { input, progress, .. } = &session;
    let path = output.unwrap_or_else(|| input.name.clone().into());
    let output = Output::new(&path, &[&input.entries[..], &input.sources].concat())?;
    let executable = pipeline::build(&session, &compile)?;
    output.replace_with(&executable)?;
    if progress.finish() {
        let (size, seconds) = (report::bytes(executable.metadata()?.len()), progress.elapsed().as_secs_f64());
        eprintln!("Wrote {} ({size}) in {seconds:.1} s", path.display());
    }
    Ok(ExitCode::SUCCESS)
}
