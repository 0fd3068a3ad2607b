//! The tables that the compiler wrote for this program.

use captive_abi::program::{Counter, Frame, Function, MethodName, Program, Site, Table};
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

pub fn frames() -> &'static [Frame] {
    items(program().frames)
}

pub fn site_at(address: usize) -> Option<&'static Site> {
    let sites: &[Site] = items(program().sites);
    sites.binary_search_by_key(&address, |site| site.address as usize).ok().map(|index| &sites[index])
}

/// The site at the address, or else the last one before it in the same function, or else the next.
pub fn site_near(address: usize) -> Option<&'static Site> {
    let function = function_containing(address.checked_sub(1)?)?;
    let sites: &[Site] = items(program().sites);
    let after = sites.partition_point(|site| site.address as usize <= address);
    let mut nearest = sites[after.saturating_sub(1)..].iter().take(2);
    nearest.find(|site| function.start < site.address && site.address <= function.end)
}

pub fn function_containing(address: usize) -> Option<&'static Function> {
    let functions: &[Function] = items(program().functions);
    let after = functions.partition_point(|function| function.start as usize <= address);
    functions[..after].last().filter(|function| address < function.end as usize)
}

/// `None` for a frame that stack traces hide.
pub fn method_name(frame: &Frame) -> Option<&'static CStr> {
    // SAFETY: the field is zero or the address of a `MethodName` in the image.
    let method = unsafe { (frame.method as usize as *const MethodName).as_ref() }?;
    Some(text_at(method.name))
}

pub fn counter_description(counter: &Counter) -> &'static CStr {
    text_at(counter.description)
}

fn text_at(address: u32) -> &'static CStr {
    // SAFETY: both callers pass a field that holds the address of zero-terminated text in the image.
    unsafe { CStr::from_ptr(address as usize as *const c_char) }
}

#[unsafe(no_mangle)]
extern "C" fn captive_frame(index: i32) -> *const Frame {
    &frames()[index as usize]
}
