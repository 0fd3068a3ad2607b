//! The part of the program that handles some chosen objects, as a few kinds of statements. The flow-sensitive
//! analyses run on this, so they pay only for what they are asked about.
//!
//! Invariant: no chosen object has escaped, and the slice has every store into a chosen slot. Code outside it cannot
//! change how the chosen slots link them.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::{Context, Label, Labels, Link, Point, PointsTo, Slot, Source, heap_op, stated};
use crate::analysis::call_graph::targets;
use crate::analysis::liveness::live_references;
use crate::ir::{Block, Cfg, Condition, Edge, Op, Terminator, Value};
use crate::world::{Constant, FieldId, Origin, Storage};

/// Just before the instruction with this index in a block.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Probe {
    pub context: Context,
    pub block: Block,
    pub index: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Variable {
    Local(Value),
    Static(FieldId),
    /// The one object of the image that has this label.
    Image(Label),
}

/// What an instruction does. Its value, if it is chosen, is the local that it sets.
#[derive(Clone, Debug)]
pub enum Statement {
    Allocate(Label),
    /// The value is one of these, or no chosen object.
    Choose(SmallVec<[Option<Variable>; 2]>),
    Load(Variable, Slot),
    /// An object, its slot, and what is stored, if that may be chosen.
    Store(Variable, Slot, Option<Variable>),
    StoreStatic(FieldId, Option<Variable>),
    /// `None` for a value that is not constant.
    StoreFlag(Variable, FieldId, Option<bool>),
    CopyElements {
        from: Variable,
        to: Variable,
    },
    Clone(Option<Variable>),
    /// An initialiser may have run already, and a target may be outside the slice.
    Call {
        is_optional: bool,
    },
    /// It throws unless the variable refers to something.
    Dereference(Variable),
    Other,
}

impl Statement {
    pub(super) fn changes_heap(&self) -> bool {
        use Statement::*;
        matches!(self, Store(..) | StoreStatic(..) | StoreFlag(..) | CopyElements { .. } | Clone(_))
    }
}

pub struct Step {
    pub value: Value,
    pub statement: Statement,
    pub can_throw: bool,
    pub catch: Option<Edge>,
    /// The locals that are used by this step or later, and those that are used later or by its handler.
    pub live_before: Vec<Value>,
    pub live_after: Vec<Value>,
}

pub struct Body {
    pub cfg: Cfg,
    pub steps: SecondaryMap<Block, Rc<[Step]>>,
    /// With the block's parameters.
    pub live_in: SecondaryMap<Block, Vec<Value>>,
}

/// What the outcome of a branch tells.
#[derive(Clone, Copy)]
pub enum Test {
    Null(Variable),
    Same(Variable, Variable),
}

pub struct Slice<'a> {
    pub points_to: &'a PointsTo<'a>,
    pub labels: BTreeSet<Label>,
    pub slots: BTreeSet<(Label, Slot)>,
    pub probes: Vec<Probe>,
    /// A report shows boolean fields.
    pub(super) is_for_report: bool,
    /// The values that a store or a probe depends on. Until they are found, all count.
    pub(super) needed: Option<FxHashSet<Point>>,
    /// Those that may change a chosen object or reach a probe.
    pub(super) active: EntitySet<Context>,
    /// Those from which an exception may reach a handler of the program's.
    pub(super) caught: EntitySet<Context>,
    pub(super) globals: BTreeMap<Context, BTreeSet<Variable>>,
}

impl PointsTo<'_> {
    pub fn of_variable(&self, context: Context, variable: Variable) -> Labels {
        match variable {
            Variable::Local(value) => self.of_value((context, value)).into(),
            Variable::Static(field) => self.of_static(field).into(),
            Variable::Image(label) => [label].into_iter().collect(),
        }
    }
}

impl<'a> Slice<'a> {
    pub(super) fn survey(&mut self) {
        let points_to = self.points_to;
        let mut active: Vec<Context> = self.probes.iter().map(|probe| probe.context).collect();
        let (mut used, mut caught) = (Vec::new(), Vec::new());
        for context in points_to.contexts.keys() {
            let function = points_to.function(context);
            for block in function.reverse_postorder() {
                for &value in &function[block].instructions {
                    let statement = self.statement((context, value));
                    active.extend(statement.changes_heap().then_some(context));
                    let global = match statement {
                        Statement::StoreStatic(field, _) => Some(Variable::Static(field)),
                        Statement::Choose(sources) => sources[0].filter(|it| matches!(it, Variable::Static(_))),
                        _ => self.variable((context, value)).filter(|it| matches!(it, Variable::Image(_))),
                    };
                    used.extend(global.map(|global| (context, global)));
                }
                if let Terminator::Try { guarded, .. } = function[block].terminator
                    && context != points_to.root
                {
                    caught.extend(points_to.callees((context, guarded)));
                }
            }
        }
        // The code after a probe may read any static field, although the slice leaves its loads out.
        for probe in &self.probes {
            used.extend(points_to.user_statics().map(|field| (probe.context, Variable::Static(field))));
        }
        let callers = |context: Context| points_to.contexts[context].callers.iter().map(|call| call.0);
        while let Some(context) = active.pop() {
            if self.active.insert(context) {
                active.extend(callers(context));
            }
        }
        while let Some((context, global)) = used.pop() {
            if self.globals.entry(context).or_default().insert(global) {
                used.extend(callers(context).map(|caller| (caller, global)));
            }
        }
        while let Some(context) = caught.pop() {
            if self.caught.insert(context) {
                caught
                    .extend(points_to.function(context).instructions().flat_map(|it| points_to.callees((context, it))));
            }
        }
    }

    /// The references that the chosen slots may hold to chosen objects.
    pub fn links(&self) -> impl Iterator<Item = Link> {
        let held = |&(from, slot): &(Label, Slot)| {
            self.chosen(self.points_to.of_slot(from, slot)).into_iter().map(move |to| (from, slot, to))
        };
        self.slots.iter().flat_map(held)
    }

    pub fn is_caught(&self, context: Context) -> bool {
        self.caught.contains(context)
    }

    pub fn uses_global(&self, context: Context, global: Variable) -> bool {
        self.globals.get(&context).is_some_and(|globals| globals.contains(&global))
    }

    pub fn chosen(&self, labels: &[Label]) -> Labels {
        labels.iter().copied().filter(|label| self.labels.contains(label)).collect()
    }

    /// Whether it is null unless it refers to a chosen object.
    pub fn is_pure(&self, context: Context, variable: Variable) -> bool {
        self.points_to.of_variable(context, variable).iter().all(|label| self.labels.contains(label))
    }

    /// `None` if the value never refers to a chosen object, or nothing depends on it.
    pub fn variable(&self, point: Point) -> Option<Variable> {
        let label = *self.points_to.of_value(point).iter().find(|label| self.labels.contains(label))?;
        let is_constant = self.points_to.function(point.0).constant(point.1).is_some();
        let is_needed = self.needed.as_ref().is_none_or(|needed| needed.contains(&point));
        if is_constant { Some(Variable::Image(label)) } else { is_needed.then_some(Variable::Local(point.1)) }
    }

    /// The variable that a call or a jump passes for each chosen parameter.
    pub fn passed(
        &self,
        from: Context,
        arguments: &[Value],
        to: Context,
        parameters: &[Value],
    ) -> Vec<(Value, Variable)> {
        let pairs = parameters.iter().zip(arguments).filter(|pair| self.variable((to, *pair.0)).is_some());
        pairs.filter_map(|(&parameter, &argument)| Some((parameter, self.variable((from, argument))?))).collect()
    }

    /// The labels of what an instruction allocates.
    pub fn made_at(&self, point: Point) -> impl Iterator<Item = Label> {
        let labels = self.chosen(self.points_to.of_value(point)).into_iter();
        labels.filter(move |&label| self.points_to.labels[label].source == Source::Site(point))
    }

    /// The test that holds on the `then` edge if the flag is set, and otherwise on the other.
    pub fn test(&self, context: Context, condition: Value) -> Option<(Test, bool)> {
        let function = self.points_to.function(context);
        let (Op::Compare(comparison), &[a, b]) = (&function[condition].op, &function[condition].arguments[..]) else {
            return None;
        };
        let is_null = |value: Value| function.constant(value) == Some(Constant::Null);
        let test = match (self.variable((context, a)), self.variable((context, b))) {
            (Some(a), Some(b)) => Test::Same(a, b),
            (Some(a), None) if is_null(b) => Test::Null(a),
            (None, Some(b)) if is_null(a) => Test::Null(b),
            _ => return None,
        };
        Some((test, *comparison == Condition::Equal))
    }

    pub fn statement(&self, point: Point) -> Statement {
        self.relevant_statement(point).unwrap_or(Statement::Other)
    }

    fn relevant_statement(&self, point: Point) -> Option<Statement> {
        let (points_to, function) = (self.points_to, self.points_to.function(point.0));
        let arguments = &function[point.1].arguments;
        let argument = |position: usize| self.variable((point.0, arguments[position]));
        let may_hold_chosen = |position: usize, slot: Slot| {
            points_to.of_value((point.0, arguments[position])).iter().any(|&base| self.slots.contains(&(base, slot)))
        };
        let is_chosen = self.variable(point).is_some();
        Some(match *heap_op(points_to.world(), &function[point.1].op) {
            Op::New(..) | Op::NewArray(..) | Op::NewArrayOfClass => Statement::Allocate(self.made_at(point).next()?),
            Op::Clone if is_chosen => Statement::Clone(argument(0)),
            Op::Cast(_) | Op::Copy if is_chosen => Statement::Choose([argument(0)].into_iter().collect()),
            Op::Select if is_chosen => Statement::Choose([argument(1), argument(2)].into()),
            Op::LoadStatic(field) if is_chosen => {
                Statement::Choose([Some(Variable::Static(field))].into_iter().collect())
            }
            Op::LoadField(field) if is_chosen => Statement::Load(argument(0)?, Slot::Field(field)),
            Op::LoadElement(_) if is_chosen => Statement::Load(argument(0)?, Slot::Elements),
            Op::StoreField(field) if may_hold_chosen(0, Slot::Field(field)) => {
                Statement::Store(argument(0)?, Slot::Field(field), argument(1))
            }
            Op::StoreField(field) if self.is_flag(field) => {
                Statement::StoreFlag(argument(0)?, field, function.integer(arguments[1]).map(|it| it != 0))
            }
            Op::StoreElement(Storage::Reference) if may_hold_chosen(0, Slot::Elements) => {
                Statement::Store(argument(0)?, Slot::Elements, Some(argument(2)?))
            }
            Op::StoreStatic(field) if !self.chosen(points_to.of_static(field)).is_empty() => {
                Statement::StoreStatic(field, argument(0))
            }
            Op::CopyElements(_) if may_hold_chosen(2, Slot::Elements) => {
                Statement::CopyElements { from: argument(0)?, to: argument(2)? }
            }
            Op::NullCheck => Statement::Dereference(argument(0)?),
            ref op => {
                let call = points_to.call(point)?;
                (is_chosen || call.callees.iter().any(|&callee| self.active.contains(callee))).then_some(())?;
                let is_stated = targets(op).any(|target| stated(points_to.world(), target).is_some());
                Statement::Call { is_optional: call.skipped.is_some() || is_stated || matches!(op, Op::InitCheck(_)) }
            }
        })
    }

    /// Whether the value of a boolean field is followed.
    pub fn is_flag(&self, field: FieldId) -> bool {
        let world = self.points_to.world();
        self.is_for_report
            && world[field].storage == Storage::Boolean
            && world[world[field].class].origin == Origin::User
            && !world[field].opaque
    }

    pub fn body(&self, context: Context) -> Body {
        let function = self.points_to.function(context);
        let cfg = Cfg::new(function);
        let live = live_references(function, &cfg);
        let is_local = |value: &Value| matches!(self.variable((context, *value)), Some(Variable::Local(_)));
        let needed_by = |edge: &Edge| -> Vec<Value> { [&live[edge.target][..], &edge.arguments].concat() };
        let (mut steps, mut live_in) = (SecondaryMap::with_default(Rc::from([])), SecondaryMap::new());
        for &block in &cfg.order {
            let terminator = &function[block].terminator;
            let mut alive: BTreeSet<Value> = terminator.edges().into_iter().flat_map(needed_by).collect();
            // A branch looks at the operands of its test.
            let tested = terminator.operand().filter(|&it| matches!(function[it].op, Op::Compare(_)));
            let tested = tested.filter(|it| function[block].instructions.contains(it));
            alive.extend(tested.into_iter().flat_map(|it| &function[it].arguments).chain(&terminator.operand()));
            alive.retain(is_local);
            let guard = cfg.predecessors(block).first().map(|&before| &function[before].terminator);
            let mut reversed = Vec::new();
            for &value in function[block].instructions.iter().rev() {
                let catch = match guard {
                    Some(Terminator::Try { guarded, catch, .. }) if *guarded == value => Some(catch.clone()),
                    _ => None,
                };
                alive.extend(catch.iter().flat_map(needed_by).filter(is_local));
                let live_after = alive.iter().copied().collect();
                alive.remove(&value);
                alive.extend(function[value].arguments.iter().copied().filter(is_local));
                let (statement, can_throw) = (self.statement((context, value)), function[value].op.can_throw());
                let live_before = alive.iter().copied().collect();
                reversed.push(Step { value, statement, can_throw, catch, live_before, live_after });
            }
            steps[block] = reversed.into_iter().rev().collect();
            live_in[block] = alive.into_iter().collect();
        }
        Body { cfg, steps, live_in }
    }
}
