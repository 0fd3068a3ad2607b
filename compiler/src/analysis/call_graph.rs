//! Who calls whom, and the recursive cycles.

use std::hash::Hash;

use cranelift_entity::EntitySet;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

pub use crate::ir::Heat;
use crate::ir::{Function, Op, Program};
use crate::world::MethodId;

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
        let mut present = EntitySet::new();
        present.extend(program.functions.keys().copied());
        let mut callees: FxHashMap<MethodId, Vec<MethodId>> = FxHashMap::default();
        let mut callers: FxHashMap<MethodId, Vec<MethodId>> = FxHashMap::default();
        let called_by = |(&method, function): (&MethodId, &Function)| {
            let mut called: Vec<MethodId> = function.instructions().flat_map(|it| targets(&function[it].op)).collect();
            called.sort_unstable();
            called.dedup();
            called.retain(|callee| present.contains(*callee));
            (method, called)
        };
        for (method, called) in program.functions.par_iter().map(called_by).collect::<Vec<_>>() {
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
        super::heat::estimate(program, self).heats
    }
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
