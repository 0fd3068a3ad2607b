//! Estimates how often each block runs, for one run of its function.

use cranelift_entity::{EntitySet, SecondaryMap};

use super::{Block, Cfg, Chances, Function, Loops, Terminator};

/// How often a loop is taken to go round.
const TRIPS: f32 = 8.0;
const COLD_SHARE: f32 = 1.0 / 4096.0;
/// The same in a measured function, where it must not cut a long loop short.
const MEASURED_COLD_SHARE: f32 = 1e-7;
/// A way out of a measured branch that is taken less often is rare.
const RARE_SHARE: f32 = 1.0 / 16.0;
const HIGHEST: f32 = 1e9;

#[derive(Default)]
pub struct Frequencies {
    frequency: SecondaryMap<Block, f32>,
    warm: EntitySet<Block>,
    rare: EntitySet<Block>,
}

impl Frequencies {
    pub fn of(function: &Function) -> Frequencies {
        let cfg = Cfg::new(function);
        Frequencies::new(function, &cfg, &Loops::new(&cfg))
    }

    pub fn new(function: &Function, cfg: &Cfg, loops: &Loops) -> Frequencies {
        let flow = Flow::new(function, cfg, loops);
        let is_measured = cfg.order.iter().any(|&block| function[block].terminator.measured_chances().is_some());
        if is_measured { flow.measured() } else { flow.guessed() }
    }

    /// One for the entry.
    pub fn get(&self, block: Block) -> f32 {
        self.frequency[block]
    }

    /// Whether the block is reached only through a handler, a block marked cold, a turn towards certain failure, or an
    /// edge that a profile never saw taken.
    pub fn is_cold(&self, block: Block) -> bool {
        !self.warm.contains(block)
    }

    /// Whether every way to it has a turn that a profile seldom saw taken.
    pub fn is_rare(&self, block: Block) -> bool {
        self.rare.contains(block)
    }
}

struct Flow<'a> {
    function: &'a Function,
    cfg: &'a Cfg,
    loops: &'a Loops,
    doomed: EntitySet<Block>,
    /// For each loop, how many edges that are not cold leave it.
    exits: Vec<f32>,
}

impl<'a> Flow<'a> {
    fn new(function: &'a Function, cfg: &'a Cfg, loops: &'a Loops) -> Self {
        let (doomed, exits) = (doomed_blocks(function, cfg), vec![0.0; loops.all.len()]);
        let mut flow = Flow { function, cfg, loops, doomed, exits };
        for &block in &cfg.order {
            for edge in function[block].terminator.edges() {
                if let Some(index) = flow.left_loop(block, edge.target)
                    && !flow.is_cold_edge(block, edge.target)
                {
                    flow.exits[index] += 1.0;
                }
            }
        }
        flow
    }

    fn is_cold_edge(&self, from: Block, to: Block) -> bool {
        match &self.function[from].terminator {
            Terminator::Try { catch, .. } => catch.target == to,
            _ => self.function[to].cold || self.doomed.contains(to) && !self.doomed.contains(from),
        }
    }

    fn left_loop(&self, from: Block, to: Block) -> Option<usize> {
        self.loops.index_of(from).filter(|&index| !self.loops.contains(index, to))
    }

    fn stays(&self, from: Block, to: Block) -> bool {
        !self.is_cold_edge(from, to) && self.left_loop(from, to).is_none()
    }

    fn headed_loop(&self, block: Block) -> Option<usize> {
        self.loops.index_of(block).filter(|&index| self.loops.all[index].header == block)
    }

    fn guessed(&self) -> Frequencies {
        let (function, cfg) = (self.function, self.cfg);
        let Frequencies { mut frequency, mut warm, rare } = Frequencies::default();
        frequency[function.entry] = 1.0;
        warm.insert(function.entry);
        for &block in &cfg.order {
            if self.headed_loop(block).is_some() {
                frequency[block] = (frequency[block] * TRIPS).min(HIGHEST);
            }
            let edges = function[block].terminator.edges();
            let staying = edges.iter().filter(|edge| self.stays(block, edge.target)).count() as f32;
            for target in edges.iter().map(|edge| edge.target).filter(|&to| cfg.rank(to) > cfg.rank(block)) {
                if self.is_cold_edge(block, target) {
                    frequency[target] += frequency[block] * COLD_SHARE;
                    continue;
                }
                frequency[target] += match self.left_loop(block, target) {
                    Some(index) => {
                        (frequency[self.loops.all[index].header] / TRIPS / self.exits[index]).min(frequency[block])
                    }
                    None => frequency[block] / staying,
                };
                if warm.contains(block) {
                    warm.insert(target);
                }
            }
        }
        Frequencies { frequency, warm, rare }
    }

    /// Zero for a cold edge.
    fn chances(&self, block: Block) -> Chances {
        let targets = || self.function[block].terminator.edges().into_iter().map(|edge| edge.target);
        if let Some(measured) = self.function[block].terminator.measured_chances() {
            return targets()
                .zip(measured)
                .map(|(to, chance)| if self.function[to].cold { 0.0 } else { chance })
                .collect();
        }
        let share = |to: Block| match self.left_loop(block, to) {
            _ if self.is_cold_edge(block, to) => 0.0,
            Some(index) => 1.0 / (TRIPS - 1.0) / self.exits[index],
            None => 1.0,
        };
        let total = targets().map(share).sum::<f32>().max(f32::MIN_POSITIVE);
        targets().map(|to| share(to) / total).collect()
    }

    /// As Wu and Larus do it: a loop goes round as often as the chance of leaving it in one trip implies.
    fn measured(&self) -> Frequencies {
        let (function, cfg) = (self.function, self.cfg);
        let mut chances = SecondaryMap::<Block, Chances>::new();
        cfg.order.iter().for_each(|&block| chances[block] = self.chances(block));
        let ways = |block: Block| {
            function[block].terminator.edges().into_iter().map(|edge| edge.target).zip(chances[block].iter().copied())
        };
        let (mut found, mut trips) = (Frequencies::default(), vec![1.0; self.loops.all.len()]);
        for scope in (0..trips.len()).rev().map(Some).chain([None]) {
            let blocks = scope.map_or(&cfg.order, |index| &self.loops.all[index].blocks);
            blocks.iter().for_each(|&block| found.frequency[block] = 0.0);
            found.frequency[blocks[0]] = 1.0;
            let mut leaving = 0.0;
            for &block in blocks {
                let runs = found.frequency[block] * self.headed_loop(block).map_or(1.0, |index| trips[index]);
                found.frequency[block] = runs.min(HIGHEST);
                for (target, chance) in ways(block) {
                    let passing = found.frequency[block] * chance.max(MEASURED_COLD_SHARE);
                    if scope.is_some_and(|index| !self.loops.contains(index, target)) {
                        leaving += passing;
                    } else if cfg.rank(target) > cfg.rank(block) {
                        found.frequency[target] += passing;
                    }
                }
            }
            scope.into_iter().for_each(|index| trips[index] = 1.0 / leaving.clamp(MEASURED_COLD_SHARE, 1.0));
        }

        let mut usual = EntitySet::new();
        found.warm.insert(function.entry);
        usual.insert(function.entry);
        for &block in &cfg.order {
            let is_test = matches!(function[block].terminator, Terminator::Branch { .. });
            for (target, chance) in ways(block).filter(|&(_, chance)| chance > 0.0) {
                let is_usual = !is_test || chance >= RARE_SHARE || self.left_loop(block, target).is_some();
                found.warm.extend(found.warm.contains(block).then_some(target));
                usual.extend((is_usual && usual.contains(block)).then_some(target));
            }
        }
        found.rare.extend(cfg.order.iter().copied().filter(|&block| !usual.contains(block)));
        found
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
