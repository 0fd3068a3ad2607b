//! The part of a thread's state that compiled code reaches through the pinned register.

use crate::memory::REGIONS;

/// Further sites share the numbers of the first.
pub const FORK_SITES: usize = 128;

/// What compiled code opens a job for.
pub mod job_kind {
    pub const CALLS: u32 = 0;
    pub const LOOP: u32 = 1;
    pub const LOOP_THAT_KEEPS_OBJECTS: u32 = 2;
}

#[repr(C)]
#[derive(Debug)]
pub struct ThreadState {
    /// The next free byte of a zeroed run. Compiled code writes the header (and the length) first
    /// and moves the cursor last, so a thread may be stopped between any two instructions.
    pub cursor: usize,
    pub limit: usize,
    /// A function that calls others traps on entry when the stack pointer is below this.
    pub stack_limit: usize,
    /// The exception in flight, from the unwinder to the handler.
    pub exception: usize,
    /// The `java.lang.Thread`.
    pub java_thread: usize,
    /// Nonzero from a faulting access to a mapped file until the overlay throws for it.
    pub mapping_fault: usize,
    pub regions: [Region; REGIONS],
    /// Compiled code passes these to its own slow paths. They are no roots.
    pub stub_arguments: [usize; 2],
    /// The width of the widest vectors that loops may use: 16, 32 or 64.
    pub vector_bytes: u32,
    /// For each site of `--parallel`, how often compiled code passes it before it asks the pool again.
    pub fork_delays: [i32; FORK_SITES],
}

/// Memory outside the heap that compiled code takes and gives back in stack order. It is not zeroed.
/// The collector scans it below the cursor as it does a stack, so the cursor moves before a reference is stored.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct Region {
    pub cursor: usize,
    pub limit: usize,
}
