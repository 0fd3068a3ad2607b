//! Walks Java frames, to throw and to take stack traces.
//!
//! Invariant: a thread's Java frames are one chain that ends in a null frame pointer. A callback from C links its first
//! frame to the Java frames above the library's, and lets no exception out.

use crate::arch::{self, Position};
use crate::heap::heap;
use crate::object::Object;
use crate::system::output::{Output, Text};
use crate::thread::Thread;
use crate::{known_sites, parallel, program};
use captive_abi::packed::Site;

const CRASH_TRACE_LINES: usize = 64;

/// The frames from `start` outwards. It reads only the thread's stack, so any registers are a safe start.
fn positions(thread: &Thread, start: Position) -> impl Iterator<Item = Position> {
    let stack = thread.stack.usable();
    core::iter::successors(Some(start), move |position| {
        let frame = position.frame_pointer;
        if frame < stack.start || frame > stack.end - size_of::<[usize; 2]>() {
            return None;
        }
        // SAFETY: both words lie in the thread's stack.
        let [frame_pointer, address] = unsafe { (frame as *const [usize; 2]).read_unaligned() };
        (frame_pointer > frame).then_some(Position { address, frame_pointer })
    })
}

/// For a thread that was caught at any instruction, and so perhaps not at a site.
fn nearest_sites(thread: &Thread, start: Position) -> impl Iterator<Item = Site> {
    positions(thread, start).filter_map(|position| program::site_near(position.address))
}

pub extern "C" fn throw(thread: &Thread, exception: Object, caller: Position) -> ! {
    resume_in_handler(thread, exception.address(), caller)
}

/// Unwinds to the first handler at or beyond `start`.
pub fn resume_in_handler(thread: &Thread, exception: usize, start: Position) -> ! {
    let handler_at = |at: Position| {
        known_sites::at(at.address).filter(|site| site.has_handler)?;
        Some((program::site_at(at.address)?.handler? as usize, at.frame_pointer))
    };
    let Some((handler, frame_pointer)) = positions(thread, start).find_map(handler_at) else {
        crash(Some(thread), start, format_args!("internal error: nothing catches an exception"));
    };
    let code = program::stretch_containing(handler).expect("a handler lies in a function");
    let stack_pointer = frame_pointer - code.frame_bytes as usize;
    thread.close_reserve_if_unwound(frame_pointer);
    // SAFETY: the state is this thread's own, and the handler belongs to the live frame just found.
    unsafe {
        (*thread.state()).exception = exception;
        arch::resume_at(exception, handler, frame_pointer, stack_pointer, thread.state())
    }
}

/// # Safety
/// `output` must have room for `capacity` indices.
unsafe fn write_frames(frames: impl Iterator<Item = u32>, output: *mut u32, capacity: i32) -> i32 {
    // SAFETY: as the caller promises.
    let output = unsafe { core::slice::from_raw_parts_mut(output, capacity.max(0) as usize) };
    let mut count = 0;
    for (index, frame) in output.iter_mut().zip(frames) {
        *index = frame;
        count += 1;
    }
    count
}

/// # Safety
/// `output` must have room for `capacity` indices.
pub unsafe extern "C" fn backtrace(output: *mut u32, capacity: i32, caller: Position) -> i32 {
    let mut count = 0;
    parallel::for_each_stretch(Thread::current(), caller, |thread, start, end| {
        let stretch = positions(thread, start).take_while(|position| position.frame_pointer < end);
        let frames = stretch.filter_map(|position| Some(known_sites::at(position.address)?.frame));
        // SAFETY: as the caller promises.
        count += unsafe { write_frames(frames, output.add(count as usize), capacity - count) };
    });
    count
}

/// The frames of another thread, or none if it has ended.
#[unsafe(no_mangle)]
unsafe extern "C" fn captive_backtrace_of(thread: &Thread, output: *mut u32, capacity: i32) -> i32 {
    let frames = || nearest_sites(thread, thread.position()).map(|site| site.frame);
    // SAFETY: the overlay passes an array of that capacity.
    let write = || unsafe { write_frames(frames(), output, capacity) };
    heap().with_stopped(thread, write).unwrap_or(0)
}

/// Prints the cause and the Java frames, and aborts.
#[cold]
pub fn crash(thread: Option<&Thread>, position: Position, cause: core::fmt::Arguments) -> ! {
    let mut output = Output::new(libc::STDERR_FILENO);
    writeln!(output, "captive: {cause}");
    let frames = thread.into_iter().flat_map(|thread| nearest_sites(thread, position)).flat_map(|site| {
        core::iter::successors(Some(program::frame_at(site.frame)), |frame| frame.caller.map(program::frame_at))
    });
    for (name, line) in
        frames.filter_map(|frame| Some((program::method_name(&frame)?, frame.line))).take(CRASH_TRACE_LINES)
    {
        writeln!(output, "\tat {} (line {line})", Text::from(name));
    }
    writeln!(
        output,
        "Unless Unsafe or a C library is to blame, this is a fault in Captive. Building with -O0 may avoid it."
    );
    drop(output);
    // SAFETY: `abort` has no preconditions.
    unsafe { libc::abort() }
}
