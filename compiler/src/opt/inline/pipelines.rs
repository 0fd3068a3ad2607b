//! Runs the set-up of a stream at compile time, and leaves the loop that it stands for.
//!
//! The stages of a stream reach each other through fields and virtual calls that every stream in the program shares, so
//! in a large program no analysis of those methods can tell what they do. But the chain of calls that builds and runs
//! one stream knows all its objects. So the calls that are given those objects are inlined, first to last, and loops
//! that walk them are peeled, while `simplify` carries the fields along and resolves the next calls.
//!
//! Each step is inlining, peeling, a class test or `simplify`, and so keeps the function's behaviour by itself. The
//! work is done on a copy, which is dropped if it passes a limit or has resolved too little.

use std::collections::BTreeMap;

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::chains::{Chain, is_glue, repeated_chains};
use super::policy::{HOT, size_of_blocks};
use crate::ir::{Block, Callee, Cfg, Condition, Frequencies, Function, Loop, Loops, Op, Program, Terminator, Value};
use crate::opt::heat::current_estimate;
use crate::opt::simplify::simplify_closely;
use crate::opt::{Context, Options, Writes, loops};
use crate::probe::{fired, limit};
use crate::world::{ClassId, FieldId, Inlining, Kind, MethodId, Origin};

// A stream of three stages takes some 40.
limit!(ROUNDS: usize = 120, down to 4);
// What one chain may add to its function on the way, and what all of them may leave.
limit!(GROWTH: u32 = 1500, down to 10);
limit!(LARGEST_FUNCTION: u32 = 4000, down to 50);
limit!(LARGEST_CALLEE: u32 = 250, down to 4);
// A callee this small is inlined whatever it is given, since it may compute a stage's flags.
limit!(SMALL_CALLEE: u32 = 30, down to 0);
/// Stages pass a call on to the same method of the next.
const MOST_REPEATS: usize = 12;
/// With fewer resolved calls and no loop peeled, the inliner does as well.
const FEWEST_RESOLVED: usize = 4;

pub fn unfold_pipelines(program: &mut Program, _: &Options) {
    let (estimate, unknown) = (current_estimate(program), Writes::unknown(program));
    let context = Context::new(&program.world, &program.facts, &unknown);
    let is_hot = |method: MethodId| {
        let is_users = program.world[program.world[method].class].origin == Origin::User;
        is_users && estimate.is_measured && estimate.heat(method).is_some_and(|heat| heat.runs >= HOT)
    };
    let own: Vec<&Function> =
        program.functions.values().filter(|it| program.world.is_own(it.method) || is_hot(it.method)).collect();
    let with_chains =
        |&function: &&Function| (function.method, repeated_chains(context, function, estimate.heat(function.method)));
    let chained: Vec<_> = own.par_iter().map(with_chains).filter(|(_, chains)| !chains.is_empty()).collect();
    if chained.is_empty() {
        return;
    }
    let writes = Writes::of(program);
    let unfolder = Unfolder { context: Context { writes: &writes, ..context }, program, made: classes_made_by(&own) };
    let unfold_all = |(method, chains): &(MethodId, Vec<Chain>)| {
        let unfold = |function: Function, chain| unfolder.unfold(&function, chain).unwrap_or(function);
        (*method, chains.iter().fold(program.functions[method].clone(), unfold))
    };
    let unfolded: Vec<_> = chained.par_iter().map(unfold_all).collect();
    program.functions.extend(unfolded);
}

/// The commonest first.
fn classes_made_by(functions: &[&Function]) -> Vec<ClassId> {
    let mut counts: BTreeMap<ClassId, usize> = BTreeMap::new();
    for instruction in functions.iter().flat_map(|function| function.values.values()) {
        if let Op::New(class, _) = instruction.op {
            *counts.entry(class).or_default() += 1;
        }
    }
    let mut classes: Vec<ClassId> = counts.keys().copied().collect();
    classes.sort_by_key(|class| std::cmp::Reverse(counts[class]));
    classes
}

struct Unfolder<'a> {
    context: Context<'a>,
    program: &'a Program,
    /// The classes of which the user's own code makes instances.
    made: Vec<ClassId>,
}

enum Step {
    /// In program order.
    Inline(Vec<(Block, Value, MethodId)>),
    Peel(Loop),
}

fn size(function: &Function) -> u32 {
    size_of_blocks(function, &function.reverse_postorder())
}

impl Unfolder<'_> {
    fn unfold(&self, original: &Function, chain: &Chain) -> Option<Function> {
        let (mut function, start) = (original.clone(), size(original));
        self.guess_source(&mut function, chain);
        // Where the inlined bodies make virtual calls.
        let mut virtual_calls = FxHashSet::default();
        let source = |function: &Function, call: Value| {
            let position = function.locations[function[call].location];
            (position.method, position.offset)
        };
        let mut resolved = 0;
        for _ in ROUNDS.rounds() {
            simplify_closely(self.context, &mut function);
            if GROWTH.is_passed_by(size(&function).saturating_sub(start)) {
                return None;
            }
            match self.next_step(&function, chain) {
                Some(Step::Inline(calls)) => {
                    for &(block, call, target) in calls.iter().rev() {
                        resolved += usize::from(virtual_calls.contains(&source(&function, call)));
                        let callee = &self.program.functions[&target];
                        let calls =
                            callee.instructions().filter(|&it| matches!(callee[it].op, Op::Call(Callee::Virtual(_))));
                        virtual_calls.extend(calls.map(|it| source(callee, it)));
                        function.inline_call(block, call, callee);
                    }
                }
                Some(Step::Peel(walk)) => {
                    fired!("walk peeled");
                    loops::peel(&mut function, &walk);
                    resolved += FEWEST_RESOLVED;
                }
                None if resolved >= FEWEST_RESOLVED && LARGEST_FUNCTION.allows(size(&function)) => {
                    fired!("unfolded");
                    return Some(function);
                }
                None => return None,
            }
        }
        None
    }

    /// If the class of the collection at the head of the chain is open, gives the likeliest a copy of the chain.
    fn guess_source(&self, function: &mut Function, chain: &Chain) -> Option<()> {
        let world = self.context.world;
        let is_link = |&value: &Value| matches!(function[value].op, Op::Call(_)) && chain.includes(function, value);
        let mut blocks =
            function.reverse_postorder().into_iter().filter(|&it| function[it].instructions.iter().any(is_link));
        // Under a handler each call has a block of its own.
        let block = blocks.next().filter(|_| blocks.next().is_none())?;
        let instructions = &function[block].instructions;
        let (first, last) = (instructions.iter().position(is_link)?, instructions.iter().rposition(is_link)?);
        let head = instructions[first];
        let method = match &function[head].op {
            Op::Call(Callee::Virtual(dispatch)) => dispatch.method,
            &Op::Call(Callee::Direct(method)) if !world[method].is_static() => method,
            _ => return None,
        };
        let (receiver, at) = (function[head].arguments[0], function[head].location);
        let classes = self.context.defined_type(function, receiver).classes;
        if self.context.exact_class(&classes).is_some() || function.guarding_block(head).is_some() {
            return None;
        }
        let is_possible =
            |&&class: &&ClassId| self.context.may_be(&classes, class) && world.is_subtype(class, world[method].class);
        let seen = function.measured_receivers(world, head).and_then(|receivers| Some(receivers.seen.first()?.0));
        let class = *seen.iter().chain(&self.made).find(is_possible)?;
        let selected =
            if let Op::Call(Callee::Virtual(_)) = function[head].op { world.select(class, method)? } else { method };
        let callee =
            function[head].op.targets().find(|&it| it == selected).and_then(|it| self.program.functions.get(&it))?;
        let mirror = world[class].mirror.filter(|_| self.may_inline(function, head, selected))?;

        fired!("source guessed");
        function.split_block(block, last + 1);
        let general = function.split_block(block, first);
        let copy = function.duplicate(&[general]);
        let actual = function.append(block, Op::ClassOf, &[receiver], Some(Kind::Reference), at);
        let expected = function.add_constant(mirror.into());
        let condition = function.append(block, Op::Compare(Condition::Equal), &[actual, expected], Some(Kind::Int), at);
        let (guessed, head) = (copy.block(general), copy.value(head));
        function[block].terminator = Terminator::Branch { condition, then: guessed.into(), otherwise: general.into() };
        function.repair_ssa(&[copy]);
        function.inline_call(guessed, head, callee);
        Some(())
    }

    /// What comes first, with the calls that are sure to follow it. The rest wait, since they may turn out to be dead.
    fn next_step(&self, function: &Function, chain: &Chain) -> Option<Step> {
        let cfg = Cfg::new(function);
        let loops = Loops::new(&cfg);
        let frequencies = Frequencies::new(function, &cfg, &loops);
        let mut calls: Vec<(Block, Value, MethodId)> = Vec::new();
        for &block in cfg.order.iter().filter(|&&block| !frequencies.is_cold(block)) {
            let may_peel = !loops.irreducible && !function.is_handler(block);
            let heads = loops.innermost(block).filter(|it| it.header == block && may_peel);
            if let Some(walk) = heads.filter(|it| self.walks_stages(function, &cfg, it, chain)) {
                return Some(if calls.is_empty() { Step::Peel(walk.clone()) } else { Step::Inline(calls) });
            }
            let follows = calls.first().is_none_or(|&(first, ..)| {
                loops.index_of(first) == loops.index_of(block) && frequencies.get(block) > 0.99 * frequencies.get(first)
            });
            for &call in function[block].instructions.iter().filter(|_| follows) {
                if let Op::Call(Callee::Direct(target)) = function[call].op
                    && chain.includes(function, call)
                    && self.may_inline(function, call, target)
                    && self.builds_or_runs(function, call, target)
                    && !self.continues_hidden_stages(function, call, &calls)
                {
                    calls.push((block, call, target));
                }
            }
        }
        (!calls.is_empty()).then_some(Step::Inline(calls))
    }

    fn may_inline(&self, function: &Function, call: Value, target: MethodId) -> bool {
        let repeats = function.positions(function[call].location).filter(|it| it.method == target).count();
        is_glue(self.context.world, target)
            && self.context.world[target].inlining != Inlining::Never
            && repeats < MOST_REPEATS
            && self.program.functions.get(&target).is_some_and(|callee| LARGEST_CALLEE.allows(size(callee)))
    }

    fn builds_or_runs(&self, function: &Function, call: Value, target: MethodId) -> bool {
        let arguments = &function[call].arguments;
        let is_known =
            |value: Value| self.context.exact_class(&self.context.defined_type(function, value).classes).is_some();
        match function.locations[function[call].location].caller {
            None => self.context.world[target].is_static() || is_known(arguments[0]),
            Some(_) => {
                arguments.iter().any(|&it| self.is_stage(function, it))
                    || SMALL_CALLEE.allows(size(&self.program.functions[&target]))
            }
        }
    }

    /// Whether the chain itself calls a stage that comes from a call which stays. Nothing is known of the stages before
    /// that one, not even whether they are parallel, so unfolding would never end.
    fn continues_hidden_stages(&self, function: &Function, call: Value, inlined: &[(Block, Value, MethodId)]) -> bool {
        let world = self.context.world;
        let leads_to_its_like = |field: FieldId| *world[field].descriptor == world.descriptor_of(world[field].class);
        let is_hidden_stage = |&receiver: &Value| {
            let class = self.context.exact_class(&self.context.defined_type(function, receiver).classes);
            matches!(function[receiver].op, Op::Call(_))
                && inlined.iter().all(|&(_, other, _)| other != receiver)
                && class.is_some_and(|class| world.instance_fields(class).any(leads_to_its_like))
        };
        function.locations[function[call].location].caller.is_none()
            && function[call].arguments.first().is_some_and(is_hidden_stage)
    }

    /// A new object, other than one that grows an array, as the list does that a stream is collected in.
    fn is_stage(&self, function: &Function, value: Value) -> bool {
        let (world, &Op::New(class, _)) = (self.context.world, &function[value].op) else { return false };
        let is_buffer = |field: FieldId| world[field].descriptor.starts_with('[') && !world[field].is_final();
        !world.instance_fields(class).any(is_buffer)
    }

    /// Whether the loop starts at a stage, and goes from each object to one of its fields.
    fn walks_stages(&self, function: &Function, cfg: &Cfg, it: &Loop, chain: &Chain) -> bool {
        let passed = |position: usize, from_latch: bool| {
            let sources =
                cfg.predecessors(it.header).iter().filter(move |from| it.latches.contains(from) == from_latch);
            let edges = sources.flat_map(|&from| function[from].terminator.edges());
            edges.filter(|edge| edge.target == it.header).map(move |edge| edge.arguments[position])
        };
        function[it.header].parameters.iter().enumerate().any(|(position, &parameter)| {
            let is_next =
                |next: Value| matches!(function[next].op, Op::LoadField(_)) && function[next].arguments[0] == parameter;
            passed(position, false).all(|first| self.is_stage(function, first) && chain.includes(function, first))
                && passed(position, true).all(is_next)
        })
    }
}
