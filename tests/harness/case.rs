//! One test: runs the program on `java`, then builds and runs it in each way that its directives ask for.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result, bail, ensure};
use captive::classpath::class_file::ClassFile;
use captive::classpath::{entry_resources, jar_manifest};
use captive::report::compare::Difference;
use captive::training::{CallProfile, Profile, Training};
use serde_json::Value;
use tempfile::TempDir;

use crate::directives::Directives;
use crate::process::{self, Outcome, succeed};
use crate::tests_folder;

struct Case<'a> {
    path: &'a Path,
    directives: &'a Directives,
    scratch: TempDir,
    /// `-cp PATH Main`
    input: [String; 3],
}

struct Behaviour {
    outcome: Outcome,
    /// What the working folder holds afterwards.
    files: BTreeMap<String, Vec<u8>>,
}

pub fn check(path: &Path, directives: &Directives) -> Result<()> {
    let scratch = TempDir::with_prefix("captive-test-")?;
    let input = prepare_input(path, directives, &directives.generated, &scratch.path().join("classes"))?;
    let case = Case { path, directives, scratch, input };
    let expected = case.expected()?;

    let mut builds = [&[Vec::new()], &directives.also_flags[..]].concat();
    for (index, source) in directives.trained.iter().enumerate() {
        let file = case.train(source, &case.scratch.path().join(format!("training{index}")))?;
        builds.push(vec!["--training".to_owned(), file.display().to_string()]);
    }
    if !directives.expectations.is_empty() || !directives.bounds.is_empty() {
        builds.push(vec!["--instrument".to_owned()]);
    }
    for (index, flags) in builds.iter().enumerate() {
        let launcher = case.build(flags)?;
        let more_runs = if index == 0 { &directives.also_environments[..] } else { &[] };
        for environment in [&Vec::new()].into_iter().chain(more_runs) {
            let mut command = process::command(&launcher[0]);
            command.args(&launcher[1..]).env("CAPTIVE_STATS", case.scratch.path().join("statistics"));
            let actual = case.observe(&mut command, environment)?;
            case.compare(&expected, &actual)
                .with_context(|| format!("built with {flags:?}, run with {environment:?}"))?;
        }
    }
    case.check_statistics()?;
    case.check_size()
}

fn prepare_input(path: &Path, directives: &Directives, generated: &[String], classes: &Path) -> Result<[String; 3]> {
    if let Some(jar) = &directives.jar {
        let jar = tests_folder().join(jar);
        ensure!(jar.exists(), "{} is missing; run scripts/fetch-test-programs", jar.display());
        let main_class = jar_manifest(&jar)?.attribute("Main-Class").context("no Main-Class")?.to_owned();
        return Ok(["-cp".into(), jar.display().to_string(), main_class]);
    }
    let companions = path.with_extension("");
    let mut javac = process::jdk_tool("javac")?;
    javac.args(["-g", "-encoding", "UTF-8", "-d"]).arg(classes);
    let main_class = path.file_stem().unwrap_or_default().display().to_string();
    if generated.is_empty() {
        javac.arg(path);
    } else {
        let source = classes.with_file_name(format!("{main_class}.java"));
        let mut generator = process::command("python3");
        let (script, numbers) = match generated {
            [script, numbers @ ..] if script.ends_with(".py") => (script.as_str(), numbers),
            numbers => ("generate.py", numbers),
        };
        generator.arg("-B").arg(tests_folder().join("generator").join(script)).arg(&main_class);
        fs::write(&source, succeed(generator.args(numbers))?)?;
        javac.arg(source);
    }
    let mut class_path = classes.display().to_string();
    if companions.is_dir() {
        let files = entry_resources(&companions, 0)?;
        javac.args(files.iter().filter(|name| name.ends_with(".java")).map(|name| companions.join(name)));
        class_path += &format!(":{}", companions.display());
    }
    succeed(&mut javac)?;
    Ok(["-cp".into(), class_path, main_class])
}

/// Makes every branch go the other way, and gives each call the classes that an earlier one had.
fn scramble(profile: &mut Profile) {
    let mut earlier = CallProfile::default();
    for method in profile.values_mut() {
        method.branches.values_mut().for_each(|counts| counts.reverse());
        for call in method.calls.values_mut().filter(|call| !call.receivers.is_empty() || !call.arguments.is_empty()) {
            std::mem::swap(call, &mut earlier);
        }
    }
}

impl Case<'_> {
    fn expected(&self) -> Result<Behaviour> {
        let mut java = process::jdk_tool("java")?;
        let is_for_java = |flag: &&String| *flag == "-ea" || flag.starts_with("-D");
        java.args(self.directives.flags.iter().filter(is_for_java));
        let options = self.directives.environment.iter().filter(|(name, _)| name == "CAPTIVE_OPTIONS");
        java.args(options.flat_map(|(_, options)| options.split_whitespace()));
        let expected = self.observe(java.args(&self.directives.java_flags).args(&self.input), &[])?;
        let Outcome { stdout, stderr, .. } = &expected.outcome;
        let is_compared = !stdout.is_empty() || self.directives.same_stderr && !stderr.is_empty();
        ensure!(is_compared || self.directives.jar.is_some(), "java prints nothing to compare: {}", expected.outcome);
        ensure!(!stderr.starts_with(b"Error: "), "java cannot start the program: {}", expected.outcome);
        Ok(expected)
    }

    fn train(&self, source: &[String], folder: &Path) -> Result<PathBuf> {
        fs::create_dir(folder)?;
        let (file, is_scrambled) = (folder.join("training.json"), source == ["scrambled"]);
        let input = match is_scrambled || source == ["same"] {
            true => self.input.clone(),
            false => prepare_input(self.path, self.directives, source, &folder.join("classes"))?,
        };
        let mut captive = process::captive();
        captive.arg("train").args(input).arg("-o").arg(&file).arg("--").args(&self.directives.arguments);
        succeed(captive.current_dir(folder))?;
        let mut training = Training::read(&file)?;
        ensure!(!training.profile.is_empty(), "training gave no profile");
        if is_scrambled {
            scramble(&mut training.profile);
            fs::write(&file, training.into_json()?)?;
        }
        Ok(file)
    }

    /// Returns the words of the command that runs the executable.
    fn build(&self, flags: &[String]) -> Result<Vec<PathBuf>> {
        let for_all = env::var("CAPTIVE_TEST_FLAGS").unwrap_or_default();
        let own = self.directives.flags.iter().chain(flags).map(String::as_str);
        let flags: Vec<&str> = for_all.split_whitespace().chain(own).collect();
        let executable = self.scratch.path().join("program");
        let mut captive = process::captive();
        succeed(captive.args(["build", "--verify-ir"]).args(&flags).args(&self.input).arg("-o").arg(&executable))?;

        let target = flags.iter().rev().find_map(|flag| flag.strip_suffix("-unknown-linux-gnu"));
        Ok(match target.map(|name| name.trim_start_matches("--target=")).filter(|&name| name != env::consts::ARCH) {
            Some(name) => {
                vec![format!("qemu-{name}").into(), "-L".into(), format!("/usr/{name}-linux-gnu").into(), executable]
            }
            None => vec![executable],
        })
    }

    /// Every run gets a fresh working folder of the same name.
    fn observe(&self, command: &mut Command, environment: &[(String, String)]) -> Result<Behaviour> {
        let folder = self.scratch.path().join("work");
        fs::create_dir(&folder)?;
        for file in &self.directives.files {
            let source = tests_folder().join(file);
            let copy = folder.join(source.file_name().context("`file:` names no file")?);
            fs::copy(&source, copy).with_context(|| format!("cannot copy {file}"))?;
        }
        command.envs(self.directives.environment.iter().chain(environment).cloned());
        command.args(&self.directives.arguments).current_dir(&folder);
        let outcome = process::run(command, self.directives.stdin.as_bytes())?;
        let read = |name: String| Ok((name.clone(), fs::read(folder.join(name))?));
        let files = entry_resources(&folder, 0)?.into_iter().map(read).collect::<Result<_>>()?;
        fs::remove_dir_all(folder)?;
        Ok(Behaviour { outcome, files })
    }

    fn compare(&self, expected: &Behaviour, actual: &Behaviour) -> Result<()> {
        let endings = format!("java: {}\ncaptive: {}", expected.outcome, actual.outcome);
        let same = |what: &str, expected: &[u8], found: &[u8]| {
            if let Some(Difference { line, expected, actual: found, .. }) =
                Difference::between_streams("", "", expected, found)
            {
                let line = line.unwrap_or_default();
                bail!("{what} differs at line {line}\n  java:    {expected}\n  captive: {found}\n{endings}");
            }
            Ok(())
        };
        same("standard output", &expected.outcome.stdout, &actual.outcome.stdout)?;
        if self.directives.same_stderr {
            same("standard error", &expected.outcome.stderr, &actual.outcome.stderr)?;
        }
        let status = expected.outcome.status;
        ensure!(
            actual.outcome.status == status,
            "java ended with {status}, and the executable with {}",
            actual.outcome
        );
        let (wanted, left) = (expected.files.keys(), actual.files.keys());
        ensure!(wanted.clone().eq(left.clone()), "java left the files {wanted:?}, and the executable {left:?}");
        expected.files.iter().try_for_each(|(name, bytes)| same(name, bytes, &actual.files[name]))
    }

    /// The last run was of the instrumented build.
    fn check_statistics(&self) -> Result<()> {
        let Directives { bounds, expectations, .. } = self.directives;
        if bounds.is_empty() && expectations.is_empty() {
            return Ok(());
        }
        let statistics: Value = serde_json::from_slice(&fs::read(self.scratch.path().join("statistics"))?)?;
        let classes = if expectations.is_empty() { Vec::new() } else { self.own_classes()? };
        let verdicts = expectations.iter().map(|expectation| expectation.check(&statistics, &classes));
        let results = bounds.iter().map(|bound| bound.check(&statistics)).chain(verdicts);
        let failures: Vec<String> = results.filter_map(|result| Some(format!("{:#}", result.err()?))).collect();
        ensure!(failures.is_empty(), "{}", failures.join("\n"));
        Ok(())
    }

    fn own_classes(&self) -> Result<Vec<String>> {
        let folder = self.scratch.path().join("classes");
        let mut classes = Vec::new();
        for name in entry_resources(&folder, 0)? {
            let file = ClassFile::parse(&fs::read(folder.join(name))?)?;
            if file.text_attribute(&file.attributes, "SourceFile").is_some_and(|source| self.path.ends_with(&**source))
            {
                classes.push(file.name.replace('/', "."));
            }
        }
        Ok(classes)
    }

    fn check_size(&self) -> Result<()> {
        let Some(limit) = self.directives.methods_below else { return Ok(()) };
        let main = format!("{}.main", self.input[2].replace('/', "."));
        let report = succeed(process::captive().args(["why", &main, "--format", "json"]).args(&self.input))?;
        let reached = serde_json::from_str::<Value>(&report)?["reachable_methods"].as_u64().context("no count")?;
        ensure!(
            reached < limit,
            "{reached} methods are reachable, not under {limit}; `captive why` shows what pulls one in"
        );
        Ok(())
    }
}
