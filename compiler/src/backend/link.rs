//! Links the object with the embedded runtime, using the system's C compiler.

use std::ffi::OsString;
use std::path::Path;
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result, ensure};
use captive_abi::memory::{IMAGE_SECTION, IMAGE_START};

use super::{Options, Target};

static HOST_RUNTIME: &[u8] = include_bytes!(env!("CAPTIVE_RUNTIME_ARCHIVE"));
/// Empty when Captive was built without Rust's library for the other architecture.
static CROSS_RUNTIME: &[u8] = include_bytes!(env!("CAPTIVE_CROSS_RUNTIME_ARCHIVE"));
static HOST_KERNELS: &[u8] = include_bytes!(env!("CAPTIVE_KERNELS_ARCHIVE"));
static CROSS_KERNELS: &[u8] = include_bytes!(env!("CAPTIVE_CROSS_KERNELS_ARCHIVE"));

/// Names another C compiler to link with.
const LINKER_VARIABLE: &str = "CAPTIVE_CC";

fn runtime(target: Target) -> Result<&'static [u8]> {
    let archive = if target == Target::host() { HOST_RUNTIME } else { CROSS_RUNTIME };
    ensure!(
        !archive.is_empty(),
        "this captive was built without the runtime for {target}; use the release archive, or run \
         `rustup target add {target}` (or scripts/setup-aarch64) and build captive again"
    );
    Ok(archive)
}

fn linker(target: Target) -> Result<OsString> {
    let (usual, package) = if target == Target::host() { ("cc", "gcc") } else { target.cross_linker() };
    let linker = env::var_os(LINKER_VARIABLE).unwrap_or(usual.into());
    // The last folder finds a linker that is named by its path.
    let folders = env::var_os("PATH").unwrap_or_default();
    let found = env::split_paths(&folders).chain([".".into()]).any(|it| it.join(&linker).is_file());
    ensure!(
        found,
        "cannot find the linker {}; install a C compiler for {target} (on Debian, `apt install {package}`), or \
         name one in {LINKER_VARIABLE}",
        linker.display()
    );
    Ok(linker)
}

pub fn check(target: Target) -> Result<()> {
    runtime(target)?;
    linker(target).map(drop)
}

pub fn link(object: &[u8], options: &Options, output: &Path) -> Result<()> {
    let no_room = || format!("cannot write in {}; free some space or set TMPDIR", env::temp_dir().display());
    // Beside the output, these files go when its folder is removed after an interrupt.
    let folder = tempfile::tempdir_in(output.with_file_name(".")).with_context(no_room)?;
    let (program, archive) = (folder.path().join("program.o"), folder.path().join("runtime.a"));
    fs::write(&program, object).with_context(no_room)?;
    fs::write(&archive, runtime(options.target)?).with_context(no_room)?;
    let kernels = folder.path().join("kernels.a");
    fs::write(&kernels, if options.target == Target::host() { HOST_KERNELS } else { CROSS_KERNELS })
        .with_context(no_room)?;

    let linker = linker(options.target)?;
    let mut command = Command::new(&linker);
    // An absolute path cannot be taken for an option or an argument file.
    command.arg("-o").arg(std::path::absolute(output)?).args([program, archive, kernels]);
    command.args(["-no-pie", "-static-libgcc", "-pthread", "-Wl,--gc-sections", "-Wl,--as-needed", "-lm", "-ldl"]);
    command.arg("-Wl,--discard-locals");
    command.arg(format!("-Wl,--section-start={IMAGE_SECTION}={IMAGE_START:#x}"));
    command.args(options.static_link.then_some("-static"));
    command.args((!options.debug_info).then_some("-Wl,--strip-debug"));
    let result = command.output().with_context(|| format!("cannot start the linker {}", linker.display()))?;
    ensure!(
        result.status.success(),
        "the linker {} failed; check that the disk has room and that the C library's development files are \
         installed (on Debian, libc6-dev)\n{}",
        linker.display(),
        String::from_utf8_lossy(&result.stderr).trim_end()
    );
    Ok(())
}
