//! Slow paths that preserve every register, so that a loop which rarely takes one keeps its values in registers.

use captive_abi::calls::{ALLOCATE, REMEMBER};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{InstBuilder, Type};
use cranelift_codegen::isa::CallConv;

use super::Operands;
use super::calls::signature;
use super::emitter::Emitter;
use crate::ir::Helper;

/// The convention has no results, so a new object comes back through `Emitter::leave_in_thread`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Stub {
    /// `class`
    NewInstance,
    /// `class, length`
    NewArray,
    /// `object, slot`
    Remember,
    /// `class`
    Initialize,
    /// `array class, value class`
    CheckStore,
}

impl Stub {
    pub const ALL: [Stub; 5] = [Stub::NewInstance, Stub::NewArray, Stub::Remember, Stub::Initialize, Stub::CheckStore];
    pub(super) const CONVENTION: CallConv = CallConv::PreserveAll;

    fn parameters(self) -> &'static [Type] {
        match self {
            Stub::NewInstance | Stub::Initialize => &[I64],
            Stub::NewArray => &[I64, I32],
            Stub::Remember | Stub::CheckStore => &[I64, I64],
        }
    }

    pub(super) fn can_throw(self) -> bool {
        self != Stub::Remember
    }

    pub(super) fn lower(self, emit: &mut Emitter) {
        emit.cursor.func.signature = signature(Stub::CONVENTION, self.parameters().iter().copied(), None);
        let entry = emit.block();
        let arguments: Operands = self.parameters().iter().map(|&kind| emit.parameter(entry, kind)).collect();
        emit.start(entry);
        let thread = emit.thread();
        match self {
            Stub::NewInstance | Stub::NewArray => {
                let (class, length) = (arguments[0], arguments.get(1).copied());
                let bytes = emit.bytes_of_class(class, length);
                let length = length.unwrap_or_else(|| emit.integer(I32, 0));
                let object = emit.call_c_for(I64, ALLOCATE, &[thread, class, bytes, length]);
                let exhausted = emit.compare_with(IntCC::Equal, object, 0);
                emit.rarely(exhausted, |emit| emit.fail(Helper::ThrowOutOfMemory, &[]));
                emit.leave_in_thread(object);
            }
            Stub::Remember => _ = emit.call_c(REMEMBER, &[thread, arguments[0], arguments[1]], None),
            Stub::Initialize => _ = emit.call_helper(Helper::Initialize, &arguments),
            Stub::CheckStore => _ = emit.call_helper(Helper::CheckStore, &arguments),
        }
        emit.ins().return_(&[]);
    }
}
