//! Class files, parsed into owned data. Attributes stay raw until someone asks for them.

mod annotations;
mod bytecode;
mod code;
mod descriptor;
mod pool;
mod reader;

use std::sync::Arc;

use anyhow::{Result, anyhow};

pub use annotations::{Annotation, Element};
pub use bytecode::{Arithmetic, Bytecode, Invoke, Operand, Shuffle, Test, Width};
pub use code::{Code, Handler};
pub use descriptor::{method_types, valid_field_type};
pub use pool::{Entry, HandleKind, MemberName, Pool};
pub use reader::Reader;

pub type Name = Arc<str>;

pub mod access {
    pub const PUBLIC: u16 = 0x1;
    pub const PRIVATE: u16 = 0x2;
    pub const PROTECTED: u16 = 0x4;
    pub const STATIC: u16 = 0x8;
    pub const FINAL: u16 = 0x10;
    pub const SYNCHRONIZED: u16 = 0x20;
    pub const VOLATILE: u16 = 0x40;
    pub const VARARGS: u16 = 0x80;
    pub const NATIVE: u16 = 0x100;
    pub const INTERFACE: u16 = 0x200;
    pub const ABSTRACT: u16 = 0x400;
    pub const SYNTHETIC: u16 = 0x1000;
    pub const ENUM: u16 = 0x4000;
    pub const MODULE: u16 = 0x8000;
}

#[derive(Debug)]
pub struct ClassFile {
    pub major_version: u16,
    pub minor_version: u16,
    pub pool: Pool,
    pub flags: u16,
    pub name: Name,
    pub superclass: Option<Name>,
    pub interfaces: Vec<Name>,
    pub fields: Vec<Member>,
    pub methods: Vec<Member>,
    pub attributes: Attributes,
}

#[derive(Debug)]
pub struct Member {
    pub flags: u16,
    pub name: Name,
    pub descriptor: Name,
    pub attributes: Attributes,
}

#[derive(Debug, Default)]
pub struct Attributes(Vec<(Name, Box<[u8]>)>);

impl Attributes {
    pub fn get(&self, name: &str) -> Option<&[u8]> {
        self.0.iter().find(|(key, _)| &**key == name).map(|(_, bytes)| &**bytes)
    }

    pub fn reader(&self, name: &str) -> Option<Reader<'_>> {
        self.get(name).map(Reader::new)
    }
}

/// A row of the `InnerClasses` attribute.
pub struct InnerClass {
    pub inner: Name,
    pub outer: Option<Name>,
    pub simple_name: Option<Name>,
    pub flags: u16,
}

impl ClassFile {
    pub fn parse(bytes: &[u8]) -> Result<ClassFile> {
        Self::parse_renaming(bytes, &|_| None)
    }

    /// Parses with every name and descriptor passed through `rename`.
    pub fn parse_renaming(bytes: &[u8], rename: &dyn Fn(&str) -> Option<String>) -> Result<ClassFile> {
        let class = noak::reader::Class::new(bytes).map_err(malformed)?;
        let pool = Pool::new(class.pool(), rename);
        let attributes = |list: noak::reader::DecodeMany<noak::reader::Attribute, u16>| -> Result<Attributes> {
            let owned = list.into_iter().map(|attribute| {
                let attribute = attribute.map_err(malformed)?;
                Ok((pool.text(attribute.name().as_u16())?.clone(), attribute.content().into()))
            });
            Ok(Attributes(owned.collect::<Result<_>>()?))
        };
        let member = |flags: noak::AccessFlags, name: u16, descriptor: u16, list| -> Result<Member> {
            let (name, descriptor) = (pool.text(name)?.clone(), pool.text(descriptor)?.clone());
            Ok(Member { flags: flags.bits(), name, descriptor, attributes: attributes(list)? })
        };
        let fields = class.fields().into_iter().map(|field| {
            let field = field.map_err(malformed)?;
            member(field.access_flags(), field.name().as_u16(), field.descriptor().as_u16(), field.attributes())
        });
        let methods = class.methods().into_iter().map(|method| {
            let method = method.map_err(malformed)?;
            member(method.access_flags(), method.name().as_u16(), method.descriptor().as_u16(), method.attributes())
        });
        let interfaces =
            class.interfaces().into_iter().map(|index| pool.class_name(index.map_err(malformed)?.as_u16()).cloned());
        Ok(ClassFile {
            major_version: class.version().major,
            minor_version: class.version().minor,
            flags: class.access_flags().bits(),
            name: pool.class_name(class.this_class().as_u16())?.clone(),
            superclass: class.super_class().map(|index| pool.class_name(index.as_u16()).cloned()).transpose()?,
            interfaces: interfaces.collect::<Result<_>>()?,
            fields: fields.collect::<Result<_>>()?,
            methods: methods.collect::<Result<_>>()?,
            attributes: attributes(class.attributes())?,
            pool,
        })
    }

    /// The text that an attribute such as `SourceFile` or `Signature` points at.
    pub fn text_attribute(&self, attributes: &Attributes, name: &str) -> Option<&Name> {
        self.pool.text(attributes.reader(name)?.u16().ok()?).ok()
    }

    /// The classes that an attribute such as `Exceptions` or `NestMembers` lists.
    pub fn class_list(&self, attributes: &Attributes, name: &str) -> Result<Vec<Name>> {
        let Some(mut reader) = attributes.reader(name) else { return Ok(Vec::new()) };
        reader.list(|reader| self.pool.class_name(reader.u16()?).cloned())
    }

    /// The pool indices of a bootstrap method's handle and of its arguments.
    pub fn bootstrap(&self, index: u16) -> Result<(u16, Vec<u16>)> {
        let mut reader = self.attributes.reader("BootstrapMethods").ok_or_else(|| anyhow!("no bootstrap methods"))?;
        let all = reader.list(|reader| Ok((reader.u16()?, reader.list(Reader::u16)?)))?;
        all.into_iter().nth(index.into()).ok_or_else(|| anyhow!("no bootstrap method {index}"))
    }

    pub fn inner_classes(&self) -> Result<Vec<InnerClass>> {
        let Some(mut reader) = self.attributes.reader("InnerClasses") else { return Ok(Vec::new()) };
        reader.list(|reader| {
            Ok(InnerClass {
                inner: self.pool.class_name(reader.u16()?)?.clone(),
                outer: self.pool.class_name(reader.u16()?).ok().cloned(),
                simple_name: self.pool.text(reader.u16()?).ok().cloned(),
                flags: reader.u16()?,
            })
        })
    }
}

fn malformed(error: noak::error::DecodeError) -> anyhow::Error {
    anyhow!("malformed class file: {error}")
}
