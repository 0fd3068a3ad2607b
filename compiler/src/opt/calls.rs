//! The call graph, with an order in which callees come before their callers.

use std::collections::BTreeMap;

use cranelift_entity::EntitySet;

use crate::ir::{Callee, Op};
use crate::world::MethodId;

impl Op {
    /// The Java methods that a direct or virtual call may run.
    pub fn callees(&self) -> impl Iterator<Item = MethodId> {
        let (direct, cases) = match self {
            Op::Call(Callee::Direct(method)) => (Some(*method), &[][..]),
            Op::Call(Callee::Virtual(dispatch)) => (None, &dispatch.cases[..]),
            _ => (None, &[][..]),
        };
        direct.into_iter().chain(cases.iter().map(|case| case.0))
    }
}

pub struct CallOrder {
    /// Each method after those that it calls, except where a call closes a cycle.
    pub bottom_up: Vec<MethodId>,
    /// The targets of the calls that close cycles.
    pub recursive: EntitySet<MethodId>,
}

impl CallOrder {
    /// Callees that are not keys are left out.
    pub fn new(callees: &BTreeMap<MethodId, Vec<MethodId>>) -> CallOrder {
        let mut order = CallOrder { bottom_up: Vec::with_capacity(callees.len()), recursive: EntitySet::new() };
        let (mut seen, mut finished) = (EntitySet::new(), EntitySet::new());
        let mut stack = Vec::new();
        for (&root, called) in callees {
            if seen.insert(root) {
                stack.push((root, called.iter()));
            }
            while let Some((method, rest)) = stack.last_mut() {
                let Some(&callee) = rest.next() else {
                    finished.insert(*method);
                    order.bottom_up.push(*method);
                    stack.pop();
                    continue;
                };
                let Some(called) = callees.get(&callee) else { continue };
                if seen.insert(callee) {
                    stack.push((callee, called.iter()));
                } else if !finished.contains(callee) {
                    order.recursive.insert(callee);
                }
            }
        }
        order
    }
}
