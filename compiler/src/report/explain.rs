//! The report of `captive explain`.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::causes::Cause;
use super::steps::{self, Place, Sources, Step};
use super::{bytes, count};
use crate::opt::verdicts::{Fate, Fates, Origin, Subject};
use crate::world::World;

const UNKNOWN_TYPE: &str = "(chosen at run time)";
const LOCK_TYPE: &str = "(lock)";

#[derive(Serialize)]
pub struct Report {
    pub program: String,
    /// With counts, the costliest first.
    pub sites: Vec<Site>,
    pub locks: Vec<Site>,
    /// What the counted run allocated on the heap at sites that are not listed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unlisted_heap_bytes: Option<u64>,
    pub violations: Vec<Violation>,
    #[serde(skip)]
    pub sources: Sources,
}

#[derive(Serialize)]
pub struct Site {
    #[serde(flatten)]
    pub place: Place,
    #[serde(rename = "type")]
    pub type_name: String,
    pub verdict: &'static str,
    /// For a mixed verdict, the steps to the heap, or else to the costliest place.
    pub why: Vec<Step>,
    /// For a mixed verdict, what its other callers do.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub also: Vec<Alternative>,
    /// Why any of its objects are on the heap.
    #[serde(skip)]
    pub cause: Cause,
    #[serde(flatten)]
    pub counts: Option<Counts>,
}

#[derive(Serialize)]
pub struct Alternative {
    pub verdict: &'static str,
    pub why: Vec<Step>,
}

#[derive(Clone, Copy, Default, Serialize)]
pub struct Counts {
    pub heap_objects: u64,
    pub heap_bytes: u64,
    pub other_objects: u64,
    pub lock_operations: u64,
}

/// A method that was required not to allocate, or to be pure.
#[derive(Serialize)]
pub struct Violation {
    pub method: String,
    pub why: Vec<Step>,
}

/// The part of a `CAPTIVE_STATS` file that an `--instrument` build adds.
#[derive(Deserialize)]
pub struct Profile {
    sites: Vec<Counter>,
}

impl Profile {
    /// As `a.b.Class.method`.
    pub fn methods_using_heap(&self) -> BTreeSet<String> {
        let used = self.sites.iter().filter(|counter| counter.kind == "heap" && counter.bytes > 0);
        used.map(|counter| format!("{}.{}", counter.site.class, counter.site.method)).collect()
    }
}

#[derive(Deserialize)]
struct Counter {
    kind: String,
    count: i64,
    bytes: i64,
    site: CountedSite,
}

#[derive(Deserialize, PartialEq, Eq, PartialOrd, Ord)]
struct CountedSite {
    class: String,
    method: String,
    line: i64,
    #[serde(rename = "type")]
    type_name: String,
}

fn counted(number: u64, noun: &str) -> String {
    format!("{} {noun}{}", count(number), if number == 1 { "" } else { "s" })
}

fn word(fate: Fate, subject: Subject) -> &'static str {
    match (fate, subject) {
        (Fate::Heap, Subject::Lock) => "kept",
        (_, Subject::Lock) => "removed",
        (Fate::Heap, _) => "heap",
        (Fate::Partial, _) => "partial",
        (Fate::Region, _) => "region",
        (Fate::Stack, _) => "stack",
        (Fate::Scalar, _) => "scalar",
    }
}

impl Site {
    fn new(world: &World, origin: Origin, fates: &Fates) -> Option<Site> {
        let alternative =
            |(&fate, trail)| Alternative { verdict: word(fate, origin.subject), why: steps::of_trail(world, trail) };
        let mut alternatives = fates.iter().map(alternative);
        let first = alternatives.next()?;
        Some(Site {
            place: Place::new(world, (origin.method, Some(origin.offset))),
            type_name: match origin.subject {
                Subject::Object(class) => class.map_or(UNKNOWN_TYPE.to_owned(), |class| world.type_name(class)),
                Subject::Lock => LOCK_TYPE.to_owned(),
            },
            verdict: if fates.len() > 1 { "mixed" } else { first.verdict },
            why: first.why,
            also: alternatives.collect(),
            cause: fates.iter().next().map(|(&fate, trail)| Cause::of(fate, trail))?,
            counts: None,
        })
    }

    pub fn places(&mut self) -> impl Iterator<Item = &mut Place> {
        let steps = self.why.iter_mut().chain(self.also.iter_mut().flat_map(|it| &mut it.why));
        steps.map(|step| &mut step.place).chain([&mut self.place])
    }

    pub fn is_lock(&self) -> bool {
        self.type_name == LOCK_TYPE
    }

    pub fn heap_bytes(&self) -> u64 {
        self.counts.map_or(0, |counts| counts.heap_bytes)
    }

    pub fn cost(&self) -> Option<String> {
        let counts = self.counts?;
        Some(match (counts.heap_objects, counts.other_objects) {
            _ if self.is_lock() => counted(counts.lock_operations, "operation"),
            (0, 0) => "did not run".to_owned(),
            (0, others) => format!("{} off the heap", counted(others, "object")),
            (objects, _) => format!("{} in {}", bytes(counts.heap_bytes), counted(objects, "heap object")),
        })
    }

    pub fn text(&self) -> String {
        let subject = if self.is_lock() { "lock".to_owned() } else { format!("new {}", self.type_name) };
        let cost = self.cost().map_or(String::new(), |cost| format!(" ({cost})"));
        let Place { class, method, .. } = &self.place;
        let mut text = format!("{}: {subject} in {class}.{method}: {}{cost}\n", self.place.short(), self.verdict);
        text.extend(self.place.source.iter().map(|source| format!("  | {source}\n")));
        text += &steps::text(&self.why, Some(&self.place));
        text.extend(
            self.also.iter().map(|it| format!("  for other callers, {}:\n{}", it.verdict, steps::text(&it.why, None))),
        );
        text + "\n"
    }
}

impl Report {
    pub fn new(program: String, world: &World, fates: &BTreeMap<Origin, Fates>, violations: Vec<Violation>) -> Report {
        let mut all: Vec<Site> = fates.iter().filter_map(|(&origin, fates)| Site::new(world, origin, fates)).collect();
        all.sort_by_cached_key(|site| (site.place.path(), site.place.line));
        let (locks, sites) = all.into_iter().partition(Site::is_lock);
        Report { program, sites, locks, unlisted_heap_bytes: None, violations, sources: Sources::new() }
    }

    /// The counts of a line go to its first site of each type.
    pub fn add_counts(&mut self, profile: Profile) {
        let mut totals: BTreeMap<CountedSite, [i64; 4]> = BTreeMap::new();
        for mut counter in profile.sites {
            // A native method has a negative line of its own.
            counter.site.line = counter.site.line.max(-1);
            let total = totals.entry(counter.site).or_default();
            match &*counter.kind {
                "heap" => (total[0], total[1]) = (total[0] + counter.count, total[1] + counter.bytes),
                "lock" => total[3] += counter.count,
                _ => total[2] += counter.count,
            }
        }
        // A line may hold several sites, and only one that can use the heap should be charged for it.
        self.sites.sort_by_key(|site| !["heap", "mixed", "partial"].contains(&site.verdict));
        for site in self.sites.iter_mut().chain(&mut self.locks) {
            let Place { class, method, line, .. } = site.place.clone();
            let key =
                CountedSite { class, method, line: line.map_or(-1, i64::from), type_name: site.type_name.clone() };
            let total = totals.remove(&key).unwrap_or_default().map(|value| value.max(0) as u64);
            let [heap_objects, heap_bytes, other_objects, lock_operations] = total;
            site.counts = Some(Counts { heap_objects, heap_bytes, other_objects, lock_operations });
        }
        self.unlisted_heap_bytes = Some(totals.values().map(|total| total[1].max(0) as u64).sum());
        self.sites
            .sort_by_cached_key(|site| (std::cmp::Reverse(site.heap_bytes()), site.place.path(), site.place.line));
    }

    pub fn places(&mut self) -> impl Iterator<Item = &mut Place> {
        let of_sites = self.sites.iter_mut().chain(&mut self.locks).flat_map(Site::places);
        of_sites.chain(self.violations.iter_mut().flat_map(|it| &mut it.why).map(|step| &mut step.place))
    }

    /// How many sites have each verdict, the most costly verdict first.
    pub fn tally(sites: &[Site]) -> Vec<(&'static str, u64)> {
        let verdicts = ["heap", "mixed", "partial", "region", "stack", "scalar", "kept", "removed"];
        let counted =
            verdicts.map(|verdict| (verdict, sites.iter().filter(|site| site.verdict == verdict).count() as u64));
        counted.into_iter().filter(|&(_, sites)| sites > 0).collect()
    }

    pub fn summary(&self) -> String {
        let part = |sites: &[Site], noun: &str| {
            let verdicts: Vec<String> =
                Self::tally(sites).iter().map(|(verdict, sites)| format!("{sites} {verdict}")).collect();
            let colon = if sites.is_empty() { "" } else { ": " };
            format!("{}{colon}{}.", counted(sites.len() as u64, noun), verdicts.join(", "))
        };
        let unlisted = self.unlisted_heap_bytes.filter(|&rest| rest > 0).map_or(String::new(), |rest| {
            format!(" Sites that are not listed put {} on the heap; --library lists the library's.", bytes(rest))
        });
        format!("{} {}{unlisted}", part(&self.sites, "allocation"), part(&self.locks, "lock"))
    }

    pub fn text(&self) -> String {
        self.sites.iter().chain(&self.locks).map(Site::text).collect::<String>() + &self.summary() + "\n"
    }
}

/// What a guard prints in place of the whole report.
pub fn guard_text(violations: &[Violation], broken: &str, held: &str) -> String {
    let text = violations.iter().map(|it| format!("{} {broken}:\n{}", it.method, steps::text(&it.why, None)));
    if violations.is_empty() { format!("{held}\n") } else { text.collect::<Vec<_>>().join("\n") }
}
