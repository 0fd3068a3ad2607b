//! Functions: blocks with parameters, in SSA form. A value is the instruction or parameter that defines it.

use std::ops::{Index, IndexMut};

use cranelift_entity::{EntitySet, PrimaryMap, entity_impl};
use smallvec::SmallVec;

use super::{Op, Weight};
use crate::world::{Constant, Kind, MethodId};

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Value(u32);
entity_impl!(Value, "v");

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Block(u32);
entity_impl!(Block, "b");

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Location(u32);
entity_impl!(Location, "at");

impl Location {
    /// The start of the function's own method.
    pub const ENTRY: Location = Location(0);
}

/// A bytecode instruction, and the call through which it was inlined.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Position {
    pub method: MethodId,
    pub offset: u32,
    pub caller: Option<Location>,
}

pub type Values = SmallVec<[Value; 4]>;

#[derive(Clone, Debug)]
pub struct Instruction {
    pub op: Op,
    pub arguments: Values,
    /// `None` when it gives no value.
    pub kind: Option<Kind>,
    pub location: Location,
}

#[derive(Clone, Debug)]
pub struct Edge {
    pub target: Block,
    pub arguments: Values,
    /// A hint from a profile, which means something only beside those of its block's other edges.
    pub weight: Option<Weight>,
}

impl Edge {
    pub fn new(target: Block, arguments: Values) -> Edge {
        Edge { target, arguments, weight: None }
    }
}

impl PartialEq for Edge {
    fn eq(&self, other: &Edge) -> bool {
        self.target == other.target && self.arguments == other.arguments
    }
}

impl Eq for Edge {}

impl From<Block> for Edge {
    fn from(target: Block) -> Self {
        Edge::new(target, Values::new())
    }
}

#[derive(Clone, Debug, Default)]
pub enum Terminator {
    Jump(Edge),
    /// Takes `then` when the `Int` is not zero.
    Branch {
        condition: Value,
        then: Edge,
        otherwise: Edge,
    },
    /// The keys are sorted.
    Switch {
        value: Value,
        cases: Vec<(i32, Edge)>,
        default: Edge,
    },
    /// Goes to `body`, but if `guarded` throws there, goes to `catch` instead. Nothing else enters `body`,
    /// which has no parameters, and only instructions without effects precede `guarded` in it. So what
    /// `guarded` gives or proves holds exactly where `body` dominates.
    Try {
        guarded: Value,
        body: Edge,
        catch: Edge,
    },
    Return(Option<Value>),
    #[default]
    Unreachable,
}

impl Terminator {
    pub fn edges(&self) -> SmallVec<[&Edge; 2]> {
        match self {
            Self::Jump(edge) => SmallVec::from_buf_and_len([edge, edge], 1),
            Self::Branch { then: a, otherwise: b, .. } | Self::Try { body: a, catch: b, .. } => [a, b].into(),
            Self::Switch { cases, default, .. } => cases.iter().map(|(_, edge)| edge).chain([default]).collect(),
            Self::Return(_) | Self::Unreachable => SmallVec::new(),
        }
    }

    pub fn edge_count(&self) -> usize {
        match self {
            Self::Jump(_) => 1,
            Self::Branch { .. } | Self::Try { .. } => 2,
            Self::Switch { cases, .. } => cases.len() + 1,
            Self::Return(_) | Self::Unreachable => 0,
        }
    }

    pub fn edges_mut(&mut self) -> SmallVec<[&mut Edge; 2]> {
        match self {
            Self::Jump(edge) => [edge].into_iter().collect(),
            Self::Branch { then: a, otherwise: b, .. } | Self::Try { body: a, catch: b, .. } => [a, b].into(),
            Self::Switch { cases, default, .. } => cases.iter_mut().map(|(_, edge)| edge).chain([default]).collect(),
            Self::Return(_) | Self::Unreachable => SmallVec::new(),
        }
    }

    /// The value that it tests or returns. `guarded` is no use of a value.
    pub fn operand(&self) -> Option<Value> {
        match *self {
            Self::Branch { condition: value, .. } | Self::Switch { value, .. } | Self::Return(Some(value)) => {
                Some(value)
            }
            _ => None,
        }
    }

    /// Rewrites the operand and the arguments of the edges.
    pub fn map_uses(&mut self, mut map: impl FnMut(Value) -> Value) {
        if let Self::Branch { condition: value, .. } | Self::Switch { value, .. } | Self::Return(Some(value)) = self {
            *value = map(*value);
        }
        for argument in self.edges_mut().into_iter().flat_map(|edge| &mut edge.arguments) {
            *argument = map(*argument);
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct BlockData {
    pub parameters: Vec<Value>,
    pub instructions: Vec<Value>,
    pub terminator: Terminator,
    /// A hint that the edges into it are seldom taken.
    pub cold: bool,
}

/// Blocks that the entry does not reach, and values in no block, may linger and mean nothing.
#[derive(Clone, Debug)]
pub struct Function {
    pub method: MethodId,
    /// Its parameters are the method's, and no edge enters it.
    pub entry: Block,
    pub blocks: PrimaryMap<Block, BlockData>,
    pub values: PrimaryMap<Value, Instruction>,
    pub locations: PrimaryMap<Location, Position>,
}

impl Function {
    pub fn new(method: MethodId, parameters: &[Kind]) -> Function {
        let mut blocks = PrimaryMap::new();
        let entry = blocks.push(BlockData::default());
        let locations = [Position { method, offset: 0, caller: None }].into_iter().collect();
        let mut function = Function { method, entry, blocks, values: PrimaryMap::new(), locations };
        for &kind in parameters {
            function.add_parameter(entry, kind);
        }
        function
    }

    pub fn parameters(&self) -> &[Value] {
        &self[self.entry].parameters
    }

    pub fn add_block(&mut self) -> Block {
        self.blocks.push(BlockData::default())
    }

    pub fn add_parameter(&mut self, block: Block, kind: Kind) -> Value {
        let parameter = self.new_value(Op::Parameter, &[], Some(kind), Location::ENTRY);
        self[block].parameters.push(parameter);
        parameter
    }

    /// Makes an instruction that is in no block yet.
    pub fn new_value(&mut self, op: Op, arguments: &[Value], kind: Option<Kind>, location: Location) -> Value {
        self.values.push(Instruction { op, arguments: arguments.into(), kind, location })
    }

    pub fn constant(&self, value: Value) -> Option<Constant> {
        if let Op::Constant(constant) = self[value].op { Some(constant) } else { None }
    }

    /// The method itself, or the one that it is a copy of.
    pub fn original(&self) -> MethodId {
        self.locations[Location::ENTRY].method
    }

    /// The position and those it was inlined through, innermost first.
    pub fn positions(&self, location: Location) -> impl Iterator<Item = Position> {
        std::iter::successors(Some(self.locations[location]), |it| it.caller.map(|caller| self.locations[caller]))
    }

    /// The reachable blocks, each before its successors except along back edges.
    pub fn reverse_postorder(&self) -> Vec<Block> {
        if self[self.entry].terminator.edge_count() == 0 {
            return vec![self.entry];
        }
        let mut seen = EntitySet::with_capacity(self.blocks.len());
        let mut order = Vec::with_capacity(self.blocks.len());
        // Each block with the number of its edges that are still to be followed, the last first.
        let mut stack: SmallVec<[(Block, usize); 32]> = SmallVec::new();
        stack.push((self.entry, self[self.entry].terminator.edge_count()));
        seen.insert(self.entry);
        while let Some((block, left)) = stack.last_mut() {
            if *left == 0 {
                order.push(*block);
                stack.pop();
                continue;
            }
            *left -= 1;
            let target = self[*block].terminator.edge(*left).target;
            if seen.insert(target) {
                stack.push((target, self[target].terminator.edge_count()));
            }
        }
        order.reverse();
        order
    }

    /// The starts, and the blocks to which a path leads from one through blocks that are `passable`.
    pub fn blocks_after(
        &self,
        starts: impl IntoIterator<Item = Block>,
        passable: impl Fn(Block) -> bool,
    ) -> EntitySet<Block> {
        let (mut pending, mut reached) = (Vec::from_iter(starts), EntitySet::new());
        while let Some(block) = pending.pop() {
            if reached.insert(block) && passable(block) {
                pending.extend(self[block].terminator.edges().iter().map(|edge| edge.target));
            }
        }
        reached
    }

    /// The instructions of the reachable blocks.
    pub fn instructions(&self) -> impl Iterator<Item = Value> {
        self.reverse_postorder().into_iter().flat_map(|block| self[block].instructions.iter().copied())
    }

    /// Rewrites every use of a value.
    pub fn map_uses(&mut self, mut map: impl FnMut(Value) -> Value) {
        for block in self.blocks.values_mut() {
            for &instruction in &block.instructions {
                for argument in &mut self.values[instruction].arguments {
                    *argument = map(*argument);
                }
            }
            block.terminator.map_uses(&mut map);
        }
    }
}

impl Index<Value> for Function {
    type Output = Instruction;

    fn index(&self, value: Value) -> &Instruction {
        &self.values[value]
    }
}

impl IndexMut<Value> for Function {
    fn index_mut(&mut self, value: Value) -> &mut Instruction {
        &mut self.values[value]
    }
}

impl Index<Block> for Function {
    type Output = BlockData;

    fn index(&self, block: Block) -> &BlockData {
        &self.blocks[block]
    }
}

impl IndexMut<Block> for Function {
    fn index_mut(&mut self, block: Block) -> &mut BlockData {
        &mut self.blocks[block]
    }
}
