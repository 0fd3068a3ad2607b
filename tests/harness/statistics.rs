//! Checks on what an executable writes to `CAPTIVE_STATS`.

use anyhow::{Context, Result, bail, ensure};
use serde_json::Value;

/// `// stats: gc_count > 0`
pub struct Bound {
    name: String,
    relation: String,
    limit: f64,
}

impl Bound {
    pub fn parse(text: &str) -> Result<Bound> {
        let [name, relation @ ("<" | "=" | ">"), limit] = text.split_whitespace().collect::<Vec<_>>()[..] else {
            bail!("expected NAME < NUMBER, with <, = or >")
        };
        Ok(Bound { name: name.to_owned(), relation: relation.to_owned(), limit: limit.replace('_', "").parse()? })
    }

    pub fn check(&self, statistics: &Value) -> Result<()> {
        let Bound { name, relation, limit } = self;
        let value = statistic(statistics, name).with_context(|| format!("there is no statistic {name}"))?;
        let holds = match relation.as_str() {
            "<" => value < *limit,
            ">" => value > *limit,
            _ => value == *limit,
        };
        ensure!(holds, "expected {name} {relation} {limit}, but it is {value}");
        Ok(())
    }
}

/// One of the file, or `percent_bytes_off_heap` or `percent_objects_off_heap`.
fn statistic(statistics: &Value, name: &str) -> Option<f64> {
    let Some(unit) = name.strip_prefix("percent_").and_then(|rest| rest.strip_suffix("_off_heap")) else {
        return statistics[name].as_f64();
    };
    let [heap, stack, region] = ["heap", "stack", "region"].map(|place| statistics[format!("{place}_{unit}")].as_f64());
    Some(100.0 * (stack? + region?) / (heap? + stack? + region?))
}

/// `// expect: stack`, about the objects made on one line.
pub struct Expectation {
    line: u32,
    verdict: String,
}

impl Expectation {
    /// A remark may follow the verdict.
    pub fn parse(text: &str, line: u32) -> Result<Expectation> {
        let verdict = text.trim().split(|character: char| !character.is_alphabetic()).next().unwrap_or_default();
        ensure!(matches!(verdict, "stack" | "region" | "heap" | "mixed"), "expected stack, region, heap or mixed");
        Ok(Expectation { line, verdict: verdict.to_owned() })
    }

    /// `classes` are those compiled from the test's own file.
    pub fn check(&self, statistics: &Value, classes: &[String]) -> Result<()> {
        let sites = statistics["sites"].as_array().context("the statistics have no sites")?;
        let is_here = |at: &Value| at["line"] == self.line && classes.iter().any(|class| at["class"] == **class);
        let total = |kind: &str| -> u64 {
            let counters = sites.iter().filter(|counter| counter["kind"] == kind && is_here(&counter["site"]));
            counters.filter_map(|counter| counter["count"].as_u64()).sum()
        };
        let (heap, stack) = (total("heap"), total("stack") + total("region"));
        let found = match (heap, stack) {
            (0, 0) => "no allocation",
            (0, _) if self.verdict == "region" && total("region") > 0 => "region",
            (0, _) => "stack",
            (_, 0) => "heap",
            _ => "mixed",
        };
        let Expectation { line, verdict } = self;
        ensure!(
            found == verdict,
            "line {line}: expected {verdict}, found {found} ({heap} heap, {stack} stack objects)"
        );
        Ok(())
    }
}
