//! The HTML pages of the reports: charts, a searchable list with each path drawn, and annotated source.

use std::collections::BTreeMap;

use super::explain::{self, Site, Violation};
use super::html::{Bar, chart, escape, page};
use super::steps::{Place, Sources, Step};
use super::{bytes, count, purity, shape};

const COSTLIEST: usize = 10;
/// Longer files are shown only around their annotated lines.
const WHOLE_FILE_LINES: usize = 400;
const CONTEXT_LINES: usize = 2;

/// One row of the list.
struct Entry<'a> {
    place: &'a Place,
    verdict: &'static str,
    title: String,
    remark: String,
    /// HTML.
    details: String,
}

fn badge(verdict: &str) -> String {
    format!("<span class=\"badge {verdict}\">{verdict}</span>")
}

fn path(steps: &[Step]) -> String {
    let item = |step: &Step| {
        let source = step.place.source.as_ref().map_or(String::new(), |it| format!("<code>{}</code>", escape(it)));
        format!("<li><b>{}</b> {}{source}", escape(&step.place.short()), escape(&step.text))
    };
    format!("<ol class=\"path\">{}</ol>", steps.iter().map(item).collect::<String>())
}

fn list(entries: &[Entry]) -> String {
    let mut html = String::from(
        "<input id=\"search\" type=\"search\" aria-label=\"Search\" \
         placeholder=\"Search by class, method, file or verdict\">\
         <p id=\"shown\" aria-live=\"polite\"></p>\n<div id=\"entries\">\n",
    );
    for (index, entry) in entries.iter().enumerate() {
        let (place, title, remark) = (escape(&entry.place.short()), escape(&entry.title), escape(&entry.remark));
        html += &format!(
            "<details id=\"entry{index}\"><summary>{} <b>{place}</b> {title} <small>{remark}</small></summary>\
             <template>{}</template></details>\n",
            badge(entry.verdict),
            entry.details
        );
    }
    html + "</div>\n"
}

fn annotated_sources(entries: &[Entry], sources: &Sources) -> String {
    let mut files: BTreeMap<String, BTreeMap<usize, String>> = BTreeMap::new();
    for (index, entry) in entries.iter().enumerate() {
        if let Some((path, line)) = entry.place.path().filter(|it| sources.contains_key(it)).zip(entry.place.line) {
            let link = format!(" <a href=\"#entry{index}\">{}</a>", badge(entry.verdict));
            *files.entry(path).or_default().entry(line as usize).or_default() += &link;
        }
    }
    let mut html = String::from(if files.is_empty() { "" } else { "<h2>Source</h2>\n" });
    for (path, notes) in &files {
        let lines = &sources[path];
        let is_near =
            |number: usize| notes.range(number.saturating_sub(CONTEXT_LINES)..=number + CONTEXT_LINES).next().is_some();
        let mut listing = String::new();
        for (number, line) in (1..).zip(lines).filter(|&(number, _)| lines.len() <= WHOLE_FILE_LINES || is_near(number))
        {
            listing += &format!("<i>{number}</i>{}{}\n", escape(line), notes.get(&number).map_or("", String::as_str));
        }
        let open = if files.len() == 1 { " open" } else { "" };
        html += &format!(
            "<details{open}><summary>{}</summary>\
             <template><pre class=\"source\">{listing}</pre></template></details>\n",
            escape(path)
        );
    }
    html
}

fn violations(violations: &[Violation]) -> String {
    let section = |it: &Violation| format!("<h2>Requirement not met: {}</h2>\n{}\n", escape(&it.method), path(&it.why));
    violations.iter().map(section).collect()
}

fn script() -> String {
    format!("<script>\n{}</script>\n", include_str!("page.js"))
}

fn site_entry(site: &Site) -> Entry<'_> {
    let subject = if site.is_lock() { "lock".to_owned() } else { format!("new {}", site.type_name) };
    let source = site.place.source.as_ref().map_or(String::new(), |it| format!("<code>{}</code>", escape(it)));
    let others = site.also.iter().map(|it| format!("<p>For other callers: {}</p>{}", badge(it.verdict), path(&it.why)));
    Entry {
        place: &site.place,
        verdict: site.verdict,
        title: format!("{subject} in {}.{}", site.place.class, site.place.method),
        remark: site.cost().unwrap_or_default(),
        details: source + &path(&site.why) + &others.collect::<String>(),
    }
}

pub fn explanation(report: &explain::Report) -> String {
    let by_verdict = |title: &str, sites: &[Site]| {
        let bar = |(verdict, sites): (&'static str, u64)| Bar::new(verdict, sites as f64, count(sites), verdict);
        chart(title, explain::Report::tally(sites).into_iter().map(bar))
    };
    let costly = report.sites.iter().enumerate().take(COSTLIEST).filter(|(_, site)| site.heap_bytes() > 0);
    let costly = costly.map(|(index, site)| {
        let label = format!("{} {}", site.place.short(), site.type_name.rsplit('.').next().unwrap_or_default());
        Bar::new(&label, site.heap_bytes() as f64, bytes(site.heap_bytes()), site.verdict)
            .linked(format!("entry{index}"))
    });
    let charts = chart("Costliest sites, by heap bytes", costly)
        + &by_verdict("Allocations", &report.sites)
        + &by_verdict("Locks", &report.locks);
    let entries: Vec<Entry> = report.sites.iter().chain(&report.locks).map(site_entry).collect();
    let body = format!(
        "<p>{}</p>\n{}<div class=\"charts\">{charts}</div>\n<h2>Sites</h2>\n{}{}{}",
        escape(&report.summary()),
        violations(&report.violations),
        list(&entries),
        annotated_sources(&entries, &report.sources),
        script()
    );
    page(&format!("Allocations of {}", report.program), &body)
}

fn method_entry(method: &purity::Method) -> Entry<'_> {
    let items = |title: &str, items: &[String]| match items {
        [] => String::new(),
        _ => format!("<p>{title}: <tt>{}</tt></p>", escape(&items.join(", "))),
    };
    Entry {
        place: &method.place,
        verdict: if method.pure { "pure" } else { "impure" },
        title: method.name(),
        remark: method.reason.unwrap_or_default().to_owned(),
        details: items("Writes", &method.writes) + &items("Read-only", &method.read_only) + &path(&method.why),
    }
}

pub fn purity(report: &purity::Report) -> String {
    let split = |title: &str, words: [&str; 2], (part, all): (u64, u64)| {
        let bars = [(words[0], part, "pure"), (words[1], all - part, "impure")];
        chart(title, bars.map(|(label, value, colour)| Bar::new(label, value as f64, count(value), colour)))
    };
    let [methods, parameters] = report.shares();
    let charts = split("Methods", ["pure", "impure"], methods)
        + &split("Parameters", ["read-only", "may be written"], parameters);
    let entries: Vec<Entry> = report.methods.iter().map(method_entry).collect();
    let body = format!(
        "<p>{}</p>\n{}<div class=\"charts\">{charts}</div>\n<h2>Methods</h2>\n{}{}{}",
        escape(&report.summary()),
        violations(&report.violations),
        list(&entries),
        annotated_sources(&entries, &report.sources),
        script()
    );
    page(&format!("Purity of {}", report.program), &body)
}

fn region_entry<'a>(region: &'a shape::Region, report: &'a shape::Report) -> Option<Entry<'a>> {
    let facts: String = region.facts().iter().map(|fact| format!("<li>{}", escape(fact))).collect();
    Some(Entry {
        place: region.sites.first().or(report.points.first())?,
        verdict: region.layout,
        title: format!("region {}: {}", region.id, region.title()),
        remark: region.layout_text(),
        details: format!("<ul>{facts}</ul>{}", path(&region.why)),
    })
}

fn loop_entry(it: &shape::Loop) -> Entry<'_> {
    Entry { place: &it.place, verdict: it.verdict(), title: it.title(), remark: String::new(), details: path(&it.why) }
}

pub fn shape(report: &shape::Report) -> String {
    let regions: Vec<Entry> = report.regions.iter().filter_map(|region| region_entry(region, report)).collect();
    let loops: Vec<Entry> = report.loops.iter().map(loop_entry).collect();
    let tally = |title: &str, entries: &[Entry], verdicts: &[&'static str]| {
        let counts =
            verdicts.iter().map(|&verdict| (verdict, entries.iter().filter(|it| it.verdict == verdict).count()));
        chart(title, counts.map(|(verdict, total)| Bar::new(verdict, total as f64, count(total as u64), verdict)))
    };
    let charts = tally(&report.heading(), &regions, &["singleton", "list", "tree", "dag", "cycle"])
        + &tally("Loops and calls", &loops, &["parallel", "independent", "sequential"]);
    let reachability: String = report.reachability.iter().map(|it| format!("<li>{}", escape(&it.text()))).collect();
    let entries: Vec<Entry> = regions.into_iter().chain(loops).collect();
    let body = format!(
        "<p>{}</p>\n<div class=\"charts\">{charts}</div>\n<ul>{reachability}</ul>\n<h2>Regions and loops</h2>\n{}{}{}",
        escape(&report.summary()),
        list(&entries),
        annotated_sources(&entries, &report.sources),
        script()
    );
    page(&format!("Shapes of {}", report.program), &body)
}
