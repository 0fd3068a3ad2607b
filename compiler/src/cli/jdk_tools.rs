//! Starts `javac` and `java`.

use std::env;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use super::progress::Progress;
use super::scratch::Scratch;
use crate::classpath::{Jdk, limits, text};

/// Returns the folder of the class files.
pub fn compile(
    jdk: &Jdk,
    sources: &[PathBuf],
    libraries: &[PathBuf],
    scratch: &Scratch,
    progress: &Progress,
) -> Result<PathBuf> {
    let mut javac = tool(jdk, "javac")?;
    let prepare = |(number, source): (usize, &PathBuf)| {
        let copy = plain_utf8(source, &scratch.join(&format!("source-{number}")));
        copy.with_context(|| format!("cannot read {}", source.display()))
    };
    let prepared: Vec<PathBuf> = sources.iter().enumerate().map(prepare).collect::<Result<_>>()?;
    let classes = scratch.join("classes");
    fs::create_dir(&classes)?;
    // The JVM starts faster with these, and a compilation is short.
    javac.args(["-J-XX:TieredStopAtLevel=1", "-J-XX:+UseSerialGC", "-g", "-encoding", "UTF-8", "-d"]).arg(&classes);
    javac.arg("-cp").arg(env::join_paths(libraries.iter().chain([&classes]))?).args(&prepared);
    let output = javac.output().context("cannot start javac; check the JDK, or choose another with --jdk")?;

    let mut messages = String::from_utf8_lossy(&output.stderr).trim_end().to_owned();
    for (copy, source) in prepared.iter().zip(sources) {
        messages = messages.replace(&*copy.to_string_lossy(), &source.to_string_lossy());
    }
    ensure!(output.status.success(), "javac rejected the sources:\n{messages}");
    if !messages.is_empty() {
        progress.detail(&messages);
    }
    Ok(classes)
}

/// The source itself, or a copy in `folder` if it has a byte-order mark or is in UTF-16, which `javac` refuses.
fn plain_utf8(source: &Path, folder: &Path) -> Result<PathBuf> {
    let bytes = limits::read_at_most(File::open(source)?, 0, limits::SOURCE_BYTES)?;
    let decoded = text::decode(&bytes)?;
    if decoded.as_bytes() == bytes {
        // A name that starts like an option or an argument file must stay a name.
        return Ok(Path::new(".").join(source));
    }
    fs::create_dir(folder)?;
    let copy = folder.join(source.file_name().unwrap_or_default());
    fs::write(&copy, decoded)?;
    Ok(copy)
}

pub fn tool(jdk: &Jdk, name: &str) -> Result<Command> {
    let mut command = Command::new(jdk.tool(name)?);
    use_utf8_locale(&mut command);
    Ok(command)
}

/// In the C locale a JVM cannot name files outside ASCII.
pub fn use_utf8_locale(command: &mut Command) {
    let locale = ["LC_ALL", "LC_CTYPE", "LANG"].iter().find_map(|name| env::var(name).ok().filter(|v| !v.is_empty()));
    if locale.is_none_or(|locale| locale == "C" || locale == "POSIX") {
        command.env("LC_ALL", "C.UTF-8");
    }
}
