//! Names that a program computes, on a class path that is too large to keep whole: what the build guesses, what it says
//! of the rest, and what training adds.

use anyhow::Result;

use crate::folder::{Folder, fails};
use crate::process::{self, succeed};

const INPUT: [&str; 3] = ["-cp", "app.jar:lib.jar", "app.Plugins"];
const FILLERS: usize = 450;

fn plugins() -> Result<Folder> {
    let folder = Folder::new()?;
    let mut sources = vec!["Plugins.java".to_owned(), "lib/Many.java".to_owned()];
    folder.write(&sources[0], include_str!("keeping/Plugins.java"))?;
    folder.write(
        &sources[1],
        (0..FILLERS).fold("package lib;".to_owned(), |all, it| format!("{all} class F{it} {{}}")),
    )?;
    for (package, class, parent) in [
        ("app", "Own", ""),
        ("lib", "Configured", ""),
        ("lib", "Hidden", ""),
        ("lib", "Task", "extends Thread"),
        ("lib.codecs", "ZipCodec", ""),
    ] {
        let body = format!(r#"public String toString() {{ return "made {class}"; }}"#);
        sources.push(format!("{class}.java"));
        folder.write(
            &format!("{class}.java"),
            format!("package {package}; public class {class} {parent} {{ {body} }}"),
        )?;
    }
    succeed(folder.tool("javac", &["-d", "classes"])?.args(&sources))?;
    folder.write("classes/lib/settings.properties", "plugin = lib.Configured\r\ncall = decode\r\n")?;
    folder.write("classes/lib/texts/a b.txt", "first")?;
    folder.write("classes/lib/texts/second.txt", "second")?;
    for part in ["app", "lib"] {
        folder.write(
            "manifest",
            format!("Implementation-Version: of {part}\n\nName: lib/codecs/\nImplementation-Version: 9\n"),
        )?;
        folder.write("top/shared.txt", part)?;
        let jar = format!("{part}.jar");
        succeed(
            &mut folder.tool("jar", &["cfm", &jar, "manifest", "-C", "classes", part, "-C", "top", "shared.txt"])?,
        )?;
    }
    Ok(folder)
}

/// Gives what the build said.
fn build(folder: &Folder, options: &[&str]) -> Result<String> {
    let outcome = process::run(folder.captive(&["build", "-O0", "-o", "plugins"]).args(options).args(INPUT), b"")?;
    assert!(outcome.status.success(), "{outcome}");
    Ok(String::from_utf8_lossy(&outcome.stderr).into_owned())
}

fn agrees_with_java(folder: &Folder, actions: &[&str]) -> Result<()> {
    let on_java = process::run(folder.tool("java", &INPUT)?.args(actions), b"")?;
    let expected = String::from_utf8_lossy(&on_java.stdout);
    assert!(on_java.status.success() && !expected.contains("failed"), "{on_java}");
    let outcome = process::run(&mut folder.program("plugins", actions), b"")?;
    // From JDK 24 on, the library itself warns of `sun.misc.Unsafe`.
    assert_eq!(String::from_utf8_lossy(&outcome.stderr), String::from_utf8_lossy(&on_java.stderr));
    assert_eq!(String::from_utf8_lossy(&outcome.stdout), expected);
    Ok(())
}

/// Each miss is said once although the program swallows it, and the flag that it names mends it.
fn mend_misses(folder: &Folder, actions: &[&str]) -> Result<Vec<String>> {
    let twice = [actions, actions].concat();
    let outcome = process::run(&mut folder.program("plugins", &twice), b"")?;
    let warnings = String::from_utf8_lossy(&outcome.stderr);
    assert_eq!(warnings.lines().filter(|line| line.contains("captive train")).count(), actions.len() / 2, "{outcome}");
    let flags = warnings.lines().filter_map(|line| line.split_once("--keep ")?.1.split(',').next());
    Ok(flags.flat_map(|what| ["--keep".to_owned(), what.to_owned()]).collect())
}

#[test]
fn likely_names_are_kept_and_each_miss_names_its_mend() -> Result<()> {
    let folder = plugins()?;
    build(&folder, &[])?;
    #[rustfmt::skip]
    agrees_with_java(&folder, &[
        "make", "app.Own", "setting", "plugin", "codec", "Zip", "task", "lib.Task",
        "exists", "lib/F1.class", "exists", "lib/texts", "exists", "lib/none", "read", "app/Own.class",
        "read", "lib/texts/a b.txt", "sibling", "texts/second.txt", "all", "shared.txt", "walk", "lib/texts",
        "entry", "lib/texts/second.txt", "version", "app.Own", "version", "lib.codecs.ZipCodec",
        "source", "app.Own",
    ])?;
    let missed = ["make", "lib.Hidden", "read", "lib/F1.class", "call", "java.lang.Short", "peek", "delimiter"];
    let flags = mend_misses(&folder, &missed)?;
    build(&folder, &flags.iter().map(String::as_str).collect::<Vec<_>>())?;
    agrees_with_java(&folder, &missed)?;

    std::fs::remove_file(folder.path("app.jar"))?;
    assert!(succeed(&mut folder.program("plugins", &["source", "app.Own"]))?.ends_with("/plugins\n"));
    Ok(())
}

#[test]
fn training_adds_up_what_its_runs_look_up() -> Result<()> {
    let folder = plugins()?;
    let train = |actions: &[&str]| {
        let mut command = folder.captive(&["train", "-o", "runs.json"]);
        command.args(INPUT).arg("--").args(actions);
        command
    };
    let runs = [["make", "lib.Hidden", "read", "lib/F1.class"], ["call", "java.lang.Short", "peek", "delimiter"]];
    assert_eq!(succeed(&mut train(&runs[0]))?, "made Hidden\na class\n");
    succeed(&mut train(&runs[1]))?;
    assert_eq!(build(&folder, &["--training", "runs.json"])?, "");
    agrees_with_java(&folder, &runs.concat())?;

    folder.write("Later.java", "package app; class Later {}")?;
    succeed(&mut folder.tool("javac", &["-d", "classes", "Later.java"])?)?;
    succeed(&mut folder.tool("jar", &["uf", "app.jar", "-C", "classes", "app/Later.class"])?)?;
    assert!(build(&folder, &["--training", "runs.json"])?.contains("runs.json is stale"));
    agrees_with_java(&folder, &runs.concat())?;

    let whole = folder.read("runs.json")?;
    let newer = String::from_utf8(whole.clone())?.replace(r#""version": 1"#, r#""version": 99"#);
    for (content, phrase) in [(&whole[..whole.len() / 2], "damaged"), (newer.as_bytes(), "version 99")] {
        folder.write("runs.json", content)?;
        fails(folder.captive(&["build", "--training", "runs.json"]).args(INPUT), 1, &["runs.json", phrase])?;
        fails(&mut train(&runs[0]), 1, &["runs.json", phrase])?;
        assert_eq!(folder.read("runs.json")?, content);
    }
    Ok(())
}

#[test]
fn a_training_file_of_version_1_opens() -> Result<()> {
    let folder = Folder::new()?;
    folder.write("runs.json", format!("\u{feff}{}", include_str!("keeping/training-1.json").replace('\n', "\r\n")))?;
    let training = captive::training::Training::read(&folder.path("runs.json"))?;
    assert_eq!(training.into_json()?, include_str!("keeping/training-1.json"));

    folder.write("runs.json", include_str!("keeping/training-1-profile.json"))?;
    let training = captive::training::Training::read(&folder.path("runs.json"))?;
    assert_eq!(training.into_json()?, include_str!("keeping/training-1-profile.json"));
    Ok(())
}
