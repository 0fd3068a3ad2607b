//! Runs the commands of a test.

use std::fs;
use std::io::{Seek, Write};
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Command, ExitStatus};
use std::sync::mpsc;
use std::time::Duration;
use std::{fmt, thread};

use anyhow::{Context, Result, bail, ensure};
use captive::classpath::Jdk;

/// Only a hang takes this long.
const TIME_LIMIT: Duration = Duration::from_secs(300);
const LINES_SHOWN: usize = 30;

pub struct Outcome {
    pub status: ExitStatus,
    pub stdout: Vec<u8>,
    pub stderr: Vec<u8>,
}

impl fmt::Display for Outcome {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let stderr = String::from_utf8_lossy(&self.stderr);
        write!(formatter, "{}", self.status)?;
        stderr.lines().take(LINES_SHOWN).try_for_each(|line| write!(formatter, "\n  stderr: {line}"))
    }
}

/// A command whose environment does not depend on the developer's.
pub fn command(program: impl AsRef<Path>) -> Command {
    let mut command = Command::new(program.as_ref());
    for name in ["CLASSPATH", "JAVA_TOOL_OPTIONS", "JDK_JAVA_OPTIONS", "CAPTIVE_OPTIONS", "CAPTIVE_STATS"] {
        command.env_remove(name);
    }
    command.env("LC_ALL", "C.UTF-8").env("TZ", "UTC");
    command
}

pub fn captive() -> Command {
    command(env!("CARGO_BIN_EXE_captive"))
}

pub fn jdk_tool(name: &str) -> Result<Command> {
    let mut tool = command(Jdk::locate(None)?.tool(name)?);
    if name == "java" {
        // Otherwise an exception that is thrown often loses its message and trace once the JIT gets round to it.
        tool.arg("-XX:-OmitStackTraceInFastThrow");
    } else {
        tool.args(["-J-XX:TieredStopAtLevel=1", "-J-XX:+UseSerialGC"]);
    }
    Ok(tool)
}

pub fn run(command: &mut Command, input: &[u8]) -> Result<Outcome> {
    let (mut stdin, stdout, stderr) =
        (tempfile::tempfile()?, tempfile::NamedTempFile::new()?, tempfile::NamedTempFile::new()?);
    stdin.write_all(input)?;
    stdin.rewind()?;
    command.stdin(stdin).stdout(stdout.reopen()?).stderr(stderr.reopen()?).process_group(0);
    let mut child = command.spawn().with_context(|| format!("cannot start {}", command.get_program().display()))?;
    let group = child.id() as i32;
    let (sender, receiver) = mpsc::channel();
    thread::spawn(move || sender.send(child.wait()));
    let Ok(status) = receiver.recv_timeout(TIME_LIMIT) else {
        // SAFETY: sending a signal touches no memory, and the group is that of our own child.
        unsafe { libc::killpg(group, libc::SIGKILL) };
        bail!("{command:?} hangs");
    };
    Ok(Outcome { status: status?, stdout: fs::read(stdout)?, stderr: fs::read(stderr)? })
}

/// Runs a command that must succeed, and gives its standard output.
pub fn succeed(command: &mut Command) -> Result<String> {
    let outcome = run(command, b"")?;
    ensure!(outcome.status.success(), "{command:?}\n{outcome}");
    Ok(String::from_utf8(outcome.stdout)?)
}
