//! Walks Java frames, to throw and to take stack traces.
//!
//! Invariant: no C code calls Java, so a thread's Java frames are one chain that ends in a null frame pointer.

use crate::arch::{self, Position};
use crate::object::Object;
use crate::program;
use crate::system::output::{Output, Text};
use crate::thread::Thread;
use captive_abi::program::{NO_FRAME, Site, TRAP_BITS};

const CRASH_TRACE_LINES: usize = 64;

/// The sites from `start` outwards, each with its frame pointer. It reads only the thread's own stack,
/// so it is safe to start from the registers of a crash.
fn sites(thread: &Thread, start: Position) -> impl Iterator<Item = (&'static Site, usize)> {
    let stack = thread.stack.usable();
    let positions = core::iter::successors(Some(start), move |position| {
        let frame = position.frame_pointer;
        if frame < stack.start || frame > stack.end - size_of::<[usize; 2]>() {
            return None;
        }
        // SAFETY: both words lie in the thread's stack.
        let [frame_pointer, address] = unsafe { (frame as *const [usize; 2]).read_unaligned() };
        (frame_pointer > frame).then_some(Position { address, frame_pointer })
    });
    positions.filter_map(|position| Some((program::site_at(position.address)?, position.frame_pointer)))
}

pub extern "C" fn throw(thread: &Thread, exception: Object, caller: Position) -> ! {
    let Some((site, frame_pointer)) = sites(thread, caller).find(|(site, _)| site.handler != 0) else {
        crash(Some(thread), caller, format_args!("internal error: nothing catches an exception"));
    };
    let handler = site.handler as usize;
    let function = program::function_containing(handler).expect("a handler lies in a function");
    let stack_pointer = frame_pointer - function.frame_bytes as usize;
    thread.close_reserve_if_unwound(frame_pointer);
    // SAFETY: the state is this thread's own, and the handler belongs to the live frame just found.
    unsafe {
        (*thread.state()).exception = exception.address();
        arch::resume_at(exception.address(), handler, frame_pointer, stack_pointer, thread.state())
    }
}

/// # Safety
/// `output` must have room for `capacity` indices.
pub unsafe extern "C" fn backtrace(output: *mut u32, capacity: i32, caller: Position) -> i32 {
    let mut count = 0;
    for (site, _) in sites(Thread::current(), caller).take(capacity.max(0) as usize) {
        // SAFETY: `count` is below the capacity.
        unsafe { output.add(count).write(site.frame_and_trap >> TRAP_BITS) };
        count += 1;
    }
    count as i32
}

/// Prints the cause and the Java frames, and aborts.
#[cold]
pub fn crash(thread: Option<&Thread>, position: Position, cause: core::fmt::Arguments) -> ! {
    let mut output = Output::new(libc::STDERR_FILENO);
    writeln!(output, "captive: {cause}");
    let frame_at = |index: u32| program::frames().get(index as usize).filter(|_| index != NO_FRAME);
    let frames = thread.into_iter().flat_map(|thread| sites(thread, position)).flat_map(|(site, _)| {
        core::iter::successors(frame_at(site.frame_and_trap >> TRAP_BITS), move |frame| frame_at(frame.caller))
    });
    for (name, line) in
        frames.filter_map(|frame| Some((program::method_name(frame)?, frame.line))).take(CRASH_TRACE_LINES)
    {
        writeln!(output, "\tat {} (line {line})", Text::from(name));
    }
    writeln!(output, "Unless the program misuses Unsafe, this is a fault in Captive. Building with -O0 may avoid it.");
    drop(output);
    // SAFETY: `abort` has no preconditions.
    unsafe { libc::abort() }
}
