//! What scalar replacement knows at one point of a function.

use std::collections::BTreeMap;

use crate::ir::{Location, Value};
use crate::world::{ClassId, FieldId, Storage};

/// An object is named by the allocation that makes it, or by the block parameter into which several merge.
pub type Object = Value;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand {
    Real(Value),
    Object(Object),
}

#[derive(Clone, Debug)]
pub struct Shape {
    pub class: ClassId,
    /// Each field, or `None` for each element of an array.
    pub slots: Vec<(Option<FieldId>, Storage)>,
    pub location: Location,
    /// The allocations that may have made it.
    pub sources: Vec<Value>,
}

impl Shape {
    pub fn matches(&self, other: &Shape) -> bool {
        self.class == other.class && self.slots.len() == other.slots.len()
    }
}

/// An object that has not been allocated.
#[derive(Clone, Debug)]
pub struct Virtual {
    pub slots: Vec<Operand>,
    /// How often the thread has locked it.
    pub locks: u32,
}

#[derive(Clone, Debug)]
pub enum Status {
    Virtual(Virtual),
    Allocated(Value),
}

#[derive(Clone, Debug, Default)]
pub struct State(pub BTreeMap<Object, Status>);

impl State {
    pub fn virtual_object(&self, object: Object) -> Option<&Virtual> {
        if let Some(Status::Virtual(it)) = self.0.get(&object) { Some(it) } else { None }
    }

    pub fn virtual_mut(&mut self, object: Object) -> &mut Virtual {
        let Some(Status::Virtual(it)) = self.0.get_mut(&object) else { unreachable!("{object} is not virtual") };
        it
    }

    pub fn if_virtual(&self, operand: Operand) -> Option<Object> {
        match operand {
            Operand::Object(object) if self.virtual_object(object).is_some() => Some(object),
            _ => None,
        }
    }

    /// How many references lead to each object, from the roots and from the virtual objects that they reach.
    pub fn count_references(&self, roots: impl IntoIterator<Item = Operand>) -> BTreeMap<Object, u32> {
        let mut counts = BTreeMap::new();
        let mut waiting: Vec<Operand> = roots.into_iter().collect();
        while let Some(operand) = waiting.pop() {
            let Operand::Object(object) = operand else { continue };
            let count = counts.entry(object).or_insert(0);
            *count += 1;
            if *count == 1 {
                waiting.extend(self.virtual_object(object).iter().flat_map(|it| &it.slots));
            }
        }
        counts
    }
}
