//! Copies a method for the exact classes of the new objects passed to it, when it makes virtual calls on them.
//!
//! The calls in the copy have one target each. That keeps the summary of `HashMap.get` for one kind of key
//! apart from what every other `equals` does, and lets the inliner take a lambda's body into a loop.
//!
//! A profile adds the calls at which an argument always had one class, although the callee sees several. That gives
//! each caller its own receivers, however far down the argument is passed.
//!
//! It is sound because a copy differs from its original only in the facts about its parameters, and a call goes to it
//! only where the definition of each such argument, or a test before the call, gives that exact class and excludes
//! null. Past the budget a call keeps its target.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::ir::{Callee, Cfg, Frequencies, Function, Heat, Loops, Op, Program, ReferenceFact, Value};
use crate::opt::calls::{block_of, copy_method};
use crate::opt::heat::current_estimate;
use crate::opt::inline::{guard_arguments, is_comparable};
use crate::opt::{Context, Options, Writes, simplify};
use crate::probe::{fired, limit};
use crate::world::{ClassId, MethodId};

// How deep a chain of calls is followed.
limit!(ROUNDS: usize = 6, down to 1);
// Copies may add this many instructions, and a tenth of the program's.
limit!(GROWTH: usize = 8000, down to 50);
// A call in a library gets no copy if it runs less often.
limit!(WARM: f32 = 0.0001, up to 16.0);
// A guess may pay at a call that is seldom made, if the callee has a loop.
limit!(WORTH_GUESSING: f32 = 1.0 / 64.0, up to 16.0);
limit!(LARGEST_METHOD: usize = 800, down to 10);

/// A method, and the positions and classes of some of its arguments.
type Signature = (MethodId, Vec<(usize, ClassId)>);

pub fn run(program: &mut Program, _: &Options) {
    let mut heats = current_estimate(program).heats.clone();
    let (dispatching, writes) = (Dispatching::new(program, &heats), Writes::of(program));
    let mut budget =
        GROWTH.scale(GROWTH.usual() + program.functions.values().map(|it| it.values.len()).sum::<usize>() / 10);
    let mut copies: FxHashMap<Signature, MethodId> = FxHashMap::default();
    let mut callers: Vec<MethodId> = program.functions.keys().copied().collect();
    callers.retain(|&it| heats.contains_key(&it) || program.world.is_own(it));
    for _ in ROUNDS.rounds() {
        let context = Context::new(&program.world, &program.facts, &writes);
        let find =
            |method: &MethodId| requests(context, &dispatching, &program.functions[method], heats.get(method).copied());
        let mut found: Vec<Request> = callers.par_iter().flat_map_iter(find).collect();
        found.sort_by(|a, b| b.runs.total_cmp(&a.runs));
        let mut made = BTreeMap::new();
        for Request { caller, call, signature, guessed, runs } in found {
            let original = &program.functions[&signature.0];
            if !copies.contains_key(&signature)
                && LARGEST_METHOD.allows(original.values.len())
                && GROWTH.spend(&mut budget, original.values.len())
            {
                fired!("copied");
                let function = original.clone();
                let method = copy_method(program, signature.0);
                let exact = |&(position, class): &(usize, ClassId)| ((method, position), ReferenceFact::exactly(class));
                program.facts.parameters.extend(signature.1.iter().map(exact));
                made.insert(method, Function { method, ..function });
                heats.insert(method, Heat { runs, repeats: true });
                copies.insert(signature.clone(), method);
            }
            if let Some((&copy, function)) = copies.get(&signature).zip(program.functions.get_mut(&caller)) {
                if guessed.is_empty() {
                    function[call].op = Op::Call(Callee::Direct(copy));
                } else if let Some(block) = block_of(function, call) {
                    fired!("arguments guessed");
                    guard_arguments(&program.world, function, (block, call), &guessed, copy);
                }
            }
        }
        let context = Context::new(&program.world, &program.facts, &writes);
        made.par_iter_mut().for_each(|(_, function)| simplify(context, function));
        if made.is_empty() {
            break;
        }
        callers = made.keys().copied().collect();
        program.functions.append(&mut made);
    }
}

struct Request {
    caller: MethodId,
    call: Value,
    signature: Signature,
    /// The part of the signature that only a profile claims.
    guessed: Vec<(usize, ClassId)>,
    runs: f32,
}

fn requests(context: Context, dispatching: &Dispatching, function: &Function, heat: Option<Heat>) -> Vec<Request> {
    let cfg = Cfg::new(function);
    let loops = Loops::new(&cfg);
    let (frequencies, mut found) = (Frequencies::new(function, &cfg, &loops), Vec::new());
    for &block in cfg.order.iter().filter(|&&block| !frequencies.is_cold(block)) {
        for &call in &function[block].instructions {
            let Op::Call(Callee::Direct(target)) = function[call].op else { continue };
            let exact = |(position, &argument): (usize, &Value)| {
                let fact =
                    dispatching.all.contains(&(target, position)).then(|| context.defined_type(function, argument))?;
                let is_news = context.exact_class(&context.parameter_type(target, position).classes).is_none();
                Some((position, context.exact_class(&fact.classes).filter(|_| is_news && !fact.nullable)?))
            };
            let mut classes: Vec<_> = function[call].arguments.iter().enumerate().filter_map(exact).collect();
            let guess = |position: usize| {
                let class = function.measured_argument(context.world, call, position)?;
                let known = context.defined_type(function, function[call].arguments[position]).classes;
                let is_open = context.may_be(&known, class) && classes.iter().all(|&(other, _)| other != position);
                let is_made = context.facts.instantiated.contains(&class) && is_comparable(context.world, class);
                (is_open && is_made).then_some((position, class))
            };
            let is_hot = heat.is_some_and(|heat| WORTH_GUESSING.is_reached_by(heat.runs * frequencies.get(block)));
            let mixed = dispatching.mixed.range((target, 0)..(target, usize::MAX)).filter(|_| is_hot);
            let guessed: Vec<_> = mixed.filter_map(|&(_, position)| guess(position)).collect();
            classes.extend(&guessed);
            classes.sort_unstable();
            if let Some(heat) =
                Heat::at(heat, context.world, function, function[call].location).filter(|_| !classes.is_empty())
                && (heat.repeats || loops.depth(block) > 0)
                && (function.is_own_code(context.world, function[call].location)
                    || WARM.is_reached_by(heat.runs * frequencies.get(block)))
            {
                let runs = heat.runs * frequencies.get(block);
                found.push(Request { caller: function.method, call, signature: (target, classes), guessed, runs });
            }
        }
    }
    found
}

type Parameter = (MethodId, usize);

/// The parameters that become the receiver of a virtual call or of `clone`, in their method or in a direct callee.
struct Dispatching {
    all: BTreeSet<Parameter>,
    /// Those that, by the profile, still meet hot virtual calls after the tests for the common receivers.
    mixed: BTreeSet<Parameter>,
}

impl Dispatching {
    fn new(program: &Program, heats: &FxHashMap<MethodId, Heat>) -> Dispatching {
        let (mut receivers, mut mixed) = (Vec::new(), Vec::new());
        let mut passers: FxHashMap<Parameter, Vec<Parameter>> = FxHashMap::default();
        for (&method, function) in &program.functions {
            let parameter = |value: &Value| Some((method, function.parameters().iter().position(|it| it == value)?));
            let measured = heats.get(&method).filter(|_| program.world.profiles.of(function.original()).is_some());
            let measured = measured.map(|heat| (heat.runs, Frequencies::of(function)));
            for block in function.reverse_postorder() {
                let is_hot = measured.as_ref().is_some_and(|(runs, frequencies)| runs * frequencies.get(block) >= 1.0);
                for instruction in function[block].instructions.iter().map(|&it| &function[it]) {
                    match instruction.op {
                        Op::Call(Callee::Virtual(_)) | Op::Clone => {
                            receivers.extend(parameter(&instruction.arguments[0]));
                            mixed.extend(parameter(&instruction.arguments[0]).filter(|_| is_hot));
                        }
                        Op::Call(Callee::Direct(target)) => {
                            for (position, passer) in instruction.arguments.iter().map(parameter).enumerate() {
                                passer
                                    .into_iter()
                                    .for_each(|it| passers.entry((target, position)).or_default().push(it));
                            }
                        }
                        _ => {}
                    }
                }
            }
        }
        let [all, mixed] = [receivers, mixed].map(|mut waiting| {
            let mut found = BTreeSet::new();
            while let Some(parameter) = waiting.pop() {
                if found.insert(parameter) {
                    waiting.extend(passers.get(&parameter).into_iter().flatten());
                }
            }
            found
        });
        Dispatching { all, mixed }
    }
}
