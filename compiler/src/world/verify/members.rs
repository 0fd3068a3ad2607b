//! The instructions that name a field or a method.

use anyhow::{Context, Result, bail, ensure};

use super::Verifier;
use super::frame::Frame;
use super::types::{Type, check_class_name};
use crate::classpath::class_file::{Bytecode, Entry, Invoke, MemberName, method_types, valid_field_type};

impl Verifier<'_> {
    pub(super) fn read_field(&mut self, frame: &mut Frame, index: u16, is_static: bool) -> Result<()> {
        let field = self.field(index)?;
        if !is_static {
            self.require_class(frame.pop()?, &field.class)?;
        }
        frame.push(self.sets.of_descriptor(&field.descriptor))
    }

    pub(super) fn write_field(&mut self, frame: &mut Frame, index: u16, is_static: bool) -> Result<()> {
        let field = self.field(index)?;
        self.require_descriptor(frame.pop()?, &field.descriptor)?;
        if is_static {
            return Ok(());
        }
        match frame.pop()? {
            // A constructor may set its own fields before it calls another, as inner classes do.
            Type::UninitializedThis if field.class == self.file.name => Ok(()),
            object => self.require_class(object, &field.class),
        }
    }

    fn field(&self, index: u16) -> Result<MemberName> {
        ensure!(matches!(self.file.pool.get(index), Entry::Field { .. }), "constant pool entry {index} is not a field");
        let field = self.file.pool.member(index)?;
        check_class_name(&field.class)?;
        ensure!(valid_field_type(&field.descriptor), "{:?} is not a type", field.descriptor);
        Ok(field)
    }

    pub(super) fn invoke(&mut self, frame: &mut Frame, kind: Invoke, index: u16) -> Result<()> {
        let Entry::Method { in_interface, .. } = *self.file.pool.get(index) else {
            bail!("constant pool entry {index} is not a method")
        };
        let method = self.file.pool.member(index)?;
        check_class_name(&method.class)?;
        let wrong_kind = kind == if in_interface { Invoke::Virtual } else { Invoke::Interface };
        let constructs = &*method.name == "<init>" && kind == Invoke::Special && method.descriptor.ends_with(")V");
        let callable = !wrong_kind && (constructs || !method.name.starts_with('<'));
        ensure!(callable, "this instruction cannot call {}{}", method.name, method.descriptor);

        let result = self.pop_arguments(frame, &method.descriptor)?;
        match kind {
            Invoke::Static => {}
            Invoke::Special if constructs => self.construct(frame, &method.class)?,
            Invoke::Special => {
                let this = self.sets.single(&self.file.name);
                self.require_class(this, &method.class).context("invokespecial must name a supertype")?;
                self.require_class(frame.pop()?, &self.file.name)?;
            }
            Invoke::Virtual | Invoke::Interface => self.require_class(frame.pop()?, &method.class)?,
        }
        result.map_or(Ok(()), |result| frame.push(result))
    }

    pub(super) fn invoke_dynamic(&mut self, frame: &mut Frame, index: u16) -> Result<()> {
        let Entry::InvokeDynamic { name_and_type, .. } = *self.file.pool.get(index) else {
            bail!("constant pool entry {index} is not a call site")
        };
        let (_, descriptor) = self.file.pool.name_and_type(name_and_type)?;
        self.pop_arguments(frame, descriptor)?.map_or(Ok(()), |result| frame.push(result))
    }

    /// Returns the type of the result.
    fn pop_arguments(&mut self, frame: &mut Frame, descriptor: &str) -> Result<Option<Type>> {
        let (parameters, result) = method_types(descriptor)?;
        for parameter in parameters.into_iter().rev() {
            self.require_descriptor(frame.pop()?, parameter)?;
        }
        Ok((result != "V").then(|| self.sets.of_descriptor(result)))
    }

    fn construct(&mut self, frame: &mut Frame, constructor_class: &str) -> Result<()> {
        let object = frame.pop()?;
        let (class, fits) = match object {
            Type::UninitializedThis => {
                frame.this_uninitialized = false;
                (self.file.name.clone(), self.file.superclass.as_deref() == Some(constructor_class))
            }
            Type::Uninitialized(offset) => match self.code.index_of(offset).map(|it| &self.code.instructions[it].1) {
                Some(&Bytecode::New(index)) => (self.class_name(index)?, false),
                _ => unreachable!("only `new` makes an uninitialized object"),
            },
            _ => bail!("a constructor is called on {}, not on a new object", object.describe()),
        };
        ensure!(fits || *class == *constructor_class, "a constructor of {constructor_class} is called on a {class}");
        self.spend(frame.size())?;
        frame.replace(object, self.sets.single(&class));
        Ok(())
    }
}
