//! Signals from outside the process, handed to a Java thread that waits for them.

use crate::system::{self, sync};
use crate::thread::Thread;
use core::ffi::{c_int, c_void};
use core::ptr::{null, null_mut};
use core::sync::atomic::AtomicU32;
use core::sync::atomic::Ordering::{AcqRel, Acquire, Release};

/// One bit for each signal that has arrived and not been taken.
static PENDING: AtomicU32 = AtomicU32::new(0);

const DEFAULT_ACTION: i32 = 0;
const IGNORE_ACTION: i32 = 1;

/// As under `java`, a process started by `nohup` or in the background keeps ignoring these.
const TERMINATING: [c_int; 3] = [libc::SIGHUP, libc::SIGINT, libc::SIGTERM];

fn current_action(signal: c_int) -> libc::sighandler_t {
    // SAFETY: all zeroes is a valid `sigaction`, which the call only fills in.
    unsafe {
        let mut action: libc::sigaction = core::mem::zeroed();
        libc::sigaction(signal, null(), &mut action);
        action.sa_sigaction
    }
}

/// What `java` does when there are no shutdown hooks.
extern "C" fn exit_at_once(signal: c_int, _: *mut libc::siginfo_t, _: *mut c_void) {
    // SAFETY: `_exit` has no preconditions.
    unsafe { libc::_exit(128 + signal) }
}

pub fn install() {
    for signal in TERMINATING.into_iter().filter(|&signal| current_action(signal) != libc::SIG_IGN) {
        system::handle_signal(signal, exit_at_once);
    }
    // A failed write must be an IOException. A handler, unlike SIG_IGN, does not pass to child processes.
    extern "C" fn do_nothing(_: c_int, _: *mut libc::siginfo_t, _: *mut c_void) {}
    system::handle_signal(libc::SIGPIPE, do_nothing);
    system::handle_signal(libc::SIGXFSZ, do_nothing);
    // SAFETY: all zeroes is the empty set. The parent may have left signals blocked that the runtime needs.
    unsafe { libc::sigprocmask(libc::SIG_SETMASK, &core::mem::zeroed(), null_mut()) };
}

extern "C" fn on_signal(signal: c_int, _: *mut libc::siginfo_t, _: *mut c_void) {
    PENDING.fetch_or(1 << signal, Release);
    sync::wake_all(&PENDING);
}

/// Sets what a signal does: 0 its default, 1 nothing, otherwise wake `captive_next_signal`. Returns the
/// previous action in the same terms, or -1 for a signal that Java may not handle.
#[unsafe(no_mangle)]
extern "C" fn captive_set_signal_action(signal: c_int, action: i32) -> i32 {
    use libc::{SIGBUS, SIGFPE, SIGILL, SIGKILL, SIGSEGV, SIGSTOP, SIGTRAP, SIGURG};
    if !(1..32).contains(&signal)
        || [SIGBUS, SIGFPE, SIGILL, SIGKILL, SIGSEGV, SIGSTOP, SIGTRAP, SIGURG].contains(&signal)
    {
        return -1;
    }
    let previous = current_action(signal);
    if previous == libc::SIG_IGN && TERMINATING.contains(&signal) {
        return IGNORE_ACTION;
    }
    if action == DEFAULT_ACTION || action == IGNORE_ACTION {
        // SAFETY: the two actions have the values of SIG_DFL and SIG_IGN.
        unsafe { libc::signal(signal, action as libc::sighandler_t) };
    } else {
        system::handle_signal(signal, on_signal);
    }
    previous.min(IGNORE_ACTION as usize + 1) as i32
}

/// Waits for a signal and returns its number. Only one thread calls it.
#[unsafe(no_mangle)]
extern "C" fn captive_next_signal() -> c_int {
    Thread::current().while_parked(|| sync::wait_while(&PENDING, 0));
    let signal = PENDING.load(Acquire).trailing_zeros();
    PENDING.fetch_and(!(1 << signal), AcqRel);
    signal as c_int
}
