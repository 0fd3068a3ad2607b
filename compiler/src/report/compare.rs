//! The report of `captive compare`.

use serde::{Deserialize, Serialize};

use super::table::Table;
use super::{bytes, count, html};

/// How much of a differing line is shown on each side of the first differing byte.
const CONTEXT_BYTES: usize = 60;

#[derive(Serialize)]
pub struct Comparison {
    pub main_class: String,
    pub same: bool,
    pub difference: Option<Difference>,
    /// The baseline's median time over the optimized build's.
    pub speedup: f64,
    pub speedup_over_java: f64,
    pub runs: usize,
    /// The builds differ in `--parallel`, and not in escape analysis.
    pub parallel: bool,
    pub baseline: Figures,
    pub optimized: Figures,
    pub java: Figures,
}

#[derive(Serialize)]
pub struct Figures {
    /// The median of the timed runs.
    pub seconds: f64,
    pub min_seconds: f64,
    pub max_seconds: f64,
    pub peak_memory_bytes: u64,
    #[serde(flatten)]
    pub collector: Option<CollectorStatistics>,
    #[serde(flatten)]
    pub allocations: Option<AllocationStatistics>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct CollectorStatistics {
    pub gc_count: u64,
    pub gc_ms: f64,
    pub max_pause_ms: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub peak_heap_bytes: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub parallel_jobs: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stolen_tasks: Option<u64>,
}

#[derive(Serialize, Deserialize)]
pub struct AllocationStatistics {
    pub heap_objects: u64,
    pub heap_bytes: u64,
    pub stack_objects: u64,
    pub stack_bytes: u64,
    pub region_objects: u64,
    pub region_bytes: u64,
    pub lock_operations: u64,
}

/// The first point at which a run departs from the first run of `java`.
#[derive(Debug, PartialEq, Serialize)]
pub struct Difference {
    /// Which run departs.
    pub run: String,
    /// Standard output, standard error or the exit status.
    pub what: &'static str,
    pub line: Option<usize>,
    pub expected: String,
    pub actual: String,
}

impl Difference {
    pub fn between_streams(run: &str, what: &'static str, expected: &[u8], actual: &[u8]) -> Option<Difference> {
        if expected == actual {
            return None;
        }
        let shared = expected.iter().zip(actual).take_while(|(left, right)| left == right).count();
        let line_start = expected[..shared].iter().rposition(|&byte| byte == b'\n').map_or(0, |end| end + 1);
        let start = line_start.max(shared.saturating_sub(CONTEXT_BYTES));
        let excerpt = |stream: &[u8]| {
            let window = &stream[start..stream.len().min(shared + CONTEXT_BYTES)];
            match window.split_inclusive(|&byte| byte == b'\n').next() {
                Some(line) => {
                    format!("{}{:?}", if start > line_start { "…" } else { "" }, String::from_utf8_lossy(line))
                }
                None => "nothing more".to_owned(),
            }
        };
        let line = 1 + expected[..line_start].iter().filter(|&&byte| byte == b'\n').count();
        let (expected, actual) = (excerpt(expected), excerpt(actual));
        Some(Difference { run: run.to_owned(), what, line: Some(line), expected, actual })
    }

    fn text(&self) -> String {
        let Difference { run, what, line, expected, actual } = self;
        let place = line.map(|line| format!(", at line {line}")).unwrap_or_default();
        let width = run.len() + 1;
        let (reference, label) = ("java:", format!("{run}:"));
        format!("DIFFERENT: {what}{place}\n  {reference:width$} {expected}\n  {label} {actual}\n")
    }
}

/// What the baseline and the optimized build are called.
pub fn build_names(parallel: bool) -> [&'static str; 2] {
    if parallel { ["sequential", "--parallel"] } else { ["--no-escape", "optimized"] }
}

impl Comparison {
    pub fn text(&self) -> String {
        format!("{}\n{}\n{}\n", self.verdict(), self.table().text(), self.summary())
    }

    pub fn html(&self) -> String {
        let (verdict, summary) = (html::escape(&self.verdict()), html::escape(&self.summary()));
        let [baseline, optimized] = build_names(self.parallel);
        let runs =
            [(baseline, &self.baseline, "heap"), (optimized, &self.optimized, "scalar"), ("java", &self.java, "")];
        let chart = |title: &str, measure: fn(&Figures) -> Option<(f64, String)>| {
            let bar =
                |(name, run, colour)| measure(run).map(|(value, figure)| html::Bar::new(name, value, figure, colour));
            html::chart(title, runs.into_iter().filter_map(bar))
        };
        let charts = [
            chart("Time", |run| Some((run.seconds, format!("{:.3} s", run.seconds)))),
            chart("Heap bytes", |run| run.allocations.as_ref().map(|it| (it.heap_bytes as f64, bytes(it.heap_bytes)))),
            chart("Collector time", |run| run.collector.as_ref().map(|it| (it.gc_ms, format!("{:.1} ms", it.gc_ms)))),
            chart("Peak memory", |run| Some((run.peak_memory_bytes as f64, bytes(run.peak_memory_bytes)))),
        ];
        let (charts, table) = (charts.concat(), self.table().html());
        let body = format!("<pre>{verdict}</pre>\n<p>{summary}</p>\n<div class=\"charts\">{charts}</div>\n{table}");
        html::page(&self.main_class, &body)
    }

    fn verdict(&self) -> String {
        let same = || "Same standard output, standard error and exit status as java, in both builds.\n".to_owned();
        self.difference.as_ref().map_or_else(same, Difference::text)
    }

    fn table(&self) -> Table {
        let row = |heading: &str, cell: &dyn Fn(&Figures) -> Option<String>| {
            let cells = [&self.baseline, &self.optimized, &self.java].map(|column| cell(column).unwrap_or("-".into()));
            [heading.to_owned()].into_iter().chain(cells).collect()
        };
        let [baseline, optimized] = build_names(self.parallel);
        Table(vec![
            ["", baseline, optimized, "java"].map(String::from).to_vec(),
            row("Heap objects", &|run| Some(count(run.allocations.as_ref()?.heap_objects))),
            row("Heap bytes", &|run| Some(bytes(run.allocations.as_ref()?.heap_bytes))),
            row("Stack objects", &|run| Some(count(run.allocations.as_ref()?.stack_objects))),
            row("Stack bytes", &|run| Some(bytes(run.allocations.as_ref()?.stack_bytes))),
            row("Lock operations", &|run| Some(count(run.allocations.as_ref()?.lock_operations))),
            row("Collections", &|run| Some(count(run.collector.as_ref()?.gc_count))),
            row("Collector time", &|run| Some(format!("{:.1} ms", run.collector.as_ref()?.gc_ms))),
            row("Peak memory", &|run| Some(bytes(run.peak_memory_bytes))),
            row(&format!("Time, median of {}", self.runs), &|run| Some(format!("{:.3} s", run.seconds))),
            row("Spread", &|run| Some(format!("{:.3}-{:.3} s", run.min_seconds, run.max_seconds))),
            row("Speedup", &|run| Some(format!("{:.2}x", self.baseline.seconds / run.seconds))),
        ])
    }

    fn summary(&self) -> String {
        let (baseline, optimized) = (&self.baseline, &self.optimized);
        let work = optimized.collector.as_ref().and_then(|it| it.parallel_jobs.zip(it.stolen_tasks));
        let effect = match (&baseline.allocations, &optimized.allocations) {
            _ if self.parallel => match work {
                Some((jobs @ 1.., tasks)) => {
                    format!("Jobs forked: {}. Tasks run by another thread: {}.", count(jobs), count(tasks))
                }
                _ => "Nothing was forked; captive shape tells why.".to_owned(),
            },
            (Some(before), Some(after)) if before.heap_bytes > 0 => {
                let removed = 100.0 * (1.0 - after.heap_bytes as f64 / before.heap_bytes as f64);
                format!("Escape analysis removed {removed:.1}% of heap bytes.")
            }
            _ => "The program left no allocation statistics.".to_owned(),
        };
        let overlap = baseline.min_seconds <= optimized.max_seconds && optimized.min_seconds <= baseline.max_seconds;
        let doubt = if overlap { " (within the spread)" } else { "" };
        let [name, _] = build_names(self.parallel);
        format!("{effect} Speed: {:.2}x {name}{doubt}, {:.2}x java.", self.speedup, self.speedup_over_java)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_the_first_difference() {
        let find = |expected: &str, actual: &str| {
            let found = Difference::between_streams("run", "stream", expected.as_bytes(), actual.as_bytes())?;
            Some(format!("{} {} {}", found.line?, found.expected, found.actual))
        };
        assert_eq!(find("a\nb\n", "a\nb\n"), None);
        assert_eq!(find("a\nbc\nd\n", "a\nbx\ny\n").unwrap(), r#"2 "bc\n" "bx\n""#);
        assert_eq!(find("a\n", "a").unwrap(), r#"1 "a\n" "a""#);
        assert_eq!(find("a\n", "a\nb").unwrap(), r#"2 nothing more "b""#);
        let (long, shown) = ("x".repeat(500), "x".repeat(CONTEXT_BYTES));
        let found = find(&format!("{long}a"), &format!("{long}b"));
        assert_eq!(found.unwrap(), format!(r#"1 …"{shown}a" …"{shown}b""#));
    }
}
