//! Monitors: the `LOCKED` bit says that some thread owns one, and that thread's lock stack says which.
//!
//! Invariant: while a thread is queued to enter, the object is `CONTENDED` or a thread that was woken from
//! the queue is about to make it so. Releasing a contended monitor wakes one thread.

use super::park::{self, Activity, DEQUEUED, INTERRUPT};
use super::{Thread, is_only_thread};
use crate::object::Object;
use crate::system::list::List;
use crate::system::sync::{Guard, Lock};
use captive_abi::object::status::{CONTENDED, LOCKED};
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};

const SPINS: u32 = 60;
const QUEUE_BITS: u32 = 6;

/// An entry of a lock stack: an object's address, plus one if an entry below names the same object.
#[derive(Clone, Copy)]
pub struct Entry(usize);

impl Entry {
    fn names(self, object: Object) -> bool {
        self.0 & !1 == object.address()
    }

    fn is_nested(self) -> bool {
        self.0 & 1 != 0
    }
}

#[derive(Clone, Copy)]
struct Queued {
    object: Object,
    thread: &'static Thread,
    /// Otherwise it is waiting to enter.
    awaits_notify: bool,
}

/// In order of arrival.
type Queue = List<Queued>;

static QUEUES: [Lock<Queue>; 1 << QUEUE_BITS] = [const { Lock::new(List::new()) }; 1 << QUEUE_BITS];

fn queue_of(object: Object) -> Guard<'static, Queue> {
    QUEUES[object.address().wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (usize::BITS - QUEUE_BITS)].lock()
}

fn remove_first(queue: &mut Queue, wanted: impl Fn(&Queued) -> bool) -> Option<Queued> {
    let index = queue.iter().position(wanted)?;
    Some(queue.remove(index))
}

impl Thread {
    #[inline]
    fn with_lock_stack<T>(&self, action: impl FnOnce(&mut List<Entry>) -> T) -> T {
        // SAFETY: only the thread itself uses its lock stack, and no action comes back here.
        action(unsafe { &mut *self.lock_stack.get() })
    }

    pub(super) fn lock_depth(&self) -> usize {
        self.with_lock_stack(|entries| entries.len())
    }

    /// A task locks only objects of its own, which nobody will lock again once it is cancelled.
    pub(super) fn release_locks_above(&self, depth: usize) {
        self.with_lock_stack(|entries| (depth..entries.len()).for_each(|_| _ = entries.pop()));
    }

    fn owns(&self, object: Object) -> bool {
        self.with_lock_stack(|entries| entries.iter().rev().any(|entry| entry.names(object)))
    }

    fn await_dequeue(&self) {
        self.await_event(DEQUEUED, None);
        self.forget(DEQUEUED);
    }
}

#[inline]
fn try_acquire(object: Object, bits: u32) -> bool {
    let acquire = |status: u32| (status & LOCKED == 0).then_some(status | bits);
    if is_only_thread() {
        return acquire(object.status().load(Relaxed)).map(|status| object.status().store(status, Relaxed)).is_some();
    }
    object.status().fetch_update(Acquire, Relaxed, acquire).is_ok()
}

/// `bits` includes `CONTENDED` once the thread has been woken, because others may be queued behind it.
#[cold]
fn acquire_contended(thread: &'static Thread, object: Object, mut bits: u32) {
    loop {
        for _ in 0..SPINS {
            if try_acquire(object, bits) {
                return thread.set_activity(Activity::Runnable);
            }
            core::hint::spin_loop();
        }
        let mut queue = queue_of(object);
        let contend = |status: u32| (status & LOCKED != 0).then_some(status | CONTENDED);
        if object.status().fetch_update(Relaxed, Relaxed, contend).is_ok() {
            queue.push(Queued { object, thread, awaits_notify: false });
            drop(queue);
            thread.set_activity(Activity::Blocked);
            thread.await_dequeue();
            bits |= CONTENDED;
        }
    }
}

#[inline]
fn release(object: Object) {
    if is_only_thread() {
        object.change_status(LOCKED | CONTENDED, 0);
    } else if object.status().fetch_and(!(LOCKED | CONTENDED), Release) & CONTENDED != 0 {
        wake_successor(object);
    }
}

#[cold]
fn wake_successor(object: Object) {
    let successor = remove_first(&mut queue_of(object), |queued| queued.object == object && !queued.awaits_notify);
    if let Some(successor) = successor {
        successor.thread.send(DEQUEUED);
    }
}

#[unsafe(no_mangle)]
extern "C" fn captive_monitor_enter(thread: &'static Thread, object: Object) {
    let mut entry = Entry(object.address());
    if !try_acquire(object, LOCKED) {
        if thread.owns(object) {
            entry.0 += 1;
        } else {
            acquire_contended(thread, object, LOCKED);
        }
    }
    thread.with_lock_stack(|entries| entries.push(entry));
}

#[unsafe(no_mangle)]
extern "C" fn captive_monitor_exit(thread: &Thread, object: Object) -> u32 {
    let entry = thread.with_lock_stack(|entries| match entries.last() {
        Some(top) if top.names(object) => entries.pop(),
        _ => entries.iter().rposition(|entry| entry.names(object)).map(|index| entries.remove(index)),
    });
    if entry.is_some_and(|entry| !entry.is_nested()) {
        release(object);
    }
    entry.is_some().into()
}

#[unsafe(no_mangle)]
extern "C" fn captive_enter_for_library(object: Object) {
    captive_monitor_enter(Thread::current(), object);
}

#[unsafe(no_mangle)]
extern "C" fn captive_exit_for_library(object: Object) -> u32 {
    captive_monitor_exit(Thread::current(), object)
}

#[unsafe(no_mangle)]
pub extern "C" fn captive_holds_lock(object: Object) -> u32 {
    Thread::current().owns(object).into()
}

/// The caller owns the monitor, and keeps its entries on the lock stack meanwhile. A negative time means
/// no limit. Returns one if the thread was notified, and zero after an interrupt or the time.
#[unsafe(no_mangle)]
extern "C" fn captive_wait(object: Object, nanos: i64) -> u32 {
    let thread = Thread::current();
    thread.set_activity(if nanos < 0 { Activity::Waiting } else { Activity::WaitingTimed });
    queue_of(object).push(Queued { object, thread, awaits_notify: true });
    release(object);
    thread.await_event(DEQUEUED | INTERRUPT, park::deadline_after(nanos));
    let is_own_wait = |queued: &Queued| core::ptr::eq(queued.thread, thread) && queued.awaits_notify;
    let notified = remove_first(&mut queue_of(object), is_own_wait).is_none();
    if notified {
        thread.await_dequeue();
    }
    acquire_contended(thread, object, if notified { LOCKED | CONTENDED } else { LOCKED });
    notified.into()
}

/// The caller owns the monitor. Notified threads are woken one by one as it is released.
#[unsafe(no_mangle)]
extern "C" fn captive_notify(object: Object, most_threads: i32) {
    let mut queue = queue_of(object);
    let waiting = queue.iter_mut().filter(|queued| queued.object == object && queued.awaits_notify);
    for queued in waiting.take(most_threads as usize) {
        queued.awaits_notify = false;
        queued.thread.set_activity(Activity::Blocked);
        object.status().fetch_or(CONTENDED, Relaxed);
    }
}
