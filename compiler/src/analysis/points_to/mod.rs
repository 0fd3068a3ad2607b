//! Which objects each value of the program may refer to, for each chain of calls from `main`. Shapes, disjoint
//! reachability and the search for parallel work all start from this.
//!
//! Calls of the library that do input and output are not followed. What they are given *escapes*: any escaped object
//! may be any other, may hold any other, and may change at any time.

mod calls;
mod demand;
mod image;
mod library;
pub mod slice;
mod solve;
mod unseen;

use std::collections::{BTreeMap, BTreeSet};

use cranelift_entity::{EntityRef, PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

pub use library::{Stated, heap_op, is_plain_value, stated};

use crate::ir::{Function, Program, Value};
use crate::world::{ClassId, FieldId, MethodId, ObjectId, World};

/// A method, as called along one chain of calls. A recursive cycle has one context for each of its methods.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Context(u32);
entity_impl!(Context, "context");

/// The objects of one class that one instruction allocates in one context, or some objects of the image.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Label(u32);
entity_impl!(Label, "label");

impl Label {
    /// The library's own objects.
    pub const OUTSIDE: Label = Label(0);
    /// The image's arrays of length zero, which hold nothing.
    pub const EMPTY: Label = Label(1);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Slot {
    Field(FieldId),
    Elements,
}

/// An instruction in a context.
pub type Point = (Context, Value);
/// A reference that a slot may hold.
pub type Link = (Label, Slot, Label);
pub type Labels = SmallVec<[Label; 2]>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Source {
    Library,
    Site(Point),
    Image,
}

pub struct LabelData {
    pub source: Source,
    /// `None` when it is chosen at run time.
    pub class: Option<ClassId>,
    pub has_escaped: bool,
    /// Where it escaped, if an instruction is to blame.
    pub escaped_at: Option<Point>,
}

pub struct ContextData {
    pub method: MethodId,
    pub callers: Vec<Point>,
    /// It may run when the analysis does not see it: the library calls it, perhaps on another thread.
    pub is_loose: bool,
    pub is_in_initializer: bool,
    pub is_recursive: bool,
    first_variable: usize,
}

#[derive(Default)]
pub struct Call {
    pub callees: SmallVec<[Context; 1]>,
    /// A target that is not followed.
    pub skipped: Option<MethodId>,
}

pub struct PointsTo<'a> {
    pub program: &'a Program,
    pub contexts: PrimaryMap<Context, ContextData>,
    pub labels: PrimaryMap<Label, LabelData>,
    /// The runtime's boot method.
    pub root: Context,
    /// For calls, and for the checks that may run one of the user's class initialisers.
    calls: FxHashMap<Point, Call>,
    /// Sorted sets.
    variables: Vec<Labels>,
    slots: BTreeMap<(Label, Slot), usize>,
    statics: BTreeMap<FieldId, usize>,
    /// The user's static fields that loose code touches.
    wild_statics: BTreeSet<FieldId>,
    pub image: BTreeMap<ObjectId, Label>,
}

impl<'a> PointsTo<'a> {
    /// `None` if the program is too large for the budget.
    pub fn of(program: &'a Program) -> Option<PointsTo<'a>> {
        solve::EFFORTS.into_iter().find_map(|effort| solve::solve(program, effort))
    }

    pub fn world(&self) -> &'a World {
        &self.program.world
    }

    pub fn function(&self, context: Context) -> &'a Function {
        &self.program.functions[&self.contexts[context].method]
    }

    pub fn of_value(&self, (context, value): Point) -> &[Label] {
        &self.variables[self.contexts[context].first_variable + value.index()]
    }

    pub fn of_slot(&self, label: Label, slot: Slot) -> &[Label] {
        match self.slots.get(&(label, slot)) {
            _ if self.has_escaped(label) => &[Label::OUTSIDE],
            Some(&variable) => &self.variables[variable],
            None => &[],
        }
    }

    pub fn of_static(&self, field: FieldId) -> &[Label] {
        self.statics.get(&field).map_or(&[Label::OUTSIDE], |&variable| &self.variables[variable])
    }

    /// Every reference that an object may hold, unless the object has escaped.
    pub fn edges(&self) -> impl Iterator<Item = Link> {
        let slots = self.slots.iter().filter(|((label, _), _)| !self.has_escaped(*label));
        slots.flat_map(|(&(label, slot), &variable)| self.variables[variable].iter().map(move |&to| (label, slot, to)))
    }

    pub fn slots_of(&self, label: Label) -> impl Iterator<Item = Slot> {
        self.slots.range((label, Slot::Field(FieldId::default()))..=(label, Slot::Elements)).map(|(key, _)| key.1)
    }

    /// What the code that is followed stores in an object, whether or not it has escaped.
    pub fn ever_held(&self, label: Label) -> impl Iterator<Item = Label> {
        self.slots_of(label).flat_map(move |slot| &self.variables[self.slots[&(label, slot)]]).copied()
    }

    pub fn user_statics(&self) -> impl Iterator<Item = FieldId> {
        self.statics.keys().copied()
    }

    pub fn call(&self, point: Point) -> Option<&Call> {
        self.calls.get(&point)
    }

    pub fn callees(&self, point: Point) -> &[Context] {
        self.calls.get(&point).map_or(&[], |call| &call.callees)
    }

    pub fn has_escaped(&self, label: Label) -> bool {
        self.labels[label].has_escaped
    }

    /// Whether only code that the analysis sees can touch the field.
    pub fn is_tame(&self, field: FieldId) -> bool {
        library::is_users_static(self.world(), field) && !self.wild_statics.contains(&field)
    }

    /// Whether an object with the label may have the slot.
    pub fn may_hold(&self, label: Label, slot: Slot) -> bool {
        let world = self.world();
        label != Label::EMPTY
            && self.labels[label].class.is_none_or(|class| match slot {
                Slot::Field(field) => world.is_subtype(class, world[field].class),
                Slot::Elements => world[class].is_array(),
            })
    }

    pub fn type_name(&self, label: Label) -> String {
        match self.labels[label].class {
            Some(class) => self.world().type_name(class),
            None if self.labels[label].source == Source::Library => "an object of the library".to_owned(),
            None => "java.lang.Object[]".to_owned(),
        }
    }
}
