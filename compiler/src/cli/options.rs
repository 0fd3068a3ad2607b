//! The options that several commands share. Each `///` comment is a line of `--help`.

use std::convert::Infallible;
use std::ffi::OsString;
use std::path::PathBuf;

use anyhow::Result;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum, ValueHint};

use super::usage_error;
use crate::backend::{self, Target};
use crate::frontend::Purpose;
use crate::opt;

#[derive(Args, Clone)]
#[command(next_help_heading = "Input")]
pub struct InputOptions {
    /// The main class, a jar, or .java files; @FILE reads more arguments from a file
    #[arg(value_name = "INPUT", required_unless_present = "jar", value_hint = ValueHint::FilePath)]
    pub input: Vec<PathBuf>,
    /// Folders, jars and FOLDER/* between colons; also -cp or -classpath [default: CLASSPATH, or .]
    #[arg(long, value_name = "PATH", value_hint = ValueHint::AnyPath)]
    pub class_path: Option<OsString>,
    /// A jar whose manifest names the main class; also -jar
    #[arg(long, value_name = "FILE")]
    pub jar: Option<PathBuf>,
    /// The JDK that supplies the class library [default: JAVA_HOME, or that of javac]
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub jdk: Option<PathBuf>,
}

/// What decides the reachable program.
#[derive(Args, Clone)]
pub struct AnalysisOptions {
    #[command(flatten)]
    pub input: InputOptions,
    /// A default for a system property
    #[arg(short = 'D', value_name = "NAME=VALUE", value_parser = property)]
    pub properties: Vec<(String, String)>,
    /// Check `assert` statements; also -ea
    #[arg(long, overrides_with = "disable_assertions")]
    pub enable_assertions: bool,
    /// Undo an earlier -ea; also -da
    #[arg(long)]
    disable_assertions: bool,
    /// Keep a class, a package.* or all of a jar for reflection
    #[arg(long, value_name = "WHAT")]
    pub keep: Vec<String>,
    /// Keep what the runs of `captive train` in this file looked up, and optimize by their profile
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub training: Option<PathBuf>,
    /// Include the JDK's data for these locales, such as de,fr-CA
    #[arg(long, value_name = "TAGS", value_delimiter = ',')]
    pub locales: Vec<String>,
    /// Let the analyses work this many times harder before they give up
    #[arg(long, value_name = "FACTOR", default_value_t = 1, value_parser = clap::value_parser!(u8).range(1..=100))]
    pub analysis_budget: u8,
    /// Shrink the compiler's budgets and thresholds at random, so that small programs take the paths past them
    #[arg(long, value_name = "SEED", help_heading = DEBUGGING)]
    pub shrink_budgets: Option<u64>,
    /// Print each stage's time and the number of reachable methods
    #[arg(short, long, help_heading = None)]
    pub verbose: bool,
    /// Show no progress
    #[arg(short, long, help_heading = None)]
    pub quiet: bool,
}

#[derive(Args, Clone)]
pub struct CompileOptions {
    #[command(flatten)]
    pub analysis: AnalysisOptions,
    /// The optimization level
    #[arg(short = 'O', value_name = "LEVEL", value_parser = ["0", "2"], default_value = "2", help_heading = CODE)]
    pub level: String,
    /// Optimize, but remove no allocation and no lock
    #[arg(long, help_heading = CODE)]
    pub no_escape: bool,
    /// The longest chain of calls that is inlined or copied to capture an allocation [default: no limit]
    #[arg(long, value_name = "N", help_heading = CODE)]
    pub inline_depth: Option<u32>,
    /// Test the escape analysis while the program runs, and abort if an object outlives its verdict
    #[arg(long, conflicts_with = "no_escape", help_heading = CODE)]
    pub check_escapes: bool,
    /// Run the loops and calls that are proved independent on several threads
    #[arg(long, help_heading = CODE)]
    pub parallel: bool,
    /// Count objects, bytes and lock operations, for CAPTIVE_STATS
    #[arg(long, help_heading = CODE)]
    pub instrument: bool,
    /// Add line tables for debuggers
    #[arg(short = 'g', help_heading = CODE)]
    pub debug_info: bool,
    /// The platform to compile for
    #[arg(long, value_name = "TRIPLE", value_parser = target_parser(), default_value_t, help_heading = CODE)]
    pub target: Target,
    /// The oldest processor to run on: native, x86-64[-v2|-v3], armv8[.1]-a [default: x86-64-v2, armv8-a]
    #[arg(long, value_name = "NAME", help_heading = CODE)]
    pub cpu: Option<String>,
    /// Link the C library into the executable
    #[arg(long = "static", help_heading = CODE)]
    pub static_link: bool,
    #[command(flatten)]
    pub passes: PassOptions,
}

const CODE: &str = "Code generation";
const DEBUGGING: &str = "Debugging the compiler";

#[derive(Args, Clone)]
#[command(next_help_heading = DEBUGGING)]
pub struct PassOptions {
    /// Check the IR after every pass
    #[arg(long)]
    pub verify_ir: bool,
    /// Skip these passes
    #[arg(long, value_name = "PASSES", value_delimiter = ',')]
    pub disable_pass: Vec<String>,
    /// Print the time of each pass
    #[arg(long)]
    pub time_passes: bool,
    /// Write, as JSON, how often each transformation fired and each budget was passed
    #[arg(long, value_name = "FILE")]
    pub count_paths: Option<PathBuf>,
    /// Print the IR after these passes
    #[arg(long, value_name = "PASSES", value_delimiter = ',')]
    pub dump_after: Vec<String>,
    /// Print only the methods whose names contain this text
    #[arg(long, value_name = "TEXT", requires = "dump_after")]
    pub dump_method: Option<String>,
    /// Claim that every instance made or locked in a.b.Class.method is captured, to see --check-escapes object
    #[arg(long, value_name = "METHOD", requires = "check_escapes")]
    pub assume_captured: Option<String>,
}

impl CompileOptions {
    pub fn optimizes(&self) -> bool {
        self.level != "0"
    }

    pub fn purpose(&self) -> Purpose {
        if self.parallel { Purpose::Parallel } else { Purpose::Compilation }
    }

    pub fn for_backend(&self) -> backend::Options {
        backend::Options {
            target: self.target,
            cpu: self.cpu.clone(),
            optimize: self.optimizes(),
            instrument: self.instrument,
            debug_info: self.debug_info,
            static_link: self.static_link,
            verify: self.passes.verify_ir,
        }
    }

    pub fn for_optimizer(&self) -> opt::Options {
        opt::Options {
            enabled: self.optimizes(),
            escape: !self.no_escape,
            parallel: self.parallel,
            inline_depth: self.inline_depth,
            check_escapes: self.check_escapes,
            assume_captured: self.passes.assume_captured.clone(),
            verify: self.passes.verify_ir,
            off: self.passes.disable_pass.clone(),
            time: self.passes.time_passes,
            dump: self.passes.dump_after.clone(),
            dump_filter: self.passes.dump_method.clone(),
        }
    }

    pub fn require_host(&self, command: &str) -> Result<()> {
        if self.target == Target::host() {
            return Ok(());
        }
        let target = self.target;
        Err(usage_error(format!("{command} cannot start a program for {target}; use build, and run it there")))
    }
}

#[derive(Clone, Copy, Default, ValueEnum)]
pub enum Format {
    #[default]
    Text,
    Json,
    Html,
}

#[derive(Clone, Copy, Default, ValueEnum)]
pub enum GraphFormat {
    #[default]
    Text,
    Json,
    Html,
    Dot,
}

/// As in `java`, a name alone has the empty value.
fn property(text: &str) -> Result<(String, String), Infallible> {
    let (name, value) = text.split_once('=').unwrap_or((text, ""));
    Ok((name.to_owned(), value.to_owned()))
}

fn target_parser() -> impl TypedValueParser<Value = Target> {
    PossibleValuesParser::new(Target::ALL.map(Target::triple)).try_map(|triple| triple.parse::<Target>())
}
