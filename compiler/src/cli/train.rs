//! `captive train`: runs the program on `java`, and adds what it looks up by name and its profile to a file.

use std::ffi::OsString;
use std::fs::File;
use std::io::BufReader;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::{env, fs};

use anyhow::{Context, Result};

use super::Session;
use super::jdk_tools::tool;
use super::options::AnalysisOptions;
use super::output::Output;
use crate::training::{Training, add_profile, patch_jdk, profiling_options, read_method_data};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    analysis: AnalysisOptions,
    /// The training file to write, or to add to
    #[arg(short, long, value_name = "FILE", help_heading = None)]
    output: PathBuf,
    /// Arguments for the program
    #[arg(last = true, value_name = "ARGS", help_heading = "Input")]
    arguments: Vec<OsString>,
}

fn earlier_runs(path: &Path) -> Result<Training> {
    let is_new = !fs::metadata(path).is_ok_and(|metadata| metadata.len() > 0);
    if is_new { Ok(Training::default()) } else { Training::read(path) }
}

pub fn execute(Arguments { analysis, output: path, arguments }: Arguments) -> Result<ExitCode> {
    let Session { input, scratch, progress } = &Session::open(&analysis)?;
    let output = Output::new(&path, &[&input.entries[..], &input.sources].concat())?;
    earlier_runs(&path)?;
    let (class_path, log) = (input.class_path()?, scratch.join("look-ups"));
    let fingerprint = class_path.fingerprint()?;
    let mut java = tool(&input.jdk, "java")?;
    java.args(patch_jdk(&class_path, &scratch.join("patches"), &log)?);
    let counts = scratch.join("counts");
    java.args(profiling_options(&counts));
    java.args(analysis.enable_assertions.then_some("-ea"));
    java.args(analysis.properties.iter().map(|(name, value)| format!("-D{name}={value}")));
    java.args(env::var("CAPTIVE_OPTIONS").unwrap_or_default().split_whitespace());
    java.arg("-cp").arg(env::join_paths(&input.entries)?).arg(&input.main_class).args(arguments);
    let is_shown = progress.finish();
    let child = java.spawn().context("cannot start java; check the JDK, or choose another with --jdk")?;
    let status = scratch.wait_passing_signals(child)?;
    let records = fs::read(&log).with_context(|| format!("java ended ({status}) before it ran the program"))?;
    if !status.success() {
        progress.warn(&format!("the program failed or was stopped ({status}); what it did until then is recorded"));
    }
    let profile = File::open(&counts).map_or(Ok(<_>::default()), |log| read_method_data(BufReader::new(log)))?;
    if profile.is_empty() {
        progress.warn("java gave no counts, as when it is killed or is not HotSpot; only the look-ups are recorded");
    }

    // Several runs may end at once. The file itself is replaced, so its folder holds the lock.
    let folder = File::open(std::path::absolute(&path)?.with_file_name(".")).ok();
    _ = folder.as_ref().map(File::lock);
    let mut training = earlier_runs(&path)?;
    if (&training.main_class, &training.fingerprint) != (&input.main_class, &fingerprint) {
        training.profile.clear();
    }
    add_profile(&mut training.profile, profile);
    (training.main_class, training.fingerprint) = (input.main_class.clone(), fingerprint);
    training.add_records(&records)?;
    output.replace_with_text(&training.into_json()?)?;
    if is_shown {
        eprintln!("Wrote {0}; build with --training {0}", path.display());
    }
    Ok(ExitCode::SUCCESS)
}
