//! What the compiler tells the runtime about one program. Every `u32` address is absolute.

/// The symbol of the one [`Program`].
pub const PROGRAM_SYMBOL: &str = "captive_program";

/// `count` elements at `address`.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct Table {
    pub address: u32,
    pub count: u32,
}

#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct Program {
    /// Java `()V`, called on the main thread. It exits the process itself.
    pub boot: u32,
    /// Java `(Ljava/lang/Thread;)V`, called on each new thread.
    pub run_thread: u32,
    /// Java `()V`, called on each thread of the pool. Zero unless something runs in parallel.
    pub run_worker: u32,
    /// Java `(I)V`: throws for a [`Trap`]. The runtime makes it look called from the trapping instruction.
    pub throw_for_trap: u32,
    /// The end of the image. Its objects are roots once the write barrier has seen a store into them.
    pub image_end: u32,
    /// `u32` compressed references: the static fields. They have no write barrier.
    pub static_references: Table,
    /// [`Function`]s in address order.
    pub functions: Table,
    /// [`Site`]s in address order.
    pub sites: Table,
    /// [`Frame`]s.
    pub frames: Table,
    /// [`Counter`]s; empty unless built with `--instrument`.
    pub counters: Table,
    /// Offsets of fields in `java.lang.ref.Reference`. Only `discovered` is in its reference map.
    pub referent_offset: u32,
    pub discovered_offset: u32,
    /// A set of [`flags`].
    pub flags: u32,
}

pub mod flags {
    pub const INSTRUMENTED: u32 = 1;
}

#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Function {
    pub start: u32,
    pub end: u32,
    /// The frame pointer less the stack pointer, in the function's body.
    pub frame_bytes: u32,
}

/// A call, by its return address, or an instruction that may trap, by its address plus one.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Site {
    pub address: u32,
    /// The address of the code that catches what is thrown here, or zero.
    pub handler: u32,
    /// The index of the innermost [`Frame`] shifted left by [`TRAP_BITS`], over the [`Trap`] or zero.
    pub frame_and_trap: u32,
}

pub const TRAP_BITS: u32 = 2;

#[repr(u32)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trap {
    NullPointer = 1,
    DivideByZero = 2,
    StackOverflow = 3,
}

/// One line of a stack trace.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Frame {
    /// The address of a [`MethodName`], or zero for a frame that stack traces hide.
    pub method: u32,
    /// -1 when unknown, -2 for a native method.
    pub line: i32,
    /// The index of the frame that this one was inlined into, or [`NO_FRAME`].
    pub caller: u32,
    /// At a null check, the addresses of the two zero-terminated UTF-8 halves of the exception's
    /// message (what failed, and what was null). Either may be zero.
    pub null_message: [u32; 2],
}

pub const NO_FRAME: u32 = u32::MAX;

#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct MethodName {
    /// The address of the `Class`.
    pub class: u32,
    /// The address of zero-terminated UTF-8.
    pub name: u32,
}

#[repr(u32)]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Counted {
    Heap,
    Stack,
    Region,
    Lock,
}

/// What one allocation or lock site has done. Compiled code adds to it atomically.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Counter {
    pub events: u64,
    pub bytes: u64,
    pub counted: Counted,
    /// The address of a zero-terminated JSON object that names the site.
    pub description: u32,
}
