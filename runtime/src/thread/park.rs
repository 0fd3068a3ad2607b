//! Blocking and waking. A thread waits on one word, whose bits are the events that others have sent it.

use super::Thread;
use crate::system::{monotonic_nanos, sync};
use core::sync::atomic::Ordering::{Acquire, Relaxed, SeqCst};

const PERMIT: u32 = 1;
pub const INTERRUPT: u32 = 2;
/// The thread has been taken off a monitor's queue.
pub const DEQUEUED: u32 = 4;
/// The thread is in the kernel, so a sender must wake it.
const ASLEEP: u32 = 8;

/// How often to look for an event before sleeping: a hand-over between two cores takes about this long.
const SPINS: u32 = 100;

/// What a thread is doing, as `Thread.threadStatus` encodes it (the JVMTI thread state).
#[derive(Clone, Copy)]
#[repr(u32)]
pub enum Activity {
    Runnable = 0x005,
    Sleeping = 0x0e1,
    Waiting = 0x191,
    WaitingTimed = 0x1a1,
    Parked = 0x291,
    ParkedTimed = 0x2a1,
    Blocked = 0x401,
}

/// A negative time means no limit.
pub fn deadline_after(nanos: i64) -> Option<u64> {
    u64::try_from(nanos).ok().map(|nanos| monotonic_nanos() + nanos)
}

impl Thread {
    pub(super) fn send(&self, events: u32) {
        let before = self.events.fetch_or(events, SeqCst);
        if before & ASLEEP != 0 && before & events != events {
            sync::wake_all(&self.events);
        }
    }

    pub(super) fn forget(&self, events: u32) {
        self.events.fetch_and(!events, SeqCst);
    }

    pub(super) fn set_activity(&self, activity: Activity) {
        self.activity.store(activity as u32, Relaxed);
    }

    /// Returns when one of `events` has been sent, or at the deadline. The event stays set.
    pub(super) fn await_event(&self, events: u32, deadline: Option<u64>) {
        for _ in 0..SPINS {
            if self.events.load(Acquire) & events != 0 {
                return;
            }
            core::hint::spin_loop();
        }
        self.while_parked(|| {
            loop {
                let seen = self.events.fetch_or(ASLEEP, SeqCst) | ASLEEP;
                let remaining = deadline.map(|deadline| deadline.saturating_sub(monotonic_nanos()));
                if seen & events != 0 || remaining == Some(0) {
                    return self.forget(ASLEEP);
                }
                sync::futex_wait(&self.events, seen, remaining);
            }
        });
    }

    fn pause(&self, activity: Activity, event: u32, nanos: i64) {
        self.set_activity(activity);
        self.await_event(event, deadline_after(nanos));
        self.forget(event);
        self.set_activity(Activity::Runnable);
    }
}

#[unsafe(no_mangle)]
extern "C" fn captive_park(nanos: i64) {
    if nanos == 0 {
        return Thread::current().forget(PERMIT);
    }
    Thread::current().pause(if nanos < 0 { Activity::Parked } else { Activity::ParkedTimed }, PERMIT, nanos);
}

#[unsafe(no_mangle)]
extern "C" fn captive_unpark(thread: &Thread) {
    thread.send(PERMIT);
}

/// Returns early if an interrupt has been sent.
#[unsafe(no_mangle)]
extern "C" fn captive_sleep(nanos: i64) {
    Thread::current().pause(Activity::Sleeping, INTERRUPT, nanos);
}

/// Wakes the thread from whatever it waits for. The interrupt status itself is a Java field.
#[unsafe(no_mangle)]
extern "C" fn captive_interrupt(thread: &Thread) {
    thread.send(INTERRUPT | PERMIT);
}

/// Called before the status is checked, so that an interrupt already handled does not end a wait.
#[unsafe(no_mangle)]
extern "C" fn captive_forget_interrupt() {
    Thread::current().forget(INTERRUPT);
}

#[unsafe(no_mangle)]
extern "C" fn captive_thread_status(thread: &Thread) -> u32 {
    thread.activity.load(Relaxed).max(Activity::Runnable as u32)
}
