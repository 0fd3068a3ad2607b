//! What a thread needs in order to run tasks of `--parallel` as if it were the main thread.

use super::Thread;
use crate::parallel::Claims;
use captive_abi::memory::REGIONS;
use captive_abi::thread::Region;
use core::cell::{Cell, UnsafeCell};
use core::sync::atomic::AtomicUsize;
use core::sync::atomic::Ordering::Relaxed;

/// The pool's own frames must not overflow the stack.
const POOL_STACK_BYTES: usize = 64 << 10;

#[derive(Default)]
pub struct TaskState {
    /// Zero for every thread but the pool's workers.
    pub(super) lane: Cell<u8>,
    depth: Cell<u8>,
    /// The thread whose identity a worker has taken on.
    principal: Cell<Option<&'static Thread>>,
    /// The frame to which a cancelled task must be unwound, or zero.
    abort_frame: AtomicUsize,
    claims: UnsafeCell<Claims>,
}

/// What must be put back when a task is left at an arbitrary instruction.
#[derive(Clone, Copy, Default)]
pub struct Checkpoint {
    regions: [Region; REGIONS],
    locks: usize,
}

impl Thread {
    pub fn lane(&self) -> u8 {
        self.tasks.lane.get()
    }

    pub fn is_in_task(&self) -> bool {
        self.tasks.depth.get() > 0
    }

    pub fn set_task_depth(&self, depth: u8) {
        self.tasks.depth.set(depth);
    }

    pub(super) fn principal(&self) -> &Thread {
        self.tasks.principal.get().unwrap_or(self)
    }

    /// Makes `Thread.currentThread` and identity hashes those of another thread.
    pub fn act_for(&self, principal: &'static Thread) {
        self.tasks.principal.set(Some(principal));
        // SAFETY: the principal's field is set before it opens a job, and only this thread writes its own.
        unsafe { (*self.state()).java_thread = (*principal.state()).java_thread };
    }

    /// A task could not take a monitor that this thread holds.
    pub fn can_hand_work_over(&self) -> bool {
        let marker = 0u8;
        self.lock_depth() == 0 && &raw const marker as usize > self.stack.limit() + POOL_STACK_BYTES
    }

    /// Has compiled code pass a site this many times before it asks again.
    pub fn delay_forks(&self, site: u32, passes: i32) {
        // SAFETY: only the thread itself uses the field.
        unsafe { (*self.state()).fork_delays[site as usize] = passes };
    }

    #[inline]
    pub fn with_claims<T>(&self, action: impl FnOnce(&mut Claims) -> T) -> T {
        // SAFETY: only the thread itself uses its claims, and no action comes back here.
        action(unsafe { &mut *self.tasks.claims.get() })
    }

    /// Zero withdraws the request.
    pub fn request_abort(&self, frame_pointer: usize) {
        self.tasks.abort_frame.store(frame_pointer, Relaxed);
        if frame_pointer != 0 {
            self.signal();
        }
    }

    pub fn requested_abort(&self) -> usize {
        self.tasks.abort_frame.load(Relaxed)
    }

    pub fn checkpoint(&self) -> Checkpoint {
        // SAFETY: only the thread itself writes its regions.
        Checkpoint { regions: unsafe { (*self.state()).regions }, locks: self.lock_depth() }
    }

    pub fn roll_back(&self, checkpoint: Checkpoint) {
        self.release_locks_above(checkpoint.locks);
        let _critical = self.critical();
        // SAFETY: the state is this thread's own, and so is the run between its cursor and its limit.
        unsafe {
            let state = &mut *self.state();
            state.regions = checkpoint.regions;
            // An allocation may have written its header, but not yet moved the cursor.
            if state.cursor < state.limit {
                (state.cursor as *mut u8).write_bytes(0, state.limit - state.cursor);
            }
        }
    }
}
