//! What `ObjectOutputStream` and `ObjectInputStream` look up in a serializable class.

use anyhow::Result;

use super::members::{MemberId, Request, Sort};
use crate::frontend::flow::Flow;
use crate::world::{ClassId, ClassKind, Origin};

const HOOKS: [&str; 5] = ["writeObject", "readObject", "readObjectNoData", "writeReplace", "readResolve"];

/// The trees of XML and of windows are serializable too, and would bring in much of their modules.
const BULKY_PREFIXES: [&str; 5] = ["com/sun/org/", "java/awt/", "javax/swing/", "sun/awt/", "sun/swing/"];

impl Flow {
    pub(super) fn keep_for_serialization(&mut self, class: ClassId) -> Result<()> {
        let world = &self.frontend.world;
        let found = &world[class];
        let is_named = found.origin == Origin::User || self.reflection.guests.contains(&class);
        let is_value = found.file.is_some() && !BULKY_PREFIXES.iter().any(|prefix| found.name.starts_with(prefix));
        if !world.is_subtype(class, world.known.serializable) || !(is_named || is_value && self.is_instantiated(class))
        {
            return Ok(());
        }
        if found.origin == Origin::User {
            // `SerializedLambda` calls this in the class that made the lambda.
            self.reflection.add_rule(super::Rule::Members(Request::named(Sort::Method, "$deserializeLambda$")));
        }
        self.keep_serialized_form(class)
    }

    pub(super) fn keep_serialized_form(&mut self, class: ClassId) -> Result<()> {
        let world = &self.frontend.world;
        let serializable = world.known.serializable;
        let (forms, bases): (Vec<ClassId>, Vec<ClassId>) =
            world.superclasses(class).partition(|&it| world.is_subtype(it, serializable));
        if world[class].kind == ClassKind::Instance && !world[class].is_abstract() && class != world.known.class {
            self.make_allocatable(class)?;
        }
        for form in forms.into_iter().filter(|&form| !self.frontend.world[form].is_array()).collect::<Vec<_>>() {
            let world = &self.frontend.world;
            let is_opaque = form == world.known.class || form == world.known.string;
            let is_built_by_constructor = world.superclasses(form).any(|it| &*world[it].name == "java/lang/Record")
                || world[form].ancestors.iter().any(|&it| &*world[it].name == "java/io/Externalizable");
            // Without a declared serialVersionUID, one is computed from all the members.
            let needs_digest = world.declared_field(form, "serialVersionUID").is_none();
            self.keep_where(form, &Request::all(Sort::Field), |world, member| {
                matches!(member, MemberId::Field(it) if match world[it].is_static() {
                    true => world[it].name.starts_with("serial"),
                    false => !is_opaque,
                })
            })?;
            self.keep_where(form, &Request::all(Sort::Constructor), |_, _| is_built_by_constructor)?;
            if needs_digest {
                self.keep_where(form, &Request::all(Sort::Method), |_, _| false)?;
            }
        }
        HOOKS.iter().try_for_each(|hook| self.keep(class, &Request::named(Sort::Method, hook)))?;
        let takes_nothing = |world: &crate::world::World, member| match member {
            MemberId::Method(method) => world[method].parameters.len() == 1,
            _ => false,
        };
        bases.first().map_or(Ok(()), |&base| self.keep_where(base, &Request::all(Sort::Constructor), takes_nothing))
    }
}
