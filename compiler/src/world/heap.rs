//! Objects and static fields as they stand when the executable starts.

use std::collections::BTreeMap;

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;

use super::{ClassId, Constant, FieldId, Storage, World};

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ObjectId(u32);
entity_impl!(ObjectId, "object");

#[derive(Clone, Debug)]
pub struct Object {
    pub class: ClassId,
    pub contents: Contents,
    /// The class that this `java.lang.Class` stands for.
    pub mirror_of: Option<ClassId>,
    /// Zero until asked for.
    pub identity_hash: u32,
    /// The class whose initialiser made it; `None` for strings, mirrors and the compiler's tables.
    pub owner: Option<ClassId>,
}

#[derive(Clone, Debug)]
pub enum Contents {
    /// A field that is not listed is zero.
    Fields(BTreeMap<FieldId, Constant>),
    /// Little-endian elements.
    Primitives(Storage, Vec<u8>),
    References(Vec<Option<ObjectId>>),
}

impl Object {
    /// `None` unless it is an array.
    pub fn length(&self) -> Option<usize> {
        match &self.contents {
            Contents::Fields(_) => None,
            Contents::Primitives(storage, bytes) => Some(bytes.len() >> storage.shift()),
            Contents::References(elements) => Some(elements.len()),
        }
    }

    pub fn element(&self, index: usize) -> Option<Constant> {
        match &self.contents {
            Contents::Fields(_) => None,
            Contents::References(elements) => elements.get(index).map(|&element| element.into()),
            Contents::Primitives(storage, bytes) => {
                let mut bits = [0; 8];
                let element = bytes.chunks_exact(storage.bytes() as usize).nth(index)?;
                bits[..element.len()].copy_from_slice(element);
                Some(storage.decode(u64::from_le_bytes(bits)))
            }
        }
    }

    /// `None` if the element does not exist or cannot hold the value.
    pub fn set_element(&mut self, index: usize, value: Constant) -> Option<()> {
        match &mut self.contents {
            Contents::Fields(_) => return None,
            Contents::References(elements) => *elements.get_mut(index)? = value.object(),
            Contents::Primitives(storage, bytes) => {
                let element = bytes.chunks_exact_mut(storage.bytes() as usize).nth(index)?;
                element.copy_from_slice(&value.bits()?.to_le_bytes()[..element.len()]);
            }
        }
        Some(())
    }
}

#[derive(Default)]
pub struct Heap {
    pub objects: PrimaryMap<ObjectId, Object>,
    /// A field that is not listed is zero.
    pub statics: FxHashMap<FieldId, Constant>,
    strings: FxHashMap<Box<[u16]>, ObjectId>,
    class_lists: FxHashMap<Vec<ObjectId>, ObjectId>,
}

impl World {
    pub fn static_value(&self, field: FieldId) -> Constant {
        self.heap.statics.get(&field).copied().unwrap_or(Constant::zero(self[field].storage.kind()))
    }

    pub fn field_value(&self, object: ObjectId, field: FieldId) -> Constant {
        let set = if let Contents::Fields(fields) = &self[object].contents { fields.get(&field) } else { None };
        set.copied().unwrap_or(Constant::zero(self[field].storage.kind()))
    }

    pub fn set_field(&mut self, object: ObjectId, field: FieldId, value: Constant) {
        if let Contents::Fields(fields) = &mut self.heap.objects[object].contents {
            fields.insert(field, value);
        }
    }

    pub fn new_object(&mut self, class: ClassId, contents: Contents) -> ObjectId {
        self.heap.objects.push(Object { class, contents, mirror_of: None, identity_hash: 0, owner: None })
    }

    pub fn new_instance(&mut self, class: ClassId) -> ObjectId {
        self.new_object(class, Contents::Fields(BTreeMap::new()))
    }

    pub fn new_bytes(&mut self, bytes: Vec<u8>) -> ObjectId {
        self.new_object(self.known.byte_array, Contents::Primitives(Storage::Byte, bytes))
    }

    pub fn new_sorted_ints(&mut self, mut values: Vec<i32>) -> anyhow::Result<ObjectId> {
        values.sort_unstable();
        values.dedup();
        let (class, bytes) = (self.require("[I")?, values.into_iter().flat_map(i32::to_le_bytes).collect());
        Ok(self.new_object(class, Contents::Primitives(Storage::Int, bytes)))
    }

    pub fn new_references(&mut self, component: ClassId, elements: impl IntoIterator<Item = ObjectId>) -> ObjectId {
        let class = self.array_of(component);
        self.new_object(class, Contents::References(elements.into_iter().map(Some).collect()))
    }

    /// A `Class[]` that equal lists share. The overlay and the JDK hand out only copies of it, unless it is empty.
    pub fn shared_classes(&mut self, mirrors: Vec<ObjectId>) -> ObjectId {
        if let Some(&list) = self.heap.class_lists.get(&mirrors) {
            return list;
        }
        let list = self.new_references(self.known.class, mirrors.iter().copied());
        self.heap.class_lists.insert(mirrors, list);
        list
    }

    pub fn intern(&mut self, text: &str) -> ObjectId {
        self.intern_utf16(&text.encode_utf16().collect::<Vec<_>>())
    }

    pub fn intern_utf16(&mut self, units: &[u16]) -> ObjectId {
        if let Some(&string) = self.heap.strings.get(units) {
            return string;
        }
        let wide = units.iter().any(|&unit| unit > 0xff);
        let bytes = match wide {
            true => units.iter().flat_map(|unit| unit.to_le_bytes()).collect(),
            false => units.iter().map(|&unit| unit as u8).collect(),
        };
        let hash = units.iter().fold(0i32, |hash, &unit| hash.wrapping_mul(31).wrapping_add(unit.into()));
        let value = self.new_bytes(bytes);
        let string = self.new_instance(self.known.string);
        self.set_field(string, self.known.string_value, value.into());
        self.set_field(string, self.known.string_coder, wide.into());
        self.set_field(string, self.known.string_hash, Constant::Int(hash));
        self.heap.strings.insert(units.into(), string);
        string
    }

    /// `None` unless the object is a constructed `String`.
    pub fn string_units(&self, object: ObjectId) -> Option<Vec<u16>> {
        let value = self.field_value(object, self.known.string_value).object()?;
        let Contents::Primitives(_, bytes) = &self[value].contents else { return None };
        Some(match self.field_value(object, self.known.string_coder) {
            Constant::Int(0) => bytes.iter().map(|&byte| byte.into()).collect(),
            _ => bytes.chunks_exact(2).map(|pair| u16::from_le_bytes([pair[0], pair[1]])).collect(),
        })
    }

    pub fn string_text(&self, object: ObjectId) -> Option<String> {
        self.string_units(object).map(|units| String::from_utf16_lossy(&units))
    }

    pub fn is_interned(&self, object: ObjectId) -> bool {
        self.string_units(object).is_some_and(|units| self.heap.strings.get(&*units) == Some(&object))
    }
}
