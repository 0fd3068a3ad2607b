//! Clears soft, weak and phantom references, and hands those that have a queue to Java.
//!
//! The overlay makes a reference with a queue point to itself through `discovered`. The same field links
//! the pending list, whose last member keeps pointing to itself.

use super::space::Space;
use crate::object::{Object, compress, expand};
use crate::program::program;
use crate::system::sync;
use crate::thread::Thread;
use core::sync::atomic::AtomicU32;
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};

/// The head of the pending list, compressed. It is a root.
pub static PENDING: AtomicU32 = AtomicU32::new(0);

/// Runs after marking, when every live object is old, so its stores need no barrier.
pub fn clear_dead(space: &Space, references: &[Object]) {
    let before = PENDING.load(Relaxed);
    let mut head = before;
    for &reference in references {
        let referent = reference.word(program().referent_offset as usize);
        if space.object(referent.load(Relaxed)).is_none_or(|object| space.is_marked(object)) {
            continue;
        }
        referent.store(0, Relaxed);
        let link = reference.word(program().discovered_offset as usize);
        if link.load(Relaxed) != 0 {
            if head != 0 {
                link.store(head, Relaxed);
            }
            head = compress(reference.address());
        }
    }
    if head != before {
        PENDING.store(head, Release);
        sync::wake_all(&PENDING);
    }
}

/// The whole pending list, or null.
#[unsafe(no_mangle)]
extern "C" fn captive_take_pending_references() -> usize {
    if PENDING.load(Relaxed) == 0 { 0 } else { expand(PENDING.swap(0, Acquire)) }
}

#[unsafe(no_mangle)]
extern "C" fn captive_await_pending_references() {
    Thread::current().while_parked(|| sync::wait_while(&PENDING, 0));
}
