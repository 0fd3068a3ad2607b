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
    /// Java `(J)V`, called with the saved registers when C calls a stub. Zero unless the program can call C libraries.
    pub run_callback: u32,
    /// Java `(I)V`: throws for a [`Trap`]. The runtime makes it look called from the trapping instruction.
    pub throw_for_trap: u32,
    /// The end of the image. Its objects are roots once the write barrier has seen a store into them.
    pub image_end: u32,
    /// `u32` compressed references: the static fields. They have no write barrier.
    pub static_references: Table,
    /// [`Stretch`]es in address order. The last one only marks the end of the code.
    pub stretches: Table,
    /// The bytes of the [packed](crate::packed) sites, and of the frames.
    pub sites: Table,
    pub frames: Table,
    /// [`MethodName`]s.
    pub methods: Table,
    /// Bytes. A message is a list of packed offsets into `texts`, which ends with zero.
    pub messages: Table,
    /// Zero-terminated UTF-8, the empty text first.
    pub texts: Table,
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

/// The code up to the next stretch: a function, or a part of one that has many sites.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Stretch {
    pub start: u32,
    /// The offset of its packed sites.
    pub sites: u32,
}

#[repr(u32)]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Trap {
    NullPointer = 1,
    DivideByZero = 2,
    StackOverflow = 3,
}

#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct MethodName {
    /// The address of the `Class`.
    pub class: u32,
    /// An offset into the texts.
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
