//! The garbage-collected heap: mark-region, generational through sticky marks, and non-moving.
//!
//! Invariant: a collection runs under the heap's lock, with every other thread stopped. A thread changes
//! its own [`Mutator`] only in a critical section or under that lock.

mod barrier;
mod blocks;
mod calls;
mod collector;
mod helpers;
mod mark;
mod mutator;
mod pager;
mod policy;
mod references;
mod roots;
mod space;
#[cfg(test)]
mod tests;

pub use mutator::{Log, Mutator};

use crate::object::Object;
use crate::options::{LARGEST_HEAP_BYTES, Options, SMALLEST_HEAP_BYTES};
use crate::program;
use crate::start::OPTIONS;
use crate::statistics::{Milliseconds, Statistics};
use crate::system::list::List;
use crate::system::memory::{GIB, KIB};
use crate::system::output::{Output, last_error};
use crate::system::sync::{Guard, Lock, SetAtStart};
use crate::system::{limits, monotonic_nanos};
use crate::thread::{self, Thread};
use collector::{Collector, Extent};
use core::sync::atomic::AtomicUsize;
use core::sync::atomic::Ordering::Relaxed;
use helpers::Helpers;
use space::Space;

/// High enough that neither small integers nor addresses in the image look like compressed references.
const HEAP_START: usize = 5 * GIB;
/// The rest of the address space is left to thread stacks, unless `-Xmx` asks for it.
const LARGEST_DEFAULT_BYTES: usize = 16 * GIB;
/// Addresses beyond the limit on memory let a large object find free blocks in a row.
const ADDRESSES_PER_BYTE: usize = 3;

const COLLECTOR_FRAME_BYTES: usize = 4 * KIB;

static SPACE: SetAtStart<Space> = SetAtStart::new();
static HELPERS: SetAtStart<Helpers> = SetAtStart::new();
static HEAP: SetAtStart<Lock<Heap>> = SetAtStart::new();
static LENT_BYTES: AtomicUsize = AtomicUsize::new(0);

pub struct Heap {
    collector: Collector,
    threads: List<&'static Thread>,
    max_bytes: usize,
    statistics: Statistics,
}

/// Maps the heap and returns its end.
///
/// # Safety
/// Call it once, at start-up.
pub unsafe fn initialize(options: &Options) -> usize {
    let default_bytes = || (limits::memory_bytes() / 4).clamp(SMALLEST_HEAP_BYTES, LARGEST_DEFAULT_BYTES);
    let max_bytes = options.max_heap_bytes.unwrap_or_else(default_bytes).next_multiple_of(blocks::BLOCK_BYTES);
    let roomy_bytes = (max_bytes * ADDRESSES_PER_BYTE).min(max_bytes + 2 * GIB).min(LARGEST_HEAP_BYTES);
    let end = HEAP_START + roomy_bytes.next_multiple_of(blocks::GROUP_BYTES);
    let Some(space) = Space::map(HEAP_START..end) else {
        fatal!(
            "cannot reserve addresses for the heap: {}; raise `ulimit -v` or set CAPTIVE_OPTIONS=-Xmx256m",
            last_error()
        );
    };
    // Start-up cannot handle an `OutOfMemoryError`.
    let mut collector = Collector::new(space, max_bytes, options.stress_bytes);
    if !collector.blocks.commit(1) {
        fatal!("cannot commit memory for the heap; raise `ulimit -d` or the system's limit on committed memory");
    }
    // SAFETY: nothing has read the globals yet.
    unsafe {
        SPACE.set(space);
        HELPERS.set(Helpers::new(space));
        HEAP.set(Lock::new(Heap { collector, threads: List::new(), max_bytes, statistics: Statistics::default() }));
    }
    end
}

/// Overwrites the addresses that a collection left below the stack pointer, where later frames would expose them.
#[inline(never)]
fn wipe_stack() {
    core::hint::black_box(&mut [0u8; COLLECTOR_FRAME_BYTES]);
}

/// Must not be called in a critical section.
pub fn heap() -> Guard<'static, Heap> {
    HEAP.lock()
}

/// About how much all threads have allocated so far.
pub fn lent_bytes() -> usize {
    LENT_BYTES.load(Relaxed)
}

impl Heap {
    pub fn attach(&mut self, thread: &'static Thread) {
        self.threads.push(thread);
    }

    /// The thread must be the caller, or not be running.
    pub fn detach(&mut self, thread: &Thread) {
        // SAFETY: the heap is held, and the thread runs no other code.
        unsafe { thread.with_mutator(|mutator| self.collector.retire(mutator, false)) };
        let index = self.threads.iter().position(|&known| core::ptr::eq(known, thread));
        self.threads.remove(index.expect("the thread is attached"));
    }

    /// Stops another thread for as long as `action` takes. `None` if the thread is not attached.
    pub fn with_stopped<T>(&self, thread: &Thread, action: impl FnOnce() -> T) -> Option<T> {
        self.threads.iter().any(|&known| core::ptr::eq(known, thread)).then(|| {
            thread::stop_all(&[thread], Thread::current());
            let result = action();
            thread::resume_all(&[thread]);
            result
        })
    }

    pub fn add_permanent_root(&mut self, object: Object) {
        self.collector.permanent_roots.push(object);
    }

    pub fn statistics(&self) -> Statistics {
        Statistics { peak_heap_bytes: self.collector.blocks.peak_bytes, ..self.statistics }
    }

    fn used_bytes(&self) -> usize {
        self.collector.old_bytes + self.collector.young_bytes()
    }

    fn count_allocation(&mut self, caller: &Thread) {
        // SAFETY: the caller holds the heap.
        unsafe { caller.with_mutator(|mutator| self.collector.count_allocation(mutator)) };
    }

    /// Finds the caller room for an object, collecting as much as that takes. False if there is none.
    fn make_room(&mut self, caller: &Thread, bytes: usize) -> bool {
        if bytes > self.max_bytes {
            return false;
        }
        LENT_BYTES.fetch_add(bytes.max(blocks::BLOCK_BYTES), Relaxed);
        let collections = self.statistics.collections;
        // SAFETY: the caller holds the heap.
        let mut extents = unsafe { caller.with_mutator(|mutator| self.collector.extents_to_try(mutator, collections)) };
        let found = extents.any(|extent| {
            if let Some(extent) = extent {
                self.collect_here(caller, extent);
            }
            // SAFETY: the caller holds the heap.
            unsafe { caller.with_mutator(|mutator| self.collector.refill(mutator, bytes)) }
        });
        pager::follow(HEAP_START, self.collector.blocks.used_end(), self.max_bytes);
        // SAFETY: the caller holds the heap.
        found || unsafe { caller.with_mutator(|mutator| self.collector.stretch(mutator, bytes)) }
    }

    #[inline(always)]
    fn collect_here(&mut self, caller: &Thread, extent: Extent) {
        caller.with_roots_saved(|| {
            self.collect(caller, extent);
            wipe_stack();
        });
    }

    /// The caller must have saved its roots.
    #[inline(never)]
    fn collect(&mut self, caller: &Thread, extent: Extent) {
        let start = monotonic_nanos();
        if self.collector.wants_helpers {
            HELPERS.start();
        }
        thread::stop_all(&self.threads, caller);
        for thread in self.threads.iter() {
            // SAFETY: the thread is stopped, or is the caller.
            unsafe { thread.with_mutator(|mutator| self.collector.retire(mutator, thread.was_interrupted())) };
            thread.for_each_root_area(|words| self.collector.scan_stack(words));
        }
        let used_before = self.used_bytes();
        self.collector.collect(extent, program::static_references(), &HELPERS);
        thread::resume_all(&self.threads);
        self.record(extent, used_before, monotonic_nanos() - start);
    }

    fn record(&mut self, extent: Extent, used_before: usize, nanos: u64) {
        if OPTIONS.verbose_gc {
            writeln!(
                Output::new(libc::STDERR_FILENO),
                "[gc] GC({}) {extent:?} {}K->{}K({}K) {}ms",
                self.statistics.collections,
                used_before / KIB,
                self.used_bytes() / KIB,
                self.collector.blocks.taken_bytes() / KIB,
                Milliseconds(nanos),
            );
        }
        let statistics = &mut self.statistics;
        statistics.collections += 1;
        statistics.full_collections += u64::from(extent != Extent::Young);
        statistics.pause_nanos += nanos;
        statistics.longest_pause_nanos = statistics.longest_pause_nanos.max(nanos);
    }
}
