//! Starts threads, and keeps the records and stacks of finished ones for reuse.

use super::stack::{DEFAULT_REQUEST_BYTES, StackSpace};
use super::{CURRENT, SECOND_THREAD_STARTED, Thread, hash, start_area, suspend};
use crate::heap::heap;
use crate::object::Object;
use crate::options::LARGEST_STACK_BYTES;
use crate::program::program;
use crate::start::OPTIONS;
use crate::system::list::List;
use crate::system::memory::PAGE_BYTES;
use crate::system::output::last_error;
use crate::system::sync::{Lock, SetAtStart};
use crate::{arch, system};
use core::ffi::c_void;
use core::ptr::{from_ref, null_mut};
use core::sync::atomic::Ordering::Relaxed;

struct Pool {
    stacks: StackSpace,
    /// Each with the C thread that must be joined before its stack is reused, if one ran on it.
    finished: List<(&'static Thread, Option<libc::pthread_t>)>,
    started: u32,
}

static POOL: SetAtStart<Lock<Pool>> = SetAtStart::new();

/// # Safety
/// Call it once, at start-up.
pub unsafe fn initialize(heap_end: usize) {
    let mut key = 0;
    // SAFETY: nothing has read the globals yet, and `key` is a valid place for the result.
    unsafe {
        libc::pthread_key_create(&mut key, None);
        CURRENT.set(key);
        POOL.set(Lock::new(Pool { stacks: StackSpace::above(heap_end), finished: List::new(), started: 0 }));
    }
}

impl Pool {
    fn take(&mut self, request: usize) -> Option<&'static Thread> {
        let [generous, least] = self.stacks.sizes_for(request);
        let bytes = if self.stacks.is_crowded() { least } else { generous };
        let thread = self.reuse(|size| size == generous || size == bytes);
        thread
            .or_else(|| self.create(bytes))
            .or_else(|| self.reuse(|size| size >= least))
            .or_else(|| self.create(least))
    }

    /// The workers of `--parallel` do not count, so they change no other thread's hashes.
    fn seed_hashes(&mut self, thread: &Thread) {
        thread.hash_state.set(hash::seed(self.started));
        self.started = self.started.wrapping_add(1);
    }

    fn reuse(&mut self, fits: impl Fn(usize) -> bool) -> Option<&'static Thread> {
        let index = self.finished.iter().rposition(|(thread, _)| fits(thread.stack.bytes()))?;
        let (thread, previous) = self.finished.remove(index);
        if let Some(previous) = previous {
            // SAFETY: the C thread is joinable, and only this entry names it.
            unsafe { libc::pthread_join(previous, null_mut()) };
        }
        Some(thread)
    }

    fn create(&mut self, stack_bytes: usize) -> Option<&'static Thread> {
        let thread = Thread::new(self.stacks.take(stack_bytes)?);
        // SAFETY: `malloc` aligns for any type, and the record is written before it is borrowed.
        unsafe {
            let record = core::ptr::NonNull::new(libc::malloc(size_of::<Thread>()).cast::<Thread>())?;
            record.write(thread);
            Some(record.as_ref())
        }
    }
}

/// A record known to the collector, in the state of a parked thread with an empty stack.
fn register(request: usize, java_thread: usize) -> Option<&'static Thread> {
    let thread = POOL.lock().take(request)?;
    thread.phase.store(suspend::PARKED, Relaxed);
    thread.events.store(0, Relaxed);
    thread.stopped_stack_pointer.store(thread.stack.java_top(), Relaxed);
    // SAFETY: no thread runs on the record yet.
    unsafe { thread.state().write(Thread::initial_state(&thread.stack, java_thread)) };
    heap().attach(thread);
    Some(thread)
}

fn default_request() -> usize {
    OPTIONS.stack_bytes.unwrap_or(DEFAULT_REQUEST_BYTES)
}

fn make_current(thread: &'static Thread) {
    // SAFETY: the key exists, and neither call has other preconditions.
    unsafe {
        libc::pthread_setspecific(*CURRENT, from_ref(thread).cast());
        thread.kernel_id.store(libc::syscall(libc::SYS_gettid) as i32, Relaxed);
    }
}

fn run_java(thread: &'static Thread, function: u32) {
    make_current(thread);
    thread.leave_parked();
    // SAFETY: the record is this thread's, `function` is one of the program's entries, and the frames
    // that lead here lie above the top of the Java stack, or on another stack.
    unsafe {
        arch::call_java((*thread.state()).java_thread, function as usize, thread.state(), thread.stack.java_top(), 0);
    }
}

/// Gives the calling thread, which a C library has started, a record and a stack for its Java frames.
pub(super) fn register_foreign() -> Option<&'static Thread> {
    POOL.lock().stacks.prepare_for_threads()?;
    let thread = register(default_request(), 0)?;
    POOL.lock().seed_hashes(thread);
    make_current(thread);
    // SAFETY: the set is initialised before use. The library may have blocked the signals that Java code needs.
    unsafe {
        let mut needed = core::mem::zeroed();
        libc::sigemptyset(&mut needed);
        for signal in [suspend::SIGNAL, libc::SIGSEGV, libc::SIGBUS, libc::SIGILL, libc::SIGFPE, libc::SIGTRAP] {
            libc::sigaddset(&mut needed, signal);
        }
        libc::pthread_sigmask(libc::SIG_UNBLOCK, &needed, null_mut());
    }
    Some(thread)
}

/// The calling thread has no Java frames left.
pub(super) fn release_foreign(thread: &'static Thread) {
    heap().detach(thread);
    // SAFETY: the Java frames are gone, and the key exists.
    unsafe {
        thread.stack.discard();
        libc::pthread_setspecific(*CURRENT, null_mut());
    }
    POOL.lock().finished.push((thread, None));
}

pub fn run_main() {
    let Some(thread) = register(default_request(), 0) else {
        fatal!("cannot map the main thread's stack: {}; raise `ulimit -v` and `-d`, or lower -Xss", last_error());
    };
    POOL.lock().seed_hashes(thread);
    run_java(thread, program().boot);
}

extern "C" fn run_started(record: *mut c_void) -> *mut c_void {
    // SAFETY: `launch` passes a record.
    let thread: &'static Thread = unsafe { &*record.cast() };
    run_java(thread, if thread.lane() == 0 { program().run_thread } else { program().run_worker });
    heap().detach(thread);
    // SAFETY: the Java frames are gone, and the key exists. A library's destructors may still run, and ask for it.
    let own_id = unsafe {
        thread.stack.discard();
        libc::pthread_setspecific(*CURRENT, null_mut());
        libc::pthread_self()
    };
    POOL.lock().finished.push((thread, Some(own_id)));
    null_mut()
}

/// Runs `Program::run_thread` on a new thread, and returns its handle or null. Zero asks for the default stack.
#[unsafe(no_mangle)]
extern "C" fn captive_start_thread(java_thread: Object, stack_bytes: i64) -> Option<&'static Thread> {
    // Rounding keeps the sizes few, so that finished stacks fit later requests.
    let request = match stack_bytes {
        ..=0 => default_request(),
        _ => (stack_bytes as usize).clamp(PAGE_BYTES, LARGEST_STACK_BYTES).next_power_of_two(),
    };
    POOL.lock().stacks.prepare_for_threads()?;
    let thread = register(request, java_thread.address())?;
    POOL.lock().seed_hashes(thread);
    launch(thread)
}

/// Runs `Program::run_worker`, which never returns, on a new thread.
pub fn start_worker(lane: u8) -> Option<&'static Thread> {
    POOL.lock().stacks.prepare_for_threads()?;
    let thread = register(default_request(), 0)?;
    thread.tasks.lane.set(lane);
    launch(thread)
}

pub(super) fn expect_threads() {
    if !SECOND_THREAD_STARTED.swap(true, Relaxed) {
        system::handle_signal(suspend::SIGNAL, suspend::on_signal);
    }
}

fn launch(thread: &'static Thread) -> Option<&'static Thread> {
    expect_threads();
    // SAFETY: the stack stays mapped and unshared until joined, and the argument is a record.
    if unsafe { start_area::start_on(thread.stack.usable(), run_started, from_ref(thread) as _) }.is_err() {
        thread.tasks.lane.set(0);
        heap().detach(thread);
        POOL.lock().finished.push((thread, None));
        return None;
    }
    Some(thread)
}

#[unsafe(no_mangle)]
extern "C" fn captive_thread_handle() -> &'static Thread {
    Thread::current()
}
