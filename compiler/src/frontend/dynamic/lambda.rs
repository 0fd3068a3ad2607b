//! Lambdas and method references: one generated class for each site.

use anyhow::{Context, Result, bail, ensure};

use super::CallSite;
use crate::classpath::class_file::*;
use crate::frontend::convert::class_descriptor;
use crate::frontend::emit::Emitter;
use crate::frontend::translate::linked;
use crate::ir::{Fence, Op, Terminator, Value};
use crate::world::{ClassId, FieldId, Linked};

const SERIALIZABLE: i32 = 1;
const HAS_MARKERS: i32 = 2;
const HAS_BRIDGES: i32 = 4;

/// What the interface method of a lambda forwards to.
#[derive(Clone)]
struct Forwarder {
    captured: Vec<FieldId>,
    /// The interface method's descriptor with generic types filled in.
    instantiated: Name,
    kind: HandleKind,
    target: MemberName,
}

impl Emitter<'_> {
    pub(super) fn make_lambda(&mut self, site: &CallSite, arguments: &[Value]) -> Result<Linked<Value>> {
        let pool = &site.file.pool;
        let (captured_types, interface) = method_types(&site.descriptor)?;
        let mut interfaces = vec![linked!(self.world().load_descriptor(interface)?)];
        let mut descriptors = vec![pool.method_type(site.constant(0)?)?.clone()];
        let mut extras = site.constants.iter().skip(3).copied();
        let flags = extras.next().map_or(Ok(0), |index| int_at(pool, index))?;
        let mut counted = |flag: i32| -> Result<Vec<u16>> {
            let count = if flags & flag == 0 { 0 } else { int_at(pool, extras.next().context("a count is missing")?)? };
            Ok(extras.by_ref().take(count as usize).collect())
        };
        for marker in counted(HAS_MARKERS)? {
            interfaces.push(linked!(self.world().load(pool.class_name(marker)?)?));
        }
        for bridge in counted(HAS_BRIDGES)? {
            descriptors.push(pool.method_type(bridge)?.clone());
        }
        let serializable = self.world().known.serializable;
        if flags & SERIALIZABLE != 0 && !interfaces.iter().any(|&it| self.frontend.world.is_subtype(it, serializable)) {
            interfaces.push(serializable);
        }
        ensure!(interfaces.iter().all(|&it| self.frontend.world[it].is_interface()), "a lambda implements a class");

        let class = self.define_lambda_class(interfaces, &captured_types);
        let (kind, target) = pool.handle(site.constant(1)?)?;
        let captured = self.frontend.world[class].fields.clone();
        let forwarder =
            Forwarder { captured, instantiated: pool.method_type(site.constant(2)?)?.clone(), kind, target };
        for descriptor in descriptors {
            if self.frontend.world.declared_method(class, &site.name, &descriptor).is_none() {
                let method = self.world().add_method(class, site.name.clone(), descriptor.clone(), access::PUBLIC)?;
                let forwarder = forwarder.clone();
                let recipe = move |emitter: &mut Emitter, it: &[Value]| forwarder.emit(emitter, &descriptor, it);
                self.frontend.recipes.insert(method, Box::new(recipe));
            }
        }
        if flags & SERIALIZABLE != 0 {
            self.add_write_replace(class, site, &forwarder)?;
        }

        self.init_check(class);
        if arguments.is_empty() {
            let singleton = self.world().new_instance(class);
            return Ok(Ok(self.constant(singleton)));
        }
        let lambda = self.new_instance(class);
        for (&field, &argument) in forwarder.captured.iter().zip(arguments) {
            self.effect(Op::StoreField(field), &[lambda, argument]);
        }
        self.effect(Op::Fence(Fence::Publish), &[lambda]);
        Ok(Ok(lambda))
    }

    fn define_lambda_class(&mut self, interfaces: Vec<ClassId>, captured: &[&str]) -> ClassId {
        let host = self.current_class();
        let count = self.frontend.generated_classes.entry(host).or_default();
        *count += 1;
        let world = &mut self.frontend.world;
        let name = format!("{}$$Lambda${count}", world[host].name);
        let fields: Vec<_> = captured.iter().enumerate().map(|(at, &it)| (format!("arg${}", at + 1), it)).collect();
        let class = world.define_generated(&name, host, world.known.object, interfaces, &fields);
        world.note_lambda(class, self.function.method, self.function.locations[self.location].offset);
        class
    }

    /// Serialisation writes a `SerializedLambda` in the lambda's place.
    fn add_write_replace(&mut self, class: ClassId, site: &CallSite, forwarder: &Forwarder) -> Result<()> {
        let descriptor = "()Ljava/lang/Object;".into();
        let method =
            self.world().add_method(class, "writeReplace".into(), descriptor, access::PRIVATE | access::FINAL)?;
        let (host, forwarder) = (self.current_class(), forwarder.clone());
        let interface = self.frontend.world[self.frontend.world[class].interfaces[0]].name.clone();
        let implemented = [interface, site.name.clone(), site.file.pool.method_type(site.constant(0)?)?.clone()];
        let recipe = move |emitter: &mut Emitter, parameters: &[Value]| {
            let mut captured = Vec::new();
            for &field in &forwarder.captured {
                let (value, from) =
                    (emitter.load_field(parameters[0], field), emitter.world()[field].descriptor.clone());
                captured.push(emitter.convert(value, &from, crate::frontend::convert::OBJECT)?);
            }
            let form = emitter.world().require("java/lang/invoke/SerializedLambda")?;
            emitter.init_check(form);
            let mut arguments = vec![emitter.new_instance(form), emitter.class_constant(host)?];
            arguments.extend(implemented.iter().map(|text| emitter.string(text)));
            arguments.push(emitter.int(forwarder.kind as i32));
            let MemberName { class, name, descriptor } = &forwarder.target;
            arguments.extend([class, name, descriptor, &forwarder.instantiated].map(|text| emitter.string(text)));
            arguments.push(emitter.object_array(&captured));
            let strings = |count| crate::frontend::convert::STRING.repeat(count);
            let (before, after) = (strings(3), strings(4));
            let constructor = format!("<init>(Ljava/lang/Class;{before}I{after}[Ljava/lang/Object;)V");
            emitter.call_named(&format!("java/lang/invoke/SerializedLambda.{constructor}"), &arguments)?;
            emitter.return_value(arguments[0]);
            Ok(())
        };
        self.frontend.recipes.insert(method, Box::new(recipe));
        Ok(())
    }

    /// Does what a method handle of this kind does, given arguments of exactly its types.
    pub(super) fn invoke_handle(
        &mut self,
        kind: HandleKind,
        target: &MemberName,
        arguments: &[Value],
    ) -> Result<Linked<Value>> {
        let invoke = match kind {
            HandleKind::InvokeVirtual => Invoke::Virtual,
            HandleKind::InvokeInterface => Invoke::Interface,
            HandleKind::InvokeStatic => Invoke::Static,
            HandleKind::InvokeSpecial => Invoke::Special,
            HandleKind::New => {
                let class = linked!(self.world().load(&target.class)?);
                let object = linked!(self.instantiate(class));
                linked!(self.invoke(Invoke::Special, target, &[&[object], arguments].concat())?);
                return Ok(Ok(object));
            }
            _ => return self.access_field(kind, target, arguments),
        };
        self.invoke(invoke, target, arguments)
    }

    fn access_field(&mut self, kind: HandleKind, target: &MemberName, arguments: &[Value]) -> Result<Linked<Value>> {
        let is_static = matches!(kind, HandleKind::GetStatic | HandleKind::PutStatic);
        let field = linked!(self.resolve_field(target, is_static, false)?);
        let (class, loaded) = (self.frontend.world[field].class, Some(self.frontend.world[field].storage.kind()));
        if is_static {
            self.init_check(class);
        } else {
            self.null_check(arguments[0]);
        }
        Ok(Ok(match kind {
            HandleKind::GetField => self.emit(Op::LoadField(field), arguments, loaded),
            HandleKind::GetStatic => self.emit(Op::LoadStatic(field), arguments, loaded),
            HandleKind::PutField => self.emit(Op::StoreField(field), arguments, None),
            _ => self.emit(Op::StoreStatic(field), arguments, None),
        }))
    }
}

/// The descriptors of a method handle's parameters and result.
pub(super) fn handle_types(kind: HandleKind, target: &MemberName) -> Result<(Vec<String>, String)> {
    let (owner, member) = (class_descriptor(&target.class), target.descriptor.to_string());
    Ok(match kind {
        HandleKind::GetField => (vec![owner], member),
        HandleKind::GetStatic => (vec![], member),
        HandleKind::PutField => (vec![owner, member], "V".into()),
        HandleKind::PutStatic => (vec![member], "V".into()),
        _ => {
            let (declared, result) = method_types(&member)?;
            let declared = declared.into_iter().map(String::from);
            match kind {
                HandleKind::InvokeStatic => (declared.collect(), result.into()),
                HandleKind::New => (declared.collect(), owner),
                _ => ([owner].into_iter().chain(declared).collect(), result.into()),
            }
        }
    })
}

fn int_at(pool: &Pool, index: u16) -> Result<i32> {
    let Entry::Int(value) = *pool.get(index) else { bail!("constant pool entry {index} is not an int") };
    Ok(value)
}

impl Forwarder {
    fn emit(&self, emitter: &mut Emitter, descriptor: &str, parameters: &[Value]) -> Result<()> {
        let (erased, erased_result) = method_types(descriptor)?;
        let (specific, _) = method_types(&self.instantiated)?;
        let (wanted, result) = handle_types(self.kind, &self.target)?;
        ensure!(
            erased.len() == specific.len() && self.captured.len() + erased.len() == wanted.len(),
            "a lambda passes the wrong number of arguments to {}",
            self.target.name
        );
        let mut arguments: Vec<Value> = self.captured.iter().map(|&it| emitter.load_field(parameters[0], it)).collect();
        for ((&value, erased), specific) in parameters[1..].iter().zip(erased).zip(specific) {
            let value = emitter.convert(value, erased, specific)?;
            arguments.push(emitter.convert(value, specific, &wanted[arguments.len()])?);
        }
        match emitter.invoke_handle(self.kind, &self.target, &arguments)? {
            Ok(_) if erased_result == "V" => emitter.end(Terminator::Return(None)),
            Ok(value) => {
                let value = emitter.convert(value, &result, erased_result)?;
                emitter.return_value(value);
            }
            Err(error) => emitter.fail_link(&error)?,
        }
        Ok(())
    }
}
