//! The `captive` command: one file a subcommand, and [`pipeline`] for the stages they share.
//!
//! Reports go to standard output, all else to standard error. The exit status is 0 for success, 1 when the input
//! cannot be compiled or runs disagree, and 2 for wrong usage.

mod argument_file;
mod build;
mod compare;
mod explain;
mod input;
mod jdk_tools;
mod main_class;
mod measure;
mod options;
mod output;
mod pipeline;
mod progress;
mod purity;
mod run;
mod scratch;
mod selection;
mod shape;
mod spellings;
mod train;
mod why;

use std::io::{self, Write};
use std::process::ExitCode;
use std::{env, thread};

use anyhow::{Context, Result};
use clap::error::ErrorKind;
use clap::{CommandFactory, Parser};

use crate::probe;
use input::Input;
use options::AnalysisOptions;
use progress::Progress;
use scratch::Scratch;

/// The compiler recurses over the structure of its input. Only the pages that it touches cost memory.
const STACK_BYTES: usize = 256 << 20;

const EXAMPLES: &str = "Examples:
  captive run Hello.java
  captive build -jar app.jar -o app
  captive compare -cp 'classes:lib/*' com.example.Main -- input.txt";

/// Compiles Java programs to native executables, with short-lived objects on the stack
#[derive(Parser)]
#[command(name = "captive", version, after_help = EXAMPLES, args_override_self = true)]
enum Command {
    /// Compile to a native executable
    Build(build::Arguments),
    /// Build, then run
    Run(run::Arguments),
    /// Check that builds with and without escape optimization (or --parallel) behave like java, and measure them
    Compare(compare::Arguments),
    /// Show where each allocation goes, which locks are removed, and why
    Explain(explain::Arguments),
    /// Find pure methods, write sets and read-only parameters
    Purity(purity::Arguments),
    /// Describe the heap's shapes, and tell which loops and calls can run in parallel and why not
    Shape(shape::Arguments),
    /// Run the program on java, and record what it looks up and where it spends its time, for --training
    Train(train::Arguments),
    /// Show the chain of calls that makes a method reachable
    Why(why::Arguments),
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
    #[command(hide = true)]
    Measure(measure::Arguments),
}

pub fn main() -> ExitCode {
    let worker = thread::Builder::new().stack_size(STACK_BYTES).spawn(execute);
    let error = match worker.map(thread::JoinHandle::join) {
        Ok(Ok(Ok(status))) => return status,
        Ok(Ok(Err(error))) => error,
        Ok(Err(_panic)) => anyhow::anyhow!("this is a bug in Captive; please report it with the input, and try -O0"),
        Err(error) => anyhow::Error::new(error).context("cannot start a thread; raise the limit on memory"),
    };
    match error.downcast::<clap::Error>() {
        Ok(usage) => usage.exit(),
        Err(error) => eprintln!("error: {error:#}"),
    }
    ExitCode::FAILURE
}

fn execute() -> Result<ExitCode> {
    let mut arguments = env::args_os();
    let program = arguments.next();
    match Command::try_parse_from(program.into_iter().chain(spellings::normalize(arguments)?))? {
        Command::Build(arguments) => build::execute(arguments),
        Command::Run(arguments) => run::execute(arguments),
        Command::Compare(arguments) => compare::execute(arguments),
        Command::Explain(arguments) => explain::execute(arguments),
        Command::Purity(arguments) => purity::execute(arguments),
        Command::Shape(arguments) => shape::execute(arguments),
        Command::Train(arguments) => train::execute(arguments),
        Command::Why(arguments) => why::execute(arguments),
        Command::Measure(arguments) => measure::execute(arguments),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Command::command(), "captive", &mut script);
            print_report(&String::from_utf8(script)?).map(|()| ExitCode::SUCCESS)
        }
    }
}

/// What every command that reads a program starts from.
struct Session {
    input: Input,
    scratch: Scratch,
    progress: Progress,
}

impl Session {
    fn open(options: &AnalysisOptions) -> Result<Session> {
        Session::start(options, false)
    }

    fn open_program_or_library(options: &AnalysisOptions) -> Result<Session> {
        Session::start(options, true)
    }

    fn start(options: &AnalysisOptions, allows_library: bool) -> Result<Session> {
        options.shrink_budgets.into_iter().for_each(probe::shrink_limits);
        let (scratch, progress) = (Scratch::new()?, Progress::new(options.verbose, options.quiet));
        let input = Input::resolve(&options.input, allows_library, &scratch, &progress)?;
        rayon::ThreadPoolBuilder::new().stack_size(STACK_BYTES / 4).build_global()?;
        Ok(Session { input, scratch, progress })
    }
}

/// An error that ends the process with status 2.
fn usage_error(message: impl AsRef<str>) -> anyhow::Error {
    clap::Error::raw(ErrorKind::InvalidValue, format!("{}\n", message.as_ref())).into()
}

/// A reader that stops early, such as `head`, is no failure.
fn print_report(report: &str) -> Result<()> {
    match io::stdout().write_all(report.as_bytes()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        result => result.context("cannot write the report"),
    }
}
