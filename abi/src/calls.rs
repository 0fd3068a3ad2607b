//! The runtime's C functions that the backend calls. Those that the overlay calls are declared in Java.
//! `thread` is the `ThreadState`, and references are full addresses. None of them but `THROW` throws.

/// `(thread, class, bytes: u64, length: u32) -> object`: zeroed, with its header and, for an array,
/// its length. Null when the heap is exhausted.
pub const ALLOCATE: &str = "captive_allocate";
/// `(thread, object, slot)`: called before storing a reference into an `UNLOGGED` object.
pub const REMEMBER: &str = "captive_remember";
/// `(thread, source, source_index: u32, target, target_index: u32, count: u32)`: an unchecked,
/// overlap-safe copy between arrays of one element size, with the write barrier if they hold references.
pub const COPY_ELEMENTS: &str = "captive_copy_elements";
/// `(target, source, bytes: u64)`: `memmove` for elements that no other thread may see torn.
pub const COPY_WHOLE: &str = "captive_copy_whole";
/// `(thread, object) -> object`: a shallow copy, or null when the heap is exhausted.
pub const CLONE: &str = "captive_clone";
/// `(thread, object)`.
pub const MONITOR_ENTER: &str = "captive_monitor_enter";
/// `(thread, object) -> u32`: zero when the thread does not own the monitor.
pub const MONITOR_EXIT: &str = "captive_monitor_exit";
/// `(thread, exception) -> !`: walks frame pointers to the nearest site with a handler.
pub const THROW: &str = "captive_throw";
/// `()`: zeroes every general and vector register, callee-saved ones too, but the pinned, stack and frame registers.
/// It also zeroes the stack that the next few frames will take.
pub const CLEAR_REGISTERS: &str = "captive_clear_registers";
/// `() -> first stub`: the overlay calls it before any C library runs. Its use makes the compiler fill `run_callback`.
pub const ALLOW_CALLBACKS: &str = "captive_allow_callbacks";
