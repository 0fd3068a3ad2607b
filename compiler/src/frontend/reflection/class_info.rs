//! What a class file says beyond its hierarchy, as a `captive.reflect.ClassInfo`. Each aspect is filled in
//! only if reachable code reads it.

use anyhow::Result;

use super::Rule;
use super::members::{MemberId, Request, Sort};
use crate::classpath::class_file::{ClassFile, Name};
use crate::frontend::flow::Flow;
use crate::world::*;

const CLASS_INFO: &str = "captive/reflect/ClassInfo";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Aspect {
    Members,
    Enclosing,
    EnclosingMethod,
    NestHost,
    Lists,
    Signature,
    /// The classes that signatures name.
    SignatureTypes,
    Annotations,
    Components,
    /// The accessor methods of records.
    Accessors,
}

impl Aspect {
    pub fn covers_members(self) -> bool {
        matches!(self, Aspect::SignatureTypes | Aspect::Annotations)
    }
}

const READ_THROUGH: [(Aspect, &str); 13] = [
    (Aspect::Members, "fields"),
    (Aspect::Members, "methods"),
    (Aspect::Members, "constructors"),
    (Aspect::Enclosing, "declaringClass"),
    (Aspect::Enclosing, "enclosingMethod"),
    (Aspect::EnclosingMethod, "findsEnclosingMethod"),
    (Aspect::NestHost, "nestHost"),
    (Aspect::Lists, "declaredClasses"),
    (Aspect::Lists, "nestMembers"),
    (Aspect::Lists, "permittedSubclasses"),
    (Aspect::Signature, "signature"),
    (Aspect::Annotations, "constants"),
    (Aspect::Components, "components"),
];

impl Flow {
    pub(super) fn add_aspect_rules(&mut self) -> Result<()> {
        for (aspect, name) in READ_THROUGH {
            let field = self.overlay_field(CLASS_INFO, name)?;
            if self.is_read(field) {
                self.reflection.add_rule(Rule::Aspect(aspect));
            }
        }
        let world = &self.frontend.world;
        let factory = world.find_loaded("sun/reflect/generics/factory/CoreReflectionFactory");
        if factory.is_some_and(|factory| self.is_instantiated(factory)) {
            self.reflection.add_rule(Rule::Aspect(Aspect::SignatureTypes));
        }
        Ok(())
    }

    pub(super) fn class_info(&mut self, class: ClassId) -> Result<ObjectId> {
        if let Some(&info) = self.reflection.infos.get(&class) {
            return Ok(info);
        }
        let world = &mut self.frontend.world;
        let info_class = world.require(CLASS_INFO)?;
        let (info, mirror) = (world.new_instance(info_class), world.mirror(class)?);
        let version =
            world[class].file.as_ref().map_or(0, |it| i32::from(it.minor_version) << 16 | i32::from(it.major_version));
        let has_initializer = world.class_initializer(class).is_some();
        self.reflection.infos.insert(class, info);
        self.set_image_field(info, "version", Constant::Int(version))?;
        self.set_image_field(info, "hasInitializer", has_initializer.into())?;
        self.set_image_field(mirror, "info", info.into())?;
        Ok(info)
    }

    pub(super) fn fill_aspect(&mut self, class: ClassId, aspect: Aspect) -> Result<()> {
        let info = self.class_info(class)?;
        if aspect == Aspect::Members {
            return self.list_members(class);
        }
        let Some(file) = self.frontend.world[class].file.clone() else { return Ok(()) };
        match aspect {
            Aspect::Members => Ok(()),
            Aspect::Enclosing => self.fill_enclosing(class, &file, info),
            Aspect::EnclosingMethod => self.keep_enclosing_method(class, &file),
            Aspect::NestHost => {
                let host =
                    file.attributes.reader("NestHost").and_then(|mut it| file.pool.class_name(it.u16().ok()?).ok());
                let host = self.optional_class(host)?;
                self.set_image_field(info, "nestHost", host)
            }
            Aspect::Lists => self.fill_lists(class, &file, info),
            Aspect::Signature => {
                let signature = file.text_attribute(&file.attributes, "Signature");
                let signature = signature.map(|text| self.frontend.world.intern(text));
                self.set_image_field(info, "signature", signature.into())
            }
            Aspect::SignatureTypes => self.expose_signature_types(class, &file),
            Aspect::Annotations => self.keep_annotations(class, &file, info),
            Aspect::Components => self.fill_components(class, &file, info),
            Aspect::Accessors => {
                component_names(&file)?.iter().try_for_each(|it| self.keep(class, &Request::named(Sort::Method, it)))
            }
        }
    }

    fn optional_class(&mut self, name: Option<&Name>) -> Result<Constant> {
        let world = &mut self.frontend.world;
        let class = name.map(|name| world.load(name)).transpose()?.and_then(Result::ok);
        world.optional_mirror(class)
    }

    fn fill_enclosing(&mut self, class: ClassId, file: &ClassFile, info: ObjectId) -> Result<()> {
        let outer = self.optional_class(self.frontend.world.nesting(class).outer.as_ref())?;
        self.set_image_field(info, "declaringClass", outer)?;
        let Some((holder, method)) = enclosing_method(file)? else { return Ok(()) };
        let holder = self.optional_class(Some(holder))?.object();
        let world = &mut self.frontend.world;
        let [name, descriptor] =
            [method.map(|it| it.0), method.map(|it| it.1)].map(|text| text.map(|it| world.intern(it)));
        let triple = world.new_object(world.known.object_array, Contents::References(vec![holder, name, descriptor]));
        self.set_image_field(info, "enclosingMethod", holder.map(|_| triple).into())
    }

    fn keep_enclosing_method(&mut self, class: ClassId, file: &ClassFile) -> Result<()> {
        let Some((holder, Some(_))) = enclosing_method(file)? else { return Ok(()) };
        match self.frontend.world.load(holder)? {
            Ok(holder) if self.frontend.world[class].origin == Origin::User => [Sort::Method, Sort::Constructor]
                .into_iter()
                .try_for_each(|sort| self.keep_where(holder, &Request::all(sort), |_, _| false)),
            _ => Ok(()),
        }
    }

    fn fill_lists(&mut self, class: ClassId, file: &ClassFile, info: ObjectId) -> Result<()> {
        let is_wanted = self.frontend.world[class].origin == Origin::User || self.reflection.guests.contains(&class);
        self.set_image_field(info, "hasLists", is_wanted.into())?;
        let inner = file.inner_classes()?.into_iter().filter(|row| row.outer.as_ref() == Some(&file.name));
        for (field, names) in [
            ("declaredClasses", inner.map(|row| row.inner).collect()),
            ("nestMembers", file.class_list(&file.attributes, "NestMembers")?),
            ("permittedSubclasses", file.class_list(&file.attributes, "PermittedSubclasses")?),
        ] {
            if is_wanted && !names.is_empty() {
                let mirrors = names.iter().map(|name| self.optional_class(Some(name))).collect::<Result<Vec<_>>>()?;
                let world = &mut self.frontend.world;
                let array = world.new_references(world.known.class, mirrors.into_iter().filter_map(Constant::object));
                self.set_image_field(info, field, array.into())?;
            }
        }
        Ok(())
    }

    /// A component is described by its field.
    fn fill_components(&mut self, class: ClassId, file: &ClassFile, info: ObjectId) -> Result<()> {
        if file.attributes.get("Record").is_none() {
            return Ok(());
        }
        let mut components = Vec::new();
        for name in component_names(file)? {
            self.keep_where(
                class,
                &Request { sort: Sort::Method, name: Some(name.clone()), inherited: false },
                |_, _| false,
            )?;
            if let Some(field) = self.frontend.world.declared_field(class, &name) {
                components.extend(self.member_object(MemberId::Field(field))?);
            }
        }
        let world = &mut self.frontend.world;
        let member_class = world.require("captive/reflect/Member")?;
        let array = world.new_references(member_class, components);
        self.set_image_field(info, "components", array.into())
    }

    fn expose_signature_types(&mut self, class: ClassId, file: &ClassFile) -> Result<()> {
        let world = &self.frontend.world;
        let is_user = world[class].origin == Origin::User;
        let members = self.reflection.kept.get(&class).into_iter().flat_map(|kept| kept.members.keys());
        let attributes = members.filter_map(|member| member.attributes(world)).chain([&file.attributes]);
        let names: Vec<String> = attributes
            .filter_map(|it| file.text_attribute(it, "Signature"))
            .flat_map(|it| signature_classes(it))
            .collect();
        for name in names {
            if let Some(named) = self.expose_named(&name)?.filter(|_| is_user) {
                self.invite(named)?;
            }
        }
        Ok(())
    }
}

type NameAndType<'a> = (&'a Name, &'a Name);

fn enclosing_method(file: &ClassFile) -> Result<Option<(&Name, Option<NameAndType<'_>>)>> {
    let Some(mut reader) = file.attributes.reader("EnclosingMethod") else { return Ok(None) };
    Ok(Some((file.pool.class_name(reader.u16()?)?, file.pool.name_and_type(reader.u16()?).ok())))
}

fn component_names(file: &ClassFile) -> Result<Vec<Name>> {
    let Some(mut reader) = file.attributes.reader("Record") else { return Ok(Vec::new()) };
    reader.list(|component| {
        let (name, _descriptor) = (component.u16()?, component.u16()?);
        component.list(|attribute| {
            let (_name, length) = (attribute.u16()?, attribute.u32()?);
            attribute.take(length as usize)
        })?;
        file.pool.text(name).cloned()
    })
}

/// The binary names of the classes in a generic signature (JVMS 4.7.9.1).
fn signature_classes(signature: &str) -> Vec<String> {
    let (mut names, mut open) = (Vec::new(), Vec::<Option<String>>::new());
    let mut current: Option<String> = None;
    for piece in signature.split_inclusive(['<', '>', ';', ':', '.']) {
        let (text, end) = piece.split_at(piece.len() - piece.chars().next_back().map_or(0, char::len_utf8));
        let text = match current.take() {
            Some(outer) if !text.is_empty() => Some(format!("{outer}${text}")),
            Some(outer) => Some(outer),
            None if end == ":" => None,
            None => text
                .trim_start_matches(|it| "()[+-*^ZBCSIJFDV".contains(it))
                .strip_prefix('L')
                .map(|it| it.replace('/', ".")),
        };
        names.extend(text.clone());
        match end {
            "<" => open.push(text),
            ">" => current = open.pop().flatten(),
            "." => current = text,
            _ => {}
        }
    }
    names
}

#[cfg(test)]
mod tests {
    use super::signature_classes;

    #[test]
    fn a_signature_names_its_bounds_arguments_and_inner_classes() {
        let mut names = signature_classes("<List:La/Bound;>(I[TList;La/Outer<+La/Arg;*>.Inner;)La/Result;");
        names.sort();
        names.dedup();
        assert_eq!(names, ["a.Arg", "a.Bound", "a.Outer", "a.Outer$Inner", "a.Result"]);
    }
}
