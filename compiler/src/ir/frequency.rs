//! Estimates how often each block runs, for one run of its function.

use cranelift_entity::{EntitySet, SecondaryMap};

use super::{Block, Cfg, Function, Loops, Terminator};

/// How often a loop is taken to go round.
const TRIPS: f32 = 8.0;
const COLD_SHARE: f32 = 1.0 / 4096.0;
const HIGHEST: f32 = 1e9;

pub struct Frequencies {
    frequency: SecondaryMap<Block, f32>,
    warm: EntitySet<Block>,
}

impl Frequencies {
    pub fn of(function: &Function) -> Frequencies {
        let cfg = Cfg::new(function);
        Frequencies::new(function, &cfg, &Loops::new(&cfg))
    }

    pub fn new(function: &Function, cfg: &Cfg, loops: &Loops) -> Frequencies {
        let doomed = doomed_blocks(function, cfg);
        let is_cold_edge = |from: Block, to: Block| match &function[from].terminator {
            Terminator::Try { catch, .. } => catch.target == to,
            _ => function[to].cold || doomed.contains(to) && !doomed.contains(from),
        };
        let left_loop = |from: Block, to: Block| loops.index_of(from).filter(|&index| !loops.contains(index, to));
        let mut exits = vec![0.0; loops.all.len()];
        for &block in &cfg.order {
            for edge in function[block].terminator.edges() {
                if let Some(index) = left_loop(block, edge.target).filter(|_| !is_cold_edge(block, edge.target)) {
                    exits[index] += 1.0;
                }
            }
        }

        let mut frequency = SecondaryMap::<Block, f32>::new();
        let mut warm = EntitySet::new();
        frequency[function.entry] = 1.0;
        warm.insert(function.entry);
        for &block in &cfg.order {
            if loops.innermost(block).is_some_and(|it| it.header == block) {
                frequency[block] = (frequency[block] * TRIPS).min(HIGHEST);
            }
            let edges = function[block].terminator.edges();
            let stays = |to: Block| !is_cold_edge(block, to) && left_loop(block, to).is_none();
            let staying = edges.iter().filter(|edge| stays(edge.target)).count() as f32;
            for target in edges.iter().map(|edge| edge.target).filter(|&to| cfg.rank(to) > cfg.rank(block)) {
                if is_cold_edge(block, target) {
                    frequency[target] += frequency[block] * COLD_SHARE;
                    continue;
                }
                frequency[target] += match left_loop(block, target) {
                    Some(index) => (frequency[loops.all[index].header] / TRIPS / exits[index]).min(frequency[block]),
                    None => frequency[block] / staying,
                };
                if warm.contains(block) {
                    warm.insert(target);
                }
            }
        }
        Frequencies { frequency, warm }
    }

    /// One for the entry.
    pub fn get(&self, block: Block) -> f32 {
        self.frequency[block]
    }

    /// Whether the block is reached only through a handler, a block marked cold, or a turn towards certain failure.
    pub fn is_cold(&self, block: Block) -> bool {
        !self.warm.contains(block)
    }
}

/// The blocks from which every path ends in a throw, without going round a loop.
fn doomed_blocks(function: &Function, cfg: &Cfg) -> EntitySet<Block> {
    let mut doomed = EntitySet::new();
    for &block in cfg.order.iter().rev() {
        let is_doomed = match &function[block].terminator {
            Terminator::Return(_) => false,
            Terminator::Try { body, .. } => doomed.contains(body.target),
            other => other.edges().iter().all(|edge| doomed.contains(edge.target)),
        };
        if is_doomed {
            doomed.insert(block);
        }
    }
    doomed
}
