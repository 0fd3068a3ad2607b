//! Turns a call through a method handle into a virtual call with unboxed arguments, on a `captive.invoke.Direct`.
//!
//! The optimizer then tests for the few classes that can receive it, and inlines the member's own code. That is sound
//! because such a class overrides only the method for the one type that its member's handle has, and a call of exactly
//! a handle's type converts nothing. Every other call inherits the general method.

use anyhow::{Context, Result};

use super::handles::METHOD_HANDLE;
use crate::classpath::class_file::{Name, access, method_types};
use crate::frontend::Frontend;
use crate::frontend::convert::OBJECT;
use crate::frontend::emit::Emitter;
use crate::ir::{Op, Value};
use crate::world::{FieldId, MethodId, ObjectId};

pub const DIRECT: &str = "captive/invoke/Direct";
const CALL: &str = "call";
/// The `Direct` itself, the handle, and whether the call is exact.
const LEADING_PARAMETERS: usize = 3;

/// What a direct handle does.
#[derive(Clone, Copy)]
pub enum Use {
    Call(MethodId),
    Load(FieldId),
    Store(FieldId),
}

fn call_descriptor(handle_type: &str) -> Name {
    handle_type.replacen('(', &format!("({METHOD_HANDLE}Z"), 1).into()
}

impl Frontend {
    /// The method of `Direct` for calls of this type.
    pub(super) fn typed_call(&mut self, handle_type: &str) -> Result<MethodId> {
        let (class, descriptor) = (self.world.require(DIRECT)?, call_descriptor(handle_type));
        if let Some(known) = self.world.declared_method(class, &CALL.into(), &descriptor) {
            return Ok(known);
        }
        let method = self.world.add_method(class, CALL.into(), descriptor, access::PUBLIC)?;
        let handle_type = handle_type.to_owned();
        self.recipes.insert(method, Box::new(move |emitter, received| call_boxed(emitter, &handle_type, received)));
        Ok(method)
    }

    /// An instance of a new subclass of `Direct`.
    pub fn direct(&mut self, what: Use) -> Result<ObjectId> {
        let world = &self.world;
        let (host, is_static) = match what {
            Use::Call(method) => (world[method].class, world[method].is_static()),
            Use::Load(field) | Use::Store(field) => (world[field].class, world[field].is_static()),
        };
        let receiver = if is_static { String::new() } else { world.descriptor_of(host) };
        let handle_type = match what {
            Use::Call(method) if world[method].is_constructor() => {
                format!("({}){receiver}", method_types(&world[method].descriptor)?.0.concat())
            }
            Use::Call(method) => world[method].descriptor.replacen('(', &format!("({receiver}"), 1),
            Use::Load(field) => format!("({receiver}){}", world[field].descriptor),
            Use::Store(field) => format!("({receiver}{})V", world[field].descriptor),
        };
        self.typed_call(&handle_type)?;
        let name = format!("{}$$Direct${}", self.world[host].name, self.world.classes.len());
        let parent = self.world.require(DIRECT)?;
        let class = self.world.define_generated(&name, host, parent, Vec::new(), &[]);
        let method = self.world.add_method(class, CALL.into(), call_descriptor(&handle_type), access::PUBLIC)?;
        let recipe = move |emitter: &mut Emitter, received: &[Value]| {
            let result = use_member(emitter, what, &received[LEADING_PARAMETERS..])?;
            emitter.return_value(result);
            Ok(())
        };
        self.recipes.insert(method, Box::new(recipe));
        Ok(self.world.new_instance(class))
    }
}

fn call_boxed(emitter: &mut Emitter, handle_type: &str, received: &[Value]) -> Result<()> {
    let (types, result) = method_types(handle_type)?;
    let parts = emitter.type_constants(handle_type)?.ok().context("the call's classes were loaded where it is made")?;
    let world = emitter.world();
    let class = world.require(&format!("{DIRECT}$Site"))?;
    let site = world.new_instance(class);
    for (name, value) in ["result", "parameters"].into_iter().zip(parts) {
        world.set_field(site, world.require_field(class, name)?, value);
    }
    let given = received[LEADING_PARAMETERS..].iter().zip(types);
    let boxed = given.map(|(&value, from)| emitter.convert(value, from, OBJECT)).collect::<Result<Vec<_>>>()?;
    let arguments = [emitter.constant(site), received[1], received[2], emitter.object_array(&boxed)];
    let signature = format!("{DIRECT}$Site.invoke({METHOD_HANDLE}Z[{OBJECT}){OBJECT}");
    let value = emitter.call_named(&signature, &arguments)?;
    let value = emitter.convert(value, OBJECT, result)?;
    emitter.return_value(value);
    Ok(())
}

fn use_member(emitter: &mut Emitter, what: Use, arguments: &[Value]) -> Result<Value> {
    let world = &emitter.frontend.world;
    match what {
        Use::Call(method) if world[method].is_constructor() => {
            let class = world[method].class;
            let object = emitter.instantiate(class).ok().context("an abstract class gets no direct handle")?;
            emitter.call(method, &[&[object], arguments].concat())?;
            Ok(object)
        }
        Use::Call(method) if world[method].is_static() => emitter.call(method, arguments),
        Use::Call(method) => emitter.call_virtual(method, arguments),
        Use::Load(field) | Use::Store(field) => {
            let (is_static, kind) = (world[field].is_static(), world[field].storage.kind());
            // Making the handle of a static field has initialised its class.
            if !is_static {
                emitter.null_check(arguments[0]);
            }
            Ok(match (what, is_static) {
                (Use::Store(_), true) => emitter.emit(Op::StoreStatic(field), arguments, None),
                (Use::Store(_), false) => emitter.emit(Op::StoreField(field), arguments, None),
                (_, true) => emitter.value(Op::LoadStatic(field), arguments, kind),
                (_, false) => emitter.value(Op::LoadField(field), arguments, kind),
            })
        }
    }
}
