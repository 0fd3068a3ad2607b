//! Gives each inner loop its own copies of the values that it uses, after Cranelift's optimizer has run.
//!
//! The register allocator splits a value's lifetime at most twice, and then reloads it at every use. So a value that
//! also crosses a few calls would be loaded from the frame on each iteration. A copy has a lifetime of its own.

use cranelift_codegen::Context;
use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{Block, Function, Inst, InstBuilder, Opcode, Value, ValueDef};
use cranelift_codegen::loop_analysis::Loop;
use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::lower::Stub;
use crate::probe::{fired, limit};

limit!(NEARBY_BLOCKS: usize = 24, down to 1);
// Each takes a register for the whole loop.
limit!(MOST_CONSTANTS: usize = 6, down to 0);

pub fn insert(context: &mut Context, has_few_registers: bool) {
    context.compute_loop_analysis();
    let Context { func: function, loop_analysis: loops, cfg, domtree, .. } = context;
    let mut members: SecondaryMap<Loop, Vec<Block>> = SecondaryMap::new();
    for block in function.layout.blocks() {
        loops.innermost_loop(block).into_iter().for_each(|innermost| members[innermost].push(block));
    }
    let outer: FxHashSet<Loop> = loops.loops().filter_map(|inner| loops.loop_parent(inner)).collect();
    for inner in loops.loops().filter(|&it| !outer.contains(&it)) {
        let (header, blocks) = (loops.loop_header(inner), &members[inner]);
        let is_inside = |block| loops.innermost_loop(block) == Some(inner);
        let warm = blocks.iter().filter(|&&block| !function.layout.is_cold(block));
        let warm: Vec<Inst> = warm.flat_map(|&block| function.layout.block_insts(block)).collect();
        let preheader = domtree.idom(header).filter(|&block| loops.innermost_loop(block) == loops.loop_parent(inner));
        let Some(before) = preheader.and_then(|block| function.layout.last_inst(block)) else { continue };
        if function.dfg.insts[before].opcode().is_call() || warm.iter().any(|&it| clobbers_registers(function, it)) {
            continue;
        }

        hoist_constants(function, &warm, before);
        if !has_few_registers {
            continue;
        }

        // What was computed just before the loop still has its register, and a copy would only delay the loop.
        let is_calm = |&block: &Block| {
            loops.innermost_loop(block) == loops.loop_parent(inner)
                && !function.layout.block_insts(block).any(|it| clobbers_registers(function, it))
        };
        let above = std::iter::successors(preheader, |&block| domtree.idom(block));
        let nearby: Vec<Block> =
            above.zip(NEARBY_BLOCKS.rounds()).map(|(block, _)| block).take_while(is_calm).collect();
        let is_distant = |function: &Function, value| {
            defining_block(function, value).is_some_and(|block| !is_inside(block) && !nearby.contains(&block))
        };
        let mut copies = FxHashMap::default();
        let used: Vec<Value> =
            warm.iter().flat_map(|&instruction| function.dfg.inst_args(instruction)).copied().collect();
        for value in used {
            if !copies.contains_key(&value) && is_distant(function, value) {
                copies.insert(value, copy(function, before, value));
            }
        }
        let all: Vec<Inst> = blocks.iter().flat_map(|&block| function.layout.block_insts(block)).collect();
        for instruction in all {
            function.dfg.map_inst_values(instruction, |value| copies.get(&value).copied().unwrap_or(value));
        }

        for entry in cfg.pred_iter(header).filter(|entry| !is_inside(entry.block)) {
            // This keeps the header's parameters apart from the values that they start with.
            if function.dfg.insts[entry.inst].opcode() == Opcode::Jump {
                let mut arguments: Vec<Value> = function.dfg.inst_values(entry.inst).collect();
                for argument in &mut arguments {
                    if is_distant(function, *argument) {
                        *argument = copy(function, entry.inst, *argument);
                    }
                }
                function.dfg.overwrite_inst_values(entry.inst, arguments.into_iter());
            }
        }
    }
}

/// The optimizer leaves a floating-point constant beside its use, where it takes two instructions in each iteration.
fn hoist_constants(function: &mut Function, instructions: &[Inst], before: Inst) {
    let is_constant = |&it: &Inst| matches!(function.dfg.insts[it].opcode(), Opcode::F32const | Opcode::F64const);
    let constants: Vec<Inst> = instructions.iter().copied().filter(is_constant).collect();
    for (constant, _) in constants.into_iter().zip(MOST_CONSTANTS.rounds()) {
        fired!("constant hoisted");
        function.layout.remove_inst(constant);
        function.layout.insert_inst(constant, before);
    }
}

fn clobbers_registers(function: &Function, instruction: Inst) -> bool {
    let signature = function.dfg.call_signature(instruction);
    signature.is_some_and(|signature| function.dfg.signatures[signature].call_conv != Stub::CONVENTION)
}

fn defining_block(function: &Function, value: Value) -> Option<Block> {
    match function.dfg.value_def(value) {
        ValueDef::Param(block, _) => Some(block),
        definition => function.layout.inst_block(definition.inst()?),
    }
}

/// Cranelift has no move, so this is an operation that changes nothing. What folds into an operand is not copied.
fn copy(function: &mut Function, before: Inst, value: Value) -> Value {
    use Opcode::{F32const, F64const, Iconst, StackAddr, Vconst};
    let opcode = function.dfg.value_def(value).inst().map(|definition| function.dfg.insts[definition].opcode());
    let kind = function.dfg.value_type(value);
    let mut cursor = FuncCursor::new(function).at_inst(before);
    match (opcode, kind) {
        (Some(Iconst | F32const | F64const | Vconst | StackAddr), _) => value,
        (_, I32) => cursor.ins().iadd_imm_u(value, 0),
        // An addition would be merged into the addresses that use it.
        (_, I64) => cursor.ins().imul_imm_u(value, 1),
        _ if kind.is_int() => value,
        _ => cursor.ins().bor(value, value),
    }
}
