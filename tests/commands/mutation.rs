//! Damaged class files and jars either build or are refused; neither the compiler nor an executable crashes.
//! `CAPTIVE_FUZZ_ROUNDS` and `CAPTIVE_FUZZ_SEED` make a longer or another run, as `scripts/fuzz` does.

use std::env;
use std::ops::Range;
use std::os::unix::process::ExitStatusExt;
use std::panic::{self, AssertUnwindSafe};

use anyhow::{Context, Result, bail, ensure};
use captive::classpath::{ClassPath, Jdk};
use captive::world::World;
use fastrand::Rng;
use zip::CompressionMethod;
use zip::write::SimpleFileOptions;

use crate::assembler::{Class, MAIN};
use crate::folder::{Folder, jar_with};
use crate::process::{self, succeed};

const MUTANTS_PER_ROUND: usize = 1000;
/// Those that pass the verifier are built together, since the JDK's share of a build costs more than all of them.
const MOST_BUILT: usize = 40;
const SEED_NAME: &str = "Seed0000";
const TIMED_OUT: i32 = 124;

fn seeds() -> Result<Range<u64>> {
    let number = |name, default| env::var(name).map_or(Ok(default), |text| text.parse::<u64>());
    let first = number("CAPTIVE_FUZZ_SEED", 0)?;
    Ok(first..first + number("CAPTIVE_FUZZ_ROUNDS", 1)?)
}

fn mutate(original: &[u8], random: &mut Rng) -> Vec<u8> {
    let mut bytes = original.to_vec();
    for _ in 0..random.usize(1..=2) {
        let (place, other) = (random.usize(..bytes.len()), random.usize(..bytes.len()));
        match random.u8(..20) {
            0 => bytes.truncate(place + 1),
            1 => bytes.insert(place, random.u8(..)),
            2..=4 => bytes.swap(place, other),
            5..=7 => bytes[place] = [0, 0x7f, 0x80, 0xff][random.usize(..4)],
            8..=11 => bytes[place] ^= 1 << random.u8(..8),
            12..=15 => bytes[place] = bytes[place].wrapping_add_signed(random.i8(-3..=3)),
            _ => bytes[place] = random.u8(..),
        }
    }
    bytes
}

/// An error is a proper answer to a damaged file. A panic is not.
fn without_panic<T>(what: String, action: impl FnOnce() -> Result<T>) -> Result<Option<T>> {
    Ok(panic::catch_unwind(AssertUnwindSafe(action)).ok().with_context(|| format!("panic on {what}"))?.ok())
}

#[test]
fn mutated_jars() -> Result<()> {
    let (folder, jdk) = (Folder::new()?, Jdk::locate(None)?);
    let class = Class::printing("Main", "text").bytes();
    let files: [(&str, &[u8]); 3] = [
        ("META-INF/MANIFEST.MF", b"Main-Class: Ma\r\n in\r\nMulti-Release: true\r\nClass-Path: a%20b.jar app.jar\r\n"),
        ("Main.class", &class),
        ("META-INF/versions/9/Main.class", &class),
    ];
    let plain = SimpleFileOptions::default();
    let stored_zip64 = plain.compression_method(CompressionMethod::Stored).large_file(true);
    let originals = [jar_with(plain, &files)?, jar_with(stored_zip64, &files)?];
    for seed in seeds()? {
        let (mut random, mut refused) = (Rng::with_seed(seed), 0);
        for number in 0..MUTANTS_PER_ROUND {
            folder.write("app.jar", mutate(&originals[number % 2], &mut random))?;
            let read = || ClassPath::open(jdk.clone(), &[folder.path("app.jar")])?.find_class("Main");
            match without_panic(format!("jar {number} of seed {seed}"), read)? {
                Some(Some(found)) if !found.bytes.is_empty() => {
                    ensure!(found.bytes == class, "jar {number} is misread")
                }
                Some(_) => {}
                None => refused += 1,
            }
        }
        ensure!((100..900).contains(&refused), "{refused} refusals: the mutations are too mild or too harsh");
    }
    Ok(())
}

#[test]
fn mutated_classes() -> Result<()> {
    let folder = Folder::new()?;
    folder.write("Seed0000.java", include_str!("Seed0000.java"))?;
    succeed(&mut folder.tool("javac", &["-g:lines", "--release", "17", "Seed0000.java"])?)?;
    let original = folder.read("Seed0000.class")?;
    for seed in seeds()? {
        let folder = Folder::new()?;
        let result = verified_mutants(&folder, &original, seed).and_then(|names| build_and_run(&folder, names));
        if let Err(error) = result {
            bail!("seed {seed}: {error:#}\nthe files are in {}", folder.keep().display());
        }
    }
    Ok(())
}

fn verified_mutants(folder: &Folder, original: &[u8], seed: u64) -> Result<Vec<String>> {
    let mut random = Rng::with_seed(seed);
    let mut world = World::new(folder.class_path(&["."])?)?;
    let mut verified = Vec::new();
    for number in 0..MUTANTS_PER_ROUND {
        let name = format!("Seed{number:04}");
        let mut renamed = original.to_vec();
        for place in (0..original.len()).filter(|&place| original[place..].starts_with(SEED_NAME.as_bytes())) {
            renamed[place..place + name.len()].copy_from_slice(name.as_bytes());
        }
        folder.write(&format!("{name}.class"), mutate(&renamed, &mut random))?;
        let verify = || {
            let class = world.load(&name)?.ok().context("it does not link")?;
            world[class].methods.clone().into_iter().try_for_each(|method| world.verify(method))
        };
        verified.extend(without_panic(name.clone(), verify)?.map(|()| name));
    }
    ensure!(
        (MOST_BUILT..900).contains(&verified.len()),
        "{} pass: the mutations are too mild or too harsh",
        verified.len()
    );
    verified.truncate(MOST_BUILT);
    Ok(verified)
}

/// The executable runs the mutant whose position is the number of its arguments.
fn build_and_run(folder: &Folder, mut names: Vec<String>) -> Result<()> {
    loop {
        let call = |(position, name)| {
            format!(
                "aload 0; arraylength; bipush {position}; if_icmpne {name}; invokestatic {name}.run:()I; pop; {name}:\n"
            )
        };
        let calls: String = names.iter().enumerate().map(call).collect();
        folder.write("Main.class", Class::new("Main", "java/lang/Object").method(MAIN, &(calls + "return")).bytes())?;
        let outcome = process::run(&mut folder.captive(&["build", "--verify-ir", "Main"]), b"")?;
        if outcome.status.success() {
            break;
        }
        let message = String::from_utf8_lossy(&outcome.stderr);
        let error = message.lines().find(|line| line.starts_with("error: ")).unwrap_or_default();
        let is_refusal = outcome.status.code() == Some(1) && !message.contains("panicked") && !error.contains("bug");
        let culprit = names.iter().position(|name| is_refusal && error.contains(&format!("{name}.class")));
        names.remove(culprit.with_context(|| format!("not a refusal that names the file: {outcome}"))?);
    }
    for (position, name) in names.iter().enumerate() {
        // A mutant may loop for ever or allocate without end.
        let mut run = folder.inside(process::command("timeout"), &["--kill-after=5", "0.5", "./main"]);
        let outcome = process::run(run.args(vec!["x"; position]).env("CAPTIVE_OPTIONS", "-Xmx64m"), b"")?;
        let was_stopped = outcome.status.code() == Some(TIMED_OUT) || outcome.status.signal() == Some(libc::SIGKILL);
        ensure!(was_stopped || matches!(outcome.status.code(), Some(0 | 1)), "{name} crashes: {outcome}");
    }
    Ok(())
}
