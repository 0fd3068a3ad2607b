//! Calls of Java methods, of C and of the runtime, and throwing.

use captive_abi::calls::{
    ALLOCATE, CLEAR_REGISTERS, CLONE, COPY_ELEMENTS, COPY_WHOLE, MONITOR_ENTER, MONITOR_EXIT, REMEMBER, THROW,
};
use captive_abi::object::elements_offset;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{
    AbiParam, BlockArg, ExceptionTableData, ExceptionTableItem, ExtFuncData, ExternalName, FuncRef, InstBuilder,
    SigRef, Signature, Type, UserExternalName, Value,
};
use cranelift_codegen::isa::CallConv;
use cranelift_module::FuncId;

use super::emitter::{Emitter, Goto};
use super::marks::Purpose;
use super::memory::stored_type;
use super::{Lowering, Operands, Stub, type_of};
use crate::backend::symbols::Routine;
use crate::backend::wide;
use crate::classpath::class_file::method_types;
use crate::ir::{self, Callee, Helper};
use crate::world::{Kind, MethodId, Storage};

pub const FMOD: &str = "fmod";
pub const FMODF: &str = "fmodf";
pub const MEMMOVE: &str = "memmove";
pub const MEMSET: &str = "memset";

/// Every C function that lowering calls of its own accord.
pub const C_FUNCTIONS: &[&str] = &[
    ALLOCATE,
    CLEAR_REGISTERS,
    CLONE,
    COPY_ELEMENTS,
    COPY_WHOLE,
    MONITOR_ENTER,
    MONITOR_EXIT,
    REMEMBER,
    THROW,
    FMOD,
    FMODF,
    MEMMOVE,
    MEMSET,
];

/// A call with a handler saves no registers in this convention, so the unwinder has none to restore.
const JAVA: CallConv = CallConv::Tail;

pub fn signature(call_conv: CallConv, parameters: impl IntoIterator<Item = Type>, result: Option<Type>) -> Signature {
    let params = parameters.into_iter().map(AbiParam::new).collect();
    Signature { params, returns: result.into_iter().map(AbiParam::new).collect(), call_conv }
}

pub fn java_signature(parameters: impl IntoIterator<Item = Type>, result: Option<Kind>) -> Signature {
    signature(JAVA, parameters, result.map(type_of))
}

#[derive(Clone, Copy)]
enum Destination {
    Symbol(FuncId),
    Address(Value),
}

impl Emitter<'_> {
    fn import_signature(&mut self, convention: CallConv, arguments: &[Value], result: Option<Type>) -> SigRef {
        let signature = signature(convention, arguments.iter().map(|&argument| self.type_of(argument)), result);
        *self.signatures.entry(signature).or_insert_with_key(|it| self.cursor.func.import_signature(it.clone()))
    }

    fn import(&mut self, symbol: FuncId, signature: SigRef) -> FuncRef {
        if let Some(&known) = self.callees.get(&(symbol, signature)) {
            return known;
        }
        let function = self.import_named(UserExternalName::new(0, symbol.as_u32()), signature);
        *self.callees.entry((symbol, signature)).or_insert(function)
    }

    fn import_named(&mut self, name: UserExternalName, signature: SigRef) -> FuncRef {
        let name = ExternalName::user(self.cursor.func.declare_imported_user_function(name));
        self.cursor.func.import_function(ExtFuncData { name, signature, colocated: true, patchable: false })
    }

    pub fn code_address(&mut self, method: MethodId) -> Value {
        let Some(symbol) = self.plan.symbols.find(method) else { return self.integer(I32, 0) };
        let signature = self.import_signature(JAVA, &[], None);
        let function = self.import(symbol, signature);
        let address = self.ins().func_addr(I64, function);
        self.ins().ireduce(I32, address)
    }

    fn call(&mut self, to: Destination, signature: SigRef, arguments: &[Value], catch: Option<Goto>) -> Option<Value> {
        let Some(catch) = catch else {
            let call = match to {
                Destination::Symbol(symbol) => {
                    let function = self.import(symbol, signature);
                    self.ins().call(function, arguments)
                }
                Destination::Address(address) => self.ins().call_indirect(signature, address, arguments),
            };
            return self.cursor.func.dfg.inst_results(call).first().copied();
        };
        let next = self.block();
        let result = self.cursor.func.dfg.signatures[signature].returns.first().map(|result| result.value_type);
        let returned = Goto { block: next, arguments: result.iter().map(|_| BlockArg::TryCallRet(0)).collect() };
        let (returned, caught) = (self.block_call(&returned), self.block_call(&catch));
        let table = ExceptionTableData::new(signature, returned, [ExceptionTableItem::Default(caught)]);
        let table = self.cursor.func.dfg.exception_tables.push(table);
        match to {
            Destination::Symbol(symbol) => {
                let function = self.import(symbol, signature);
                self.ins().try_call(function, arguments, table)
            }
            Destination::Address(address) => self.ins().try_call_indirect(address, arguments, table),
        };
        self.start(next);
        result.map(|kind| self.parameter(next, kind))
    }

    fn call_java(&mut self, to: Destination, arguments: &[Value], result: Option<Kind>) -> Option<Value> {
        let signature = self.import_signature(JAVA, arguments, result.map(type_of));
        self.call(to, signature, arguments, self.handler.clone())
    }

    pub fn call_method(&mut self, method: MethodId, arguments: &[Value]) -> Option<Value> {
        let symbol = Destination::Symbol(self.plan.symbols.method(method));
        self.call_java(symbol, arguments, self.plan.program.world[method].result)
    }

    pub fn call_plain_stub(&mut self, stub: Stub, arguments: &[Value]) -> Value {
        let symbol = Destination::Symbol(self.plan.symbols.routine(Routine::Stub(stub)));
        self.call_java(symbol, arguments, Some(Kind::Reference)).expect("it was declared with a result")
    }

    pub fn enter_stub(&mut self, stub: Stub) {
        let signature = self.import_signature(Stub::CONVENTION, &[], None);
        self.call(Destination::Symbol(self.plan.symbols.routine(Routine::Stub(stub))), signature, &[], None);
    }

    /// The routine's code is appended to that of this function.
    pub fn call_wide_loop(&mut self, code: Vec<u8>, words: Value) {
        let signature = self.import_signature(Stub::CONVENTION, &[words], None);
        let routine =
            self.import_named(UserExternalName::new(wide::NAMESPACE, self.wide_loops.len() as u32), signature);
        self.wide_loops.push(code);
        self.ins().call(routine, &[words]);
    }

    /// The call has a handler only because Cranelift then expects no register to be kept.
    pub fn clear_registers(&mut self) {
        let (signature, never, done) = (self.import_signature(JAVA, &[], None), self.cold_block(), self.block());
        let symbol = Destination::Symbol(self.plan.symbols.c_function(CLEAR_REGISTERS));
        self.call(symbol, signature, &[], Some(never.into()));
        self.jump(done);
        self.start(never);
        self.unreachable();
        self.start(done);
    }

    /// Calls C with a site, so that a stack trace taken meanwhile shows this frame.
    fn call_c_observed(&mut self, name: &str, arguments: &[Value], result: Option<Type>) -> Option<Value> {
        let signature = self.import_signature(self.plan.isa.default_call_conv(), arguments, result);
        self.call(Destination::Symbol(self.plan.symbols.c_function(name)), signature, arguments, None)
    }

    pub fn call_c(&mut self, name: &str, arguments: &[Value], result: Option<Type>) -> Option<Value> {
        self.mark(Purpose::Unobserved);
        let result = self.call_c_observed(name, arguments, result);
        self.mark(Purpose::Ordinary);
        result
    }

    pub fn call_c_for(&mut self, result: Type, name: &str, arguments: &[Value]) -> Value {
        self.call_c(name, arguments, Some(result)).expect("it was declared with a result")
    }

    pub fn throw(&mut self, exception: Value) {
        if let Some(handler) = self.handler.clone() {
            self.leave_in_thread(exception);
            return self.jump(handler);
        }
        let thread = self.thread();
        self.call_c_observed(THROW, &[thread, exception], None);
        self.unreachable();
    }

    pub fn monitor_enter(&mut self, object: Value) {
        let thread = self.thread();
        self.call_c_observed(MONITOR_ENTER, &[thread, object], None);
    }

    pub fn monitor_exit(&mut self, object: Value) {
        let thread = self.thread();
        let owned = self.call_c_for(I32, MONITOR_EXIT, &[thread, object]);
        let not_owned = self.compare_with(IntCC::Equal, owned, 0);
        self.rarely(not_owned, |emit| emit.fail(Helper::ThrowIllegalMonitorState, &[]));
    }

    fn call_foreign(&mut self, method: MethodId, arguments: &[Value]) -> Option<Value> {
        let method = &self.plan.program.world[method];
        let (parameters, result) = method_types(&method.descriptor).expect("it was checked when loaded");
        let (mut passed, mut arrays) = (Operands::new(), Operands::new());
        for (&argument, descriptor) in arguments.iter().zip(parameters) {
            passed.push(match descriptor.strip_prefix('[').and_then(Storage::of_descriptor) {
                Some(Storage::Reference) | None => argument,
                Some(element) => {
                    arrays.push(argument);
                    let elements = self.add(argument, elements_offset(element.shift()));
                    self.ins().select(argument, elements, argument)
                }
            });
        }
        // C leaves the high bits of a narrow result undefined.
        let storage = Storage::of_descriptor(result);
        let returned = storage.map(|it| if it == Storage::Reference { I64 } else { stored_type(it) });
        let result = self.call_c_observed(&method.foreign()?.symbol, &passed, returned);
        // C may hold only a pointer past the end of an array.
        arrays.into_iter().for_each(|array| self.keep_alive(array));
        result
            .zip(storage)
            .map(|(it, storage)| if storage == Storage::Reference { it } else { self.extend(storage, it) })
    }
}

impl Lowering<'_> {
    pub(super) fn call(&mut self, callee: &Callee, arguments: &[ir::Value], result: Option<Kind>) -> Option<Value> {
        let operands = self.operands(arguments);
        match callee {
            Callee::Direct(method) => self.emit.call_method(*method, &operands),
            Callee::Foreign(method) => self.emit.call_foreign(*method, &operands),
            Callee::Indirect => {
                let code = self.emit.widen(operands[0]);
                self.emit.call_java(Destination::Address(code), &operands[1..], result)
            }
            Callee::Virtual(dispatch) => {
                let class = self.class_of(arguments[0]);
                let code = self.emit.load(I32, class, self.plan.layout.tables.slot_offset(dispatch.method));
                let code = self.emit.widen(code);
                self.emit.call_java(Destination::Address(code), &operands, self.world[dispatch.method].result)
            }
        }
    }
}
