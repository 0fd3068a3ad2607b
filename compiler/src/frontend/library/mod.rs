//! Works out which optional parts of the class library the program can need, so that it pays for no others.

mod features;
mod locales;

use anyhow::Result;

use super::flow::Flow;
use super::reflection::Site;
use crate::world::{Constant, FieldId, MethodId};

#[derive(Default)]
pub struct Library {
    features: features::Features,
    locales: locales::Locales,
}

impl Flow {
    pub fn start_library(&mut self) -> Result<()> {
        self.read_features()?;
        self.add_chosen_locales()
    }

    pub fn library_method_reached(&mut self, method: MethodId) -> Result<()> {
        self.enable_features(method, None)?;
        self.add_locale_needs(method)
    }

    pub fn observe_library_call(&mut self, method: MethodId, site: &Site) -> Result<()> {
        self.enable_features(method, Some(site))?;
        self.add_named_locales(method, site)
    }

    /// Changes what a static field of the overlay holds when the program starts.
    fn preset(&mut self, field: FieldId, value: Constant) -> Result<()> {
        self.initialize(self.frontend.world[field].class)?;
        if self.frontend.world.heap.statics.insert(field, value) != Some(value) {
            self.frontend.changed_fields.push(field);
        }
        Ok(())
    }
}
