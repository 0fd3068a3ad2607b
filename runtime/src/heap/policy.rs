//! When to collect, and how much memory to keep. It reads only sizes, never the clock.

use crate::system::memory::{KIB, MIB};

/// Young objects that fit the last-level cache are never written to memory.
const SMALLEST_YOUNG_BYTES: usize = 4 * MIB;
const LARGEST_YOUNG_BYTES: usize = 64 * MIB;
/// The old objects that may gather, beyond those alive, before a full collection.
const SMALLEST_HEADROOM_BYTES: usize = 32 * MIB;
/// Allocating through smaller holes is slow, so they are used only when too much memory would lie idle.
pub const PREFERRED_HOLE_BYTES: usize = 4 * KIB;
const LARGEST_RESERVE_BYTES: usize = 512 * KIB;
/// Each young collection leaves a few short-lived survivors, which cut the young space into ever smaller holes.
/// A full collection clears them once the holes have cost several times what it will.
const OLD_BYTES_PER_HOLE: usize = 16;
const FEWEST_COSTLY_HOLES: usize = 20_000;
/// Under stress, one collection in this many is full.
const STRESS_FULL_INTERVAL: u64 = 8;

pub struct Policy {
    max_bytes: usize,
    pub stress_bytes: Option<usize>,
    young_bytes: usize,
    /// How far survival may make the young size grow. It rises when a full collection finds much garbage.
    useful_young_bytes: usize,
    /// The old bytes at which the next collection is full.
    full_threshold: usize,
}

impl Policy {
    pub fn new(max_bytes: usize, stress_bytes: Option<usize>) -> Self {
        let mut policy = Self {
            max_bytes,
            stress_bytes,
            young_bytes: 0,
            useful_young_bytes: 2 * SMALLEST_YOUNG_BYTES,
            full_threshold: 0,
        };
        policy.resize_young(0, 0);
        policy.after_full(0, 0);
        policy
    }

    /// Kept back until an allocation fails, so that the program can handle the `OutOfMemoryError`.
    pub fn reserve_bytes(&self) -> usize {
        (self.max_bytes / 32).min(LARGEST_RESERVE_BYTES)
    }

    pub fn ordinary_max_bytes(&self) -> usize {
        self.max_bytes - self.reserve_bytes()
    }

    /// An amount of memory that decides whether a program fits its heap.
    pub fn significant_bytes(&self) -> usize {
        self.max_bytes / 16
    }

    /// The allocation that the next collection waits for.
    pub fn young_bytes(&self) -> usize {
        self.stress_bytes.unwrap_or(usize::MAX).min(self.young_bytes)
    }

    pub fn wants_full(&self, old_bytes: usize, holes_swept: usize, collections: u64) -> bool {
        old_bytes >= self.full_threshold
            || holes_swept >= (old_bytes / OLD_BYTES_PER_HOLE).max(FEWEST_COSTLY_HOLES)
            || (self.stress_bytes.is_some() && (collections + 1).is_multiple_of(STRESS_FULL_INTERVAL))
    }

    /// Reading roots gets cheaper with fewer collections. So does marking, but only if the survivors die later.
    pub fn after_young(&mut self, marked_bytes: usize, root_bytes: usize, old_bytes: usize) {
        let is_costly = |bytes: usize| bytes > self.young_bytes / 16;
        if is_costly(root_bytes) || (is_costly(marked_bytes) && self.young_bytes < self.useful_young_bytes) {
            self.resize_young(self.young_bytes * 2, old_bytes);
        } else if marked_bytes + root_bytes < self.young_bytes / 128 {
            self.resize_young(self.young_bytes / 4 * 3, old_bytes);
        }
    }

    fn resize_young(&mut self, wanted: usize, old_bytes: usize) {
        let largest = LARGEST_YOUNG_BYTES.max(old_bytes / 2);
        self.young_bytes = wanted.clamp(SMALLEST_YOUNG_BYTES, largest).min(self.max_bytes / 4);
    }

    /// Headroom in proportion to the live data keeps the cost of each promoted byte constant.
    /// If more is alive than the `old_bytes` before, the program is still building, and gets twice as much.
    pub fn after_full(&mut self, live_bytes: usize, old_bytes: usize) {
        let is_building = old_bytes >= self.full_threshold && live_bytes > old_bytes;
        if live_bytes < old_bytes / 4 * 3 {
            self.useful_young_bytes = self.useful_young_bytes.max(4 * self.young_bytes);
        }
        let headroom = if is_building { 2 * live_bytes } else { live_bytes };
        let room = self.max_bytes.saturating_sub(live_bytes);
        self.full_threshold = live_bytes + headroom.max(SMALLEST_HEADROOM_BYTES).min(room / 4 * 3);
    }

    /// The free bytes that may lie in holes too small to be worth using.
    pub fn idle_allowance(&self, old_bytes: usize) -> usize {
        (old_bytes / 2).max(self.young_bytes).min(self.max_bytes.saturating_sub(old_bytes) / 4)
    }

    /// The memory that the heap expects to use before the next full collection.
    pub fn expected_bytes(&self, old_bytes: usize) -> usize {
        (self.full_threshold.max(old_bytes) + self.young_bytes + self.idle_allowance(old_bytes)).min(self.max_bytes)
    }
}
