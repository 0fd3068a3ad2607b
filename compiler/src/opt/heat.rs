//! Where code may grow: what the user's code runs, and above all what it runs repeatedly.

use rustc_hash::FxHashMap;

use crate::analysis::call_graph::{CallGraph, Heat};
use crate::ir::{Function, Location, Program};
use crate::world::{MethodId, Origin, World};

/// No estimate is trusted beyond this many runs.
const HOTTEST: f32 = 64.0;
const REPEATED: f32 = 8.0;

pub struct Heats(FxHashMap<MethodId, Heat>);

impl Heats {
    pub fn new(program: &Program, graph: &CallGraph) -> Heats {
        Heats(graph.heat(program))
    }

    /// How often the function is entered, as it bears on the code at a location. Zero for start-up and failures.
    pub fn runs(&self, world: &World, function: &Function, at: Location) -> f32 {
        let Some(heat) = Heat::at(self.0.get(&function.method).copied(), world, function, at) else { return 0.0 };
        // Branch estimates are too rough to call any of the user's repeated code lukewarm.
        let is_users = world[world[function.method].class].origin == Origin::User;
        heat.runs.clamp(if heat.repeats && is_users { REPEATED } else { 0.0 }, HOTTEST)
    }

    pub fn highest(&self, world: &World, function: &Function) -> f32 {
        let is_users = |at: &Location| world[world[function.locations[*at].method].class].origin == Origin::User;
        self.runs(world, function, function.locations.keys().find(is_users).unwrap_or(Location::ENTRY))
    }
}
