//! The slow path of the write barrier.
//!
//! An ordinary object is remembered whole, and loses `UNLOGGED` until the next collection. A large array
//! keeps that bit, and the slots stored into are logged, until they are so many that scanning it whole is cheaper.

use super::mutator::Log;
use super::space::Space;
use crate::object::{Object, SLOT_BYTES};
use captive_abi::memory::SMALL_OBJECT_BYTES;
use captive_abi::object::Shape;
use captive_abi::object::status::UNLOGGED;
use core::ops::Range;
use core::sync::atomic::Ordering::Relaxed;

/// Logging a slot costs about as much as scanning this many.
const SLOTS_SCANNED_PER_LOGGED: u32 = 8;
const SMALLEST_LARGE_LENGTH: u32 = SMALL_OBJECT_BYTES / SLOT_BYTES as u32;

/// Slots in a row in a large old array.
#[derive(Clone, Copy)]
pub struct Slots {
    pub array: Object,
    /// Offsets from the start of the array, in slots.
    start: u32,
    end: u32,
}

impl Slots {
    pub fn offsets(self) -> Range<usize> {
        self.start as usize * SLOT_BYTES..self.end as usize * SLOT_BYTES
    }
}

/// Notes that references are stored at these offsets of an `UNLOGGED` object. No collection may start meanwhile.
#[inline]
pub fn remember(space: &Space, log: &mut Log, object: Object, offsets: Range<usize>) {
    if object.type_info().shape == Shape::ReferenceArray
        && object.length() >= SMALLEST_LARGE_LENGTH
        && space.contains(object.address())
    {
        let slots =
            Slots { array: object, start: (offsets.start / SLOT_BYTES) as u32, end: (offsets.end / SLOT_BYTES) as u32 };
        // Threads may lose each other's updates: the count only chooses between two correct ways.
        let logged = space.logged_slots(object).load(Relaxed) + (slots.end - slots.start).max(1);
        if logged <= object.length() / SLOTS_SCANNED_PER_LOGGED {
            space.logged_slots(object).store(logged, Relaxed);
            return log.slots.push(slots);
        }
    }
    if crate::thread::is_only_thread() {
        object.change_status(UNLOGGED, 0);
    } else if object.status().fetch_and(!UNLOGGED, Relaxed) & UNLOGGED == 0 {
        return;
    }
    log.remembered.push(object);
}
