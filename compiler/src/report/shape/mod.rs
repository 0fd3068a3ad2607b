//! The report of `captive shape`.

mod dot;
mod loops;
mod regions;

use serde::Serialize;

pub use loops::Loop;
pub use regions::{Reachability, Region, describe_regions};

use super::steps::{self, Place, Sources};

#[derive(Serialize)]
pub struct Report {
    pub program: String,
    /// Where the regions are as described. Empty if the program never gets there.
    pub points: Vec<Place>,
    pub regions: Vec<Region>,
    pub reachability: Vec<Reachability>,
    pub loops: Vec<Loop>,
    pub analysis: Cost,
    #[serde(skip)]
    pub sources: Sources,
}

/// What the regions took. A method counts once for each group of regions that it handles.
#[derive(Serialize)]
pub struct Cost {
    pub methods: usize,
    pub contexts: usize,
}

impl Report {
    pub fn places(&mut self) -> impl Iterator<Item = &mut Place> {
        let of_regions =
            self.regions.iter_mut().flat_map(|it| it.why.iter_mut().map(|step| &mut step.place).chain(&mut it.sites));
        let of_loops =
            self.loops.iter_mut().flat_map(|it| it.why.iter_mut().map(|step| &mut step.place).chain([&mut it.place]));
        of_regions.chain(of_loops).chain(&mut self.points)
    }

    pub fn heading(&self) -> String {
        match &self.points[..] {
            [] => "The program never gets to the point; name another with --at.".to_owned(),
            points => format!("Regions at {}", points.iter().map(Place::short).collect::<Vec<_>>().join(" and ")),
        }
    }

    pub fn summary(&self) -> String {
        let count = |is_counted: fn(&&Loop) -> bool| self.loops.iter().filter(is_counted).count();
        let (all, parallel, forked) = (self.loops.len(), count(|it| it.parallel), count(|it| it.forks));
        format!(
            "Loops and sequences of calls that can run in parallel: {parallel} of {all}. --parallel forks {forked}."
        )
    }

    pub fn text(&self) -> String {
        let mut text = self.heading() + "\n";
        text.extend(self.regions.iter().map(Region::text));
        text += if self.reachability.is_empty() { "" } else { "\nReachability\n" };
        text.extend(self.reachability.iter().map(|it| format!("  {}\n", it.text())));
        text += "\n";
        for it in &self.loops {
            text += &format!("{}: {}: {}\n{}", it.place.short(), it.title(), it.verdict(), steps::text(&it.why, None));
        }
        format!("{text}\n{}\n", self.summary())
    }
}

/// `a.b.Outer$Inner[]` as `Outer$Inner[]`.
fn brief(name: &str) -> &str {
    name.rsplit('.').next().unwrap_or(name)
}

fn brief_list(names: &[String]) -> String {
    names.iter().map(|name| brief(name)).collect::<Vec<_>>().join(", ")
}
