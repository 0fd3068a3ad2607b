//! The instructions that name a class, a field, a method or a constant.

use anyhow::{Result, bail, ensure};

use super::Translator;
use crate::classpath::class_file::{Bytecode, Invoke, MemberName, access, method_types};
use crate::frontend::convert::class_descriptor;
use crate::frontend::emit::Emitter;
use crate::ir::*;
use crate::world::*;

/// Unwraps a `Linked`, or returns its error as this function's own.
macro_rules! linked {
    ($linked:expr) => {
        match $linked {
            Ok(value) => value,
            Err(error) => return Ok(Err(error)),
        }
    };
}
pub(in crate::frontend) use linked;

impl Translator<'_, '_> {
    pub(super) fn linked_instruction(&mut self, instruction: &Bytecode) -> Result<bool> {
        let outcome = self.try_linked(instruction)?;
        if let Err(error) = &outcome {
            self.emitter.fail_link(error)?;
        }
        Ok(outcome.is_ok())
    }

    fn try_linked(&mut self, instruction: &Bytecode) -> Result<Linked<()>> {
        let (pool, method) = (&self.file.pool, self.emitter.function.method);
        linked!(self.emitter.world().check_access(method, self.file, instruction)?);
        match *instruction {
            Bytecode::Constant(index, _) => {
                let value = linked!(self.emitter.pool_value(self.file, index)?);
                self.push_result(value);
            }
            Bytecode::GetStatic(index) | Bytecode::PutStatic(index) => {
                let field = linked!(self.emitter.resolve_field(&pool.member(index)?, true, self.from_overlay)?);
                self.static_field(field, matches!(instruction, Bytecode::PutStatic(_)))?;
            }
            Bytecode::GetField(index) => {
                let field = linked!(self.emitter.resolve_field(&pool.member(index)?, false, self.from_overlay)?);
                let object = self.pop_object()?;
                let value = self.emitter.load_field(object, field);
                self.push_result(value);
            }
            Bytecode::PutField(index) => {
                let field = linked!(self.emitter.resolve_field(&pool.member(index)?, false, self.from_overlay)?);
                let value = self.frame.pop(self.emitter.frontend.world[field].storage.kind())?;
                let object = self.pop_object()?;
                self.emitter.effect(Op::StoreField(field), &[object, value]);
            }
            Bytecode::Invoke(invoke, index) => {
                let name = pool.member(index)?;
                let receiver = (invoke != Invoke::Static).then_some(Kind::Reference);
                let arguments = self.pop_arguments(receiver, &name.descriptor)?;
                let caller = self.emitter.current_class();
                let result = match self.emitter.world().redirection(caller, &name, receiver.is_some()) {
                    Some(stand_in) if !self.from_overlay => self.emitter.call(stand_in, &arguments)?,
                    _ => linked!(self.emitter.invoke(invoke, &name, &arguments)?),
                };
                self.push_result(result);
            }
            Bytecode::InvokeDynamic(index) => {
                let site = crate::frontend::dynamic::CallSite::read(self.file, index)?;
                let arguments = self.pop_arguments(None, &site.descriptor)?;
                let result = linked!(self.emitter.invoke_dynamic(&site, &arguments)?);
                self.push_result(result);
            }
            Bytecode::New(index) => {
                let class = linked!(self.emitter.world().load(pool.class_name(index)?)?);
                let object = linked!(self.emitter.instantiate(class));
                self.push_result(object);
            }
            Bytecode::NewPrimitiveArray(descriptor) => {
                let class = self.emitter.world().require(descriptor)?;
                self.new_array(class, 1)?;
            }
            Bytecode::NewReferenceArray(index) => {
                let component = linked!(self.emitter.world().load(pool.class_name(index)?)?);
                let class = self.emitter.world().array_of(component);
                self.new_array(class, 1)?;
            }
            Bytecode::NewMultiArray(index, dimensions) => {
                let class = linked!(self.emitter.world().load(pool.class_name(index)?)?);
                ensure!(dimensions > 0, "an array with no dimensions");
                self.new_array(class, dimensions.into())?;
            }
            Bytecode::CheckCast(index) => {
                let object = self.frame.pop(Kind::Reference)?;
                let narrowed = self.emitter.cast(object, &class_descriptor(pool.class_name(index)?))?;
                self.push_result(narrowed);
            }
            Bytecode::InstanceOf(index) => {
                let (object, name) = (self.frame.pop(Kind::Reference)?, pool.class_name(index)?);
                match self.emitter.world().load(name)? {
                    Ok(class) => self.push(Op::InstanceOf(class), &[object], Kind::Int),
                    Err(_) => {
                        self.emitter.cast(object, &class_descriptor(name))?;
                        self.push_constant(false.into());
                    }
                }
            }
            _ => bail!("unexpected instruction {instruction:?}"),
        }
        Ok(Ok(()))
    }

    fn pop_arguments(&mut self, receiver: Option<Kind>, descriptor: &str) -> Result<Vec<Value>> {
        let declared = method_types(descriptor)?.0.into_iter().filter_map(Storage::of_descriptor).map(Storage::kind);
        self.frame.pop_all(&receiver.into_iter().chain(declared).collect::<Vec<_>>())
    }

    fn static_field(&mut self, id: FieldId, is_store: bool) -> Result<()> {
        let frontend = &self.emitter.frontend;
        let field = &frontend.world[id];
        let (class, kind) = (field.class, field.storage.kind());
        // Known even where the class is initialised at run time, which keeps disabled assertions unreachable.
        let is_assertion_flag = &*field.name == "$assertionsDisabled" && field.flags & access::SYNTHETIC != 0;
        let assertions = frontend.options.assertions && frontend.world[class].origin == Origin::User;
        self.emitter.init_check(class);
        if is_store {
            let value = self.frame.pop(kind)?;
            self.emitter.effect(Op::StoreStatic(id), &[value]);
        } else if is_assertion_flag && kind == Kind::Int {
            self.push_constant((!assertions).into());
        } else {
            self.push(Op::LoadStatic(id), &[], kind);
        }
        Ok(())
    }

    fn new_array(&mut self, class: ClassId, dimensions: usize) -> Result<()> {
        let lengths = self.frame.pop_all(&vec![Kind::Int; dimensions])?;
        for &length in &lengths {
            if !matches!(self.emitter.function.constant(length), Some(Constant::Int(0..))) {
                self.emitter.effect(Op::SizeCheck, &[length]);
            }
        }
        let array = self.emitter.nested_arrays(class, &lengths)?;
        self.push_result(array);
        Ok(())
    }
}

impl Emitter<'_> {
    fn nested_arrays(&mut self, class: ClassId, lengths: &[Value]) -> Result<Value> {
        let Some(component) = self.frontend.world[class].component() else { bail!("too many array dimensions") };
        let array = self.value(Op::NewArray(class, Place::Heap), &lengths[..1], Kind::Reference);
        if lengths.len() > 1 {
            let (header, zero, one) = (self.function.add_block(), self.int(0), self.int(1));
            let index = self.function.add_parameter(header, Kind::Int);
            let jump = |index| Terminator::Jump(Edge::new(header, [index].into_iter().collect()));
            self.end(jump(zero));
            self.block = header;
            let more = self.compare(Condition::Less, index, lengths[0]);
            self.leave_if(more, |emitter| {
                let row = emitter.nested_arrays(component, &lengths[1..])?;
                emitter.effect(Op::StoreElement(Storage::Reference), &[array, index, row]);
                let next = emitter.binary(Binary::Add, index, one);
                emitter.end(jump(next));
                Ok(())
            })?;
        }
        Ok(array)
    }

    pub fn instantiate(&mut self, class: ClassId) -> Linked<Value> {
        let found = &self.frontend.world[class];
        if found.kind != ClassKind::Instance || found.is_abstract() {
            return Err(LinkError::new("InstantiationError", found.binary_name()));
        }
        self.init_check(class);
        Ok(self.new_instance(class))
    }

    /// The overlay names fields without regard to their types.
    pub fn resolve_field(&mut self, name: &MemberName, is_static: bool, loosely: bool) -> Result<Linked<FieldId>> {
        let world = self.world();
        let class = linked!(world.load(&name.class)?);
        Ok(match world.find_field(class, &name.name, (!loosely).then_some(&name.descriptor)) {
            None => Err(LinkError::new("NoSuchFieldError", &*name.name)),
            Some(field) if world[field].is_static() == is_static => Ok(field),
            Some(field) => Err(wrong_staticness(is_static, "field", &world.field_name(field))),
        })
    }

    pub fn invoke(&mut self, invoke: Invoke, name: &MemberName, arguments: &[Value]) -> Result<Linked<Value>> {
        if invoke == Invoke::Virtual
            && let Some(result) = self.invoke_polymorphic(name, arguments)?
        {
            return Ok(Ok(result));
        }
        let current = self.current_class();
        let world = self.world();
        let mut class = linked!(world.load(&name.class)?);
        let is_constructor = &*name.name == "<init>";
        if invoke == Invoke::Special && !is_constructor && world.superclasses(current).skip(1).any(|it| it == class) {
            class = world[current].superclass.unwrap_or(class);
        }
        let found = world.find_method(class, &name.name, &name.descriptor);
        let Some(method) = found.filter(|&method| !is_constructor || world[method].class == class) else {
            return Ok(Err(LinkError::new("NoSuchMethodError", external_signature(name)?)));
        };
        if world[method].is_static() != (invoke == Invoke::Static) {
            return Ok(Err(wrong_staticness(invoke == Invoke::Static, "method", &external_signature(name)?)));
        }
        let is_clone = &*name.name == "clone" && world[method].class == world.known.object;
        let is_array = world[class].is_array();
        // Dispatch tests only for the interface that declares the method.
        if invoke == Invoke::Interface && world.is_doubted(class) {
            self.null_check(arguments[0]);
            let wanted = self.class_constant(class)?;
            let require = "captive/vm/Interfaces.require(Ljava/lang/Object;Ljava/lang/Class;)V";
            self.call_named(require, &[arguments[0], wanted])?;
        }
        Ok(Ok(match invoke {
            _ if is_clone && (invoke == Invoke::Special || is_array) => self.clone_in_place(method, arguments)?,
            Invoke::Static | Invoke::Special => self.call(method, arguments)?,
            Invoke::Virtual | Invoke::Interface => self.call_virtual(method, arguments)?,
        }))
    }

    /// Expands `Object.clone`, so that the copy's class and allocation site are the caller's own.
    fn clone_in_place(&mut self, clone: MethodId, arguments: &[Value]) -> Result<Value> {
        self.null_check(arguments[0]);
        let cloneable = self.world().known.cloneable;
        let allowed = self.value(Op::InstanceOf(cloneable), arguments, Kind::Int);
        let refused = self.branch(allowed);
        let copying = std::mem::replace(&mut self.block, refused);
        self.call(clone, arguments)?;
        self.block = copying;
        Ok(self.value(Op::Clone, arguments, Kind::Reference))
    }
}

fn wrong_staticness(wanted_static: bool, what: &str, name: &str) -> LinkError {
    let wanted = if wanted_static { "static" } else { "non-static" };
    LinkError::new("IncompatibleClassChangeError", format!("Expected {wanted} {what} {name}"))
}

/// `'void a.B.m(int, java.lang.String)'`
fn external_signature(name: &MemberName) -> Result<String> {
    use crate::frontend::null_message::source_type;
    let (parameters, result) = method_types(&name.descriptor)?;
    let parameters: Vec<String> = parameters.into_iter().map(source_type).collect();
    Ok(format!("'{} {}.{}({})'", source_type(result), name.class.replace('/', "."), name.name, parameters.join(", ")))
}
