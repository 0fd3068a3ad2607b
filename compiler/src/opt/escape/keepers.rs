//! Finds callees that keep an argument only on some paths, as `Map.merge` keeps its key only if it is new.
//!
//! Once such a callee is inlined, scalar replacement allocates the object on those paths alone. This only guides
//! inlining, so a wrong answer costs nothing but size.

use crate::analysis::escape::{Analysis, Graph, Reach};
use crate::ir::{Block, Callee, Frequencies, Function, Op, Program, Terminator, Value};
use crate::probe::fired;
use crate::world::ClassId;

/// Whether a new object escapes at this call, though the callee can return having only read it.
pub fn keeps_only_sometimes(
    program: &Program,
    analysis: &Analysis,
    caller: &Function,
    graph: &Graph,
    call: Value,
) -> bool {
    let Op::Call(Callee::Direct(target)) = caller[call].op else { return false };
    let Some(callee) = program.functions.get(&target) else { return false };
    let found = caller[call].arguments.iter().zip(callee.parameters()).any(|(&argument, &parameter)| {
        let (&Op::New(class, _), &[node]) = (&caller[argument].op, graph.points_to(argument)) else { return false };
        graph.nodes[node].reach == Reach::Global
            && graph.nodes[node].why.is_some_and(|(_, cause)| cause.at == Some(call))
            && can_return_without_keeping(program, analysis, callee, parameter, class)
    });
    if found {
        fired!("sometimes kept");
    }
    found
}

fn can_return_without_keeping(
    program: &Program,
    analysis: &Analysis,
    callee: &Function,
    object: Value,
    class: ClassId,
) -> bool {
    let only_reads = |op: &Op, position: usize| match op {
        Op::LoadField(_) | Op::Compare(_) | Op::NullCheck | Op::InstanceOf(_) | Op::Cast(_) | Op::ClassOf => true,
        Op::Call(Callee::Direct(_) | Callee::Virtual(_)) => {
            op.targets().all(|target| analysis.only_reads(&program.world, target, position, class))
        }
        _ => false,
    };
    let frequencies = Frequencies::of(callee);
    let is_harmless = |block: Block| {
        let mut uses = callee[block].instructions.iter().flat_map(|&it| {
            let positions = callee[it].arguments.iter().enumerate().filter(|(_, argument)| **argument == object);
            positions.map(move |(position, _)| (&callee[it].op, position))
        });
        let mut is_passed_on = false;
        callee[block].terminator.for_each_use(|value| is_passed_on |= value == object);
        !frequencies.is_cold(block) && !is_passed_on && uses.all(|(op, position)| only_reads(op, position))
    };
    let reached = callee.blocks_after([callee.entry], is_harmless);
    reached.iter().any(|block| matches!(callee[block].terminator, Terminator::Return(_)) && is_harmless(block))
}
