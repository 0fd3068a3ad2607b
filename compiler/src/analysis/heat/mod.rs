//! A static estimate of where a program runs, which decides where the optimizer spends its effort.
//!
//! **Invariant:** it decides only speed and size. Any estimate, such as a [`measured`] one, gives a right executable.
//!
//! It has two steps. The first finds the *likely* functions, nearest first: a call is the farther from the user's code
//! the more branches and targets it depends on. Failures and reflection are not followed, and the JDK only until its
//! budget is spent. At a call with many targets, such as `toString`, only classes that likely code makes count as
//! receivers. Heat then flows from the user's code along the calls between likely functions.
//!
//! The user's *own* code is all of it in a small program, and the package of `main` in a large one. The rest is *bulk*,
//! as is the farther part of the JDK. In a large program, all but own code gets its heat from [`popularity`].

mod measured;
mod popularity;
mod uses;

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use cranelift_entity::EntitySet;

use rustc_hash::FxHashMap;

use super::call_graph::CallGraph;
use crate::ir::{Callee, Estimate, Function, Heat, Op, Program};
use crate::probe::limit;
use crate::world::{ClassId, MethodId, Origin, World};
use uses::{Uses, all_uses};

const RECURSION_FACTOR: f32 = 8.0;
const TASK_RUNS: f32 = 64.0;
const INVOKER_RUNS: f32 = 4.0;
const HOTTEST: f32 = 1e12;
// In instructions: about 4,000 methods. Optimizing that many to the full takes some ten seconds.
limit!(LARGEST_OWN_CODE: usize = 60_000, down to 100);
// A call with more targets is taken to be a general interface, most of whose implementations never run.
limit!(FEW_TARGETS: usize = 16, down to 1);
// The instructions of the JDK that are likely, and those of them that are not bulk. With less, a JSON library's parsing
// of dates and numbers falls outside.
limit!(LIKELY_LIBRARY: usize = 200_000, down to 2_000);
limit!(NEAR_LIBRARY: usize = 100_000, down to 500);
// The calls of bulk code start from no more runs than this. Its loops nest so deeply that larger figures mean
// nothing. A cap of one makes builds quicker, but leaves more on the heap.
limit!(MOST_BULK_RUNS: f32 = 64.0, down to 0.01);

/// The user's classes that are not the user's own code.
pub fn bulk_classes(program: &Program) -> EntitySet<ClassId> {
    let world = &program.world;
    let package = |class: ClassId| world[class].name.rsplit_once('/').map_or("", |(package, _)| package);
    let users = || program.functions.values().filter(|it| world[world[it.method].class].origin == Origin::User);
    let size = |function: &Function| function.values.len();
    let mut bulk = EntitySet::new();
    if LARGEST_OWN_CODE.allows(users().map(size).sum()) {
        return bulk;
    }
    let mains = users().map(|function| &world[function.method]).filter(|method| &*method.name == "main");
    let mut own: BTreeMap<&str, usize> = mains.map(|method| (package(method.class), 0)).collect();
    for function in users() {
        own.entry(package(world[function.method].class)).and_modify(|total| *total += size(function));
    }
    own.retain(|_, &mut total| LARGEST_OWN_CODE.allows(total));
    let is_bulk = |&class: &ClassId| world[class].origin == Origin::User && !own.contains_key(package(class));
    bulk.extend(world.classes.keys().filter(is_bulk));
    bulk
}

pub fn estimate(program: &Program, calls: &CallGraph) -> Estimate {
    let uses = all_uses(program);
    if !program.world.profiles.is_empty() {
        return measured::estimate(program, &uses);
    }
    let mut likely = Search::likely_code(program, &uses);
    if !program.world.bulk_classes.is_empty() {
        likely.popularity = popularity::runs(program, &uses, &likely);
    }
    Estimate { heats: spread_heat(program, calls, &uses, &likely), ..likely }
}

/// New heats for a program whose calls have changed. What was likely stays so, however much it has grown.
pub fn with_new_heats(program: &Program, calls: &CallGraph, earlier: &Estimate) -> Estimate {
    Estimate { heats: spread_heat(program, calls, &all_uses(program), earlier), ..earlier.clone() }
}

/// Roughly the number of halvings of the chance that something runs, in tenths.
type Distance = u32;

const CALL: Distance = 3;
/// From the user's own code to the rest of it.
const BULK: Distance = 20;
const INITIALIZER: Distance = 10;

/// Branches and targets count for half, since the estimate of each is only a guess.
fn distance_of(chance: f32) -> Distance {
    (-5.0 * chance.clamp(1.0 / 64.0, 1.0).log2()) as Distance
}

#[derive(Default)]
struct Search {
    found: Estimate,
    waiting: BinaryHeap<Reverse<(Distance, MethodId)>>,
    nearest: FxHashMap<MethodId, Distance>,
    /// The targets of calls that have many, by a receiver class that nothing has made yet.
    awaiting_instance: FxHashMap<ClassId, Vec<MethodId>>,
}

impl Search {
    fn likely_code(program: &Program, uses: &Uses) -> Estimate {
        let (world, mut search) = (&program.world, Search::default());
        // Frameworks make the user's classes by reflection, and one array class stands for others.
        let is_given = |&class: &ClassId| world[class].origin == Origin::User || world[class].is_array();
        search.found.made_classes.extend(world.classes.keys().filter(is_given));
        search.found.made_classes.extend(world.heap.objects.values().map(|object| object.class));
        let has_own_code = |function: &&Function| function.locations.values().any(|at| world.is_own(at.method));
        let own = program.functions.values().filter(has_own_code).map(|function| function.method);
        own.chain(program.facts.tasks.iter().copied())
            .chain(own_invokers(program, uses))
            .for_each(|method| search.reach(method, 0));
        program.helpers.values().for_each(|&helper| search.reach(helper, BULK));
        // A library has no entry points but those of its clients.
        program.roots.iter().filter(|_| program.helpers.is_empty()).for_each(|&root| search.reach(root, BULK));

        let mut library_size = 0;
        while let Some(Reverse((mut distance, method))) = search.waiting.pop() {
            let Some(function) = program.functions.get(&method).filter(|_| !search.found.is_likely(method)) else {
                continue;
            };
            let mut is_bulk = world.bulk_classes.contains(world[method].class);
            if is_bulk {
                distance = BULK;
            } else if distance > 0 {
                let spent = library_size / program.budget;
                if LIKELY_LIBRARY.is_passed_by(spent) {
                    continue;
                }
                is_bulk = NEAR_LIBRARY.is_passed_by(spent);
                library_size += function.values.len();
            }
            search.found.likely_methods.insert(method);
            search.found.bulk_methods.extend(is_bulk.then_some(method));
            for used in &uses[&method] {
                search.follow(world, used.op, distance + CALL + distance_of(used.frequency));
            }
        }
        search.found
    }

    fn reach(&mut self, method: MethodId, distance: Distance) {
        let nearest = self.nearest.entry(method).or_insert(Distance::MAX);
        if distance < *nearest {
            *nearest = distance;
            self.waiting.push(Reverse((distance, method)));
        }
    }

    fn make(&mut self, class: ClassId, distance: Distance) {
        if self.found.made_classes.insert(class) {
            let targets = self.awaiting_instance.remove(&class).into_iter().flatten();
            targets.for_each(|target| self.reach(target, distance + CALL));
        }
    }

    fn follow(&mut self, world: &World, op: &Op, distance: Distance) {
        match op {
            &Op::New(class, _) => self.make(class, distance),
            &Op::InitCheck(class) => {
                let initializers = world[class].ancestors.iter().filter_map(|&it| world.class_initializer(it));
                initializers.for_each(|initializer| self.reach(initializer, distance + INITIALIZER));
            }
            &Op::Call(Callee::Direct(target)) => self.reach(target, distance),
            Op::Call(Callee::Virtual(dispatch)) => {
                let distance = distance + distance_of(1.0 / dispatch.cases.len() as f32);
                let has_few = FEW_TARGETS.allows(dispatch.cases.len());
                for (target, receivers) in &dispatch.cases {
                    if self.found.makes_any(receivers) {
                        self.reach(*target, distance);
                    } else if has_few {
                        // Providers, such as those of digests, are made by reflection and have narrow interfaces.
                        self.reach(*target, distance + INITIALIZER);
                        receivers.iter().for_each(|&class| self.make(class, distance + INITIALIZER));
                    } else {
                        for &class in receivers {
                            let awaiting = self.awaiting_instance.entry(class).or_default();
                            awaiting.extend((!awaiting.contains(target)).then_some(*target));
                        }
                    }
                }
            }
            _ => {}
        }
    }
}

/// The generated methods through which reflection calls the user's own code. They box and unbox on every call.
fn own_invokers<'a>(program: &'a Program, uses: &'a Uses) -> impl Iterator<Item = MethodId> {
    let world = &program.world;
    program.roots.iter().copied().filter(move |root| {
        let calls_own = |used: &uses::Use| used.op.targets().next().is_some_and(|target| world.is_own(target));
        world[*root].source().is_none() && uses.get(root).is_some_and(|uses| uses.iter().any(calls_own))
    })
}

fn spread_heat(program: &Program, calls: &CallGraph, uses: &Uses, likely: &Estimate) -> FxHashMap<MethodId, Heat> {
    let world = &program.world;
    let is_bulk = |method: MethodId| likely.bulk_methods.contains(method);
    let bulk = likely.bulk_methods.iter().filter(|&method| world[world[method].class].origin == Origin::User);
    let bulk = bulk.map(|method| (method, Heat { runs: HOTTEST, repeats: true }));
    let tasks = program.facts.tasks.iter().map(|&task| (task, Heat { runs: TASK_RUNS, repeats: true }));
    let invokers = own_invokers(program, uses).map(|invoker| (invoker, Heat { runs: INVOKER_RUNS, repeats: false }));
    let mut heats: FxHashMap<MethodId, Heat> = bulk.chain(tasks).chain(invokers).collect();
    let mut named = EntitySet::new();
    for used in uses.values().flatten().filter(|used| used.is_own) {
        if let &Op::New(class, _) = used.op {
            named.extend(world[class].ancestors.iter().copied());
        }
    }
    for component in calls.components.iter().rev() {
        // The second round follows the calls that close cycles.
        let rounds = 1 + usize::from(calls.is_recursive(component[0]));
        for &method in component.iter().rev().cycle().take(component.len() * rounds) {
            let own = heats.get(&method).map(|&heat| if is_bulk(method) { capped(heat) } else { heat });
            for used in uses[&method].iter().filter(|used| used.frequency > 0.0) {
                let Some(base) = (if used.is_own { Some(Heat::of_own_code(own)) } else { own }) else { continue };
                let count = used.op.targets().filter(|&target| likely.is_likely(target)).count();
                let targets =
                    || used.op.targets().filter(|&it| likely.is_likely(it) && !is_stray(world, used.op, it, &named));
                // Of many targets, each gets a share, however hot the call.
                let runs = match count > FEW_TARGETS.get() {
                    true => (base.runs * used.frequency).min(TASK_RUNS) * FEW_TARGETS.get() as f32 / count as f32,
                    false => base.runs * used.frequency,
                };
                for target in targets() {
                    let heat = heats.entry(target).or_default();
                    let runs = if target == method { base.runs * RECURSION_FACTOR } else { runs };
                    heat.runs = heat.runs.max(runs).min(HOTTEST);
                    heat.repeats |= base.repeats || used.in_loop || calls.is_recursive(target);
                }
            }
        }
    }
    for (method, heat) in
        heats.iter_mut().filter(|(method, _)| !world.is_own(**method) && !program.facts.tasks.contains(method))
    {
        if let Some(&runs) = likely.popularity.get(method) {
            *heat = capped(Heat { runs: heat.runs.min(runs), ..*heat });
        } else if is_bulk(*method) {
            *heat = capped(*heat);
        }
    }
    heats
}

/// Whether the target is the `toString`, `equals` or `hashCode` of a class that the JDK makes only for itself. Any call
/// of those has hundreds. `named` holds the classes that the user's own code makes, with their ancestors.
fn is_stray(world: &World, call: &Op, target: MethodId, named: &EntitySet<ClassId>) -> bool {
    let class = world[target].class;
    matches!(call, Op::Call(Callee::Virtual(dispatch))
        if world[dispatch.method].class == world.known.object && dispatch.cases.len() > FEW_TARGETS.get())
        && world[class].origin != Origin::User
        && !world[class].is_plain_value
        && !named.contains(class)
}

fn capped(heat: Heat) -> Heat {
    if MOST_BULK_RUNS.is_passed_by(heat.runs) { Heat { runs: MOST_BULK_RUNS.get(), ..heat } } else { heat }
}
