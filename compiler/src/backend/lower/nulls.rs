//! Null checks. One that this function does not catch costs nothing when the next access can trap in its place.

use captive_abi::memory::NULL_PAGE_BYTES;
use captive_abi::program::Trap;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self as clif, InstBuilder, MemFlagsData};

use super::Lowering;
use super::emitter::SAFE;
use super::marks::trap_code;
use crate::ir::{Binary, Callee, Condition, Edge, Helper, Location, Op, Value};
use crate::probe::limit;
use crate::world::Constant;

// How far below a cast a null check is looked for.
limit!(LOOKAHEAD: usize = 8, down to 0);

impl Lowering<'_> {
    pub(super) fn null_check(&mut self, reference: Value, location: Location) {
        if self.is_known_object(reference) {
            return;
        }
        self.objects.note(reference, self.block);
        if self.emit.handler.is_none() {
            self.unchecked = Some((reference, location));
            return;
        }
        let is_null = self.is_null(reference);
        self.emit.rarely(is_null, |emit| emit.fail(Helper::ThrowNullPointer, &[]));
    }

    /// A cast passes null and only fails for an object, so a null check that follows it can come first. Then the
    /// cast needs no test for null, and its load of the header makes the check.
    pub(super) fn check_null_before_cast(&mut self, cast: Value, later: &[Value]) {
        let (function, world) = (self.function, self.world);
        let next =
            later.iter().zip(LOOKAHEAD.rounds()).map(|(&it, _)| &function[it]).find(|it| it.op.has_effects(world));
        let reference = function[cast].arguments[0];
        if let Some(check) = next.filter(|it| it.op == Op::NullCheck && it.arguments[0] == reference)
            && !self.catches.contains_key(&cast)
        {
            self.settle_null_check();
            self.null_check(reference, check.location);
        }
    }

    /// Notes what a comparison with null proves on one of a branch's edges.
    pub(super) fn learn_from_branch(&mut self, condition: Value, then: &Edge, otherwise: &Edge) {
        let test = &self.function[condition];
        if let Op::Compare(relation) = test.op
            && self.function.constant(test.arguments[1]) == Some(Constant::Null)
        {
            let edge = if relation == Condition::Equal { otherwise } else { then };
            if self.cfg.predecessors(edge.target).len() == 1 && then.target != otherwise.target {
                self.objects.note(test.arguments[0], edge.target);
            }
        }
    }

    pub(super) fn is_known_object(&self, reference: Value) -> bool {
        self.function[reference].op.is_allocation() || self.objects.holds(reference, self.block, self.cfg)
    }

    /// Whether the instruction has no effect, or begins with an access that traps if the unchecked reference is null.
    pub(super) fn may_follow_unchecked(&self, value: Value) -> bool {
        let Some((reference, _)) = self.unchecked else { return true };
        let instruction = &self.function[value];
        let accesses_near_start = match instruction.op {
            Op::Binary(Binary::Divide | Binary::Remainder) => false,
            Op::Unary(_) | Op::Binary(_) | Op::Compare(_) | Op::Select => return true,
            Op::LoadField(field) | Op::StoreField(field) => {
                self.world[field].offset < NULL_PAGE_BYTES && !self.is_ordered(field)
            }
            Op::ArrayLength | Op::ClassOf | Op::Cast(_) | Op::Call(Callee::Virtual(_)) => true,
            _ => false,
        };
        accesses_near_start && instruction.arguments[0] == reference && self.emit.traps.has_access_code()
    }

    /// The flags of the first access that an instruction makes to its object.
    pub(super) fn first_access(&mut self) -> MemFlagsData {
        SAFE.with_trap_code(self.unchecked.take().map(|(_, location)| self.emit.traps.access_code(location)))
    }

    /// Makes a null check that no access has taken over.
    pub(super) fn settle_null_check(&mut self) {
        if let Some((reference, location)) = self.unchecked.take() {
            self.emit.locate(location);
            let reference = self.any_form(reference);
            self.emit.ins().trapz(reference, trap_code(Trap::NullPointer));
        }
    }

    fn any_form(&self, reference: Value) -> clif::Value {
        self.compressed.get(&reference).copied().unwrap_or_else(|| self.value(reference))
    }

    pub(super) fn is_null(&mut self, reference: Value) -> clif::Value {
        self.emit.compare_with(IntCC::Equal, self.any_form(reference), 0)
    }
}
