//! Puts a command's output file in its place. Invariant: the old file stays whole until the new one is complete.

use std::fs::{self, File, Permissions};
use std::io;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use tempfile::NamedTempFile;

const EXECUTABLE_MODE: u32 = 0o777;
const TEXT_MODE: u32 = 0o666;

pub struct Output {
    path: PathBuf,
}

impl Output {
    /// Checks now whatever can be checked, so that a mistake does not cost a whole build.
    pub fn new(path: &Path, inputs: &[PathBuf]) -> Result<Output> {
        let shown = path.display();
        let names_folder = path.is_dir() || path.as_os_str().as_encoded_bytes().ends_with(b"/");
        ensure!(!names_folder, "cannot write {shown}: it is a folder; name a file with -o");
        let output = Output { path: path.canonicalize().unwrap_or_else(|_| path.to_owned()) };
        let is_input = inputs.iter().any(|input| input.canonicalize().is_ok_and(|input| input == output.path));
        ensure!(!is_input, "cannot write {shown}: it is one of the inputs; name another file with -o");
        if !output.is_device() {
            output.temporary_file(TEXT_MODE).with_context(|| output.failure())?;
        }
        Ok(output)
    }

    pub fn replace_with(&self, executable: &Path) -> Result<()> {
        File::open(executable).and_then(|source| self.replace(source, EXECUTABLE_MODE)).with_context(|| self.failure())
    }

    pub fn replace_with_text(&self, text: &str) -> Result<()> {
        self.replace(text.as_bytes(), TEXT_MODE).with_context(|| self.failure())
    }

    fn replace(&self, mut source: impl io::Read, mode: u32) -> io::Result<()> {
        if self.is_device() {
            return io::copy(&mut source, &mut File::create(&self.path)?).map(drop);
        }
        let mut temporary = self.temporary_file(mode)?;
        io::copy(&mut source, temporary.as_file_mut())?;
        // An executable can be built again, and the runs that a training file holds cannot.
        if mode == TEXT_MODE {
            temporary.as_file().sync_all()?;
        }
        temporary.persist(&self.path)?;
        Ok(())
    }

    /// Such as `/dev/null`, which must be written to and never replaced.
    fn is_device(&self) -> bool {
        fs::metadata(&self.path).is_ok_and(|metadata| !metadata.is_file())
    }

    fn temporary_file(&self, mode: u32) -> io::Result<NamedTempFile> {
        let folder = self.path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        fs::create_dir_all(folder)?;
        tempfile::Builder::new().prefix(".captive-").permissions(Permissions::from_mode(mode)).tempfile_in(folder)
    }

    fn failure(&self) -> String {
        format!("cannot write {} (choose another place with -o)", self.path.display())
    }
}
