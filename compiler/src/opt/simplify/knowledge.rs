//! What is known about each value at each point: from its definition, and from the tests and checks passed since.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Simplifier;
use crate::ir::{Block, Callee, Cfg, Classes, Condition, Op, ReferenceFact, Unary, Value};
use crate::opt::range::Range;
use crate::probe::limit;
use crate::world::{ClassId, Constant, Kind, Storage};

// How far back `Scoped` looks, so that a function with very many branches takes linear time.
limit!(WINDOW: usize = 32, down to 1);

/// Items that each hold wherever their block dominates. Later ones are stronger.
#[derive(Clone)]
pub struct Scoped<T>(SmallVec<[(Block, T); 1]>);

impl<T> Default for Scoped<T> {
    fn default() -> Self {
        Scoped(SmallVec::new())
    }
}

impl<T> Scoped<T> {
    pub fn add(&mut self, block: Block, item: T) {
        self.0.push((block, item));
    }

    pub fn at(&self, cfg: &Cfg, block: Block) -> Option<&T> {
        let mut recent = self.0.iter().rev().zip(WINDOW.rounds()).map(|(entry, _)| entry).chain(self.0.first());
        recent.find(|(home, _)| cfg.dominates(*home, block)).map(|(_, item)| item)
    }
}

#[derive(Clone)]
pub enum Known {
    Nothing,
    Range(Range),
    Type(ReferenceFact),
}

impl Known {
    pub fn constant(&self, kind: Kind) -> Option<Constant> {
        match self {
            Known::Range(range) if kind == Kind::Int => range.single().map(|number| Constant::Int(number as i32)),
            Known::Range(range) => range.single().map(Constant::Long),
            Known::Type(fact) => fact.is_always_null().then_some(Constant::Null),
            Known::Nothing => None,
        }
    }

    fn truth(outcome: Option<bool>) -> Known {
        Known::Range(outcome.map_or(Range::BOOLEAN, |holds| Range::exactly(holds.into())))
    }

    pub fn range(&self) -> Range {
        if let Known::Range(range) = self { *range } else { Range::LONG }
    }

    /// Whether an `Int` is other than zero.
    pub fn is_true(&self) -> Option<bool> {
        self.range().compare(Condition::NotEqual, Range::exactly(0))
    }
}

/// The outcomes of a signed comparison for which a condition holds: less, equal and greater are one bit each.
fn orders(condition: Condition) -> Option<u8> {
    Some(match condition {
        Condition::Less => 0b001,
        Condition::Equal => 0b010,
        Condition::Greater => 0b100,
        Condition::Below | Condition::AboveOrEqual => return None,
        _ => 0b111 ^ orders(condition.inverse())?,
    })
}

/// What passing a test tells.
#[derive(Clone, Default)]
pub struct Lessons {
    values: SmallVec<[(Value, Known); 2]>,
    /// Two values, the earlier first, and the orders that they can be in.
    relation: Option<((Value, Value), u8)>,
}

#[derive(Default)]
pub struct Knowledge {
    values: SecondaryMap<Value, Scoped<Known>>,
    relations: FxHashMap<(Value, Value), Scoped<u8>>,
}

/// The end of a block so far, or an edge out of it.
pub struct Point<'p> {
    pub block: Block,
    pub lessons: Option<&'p Lessons>,
    /// Past the edge: what its target's values would be, and the arguments that its parameters stand for.
    pub beyond: &'p [(Value, Known)],
    pub arguments: &'p [(Value, Value)],
}

impl Simplifier<'_> {
    pub(super) fn here(&self) -> Point<'static> {
        Point { block: self.block, lessons: None, beyond: &[], arguments: &[] }
    }

    pub(super) fn known_at(&self, value: Value, point: &Point) -> Known {
        let lessons = point.lessons.map_or(&[][..], |lessons| &lessons.values);
        let recent = point.beyond.iter().chain(lessons.iter().rev()).find(|(it, _)| *it == value).map(|it| &it.1);
        match recent.or_else(|| self.knowledge.values[value].at(&self.cfg, point.block)) {
            Some(known) => known.clone(),
            None => self.known_by_definition(value),
        }
    }

    pub(super) fn known_by_definition(&self, value: Value) -> Known {
        match (self.function.integer(value), self.function[value].kind) {
            (Some(number), _) => Known::Range(Range::exactly(number)),
            (_, Some(Kind::Reference)) => Known::Type(self.context.defined_type(self.function, value)),
            (_, Some(kind @ (Kind::Int | Kind::Long))) => Known::Range(Range::full(kind)),
            _ => Known::Nothing,
        }
    }

    fn type_at(&self, value: Value, point: &Point) -> ReferenceFact {
        if let Known::Type(fact) = self.known_at(value, point) { fact } else { self.context.any_reference() }
    }

    pub(super) fn type_of(&self, value: Value) -> ReferenceFact {
        self.type_at(value, &self.here())
    }

    pub(super) fn range_of(&self, value: Value) -> Range {
        self.known_at(value, &self.here()).range()
    }

    pub(super) fn constant_of(&self, value: Value) -> Option<Constant> {
        self.function
            .constant(value)
            .or_else(|| self.known_at(value, &self.here()).constant(self.function[value].kind?))
    }

    pub(super) fn join(&self, a: &Known, b: &Known) -> Known {
        match (a, b) {
            (Known::Range(a), Known::Range(b)) => Known::Range(a.join(*b)),
            (Known::Type(a), Known::Type(b)) => Known::Type(self.context.join(a, b)),
            _ => Known::Nothing,
        }
    }

    /// What an instruction gives, by what is known of its arguments at a point.
    pub(super) fn infer(&self, value: Value, point: &Point) -> Known {
        let instruction = &self.function[value];
        let Some(kind) = instruction.kind else { return Known::Nothing };
        let known = |position: usize| self.known_at(instruction.arguments[position], point);
        let fact = |position: usize| self.type_at(instruction.arguments[position], point);
        let is_integer = |kind: Option<Kind>| matches!(kind, Some(Kind::Int | Kind::Long));
        let from_integer = instruction.arguments.first().is_some_and(|&first| is_integer(self.function[first].kind));
        match instruction.op {
            Op::Compare(condition) => {
                Known::truth(self.decide(condition, instruction.arguments[0], instruction.arguments[1], point))
            }
            Op::InstanceOf(class) => Known::truth(match fact(0) {
                fact if fact.is_always_null() => Some(false),
                fact => self.context.instance_test(&fact.classes, class).filter(|&passes| !passes || !fact.nullable),
            }),
            Op::Select => match known(0).is_true() {
                Some(holds) => known(if holds { 1 } else { 2 }),
                None => self.join(&known(1), &known(2)),
            },
            Op::ThreeWay { .. } => Known::Range(Range::new(-1, 1)),
            Op::ArrayLength => Known::Range(Range::LENGTH),
            Op::LoadElement(_) if let Some(entries) = self.table_entries(value) => entries,
            Op::Clone => Known::Type(fact(0).without_null()),
            Op::LoadElement(Storage::Reference) => Known::Type(self.context.element_type(&fact(0).classes)),
            _ if !is_integer(instruction.kind) => self.known_by_definition(value),
            Op::Unary(unary) if from_integer && unary != Unary::Reinterpret => {
                Known::Range(known(0).range().unary(unary, kind))
            }
            Op::Binary(binary) => Known::Range(known(0).range().binary(binary, known(1).range(), kind)),
            Op::LoadField(field) | Op::LoadStatic(field) => {
                Known::Range(Range::stored(self.context.world[field].storage))
            }
            Op::LoadElement(storage) | Op::Raw(storage, _) => Known::Range(Range::stored(storage)),
            _ => self.known_by_definition(value),
        }
    }

    /// The outcome of a comparison, if it is certain.
    pub(super) fn decide(&self, condition: Condition, a: Value, b: Value, point: &Point) -> Option<bool> {
        let passed = |value: Value| point.arguments.iter().find(|it| it.0 == value).map_or(value, |it| it.1);
        let by_values = match self.function[a].kind? {
            Kind::Float | Kind::Double => return None,
            Kind::Reference => {
                self.are_same(a, b, [passed(a), passed(b)], point).map(|same| same == (condition == Condition::Equal))
            }
            _ => self.known_at(a, point).range().compare(condition, self.known_at(b, point).range()),
        };
        by_values.or_else(|| {
            let (pair, wanted) = relation(condition, passed(a), passed(b))?;
            let possible = self.possible_orders(pair, point);
            (possible & wanted == possible || possible & wanted == 0).then_some(possible & wanted != 0)
        })
    }

    fn possible_orders(&self, pair: (Value, Value), point: &Point) -> u8 {
        let on_edge = point.lessons.and_then(|lessons| lessons.relation).filter(|it| it.0 == pair).map(|it| it.1);
        let before = || self.knowledge.relations.get(&pair)?.at(&self.cfg, point.block).copied();
        if pair.0 == pair.1 { 0b010 } else { on_edge.or_else(before).unwrap_or(0b111) }
    }

    fn are_same(&self, a: Value, b: Value, passed: [Value; 2], point: &Point) -> Option<bool> {
        if let [Some(a), Some(b)] = passed.map(|value| self.function.constant(value)) {
            return Some(a == b);
        }
        if let Some((object, class)) = self.class_test(a, b) {
            let classes = self.type_at(object, point).classes;
            let is_exact = self.context.exact_class(&classes) == Some(class);
            return (is_exact || !self.context.may_be(&classes, class)).then_some(is_exact);
        }
        let (left, right) = (self.type_at(a, point), self.type_at(b, point));
        if left.is_always_null() && right.is_always_null() {
            return Some(true);
        }
        let excludes = |a: &Classes, b: &Classes| match a {
            Classes::Among(few) if few.len() <= 1 => !few.iter().any(|&it| self.context.may_be(b, it)),
            _ => false,
        };
        let disjoint = excludes(&left.classes, &right.classes) || excludes(&right.classes, &left.classes);
        (disjoint && !(left.nullable && right.nullable) || self.are_distinct_objects(passed[0], passed[1]))
            .then_some(false)
    }

    /// The object and the class, if `a` is an object's class and `b` a constant one.
    fn class_test(&self, a: Value, b: Value) -> Option<(Value, ClassId)> {
        let class = self.context.world[self.function.constant(b)?.object()?].mirror_of?;
        (self.function[a].op == Op::ClassOf).then(|| (self.function[a].arguments[0], class))
    }

    /// What follows from an `Int` being, or not being, other than zero.
    pub(super) fn lessons(&self, test: Value, holds: bool) -> Lessons {
        let mut lessons = Lessons::default();
        let arguments = &self.function[test].arguments;
        let against_zero = if holds { Condition::NotEqual } else { Condition::Equal };
        lessons.values.push((test, Known::Range(self.range_of(test).satisfying(against_zero, Range::exactly(0)))));
        match self.function[test].op {
            Op::Compare(condition) => {
                let condition = if holds { condition } else { condition.inverse() };
                self.add_comparison(&mut lessons, condition, arguments[0], arguments[1]);
            }
            Op::InstanceOf(class) => {
                let fact = self.type_of(arguments[0]);
                let is_other = |it: ClassId| !self.context.world.is_subtype(it, class);
                let fact = match holds {
                    true => ReferenceFact { nullable: false, classes: self.context.narrow(&fact.classes, class) },
                    false => ReferenceFact { classes: self.context.filter(&fact.classes, is_other), ..fact },
                };
                lessons.values.push((arguments[0], Known::Type(fact)));
            }
            _ => {}
        }
        lessons
    }

    pub(super) fn lessons_of_case(&self, value: Value, key: i32) -> Lessons {
        Lessons { values: [(value, Known::Range(Range::exactly(key.into())))].into_iter().collect(), relation: None }
    }

    fn add_comparison(&self, lessons: &mut Lessons, condition: Condition, a: Value, b: Value) {
        let equal = condition == Condition::Equal;
        match self.function[a].kind {
            Some(Kind::Int | Kind::Long) => {
                let (left, right) = (self.range_of(a), self.range_of(b));
                lessons.values.push((a, Known::Range(left.satisfying(condition, right))));
                lessons.values.extend(condition.swapped().map(|it| (b, Known::Range(right.satisfying(it, left)))));
            }
            Some(Kind::Reference) => lessons.values.extend(match self.class_test(a, b) {
                Some((object, class)) if equal => Some((object, Known::Type(ReferenceFact::exactly(class)))),
                Some((object, class)) => {
                    let classes = self.context.filter(&self.type_of(object).classes, |it| it != class);
                    Some((object, Known::Type(ReferenceFact { nullable: false, classes })))
                }
                None if self.function.constant(b).is_none() => None,
                None if equal => Some((a, Known::Type(self.type_of(b)))),
                None => self.type_of(b).is_always_null().then(|| (a, Known::Type(self.type_of(a).without_null()))),
            }),
            _ => return,
        }
        lessons.relation =
            relation(condition, a, b).map(|(pair, orders)| (pair, orders & self.possible_orders(pair, &self.here())));
    }

    pub(super) fn learn(&mut self, value: Value, known: Known) {
        if self.function.constant(value).is_none() && !matches!(known, Known::Nothing) {
            self.knowledge.values[value].add(self.block, known);
        }
    }

    pub(super) fn learn_lessons(&mut self, lessons: &Lessons) {
        for (value, known) in &lessons.values {
            self.learn(*value, known.clone());
        }
        if let Some((pair, orders)) = lessons.relation {
            self.knowledge.relations.entry(pair).or_default().add(self.block, orders);
        }
    }

    /// Records what an instruction gives, and what its completing proves of its arguments.
    pub(super) fn learn_from(&mut self, value: Value) {
        self.learn(value, self.infer(value, &self.here()));
        let instruction = &self.function[value];
        let Some(&first) = instruction.arguments.first() else { return };
        let is_not_null = match instruction.op {
            Op::NullCheck | Op::LoadField(_) | Op::StoreField(_) | Op::ArrayLength | Op::ClassOf => true,
            Op::Call(Callee::Virtual(_)) => true,
            Op::Call(Callee::Direct(method)) => !self.context.world[method].is_static(),
            Op::Cast(class) => {
                let fact = self.type_of(first);
                let classes = self.context.narrow(&fact.classes, class);
                return self.learn(first, Known::Type(ReferenceFact { classes, ..fact }));
            }
            Op::SizeCheck => return self.learn(first, Known::Range(self.range_of(first).meet(Range::LENGTH))),
            Op::BoundsCheck => {
                let length = instruction.arguments[1];
                self.learn(first, Known::Range(self.range_of(first).meet(Range::LENGTH)));
                let mut lessons = Lessons::default();
                self.add_comparison(&mut lessons, Condition::Less, first, length);
                return self.learn_lessons(&lessons);
            }
            _ => false,
        };
        if is_not_null && let fact @ ReferenceFact { nullable: true, .. } = self.type_of(first) {
            self.learn(first, Known::Type(fact.without_null()));
        }
    }
}

fn relation(condition: Condition, a: Value, b: Value) -> Option<((Value, Value), u8)> {
    if a <= b { Some(((a, b), orders(condition)?)) } else { Some(((b, a), orders(condition.swapped()?)?)) }
}
