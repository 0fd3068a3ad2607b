//! Builds what the compiler embeds: the overlay's class files and the runtime's static library.

use std::env;
use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

fn main() -> Result<()> {
    let workspace = Path::new(&env::var("CARGO_MANIFEST_DIR")?).join("..").canonicalize()?;
    let out = PathBuf::from(env::var("OUT_DIR")?);
    for input in ["runtime", "abi"] {
        println!("cargo::rerun-if-changed={}", workspace.join(input).display());
    }

    let nothing = out.join("nothing");
    fs::write(&nothing, [])?;
    // Clippy links nothing, so it need not wait for either part.
    let (overlay, runtime) = if env::var_os("CLIPPY_ARGS").is_some() {
        (nothing.clone(), nothing)
    } else {
        (build_overlay(&workspace, &out)?, build_runtime(&workspace, &out, &env::var("TARGET")?)?)
    };
    println!("cargo::rustc-env=CAPTIVE_OVERLAY_BUNDLE={}", overlay.display());
    println!("cargo::rustc-env=CAPTIVE_RUNTIME_ARCHIVE={}", runtime.display());
    Ok(())
}

/// Compiles `runtime/java` into one file in which each class follows its length, a little-endian `u32`.
fn build_overlay(workspace: &Path, out: &Path) -> Result<PathBuf> {
    let sources = files_under(&workspace.join("runtime/java"), "java")?;
    let mut hasher = DefaultHasher::new();
    for source in &sources {
        (source, fs::read(source)?).hash(&mut hasher);
    }
    let fingerprint = hasher.finish().to_string();
    let (bundle, stamp) = (out.join("overlay.bin"), out.join("overlay.stamp"));
    if fs::read_to_string(&stamp).is_ok_and(|previous| previous == fingerprint) {
        return Ok(bundle);
    }

    let classes = out.join("overlay");
    if classes.exists() {
        fs::remove_dir_all(&classes)?;
    }
    if !sources.is_empty() {
        let from_home = env::var_os("JAVA_HOME").map(|home| Path::new(&home).join("bin/javac"));
        let mut javac = Command::new(from_home.filter(|path| path.exists()).unwrap_or("javac".into()));
        javac.args(["-J-XX:TieredStopAtLevel=1", "-J-XX:+UseSerialGC", "--release", "17", "-g", "-Xlint:all"]);
        javac.args(["-encoding", "UTF-8", "-proc:none", "-d"]).arg(&classes).args(&sources);
        run(&mut javac).context("cannot compile runtime/java; building Captive needs JDK 17 or later")?;
    }
    let mut packed = Vec::new();
    for class in files_under(&classes, "class")? {
        let bytes = fs::read(class)?;
        packed.extend(u32::try_from(bytes.len())?.to_le_bytes());
        packed.extend(bytes);
    }
    fs::write(&bundle, packed)?;
    fs::write(&stamp, fingerprint)?;
    Ok(bundle)
}

/// Builds `runtime/` with a second Cargo, which does nothing when the sources have not changed.
fn build_runtime(workspace: &Path, out: &Path, target: &str) -> Result<PathBuf> {
    let target_folder = out.join("runtime");
    let mut cargo = Command::new(env::var("CARGO")?);
    cargo.current_dir(workspace).args(["rustc", "--quiet", "--release", "--package", "captive-runtime", "--lib"]);
    cargo.args(["--crate-type", "staticlib", "--target", target, "--target-dir"]).arg(&target_folder);
    for setting in ["panic='abort'", "lto=true", "codegen-units=1", "opt-level=3"] {
        cargo.arg("--config").arg(format!("profile.release.{setting}"));
    }
    // The flags meant for the compiler, such as a CPU choice, must not reach the executables that it writes.
    let remap = format!("--remap-path-prefix={}=captive", workspace.display());
    cargo.env("CARGO_ENCODED_RUSTFLAGS", ["-Cforce-frame-pointers=yes", &remap].join("\x1f"));
    cargo.env_remove("RUSTC_WORKSPACE_WRAPPER").env("CARGO_BUILD_BUILD_DIR", &target_folder);
    run(&mut cargo).with_context(|| format!("cannot build the runtime for {target}"))?;
    Ok(target_folder.join(target).join("release/libcaptive_runtime.a"))
}

fn run(command: &mut Command) -> Result<()> {
    let program = command.get_program().display().to_string();
    let output = command.output().with_context(|| format!("cannot start {program}"))?;
    ensure!(output.status.success(), "{program} failed:\n{}", String::from_utf8_lossy(&output.stderr));
    Ok(())
}

fn files_under(folder: &Path, extension: &str) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    if folder.is_dir() {
        for entry in fs::read_dir(folder)? {
            let path = entry?.path();
            if path.is_dir() {
                files.extend(files_under(&path, extension)?);
            } else if path.extension().is_some_and(|found| found == extension) {
                files.push(path);
            }
        }
    }
    files.sort();
    Ok(files)
}
