//! Stops every thread for the collector.
//!
//! A running thread is stopped by a signal, at any instruction outside the runtime's critical sections.
//! A parked thread has saved its registers already, and is only kept from returning.
//!
//! Invariant: a critical section takes no lock and never waits.

use super::Thread;
use crate::arch::{self, Position};
use crate::system::sync;
use core::ffi::{c_int, c_void};
use core::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, SeqCst};
use core::sync::atomic::compiler_fence;

pub const SIGNAL: c_int = libc::SIGURG;

const RUNNING: u32 = 0;
const ASKED_TO_STOP: u32 = 1;
const STOPPED: u32 = 2;
pub const PARKED: u32 = 3;
/// Parked, and being scanned.
const HELD: u32 = 4;
/// Held, and waiting to run again.
const HELD_AWAKE: u32 = 5;

/// While it lives, no collection starts. It does not nest.
pub struct Critical<'a>(&'a Thread);

impl Drop for Critical<'_> {
    #[inline]
    fn drop(&mut self) {
        compiler_fence(SeqCst);
        self.0.in_critical_section.store(false, Relaxed);
        compiler_fence(SeqCst);
        if self.0.phase.load(Relaxed) == ASKED_TO_STOP {
            self.0.stop();
        }
    }
}

impl Thread {
    #[inline]
    pub fn critical(&self) -> Critical<'_> {
        self.in_critical_section.store(true, Relaxed);
        compiler_fence(SeqCst);
        Critical(self)
    }

    fn change_phase(&self, from: u32, to: u32) -> bool {
        self.phase.compare_exchange(from, to, AcqRel, Acquire).is_ok()
    }

    #[cold]
    #[inline(never)]
    fn stop(&self) {
        self.with_roots_saved(|| {
            if self.change_phase(ASKED_TO_STOP, STOPPED) {
                sync::wake_all(&self.phase);
                sync::wait_while(&self.phase, STOPPED);
            }
        });
    }

    /// Runs `action` with the thread's roots where the collector looks for them.
    #[inline(always)]
    pub fn with_roots_saved(&self, mut action: impl FnMut()) {
        arch::with_registers_on_stack(|stack_pointer| {
            self.stopped_stack_pointer.store(stack_pointer, Relaxed);
            action();
        });
    }

    /// Lets collections pass without a signal while `wait` runs. It must not touch any reference.
    pub fn while_parked(&self, mut wait: impl FnMut()) {
        arch::with_registers_on_stack(|stack_pointer| {
            self.park_at(stack_pointer);
            wait();
            self.leave_parked();
        });
    }

    /// All that the thread refers to must lie above the address.
    pub(super) fn park_at(&self, stack_pointer: usize) {
        loop {
            self.stopped_stack_pointer.store(stack_pointer, Relaxed);
            if self.change_phase(RUNNING, PARKED) {
                return;
            }
            self.stop();
        }
    }

    pub(super) fn leave_parked(&self) {
        while !self.change_phase(PARKED, RUNNING) {
            self.change_phase(HELD, HELD_AWAKE);
            sync::wait_while(&self.phase, HELD_AWAKE);
        }
    }

    /// Whether the thread may have been stopped in the middle of an inline allocation.
    pub fn was_interrupted(&self) -> bool {
        self.phase.load(Relaxed) == STOPPED
    }

    /// Where a stopped thread is.
    pub fn position(&self) -> Position {
        let frame_pointer = self.stopped_stack_pointer.load(Relaxed) + arch::SAVED_REGISTER_BYTES;
        self.signalled_at.get().unwrap_or(Position { address: 0, frame_pointer })
    }

    fn ask_to_stop(&self) {
        while !self.change_phase(PARKED, HELD) {
            if self.change_phase(RUNNING, ASKED_TO_STOP) {
                return self.signal();
            }
        }
    }

    pub(super) fn signal(&self) {
        // SAFETY: a thread cannot exit while the collector holds the heap, or while it runs a task.
        unsafe { libc::syscall(libc::SYS_tgkill, libc::getpid(), self.kernel_id.load(Relaxed), SIGNAL) };
    }
}

pub extern "C" fn on_signal(_: c_int, _: *mut libc::siginfo_t, context: *mut c_void) {
    let Some(thread) = Thread::try_current().filter(|thread| !thread.in_critical_section.load(Relaxed)) else { return };
    // SAFETY: the kernel passes a context to an SA_SIGINFO handler.
    let context = unsafe { &mut *context.cast() };
    if thread.phase.load(Relaxed) == ASKED_TO_STOP {
        let outer_stack_pointer = thread.stopped_stack_pointer.load(Relaxed);
        thread.signalled_at.set(Some(arch::interrupted_at(context)));
        thread.stop();
        thread.signalled_at.set(None);
        thread.stopped_stack_pointer.store(outer_stack_pointer, Relaxed);
    }
    crate::parallel::abort_if_requested(thread, context);
}

/// Returns once every thread but the caller has stopped.
pub fn stop_all(threads: &[&Thread], caller: &Thread) {
    threads.iter().filter(|&&thread| !core::ptr::eq(thread, caller)).for_each(|thread| thread.ask_to_stop());
    threads.iter().for_each(|thread| sync::wait_while(&thread.phase, ASKED_TO_STOP));
}

pub fn resume_all(threads: &[&Thread]) {
    for thread in threads {
        let is_waiting = thread.change_phase(STOPPED, RUNNING)
            || (!thread.change_phase(HELD, PARKED) && thread.change_phase(HELD_AWAKE, PARKED));
        if is_waiting {
            sync::wake_all(&thread.phase);
        }
    }
}
