//! A temporary folder in which a test makes its input and runs commands.

use std::fs;
use std::io::{Cursor, Write};
use std::path::PathBuf;
use std::process::Command;

use anyhow::{Result, ensure};
use captive::classpath::{ClassPath, Jdk};
use tempfile::TempDir;
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use crate::process;

pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Result<Folder> {
        Ok(Folder(TempDir::with_prefix("captive-test-")?))
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Leaves the files for a look at a failure.
    pub fn keep(self) -> PathBuf {
        self.0.keep()
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> Result<()> {
        fs::create_dir_all(self.path(name).with_file_name(""))?;
        Ok(fs::write(self.path(name), content)?)
    }

    pub fn read(&self, name: &str) -> Result<Vec<u8>> {
        Ok(fs::read(self.path(name))?)
    }

    pub fn captive(&self, arguments: &[&str]) -> Command {
        self.inside(process::captive(), arguments)
    }

    pub fn tool(&self, name: &str, arguments: &[&str]) -> Result<Command> {
        Ok(self.inside(process::jdk_tool(name)?, arguments))
    }

    /// A program in this folder.
    pub fn program(&self, name: &str, arguments: &[&str]) -> Command {
        self.inside(process::command(self.path(name)), arguments)
    }

    pub fn inside(&self, mut command: Command, arguments: &[&str]) -> Command {
        command.args(arguments).current_dir(&self.0);
        command
    }

    pub fn class_path(&self, entries: &[&str]) -> Result<ClassPath> {
        ClassPath::open(Jdk::locate(None)?, &entries.iter().map(|entry| self.path(entry)).collect::<Vec<_>>())
    }

    /// `line` holds the arguments of `captive`, between spaces.
    pub fn refuses(&self, line: &str, phrases: &[&str]) -> Result<()> {
        fails(&mut self.captive(&line.split(' ').collect::<Vec<_>>()), 1, phrases)
    }
}

/// Checks that a command ends with `status`, says each of `phrases`, and neither panics nor prints a report.
pub fn fails(command: &mut Command, status: i32, phrases: &[&str]) -> Result<()> {
    let outcome = process::run(command, b"")?;
    let message = String::from_utf8_lossy(&outcome.stderr);
    let is_clean = outcome.stdout.is_empty() && !message.contains("panicked");
    let says_all = phrases.iter().all(|phrase| message.contains(phrase));
    ensure!(
        outcome.status.code() == Some(status) && is_clean && says_all,
        "{command:?}: wanted {phrases:?}\n{outcome}"
    );
    Ok(())
}

pub fn jar(files: &[(&str, &[u8])]) -> Result<Vec<u8>> {
    jar_with(SimpleFileOptions::default(), files)
}

pub fn jar_with(options: SimpleFileOptions, files: &[(&str, &[u8])]) -> Result<Vec<u8>> {
    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in files {
        writer.start_file(*name, options)?;
        writer.write_all(content)?;
    }
    Ok(writer.finish()?.into_inner())
}
