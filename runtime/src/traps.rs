//! Turns a hardware trap in compiled code into a Java exception, and any other into a crash report.

use crate::program::{self, program};
use crate::thread::Thread;
use crate::{arch, mapped, system, unwind};
use captive_abi::memory::NULL_PAGE_BYTES;
use captive_abi::program::Trap;
use core::ffi::{c_int, c_void};

const SIGNALS: [(c_int, &str); 5] = [
    (libc::SIGSEGV, "SIGSEGV"),
    (libc::SIGBUS, "SIGBUS"),
    (libc::SIGILL, "SIGILL"),
    (libc::SIGFPE, "SIGFPE"),
    (libc::SIGTRAP, "SIGTRAP"),
];

pub fn install() {
    for (signal, _) in SIGNALS {
        system::handle_signal(signal, on_trap);
    }
}

extern "C" fn on_trap(signal: c_int, info: *mut libc::siginfo_t, context: *mut c_void) {
    // SAFETY: the kernel passes both structures to an SA_SIGINFO handler.
    let (accessed, code, context) =
        unsafe { ((*info).si_addr() as usize, (*info).si_code, &mut *context.cast::<libc::ucontext_t>()) };
    let position = arch::interrupted_at(context);
    let thread = Thread::try_current();
    if signal == libc::SIGBUS
        && code == libc::BUS_ADRERR
        && thread.is_some_and(|thread| mapped::survive_fault(thread, accessed, context))
    {
        return;
    }
    let trap = program::site_at(position.address).and_then(|site| site.trap);
    let wild_access = signal == libc::SIGBUS || (signal == libc::SIGSEGV && accessed >= NULL_PAGE_BYTES as usize);
    let Some((thread, trap)) = thread.zip(trap).filter(|_| !wild_access) else {
        let name = SIGNALS.iter().find(|entry| entry.0 == signal).map_or("a signal", |entry| entry.1);
        let instruction = position.address - 1;
        unwind::crash(thread, position, format_args!("{name} at {instruction:#x}, for address {accessed:#x}"));
    };
    if trap == Trap::StackOverflow && !thread.open_reserve(position.frame_pointer) {
        unwind::crash(Some(thread), position, format_args!("the stack overflowed while making a StackOverflowError"));
    }
    // SAFETY: the instruction is a site, so it is compiled Java code inside a complete frame.
    unsafe { arch::simulate_call(context, program().throw_for_trap as usize, trap as usize) };
}
