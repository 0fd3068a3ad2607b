//! Slow paths that leave every register alone.
//!
//! Cranelift's register allocator does not know that a block is cold: one argument register, or one handler edge,
//! can spill a loop's counter. So a stub takes its arguments from the thread's state, and preserves all registers.
//! Where the caller has a handler, the stub catches what is thrown and returns, and the caller jumps there.

use std::mem::offset_of;

use captive_abi::calls::{ALLOCATE, REMEMBER};
use captive_abi::thread::ThreadState;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{InstBuilder, Type, Value};
use cranelift_codegen::isa::CallConv;

use super::calls::{java_signature, signature};
use super::emitter::{Emitter, Heat};
use super::marks::Purpose;
use super::{Operands, type_of};
use crate::ir::Helper;
use crate::world::Kind;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Task {
    /// `class`. This and the next give their object through `Emitter::leave_in_thread`.
    NewInstance,
    /// `class, length`
    NewArray,
    /// The same two as plain Java functions, whose calls are shorter but keep fewer registers.
    PlainInstance,
    PlainArray,
    /// `object, slot`
    Remember,
    Helper(Helper),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Stub {
    task: Task,
    catches: bool,
}

const RETURNING_HELPERS: [Helper; 3] = [Helper::Initialize, Helper::CheckStore, Helper::IsSubtype];
const THROWING_HELPERS: [Helper; 7] = [
    Helper::ThrowNullPointer,
    Helper::ThrowDivideByZero,
    Helper::ThrowIndexOutOfBounds,
    Helper::ThrowNegativeSize,
    Helper::ThrowClassCast,
    Helper::ThrowOutOfMemory,
    Helper::ThrowIllegalMonitorState,
];

/// On return, the words of the arguments hold a helper's result, and whether the stub has caught an exception.
const RESULT: usize = 0;
const CAUGHT: usize = 1;

impl Stub {
    pub const CONVENTION: CallConv = CallConv::PreserveAll;

    pub fn all() -> impl Iterator<Item = Stub> {
        let helpers = RETURNING_HELPERS.into_iter().chain(THROWING_HELPERS).map(Task::Helper);
        let can_throw = [Task::NewInstance, Task::NewArray].into_iter().chain(helpers);
        let both_forms = can_throw.flat_map(|task| [false, true].map(|catches| Stub { task, catches }));
        both_forms
            .chain([Task::Remember, Task::PlainInstance, Task::PlainArray].map(|task| Stub { task, catches: false }))
    }

    pub fn name(self) -> String {
        let task =
            if let Task::Helper(helper) = self.task { format!("{helper:?}") } else { format!("{:?}", self.task) };
        format!("captive.stub.{task}{}", if self.catches { "AndCatch" } else { "" })
    }

    pub(super) fn lower(self, emit: &mut Emitter) {
        match self.task {
            Task::PlainInstance => return emit.lower_plain_allocation(&[I64]),
            Task::PlainArray => return emit.lower_plain_allocation(&[I64, I32]),
            _ => {}
        }
        emit.cursor.func.signature = signature(Stub::CONVENTION, [], None);
        let (entry, caught) = (emit.block(), emit.cold_block());
        emit.start(entry);
        emit.handler = self.catches.then(|| caught.into());
        emit.perform(self.task);
        if !emit.has_ended() {
            self.finish(emit, false);
        }
        if self.catches {
            emit.start(caught);
            self.finish(emit, true);
        }
    }

    fn finish(self, emit: &mut Emitter, caught: bool) {
        if self.catches {
            let caught = emit.integer(I32, caught);
            emit.store_in_thread(word_offset(CAUGHT), caught);
        }
        emit.ins().return_(&[]);
    }
}

fn word_offset(index: usize) -> usize {
    offset_of!(ThreadState, stub_arguments) + index * size_of::<usize>()
}

impl Emitter<'_> {
    fn load_word(&mut self, kind: Type, index: usize) -> Value {
        let thread = self.thread();
        self.load(kind, thread, word_offset(index) as u32)
    }

    fn allocate_in_runtime(&mut self, class: Value, length: Option<Value>) -> Value {
        let (thread, bytes) = (self.thread(), self.bytes_of_class(class, length));
        let length = length.unwrap_or_else(|| self.integer(I32, 0));
        let object = self.call_c_for(I64, ALLOCATE, &[thread, class, bytes, length]);
        let exhausted = self.compare_with(IntCC::Equal, object, 0);
        self.rarely(exhausted, |emit| emit.perform(Task::Helper(Helper::ThrowOutOfMemory)));
        object
    }

    fn lower_plain_allocation(&mut self, parameters: &[Type]) {
        self.cursor.func.signature = java_signature(parameters.iter().copied(), Some(Kind::Reference));
        let entry = self.block();
        let given: Operands = parameters.iter().map(|&kind| self.parameter(entry, kind)).collect();
        self.start(entry);
        let object = self.allocate_in_runtime(given[0], given.get(1).copied());
        self.ins().return_(&[object]);
    }

    /// Gives a new object, or with a length a new array.
    pub fn allocate_by_stub(&mut self, class: Value, length: Option<Value>) -> Value {
        let arguments: Operands = [class].into_iter().chain(length).collect();
        if self.is_unlikely && self.handler.is_none() && self.heat <= Heat::InLoops(0) {
            let task = if length.is_some() { Task::PlainArray } else { Task::PlainInstance };
            return self.call_plain_stub(Stub { task, catches: false }, &arguments);
        }
        self.call_stub(if length.is_some() { Task::NewArray } else { Task::NewInstance }, &arguments);
        self.take_from_thread()
    }

    fn perform(&mut self, task: Task) {
        let (program, thread) = (self.plan.program, self.thread());
        match task {
            Task::NewInstance | Task::NewArray => {
                let (class, length) =
                    (self.load_word(I64, 0), (task == Task::NewArray).then(|| self.load_word(I32, 1)));
                let object = self.allocate_in_runtime(class, length);
                self.leave_in_thread(object);
            }
            Task::PlainInstance | Task::PlainArray => unreachable!("these take arguments in registers"),
            Task::Remember => {
                let arguments = [thread, self.load_word(I64, 0), self.load_word(I64, 1)];
                self.call_c(REMEMBER, &arguments, None);
            }
            Task::Helper(helper) => {
                let method = program.helpers[&helper];
                let parameters = program.world[method].parameters.iter().enumerate();
                let arguments: Operands =
                    parameters.map(|(index, &kind)| self.load_word(type_of(kind), index)).collect();
                if let Some(result) = self.call_method(method, &arguments) {
                    self.store_in_thread(word_offset(RESULT), result);
                }
                if THROWING_HELPERS.contains(&helper) {
                    self.unreachable();
                }
            }
        }
    }

    /// Ends the block if the task always throws.
    pub fn call_stub(&mut self, task: Task, arguments: &[Value]) {
        let thread = self.thread();
        for (index, &argument) in arguments.iter().enumerate() {
            self.store(argument, thread, word_offset(index) as u32);
        }
        self.mark(match task {
            Task::Remember => Purpose::Unobserved,
            Task::Helper(Helper::ThrowNullPointer) => Purpose::NullCheck,
            _ => Purpose::Ordinary,
        });
        let handler = self.handler.clone().filter(|_| task != Task::Remember);
        self.enter_stub(Stub { task, catches: handler.is_some() });
        self.mark(Purpose::Ordinary);
        match (handler, matches!(task, Task::Helper(helper) if THROWING_HELPERS.contains(&helper))) {
            (Some(handler), true) => self.jump(handler),
            (None, true) => self.unreachable(),
            (Some(handler), false) => {
                let caught = self.load_word(I32, CAUGHT);
                self.leave_if(caught, handler);
            }
            (None, false) => {}
        }
    }

    /// Ends the block with a helper that throws.
    pub fn fail(&mut self, helper: Helper, arguments: &[Value]) {
        // A plain call is shorter. A null check needs the mark that `call_stub` gives its site.
        if self.is_unlikely && self.handler.is_none() && helper != Helper::ThrowNullPointer {
            self.call_method(self.plan.program.helpers[&helper], arguments);
            return self.unreachable();
        }
        self.call_stub(Task::Helper(helper), arguments);
    }

    /// Calls a helper that gives a boolean.
    pub fn ask(&mut self, helper: Helper, arguments: &[Value]) -> Value {
        self.call_stub(Task::Helper(helper), arguments);
        self.load_word(I32, RESULT)
    }
}
