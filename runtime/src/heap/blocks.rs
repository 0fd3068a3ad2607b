//! Blocks: the unit in which threads take memory, the heap is measured, and pages are given back.
//!
//! An object may cross from one block into the next. A block is free, lent to a thread until the next
//! collection, or listed by the size of its largest hole.

use super::space::Space;
use crate::system::list::List;
use crate::system::memory::{self, KIB};
use core::ops::Range;

pub const BLOCK_BYTES: usize = 32 * KIB;
/// The blocks of one bitmap word, which make one huge page.
const GROUP: usize = u64::BITS as usize;
pub const GROUP_BYTES: usize = GROUP * BLOCK_BYTES;
/// Class `n` holds the blocks whose largest hole has at least `2^n` bytes, and less than twice that.
const CLASSES: usize = BLOCK_BYTES.ilog2() as usize;
/// How many blocks of a request's own class are tried for a hole that is large enough.
const PROBES: usize = 8;
/// So many blocks beyond those in use are kept committed: for the pager, and for handling an `OutOfMemoryError`.
const MARGIN: usize = 3 * GROUP;
/// How many blocks of the margin one such error may use.
const MARGIN_PER_ERROR: usize = 16;
const POISON: u8 = 0xdb;

#[derive(Clone, Copy)]
struct Recyclable {
    index: u32,
    largest_hole: u16,
    free_bytes: u16,
}

/// Free blocks in a row.
pub struct Span {
    pub range: Range<usize>,
    /// From here to its end the span is known to be zero.
    pub clean_from: usize,
}

pub struct Blocks {
    space: Space,
    /// A bit for each block that is not free.
    taken: List<u64>,
    /// A bit for each block that has been written since the system gave it.
    dirty: List<u64>,
    lent: List<u32>,
    recyclable: [List<Recyclable>; CLASSES],
    free_bytes_by_class: [usize; CLASSES],
    taken_count: usize,
    dirty_count: usize,
    most_taken: usize,
    /// No block below this one is free.
    first_free: usize,
    /// No block from this one up has ever been taken.
    high_water: usize,
    /// The blocks below this one are writable.
    committed: usize,
    /// The blocks below this one may be lent without committing more.
    lendable: usize,
    pub peak_bytes: usize,
    /// The holes in partly used blocks that young collections have gone through since the last full one.
    pub holes_swept: usize,
}

fn is_set(bits: &[u64], index: usize) -> bool {
    bits[index / GROUP] >> (index % GROUP) & 1 != 0
}

/// The first index in the range whose bit has this value, else the end of the range.
fn find(bits: &[u64], range: Range<usize>, value: bool) -> usize {
    let mut index = range.start;
    while index < range.end {
        let matches = (if value { bits[index / GROUP] } else { !bits[index / GROUP] }) >> (index % GROUP);
        if matches != 0 {
            return range.end.min(index + matches.trailing_zeros() as usize);
        }
        index += GROUP - index % GROUP;
    }
    range.end
}

impl Blocks {
    pub fn new(space: Space, max_bytes: usize) -> Self {
        // SAFETY: zero is a valid `u64`.
        let bitmap = || unsafe { List::zeroed(space.bytes / GROUP_BYTES) };
        Self {
            space,
            taken: bitmap(),
            dirty: bitmap(),
            lent: List::new(),
            recyclable: Default::default(),
            free_bytes_by_class: [0; CLASSES],
            taken_count: 0,
            dirty_count: 0,
            most_taken: max_bytes / BLOCK_BYTES,
            first_free: 0,
            high_water: 0,
            committed: 0,
            lendable: 0,
            peak_bytes: 0,
            holes_swept: 0,
        }
    }

    pub fn allow_bytes(&mut self, max_bytes: usize) {
        self.most_taken = max_bytes / BLOCK_BYTES;
    }

    pub fn allowed_bytes(&self) -> usize {
        self.most_taken * BLOCK_BYTES
    }

    pub fn taken_bytes(&self) -> usize {
        self.taken_count * BLOCK_BYTES
    }

    /// The end of the part of the heap that has ever been used.
    pub fn used_end(&self) -> usize {
        self.address(self.high_water)
    }

    fn address(&self, index: usize) -> usize {
        self.space.start + index * BLOCK_BYTES
    }

    fn index(&self, address: usize) -> usize {
        (address - self.space.start) / BLOCK_BYTES
    }

    fn range(&self, index: usize) -> Range<usize> {
        self.address(index)..self.address(index + 1)
    }

    /// Lends the lowest free blocks in a row that hold `bytes`.
    pub fn lend_free(&mut self, bytes: usize) -> Option<Span> {
        let (count, total) = (bytes.div_ceil(BLOCK_BYTES), self.taken.len() * GROUP);
        self.first_free = find(&self.taken, self.first_free..total, false);
        let mut first = self.first_free;
        while first + count <= total {
            let obstacle = find(&self.taken, first..first + count, true);
            if obstacle == first + count {
                return self.lend(first..obstacle);
            }
            first = find(&self.taken, obstacle..total, false);
        }
        None
    }

    /// Lends the blocks that hold `bytes` from `address` on, if one starts there and all are free.
    pub fn lend_free_at(&mut self, address: usize, bytes: usize) -> Option<Span> {
        if !address.is_multiple_of(BLOCK_BYTES)
            || !self.space.contains(address)
            || !self.space.contains(address + bytes)
        {
            return None;
        }
        let indices = self.index(address)..self.index(address) + bytes.div_ceil(BLOCK_BYTES);
        // Following the hole up into untouched memory would leave used pages idle below it.
        let wastes_pages =
            !is_set(&self.dirty, indices.start) && self.dirty_count > self.taken_count + indices.len() + GROUP;
        if wastes_pages || find(&self.taken, indices.clone(), true) != indices.end {
            return None;
        }
        self.lend(indices)
    }

    /// Makes the blocks below `end` lendable, if the system grants the memory. Growing by a share keeps the calls few.
    pub fn commit(&mut self, end: usize) -> bool {
        let total = self.taken.len() * GROUP;
        let mut wishes = [end + end / 4, end].into_iter().map(|end| (end.next_multiple_of(GROUP) + MARGIN).min(total));
        let Some(granted) = wishes.find(|&blocks| self.space.commit(blocks * BLOCK_BYTES)) else { return false };
        self.committed = granted;
        self.lendable = if granted == total { total } else { granted - MARGIN };
        true
    }

    /// Gives the handler of an `OutOfMemoryError` room even if the system grants no more.
    pub fn open_margin(&mut self) {
        self.lendable = self.lendable.max(self.committed.min(self.high_water + MARGIN_PER_ERROR));
    }

    fn lend(&mut self, indices: Range<usize>) -> Option<Span> {
        let is_allowed = self.taken_count + indices.len() <= self.most_taken;
        if !is_allowed || (indices.end > self.lendable && !self.commit(indices.end)) {
            return None;
        }
        let mut first_clean = indices.start;
        for index in indices.clone() {
            if is_set(&self.dirty, index) {
                first_clean = index + 1;
            } else {
                self.dirty_count += 1;
            }
            self.taken[index / GROUP] |= 1 << (index % GROUP);
            self.dirty[index / GROUP] |= 1 << (index % GROUP);
            self.lent.push(index as u32);
        }
        self.taken_count += indices.len();
        self.high_water = self.high_water.max(indices.end);
        self.peak_bytes = self.peak_bytes.max(self.taken_bytes());
        Some(Span {
            range: self.address(indices.start)..self.address(indices.end),
            clean_from: self.address(first_clean),
        })
    }

    /// Lends one of the fullest blocks that have a hole of `bytes`.
    pub fn lend_recyclable(&mut self, bytes: usize) -> Option<Range<usize>> {
        let (class, position) = (bytes.ilog2() as usize..CLASSES).find_map(|class| {
            let mut newest = self.recyclable[class].iter().enumerate().rev().take(PROBES);
            newest.find(|(_, block)| block.largest_hole as usize >= bytes).map(|(position, _)| (class, position))
        })?;
        let block = self.recyclable[class].remove(position);
        self.free_bytes_by_class[class] -= block.free_bytes as usize;
        self.lent.push(block.index);
        Some(self.range(block.index as usize))
    }

    /// The largest size up to `preferred` such that ignoring the blocks without a hole of that size
    /// leaves at most `allowance` bytes unused.
    pub fn smallest_useful_hole(&self, preferred: usize, allowance: usize) -> usize {
        let mut unused = 0;
        let first_needed = self.free_bytes_by_class.iter().position(|&bytes| {
            unused += bytes;
            unused > allowance
        });
        first_needed.map_or(preferred, |class| preferred.min(1 << class))
    }

    /// Files again each block whose marks may have changed. Those that hold the sorted `kept` addresses stay lent.
    pub fn sweep(&mut self, full: bool, kept: &[usize], poison: bool) {
        if full {
            self.recyclable.iter_mut().for_each(List::clear);
            self.free_bytes_by_class = [0; CLASSES];
            self.lent.clear();
            for index in 0..self.high_water {
                if is_set(&self.taken, index) {
                    self.lent.push(index as u32);
                }
            }
        }
        // Last lent, first filed: the lists then hand the blocks out in the same order again.
        while let Some(index) = self.lent.pop() {
            let range = self.range(index as usize);
            let next_kept = kept.get(kept.partition_point(|&address| address < range.start));
            if !next_kept.is_some_and(|address| range.contains(address)) {
                self.file(index as usize, poison);
            }
        }
        for &address in kept {
            self.lent.push(self.index(address) as u32);
        }
        if full {
            self.holes_swept = 0;
        }
    }

    fn file(&mut self, index: usize, poison: bool) {
        let (mut free_bytes, mut largest_hole, mut holes) = (0, 0, 0);
        for hole in self.space.holes(self.range(index)) {
            holes += 1;
            free_bytes += hole.len();
            largest_hole = largest_hole.max(hole.len());
            if poison {
                // SAFETY: marking is over, so nothing in a hole is alive.
                unsafe { memory::fill(hole, POISON) };
            }
        }
        if free_bytes == BLOCK_BYTES {
            self.taken[index / GROUP] &= !(1 << (index % GROUP));
            self.taken_count -= 1;
            self.first_free = self.first_free.min(index);
        } else if let Some(class) = largest_hole.checked_ilog2() {
            let block =
                Recyclable { index: index as u32, largest_hole: largest_hole as u16, free_bytes: free_bytes as u16 };
            self.holes_swept += holes;
            self.recyclable[class as usize].push(block);
            self.free_bytes_by_class[class as usize] += free_bytes;
        }
    }

    /// Gives back every free page, those between old objects too.
    pub fn release_holes(&mut self) {
        self.release(0);
        let page_bytes = memory::system_page_bytes();
        for block in self.recyclable.iter().flat_map(|blocks| blocks.iter()) {
            for hole in self.space.holes(self.range(block.index as usize)) {
                let pages = hole.start.next_multiple_of(page_bytes)..hole.end - hole.end % page_bytes;
                if !pages.is_empty() {
                    // SAFETY: the block is lent to no thread, so its holes are free.
                    unsafe { memory::discard(pages) };
                }
            }
        }
    }

    /// Gives back free huge pages, from the top, until at most `keep_bytes` stay in memory.
    pub fn release(&mut self, keep_bytes: usize) {
        for group in (0..self.high_water.div_ceil(GROUP)).rev() {
            if self.dirty_count * BLOCK_BYTES <= keep_bytes {
                return;
            }
            if self.taken[group] == 0 && self.dirty[group] != 0 {
                // SAFETY: every block of the group is free.
                unsafe { memory::discard(self.address(group * GROUP)..self.address((group + 1) * GROUP)) };
                self.dirty_count -= core::mem::take(&mut self.dirty[group]).count_ones() as usize;
            }
        }
    }
}
