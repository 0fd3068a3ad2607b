//! The heap's functions that compiled code and the overlay call.

use super::barrier;
use super::collector::Extent;
use super::{SPACE, heap};
use crate::copy::copy_in_heap;
use crate::object::{Object, SLOT_BYTES};
use crate::start::OPTIONS;
use crate::thread::{Critical, Thread};
use captive_abi::object::status::UNLOGGED;
use captive_abi::object::{HEADER_BYTES, Shape};
use core::ops::Range;
use core::sync::atomic::{AtomicBool, Ordering};

/// As in HotSpot, so that programs which provoke an `OutOfMemoryError` get one whatever the heap's size.
const LONGEST_ARRAY: u32 = i32::MAX as u32 - 2;
/// It only chooses the error's message, so threads may share it.
static WAS_TOO_LONG: AtomicBool = AtomicBool::new(false);

/// The address of a new object, or zero. `fill` runs before any collection can see it.
#[inline]
fn allocate(thread: &Thread, class: Object, bytes: usize, length: u32, fill: impl FnOnce(Object)) -> usize {
    let stress_bytes = OPTIONS.stress_bytes;
    let mut critical = thread.critical();
    loop {
        // SAFETY: this is the thread, in a critical section.
        let address = unsafe {
            thread.with_mutator(|mutator| {
                let is_due = stress_bytes.is_some_and(|stress_bytes| mutator.uncounted_bytes() >= stress_bytes);
                if is_due { None } else { mutator.allocate(&SPACE, bytes, stress_bytes) }
            })
        };
        if let Some(address) = address {
            // SAFETY: the memory is zeroed and ours.
            fill(unsafe { Object::initialize(address, class, length) });
            return address;
        }
        drop(critical);
        let Some(next) = make_room(thread, bytes) else { return 0 };
        critical = next;
    }
}

/// The critical section begins under the heap's lock, so no collection can take the room away again.
#[inline(never)]
fn make_room(thread: &Thread, bytes: usize) -> Option<Critical<'_>> {
    let mut heap = heap();
    heap.make_room(thread, bytes).then(|| thread.critical())
}

#[unsafe(no_mangle)]
extern "C" fn captive_allocate(thread: &Thread, class: Object, bytes: usize, length: u32) -> usize {
    if length > LONGEST_ARRAY {
        WAS_TOO_LONG.store(true, Ordering::Relaxed);
        return 0;
    }
    allocate(thread, class, bytes, length, |_| {})
}

#[unsafe(no_mangle)]
extern "C" fn captive_array_was_too_long() -> i32 {
    WAS_TOO_LONG.swap(false, Ordering::Relaxed).into()
}

#[unsafe(no_mangle)]
extern "C" fn captive_clone(thread: &Thread, object: Object) -> usize {
    let (header, bytes) = (HEADER_BYTES as usize, object.bytes());
    allocate(thread, object.class(), bytes, object.length(), |copy| {
        let (source, target) = (object.address() + header, copy.address() + header);
        // SAFETY: both objects have this size, and the copy is young, so it needs no barrier.
        unsafe { copy_in_heap(target, source, bytes - header) };
    })
}

#[inline]
fn remember(thread: &Thread, _proof: &Critical, object: Object, offsets: Range<usize>) {
    if object.has_status(UNLOGGED) {
        // SAFETY: this is the thread, in a critical section.
        barrier::remember(&SPACE, unsafe { &mut *thread.log() }, object, offsets);
    }
}

#[unsafe(no_mangle)]
extern "C" fn captive_remember(thread: &Thread, object: Object, slot: usize) {
    let offset = slot.wrapping_sub(object.address());
    remember(thread, &thread.critical(), object, offset..offset.wrapping_add(SLOT_BYTES));
}

#[unsafe(no_mangle)]
extern "C" fn captive_copy_elements(
    thread: &Thread,
    source: Object,
    source_index: u32,
    target: Object,
    target_index: u32,
    count: u32,
) {
    let offsets = target.element_offset(target_index)..target.element_offset(target_index + count);
    let (from, to) = (source.address() + source.element_offset(source_index), target.address() + offsets.start);
    let bytes = offsets.len();
    // SAFETY: compiled code has checked both ranges.
    let copy = || unsafe { copy_in_heap(to, from, bytes) };
    if target.type_info().shape != Shape::ReferenceArray {
        return copy();
    }
    let critical = thread.critical();
    remember(thread, &critical, target, offsets);
    copy();
}

#[unsafe(no_mangle)]
extern "C" fn captive_collect() {
    heap().collect_here(Thread::current(), Extent::Full);
}

#[unsafe(no_mangle)]
extern "C" fn captive_heap_max() -> usize {
    heap().max_bytes
}

/// The bytes in use, and the size of the heap as Java sees it.
fn used_and_total() -> (usize, usize) {
    let mut heap = heap();
    heap.count_allocation(Thread::current());
    let used = heap.used_bytes().min(heap.max_bytes);
    (used, heap.collector.policy.expected_bytes(heap.collector.old_bytes).max(used))
}

#[unsafe(no_mangle)]
extern "C" fn captive_heap_total() -> usize {
    used_and_total().1
}

#[unsafe(no_mangle)]
extern "C" fn captive_heap_free() -> usize {
    let (used, total) = used_and_total();
    total - used
}

#[unsafe(no_mangle)]
extern "C" fn captive_collection_count() -> u64 {
    heap().statistics().collections
}

#[unsafe(no_mangle)]
extern "C" fn captive_pause_nanos() -> u64 {
    heap().statistics().pause_nanos
}
