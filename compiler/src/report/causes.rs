//! The report of `captive explain --summary`: the heap bytes of a run, by what keeps them there.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use serde::Serialize;

use super::bytes;
use super::explain::{Report, Site};
use super::html::{Bar, chart, escape, page};
use super::steps::Place;
use super::table::Table;
use crate::analysis::escape::Reason;
use crate::analysis::trail::{Event, Obstacle, Trail};
use crate::opt::verdicts::Fate;

const WORST_SITES: usize = 5;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Cause {
    Escapes,
    UnknownCall,
    Budget,
    NoRoom,
    NotMoved,
}

impl Cause {
    /// The last step of a trail decides. A site that has a region uses the heap only when the region is full.
    pub fn of(fate: Fate, trail: &Trail) -> Cause {
        match trail.steps.last().map(|&(_, event)| event) {
            _ if fate > Fate::Partial => Cause::NoRoom,
            Some(Event::Escapes(reason) | Event::StoredBy(_, reason)) => match reason {
                Reason::UnanalysableCall | Reason::Unlikely => Cause::UnknownCall,
                Reason::OverBudget => Cause::Budget,
                _ => Cause::Escapes,
            },
            Some(Event::ToUnknownCaller | Event::LeftOnHeap(Obstacle::NotRedirected)) => Cause::UnknownCall,
            Some(Event::NotTraced | Event::LeftOnHeap(Obstacle::Budget | Obstacle::InlineDepth)) => Cause::Budget,
            Some(Event::LeftOnHeap(Obstacle::NoRoom)) => Cause::NoRoom,
            Some(Event::LeftOnHeap(_)) => Cause::NotMoved,
            _ => Cause::Escapes,
        }
    }

    fn title(self) -> &'static str {
        match self {
            Cause::Escapes => "Escapes",
            Cause::UnknownCall => "Reaches an unknown call",
            Cause::Budget => "Past a budget",
            Cause::NoRoom => "Captured, but has no room",
            Cause::NotMoved => "Captured, but not moved",
        }
    }
}

#[derive(Serialize)]
pub struct Summary {
    program: String,
    heap_bytes: u64,
    /// The costliest first.
    causes: Vec<Group>,
    /// At sites that are not selected, or not in this program.
    unlisted_heap_bytes: u64,
}

#[derive(Serialize)]
struct Group {
    cause: Cause,
    heap_bytes: u64,
    /// The worst.
    sites: Vec<Site>,
}

impl Summary {
    /// The report must have counts.
    pub fn new(report: Report) -> Summary {
        let mut groups: BTreeMap<Cause, Group> = BTreeMap::new();
        for site in report.sites.into_iter().filter(|site| site.heap_bytes() > 0) {
            let cause = site.cause;
            let group = groups.entry(cause).or_insert(Group { cause, heap_bytes: 0, sites: Vec::new() });
            group.heap_bytes += site.heap_bytes();
            if group.sites.len() < WORST_SITES {
                group.sites.push(site);
            }
        }
        let mut causes: Vec<Group> = groups.into_values().collect();
        causes.sort_by_key(|group| Reverse(group.heap_bytes));
        let unlisted_heap_bytes = report.unlisted_heap_bytes.unwrap_or_default();
        let heap_bytes = unlisted_heap_bytes + causes.iter().map(|group| group.heap_bytes).sum::<u64>();
        Summary { program: report.program, heap_bytes, causes, unlisted_heap_bytes }
    }

    pub fn places(&mut self) -> impl Iterator<Item = &mut Place> {
        self.causes.iter_mut().flat_map(|group| &mut group.sites).flat_map(Site::places)
    }

    fn rows(&self) -> impl Iterator<Item = (&'static str, u64)> {
        let unlisted = (self.unlisted_heap_bytes > 0).then_some(("At other sites", self.unlisted_heap_bytes));
        self.causes.iter().map(|group| (group.cause.title(), group.heap_bytes)).chain(unlisted)
    }

    fn share(&self, part: u64) -> String {
        format!("{:.1}%", 100.0 * part as f64 / self.heap_bytes.max(1) as f64)
    }

    pub fn text(&self) -> String {
        let rows = self.rows().chain([("All", self.heap_bytes)]);
        let rows = rows.map(|(title, part)| vec![title.to_owned(), bytes(part), self.share(part)]);
        let heading = ["Cause", "Heap bytes", "Share"].map(String::from).to_vec();
        let mut text = String::new();
        for group in &self.causes {
            text += &format!("# {}\n\n", group.cause.title());
            text.extend(group.sites.iter().map(Site::text));
        }
        text + &Table([heading].into_iter().chain(rows).collect()).text()
    }

    pub fn html(&self) -> String {
        let bar =
            |(title, part)| Bar::new(title, part as f64, format!("{}, {}", bytes(part), self.share(part)), "heap");
        let mut body = chart("Heap bytes by cause", self.rows().map(bar));
        for group in &self.causes {
            let sites: String = group.sites.iter().map(Site::text).collect();
            body += &format!("<h2>{}</h2>\n<pre>{}</pre>\n", group.cause.title(), escape(sites.trim_end()));
        }
        page(&format!("Heap bytes of {}", self.program), &body)
    }
}
