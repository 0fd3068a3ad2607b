//! The heap's addresses, and the side tables that describe them.
//!
//! Two bitmaps have a bit for each 8-byte granule: `starts` marks the first granule of each old object,
//! and `covered` all of its granules. Whatever is not covered is a hole, free or given to young objects.
//! They change only during a collection.

use crate::arch;
use crate::object::{Object, expand};
use crate::system::memory::{self, MIB, PAGE_BYTES};
use captive_abi::memory::SMALL_OBJECT_BYTES;
use captive_abi::object::ALIGNMENT;
use core::ops::Range;
use core::sync::atomic::Ordering::Relaxed;
use core::sync::atomic::{AtomicU32, AtomicU64};

pub const GRANULE_BYTES: usize = ALIGNMENT as usize;
const WORD_BITS: usize = u64::BITS as usize;
/// The heap bytes that one word of a bitmap describes.
const WORD_BYTES: usize = WORD_BITS * GRANULE_BYTES;
/// No two large arrays start within this many bytes, so each has a count of its own.
const SLOT_COUNT_BYTES: usize = SMALL_OBJECT_BYTES as usize;
/// Small programs stay below this, and should not pay for clearing a huge page.
const SMALL_PAGE_BYTES: usize = 2 * MIB;
const HUGE_PAGE_BYTES: usize = 2 * MIB;
const LEAST_SPARE_BYTES: usize = 4 * MIB;

/// Interleaved, so that marking an object touches one cache line of them.
#[repr(C)]
struct Marks {
    starts: AtomicU64,
    covered: AtomicU64,
}

#[derive(Clone, Copy)]
pub struct Space {
    pub start: usize,
    pub bytes: usize,
    marks: *const Marks,
    slot_counts: *const AtomicU32,
}

/// The sizes of the marks and of the slot counts for this much heap.
fn table_bytes(heap_bytes: usize) -> [usize; 2] {
    [
        (heap_bytes / WORD_BYTES * size_of::<Marks>()).next_multiple_of(HUGE_PAGE_BYTES),
        (heap_bytes / SLOT_COUNT_BYTES * size_of::<u32>()).next_multiple_of(PAGE_BYTES),
    ]
}

fn bit_index(address: usize) -> usize {
    address / GRANULE_BYTES % WORD_BITS
}

/// Sets bits and returns the old word. `SHARED` says that other threads are marking too.
#[inline(always)]
fn set_bits<const SHARED: bool>(word: &AtomicU64, bits: u64) -> u64 {
    if SHARED {
        return word.fetch_or(bits, Relaxed);
    }
    let before = word.load(Relaxed);
    word.store(before | bits, Relaxed);
    before
}

impl Space {
    /// Only reserves the addresses. Nothing may be accessed before [`Space::commit`] covers it.
    pub fn map(range: Range<usize>) -> Option<Self> {
        let (start, bytes) = (range.start, range.len());
        if !memory::reserve_at(range.clone()) {
            return None;
        }
        memory::prefer_huge_pages(start + SMALL_PAGE_BYTES..range.end);
        let [mark_bytes, count_bytes] = table_bytes(bytes);
        let tables = memory::reserve(mark_bytes + count_bytes + HUGE_PAGE_BYTES)?.next_multiple_of(HUGE_PAGE_BYTES);
        memory::prefer_huge_pages(tables + SMALL_PAGE_BYTES / 4..tables + mark_bytes);
        Some(Self { start, bytes, marks: tables as _, slot_counts: (tables + mark_bytes) as _ })
    }

    /// Makes the first `bytes` of the heap and their tables usable. It fails unless the system would grant a good deal
    /// more, because a collection cannot do without growing its own lists.
    pub fn commit(&self, bytes: usize) -> bool {
        let spare_bytes = bytes / 8 + LEAST_SPARE_BYTES;
        let Some(spare) = memory::try_map(spare_bytes) else { return false };
        let [mark_bytes, count_bytes] = table_bytes(bytes);
        let parts = [(self.marks as usize, mark_bytes), (self.slot_counts as usize, count_bytes), (self.start, bytes)];
        let is_granted = parts.into_iter().all(|(start, bytes)| memory::commit(start..start + bytes));
        // SAFETY: it was mapped above, and never used.
        unsafe { memory::unmap(spare..spare + spare_bytes) };
        is_granted
    }

    #[inline(always)]
    pub fn contains(&self, address: usize) -> bool {
        address.wrapping_sub(self.start) < self.bytes
    }

    /// The heap object that a field holds. Null, image objects and objects in frames give `None`.
    #[inline(always)]
    pub fn object(&self, reference: u32) -> Option<Object> {
        // SAFETY: a reference into the heap from a live or uncollected object is to an intact object.
        self.contains(expand(reference)).then(|| unsafe { Object::at(expand(reference)) })
    }

    #[inline(always)]
    fn index(&self, address: usize) -> usize {
        (address - self.start) / WORD_BYTES
    }

    #[inline(always)]
    fn marks(&self, address: usize) -> &Marks {
        debug_assert!(self.contains(address));
        // SAFETY: the table has an entry for every address in the heap.
        unsafe { &*self.marks.add(self.index(address)) }
    }

    /// How many slots of a large array have been logged since the last collection.
    #[inline]
    pub fn logged_slots(&self, array: Object) -> &AtomicU32 {
        // SAFETY: the table has an entry for every address in the heap.
        unsafe { &*self.slot_counts.add((array.address() - self.start) / SLOT_COUNT_BYTES) }
    }

    #[inline(always)]
    pub fn prefetch_marks(&self, address: usize) {
        arch::prefetch(core::ptr::from_ref(self.marks(address)) as usize);
    }

    #[inline(always)]
    pub fn is_marked(&self, object: Object) -> bool {
        self.marks(object.address()).starts.load(Relaxed) >> bit_index(object.address()) & 1 != 0
    }

    /// True if the object was not marked before.
    #[inline(always)]
    pub fn mark<const SHARED: bool>(&self, object: Object) -> bool {
        let bit = 1 << bit_index(object.address());
        !self.is_marked(object) && set_bits::<SHARED>(&self.marks(object.address()).starts, bit) & bit == 0
    }

    pub fn is_covered(&self, address: usize) -> bool {
        self.marks(address).covered.load(Relaxed) >> bit_index(address) & 1 != 0
    }

    /// The old object that covers `address`, unless it starts well over `reach` bytes before.
    pub fn covering_object(&self, address: usize, reach: usize) -> Option<Object> {
        let mut word_start = address - address % WORD_BYTES;
        let mut starts = self.marks(address).starts.load(Relaxed) & u64::MAX >> (WORD_BITS - 1 - bit_index(address));
        while starts == 0 {
            if address - word_start >= reach {
                return None;
            }
            word_start -= WORD_BYTES;
            starts = self.marks(word_start).starts.load(Relaxed);
        }
        // SAFETY: a start bit is set only for an object that has not been freed.
        Some(unsafe { Object::at(word_start + starts.ilog2() as usize * GRANULE_BYTES) })
    }

    /// Makes every object below `end` unmarked.
    pub fn clear_marks(&self, end: usize) {
        let marks = self.marks as usize;
        // SAFETY: the range is part of the table, and only the collector is running.
        unsafe { memory::fill(marks..marks + (end - self.start).div_ceil(WORD_BYTES) * size_of::<Marks>(), 0) };
    }

    /// The first address in the range whose granule is covered (or is not), else the end of the range.
    #[inline]
    fn find(&self, range: Range<usize>, covered: bool) -> usize {
        if range.is_empty() {
            return range.end;
        }
        let first_start = range.start - range.start % WORD_BYTES;
        // SAFETY: the table has an entry for every address in the heap.
        let words = unsafe {
            core::slice::from_raw_parts(
                self.marks.add(self.index(first_start)),
                (range.end - first_start).div_ceil(WORD_BYTES),
            )
        };
        let matching = |marks: &Marks| marks.covered.load(Relaxed) ^ if covered { 0 } else { u64::MAX };
        let first = matching(&words[0]) & u64::MAX << bit_index(range.start);
        let found = if first != 0 {
            Some((0, first))
        } else {
            words.iter().map(matching).enumerate().skip(1).find(|&(_, bits)| bits != 0)
        };
        found.map_or(range.end, |(index, bits)| {
            range.end.min(first_start + index * WORD_BYTES + bits.trailing_zeros() as usize * GRANULE_BYTES)
        })
    }

    /// The holes in the range, in order.
    #[inline]
    pub fn holes(&self, mut range: Range<usize>) -> impl Iterator<Item = Range<usize>> {
        core::iter::from_fn(move || {
            let start = self.find(range.clone(), false);
            range.start = self.find(start..range.end, true);
            (start < range.end).then_some(start..range.start)
        })
    }
}

/// Sets `covered` bits, and gathers those of one word first: objects marked in a row are often neighbours.
pub struct Coverer<'a, const SHARED: bool> {
    space: &'a Space,
    word: &'a AtomicU64,
    bits: u64,
}

impl<'a, const SHARED: bool> Coverer<'a, SHARED> {
    pub fn new(space: &'a Space) -> Self {
        Self { space, word: &space.marks(space.start).covered, bits: 0 }
    }

    #[inline(always)]
    pub fn cover(&mut self, mut address: usize, bytes: usize) {
        let mut first = bit_index(address);
        let mut end = first + bytes / GRANULE_BYTES;
        while end > WORD_BITS {
            set_bits::<SHARED>(&self.space.marks(address).covered, u64::MAX << first);
            address += (WORD_BITS - first) * GRANULE_BYTES;
            (first, end) = (0, end - WORD_BITS);
        }
        let (word, bits) = (&self.space.marks(address).covered, u64::MAX << first & u64::MAX >> (WORD_BITS - end));
        if !SHARED {
            set_bits::<false>(word, bits);
        } else if core::ptr::eq(word, self.word) {
            self.bits |= bits;
        } else {
            self.flush();
            (self.word, self.bits) = (word, bits);
        }
    }

    #[inline(always)]
    pub fn flush(&mut self) {
        if self.bits != 0 {
            set_bits::<SHARED>(self.word, self.bits);
        }
    }
}
