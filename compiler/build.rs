//! Builds what the compiler embeds: the overlay's class files and the static libraries of the runtime and the kernels.

use std::env;
use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

const TARGETS: [&str; 2] = ["x86_64-unknown-linux-gnu", "aarch64-unknown-linux-gnu"];
const ARCHIVES: [&str; 2] = ["runtime", "kernels"];

fn main() -> Result<()> {
    let workspace = Path::new(&env::var("CARGO_MANIFEST_DIR")?).join("..").canonicalize()?;
    let out = PathBuf::from(env::var("OUT_DIR")?);
    for input in ["runtime", "kernels", "abi", ".cross"] {
        println!("cargo::rerun-if-changed={}", workspace.join(input).display());
    }

    let nothing = out.join("nothing");
    fs::write(&nothing, [])?;
    let (mut overlay, mut runtime, mut cross_runtime) =
        (nothing.clone(), [nothing.clone(), nothing.clone()], [nothing.clone(), nothing]);
    // Clippy links nothing, so it need not wait for any of them.
    if env::var_os("CLIPPY_ARGS").is_none() {
        overlay = build_overlay(&workspace, &out)?;
        let own_target = env::var("TARGET")?;
        ensure!(TARGETS.contains(&own_target.as_str()), "Captive runs only on {}", TARGETS.join(" and "));
        for target in TARGETS {
            if target == own_target {
                runtime = build_archives(&workspace, &out, target, env::var("RUSTC")?.as_ref())?;
            } else if let Some(rustc) = cross_compiler(&workspace, target)? {
                cross_runtime = build_archives(&workspace, &out, target, &rustc)?;
            }
        }
    }
    println!("cargo::rustc-env=CAPTIVE_OVERLAY_BUNDLE={}", overlay.display());
    for (index, name) in ARCHIVES.map(str::to_uppercase).into_iter().enumerate() {
        println!("cargo::rustc-env=CAPTIVE_{name}_ARCHIVE={}", runtime[index].display());
        println!("cargo::rustc-env=CAPTIVE_CROSS_{name}_ARCHIVE={}", cross_runtime[index].display());
    }
    Ok(())
}

/// A `rustc` that has the library for `target`: the usual one, or that of `scripts/setup-aarch64`.
fn cross_compiler(workspace: &Path, target: &str) -> Result<Option<PathBuf>> {
    println!("cargo::rerun-if-env-changed=CAPTIVE_CROSS_RUSTC");
    let chosen = env::var_os("CAPTIVE_CROSS_RUSTC").map(PathBuf::from);
    let unpacked = Some(workspace.join(".cross/rustc")).filter(|rustc| rustc.exists());
    for rustc in chosen.into_iter().chain([env::var("RUSTC")?.into()]).chain(unpacked) {
        let sysroot = run(Command::new(&rustc).args(["--print", "sysroot"]))?;
        let libraries = Path::new(sysroot.trim_end()).join("lib/rustlib");
        // `rustup target add` changes this file.
        if libraries.join("components").exists() {
            println!("cargo::rerun-if-changed={}", libraries.join("components").display());
        }
        if libraries.join(target).join("lib").is_dir() {
            return Ok(Some(rustc));
        }
    }
    Ok(None)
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

fn build_archives(workspace: &Path, out: &Path, target: &str, rustc: &Path) -> Result<[PathBuf; 2]> {
    let [runtime, kernels] = ARCHIVES.map(|name| build_archive(name, workspace, out, target, rustc));
    Ok([runtime?, kernels?])
}

/// Builds a crate with a second Cargo, which does nothing when the sources have not changed.
fn build_archive(name: &str, workspace: &Path, out: &Path, target: &str, rustc: &Path) -> Result<PathBuf> {
    let target_folder = out.join(target);
    let mut cargo = Command::new(env::var("CARGO")?);
    cargo.current_dir(workspace).args(["rustc", "--quiet", "--release", "--lib", "--package"]);
    cargo.arg(format!("captive-{name}"));
    cargo.args(["--crate-type", "staticlib", "--target", target, "--target-dir"]).arg(&target_folder);
    for setting in ["panic='abort'", "lto=true", "codegen-units=1", "opt-level=3"] {
        cargo.arg("--config").arg(format!("profile.release.{setting}"));
    }
    // The flags meant for the compiler, such as a CPU choice, must not reach the executables that it writes.
    let remap = format!("--remap-path-prefix={}=captive", workspace.display());
    cargo.env("CARGO_ENCODED_RUSTFLAGS", ["-Cforce-frame-pointers=yes", &remap].join("\x1f"));
    cargo.env("RUSTC", rustc).env_remove("RUSTC_WORKSPACE_WRAPPER").env("CARGO_BUILD_BUILD_DIR", &target_folder);
    run(&mut cargo).with_context(|| format!("cannot build the {name} for {target}"))?;
    Ok(target_folder.join(target).join(format!("release/libcaptive_{name}.a")))
}

fn run(command: &mut Command) -> Result<String> {
    let program = command.get_program().display().to_string();
    let output = command.output().with_context(|| format!("cannot start {program}"))?;
    ensure!(output.status.success(), "{program} failed:\n{}", String::from_utf8_lossy(&output.stderr));
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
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
