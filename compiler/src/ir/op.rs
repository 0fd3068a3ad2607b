//! The operations. Each comment lists the arguments in order.
//!
//! Checks are instructions of their own: an access assumes that those before it have passed, so it
//! may not move above them.

use std::sync::Arc;

use crate::world::{ClassId, Constant, FieldId, MethodId, Storage};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    /// A parameter of a block. It is listed in `BlockData::parameters`, not among the instructions.
    Parameter,
    Constant(Constant),
    Unary(Unary),
    /// Both of the result's kind, but the count of a shift or rotation is an `Int`, and is masked.
    /// Integer division follows a `ZeroCheck`, and `MIN / -1` wraps.
    Binary(Binary),
    /// `a, b` of one kind. Gives the `Int` 0 or 1.
    Compare(Condition),
    /// `a, b`. Gives -1, 0 or 1, or `unordered` for NaN.
    ThreeWay {
        unordered: i8,
    },
    /// `condition, if not zero, if zero`
    Select,
    /// `value`, not floating point. Gives it in a register of its own. Only the last pass makes these.
    Copy,

    /// `reference`
    NullCheck,
    /// `index, length`
    BoundsCheck,
    /// `divisor`
    ZeroCheck,
    /// `length`: throws if it is negative.
    SizeCheck,
    /// `array, value`: throws unless the value is null or fits the array's component type.
    StoreCheck,
    /// `reference`. Gives it back, or throws unless it is null or an instance of the class.
    Cast(ClassId),
    /// Returns once the class is initialised, or at once on the thread that is initialising it; it can run any code.
    /// Either holds for the rest of the activation, so a second check in it or in its callees would pass too.
    InitCheck(ClassId),

    /// `reference`, which may be null. Gives 0 or 1.
    InstanceOf(ClassId),
    /// `object`. Gives its `Class`.
    ClassOf,
    /// `array`
    ArrayLength,

    New(ClassId, Place),
    /// `length`, with the class of the array.
    NewArray(ClassId, Place),
    /// `class`
    NewOfClass,
    /// `array class, length`
    NewArrayOfClass,
    /// The same in one of the thread's regions, or on the heap when that is full. Only `place` makes these.
    NewArrayOfClassIn(u8),
    /// `object`. Gives a shallow copy.
    Clone,
    /// Gives the cursor of one of the thread's regions, as a `Long`.
    RegionMark(u8),
    /// `mark`: frees what was allocated in the region since.
    RegionRelease(u8),
    /// Stands where an object was replaced by its fields, for `--instrument` to count. It touches no
    /// memory and is no code otherwise, but it must run as often as it does.
    Tally(Tally),

    /// `object`. This and the next three are atomic and ordered when the field is volatile.
    LoadField(FieldId),
    /// `object, value`
    StoreField(FieldId),
    LoadStatic(FieldId),
    /// `value`
    StoreStatic(FieldId),
    /// `array, index`. Boolean arrays are accessed as `Byte`.
    LoadElement(Storage),
    /// `array, index, value`. A narrow store truncates.
    StoreElement(Storage),
    /// `source, source index, target, target index, count`: unchecked and overlap-safe. Without a
    /// storage, the arrays' common element size is found at run time.
    CopyElements(Option<Storage>),
    /// `base, offset: Long, operands...`, at the address `base + offset`; the base may be null. It may
    /// touch any array element and any field that is `opaque`.
    Raw(Storage, Access),
    /// `reference`. Gives its address as a `Long`.
    AddressOf,
    /// `address: Long`. Gives the object there.
    ObjectAt,
    /// Gives the address of the `ThreadState` as a `Long`.
    ThreadState,
    Fence(Fence),
    /// `reference`: keeps it from the collector until here.
    KeepAlive,

    /// `object`, not null. Neither has a handler edge.
    MonitorEnter,
    MonitorExit,

    /// A receiver comes first and is not null.
    Call(Callee),
    /// `exception`, not null. Ends its block, whose terminator is `Unreachable`.
    Throw,
    /// Gives the exception. First in every block that a `catch` edge enters, and no other edge enters
    /// such a block. It counts as writing all memory, since the instruction that threw may have.
    Caught,
}

/// Where an object is allocated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Place {
    Heap,
    /// One slot of the frame, zeroed each time the instruction runs. An array's length is a constant.
    Stack,
    /// One of the thread's regions, or the heap when that is full.
    Region(u8),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Tally {
    pub class: ClassId,
    /// Of an array.
    pub length: u16,
    /// One, or minus one where the object is allocated after all.
    pub change: i8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    Negate,
    /// Java's conversion to the result's kind.
    Convert,
    /// The same bits as the result's kind.
    Reinterpret,
    ToByte,
    ToChar,
    ToShort,
    Absolute,
    SquareRoot,
    Floor,
    Ceiling,
    RoundToEven,
    /// This and the next two give an `Int`.
    LeadingZeros,
    TrailingZeros,
    BitCount,
    ReverseBytes,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    And,
    Or,
    Xor,
    ShiftLeft,
    ShiftRight,
    ShiftRightUnsigned,
    RotateLeft,
    /// The high half of the signed product of two `Long`s.
    MultiplyHigh,
    /// As `Math.min`, for NaN and zeros too.
    Minimum,
    Maximum,
}

/// With a NaN, only `NotEqual` holds. References take only the first two.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Condition {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    /// Unsigned.
    Below,
    AboveOrEqual,
}

/// All but the plain load and store are sequentially consistent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Access {
    Load,
    /// `value`
    Store,
    LoadVolatile,
    StoreVolatile,
    /// `value`. Ordered after earlier accesses, but not before later loads.
    StoreRelease,
    /// `expected, value`. Gives what was there. This and the next two take `Int`, `Long` or `Reference`.
    CompareExchange,
    /// `value`. Gives what was there.
    Exchange,
    /// `delta`. Gives what was there.
    FetchAdd,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Fence {
    Acquire,
    Release,
    Full,
    /// Ends a constructor that sets final fields: its stores come before a later store of the object.
    /// Its argument is that object, and it can go when no other thread sees the object.
    Publish,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Callee {
    Direct(MethodId),
    Virtual(Arc<Dispatch>),
    /// The first argument is a `Constant::Code` address, and the rest go to the method there.
    Indirect,
    /// A C function, which does not throw. A primitive array is passed as the address of its
    /// elements, or null; the method's descriptor tells which arguments those are.
    Foreign(MethodId),
}

/// What a virtual call can run.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Dispatch {
    /// As resolved; `World::select` maps it and a class to a target.
    pub method: MethodId,
    /// Each target, with the receiver classes that select it. Empty until reachability is done.
    pub cases: Vec<(MethodId, Vec<ClassId>)>,
}

impl Op {
    /// The methods that it may call.
    pub fn targets(&self) -> impl Iterator<Item = MethodId> {
        let (direct, cases) = match self {
            Op::Call(Callee::Direct(method)) => (Some(*method), &[][..]),
            Op::Call(Callee::Virtual(dispatch)) => (None, &dispatch.cases[..]),
            _ => (None, &[][..]),
        };
        direct.into_iter().chain(cases.iter().map(|&(target, _)| target))
    }

    /// Where it allocates, if `place` can choose that.
    pub fn place(&self) -> Option<Place> {
        match *self {
            Op::New(_, place) | Op::NewArray(_, place) => Some(place),
            Op::NewArrayOfClass => Some(Place::Heap),
            Op::NewArrayOfClassIn(region) => Some(Place::Region(region)),
            _ => None,
        }
    }

    /// Whether it can be guarded by a `Try`.
    pub fn can_throw(&self) -> bool {
        use Op::*;
        match self {
            NullCheck | BoundsCheck | ZeroCheck | SizeCheck | StoreCheck | Cast(_) | InitCheck(_) | Throw => true,
            New(_, place) | NewArray(_, place) => *place != Place::Stack,
            NewOfClass | NewArrayOfClass | NewArrayOfClassIn(_) | Clone => true,
            Call(callee) => !matches!(callee, Callee::Foreign(_)),
            _ => false,
        }
    }
}
