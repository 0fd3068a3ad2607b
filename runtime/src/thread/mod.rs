//! Threads. Each has a stack below the address limit, and a record that compiled code reaches through
//! the pinned register.
//!
//! Invariant: a record is reused but never freed, so a stale handle causes at worst a spurious wake-up.

pub mod foreign;
mod hash;
mod lifecycle;
pub mod monitor;
mod park;
mod stack;
mod start_area;
mod suspend;
mod tasks;

pub use lifecycle::{initialize, run_main, start_worker};
pub use suspend::{Critical, resume_all, stop_all};
pub use tasks::Checkpoint;

use crate::arch::{Exit, Position};
use crate::heap::{Log, Mutator};
use crate::system::list::List;
use crate::system::sync::SetAtStart;
use captive_abi::thread::{FORK_SITES, ThreadState};
use core::cell::{Cell, UnsafeCell};
use core::sync::atomic::Ordering::Relaxed;
use core::sync::atomic::{AtomicBool, AtomicI32, AtomicU32, AtomicUsize};
use stack::Stack;

static CURRENT: SetAtStart<libc::pthread_key_t> = SetAtStart::new();
static SECOND_THREAD_STARTED: AtomicBool = AtomicBool::new(false);

/// Until a second thread starts, headers are changed without atomic instructions.
#[inline]
pub fn is_only_thread() -> bool {
    !SECOND_THREAD_STARTED.load(Relaxed)
}

/// Cells belong to the thread itself, and to the collector while the thread is stopped.
#[repr(C)]
pub struct Thread {
    state: UnsafeCell<ThreadState>,
    in_critical_section: AtomicBool,
    phase: AtomicU32,
    /// While the thread is stopped, all that it refers to lies above this address.
    stopped_stack_pointer: AtomicUsize,
    /// Where the signal that stops the thread found it.
    signalled_at: Cell<Option<Position>>,
    kernel_id: AtomicI32,
    /// The futex that the thread parks on.
    events: AtomicU32,
    activity: AtomicU32,
    lock_stack: UnsafeCell<List<monitor::Entry>>,
    hash_state: Cell<u32>,
    /// The frame that overflowed the stack, while its error is being made; otherwise zero.
    overflowed_frame: Cell<usize>,
    /// It is parked in the code of a C library, which may call back.
    is_in_library: Cell<bool>,
    /// How to leave the bulk access to a mapped file that is under way; otherwise all zero.
    pub bulk_exit: Cell<Exit>,
    pub stack: Stack,
    mutator: UnsafeCell<Mutator>,
    tasks: tasks::TaskState,
}

impl Thread {
    fn new(stack: Stack) -> Self {
        Self {
            state: UnsafeCell::new(Self::initial_state(&stack, 0)),
            in_critical_section: AtomicBool::new(false),
            phase: AtomicU32::new(suspend::PARKED),
            stopped_stack_pointer: AtomicUsize::new(0),
            signalled_at: Cell::new(None),
            kernel_id: AtomicI32::new(0),
            events: AtomicU32::new(0),
            activity: AtomicU32::new(0),
            lock_stack: UnsafeCell::default(),
            hash_state: Cell::new(0),
            overflowed_frame: Cell::new(0),
            is_in_library: Cell::new(false),
            bulk_exit: Cell::default(),
            stack,
            mutator: UnsafeCell::default(),
            tasks: tasks::TaskState::default(),
        }
    }

    fn initial_state(stack: &Stack, java_thread: usize) -> ThreadState {
        let (stack_limit, regions) = (stack.limit(), stack.empty_regions());
        let (stub_arguments, fork_delays) = ([0; 2], [0; FORK_SITES]);
        ThreadState {
            cursor: 0,
            limit: 0,
            stack_limit,
            exception: 0,
            java_thread,
            mapping_fault: 0,
            regions,
            stub_arguments,
            vector_bytes: crate::vectors::widest(),
            fork_delays,
        }
    }

    pub fn try_current() -> Option<&'static Thread> {
        // SAFETY: the key holds null or the address of a record, and records are never freed.
        unsafe { libc::pthread_getspecific(*CURRENT).cast::<Thread>().as_ref() }
    }

    pub fn current() -> &'static Thread {
        Self::try_current().expect("only Java threads call the runtime")
    }

    #[inline]
    pub fn state(&self) -> *mut ThreadState {
        self.state.get()
    }

    /// To be used under the same conditions as [`Thread::with_mutator`].
    #[inline]
    pub fn log(&self) -> *mut Log {
        // SAFETY: only an address is computed.
        unsafe { &raw mut (*self.mutator.get()).log }
    }

    /// Runs `action` on the thread's allocator, keeping it in step with the cursor that compiled code moves.
    ///
    /// # Safety
    /// The caller must be this thread, in a critical section or holding the heap, or have stopped it.
    #[inline]
    pub unsafe fn with_mutator<T>(&self, action: impl FnOnce(&mut Mutator) -> T) -> T {
        // SAFETY: as the caller promises, nothing else uses the two cells.
        let (state, mutator) = unsafe { (&mut *self.state(), &mut *self.mutator.get()) };
        mutator.small.cursor = state.cursor;
        let result = action(mutator);
        // One wide load of both fields would stall until all the zeroing before it has reached the cache.
        // SAFETY: the field is valid to read.
        state.cursor = unsafe { core::ptr::read_volatile(&mutator.small.cursor) };
        state.limit = mutator.small.limit;
        result
    }

    /// Calls `scan` with each part of memory in which the stopped thread may keep references.
    pub fn for_each_root_area(&self, mut scan: impl FnMut(&[usize])) {
        // SAFETY: the thread is stopped, so its state, its regions and its stack above the saved pointer do not change.
        unsafe {
            let state = &*self.state();
            let words = |start: usize, end: usize| {
                core::slice::from_raw_parts(start as *const usize, (end - start) / size_of::<usize>())
            };
            // At a call into the runtime no exception is in flight, and the field would only keep garbage alive.
            scan(&[if self.was_interrupted() { state.exception } else { 0 }, state.java_thread]);
            // A thread that is starting or ending runs above its Java stack, and one of C's on another stack.
            let (bottom, top) = (self.stopped_stack_pointer.load(Relaxed), self.stack.java_top());
            if (self.stack.usable().start..top).contains(&bottom) {
                scan(words(bottom, top));
            }
            for (empty, region) in self.stack.empty_regions().iter().zip(&state.regions) {
                scan(words(empty.cursor, region.cursor));
            }
        }
    }

    /// Lowers the stack limit so that a `StackOverflowError` can be made. False if it is lowered already.
    pub fn open_reserve(&self, overflowed_frame: usize) -> bool {
        self.set_stack_limit(self.stack.lowered_limit());
        self.overflowed_frame.replace(overflowed_frame) == 0
    }

    pub fn close_reserve_if_unwound(&self, catching_frame: usize) {
        if (1..=catching_frame).contains(&self.overflowed_frame.get()) {
            self.overflowed_frame.set(0);
            self.set_stack_limit(self.stack.limit());
        }
    }

    fn set_stack_limit(&self, limit: usize) {
        // SAFETY: only the thread itself uses the field.
        unsafe { (*self.state()).stack_limit = limit };
    }
}
