//! Locks on classes of object that only the main thread ever locks. In a program that starts no thread that
//! is all of them, and the library's own service threads spoil only the few classes that they use.
//!
//! A monitor that one thread alone takes excludes nobody and orders nothing. An operation goes only if none of its
//! classes is needed, so every operation on an object of a needed class stays.

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::keep_alive::{Watched, referents};
use super::{Removal, is_balanced, monitor_operations, remove, thread_class};
use crate::analysis::call_graph::{CallGraph, targets};
use crate::ir::{Callee, Classes, Function, Helper, Op, Program, Value};
use crate::opt::{Context, Options, Writes};
use crate::probe::fired;
use crate::world::{ClassId, MethodId};

/// It runs before inlining, while each method has its own facts about its parameters.
pub fn run(program: &mut Program, options: &Options) {
    let writes = Writes::unknown(program);
    let context = Context::new(&program.world, &program.facts, &writes);
    let classes = |function: &Function, it: Value| context.defined_type(function, function[it].arguments[0]).classes;
    let needed = trace_origins(program, context, needed_operands(program));
    for (classes, &method) in needed.iter().filter(|_| options.dump.iter().any(|pass| pass == "locks")) {
        let names = context.listed(classes).map(|all| all.iter().map(|&it| context.world.type_name(it)).collect());
        let names: Vec<String> = names.unwrap_or_else(|| vec!["any object".to_owned()]);
        eprintln!("# {} needs the locks of {}", context.world.method_name(method), names.join(", "));
    }
    let overlap = |a: &Classes, b: &Classes| match (context.listed(a), context.listed(b)) {
        (Some(listed), _) => listed.iter().any(|&class| context.may_receive(b, class)),
        (_, Some(listed)) => listed.iter().any(|&class| context.may_receive(a, class)),
        _ => true,
    };
    let mut watched = Watched::new(context, trace_origins(program, context, referents(program)).into_keys().collect());
    // In a balanced function an exit has the operand of its entry, so the two are judged alike. The operands of any
    // other function are needed themselves.
    let needless = |function: &Function| {
        let mut operations = monitor_operations(function);
        operations.retain(|&it| !needed.keys().any(|other| overlap(&classes(function, it), other)));
        operations.iter().for_each(|_| fired!("removed operation"));
        let mut removal = Removal::from(operations);
        // An object of the image never dies.
        let may_die = |exit: Value| function.constant(function[exit].arguments[0]).is_none();
        removal
            .replace_exits(function, Op::KeepAlive, |exit| may_die(exit) && watched.includes(classes(function, exit)));
        (function.method, removal)
    };
    for (method, removal) in program.functions.values().map(needless).collect::<Vec<_>>() {
        remove(program, options, method, &removal);
    }
}

/// The values, each with its method, whose monitors must work.
fn needed_operands(program: &Program) -> Vec<(MethodId, Value)> {
    let (world, elsewhere) = (&program.world, run_by_other_threads(program));
    let mut operands = Vec::new();
    for (&method, function) in &program.functions {
        let is_observer = |&value: &Value| match function[value].op {
            Op::Call(Callee::Foreign(callee)) => world[callee].effects.needs_monitor,
            _ => false,
        };
        let mut users = monitor_operations(function);
        if !users.is_empty() && !elsewhere.contains(&method) && is_balanced(function) {
            users.clear();
        }
        users.extend(function.instructions().filter(is_observer));
        operands.extend(users.into_iter().map(|it| (method, function[it].arguments[0])));
    }
    operands
}

/// The classes of some values, each with a method that has such a value. A parameter whose facts say too
/// little, as that of `notifyAll` does, is followed to the callers. Only a root has callers that are not in the graph.
fn trace_origins(
    program: &Program,
    context: Context,
    mut waiting: Vec<(MethodId, Value)>,
) -> IndexMap<Classes, MethodId> {
    let (calls, mut seen, mut origins) = (CallGraph::new(program), FxHashSet::default(), IndexMap::new());
    while let Some((method, value)) = waiting.pop() {
        let function = &program.functions[&method];
        let mut classes = context.defined_type(function, value).classes;
        let position = function.parameters().iter().position(|&it| it == value);
        match position.filter(|_| context.listed(&classes).is_none()) {
            _ if !seen.insert((method, value)) => continue,
            Some(_) if program.helpers.get(&Helper::RunThread) == Some(&method) => {
                classes = thread_class(context.world).map_or(classes, Classes::Below);
            }
            Some(position) if !program.roots.contains(&method) => {
                for caller in calls.callers(method).iter().map(|it| &program.functions[it]) {
                    let here = caller.instructions().filter(|&it| targets(&caller[it].op).any(|it| it == method));
                    waiting.extend(here.map(|it| (caller.method, caller[it].arguments[position])));
                }
                continue;
            }
            _ => {}
        }
        origins.entry(classes).or_insert(method);
    }
    origins
}

/// Any other thread starts in a helper, and gets to a root only by an indirect call or an initialisation check.
fn run_by_other_threads(program: &Program) -> FxHashSet<MethodId> {
    let mut reached = FxHashSet::default();
    if !program.starts_threads() {
        return reached;
    }
    let helpers = |wanted: fn(Helper) -> bool| program.helpers.iter().filter(move |it| wanted(*it.0)).map(|it| *it.1);
    let mut waiting: Vec<MethodId> = helpers(|it| !matches!(it, Helper::Boot | Helper::Initialize)).collect();
    let is_main_only = |method: &MethodId| program.helpers.get(&Helper::Boot) == Some(method);
    let is_indirect =
        |function: &Function| function.instructions().any(|it| function[it].op == Op::Call(Callee::Indirect));
    follow(program, &mut waiting, &mut reached);
    if reached.iter().any(|method| program.functions.get(method).is_some_and(is_indirect)) {
        waiting.extend(program.roots.iter().filter(|it| !is_main_only(it)));
    }
    // The indirect call under this helper runs only the initialisers that the checks name.
    waiting.extend(helpers(|it| it == Helper::Initialize));
    follow(program, &mut waiting, &mut reached);
    reached
}

fn follow(program: &Program, waiting: &mut Vec<MethodId>, reached: &mut FxHashSet<MethodId>) {
    let world = &program.world;
    while let Some(method) = waiting.pop() {
        let Some(function) = program.functions.get(&method).filter(|_| reached.insert(method)) else { continue };
        for op in function.instructions().map(|it| &function[it].op) {
            waiting.extend(targets(op));
            if let Op::InitCheck(class) = *op {
                waiting.extend(world[class].ancestors.iter().filter_map(|&it: &ClassId| world.class_initializer(it)));
            }
        }
    }
}
