//! What each subcommand prints, writes and returns.

use std::fs;
use std::os::unix::process::ExitStatusExt;
use std::time::Duration;

use anyhow::Result;
use serde_json::Value;

use crate::assembler::{Class, MAIN};
use crate::folder::{Folder, fails, jar};
use crate::process::{self, succeed};

#[test]
fn wrong_usage_has_status_2() -> Result<()> {
    let folder = Folder::new()?;
    for (line, phrase) in [
        ("", "Usage"),
        ("biuld", "build"),
        ("build", "INPUT"),
        ("build --no-escpae Main", "--no-escape"),
        ("build -O7 Main", "0, 2"),
        ("build --target mips Main", "aarch64-unknown-linux-gnu"),
        ("build -Xmx64m Main", "CAPTIVE_OPTIONS=-Xmx64m"),
        ("build -ea:org.app... Main", "use -ea for all"),
        ("build -jar app.jar Main.java", "only the jar"),
        ("run Main argument", "go after --"),
        ("compare -O0 Main", "leave out"),
        ("shape --library Main", "leave out --library"),
        ("compare --runs 0 Main", "--runs"),
    ] {
        fails(&mut folder.captive(&line.split_whitespace().collect::<Vec<_>>()), 2, &[phrase])?;
    }
    Ok(())
}

#[test]
fn completions_name_the_options() -> Result<()> {
    for shell in ["bash", "zsh", "fish"] {
        assert!(succeed(process::captive().args(["completions", shell]))?.contains("no-escape"), "{shell}");
    }
    Ok(())
}

#[test]
fn run_passes_arguments_settings_input_and_status() -> Result<()> {
    let folder = Folder::new()?;
    let source = r#"class Echo { public static void main(String[] args) throws Exception {
        System.out.println(String.join("|", args) + "|" + System.getProperty("a") + "|" + (char) System.in.read());
        try { assert false; } catch (AssertionError enabled) { System.exit(7); }
    } }"#;
    folder.write("Echo.java", source)?;
    folder.write("tmp/marker", "")?;
    let mut run = folder.captive(&["run", "-ea", "-Da=0", "-Da=b=c", "Echo.java", "--", "-cp", "@x", "", "--", "a b"]);
    let outcome = process::run(run.env("TMPDIR", folder.path("tmp")), b"!")?;
    assert_eq!(outcome.status.code(), Some(7), "{outcome}");
    assert_eq!(String::from_utf8(outcome.stdout)?, "-cp|@x||--|a b|b=c|!\n");
    assert!(outcome.stderr.is_empty());
    assert_eq!(fs::read_dir(folder.path("tmp"))?.count(), 1);
    Ok(())
}

#[test]
fn builds_repeat_byte_for_byte_and_need_no_home() -> Result<()> {
    let app = jar(&[
        ("META-INF/MANIFEST.MF", b"Main-Class: a/b/Main\n"),
        ("a/b/Main.class", &Class::printing("a/b/Main", "text").bytes()),
    ])?;
    let (first, second) = (Folder::new()?, Folder::new()?);
    for (folder, threads) in [(&first, "1"), (&second, "3")] {
        folder.write("app.jar", &app)?;
        let mut build = folder.captive(&["build", "-jar", "app.jar"]);
        succeed(build.env("RAYON_NUM_THREADS", threads).env("HOME", "/proc/none"))?;
    }
    assert!(first.read("app")? == second.read("app")?);
    fs::remove_file(first.path("app.jar"))?;
    assert_eq!(succeed(first.program("app", &[]).env_clear())?, "text\n");
    Ok(())
}

#[test]
fn the_output_is_replaced_only_on_success() -> Result<()> {
    let folder = Folder::new()?;
    folder.write("out/old", "old")?;
    folder.write("Bad.class", Class::new("Bad", "java/lang/Object").method(MAIN, "pop; return").bytes())?;
    folder.write("app.jar", jar(&[("Main.class", &Class::printing("Main", "text").bytes())])?)?;
    folder.refuses("build Bad -o out/old", &["invalid"])?;
    folder.refuses("build -cp app.jar Main -o out", &["out: it is a folder", "-o"])?;
    folder.refuses("build -cp app.jar Main -o ./app.jar", &["one of the inputs"])?;
    folder.refuses("build -cp app.jar Main -o out/old/new", &["cannot write out/old/new", "-o"])?;
    folder.refuses("build -O0 -cp app.jar Main -o /dev/full", &["/dev/full", "No space left"])?;

    folder.write("tmp/marker", "")?;
    let mut build = folder.captive(&["build", "-cp", "app.jar", "Main", "-o", "out/old"]);
    let mut child = build.env("TMPDIR", folder.path("tmp")).spawn()?;
    while fs::read_dir(folder.path("tmp"))?.count() == 1 && child.try_wait()?.is_none() {
        std::thread::sleep(Duration::from_millis(1));
    }
    // SAFETY: sending a signal touches no memory, and the process is our own child.
    unsafe { libc::kill(child.id() as i32, libc::SIGTERM) };
    assert_eq!(child.wait()?.signal(), Some(libc::SIGTERM));
    assert_eq!(fs::read_dir(folder.path("tmp"))?.count(), 1);
    assert_eq!(folder.read("out/old")?, b"old");
    Ok(())
}

#[test]
fn why_gives_the_chain_in_every_format() -> Result<()> {
    let folder = Folder::new()?;
    let class = Class::new("Main", "java/lang/Object")
        .method(MAIN, "invokestatic Main.a\"&b:()V; return")
        .method("static a\"&b()V", "invokestatic Main.target:()V; return")
        .method("static target()V", "print text; return")
        .method("static unused()V", "return");
    folder.write("Main.class", class.bytes())?;
    let why = |method, format| succeed(&mut folder.captive(&["why", method, "Main", "--format", format]));

    let report: Value = serde_json::from_str(&why("Main.target", "json")?)?;
    let methods: Vec<_> = report["chain"].as_array().into_iter().flatten().map(|link| &link["method"]).collect();
    assert_eq!(report["version"], 1);
    assert_eq!(methods[methods.len() - 3..], ["main", "a\"&b", "target"]);
    assert!(why("Main.target", "html")?.contains("Main.target()V\n  from Main.a&quot;&amp;b\n  from Main.main\n"));
    assert!(why("Main.target", "dot")?.contains(r#"[label="Main.a\"&b"]"#));
    assert!(why("Main.unused", "text")?.starts_with("Main.unused is not among"));
    folder.refuses("why Main.tagret Main", &["no method matches", "near names: Main.target"])
}

#[test]
fn compare_reports_agreement_and_figures() -> Result<()> {
    let folder = Folder::new()?;
    let source = "class Sum { int value; public static void main(String[] args) throws Exception {
        long total = System.in.read();
        for (int i = 0; i < 1_000_000; i++) { Sum sum = new Sum(); sum.value = i; total += sum.value; }
        System.out.println(total + args[0]);
        System.exit(total % 1000 == 65 ? 3 : (int) System.nanoTime());
    } }";
    folder.write("Sum.java", source)?;
    let mut compare = folder.captive(&["compare", "--runs", "2", "--format", "json", "Sum.java", "--", "x"]);
    let outcome = process::run(&mut compare, b"A")?;
    assert!(outcome.status.success(), "{outcome}");
    let report: Value = serde_json::from_slice(&outcome.stdout)?;
    let figure = |build: &str, name: &str| report[build][name].as_f64().unwrap_or(f64::NAN);
    assert_eq!((&report["version"], &report["same"]), (&1.into(), &true.into()));
    assert!(figure("baseline", "heap_objects") >= 1e6 && figure("optimized", "heap_objects") < 1e5, "{report:#}");
    assert!(figure("optimized", "peak_memory_bytes") < figure("java", "peak_memory_bytes"), "{report:#}");
    assert!(["baseline", "optimized", "java"].iter().all(|build| figure(build, "gc_count") >= 0.0), "{report:#}");
    Ok(())
}

#[test]
fn compare_holds_a_parallel_build_against_a_sequential_one() -> Result<()> {
    let folder = Folder::new()?;
    let source = "class Calls { static int count(int n) { return n < 2 ? 1 : count(n - 1) + count(n - 2); }
        public static void main(String[] args) { System.out.println(count(25 + args.length)); } }";
    folder.write("Calls.java", source)?;
    let compare = |format| {
        let mut command = folder.captive(&["compare", "--parallel", "--runs", "1", "--format", format, "Calls.java"]);
        process::succeed(command.env("CAPTIVE_THREADS", "2"))
    };
    let report: Value = serde_json::from_str(&compare("json")?)?;
    assert!(report["same"] == true && report["parallel"] == true, "{report:#}");
    assert!(report["optimized"]["parallel_jobs"].as_u64() > Some(0), "{report:#}");
    assert!(report["baseline"]["parallel_jobs"].is_null() && report["speedup"].as_f64() > Some(0.0), "{report:#}");
    let text = compare("text")?;
    assert!(text.contains("Jobs forked") && text.contains("x sequential"), "{text}");
    Ok(())
}

#[test]
fn compare_shows_the_first_difference() -> Result<()> {
    let folder = Folder::new()?;
    let source = r#"class Name { public static void main(String[] args) {
        System.out.println("same");
        System.out.println(System.getenv("CAPTIVE_STATS") == null ? "on java" : "native");
    } }"#;
    folder.write("Name.java", source)?;
    let outcome = process::run(&mut folder.captive(&["compare", "--runs", "1", "Name.java"]), b"")?;
    assert_eq!(outcome.status.code(), Some(1), "{outcome}");
    let start = "DIFFERENT: standard output, at line 2\n  java:        \"on java\\n\"\n  --no-escape: \"native\\n\"\n";
    let report = String::from_utf8(outcome.stdout)?;
    assert!(report.starts_with(start) && report.contains("Stack objects"), "{report}");
    Ok(())
}
