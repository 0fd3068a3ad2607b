//! The `toString`, `hashCode` and `equals` of records.

use anyhow::{Result, ensure};

use super::CallSite;
use super::concat::Piece;
use crate::frontend::convert::{OBJECT, wrapper_of};
use crate::frontend::emit::Emitter;
use crate::frontend::translate::linked;
use crate::ir::*;
use crate::world::{ClassId, FieldId, Kind, Linked};

impl Emitter<'_> {
    pub(super) fn record_method(&mut self, site: &CallSite, arguments: &[Value]) -> Result<Linked<Value>> {
        let pool = &site.file.pool;
        let class = linked!(self.world().load(pool.class_name(site.constant(0)?)?)?);
        let mut fields = Vec::new();
        for &getter in site.constants.iter().skip(2) {
            fields.push(linked!(self.resolve_field(&pool.handle(getter)?.1, false, false)?));
        }
        let references = arguments.iter().all(|&argument| self.kind_of(argument) == Some(Kind::Reference));
        ensure!(references, "a record method is given a primitive");
        Ok(Ok(match (&*site.name, arguments) {
            ("toString", &[record]) => self.record_text(class, site.text(1)?, &fields, record)?,
            ("hashCode", &[record]) => self.record_hash(&fields, record)?,
            ("equals", &[record, other]) => self.records_equal(class, &fields, record, other)?,
            _ => return Ok(Err(site.unsupported())),
        }))
    }

    fn record_text(&mut self, class: ClassId, names: &str, fields: &[FieldId], record: Value) -> Result<Value> {
        let world = &self.frontend.world;
        let top_level = || world[class].name.rsplit('/').next().unwrap_or_default().into();
        let mut text = format!("{}[", world.nesting(class).simple_name.unwrap_or_else(top_level));
        let mut pieces = Vec::new();
        for (position, (&field, name)) in fields.iter().zip(names.split(';')).enumerate() {
            text += &format!("{}{name}=", if position == 0 { "" } else { ", " });
            pieces.push(Piece::Text(std::mem::take(&mut text).encode_utf16().collect()));
            pieces.push(Piece::Value(self.load_field(record, field), self.world()[field].descriptor.to_string()));
        }
        pieces.push(Piece::Text((text + "]").encode_utf16().collect()));
        self.concatenate(pieces)
    }

    fn record_hash(&mut self, fields: &[FieldId], record: Value) -> Result<Value> {
        let (mut hash, factor) = (self.int(0), self.int(31));
        for &field in fields {
            let (value, descriptor) = (self.load_field(record, field), self.world()[field].descriptor.clone());
            let part = match wrapper_of(&descriptor) {
                Some(wrapper) => self.call_named(&format!("{wrapper}.hashCode({descriptor})I"), &[value])?,
                None => {
                    let is_null = self.is_null(value);
                    self.choose(
                        is_null,
                        |it| Ok(it.int(0)),
                        |it| it.call_named("java/lang/Object.hashCode()I", &[value]),
                    )?
                }
            };
            let scaled = self.binary(Binary::Multiply, hash, factor);
            hash = self.binary(Binary::Add, scaled, part);
        }
        Ok(hash)
    }

    fn records_equal(&mut self, class: ClassId, fields: &[FieldId], record: Value, other: Value) -> Result<Value> {
        let (done, no, yes) = (self.function.add_block(), self.int(0), self.int(1));
        let result = self.function.add_parameter(done, Kind::Int);
        let answer = |value| Terminator::Jump(Edge::new(done, [value].into_iter().collect()));
        let require = |emitter: &mut Self, condition| {
            let failed = emitter.branch(condition);
            emitter.function[failed].terminator = answer(no);
        };
        let same = self.compare(Condition::Equal, record, other);
        let different = self.branch(same);
        self.end(answer(yes));
        self.block = different;
        let same_class = self.value(Op::InstanceOf(class), &[other], Kind::Int);
        require(self, same_class);
        let other = self.value(Op::Cast(class), &[other], Kind::Reference);
        // The JDK compares the last component first.
        for &field in fields.iter().rev() {
            let (ours, theirs) = (self.load_field(record, field), self.load_field(other, field));
            let equal = self.components_equal(ours, theirs)?;
            require(self, equal);
        }
        self.end(answer(yes));
        self.block = done;
        Ok(result)
    }

    fn components_equal(&mut self, ours: Value, theirs: Value) -> Result<Value> {
        let to_bits = match self.kind_of(ours) {
            Some(Kind::Float) => "java/lang/Float.floatToIntBits(F)I",
            Some(Kind::Double) => "java/lang/Double.doubleToLongBits(D)J",
            Some(Kind::Reference) => {
                let (same, is_null) = (self.compare(Condition::Equal, ours, theirs), self.is_null(ours));
                let settled = self.binary(Binary::Or, same, is_null);
                let equals = format!("java/lang/Object.equals({OBJECT})Z");
                return self.choose(settled, |_| Ok(same), |emitter| emitter.call_named(&equals, &[ours, theirs]));
            }
            _ => return Ok(self.compare(Condition::Equal, ours, theirs)),
        };
        let (ours, theirs) = (self.call_named(to_bits, &[ours])?, self.call_named(to_bits, &[theirs])?);
        Ok(self.compare(Condition::Equal, ours, theirs))
    }
}
