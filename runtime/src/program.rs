//! The tables that the compiler wrote for this program.

use captive_abi::packed::{Frame, Numbers, Site, Sites};
use captive_abi::program::{Counter, MethodName, Program, Stretch, Table};
use core::ffi::{CStr, c_char};

#[cfg(not(test))]
unsafe extern "C" {
    #[link_name = "captive_program"]
    safe static PROGRAM: Program;
}

#[cfg(test)]
static PROGRAM: std::sync::LazyLock<Program> =
    std::sync::LazyLock::new(|| Program { referent_offset: 8, discovered_offset: 12, ..Program::default() });

pub fn program() -> &'static Program {
    &PROGRAM
}

fn items<T>(table: Table) -> &'static [T] {
    if table.count == 0 {
        return &[];
    }
    // SAFETY: each caller names the element type that `Program` gives for its table.
    unsafe { core::slice::from_raw_parts(table.address as usize as *const T, table.count as usize) }
}

/// Only stable while the other threads are stopped.
pub fn static_references() -> &'static [u32] {
    items(program().static_references)
}

pub fn counters() -> &'static [Counter] {
    items(program().counters)
}

#[inline(always)]
pub fn frame_at(offset: u32) -> Frame {
    Frame::read(items(program().frames), offset)
}

/// The sites of the stretch of compiled code that holds the address.
pub fn stretch_containing(address: usize) -> Option<Sites<'static>> {
    let stretches: &[Stretch] = items(program().stretches);
    let after = stretches.partition_point(|stretch| stretch.start as usize <= address);
    let stretch = stretches[..after].last().filter(|_| after < stretches.len())?;
    Some(Sites::read(items(program().sites), stretch.sites, stretch.start))
}

pub fn is_compiled(address: usize) -> bool {
    stretch_containing(address).is_some()
}

pub fn site_at(address: usize) -> Option<Site> {
    let site = stretch_containing(address.checked_sub(1)?)?.find(|site| site.address as usize >= address);
    site.filter(|site| site.address as usize == address)
}

/// The site at the address, or else the last one before it in the same function, or else the next.
pub fn site_near(address: usize) -> Option<Site> {
    let mut sites = stretch_containing(address.checked_sub(1)?)?;
    let first = sites.next();
    sites.take_while(|site| site.address as usize <= address).last().or(first)
}

fn method_of(frame: &Frame) -> Option<&'static MethodName> {
    items(program().methods).get(frame.method? as usize)
}

/// `None` for a frame that stack traces hide.
pub fn method_name(frame: &Frame) -> Option<&'static CStr> {
    Some(text_at(program().texts.address + method_of(frame)?.name))
}

pub fn counter_description(counter: &Counter) -> &'static CStr {
    text_at(counter.description)
}

fn text_at(address: u32) -> &'static CStr {
    // SAFETY: each caller passes the address of zero-terminated text in the image.
    unsafe { CStr::from_ptr(address as usize as *const c_char) }
}

/// The address of the `Class`, or zero for a frame that stack traces hide.
#[unsafe(no_mangle)]
extern "C" fn captive_frame_class(frame: u32) -> u32 {
    method_of(&frame_at(frame)).map_or(0, |method| method.class)
}

#[unsafe(no_mangle)]
extern "C" fn captive_frame_name(frame: u32) -> *const c_char {
    method_name(&frame_at(frame)).unwrap_or_default().as_ptr()
}

#[unsafe(no_mangle)]
extern "C" fn captive_frame_line(frame: u32) -> i32 {
    frame_at(frame).line
}

/// The frame that this one was inlined into, or -1.
#[unsafe(no_mangle)]
extern "C" fn captive_frame_caller(frame: u32) -> i32 {
    frame_at(frame).caller.map_or(-1, |caller| caller as i32)
}

/// A piece of the message of a failed null check, or null past the last.
#[unsafe(no_mangle)]
extern "C" fn captive_frame_message(frame: u32, piece: u32) -> *const c_char {
    let text = frame_at(frame).null_message.and_then(|message| {
        let mut pieces = Numbers::at(items(program().messages), message);
        core::iter::repeat_with(|| pieces.take()).take_while(|&text| text != 0).nth(piece as usize)
    });
    text.map_or(core::ptr::null(), |text| text_at(program().texts.address + text).as_ptr())
}
