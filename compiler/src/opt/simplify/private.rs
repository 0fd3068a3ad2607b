//! The new objects that nothing else can reach yet. No call and no other thread changes their fields.
//!
//! **Invariant:** a private object is known only by the value that allocated it, and is stored only in private objects.
//! Any use that could give it another name *exposes* it, with all that it holds. Forgetting one is always safe.

use crate::ir::{Instruction, Op, Value};
use crate::world::Kind;

#[derive(Clone, Default)]
pub struct Private {
    objects: Vec<Value>,
    /// Each is a holder, and an object that was stored in it.
    held: Vec<(Value, Value)>,
}

impl Private {
    pub fn contains(&self, object: Value) -> bool {
        self.objects.contains(&object)
    }

    pub fn expose(&mut self, object: Value) {
        if let Some(position) = self.objects.iter().position(|&it| it == object) {
            self.objects.swap_remove(position);
            self.expose_contents(object);
        }
    }

    fn expose_contents(&mut self, holder: Value) {
        for (_, object) in self.held.extract_if(.., |it| it.0 == holder).collect::<Vec<_>>() {
            self.expose(object);
        }
    }

    /// Follows an instruction that stays. A load that stays does not know what it gives.
    pub fn follow(&mut self, value: Value, instruction: &Instruction) {
        match (&instruction.op, &instruction.arguments[..]) {
            (Op::New(..), _) => self.objects.push(value),
            (Op::StoreField(_), &[holder, stored]) if self.contains(holder) => {
                self.held.extend(self.contains(stored).then_some((holder, stored)));
            }
            (Op::LoadField(_), &[holder]) if instruction.kind == Some(Kind::Reference) => self.expose_contents(holder),
            // The value of a cast is left unused.
            (Op::LoadField(_) | Op::NullCheck | Op::Cast(_) | Op::InstanceOf(_) | Op::ClassOf | Op::Compare(_), _) => {}
            (Op::Fence(_), _) => {}
            (_, arguments) => arguments.iter().for_each(|&argument| self.expose(argument)),
        }
    }

    /// Keeps what is private on this path and on the other.
    pub fn meet(&mut self, other: &Private) {
        let lost = |ours: &Private, theirs: &Private| -> Vec<Value> {
            ours.objects.iter().copied().filter(|&it| !theirs.contains(it)).collect()
        };
        let (only_ours, only_theirs) = (lost(self, other), lost(other, self));
        self.objects.extend(&only_theirs);
        self.held.extend(other.held.iter().filter(|it| !self.held.contains(it)).copied().collect::<Vec<_>>());
        only_ours.into_iter().chain(only_theirs).for_each(|object| self.expose(object));
    }
}
