//! Compiles each program under `tests/programs` and `examples`, and holds the executable against `java`.
//! `docs/testing.md` lists the comments that steer a test.

mod case;
mod directives;
#[path = "../support/process.rs"]
mod process;
mod statistics;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result};
use captive::classpath::Jdk;
use libtest_mimic::{Arguments, Trial};

use directives::Directives;

fn main() -> Result<ExitCode> {
    let jdk_version = Jdk::locate(None)?.version;
    let tests = tests_folder();
    let (programs, examples) = (tests.join("programs"), tests.with_file_name("examples"));
    let mut trials = Vec::new();
    for (folder, prefix) in [(programs, ""), (examples, "examples/")] {
        for path in find_programs(&folder)? {
            let name = format!("{prefix}{}", path.strip_prefix(&folder)?.with_extension("").display());
            let directives = Directives::parse(&fs::read_to_string(&path)?).with_context(|| format!("in {name}"))?;
            let too_new = directives.oldest_jdk > jdk_version;
            let check = move || case::check(&path, &directives).map_err(|error| format!("{error:#}").into());
            trials.push(Trial::test(name, check).with_ignored_flag(too_new));
        }
    }
    Ok(libtest_mimic::run(&Arguments::from_args(), trials).exit_code())
}

fn tests_folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name("tests")
}

/// A folder with the name of a program belongs to that program, and is not searched.
fn find_programs(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut programs = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() && !path.with_extension("java").exists() {
            programs.extend(find_programs(&path)?);
        } else if path.extension().is_some_and(|extension| extension == "java" || extension == "test") {
            programs.push(path);
        }
    }
    programs.sort();
    Ok(programs)
}
