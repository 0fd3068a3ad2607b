//! What each function calls, initialises and allocates, and how often.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::ir::{Cfg, Frequencies, Function, Loops, Op, Program, Value};
use crate::world::{MethodId, World};

/// An instruction that calls, initialises or allocates, and is not on the way to a failure of the library.
pub struct Use<'a> {
    pub value: Value,
    pub op: &'a Op,
    /// For one run of its function; zero in a cold block.
    pub frequency: f32,
    pub in_loop: bool,
    pub is_own: bool,
}

fn uses<'a>(world: &World, function: &'a Function) -> Vec<Use<'a>> {
    let cfg = Cfg::new(function);
    let loops = Loops::new(&cfg);
    let frequencies = Frequencies::new(function, &cfg, &loops);
    let mut uses = Vec::new();
    for &block in &cfg.order {
        let frequency = if frequencies.is_cold(block) { 0.0 } else { frequencies.get(block) };
        for (value, instruction) in function[block].instructions.iter().map(|&value| (value, &function[value])) {
            if let op @ (Op::Call(_) | Op::New(..) | Op::InitCheck(_)) = &instruction.op {
                let is_own = function.is_own_code(world, instruction.location);
                if is_own || frequency > 0.0 {
                    uses.push(Use { value, op, frequency, in_loop: loops.depth(block) > 0, is_own });
                }
            }
        }
    }
    uses
}

pub type Uses<'a> = FxHashMap<MethodId, Vec<Use<'a>>>;

pub fn all_uses(program: &Program) -> Uses<'_> {
    program.functions.par_iter().map(|(&method, function)| (method, uses(&program.world, function))).collect()
}
