//! The body of a native method of the user's, which hands its boxed arguments to `captive.jni.NativeMethod`.

use anyhow::Result;

use super::convert::{OBJECT, is_reference, keyword_of};
use super::emit::Emitter;
use crate::classpath::class_file::{access, method_types};
use crate::ir::{Op, Value};
use crate::world::Constant;

const NATIVE_METHOD: &str = "captive/jni/NativeMethod";

/// As in source, from a descriptor.
fn type_name(descriptor: &str) -> String {
    match descriptor.strip_prefix('[') {
        Some(element) => type_name(element) + "[]",
        None if is_reference(descriptor) => descriptor[1..descriptor.len() - 1].replace('/', "."),
        None => keyword_of(descriptor).unwrap_or("void").to_owned(),
    }
}

impl Emitter<'_> {
    pub(super) fn call_through_jni(&mut self, parameters: &[Value]) -> Result<()> {
        let id = self.function.method;
        let (method, world) = (self.frontend.world[id].clone(), self.world());
        let (types, result) = method_types(&method.descriptor)?;
        let letters: String =
            types.iter().chain([&result]).map(|&it| if is_reference(it) { "L" } else { it }).collect();
        let names: Vec<String> = types.iter().map(|it| type_name(it)).collect();
        let description = format!("'{} {}({})'", type_name(result), world.method_name(id), names.join(", "));
        let (class, mirror) = (world.require(NATIVE_METHOD)?, world.mirror(method.class)?);
        let binding = world.new_instance(class);
        let fields: [(&str, Constant); 5] = [
            ("holder", mirror.into()),
            ("name", world.intern(&method.name).into()),
            ("descriptor", world.intern(&method.descriptor).into()),
            ("letters", world.intern(&letters).into()),
            ("description", world.intern(&description).into()),
        ];
        for (name, value) in fields {
            world.set_field(binding, world.require_field(class, name)?, value);
        }

        let receiver = if method.is_static() { self.constant(mirror) } else { parameters[0] };
        let arguments = parameters[parameters.len() - types.len()..].iter().zip(types);
        let boxed = arguments.map(|(&value, from)| self.convert(value, from, OBJECT)).collect::<Result<Vec<_>>>()?;
        let (binding, boxed) = (self.constant(binding), self.object_array(&boxed));
        self.effect(Op::InitCheck(class), &[]);
        let name = if method.flags & access::SYNCHRONIZED != 0 { "callLocked" } else { "call" };
        let call = format!("{NATIVE_METHOD}.{name}({OBJECT}[{OBJECT}){OBJECT}");
        let value = self.call_named(&call, &[binding, receiver, boxed])?;
        let value = self.convert(value, OBJECT, result)?;
        self.return_value(value);
        Ok(())
    }
}
