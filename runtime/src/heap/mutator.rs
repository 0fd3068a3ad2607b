//! A thread's own part of the heap, which it uses without a lock.
//!
//! Invariant: every young object lies in a recorded run or in a lane's open run, and a run holds nothing
//! but whole objects, back to back.

use super::barrier::Slots;
use super::blocks::Span;
use super::space::Space;
use crate::arch;
use crate::object::{Object, compress, expand};
use crate::system::list::List;
use crate::system::memory::{self, KIB};
use core::ops::Range;

/// How much is zeroed at a time. It stays in the first-level cache, and bounds the walk to a young object.
const RUN_BYTES: usize = 8 * KIB;
const PREFETCH_BYTES: usize = 2 * KIB;
/// A larger object that does not fit the current hole goes to the large lane, so that no holes are skipped for it.
pub const HOLE_FILLER_BYTES: usize = 256;

#[derive(Clone, Copy)]
pub struct Run {
    start: u32,
    end: u32,
}

impl Run {
    pub fn range(self) -> Range<usize> {
        expand(self.start)..expand(self.end)
    }
}

/// A bump allocator: `run_start <= cursor <= limit <= hole_end`.
#[derive(Default)]
pub struct Lane {
    run_start: usize,
    pub cursor: usize,
    /// Memory is zero from the cursor to here.
    pub limit: usize,
    pub hole_end: usize,
    /// Memory is zero from here to the end of the hole.
    clean_from: usize,
    /// Further holes lie between `hole_end` and here.
    block_end: usize,
    smallest_hole: usize,
}

/// What a thread has done since the last collection.
#[derive(Default)]
pub struct Log {
    pub runs: List<Run>,
    /// Old and image objects that may refer to young ones.
    pub remembered: List<Object>,
    pub slots: List<Slots>,
    /// The bytes in runs that the heap has not counted yet.
    pub uncounted_bytes: usize,
}

impl Log {
    /// Moves everything from `other` to this log.
    pub fn absorb(&mut self, other: &mut Log) {
        self.runs.extend(&other.runs);
        self.remembered.extend(&other.remembered);
        self.uncounted_bytes += core::mem::take(&mut other.uncounted_bytes);
        self.slots.extend(&other.slots);
        other.slots.clear();
        other.runs.clear();
        other.remembered.clear();
    }
}

#[derive(Default)]
pub struct Mutator {
    /// The lane that compiled code bumps. It never leaves its block.
    pub small: Lane,
    pub large: Lane,
    pub log: Log,
}

impl Lane {
    fn close_run(&mut self, log: &mut Log) {
        if self.cursor > self.run_start {
            log.runs.push(Run { start: compress(self.run_start), end: compress(self.cursor) });
            log.uncounted_bytes += self.cursor - self.run_start;
            self.run_start = self.cursor;
        }
    }

    fn move_to(&mut self, hole: Range<usize>, clean_from: usize, log: &mut Log) {
        self.close_run(log);
        (self.run_start, self.cursor, self.limit) = (hole.start, hole.start, hole.start);
        (self.hole_end, self.clean_from) = (hole.end, clean_from);
    }

    pub fn use_span(&mut self, span: Span, log: &mut Log) {
        self.move_to(span.range, span.clean_from, log);
        self.block_end = 0;
    }

    /// The span must start where the current hole ends.
    pub fn append_span(&mut self, span: Span) {
        if span.clean_from > span.range.start {
            self.clean_from = span.clean_from;
        }
        (self.hole_end, self.block_end) = (span.range.end, 0);
    }

    pub fn use_holes(&mut self, block: Range<usize>, smallest_hole: usize, log: &mut Log) {
        self.move_to(block.start..block.start, block.start, log);
        (self.block_end, self.smallest_hole) = (block.end, smallest_hole);
    }

    #[inline]
    fn bump(&mut self, bytes: usize, run_bytes: usize, log: &mut Log) -> Option<usize> {
        let (start, end) = (self.cursor, self.cursor + bytes);
        if end > self.limit {
            if end > self.hole_end {
                return None;
            }
            self.close_run(log);
            let limit = self.hole_end.min(end.max(start + run_bytes));
            // SAFETY: the hole is this lane's, and nothing is allocated beyond the limit.
            unsafe { memory::fill(self.limit..limit.min(self.clean_from), 0) };
            self.limit = limit;
        }
        self.cursor = end;
        Some(start)
    }

    fn move_to_next_hole(&mut self, space: &Space, bytes: usize, log: &mut Log) -> Option<()> {
        let wanted = bytes.max(self.smallest_hole);
        let hole = space.holes(self.hole_end..self.block_end).find(|hole| hole.len() >= wanted)?;
        if hole.end - self.hole_end < PREFETCH_BYTES / 2 {
            // The processor sees no pattern in small holes.
            (self.hole_end + PREFETCH_BYTES..hole.end + PREFETCH_BYTES)
                .step_by(arch::CACHE_LINE_BYTES)
                .for_each(arch::prefetch);
        }
        self.move_to(hole.clone(), hole.end, log);
        Some(())
    }
}

impl Mutator {
    /// The lane that takes an object when the small lane's hole is too short for it.
    pub fn lane_for(&mut self, bytes: usize) -> (&mut Lane, &mut Log) {
        (if bytes <= HOLE_FILLER_BYTES { &mut self.small } else { &mut self.large }, &mut self.log)
    }

    /// Zeroed memory from the blocks that the thread has. The caller writes a header before any collection.
    #[inline]
    pub fn allocate(&mut self, space: &Space, bytes: usize, stress_bytes: Option<usize>) -> Option<usize> {
        let run_bytes = stress_bytes.map_or(RUN_BYTES, |bytes| bytes.min(RUN_BYTES));
        if let Some(address) = self.small.bump(bytes, run_bytes, &mut self.log) {
            return Some(address);
        }
        let (lane, log) = self.lane_for(bytes);
        lane.bump(bytes, run_bytes, log).or_else(|| {
            lane.move_to_next_hole(space, bytes, log)?;
            lane.bump(bytes, run_bytes, log)
        })
    }

    /// The bytes allocated that the heap has not counted yet.
    pub fn uncounted_bytes(&self) -> usize {
        self.log.uncounted_bytes
            + (self.small.cursor - self.small.run_start)
            + (self.large.cursor - self.large.run_start)
    }

    pub fn close_runs(&mut self) {
        self.small.close_run(&mut self.log);
        self.large.close_run(&mut self.log);
    }

    /// Records all young objects and gives up the thread's blocks. With `keep_run` the rest of the small
    /// lane's run stays the thread's, and an address in it is returned.
    pub fn retire(&mut self, keep_run: bool) -> Option<usize> {
        self.close_runs();
        let Lane { cursor, limit, .. } = core::mem::take(&mut self.small);
        self.large = Lane::default();
        if !keep_run {
            return None;
        }
        // Even an empty run keeps its bounds: the thread may have loaded just one of them.
        self.small = Lane { run_start: cursor, cursor, limit, hole_end: limit, clean_from: limit, ..Lane::default() };
        (cursor < limit).then_some(cursor)
    }
}
