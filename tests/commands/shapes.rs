//! `captive shape`, held against the papers, against the comments in `tests/shapes`, and against real heaps.

use std::collections::BTreeSet;
use std::env;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use crate::folder::{Folder, fails};
use crate::process::{self, succeed};
use crate::reports::{captive, comments, compiled, items, json, texts};

const LAYOUTS: [&str; 5] = ["singleton", "list", "tree", "dag", "cycle"];

fn shapes_of(name: &str) -> Result<(Folder, Value)> {
    let folder = compiled("shapes", name)?;
    let report = json(&folder, &format!("shape -cp classes {name}"))?;
    Ok((folder, report))
}

fn held_by<'a>(report: &'a Value, variable: &str) -> Result<&'a Value> {
    let holds = |region: &&Value| items(&region["variables"]).any(|name| name == variable);
    items(&report["regions"]).find(holds).with_context(|| format!("no region is held by {variable}"))
}

fn reference<'a>(region: &'a Value, field: &str) -> impl Iterator<Item = &'a Value> {
    items(&region["references"]).filter(move |reference| reference["field"] == field)
}

#[test]
fn list_operations_keep_lists_of_separate_items() -> Result<()> {
    let (_, report) = shapes_of("Lists")?;
    for variable in ["searched", "inserted", "deleted", "reversed", "appended", "copied", "copiedInOrder", "sorted"] {
        let region = held_by(&report, variable)?;
        let interference: Vec<&Value> = reference(region, "item").map(|it| &it["interference"]).collect();
        assert!(region["layout"] == "list" && interference == ["disjoint"], "{variable}: {region:#}");
    }
    Ok(())
}

#[test]
fn the_papers_examples_give_the_papers_results() -> Result<()> {
    let (_, report) = shapes_of("Papers")?;
    for (variable, is_set) in [("initialized", true), ("untouched", false)] {
        let region = held_by(&report, variable)?;
        assert!(region["layout"] == "list" && region["flags"]["f"] == is_set, "{region:#}");
    }
    let reachability = &report["reachability"][0];
    assert_eq!([texts(&reachability["roots"]), texts(&reachability["exclusive"])], ["Papers$Graph", "Papers$Vertex"]);
    let updates = items(&report["loops"]).find(|it| !it["reachability"].is_null()).context("no loop has roots")?;
    assert!(updates["method"] == "graphLoop" && updates["parallel"] == true, "{updates:#}");
    Ok(())
}

#[test]
fn layouts_are_as_the_comments_say() -> Result<()> {
    let (folder, report) = shapes_of("Structures")?;
    let source = String::from_utf8(folder.read("Structures.java")?)?;
    let expected = comments(&folder, "Structures", &LAYOUTS)?;
    assert!(expected.len() > 10);
    for (line, layout) in expected {
        let declaration = source.lines().nth(line as usize - 1).and_then(|text| text.split(" = ").next());
        let variable = declaration.and_then(|text| text.rsplit(' ').next()).unwrap_or_default();
        let region = held_by(&report, variable).or_else(|_| held_by(&report, &format!("Structures.{variable}")))?;
        let without =
            region["layout_without"].as_object().map(|it| format!(", {} without {}", it["layout"], it["field"]));
        let halves = region["bipartite_with"].as_u64().map(|_| ", bipartite".to_owned());
        let found = format!("{}{}", region["layout"], halves.or(without).unwrap_or_default()).replace('"', "");
        assert_eq!(found, layout, "{variable}: {region:#}");
    }
    Ok(())
}

#[test]
fn a_point_can_be_named_and_every_format_shows_it() -> Result<()> {
    let folder = compiled("shapes", "Papers")?;
    let at = |point: &str| json(&folder, &format!("shape -cp classes Papers --at {point}"));
    assert_eq!(held_by(&at("Papers.java:57")?, "initialized")?["flags"]["f"], false);
    assert_eq!(held_by(&at("Papers.main:58")?, "initialized")?["flags"]["f"], true);
    assert_eq!(held_by(&at("Papers.chain")?, "head")?["layout"], "list");
    fails(&mut captive(&folder, "shape -cp classes Papers --at Papers.java:2"), 1, &["--at Papers.java:2 matches no"])?;
    fails(&mut captive(&folder, "shape -cp classes Papers --at main:x"), 2, &["not the number of a line"])?;
    for (format, phrase) in [("text", "list through nx"), ("dot", "digraph"), ("html", "badge list")] {
        let text = succeed(&mut captive(&folder, &format!("shape -cp classes Papers --format {format}")))?;
        assert!(text.contains(phrase) && text.contains("Papers$LNode"), "{text}");
    }
    let whole = json(&folder, "shape -cp classes Papers --no-project")?;
    assert_eq!(held_by(&whole, "initialized")?["layout"], "list");
    Ok(())
}

#[test]
fn a_call_of_exit_is_an_end_of_main() -> Result<()> {
    let folder = Folder::new()?;
    let source = "class Ring { Ring next; public static void main(String[] args) {
        Ring ring = new Ring(); ring.next = ring; System.exit(0); } }";
    folder.write("Ring.java", source)?;
    assert_eq!(held_by(&json(&folder, "shape Ring.java")?, "ring")?["layout"], "cycle");
    Ok(())
}

/// The programs of `tests/programs/parallel` say what they expect of each loop, and the harness runs them.
#[test]
fn loops_are_judged_as_the_comments_say() -> Result<()> {
    for name in ["Independent", "Dependent", "Failures", "Ahead"] {
        let folder = compiled("programs/parallel", name)?;
        let report = json(&folder, &format!("shape -cp classes {name}"))?;
        let expected = comments(&folder, name, &["parallel", "sequential"])?;
        assert!(!expected.is_empty());
        let is_met = |line: u64, comment: &str| {
            let (verdict, phrase) = comment.split_once(": ").unwrap_or((comment, ""));
            items(&report["loops"]).filter(|it| it["line"] == line).any(|it| {
                let is_explained =
                    items(&it["why"]).any(|step| step["text"].as_str().is_some_and(|it| it.contains(phrase)));
                is_explained && if verdict == "parallel" { it["forks"] == true } else { it["parallel"] == false }
            })
        };
        let unmet: Vec<_> = expected.iter().filter(|&(&line, comment)| !is_met(line, comment)).collect();
        assert!(unmet.is_empty(), "{name}: {unmet:#?}");
    }
    Ok(())
}

/// `CAPTIVE_TEST_SEEDS=FIRST..END` asks for a longer run.
#[test]
fn no_real_heap_is_worse_than_its_report() -> Result<()> {
    let range = env::var("CAPTIVE_TEST_SEEDS").unwrap_or("2..3".to_owned());
    let (first, end) = range.split_once("..").context("CAPTIVE_TEST_SEEDS must be FIRST..END")?;
    let (mut real, mut proved) = (BTreeSet::new(), BTreeSet::new());
    for seed in first.parse::<u32>()?..end.parse()? {
        hold_against_real_heaps(seed, &mut real, &mut proved).with_context(|| format!("seed {seed}"))?;
    }
    // The cases must hold every sort of heap, and the analysis must not get by with calling them all cycles.
    assert_eq!(Vec::from_iter(real), ["aliased", "cycle", "dag", "list", "shared", "singleton", "tree"]);
    assert!(["exclusive", "list", "tree"].iter().all(|it| proved.contains(*it)), "{proved:?}");
    Ok(())
}

fn hold_against_real_heaps(seed: u32, real: &mut BTreeSet<String>, proved: &mut BTreeSet<String>) -> Result<()> {
    const CASES: u32 = 20;
    let (folder, tests) = (compiled("shapes", "RealHeaps")?, Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests"));
    let mut generator = process::command("python3");
    generator.arg("-B").arg(tests.join("generator/heaps.py")).args(["Cases", &seed.to_string(), &CASES.to_string()]);
    folder.write("Cases.java", succeed(&mut generator)?)?;
    succeed(&mut folder.tool("javac", &["-g", "-d", "classes", "Cases.java"])?)?;
    let report = json(&folder, "shape -cp classes Cases --class Dice")?;
    let mut java = folder.tool("java", &["-cp", "classes", "RealHeaps"])?;
    for line in succeed(java.args((1..=CASES).map(|case| format!("Case{case}"))))?.lines() {
        let words: Vec<&str> = line.split(' ').collect();
        real.insert(words[1].to_owned());
        if let [field, "shared", class] = words[..] {
            let owner = field.replace(".owners", "$Owner");
            let mut claims = items(&report["reachability"]).filter(|it| texts(&it["roots"]) == owner);
            ensure!(claims.all(|it| items(&it["exclusive"]).all(|it| it != class)), "really {line}");
            continue;
        }
        let region = held_by(&report, words[0])?;
        let rank = |layout: &str| LAYOUTS.iter().position(|it| *it == layout);
        let is_covered = match words[1] {
            "aliased" => reference(region, "item").any(|it| it["interference"] == "aliased"),
            layout => rank(layout) <= region["layout"].as_str().and_then(rank),
        };
        ensure!(is_covered || region["known"] == false, "really {line}, but reported as {region:#}");
        proved.extend(region["layout"].as_str().map(String::from));
    }
    let is_proof = |it: &Value| texts(&it["roots"]).ends_with("Owner") && items(&it["exclusive"]).count() > 0;
    proved.extend(items(&report["reachability"]).any(is_proof).then(|| "exclusive".to_owned()));
    Ok(())
}
