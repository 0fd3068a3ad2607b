//! Boxing, unboxing, widening and casts between types given as descriptors.

use anyhow::Result;

use super::emit::Emitter;
use crate::ir::{Op, Unary, Value};
use crate::world::{Constant, Kind, Storage};

pub const OBJECT: &str = "Ljava/lang/Object;";
pub const STRING: &str = "Ljava/lang/String;";

/// The descriptor, the wrapper class and the keyword.
const WRAPPERS: [(&str, &str, &str); 8] = [
    ("Z", "java/lang/Boolean", "boolean"),
    ("B", "java/lang/Byte", "byte"),
    ("C", "java/lang/Character", "char"),
    ("S", "java/lang/Short", "short"),
    ("I", "java/lang/Integer", "int"),
    ("J", "java/lang/Long", "long"),
    ("F", "java/lang/Float", "float"),
    ("D", "java/lang/Double", "double"),
];

pub fn is_reference(descriptor: &str) -> bool {
    descriptor.len() > 1
}

pub fn wrapper_of(primitive: &str) -> Option<&'static str> {
    WRAPPERS.iter().find(|it| it.0 == primitive).map(|it| it.1)
}

pub fn keyword_of(primitive: &str) -> Option<&'static str> {
    WRAPPERS.iter().find(|it| it.0 == primitive).map(|it| it.2)
}

/// The descriptor of a class that the constant pool names.
pub fn class_descriptor(name: &str) -> String {
    if name.starts_with('[') { name.to_owned() } else { format!("L{name};") }
}

impl Emitter<'_> {
    /// Converts as a lambda or a method handle does. From `V` it gives zero, and to `V` no value.
    pub fn convert(&mut self, value: Value, from: &str, to: &str) -> Result<Value> {
        let Some(kind) = Storage::of_descriptor(to).map(Storage::kind) else { return Ok(self.nothing()) };
        if from == "V" {
            return Ok(self.constant(Constant::zero(kind)));
        }
        Ok(match (wrapper_of(from), is_reference(to)) {
            _ if from == to => value,
            (None, true) => self.cast(value, to)?,
            (Some(wrapper), true) => self.call_named(&format!("{wrapper}.valueOf({from})L{wrapper};"), &[value])?,
            (Some(_), false) if self.kind_of(value) == Some(kind) => value,
            (Some(_), false) => self.value(Op::Unary(Unary::Convert), &[value], kind),
            (None, false) => match WRAPPERS.iter().find(|it| class_descriptor(it.1) == from) {
                Some((primitive, wrapper, keyword)) => {
                    let unboxed = self.call_named(&format!("{wrapper}.{keyword}Value(){primitive}"), &[value])?;
                    self.convert(unboxed, primitive, to)?
                }
                None => {
                    let keyword = keyword_of(to).unwrap_or_default();
                    self.call_named(&format!("captive/vm/Boxes.{keyword}Value({OBJECT}){to}"), &[value])?
                }
            },
        })
    }

    pub fn cast(&mut self, value: Value, descriptor: &str) -> Result<Value> {
        if descriptor == OBJECT {
            return Ok(value);
        }
        match self.world().load_descriptor(descriptor)? {
            Ok(class) => Ok(self.value(Op::Cast(class), &[value], Kind::Reference)),
            // A class is not resolved for a null.
            Err(error) => {
                let is_null = self.is_null(value);
                let missing = self.branch(is_null);
                let rest = std::mem::replace(&mut self.block, missing);
                self.fail_link(&error)?;
                self.block = rest;
                Ok(value)
            }
        }
    }

    /// What an expansion gives in place of a `void` call.
    pub fn nothing(&mut self) -> Value {
        self.function.new_value(Op::Parameter, &[], None, self.location)
    }
}
