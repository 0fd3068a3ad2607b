//! The slow path of the write barrier.
//!
//! An ordinary object is remembered whole, and loses `UNLOGGED` until the next collection. A large array
//! of references keeps that bit, so that each store marks a card, until it has had so many stores that
//! scanning it whole is cheaper.

use super::space::{CARD_TABLE_RATIO, Space};
use crate::object::{Object, SLOT_BYTES};
use crate::system::list::List;
use crate::system::memory::KIB;
use captive_abi::object::Shape;
use captive_abi::object::status::{COLLECTOR, UNLOGGED};
use core::ops::Range;
use core::sync::atomic::Ordering::Relaxed;
use core::sync::atomic::{AtomicU8, AtomicU32};

/// In the status of an array with cards: it is in some thread's remembered list.
const LISTED: u32 = COLLECTOR;
/// Twice the table's ratio, which leaves an array room for its counter beside its cards.
const CARD_BYTES: usize = 2 * CARD_TABLE_RATIO;
const SMALLEST_CARDED_LENGTH: u32 = (8 * KIB / SLOT_BYTES) as u32;

pub struct Cards<'a> {
    array: Object,
    stores: &'a AtomicU32,
    cards: &'a [AtomicU8],
}

impl<'a> Cards<'a> {
    #[inline]
    pub fn of(space: &'a Space, array: Object) -> Option<Self> {
        let is_large = array.type_info().shape == Shape::ReferenceArray && array.length() >= SMALLEST_CARDED_LENGTH;
        if !is_large || !space.contains(array.address()) {
            return None;
        }
        let bytes = array.elements().end;
        let (cards, spare) = space.cards(array.address()..array.address() + bytes).split_at(bytes.div_ceil(CARD_BYTES));
        let counter = (spare.as_ptr() as usize).next_multiple_of(align_of::<AtomicU32>());
        // SAFETY: even the smallest such array has 15 spare bytes, which nothing else uses.
        Some(Self { array, stores: unsafe { AtomicU32::from_ptr(counter as *mut u32) }, cards })
    }

    /// Marks the cards of the offsets. True if the array must now be listed.
    #[inline]
    pub fn mark(&self, offsets: Range<usize>) -> bool {
        self.cards[offsets.start / CARD_BYTES..offsets.end.div_ceil(CARD_BYTES)]
            .iter()
            .for_each(|card| card.store(1, Relaxed));
        // The count may lose updates: it only chooses between two correct ways.
        let stores = self.stores.load(Relaxed).wrapping_add(1);
        self.stores.store(stores, Relaxed);
        if stores > self.array.length() / 4 {
            self.array.status().fetch_and(!UNLOGGED, Relaxed);
        }
        !self.array.has_status(LISTED) && self.array.status().fetch_or(LISTED, Relaxed) & LISTED == 0
    }

    /// Calls `scan` with the offsets that may have changed, and makes the array clean again.
    pub fn drain(&self, mut scan: impl FnMut(Range<usize>)) {
        let elements = self.array.elements();
        let is_whole = !self.array.has_status(UNLOGGED);
        for (index, card) in self.cards.iter().enumerate() {
            if is_whole || card.load(Relaxed) != 0 {
                card.store(0, Relaxed);
                scan(elements.start.max(index * CARD_BYTES)..elements.end.min((index + 1) * CARD_BYTES));
            }
        }
        self.stores.store(0, Relaxed);
        self.array.change_status(LISTED, UNLOGGED);
    }
}

/// Notes that references are stored at these offsets of an `UNLOGGED` object. No collection may start meanwhile.
#[inline]
pub fn remember(space: &Space, remembered: &mut List<Object>, object: Object, offsets: Range<usize>) {
    let is_new = match Cards::of(space, object) {
        Some(cards) => cards.mark(offsets),
        None if crate::thread::is_only_thread() => {
            object.change_status(UNLOGGED, 0);
            true
        }
        None => object.status().fetch_and(!UNLOGGED, Relaxed) & UNLOGGED != 0,
    };
    if is_new {
        remembered.push(object);
    }
}
