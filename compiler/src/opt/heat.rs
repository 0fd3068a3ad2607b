//! Where code may grow: what the user's code runs, and above all what it runs repeatedly.

use std::sync::Arc;

use super::Options;
use crate::analysis::call_graph::CallGraph;
use crate::analysis::heat::{bulk_classes, estimate, with_new_heats};
use crate::ir::{Estimate, Function, Heat, Location, Program};
use crate::world::World;

/// No estimate is trusted beyond this many runs.
const HOTTEST: f32 = 64.0;
const REPEATED: f32 = 8.0;
/// With no such bound large programs run a few percent faster, and take a third longer to build.
const NEARLY_POPULAR: f32 = 0.25;

/// Later passes keep the estimate, and give a copy of a method that of its original.
pub fn run(program: &mut Program, _: &Options) {
    program.world.bulk_classes = bulk_classes(program);
    program.facts.estimate = Some(Arc::new(estimate(program, &CallGraph::new(program))));
}

/// Inlining shows which targets a call really has, and so where the heat goes.
pub fn refresh(program: &mut Program, _: &Options) {
    let current = current_estimate(program);
    if !current.is_measured {
        program.facts.estimate = Some(Arc::new(with_new_heats(program, &CallGraph::new(program), &current)));
    }
}

/// The estimate in force, or a new one if its pass has not run.
pub fn current_estimate(program: &Program) -> Arc<Estimate> {
    program.facts.estimate.clone().unwrap_or_else(|| Arc::new(estimate(program, &CallGraph::new(program))))
}

pub struct Heats(Arc<Estimate>);

impl Heats {
    pub fn new(program: &Program) -> Heats {
        Heats(current_estimate(program))
    }

    pub fn are_measured(&self) -> bool {
        self.0.is_measured
    }

    /// How often the function is entered, as it bears on the code at a location. Zero for start-up and failures.
    pub fn runs(&self, world: &World, function: &Function, at: Location) -> f32 {
        let Some(heat) = Heat::at(self.0.heat(function.method), world, function, at) else { return 0.0 };
        if self.are_measured() {
            return heat.runs;
        }
        // Branch estimates are too rough to call any of the user's repeated code lukewarm.
        heat.runs.clamp(if heat.repeats && world.is_own(function.method) { REPEATED } else { 0.0 }, HOTTEST)
    }

    /// Whether it is in a large library of the user's, and popular or nearly so. Profiles of such libraries are flat,
    /// and the order among those methods says little.
    pub fn may_be_hot(&self, world: &World, function: &Function) -> bool {
        let is_library = world.bulk_classes.contains(world[function.method].class);
        is_library
            && !self.are_measured()
            && self.0.heat(function.method).is_some_and(|heat| heat.runs >= NEARLY_POPULAR)
    }

    pub fn highest(&self, world: &World, function: &Function) -> f32 {
        let is_own = |at: &Location| world.is_own(function.locations[*at].method);
        self.runs(world, function, function.locations.keys().find(is_own).unwrap_or(Location::ENTRY))
    }
}
