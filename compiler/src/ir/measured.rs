//! What a profile says of a function's branches, calls and allocations.

use std::num::NonZeroU32;
use std::ops::Add;

use smallvec::SmallVec;

use super::{Function, Terminator, Value};
use crate::training::CallProfile;
use crate::world::{ClassId, Kind, World};

/// An edge counts as never taken only if its branch ran this often.
const FEWEST_RUNS: f32 = 32.0;
/// Added to each count, so that a branch that hardly ran is not taken at its word.
const DOUBT: f32 = 0.05;

/// How often an edge was taken. It holds the bits of one more than that as an `f32`, so an edge grows by no word.
#[derive(Clone, Copy, Debug)]
pub struct Weight(NonZeroU32);

impl Weight {
    pub fn of(count: u64) -> Weight {
        Weight(NonZeroU32::new((count as f32 + 1.0).to_bits()).unwrap_or(NonZeroU32::MIN))
    }

    fn count(self) -> f32 {
        f32::from_bits(self.0.get()) - 1.0
    }
}

impl Add for Weight {
    type Output = Weight;

    fn add(self, other: Weight) -> Weight {
        Weight::of((self.count() + other.count()) as u64)
    }
}

pub type Chances = SmallVec<[f32; 2]>;

impl Terminator {
    /// Of each edge of a branch or switch that was measured. Zero is for one that was never taken.
    pub fn measured_chances(&self) -> Option<Chances> {
        let (Terminator::Branch { then: first, .. } | Terminator::Switch { default: first, .. }) = self else {
            return None;
        };
        first.weight?;
        let counts: Chances = self.edges().iter().map(|edge| edge.weight.map(Weight::count)).collect::<Option<_>>()?;
        let total: f32 = counts.iter().sum();
        let chance = |&count: &f32| match count == 0.0 && total >= FEWEST_RUNS {
            true => 0.0,
            false => (count + DOUBT) / (total + DOUBT * counts.len() as f32),
        };
        Some(counts.iter().map(chance).collect())
    }
}

/// The receivers of a call, over all the callers of the method that makes it.
pub struct Receivers {
    /// The commonest first.
    pub seen: Vec<(ClassId, u64)>,
    /// The runs with any other class.
    pub others: u64,
}

impl Function {
    fn call_profile<'a>(&self, world: &'a World, call: Value) -> Option<&'a CallProfile> {
        let position = self.locations[self[call].location];
        world.profiles.of(position.method)?.calls.get(&position.offset)
    }

    pub fn measured_receivers(&self, world: &World, call: Value) -> Option<Receivers> {
        let profile = self.call_profile(world, call).filter(|profile| !profile.receivers.is_empty())?;
        let named = profile.receivers.iter().filter_map(|(name, &runs)| Some((world.profiled_class(name)?, runs)));
        let mut seen: Vec<(ClassId, u64)> = named.collect();
        seen.sort_by_key(|&(_, runs)| std::cmp::Reverse(runs));
        let others = seen.iter().fold(profile.runs, |left, &(_, runs)| left.saturating_sub(runs));
        Some(Receivers { seen, others })
    }

    /// The one class that an argument of this call had.
    pub fn measured_argument(&self, world: &World, call: Value, position: usize) -> Option<ClassId> {
        let profile = self.call_profile(world, call)?;
        let slots =
            |&argument: &Value| if matches!(self[argument].kind, Some(Kind::Long | Kind::Double)) { 2 } else { 1 };
        let only_receiver = profile.receivers.iter().find(|&(_, &runs)| position == 0 && runs == profile.runs);
        let argument = profile.arguments.get(&self[call].arguments[..position].iter().map(slots).sum());
        world.profiled_class(argument.or(only_receiver.map(|(name, _)| name))?)
    }

    /// How often an allocation ran, over all callers, on the scale of the estimate.
    pub fn measured_allocations(&self, world: &World, allocation: Value) -> Option<f32> {
        let position = self.locations[self[allocation].location];
        let runs = world.profiles.of(position.method)?.allocations.get(&position.offset)?;
        Some(world.profiles.scaled(*runs))
    }
}
