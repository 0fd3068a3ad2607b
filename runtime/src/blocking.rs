//! The system calls that can wait, as `captive_blocking_read` and so on.
//!
//! A signal cuts a transfer short, ends a lingering `close` and restarts a timeout, whatever `SA_RESTART` says. So a
//! thread counts as parked during these calls, and the collector sends it none. Other signals still arrive, among them
//! the one that closing a channel sends.

use crate::thread::{self, Thread};
use core::ffi::{c_char, c_int, c_void};
use libc::{iovec, off_t, sockaddr, socklen_t};

/// A collection may run during `call`. It moves nothing, and finds the call's arguments on this stack, so an array
/// that the kernel reads or fills stays in place. `errno` is left as the call set it.
fn parked<T: Default>(call: impl Fn() -> T) -> T {
    if thread::is_only_thread() {
        return call();
    }
    let mut result = T::default();
    Thread::current().while_parked(|| result = call());
    result
}

macro_rules! blocking {
    ($($name:ident($($argument:ident: $kind:ty),*) -> $result:ty;)*) => {$(
        #[unsafe(export_name = concat!("captive_blocking_", stringify!($name)))]
        unsafe extern "C" fn $name($($argument: $kind),*) -> $result {
            // SAFETY: the overlay passes what the C function takes, and none of these touches a reference.
            parked(|| unsafe { libc::$name($($argument),*) })
        }
    )*};
}

blocking! {
    accept(fd: c_int, address: *mut sockaddr, size: *mut socklen_t) -> c_int;
    close(fd: c_int) -> c_int;
    connect(fd: c_int, address: *const sockaddr, size: socklen_t) -> c_int;
    dup2(fd: c_int, target: c_int) -> c_int;
    epoll_wait(poll: c_int, events: *mut libc::epoll_event, count: c_int, timeout: c_int) -> c_int;
    fcntl(fd: c_int, command: c_int, argument: usize) -> c_int;
    fdatasync(fd: c_int) -> c_int;
    fsync(fd: c_int) -> c_int;
    ftruncate(fd: c_int, length: off_t) -> c_int;
    msync(address: *mut c_void, length: usize, flags: c_int) -> c_int;
    openat(folder: c_int, path: *const c_char, flags: c_int, mode: c_int) -> c_int;
    poll(entries: *mut libc::pollfd, count: libc::nfds_t, timeout: c_int) -> c_int;
    pread(fd: c_int, data: *mut c_void, count: usize, position: off_t) -> isize;
    pwrite(fd: c_int, data: *const c_void, count: usize, position: off_t) -> isize;
    read(fd: c_int, data: *mut c_void, count: usize) -> isize;
    readv(fd: c_int, vectors: *const iovec, count: c_int) -> isize;
    recvfrom(fd: c_int, data: *mut c_void, count: usize, flags: c_int, from: *mut sockaddr, size: *mut socklen_t)
        -> isize;
    sendfile(target: c_int, source: c_int, position: *mut off_t, count: usize) -> isize;
    sendto(fd: c_int, data: *const c_void, count: usize, flags: c_int, to: *const sockaddr, size: socklen_t) -> isize;
    waitid(kind: libc::idtype_t, id: libc::id_t, information: *mut libc::siginfo_t, options: c_int) -> c_int;
    write(fd: c_int, data: *const c_void, count: usize) -> isize;
    writev(fd: c_int, vectors: *const iovec, count: c_int) -> isize;
}
