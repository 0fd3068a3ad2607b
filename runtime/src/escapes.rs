//! `--check-escapes`. Objects that would be in a frame or a region are on the heap, and are marked as expired
//! when their memory would be given back. Compiled code tests each reference that it comes by for that mark.
//!
//! A site is an offset into the executable's table of descriptions, each of which ends with a zero.

use crate::object::Object;
use crate::system::output::report;
use crate::thread::Thread;
use crate::thread::monitor::captive_holds_lock;
use captive_abi::object::status::{EXPIRED, HASH_SHIFT, LOCKED, UNLOGGED};
use captive_abi::thread::Region;
use core::ffi::{CStr, c_char};
use core::sync::atomic::Ordering::{Relaxed, SeqCst};
use core::sync::atomic::compiler_fence;

/// Takes an object's place in its region, where it also keeps the object from the collector.
#[repr(C)]
struct Record {
    object: usize,
    site: u32,
}

fn region(index: u32) -> *mut Region {
    // SAFETY: a thread's state lives as long as the thread.
    unsafe { &raw mut (*Thread::current().state()).regions[index as usize] }
}

/// Does nothing for null.
#[unsafe(no_mangle)]
extern "C" fn captive_expire(object: usize, site: u32) {
    if object != 0 {
        // SAFETY: compiled code passes a reference.
        let status = unsafe { Object::at(object) }.status();
        let expire = |old: u32| Some(old & UNLOGGED | EXPIRED | site << HASH_SHIFT);
        let _ = status.fetch_update(Relaxed, Relaxed, expire);
    }
}

/// When the region is full the object goes unchecked, as it would have gone to the heap.
#[unsafe(no_mangle)]
extern "C" fn captive_track(index: u32, object: usize, site: u32) {
    let region = region(index);
    // SAFETY: only this thread changes its regions, and the record lies below the limit.
    unsafe {
        let record = (*region).cursor as *mut Record;
        if (*region).cursor + size_of::<Record>() <= (*region).limit {
            (*region).cursor += size_of::<Record>();
            compiler_fence(SeqCst);
            record.write(Record { object, site });
        }
    }
}

#[unsafe(no_mangle)]
extern "C" fn captive_expire_region(index: u32, mark: usize) {
    let region = region(index);
    // SAFETY: only this thread changes its regions, and `captive_track` wrote everything above the mark.
    unsafe {
        for address in (mark..(*region).cursor).step_by(size_of::<Record>()) {
            let record = (address as *const Record).read();
            captive_expire(record.object, record.site);
        }
        compiler_fence(SeqCst);
        (*region).cursor = (*region).cursor.min(mark);
    }
}

/// Comes before each entry to a monitor that would have been skipped.
#[unsafe(no_mangle)]
extern "C" fn captive_check_lock(object: Object, position: *const c_char) {
    if object.has_status(LOCKED) && captive_holds_lock(object) == 0 {
        // SAFETY: the compiler made the text.
        let position = unsafe { CStr::from_ptr(position) }.to_str().unwrap_or("?");
        fail(format_args!("another thread holds the lock that is removed at {position}"));
    }
}

fn fail(finding: core::fmt::Arguments) -> ! {
    report(format_args!(
        "escape check failed: {finding}. This is a fault in Captive; build with --no-escape and report it"
    ));
    // SAFETY: it has no preconditions.
    unsafe { libc::abort() }
}

#[unsafe(no_mangle)]
extern "C" fn captive_report_escape(object: Object, table: *const c_char, user: u32) -> ! {
    // SAFETY: the compiler made the table and every offset into it.
    let text = |site: u32| unsafe { CStr::from_ptr(table.add(site as usize)) }.to_str().unwrap_or("?");
    let site = text(object.status().load(Relaxed) >> HASH_SHIFT);
    fail(format_args!("the {site} was reached at {} after its lifetime had ended", text(user)))
}
