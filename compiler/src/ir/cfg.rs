//! The shape of a function's control flow: order, predecessors and dominators. Stale once an edge changes.

use cranelift_entity::{EntitySet, SecondaryMap};
use smallvec::SmallVec;

use super::{Block, Function, Terminator};

const UNREACHABLE: u32 = u32::MAX;

pub struct Cfg {
    /// The reachable blocks in reverse postorder.
    pub order: Vec<Block>,
    rank: SecondaryMap<Block, u32>,
    predecessors: SecondaryMap<Block, SmallVec<[Block; 2]>>,
    /// By rank: the rank of the immediate dominator.
    parent: Vec<u32>,
    /// By rank: the preorder number in the dominator tree, and the size of the subtree.
    subtree: Vec<(u32, u32)>,
}

impl Cfg {
    pub fn new(function: &Function) -> Cfg {
        let order = function.reverse_postorder();
        let mut rank = SecondaryMap::with_default(UNREACHABLE);
        let mut predecessors: SecondaryMap<Block, SmallVec<[Block; 2]>> = SecondaryMap::new();
        rank.resize(function.blocks.len());
        predecessors.resize(function.blocks.len());
        for (index, &block) in order.iter().enumerate() {
            rank[block] = index as u32;
            for edge in function[block].terminator.edges() {
                predecessors[edge.target].push(block);
            }
        }
        let mut cfg = Cfg { parent: vec![UNREACHABLE; order.len()], subtree: Vec::new(), order, rank, predecessors };
        cfg.find_dominators();
        cfg.number_tree();
        cfg
    }

    /// The iteration of Cooper, Harvey and Kennedy.
    fn find_dominators(&mut self) {
        self.parent[0] = 0;
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for index in 1..self.order.len() {
                let ranks = self.predecessors[self.order[index]].iter().map(|&block| self.rank[block]);
                let known = ranks.filter(|&rank| self.parent[rank as usize] != UNREACHABLE);
                let parent = known.reduce(|a, b| self.meet(a, b)).unwrap_or(0);
                changed |= std::mem::replace(&mut self.parent[index], parent) != parent;
            }
        }
    }

    fn meet(&self, mut a: u32, mut b: u32) -> u32 {
        while a != b {
            let later = if a > b { &mut a } else { &mut b };
            *later = self.parent[*later as usize];
        }
        a
    }

    fn number_tree(&mut self) {
        self.subtree = vec![(0, 1); self.order.len()];
        for index in (1..self.order.len()).rev() {
            self.subtree[self.parent[index] as usize].1 += self.subtree[index].1;
        }
        let mut next_free = vec![1; self.order.len()];
        for index in 1..self.order.len() {
            let parent = self.parent[index] as usize;
            self.subtree[index].0 = next_free[parent];
            next_free[index] = next_free[parent] + 1;
            next_free[parent] += self.subtree[index].1;
        }
    }

    pub fn is_reachable(&self, block: Block) -> bool {
        self.rank[block] != UNREACHABLE
    }

    /// Its position in `order`.
    pub fn rank(&self, block: Block) -> usize {
        self.rank[block] as usize
    }

    /// The reachable ones, in reverse postorder and once for each edge.
    pub fn predecessors(&self, block: Block) -> &[Block] {
        &self.predecessors[block]
    }

    /// `None` for the entry.
    pub fn immediate_dominator(&self, block: Block) -> Option<Block> {
        let rank = self.rank(block);
        (rank != 0).then(|| self.order[self.parent[rank] as usize])
    }

    /// The nearest block that dominates both.
    pub fn common_dominator(&self, a: Block, b: Block) -> Block {
        self.order[self.meet(self.rank[a], self.rank[b]) as usize]
    }

    /// A block dominates itself. False if either is unreachable.
    pub fn dominates(&self, dominator: Block, block: Block) -> bool {
        match (self.subtree.get(self.rank(dominator)), self.subtree.get(self.rank(block))) {
            (Some(&(first, size)), Some(&(number, _))) => number.wrapping_sub(first) < size,
            _ => false,
        }
    }

    /// The blocks from which a return can be reached. The others can only throw, or never end.
    pub fn returning_blocks(&self, function: &Function) -> EntitySet<Block> {
        let returns = |block: &Block| matches!(function[*block].terminator, Terminator::Return(_));
        self.blocks_reaching(self.order.iter().copied().filter(returns), |_| true)
    }

    /// The targets, and the blocks from which a path leads to one through blocks that are `passable`.
    pub fn blocks_reaching(
        &self,
        targets: impl IntoIterator<Item = Block>,
        passable: impl Fn(Block) -> bool,
    ) -> EntitySet<Block> {
        let (mut pending, mut reaching) = (Vec::from_iter(targets), EntitySet::new());
        while let Some(block) = pending.pop() {
            if reaching.insert(block) && passable(block) {
                pending.extend(self.predecessors(block));
            }
        }
        reaching
    }

    /// Whether some edge enters the block from itself or a later one. Every cycle holds such a block.
    pub fn is_reentered(&self, block: Block) -> bool {
        self.predecessors(block).last().is_some_and(|&last| self.rank(last) >= self.rank(block))
    }
}
