//! Calls between Java and C libraries, for JNI and `java.lang.foreign`. The overlay lays out the arguments.
//!
//! Invariant: a thread is parked while it runs a library's code, so no collection signals it or waits for it. The
//! library holds only handles and the addresses of primitive elements, and nothing moves.

use super::{CURRENT, Thread, lifecycle};
use crate::arch;
use crate::program::program;
use crate::system::memory::KIB;
use crate::system::sync::SetAtStart;
use core::ffi::c_void;
use core::ptr::{from_ref, null};
use core::sync::atomic::AtomicBool;
use core::sync::atomic::Ordering::Relaxed;

// The numbers of stubs, as `captive.foreign.Callbacks` has them.
const DETACH_THREAD: usize = 245;
const GET_ENVIRONMENT: usize = 246;
const THREAD_ENDS: usize = 255;

const JNI_OK: u64 = 0;
const JNI_EDETACHED: u64 = -2i64 as u64;

/// What must be left of the stack before a call of C, and before a call back. No `StackOverflowError` can then arise in
/// the frame that catches for C.
const CALL_ROOM_BYTES: usize = 96 * KIB;
const CALLBACK_ROOM_BYTES: usize = 32 * KIB;
/// A library's own destructors may still call Java, so a thread is detached after this many rounds of them.
const DESTRUCTOR_ROUNDS: usize = 2;

static ARE_ALLOWED: AtomicBool = AtomicBool::new(false);
/// Holds the record of a thread that C started, so that it is given back when the thread ends. The low bits count the
/// rounds of destructors.
static ADOPTED: SetAtStart<libc::pthread_key_t> = SetAtStart::new();

/// The registers that C's convention gives a meaning, before a call and after it.
#[repr(C)]
#[derive(Default)]
pub struct Registers {
    pub integers: [u64; 8],
    pub floats: [u64; 8],
    /// AArch64's x8.
    pub result_address: u64,
    /// The address of the arguments on the stack.
    pub stack: usize,
    /// How many words lie there, in a call to C.
    pub stack_words: usize,
    /// The C function, or the number of the stub that was called.
    pub target: usize,
    pub errno: i64,
}

/// Gives the address of the first stub. Only one thread calls it, once.
#[unsafe(no_mangle)]
extern "C" fn captive_allow_callbacks() -> usize {
    let mut key = 0;
    // SAFETY: no stub is known to anyone yet, so nothing reads the key.
    unsafe {
        libc::pthread_key_create(&mut key, Some(on_thread_end));
        ADOPTED.set(key);
    }
    lifecycle::expect_threads();
    ARE_ALLOWED.store(true, Relaxed);
    first_stub()
}

fn first_stub() -> usize {
    (arch::stubs as *const () as usize).next_multiple_of(arch::STUB_BYTES)
}

/// Whether a library may have left work for `exit`.
pub fn may_have_run_libraries() -> bool {
    ARE_ALLOWED.load(Relaxed)
}

/// Returns zero, without a call, if the stack is nearly full.
#[unsafe(no_mangle)]
unsafe extern "C" fn captive_call_library(registers: *mut Registers) -> u32 {
    let thread = Thread::current();
    if (&raw const thread as usize) < thread.stack.limit() + CALL_ROOM_BYTES {
        return 0;
    }
    // SAFETY: the overlay passes a record that describes a call of a C function.
    thread.while_in_library(|| unsafe {
        arch::call_library(registers);
        (*registers).errno = (*libc::__errno_location()).into();
    });
    1
}

/// Every stub ends up here, with an address within itself as the target.
pub extern "C" fn on_callback(registers: &mut Registers) {
    registers.target = (registers.target - first_stub()) / arch::STUB_BYTES;
    let thread = match (Thread::try_current(), registers.target) {
        (Some(thread), _) => thread,
        (None, DETACH_THREAD) => return registers.integers[0] = JNI_OK,
        (None, GET_ENVIRONMENT) => {
            // SAFETY: the second argument of `GetEnv` is where its result goes.
            unsafe { (registers.integers[1] as *mut usize).write(0) };
            return registers.integers[0] = JNI_EDETACHED;
        }
        (None, _) => adopt(),
    };
    thread.call_back(registers);
}

fn adopt() -> &'static Thread {
    let Some(thread) = lifecycle::register_foreign() else {
        fatal!("cannot map a stack for a thread of a C library; raise `ulimit -v` and `-d`, or lower -Xss");
    };
    thread.is_in_library.set(true);
    // SAFETY: the key exists, since a stub has been called.
    unsafe { libc::pthread_setspecific(*ADOPTED, from_ref(thread).cast()) };
    thread
}

unsafe extern "C" fn on_thread_end(counted: *mut c_void) {
    let rounds = counted.addr() % align_of::<Thread>();
    // SAFETY: the key holds a record. The C library may have cleared the other key already.
    let thread: &'static Thread = unsafe {
        let record = counted.byte_sub(rounds);
        libc::pthread_setspecific(*CURRENT, record);
        if rounds < DESTRUCTOR_ROUNDS {
            libc::pthread_setspecific(*ADOPTED, counted.byte_add(1));
            return;
        }
        &*record.cast()
    };
    thread.call_back(&mut Registers { target: THREAD_ENDS, ..Registers::default() });
}

impl Thread {
    pub fn while_in_library(&self, action: impl FnMut()) {
        self.is_in_library.set(true);
        self.while_parked(action);
        self.is_in_library.set(false);
    }

    fn call_back(&'static self, registers: &mut Registers) {
        let parked_at = self.stopped_stack_pointer.load(Relaxed);
        let has_java_frames = parked_at != self.stack.java_top();
        let is_on_own_stack = self.stack.usable().contains(&(&raw const parked_at as usize));
        if !self.is_in_library.replace(false) || has_java_frames && !is_on_own_stack {
            fatal!("a C library called Java from a signal handler or from a stack of its own, which is not supported");
        }
        if has_java_frames && (&raw const parked_at as usize) < self.stack.limit() + CALLBACK_ROOM_BYTES {
            fatal!("a C library called Java with the stack nearly full; raise -Xss");
        }
        // Stack traces pass over the library's frames, which may have no frame pointers.
        let (stack_top, frame_pointer) =
            if has_java_frames { (0, parked_at + arch::SAVED_REGISTER_BYTES) } else { (self.stack.java_top(), 0) };
        self.leave_parked();
        let (argument, function) = (&raw mut *registers as usize, program().run_callback as usize);
        // SAFETY: the function is an entry of the program, and nothing lives below where its frames start.
        let is_detached = unsafe {
            arch::call_java(argument, function, self.state(), stack_top, frame_pointer);
            (*self.state()).java_thread == 0
        };
        if is_detached && !has_java_frames {
            // SAFETY: the key exists, since a stub has been called.
            unsafe { libc::pthread_setspecific(*ADOPTED, null()) };
            return lifecycle::release_foreign(self);
        }
        self.park_at(parked_at);
        self.is_in_library.set(true);
    }
}
