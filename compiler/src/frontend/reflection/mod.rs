//! What the program can find by name at run time, worked out without configuration.
//!
//! A reflective call whose class and name are known keeps just that member. One that the user's code makes
//! on an unknown class becomes a [`Rule`] for every class that the program can hold the `Class` of.
//!
//! Invariant: whatever reflection can invoke is a root, and whatever it can access is opaque. What was left
//! out is recorded, so that looking for it fails with an error and never with a wrong answer.

mod annotations;
mod archive;
mod bundles;
mod class_info;
mod configuration;
mod direct;
mod listings;
mod members;
mod names;
mod natives;
mod patterns;
mod proxies;
mod resources;
mod serialization;
mod services;
mod sites;
mod subtypes;
mod tables;
mod trained;

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

pub use sites::Site;

use super::flow::Flow;
use crate::world::{ClassId, ClassKind, Constant, MethodId, ObjectId, Origin};
use class_info::Aspect;
use members::{Kept, MemberId, Request};

/// Something to do for every exposed class.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Rule {
    Members(Request),
    Aspect(Aspect),
    EnumValues,
    /// `Class.forName` of a computed name may initialise it.
    Initializable,
    /// `Unsafe.allocateInstance`.
    Allocatable,
    Serializable,
    /// A proxy is made for interfaces that are not known.
    Proxied,
    /// The user's code calls `LambdaMetafactory`.
    Lambda,
    /// The user's code loads a service that is not known.
    Service,
    /// The user's code asks for a resource bundle by a name that it computes.
    Bundle,
}

#[derive(Default)]
pub struct Reflection {
    /// The classes whose `Class` the program can hold.
    exposed: IndexSet<ClassId, FxBuildHasher>,
    /// Classes of the JDK that the user's code names.
    guests: FxHashSet<ClassId>,
    rules: IndexSet<Rule, FxBuildHasher>,
    /// A class, a rule's index, and whether the class was a guest and had instances then.
    applied: FxHashSet<(ClassId, usize, bool, bool)>,
    kept: BTreeMap<ClassId, Kept>,
    infos: FxHashMap<ClassId, ObjectId>,
    member_objects: FxHashMap<MemberId, ObjectId>,
    proxies: BTreeMap<Vec<ClassId>, ClassId>,
    services: BTreeSet<(ClassId, bool)>,
    resources: resources::Wanted,
    /// The base names of the resource bundles that are kept.
    bundles: BTreeSet<String>,
    listings: listings::Listings,
    names: names::Names,
    subtypes: subtypes::Subtypes,
    natives: natives::Natives,
    changed: bool,
    named: direct::Named,
    pub warnings: Vec<String>,
}

impl Reflection {
    pub fn expose(&mut self, class: ClassId) {
        self.changed |= self.exposed.insert(class);
    }

    pub fn is_settled(&self) -> bool {
        !self.changed
    }

    fn add_rule(&mut self, rule: Rule) {
        self.changed |= self.rules.insert(rule);
    }
}

impl Flow {
    pub fn start_reflection(&mut self) -> Result<()> {
        self.reflection.add_rule(Rule::EnumValues);
        for pattern in self.frontend.options.keep.clone() {
            if let Some(interfaces) = pattern.strip_prefix("proxy:") {
                self.configure_proxy(&interfaces.split(',').collect())?;
            } else if !self.keep_matching(&pattern, true)? {
                anyhow::bail!("--keep {pattern} matches no class or resource; check its spelling and the class path");
            }
        }
        for (_, value) in self.frontend.options.properties.clone() {
            self.keep_set_classes(&value)?;
        }
        self.keep_trained()?;
        self.read_configuration()
    }

    pub fn method_reached(&mut self, method: MethodId) -> Result<()> {
        let world = &self.frontend.world;
        match (&*world[world[method].class].name, &*world[method].name) {
            ("jdk/internal/misc/Unsafe", "allocateInstance") => self.reflection.add_rule(Rule::Allocatable),
            ("java/io/ObjectStreamClass", "lookup") => self.reflection.add_rule(Rule::Serializable),
            ("captive/jni/Libraries", "tryToLoad") => self.reflection.natives.can_be_loaded = true,
            _ if world[method].is_native() && world[world[method].class].origin == Origin::User => {
                self.reflection.natives.methods.push(method);
            }
            _ => {}
        }
        if let Some(needs) = world[method].needs.clone() {
            needs.classes.iter().try_for_each(|pattern| self.keep_matching(pattern, false).map(|_| ()))?;
            self.reflection.resources.add_globs(&needs.resources);
        }
        Ok(())
    }

    /// Applies every rule to every exposed class that it has not been applied to.
    pub fn extend_reflection(&mut self) -> Result<()> {
        self.reflection.changed = false;
        self.add_aspect_rules()?;
        self.search_literals()?;
        let mut position = 0;
        while let Some(&class) = self.reflection.exposed.get_index(position) {
            position += 1;
            let circumstances = (self.reflection.guests.contains(&class), self.is_instantiated(class));
            for index in 0..self.reflection.rules.len() {
                if self.reflection.applied.insert((class, index, circumstances.0, circumstances.1)) {
                    self.reflection.changed = true;
                    self.apply(&self.reflection.rules[index].clone(), class)?;
                }
            }
        }
        self.publish_members()?;
        if self.reflection.is_settled() && self.is_idle() {
            self.keep_for_libraries()?;
            self.guess_names()?;
        }
        Ok(())
    }

    fn apply(&mut self, rule: &Rule, class: ClassId) -> Result<()> {
        let found = &self.frontend.world[class];
        let is_user = found.origin == Origin::User && found.file.is_some();
        let is_relevant = is_user || self.reflection.guests.contains(&class);
        let is_concrete = found.kind == ClassKind::Instance && !found.is_abstract();
        match rule {
            Rule::Members(request) => {
                if request.name.is_none() {
                    self.keep_where(class, &Request::all(request.sort), |_, _| false)?;
                }
                if is_relevant || request.name.is_some() { self.keep_for_rule(class, request) } else { Ok(()) }
            }
            Rule::Lambda if is_relevant => self.define_late_lambda(class),
            Rule::Aspect(aspect) => self.fill_aspect(class, *aspect),
            Rule::EnumValues => self.offer_enum_values(class),
            Rule::Initializable if is_relevant => self.initialize(class).map(|_| ()),
            Rule::Allocatable if is_user && is_concrete => self.make_allocatable(class),
            Rule::Serializable => self.keep_for_serialization(class),
            Rule::Proxied if is_relevant => self.proxy_guesses(class),
            Rule::Bundle if is_user && is_concrete => self.keep_if_bundle(class),
            Rule::Service if is_relevant => self.keep_providers(class, true),
            _ => Ok(()),
        }
    }

    fn make_allocatable(&mut self, class: ClassId) -> Result<()> {
        self.initialize(class)?;
        self.instantiate(class)
    }

    fn make_allocatable_if_concrete(&mut self, class: ClassId) -> Result<()> {
        let found = &self.frontend.world[class];
        if found.kind == ClassKind::Instance && !found.is_abstract() { self.make_allocatable(class) } else { Ok(()) }
    }

    fn offer_enum_values(&mut self, class: ClassId) -> Result<()> {
        let Some(values) = self.frontend.world.enum_values_method(class) else { return Ok(()) };
        let (mirror, field) =
            (self.frontend.world.mirror(class)?, self.overlay_field("java/lang/Class", "enumValues")?);
        if self.frontend.world.field_value(mirror, field) != Constant::Int(0) {
            return Ok(());
        }
        let invoker = self.invoker(values, false)?;
        self.set_image_field(mirror, "enumValues", Constant::Code(invoker))
    }

    fn overlay_field(&mut self, class: &str, name: &str) -> Result<crate::world::FieldId> {
        let class = self.frontend.world.require(class)?;
        self.frontend.world.require_field(class, name)
    }

    /// Loads a class by the name that `Class.forName` takes, and makes it findable by that name.
    fn expose_named(&mut self, name: &str) -> Result<Option<ClassId>> {
        let internal = name.replace('.', "/");
        let is_name = |name: &str| name.split('/').all(|part| !part.is_empty() && !part.contains([';', '[', '\0']));
        if name.contains('/') || !(is_name(&internal) || crate::classpath::class_file::valid_field_type(&internal)) {
            return Ok(None);
        }
        let class = self.frontend.world.load(&internal)?.ok();
        class.map(|class| self.reach_class(class)).transpose()?;
        Ok(class)
    }

    fn invite(&mut self, class: ClassId) -> Result<()> {
        self.reflection.changed |=
            self.frontend.world[class].origin == Origin::Jdk && self.reflection.guests.insert(class);
        self.reach_class(class)
    }

    /// Keeps the classes named `a.b.C`, `a.b.*`, `prefix*` or `a.b.Type+`: all their members, or just their
    /// constructors. Returns whether anything matched.
    fn keep_matching(&mut self, pattern: &str, all_members: bool) -> Result<bool> {
        if let Some(bound) = pattern.strip_suffix('+').map(|name| self.expose_named(name)).transpose()?.flatten() {
            for name in self.user_subtypes(bound) {
                if let Ok(Some(class)) = self.expose_named(&name) {
                    self.keep_class(class, all_members)?;
                }
            }
            return Ok(true);
        }
        let class_path = &self.frontend.world.class_path;
        if all_members && !pattern.ends_with('*') && !class_path.find_resource(pattern)?.is_empty() {
            self.reflection.resources.names.insert(pattern.to_owned());
            return Ok(true);
        }
        let folder = pattern.ends_with('/').then(|| pattern.trim_start_matches('/').to_owned());
        let prefix = pattern.strip_suffix('*').map(|prefix| prefix.replace('.', "/")).or(folder);
        let matches = |file: &String| prefix.as_ref().is_some_and(|prefix| file.starts_with(prefix));
        let mut files = if all_members { class_path.user_resources() } else { Vec::new() };
        files.retain(matches);
        let resources: Vec<String> = files.iter().filter(|file| !file.ends_with(".class")).cloned().collect();
        if prefix.is_some() && files.is_empty() {
            files.extend(self.jdk_files(matches));
        }
        let mut names: Vec<String> = files.iter().filter_map(|file| class_name_of(file)).collect();
        names.extend(prefix.is_none().then(|| pattern.to_owned()));
        let mut matched = !resources.is_empty();
        self.reflection.resources.names.extend(resources);
        for name in names {
            if let Some(class) = self.expose_named(&name)? {
                matched = true;
                self.keep_class(class, all_members)?;
            }
        }
        Ok(matched)
    }

    fn jdk_files(&self, wanted: impl Fn(&String) -> bool) -> Vec<String> {
        self.frontend.world.class_path.jdk.files().iter().filter(|file| wanted(file)).cloned().collect()
    }
}

fn class_name_of(file: &str) -> Option<String> {
    let name = file.strip_suffix(".class").filter(|name| !name.ends_with("-info") && !name.starts_with("META-INF/"))?;
    Some(name.replace('/', "."))
}
