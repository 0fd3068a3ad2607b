//! Runs seeded random programs against a real collector, and checks the heap against a model of it.

use super::barrier;
use super::collector::{Collector, Extent};
use super::helpers::Helpers;
use super::mutator::Mutator;
use super::space::Space;
use crate::object::{Object, SLOT_BYTES, compress, expand};
use crate::system::memory::{self, GIB, KIB, MIB, PAGE_BYTES};
use captive_abi::object::status::UNLOGGED;
use captive_abi::object::{Shape, TYPE_INFO_OFFSET, TypeInfo, array_bytes};
use std::collections::{HashMap, HashSet};
use std::sync::LazyLock;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

const CLASS_AREA: usize = GIB;
const CLASS_BYTES: usize = 64;
const SHAPES: [Shape; 5] =
    [Shape::Instance, Shape::PrimitiveArray, Shape::ReferenceArray, Shape::WeakReference, Shape::SoftReference];
/// An instance has a reference at each of these offsets; in a `Reference` the first is the referent.
const FIELDS: [usize; 2] = [8, 16];
const INSTANCE_BYTES: usize = 24;
const STACK_WORDS: usize = 32;

static CLASSES: LazyLock<Vec<Object>> = LazyLock::new(|| {
    assert!(memory::map_at(CLASS_AREA..CLASS_AREA + PAGE_BYTES));
    let class = |(index, shape)| {
        let (size, reference_bits) = match shape {
            Shape::PrimitiveArray | Shape::ReferenceArray => (12, 0),
            Shape::Instance => (INSTANCE_BYTES as u32, 0b101),
            _ => (INSTANCE_BYTES as u32, 0b110),
        };
        let info = TypeInfo {
            reference_bits,
            more_references: 0,
            size,
            subclasses_end: 0,
            class_bytes: 0,
            shape,
            element_shift: 2,
        };
        let address = CLASS_AREA + index * CLASS_BYTES;
        // SAFETY: the area was just mapped, and only the `TypeInfo` of a class is read.
        unsafe {
            ((address + TYPE_INFO_OFFSET as usize) as *mut TypeInfo).write(info);
            Object::at(address)
        }
    };
    SHAPES.into_iter().enumerate().map(class).collect()
});

/// One thread with its own heap.
struct Machine {
    space: Space,
    collector: Collector,
    helpers: &'static Helpers,
    mutator: Mutator,
    stack: [usize; STACK_WORDS],
    statics: Vec<u32>,
    collections: u64,
    random: u64,
}

impl Machine {
    fn new(max_bytes: usize, stress_bytes: Option<usize>, seed: u64) -> Self {
        static NEXT_START: AtomicUsize = AtomicUsize::new(4 * GIB);
        let start = NEXT_START.fetch_add(4 * max_bytes, Relaxed);
        let space = Space::map(start..start + 4 * max_bytes).expect("the addresses are free");
        let collector = Collector::new(space, max_bytes, stress_bytes);
        let (mutator, statics) = (Mutator::default(), vec![0; 512]);
        let helpers = Box::leak(Box::new(Helpers::new(space)));
        Self { space, collector, helpers, mutator, stack: [0; STACK_WORDS], statics, collections: 0, random: seed }
    }

    fn below(&mut self, bound: usize) -> usize {
        self.random = self.random.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.random >> 33) as usize % bound
    }

    fn collect(&mut self, extent: Extent) {
        let keep_run = self.below(2) == 0;
        self.collector.retire(&mut self.mutator, keep_run);
        self.collector.scan_stack(&self.stack);
        self.collector.collect(extent, &self.statics, self.helpers);
        self.collections += 1;
    }

    fn try_allocate(&mut self, shape: Shape, length: u32) -> Option<Object> {
        let is_array = matches!(shape, Shape::PrimitiveArray | Shape::ReferenceArray);
        let bytes = if is_array { array_bytes(2, length) as usize } else { INSTANCE_BYTES };
        let address = self.mutator.allocate(&self.space, bytes, None).or_else(|| {
            let mut extents = self.collector.extents_to_try(&mut self.mutator, self.collections);
            let found = extents.any(|extent| {
                extent.inspect(|&extent| self.collect(extent));
                self.collector.refill(&mut self.mutator, bytes)
            });
            let found = found || self.collector.stretch(&mut self.mutator, bytes);
            found.then(|| self.mutator.allocate(&self.space, bytes, None).expect("a refill makes room"))
        })?;
        let class = CLASSES[SHAPES.iter().position(|&known| known == shape).unwrap()];
        // SAFETY: the memory was just allocated.
        unsafe {
            assert!(std::slice::from_raw_parts(address as *const u64, bytes / 8).iter().all(|&word| word == 0));
            Some(Object::initialize(address, class, length))
        }
    }

    fn allocate(&mut self, shape: Shape, length: u32) -> Object {
        self.try_allocate(shape, length).expect("the live objects fit")
    }

    fn store(&mut self, object: Object, offset: usize, value: Option<Object>) {
        if object.has_status(UNLOGGED) {
            barrier::remember(&self.space, &mut self.mutator.log, object, offset..offset + SLOT_BYTES);
        }
        object.word(offset).store(value.map_or(0, |value| compress(value.address())), Relaxed);
    }

    /// Refers to the object from the stack in one of the ways that compiled code may.
    fn hold(&mut self, slot: usize, object: Object) {
        self.stack[slot] = match self.below(4) {
            0 => object.address(),
            1 => object.address() + self.below(object.bytes()),
            2 => compress(object.address()) as usize,
            _ => (compress(object.address()) as usize) << 32,
        };
    }
}

fn slots(object: Object) -> Vec<usize> {
    match object.type_info().shape {
        Shape::PrimitiveArray => Vec::new(),
        Shape::ReferenceArray => object.elements().step_by(SLOT_BYTES).collect(),
        _ => FIELDS.to_vec(),
    }
}

/// Each object carries a serial number where its identity hash would be.
fn serial(object: Object) -> u32 {
    object.status().load(Relaxed) >> 4
}

/// Checks that each reachable object has the serial number that was stored for it.
fn verify(machine: &Machine, roots: &[(Object, u32)], edges: &HashMap<(u32, usize), u32>) {
    let (mut work, mut seen) = (roots.to_vec(), HashSet::new());
    while let Some((object, expected)) = work.pop() {
        assert_eq!(serial(object), expected, "the object at {:#x} was freed", object.address());
        for offset in if seen.insert(expected) { slots(object) } else { Vec::new() } {
            if let Some(target) = machine.space.object(object.word(offset).load(Relaxed)) {
                work.push((target, edges[&(expected, offset)]));
            }
        }
    }
}

#[test]
fn random_programs_lose_no_object() {
    for seed in 0..4 {
        let mut machine = Machine::new(32 * MIB, Some(256 * KIB), seed);
        let (mut held, mut edges) = (Vec::<(Object, u32)>::new(), HashMap::new());
        let mut stale = Vec::new();
        for number in 1..40_000 {
            let longest = if machine.below(200) == 0 { 20_000 } else { [10, 10, 200][machine.below(3)] };
            let (shape, length) = (SHAPES[machine.below(3)], machine.below(longest) as u32);
            let collections = machine.collections;
            let object = machine.allocate(shape, length);
            object.change_status(0, number << 4);
            if machine.collections != collections {
                verify(&machine, &held, &edges);
            }
            stale.push(object.address());
            machine.stack[STACK_WORDS - 1] = stale[machine.below(stale.len())];

            if !held.is_empty() {
                let (parent, parent_number) = held[machine.below(held.len())];
                let offsets = slots(parent);
                if !offsets.is_empty() {
                    let offset = offsets[machine.below(offsets.len())];
                    machine.store(parent, offset, Some(object));
                    edges.insert((parent_number, offset), number);
                }
            }
            if held.len() < STACK_WORDS - 1 {
                machine.hold(held.len(), object);
                held.push((object, number));
            } else if machine.below(40) == 0 {
                let slot = machine.below(held.len());
                machine.hold(slot, object);
                held[slot] = (object, number);
            }
        }
        assert!(machine.collections > 20);
    }
}

#[test]
fn an_object_held_by_the_stack_needs_no_barrier() {
    let mut machine = Machine::new(8 * MIB, Some(MIB), 1);
    let parent = machine.allocate(Shape::Instance, 0);
    machine.hold(0, parent);
    for extent in [Extent::Young, Extent::Full, Extent::Young, Extent::Young] {
        let child = machine.allocate(Shape::Instance, 0);
        parent.word(FIELDS[0]).store(compress(child.address()), Relaxed);
        machine.collect(extent);
        assert!(machine.space.is_marked(child));
    }
}

#[test]
fn weak_references_clear_at_once_and_soft_ones_last() {
    for (shape, cleared_by) in [(Shape::WeakReference, Extent::Young), (Shape::SoftReference, Extent::Exhaustive)] {
        let mut machine = Machine::new(8 * MIB, None, 1);
        let [dying, lasting] = [0, 1].map(|index| {
            let (reference, referent) = (machine.allocate(shape, 0), machine.allocate(Shape::Instance, 0));
            machine.store(reference, FIELDS[0], Some(referent));
            machine.statics[index] = compress(reference.address());
            machine.stack[0] = referent.address();
            reference.word(FIELDS[0])
        });
        let mut is_cleared = false;
        for extent in [Extent::Young, Extent::Full, Extent::Exhaustive] {
            machine.collect(extent);
            is_cleared |= extent == cleared_by;
            assert_eq!(dying.load(Relaxed) == 0, is_cleared, "{shape:?} after {extent:?}");
            assert_eq!(expand(lasting.load(Relaxed)), machine.stack[0]);
        }
    }
}

#[test]
fn steady_live_data_of_mixed_sizes_does_not_grow_the_heap() {
    let mut machine = Machine::new(256 * MIB, None, 7);
    machine.statics = vec![0; 20_000];
    let peaks = [0; 12].map(|_| {
        for _ in 0..200_000 {
            let longest = 1 << machine.below(12);
            let (index, length) = (machine.below(machine.statics.len()), machine.below(longest) as u32);
            machine.statics[index] = compress(machine.allocate(Shape::PrimitiveArray, length).address());
        }
        machine.collector.blocks.peak_bytes
    });
    assert!(peaks[11] <= peaks[5] + peaks[5] / 20, "{peaks:?}");
}

#[test]
fn the_heap_fills_to_its_limit_and_recovers() {
    for length in [1, 500, 2100, 9000, 100_000] {
        let mut machine = Machine::new(8 * MIB, None, 1);
        let mut live_bytes = 0;
        while let Some(array) = machine.try_allocate(Shape::ReferenceArray, length) {
            machine.store(array, array.element_offset(0), machine.space.object(machine.statics[0]));
            machine.statics[0] = compress(array.address());
            live_bytes += array.bytes();
        }
        assert!((7 * MIB..=8 * MIB).contains(&live_bytes), "arrays of {length} filled {live_bytes} bytes");
        machine.statics[0] = 0;
        machine.allocate(Shape::PrimitiveArray, (7 * MIB / 4) as u32);
    }
}

#[test]
fn helpers_mark_each_object_of_a_shared_graph_once() {
    let mut machine = Machine::new(64 * MIB, None, 3);
    machine.helpers.start_markers(4);
    let table = machine.allocate(Shape::ReferenceArray, 300_000);
    machine.statics[0] = compress(table.address());
    for index in 0..table.length() {
        let node = machine.allocate(Shape::Instance, 0);
        machine.store(table, table.element_offset(index), Some(node));
        for offset in FIELDS {
            let earlier = table.word(table.element_offset(machine.below(index as usize + 1) as u32));
            machine.store(node, offset, machine.space.object(earlier.load(Relaxed)));
        }
    }
    let live_bytes = table.bytes() + table.length() as usize * INSTANCE_BYTES;
    for _ in 0..10 {
        machine.collect(Extent::Full);
        let used = machine.space.start..machine.collector.blocks.used_end();
        let covered_bytes = used.len() - machine.space.holes(used).map(|hole| hole.len()).sum::<usize>();
        assert_eq!((machine.collector.old_bytes, covered_bytes), (live_bytes, live_bytes));
    }
}

#[test]
fn neither_scattered_survivors_nor_one_stale_array_exhaust_the_heap() {
    let mut machine = Machine::new(8 * MIB, None, 1);
    for index in 0..machine.statics.len() {
        machine.statics[index] = compress(machine.allocate(Shape::PrimitiveArray, 3000).address());
    }
    machine.statics.chunks_mut(2).for_each(|pair| pair[1] = 0);
    let length = (4 * MIB / 4) as u32;
    for _ in 0..4 {
        machine.stack[0] = machine.allocate(Shape::PrimitiveArray, length).address();
    }
    machine.statics[1] = compress(machine.stack[0]);
    assert_eq!(machine.try_allocate(Shape::PrimitiveArray, length), None);
}
