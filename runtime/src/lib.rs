//! The runtime linked into every executable: heap, threads, monitors and unwinding.
//!
//! Its `captive_*` functions are called only by compiled code and the overlay, which pass what
//! `captive_abi` describes. It uses no `std` and no `malloc` where the collector runs, because a
//! stopped thread may hold any lock of the C library.
#![cfg_attr(not(test), no_std)]

#[macro_use]
mod system;

mod arch;
mod blocking;
mod classes;
mod copy;
mod escapes;
mod heap;
mod known_sites;
mod library;
mod mapped;
mod math;
mod multiply;
mod object;
mod options;
mod parallel;
mod program;
mod scan;
mod signals;
mod start;
mod statistics;
mod thread;
mod traps;
mod unwind;
mod vectors;

#[cfg(not(test))]
#[panic_handler]
fn panic(info: &core::panic::PanicInfo) -> ! {
    fatal!("internal error in the runtime: {info}")
}

// The precompiled `core` names this symbol, but nothing unwinds through Rust. The kernels' `std` has its own.
#[cfg(not(test))]
core::arch::global_asm!(".weak rust_eh_personality", "rust_eh_personality:", "ret");
