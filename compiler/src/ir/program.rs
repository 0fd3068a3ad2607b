//! A whole program: its reachable functions, and what is known about the values that flow between them.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Dispatch, Estimate, Function, Value};
use crate::world::{ClassId, FieldId, MethodId, World};

pub struct Program {
    pub world: World,
    /// Every method that can run.
    pub functions: BTreeMap<MethodId, Function>,
    /// `RunThread` is absent when the program starts no thread.
    pub helpers: BTreeMap<Helper, MethodId>,
    /// Called from outside the IR, with any arguments: helpers, class initialisers, and the targets of
    /// indirect calls. They keep their signatures.
    pub roots: BTreeSet<MethodId>,
    pub facts: Facts,
    /// Multiplies the budgets of the analyses; at least one.
    pub budget: usize,
    /// The method through which each one was first reached, and the bytecode offset there.
    pub reached_from: FxHashMap<MethodId, (MethodId, u32)>,
    pub warnings: Vec<String>,
}

/// Methods of the overlay that the backend and the runtime call. Those named `Throw` do not return.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Helper {
    Boot,
    /// `(Thread)`
    RunThread,
    /// `(long registers)`: a call from a C library, on any thread.
    RunCallback,
    /// `(int trap)`
    ThrowForTrap,
    ThrowNullPointer,
    ThrowDivideByZero,
    /// `(int index, int length)`
    ThrowIndexOutOfBounds,
    /// `(int length)`
    ThrowNegativeSize,
    /// `(Class actual, Class wanted)`
    ThrowClassCast,
    ThrowOutOfMemory,
    ThrowIllegalMonitorState,
    /// `(Class array, Class value)`: the slow path of `StoreCheck`.
    CheckStore,
    /// `(Class actual, Class wanted) boolean`: the slow path of a type test.
    IsSubtype,
    /// `(Class)`: the slow path of `InitCheck`, taken when the class's `init_state` is not zero.
    Initialize,
    /// This and the rest are the methods of `captive.parallel.Tasks`, and are absent unless something forks.
    RunWorker,
    OpenJob,
    Claim,
    ClaimElements,
    RunLoop,
    Fork,
    Join,
    CloseJob,
    AwaitTurn,
}

/// The classes that a reference can have.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Classes {
    /// Sorted. Empty when it is always null.
    Among(Arc<[ClassId]>),
    /// Any instantiated subtype. Where arrays of references are among those, so are array classes made at run time.
    Below(ClassId),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ReferenceFact {
    pub nullable: bool,
    pub classes: Classes,
}

/// What holds in every run. Where there is no entry, nothing is known.
#[derive(Default)]
pub struct Facts {
    pub fields: FxHashMap<FieldId, ReferenceFact>,
    /// By method and position, the receiver first.
    pub parameters: FxHashMap<(MethodId, usize), ReferenceFact>,
    pub results: FxHashMap<MethodId, ReferenceFact>,
    /// Every class that has instances.
    pub instantiated: BTreeSet<ClassId>,
    /// For each class and interface, its instantiated subtypes, sorted. Array types are not keys.
    pub subtypes: FxHashMap<ClassId, Vec<ClassId>>,
    /// Fields that running code may write. Any other, unless it is opaque, keeps its first value.
    pub written_fields: FxHashSet<FieldId>,
    /// The arguments of calls and raw accesses as the frontend left them. Only purity asks for these.
    pub operands: FxHashMap<(MethodId, Value), ReferenceFact>,
    /// No fact, but a guide to effort. Absent at `-O0`.
    pub estimate: Option<Arc<Estimate>>,
    /// `place` left calls alone for want of room for more copies of methods.
    pub copies_ran_out: bool,
    /// Set under `--inline-depth`.
    pub capture_limit: Option<CaptureLimit>,
    /// The classes of which some instances are given the `UNSHARED` bit.
    pub unshared_classes: BTreeSet<ClassId>,
    /// The roots that the pool of `--parallel` calls, once for each iteration or call.
    pub tasks: BTreeSet<MethodId>,
    pub inspected: Vec<Inspected>,
}

/// A point whose heap `captive shape` describes. A `KeepAlive` of null marks it, and one for each variable follows.
pub struct Inspected {
    pub method: MethodId,
    pub offset: u32,
    pub variables: Vec<String>,
}

/// How many calls an object may be returned through and still be kept off the heap.
pub struct CaptureLimit {
    pub depth: u32,
    /// A method, and the method and bytecode offset of an allocation that it captures within that depth.
    pub captured: FxHashSet<(MethodId, MethodId, u32)>,
}

/// A link in the chain of calls that makes a method reachable.
pub struct Step {
    pub method: MethodId,
    /// The line of the call to the next step; `None` for the last, or when unknown.
    pub line: Option<u32>,
}

impl Program {
    pub fn starts_threads(&self) -> bool {
        self.helpers.contains_key(&Helper::RunThread)
    }

    /// Whether `--parallel` runs tasks on threads of the runtime's own, which share nothing that they change.
    pub fn forks(&self) -> bool {
        self.helpers.contains_key(&Helper::RunWorker)
    }

    /// The chain from a root to a method given as `a.b.Class.name`, `Class.name` or with a descriptor.
    pub fn why(&self, pattern: &str) -> Option<Vec<Step>> {
        let matches = |&method: &MethodId| self.world.is_named(method, pattern);
        self.functions.keys().copied().filter(matches).map(|method| self.chain_to(method)).min_by_key(Vec::len)
    }

    pub fn chain_to(&self, method: MethodId) -> Vec<Step> {
        let mut steps = vec![Step { method, line: None }];
        while let Some(&(caller, offset)) = steps.last().and_then(|step| self.reached_from.get(&step.method)) {
            steps.push(Step { method: caller, line: self.world[caller].line(offset).try_into().ok() });
        }
        steps.reverse();
        steps
    }
}

impl Dispatch {
    /// Groups receivers by the method that they select. An array class stands for those made at run time too.
    pub fn new(world: &World, method: MethodId, receivers: impl IntoIterator<Item = ClassId>) -> Dispatch {
        let mut cases: BTreeMap<MethodId, Vec<ClassId>> = BTreeMap::new();
        for class in receivers {
            if let Some(target) = world.select(class, method) {
                cases.entry(target).or_default().push(class);
            }
        }
        Dispatch { method, cases: cases.into_iter().collect() }
    }

    pub fn target_of(&self, class: ClassId) -> Option<MethodId> {
        self.cases.iter().find(|(_, classes)| classes.contains(&class)).map(|&(target, _)| target)
    }

    pub fn targets(&self) -> impl Iterator<Item = MethodId> {
        self.cases.iter().map(|&(target, _)| target)
    }
}
