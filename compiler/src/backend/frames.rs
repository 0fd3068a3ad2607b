//! The frames that stack traces are made of, with the names and messages in them. Equal ones are stored once.

use captive_abi::packed::{Frame, write_number};
use captive_abi::program::{MethodName, Table};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Plan;
use super::image::{Image, element, put_fields};
use super::machine_code::{CodeSite, MachineCode};
use super::symbols::Routine;
use crate::ir::{Function, Location};

const HIDDEN: Frame = Frame { method: None, line: -1, caller: None, null_message: None };

/// Where the tables of [`Frames`] lie in the image.
pub struct FrameTables {
    pub frames: Table,
    pub methods: Table,
    pub messages: Table,
    pub texts: Table,
}

pub struct Frames<'a> {
    plan: &'a Plan<'a>,
    frames: Vec<u8>,
    frame_offsets: FxHashMap<Frame, u32>,
    /// The address of a class, and the offset of a name.
    methods: IndexSet<(u32, u32), FxBuildHasher>,
    messages: Vec<u8>,
    message_offsets: FxHashMap<&'a str, u32>,
    texts: Vec<u8>,
    text_offsets: FxHashMap<&'a str, u32>,
}

/// The frames already made for the calls that were inlined into one function.
type Callers = FxHashMap<Location, u32>;

impl<'a> Frames<'a> {
    pub fn new(plan: &'a Plan<'a>) -> Self {
        let (frames, frame_offsets, methods, messages, message_offsets, text_offsets) = Default::default();
        Frames { plan, frames, frame_offsets, methods, messages, message_offsets, texts: vec![0], text_offsets }
    }

    /// The offset of the frame of each site.
    pub fn of_sites(&mut self, code: &'a MachineCode) -> Vec<u32> {
        let mut callers = Callers::default();
        code.sites.iter().map(|site| self.of_site(code.routine, site, &mut callers)).collect()
    }

    fn of_site(&mut self, routine: Routine, site: &'a CodeSite, callers: &mut Callers) -> u32 {
        let Routine::Method(method) = routine else { return self.frame(HIDDEN) };
        let frame = self.describe(&self.plan.program.functions[&method], site.location, callers);
        let null_message = site.null_message.as_deref().map(|message| self.message(message));
        self.frame(Frame { null_message, ..frame })
    }

    fn describe(&mut self, function: &Function, location: Location, callers: &mut Callers) -> Frame {
        let position = function.locations[location];
        let caller = position.caller.map(|call| {
            callers.get(&call).copied().unwrap_or_else(|| {
                let frame = self.describe(function, call, callers);
                *callers.entry(call).or_insert(self.frame(frame))
            })
        });
        let method = &self.plan.program.world[position.method];
        if method.hidden {
            return Frame { caller, ..HIDDEN };
        }
        let name = (self.plan.layout.class_address(method.class), self.text(&method.name));
        let index = self.methods.insert_full(name).0 as u32;
        Frame { method: Some(index), line: method.line(position.offset), caller, null_message: None }
    }

    fn frame(&mut self, frame: Frame) -> u32 {
        *self.frame_offsets.entry(frame).or_insert_with(|| {
            let offset = self.frames.len() as u32;
            frame.write(&mut self.frames, offset);
            offset
        })
    }

    /// Cut at quotes and brackets, messages share their wording, their methods and their lists of parameters.
    fn message(&mut self, message: &'a str) -> u32 {
        if let Some(&offset) = self.message_offsets.get(message) {
            return offset;
        }
        let offset = self.messages.len() as u32;
        for piece in pieces(message) {
            let text = self.text(piece);
            write_number(&mut self.messages, text);
        }
        write_number(&mut self.messages, 0);
        self.message_offsets.insert(message, offset);
        offset
    }

    fn text(&mut self, text: &'a str) -> u32 {
        *self.text_offsets.entry(text).or_insert_with(|| {
            let offset = self.texts.len() as u32;
            self.texts.extend(text.bytes().chain([0]));
            offset
        })
    }

    pub fn write(self, image: &mut Image) -> FrameTables {
        let methods = image.reserve_table::<MethodName>(self.methods.len());
        for (index, &(class, name)) in self.methods.iter().enumerate() {
            put_fields!(image, element::<MethodName>(methods, index), MethodName { class: class, name: name });
        }
        let [frames, messages, texts] = [self.frames, self.messages, self.texts].map(|bytes| image.append(&bytes));
        FrameTables { frames, methods, messages, texts }
    }
}

/// What is quoted in a message, with a method's name apart from its class and its parameters, and what lies between.
fn pieces(message: &str) -> impl Iterator<Item = &str> {
    let mut cuts = vec![0, message.len()];
    for (count, (at, _)) in message.match_indices('"').enumerate() {
        cuts.push(if count % 2 == 0 { at + 1 } else { at });
    }
    for (at, _) in message.match_indices('(') {
        cuts.push(at);
        cuts.extend(message[..at].rfind('.').map(|dot| dot + 1));
    }
    cuts.sort_unstable();
    cuts.dedup();
    (1..cuts.len()).map(move |index| &message[cuts[index - 1]..cuts[index]])
}

#[cfg(test)]
mod tests {
    use super::pieces;

    #[test]
    fn a_message_is_cut_into_parts_that_others_share() {
        let message = "Cannot invoke \"a.B.größe(int)\" because \"this.b\" is null";
        let expected = ["Cannot invoke \"", "a.B.", "größe", "(int)", "\" because \"", "this.b", "\" is null"];
        assert!(pieces(message).eq(expected));
    }
}
