//! Objects that one thread makes and hands to a new one, after Rinard and Whaley's inter-thread analysis.
//!
//! A hand-off passes a `Runnable` to `new Thread`, or stores into a field that only a thread's own `run` reads.
//! The two threads' graphs are combined by analysing a copy of the parent in which the hand-off calls the
//! thread's body. A node is independent if it is captured there, and the parent cannot reach it after the
//! hand-off: the parent's locks then all come before the child's. It declines to order anything by `join`.
//!
//! Every other hand-off of the same node is a real store or call in that copy, and lets it escape. So does anything
//! that the analysis gives up on. What the locks would have ordered is ordered by `Thread.start`, or by fences.

use std::collections::{BTreeMap, BTreeSet};

use super::{insert_at, mark, thread_class};
use crate::analysis::call_graph::CallGraph;
use crate::analysis::escape::{Analysis, Effect, Extent, Reach};
use crate::analysis::liveness::live_references;
use crate::ir::{Callee, Cfg, Fence, Function, Helper, Op, Program, Terminator, Value};
use crate::opt::calls::{block_of, copy_method};
use crate::opt::{Context, Options, Writes};
use crate::probe::{fired, limit};
use crate::world::{ClassId, Constant, FieldId, Kind, MethodId, Origin, World};

// How many methods are analysed below the parents and the threads.
limit!(CALLEES: usize = 2000, down to 0);

/// An instruction that gives one of its arguments away, and the method that then gets it as its last.
struct Handoff {
    at: Value,
    position: usize,
    body: MethodId,
}

pub fn run(program: &mut Program, _: &Options) {
    let Some(&entry) = program.helpers.get(&Helper::RunThread) else { return };
    let world = &program.world;
    let Some(thread) = thread_class(world) else { return };
    let makes_thread = |function: &Function| {
        let is_thread = |it: Value| matches!(function[it].op, Op::New(class, _) if world.is_subtype(class, thread));
        world.is_own(function.method) && function.instructions().any(is_thread)
    };
    let parents: Vec<MethodId> = program.functions.values().filter(|it| makes_thread(it)).map(|it| it.method).collect();
    if parents.is_empty() {
        return;
    }
    let (calls, writes) = (CallGraph::new(program), Writes::unknown(program));
    let is_body = |method: &&MethodId| program.world.is_own(**method) && &*program.world[**method].name == "run";
    let starts: Vec<MethodId> = parents.iter().chain(program.functions.keys().filter(is_body)).copied().collect();
    CALLEES.is_passed_by(program.functions.len());
    let mut analysis =
        Analysis::without_reasons(program, &calls, Extent::Around { starts: &starts, more: CALLEES.get() });
    // A thread starts once, so such a method runs once for each receiver, and on that thread.
    let runs_once = |program: &Program, run: MethodId| calls.callers(run) == [entry] && !program.roots.contains(&run);
    let takes_runnables = run_method(&program.world, thread).is_some_and(|run| runs_once(program, run));
    let mut fields = private_fields(program, thread);
    fields.retain(|_, run| runs_once(program, *run));
    let bodies: BTreeMap<FieldId, MethodId> =
        fields.into_iter().map(|(field, run)| (field, body_taking(program, &mut analysis, run, field))).collect();
    let (mut marked, mut used_fields) = (Vec::new(), BTreeSet::new());
    for parent in parents {
        let function = with_stores_inlined(program, parent, &bodies);
        let context = Context::new(&program.world, &program.facts, &writes);
        let handoff = |at: Value| match function[at].op {
            Op::StoreField(field) => Some(Handoff { at, position: 1, body: *bodies.get(&field)? }),
            _ if takes_runnables => passed_runnable(context, &function, at, thread),
            _ => None,
        };
        let mut allocations = Vec::new();
        for handoff in function.instructions().filter_map(handoff) {
            let mut ordered = independent(program, &analysis, &function, &handoff);
            // An allocation that was inlined into the copy serves other callers too.
            ordered.retain(|&it| program.functions[&parent].values.is_valid(it));
            match function[handoff.at].op {
                _ if ordered.is_empty() => {}
                Op::StoreField(field) => {
                    fired!("through a field");
                    used_fields.insert(field);
                }
                _ => fired!("through a runnable"),
            }
            allocations.extend(ordered);
        }
        allocations.sort_unstable();
        allocations.dedup();
        marked.push((parent, allocations));
    }
    for (parent, allocations) in marked {
        mark(program, parent, &allocations);
    }
    fence_accesses(program, &used_fields);
}

fn run_method(world: &World, class: ClassId) -> Option<MethodId> {
    world.find_method(class, &"run".into(), &"()V".into())
}

/// The fields of threads that are read only from the receiver of one `run` method, with that method.
/// Reflection and raw accesses reach only opaque fields, and a thread cannot be cloned.
fn private_fields(program: &Program, thread: ClassId) -> BTreeMap<FieldId, MethodId> {
    let world = &program.world;
    let mut readers: BTreeMap<FieldId, Option<MethodId>> = BTreeMap::new();
    for (&method, function) in &program.functions {
        for load in function.instructions().map(|it| &function[it]) {
            let (Op::LoadField(field), Some(Kind::Reference)) = (&load.op, load.kind) else { continue };
            let owner = world[*field].class;
            if world[owner].origin == Origin::User && world.is_subtype(owner, thread) && !world[*field].opaque {
                let is_own = run_method(world, owner) == Some(method) && load.arguments[0] == function.parameters()[0];
                let reader = readers.entry(*field).or_insert(Some(method));
                *reader = reader.filter(|_| is_own);
            }
        }
    }
    readers.into_iter().filter_map(|(field, reader)| Some((field, reader?))).collect()
}

/// Summarises a copy of `run` that gets the field's value as a second argument. It is never compiled.
fn body_taking(program: &mut Program, analysis: &mut Analysis, run: MethodId, field: FieldId) -> MethodId {
    let method = copy_method(program, run);
    program.world.methods[method].parameters.push(Kind::Reference);
    let mut body = Function { method, ..program.functions[&run].clone() };
    let given = body.add_parameter(body.entry, Kind::Reference);
    // The thread may also read back what it has stored there, which has escaped.
    let stored = body.add_constant(program.world[program.world.known.object].mirror.into());
    let condition = body.add_constant(Constant::Int(0));
    for load in body.values.values_mut().filter(|it| it.op == Op::LoadField(field)) {
        (load.op, load.arguments) = (Op::Select, [condition, given, stored][..].into());
    }
    analysis.add(&program.world, &body);
    method
}

/// A copy of a function into which constructors and setters of the fields are inlined.
fn with_stores_inlined(program: &Program, method: MethodId, bodies: &BTreeMap<FieldId, MethodId>) -> Function {
    let (original, mut function) = (&program.functions[&method], program.functions[&method].clone());
    for call in original.instructions() {
        let Op::Call(Callee::Direct(target)) = original[call].op else { continue };
        let stores = |callee: &&Function| {
            callee
                .instructions()
                .any(|it| matches!(callee[it].op, Op::StoreField(field) if bodies.contains_key(&field)))
        };
        if let Some((callee, block)) = program.functions.get(&target).filter(stores).zip(block_of(&function, call)) {
            function.inline_call(block, call, callee);
        }
    }
    function
}

/// A plain `Thread` does nothing with its task but run it, which a subclass might change.
fn passed_runnable(context: Context, function: &Function, at: Value, thread: ClassId) -> Option<Handoff> {
    let (world, call) = (context.world, &function[at]);
    let Op::Call(Callee::Direct(target)) = call.op else { return None };
    let takes_it_first =
        world[target].is_constructor() && world[target].descriptor.starts_with("(Ljava/lang/Runnable;");
    if !takes_it_first || !matches!(function[call.arguments[0]].op, Op::New(class, _) if class == thread) {
        return None;
    }
    let class = context.exact_class(&context.defined_type(function, call.arguments[1]).classes)?;
    Some(Handoff { at, position: 1, body: run_method(world, class)? })
}

/// The function's allocations whose locks the hand-off orders.
fn independent(program: &Program, analysis: &Analysis, function: &Function, handoff: &Handoff) -> Vec<Value> {
    let mut combined = function.clone();
    let (null, location) = (combined.add_constant(Constant::Null), function[handoff.at].location);
    let given = std::mem::replace(&mut combined[handoff.at].arguments[handoff.position], null);
    // The thread itself is global, as any constant is.
    let thread = combined.add_constant(program.world[program.world.known.object].mirror.into());
    let arguments = &[thread, given][2 - program.world[handoff.body].parameters.len()..];
    let call = combined.new_value(Op::Call(Callee::Direct(handoff.body)), arguments, None, location);
    insert_at(&mut combined, handoff.at, 0, &[call]);
    let Some(graph) = analysis.graph(&program.world, &combined) else { return Vec::new() };
    // In a loop, an object that a later iteration could hand off again is live here too.
    let kept =
        graph.reachable_from(used_after(&combined, handoff.at).into_iter().flat_map(|it| graph.points_to(it)).copied());
    let handed = graph.reachable_from(graph.points_to(given).iter().copied());
    let nodes = handed.iter().filter(|&node| !kept.contains(node)).map(|node| &graph.nodes[node]);
    let locked =
        nodes.filter(|it| it.reach == Reach::Captured && it.has_effect(Effect::Lock) && !it.has_effect(Effect::Expose));
    locked.filter_map(|it| it.at).filter(|&at| matches!(function[at].op, Op::New(..))).collect()
}

/// At least the values that are live after an instruction, whether or not it throws.
fn used_after(function: &Function, instruction: Value) -> Vec<Value> {
    let live = live_references(function, &Cfg::new(function));
    let (mut used, block) = (Vec::new(), block_of(function, instruction));
    let rest = block.iter().flat_map(|&it| &function[it].instructions).skip_while(|&&it| it != instruction);
    used.extend(rest.flat_map(|&it| &function[it].arguments));
    let guard = function.guarding_block(instruction).map(|it| &function[it].terminator);
    let catch = guard.and_then(|it| if let Terminator::Try { catch, .. } = it { Some(catch) } else { None });
    let terminator = block.map(|it| &function[it].terminator);
    used.extend(terminator.and_then(Terminator::operand));
    for edge in terminator.into_iter().flat_map(Terminator::edges).chain(catch) {
        used.extend(live[edge.target].iter().chain(&edge.arguments));
    }
    used
}

/// A thread that is already running could have relied on the lock to see whatever was stored before the hand-off.
fn fence_accesses(program: &mut Program, fields: &BTreeSet<FieldId>) {
    for function in program.functions.values_mut().filter(|_| !fields.is_empty()) {
        for access in function.instructions().collect::<Vec<_>>() {
            let (fence, distance) = match function[access].op {
                Op::StoreField(field) if fields.contains(&field) => (Fence::Release, 0),
                Op::LoadField(field) if fields.contains(&field) => (Fence::Acquire, 1),
                _ => continue,
            };
            let fence = function.new_value(Op::Fence(fence), &[], None, function[access].location);
            insert_at(function, access, distance, &[fence]);
        }
    }
}
