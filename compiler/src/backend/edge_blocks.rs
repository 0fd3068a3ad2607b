//! Keeps the moves of a branch's taken edge out of the path that falls through.
//!
//! Where such an edge leads to a join, Cranelift makes a block for its moves and puts it right after the branch, so
//! that both ways have to jump. A block that is there already goes near the join, and vanishes if it stays empty.

use cranelift_codegen::Context;
use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::{BlockArg, InstBuilder, InstructionData};

/// Leaves the control-flow graph and the dominators out of date.
pub fn insert(context: &mut Context) {
    let Context { func: function, cfg, domtree, .. } = context;
    for &block in domtree.cfg_postorder() {
        let Some(branch) = function.layout.last_inst(block) else { continue };
        let InstructionData::Brif { opcode, arg, blocks: [taken, other] } = function.dfg.insts[branch] else {
            continue;
        };
        let target = taken.block(&function.dfg.value_lists);
        let is_join = cfg.pred_iter(target).nth(1).is_some();
        if !is_join || function.layout.is_cold(target) || domtree.block_dominates(target, block) {
            continue;
        }
        let arguments: Vec<BlockArg> = taken.args(&function.dfg.value_lists).collect();
        let (edge, source) = (function.dfg.make_block(), function.srcloc(branch));
        function.layout.insert_block_after(edge, block);
        if function.layout.is_cold(block) {
            function.layout.set_cold(edge);
        }
        FuncCursor::new(function).with_srcloc(source).at_bottom(edge).ins().jump(target, &arguments);
        let taken = function.dfg.block_call(edge, &[]);
        function.dfg.insts[branch] = InstructionData::Brif { opcode, arg, blocks: [taken, other] };
    }
}
