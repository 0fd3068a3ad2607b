//! `captive compare`: holds the optimized build against the `--no-escape` build and against `java`. With
//! `--parallel`, the two builds differ in that option instead.

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};
use std::{env, fs};

use anyhow::Result;
use serde::de::DeserializeOwned;

use super::input::Input;
use super::jdk_tools::{tool, use_utf8_locale};
use super::measure::{Measurement, measure};
use super::options::{CompileOptions, Format};
use super::{Session, pipeline, print_report, usage_error};
use crate::report::compare::{CollectorStatistics, Comparison, Difference, Figures, build_names};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    compile: CompileOptions,
    /// How often each of the three is timed
    #[arg(long, value_name = "N", default_value = "5", help_heading = None)]
    runs: NonZeroUsize,
    /// The form of the report
    #[arg(long, value_enum, default_value_t, help_heading = None)]
    format: Format,
    /// Arguments for the program
    #[arg(last = true, value_name = "ARGS", help_heading = "Input")]
    arguments: Vec<OsString>,
}

/// One of the things that are timed.
struct Contender {
    name: &'static str,
    command: Command,
    read_collector: fn(&Path) -> Option<CollectorStatistics>,
    samples: Vec<Sample>,
}

struct Sample {
    seconds: f64,
    peak_memory_bytes: u64,
    collector: Option<CollectorStatistics>,
}

/// Runs programs, and holds each run against the first.
struct Referee {
    usage_file: PathBuf,
    statistics_file: PathBuf,
    reference: Option<Measurement>,
    difference: Option<Difference>,
}

pub fn execute(Arguments { compile, runs, format, arguments }: Arguments) -> Result<ExitCode> {
    if !compile.parallel && (compile.no_escape || !compile.optimizes()) {
        return Err(usage_error("compare needs an optimized build to compare; leave out --no-escape and -O0"));
    }
    compile.require_host("compare")?;
    let session = Session::open(&compile.analysis)?;
    let Session { input, scratch, progress } = &session;
    let (usage_file, statistics_file) = (scratch.join("usage"), scratch.join("statistics"));
    let java = java_command(input, &compile, &statistics_file, &arguments)?;

    let build = |name: &str, options: &CompileOptions| -> Result<[Command; 2]> {
        let program = pipeline::optimized_program(&session, options)?;
        let link = |instrument: bool| -> Result<Command> {
            let path = scratch.join(&format!("{name}-{instrument}"));
            pipeline::link(&session, &program, &CompileOptions { instrument, ..options.clone() }, &path)?;
            let mut command = Command::new(path);
            use_utf8_locale(command.args(&arguments).env("CAPTIVE_STATS", &statistics_file));
            Ok(command)
        };
        Ok([link(false)?, link(true)?])
    };
    let plain =
        CompileOptions { no_escape: compile.no_escape || !compile.parallel, parallel: false, ..compile.clone() };
    let [baseline, counted_baseline] = build("baseline", &plain)?;
    let [optimized, counted_optimized] = build("optimized", &compile)?;
    let [baseline_name, optimized_name] = build_names(compile.parallel);

    let mut contenders = [
        Contender { name: "java", command: java, read_collector: read_java_log, samples: Vec::new() },
        Contender { name: baseline_name, command: baseline, read_collector: read_json, samples: Vec::new() },
        Contender { name: optimized_name, command: optimized, read_collector: read_json, samples: Vec::new() },
    ];
    let mut referee = Referee { usage_file, statistics_file, reference: None, difference: None };
    progress.begin("Timing");
    // Taking turns spreads a drift in the machine's speed over all three.
    for round in 0..runs.get() {
        progress.count(round, runs.get());
        for contender in &mut contenders {
            let name =
                if round == 0 { contender.name.into() } else { format!("{}, run {}", contender.name, round + 1) };
            let (seconds, peak_memory_bytes) = referee.run(&name, &contender.command)?;
            let collector = (contender.read_collector)(&referee.statistics_file);
            contender.samples.push(Sample { seconds, peak_memory_bytes, collector });
        }
    }

    progress.begin("Counting allocations");
    let [java, mut baseline, mut optimized] = contenders.map(|contender| figures(contender.samples));
    referee.run(&format!("{baseline_name} --instrument"), &counted_baseline)?;
    baseline.allocations = read_json(&referee.statistics_file);
    referee.run(&format!("{optimized_name} --instrument"), &counted_optimized)?;
    optimized.allocations = read_json(&referee.statistics_file);
    progress.finish();

    let comparison = Comparison {
        main_class: input.main_class.clone(),
        same: referee.difference.is_none(),
        difference: referee.difference,
        speedup: baseline.seconds / optimized.seconds,
        speedup_over_java: java.seconds / optimized.seconds,
        runs: runs.get(),
        parallel: compile.parallel,
        baseline,
        optimized,
        java,
    };
    print_report(&match format {
        Format::Text => comparison.text(),
        Format::Json => crate::report::json(&comparison),
        Format::Html => comparison.html(),
    })?;
    Ok(if comparison.same { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

impl Referee {
    /// Returns the run's seconds and peak memory.
    fn run(&mut self, name: &str, command: &Command) -> Result<(f64, u64)> {
        // A run that is killed writes nothing, and must not inherit the figures of the one before.
        fs::write(&self.statistics_file, [])?;
        let run = measure(command, &self.usage_file)?;
        let cost = (run.seconds, run.peak_memory_bytes);
        match &self.reference {
            None => self.reference = Some(run),
            Some(reference) => self.difference = self.difference.take().or_else(|| difference(name, reference, &run)),
        }
        Ok(cost)
    }
}

fn difference(name: &str, expected: &Measurement, actual: &Measurement) -> Option<Difference> {
    let status = (expected.status != actual.status).then(|| Difference {
        run: name.to_owned(),
        what: "exit status",
        line: None,
        expected: expected.status.to_string(),
        actual: actual.status.to_string(),
    });
    // A crash explains missing output, so it comes first.
    if actual.status.code().is_none() && status.is_some() {
        return status;
    }
    Difference::between_streams(name, "standard output", &expected.stdout, &actual.stdout)
        .or_else(|| Difference::between_streams(name, "standard error", &expected.stderr, &actual.stderr))
        .or(status)
}

/// `java` with the settings that the executables get.
fn java_command(input: &Input, options: &CompileOptions, log: &Path, arguments: &[OsString]) -> Result<Command> {
    let mut java = tool(&input.jdk, "java")?;
    // Each of these would change the run, and announce that on standard error.
    java.env_remove("JAVA_TOOL_OPTIONS").env_remove("JDK_JAVA_OPTIONS").env_remove("_JAVA_OPTIONS");
    java.arg(format!("-Xlog:gc:file=\"{}\":none:filecount=0", log.display()));
    java.args(options.analysis.enable_assertions.then_some("-ea"));
    java.args(options.analysis.properties.iter().map(|(name, value)| format!("-D{name}={value}")));
    java.args(env::var("CAPTIVE_OPTIONS").unwrap_or_default().split_whitespace());
    java.arg("-cp").arg(env::join_paths(&input.entries)?).arg(&input.main_class).args(arguments);
    Ok(java)
}

fn read_json<T: DeserializeOwned>(path: &Path) -> Option<T> {
    serde_json::from_slice(&fs::read(path).ok()?).ok()
}

/// Adds up lines such as `GC(3) Pause Young (Normal) (G1 Evacuation Pause) 24M->1M(64M) 1.523ms`.
fn read_java_log(path: &Path) -> Option<CollectorStatistics> {
    let mut statistics = CollectorStatistics::default();
    for line in fs::read_to_string(path).ok()?.lines().filter(|line| line.contains(" Pause ")) {
        let milliseconds: f64 = line.rsplit(' ').next()?.strip_suffix("ms")?.replace(',', ".").parse().ok()?;
        statistics.gc_count += 1;
        statistics.gc_ms += milliseconds;
        statistics.max_pause_ms = statistics.max_pause_ms.max(milliseconds);
    }
    Some(statistics)
}

/// The median time, and the other figures of a run next to it.
fn figures(mut samples: Vec<Sample>) -> Figures {
    samples.sort_by(|left, right| left.seconds.total_cmp(&right.seconds));
    let (min_seconds, max_seconds) = (samples[0].seconds, samples[samples.len() - 1].seconds);
    let seconds = samples[(samples.len() - 1) / 2].seconds.midpoint(samples[samples.len() / 2].seconds);
    let Sample { peak_memory_bytes, collector, .. } = samples.swap_remove(samples.len() / 2);
    Figures { seconds, min_seconds, max_seconds, peak_memory_bytes, collector, allocations: None }
}
