//! Copies a region of blocks, and restores SSA form for the values that it defines.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Block, Function, Terminator, Value};

/// A copy of a region. Its edges to blocks of the region go to their copies, and the others go where they went.
pub struct Duplicate {
    /// Each original block with its copy, in the order given.
    pub blocks: Vec<(Block, Block)>,
    pub values: FxHashMap<Value, Value>,
}

impl Duplicate {
    /// The copy, or the block itself if it is outside the region.
    pub fn block(&self, original: Block) -> Block {
        self.blocks.iter().find(|&&(it, _)| it == original).map_or(original, |&(_, copy)| copy)
    }

    /// The copy, or the value itself if it is defined outside the region.
    pub fn value(&self, original: Value) -> Value {
        self.values.get(&original).copied().unwrap_or(original)
    }
}

impl Function {
    /// Copies blocks that are entered only through the first of them, with the bodies of their `Try`s.
    /// The caller leads edges to the first block's copy, and then calls `repair_ssa`.
    pub fn duplicate(&mut self, region: &[Block]) -> Duplicate {
        let mut originals = region.to_vec();
        let mut next = 0;
        while let Some(&block) = originals.get(next) {
            if let Terminator::Try { body, .. } = &self[block].terminator
                && !originals.contains(&body.target)
            {
                originals.push(body.target);
            }
            next += 1;
        }
        let mut copy = Duplicate { blocks: Vec::new(), values: FxHashMap::default() };
        for block in originals {
            let mut data = self[block].clone();
            for value in data.parameters.iter_mut().chain(&mut data.instructions) {
                let twin = self.values.push(self[*value].clone());
                copy.values.insert(std::mem::replace(value, twin), twin);
            }
            copy.blocks.push((block, self.blocks.push(data)));
        }
        for &(_, block) in &copy.blocks {
            self.map_uses_in(block, |value| copy.value(value));
            let terminator = &mut self[block].terminator;
            terminator.edges_mut().into_iter().for_each(|edge| edge.target = copy.block(edge.target));
            if let Terminator::Try { guarded, .. } = terminator {
                *guarded = copy.value(*guarded);
            }
        }
        copy
    }

    /// Makes each use outside a region and its copies take the definition that reaches it. This adds block
    /// parameters, some of them redundant. The copies may be of several regions, if those are disjoint.
    pub fn repair_ssa(&mut self, copies: &[Duplicate]) {
        let order = self.reverse_postorder();
        let mut repair = Repair { predecessors: vec![SmallVec::new(); self.blocks.len()], ..Repair::default() };
        for &block in &order {
            for edge in self[block].terminator.edges() {
                let predecessors = &mut repair.predecessors[edge.target.as_u32() as usize];
                if predecessors.last() != Some(&block) {
                    predecessors.push(block);
                }
            }
        }
        // Regions are named by their first block.
        let mut region_of_block = FxHashMap::default();
        let mut region_of_value = FxHashMap::default();
        for copy in copies {
            let region = copy.blocks[0].0;
            for &(original, duplicate) in &copy.blocks {
                region_of_block.extend([(original, region), (duplicate, region)]);
                for &value in self[original].parameters.iter().chain(&self[original].instructions) {
                    if let Some(&twin) = copy.values.get(&value) {
                        region_of_value.insert(value, region);
                        repair.at_end.extend([((original, value), value), ((duplicate, value), twin)]);
                    }
                }
            }
        }
        let mut stale = Vec::new();
        for &block in &order {
            let region = region_of_block.get(&block);
            self.for_each_use(block, |value| {
                if region_of_value.get(&value).is_some_and(|home| Some(home) != region) {
                    stale.push((block, value));
                }
            });
        }
        for uses in stale.chunk_by(|a, b| a.0 == b.0) {
            let reaching: FxHashMap<Value, Value> =
                uses.iter().map(|&(block, value)| (value, repair.reaching(self, block, value))).collect();
            self.map_uses_in(uses[0].0, |value| reaching.get(&value).copied().unwrap_or(value));
        }
        repair.pass_arguments(self);
    }
}

#[derive(Default)]
struct Repair {
    predecessors: Vec<SmallVec<[Block; 2]>>,
    at_end: FxHashMap<(Block, Value), Value>,
    /// The parameters added, in order, each as its block and the original that it stands for.
    added: Vec<(Block, Value)>,
}

impl Repair {
    fn reaching(&mut self, function: &mut Function, mut block: Block, original: Value) -> Value {
        let mut passed = SmallVec::<[Block; 8]>::new();
        let found = loop {
            if let Some(&found) = self.at_end.get(&(block, original)) {
                break found;
            }
            passed.push(block);
            if let [only] = self.predecessors[block.as_u32() as usize][..] {
                block = only;
                continue;
            }
            assert_ne!(block, function.entry, "no definition reaches a use of {original}");
            self.added.push((block, original));
            break function.add_parameter(block, function[original].kind.expect("a value that is used has a kind"));
        };
        self.at_end.extend(passed.into_iter().map(|block| ((block, original), found)));
        found
    }

    fn pass_arguments(&mut self, function: &mut Function) {
        let mut next = 0;
        while let Some(&(block, original)) = self.added.get(next) {
            for predecessor in self.predecessors[block.as_u32() as usize].clone() {
                let argument = self.reaching(function, predecessor, original);
                let edges = function[predecessor].terminator.edges_mut();
                edges.into_iter().filter(|edge| edge.target == block).for_each(|edge| edge.arguments.push(argument));
            }
            next += 1;
        }
    }
}
