//! Decides which initialisation checks a class needs for itself and its superclasses.
//!
//! A check passes when the class is initialised, or while the same thread is initialising it (JVMS 5.5). Whoever makes
//! an instance, or calls a static method of a subclass, has passed one. That is enough for the code of the class,
//! unless an initialiser *leaks*: it lets out an instance of its class, or completes the initialisation of a subtype.
//! Then another thread can run that code before the initialiser ends, and any thread after it has failed.
//!
//! Lambdas and method handles need no thought here, since they check the class of their target as any caller does.

use std::borrow::Cow;

use cranelift_entity::EntitySet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::translate::remove_trivial_parameters;
use crate::ir::{Callee, Function, Helper, Op, Program, Terminator, Value};
use crate::probe::fired;
use crate::world::{ClassId, FieldId, MethodId, Storage, World};

/// The checks that methods make for their own class or a superclass. None of them starts an initialiser that the build
/// has not seen started elsewhere.
#[derive(Default)]
pub struct OwnChecks(FxHashMap<MethodId, FxHashSet<Value>>);

impl OwnChecks {
    pub fn add(&mut self, method: MethodId, check: Value) {
        self.0.entry(method).or_default().insert(check);
    }

    pub fn forget(&mut self, method: MethodId) {
        self.0.remove(&method);
    }

    pub fn contains(&self, method: MethodId, check: Value) -> bool {
        self.0.get(&method).is_some_and(|checks| checks.contains(&check))
    }

    /// Leaves only those that a leak makes necessary.
    pub fn remove_needless(&self, program: &mut Program) {
        let outline = |function: &Function| (function.method, Outline::of(&program.world, function, self));
        let outlines = program.functions.values().map(outline).collect();
        let mut survey = Survey::new(program, &outlines);
        let mut needless = Vec::new();
        for (&method, function) in program.functions.iter().filter(|(method, _)| self.0.contains_key(method)) {
            let mut checks: Vec<Value> = function.instructions().filter(|&it| self.contains(method, it)).collect();
            checks.retain(|&it| matches!(function[it].op, Op::InitCheck(class) if !survey.may_be_unfinished(class)));
            needless.push((method, FxHashSet::from_iter(checks)));
        }
        for (method, checks) in needless.into_iter().filter(|(_, checks)| !checks.is_empty()) {
            let Some(function) = program.functions.get_mut(&method) else { continue };
            function.remove_instructions(&function.reverse_postorder(), |value| checks.contains(&value));
            remove_trivial_parameters(function);
        }
    }
}

/// What a function does that bears on leaks.
#[derive(Default)]
struct Outline {
    /// With the initialisers that its checks may run.
    callees: Vec<MethodId>,
    calls_indirectly: bool,
    checked: Vec<ClassId>,
    allocated: Vec<ClassId>,
    allocates_any_class: bool,
    statics_read: Vec<FieldId>,
}

impl Outline {
    fn of(world: &World, function: &Function, own: &OwnChecks) -> Outline {
        let mut outline = Outline::default();
        for value in function.instructions() {
            match function[value].op {
                Op::InitCheck(class) if !own.contains(function.method, value) => outline.checked.push(class),
                Op::New(class, _) => outline.allocated.push(class),
                Op::NewOfClass => outline.allocates_any_class = true,
                Op::LoadStatic(field) => outline.statics_read.push(field),
                Op::Call(Callee::Indirect) => outline.calls_indirectly = true,
                ref op => outline.callees.extend(op.targets()),
            }
        }
        outline.checked.sort_unstable();
        outline.checked.dedup();
        let ancestors = outline.checked.iter().flat_map(|&class| &world[class].ancestors);
        outline.callees.extend(ancestors.filter_map(|&class| world.class_initializer(class)));
        outline.callees.sort_unstable();
        outline.callees.dedup();
        outline
    }
}

type Reached<'a> = [(MethodId, &'a Outline)];

struct Survey<'a> {
    program: &'a Program,
    outlines: &'a FxHashMap<MethodId, Outline>,
    /// The methods under which an indirect call may be made. In a large program that is most of them.
    reaching_roots: EntitySet<MethodId>,
    /// All that an indirect call may run.
    under_roots: Vec<(MethodId, &'a Outline)>,
    /// One of those makes instances of any class. Following them for each initialiser would take quadratic time.
    roots_allocate_any_class: bool,
    leaks: FxHashMap<ClassId, bool>,
}

impl<'a> Survey<'a> {
    fn new(program: &'a Program, outlines: &'a FxHashMap<MethodId, Outline>) -> Self {
        let mut callers: FxHashMap<MethodId, Vec<MethodId>> = FxHashMap::default();
        for (&method, outline) in outlines {
            outline.callees.iter().for_each(|&callee| callers.entry(callee).or_default().push(method));
        }
        let indirect = outlines.iter().filter(|(_, outline)| outline.calls_indirectly);
        let (mut waiting, mut reaching_roots): (Vec<_>, _) =
            (indirect.map(|(&method, _)| method).collect(), EntitySet::new());
        while let Some(method) = waiting.pop() {
            reaching_roots.insert(method);
            waiting.extend(callers.remove(&method).unwrap_or_default());
        }
        let Program { roots, helpers, .. } = program;
        let starts_thread =
            |root: &MethodId| [Helper::Boot, Helper::RunThread].iter().any(|it| helpers.get(it) == Some(root));
        let under_roots = called_under(outlines, roots.iter().copied().filter(|root| !starts_thread(root)).collect());
        let roots_allocate_any_class = under_roots.iter().any(|(_, outline)| outline.allocates_any_class);
        Survey { program, outlines, reaching_roots, under_roots, roots_allocate_any_class, leaks: FxHashMap::default() }
    }

    /// A class is being initialised while its own initialiser runs, and those of its ancestors before that. An
    /// interface has not even begun while the earlier ancestors of a class that implements it are initialised.
    fn may_be_unfinished(&mut self, class: ClassId) -> bool {
        let Program { world, facts, .. } = self.program;
        let implementors = facts.subtypes.get(&class).filter(|_| world[class].is_interface());
        let related = implementors.into_iter().flatten().chain([&class]).flat_map(|&it| &world[it].ancestors);
        related.copied().any(|ancestor| self.leaks(ancestor))
    }

    fn leaks(&mut self, class: ClassId) -> bool {
        if let Some(&known) = self.leaks.get(&class) {
            return known;
        }
        let world = &self.program.world;
        let initializer = world.class_initializer(class);
        if self.roots_allocate_any_class && initializer.is_some_and(|it| self.reaching_roots.contains(it)) {
            return true;
        }
        let reached = self.reached_from(initializer);
        let mut checked = reached.iter().flat_map(|(_, outline)| &outline.checked);
        let is_below = |other: ClassId| other != class && world.is_subtype(other, class);
        // Reflection calls this helper with any class.
        let initialize = self.program.helpers.get(&Helper::Initialize);
        let leaks = checked.any(|&it| is_below(it))
            || reached.iter().any(|(method, _)| Some(method) == initialize) && world.classes.keys().any(is_below)
            || Instances::new(self.program, class, &reached).get_out();
        if leaks {
            fired!("leaking initialiser");
        }
        self.leaks.insert(class, leaks);
        leaks
    }

    /// All that the thread may run under an initialiser.
    fn reached_from(&self, initializer: Option<MethodId>) -> Cow<'_, Reached<'a>> {
        match initializer {
            Some(initializer) if self.reaching_roots.contains(initializer) => {
                if self.program.roots.contains(&initializer) {
                    return Cow::Borrowed(&self.under_roots);
                }
                called_under(self.outlines, self.program.roots.iter().copied().chain([initializer]).collect()).into()
            }
            _ => called_under(self.outlines, Vec::from_iter(initializer)).into(),
        }
    }
}

/// Other than by indirect calls.
fn called_under(outlines: &FxHashMap<MethodId, Outline>, mut waiting: Vec<MethodId>) -> Vec<(MethodId, &Outline)> {
    let (mut seen, mut reached) = (EntitySet::new(), Vec::new());
    while let Some(method) = waiting.pop() {
        if seen.insert(method)
            && let Some(outline) = outlines.get(&method)
        {
            reached.push((method, outline));
            waiting.extend(outline.callees.iter().filter(|&&callee| !seen.contains(callee)));
        }
    }
    reached
}

/// Follows the instances that an initialiser makes of its own class. They stay in if they go only to variables, to
/// arrays that stay in, and to the class's static fields, which others read only after a check. So it is with most
/// enums and singletons.
struct Instances<'a> {
    program: &'a Program,
    class: ClassId,
    reached: &'a [(MethodId, &'a Outline)],
    values: FxHashSet<(MethodId, Value)>,
    statics: FxHashSet<FieldId>,
    returned_by: FxHashSet<MethodId>,
    waiting: indexmap::IndexSet<MethodId, rustc_hash::FxBuildHasher>,
}

impl<'a> Instances<'a> {
    fn new(program: &'a Program, class: ClassId, reached: &'a [(MethodId, &'a Outline)]) -> Self {
        let (values, statics, returned_by, waiting) = Default::default();
        Instances { program, class, reached, values, statics, returned_by, waiting }
    }

    fn get_out(mut self) -> bool {
        let (program, class) = (self.program, self.class);
        let is_own = |&allocated: &ClassId| program.world.is_subtype(allocated, class);
        self.revisit(|outline| outline.allocates_any_class || outline.allocated.iter().any(is_own));
        while let Some(method) = self.waiting.pop() {
            let function = &program.functions[&method];
            if !function.instructions().all(|value| self.stay_in(function, value)) || !self.follow_edges(function) {
                return true;
            }
        }
        false
    }

    fn revisit(&mut self, is_affected: impl Fn(&Outline) -> bool) {
        self.waiting.extend(self.reached.iter().filter(|(_, outline)| is_affected(outline)).map(|&(method, _)| method));
    }

    fn add(&mut self, method: MethodId, value: Value) {
        if self.values.insert((method, value)) {
            self.waiting.insert(method);
        }
    }

    fn stay_in(&mut self, function: &Function, value: Value) -> bool {
        let (program, method, arguments) = (self.program, function.method, &function[value].arguments);
        let given: Vec<usize> =
            (0..arguments.len()).filter(|&it| self.values.contains(&(method, arguments[it]))).collect();
        let op = &function[value].op;
        let gives_one = match *op {
            Op::New(class, _) => program.world.is_subtype(class, self.class),
            Op::NewOfClass => true,
            Op::LoadStatic(field) => self.statics.contains(&field),
            Op::Cast(_) | Op::Select | Op::Clone | Op::LoadElement(Storage::Reference) => !given.is_empty(),
            _ => op.targets().any(|target| self.returned_by.contains(&target)),
        };
        if gives_one {
            self.add(method, value);
        }
        match (op, &given[..]) {
            (_, []) | (Op::StoreField(_) | Op::StoreElement(_), [0]) => {}
            (Op::Cast(_) | Op::Select | Op::Clone | Op::LoadElement(_) | Op::LoadField(_) | Op::ArrayLength, _) => {}
            (Op::NullCheck | Op::StoreCheck | Op::Compare(_) | Op::InstanceOf(_) | Op::ClassOf, _) => {}
            (Op::Fence(_) | Op::KeepAlive | Op::MonitorEnter | Op::MonitorExit, _) => {}
            // Every other name of a new array is derived from this one.
            (Op::StoreElement(_), _) if matches!(function[arguments[0]].op, Op::NewArray(..)) => {
                self.add(method, arguments[0]);
            }
            (&Op::StoreStatic(field), _)
                if program.world[field].class == self.class && !program.world[field].opaque =>
            {
                if self.statics.insert(field) {
                    self.revisit(|outline| outline.statics_read.contains(&field));
                }
            }
            (Op::Call(Callee::Direct(_) | Callee::Virtual(_)), _) => {
                for callee in op.targets().filter_map(|target| program.functions.get(&target)) {
                    given.iter().for_each(|&position| self.add(callee.method, callee.parameters()[position]));
                }
            }
            _ => return false,
        }
        true
    }

    /// Tells whether they stay in.
    fn follow_edges(&mut self, function: &Function) -> bool {
        let method = function.method;
        for block in function.reverse_postorder() {
            let terminator = &function[block].terminator;
            for edge in terminator.edges() {
                for (&parameter, &argument) in function[edge.target].parameters.iter().zip(&edge.arguments) {
                    if self.values.contains(&(method, argument)) {
                        self.add(method, parameter);
                    }
                }
            }
            if matches!(*terminator, Terminator::Return(Some(value)) if self.values.contains(&(method, value)))
                && self.returned_by.insert(method)
            {
                self.revisit(|outline| outline.callees.contains(&method));
            }
        }
        !(self.returned_by.contains(&method) && self.program.roots.contains(&method))
    }
}
