//! The [`Profile`] of a training file, in terms of the loaded methods and classes.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{ClassId, MethodId, MethodSource, World};
use crate::training::{MethodProfile, Profile, lambda_name};

/// What makes up one part in so many of all counted events is taken to run once, on the scale of the estimate.
const PARTS: f32 = 1e6;
/// In a very short run, too, a few events make nothing hot.
const SMALLEST_UNIT: f32 = 16.0;

#[derive(Default)]
pub struct Profiles {
    by_name: FxHashMap<String, Arc<MethodProfile>>,
    by_method: FxHashMap<MethodId, Arc<MethodProfile>>,
    lambdas: FxHashMap<String, ClassId>,
    unit: f32,
}

impl Profiles {
    pub fn new(profile: Profile) -> Profiles {
        let events: f64 = profile.values().flat_map(MethodProfile::counts).map(|count| count as f64).sum();
        let by_name = profile.into_iter().map(|(name, method)| (name, Arc::new(method))).collect();
        Profiles { by_name, unit: (events as f32 / PARTS).max(SMALLEST_UNIT), ..Profiles::default() }
    }

    pub fn is_empty(&self) -> bool {
        self.by_method.is_empty()
    }

    /// `None` for a method that hardly ran or has changed, and for the overlay's and the compiler's own.
    pub fn of(&self, method: MethodId) -> Option<&MethodProfile> {
        self.by_method.get(&method).map(Arc::as_ref)
    }

    /// A count on the scale of the estimate.
    pub fn scaled(&self, count: u64) -> f32 {
        count as f32 / self.unit
    }
}

impl World {
    pub fn attach_profile(&mut self, method: MethodId, source: &MethodSource) -> Option<Arc<MethodProfile>> {
        if self.profiles.by_name.is_empty() || source.from_overlay {
            return None;
        }
        let profile = self.profiles.by_name.get(&self.method_signature(method))?.clone();
        let profile = profile.fits(source.code().ok()?).then_some(profile)?;
        self.profiles.by_method.insert(method, profile.clone());
        Some(profile)
    }

    pub fn note_lambda(&mut self, class: ClassId, maker: MethodId, offset: u32) {
        if !self.profiles.by_name.is_empty() {
            self.profiles.lambdas.insert(lambda_name(&self.method_signature(maker), offset), class);
        }
    }

    pub fn profiled_class(&self, name: &str) -> Option<ClassId> {
        self.profiles.lambdas.get(name).copied().or_else(|| self.find_loaded(&name.replace('.', "/")))
    }
}
