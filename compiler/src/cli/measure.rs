//! Runs a program once, and records its output, time and peak memory.
//!
//! Linux counts the memory of the process that starts a program in that program's peak. So a fresh, small copy of
//! `captive` starts it, through the hidden command `measure`.

use std::ffi::OsString;
use std::io::{self, IsTerminal, Read, Write};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::{Path, PathBuf};
use std::process::{ChildStdin, Command, ExitCode, ExitStatus, Stdio};
use std::sync::{Mutex, PoisonError};
use std::time::Instant;
use std::{env, fs, thread};

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};

pub struct Measurement {
    pub stdout: Vec<u8>,
    pub stderr: Vec<u8>,
    pub status: ExitStatus,
    pub seconds: f64,
    pub peak_memory_bytes: u64,
}

#[derive(Serialize, Deserialize)]
struct Usage {
    wait_status: i32,
    seconds: f64,
    peak_memory_bytes: u64,
}

#[derive(clap::Args)]
pub struct Arguments {
    usage_file: PathBuf,
    program: OsString,
    #[arg(last = true)]
    arguments: Vec<OsString>,
}

/// Runs `command`, with its arguments and environment, on a replay of our own standard input.
pub fn measure(command: &Command, usage_file: &Path) -> Result<Measurement> {
    let mut helper = Command::new(env::current_exe()?);
    helper.arg("measure").arg(usage_file).arg(command.get_program()).arg("--").args(command.get_args());
    for (name, value) in command.get_envs() {
        match value {
            Some(value) => helper.env(name, value),
            None => helper.env_remove(name),
        };
    }
    let stdin = if io::stdin().is_terminal() { Stdio::null() } else { Stdio::piped() };
    let mut child = helper.stdin(stdin).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
    if let Some(pipe) = child.stdin.take() {
        // Never joined: our input may stay open although the program has no use for it.
        thread::spawn(|| replay_input(pipe));
    }
    let output = child.wait_with_output()?;
    ensure!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr).trim_start_matches("error: ").trim()
    );
    let Usage { wait_status, seconds, peak_memory_bytes } = serde_json::from_slice(&fs::read(usage_file)?)?;
    let status = ExitStatus::from_raw(wait_status);
    Ok(Measurement { stdout: output.stdout, stderr: output.stderr, status, seconds, peak_memory_bytes })
}

/// Copies standard input from its start, reading more only when the program has taken what is recorded.
fn replay_input(mut pipe: ChildStdin) -> io::Result<()> {
    static RECORDED: Mutex<Vec<Vec<u8>>> = Mutex::new(Vec::new());
    let recorded = || RECORDED.lock().unwrap_or_else(PoisonError::into_inner);
    let mut next = 0;
    loop {
        let chunk = recorded().get(next).cloned();
        match chunk {
            Some(chunk) if chunk.is_empty() => return Ok(()),
            Some(chunk) => {
                pipe.write_all(&chunk)?;
                next += 1;
            }
            None => {
                let mut stdin = io::stdin().lock();
                // The thread of an earlier run may have read on while this one waited for the lock.
                if recorded().len() == next {
                    let mut buffer = [0; 1 << 16];
                    let length = stdin.read(&mut buffer)?;
                    recorded().push(buffer[..length].to_vec());
                }
            }
        }
    }
}

/// The hidden command.
pub fn execute(Arguments { usage_file, program, arguments }: Arguments) -> Result<ExitCode> {
    let mut command = Command::new(&program);
    // SAFETY: the hook does nothing. Having one makes the child a true fork, which starts with few resident pages.
    unsafe { command.args(arguments).pre_exec(|| Ok(())) };
    let start = Instant::now();
    let status = command.status().with_context(|| format!("cannot start {}", program.display()))?;
    let seconds = start.elapsed().as_secs_f64();
    // SAFETY: all zeroes is a valid `rusage`, and the call only writes to it.
    let peak_kibibytes = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::getrusage(libc::RUSAGE_CHILDREN, &mut usage);
        usage.ru_maxrss as u64
    };
    let usage = Usage { wait_status: status.into_raw(), seconds, peak_memory_bytes: peak_kibibytes * 1024 };
    fs::write(usage_file, serde_json::to_vec(&usage)?)?;
    Ok(ExitCode::SUCCESS)
}
