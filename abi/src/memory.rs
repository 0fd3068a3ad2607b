//! The address space of an executable.

/// A reference in a field, an array or a static is its address shifted right by this much.
pub const REFERENCE_SHIFT: u32 = 3;
pub const REFERENCE_BYTES: u32 = 4;
pub const ADDRESS_LIMIT: u64 = 1 << (32 + REFERENCE_SHIFT);

/// The data image is linked here, so its addresses are constants that fit an immediate operand.
pub const IMAGE_START: u64 = 0x2000_0000;
pub const IMAGE_SECTION: &str = ".captive_image";

/// An access below this address is a null dereference.
pub const NULL_PAGE_BYTES: u32 = 4096;

/// The largest object that compiled code may bump-allocate or store into without a write barrier.
pub const SMALL_OBJECT_BYTES: u32 = 2048;

/// The most that stack-allocated objects may add to one frame.
pub const FRAME_OBJECT_BYTES: u32 = 16 * 1024;

/// How many regions a thread has.
pub const REGIONS: usize = 4;
/// The size of a region. A thread with a small stack has smaller ones.
pub const REGION_BYTES: usize = 256 * 1024;
