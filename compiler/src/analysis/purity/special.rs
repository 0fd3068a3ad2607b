//! Calls of `equals`, `hashCode`, `compareTo` and `toString`, which have hundreds of targets in any program.
//!
//! The thesis assumes that they are pure. Here each is an obligation: the targets that its receiver's classes
//! select must be pure themselves. One on a parameter passes to the callers, who know the classes better, so
//! `HashSet.add` is pure for keys whose own methods are.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use crate::analysis::call_graph::{CallGraph, targets};
use crate::ir::{Classes, Function, Op, Program, Value};
use crate::world::{MethodId, World};

pub fn is_special(world: &World, method: MethodId) -> bool {
    let method = &world[method];
    !method.is_static()
        && match (&*method.name, &*method.descriptor) {
            ("compareTo", descriptor) => method.parameters.len() == 2 && descriptor.ends_with(";)I"),
            signature => matches!(
                signature,
                ("equals", "(Ljava/lang/Object;)Z") | ("hashCode", "()I") | ("toString", "()Ljava/lang/String;")
            ),
        }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Obligation {
    receiver: Value,
    special: MethodId,
}

/// The call that gave rise to an obligation, and its callee unless it is the special call itself.
type Source = (Value, Option<(MethodId, Obligation)>);

#[derive(Clone, Copy)]
enum Failure {
    /// With the target that is impure.
    Own(Obligation, MethodId),
    InCallee(Value, MethodId),
}

#[derive(Clone, Default)]
pub struct SpecialCalls {
    obligations: BTreeMap<MethodId, BTreeMap<Obligation, Source>>,
    /// What no caller can mend.
    failures: FxHashMap<MethodId, Failure>,
    /// By parameter: what fails for some of the classes that the method is given.
    parameter_failures: BTreeMap<(MethodId, usize), Failure>,
}

fn parameter_index(function: &Function, mut value: Value) -> Option<usize> {
    while let Op::Cast(_) = function[value].op {
        value = function[value].arguments[0];
    }
    function.parameters().iter().position(|&parameter| parameter == value)
}

impl SpecialCalls {
    pub fn defer(&mut self, method: MethodId, call: Value, special: MethodId, receiver: Value) {
        self.obligations.entry(method).or_default().insert(Obligation { receiver, special }, (call, None));
    }

    /// Takes every obligation to hold until it is shown to fail.
    pub fn settle(&mut self, program: &Program, calls: &CallGraph, has_effects: impl Fn(MethodId) -> bool) {
        self.pass_to_callers(program, calls);
        let mut selected: FxHashMap<(MethodId, Option<&Classes>), BTreeSet<MethodId>> = FxHashMap::default();
        let all: Vec<(MethodId, Obligation)> =
            self.obligations.iter().flat_map(|(&method, own)| own.keys().map(move |&it| (method, it))).collect();
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for &(method, obligation) in &all {
                let parameter = parameter_index(&program.functions[&method], obligation.receiver);
                if parameter.map_or(self.failures.contains_key(&method), |it| {
                    self.parameter_failures.contains_key(&(method, it))
                }) {
                    continue;
                }
                let classes = program.facts.operands.get(&(method, obligation.receiver)).map(|fact| &fact.classes);
                let candidates = selected.entry((obligation.special, classes));
                let candidates = candidates.or_insert_with(|| select(program, obligation.special, classes));
                let is_impure = |&target: &MethodId| has_effects(target) || self.failure(target).is_some();
                let Some(target) = candidates.iter().copied().find(is_impure) else { continue };
                changed = true;
                match parameter {
                    Some(index) => {
                        _ = self.parameter_failures.insert((method, index), Failure::Own(obligation, target))
                    }
                    None => self.fail_with_callers(program, calls, method, Failure::Own(obligation, target)),
                }
            }
        }
    }

    fn pass_to_callers(&mut self, program: &Program, calls: &CallGraph) {
        let mut waiting: BTreeSet<MethodId> = self.obligations.keys().copied().collect();
        while let Some(callee) = waiting.pop_first() {
            let on_parameter =
                |&it: &Obligation| Some((parameter_index(&program.functions[&callee], it.receiver)?, it));
            let passed: Vec<(usize, Obligation)> = self.obligations[&callee].keys().filter_map(on_parameter).collect();
            for &caller in calls.callers(callee).iter().filter(|_| !passed.is_empty()) {
                let function = &program.functions[&caller];
                for call in calls_of(function, callee) {
                    for &(index, inner) in &passed {
                        let obligation = Obligation { receiver: function[call].arguments[index], ..inner };
                        self.obligations.entry(caller).or_default().entry(obligation).or_insert_with(|| {
                            waiting.insert(caller);
                            (call, Some((callee, inner)))
                        });
                    }
                }
            }
        }
    }

    fn fail_with_callers(&mut self, program: &Program, calls: &CallGraph, method: MethodId, failure: Failure) {
        self.failures.insert(method, failure);
        let mut waiting = std::collections::VecDeque::from([method]);
        while let Some(callee) = waiting.pop_front() {
            for &caller in calls.callers(callee) {
                if !self.failures.contains_key(&caller)
                    && let Some(call) = calls_of(&program.functions[&caller], callee).next()
                {
                    self.failures.insert(caller, Failure::InCallee(call, callee));
                    waiting.push_back(caller);
                }
            }
        }
    }

    fn failure(&self, method: MethodId) -> Option<Failure> {
        let on_parameter = self.parameter_failures.range((method, 0)..(method, usize::MAX)).next();
        self.failures.get(&method).or(on_parameter.map(|(_, failure)| failure)).copied()
    }

    /// A target that fails may be given anything that the method can reach, as its argument if not as its receiver.
    pub fn fails_under(&self, method: MethodId) -> bool {
        self.failure(method).is_some()
    }

    /// Adds the calls that lead to an impure special method, if there is one, and gives that method.
    pub fn impure_target(&self, mut method: MethodId, trail: &mut Vec<(MethodId, Option<Value>)>) -> Option<MethodId> {
        loop {
            match self.failure(method)? {
                Failure::InCallee(call, callee) => trail.push((std::mem::replace(&mut method, callee), Some(call))),
                Failure::Own(obligation, target) => {
                    let mut next = Some((method, obligation));
                    while let Some((method, obligation)) = next {
                        let (call, inner) = self.obligations[&method][&obligation];
                        trail.push((method, Some(call)));
                        next = inner;
                    }
                    return Some(target);
                }
            }
        }
    }
}

fn calls_of(function: &Function, callee: MethodId) -> impl Iterator<Item = Value> {
    function.instructions().filter(move |&call| targets(&function[call].op).any(|target| target == callee))
}

fn select(program: &Program, special: MethodId, classes: Option<&Classes>) -> BTreeSet<MethodId> {
    let (world, facts) = (&program.world, &program.facts);
    let classes = match classes {
        Some(Classes::Among(classes)) => &classes[..],
        Some(Classes::Below(bound)) if world[*bound].is_array() => std::slice::from_ref(bound),
        Some(Classes::Below(bound)) => facts.subtypes.get(bound).map_or(&[][..], Vec::as_slice),
        None => &facts.subtypes[&world.known.object],
    };
    // A target that is not in the program is one that no receiver selects.
    let selected = classes.iter().filter_map(|&class| world.try_select(class, special).ok());
    selected.filter(|target| program.functions.contains_key(target)).collect()
}
