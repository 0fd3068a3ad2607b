//! What earlier instructions have established about values, and in which blocks that holds.

use rustc_hash::FxHashMap;

use crate::ir::{Block, Cfg, Value};
use crate::probe::limit;

// Only the latest few are consulted, which keeps a huge function linear.
limit!(MOST_CONSULTED: usize = 8, down to 0);

/// Filled in the order of lowering, so an entry for the current block stems from an earlier instruction.
#[derive(Default)]
pub struct Established(FxHashMap<Value, Vec<Block>>);

impl Established {
    /// It holds in every block that `from` dominates.
    pub fn note(&mut self, value: Value, from: Block) {
        self.0.entry(value).or_default().push(from);
    }

    pub fn holds(&self, value: Value, at: Block, cfg: &Cfg) -> bool {
        let mut latest =
            self.0.get(&value).into_iter().flatten().rev().zip(MOST_CONSULTED.rounds()).map(|(entry, _)| entry);
        latest.any(|&from| cfg.dominates(from, at))
    }
}
