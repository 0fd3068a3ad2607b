//! Where a program is expected to run. `analysis::heat` makes the estimate.

use cranelift_entity::EntitySet;
use rustc_hash::FxHashMap;

use super::{Function, Location};
use crate::world::{ClassId, MethodId, World};

#[derive(Clone, Default)]
pub struct Estimate {
    /// It comes from a profile, so its heats are as exact as they are large.
    pub is_measured: bool,
    /// The rest is reached only by reflection, by failures, or far down in the JDK.
    pub likely_methods: EntitySet<MethodId>,
    /// The likely methods of large libraries and of the farther JDK, of which the estimate says little.
    pub bulk_methods: EntitySet<MethodId>,
    /// The classes of which the image or a likely method has instances.
    pub made_classes: EntitySet<ClassId>,
    /// In a large program, the most that each likely method is taken to run.
    pub popularity: FxHashMap<MethodId, f32>,
    /// Of the likely methods. Those that only start-up or the runtime's own threads run are absent.
    pub heats: FxHashMap<MethodId, Heat>,
}

impl Estimate {
    pub fn is_likely(&self, method: MethodId) -> bool {
        self.likely_methods.contains(method)
    }

    pub fn makes_any(&self, classes: &[ClassId]) -> bool {
        classes.iter().any(|&class| self.made_classes.contains(class))
    }

    pub fn heat(&self, method: MethodId) -> Option<Heat> {
        self.heats.get(&method).copied()
    }

    pub fn add_copy(&mut self, original: MethodId, copy: MethodId) {
        if self.is_likely(original) {
            self.likely_methods.insert(copy);
        }
        if self.bulk_methods.contains(original) {
            self.bulk_methods.insert(copy);
        }
        self.popularity.extend(self.popularity.get(&original).map(|&runs| (copy, runs)));
        self.heats.extend(self.heat(original).map(|heat| (copy, heat)));
    }
}

/// How often the user's code runs something.
#[derive(Clone, Copy, Debug, Default)]
pub struct Heat {
    pub runs: f32,
    /// It is under a loop or a recursion.
    pub repeats: bool,
}

impl Heat {
    /// The function's heat, as it bears on the code at a location.
    pub fn at(own: Option<Heat>, world: &World, function: &Function, at: Location) -> Option<Heat> {
        if function.is_own_code(world, at) { Some(Heat::of_own_code(own)) } else { own }
    }

    /// The user's own code is taken to run at least once.
    pub fn of_own_code(estimated: Option<Heat>) -> Heat {
        let estimated = estimated.unwrap_or_default();
        Heat { runs: estimated.runs.max(1.0), ..estimated }
    }
}

impl Function {
    /// Whether the location is in the user's own code, or was inlined through it.
    pub fn is_own_code(&self, world: &World, at: Location) -> bool {
        self.positions(at).any(|position| world.is_own(position.method))
    }
}
