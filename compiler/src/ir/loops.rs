//! Natural loops. A cycle with several entries is no loop here; `Loops::irreducible` tells that there is one.

use cranelift_entity::SecondaryMap;

use super::{Block, Cfg};

#[derive(Clone, Debug)]
pub struct Loop {
    pub header: Block,
    /// In reverse postorder, so the header is first. Those of inner loops are included.
    pub blocks: Vec<Block>,
    /// The blocks that jump back to the header, once for each edge.
    pub latches: Vec<Block>,
    /// An index into `Loops::all`.
    pub parent: Option<usize>,
    /// One for an outermost loop.
    pub depth: u32,
    pub is_innermost: bool,
}

pub struct Loops {
    /// Each before the loops inside it.
    pub all: Vec<Loop>,
    pub irreducible: bool,
    innermost: SecondaryMap<Block, Option<u32>>,
}

impl Loops {
    pub fn new(cfg: &Cfg) -> Loops {
        let mut loops = Loops { all: Vec::new(), irreducible: false, innermost: SecondaryMap::new() };
        for &header in cfg.order.iter().filter(|&&block| cfg.is_reentered(block)) {
            let later = cfg.predecessors(header).iter().filter(|&&block| cfg.rank(block) >= cfg.rank(header));
            let (latches, others): (Vec<Block>, Vec<Block>) = later.partition(|&&block| cfg.dominates(header, block));
            loops.irreducible |= !others.is_empty();
            if !latches.is_empty() {
                loops.add(cfg, header, latches);
            }
        }
        loops
    }

    fn add(&mut self, cfg: &Cfg, header: Block, latches: Vec<Block>) {
        let index = Some(self.all.len() as u32);
        let parent = self.index_of(header);
        self.innermost[header] = index;
        let mut blocks = vec![header];
        let mut pending = latches.clone();
        while let Some(block) = pending.pop() {
            if std::mem::replace(&mut self.innermost[block], index) != index {
                blocks.push(block);
                pending.extend(cfg.predecessors(block));
            }
        }
        blocks.sort_by_key(|&block| cfg.rank(block));
        let depth = parent.map_or(1, |parent| self.all[parent].depth + 1);
        if let Some(parent) = parent {
            self.all[parent].is_innermost = false;
        }
        self.all.push(Loop { header, blocks, latches, parent, depth, is_innermost: true });
    }

    /// The index in `all` of the innermost loop around the block.
    pub fn index_of(&self, block: Block) -> Option<usize> {
        self.innermost[block].map(|index| index as usize)
    }

    pub fn innermost(&self, block: Block) -> Option<&Loop> {
        self.index_of(block).map(|index| &self.all[index])
    }

    pub fn depth(&self, block: Block) -> u32 {
        self.innermost(block).map_or(0, |it| it.depth)
    }

    pub fn contains(&self, index: usize, block: Block) -> bool {
        std::iter::successors(self.index_of(block), |&inner| self.all[inner].parent).any(|it| it == index)
    }
}
