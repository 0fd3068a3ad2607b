//! Regions and reachability, in words.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;

use super::brief_list;
use crate::analysis::parallel::Ownership;
use crate::analysis::points_to::slice::Variable;
use crate::analysis::points_to::{Label, Point, PointsTo, Slot, Source};
use crate::analysis::shape::Relation;
use crate::analysis::shape::regions::{self, Layout, Unknown};
use crate::report::steps::{self, Place, Step};
use crate::world::World;

#[derive(Serialize)]
pub struct Region {
    pub id: usize,
    pub types: Vec<String>,
    pub layout: &'static str,
    /// Otherwise the layout is the worst that is possible, and `why` tells what is in the way.
    pub known: bool,
    /// `one` or `many`.
    pub count: &'static str,
    pub linked_by: Vec<String>,
    pub layout_without: Option<Without>,
    pub bipartite_with: Option<usize>,
    pub flags: BTreeMap<String, bool>,
    pub variables: Vec<String>,
    pub references: Vec<Reference>,
    pub sites: Vec<Place>,
    pub why: Vec<Step>,
}

#[derive(Serialize)]
pub struct Without {
    field: String,
    layout: &'static str,
}

#[derive(Serialize)]
pub struct Reference {
    pub field: String,
    pub to: usize,
    /// Whether two of these references may lead to the same object (`aliased`), or into one structure (`connected`).
    pub interference: &'static str,
}

#[derive(Serialize)]
pub struct Reachability {
    pub roots: Vec<String>,
    /// No object of these types can be reached from two of the roots.
    pub exclusive: Vec<String>,
    pub shared: Vec<String>,
}

fn layout_name(layout: Layout) -> &'static str {
    match layout {
        Layout::Singleton => "singleton",
        Layout::List => "list",
        Layout::Tree => "tree",
        Layout::Dag => "dag",
        Layout::Cycle => "cycle",
    }
}

fn slot_name(world: &World, slot: Slot) -> String {
    if let Slot::Field(field) = slot { world[field].name.to_string() } else { "[*]".to_owned() }
}

pub fn type_names(points_to: &PointsTo, labels: &BTreeSet<Label>) -> Vec<String> {
    Vec::from_iter(labels.iter().map(|&label| points_to.type_name(label)).collect::<BTreeSet<_>>())
}

fn place_of(points_to: &PointsTo, (context, value): Point) -> Place {
    let function = points_to.function(context);
    let position = function.locations[function[value].location];
    Place::new(points_to.world(), (position.method, Some(position.offset)))
}

/// `variables` gives the name of each inspected value.
pub fn describe_regions(points_to: &PointsTo, all: &[regions::Region], variables: &[(Point, String)]) -> Vec<Region> {
    let world = points_to.world();
    let id_of = |label: Label| all.iter().position(|region| region.labels.contains(&label)).map(|index| index + 1);
    let describe = |(region, id): (&regions::Region, usize)| {
        let refers = |&&((context, value), _): &&(Point, String)| {
            let is_constant = points_to.function(context).constant(value).is_some();
            let is_named =
                region.unknown.is_some() || is_constant || region.variables.contains(&Variable::Local(value));
            is_named && points_to.of_value((context, value)).iter().any(|label| region.labels.contains(label))
        };
        let statics = region
            .variables
            .iter()
            .filter_map(|it| if let Variable::Static(field) = it { Some(world.field_name(*field)) } else { None });
        let names: BTreeSet<String> = variables.iter().filter(refers).map(|it| it.1.clone()).chain(statics).collect();
        let reference = |(&(slot, target), relation): (&(Slot, Label), &Relation)| {
            let interference = match relation {
                Relation::Disjoint => "disjoint",
                Relation::Connected => "connected",
                Relation::Aliased => "aliased",
            };
            Some(Reference { field: slot_name(world, slot), to: id_of(target)?, interference })
        };
        let mut sites: Vec<Place> = Vec::new();
        for label in &region.labels {
            if let Source::Site(point) = points_to.labels[*label].source
                && !world[points_to.contexts[point.0].method].hidden
            {
                sites.extend(Some(place_of(points_to, point)).filter(|place| !sites.contains(place)));
            }
        }
        let (at, text) = match region.unknown {
            Some(Unknown::Escaped(at)) => {
                (at.map(|it| place_of(points_to, it)), "goes to code of the library that is not followed")
            }
            _ => (None, "the analysis reached its budget; --analysis-budget raises that"),
        };
        let why = region.unknown.and(at.or(sites.first().cloned())).map(|place| Step { place, text: text.to_owned() });
        Region {
            id,
            types: type_names(points_to, &region.labels),
            layout: layout_name(region.layout),
            known: region.unknown.is_none(),
            count: if region.is_linear { "one" } else { "many" },
            linked_by: region.slots.iter().map(|&slot| slot_name(world, slot)).collect(),
            layout_without: region
                .without
                .map(|(field, layout)| Without { field: world[field].name.to_string(), layout: layout_name(layout) }),
            bipartite_with: region.opposite.and_then(id_of),
            flags: region.flags.iter().map(|&(field, value)| (world[field].name.to_string(), value)).collect(),
            variables: names.into_iter().collect(),
            references: region.references.iter().filter_map(reference).collect(),
            sites,
            why: why.into_iter().collect(),
        }
    };
    all.iter().zip(1..).map(describe).collect()
}

impl Region {
    pub fn title(&self) -> String {
        format!("{}{}", if self.count == "one" { "one " } else { "" }, brief_list(&self.types))
    }

    /// The layout, with what links it.
    pub fn layout_text(&self) -> String {
        let mut text = if self.known { self.layout.to_owned() } else { format!("unknown, at worst a {}", self.layout) };
        text.extend((!self.linked_by.is_empty()).then(|| format!(" through {}", self.linked_by.join(", "))));
        text.extend(self.layout_without.iter().map(|it| format!("; a {} without {}", it.layout, it.field)));
        text
    }

    pub fn facts(&self) -> Vec<String> {
        let sites: Vec<String> = self.sites.iter().map(Place::short).collect();
        let lists = [("held by", &self.variables), ("made at", &sites)].into_iter().filter(|it| !it.1.is_empty());
        let reference = |it: &Reference| {
            let sharing = match it.interference {
                "aliased" => ", perhaps several times to one object",
                "connected" => ", perhaps several times into one structure",
                _ if self.count == "many" || it.field == "[*]" => ", each to a part of its own",
                _ => "",
            };
            format!("{} leads to region {}{sharing}", it.field, it.to)
        };
        let mut facts: Vec<String> = lists.map(|(title, items)| format!("{title} {}", items.join(", "))).collect();
        facts.extend(self.bipartite_with.map(|it| format!("bipartite with region {it}: cycles pass through both")));
        facts.extend(self.flags.iter().map(|(name, value)| format!("{name} is {value} throughout")));
        facts.extend(self.references.iter().map(reference));
        facts
    }

    pub fn text(&self) -> String {
        let facts: String = self.facts().iter().map(|fact| format!("    {fact}\n")).collect();
        format!("  {}. {}: {}\n{facts}{}", self.id, self.title(), self.layout_text(), steps::text(&self.why, None))
    }
}

impl Reachability {
    pub fn new(points_to: &PointsTo, ownership: &Ownership) -> Reachability {
        let (mut exclusive, shared) =
            (type_names(points_to, &ownership.exclusive), type_names(points_to, &ownership.shared));
        exclusive.retain(|name| !shared.contains(name));
        Reachability { roots: type_names(points_to, &ownership.roots), exclusive, shared }
    }

    pub fn text(&self) -> String {
        let part = |types: &[String], words: &str| {
            (!types.is_empty()).then(|| format!("each {} {words} {}", brief_list(types), brief_list(&self.roots)))
        };
        let parts = [
            part(&self.exclusive, "is reachable from at most one"),
            part(&self.shared, "may be reachable from more than one"),
        ];
        parts.into_iter().flatten().collect::<Vec<_>>().join("; ")
    }
}
