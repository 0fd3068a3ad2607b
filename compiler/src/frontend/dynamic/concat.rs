//! String concatenation: measures the pieces, then fills one array of exactly the right size.

use anyhow::{Context, Result, bail};

use super::CallSite;
use crate::classpath::class_file::method_types;
use crate::frontend::convert::STRING;
use crate::frontend::emit::Emitter;
use crate::ir::Value;
use crate::world::Constant;

const ARGUMENT_TAG: u16 = 1;
const CONSTANT_TAG: u16 = 2;

pub enum Piece {
    Text(Vec<u16>),
    /// With its descriptor.
    Value(Value, String),
}

impl Emitter<'_> {
    pub(super) fn concat_site(&mut self, site: &CallSite, arguments: &[Value]) -> Result<Value> {
        let pool = &site.file.pool;
        let recipe = match &*site.bootstrap.name {
            "makeConcatWithConstants" => pool.utf16(site.string_index(0)?)?,
            _ => vec![ARGUMENT_TAG; arguments.len()],
        };
        let constants = (1..site.constants.len()).map(|position| pool.utf16(site.string_index(position)?));
        let mut constants = constants.collect::<Result<Vec<_>>>()?.into_iter();
        let recipe_text = String::from_utf16_lossy(&recipe);
        let (class, descriptor) = (self.current_class(), site.descriptor.clone());
        let method = self.frontend.generate(class, "concat", &site.descriptor, move |emitter, parameters| {
            let mut values = parameters.iter().zip(method_types(&descriptor)?.0);
            let mut pieces = Vec::new();
            for part in recipe.chunk_by(|a, b| ![a, b].iter().any(|it| [ARGUMENT_TAG, CONSTANT_TAG].contains(it))) {
                pieces.push(match part {
                    [ARGUMENT_TAG] => {
                        let (&value, descriptor) = values.next().context("a concatenation lacks an argument")?;
                        Piece::Value(value, descriptor.to_owned())
                    }
                    [CONSTANT_TAG] => Piece::Text(constants.next().context("a concatenation lacks a constant")?),
                    text => Piece::Text(text.to_vec()),
                });
            }
            let string = emitter.concatenate(pieces)?;
            emitter.return_value(string);
            Ok(())
        })?;
        self.frontend.concatenations.insert(method, recipe_text);
        if !site.descriptor.ends_with(';') {
            bail!("a concatenation gives {}", site.descriptor);
        }
        self.call(method, arguments)
    }

    pub(super) fn concatenate(&mut self, pieces: Vec<Piece>) -> Result<Value> {
        // The low half of the state is the length; `Concat` keeps the coder above it.
        let (mut length, mut wide) = (0, false);
        let mut parts = Vec::new();
        for piece in pieces {
            parts.push(match piece {
                Piece::Text(units) => {
                    (length, wide) = (length + units.len() as i64, wide || units.iter().any(|&unit| unit > 0xff));
                    let string = self.world().intern_utf16(&units);
                    (self.constant(string), STRING, true)
                }
                Piece::Value(value, descriptor) => {
                    let (value, descriptor) = self.concat_operand(value, &descriptor)?;
                    (value, descriptor, false)
                }
            });
        }
        let mut state = self.constant(Constant::Long(length | i64::from(wide) << 62));
        for &(value, descriptor, _) in parts.iter().filter(|(_, _, is_measured)| !is_measured) {
            state = self.call_named(&format!("captive/vm/Concat.measure(J{descriptor})J"), &[state, value])?;
        }
        let bytes = self.call_named("captive/vm/Concat.allocate(J)[B", &[state])?;
        for &(value, descriptor, _) in parts.iter().rev() {
            state = self.call_named(&format!("captive/vm/Concat.prepend(J[B{descriptor})J"), &[state, bytes, value])?;
        }
        self.call_named(&format!("captive/vm/Concat.finish(J[B){STRING}"), &[state, bytes])
    }

    /// Reduces a value to a `long`, a `char` or a non-null string.
    fn concat_operand(&mut self, value: Value, descriptor: &str) -> Result<(Value, &'static str)> {
        let string = match descriptor {
            "C" => return Ok((value, "C")),
            "B" | "S" | "I" | "J" => return Ok((self.convert(value, descriptor, "J")?, "J")),
            "Z" | "F" | "D" => self.call_named(&format!("java/lang/String.valueOf({descriptor}){STRING}"), &[value])?,
            STRING => self.text_or_null(value)?,
            // Each site has its own call of `toString`, so that it has only its own targets.
            _ => {
                let is_null = self.is_null(value);
                let to_string = format!("java/lang/Object.toString(){STRING}");
                let text =
                    self.choose(is_null, |it| Ok(it.string("null")), |it| it.call_named(&to_string, &[value]))?;
                self.text_or_null(text)?
            }
        };
        Ok((string, STRING))
    }

    fn text_or_null(&mut self, text: Value) -> Result<Value> {
        let is_null = self.is_null(text);
        self.choose(is_null, |emitter| Ok(emitter.string("null")), |_| Ok(text))
    }
}
