//! `Class` objects made while the program runs. A header holds a class's address in 32 bits, so they live
//! in the executable's own zeroed data, and are never freed.

use crate::heap::heap;
use crate::object::Object;
use crate::system::memory::MIB;
use captive_abi::object::{ALIGNMENT, TYPE_INFO_OFFSET, TypeInfo};
use core::sync::atomic::Ordering::Relaxed;
use core::sync::atomic::{AtomicU64, AtomicUsize};

const AREA_BYTES: usize = 64 * MIB;
static AREA: [AtomicU64; AREA_BYTES / 8] = [const { AtomicU64::new(0) }; AREA_BYTES / 8];
static USED_BYTES: AtomicUsize = AtomicUsize::new(0);

#[unsafe(no_mangle)]
extern "C" fn captive_copy_class(class: Object) -> Object {
    let info_of = |class: usize| (class + TYPE_INFO_OFFSET as usize) as *mut TypeInfo;
    // SAFETY: every `Class` holds a `TypeInfo`.
    let bytes = unsafe { (*info_of(class.address())).class_bytes } as usize;
    let aligned_bytes = bytes.next_multiple_of(ALIGNMENT as usize);
    let offset = USED_BYTES.fetch_add(aligned_bytes, Relaxed);
    if offset + aligned_bytes > AREA_BYTES {
        fatal!("the program made more than {} MiB of array and proxy classes", AREA_BYTES / MIB);
    }
    let address = AREA.as_ptr() as usize + offset;
    // No collection may see the copied references before the copy is a root.
    let mut heap = heap();
    // SAFETY: this part of the area is ours alone, and the copy is as valid an object as the original.
    let copy = unsafe {
        core::ptr::copy_nonoverlapping(class.address() as *const u8, address as *mut u8, bytes);
        (*info_of(address)).subclasses_end = (address + bytes) as u32;
        Object::at(address)
    };
    copy.status().store(0, Relaxed);
    heap.add_permanent_root(copy);
    copy
}
