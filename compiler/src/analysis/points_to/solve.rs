//! An inclusion-based solver that makes contexts as it finds calls.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use cranelift_entity::{EntityRef, EntitySet, PrimaryMap};
use rustc_hash::{FxHashMap, FxHashSet};

use super::calls::{Binding, Key};
use super::library::{self, heap_op, is_users};
use super::{Context, Label, LabelData, Labels, Point, PointsTo, Slot, Source};
use crate::analysis::call_graph::CallGraph;
use crate::ir::{Callee, Cfg, Helper, Op, Program, Terminator, Value};
use crate::probe::{Limit, limit};
use crate::world::{ClassId, Constant, FieldId, Kind, MethodId, Storage, World};

// How many times a label may be added to a set, in each attempt. One that runs out is thrown away whole.
limit!(THOROUGH_STEPS: usize = 15_000_000, down to 1000);
limit!(PLAIN_STEPS: usize = 15_000_000, down to 1000);
limit!(LAST_STEPS: usize = 15_000_000, down to 20_000);
// A shared context joins what its callers give it, which loses only precision.
limit!(MOST_CONTEXTS: usize = 20_000, down to 200);
limit!(MOST_CONTEXTS_AT_LAST: usize = 1000, down to 0);

#[derive(Clone, Copy)]
pub struct Effort {
    /// Without this, no call that may do input or output is followed.
    pub is_thorough: bool,
    /// Past this many contexts, each further method gets just one.
    pub contexts: &'static Limit<usize>,
    steps: &'static Limit<usize>,
}

/// Each is tried when the one before it runs out of steps.
pub static EFFORTS: [Effort; 3] = [
    Effort { is_thorough: true, contexts: &MOST_CONTEXTS, steps: &THOROUGH_STEPS },
    Effort { is_thorough: false, contexts: &MOST_CONTEXTS, steps: &PLAIN_STEPS },
    Effort { is_thorough: false, contexts: &MOST_CONTEXTS_AT_LAST, steps: &LAST_STEPS },
];

pub type Variable = usize;

/// What happens to each label that a variable gains.
#[derive(Clone, Copy)]
pub enum Use {
    Copy(Variable),
    Cast(Variable, ClassId),
    Load(Slot, Variable),
    Store(Slot, Variable),
    Escape(Option<Point>),
    /// C gets only the elements of an array of primitives, and does not keep them.
    PassToC(Point),
    Clone(Point),
    Dispatch(Point),
    /// An index into `Solver::bindings`, which is followed if the label is worth it.
    Trigger(usize),
}

pub struct Solver<'a> {
    pub world: &'a World,
    pub result: PointsTo<'a>,
    pub wild: EntitySet<MethodId>,
    pub effort: Effort,
    pub cycles: FxHashMap<MethodId, usize>,
    pub context_index: FxHashMap<(Key, MethodId), Context>,
    /// For each context, the one through which its recursive cycle was entered.
    pub cycle_entries: PrimaryMap<Context, Context>,
    pub uses: Vec<Vec<Use>>,
    news: VecDeque<(Variable, Label)>,
    pub new_contexts: VecDeque<Context>,
    pub steps: usize,
    pub bindings: Vec<Binding>,
    pub binding_index: FxHashMap<(Point, MethodId), usize>,
    pub undecided: Vec<usize>,
    clones: FxHashMap<(Point, Option<ClassId>), Label>,
    clones_of: FxHashMap<Label, Vec<Label>>,
    pub doomed_calls: FxHashSet<Point>,
    /// The library's contexts under a call that does input or output, or that leads to a `throw`.
    pub cold: EntitySet<Context>,
    /// The variable that holds `OUTSIDE`, and from which everything escapes.
    pub outside: Variable,
    /// The methods that the library may run unseen.
    pub unseen: EntitySet<MethodId>,
    /// The types that the library may hold an instance of, and the methods that wait for one.
    pub loose_classes: EntitySet<ClassId>,
    pub awaiting_instance: BTreeMap<ClassId, Vec<MethodId>>,
    pub any_class_is_loose: bool,
}

pub fn solve(program: &Program, effort: Effort) -> Option<PointsTo<'_>> {
    let (world, calls) = (&program.world, CallGraph::new(program));
    let result = PointsTo {
        program,
        contexts: PrimaryMap::new(),
        labels: PrimaryMap::new(),
        root: Context::new(0),
        calls: FxHashMap::default(),
        variables: Vec::new(),
        slots: BTreeMap::new(),
        statics: BTreeMap::new(),
        wild_statics: BTreeSet::new(),
        image: BTreeMap::new(),
    };
    let numbered = calls.components.iter().enumerate();
    let mut solver = Solver {
        world,
        result,
        wild: library::wild_methods(program, &calls),
        effort,
        cycles: numbered.flat_map(|(index, methods)| methods.iter().map(move |&method| (method, index))).collect(),
        context_index: FxHashMap::default(),
        cycle_entries: PrimaryMap::new(),
        uses: Vec::new(),
        news: VecDeque::new(),
        new_contexts: VecDeque::new(),
        steps: 0,
        bindings: Vec::new(),
        binding_index: FxHashMap::default(),
        undecided: Vec::new(),
        clones: FxHashMap::default(),
        clones_of: FxHashMap::default(),
        doomed_calls: FxHashSet::default(),
        cold: EntitySet::new(),
        outside: 0,
        unseen: EntitySet::new(),
        loose_classes: EntitySet::new(),
        awaiting_instance: BTreeMap::new(),
        any_class_is_loose: false,
    };
    solver.start(*program.helpers.get(&Helper::Boot)?);
    solver.run()?;
    solver.mark_initializers();
    solver.mark_recursions();
    Some(solver.result)
}

impl Solver<'_> {
    fn start(&mut self, boot: MethodId) {
        let (outside, _empty) = (self.add_label(Source::Library, None), self.add_label(Source::Library, None));
        self.result.labels[outside].has_escaped = true;
        self.outside = self.variable();
        self.add(self.outside, outside);
        self.result.root = self.context(Key::Shared, boot, None);
        self.label_image();
        for &root in &self.result.program.roots {
            if root != boot && !(is_users(self.world, root) && &*self.world[root].name == "<clinit>") {
                self.run_unseen(root);
            }
        }
    }

    fn run(&mut self) -> Option<()> {
        loop {
            if self.effort.steps.is_passed_by(self.steps.div_ceil(self.result.program.budget)) {
                return None;
            } else if let Some((variable, label)) = self.news.pop_front() {
                for index in 0..self.uses[variable].len() {
                    self.apply(self.uses[variable][index], label);
                }
            } else if let Some(context) = self.new_contexts.pop_front() {
                self.constrain(context);
            } else if self.undecided.is_empty() {
                return Some(());
            } else {
                std::mem::take(&mut self.undecided).into_iter().for_each(|binding| self.skip(binding));
            }
        }
    }

    pub fn variable(&mut self) -> Variable {
        self.result.variables.push(Labels::new());
        self.uses.push(Vec::new());
        self.uses.len() - 1
    }

    pub fn of(&self, (context, value): Point) -> Variable {
        self.result.contexts[context].first_variable + value.index()
    }

    pub fn result_of(&self, context: Context) -> Variable {
        self.result.contexts[context].first_variable + self.result.function(context).values.len()
    }

    pub fn add_label(&mut self, source: Source, class: Option<ClassId>) -> Label {
        self.result.labels.push(LabelData { source, class, has_escaped: false, escaped_at: None })
    }

    pub fn add(&mut self, variable: Variable, label: Label) {
        self.steps += 1;
        if let Err(position) = self.result.variables[variable].binary_search(&label) {
            self.result.variables[variable].insert(position, label);
            self.news.push_back((variable, label));
        }
    }

    pub fn watch(&mut self, variable: Variable, usage: Use) {
        self.uses[variable].push(usage);
        self.result.variables[variable].clone().into_iter().for_each(|label| self.apply(usage, label));
    }

    pub fn slot_variable(&mut self, label: Label, slot: Slot) -> Variable {
        if let Some(&variable) = self.result.slots.get(&(label, slot)) {
            return variable;
        }
        let variable = self.variable();
        self.result.slots.insert((label, slot), variable);
        if self.result.has_escaped(label) {
            self.expose(variable, self.result.labels[label].escaped_at);
        }
        for clone in self.clones_of.get(&label).cloned().unwrap_or_default() {
            let copy = self.slot_variable(clone, slot);
            self.watch(variable, Use::Copy(copy));
        }
        variable
    }

    pub fn static_variable(&mut self, field: FieldId) -> Variable {
        if let Some(&variable) = self.result.statics.get(&field) {
            return variable;
        }
        let variable = self.variable();
        if library::is_users_static(self.world, field) {
            self.result.statics.insert(field, variable);
        } else {
            self.expose(variable, None);
        }
        variable
    }

    /// The library may read and write the variable.
    pub fn expose(&mut self, variable: Variable, cause: Option<Point>) {
        self.add(variable, Label::OUTSIDE);
        self.watch(variable, Use::Escape(cause));
    }

    pub fn escape(&mut self, label: Label, cause: Option<Point>) {
        if label == Label::EMPTY || self.result.has_escaped(label) {
            return;
        }
        let data = &mut self.result.labels[label];
        (data.has_escaped, data.escaped_at) = (true, cause);
        data.class.into_iter().for_each(|class| self.loosen_class(class));
        for slot in self.result.slots_of(label).collect::<Vec<_>>() {
            self.expose(self.result.slots[&(label, slot)], cause);
        }
        for clone in self.clones_of.get(&label).cloned().unwrap_or_default() {
            self.escape(clone, cause);
        }
    }

    fn apply(&mut self, usage: Use, label: Label) {
        let class = self.result.labels[label].class;
        match usage {
            Use::Copy(target) => self.add(target, label),
            Use::Cast(target, wanted) if class.is_none_or(|it| self.world.is_subtype(it, wanted)) => {
                self.add(target, label)
            }
            Use::Load(_, target) if self.result.has_escaped(label) => self.add(target, Label::OUTSIDE),
            Use::Load(slot, target) if self.result.may_hold(label, slot) => {
                let contents = self.slot_variable(label, slot);
                self.watch(contents, Use::Copy(target));
            }
            Use::Store(slot, source) if self.result.may_hold(label, slot) => {
                let contents = self.slot_variable(label, slot);
                self.watch(source, Use::Copy(contents));
            }
            Use::Escape(cause) => self.escape(label, cause),
            Use::PassToC(point)
                if class.and_then(|it| self.world[it].element()).is_none_or(|it| it == Storage::Reference) =>
            {
                self.escape(label, Some(point))
            }
            Use::Clone(point) => self.clone_label(point, label),
            Use::Dispatch(point) => self.dispatch(point, label),
            Use::Trigger(binding) => {
                let is_plain = class.is_some_and(|class| library::is_plain_value(self.world, class));
                if !is_plain && label != Label::EMPTY && !self.result.has_escaped(label) {
                    self.follow(binding);
                }
            }
            Use::Cast(..) | Use::Load(..) | Use::Store(..) | Use::PassToC(_) => {}
        }
    }

    fn allocate(&mut self, point: Point, class: Option<ClassId>) -> Label {
        let (label, known) = (self.add_label(Source::Site(point), class), self.world.known);
        // Exceptions go where no edge shows, and the collector reads references.
        if class
            .is_some_and(|class| [known.throwable, known.reference].iter().any(|&it| self.world.is_subtype(class, it)))
        {
            self.escape(label, Some(point));
        }
        self.add(self.of(point), label);
        label
    }

    fn clone_label(&mut self, point: Point, original: Label) {
        let class = self.result.labels[original].class;
        if original == Label::EMPTY || original == Label::OUTSIDE {
            return self.add(self.of(point), original);
        }
        let known = self.clones.get(&(point, class)).copied();
        let clone = known.unwrap_or_else(|| self.allocate(point, class));
        self.clones.insert((point, class), clone);
        if clone == original || self.clones_of.get(&original).is_some_and(|clones| clones.contains(&clone)) {
            return;
        }
        self.clones_of.entry(original).or_default().push(clone);
        for slot in self.result.slots_of(original).collect::<Vec<_>>() {
            let copy = self.slot_variable(clone, slot);
            self.watch(self.result.slots[&(original, slot)], Use::Copy(copy));
        }
        if self.result.has_escaped(original) {
            self.escape(clone, self.result.labels[original].escaped_at);
        }
    }

    fn constrain(&mut self, context: Context) {
        let function = self.result.function(context);
        let cfg = Cfg::new(function);
        let returning = cfg.returning_blocks(function);
        let is_reference = |value: Value| function[value].kind == Some(Kind::Reference);
        for &block in &cfg.order {
            for &value in &function[block].instructions {
                if !returning.contains(block) && matches!(function[value].op, Op::Call(_)) {
                    self.doomed_calls.insert((context, value));
                }
                self.constrain_instruction((context, value));
            }
            for edge in function[block].terminator.edges() {
                for (&parameter, &argument) in function[edge.target].parameters.iter().zip(&edge.arguments) {
                    if is_reference(parameter) {
                        self.watch(self.of((context, argument)), Use::Copy(self.of((context, parameter))));
                    }
                }
            }
            if let Terminator::Return(Some(value)) = function[block].terminator {
                self.watch(self.of((context, value)), Use::Copy(self.result_of(context)));
            }
        }
    }

    fn constrain_instruction(&mut self, point: Point) {
        let instruction = &self.result.function(point.0)[point.1];
        let (own, gives_reference) = (self.of(point), instruction.kind == Some(Kind::Reference));
        let arguments: Vec<Variable> = instruction.arguments.iter().map(|&it| self.of((point.0, it))).collect();
        let holds_reference = |field: FieldId| self.world[field].storage == Storage::Reference;
        match *heap_op(self.world, &instruction.op) {
            Op::Constant(Constant::Object(object)) => self.add(own, self.label_of_object(object)),
            Op::Constant(_) => {}
            Op::Select => arguments[1..].iter().for_each(|&source| self.watch(source, Use::Copy(own))),
            Op::Copy => self.watch(arguments[0], Use::Copy(own)),
            Op::Cast(class) => self.watch(arguments[0], Use::Cast(own, class)),
            Op::New(class, _) | Op::NewArray(class, _) => _ = self.allocate(point, Some(class)),
            Op::NewArrayOfClass => _ = self.allocate(point, None),
            Op::Clone => self.watch(arguments[0], Use::Clone(point)),
            Op::LoadField(field) if gives_reference => self.watch(arguments[0], Use::Load(Slot::Field(field), own)),
            Op::LoadElement(Storage::Reference) => self.watch(arguments[0], Use::Load(Slot::Elements, own)),
            Op::StoreField(field) if holds_reference(field) => {
                self.watch(arguments[0], Use::Store(Slot::Field(field), arguments[1]))
            }
            Op::StoreElement(Storage::Reference) => self.watch(arguments[0], Use::Store(Slot::Elements, arguments[2])),
            Op::CopyElements(None | Some(Storage::Reference)) => {
                let contents = self.variable();
                self.watch(arguments[0], Use::Load(Slot::Elements, contents));
                self.watch(arguments[2], Use::Store(Slot::Elements, contents));
            }
            Op::LoadStatic(field) if gives_reference => {
                let variable = self.static_variable(field);
                self.watch(variable, Use::Copy(own));
            }
            Op::StoreStatic(field) if holds_reference(field) => {
                let variable = self.static_variable(field);
                self.watch(arguments[0], Use::Copy(variable));
            }
            Op::InitCheck(class) => self.initialize(Some(point), class),
            Op::Call(Callee::Direct(target)) => _ = self.bind(point, target, false),
            Op::Call(Callee::Virtual(_)) => self.watch(arguments[0], Use::Dispatch(point)),
            Op::Call(Callee::Foreign(method))
                if !gives_reference && self.world[method].foreign().is_some_and(|it| it.borrows || it.pure) => {}
            Op::Call(Callee::Foreign(_)) if !gives_reference => {
                arguments.into_iter().for_each(|argument| self.watch(argument, Use::PassToC(point)))
            }
            Op::AddressOf => self.watch(arguments[0], Use::PassToC(point)),
            Op::Call(_) | Op::Raw(Storage::Reference, _) | Op::Throw => self.lose_track(point),
            Op::NewOfClass => {
                self.loosen_every_class();
                self.add(own, Label::OUTSIDE);
            }
            _ if gives_reference => self.add(own, Label::OUTSIDE),
            _ => {}
        }
    }

    fn lose_track(&mut self, point: Point) {
        let instruction = &self.result.function(point.0)[point.1];
        instruction.arguments.iter().for_each(|&it| self.watch(self.of((point.0, it)), Use::Escape(Some(point))));
        if instruction.kind == Some(Kind::Reference) {
            self.add(self.of(point), Label::OUTSIDE);
        }
    }
}
