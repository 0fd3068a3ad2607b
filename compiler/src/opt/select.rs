//! If-conversion: a branch whose arms only compute a little becomes a `Select`, which cannot be mispredicted.

use super::Options;
use super::heat::improve_warm;
use crate::ir::{Block, Cfg, Edge, Function, Location, Op, Program, Terminator, Unary, Value};
use crate::world::Kind;

const MOST_SPECULATED: usize = 3;
const MOST_SELECTS: usize = 2;

pub fn run(program: &mut Program, _: &Options) {
    improve_warm(program, |_, function, _| {
        let cfg = Cfg::new(function);
        cfg.order.iter().rev().filter(|&&block| convert(function, &cfg, block).is_some()).count() > 0
    });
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

fn convert(function: &mut Function, cfg: &Cfg, block: Block) -> Option<()> {
    let Terminator::Branch { condition, then, otherwise } = function[block].terminator.clone() else { return None };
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
        || speculated.len() > MOST_SPECULATED
        || differing.len() > MOST_SELECTS
        || !speculated.iter().all(|&value| is_cheap(function, value))
        || !differing.iter().all(is_selectable)
    {
        return None;
    }
    function[block].instructions.extend(speculated);
    for at in differing {
        let (arguments, kind) =
            ([condition, then.arguments[at], otherwise.arguments[at]], function[then.arguments[at]].kind);
        then.arguments[at] = function.append(block, Op::Select, &arguments, kind, Location::ENTRY);
    }
    function[block].terminator = Terminator::Jump(then);
    Some(())
}
