//! `--parallel`: carries out the plans of `analysis::parallel`.
//!
//! A recursion that forks gets a twin of each of its methods. Only the twins ask the pool, and once it declines they
//! call the originals, which therefore run as fast as ever. A twin does what its original does, so any call
//! may go to either.

mod builder;
mod guards;
mod loops;
pub mod prepare;
mod sequences;

use std::collections::{BTreeMap, BTreeSet};

use captive_abi::thread::FORK_SITES;

use super::calls::{copy_method, redirect};
use super::{Context, Options, Writes, simplify, tidy};
use crate::analysis::call_graph::targets;
use crate::analysis::parallel::{Analyzer, Expressions, Plan, Verdict, Work};
use crate::analysis::points_to::PointsTo;
use crate::classpath::class_file::access;
use crate::ir::{Block, Callee, Cfg, Function, Helper, Location, Op, Program, Terminator, Value};
use crate::probe::fired;
use crate::world::{Constant, Inlining, MethodId, World};
use builder::Builder;

/// A plan that is carried out.
struct Site<'a> {
    number: i32,
    method: MethodId,
    plan: &'a Plan,
    expressions: &'a Expressions,
    /// What the pool calls: the body, and the tail if there is one.
    tasks: Vec<MethodId>,
}

impl Site<'_> {
    fn codes(&self) -> [Constant; 2] {
        [0, 1].map(|index| self.tasks.get(index).map_or(Constant::Int(0), |&method| Constant::Code(method)))
    }
}

/// For each method of a recursion that forks, its twin.
struct Twins(BTreeMap<MethodId, MethodId>);

impl Twins {
    fn redirect(&self, world: &World, call: Value, function: &mut Function) {
        let pairs: Vec<_> =
            targets(&function[call].op).filter_map(|target| Some((target, *self.0.get(&target)?))).collect();
        if !pairs.is_empty() {
            fired!("call of a twin");
            redirect(world, function, call, &pairs);
        }
    }
}

pub fn run(program: &mut Program, options: &Options) {
    let verdicts = PointsTo::of(program).map(|points_to| Analyzer::new(&points_to).verdicts(false));
    let verdicts = verdicts.unwrap_or_else(|| {
        fired!("program past the budget");
        let advice = "--parallel reached its budget, so the program stays sequential; --analysis-budget raises that";
        program.warnings.push(advice.to_owned());
        Vec::new()
    });
    let plans = verdicts
        .iter()
        .filter_map(|verdict| Some((verdict, verdict.outcome.as_ref().ok().filter(|it| it.is_worthwhile)?)));
    let sites: Vec<Site> =
        plans.enumerate().map(|(number, (verdict, plan))| declare(program, number, verdict, plan)).collect();
    if sites.is_empty() {
        let pool = program.helpers.split_off(&Helper::RunWorker);
        program.roots.retain(|root| !pool.values().any(|helper| helper == root));
        return;
    }
    let cycles: BTreeSet<MethodId> = sites.iter().flat_map(|site| &site.plan.cycle).copied().collect();
    let twins = Twins(cycles.into_iter().map(|method| (method, copy_method(program, method))).collect());
    twins.0.values().for_each(|&twin| program.world.methods[twin].inlining = Inlining::Never);

    let mut changed = BTreeMap::new();
    for (&method, original) in &program.functions {
        let own: Vec<&Site> = sites.iter().filter(|site| site.method == method).collect();
        let calls_twin =
            || original.instructions().any(|it| targets(&original[it].op).any(|it| twins.0.contains_key(&it)));
        if !own.is_empty() || twins.0.contains_key(&method) || calls_twin() {
            changed
                .extend(fork(program, original, &own, &twins).into_iter().map(|function| (function.method, function)));
        }
    }
    let touched: BTreeSet<MethodId> = changed.keys().copied().collect();
    program.functions.append(&mut changed);
    wait_for_turns(program, &sites);

    let writes = Writes::of(program);
    let context = Context::new(&program.world, &program.facts, &writes);
    for (_, function) in program.functions.iter_mut().filter(|it| touched.contains(it.0)) {
        if options.enabled { simplify(context, function) } else { tidy(context.world, function) }
    }
}

fn declare<'a>(program: &mut Program, number: usize, verdict: &'a Verdict, plan: &'a Plan) -> Site<'a> {
    let has_tail = matches!(&plan.work, Work::Loop(it) if it.has_tail());
    let mut declare = |suffix: &str| {
        let (class, name) =
            (program.world[verdict.method].class, format!("{}${suffix}", program.world[verdict.method].name));
        let method = program.world.new_method(class, name.into(), "([J[Ljava/lang/Object;I)V".into(), access::STATIC);
        let method = method.expect("the descriptor is well formed");
        program.roots.insert(method);
        program.facts.tasks.insert(method);
        method
    };
    let tasks = ["task", "tail"][..1 + usize::from(has_tail)].iter().map(|suffix| declare(suffix)).collect();
    Site {
        number: (number % FORK_SITES) as i32,
        method: verdict.method,
        plan,
        expressions: &verdict.expressions,
        tasks,
    }
}

/// Gives the function as it forks, or its twin, and the tasks of its sites. Tasks are cut from the original, and no
/// two plans change the same instruction, so each plan still holds when its turn comes.
fn fork(program: &Program, original: &Function, sites: &[&Site], twins: &Twins) -> Vec<Function> {
    let twin = twins.0.get(&original.method).copied();
    let mut function = Function { method: twin.unwrap_or(original.method), ..original.clone() };
    let (mut tasks, mut sequential) = (Vec::new(), BTreeSet::new());
    // Loops only gain blocks. Sequences split them, so the later ones go first.
    let (loops, sequences): (Vec<&Site>, Vec<&Site>) =
        sites.iter().partition(|site| matches!(site.plan.work, Work::Loop(_)));
    for site in loops.into_iter().chain(sequences.into_iter().rev()) {
        let mut builder = Builder { program, block: function.entry, function: &mut function, at: Location::ENTRY };
        match &site.plan.work {
            Work::Loop(plan) => {
                let (interface, outlined) = loops::outline(program, original, plan, &site.tasks);
                loops::dispatch(&mut builder, site, plan, &interface);
                sequential.extend(plan.blocks.iter().flat_map(|&block| &original[block].instructions));
                tasks.extend(outlined);
            }
            Work::Calls(plan) => {
                let (interface, task) = sequences::outline(program, original, plan, site.tasks[0]);
                let first_new = builder.function.values.len();
                sequences::dispatch(&mut builder, site, plan, &interface, twin.map(|_| twins));
                sequential.extend(function.values.keys().skip(first_new));
                tasks.push(task);
            }
        }
    }
    let redirect_all = |function: &mut Function, kept: &BTreeSet<Value>| {
        for call in function.instructions().filter(|call| !kept.contains(call)).collect::<Vec<_>>() {
            twins.redirect(&program.world, call, function);
        }
    };
    sequential.retain(|_| twin.is_some());
    redirect_all(&mut function, &sequential);
    tasks.iter_mut().for_each(|task| redirect_all(task, &BTreeSet::new()));
    tasks.push(function);
    tasks
}

/// Has a task wait for all earlier ones before it does what the analysis could not follow. Outside a task the
/// wait is over at once. Twins and tasks are known by the method that they come from.
fn wait_for_turns(program: &mut Program, sites: &[Site]) {
    let precautions = || sites.iter().map(|site| &site.plan.precautions);
    let call = Op::Call(Callee::Direct(program.helpers[&Helper::AwaitTurn]));
    for function in program.functions.values_mut() {
        let (source, mut blocks) = (function.locations[Location::ENTRY].method, Vec::new());
        if precautions().any(|it| it.exclusive_methods.contains(&source)) {
            fired!("wait in an exclusive method");
            blocks.push(function.entry);
        } else if precautions().any(|it| it.doomed_methods.contains(&source)) {
            fired!("wait before a throw");
            blocks = first_doomed_blocks(function);
        }
        for block in blocks {
            let (wait, index) =
                (function.new_value(call.clone(), &[], None, Location::ENTRY), function.is_handler(block));
            function[block].instructions.insert(index.into(), wait);
        }
    }
}

/// The blocks where a function becomes bound to throw. One whose exception it catches itself is not among them:
/// work with such a handler is never allowed an effect that has to wait.
fn first_doomed_blocks(function: &Function) -> Vec<Block> {
    let cfg = Cfg::new(function);
    let returning = cfg.returning_blocks(function);
    let is_first = |&block: &Block| {
        let is_guarded =
            |from: Block| matches!(&function[from].terminator, Terminator::Try { body, .. } if body.target == block);
        block == function.entry
            || cfg.predecessors(block).iter().any(|&from| returning.contains(from) && !is_guarded(from))
    };
    cfg.order.iter().copied().filter(|&block| !returning.contains(block)).filter(is_first).collect()
}
