//! Builds a function one instruction at a time.

use std::sync::Arc;

use anyhow::{Result, ensure};

use super::{Frontend, Note};
use crate::classpath::class_file::access;
use crate::ir::*;
use crate::world::*;

pub struct Emitter<'a> {
    pub frontend: &'a mut Frontend,
    pub function: Function,
    pub block: Block,
    pub location: Location,
    /// Where exceptions go, if this function handles them.
    pub landing: Option<Block>,
}

impl<'a> Emitter<'a> {
    pub fn new(frontend: &'a mut Frontend, method: MethodId) -> Self {
        let function = Function::new(method, &frontend.world[method].parameters);
        Emitter { frontend, block: function.entry, function, location: Location::ENTRY, landing: None }
    }

    pub fn finish(mut self) -> Function {
        super::translate::remove_trivial_parameters(&mut self.function);
        self.function
    }

    pub fn world(&mut self) -> &mut World {
        &mut self.frontend.world
    }

    pub fn current_class(&self) -> ClassId {
        self.frontend.world[self.function.method].class
    }

    pub fn kind_of(&self, value: Value) -> Option<Kind> {
        self.function[value].kind
    }

    pub fn emit(&mut self, op: Op, arguments: &[Value], kind: Option<Kind>) -> Value {
        let landing = self.landing.filter(|_| op.can_throw());
        let value = self.function.new_value(op, arguments, kind, self.location);
        if let Some(landing) = landing {
            let body = self.function.add_block();
            self.function[self.block].terminator =
                Terminator::Try { guarded: value, body: body.into(), catch: landing.into() };
            self.block = body;
        }
        self.function[self.block].instructions.push(value);
        value
    }

    pub fn value(&mut self, op: Op, arguments: &[Value], kind: Kind) -> Value {
        self.emit(op, arguments, Some(kind))
    }

    pub fn effect(&mut self, op: Op, arguments: &[Value]) {
        self.emit(op, arguments, None);
    }

    pub fn constant(&mut self, constant: impl Into<Constant>) -> Value {
        let constant = constant.into();
        self.value(Op::Constant(constant), &[], constant.kind())
    }

    pub fn int(&mut self, value: i32) -> Value {
        self.constant(Constant::Int(value))
    }

    pub fn string(&mut self, text: &str) -> Value {
        let string = self.world().intern(text);
        self.constant(string)
    }

    pub fn class_constant(&mut self, class: ClassId) -> Result<Value> {
        let mirror = self.world().mirror(class)?;
        Ok(self.constant(mirror))
    }

    pub fn binary(&mut self, binary: Binary, left: Value, right: Value) -> Value {
        self.emit(Op::Binary(binary), &[left, right], self.kind_of(left))
    }

    pub fn compare(&mut self, condition: Condition, left: Value, right: Value) -> Value {
        self.value(Op::Compare(condition), &[left, right], Kind::Int)
    }

    pub fn is_null(&mut self, reference: Value) -> Value {
        let null = self.constant(Constant::Null);
        self.compare(Condition::Equal, reference, null)
    }

    pub fn null_check(&mut self, reference: Value) {
        let is_receiver =
            !self.frontend.world[self.function.method].is_static() && self.function.parameters()[0] == reference;
        if !is_receiver && !matches!(self.function[reference].op, Op::New(..) | Op::NewArray(..)) {
            self.effect(Op::NullCheck, &[reference]);
        }
    }

    pub fn init_check(&mut self, class: ClassId) {
        let (world, id) = (&self.frontend.world, self.function.method);
        // A generated method, such as that of a method handle, is called without a check.
        let is_own = world[id].source().is_some() && world.superclasses(world[id].class).any(|it| it == class);
        // The caller of a static method has just passed this check on the same thread.
        let is_passed = world[id].is_static() && world[id].class == class;
        if is_own && (is_passed || self.frontend.initialization.is_done(class)) {
            return;
        }
        let check = self.emit(Op::InitCheck(class), &[], None);
        if is_own {
            self.frontend.own_checks.add(id, check);
        }
    }

    pub fn new_instance(&mut self, class: ClassId) -> Value {
        self.value(Op::New(class, Place::Heap), &[], Kind::Reference)
    }

    pub fn load_field(&mut self, object: Value, field: FieldId) -> Value {
        let kind = self.frontend.world[field].storage.kind();
        self.value(Op::LoadField(field), &[object], kind)
    }

    /// An `Object[]` of the values, which are references.
    pub fn object_array(&mut self, elements: &[Value]) -> Value {
        let (class, length) = (self.world().known.object_array, self.int(elements.len() as i32));
        let array = self.value(Op::NewArray(class, Place::Heap), &[length], Kind::Reference);
        for (index, &element) in elements.iter().enumerate() {
            let index = self.int(index as i32);
            self.effect(Op::StoreElement(Storage::Reference), &[array, index, element]);
        }
        array
    }

    /// Ends the block. What is emitted next is unreachable until `block` is set.
    pub fn end(&mut self, terminator: Terminator) {
        self.function[self.block].terminator = terminator;
        self.block = self.function.add_block();
    }

    pub fn return_value(&mut self, value: Value) {
        self.end(Terminator::Return(self.kind_of(value).map(|_| value)));
    }

    pub fn throw(&mut self, exception: Value) {
        self.effect(Op::Throw, &[exception]);
        self.end(Terminator::Unreachable);
    }

    /// Continues in the first of two new blocks, where the condition holds, and returns the other.
    pub fn branch(&mut self, condition: Value) -> Block {
        let (then, otherwise) = (self.function.add_block(), self.function.add_block());
        self.function[self.block].terminator =
            Terminator::Branch { condition, then: then.into(), otherwise: otherwise.into() };
        self.block = then;
        otherwise
    }

    /// Emits `then`, which ends its block, for when the condition holds, and continues where it does not.
    pub fn leave_if(&mut self, condition: Value, then: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let otherwise = self.branch(condition);
        then(self)?;
        self.block = otherwise;
        Ok(())
    }

    /// An if-else expression. Both arms give the same kind, or no value.
    pub fn choose(
        &mut self,
        condition: Value,
        then: impl FnOnce(&mut Self) -> Result<Value>,
        otherwise: impl FnOnce(&mut Self) -> Result<Value>,
    ) -> Result<Value> {
        let (second, join) = (self.branch(condition), self.function.add_block());
        let first = then(self)?;
        let kind = self.kind_of(first);
        let jump = |value| Terminator::Jump(Edge::new(join, kind.iter().map(|_| value).collect()));
        self.function[self.block].terminator = jump(first);
        self.block = second;
        let second = otherwise(self)?;
        self.function[self.block].terminator = jump(second);
        self.block = join;
        Ok(kind.map_or(second, |kind| self.function.add_parameter(join, kind)))
    }

    /// Calls exactly this method, with the checks that Java makes first.
    pub fn call(&mut self, method: MethodId, arguments: &[Value]) -> Result<Value> {
        self.check_arguments(method, arguments)?;
        let target = &self.frontend.world[method];
        let (class, result, is_static) = (target.class, target.result, target.is_static());
        let callee = if target.foreign().is_some() { Callee::Foreign(method) } else { Callee::Direct(method) };
        if !is_static {
            self.null_check(arguments[0]);
        }
        if let Some(value) = self.expand_intrinsic(method, arguments)? {
            return Ok(value);
        }
        if is_static && matches!(callee, Callee::Direct(_)) {
            self.init_check(class);
        }
        Ok(self.emit(Op::Call(callee), arguments, result))
    }

    pub fn call_virtual(&mut self, method: MethodId, arguments: &[Value]) -> Result<Value> {
        let world = &self.frontend.world;
        let flags = world[method].flags | world[world[method].class].flags & access::FINAL;
        if flags & (access::FINAL | access::PRIVATE) != 0 {
            return self.call(method, arguments);
        }
        let result = world[method].result;
        self.check_arguments(method, arguments)?;
        self.null_check(arguments[0]);
        let dispatch = Arc::new(Dispatch { method, cases: Vec::new() });
        Ok(self.emit(Op::Call(Callee::Virtual(dispatch)), arguments, result))
    }

    fn check_arguments(&self, method: MethodId, arguments: &[Value]) -> Result<()> {
        let world = &self.frontend.world;
        let kinds = arguments.iter().map(|&argument| self.kind_of(argument));
        let fits = kinds.eq(world[method].parameters.iter().map(|&kind| Some(kind)));
        ensure!(fits, "{} is called with arguments of the wrong types", world.method_signature(method));
        Ok(())
    }

    /// Calls a method of the JDK or the overlay that is written `class.name(descriptor)`.
    pub fn call_named(&mut self, signature: &str, arguments: &[Value]) -> Result<Value> {
        let (class, name, descriptor) = split_signature(signature);
        let method = self.world().require_method(class, name, descriptor)?;
        if self.frontend.world[method].is_static() || name == "<init>" {
            self.call(method, arguments)
        } else {
            self.call_virtual(method, arguments)
        }
    }

    /// Throws the error that `java` throws at this point, and ends the block.
    pub fn fail_link(&mut self, error: &LinkError) -> Result<()> {
        let method = &self.frontend.world[self.function.method];
        let note = match error.missing_class() {
            _ if method.source().is_some_and(|source| source.from_overlay) => {
                Some(Note::OverlayMismatch(error.message.clone()))
            }
            Some(name) => Some(Note::MissingClass(name.replace('/', "."))),
            None => None,
        };
        self.fail_with_note(error, note)
    }

    pub fn fail_with_note(&mut self, error: &LinkError, note: Option<Note>) -> Result<()> {
        let message = self.string(&error.message);
        if let Some(note) = note {
            self.frontend.notes.entry(self.function.method).or_default().push((message, note));
        }
        let exception = match error.missing_class() {
            Some(_) => {
                self.call_named("captive/vm/Errors.missingClass(Ljava/lang/String;)Ljava/lang/Error;", &[message])?
            }
            None => {
                let class = self.world().require(&format!("java/lang/{}", error.class))?;
                self.init_check(class);
                let exception = self.new_instance(class);
                let constructor = format!("java/lang/{}.<init>(Ljava/lang/String;)V", error.class);
                self.call_named(&constructor, &[exception, message])?;
                exception
            }
        };
        self.throw(exception);
        Ok(())
    }

    /// The body of a method without bytecode, for calls that did not expand it in place.
    pub fn body_of_native(&mut self, parameters: &[Value]) -> Result<()> {
        let id = self.function.method;
        let method = self.frontend.world[id].clone();
        if method.foreign().is_some() {
            let result = self.call(id, parameters)?;
            self.return_value(result);
        } else if let Some(result) = self.expand_intrinsic(id, parameters)? {
            self.return_value(result);
        } else if method.is_native() && self.frontend.world[method.class].origin == Origin::User {
            self.call_through_jni(parameters)?;
        } else if matches!((&*method.name, &*method.descriptor), ("registerNatives" | "initIDs", "()V")) {
            self.end(Terminator::Return(None));
        } else if method.is_abstract() {
            let message = self.frontend.world.method_signature(id);
            self.fail_with_note(&LinkError::new("AbstractMethodError", message), None)?;
        } else {
            let message = format!(
                "{}: Captive does not implement this native method of the JDK",
                self.frontend.world.method_signature(id)
            );
            self.fail_with_note(&LinkError::new("UnsatisfiedLinkError", message), Some(Note::MissingNative))?;
        }
        Ok(())
    }
}

fn split_signature(signature: &str) -> (&str, &str, &str) {
    let (class, rest) = signature.split_once('.').expect("a signature names its class");
    let (name, descriptor) = rest.split_at(rest.find('(').expect("a signature has a descriptor"));
    (class, name, descriptor)
}
