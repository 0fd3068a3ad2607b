//! Gives each vector of a step a register.

use super::recipe::{Operation, Recipe, Vector};
use crate::ir::Combine;

const REGISTERS: u32 = 16;
/// Holds nothing between operations.
pub const SPARE: u32 = 0;

pub struct Registers {
    /// By vector.
    pub own: Vec<u32>,
    /// What a counter gains in each step, or what a hash is multiplied by.
    pub companions: Vec<u32>,
    /// All are below this.
    pub count: u32,
}

fn operands(operation: Operation) -> impl Iterator<Item = Vector> {
    let (a, b) = match operation {
        Operation::Store { value: a, .. } | Operation::Unary(_, a) | Operation::Widen(_, a) => (Some(a), None),
        Operation::Binary(_, a, b) | Operation::Compare(_, a, b, _) => (Some(a), Some(b)),
        Operation::Accumulate { total, operand } => (Some(total), Some(operand)),
        _ => (None, None),
    };
    a.into_iter().chain(b)
}

pub fn hash_factor(operation: Operation) -> Option<i32> {
    let Operation::Total { combine: Combine::Polynomial { factor }, .. } = operation else { return None };
    (factor != 1).then_some(factor)
}

impl Registers {
    /// `None` if there are too few.
    pub fn assign(recipe: &Recipe) -> Option<Registers> {
        use Operation::*;
        let operations = &recipe.operations;
        let is_lasting =
            |vector: Vector| matches!(operations[vector], Broadcast { .. } | Pattern(_) | Counter(_) | Total { .. });
        let mut registers =
            Registers { own: vec![SPARE; operations.len()], companions: vec![SPARE; operations.len()], count: 1 };
        for vector in (0..operations.len()).filter(|&vector| is_lasting(vector)) {
            registers.own[vector] = registers.fresh();
            if matches!(operations[vector], Counter(_)) || hash_factor(operations[vector]).is_some() {
                registers.companions[vector] = registers.fresh();
            }
        }
        let last_use = |vector: Vector| operations.iter().rposition(|&user| operands(user).any(|it| it == vector));
        let mut free = Vec::new();
        for vector in (0..operations.len()).filter(|&vector| !is_lasting(vector)) {
            let ending = (0..vector).filter(|&earlier| !is_lasting(earlier) && last_use(earlier) == Some(vector));
            free.extend(ending.map(|earlier| registers.own[earlier]));
            if last_use(vector).is_some() {
                registers.own[vector] = free.pop().unwrap_or_else(|| registers.fresh());
            }
        }
        (registers.count <= REGISTERS).then_some(registers)
    }

    fn fresh(&mut self) -> u32 {
        self.count += 1;
        self.count - 1
    }
}
