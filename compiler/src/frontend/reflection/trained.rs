//! Keeps what the runs of `captive train` have looked up. A name that means nothing in this build is passed over.

use anyhow::Result;

use super::members::{Request, Sort};
use crate::frontend::flow::Flow;
use crate::training::{ClassUse, Use};
use crate::world::ClassId;

impl Flow {
    pub(super) fn keep_trained(&mut self) -> Result<()> {
        let training = std::mem::take(&mut self.frontend.world.training);
        for (name, used) in &training.classes {
            if let Ok(Some(class)) = self.expose_named(name) {
                self.keep_used(class, used)?;
            }
        }
        for interfaces in &training.proxies {
            self.configure_proxy(&interfaces.iter().map(String::as_str).collect())?;
        }
        training.bundles.iter().try_for_each(|name| self.keep_bundle(name))?;
        training.resources.iter().for_each(|name| self.reflection.resources.add_name(name, &[""]));
        self.frontend.world.training = training;
        Ok(())
    }

    fn keep_used(&mut self, class: ClassId, used: &ClassUse) -> Result<()> {
        for how in &used.uses {
            match how {
                Use::Named => _ = self.initialize(class)?,
                Use::Listed => {
                    self.invite(class)?;
                    for sort in [Sort::Field, Sort::Method, Sort::Constructor] {
                        self.keep_where(class, &Request::all(sort), |_, _| false)?;
                    }
                }
                Use::Allocated => self.make_allocatable_if_concrete(class)?,
                Use::Serialized if self.frontend.world.is_subtype(class, self.frontend.world.known.serializable) => {
                    self.keep_serialized_form(class)?;
                }
                Use::Serialized => {}
                Use::Service => self.keep_providers(class, true)?,
            }
        }
        let methods = used.methods.iter().map(|name| match name.as_str() {
            "<init>" => Request::all(Sort::Constructor),
            name => Request::named(Sort::Method, name),
        });
        let fields = used.fields.iter().map(|name| Request::named(Sort::Field, name));
        methods.chain(fields).try_for_each(|request| self.keep_where(class, &request, |_, _| true))
    }
}
