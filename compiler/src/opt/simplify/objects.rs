//! Checks, type tests, allocations and calls, decided by the ranges and classes of their arguments.

use std::sync::Arc;

use super::{Outcome, Simplifier};
use crate::ir::{Callee, Classes, Condition, Dispatch, Op, Place, Value};
use crate::probe::fired;
use crate::world::{ClassId, ClassKind, Constant, Kind, Storage};

impl Simplifier<'_> {
    pub(super) fn improve_object_operation(&mut self, value: Value) -> Outcome {
        let arguments = self.function[value].arguments.clone();
        if let Some(passes) = self.check_passes(&self.function[value].op, &arguments) {
            return if passes { Outcome::Remove } else { Outcome::Fails };
        }
        let (context, world) = (self.context, self.context.world);
        let improved = match self.function[value].op.clone() {
            Op::InstanceOf(class) => (context.instance_test(&self.type_of(arguments[0]).classes, class) == Some(true))
                .then(|| {
                    let null = self.constant(Constant::Null);
                    self.rewrite(value, Op::Compare(Condition::NotEqual), &[arguments[0], null])
                }),
            Op::ClassOf => {
                let mirror = context.exact_class(&self.type_of(arguments[0]).classes).and_then(|it| world[it].mirror);
                mirror.map(|mirror| Outcome::Replace(self.constant(mirror.into())))
            }
            Op::ArrayLength => self.length_of(value, arguments[0]),
            Op::NewOfClass => (self.mirrored(arguments[0]))
                .filter(|&class| {
                    world[class].kind == ClassKind::Instance && context.facts.instantiated.contains(&class)
                })
                .map(|class| self.rewrite(value, Op::New(class, Place::Heap), &[])),
            Op::NewArrayOfClass => (self.mirrored(arguments[0]).filter(|&class| world[class].is_array()))
                .map(|class| self.rewrite(value, Op::NewArray(class, Place::Heap), &arguments[1..])),
            Op::CopyElements(_) if self.range_of(arguments[4]).single() == Some(0) => Some(Outcome::Remove),
            Op::CopyElements(None) => (self.element_storage(arguments[0]).or(self.element_storage(arguments[2])))
                .map(|storage| self.rewrite(value, Op::CopyElements(Some(storage)), &arguments)),
            Op::Call(Callee::Direct(method)) if world[method].effects.finds_caller => self.inlined_caller(value),
            Op::Call(Callee::Virtual(dispatch)) => self
                .narrow_dispatch(&dispatch, arguments[0])
                .map(|callee| self.rewrite(value, Op::Call(callee), &arguments)),
            _ => None,
        };
        improved.unwrap_or(Outcome::Keep)
    }

    /// The inlined calls are the innermost frames that a walk of the stack would see, so where they reach far enough
    /// they give its answer. Any class in the packages of reflection is left for the walk to judge.
    fn inlined_caller(&mut self, call: Value) -> Option<Outcome> {
        let (world, positions) = (self.context.world, self.function.positions(self.function[call].location));
        let caller = positions.map(|position| &world[position.method]).filter(|method| !method.hidden).nth(2)?;
        let class = &world[caller.class];
        let mirror =
            class.mirror.filter(|_| !matches!(class.package(), "java/lang/reflect" | "jdk/internal/reflect"))?;
        fired!("caller known");
        Some(Outcome::Replace(self.constant(mirror.into())))
    }

    fn check_passes(&self, op: &Op, arguments: &[Value]) -> Option<bool> {
        let here = self.here();
        match *op {
            Op::NullCheck => {
                let fact = self.type_of(arguments[0]);
                (!fact.nullable || fact.is_always_null()).then_some(!fact.nullable)
            }
            Op::ZeroCheck => self.known_at(arguments[0], &here).is_true(),
            Op::SizeCheck => {
                let range = self.range_of(arguments[0]);
                (range.low >= 0 || range.high < 0).then_some(range.low >= 0)
            }
            Op::BoundsCheck => {
                let index = self.range_of(arguments[0]);
                let is_less = self.decide(Condition::Less, arguments[0], arguments[1], &here);
                if index.high < 0 { Some(false) } else { is_less.filter(|&is_less| !is_less || index.low >= 0) }
            }
            Op::Cast(class) => {
                let fact = self.type_of(arguments[0]);
                self.context.instance_test(&fact.classes, class).filter(|&passes| passes || !fact.nullable)
            }
            Op::StoreCheck => self.always_fits(arguments[0], arguments[1]).then_some(true),
            _ => None,
        }
    }

    fn always_fits(&self, array: Value, value: Value) -> bool {
        let source = &self.function[value];
        if source.op == Op::LoadElement(Storage::Reference) && source.arguments[0] == array {
            return true;
        }
        let (arrays, fact) = (self.type_of(array).classes, self.type_of(value));
        let fits = |&class: &ClassId| {
            let component = self.context.world[class].component();
            component.is_some_and(|component| self.context.instance_test(&fact.classes, component) == Some(true))
        };
        fact.is_always_null() || self.context.listed(&arrays).is_some_and(|arrays| arrays.iter().all(fits))
    }

    fn mirrored(&self, value: Value) -> Option<ClassId> {
        self.context.world[self.function.constant(value)?.object()?].mirror_of
    }

    fn length_of(&mut self, value: Value, array: Value) -> Option<Outcome> {
        let source = &self.function[array];
        Some(match source.op {
            Op::NewArray(..) | Op::NewArrayOfClass => Outcome::Replace(*source.arguments.last()?),
            Op::Clone => self.rewrite(value, Op::ArrayLength, &[source.arguments[0]]),
            Op::Constant(Constant::Object(object)) => {
                Outcome::Replace(self.integer(self.context.world[object].length()? as i64, Kind::Int))
            }
            _ => return None,
        })
    }

    fn element_storage(&self, array: Value) -> Option<Storage> {
        let storage = |class: ClassId| self.context.world[class].element();
        let found = match self.type_of(array).classes {
            Classes::Below(class) => storage(class),
            Classes::Among(classes) => {
                storage(*classes.first()?).filter(|&first| classes.iter().all(|&it| storage(it) == Some(first)))
            }
        };
        found.map(|storage| if storage == Storage::Boolean { Storage::Byte } else { storage })
    }

    /// `None` unless fewer targets are left. Receivers alone are not worth a new `Dispatch`.
    fn narrow_dispatch(&self, dispatch: &Dispatch, receiver: Value) -> Option<Callee> {
        let classes = self.type_of(receiver).classes;
        let possible = |class: &ClassId| self.context.may_receive(&classes, *class);
        let left: Vec<_> = dispatch.cases.iter().filter(|case| case.1.iter().any(possible)).collect();
        match left[..] {
            [] => None,
            [&(target, _)] => Some(Callee::Direct(target)),
            _ if left.len() == dispatch.cases.len() => None,
            _ => {
                let cases = left.iter().map(|case| (case.0, case.1.iter().copied().filter(possible).collect()));
                Some(Callee::Virtual(Arc::new(Dispatch { method: dispatch.method, cases: cases.collect() })))
            }
        }
    }
}
