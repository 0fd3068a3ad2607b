//! Makes a fast version of a loop, without its invariant checks and loads and without the bounds checks on its
//! counters. Tests before the loop choose it, and otherwise an unchanged copy runs and throws where it should.
//!
//! Whatever is hoisted gets tests of its own, so it never relies on a condition inside the loop.

use cranelift_entity::{EntitySet, SecondaryMap};

use super::guards::Guards;
use super::{LARGEST_VERSIONED, Nest, add_preheaders, entering, repair};
use crate::ir::{Binary, Block, Classes, Condition, Function, Loop, Op, Replacements, Terminator, Value, Values};
use crate::ir::{Count, Inductions};
use crate::opt::Context;
use crate::opt::writes::LoopWrites;
use crate::probe::{fired, limit};
use crate::world::{ClassId, Constant, Kind, Storage};

// More would cost a short loop more than they save.
limit!(MOST_RANGE_TESTS: usize = 24, down to 0);

/// What leaves a loop.
#[derive(Default)]
struct Plan {
    /// The instructions, in order.
    hoisted: Vec<Value>,
    /// The bounds checks on linear values.
    ranged: Vec<Value>,
    /// The branches that turn cold on an invariant or linear test, each with whether that test should hold.
    branches: Vec<(Block, bool)>,
}

pub fn version_loops(context: Context, function: &mut Function, runs: f32) -> bool {
    let nest = Nest::new(function);
    let homes = function.defining_blocks(&nest.cfg.order);
    let tight = nest.tight_loops(context.world, function, runs, &LARGEST_VERSIONED);
    let planners = tight.into_iter().map(|it| Planner::new(context, function, &nest, &homes, it));
    let plans: Vec<Planned> = planners.filter_map(Planner::plan).collect();
    let preheaders = add_preheaders(function, &nest.cfg, &plans.iter().map(|it| it.around).collect::<Vec<_>>());

    let (mut copies, mut replacements) = (Vec::new(), Replacements::default());
    for (planned, preheader) in plans.iter().zip(preheaders) {
        fired!("versioned");
        let header = planned.around.header;
        let (copy, fallback) = (function.duplicate(&planned.around.blocks), function.add_block());
        function[fallback].terminator = Terminator::Jump(entering(function, preheader, copy.block(header)));
        function[fallback].cold = true;
        copies.push(copy);

        let on_entry =
            function[header].parameters.iter().copied().zip(function[preheader].parameters.clone()).collect();
        let mut guards =
            Guards { function, block: preheader, fallback, on_entry, last_iteration: None, lines: <_>::default() };
        planned.emit(context, &mut guards);
        for &value in planned.plan.hoisted.iter().filter(|value| guards.on_entry.contains_key(value)) {
            replacements.insert(value, guards.entry_value(value));
        }
        let end = guards.block;
        function[end].terminator = Terminator::Jump(entering(function, preheader, header));
    }
    let changed = repair(function, &copies);
    for Planned { around, plan, .. } in &plans {
        function
            .remove_instructions(&around.blocks, |value| plan.hoisted.contains(&value) || plan.ranged.contains(&value));
        for &(block, holds) in &plan.branches {
            fired!("branch hoisted");
            function[block].terminator = Terminator::Jump(function[block].terminator.edge(usize::from(!holds)).clone());
        }
    }
    replacements.apply(function);
    changed
}

struct Planner<'a, 'n> {
    context: Context<'a>,
    function: &'a Function,
    nest: &'n Nest,
    homes: &'a SecondaryMap<Value, Option<Block>>,
    around: &'n Loop,
    written: LoopWrites,
    invariant: EntitySet<Value>,
    plan: Plan,
}

struct Planned<'n> {
    around: &'n Loop,
    plan: Plan,
    inductions: Inductions,
    count: Option<Count>,
}

impl<'a, 'n> Planner<'a, 'n> {
    fn new(
        context: Context<'a>,
        function: &'a Function,
        nest: &'n Nest,
        homes: &'a SecondaryMap<Value, Option<Block>>,
        around: &'n Loop,
    ) -> Self {
        let written = LoopWrites::new(context.world, context.writes, function, &around.blocks);
        Planner { context, function, nest, homes, around, written, invariant: EntitySet::new(), plan: Plan::default() }
    }

    fn is_inside(&self, block: Block) -> bool {
        self.nest.loops.innermost(block).is_some_and(|it| it.header == self.around.header)
    }

    fn is_invariant(&self, value: Value) -> bool {
        self.invariant.contains(value) || !self.homes[value].is_some_and(|home| self.is_inside(home))
    }

    fn plan(mut self) -> Option<Planned<'n>> {
        let (function, around, cfg) = (self.function, self.around, &self.nest.cfg);
        let mut likely = Vec::new();
        for &block in &around.blocks {
            if self.nest.frequencies.is_cold(block) || !self.is_likely(block, &likely) {
                continue;
            }
            likely.push(block);
            for &value in &function[block].instructions {
                if function[value].arguments.iter().all(|&it| self.is_invariant(it)) && self.can_hoist(value) {
                    self.invariant.insert(value);
                    self.plan.hoisted.push(value);
                }
            }
        }
        let is_invariant = |value: Value| self.is_invariant(value);
        let inductions = Inductions::new(function, around, &is_invariant);
        let count = inductions.count(function, cfg, around, &is_invariant);
        let (mut ranged, mut branches) = (Vec::new(), Vec::new());
        for &block in &likely {
            let is_counted = count.as_ref().is_some_and(|count| cfg.dominates(count.passed, block))
                && MOST_RANGE_TESTS.allows(ranged.len() + branches.len() + 1);
            let is_range = |a: Value, b: Value| is_counted && inductions.is_linear(a) && is_invariant(b);
            ranged.extend(function[block].instructions.iter().filter(|&&value| {
                function[value].op == Op::BoundsCheck
                    && is_range(function[value].arguments[0], function[value].arguments[1])
            }));
            if let Some((test, holds)) = self.expected_outcome(block) {
                let is_ordered = |(a, _, b): (Value, Condition, Value)| is_range(a, b);
                if is_invariant(test) || ordering(function, &inductions, test, holds).is_some_and(is_ordered) {
                    branches.push((block, holds));
                }
            }
        }
        let plan = Plan { ranged, branches, ..self.plan };
        let is_empty = plan.hoisted.is_empty() && plan.ranged.is_empty() && plan.branches.is_empty();
        (!is_empty).then_some(Planned { around, plan, inductions, count })
    }

    /// Whether the block's checks can be expected to pass in all iterations. They cannot if it runs only
    /// under a test of invariants or counters, which may be there to protect it.
    fn is_likely(&self, block: Block, likely: &[Block]) -> bool {
        let cfg = &self.nest.cfg;
        let Some(above) = cfg.immediate_dominator(block).filter(|_| block != self.around.header) else { return true };
        let is_on_every_lap = self.around.latches.iter().all(|&latch| cfg.dominates(block, latch));
        let tests_data = self.function[above].terminator.operand().is_none_or(|test| self.depends_on_memory(test, 4));
        is_on_every_lap || likely.contains(&above) && (tests_data || self.expected_outcome(above).is_some())
    }

    fn depends_on_memory(&self, value: Value, depth: u32) -> bool {
        let instruction = &self.function[value];
        let through_arguments =
            || depth > 0 && instruction.arguments.iter().any(|&it| self.depends_on_memory(it, depth - 1));
        !self.is_invariant(value)
            && (matches!(instruction.op, Op::LoadElement(_) | Op::LoadField(_)) || through_arguments())
    }

    /// The test of a branch of which one side is cold, and whether it holds on the other.
    fn expected_outcome(&self, block: Block) -> Option<(Value, bool)> {
        let Terminator::Branch { condition, then, otherwise } = &self.function[block].terminator else { return None };
        let [then, otherwise] = [then, otherwise].map(|edge| self.nest.frequencies.is_cold(edge.target));
        let goes_on = |holds: bool| self.is_inside(self.function[block].terminator.edge(usize::from(!holds)).target);
        // The only way out of a loop looks cold when the program ends after it.
        let is_loop_test = block == self.around.header && !self.is_invariant(*condition);
        (then != otherwise && goes_on(otherwise) && !is_loop_test).then_some((*condition, otherwise))
    }

    fn can_hoist(&self, value: Value) -> bool {
        let (world, writes) = (self.context.world, self.context.writes);
        let instruction = &self.function[value];
        let is_typed =
            || array_test(self.context, self.function, &self.around.blocks, instruction.arguments[0]).is_some();
        match instruction.op {
            Op::NullCheck
            | Op::BoundsCheck
            | Op::ZeroCheck
            | Op::SizeCheck
            | Op::Cast(_)
            | Op::ClassOf
            | Op::Binary(_) => true,
            Op::InitCheck(class) => world[class].mirror.is_some(),
            Op::LoadField(field) | Op::LoadStatic(field) => {
                !world[field].is_volatile() && !world[field].opaque && !self.written.may_change(world, writes, field)
            }
            Op::ArrayLength => is_typed(),
            Op::LoadElement(storage) => !self.written.may_change_elements(storage) && is_typed(),
            _ => instruction.op.is_speculable(),
        }
    }
}

/// The linear value, the signed order that a test's outcome puts it in, and what it is compared with.
fn ordering(
    function: &Function,
    inductions: &Inductions,
    test: Value,
    holds: bool,
) -> Option<(Value, Condition, Value)> {
    let (&Op::Compare(condition), &[a, b]) = (&function[test].op, &function[test].arguments[..]) else { return None };
    let condition = if holds { condition } else { condition.inverse() };
    let swapped = condition.swapped().filter(|&swapped| swapped != condition)?;
    Some(if inductions.is_linear(a) { (a, condition, b) } else { (b, swapped, a) })
}

/// How to be sure that a value is the sort of array that the loop takes it for: by nothing, or by a class test.
fn array_test(context: Context, function: &Function, blocks: &[Block], array: Value) -> Option<Option<ClassId>> {
    let instructions = blocks.iter().flat_map(|&block| &function[block].instructions).map(|&value| &function[value]);
    let mut storages = instructions.filter(|it| it.arguments.first() == Some(&array)).filter_map(|it| match it.op {
        Op::LoadElement(storage) | Op::StoreElement(storage) => Some(storage),
        _ => None,
    });
    let storage = storages.next();
    if !storages.all(|other| Some(other) == storage) {
        return None;
    }
    let fits = |class: &ClassId| {
        let element = context.world[*class].element().map(|it| if it == Storage::Boolean { Storage::Byte } else { it });
        element.is_some() && (storage.is_none() || element == storage)
    };
    let is_known = match context.defined_type(function, array).classes {
        Classes::Among(classes) => classes.iter().all(fits),
        Classes::Below(class) => fits(&class),
    };
    if is_known {
        return Some(None);
    }
    let name = match storage? {
        Storage::Boolean | Storage::Byte => "[B",
        Storage::Char => "[C",
        Storage::Short => "[S",
        Storage::Int => "[I",
        Storage::Long => "[J",
        Storage::Float => "[F",
        Storage::Double => "[D",
        Storage::Reference => "[Ljava/lang/Object;",
    };
    context.world.find_loaded(name).map(Some)
}

impl Planned<'_> {
    fn emit(&self, context: Context, guards: &mut Guards) {
        for &value in &self.plan.hoisted {
            self.hoist(context, guards, value);
        }
        let mut ranges: Vec<(Value, Condition, Value)> = Vec::new();
        for &(block, holds) in &self.plan.branches {
            let test = guards.function[block].terminator.operand().expect("a branch has a condition");
            match ordering(guards.function, &self.inductions, test, holds).filter(|it| self.inductions.is_linear(it.0))
            {
                Some(range) => ranges.push(range),
                None => guards.require(guards.entry_value(test), holds),
            }
        }
        let checks = self.plan.ranged.iter().map(|&check| &guards.function[check].arguments);
        ranges.extend(checks.map(|arguments| (arguments[0], Condition::Below, arguments[1])));
        for (value, condition, bound) in ranges {
            let count = self.count.as_ref().expect("only a counted loop has range tests");
            guards.require_throughout(&self.inductions, count, value, condition, bound);
        }
    }

    fn hoist(&self, context: Context, guards: &mut Guards, value: Value) {
        let instruction = guards.function[value].clone();
        let arguments: Values = instruction.arguments.iter().map(|&argument| guards.entry_value(argument)).collect();
        let require_class = |guards: &mut Guards, class: Option<ClassId>| {
            guards.require_not_zero(arguments[0]);
            if let Some(class) = class {
                let test = guards.emit(Op::InstanceOf(class), &arguments[..1], Kind::Int);
                guards.require(test, true);
            }
        };
        match instruction.op {
            Op::NullCheck | Op::ZeroCheck | Op::ClassOf => guards.require_not_zero(arguments[0]),
            Op::BoundsCheck => guards.require_comparison(Condition::Below, arguments[0], arguments[1]),
            Op::SizeCheck => {
                let zero = guards.constant(Constant::Int(0));
                guards.require_comparison(Condition::GreaterOrEqual, arguments[0], zero);
            }
            Op::Cast(class) => {
                require_class(guards, Some(class));
                guards.on_entry.insert(value, arguments[0]);
                return;
            }
            Op::InitCheck(class) => {
                let mirror = guards.constant(context.world[class].mirror.into());
                let state = guards.emit(Op::LoadField(context.world.known.init_state), &[mirror], Kind::Int);
                guards.require(state, false);
            }
            Op::Binary(Binary::Divide | Binary::Remainder)
                if matches!(instruction.kind, Some(Kind::Int | Kind::Long)) =>
            {
                guards.require_not_zero(arguments[1]);
            }
            Op::LoadField(field) => require_class(guards, Some(context.world[field].class)),
            Op::ArrayLength | Op::LoadElement(_) => {
                let test = array_test(context, guards.function, &self.around.blocks, instruction.arguments[0]);
                require_class(guards, test.expect("it was planned"));
                if let [array, index] = arguments[..] {
                    let length = guards.emit(Op::ArrayLength, &[array], Kind::Int);
                    guards.require_comparison(Condition::Below, index, length);
                }
            }
            _ => {}
        }
        if let Some(kind) = instruction.kind {
            let hoisted = guards.emit(instruction.op, &arguments, kind);
            guards.on_entry.insert(value, hoisted);
        }
    }
}
