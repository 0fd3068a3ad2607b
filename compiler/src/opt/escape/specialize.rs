//! Copies a method for the exact classes of the new objects passed to it, when it makes virtual calls on them.
//!
//! The calls in the copy have one target each. That keeps the summary of `HashMap.get` for one kind of key
//! apart from what every other `equals` does, and lets the inliner take a lambda's body into a loop.
//!
//! It is sound because a copy differs from its original only in the facts about its parameters, and a call goes to it
//! only where the definition of each such argument gives that exact class and excludes null. Past the budget a call
//! keeps its target.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::ir::{Callee, Cfg, Frequencies, Function, Heat, Loops, Op, Program, ReferenceFact, Value};
use crate::opt::calls::copy_method;
use crate::opt::heat::current_estimate;
use crate::opt::{Context, Options, Writes, simplify};
use crate::probe::{fired, limit};
use crate::world::{ClassId, MethodId};

// How deep a chain of calls is followed.
limit!(ROUNDS: usize = 6, down to 1);
// Copies may add this many instructions, and a tenth of the program's.
limit!(GROWTH: usize = 8000, down to 50);
// A call in a library gets no copy if it runs less often.
limit!(WARM: f32 = 0.0001, up to 16.0);
limit!(LARGEST_METHOD: usize = 800, down to 10);

/// A method, and the positions and classes of some of its arguments.
type Signature = (MethodId, Vec<(usize, ClassId)>);

pub fn run(program: &mut Program, _: &Options) {
    let mut heats = current_estimate(program).heats.clone();
    let (dispatching, writes) = (dispatching_parameters(program), Writes::of(program));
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
        for Request { caller, call, signature, runs } in found {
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
                function[call].op = Op::Call(Callee::Direct(copy));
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
    runs: f32,
}

fn requests(
    context: Context,
    dispatching: &BTreeSet<(MethodId, usize)>,
    function: &Function,
    heat: Option<Heat>,
) -> Vec<Request> {
    let cfg = Cfg::new(function);
    let loops = Loops::new(&cfg);
    let (frequencies, mut found) = (Frequencies::new(function, &cfg, &loops), Vec::new());
    for &block in cfg.order.iter().filter(|&&block| !frequencies.is_cold(block)) {
        for &call in &function[block].instructions {
            let Op::Call(Callee::Direct(target)) = function[call].op else { continue };
            let exact = |(position, &argument): (usize, &Value)| {
                let fact =
                    dispatching.contains(&(target, position)).then(|| context.defined_type(function, argument))?;
                let is_news = context.exact_class(&context.parameter_type(target, position).classes).is_none();
                Some((position, context.exact_class(&fact.classes).filter(|_| is_news && !fact.nullable)?))
            };
            let classes: Vec<_> = function[call].arguments.iter().enumerate().filter_map(exact).collect();
            if let Some(heat) =
                Heat::at(heat, context.world, function, function[call].location).filter(|_| !classes.is_empty())
                && (heat.repeats || loops.depth(block) > 0)
                && (function.is_own_code(context.world, function[call].location)
                    || WARM.is_reached_by(heat.runs * frequencies.get(block)))
            {
                let runs = heat.runs * frequencies.get(block);
                found.push(Request { caller: function.method, call, signature: (target, classes), runs });
            }
        }
    }
    found
}

/// The parameters that become the receiver of a virtual call or of `clone`, in their method or in a direct callee.
fn dispatching_parameters(program: &Program) -> BTreeSet<(MethodId, usize)> {
    let mut waiting = Vec::new();
    let mut passers: FxHashMap<(MethodId, usize), Vec<(MethodId, usize)>> = FxHashMap::default();
    for (&method, function) in &program.functions {
        let parameter = |value: &Value| Some((method, function.parameters().iter().position(|it| it == value)?));
        for instruction in function.instructions().map(|it| &function[it]) {
            match instruction.op {
                Op::Call(Callee::Virtual(_)) | Op::Clone => waiting.extend(parameter(&instruction.arguments[0])),
                Op::Call(Callee::Direct(target)) => {
                    for (position, argument) in instruction.arguments.iter().enumerate() {
                        parameter(argument)
                            .into_iter()
                            .for_each(|it| passers.entry((target, position)).or_default().push(it));
                    }
                }
                _ => {}
            }
        }
    }
    let mut found = BTreeSet::new();
    while let Some(parameter) = waiting.pop() {
        if found.insert(parameter) {
            waiting.extend(passers.remove(&parameter).into_iter().flatten());
        }
    }
    found
}
