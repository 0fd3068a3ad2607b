//! Thread stacks, taken downwards from the address limit.
//!
//! From the bottom a stack holds the thread's regions, a guard, room for C code, leaf functions and signal frames,
//! room to make a `StackOverflowError`, the Java frames, and the C library's data for the thread.

use super::start_area;
use crate::system::limits;
use crate::system::memory::{self, KIB, MIB, PAGE_BYTES};
use captive_abi::memory::{ADDRESS_LIMIT, REGION_BYTES, REGIONS};
use captive_abi::thread::Region;
use core::ops::Range;

const GUARD_BYTES: usize = PAGE_BYTES;
const NATIVE_BYTES: usize = 128 * KIB;
const OVERFLOW_BYTES: usize = 128 * KIB;
/// The frames that lead to Java.
const START_FRAME_BYTES: usize = 8 * KIB;
/// Where writable memory is limited, stacks are small once they have taken one part in this many.
const LIMIT_PARTS: usize = 16;

pub const DEFAULT_REQUEST_BYTES: usize = MIB;
/// Frames hold objects, so a stack is this many times what `java` would give, up to `MOST_EXTRA_BYTES` more.
const GROWTH: usize = 8;
const MOST_EXTRA_BYTES: usize = 64 * MIB;

#[derive(Clone, Copy)]
pub struct Stack {
    region_bytes: usize,
    /// The regions lie just below.
    start: usize,
    java_top: usize,
    end: usize,
}

impl Stack {
    pub fn bytes(&self) -> usize {
        self.end - self.start
    }

    fn mapping(&self) -> Range<usize> {
        self.start - REGIONS * self.region_bytes..self.end
    }

    pub fn empty_regions(&self) -> [Region; REGIONS] {
        core::array::from_fn(|index| {
            let cursor = self.mapping().start + index * self.region_bytes;
            Region { cursor, limit: cursor + self.region_bytes }
        })
    }

    pub fn usable(&self) -> Range<usize> {
        self.start + GUARD_BYTES..self.end
    }

    pub fn java_top(&self) -> usize {
        self.java_top
    }

    pub fn lowered_limit(&self) -> usize {
        self.usable().start + NATIVE_BYTES
    }

    pub fn limit(&self) -> usize {
        self.lowered_limit() + OVERFLOW_BYTES
    }

    /// Gives back all but the top pages.
    ///
    /// # Safety
    /// No Java frame may be left on the stack.
    pub unsafe fn discard(&self) {
        // SAFETY: only what lies above the Java frames is still in use.
        unsafe { memory::discard(self.mapping().start..self.java_top - self.java_top % PAGE_BYTES) };
    }
}

/// The address space between the heap and the address limit.
pub struct StackSpace {
    floor: usize,
    next_end: usize,
    /// What lies above the Java frames. The main thread's C frames are on another stack, so it needs no measuring.
    start_bytes: usize,
    most_generous_bytes: usize,
}

impl StackSpace {
    pub fn above(floor: usize) -> Self {
        Self {
            floor,
            next_end: ADDRESS_LIMIT as usize,
            start_bytes: START_FRAME_BYTES,
            most_generous_bytes: usize::MAX,
        }
    }

    /// Must succeed before a stack is taken for any thread but the main one.
    pub fn prepare_for_threads(&mut self) -> Option<()> {
        if self.start_bytes == START_FRAME_BYTES {
            self.start_bytes = (start_area::measure()? + START_FRAME_BYTES).next_multiple_of(KIB);
            self.most_generous_bytes = limits::writable_bytes() / LIMIT_PARTS;
        }
        Some(())
    }

    /// The whole sizes that serve a request in `java`'s terms: the generous one, and the least.
    pub fn sizes_for(&self, request: usize) -> [usize; 2] {
        let generous = (request * GROWTH).min(request + MOST_EXTRA_BYTES);
        [generous, request.min(DEFAULT_REQUEST_BYTES / 2).max(request / 2)].map(|java_bytes| {
            (GUARD_BYTES + NATIVE_BYTES + OVERFLOW_BYTES + java_bytes + self.start_bytes).next_multiple_of(PAGE_BYTES)
        })
    }

    /// Whether so much is taken that further threads should get small stacks.
    pub fn is_crowded(&self) -> bool {
        ADDRESS_LIMIT as usize - self.next_end > ((self.next_end - self.floor) / 2).min(self.most_generous_bytes)
    }

    pub fn take(&mut self, bytes: usize) -> Option<Stack> {
        let region_bytes = (bytes / (8 * REGIONS)).next_multiple_of(PAGE_BYTES / REGIONS).min(REGION_BYTES);
        if self.next_end - self.floor < bytes + REGIONS * region_bytes {
            return None;
        }
        let end = self.next_end;
        let stack = Stack { region_bytes, start: end - bytes, java_top: end - self.start_bytes, end };
        if !memory::map_at(stack.mapping()) {
            return None;
        }
        self.next_end = stack.mapping().start;
        // SAFETY: the guard is part of the mapping just made.
        unsafe { libc::mprotect(stack.start as _, GUARD_BYTES, libc::PROT_NONE) };
        Some(stack)
    }
}
