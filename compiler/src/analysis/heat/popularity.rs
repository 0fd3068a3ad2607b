//! Ranks the methods of a large program by how much of it leads to them.
//!
//! Heat that flows from `main` says nothing in a large library, whose recursions soon make everything hot. What does
//! run is mostly what many methods call: buffers, iterators, small values. So a walker starts anywhere in the user's
//! code and follows calls by their frequency, and a method ranks by the time that the walker spends in it. Methods with
//! many string literals rank lower, since those word messages and set things up.
//!
//! In profiles of an XSLT processor, a JSON library, a database and a script interpreter, the first 100,000
//! instructions of this ranking held 80% to 90% of the methods that ran, weighed by the root of their samples. By
//! flowing heat they held 50% to 70%.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::uses::Uses;
use crate::ir::{Estimate, Function, Program};
use crate::probe::limit;
use crate::world::{MethodId, Origin, World};

/// The chance that the walker follows one more call.
const PERSISTENCE: f32 = 0.85;
const STEPS: usize = 12;
/// The share of walks that start in the user's own code.
const OWN_SHARE: f32 = 0.2;
// The instructions of the methods that are taken to run at least once, each time that the program does a piece of work.
limit!(POPULAR_CODE: usize = 60_000, down to 100);

fn wordiness(world: &World, function: &Function) -> f32 {
    let objects = function.values.keys().filter_map(|value| function.constant(value)?.object());
    1.0 + objects.filter(|&object| world[object].class == world.known.string).count() as f32
}

/// How often each likely method is taken to run, outside the user's own code.
pub fn runs(program: &Program, uses: &Uses, likely: &Estimate) -> FxHashMap<MethodId, f32> {
    let world = &program.world;
    let mut methods: Vec<MethodId> = program.functions.keys().copied().filter(|&it| likely.is_likely(it)).collect();
    let mut words = SecondaryMap::new();
    methods.iter().for_each(|&method| words[method] = wordiness(world, &program.functions[&method]));
    let steps: Vec<_> = methods.iter().flat_map(|&method| steps_from(method, uses, likely, &words)).collect();

    let mut starts = SecondaryMap::<MethodId, f32>::new();
    let users: Vec<MethodId> =
        methods.iter().copied().filter(|&it| world[world[it].class].origin == Origin::User).collect();
    let own: Vec<MethodId> = users.iter().copied().filter(|&it| world.is_own(it)).collect();
    for (group, share) in [(&users, 1.0 - OWN_SHARE), (&own, OWN_SHARE)] {
        group.iter().for_each(|&method| starts[method] += share / group.len() as f32);
    }
    let mut visits = starts.clone();
    for _ in 0..STEPS {
        let mut next = starts.clone();
        steps.iter().for_each(|&(from, to, chance)| next[to] += PERSISTENCE * chance * visits[from]);
        visits = next;
    }

    let score = |method: MethodId| visits[method] / words[method];
    methods.sort_by(|&a, &b| score(b).total_cmp(&score(a)));
    let mut left = POPULAR_CODE.get() * program.budget;
    let popular =
        methods.iter().take_while(|method| POPULAR_CODE.spend(&mut left, program.functions[method].values.len()));
    let unit = popular.last().map_or(1.0, |&last| score(last)).max(f32::MIN_POSITIVE);
    methods.into_iter().filter(|&method| !world.is_own(method)).map(|method| (method, score(method) / unit)).collect()
}

/// Each call that the walker can follow, with its chance.
fn steps_from(
    method: MethodId,
    uses: &Uses,
    likely: &Estimate,
    words: &SecondaryMap<MethodId, f32>,
) -> Vec<(MethodId, MethodId, f32)> {
    let mut steps = Vec::new();
    for used in &uses[&method] {
        let targets = || used.op.targets().filter(|&target| likely.is_likely(target));
        let share = used.frequency / targets().count() as f32;
        steps.extend(targets().map(|target| (method, target, share / words[target])));
    }
    let total = steps.iter().map(|step| step.2).sum::<f32>().max(1.0);
    steps.iter_mut().for_each(|step| step.2 /= total);
    steps
}
