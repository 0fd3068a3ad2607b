//! Keeps the classes and the properties files of the resource bundles that the program asks for.

use anyhow::Result;

use super::{Site, class_name_of};
use crate::frontend::flow::Flow;
use crate::world::ClassId;

/// What follows the base name in the name of a bundle's file: nothing, or a locale.
fn locale_of<'a>(file: &'a str, base: &str) -> Option<&'a str> {
    let rest = file.strip_prefix(base)?;
    let suffix = rest.strip_suffix(".class").or(rest.strip_suffix(".properties"))?;
    if suffix.is_empty() { Some(suffix) } else { suffix.strip_prefix('_') }
}

impl Flow {
    /// The argument at `position` is a base name.
    pub(super) fn keep_bundles(&mut self, site: &Site, position: usize) -> Result<()> {
        match site.texts(&self.frontend.world, position) {
            Some(names) => names.iter().try_for_each(|name| self.keep_bundle(name)),
            None if site.is_in_user_code(&self.frontend.world) => {
                self.reflection.resources.patterns.insert(r".*\.properties".into());
                self.reflection.add_rule(super::Rule::Bundle);
                self.allow_computed_class_names()
            }
            None => Ok(()),
        }
    }

    pub(super) fn keep_if_bundle(&mut self, class: ClassId) -> Result<()> {
        let world = &mut self.frontend.world;
        let bundle = world.require("java/util/ResourceBundle")?;
        let name = world.is_subtype(class, bundle).then(|| world[class].binary_name());
        name.map_or(Ok(()), |name| self.keep_bundle(&name))
    }

    pub(super) fn keep_bundle(&mut self, name: &str) -> Result<()> {
        if !self.reflection.bundles.insert(name.to_owned()) {
            return Ok(());
        }
        let base = name.replace('.', "/");
        let mut files = self.frontend.world.class_path.user_resources();
        files.retain(|file| locale_of(file, &base).is_some());
        if files.is_empty() {
            files = self.jdk_files(|file| locale_of(file, &base).is_some_and(|locale| self.wants_locale(locale)));
        }
        for file in files {
            match class_name_of(&file) {
                Some(class) => _ = self.keep_matching(&class, false)?,
                None => _ = self.reflection.resources.names.insert(file),
            }
        }
        Ok(())
    }
}
