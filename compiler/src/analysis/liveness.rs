//! Which values are live where a block begins.

use cranelift_entity::SecondaryMap;

use crate::ir::{Block, Cfg, Function, Op, Value};
use crate::world::Kind;

/// For each block, the references other than constants that are defined before it and used in or after it.
pub fn live_references(function: &Function, cfg: &Cfg) -> SecondaryMap<Block, Vec<Value>> {
    live_values(function, cfg, |kind| kind == Kind::Reference)
}

/// The same for the values of other kinds.
pub fn live_values(
    function: &Function,
    cfg: &Cfg,
    is_wanted: impl Fn(Kind) -> bool,
) -> SecondaryMap<Block, Vec<Value>> {
    let defining = function.defining_blocks(&cfg.order);
    let mut uses = Vec::new();
    for &block in &cfg.order {
        function.for_each_use(block, |value| {
            if function[value].kind.is_some_and(&is_wanted) && !matches!(function[value].op, Op::Constant(_)) {
                uses.push((value, block));
            }
        });
    }
    uses.sort_unstable();
    let mut live: SecondaryMap<Block, Vec<Value>> = SecondaryMap::new();
    let mut waiting = Vec::new();
    for (value, user) in uses {
        waiting.push(user);
        while let Some(block) = waiting.pop() {
            if defining[value] != Some(block) && live[block].last() != Some(&value) {
                live[block].push(value);
                waiting.extend(cfg.predecessors(block));
            }
        }
    }
    live
}
