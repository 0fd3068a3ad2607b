//! `captive run`: builds, then becomes the program, so that signals and the exit status are the program's own.

use std::ffi::OsString;
use std::fs::File;
use std::os::fd::AsRawFd;
use std::os::unix::process::CommandExt;
use std::process::{Command, ExitCode};

use anyhow::{Context, Result};

use super::options::CompileOptions;
use super::{Session, pipeline};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    compile: CompileOptions,
    /// Arguments for the program
    #[arg(last = true, value_name = "ARGS", help_heading = "Input")]
    arguments: Vec<OsString>,
}

pub fn execute(Arguments { compile, arguments }: Arguments) -> Result<ExitCode> {
    compile.require_host("run")?;
    let session = Session::open(&compile.analysis)?;
    let executable = File::open(pipeline::build(&session, &compile)?)?;
    let name = session.input.name.clone();
    session.progress.finish();
    // This removes the temporary files. The open descriptor keeps the executable alive.
    drop(session);
    let error = Command::new(format!("/proc/self/fd/{}", executable.as_raw_fd())).arg0(name).args(arguments).exec();
    Err(error).context("cannot start the program; set TMPDIR to a folder that allows executables, or use captive build")
}
