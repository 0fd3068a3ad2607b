//! `invokedynamic`, dynamic constants and signature-polymorphic calls, all resolved at build time.

mod concat;
mod direct;
mod handles;
mod lambda;
mod record;
mod switch;

use anyhow::{Result, bail};

pub use direct::Use;
pub use handles::INVOKER_DESCRIPTOR;

use super::emit::Emitter;
use super::translate::linked;
use crate::classpath::class_file::{ClassFile, Entry, MemberName, Name};
use crate::ir::Value;
use crate::world::{LinkError, Linked};

pub struct CallSite<'a> {
    file: &'a ClassFile,
    bootstrap: MemberName,
    /// Pool indices.
    constants: Vec<u16>,
    name: Name,
    pub descriptor: Name,
}

impl<'a> CallSite<'a> {
    /// Reads a dynamic call site or constant.
    pub fn read(file: &'a ClassFile, index: u16) -> Result<Self> {
        let (Entry::InvokeDynamic { bootstrap, name_and_type } | Entry::Dynamic { bootstrap, name_and_type }) =
            *file.pool.get(index)
        else {
            bail!("constant pool entry {index} is not dynamic");
        };
        let (handle, constants) = file.bootstrap(bootstrap)?;
        let (name, descriptor) = file.pool.name_and_type(name_and_type)?;
        let bootstrap = file.pool.handle(handle)?.1;
        Ok(CallSite { file, bootstrap, constants, name: name.clone(), descriptor: descriptor.clone() })
    }

    fn constant(&self, position: usize) -> Result<u16> {
        match self.constants.get(position) {
            Some(&index) => Ok(index),
            None => bail!("the bootstrap method {} has too few arguments", self.bootstrap.name),
        }
    }

    fn text(&self, position: usize) -> Result<&'a Name> {
        self.file.pool.text(self.string_index(position)?)
    }

    fn string_index(&self, position: usize) -> Result<u16> {
        match *self.file.pool.get(self.constant(position)?) {
            Entry::String(text) => Ok(text),
            _ => bail!("argument {position} of the bootstrap method {} is not a string", self.bootstrap.name),
        }
    }

    fn unsupported(&self) -> LinkError {
        let name = format!("{}.{}", self.bootstrap.class.replace('/', "."), self.bootstrap.name);
        LinkError::new("BootstrapMethodError", format!("Captive cannot link the bootstrap method {name} at build time"))
    }
}

impl Emitter<'_> {
    pub fn invoke_dynamic(&mut self, site: &CallSite, arguments: &[Value]) -> Result<Linked<Value>> {
        match &*site.bootstrap.class {
            "java/lang/invoke/LambdaMetafactory" => self.make_lambda(site, arguments),
            "java/lang/invoke/StringConcatFactory" => self.concat_site(site, arguments).map(Ok),
            "java/lang/runtime/ObjectMethods" => self.record_method(site, arguments),
            "java/lang/runtime/SwitchBootstraps" => self.pattern_switch(site, arguments),
            _ => Ok(Err(site.unsupported())),
        }
    }

    /// What `ldc` pushes.
    pub fn pool_value(&mut self, file: &ClassFile, index: u16) -> Result<Linked<Value>> {
        if let Some(constant) = self.world().pool_constant(file, index)? {
            return Ok(Ok(self.constant(constant)));
        }
        match file.pool.get(index) {
            Entry::Class(_) => {
                let class = linked!(self.world().load(file.pool.class_name(index)?)?);
                self.class_constant(class).map(Ok)
            }
            Entry::MethodType(_) => self.method_type(file.pool.method_type(index)?),
            Entry::MethodHandle { .. } => {
                let (kind, member) = file.pool.handle(index)?;
                self.method_handle(kind, &member)
            }
            Entry::Dynamic { .. } => Ok(Err(CallSite::read(file, index)?.unsupported())),
            _ => bail!("constant pool entry {index} cannot be loaded"),
        }
    }
}
