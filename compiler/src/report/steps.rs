//! The steps of explanations, in words, each with its place in the source.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::analysis::escape::{Field, Reason};
use crate::analysis::trail::{Event, Obstacle, Point, Trail};
use crate::world::{MethodId, World};

/// The lines of source files, by the path that [`Place::path`] gives.
pub type Sources = BTreeMap<String, Vec<String>>;

#[derive(Clone, Serialize, PartialEq)]
pub struct Place {
    pub class: String,
    pub method: String,
    pub file: Option<String>,
    pub line: Option<u32>,
    /// The text of that line, where the file is at hand.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub source: Option<String>,
}

#[derive(Clone, Serialize, PartialEq)]
pub struct Step {
    #[serde(flatten)]
    pub place: Place,
    pub text: String,
}

impl Place {
    pub fn new(world: &World, (id, offset): Point) -> Place {
        let (method, class) = (&world[id], &world[world[id].class]);
        Place {
            class: class.binary_name(),
            method: method.name.to_string(),
            file: class.source_file().map(ToString::to_string),
            line: offset.and_then(|offset| method.line(offset).try_into().ok()),
            source: None,
        }
    }

    /// `a/b/File.java`
    pub fn path(&self) -> Option<String> {
        let package = self.class.rfind('.').map_or("", |dot| &self.class[..=dot]);
        Some(package.replace('.', "/") + self.file.as_ref()?)
    }

    pub fn quote(&mut self, sources: &Sources) {
        let line = || sources.get(&self.path()?)?.get(self.line?.checked_sub(1)? as usize);
        self.source = line().map(|line| line.trim().to_owned());
    }

    /// `File.java:12`, or the method where the line is not known.
    pub fn short(&self) -> String {
        match (&self.file, self.line) {
            (Some(file), Some(line)) => format!("{file}:{line}"),
            _ => format!("{}.{}", self.class.rsplit('.').next().unwrap_or_default(), self.method),
        }
    }
}

/// Each line of source is quoted once in a row, counting the one `quoted` just before.
pub fn text<'a>(steps: &'a [Step], mut quoted: Option<&'a Place>) -> String {
    let mut text = String::new();
    for step in steps {
        text += &format!("    {}: {}\n", step.place.short(), step.text);
        if quoted.replace(&step.place) != Some(&step.place) {
            text.extend(step.place.source.iter().map(|source| format!("      | {source}\n")));
        }
    }
    text
}

/// `Class.method`, without the package.
pub fn brief_name(world: &World, method: MethodId) -> String {
    let class = world[world[method].class].name.rsplit('/').next().unwrap_or_default();
    format!("{class}.{}", world[method].name)
}

pub fn of_trail(world: &World, trail: &Trail) -> Vec<Step> {
    // The compiler's own methods mean nothing to the reader, but what happens in them does.
    let is_plumbing = |&&((method, _), event): &&(Point, Event)| {
        world[method].hidden && matches!(event, Event::Calls(_) | Event::ComesFrom(_) | Event::Inlined(_))
    };
    let step = |&(point, event): &(Point, Event)| Step {
        place: Place::new(world, point),
        text: describe(world, point.0, event),
    };
    let mut steps: Vec<Step> = trail.steps.iter().filter(|step| !is_plumbing(step)).map(step).collect();
    steps.dedup();
    steps
}

fn describe(world: &World, here: MethodId, event: Event) -> String {
    let name = |method| brief_name(world, method);
    match event {
        Event::Calls(callee) => format!("calls {}", name(callee)),
        Event::ComesFrom(callee) => format!("comes out of {}", name(callee)),
        Event::Inlined(callee) => format!("{} is inlined here", name(callee)),
        Event::PassedTo(callee) => format!("passed to {}", name(callee)),
        Event::StoredBy(callee, reason) => format!("inside {}, {}", name(callee), escape(world, reason)),
        Event::Escapes(Reason::Returned) => format!("returned by {}", name(here)),
        Event::Escapes(reason) => escape(world, reason),
        Event::ToUnknownCaller => "goes to a caller that is not known: reflection, the runtime or a client".to_owned(),
        Event::NotTraced => "goes to too many callers to follow here; explain one of them".to_owned(),
        Event::Dissolved => format!("captured by {}, and replaced by its fields", name(here)),
        Event::InFrame => format!("captured by {}, in its frame", name(here)),
        Event::InRegion => format!("captured by {}, in a region that it frees", name(here)),
        Event::LeftOnHeap(obstacle) => format!("captured by {}, but {}", name(here), excuse(obstacle)),
        Event::Allocates => "allocates on the heap".to_owned(),
        Event::LockRemoved { threads: false } => "the program starts no thread".to_owned(),
        Event::LockRemoved { threads: true } => "no other thread can contend for the object".to_owned(),
        Event::LockObserved => "wait, notify or holdsLock may look at the lock".to_owned(),
        Event::LockShared => "the object comes from outside, so another thread may lock it or wait on it".to_owned(),
    }
}

fn escape(world: &World, reason: Reason) -> String {
    match reason {
        Reason::Returned => "returned".to_owned(),
        Reason::StoredIn(_, Field::Named(field)) => {
            format!("stored in the field {} of an object that escapes", world.field_name(field))
        }
        Reason::StoredIn(_, Field::Elements) => "stored in an array that escapes".to_owned(),
        Reason::StoredIn(..) => "copied into an object that escapes".to_owned(),
        Reason::StoredInStatic(field) => format!("stored in the static field {}", world.field_name(field)),
        Reason::Thrown => "thrown".to_owned(),
        Reason::ReferenceObject => "part of a weak, soft or phantom reference, which the collector must see".to_owned(),
        Reason::RawStore => "stored through Unsafe or a VarHandle".to_owned(),
        Reason::AddressTaken | Reason::PassedToC => "handed to native code".to_owned(),
        Reason::UnanalysableCall => {
            "reaches a call that cannot be analysed: it is reflective, has too many targets, or a client of the \
             library can override it"
                .to_owned()
        }
        Reason::Unlikely => "meets code that is not expected to run, which is not followed".to_owned(),
        Reason::EscapesInCallee => "escapes in a callee".to_owned(),
        Reason::OverBudget => "the analysis reached its budget here; --analysis-budget raises that".to_owned(),
    }
}

fn excuse(obstacle: Obstacle) -> &'static str {
    match obstacle {
        Obstacle::SwitchedOff => "--no-escape or -O0 keeps it on the heap",
        Obstacle::ClassUnknown => "its class is chosen at run time",
        Obstacle::InlineDepth => "through a chain of calls longer than --inline-depth allows",
        Obstacle::Watched => "the method watches the collector, and would notice what a dead object holds",
        Obstacle::Cold => "only start-up or a failure runs this, so it is not worth moving",
        Obstacle::Unlikely => "this code is not expected to run, so it is compiled small",
        Obstacle::LivesLong => "it lives as long as a call that is made once, so moving it would save nothing",
        Obstacle::Budget => "the budget for copies of methods is spent; --analysis-budget raises it",
        Obstacle::NoRoom => "no frame or region has room for it",
        Obstacle::NotRedirected => "a call on the way has too many targets to redirect, or only a failure makes it",
    }
}
