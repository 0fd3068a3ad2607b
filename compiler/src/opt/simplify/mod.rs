//! The scalar optimizer: one walk over a function that folds, numbers values, removes checks and loads,
//! resolves calls and decides branches, each with what the others have found so far.
//!
//! It never moves an instruction and never removes an allocation, a lock or a call of a Java method, but for
//! the one that only looks for its caller.

mod algebra;
mod control;
mod knowledge;
mod memory;
mod objects;
mod private;
mod tables;
mod thread;

use cranelift_entity::SecondaryMap;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Context, Options, Writes, tidy};
use crate::ir::{Block, Cfg, Function, Location, Loops, Op, Program, Replacements, Terminator, Value, Values, fold};
use crate::probe::limit;
use crate::world::{Constant, Kind};
use control::Arrival;
use knowledge::{Knowledge, Scoped};
use memory::Memory;
use thread::Shortcut;

limit!(MOST_ROUNDS: usize = 6, down to 1);

pub fn run(program: &mut Program, _: &Options) {
    let writes = Writes::of(program);
    let context = Context::new(&program.world, &program.facts, &writes);
    program.functions.par_iter_mut().for_each(|(_, function)| simplify(context, function));
}

/// Values and blocks get new numbers. Constants end up in the entry block, and a cast's value is left unused.
pub fn simplify(context: Context, function: &mut Function) {
    simplify_with(context, function, false);
}

/// The same, but slower: it remembers many more fields, and keeps those of private objects across calls.
pub fn simplify_closely(context: Context, function: &mut Function) {
    simplify_with(context, function, true);
}

fn simplify_with(context: Context, function: &mut Function, looks_closely: bool) {
    thread::catch_local_throws(function);
    tidy(context.world, function);
    for _ in MOST_ROUNDS.rounds() {
        let (reshaped, shortcuts) = Simplifier { looks_closely, ..Simplifier::new(context, function) }.walk();
        thread::take_shortcuts(function, &shortcuts);
        tidy(context.world, function);
        if !reshaped && shortcuts.is_empty() {
            break;
        }
    }
}

enum Outcome {
    Keep,
    Remove,
    Replace(Value),
    /// The instruction has been rewritten in place.
    Retry,
    /// It stays, and always throws.
    Fails,
}

struct Simplifier<'a> {
    context: Context<'a>,
    function: &'a mut Function,
    cfg: Cfg,
    loops: Loops,
    replacements: Replacements,
    constants: FxHashMap<Constant, Value>,
    /// In the order made.
    constant_values: Vec<Value>,
    numbering: FxHashMap<(Op, Values, Option<Kind>), Scoped<Value>>,
    knowledge: Knowledge,
    arrivals: SecondaryMap<Block, SmallVec<[Arrival; 1]>>,
    shortcuts: Vec<Shortcut>,
    /// Whether an edge has gone, so that another walk may find more.
    reshaped: bool,
    /// Counts definitions; the smaller of two that reach a point was made first.
    births: SecondaryMap<Value, u32>,
    born: u32,

    block: Block,
    /// What is left of the block so far.
    kept: Vec<Value>,
    memory: Memory,
    looks_closely: bool,
    location: Location,
}

impl<'a> Simplifier<'a> {
    fn new(context: Context<'a>, function: &'a mut Function) -> Self {
        let cfg = Cfg::new(function);
        Simplifier {
            context,
            loops: Loops::new(&cfg),
            cfg,
            replacements: Replacements::default(),
            constants: FxHashMap::default(),
            constant_values: Vec::new(),
            numbering: FxHashMap::default(),
            knowledge: Knowledge::default(),
            arrivals: SecondaryMap::new(),
            shortcuts: Vec::new(),
            reshaped: false,
            births: SecondaryMap::new(),
            born: 0,
            block: function.entry,
            kept: Vec::new(),
            memory: Memory::default(),
            looks_closely: false,
            location: Location::ENTRY,
            function,
        }
    }

    fn walk(mut self) -> (bool, Vec<Shortcut>) {
        for rank in 0..self.cfg.order.len() {
            self.block = self.cfg.order[rank];
            let Some(arrivals) = self.enter() else { continue };
            for value in std::mem::take(&mut self.function[self.block].instructions) {
                if !self.visit(value) {
                    let terminator = std::mem::take(&mut self.function[self.block].terminator);
                    self.reshaped |= !matches!(terminator, Terminator::Unreachable);
                    break;
                }
            }
            self.function[self.block].instructions = std::mem::take(&mut self.kept);
            self.leave(&arrivals);
        }
        let entry = self.function.entry;
        self.function[entry].instructions.splice(0..0, self.constant_values);
        self.replacements.apply(self.function);
        (self.reshaped, self.shortcuts)
    }

    /// Tells whether control goes on.
    fn visit(&mut self, value: Value) -> bool {
        self.location = self.function[value].location;
        for argument in &mut self.function.values[value].arguments {
            *argument = self.replacements.resolve(*argument);
        }
        let outcome = loop {
            match self.improve(value) {
                Outcome::Retry => {}
                outcome => break outcome,
            }
        };
        match outcome {
            Outcome::Replace(other) => self.replacements.insert(value, other),
            Outcome::Remove | Outcome::Retry => {}
            Outcome::Keep | Outcome::Fails => {
                self.note_birth(value);
                self.kept.push(value);
                self.learn_from(value);
                self.update_memory(value);
            }
        }
        if let Op::Cast(_) = self.function[value].op {
            self.replacements.insert(value, self.function[value].arguments[0]);
        }
        !matches!(outcome, Outcome::Fails)
    }

    fn note_birth(&mut self, value: Value) {
        self.born += 1;
        self.births[value] = self.born;
    }

    fn improve(&mut self, value: Value) -> Outcome {
        let instruction = &self.function[value];
        let is_pure = instruction.op.is_pure(self.context.world);
        if is_pure && let Some(constant) = self.folded(value) {
            return Outcome::Replace(self.constant(constant));
        }
        let outcome = match self.function[value].op {
            Op::Unary(_) | Op::Binary(_) | Op::Compare(_) | Op::Select => self.improve_arithmetic(value),
            Op::LoadField(_) | Op::LoadStatic(_) | Op::LoadElement(_) => self.improve_load(value),
            Op::StoreField(_) | Op::StoreStatic(_) | Op::StoreElement(_) => self.improve_store(value),
            _ => self.improve_object_operation(value),
        };
        let instruction = &self.function[value];
        let is_repeatable = is_pure || instruction.op.is_check() || matches!(instruction.op, Op::InitCheck(_));
        if !matches!(outcome, Outcome::Keep) || !is_repeatable {
            return outcome;
        }
        let key = (instruction.op.clone(), instruction.arguments.clone(), instruction.kind);
        let equals = self.numbering.entry(key).or_default();
        match equals.at(&self.cfg, self.block) {
            Some(&earlier) if is_pure => Outcome::Replace(earlier),
            Some(_) => Outcome::Remove,
            None => {
                equals.add(self.block, value);
                Outcome::Keep
            }
        }
    }

    fn folded(&self, value: Value) -> Option<Constant> {
        let instruction = &self.function[value];
        let arguments = instruction.arguments.iter().map(|&argument| self.constant_of(argument));
        let by_constants = |constants: SmallVec<[_; 4]>| fold::fold(&instruction.op, &constants, instruction.kind);
        (arguments.collect::<Option<_>>().and_then(by_constants))
            .or_else(|| self.infer(value, &self.here()).constant(instruction.kind?))
    }

    fn constant(&mut self, constant: Constant) -> Value {
        *self.constants.entry(constant).or_insert_with(|| {
            let value = self.function.new_value(Op::Constant(constant), &[], Some(constant.kind()), Location::ENTRY);
            self.constant_values.push(value);
            value
        })
    }

    /// Truncates the number if the kind is `Int`.
    fn integer(&mut self, number: i64, kind: Kind) -> Value {
        self.constant(if kind == Kind::Int { Constant::Int(number as i32) } else { Constant::Long(number) })
    }

    /// Adds a pure instruction before the current one, and gives what it simplifies to.
    fn emit(&mut self, op: Op, arguments: &[Value], kind: Kind) -> Value {
        let value = self.function.new_value(op, arguments, Some(kind), self.location);
        self.visit(value);
        self.replacements.resolve(value)
    }

    fn rewrite(&mut self, value: Value, op: Op, arguments: &[Value]) -> Outcome {
        (self.function[value].op, self.function[value].arguments) = (op, arguments.into());
        Outcome::Retry
    }
}
