//! The options that steer and check escape analysis.

use std::collections::BTreeMap;
use std::os::unix::process::ExitStatusExt;

use anyhow::{Context, Result};
use serde_json::Value;

use crate::folder::Folder;
use crate::process::{self, succeed};
use crate::reports::{captive, compiled};

#[test]
fn the_checker_names_the_site_of_a_wrong_verdict() -> Result<()> {
    let folder = Folder::new()?;
    let source = "class Leak { static Leak kept; int value;
        static void store(int n) { if (n > 0) store(n - 1); else kept = new Leak(); }
        static void carry(int n) { Leak last = null; for (int i = 0; i < n; i++) { Leak next = new Leak();
            next.value = last == null ? 0 : last.value + 1; last = kept = next; } }
        public static void main(String[] args) { if (args.length > 0) carry(args.length * 99); else store(3);
            System.out.println(kept.value++); } }";
    folder.write("Leak.java", source)?;
    for (method, line, arguments) in [("Leak.store", 2, &[][..]), ("Leak.carry", 3, &["loop"])] {
        succeed(&mut folder.captive(&[
            "build",
            "--check-escapes",
            "--assume-captured",
            method,
            "Leak.java",
            "-o",
            "leak",
        ]))?;
        let outcome = process::run(&mut folder.program("leak", arguments), b"")?;
        let site = format!("the Leak allocated at {method}(Leak.java:{line})");
        assert!(String::from_utf8_lossy(&outcome.stderr).contains(&site), "{outcome}");
        assert_eq!(outcome.status.signal(), Some(libc::SIGABRT), "{outcome}");
    }
    Ok(())
}

#[test]
fn the_checker_names_a_removed_lock_that_is_contended() -> Result<()> {
    let folder = Folder::new()?;
    let source = "class Clash {
        static void enter() { synchronized (Clash.class) { System.out.println(); } }
        public static void main(String[] args) throws Exception { Thread other = new Thread(Clash::enter);
            synchronized (Clash.class) { other.start(); other.join(20_000); } } }";
    folder.write("Clash.java", source)?;
    succeed(&mut folder.captive(&["build", "--check-escapes", "--assume-captured", "Clash.enter", "Clash.java"]))?;
    let outcome = process::run(&mut folder.program("clash", &[]), b"")?;
    assert!(String::from_utf8_lossy(&outcome.stderr).contains("removed at Clash.enter(Clash.java:2)"), "{outcome}");
    assert_eq!(outcome.status.signal(), Some(libc::SIGABRT), "{outcome}");
    Ok(())
}

#[test]
fn each_inlining_depth_captures_one_more_level() -> Result<()> {
    let folder = Folder::new()?;
    let source = "class Chain { int value;
        static Chain one() { return new Chain(); }
        static Chain inner() { return new Chain(); }
        static Chain two() { return inner(); }
        public static void main(String[] args) { int sum = 0;
            for (int i = 0; i < 100; i++) sum += new Chain().value + one().value + two().value;
            System.out.println(sum); } }";
    folder.write("Chain.java", source)?;
    for (depth, on_heap) in [("0", 200), ("1", 100), ("2", 0)] {
        succeed(&mut folder.captive(&["build", "--instrument", "--inline-depth", depth, "Chain.java", "-o", "chain"]))?;
        succeed(folder.program("chain", &[]).env("CAPTIVE_STATS", "stats.json"))?;
        let statistics: Value = serde_json::from_slice(&folder.read("stats.json")?)?;
        let sites = statistics["sites"].as_array().context("there are no sites")?;
        let counts = sites.iter().filter(|it| it["kind"] == "heap" && it["site"]["class"] == "Chain");
        assert_eq!(counts.filter_map(|it| it["count"].as_u64()).sum::<u64>(), on_heap, "depth {depth}");
    }
    Ok(())
}

#[test]
fn a_seed_shrinks_budgets_and_each_path_is_counted() -> Result<()> {
    let folder = compiled("reports", "Orders")?;
    let build = |flags: &str| -> Result<(Vec<u8>, BTreeMap<String, u64>)> {
        succeed(&mut captive(&folder, &format!("build -cp classes Orders --count-paths paths.json{flags}")))?;
        Ok((folder.read("orders")?, serde_json::from_slice(&folder.read("paths.json")?)?))
    };
    let (usual, shrunk) = (build("")?, build(" --shrink-budgets 1")?);
    let passed = "analysis::escape::solve: WORK_LIMIT";
    assert!(shrunk.1[passed] > usual.1[passed] + 20 && usual.1["opt::escape::scalar: replaced"] > 0);
    assert_eq!(usual.1["opt::escape::place: skipped target left alone"], 0);
    assert!(usual.0 != shrunk.0 && shrunk.0 == build(" --shrink-budgets 1")?.0);
    Ok(())
}
