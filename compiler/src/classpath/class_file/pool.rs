//! The constant pool.

use anyhow::{Result, anyhow};
use noak::reader::cpool::{ConstantPool, Item, MethodKind};

use super::Name;

#[derive(Clone, Debug)]
pub enum Entry {
    Unusable,
    /// `exact` holds the UTF-16 when `text` cannot, because of an unpaired surrogate.
    Text {
        text: Name,
        exact: Option<Box<[u16]>>,
    },
    Int(i32),
    Long(i64),
    Float(f32),
    Double(f64),
    Class(u16),
    String(u16),
    Field {
        class: u16,
        name_and_type: u16,
    },
    Method {
        class: u16,
        name_and_type: u16,
        in_interface: bool,
    },
    NameAndType {
        name: u16,
        descriptor: u16,
    },
    MethodHandle {
        kind: HandleKind,
        member: u16,
    },
    MethodType(u16),
    Dynamic {
        bootstrap: u16,
        name_and_type: u16,
    },
    InvokeDynamic {
        bootstrap: u16,
        name_and_type: u16,
    },
}

/// Numbered as in the class file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum HandleKind {
    GetField = 1,
    GetStatic,
    PutField,
    PutStatic,
    InvokeVirtual,
    InvokeStatic,
    InvokeSpecial,
    New,
    InvokeInterface,
}

/// A field or method as an instruction names it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct MemberName {
    pub class: Name,
    pub name: Name,
    pub descriptor: Name,
}

#[derive(Debug)]
pub struct Pool(Vec<Entry>);

impl Pool {
    pub(super) fn new(pool: &ConstantPool, rename: &dyn Fn(&str) -> Option<String>) -> Pool {
        let mut entries = Vec::new();
        for (index, item) in pool.iter_indices() {
            entries.resize(index.as_u16().into(), Entry::Unusable);
            entries.push(convert(item, rename));
        }
        Pool(entries)
    }

    pub fn entries(&self) -> &[Entry] {
        &self.0
    }

    pub fn get(&self, index: u16) -> &Entry {
        self.0.get(usize::from(index)).unwrap_or(&Entry::Unusable)
    }

    pub fn text(&self, index: u16) -> Result<&Name> {
        match self.get(index) {
            Entry::Text { text, .. } => Ok(text),
            _ => Err(wrong_entry(index, "text")),
        }
    }

    pub fn utf16(&self, index: u16) -> Result<Vec<u16>> {
        match self.get(index) {
            Entry::Text { exact: Some(units), .. } => Ok(units.to_vec()),
            _ => Ok(self.text(index)?.encode_utf16().collect()),
        }
    }

    pub fn class_name(&self, index: u16) -> Result<&Name> {
        match *self.get(index) {
            Entry::Class(name) => self.text(name),
            _ => Err(wrong_entry(index, "a class")),
        }
    }

    pub fn name_and_type(&self, index: u16) -> Result<(&Name, &Name)> {
        match *self.get(index) {
            Entry::NameAndType { name, descriptor } => Ok((self.text(name)?, self.text(descriptor)?)),
            _ => Err(wrong_entry(index, "a name and type")),
        }
    }

    pub fn member(&self, index: u16) -> Result<MemberName> {
        let (Entry::Field { class, name_and_type } | Entry::Method { class, name_and_type, .. }) = *self.get(index)
        else {
            return Err(wrong_entry(index, "a field or method"));
        };
        let (name, descriptor) = self.name_and_type(name_and_type)?;
        Ok(MemberName { class: self.class_name(class)?.clone(), name: name.clone(), descriptor: descriptor.clone() })
    }

    pub fn handle(&self, index: u16) -> Result<(HandleKind, MemberName)> {
        match *self.get(index) {
            Entry::MethodHandle { kind, member } => Ok((kind, self.member(member)?)),
            _ => Err(wrong_entry(index, "a method handle")),
        }
    }

    pub fn method_type(&self, index: u16) -> Result<&Name> {
        match *self.get(index) {
            Entry::MethodType(descriptor) => self.text(descriptor),
            _ => Err(wrong_entry(index, "a method type")),
        }
    }
}

fn wrong_entry(index: u16, wanted: &str) -> anyhow::Error {
    anyhow!("constant pool entry {index} is not {wanted}")
}

fn convert(item: &Item, rename: &dyn Fn(&str) -> Option<String>) -> Entry {
    let method = |class, name_and_type, in_interface| Entry::Method { class, name_and_type, in_interface };
    match item {
        Item::Utf8(utf8) => match std::str::from_utf8(utf8.content.as_bytes()) {
            Ok(text) => Entry::Text { text: rename(text).map_or_else(|| text.into(), Name::from), exact: None },
            Err(_) => {
                let units = decode_modified_utf8(utf8.content.as_bytes());
                Entry::Text { text: String::from_utf16_lossy(&units).into(), exact: Some(units.into()) }
            }
        },
        Item::Integer(number) => Entry::Int(number.value),
        Item::Long(number) => Entry::Long(number.value),
        Item::Float(number) => Entry::Float(number.value),
        Item::Double(number) => Entry::Double(number.value),
        Item::Class(class) => Entry::Class(class.name.as_u16()),
        Item::String(string) => Entry::String(string.string.as_u16()),
        Item::FieldRef(it) => Entry::Field { class: it.class.as_u16(), name_and_type: it.name_and_type.as_u16() },
        Item::MethodRef(it) => method(it.class.as_u16(), it.name_and_type.as_u16(), false),
        Item::InterfaceMethodRef(it) => method(it.class.as_u16(), it.name_and_type.as_u16(), true),
        Item::NameAndType(it) => Entry::NameAndType { name: it.name.as_u16(), descriptor: it.descriptor.as_u16() },
        Item::MethodHandle(it) => Entry::MethodHandle { kind: handle_kind(it.kind), member: it.reference.as_u16() },
        Item::MethodType(it) => Entry::MethodType(it.descriptor.as_u16()),
        Item::Dynamic(it) => {
            Entry::Dynamic { bootstrap: it.bootstrap_method_attr, name_and_type: it.name_and_type.as_u16() }
        }
        Item::InvokeDynamic(it) => {
            Entry::InvokeDynamic { bootstrap: it.bootstrap_method_attr, name_and_type: it.name_and_type.as_u16() }
        }
        Item::Module(_) | Item::Package(_) => Entry::Unusable,
    }
}

fn handle_kind(kind: MethodKind) -> HandleKind {
    match kind {
        MethodKind::GetField => HandleKind::GetField,
        MethodKind::GetStatic => HandleKind::GetStatic,
        MethodKind::PutField => HandleKind::PutField,
        MethodKind::PutStatic => HandleKind::PutStatic,
        MethodKind::InvokeVirtual => HandleKind::InvokeVirtual,
        MethodKind::InvokeStatic => HandleKind::InvokeStatic,
        MethodKind::InvokeSpecial => HandleKind::InvokeSpecial,
        MethodKind::NewInvokeSpecial => HandleKind::New,
        MethodKind::InvokeInterface => HandleKind::InvokeInterface,
    }
}

/// Each sequence of one to three bytes is one UTF-16 unit.
fn decode_modified_utf8(bytes: &[u8]) -> Vec<u16> {
    let mut units: Vec<u16> = Vec::with_capacity(bytes.len());
    for &byte in bytes {
        match (byte, units.last_mut()) {
            (0x80..=0xbf, Some(unit)) => *unit = *unit << 6 | u16::from(byte & 0x3f),
            (0xc0..=0xdf, _) => units.push(u16::from(byte & 0x1f)),
            (0xe0.., _) => units.push(u16::from(byte & 0x0f)),
            _ => units.push(byte.into()),
        }
    }
    units
}
