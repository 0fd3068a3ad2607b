//! Lock removal. A lock can go if no second thread ever takes it concurrently, and `wait`, `notify` and
//! `holdsLock` never look at it.
//!
//! Where that holds for every object at an instruction, the instruction is deleted. Where it holds for some
//! objects of a shared method, such as one `Vector` of many, those get the `UNSHARED` bit when they are made,
//! and the method tests the bit.
//!
//! Besides excluding others, a lock orders memory between the threads that take it, and keeps its object from the
//! collector. Each step says how it preserves the first; `keep_alive` sees to the second.

pub mod by_class;
pub mod captured;
pub mod handoff;
pub mod keep_alive;

use captive_abi::object::STATUS_OFFSET;
use captive_abi::object::status::UNSHARED;
use cranelift_entity::EntitySet;

use super::check;
use crate::ir::{Access, Binary, Callee, Function, Op, Program, Terminator, Value};
use crate::opt::calls::block_of;
use crate::opt::{Context, Options, Writes};
use crate::probe::fired;
use crate::world::{ClassId, Constant, Kind, MethodId, Storage, World};

fn thread_class(world: &World) -> Option<ClassId> {
    world.classes.keys().find(|&class| &*world[class].name == "java/lang/Thread")
}

fn monitor_operations(function: &Function) -> Vec<Value> {
    function.instructions().filter(|&it| matches!(function[it].op, Op::MonitorEnter | Op::MonitorExit)).collect()
}

/// Only in such a function can a lock be dropped at both ends. In any other, the locks stay whatever their object.
fn is_balanced(function: &Function) -> bool {
    function.locks_nest(|_| true)
}

/// What to take out of one function.
pub struct Removal {
    instructions: Vec<Value>,
    /// Exits, each with an operation on its object that does a part of its work that is still needed.
    stand_ins: Vec<(Value, Op)>,
}

impl From<Vec<Value>> for Removal {
    fn from(instructions: Vec<Value>) -> Self {
        Removal { instructions, stand_ins: Vec::new() }
    }
}

impl Removal {
    fn replace_exits(&mut self, function: &Function, op: Op, mut is_needed: impl FnMut(Value) -> bool) {
        let exits = self.instructions.iter().filter(|&&it| function[it].op == Op::MonitorExit && is_needed(it));
        self.stand_ins.extend(exits.map(|&exit| (exit, op.clone())));
    }
}

/// Under `--check-escapes` the locks stay, and each entry first makes sure that it would not have to wait.
pub fn remove(program: &mut Program, options: &Options, method: MethodId, removal: &Removal) {
    let Removal { instructions, stand_ins } = removal;
    let Some(function) = program.functions.get_mut(&method).filter(|_| !instructions.is_empty()) else { return };
    if !options.check_escapes {
        for (exit, op) in stand_ins {
            let (object, at) = (function[*exit].arguments[0], function[*exit].location);
            let stand_in = function.new_value(op.clone(), &[object], None, at);
            insert_at(function, *exit, 0, &[stand_in]);
        }
        let mut removed = EntitySet::new();
        removed.extend(instructions.iter().copied());
        return function.blocks.values_mut().for_each(|block| block.instructions.retain(|&it| !removed.contains(it)));
    }
    for &entry in instructions {
        if function[entry].op == Op::MonitorEnter {
            let claim = claim_free(&mut program.world, function, entry);
            insert_at(function, entry, 0, &[claim]);
        }
    }
}

fn claim_free(world: &mut World, function: &mut Function, entry: Value) -> Value {
    let (object, at) = (function[entry].arguments[0], function[entry].location);
    let method = check::declare(world, "captive_check_lock", "(Ljava/lang/Object;[B)V", &[Kind::Reference; 2]);
    let text = check::position(world, function, at).bytes().chain([0]).collect();
    let text = function.add_constant(world.new_bytes(text).into());
    function.new_value(Op::Call(Callee::Foreign(method)), &[object, text], None, at)
}

/// `distance` is zero for just before the instruction, and one for just after it.
fn insert_at(function: &mut Function, instruction: Value, distance: usize, added: &[Value]) {
    let Some(block) = block_of(function, instruction) else { return };
    let instructions = &mut function[block].instructions;
    let index = instructions.iter().take_while(|&&it| it != instruction).count() + distance;
    instructions.splice(index..index, added.iter().copied());
}

/// Gives the objects of these allocations the `UNSHARED` bit, before anything can lock them. It is never cleared, so an
/// entry and its exit agree, and a clone gets a header of its own. No allocation is marked twice: the mark is a raw
/// access, which exposes the object to every later analysis, and of the two steps that share the last analysis, one
/// marks what its function captures and the other only what it does not.
pub fn mark(program: &mut Program, method: MethodId, allocations: &[Value]) {
    let Some(function) = program.functions.get_mut(&method) else { return };
    program.facts.unshared_classes.extend(allocations.iter().filter_map(|&allocation| mark_in(function, allocation)));
}

/// Gives the class, which must then be added to the unshared ones. Arrays are not marked.
pub fn mark_in(function: &mut Function, allocation: Value) -> Option<ClassId> {
    let Op::New(class, _) = function[allocation].op else { return None };
    fired!("marked allocation");
    let [offset, bit] = status_operands(function);
    // Atomic, because a collection may change the word at any moment.
    let (add, at) = (Op::Raw(Storage::Int, Access::FetchAdd), function[allocation].location);
    let add = function.new_value(add, &[allocation, offset, bit], Some(Kind::Int), at);
    insert_at(function, allocation, 1, &[add]);
    Some(class)
}

fn status_operands(function: &mut Function) -> [Value; 2] {
    [Constant::Long(STATUS_OFFSET.into()), Constant::Int(UNSHARED as i32)].map(|it| function.add_constant(it))
}

/// Makes the functions that may lock a marked object skip it. One that does not is still correct: it takes a lock
/// that is free. A skipped exit reads the header, which keeps the object alive until there.
pub fn skip_marked(program: &mut Program, options: &Options) {
    if program.facts.unshared_classes.is_empty() {
        return;
    }
    let writes = Writes::unknown(program);
    let context = Context::new(&program.world, &program.facts, &writes);
    let may_meet = |function: &Function| {
        let may_be_marked = |value: Value| {
            let classes = context.defined_type(function, function[value].arguments[0]).classes;
            context.facts.unshared_classes.iter().any(|&class: &ClassId| context.may_be(&classes, class))
        };
        monitor_operations(function).into_iter().any(may_be_marked) && is_balanced(function)
    };
    let methods: Vec<MethodId> = program.functions.values().filter(|it| may_meet(it)).map(|it| it.method).collect();
    for method in methods {
        let Some(function) = program.functions.get_mut(&method) else { continue };
        for operation in monitor_operations(function) {
            fired!("test of the mark");
            skip_if_marked(&mut program.world, function, operation, options.check_escapes);
        }
    }
}

fn skip_if_marked(world: &mut World, function: &mut Function, operation: Value, checks: bool) {
    if checks && function[operation].op == Op::MonitorExit {
        return;
    }
    let [offset, bit] = status_operands(function);
    let (object, at) = (function[operation].arguments[0], function[operation].location);
    let claim = checks.then(|| claim_free(world, function, operation));
    let Some(block) = block_of(function, operation) else { return };
    let (gap, marked, shared) = (function.excise(block, operation), function.add_block(), function.add_block());
    let status = function.append(block, Op::Raw(Storage::Int, Access::Load), &[object, offset], Some(Kind::Int), at);
    let condition = function.append(block, Op::Binary(Binary::And), &[status, bit], Some(Kind::Int), at);
    function[block].terminator = Terminator::Branch { condition, then: marked.into(), otherwise: shared.into() };
    function[marked].instructions.extend(claim);
    function[marked].terminator = Terminator::jump(if checks { shared } else { gap.after }, &[]);
    function[shared].instructions.push(operation);
    function[shared].terminator = Terminator::jump(gap.after, &[]);
}
