//! The vocabulary of points-to graphs: nodes, the labels of edges, and the reasons recorded with them.

use cranelift_entity::entity_impl;
use smallvec::SmallVec;

use crate::ir::Value;
use crate::world::{ClassId, FieldId, MethodId};

/// An allocating instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Site {
    pub method: MethodId,
    pub value: Value,
}

/// What is known of an inside node's objects.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Allocation {
    /// Exact.
    pub class: Option<ClassId>,
    /// The shortest chain of calls that leads to the site.
    pub depth: u8,
    /// A loop or a recursion in that chain may make any number of them.
    pub many: bool,
}

impl Allocation {
    /// For the other kinds of node.
    pub const NONE: Allocation = Allocation { class: None, depth: u8::MAX, many: false };

    /// Both are of one site.
    pub fn join(&mut self, other: Allocation) {
        *self = Allocation { class: other.class, depth: self.depth.min(other.depth), many: self.many || other.many };
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Field {
    Named(FieldId),
    /// Every element of an array.
    Elements,
    /// Stands for each of the above, as `clone` and raw accesses need.
    Any,
    /// Labels an outside edge to the object itself, if it is an instance of the class. It lets a
    /// summary say that a receiver escapes only when a call selects a certain target.
    As(ClassId),
    /// The same, if no likely code makes objects of its class.
    AsUnlikely,
    /// Labels an outside edge to the result of a [pending](super::pending) call on the object, by the call's join.
    Call(MethodId),
}

impl Field {
    pub fn overlaps(self, other: Field) -> bool {
        self == other || self == Field::Any || other == Field::Any
    }
}

/// Where a path of outside edges starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Root {
    Parameter(u16),
    Inside(Site),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Node {
    /// Every object that the whole program may reach.
    Global,
    /// The empty arrays of the image. They are global, but nothing can be stored in them, so the placeholder
    /// in a new `ArrayList` does not make its elements escape.
    Empty,
    Parameter(u16),
    /// Objects that the method or its callees allocate.
    Inside(Site),
    /// Objects read from a field that code outside the method may have written. Naming them by root
    /// and field unifies redundant load nodes as they are made, and keeps recursive structures finite.
    Load(Root, Field),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct NodeId(u32);
entity_impl!(NodeId, "node");

impl NodeId {
    pub const GLOBAL: NodeId = NodeId(0);
    pub const EMPTY: NodeId = NodeId(1);
}

/// Sorted.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct NodeSet(SmallVec<[NodeId; 4]>);

impl NodeSet {
    /// Whether it is new.
    pub fn insert(&mut self, node: NodeId) -> bool {
        // Nodes mostly come in the order in which they were made.
        if self.0.last().is_none_or(|&last| last < node) {
            self.0.push(node);
            return true;
        }
        self.0.binary_search(&node).map_err(|index| self.0.insert(index, node)).is_err()
    }
}

impl std::ops::Deref for NodeSet {
    type Target = [NodeId];

    fn deref(&self) -> &[NodeId] {
        &self.0
    }
}

/// Who can reach a node's objects. It only grows, and it spreads along inside edges.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reach {
    Captured,
    /// The caller, once the method has returned.
    Returned,
    /// Whoever can reach an argument, while the method runs.
    Outside,
    Global,
}

/// What is done to an object, other than following or storing references.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Effect {
    Write(Field),
    Lock,
    /// A parameter is stored, if only in a captured object. It may then come back as a load node in a callee, whose
    /// writes summaries leave out. Not recorded when they keep write sets.
    Hold,
    /// C code or a raw access sees it, header included: identity hashes, `wait` and `holdsLock` do this.
    /// On the global node it stands for input, output and unanalysable calls.
    Expose,
}

/// The instruction behind an edge, an effect or an escape.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cause {
    /// `None` for a `return`.
    pub at: Option<Value>,
    /// When a call does it: the target, and the index in its summary of the node that it is done to.
    pub callee: Option<(MethodId, u16)>,
}

/// Why a node has its reach.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    Returned,
    StoredIn(NodeId, Field),
    StoredInStatic(FieldId),
    Thrown,
    /// The collector handles reference objects and their referents.
    ReferenceObject,
    RawStore,
    AddressTaken,
    PassedToC,
    /// An indirect call, or one with too many targets.
    UnanalysableCall,
    /// It meets code that is expected not to run, which is analysed only roughly.
    Unlikely,
    /// The callee's summary says so; its own graph tells why.
    EscapesInCallee,
    /// The method, or the recursive cycle that it is in, is past a bound of the analysis.
    OverBudget,
}
