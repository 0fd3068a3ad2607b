//! Replaces one call by the body of its callee.

use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{EntityRef, EntitySet, SecondaryMap};

use super::{Block, Function, Instruction, Location, Position, Terminator, Value};

/// What became of a callee.
pub struct Inlined {
    /// The copy of each of the callee's values. Its parameters map to the call's arguments.
    pub values: SecondaryMap<Value, PackedOption<Value>>,
    /// The copied instructions in reverse postorder, each with its block.
    pub instructions: Vec<(Block, Value)>,
    /// Holds what followed the call. The call's value is now its parameter.
    pub continuation: Block,
}

impl Function {
    /// Inlines `callee` for `call`, an instruction of `block` whose arguments are the callee's parameters.
    /// If a `Try` guards the call, it guards whatever the callee does not catch. The caller's values keep
    /// their numbers.
    pub fn inline_call(&mut self, block: Block, call: Value, callee: &Function) -> Inlined {
        let gap = self.excise(block, call);
        let first_location = self.locations.len();
        let relocate = |location: Location| Location::new(first_location + location.index());
        for position in callee.locations.values() {
            let caller = Some(position.caller.map_or(gap.instruction.location, relocate));
            self.locations.push(Position { caller, ..*position });
        }

        let order = callee.reverse_postorder();
        let mut blocks = SecondaryMap::<Block, PackedOption<Block>>::with_capacity(callee.blocks.len());
        let mut values = SecondaryMap::<Value, PackedOption<Value>>::with_capacity(callee.values.len());
        let mut guarded_in_callee = EntitySet::new();
        for &old in &order {
            blocks[old] = self.add_block().into();
            if let Terminator::Try { guarded, .. } = callee[old].terminator {
                guarded_in_callee.insert(guarded);
            }
            let parameters = if old == callee.entry { &[] } else { &callee[old].parameters[..] };
            for &value in parameters.iter().chain(&callee[old].instructions) {
                let copy = Instruction { location: relocate(callee[value].location), ..callee[value].clone() };
                values[value] = self.values.push(copy).into();
            }
        }
        for (&parameter, &argument) in callee.parameters().iter().zip(&gap.instruction.arguments) {
            values[parameter] = argument.into();
        }

        let mut instructions = Vec::new();
        let copy_of = |value: Value| values[value].unwrap();
        for &old in &order {
            let mut current = blocks[old].unwrap();
            self[current].cold = callee[old].cold;
            if old != callee.entry {
                self[current].parameters = callee[old].parameters.iter().map(|&it| copy_of(it)).collect();
            }
            for &instruction in &callee[old].instructions {
                let copy = copy_of(instruction);
                self[copy].arguments.iter_mut().for_each(|argument| *argument = copy_of(*argument));
                let catch = gap.catch.as_ref().filter(|_| !guarded_in_callee.contains(instruction));
                current = self.append_guarded(current, copy, catch);
                instructions.push((current, copy));
            }
            let mut terminator = callee[old].terminator.clone();
            terminator.map_uses(copy_of);
            terminator.edges_mut().into_iter().for_each(|edge| edge.target = blocks[edge.target].unwrap());
            match &mut terminator {
                Terminator::Try { guarded, .. } => *guarded = copy_of(*guarded),
                &mut Terminator::Return(result) => {
                    terminator = Terminator::jump(gap.after, gap.instruction.kind.and(result).as_slice());
                }
                _ => {}
            }
            self[current].terminator = terminator;
        }
        self[block].terminator = Terminator::Jump(blocks[callee.entry].unwrap().into());
        Inlined { values, instructions, continuation: gap.after }
    }
}
