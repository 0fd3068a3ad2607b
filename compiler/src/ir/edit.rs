//! Small changes to a function that keep it well formed.

use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{PrimaryMap, SecondaryMap};

use super::{Block, BlockData, Edge, Function, Instruction, Location, Op, Position, Terminator, Value, Values};
use crate::world::{Constant, Kind};

/// Values that stand for others, until `apply` rewrites their uses.
#[derive(Default)]
pub struct Replacements {
    by: SecondaryMap<Value, PackedOption<Value>>,
    any: bool,
}

impl Replacements {
    pub fn insert(&mut self, old: Value, new: Value) {
        debug_assert_ne!(old, self.resolve(new));
        self.by[old] = new.into();
        self.any = true;
    }

    pub fn contains(&self, value: Value) -> bool {
        self.by[value].is_some()
    }

    pub fn resolve(&self, mut value: Value) -> Value {
        while let Some(next) = self.by[value].expand() {
            value = next;
        }
        value
    }

    pub fn apply(&self, function: &mut Function) {
        if self.any {
            function.map_uses(|value| self.resolve(value));
        }
    }
}

impl Terminator {
    pub fn jump(target: Block, arguments: &[Value]) -> Terminator {
        Terminator::Jump(Edge::new(target, arguments.into()))
    }

    /// The edge at this position in `edges`.
    pub fn edge(&self, position: usize) -> &Edge {
        match self {
            Terminator::Switch { cases, default, .. } => cases.get(position).map_or(default, |case| &case.1),
            Terminator::Jump(only) => [only][position],
            Terminator::Branch { then: a, otherwise: b, .. } | Terminator::Try { body: a, catch: b, .. } => {
                [a, b][position]
            }
            Terminator::Return(_) | Terminator::Unreachable => panic!("it has no edge"),
        }
    }

    /// The operand and the arguments of the edges.
    pub fn for_each_use(&self, mut visit: impl FnMut(Value)) {
        self.operand().into_iter().for_each(&mut visit);
        self.edges().into_iter().flat_map(|edge| &edge.arguments).copied().for_each(visit);
    }
}

impl Function {
    /// Adds an instruction at the end of a block.
    pub fn append(&mut self, block: Block, op: Op, arguments: &[Value], kind: Option<Kind>, at: Location) -> Value {
        let value = self.new_value(op, arguments, kind, at);
        self[block].instructions.push(value);
        value
    }

    /// Defines a constant in the entry block, where it dominates everything.
    pub fn add_constant(&mut self, constant: Constant) -> Value {
        let value = self.new_value(Op::Constant(constant), &[], Some(constant.kind()), Location::ENTRY);
        self.blocks[self.entry].instructions.insert(0, value);
        value
    }

    /// The value of an `Int` or `Long` constant.
    pub fn integer(&self, value: Value) -> Option<i64> {
        match self[value].op {
            Op::Constant(Constant::Int(number)) => Some(number.into()),
            Op::Constant(Constant::Long(number)) => Some(number),
            _ => None,
        }
    }

    /// The block of each parameter and instruction in `blocks`.
    pub fn defining_blocks(&self, blocks: &[Block]) -> SecondaryMap<Value, Option<Block>> {
        let mut defining = SecondaryMap::new();
        defining.resize(self.values.len());
        for &block in blocks {
            for &value in self[block].parameters.iter().chain(&self[block].instructions) {
                defining[value] = Some(block);
            }
        }
        defining
    }

    /// How often each value is used in `blocks`.
    pub fn use_counts(&self, blocks: &[Block]) -> SecondaryMap<Value, u32> {
        let mut counts = SecondaryMap::new();
        counts.resize(self.values.len());
        for &block in blocks {
            self.for_each_use(block, |value| counts[value] += 1);
        }
        counts
    }

    pub fn for_each_use(&self, block: Block, mut visit: impl FnMut(Value)) {
        self[block].instructions.iter().flat_map(|&it| &self[it].arguments).copied().for_each(&mut visit);
        self[block].terminator.for_each_use(visit);
    }

    /// Rewrites the uses in one block.
    pub fn map_uses_in(&mut self, block: Block, mut map: impl FnMut(Value) -> Value) {
        for &instruction in &self.blocks[block].instructions {
            for argument in &mut self.values[instruction].arguments {
                *argument = map(*argument);
            }
        }
        self.blocks[block].terminator.map_uses(map);
    }

    /// Whether `catch` edges enter the block.
    pub fn is_handler(&self, block: Block) -> bool {
        self[block].instructions.first().is_some_and(|&first| self[first].op == Op::Caught)
    }

    /// The block whose `Try` guards the instruction.
    pub fn guarding_block(&self, instruction: Value) -> Option<Block> {
        let guards =
            |data: &BlockData| matches!(data.terminator, Terminator::Try { guarded, .. } if guarded == instruction);
        self.blocks.iter().find(|(_, data)| guards(data)).map(|(block, _)| block)
    }

    /// Moves the instructions from `index` on, and the terminator, to a new block, to which the old one jumps.
    pub fn split_block(&mut self, block: Block, index: usize) -> Block {
        let rest = self.add_block();
        self[rest].instructions = self[block].instructions.split_off(index);
        self[rest].terminator = std::mem::replace(&mut self[block].terminator, Terminator::Jump(rest.into()));
        rest
    }

    /// Puts a new block on the edge with this position in `Terminator::edges`. Not for the edges of a `Try`.
    pub fn split_edge(&mut self, block: Block, position: usize) -> Block {
        let middle = self.add_block();
        let first = Edge { weight: self[block].terminator.edge(position).weight, ..middle.into() };
        let edge = std::mem::replace(self[block].terminator.edges_mut()[position], first);
        self[middle].terminator = Terminator::Jump(edge);
        middle
    }

    /// Adds an instruction after `block`, guarded if `catch` is given. Gives the block that holds it.
    pub fn append_guarded(&mut self, block: Block, instruction: Value, catch: Option<&Edge>) -> Block {
        let holder = match catch.filter(|_| self[instruction].op.can_throw()) {
            Some(catch) => {
                let body = self.add_block();
                self[block].terminator =
                    Terminator::Try { guarded: instruction, body: body.into(), catch: catch.clone() };
                body
            }
            None => block,
        };
        self[holder].instructions.push(instruction);
        holder
    }

    /// Takes an instruction and its `Try` out of `block`, which then ends where the instruction stood.
    pub fn excise(&mut self, block: Block, instruction: Value) -> Gap {
        let index = self[block].instructions.iter().position(|&it| it == instruction);
        let after = self.split_block(block, index.expect("the instruction is in the block") + 1);
        self[block].instructions.pop();
        let mut catch = None;
        for data in self.blocks.values_mut() {
            if let Terminator::Try { guarded, body, catch: edge } = &data.terminator
                && *guarded == instruction
            {
                catch = Some(edge.clone());
                data.terminator = Terminator::Jump(body.clone());
            }
        }
        let original = self[instruction].clone();
        if original.kind.is_some() {
            (self[instruction].op, self[instruction].arguments) = (Op::Parameter, Values::new());
            self[after].parameters.push(instruction);
        }
        Gap { before: block, after, catch, instruction: original }
    }

    /// Takes instructions out of `blocks`, with the `Try`s among those blocks that guard them.
    pub fn remove_instructions(&mut self, blocks: &[Block], is_removed: impl Fn(Value) -> bool) {
        for &block in blocks {
            self[block].instructions.retain(|&value| !is_removed(value));
            if let Terminator::Try { guarded, body, .. } = &self[block].terminator
                && is_removed(*guarded)
            {
                self[block].terminator = Terminator::Jump(body.clone());
            }
        }
    }

    /// Drops what is unreachable or in no block, and numbers the rest in reverse postorder.
    pub fn compact(&mut self) {
        let order = self.reverse_postorder();
        let mut new_block = SecondaryMap::<Block, PackedOption<Block>>::with_capacity(self.blocks.len());
        let mut new_value = SecondaryMap::<Value, PackedOption<Value>>::with_capacity(self.values.len());
        let mut new_location = SecondaryMap::<Location, PackedOption<Location>>::with_capacity(self.locations.len());
        let mut blocks = PrimaryMap::<Block, BlockData>::with_capacity(order.len());
        let count = order.iter().map(|&block| self[block].parameters.len() + self[block].instructions.len()).sum();
        let mut values = PrimaryMap::<Value, Instruction>::with_capacity(count);
        let mut locations = PrimaryMap::<Location, Position>::new();
        new_location[Location::ENTRY] = locations.push(self.locations[Location::ENTRY]).into();
        for block in order {
            let mut data = std::mem::take(&mut self[block]);
            for value in data.parameters.iter_mut().chain(&mut data.instructions) {
                let old = &mut self.values[*value];
                let instruction = Instruction {
                    op: std::mem::replace(&mut old.op, Op::Parameter),
                    arguments: std::mem::take(&mut old.arguments),
                    kind: old.kind,
                    location: copy_location(old.location, &self.locations, &mut locations, &mut new_location),
                };
                new_value[*value] = values.next_key().into();
                *value = values.push(instruction);
            }
            new_block[block] = blocks.push(data).into();
        }
        (self.entry, self.blocks, self.values) = (new_block[self.entry].unwrap(), blocks, values);
        self.locations = locations;
        let renumber = |value: Value| new_value[value].expect("a value that is used is defined");
        self.map_uses(renumber);
        for data in self.blocks.values_mut() {
            if let Terminator::Try { guarded, .. } = &mut data.terminator {
                *guarded = renumber(*guarded);
            }
            for edge in data.terminator.edges_mut() {
                edge.target = new_block[edge.target].unwrap();
            }
        }
    }
}

/// Where an instruction was taken out.
pub struct Gap {
    /// Jumps to `after` without arguments, until its terminator is replaced.
    pub before: Block,
    /// Takes the instruction's value, if it had one, as its parameter.
    pub after: Block,
    pub catch: Option<Edge>,
    pub instruction: Instruction,
}

fn copy_location(
    location: Location,
    old: &PrimaryMap<Location, Position>,
    new: &mut PrimaryMap<Location, Position>,
    copies: &mut SecondaryMap<Location, PackedOption<Location>>,
) -> Location {
    if copies[location].is_none() {
        let caller = old[location].caller.map(|caller| copy_location(caller, old, new, copies));
        copies[location] = new.push(Position { caller, ..old[location] }).into();
    }
    copies[location].unwrap()
}
