//! Switches over patterns: the index of the first label, from a starting one, that matches.

use anyhow::Result;

use super::CallSite;
use crate::classpath::class_file::{Entry, method_types};
use crate::frontend::convert::{OBJECT, STRING, class_descriptor, is_reference};
use crate::frontend::emit::Emitter;
use crate::frontend::translate::linked;
use crate::ir::*;
use crate::world::{ClassId, Kind, Linked};

enum Label {
    Class(ClassId),
    Text(Vec<u16>),
    Number(i32),
    EnumConstant(ClassId, String),
}

impl Emitter<'_> {
    pub(super) fn pattern_switch(&mut self, site: &CallSite, arguments: &[Value]) -> Result<Linked<Value>> {
        let pool = &site.file.pool;
        let (parameters, result) = method_types(&site.descriptor)?;
        let selector = match (&parameters[..], result) {
            (&[selector, "I"], "I") if is_reference(selector) => selector,
            _ => return Ok(Err(site.unsupported())),
        };
        let mut labels = Vec::new();
        for &index in &site.constants {
            labels.push(match *pool.get(index) {
                Entry::Class(_) => Label::Class(linked!(self.world().load(pool.class_name(index)?)?)),
                Entry::Int(value) => Label::Number(value),
                Entry::String(text) if &*site.bootstrap.name == "enumSwitch" => {
                    Label::EnumConstant(linked!(self.world().load_descriptor(selector)?), pool.text(text)?.to_string())
                }
                Entry::String(text) => Label::Text(pool.utf16(text)?),
                // An `EnumDesc` of a `ClassDesc` and a name.
                Entry::Dynamic { .. } if CallSite::read(site.file, index)?.descriptor.ends_with("EnumDesc;") => {
                    let constant = CallSite::read(site.file, index)?;
                    let class = CallSite::read(site.file, constant.constant(1)?)?.text(1)?.replace('.', "/");
                    let class = linked!(self.world().load_descriptor(&class_descriptor(&class))?);
                    Label::EnumConstant(class, constant.text(2)?.to_string())
                }
                _ => return Ok(Err(site.unsupported())),
            });
        }
        let host = self.current_class();
        let method = self.frontend.generate(host, "switch", &site.descriptor, move |emitter, parameters| {
            emitter.first_match(&labels, parameters[0], parameters[1])
        })?;
        self.call(method, arguments).map(Ok)
    }

    fn first_match(&mut self, labels: &[Label], target: Value, start: Value) -> Result<()> {
        let answer = |index: i32| {
            move |emitter: &mut Self| {
                let index = emitter.int(index);
                emitter.return_value(index);
                Ok(())
            }
        };
        let is_null = self.is_null(target);
        self.leave_if(is_null, answer(-1))?;
        for (index, label) in (0..).zip(labels) {
            let position = self.int(index);
            let in_range = self.compare(Condition::LessOrEqual, start, position);
            let matches =
                self.choose(in_range, |emitter| emitter.matches(label, target), |emitter| Ok(emitter.int(0)))?;
            self.leave_if(matches, answer(index))?;
        }
        answer(labels.len() as i32)(self)
    }

    fn matches(&mut self, label: &Label, target: Value) -> Result<Value> {
        let equals = format!("java/lang/String.equals({OBJECT})Z");
        match label {
            Label::Class(class) => Ok(self.value(Op::InstanceOf(*class), &[target], Kind::Int)),
            Label::Text(units) => {
                let text = self.world().intern_utf16(units);
                let text = self.constant(text);
                self.call_named(&equals, &[text, target])
            }
            Label::Number(value) => {
                let value = self.int(*value);
                self.call_named(&format!("captive/vm/Boxes.matches({OBJECT}I)Z"), &[target, value])
            }
            Label::EnumConstant(class, name) => {
                let is_constant = self.value(Op::InstanceOf(*class), &[target], Kind::Int);
                let same_name = |emitter: &mut Self| {
                    let constant = emitter.value(Op::Cast(*class), &[target], Kind::Reference);
                    let actual = emitter.call_named(&format!("java/lang/Enum.name(){STRING}"), &[constant])?;
                    let wanted = emitter.string(name);
                    emitter.call_named(&equals, &[wanted, actual])
                };
                self.choose(is_constant, same_name, |emitter| Ok(emitter.int(0)))
            }
        }
    }
}
