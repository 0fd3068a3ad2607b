//! Who calls whom: recursive cycles, and an estimate of how often each function runs.

use std::hash::Hash;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{Cfg, Frequencies, Function, Location, Loops, Op, Program};
use crate::world::{MethodId, Origin, World};

const RECURSION_FACTOR: f32 = 8.0;
const TASK_RUNS: f32 = 64.0;
const HOTTEST: f32 = 1e12;

pub struct CallGraph {
    /// The strongly connected components, callees first, and likewise within each as far as can be.
    pub components: Vec<Vec<MethodId>>,
    callers: FxHashMap<MethodId, Vec<MethodId>>,
    recursive: FxHashSet<MethodId>,
}

/// The methods that an operation may call.
pub fn targets(op: &Op) -> impl Iterator<Item = MethodId> {
    op.targets()
}

impl CallGraph {
    pub fn new(program: &Program) -> CallGraph {
        let mut callees: FxHashMap<MethodId, Vec<MethodId>> = FxHashMap::default();
        let mut callers: FxHashMap<MethodId, Vec<MethodId>> = FxHashMap::default();
        for (&method, function) in &program.functions {
            let mut called: Vec<MethodId> = function.instructions().flat_map(|it| targets(&function[it].op)).collect();
            called.sort_unstable();
            called.dedup();
            called.retain(|callee| program.functions.contains_key(callee));
            called.iter().for_each(|&callee| callers.entry(callee).or_default().push(method));
            callees.insert(method, called);
        }
        let components = components(program.functions.keys().copied(), &callees, &callers);
        let is_cycle = |methods: &&Vec<MethodId>| methods.len() > 1 || callees[&methods[0]].contains(&methods[0]);
        let recursive = components.iter().filter(is_cycle).flatten().copied().collect();
        CallGraph { components, callers, recursive }
    }

    pub fn callers(&self, method: MethodId) -> &[MethodId] {
        self.callers.get(&method).map_or(&[], Vec::as_slice)
    }

    pub fn is_recursive(&self, method: MethodId) -> bool {
        self.recursive.contains(&method)
    }

    /// Functions that only start-up or failures run are absent.
    pub fn heat(&self, program: &Program) -> FxHashMap<MethodId, Heat> {
        let tasks = program.facts.tasks.iter().map(|&task| (task, Heat { runs: TASK_RUNS, repeats: true }));
        let mut heats: FxHashMap<MethodId, Heat> = tasks.collect();
        for component in self.components.iter().rev() {
            let recursive = self.is_recursive(component[0]);
            // The second round follows the calls that close cycles.
            for &method in component.iter().rev().cycle().take(component.len() * (1 + usize::from(recursive))) {
                let function = &program.functions[&method];
                let own = heats.get(&method).copied();
                let is_user = |at: Location| is_user_code(&program.world, function, at);
                if own.is_none() && !function.locations.keys().any(is_user) {
                    continue;
                }
                let cfg = Cfg::new(function);
                let loops = Loops::new(&cfg);
                let frequencies = Frequencies::new(function, &cfg, &loops);
                for &block in cfg.order.iter().filter(|&&block| !frequencies.is_cold(block)) {
                    for call in function[block].instructions.iter().map(|&it| &function[it]) {
                        for target in targets(&call.op) {
                            let Some(base) = Heat::at(own, &program.world, function, call.location) else { break };
                            let factor = if target == method { RECURSION_FACTOR } else { frequencies.get(block) };
                            let heat = heats.entry(target).or_default();
                            heat.runs = heat.runs.max(base.runs * factor).min(HOTTEST);
                            heat.repeats |= base.repeats || loops.depth(block) > 0 || self.is_recursive(target);
                        }
                    }
                }
            }
        }
        heats
    }
}

/// How often the user's code runs something.
#[derive(Clone, Copy, Debug, Default)]
pub struct Heat {
    pub runs: f32,
    /// It is under a loop or a recursion.
    pub repeats: bool,
}

impl Heat {
    /// The function's heat, but the user's own code is taken to run at least once.
    pub fn at(own: Option<Heat>, world: &World, function: &Function, at: Location) -> Option<Heat> {
        if !is_user_code(world, function, at) {
            return own;
        }
        let own = own.unwrap_or_default();
        Some(Heat { runs: own.runs.max(1.0), ..own })
    }
}

fn is_user_code(world: &World, function: &Function, at: Location) -> bool {
    function.positions(at).any(|position| world[world[position.method].class].origin == Origin::User)
}

/// The strongly connected components, callees first, and likewise within each as far as can be.
pub fn components<T: Copy + Eq + Hash>(
    all: impl Iterator<Item = T>,
    callees: &FxHashMap<T, Vec<T>>,
    callers: &FxHashMap<T, Vec<T>>,
) -> Vec<Vec<T>> {
    // Kosaraju's algorithm: in reverse postorder, each walk over callers finds one component.
    let mut seen = FxHashSet::default();
    let order: Vec<T> = all.flat_map(|it| postorder(it, callees, &mut seen)).collect();
    let rank: FxHashMap<T, usize> = order.iter().copied().zip(0..).collect();
    seen.clear();
    let mut components: Vec<_> = order.iter().rev().map(|&it| postorder(it, callers, &mut seen)).collect();
    components.retain(|component| !component.is_empty());
    components.reverse();
    components.iter_mut().for_each(|component| component.sort_by_key(|member| rank[member]));
    components
}

fn postorder<T: Copy + Eq + Hash>(start: T, edges: &FxHashMap<T, Vec<T>>, seen: &mut FxHashSet<T>) -> Vec<T> {
    let visit = |method: T| (method, edges.get(&method).map_or(&[][..], Vec::as_slice).iter());
    let mut order = Vec::new();
    let mut stack: Vec<_> = seen.insert(start).then(|| visit(start)).into_iter().collect();
    while let Some((method, rest)) = stack.last_mut() {
        match rest.next() {
            Some(&next) if seen.insert(next) => stack.push(visit(next)),
            Some(_) => {}
            None => {
                order.push(*method);
                stack.pop();
            }
        }
    }
    order
}
