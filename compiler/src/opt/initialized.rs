//! Removes the class-initialisation checks that every caller, or an earlier callee, has already passed.
//!
//! A check passes when the class is done, which is final, or when its initialiser is further down the same stack, and
//! so cannot end first. Nothing is assumed at a root, where a thread or an initialiser starts, and a check of a class
//! says nothing of its superclasses, which may still be running elsewhere or have failed. A class past the last bit
//! keeps its checks.

use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::FxHashMap;

use super::Options;
use crate::analysis::call_graph::{CallGraph, targets};
use crate::ir::{Block, Cfg, Function, Op, Program, Terminator, Value};
use crate::probe::{fired, limit};
use crate::world::{ClassId, MethodId, Origin};

/// One bit for each of the classes that are followed.
type Checked = u128;

#[derive(Default, Clone)]
struct Summary {
    /// The calls and checks, each with what the function has checked before it.
    points: Vec<(Value, Checked)>,
    on_return: Checked,
}

pub fn run(program: &mut Program, _: &Options) {
    let bits = choose_classes(program);
    let bit = |op: &Op| if let Op::InitCheck(class) = op { bits.get(class).copied().unwrap_or(0) } else { 0 };
    let bottom_up: Vec<MethodId> = CallGraph::new(program).components.concat();
    let mut summaries = SecondaryMap::<MethodId, Summary>::new();
    for &method in &bottom_up {
        let checked_by =
            |op: &Op| bit(op) | targets(op).map(|it| summaries[it].on_return).reduce(|a, b| a & b).unwrap_or(0);
        summaries[method] = summarize(&program.functions[&method], checked_by);
    }

    let mut on_entry = SecondaryMap::<MethodId, Checked>::with_default(Checked::MAX);
    program.roots.iter().chain(program.helpers.values()).for_each(|&root| on_entry[root] = 0);
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for &method in bottom_up.iter().rev() {
            for &(call, before) in &summaries[method].points {
                for callee in targets(&program.functions[&method][call].op) {
                    let lacking = on_entry[callee] & !(on_entry[method] | before);
                    on_entry[callee] &= !lacking;
                    changed |= lacking != 0;
                }
            }
        }
    }
    // All bits are left in a function that nothing calls.
    for (&method, function) in program.functions.iter_mut().filter(|it| on_entry[*it.0] != Checked::MAX) {
        let is_needless =
            |&&(value, before): &&(Value, Checked)| bit(&function[value].op) & (on_entry[method] | before) != 0;
        let mut needless = EntitySet::new();
        needless.extend(summaries[method].points.iter().filter(is_needless).map(|point| point.0));
        if !needless.is_empty() {
            fired!("checks removed");
            function.remove_instructions(&function.reverse_postorder(), |value| needless.contains(value));
        }
    }
}

// Each needs a bit.
limit!(MOST_CLASSES: usize = Checked::BITS as usize - 1, down to 0);

/// The user's classes first, and then those checked most often.
fn choose_classes(program: &Program) -> FxHashMap<ClassId, Checked> {
    let mut counts: FxHashMap<ClassId, u32> = FxHashMap::default();
    for function in program.functions.values() {
        for value in function.instructions() {
            if let Op::InitCheck(class) = function[value].op {
                *counts.entry(class).or_default() += 1;
            }
        }
    }
    let mut classes: Vec<ClassId> = counts.keys().copied().collect();
    classes.sort_by_key(|class| (program.world[*class].origin != Origin::User, u32::MAX - counts[class], *class));
    classes.into_iter().zip(MOST_CLASSES.rounds().map(|position| 2 << position)).collect()
}

fn summarize(function: &Function, checked_by: impl Fn(&Op) -> Checked) -> Summary {
    let cfg = Cfg::new(function);
    let mut at_end = SecondaryMap::<Block, Checked>::new();
    let (mut points, mut on_return) = (Vec::new(), None);
    for &block in &cfg.order {
        let mut checked = cfg.immediate_dominator(block).map_or(0, |dominator| at_end[dominator]);
        for &value in &function[block].instructions {
            if matches!(function[value].op, Op::InitCheck(_) | Op::Call(_)) {
                points.push((value, checked));
                checked |= checked_by(&function[value].op);
            }
        }
        at_end[block] = checked;
        if matches!(function[block].terminator, Terminator::Return(_)) {
            on_return = Some(on_return.unwrap_or(checked) & checked);
        }
    }
    Summary { points, on_return: on_return.unwrap_or(0) }
}
