//! Brings the user's loops into the form that the search for parallel work expects: `forEach` is inlined,
//! iterators are replaced by their fields, and each loop has one block before it and one that jumps back.
//!
//! Each step keeps the function's meaning by itself, so stopping at a limit only leaves a loop that is not forked.

use std::collections::BTreeSet;

use crate::analysis::call_graph::CallGraph;
use crate::analysis::escape::Analysis;
use crate::ir::{Block, Callee, Cfg, Function, Loops, Op, Program, Terminator, Value};
use crate::opt::calls::block_of;
use crate::opt::escape::scalar;
use crate::opt::{Context, Options, Writes, simplify, tidy};
use crate::probe::{fired, limit};
use crate::world::{Inlining, MethodId, Origin, World};

limit!(
    /// Each round inlines one more level of an iterator's methods.
    ROUNDS: usize = 8, down to 0
);
limit!(LARGEST_INLINED: usize = 100, down to 5);

pub fn run(program: &mut Program, options: &Options) {
    let world = &program.world;
    let users: Vec<MethodId> =
        program.functions.keys().copied().filter(|&it| world[world[it].class].origin == Origin::User).collect();
    for &user in users.iter().filter(|_| options.enabled) {
        let function = &program.functions[&user];
        let is_for_each = |&call: &Value| match function[call].op {
            Op::Call(Callee::Direct(target)) => &*world[target].name == "forEach" && target != user,
            _ => false,
        };
        let calls: Vec<Value> = function.instructions().filter(is_for_each).collect();
        if !calls.is_empty() {
            let mut function = function.clone();
            for call in calls {
                if inline_small(program, &mut function, call) {
                    fired!("forEach inlined");
                }
            }
            tidy(world, &mut function);
            program.functions.insert(user, function);
        }
    }
    let iterating: Vec<&Function> =
        users.iter().map(|it| &program.functions[it]).filter(|it| !iterators(world, it).is_empty()).collect();
    if options.enabled && options.escape && !iterating.is_empty() {
        let (analysis, writes) = (Analysis::new(program, &CallGraph::new(program), false), Writes::of(program));
        let context = Context::new(world, &program.facts, &writes);
        let changed: Vec<Function> =
            iterating.into_iter().filter_map(|it| dissolve_iterators(program, context, &analysis, it)).collect();
        program.functions.extend(changed.into_iter().map(|function| (function.method, function)));
    }
    for (_, function) in program.functions.iter_mut().filter(|it| users.binary_search(it.0).is_ok()) {
        if options.enabled {
            super::guards::repeat_after_calls(&program.world, function);
            tidy(&program.world, function);
        }
        give_loops_one_entry_and_latch(function);
    }
}

fn inline_small(program: &Program, function: &mut Function, call: Value) -> bool {
    let Op::Call(Callee::Direct(target)) = function[call].op else { return false };
    let is_small = |callee: &&Function| LARGEST_INLINED.allows(callee.instructions().count());
    let callee =
        program.functions.get(&target).filter(is_small).filter(|_| program.world[target].inlining != Inlining::Never);
    callee.zip(block_of(function, call)).map(|(callee, block)| function.inline_call(block, call, callee)).is_some()
}

/// The receivers of `hasNext` and `hasMoreElements`.
fn iterators(world: &World, function: &Function) -> BTreeSet<Value> {
    let receiver = |call: Value| {
        let method = match &function[call].op {
            Op::Call(Callee::Direct(method)) => *method,
            Op::Call(Callee::Virtual(dispatch)) => dispatch.method,
            _ => return None,
        };
        function[call]
            .arguments
            .first()
            .copied()
            .filter(|_| matches!(&*world[method].name, "hasNext" | "hasMoreElements"))
    };
    function.instructions().filter_map(receiver).collect()
}

fn dissolve_iterators(
    program: &Program,
    context: Context,
    analysis: &Analysis,
    original: &Function,
) -> Option<Function> {
    let (world, mut function) = (context.world, original.clone());
    for _ in ROUNDS.rounds() {
        if !iterators(world, &function)
            .into_iter()
            .fold(false, |any, maker| inline_small(program, &mut function, maker) | any)
        {
            break;
        }
        simplify(context, &mut function);
    }
    // Values get new numbers as the function is simplified, so the iterators are known by where they are made.
    let origin = |function: &Function, value: Value| {
        function.positions(function[value].location).map(|it| (it.method, it.offset)).collect::<Vec<_>>()
    };
    let origins: Vec<_> = iterators(world, &function).into_iter().map(|it| origin(&function, it)).collect();
    let made = |function: &Function| -> Vec<Value> {
        function
            .instructions()
            .filter(|&it| matches!(function[it].op, Op::New(..)) && origins.contains(&origin(function, it)))
            .collect()
    };
    for _ in ROUNDS.rounds() {
        let objects = made(&function);
        let users: Vec<Value> = function
            .instructions()
            .filter(|&it| function[it].arguments.first().is_some_and(|it| objects.contains(it)))
            .collect();
        if !users.into_iter().fold(false, |any, user| inline_small(program, &mut function, user) | any) {
            break;
        }
        simplify(context, &mut function);
    }
    // The names above are only hints: the escape analysis decides what can be replaced.
    let (graph, objects) = (analysis.graph(world, &function)?, made(&function));
    scalar::replace(world, analysis, &graph, &mut function, objects.into_iter()).then_some(())?;
    fired!("iterator dissolved");
    simplify(context, &mut function);
    Some(function)
}

fn give_loops_one_entry_and_latch(function: &mut Function) {
    let cfg = Cfg::new(function);
    for around in Loops::new(&cfg).all.into_iter().filter(|it| !function.is_handler(it.header)).collect::<Vec<_>>() {
        let entries = cfg.predecessors(around.header).iter().copied().filter(|it| !around.latches.contains(it));
        for sources in [entries.collect(), around.latches] {
            funnel(function, &sources, around.header);
        }
    }
}

/// Leads the edges from some blocks to the target through one new block. An argument that they all pass dominates each
/// of them, and so the new block too.
fn funnel(function: &mut Function, sources: &[Block], target: Block) {
    let (funnel, parameters) = (function.add_block(), function[target].parameters.clone());
    let mut edges: Vec<_> = sources
        .iter()
        .flat_map(|&it| function[it].terminator.edges())
        .filter(|it| it.target == target)
        .cloned()
        .collect();
    let mut arguments = edges.pop().expect("a loop has an entry and a latch").arguments;
    let differing: Vec<bool> =
        (0..arguments.len()).map(|at| edges.iter().any(|it| it.arguments[at] != arguments[at])).collect();
    for (position, &parameter) in parameters.iter().enumerate().filter(|it| differing[it.0]) {
        arguments[position] = function.add_parameter(funnel, function[parameter].kind.expect("a parameter has a kind"));
    }
    function[funnel].terminator = Terminator::jump(target, &arguments);
    for &source in sources {
        for edge in function[source].terminator.edges_mut().into_iter().filter(|edge| edge.target == target) {
            let mut is_kept = differing.iter();
            edge.arguments.retain(|_| is_kept.next() == Some(&true));
            edge.target = funnel;
        }
    }
}
