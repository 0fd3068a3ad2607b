//! The layout of objects and of the type information inside each `java.lang.Class`.

pub const ALIGNMENT: u32 = 8;
pub const HEADER_BYTES: u32 = 8;
/// A `u32`: the unshifted address of the object's `Class`.
pub const CLASS_OFFSET: u32 = 0;
/// A `u32` of [`status`] bits. Zero in a new object; changed only atomically once it is shared.
pub const STATUS_OFFSET: u32 = 4;
pub const LENGTH_OFFSET: u32 = 8;

/// Where the elements of an array start, given the log2 of their size. Bytes are aligned for views of longs.
pub const fn elements_offset(element_shift: u32) -> u32 {
    if matches!(element_shift, 0 | 3) { 16 } else { 12 }
}

pub const fn array_bytes(element_shift: u32, length: u32) -> u64 {
    (elements_offset(element_shift) as u64 + ((length as u64) << element_shift)).next_multiple_of(ALIGNMENT as u64)
}

pub mod status {
    /// The object is old or in the image, and the collector must hear of a reference stored into it.
    pub const UNLOGGED: u32 = 1;
    /// Some thread has the object on its lock stack.
    pub const LOCKED: u32 = 2;
    /// Some thread is parked until `LOCKED` clears.
    pub const CONTENDED: u32 = 4;
    /// Without `LOCKED`, under `--check-escapes`: the object's lifetime has ended, and the hash names its site.
    pub const EXPIRED: u32 = CONTENDED;
    /// No two threads compete for the object's monitor, so compiled code need not lock it.
    pub const UNSHARED: u32 = 8;
    /// The identity hash fills the bits from here up; zero until first asked for.
    pub const HASH_SHIFT: u32 = 4;
}

#[repr(u8)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    Instance,
    PrimitiveArray,
    ReferenceArray,
    SoftReference,
    WeakReference,
    PhantomReference,
}

/// Lies in every `Class` object at [`TYPE_INFO_OFFSET`], before its Java fields.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct TypeInfo {
    /// Bit `i` is set when the 4 bytes at `HEADER_BYTES + 4 * i` hold a strong reference.
    pub reference_bits: u64,
    /// The address of a zero-terminated list of the `u32` offsets of further references, or zero.
    pub more_references: u32,
    /// The aligned size of an instance, or the offset of an array's first element.
    pub size: u32,
    /// The `Class` objects from this one up to that address are this class and its subclasses.
    pub subclasses_end: u32,
    /// The size of this `Class` object with the tables that follow it.
    pub class_bytes: u16,
    pub shape: Shape,
    pub element_shift: u8,
}

pub const TYPE_INFO_OFFSET: u32 = HEADER_BYTES;
