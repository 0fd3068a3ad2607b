//! The providers that `ServiceLoader` finds: in `META-INF/services` and in the JDK's module descriptors.

use anyhow::Result;

use super::members::{Request, Sort};
use crate::classpath::class_file::{ClassFile, Reader};
use crate::frontend::flow::Flow;
use crate::world::ClassId;

/// The JDK loads many services itself only in case the user supplies one. It cannot do without these, or
/// without those of its tools.
const NEEDED_BY_JDK: [&str; 1] = ["java/util/random/RandomGenerator"];

impl Flow {
    pub(super) fn keep_providers(&mut self, service: ClassId, by_user: bool) -> Result<()> {
        let services = &mut self.reflection.services;
        if services.contains(&(service, true)) || !services.insert((service, by_user)) {
            return Ok(());
        }
        let world = &self.frontend.world;
        let mut names = Vec::new();
        let is_needed = |module: &str| module.starts_with("jdk.") || NEEDED_BY_JDK.contains(&&*world[service].name);
        if world[service].module.as_deref().is_some_and(|module| by_user || is_needed(module)) {
            for descriptor in
                world.class_path.find_resource("module-info.class")?.iter().filter(|it| it.module.is_some())
            {
                names.extend(module_providers(&ClassFile::parse(&descriptor.bytes)?, &world[service].name)?);
            }
        }
        for list in world.class_path.find_resource(&format!("META-INF/services/{}", world[service].binary_name()))? {
            let text = String::from_utf8_lossy(&list.bytes);
            let lines = text.lines().map(|line| line.split('#').next().unwrap_or_default().trim().to_owned());
            names.extend(lines.filter(|name| !name.is_empty()));
        }
        let mut strings = Vec::new();
        for name in names {
            let string = self.frontend.world.intern(&name);
            if !strings.contains(&string) {
                strings.push(string);
            }
            if let Some(provider) = self.expose_named(&name)? {
                self.keep_class(provider, false)?;
                self.keep(provider, &Request::named(Sort::Method, "provider"))?;
            }
        }
        let world = &mut self.frontend.world;
        let array = world.new_references(world.known.string, strings);
        let info = self.class_info(service)?;
        self.set_image_field(info, "providers", array.into())
    }
}

/// Reads the `provides` directives of a `Module` attribute (JVMS 4.7.25).
fn module_providers(file: &ClassFile, service: &str) -> Result<Vec<String>> {
    let Some(mut reader) = file.attributes.reader("Module") else { return Ok(Vec::new()) };
    reader.take(6)?;
    reader.list(|requires| requires.take(6))?;
    for _exports_then_opens in 0..2 {
        reader.list(|package| package.take(4).and_then(|_| package.list(Reader::u16)))?;
    }
    reader.list(Reader::u16)?;
    let mut providers = Vec::new();
    for (provided, classes) in reader.list(|provides| Ok((provides.u16()?, provides.list(Reader::u16)?)))? {
        if &**file.pool.class_name(provided)? == service {
            for class in classes {
                providers.push(file.pool.class_name(class)?.replace('/', "."));
            }
        }
    }
    Ok(providers)
}
