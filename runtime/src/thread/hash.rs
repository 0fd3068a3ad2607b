//! Identity hashes. Each thread draws from a fixed sequence, so a hash never depends on where an object lies.

use super::Thread;
use crate::object::Object;
use captive_abi::object::status::HASH_SHIFT;
use core::sync::atomic::Ordering::Relaxed;

/// The start of the sequence for the thread that is started `ordinal`th. Never zero.
pub fn seed(ordinal: u32) -> u32 {
    ordinal.wrapping_add(1).wrapping_mul(0x9e37_79b9).max(1)
}

/// Marsaglia's xorshift, skipping the values whose hash would mean "none yet".
fn next_hash(thread: &Thread) -> u32 {
    loop {
        let mut state = thread.hash_state.get();
        state ^= state << 13;
        state ^= state >> 17;
        state ^= state << 5;
        thread.hash_state.set(state);
        if state >> HASH_SHIFT != 0 {
            return state >> HASH_SHIFT;
        }
    }
}

#[unsafe(no_mangle)]
extern "C" fn captive_identity_hash(object: Object) -> u32 {
    let unhashed = |status: u32| status >> HASH_SHIFT == 0;
    if unhashed(object.status().load(Relaxed)) {
        let bits = next_hash(Thread::current().principal()) << HASH_SHIFT;
        // It fails only when another thread has given the object a hash.
        let _ = object.status().fetch_update(Relaxed, Relaxed, |status| unhashed(status).then_some(status | bits));
    }
    object.status().load(Relaxed) >> HASH_SHIFT
}
