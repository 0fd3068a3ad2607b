//! The classes that a reference can have, and whether it can be null.

use std::sync::Arc;

use super::Context;
use crate::ir::{Callee, Classes, Function, Op, ReferenceFact, Value};
use crate::probe::limit;
use crate::world::{ClassId, Constant, MethodId, Storage};

// Larger sets are neither joined nor split.
limit!(MOST_CLASSES: usize = 24, down to 1);
const MOST_DIMENSIONS: u32 = 4;

impl ReferenceFact {
    pub fn exactly(class: ClassId) -> ReferenceFact {
        ReferenceFact { nullable: false, classes: Classes::Among(Arc::new([class])) }
    }

    pub fn always_null() -> ReferenceFact {
        ReferenceFact { nullable: true, classes: Classes::Among(Arc::new([])) }
    }

    pub fn is_always_null(&self) -> bool {
        self.nullable && matches!(&self.classes, Classes::Among(classes) if classes.is_empty())
    }

    pub fn without_null(&self) -> ReferenceFact {
        ReferenceFact { nullable: false, classes: self.classes.clone() }
    }
}

impl<'a> Context<'a> {
    pub fn any_reference(&self) -> ReferenceFact {
        ReferenceFact { nullable: true, classes: Classes::Below(self.world.known.object) }
    }

    /// Whether array classes made at run time, which no list holds, may be below the class.
    fn is_above_arrays(&self, class: ClassId) -> bool {
        let known = &self.world.known;
        self.world[class].is_array() || [known.object, known.cloneable, known.serializable].contains(&class)
    }

    /// Every class, when they can be listed.
    pub fn listed<'b>(&self, classes: &'b Classes) -> Option<&'b [ClassId]>
    where
        'a: 'b,
    {
        match classes {
            Classes::Among(classes) => Some(classes),
            Classes::Below(class) if self.has_no_subtypes(*class) => Some(std::slice::from_ref(class)),
            Classes::Below(class) if self.is_above_arrays(*class) => None,
            Classes::Below(class) => self.facts.subtypes.get(class).map(Vec::as_slice),
        }
    }

    fn has_no_subtypes(&self, class: ClassId) -> bool {
        match self.world[class].component() {
            Some(component) => self.has_no_subtypes(component),
            None => self.world[class].flags & crate::classpath::class_file::access::FINAL != 0,
        }
    }

    pub fn exact_class(&self, classes: &Classes) -> Option<ClassId> {
        if let &[class] = self.listed(classes)? { Some(class) } else { None }
    }

    /// Whether an object is an instance of `wanted`, if all of these classes agree.
    pub fn instance_test(&self, classes: &Classes, wanted: ClassId) -> Option<bool> {
        if matches!(classes, Classes::Below(class) if self.world.is_subtype(*class, wanted)) {
            return Some(true);
        }
        let mut answers = self.listed(classes)?.iter().map(|&class| self.world.is_subtype(class, wanted));
        let first = answers.next().unwrap_or(true);
        answers.all(|answer| answer == first).then_some(first)
    }

    pub fn may_be(&self, classes: &Classes, class: ClassId) -> bool {
        match classes {
            Classes::Among(classes) => classes.binary_search(&class).is_ok(),
            Classes::Below(above) => self.world.is_subtype(class, *above),
        }
    }

    /// As `may_be`, for a receiver of a `Dispatch`, where an array class stands for others too.
    pub fn may_receive(&self, classes: &Classes, class: ClassId) -> bool {
        let may_be_array = || match classes {
            Classes::Among(classes) => classes.iter().any(|&it| self.world[it].is_array()),
            Classes::Below(above) => self.is_above_arrays(*above),
        };
        self.may_be(classes, class) || self.world[class].is_array() && may_be_array()
    }

    /// At least those that pass the test.
    pub fn filter(&self, classes: &Classes, keep: impl Fn(ClassId) -> bool) -> Classes {
        match self.listed(classes).filter(|listed| MOST_CLASSES.allows(listed.len())) {
            Some(listed) => Classes::Among(listed.iter().copied().filter(|&class| keep(class)).collect()),
            None => classes.clone(),
        }
    }

    /// At least those that are subtypes of `wanted`.
    pub fn narrow(&self, classes: &Classes, wanted: ClassId) -> Classes {
        let fits = |class: &ClassId| self.world.is_subtype(*class, wanted);
        match classes {
            Classes::Below(class) if fits(class) => classes.clone(),
            Classes::Below(class) if self.world.is_subtype(wanted, *class) => Classes::Below(wanted),
            _ => match self.listed(classes) {
                Some(listed) => Classes::Among(listed.iter().copied().filter(fits).collect()),
                None => Classes::Below(wanted),
            },
        }
    }

    pub fn join(&self, a: &ReferenceFact, b: &ReferenceFact) -> ReferenceFact {
        ReferenceFact { nullable: a.nullable || b.nullable, classes: self.join_classes(&a.classes, &b.classes) }
    }

    fn join_classes(&self, a: &Classes, b: &Classes) -> Classes {
        let covers = |outer: &Classes, inner: &Classes| match (outer, inner) {
            (Classes::Below(class), _) => self.instance_test(inner, *class) == Some(true),
            (_, Classes::Among(classes)) => classes.is_empty(),
            _ => false,
        };
        match (self.listed(a), self.listed(b)) {
            _ if a == b || covers(a, b) => a.clone(),
            _ if covers(b, a) => b.clone(),
            (Some(a), Some(b)) if MOST_CLASSES.allows(a.len().max(b.len())) => {
                let mut union = [a, b].concat();
                union.sort_unstable();
                union.dedup();
                Classes::Among(union.into())
            }
            _ => Classes::Below(self.world.known.object),
        }
    }

    /// What the elements of such arrays can be.
    pub fn element_type(&self, arrays: &Classes) -> ReferenceFact {
        let component = match arrays {
            Classes::Below(class) => self.world[*class].component(),
            Classes::Among(classes) => {
                let mut components = classes.iter().filter_map(|&class| self.world[class].component());
                let widest =
                    |a, b| [(a, b), (b, a)].into_iter().find(|&(a, b)| self.world.is_subtype(a, b)).map(|it| it.1);
                components.next().and_then(|first| components.try_fold(first, widest))
            }
        };
        ReferenceFact { nullable: true, classes: Classes::Below(component.unwrap_or(self.world.known.object)) }
    }

    pub fn parameter_type(&self, method: MethodId, position: usize) -> ReferenceFact {
        let fact = self.facts.parameters.get(&(method, position)).cloned().unwrap_or_else(|| self.any_reference());
        if position == 0 && !self.world[method].is_static() { fact.without_null() } else { fact }
    }

    /// What an instruction gives, whatever its arguments.
    pub fn result_type(&self, op: &Op) -> ReferenceFact {
        let below = |class: ClassId| ReferenceFact { nullable: false, classes: Classes::Below(class) };
        let known = match op {
            Op::Constant(Constant::Object(object)) => Some(ReferenceFact::exactly(self.world[*object].class)),
            Op::Constant(_) => Some(ReferenceFact::always_null()),
            Op::New(class, _) | Op::NewArray(class, _) => Some(ReferenceFact::exactly(*class)),
            Op::ClassOf => Some(ReferenceFact::exactly(self.world.known.class)),
            Op::Caught => Some(below(self.world.known.throwable)),
            Op::LoadField(field) | Op::LoadStatic(field) => self.facts.fields.get(field).cloned(),
            Op::Call(Callee::Direct(method)) => self.facts.results.get(method).cloned(),
            Op::Call(Callee::Virtual(dispatch)) if MOST_CLASSES.allows(dispatch.cases.len()) => {
                let mut results = dispatch.targets().map(|target| self.facts.results.get(&target));
                let first = results.next().flatten().cloned();
                first.and_then(|first| results.try_fold(first, |all, next| Some(self.join(&all, next?))))
            }
            _ if op.is_allocation() => Some(below(self.world.known.object)),
            _ => None,
        };
        known.unwrap_or_else(|| self.any_reference())
    }

    /// What a value's definition tells, without the tests around it.
    pub fn defined_type(&self, function: &Function, value: Value) -> ReferenceFact {
        self.defined_type_within(function, value, MOST_DIMENSIONS)
    }

    fn defined_type_within(&self, function: &Function, value: Value, depth: u32) -> ReferenceFact {
        let Some(depth) = depth.checked_sub(1) else { return self.any_reference() };
        match function.parameters().iter().position(|&parameter| parameter == value) {
            Some(position) => self.parameter_type(function.method, position),
            None if function[value].op == Op::LoadElement(Storage::Reference) => {
                self.element_type(&self.defined_type_within(function, function[value].arguments[0], depth).classes)
            }
            None => self.result_type(&function[value].op),
        }
    }
}
