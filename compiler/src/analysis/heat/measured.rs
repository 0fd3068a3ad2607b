//! The estimate of a program that has a profile.
//!
//! A method runs as often as it did in training. The profile knows nothing of the overlay, of generated methods, and of
//! own code that training missed, so heat flows into those and on from them, as it does without a profile.

use rustc_hash::FxHashMap;

use super::TASK_RUNS;
use super::uses::{Use, Uses};
use crate::ir::{Callee, Estimate, Function, Heat, Op, Program};
use crate::probe::limit;
use crate::world::{MethodId, Origin, World};

// A method in which nothing runs this often is compiled small.
limit!(LUKEWARM: f32 = 1.0 / 64.0, up to 4.0);
/// One with something this hot is analysed as closely as the user's own code.
const VERY_HOT: f32 = 256.0;
/// What own code that training missed is taken to run. It is hot, and its heat lasts for a few calls.
const MISSED_RUNS: f32 = 4.0;
/// Heat is guessed to follow a call that was not measured only if it has so few targets.
const FEW_TARGETS: usize = 4;
/// A method that was called less often is no scope for a region.
const FEWEST_REPEATS: u64 = 4;

pub fn estimate(program: &Program, uses: &Uses) -> Estimate {
    let (world, runs) = (&program.world, all_runs(program, uses));
    let mut estimate = Estimate { is_measured: true, ..Estimate::default() };
    for (&method, function) in &program.functions {
        let (profile, runs) = (world.profiles.of(function.original()), runs.get(&method).copied().unwrap_or_default());
        let busiest = profile.and_then(|it| it.counts().max()).map_or(0.0, |count| world.profiles.scaled(count));
        let peak = runs.max(busiest);
        if !world.is_own(method) && !LUKEWARM.is_reached_by(peak) {
            continue;
        }
        estimate.likely_methods.insert(method);
        let repeats = profile.is_none_or(|profile| profile.runs >= FEWEST_REPEATS);
        estimate.heats.insert(method, Heat { runs, repeats });
        if !world.bulk_classes.is_empty() && !world.is_own(method) && peak < VERY_HOT {
            estimate.popularity.insert(method, peak);
        }
        estimate.made_classes.extend((!world[method].is_static()).then_some(world[method].class));
        for used in &uses[&method] {
            match used.op {
                &Op::New(class, _) => _ = estimate.made_classes.insert(class),
                Op::Call(Callee::Virtual(_)) => {
                    let seen = function.measured_receivers(world, used.value).into_iter().flat_map(|it| it.seen);
                    estimate.made_classes.extend(seen.map(|(class, _)| class));
                }
                _ => {}
            }
        }
    }
    estimate.made_classes.extend(world.classes.keys().filter(|&class| world[class].is_array()));
    estimate
}

fn all_runs(program: &Program, uses: &Uses) -> FxHashMap<MethodId, f32> {
    let world = &program.world;
    let counted = |method: MethodId| {
        let profile = world.profiles.of(program.functions.get(&method)?.original())?;
        Some(world.profiles.scaled(profile.runs.max(1)))
    };
    // Reflection and lambdas reach the user's methods through generated ones, by calls that no profile shows.
    let leading_on = |method: MethodId| {
        let callees = uses[&method].iter().flat_map(|used| used.op.targets().take(FEW_TARGETS));
        callees.filter(|&it| world[world[it].class].origin == Origin::User).filter_map(counted).reduce(f32::max)
    };
    let first_runs = |method: MethodId| match counted(method) {
        _ if program.facts.tasks.contains(&method) => Some(TASK_RUNS),
        None if world.is_own(method) => Some(MISSED_RUNS.max(leading_on(method).unwrap_or_default())),
        None if world[method].source().is_none() => leading_on(method),
        known => known,
    };
    let helpers = program.helpers.values().map(|&helper| (helper, 1.0));
    let seeds = program.functions.keys().filter_map(|&method| Some((method, first_runs(method)?)));
    let mut runs: FxHashMap<MethodId, f32> = helpers.chain(seeds).collect();
    let mut waiting: Vec<MethodId> = program.functions.keys().copied().filter(|it| runs.contains_key(it)).collect();
    while let Some(method) = waiting.pop() {
        let (own_runs, function) = (runs[&method], &program.functions[&method]);
        let is_measured = counted(method) == Some(own_runs);
        // Guesses never add up to more heat, and fade in code that could have been measured.
        let fading = if world[method].source().is_some_and(|source| !source.from_overlay) { 0.5 } else { 1.0 };
        for used in uses[&method].iter().filter(|used| used.frequency > 0.0) {
            let calls = own_runs * if is_measured { used.frequency } else { used.frequency.min(1.0) * fading };
            for (target, share) in shares(world, function, used) {
                let is_news = calls * share > 2.0 * runs.get(&target).copied().unwrap_or(LUKEWARM.get() / 2.0);
                if is_news && !(is_measured && counted(target).is_some()) && program.functions.contains_key(&target) {
                    runs.insert(target, calls * share);
                    waiting.push(target);
                }
            }
        }
    }
    runs
}

/// The targets that a call is expected to run, each with its share of the runs.
fn shares(world: &World, function: &Function, used: &Use) -> Vec<(MethodId, f32)> {
    if let Op::Call(Callee::Virtual(dispatch)) = used.op
        && let Some(receivers) = function.measured_receivers(world, used.value)
    {
        let total = receivers.seen.iter().map(|&(_, runs)| runs as f32).sum::<f32>() + receivers.others as f32;
        let share = |&(class, runs)| Some((dispatch.target_of(class)?, runs as f32 / total.max(1.0)));
        return receivers.seen.iter().filter_map(share).collect();
    }
    let targets: Vec<MethodId> = used.op.targets().take(FEW_TARGETS + 1).collect();
    let share = 1.0 / targets.len() as f32;
    targets.iter().filter(|_| targets.len() <= FEW_TARGETS).map(|&target| (target, share)).collect()
}
