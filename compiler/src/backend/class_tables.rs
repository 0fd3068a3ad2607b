//! What follows the Java fields of a `Class` object: one bit for each tested interface, then the dispatch table,
//! and in an array class a [`StoreFilter`].
//!
//! Invariant: an offset means the same in every class, and all array classes are as large as `Object[]`, whose
//! tables are right for any array class that the program copies from it.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::reach::{Reached, table_owner};
use crate::ir::Program;
use crate::world::{ClassId, MethodId, World};

const SLOT_BYTES: u32 = 4;

/// Classes that surely fit an array's component type. All zero, it lets none through.
#[repr(C)]
pub struct StoreFilter {
    /// A range of `Class` addresses.
    pub start: u32,
    pub length: u32,
    /// The component's [`InterfaceBit`], if it has one.
    pub bit_offset: u16,
    pub bit_mask: u8,
}

#[derive(Clone, Copy, Debug)]
pub struct InterfaceBit {
    pub offset: u32,
    pub mask: u8,
}

/// The cheapest way to tell whether an object is an instance of some type.
#[derive(Clone, Copy, Debug)]
pub enum TypeTest {
    Always,
    Never,
    Exactly(ClassId),
    SubclassOf(ClassId),
    Implements(InterfaceBit),
    AnyReferenceArray,
    /// The class itself passes, and `Helper::IsSubtype` decides for other arrays of references.
    ArrayOf(ClassId),
}

pub struct ClassTables {
    pub bits: BTreeMap<ClassId, InterfaceBit>,
    tests: FxHashMap<ClassId, TypeTest>,
    dispatch_start: u32,
    slots: FxHashMap<MethodId, u32>,
    targets: FxHashMap<ClassId, Vec<Option<MethodId>>>,
}

impl ClassTables {
    pub fn new(program: &Program, reached: &Reached) -> ClassTables {
        let world = &program.world;
        let bits_start = world[world.known.class].fields_end;
        let mut bits = BTreeMap::new();
        let mut bit_of = |interface: ClassId| {
            let index = bits.len() as u32;
            *bits.entry(interface).or_insert(InterfaceBit { offset: bits_start + index / 8, mask: 1 << (index % 8) })
        };
        let test = |&class: &ClassId| {
            (class, test_without_bit(program, reached, class).unwrap_or_else(|| TypeTest::Implements(bit_of(class))))
        };
        let tests = reached.tested.iter().map(test).collect();
        for component in reached.classes.iter().filter_map(|&class| world[class].component()) {
            if world[component].is_interface() {
                bit_of(component);
            }
        }
        let dispatch_start = (bits_start + bits.len().div_ceil(8) as u32).next_multiple_of(SLOT_BYTES);
        let (slots, targets) = Default::default();
        let mut tables = ClassTables { bits, tests, dispatch_start, slots, targets };
        tables.assign_slots(reached);
        tables
    }

    /// Gives each method the first slot in which none of its receivers has another target. The methods with the
    /// most receivers choose first, which keeps most tables short.
    fn assign_slots(&mut self, reached: &Reached) {
        let mut methods: Vec<(MethodId, Vec<(ClassId, MethodId)>)> = Vec::new();
        for (&method, selections) in &reached.selections {
            let present = selections.iter().filter(|(class, _)| reached.classes.contains(class));
            methods.push((method, present.map(|(&class, &target)| (class, target)).collect()));
        }
        methods.sort_by_key(|(_, selections)| Reverse(selections.len()));
        for (method, selections) in methods {
            let clashes = |slot: usize, &(class, target): &(ClassId, MethodId)| {
                self.targets.get(&class).and_then(|table| *table.get(slot)?).is_some_and(|other| other != target)
            };
            let mut slot = 0;
            while selections.iter().any(|selection| clashes(slot, selection)) {
                slot += 1;
            }
            for (class, target) in selections {
                let table = self.targets.entry(class).or_default();
                table.resize(table.len().max(slot + 1), None);
                table[slot] = Some(target);
            }
            self.slots.insert(method, slot as u32);
        }
    }

    pub fn test(&self, class: ClassId) -> TypeTest {
        self.tests[&class]
    }

    pub fn slot_offset(&self, method: MethodId) -> u32 {
        self.dispatch_start + self.slots[&method] * SLOT_BYTES
    }

    fn table(&self, world: &World, class: ClassId) -> &[Option<MethodId>] {
        self.targets.get(&table_owner(world, class)).map_or(&[], Vec::as_slice)
    }

    /// The filled slots, by offset.
    pub fn entries(&self, world: &World, class: ClassId) -> impl Iterator<Item = (u32, MethodId)> {
        let offsets = (self.dispatch_start..).step_by(SLOT_BYTES as usize);
        offsets.zip(self.table(world, class)).filter_map(|(offset, &target)| Some((offset, target?)))
    }

    fn dispatch_end(&self, world: &World, class: ClassId) -> u32 {
        self.dispatch_start + self.table(world, class).len() as u32 * SLOT_BYTES
    }

    pub fn store_filter_offset(&self, world: &World) -> u32 {
        self.dispatch_end(world, world.known.object_array)
    }

    pub fn class_bytes(&self, world: &World, class: ClassId) -> u32 {
        let filter = if world[class].is_array() { size_of::<StoreFilter>() as u32 } else { 0 };
        (self.dispatch_end(world, class) + filter).next_multiple_of(captive_abi::object::ALIGNMENT)
    }
}

fn test_without_bit(program: &Program, reached: &Reached, class: ClassId) -> Option<TypeTest> {
    let (world, known) = (&program.world, &program.world.known);
    if class == known.object {
        return Some(TypeTest::Always);
    }
    if let Some(component) = world[class].component() {
        return Some(match world[component].superclass {
            _ if class == known.object_array => TypeTest::AnyReferenceArray,
            None => TypeTest::Exactly(class),
            Some(_) => TypeTest::ArrayOf(class),
        });
    }
    // Array classes made at run time implement these two, and no fact lists them.
    if class == known.cloneable || class == known.serializable {
        return None;
    }
    let possible = program.facts.subtypes.get(&class).map(|subtypes| {
        subtypes.iter().copied().filter(|it| reached.classes.contains(it)).take(2).collect::<Vec<ClassId>>()
    });
    match possible.as_deref() {
        Some([]) => Some(TypeTest::Never),
        Some(&[only]) => Some(TypeTest::Exactly(only)),
        _ => (!world[class].is_interface()).then_some(TypeTest::SubclassOf(class)),
    }
}
