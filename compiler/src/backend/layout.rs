//! Where static fields, classes and objects lie in the image, and their first contents.
//!
//! Invariant: `Class` objects are in preorder, so a class and its subclasses fill one range of addresses.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::Range;

use anyhow::{Result, ensure};
use captive_abi::memory::{REFERENCE_BYTES, REFERENCE_SHIFT, SMALL_OBJECT_BYTES};
use captive_abi::object::{self, ALIGNMENT, HEADER_BYTES, Shape, TYPE_INFO_OFFSET, TypeInfo, status};
use captive_abi::program::Table;
use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::class_tables::{ClassTables, StoreFilter};
use super::image::{self, CodeAddress, Image, put_fields};
use super::reach::Reached;
use super::symbols::Symbols;
use crate::ir::Program;
use crate::world::{ClassId, Constant, Contents, FieldId, ObjectId, Storage, World};

/// Leaves room for the runtime's tables and the C data below 2 GiB, which is as far as a signed operand reaches.
const MOST_OBJECT_BYTES: u64 = 1 << 30;

pub struct Layout {
    pub tables: ClassTables,
    pub static_references: Table,
    pub has_only_small_instances: bool,
    /// Where the objects end.
    pub end: u32,
    statics: FxHashMap<FieldId, u32>,
    /// Each class with its subclasses.
    classes: FxHashMap<ClassId, Range<u32>>,
    objects: SecondaryMap<ObjectId, u32>,
}

impl Layout {
    pub fn new(program: &Program, reached: &Reached) -> Result<Layout> {
        let mut layout = Layout {
            tables: ClassTables::new(program, reached),
            static_references: Table::default(),
            has_only_small_instances: reached
                .classes
                .iter()
                .all(|&it| program.world[it].instance_bytes() <= SMALL_OBJECT_BYTES),
            end: image::START,
            statics: FxHashMap::default(),
            classes: FxHashMap::default(),
            objects: SecondaryMap::new(),
        };
        let world = &program.world;
        layout.place_statics(world, reached)?;
        layout.place_classes(world, reached)?;
        for &id in &reached.objects {
            let class = &world[world[id].class];
            let bytes = match class.element().zip(world[id].length()) {
                Some((element, length)) => object::array_bytes(element.shift(), length as u32),
                None => class.instance_bytes().into(),
            };
            layout.objects[id] = layout.take(bytes, ALIGNMENT)?;
        }
        Ok(layout)
    }

    fn take(&mut self, bytes: u64, alignment: u32) -> Result<u32> {
        let start = self.end.next_multiple_of(alignment);
        ensure!(
            u64::from(start - image::START) + bytes <= MOST_OBJECT_BYTES,
            "the program's constants and resources exceed 1 GiB; read the large ones from files when it runs"
        );
        self.end = start + bytes as u32;
        Ok(start)
    }

    fn place_statics(&mut self, world: &World, reached: &Reached) -> Result<()> {
        let is_reference = |field: FieldId| world[field].storage == Storage::Reference;
        let mut fields: Vec<FieldId> = reached.statics.iter().copied().collect();
        fields.sort_by_key(|&field| Reverse((is_reference(field), world[field].storage.bytes())));
        let count = fields.partition_point(|&field| is_reference(field)) as u32;
        self.static_references = Table { address: self.end, count };
        for field in fields {
            let bytes = world[field].storage.bytes();
            let address = self.take(bytes.into(), bytes)?;
            self.statics.insert(field, address);
        }
        Ok(())
    }

    fn place_classes(&mut self, world: &World, reached: &Reached) -> Result<()> {
        let mut children: BTreeMap<Option<ClassId>, Vec<ClassId>> = BTreeMap::new();
        for &class in &reached.classes {
            children.entry(world[class].superclass).or_default().push(class);
        }
        let mut waiting = children.remove(&None).unwrap_or_default();
        while let Some(&class) = waiting.last() {
            if let Some(range) = self.classes.get_mut(&class) {
                range.end = self.end;
                waiting.pop();
                continue;
            }
            let bytes = self.tables.class_bytes(world, class);
            ensure!(
                bytes <= u16::MAX.into(),
                "{} needs a dispatch table of over 16,000 methods, which is Captive's limit; split the class",
                world.type_name(class)
            );
            let address = self.take(bytes.into(), ALIGNMENT)?;
            self.classes.insert(class, address..address);
            world[class].mirror.into_iter().for_each(|mirror| self.objects[mirror] = address);
            waiting.extend(children.remove(&Some(class)).unwrap_or_default());
        }
        Ok(())
    }

    pub fn static_address(&self, field: FieldId) -> u32 {
        self.statics[&field]
    }

    pub fn class_address(&self, class: ClassId) -> u32 {
        self.classes[&class].start
    }

    pub fn subclasses(&self, class: ClassId) -> Range<u32> {
        self.classes[&class].clone()
    }

    pub fn object_address(&self, object: ObjectId) -> u32 {
        self.objects[object]
    }

    pub fn write(&self, world: &World, reached: &Reached, symbols: &Symbols) -> Image {
        let mut writer = Writer { layout: self, world, symbols, image: Image::default() };
        writer.image.reserve((self.end - image::START) as usize, 1);
        for &field in &reached.statics {
            writer.value(self.static_address(field), world[field].storage, world.static_value(field));
        }
        reached.classes.iter().for_each(|&class| writer.class(class));
        reached.objects.iter().for_each(|&object| writer.object(object));
        writer.image
    }
}

struct Writer<'a> {
    layout: &'a Layout,
    world: &'a World,
    symbols: &'a Symbols,
    image: Image,
}

impl Writer<'_> {
    fn value(&mut self, address: u32, storage: Storage, value: Constant) {
        let bits = match value {
            Constant::Code(method) => return self.image.put(address, self.symbols.find(method).map(CodeAddress::from)),
            Constant::Object(object) => (self.layout.object_address(object) >> REFERENCE_SHIFT).into(),
            Constant::StaticAddress(field) => self.layout.static_address(field).into(),
            _ => value.bits().unwrap_or_default(),
        };
        self.image.put(address, &bits.to_le_bytes()[..storage.bytes() as usize]);
    }

    fn object(&mut self, id: ObjectId) {
        let (object, address) = (&self.world[id], self.layout.object_address(id));
        self.image.put(address + object::CLASS_OFFSET, self.layout.class_address(object.class));
        self.image.put(address + object::STATUS_OFFSET, status::UNLOGGED | object.identity_hash << status::HASH_SHIFT);
        self.image.put(address + object::LENGTH_OFFSET, object.length().map(|length| length as u32));
        let elements = |storage: Storage| address + object::elements_offset(storage.shift());
        match &object.contents {
            Contents::Fields(fields) => {
                for (&field, &value) in fields {
                    self.value(address + self.world[field].offset, self.world[field].storage, value);
                }
            }
            Contents::Primitives(storage, bytes) => self.image.put(elements(*storage), &bytes[..]),
            Contents::References(references) => {
                let slots = (elements(Storage::Reference)..).step_by(REFERENCE_BYTES as usize);
                slots.zip(references).for_each(|(slot, &it)| self.value(slot, Storage::Reference, it.into()));
            }
        }
    }

    fn class(&mut self, class: ClassId) {
        let (world, tables) = (self.world, &self.layout.tables);
        let address = self.layout.class_address(class);
        world[class].mirror.into_iter().for_each(|mirror| self.object(mirror));
        self.type_info(class);
        for bit in world[class].ancestors.iter().filter_map(|ancestor| tables.bits.get(ancestor)) {
            self.image.bytes[(address + bit.offset - image::START) as usize] |= bit.mask;
        }
        for (offset, target) in tables.entries(world, class) {
            self.image.put(address + offset, CodeAddress::from(self.symbols.method(target)));
        }
        if let Some(component) = world[class].component().filter(|_| class != world.known.object_array) {
            let (range, bit) = (self.layout.subclasses(component), tables.bits.get(&component));
            put_fields!(
                self.image,
                address + tables.store_filter_offset(world),
                StoreFilter {
                    start: range.start,
                    length: range.end - range.start,
                    bit_offset: bit.map(|bit| bit.offset as u16),
                    bit_mask: bit.map(|bit| bit.mask),
                }
            );
        }
    }

    fn type_info(&mut self, class: ClassId) {
        let world = self.world;
        let is_strong = |&field: &FieldId| world[field].storage == Storage::Reference && field != world.known.referent;
        let (mut reference_bits, mut further) = (0u64, Vec::new());
        for offset in world.instance_fields(class).filter(is_strong).map(|field| world[field].offset) {
            match 1u64.checked_shl((offset - HEADER_BYTES) / REFERENCE_BYTES) {
                Some(bit) => reference_bits |= bit,
                None => further.extend(offset.to_le_bytes()),
            }
        }
        let more_references = (!further.is_empty()).then(|| {
            let list = self.image.reserve(further.len() + size_of::<u32>(), align_of::<u32>());
            self.image.put(list, &further[..]);
            list
        });
        let element_shift = world[class].element().map(Storage::shift);
        put_fields!(
            self.image,
            self.layout.class_address(class) + TYPE_INFO_OFFSET,
            TypeInfo {
                reference_bits: reference_bits,
                more_references: more_references,
                size: element_shift.map_or(world[class].instance_bytes(), object::elements_offset),
                subclasses_end: self.layout.subclasses(class).end,
                class_bytes: self.layout.tables.class_bytes(world, class) as u16,
                shape: shape(world, class) as u8,
                element_shift: element_shift.map(|shift| shift as u8),
            }
        );
    }
}

fn shape(world: &World, class: ClassId) -> Shape {
    let is = |ancestor| world.is_subtype(class, ancestor);
    match world[class].element() {
        Some(Storage::Reference) => Shape::ReferenceArray,
        Some(_) => Shape::PrimitiveArray,
        None if is(world.known.soft_reference) => Shape::SoftReference,
        None if is(world.known.phantom_reference) => Shape::PhantomReference,
        None if is(world.known.reference) => Shape::WeakReference,
        None => Shape::Instance,
    }
}
