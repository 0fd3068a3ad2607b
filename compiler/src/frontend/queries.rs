//! Calls that the compiler answers itself when their arguments are constants.

use anyhow::Result;

use super::Frontend;
use crate::classpath::class_file::access;
use crate::world::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Query {
    AtBuildTime,
    PrimitiveClass,
    ArrayClass,
    ElementsOffset,
    ElementShift,
    FieldOffset,
    VariableHandle {
        is_static: bool,
    },
    /// Only the interpreter answers the rest.
    IdentityHash,
    Intern,
    EnumConstants,
    CallerClass,
    EnsureInitialized,
}

fn query_named(class: &str, name: &str) -> Option<Query> {
    Some(match (class, name) {
        ("captive/vm/Build", "running") => Query::AtBuildTime,
        ("java/lang/Class", "getPrimitiveClass") => Query::PrimitiveClass,
        ("captive/vm/Classes", "arrayOf") => Query::ArrayClass,
        ("captive/vm/Classes", "elementsOffset") => Query::ElementsOffset,
        ("captive/vm/Classes", "elementShift") => Query::ElementShift,
        ("jdk/internal/misc/Unsafe", "objectFieldOffset") => Query::FieldOffset,
        ("java/lang/invoke/MethodHandles$Lookup" | "jdk/internal/invoke/MhUtil", "findVarHandle") => {
            Query::VariableHandle { is_static: false }
        }
        ("java/lang/invoke/MethodHandles$Lookup", "findStaticVarHandle") => Query::VariableHandle { is_static: true },
        ("captive/vm/Identity", "hash") => Query::IdentityHash,
        ("java/lang/String", "intern") => Query::Intern,
        ("java/lang/Class", "getEnumConstantsShared") => Query::EnumConstants,
        ("jdk/internal/reflect/Reflection", "getCallerClass") => Query::CallerClass,
        ("captive/vm/Initialization", "ensure") => Query::EnsureInitialized,
        _ => return None,
    })
}

impl Frontend {
    pub fn query(&mut self, method: MethodId) -> Option<Query> {
        let world = &self.world;
        let find = || query_named(&world[world[method].class].name, &world[method].name);
        *self.queries.entry(method).or_insert_with(find)
    }

    /// `None` leaves the call to run. An argument is `None` when it is not a constant.
    pub fn answer(&mut self, query: Query, arguments: &[Option<Constant>]) -> Result<Option<Constant>> {
        let world = &mut self.world;
        let objects: Vec<Option<ObjectId>> = arguments.iter().map(|it| it.and_then(Constant::object)).collect();
        let classes: Vec<Option<ClassId>> = objects.iter().map(|it| world[(*it)?].mirror_of).collect();
        let text = |position: usize| world.string_text((*objects.get(position)?)?);
        let element_shift = |class: ClassId| world[class].element().map(Storage::shift);
        Ok(match (query, &classes[..]) {
            (Query::AtBuildTime, _) => Some(false.into()),
            (Query::PrimitiveClass, _) => {
                let class = text(0).map(|keyword| world.load_primitive(&keyword)).transpose()?.flatten();
                class.map(|class| world.mirror(class)).transpose()?.map(Constant::from)
            }
            (Query::ArrayClass, &[Some(component)]) if world[component].kind != ClassKind::Primitive(None) => {
                let array = world.array_of(component);
                Some(world.mirror(array)?.into())
            }
            (Query::ElementShift, &[Some(array)]) => element_shift(array).map(|shift| Constant::Int(shift as i32)),
            (Query::ElementsOffset, &[Some(array)]) => {
                element_shift(array).map(|shift| Constant::Int(captive_abi::object::elements_offset(shift) as i32))
            }
            (Query::FieldOffset, &[_, Some(class), _]) => {
                let field = text(2).and_then(|name| world.declared_field(class, &name));
                field.filter(|&field| !world[field].is_static()).map(|field| {
                    self.make_opaque(field);
                    Constant::Long(self.world[field].offset.into())
                })
            }
            (Query::VariableHandle { is_static }, &[_, Some(class), _, Some(field_type)]) => match text(2) {
                Some(name) => self.variable_handle(class, &name, field_type, is_static)?,
                None => None,
            },
            // The short form names a field of the lookup's own class.
            (Query::VariableHandle { is_static }, &[_, _, Some(field_type)]) => {
                let lookup_class = objects[0].and_then(|lookup| {
                    let field = world.declared_field(world[lookup].class, "lookupClass")?;
                    world[world.field_value(lookup, field).object()?].mirror_of
                });
                match lookup_class.zip(text(1)) {
                    Some((class, name)) => self.variable_handle(class, &name, field_type, is_static)?,
                    None => None,
                }
            }
            _ => None,
        })
    }

    fn variable_handle(
        &mut self,
        class: ClassId,
        name: &str,
        of_type: ClassId,
        is_static: bool,
    ) -> Result<Option<Constant>> {
        let descriptor = self.world.descriptor_of(of_type);
        let field = self.world.find_field(class, name, Some(&descriptor));
        let Some(field) = field.filter(|&field| self.world[field].is_static() == is_static) else { return Ok(None) };
        let owner = self.world[field].class;
        // Making the handle of a static field initialises its class, which only the run-time path does.
        if is_static && !self.initialization.has_begun(owner) && !self.initialize_at_build_time(owner)? {
            return Ok(None);
        }
        if let Some(&handle) = self.variable_handles.get(&field) {
            return Ok(Some(handle.into()));
        }
        self.make_opaque(field);
        let world = &mut self.world;
        let handle_class = world.require("captive/invoke/FieldVariable")?;
        let offset =
            if is_static { Constant::StaticAddress(field) } else { Constant::Long(world[field].offset.into()) };
        let letter = if descriptor.len() > 1 { b'L' } else { descriptor.as_bytes()[0] };
        let handle = world.new_instance(handle_class);
        for (name, value) in [
            ("type", world.mirror(of_type)?.into()),
            ("letter", Constant::Int(letter.into())),
            ("coordinates", (!is_static).into()),
            ("writable", (world[field].flags & access::FINAL == 0).into()),
            ("holderType", world.optional_mirror((!is_static).then_some(owner))?),
            ("offset", offset),
        ] {
            world.set_field(handle, world.require_field(handle_class, name)?, value);
        }
        self.variable_handles.insert(field, handle);
        Ok(Some(handle.into()))
    }
}
