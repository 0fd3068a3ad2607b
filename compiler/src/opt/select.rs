//! If-conversion: a branch whose arms only compute a little becomes a `Select`, which cannot be mispredicted.

use cranelift_entity::{EntitySet, SecondaryMap};

use super::Context;
use crate::ir::{Block, Cfg, Edge, Function, Location, Op, Terminator, Unary, Value};
use crate::probe::{fired, limit};
use crate::world::Kind;

limit!(MOST_SPECULATED: usize = 3, down to 0);
limit!(MOST_SELECTS: usize = 2, down to 0);
/// A branch of which a profile saw one side less often than this is cheaper as it is.
const PREDICTABLE: f32 = 0.02;

pub fn convert_branches(_: Context, function: &mut Function, _: f32) -> bool {
    let cfg = Cfg::new(function);
    let addresses = load_addresses(function, &cfg);
    cfg.order.iter().rev().filter(|&&block| convert(function, &cfg, &addresses, block).is_some()).count() > 0
}

/// The values from which the address of some load is computed.
fn load_addresses(function: &Function, cfg: &Cfg) -> EntitySet<Value> {
    let mut passed = SecondaryMap::<Value, Vec<Value>>::new();
    let mut pending: Vec<Value> = Vec::new();
    for data in cfg.order.iter().map(|&block| &function[block]) {
        let loads = data.instructions.iter().filter(|&&value| is_load(function, value));
        pending.extend(loads.flat_map(|&load| &function[load].arguments));
        for edge in data.terminator.edges() {
            function[edge.target].parameters.iter().zip(&edge.arguments).for_each(|(&to, &from)| passed[to].push(from));
        }
    }
    let mut addresses = EntitySet::new();
    while let Some(value) = pending.pop() {
        if addresses.insert(value) {
            pending.extend(function[value].arguments.iter().chain(&passed[value]));
        }
    }
    addresses
}

fn is_load(function: &Function, value: Value) -> bool {
    matches!(function[value].op, Op::LoadElement(_) | Op::LoadField(_))
}

fn waits_for_load(function: &Function, value: Value, depth: u32) -> bool {
    is_load(function, value)
        || depth > 0 && function[value].arguments.iter().any(|&it| waits_for_load(function, it, depth - 1))
}

/// Floating point is left out: it is slow to speculate, and Cranelift selects it by branching.
fn is_cheap(function: &Function, value: Value) -> bool {
    let is_integer = |value: Value| matches!(function[value].kind, Some(Kind::Int | Kind::Long));
    let instruction = &function[value];
    let is_simple = !matches!(instruction.op, Op::InstanceOf(_) | Op::ThreeWay { .. } | Op::Unary(Unary::BitCount));
    instruction.op.is_speculable()
        && is_simple
        && is_integer(value)
        && instruction.arguments.iter().all(|&it| is_integer(it))
}

fn convert(function: &mut Function, cfg: &Cfg, addresses: &EntitySet<Value>, block: Block) -> Option<()> {
    let Terminator::Branch { condition, then, otherwise } = function[block].terminator.clone() else { return None };
    let chances = function[block].terminator.measured_chances();
    if chances.is_some_and(|chances| chances.iter().any(|&chance| chance < PREDICTABLE)) {
        return None;
    }
    let through = |edge: Edge| {
        let arm = &function[edge.target];
        let is_private = cfg.predecessors(edge.target).len() == 1 && arm.parameters.is_empty() && !arm.cold;
        match &arm.terminator {
            Terminator::Jump(onward) if is_private => (arm.instructions.clone(), onward.clone()),
            _ => (Vec::new(), edge),
        }
    };
    let ((first, mut then), (second, otherwise)) = (through(then), through(otherwise));
    let speculated = [first, second].concat();
    let differing: Vec<usize> =
        (0..then.arguments.len()).filter(|&at| otherwise.arguments.get(at) != then.arguments.get(at)).collect();
    let is_selectable = |&at: &usize| !matches!(function[then.arguments[at]].kind, Some(Kind::Float | Kind::Double));
    if then.target != otherwise.target
        || MOST_SPECULATED.is_passed_by(speculated.len())
        || MOST_SELECTS.is_passed_by(differing.len())
        || !speculated.iter().all(|&value| is_cheap(function, value))
        || !differing.iter().all(is_selectable)
    {
        return None;
    }
    // When one load chooses the next, a predicted branch lets their cache misses overlap.
    let chooses_address = differing.iter().any(|&at| addresses.contains(function[then.target].parameters[at]));
    if chooses_address && waits_for_load(function, condition, 3) {
        return None;
    }
    fired!("converted");
    function[block].instructions.extend(speculated);
    for at in differing {
        let (arguments, kind) =
            ([condition, then.arguments[at], otherwise.arguments[at]], function[then.arguments[at]].kind);
        then.arguments[at] = function.append(block, Op::Select, &arguments, kind, Location::ENTRY);
    }
    function[block].terminator = Terminator::Jump(then);
    Some(())
}
