//! The folder for one command's temporary files. It is removed at the end, and when the command is interrupted.

use std::path::PathBuf;
use std::process::{Child, ExitStatus};
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;
use std::{env, fs, thread};

use anyhow::{Context, Result};
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use signal_hook::iterator::Signals;
use signal_hook::low_level::emulate_default_handler;
use tempfile::TempDir;

pub struct Scratch(TempDir);

/// The process that signals are passed to, or zero.
static SIGNALLED_CHILD: AtomicU32 = AtomicU32::new(0);

impl Scratch {
    pub fn new() -> Result<Scratch> {
        let mut signals = Signals::new([SIGHUP, SIGINT, SIGTERM].into_iter().filter(|&signal| !is_ignored(signal)))?;
        let folder = TempDir::with_prefix("captive-").with_context(|| {
            format!("cannot make a folder in {}; set TMPDIR to a writable folder", env::temp_dir().display())
        })?;
        let path = folder.path().to_owned();
        thread::spawn(move || {
            for signal in signals.forever() {
                match SIGNALLED_CHILD.load(Relaxed) {
                    0 => {
                        // The process is ending, and has nobody to tell of a failure.
                        let _ = fs::remove_dir_all(&path);
                        let _ = emulate_default_handler(signal);
                    }
                    // SAFETY: `kill` has no preconditions.
                    child => _ = unsafe { libc::kill(child as i32, signal) },
                }
            }
        });
        Ok(Scratch(folder))
    }

    /// An interrupt meanwhile ends the child, and the command goes on.
    pub fn wait_passing_signals(&self, mut child: Child) -> Result<ExitStatus> {
        SIGNALLED_CHILD.store(child.id(), Relaxed);
        let status = child.wait();
        SIGNALLED_CHILD.store(0, Relaxed);
        Ok(status?)
    }

    pub fn join(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }
}

/// A signal that the caller ignores, as `nohup` does, must stay ignored.
fn is_ignored(signal: i32) -> bool {
    // SAFETY: all zeroes is a valid `sigaction`, and with a null new action the call only fills in the old one.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0 && action.sa_sigaction == libc::SIG_IGN
    }
}
