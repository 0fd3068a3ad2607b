//! The fields, methods and constructors that reflection can see, as `captive.reflect.Member` objects.

use std::collections::BTreeMap;

use anyhow::Result;
use captive_abi::packed::write_number;

use crate::classpath::class_file::{Attributes, Name, access, method_types};
use crate::frontend::convert::OBJECT;
use crate::frontend::dynamic::INVOKER_DESCRIPTOR;
use crate::frontend::emit::Emitter;
use crate::frontend::flow::Flow;
use crate::ir::Value;
use crate::world::*;

pub const INVOKER_NAME: &str = "reflect";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sort {
    Field,
    Method,
    Constructor,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Request {
    pub sort: Sort,
    /// `None` asks for all of the sort.
    pub name: Option<Name>,
    pub inherited: bool,
}

impl Request {
    pub fn all(sort: Sort) -> Request {
        Request { sort, name: None, inherited: false }
    }

    pub fn named(sort: Sort, name: &str) -> Request {
        Request { sort, name: Some(name.into()), inherited: true }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum MemberId {
    Field(FieldId),
    Method(MethodId),
}

/// The `Class` objects that a member names. A field's type counts as its result.
pub struct Types {
    pub parameters: Vec<ObjectId>,
    pub result: ObjectId,
    pub thrown: Vec<ObjectId>,
}

/// How much of a member is kept.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    Listed,
    Usable,
}

#[derive(Default)]
pub struct Kept {
    pub members: BTreeMap<MemberId, Level>,
    published: BTreeMap<MemberId, Level>,
}

impl MemberId {
    pub fn name(self, world: &World) -> &Name {
        match self {
            MemberId::Field(field) => &world[field].name,
            MemberId::Method(method) => &world[method].name,
        }
    }

    pub fn is_public(self, world: &World) -> bool {
        self.flags(world) & access::PUBLIC != 0
    }

    /// Whether the user's code can use it, if need be after `setAccessible`.
    pub fn is_accessible(self, world: &World) -> bool {
        let class = &world[self.class(world)];
        self.is_public(world) || class.origin == Origin::User || class.module.as_deref() == Some("jdk.unsupported")
    }

    pub fn signature(self, world: &World) -> Option<&Name> {
        world[self.class(world)].file.as_ref()?.text_attribute(self.attributes(world)?, "Signature")
    }

    pub fn flags(self, world: &World) -> u16 {
        match self {
            MemberId::Field(field) => world[field].flags,
            MemberId::Method(method) => world[method].flags,
        }
    }

    pub fn class(self, world: &World) -> ClassId {
        match self {
            MemberId::Field(field) => world[field].class,
            MemberId::Method(method) => world[method].class,
        }
    }

    /// `None` for a member of a generated class.
    pub fn attributes(self, world: &World) -> Option<&Attributes> {
        let file = world[self.class(world)].file.as_ref()?;
        Some(match self {
            MemberId::Field(field) => &file.fields[world[field].declaration?].attributes,
            MemberId::Method(method) => &file.methods[world[method].declaration?].attributes,
        })
    }
}

/// The members that `java` would show: not those that the overlay adds.
pub fn declared(world: &World, class: ClassId, sort: Sort) -> Vec<MemberId> {
    let fields = world[class].fields.iter().map(|&field| MemberId::Field(field));
    let methods = world[class].methods.iter().map(|&method| MemberId::Method(method));
    let shown = |member: &MemberId| {
        let actual = match (member, &**member.name(world)) {
            (MemberId::Field(_), _) => Sort::Field,
            (_, "<clinit>") => return false,
            (_, "<init>") => Sort::Constructor,
            _ => Sort::Method,
        };
        actual == sort && (world[class].file.is_none() || member.attributes(world).is_some())
    };
    fields.chain(methods).filter(shown).collect()
}

/// As `String.hashCode` gives it.
pub fn java_hash(text: &str) -> i32 {
    text.encode_utf16().fold(0, |hash: i32, unit| hash.wrapping_mul(31).wrapping_add(unit.into()))
}

impl Flow {
    pub(super) fn keep(&mut self, class: ClassId, request: &Request) -> Result<()> {
        self.keep_where(class, request, |world, member| request.name.is_some() || member.is_accessible(world))
    }

    /// A class of the JDK that is only guessed at does not bring in all its code.
    pub(super) fn keep_for_rule(&mut self, class: ClassId, request: &Request) -> Result<()> {
        if self.frontend.world[class].origin == Origin::User {
            return self.keep(class, request);
        }
        let is_guest = self.reflection.guests.contains(&class);
        self.keep_where(class, request, |world, member| match member {
            MemberId::Field(_) if is_guest && request.name.is_some() => true,
            _ if !member.is_accessible(world) => false,
            MemberId::Method(method) if request.name.is_none() => {
                world[method].is_constructor() && world[method].parameters.len() == 1
            }
            _ => true,
        })
    }

    /// Lists the members that the request covers, and makes some of them usable.
    pub(super) fn keep_where(
        &mut self,
        class: ClassId,
        request: &Request,
        is_usable: impl Fn(&World, MemberId) -> bool,
    ) -> Result<()> {
        let holders = if request.inherited { self.frontend.world[class].ancestors.clone() } else { vec![class] };
        for holder in holders {
            self.reach_class(holder)?;
            let world = &self.frontend.world;
            for member in declared(world, holder, request.sort) {
                if request.name.as_ref().is_none_or(|name| name == member.name(world)) {
                    let level = if is_usable(world, member) { Level::Usable } else { Level::Listed };
                    let kept = self.reflection.kept.entry(holder).or_default().members.entry(member).or_insert(level);
                    *kept = level.max(*kept);
                }
            }
        }
        Ok(())
    }

    pub(super) fn keep_class(&mut self, class: ClassId, all_members: bool) -> Result<()> {
        self.initialize(class)?;
        self.keep_where(class, &Request::all(Sort::Constructor), |_, _| true)?;
        if all_members {
            self.invite(class)?;
            self.make_allocatable_if_concrete(class)?;
            for sort in [Sort::Field, Sort::Method] {
                self.keep_where(class, &Request { sort, name: None, inherited: true }, |world, member| {
                    member.class(world) == class
                        || world[member.class(world)].origin == Origin::User
                        || member.is_public(world)
                })?;
            }
        }
        Ok(())
    }

    /// Brings each class's lists of members up to date, once code that reads them is reachable.
    pub(super) fn publish_members(&mut self) -> Result<()> {
        if !self.reflection.rules.contains(&super::Rule::Aspect(super::Aspect::Members)) {
            return Ok(());
        }
        let stale = self.reflection.kept.iter().filter(|(_, kept)| kept.members != kept.published);
        for class in stale.map(|(&class, _)| class).collect::<Vec<_>>() {
            self.reflection.changed = true;
            let kept = self.reflection.kept.entry(class).or_default();
            let before = std::mem::replace(&mut kept.published, kept.members.clone());
            for (member, level) in kept.members.clone() {
                if level == Level::Usable && before.get(&member) != Some(&level) {
                    self.make_usable(member)?;
                }
            }
            self.list_members(class)?;
            // The new members may have annotations and signatures.
            let rules = &self.reflection.rules;
            let concerns_members =
                |index: usize| matches!(rules[index], super::Rule::Aspect(it) if it.covers_members());
            for index in (0..rules.len()).filter(|&index| concerns_members(index)) {
                for circumstances in [(false, false), (false, true), (true, false), (true, true)] {
                    self.reflection.applied.remove(&(class, index, circumstances.0, circumstances.1));
                }
            }
        }
        self.publish_direct_calls()
    }

    pub(super) fn list_members(&mut self, class: ClassId) -> Result<()> {
        let (info, member_class) = (self.class_info(class)?, self.frontend.world.require("captive/reflect/Member")?);
        let (mut packed, mut packs_any) = (Vec::new(), false);
        for (sort, field, omitted_field) in [
            (Sort::Field, "fields", "omittedFields"),
            (Sort::Method, "methods", "omittedMethods"),
            (Sort::Constructor, "constructors", "omittedConstructors"),
        ] {
            let (mut objects, mut omitted, mut rows, mut packed_count) = (Vec::new(), Vec::new(), Vec::new(), 0);
            for member in declared(&self.frontend.world, class, sort) {
                let world = &self.frontend.world;
                match self.reflection.kept.get(&class).and_then(|kept| kept.published.get(&member)) {
                    None => omitted.push(java_hash(member.name(world))),
                    Some(Level::Listed)
                        if world[class].origin != Origin::User && raw_parts(world, member).is_empty() =>
                    {
                        packed_count += usize::from(self.pack_member(member, &mut rows)?);
                    }
                    Some(_) => {
                        let object = self.member_object(member)?;
                        rows.extend(object.map(|_| 0));
                        objects.extend(object);
                    }
                }
            }
            write_number(&mut packed, (objects.len() + packed_count) as u32);
            packed.append(&mut rows);
            packs_any |= packed_count > 0;
            let world = &mut self.frontend.world;
            let objects = (!objects.is_empty()).then(|| world.new_references(member_class, objects));
            let omitted = (!omitted.is_empty()).then(|| world.new_sorted_ints(omitted)).transpose()?;
            self.set_image_field(info, field, objects.into())?;
            self.set_image_field(info, omitted_field, omitted.into())?;
        }
        let packed = packs_any.then(|| self.frontend.world.new_bytes(packed));
        self.set_image_field(info, "packed", packed.into())
    }

    /// `None` if one of them is missing.
    pub(super) fn types_of(&mut self, member: MemberId) -> Result<Option<Types>> {
        let world = &self.frontend.world;
        let descriptor = match member {
            MemberId::Field(field) => format!("(){}", world[field].descriptor),
            MemberId::Method(method) => world[method].descriptor.to_string(),
        };
        let (parameters, result) = method_types(&descriptor)?;
        let file = world[member.class(world)].file.as_ref();
        let thrown = file.zip(member.attributes(world)).map(|(file, it)| file.class_list(it, "Exceptions"));
        let thrown: Vec<String> = thrown.transpose()?.iter().flatten().map(|name| format!("L{name};")).collect();
        let (Some(parameters), Some(result), Some(thrown)) =
            (self.mirrors(parameters)?, self.mirrors([result])?, self.mirrors(thrown.iter().map(String::as_str))?)
        else {
            return Ok(None);
        };
        Ok(Some(Types { parameters, result: result[0], thrown }))
    }

    /// `None` if its descriptor names a class that is missing.
    pub(super) fn member_object(&mut self, member: MemberId) -> Result<Option<ObjectId>> {
        if let Some(&object) = self.reflection.member_objects.get(&member) {
            return Ok(Some(object));
        }
        let Some(Types { parameters, result, thrown }) = self.types_of(member)? else { return Ok(None) };
        let world = &mut self.frontend.world;
        let (class, name) = (member.class(world), member.name(world).clone());
        let result_class = world[result].mirror_of.filter(|_| world[class].origin == Origin::User);
        let member_class = world.require("captive/reflect/Member")?;
        let object = world.new_instance(member_class);
        let mut fields: Vec<(&str, Constant)> = vec![
            ("holder", world.mirror(class)?.into()),
            ("name", world.intern(&name).into()),
            ("modifiers", Constant::Int(member.flags(world).into())),
            ("type", result.into()),
            ("parameters", world.shared_classes(parameters).into()),
            ("exceptions", world.shared_classes(thrown).into()),
        ];
        if let MemberId::Field(field) = member {
            fields.push(("offset", Constant::Long(-i64::from(world[field].offset))));
        }
        fields.push(("signature", member.signature(world).cloned().map(|text| world.intern(&text)).into()));
        fields.push(("attributes", self.raw_attributes(member)?.into()));
        fields.into_iter().try_for_each(|(name, value)| self.set_image_field(object, name, value))?;
        self.reflection.member_objects.insert(member, object);
        if let (MemberId::Field(_), Some(field_type)) = (member, result_class) {
            self.invite(field_type)?;
        }
        Ok(Some(object))
    }

    /// `None` if the member has none of them.
    fn raw_attributes(&mut self, member: MemberId) -> Result<Option<ObjectId>> {
        let world = &mut self.frontend.world;
        let raw = raw_parts(world, member);
        if raw.is_empty() {
            return Ok(None);
        }
        let class = world.require("captive/reflect/Member$Attributes")?;
        let object = world.new_instance(class);
        for (field, bytes) in raw {
            let bytes = self.frontend.world.new_bytes(bytes);
            self.set_image_field(object, field, bytes.into())?;
        }
        Ok(Some(object))
    }

    pub(super) fn mirrors<'a>(
        &mut self,
        descriptors: impl IntoIterator<Item = &'a str>,
    ) -> Result<Option<Vec<ObjectId>>> {
        let world = &mut self.frontend.world;
        let mirror = |descriptor| world.load_descriptor(descriptor)?.ok().map(|class| world.mirror(class)).transpose();
        descriptors.into_iter().map(mirror).collect()
    }

    /// The code and addresses set here become reachable only if the overlay reads the fields that hold them.
    fn make_usable(&mut self, member: MemberId) -> Result<()> {
        let Some(object) = self.member_object(member)? else { return Ok(()) };
        let world = &self.frontend.world;
        match member {
            MemberId::Field(field) if world[field].is_static() => {
                self.initialize(world[field].class)?;
                self.set_image_field(object, "offset", Constant::StaticAddress(field))
            }
            MemberId::Field(field) => {
                let offset = Constant::Long(world[field].offset.into());
                self.open_to_raw_access(field)?;
                self.set_image_field(object, "offset", offset)
            }
            MemberId::Method(method) if world[method].is_constructor() => {
                let invoker = self.invoker(method, true)?;
                self.set_image_field(object, "constructorCode", Constant::Code(invoker))
            }
            MemberId::Method(method) => {
                let has_one_target = world[method].is_static() || world[method].is_private();
                let dispatching = self.invoker(method, false)?;
                let exact = if has_one_target { dispatching } else { self.invoker(method, true)? };
                self.set_image_field(object, "methodCode", Constant::Code(dispatching))?;
                self.set_image_field(object, "specialCode", Constant::Code(exact))
            }
        }
    }

    /// A method that takes a receiver and boxed arguments. For a constructor, a null receiver means a new one.
    pub(super) fn invoker(&mut self, method: MethodId, exact: bool) -> Result<MethodId> {
        let host = self.frontend.world.known.object;
        self.frontend.generate(host, INVOKER_NAME, INVOKER_DESCRIPTOR, move |emitter, received| {
            let result = emit_invoker(emitter, method, exact, received)?;
            emitter.return_value(result);
            Ok(())
        })
    }
}

/// The attributes that the JDK parses itself, each with its field of `Member.Attributes`.
fn raw_parts(world: &World, member: MemberId) -> Vec<(&'static str, Vec<u8>)> {
    let names = [
        ("annotations", "RuntimeVisibleAnnotations"),
        ("parameterAnnotations", "RuntimeVisibleParameterAnnotations"),
        ("annotationDefault", "AnnotationDefault"),
        ("parameterNames", "MethodParameters"),
    ];
    names.into_iter().filter_map(|(field, name)| Some((field, member.attributes(world)?.get(name)?.to_vec()))).collect()
}

fn emit_invoker(emitter: &mut Emitter, id: MethodId, exact: bool, received: &[Value]) -> Result<Value> {
    let method = emitter.frontend.world[id].clone();
    let (types, result) = method_types(&method.descriptor)?;
    let mut arguments = emitter.unpack(received[1], types)?;
    if !method.is_static() {
        let holder = emitter.frontend.world.descriptor_of(method.class);
        let given = emitter.cast(received[0], &holder)?;
        let is_null = emitter.is_null(given);
        let make = |it: &mut Emitter| Ok(it.instantiate(method.class).unwrap_or(given));
        arguments
            .insert(0, if method.is_constructor() { emitter.choose(is_null, make, |_| Ok(given))? } else { given });
    }
    let value = if exact || method.is_static() {
        emitter.call(id, &arguments)?
    } else {
        emitter.call_virtual(id, &arguments)?
    };
    if method.is_constructor() { Ok(arguments[0]) } else { emitter.convert(value, result, OBJECT) }
}
