//! Calls through `VarHandle`s and `MethodHandle`s, which the overlay's `captive.invoke` implements.

use anyhow::{Result, ensure};

use super::direct::DIRECT;
use super::lambda::handle_types;
use crate::classpath::class_file::{HandleKind, MemberName, method_types};
use crate::frontend::convert::{OBJECT, is_reference};
use crate::frontend::emit::Emitter;
use crate::frontend::translate::linked;
use crate::ir::*;
use crate::world::*;

const HANDLE: &str = "captive/invoke/Handle";
const VARIABLE: &str = "captive/invoke/Variable";
const METHOD_TYPE: &str = "Ljava/lang/invoke/MethodType;";
pub(super) const METHOD_HANDLE: &str = "Ljava/lang/invoke/MethodHandle;";
pub const INVOKER_DESCRIPTOR: &str = "(Ljava/lang/Object;[Ljava/lang/Object;)Ljava/lang/Object;";

/// What an access mode does. `code` is the constant of the same meaning in `Variable`.
struct Mode {
    code: i32,
    values: usize,
    reports_success: bool,
}

fn access_mode(name: &str) -> Option<Mode> {
    let plain = name.trim_end_matches("Acquire").trim_end_matches("Release").trim_end_matches("Plain");
    let (code, values) = match name {
        "get" => (0, 0),
        "getVolatile" | "getAcquire" | "getOpaque" => (1, 0),
        "set" => (2, 1),
        "setRelease" | "setOpaque" => (3, 1),
        "setVolatile" => (4, 1),
        _ => match plain {
            "compareAndExchange" => (5, 2),
            "compareAndSet" | "weakCompareAndSet" => (6, 2),
            "getAndSet" => (7, 1),
            "getAndAdd" => (8, 1),
            "getAndBitwiseOr" => (9, 1),
            "getAndBitwiseAnd" => (10, 1),
            "getAndBitwiseXor" => (11, 1),
            _ => return None,
        },
    };
    Some(Mode { code, values, reports_success: code == 6 })
}

impl Emitter<'_> {
    /// `None` unless the method is signature polymorphic.
    pub fn invoke_polymorphic(&mut self, name: &MemberName, arguments: &[Value]) -> Result<Option<Value>> {
        match (&*name.class, &*name.name) {
            ("java/lang/invoke/VarHandle", _) => {
                access_mode(&name.name).map(|mode| self.access_variable(&mode, &name.descriptor, arguments)).transpose()
            }
            ("java/lang/invoke/MethodHandle", "invoke" | "invokeExact") => self.call_handle(name, arguments).map(Some),
            _ => Ok(None),
        }
    }

    fn access_variable(&mut self, mode: &Mode, descriptor: &str, arguments: &[Value]) -> Result<Value> {
        let (types, result) = method_types(descriptor)?;
        ensure!(types.len() >= mode.values, "a VarHandle access lacks a value");
        let (coordinate_types, value_types) = types.split_at(types.len() - mode.values);
        let (coordinates, values) = arguments[1..].split_at(coordinate_types.len());
        self.null_check(arguments[0]);
        let handle = self.cast(arguments[0], &format!("L{VARIABLE};"))?;
        let (code, count, site) = (self.int(mode.code), self.int(coordinates.len() as i32), self.string(descriptor));
        self.call_named(&format!("{VARIABLE}.checkSite(IILjava/lang/String;)V"), &[handle, code, count, site])?;
        let position = match coordinate_types {
            [] | [_] | [_, "B" | "S" | "C" | "I"] => "I",
            [_, "J"] => "J",
            _ => {
                let boxed = arguments[1..].iter().zip(&types).map(|(&value, from)| self.convert(value, from, OBJECT));
                let boxed = boxed.collect::<Result<Vec<_>>>()?;
                let array = self.object_array(&boxed);
                let outcome =
                    self.call_named(&format!("{VARIABLE}.accessAll(I[{OBJECT}){OBJECT}"), &[handle, code, array])?;
                return self.convert(outcome, OBJECT, result);
            }
        };
        let holder = match coordinates.first() {
            Some(&holder) => self.convert(holder, coordinate_types[0], OBJECT)?,
            None => self.constant(Constant::Null),
        };
        let index = match coordinates.get(1) {
            Some(&index) => self.convert(index, coordinate_types[1], position)?,
            None => self.int(0),
        };
        let access = |emitter: &mut Self, carrier: &str, values: &[Value]| {
            let zero = emitter.constant(if carrier == "J" { Constant::Long(0) } else { Constant::Null });
            let (first, last) = (*values.first().unwrap_or(&zero), *values.last().unwrap_or(&zero));
            let signature = format!("{VARIABLE}.access(I{OBJECT}{position}{carrier}{carrier}){carrier}");
            emitter.call_named(&signature, &[handle, code, holder, index, first, last])
        };
        let boxed = |emitter: &mut Self| {
            let values = values.iter().zip(value_types).map(|(&value, from)| emitter.convert(value, from, OBJECT));
            let values = values.collect::<Result<Vec<_>>>()?;
            let mut outcome = access(emitter, OBJECT, &values)?;
            if mode.reports_success {
                let null = emitter.constant(Constant::Null);
                outcome = emitter.compare(Condition::NotEqual, outcome, null);
            }
            emitter.convert(outcome, if mode.reports_success { "Z" } else { OBJECT }, result)
        };

        // When the site uses the variable's own primitive type, values travel as bits and nothing is boxed.
        let used = value_types.iter().copied().chain((!mode.reports_success && result != "V").then_some(result));
        let used: Vec<&str> = used.collect();
        let Some(&primitive) = used.first().filter(|&&it| !is_reference(it) && used.iter().all(|&other| other == it))
        else {
            return boxed(self);
        };
        let variable = self.world().require(VARIABLE)?;
        let type_field = self.world().require_field(variable, "letter")?;
        let (actual, wanted) = (self.load_field(handle, type_field), self.int(primitive.as_bytes()[0].into()));
        let same_type = self.compare(Condition::Equal, actual, wanted);
        let as_bits = |emitter: &mut Self| {
            let values: Vec<Value> = values.iter().map(|&value| emitter.bits_of(value)).collect();
            let bits = access(emitter, "J", &values)?;
            let from = if mode.reports_success { "Z" } else { primitive };
            let value = emitter.value_of_bits(bits, from);
            emitter.convert(value, from, result)
        };
        self.choose(same_type, as_bits, boxed)
    }

    fn bits_of(&mut self, value: Value) -> Value {
        let value = match self.kind_of(value) {
            Some(Kind::Long) => return value,
            Some(Kind::Double) => return self.value(Op::Unary(Unary::Reinterpret), &[value], Kind::Long),
            Some(Kind::Float) => self.value(Op::Unary(Unary::Reinterpret), &[value], Kind::Int),
            _ => value,
        };
        self.value(Op::Unary(Unary::Convert), &[value], Kind::Long)
    }

    fn value_of_bits(&mut self, bits: Value, primitive: &str) -> Value {
        let int = self.value(Op::Unary(Unary::Convert), &[bits], Kind::Int);
        match primitive {
            "J" => bits,
            "D" => self.value(Op::Unary(Unary::Reinterpret), &[bits], Kind::Double),
            "F" => self.value(Op::Unary(Unary::Reinterpret), &[int], Kind::Float),
            "C" => self.value(Op::Unary(Unary::ToChar), &[int], Kind::Int),
            _ => int,
        }
    }

    fn call_handle(&mut self, name: &MemberName, arguments: &[Value]) -> Result<Value> {
        self.null_check(arguments[0]);
        if let Err(error) = self.type_constants(&name.descriptor)? {
            self.fail_link(&error)?;
            return self.convert(arguments[0], "V", method_types(&name.descriptor)?.1);
        }
        let direct = self.call_named(&format!("{HANDLE}.directOf({METHOD_HANDLE})L{DIRECT};"), &arguments[..1])?;
        let (method, is_exact) =
            (self.frontend.typed_call(&name.descriptor)?, self.constant(&*name.name == "invokeExact"));
        self.call_virtual(method, &[&[direct, arguments[0], is_exact], &arguments[1..]].concat())
    }

    /// The `Class` of a descriptor's result, and an array of those of its parameters.
    pub(super) fn type_constants(&mut self, descriptor: &str) -> Result<Linked<[Constant; 2]>> {
        let (parameters, result) = method_types(descriptor)?;
        let (world, mut mirrors) = (self.world(), Vec::new());
        for descriptor in parameters.into_iter().chain([result]) {
            let class = linked!(world.load_descriptor(descriptor)?);
            mirrors.push(world.mirror(class)?);
        }
        Ok(Ok([mirrors.pop().into(), world.new_references(world.known.class, mirrors).into()]))
    }

    pub(super) fn method_type(&mut self, descriptor: &str) -> Result<Linked<Value>> {
        let parts = linked!(self.type_constants(descriptor)?).map(|constant| self.constant(constant));
        let make = format!("java/lang/invoke/MethodType.methodType(Ljava/lang/Class;[Ljava/lang/Class;){METHOD_TYPE}");
        self.call_named(&make, &parts).map(Ok)
    }

    /// A method handle of the constant pool.
    pub(super) fn method_handle(&mut self, kind: HandleKind, target: &MemberName) -> Result<Linked<Value>> {
        let (parameters, result) = handle_types(kind, target)?;
        let handle_type = linked!(self.method_type(&format!("({}){result}", parameters.concat()))?);
        let (host, target) = (self.current_class(), target.clone());
        let invoker = self.frontend.generate(host, "handle", INVOKER_DESCRIPTOR, move |emitter, received| {
            let arguments = emitter.unpack(received[1], parameters.iter().map(String::as_str))?;
            match emitter.invoke_handle(kind, &target, &arguments)? {
                Ok(value) => {
                    let boxed = emitter.convert(value, &result, OBJECT)?;
                    emitter.return_value(boxed);
                    Ok(())
                }
                Err(error) => emitter.fail_link(&error),
            }
        })?;
        let code = self.constant(Constant::Code(invoker));
        self.call_named(&format!("{HANDLE}.ofCode({METHOD_TYPE}I){METHOD_HANDLE}"), &[handle_type, code]).map(Ok)
    }

    /// The elements of an `Object[]` that is long enough, converted to these types.
    pub fn unpack<'t>(&mut self, array: Value, types: impl IntoIterator<Item = &'t str>) -> Result<Vec<Value>> {
        let element = |(index, descriptor)| {
            let index = self.int(index);
            let boxed = self.value(Op::LoadElement(Storage::Reference), &[array, index], Kind::Reference);
            self.convert(boxed, OBJECT, descriptor)
        };
        (0..).zip(types).map(element).collect()
    }
}
