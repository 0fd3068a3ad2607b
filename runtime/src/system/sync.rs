//! Futexes, a lock built on one, and values that are set once at start-up.

use super::{NANOS_PER_SECOND, preserving_errno};
use core::cell::UnsafeCell;
use core::mem::MaybeUninit;
use core::ops::{Deref, DerefMut};
use core::sync::atomic::AtomicU32;
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};

/// Sleeps while `word` holds `expected`, for at most `nanos`. It may return early.
pub fn futex_wait(word: &AtomicU32, expected: u32, nanos: Option<u64>) {
    let timeout = nanos.map(|nanos| libc::timespec {
        tv_sec: (nanos / NANOS_PER_SECOND) as i64,
        tv_nsec: (nanos % NANOS_PER_SECOND) as i64,
    });
    let timeout = timeout.as_ref().map_or(core::ptr::null(), core::ptr::from_ref);
    // SAFETY: the word and the timeout outlive the call.
    preserving_errno(|| unsafe {
        libc::syscall(libc::SYS_futex, word.as_ptr(), libc::FUTEX_WAIT | libc::FUTEX_PRIVATE_FLAG, expected, timeout)
    });
}

pub fn wait_while(word: &AtomicU32, value: u32) {
    while word.load(Acquire) == value {
        futex_wait(word, value, None);
    }
}

fn futex_wake(word: &AtomicU32, count: i32) {
    // SAFETY: the kernel uses the address only as a key.
    unsafe { libc::syscall(libc::SYS_futex, word.as_ptr(), libc::FUTEX_WAKE | libc::FUTEX_PRIVATE_FLAG, count) };
}

pub fn wake_all(word: &AtomicU32) {
    futex_wake(word, i32::MAX);
}

const FREE: u32 = 0;
const HELD: u32 = 1;
const AWAITED: u32 = 2;
const SPINS: u32 = 40;

pub struct Lock<T> {
    state: AtomicU32,
    value: UnsafeCell<T>,
}

// SAFETY: the value is reached only through a guard, and nothing in the runtime is tied to one thread.
unsafe impl<T> Sync for Lock<T> {}

impl<T> Lock<T> {
    pub const fn new(value: T) -> Self {
        Self { state: AtomicU32::new(FREE), value: UnsafeCell::new(value) }
    }

    pub fn lock(&self) -> Guard<'_, T> {
        if !self.try_acquire() {
            self.acquire_contended();
        }
        Guard(self)
    }

    fn try_acquire(&self) -> bool {
        self.state.compare_exchange(FREE, HELD, Acquire, Relaxed).is_ok()
    }

    #[cold]
    fn acquire_contended(&self) {
        for _ in 0..SPINS {
            core::hint::spin_loop();
            if self.state.load(Relaxed) == FREE && self.try_acquire() {
                return;
            }
        }
        while self.state.swap(AWAITED, Acquire) != FREE {
            futex_wait(&self.state, AWAITED, None);
        }
    }
}

pub struct Guard<'a, T>(&'a Lock<T>);

impl<T> Deref for Guard<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: the lock is held.
        unsafe { &*self.0.value.get() }
    }
}

impl<T> DerefMut for Guard<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: the lock is held.
        unsafe { &mut *self.0.value.get() }
    }
}

impl<T> Drop for Guard<'_, T> {
    fn drop(&mut self) {
        if self.0.state.swap(FREE, Release) == AWAITED {
            futex_wake(&self.0.state, 1);
        }
    }
}

/// A global that `main` sets before any Java code runs, and that is only read afterwards.
pub struct SetAtStart<T>(UnsafeCell<MaybeUninit<T>>);

// SAFETY: it is written before there is a second thread, and only values fit for sharing are put in it.
unsafe impl<T> Sync for SetAtStart<T> {}

impl<T> SetAtStart<T> {
    pub const fn new() -> Self {
        Self(UnsafeCell::new(MaybeUninit::uninit()))
    }

    /// # Safety
    /// Call it once, before any read and before a second thread starts.
    pub unsafe fn set(&self, value: T) {
        // SAFETY: as the caller promises, nothing else refers to the cell.
        unsafe { (*self.0.get()).write(value) };
    }
}

impl<T> Deref for SetAtStart<T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        // SAFETY: `main` has set it.
        unsafe { (*self.0.get()).assume_init_ref() }
    }
}
