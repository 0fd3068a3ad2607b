//! `explain` and `purity`, held against the comments in the programs of `tests/reports` and against real runs.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result};
use serde_json::Value;

use crate::folder::{Folder, fails};
use crate::process::{self, succeed};

/// A folder with the program's source, and its classes in `classes`.
pub fn compiled(tests: &str, name: &str) -> Result<Folder> {
    let (folder, file) = (Folder::new()?, format!("{name}.java"));
    folder.write(&file, fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests").join(tests).join(&file))?)?;
    succeed(&mut folder.tool("javac", &["-g", "-d", "classes", &file])?)?;
    Ok(folder)
}

pub fn captive(folder: &Folder, line: &str) -> Command {
    folder.captive(&line.split(' ').collect::<Vec<_>>())
}

pub fn json(folder: &Folder, line: &str) -> Result<Value> {
    Ok(serde_json::from_str(&succeed(&mut captive(folder, &format!("{line} --format json")))?)?)
}

/// The comments that end lines of code, by line, if they start with one of the words.
pub fn comments(folder: &Folder, name: &str, words: &[&str]) -> Result<BTreeMap<u64, String>> {
    let source = String::from_utf8(folder.read(&format!("{name}.java"))?)?;
    let found = (1..).zip(source.lines()).filter_map(|(number, line)| Some((number, line.split_once(" // ")?.1)));
    Ok(found
        .filter(|(_, text)| words.iter().any(|it| text.starts_with(it)))
        .map(|(at, it)| (at, it.to_owned()))
        .collect())
}

pub fn items(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().into_iter().flatten()
}

pub fn texts(value: &Value) -> String {
    items(value).filter_map(Value::as_str).collect::<Vec<_>>().join(", ")
}

fn check_verdicts(folder: &Folder, name: &str, report: &Value) -> Result<()> {
    let expected = comments(folder, name, &["heap", "stack", "scalar", "region", "partial", "mixed", "removed"])?;
    assert!(!expected.is_empty());
    for (line, verdict) in expected {
        let site = items(&report["sites"]).chain(items(&report["locks"])).find(|site| site["line"] == line);
        let site = site.with_context(|| format!("no site on line {line}"))?;
        assert!(site["verdict"] == verdict && items(&site["why"]).count() > 0, "line {line}: {site:#}");
    }
    Ok(())
}

/// A method's line is that of its first statement.
fn check_purity(folder: &Folder, name: &str, report: &Value, assumes: bool) -> Result<()> {
    let expected = comments(folder, name, &["pure", "impure", "writes", "may write"])?;
    assert!(!expected.is_empty());
    for (line, comment) in expected {
        let is_it = |method: &&Value| method["line"] == line + 1 && !method["method"].to_string().contains("lambda$");
        let method = items(&report["methods"]).find(is_it).with_context(|| format!("no method on line {line}"))?;
        let is_pure = comment == "pure" || assumes && comment.contains("unless");
        if let Some(claim) = comment.strip_prefix("may write ").filter(|_| !is_pure) {
            let (written, read_only) = claim.split_once("; read-only ").unwrap_or((claim, ""));
            let is_read_only = |name: &str| items(&method["read_only"]).any(|it| it == name);
            let written = written.split(' ').next().unwrap_or_default();
            assert!(!is_read_only(written) && read_only.split_whitespace().all(is_read_only), "{comment}: {method:#}");
        }
        assert!(
            method["pure"] == is_pure && (is_pure == (items(&method["why"]).count() == 0)),
            "{comment}: {method:#}"
        );
        if let Some(writes) = comment.strip_prefix("writes ") {
            let (writes, read_only) = writes.split_once("; read-only ").unwrap_or((writes, ""));
            assert_eq!((&*texts(&method["writes"]), &*texts(&method["read_only"])), (writes, read_only), "line {line}");
        }
    }
    Ok(())
}

#[test]
fn purity_finds_pure_methods_and_write_sets() -> Result<()> {
    let folder = compiled("reports", "Effects")?;
    check_purity(&folder, "Effects", &json(&folder, "purity -cp classes Effects")?, false)?;
    let assuming = json(&folder, "purity -cp classes Effects --assume-pure-special-methods")?;
    check_purity(&folder, "Effects", &assuming, true)
}

#[test]
fn an_array_that_c_fills_is_not_read_only() -> Result<()> {
    let report = json(&compiled("reports", "Powers")?, "purity -cp classes Powers --library --method multiplyToLen")?;
    let method = &report["methods"][0];
    assert!(texts(&method["writes"]).contains("z[*]") && !texts(&method["read_only"]).contains('z'), "{method:#}");
    Ok(())
}

#[test]
fn verdicts_agree_with_the_counts_of_a_run() -> Result<()> {
    let folder = compiled("reports", "Orders")?;
    succeed(&mut captive(&folder, "build --instrument -cp classes Orders"))?;
    succeed(folder.program("orders", &[]).env("CAPTIVE_STATS", "counts.json"))?;
    let report = json(&folder, "explain -cp classes Orders --library --counts counts.json")?;
    let (mut counted, statistics) = (0, serde_json::from_slice::<Value>(&folder.read("counts.json")?)?);
    for site in items(&report["sites"]) {
        let [heap, other, bytes] =
            ["heap_objects", "other_objects", "heap_bytes"].map(|it| site[it].as_u64().unwrap_or(0));
        counted += bytes;
        let is_own = site["class"] == "Orders";
        let agrees = match site["verdict"].as_str() {
            Some("heap") => !is_own || heap > 0 && other == 0,
            Some("partial" | "mixed") => !is_own || heap > 0 && other > 0,
            _ => heap == 0 && (!is_own || other > 0),
        };
        assert!(agrees, "{site:#}");
    }
    assert_eq!((counted, &report["unlisted_heap_bytes"]), (statistics["heap_bytes"].as_u64().unwrap_or(0), &0.into()));
    assert_eq!(report["sites"][0]["method"], "record", "the costliest site comes first");

    let own = json(&folder, "explain -cp classes Orders")?;
    check_verdicts(&folder, "Orders", &own)?;
    let text = succeed(&mut captive(&folder, "explain -cp classes Orders --method record"))?;
    let wanted =
        ["new Orders$Line in Orders.record: heap", "| remember(line);", "static field Orders.latest", "1 allocation:"];
    assert!(wanted.iter().all(|phrase| text.contains(phrase)), "{text}");
    let limited = succeed(&mut captive(&folder, "explain -cp classes Orders --no-escape --method price"))?;
    assert!(limited.contains("Orders.price: heap") && limited.contains("--no-escape"), "{limited}");
    let graph = succeed(&mut captive(&folder, "explain -cp classes Orders --method record --format dot"))?;
    assert!(graph.starts_with("digraph") && graph.contains("escapes globally"), "{graph}");
    Ok(())
}

#[test]
fn the_summary_sorts_heap_bytes_by_cause() -> Result<()> {
    let folder = compiled("reports", "Causes")?;
    succeed(&mut captive(&folder, "build --instrument -cp classes Causes"))?;
    succeed(folder.program("causes", &[]).env("CAPTIVE_STATS", "counts.json"))?;
    let line = "explain -cp classes Causes --summary --counts counts.json";
    let summary = json(&folder, line)?;
    let expected = comments(&folder, "Causes", &["escapes", "unknown_call", "no_room", "not_moved"])?;
    assert_eq!(expected.len(), 4);
    for (number, cause) in expected {
        let group = items(&summary["causes"]).find(|group| group["cause"] == cause);
        assert!(group.is_some_and(|group| group["sites"][0]["line"] == number), "{cause}: {summary:#}");
    }
    let statistics: Value = serde_json::from_slice(&folder.read("counts.json")?)?;
    assert_eq!(summary["heap_bytes"], statistics["heap_bytes"]);
    let text = succeed(&mut captive(&folder, line))?;
    assert!(text.contains("# Captured, but has no room") && text.ends_with("100.0%\n"), "{text}");
    fails(&mut captive(&folder, "explain -cp classes Causes --summary"), 2, &["--counts"])
}

#[test]
fn guards_fail_with_the_path() -> Result<()> {
    let folder = compiled("reports", "Orders")?;
    for (line, status, phrase) in [
        ("explain --require-no-heap Orders.checkout", 0, "No required method"),
        ("explain --require-no-heap checkout --require-no-heap main", 1, "Orders.main allocates on the heap"),
        ("purity --require-pure Orders.checkout", 0, "Every required method"),
        ("purity --require-pure Orders.record", 1, "Orders.java:47: writes Orders.latest"),
    ] {
        let outcome = process::run(&mut captive(&folder, &format!("{line} -cp classes Orders")), b"")?;
        let says = String::from_utf8_lossy(&outcome.stdout).contains(phrase);
        assert!(outcome.status.code() == Some(status) && says, "{line}: {outcome}");
    }
    folder.refuses("purity -cp classes Orders --require-pure Orders.chekout", &["matches no reachable method"])?;
    folder.refuses("explain -cp classes Orders --counts Orders.java", &["Orders.java", "--instrument"])?;
    fails(&mut captive(&folder, "explain -cp classes Orders --format dot"), 2, &["--method"])
}

#[test]
fn a_library_is_open_to_its_clients() -> Result<()> {
    let folder = compiled("reports", "Shapes")?;
    succeed(&mut folder.tool("jar", &["cf", "shapes.jar", "-C", "classes", "."])?)?;
    check_verdicts(&folder, "Shapes", &json(&folder, "explain shapes.jar")?)?;
    check_purity(&folder, "Shapes", &json(&folder, "purity -jar shapes.jar")?, false)?;
    folder.refuses("build shapes.jar", &["no Main-Class"])
}

/// The document as it stands after its scripts have run.
fn rendered(folder: &Folder, suffix: &str) -> Result<String> {
    let mut chromium = process::command("chromium");
    // SAFETY: `geteuid` has no preconditions.
    chromium.args((unsafe { libc::geteuid() } == 0).then_some("--no-sandbox"));
    let offline = "--disable-quic --disable-background-networking --disable-component-update --disable-sync";
    chromium.args(offline.split(' ')).args(["--headless", "--disable-gpu", "--no-first-run", "--dump-dom"]);
    chromium.arg(format!("--user-data-dir={}", folder.path("profile").display()));
    succeed(chromium.arg(format!("file://{}{suffix}", folder.path("page.html").display())))
}

#[test]
fn pages_search_and_keep_source_as_text() -> Result<()> {
    let folder = compiled("reports", "Orders")?;
    folder.write("page.html", succeed(&mut captive(&folder, "explain -cp classes Orders --format html"))?)?;
    let page = rendered(&folder, "?search=heap+record")?;
    assert!(page.contains("1 of 8 match") && page.matches("hidden=\"\"").count() == 7, "{page}");
    assert!(
        page.contains("<title>Allocations of Orders</title>") && page.contains("&lt;script&gt;document.title"),
        "{page}"
    );
    assert!(page.contains("</summary><pre class=\"source\">"), "the source is unfolded: {page}");

    folder.write(
        "page.html",
        succeed(&mut captive(&folder, "purity -cp classes Orders --format html --method remember"))?,
    )?;
    let page = rendered(&folder, "#entry0")?;
    assert!(
        page.contains("<title>Purity of Orders</title>") && page.contains("</summary><p>Writes: <tt>Orders.latest"),
        "{page}"
    );
    Ok(())
}
