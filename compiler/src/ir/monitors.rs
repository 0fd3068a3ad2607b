//! Whether a function takes and releases its locks in the order of a stack.

use cranelift_entity::SecondaryMap;

use super::{Block, Function, Op, Terminator, Value};

impl Function {
    /// Whether each exit matches the latest entry, and every return comes after all exits, as in anything that `javac`
    /// makes. `may_run_locked` must also hold for each other instruction that runs between the two.
    pub fn locks_nest(&self, may_run_locked: impl Fn(Value) -> bool) -> bool {
        let mut held_at: SecondaryMap<Block, Option<Vec<Value>>> = SecondaryMap::new();
        self.reverse_postorder().into_iter().all(|block| {
            let mut held = held_at[block].get_or_insert_default().clone();
            let nests = self[block].instructions.iter().all(|&value| match self[value].op {
                Op::MonitorEnter => {
                    held.push(self[value].arguments[0]);
                    true
                }
                Op::MonitorExit => held.pop() == Some(self[value].arguments[0]),
                _ => held.is_empty() || may_run_locked(value),
            });
            let terminator = &self[block].terminator;
            nests
                && (held.is_empty() || !matches!(terminator, Terminator::Return(_)))
                && terminator
                    .edges()
                    .iter()
                    .all(|edge| *held_at[edge.target].get_or_insert_with(|| held.clone()) == held)
        })
    }
}
