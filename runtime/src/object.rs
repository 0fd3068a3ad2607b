//! A view of one Java object.

use captive_abi::memory::{REFERENCE_BYTES, REFERENCE_SHIFT};
use captive_abi::object::{self as layout, Shape, TypeInfo};
use core::ops::Range;
use core::sync::atomic::AtomicU32;
use core::sync::atomic::Ordering::Relaxed;

pub const SLOT_BYTES: usize = REFERENCE_BYTES as usize;

/// Invariant: the address is that of an object with a valid header, in the image, the heap or a frame.
#[repr(transparent)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Object(usize);

/// The address that a stored reference stands for.
#[inline]
pub fn expand(reference: u32) -> usize {
    (reference as usize) << REFERENCE_SHIFT
}

#[inline]
pub fn compress(address: usize) -> u32 {
    (address >> REFERENCE_SHIFT) as u32
}

impl Object {
    /// # Safety
    /// An object must start at `address`, and stay there while the result is used.
    #[inline]
    pub unsafe fn at(address: usize) -> Self {
        Self(address)
    }

    /// Writes a header. `length` is ignored unless the class is that of an array.
    ///
    /// # Safety
    /// The memory must be zeroed, unused and large enough.
    #[inline]
    pub unsafe fn initialize(address: usize, class: Object, length: u32) -> Self {
        let object = Self(address);
        object.word(layout::CLASS_OFFSET as usize).store(class.0 as u32, Relaxed);
        if object.is_array() {
            object.word(layout::LENGTH_OFFSET as usize).store(length, Relaxed);
        }
        object
    }

    #[inline]
    pub fn address(self) -> usize {
        self.0
    }

    /// The offset must come from the object's layout.
    #[inline]
    pub fn word(self, offset: usize) -> &'static AtomicU32 {
        // SAFETY: the word lies inside the object and is aligned, and objects do not move.
        unsafe { AtomicU32::from_ptr((self.0 + offset) as *mut u32) }
    }

    #[inline]
    pub fn status(self) -> &'static AtomicU32 {
        self.word(layout::STATUS_OFFSET as usize)
    }

    #[inline]
    pub fn has_status(self, bits: u32) -> bool {
        self.status().load(Relaxed) & bits != 0
    }

    /// Not atomic: only for when no other thread can run.
    #[inline]
    pub fn change_status(self, clear: u32, set: u32) {
        self.status().store(self.status().load(Relaxed) & !clear | set, Relaxed);
    }

    #[inline]
    pub fn class(self) -> Object {
        Self(self.word(layout::CLASS_OFFSET as usize).load(Relaxed) as usize)
    }

    #[inline]
    pub fn type_info(self) -> &'static TypeInfo {
        // SAFETY: every `Class` holds a `TypeInfo` there, which never changes once the class has instances.
        unsafe { &*((self.class().0 + layout::TYPE_INFO_OFFSET as usize) as *const TypeInfo) }
    }

    #[inline]
    pub fn is_array(self) -> bool {
        matches!(self.type_info().shape, Shape::PrimitiveArray | Shape::ReferenceArray)
    }

    /// Zero for what is not an array.
    #[inline]
    pub fn length(self) -> u32 {
        if self.is_array() { self.word(layout::LENGTH_OFFSET as usize).load(Relaxed) } else { 0 }
    }

    /// The offset of an array's element; for an instance and index zero, its size.
    #[inline]
    pub fn element_offset(self, index: u32) -> usize {
        let info = self.type_info();
        info.size as usize + ((index as usize) << info.element_shift)
    }

    /// The offsets of all the elements of an array.
    #[inline]
    pub fn elements(self) -> Range<usize> {
        self.element_offset(0)..self.element_offset(self.length())
    }

    #[inline]
    pub fn bytes(self) -> usize {
        self.element_offset(self.length()).next_multiple_of(layout::ALIGNMENT as usize)
    }

    pub fn holds_references(self) -> bool {
        let info = self.type_info();
        match info.shape {
            Shape::PrimitiveArray => false,
            Shape::Instance => info.reference_bits != 0 || info.more_references != 0,
            _ => true,
        }
    }

    /// Calls `visit` with each strong reference in the fields of an instance.
    #[inline(always)]
    pub fn for_each_field(self, mut visit: impl FnMut(u32)) {
        let info = self.type_info();
        let mut bits = info.reference_bits;
        while bits != 0 {
            visit(self.word(layout::HEADER_BYTES as usize + SLOT_BYTES * bits.trailing_zeros() as usize).load(Relaxed));
            bits &= bits - 1;
        }
        if info.more_references != 0 {
            let list = info.more_references as usize as *const u32;
            // SAFETY: the list is in the image and ends with a zero.
            let offsets = (0..).map(|index| unsafe { *list.add(index) }).take_while(|&offset| offset != 0);
            offsets.for_each(|offset| visit(self.word(offset as usize).load(Relaxed)));
        }
    }
}
