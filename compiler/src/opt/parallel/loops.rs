//! Forks a loop. Its body and its tail become functions, and new code before it works out a batch of iterations and
//! hands that to the pool. The loop itself stays, and runs whatever is left.

use std::collections::BTreeMap;

use captive_abi::thread::job_kind;

use super::Site;
use super::builder::{Arrays, Builder, Cell, Cells, Evaluated};
use crate::analysis::parallel::{Claim, Form, LoopPlan};
use crate::ir::*;
use crate::probe::fired;
use crate::world::{Constant, Kind, MethodId};

// What `Tasks.runLoop` gives.
const REFUSED: i32 = 0;
const GO_ON: i32 = 2;
/// In the place of an iteration's number.
const EVERY_ITERATION: i32 = -1;

/// Where the values are kept that the body and the tail do not define.
#[derive(Default)]
pub struct Interface {
    cells: Cells,
    /// From before the loop.
    inputs: BTreeMap<Value, Cell>,
    carried: BTreeMap<Value, Cell>,
    /// The parameters of the header that the tails update.
    totals: BTreeMap<Value, Cell>,
    /// From the body to the tail.
    outputs: BTreeMap<Value, Cell>,
}

fn kind_of(function: &Function, value: Value) -> Kind {
    function[value].kind.expect("a value that is used has a kind")
}

fn identity(binary: Binary, kind: Kind) -> Constant {
    let (int, long) = match binary {
        Binary::Multiply => (1, 1),
        Binary::And => (-1, -1),
        Binary::Minimum => (i32::MAX, i64::MAX),
        Binary::Maximum => (i32::MIN, i64::MIN),
        _ => (0, 0),
    };
    if kind == Kind::Int { Constant::Int(int) } else { Constant::Long(long) }
}

fn next_value(function: &Function, plan: &LoopPlan, parameter: Value) -> Value {
    let position = function[plan.header].parameters.iter().position(|&it| it == parameter);
    function[plan.latch].terminator.edge(0).arguments[position.expect("it is a parameter of the header")]
}

/// The values that the blocks from `start` on use without defining them.
fn free_values(function: &Function, start: Block) -> Vec<Value> {
    let blocks: Vec<Block> = function.blocks_after([start], |_| true).iter().collect();
    let (defining, mut free) = (function.defining_blocks(&blocks), Vec::new());
    blocks.iter().for_each(|&block| {
        function.for_each_use(block, |value| free.extend(defining[value].is_none().then_some(value)))
    });
    free.sort_unstable();
    free.dedup();
    free
}

/// A copy of the function in which one iteration is cut out: the block that ends its body, and those that begin and
/// end its tail. The tests can go, since only iterations that pass them all are handed out. So can the handler
/// outside, since the pool throws again where `dispatch` has it.
fn cut_out(original: &Function, plan: &LoopPlan) -> (Function, [Block; 3]) {
    let mut function = original.clone();
    for &block in &plan.blocks {
        let test = plan.course.tests.iter().find(|test| test.0 == block);
        function[block].terminator = match (&function[block].terminator, test) {
            (Terminator::Branch { then, otherwise, .. }, Some(test)) => {
                Terminator::Jump(if test.2 { then } else { otherwise }.clone())
            }
            (Terminator::Try { body, catch, .. }, _) if !plan.blocks.contains(&catch.target) => {
                Terminator::Jump(body.clone())
            }
            _ if block == plan.latch => Terminator::Return(None),
            (other, _) => other.clone(),
        };
    }
    let (block, index) = plan.cut.unwrap_or((plan.latch, function[plan.latch].instructions.len()));
    let rest = function.split_block(block, index);
    function[block].terminator = Terminator::Return(None);
    (function, [block, rest, if block == plan.latch { rest } else { plan.latch }])
}

/// Makes the body's function and, if there is a method for it, the tail's.
///
/// Each iteration passes the cut once, so what the tail needs from the body is there at its end. The body may start
/// an accumulator at zero, as the cut lies before every use, and a reduction at its identity, which the tail merges in.
pub fn outline(
    program: &Program,
    original: &Function,
    plan: &LoopPlan,
    methods: &[MethodId],
) -> (Interface, Vec<Function>) {
    let (mut function, [body_end, tail_start, tail_end]) = cut_out(original, plan);
    let (course, mut interface) = (&plan.course, Interface::default());
    let totals = || course.accumulators.iter().copied().chain(course.reductions.iter().map(|it| it.0));
    let in_loop = original.defining_blocks(&plan.blocks);
    let mut tail_needs = free_values(&function, tail_start);
    let tail_defines =
        function.defining_blocks(&function.blocks_after([tail_start], |_| true).iter().collect::<Vec<_>>());
    tail_needs.extend(totals().map(|it| next_value(original, plan, it)).filter(|&it| tail_defines[it].is_none()));
    tail_needs.retain(|_| methods.len() > 1);
    let body_needs = free_values(&function, plan.header);

    let Interface { cells, inputs, carried, totals: total_cells, outputs } = &mut interface;
    carried.extend(course.carried.iter().map(|it| (it.0, cells.add(kind_of(original, it.0), true))));
    total_cells.extend(totals().map(|it| (it, cells.add(kind_of(original, it), false))));
    for &value in body_needs.iter().chain(&tail_needs).filter(|&&it| original.constant(it).is_none()) {
        let (table, repeats) = if in_loop[value].is_some() { (&mut *outputs, true) } else { (&mut *inputs, false) };
        if !original[plan.header].parameters.contains(&value) {
            table.entry(value).or_insert_with(|| cells.add(kind_of(original, value), repeats));
        }
    }

    function.entry = function.add_block();
    for kind in [Kind::Reference, Kind::Reference, Kind::Int] {
        function.add_parameter(function.entry, kind);
    }
    let arrays = Arrays::of_task(&function);
    let make = |method: MethodId, needs: &[Value], finish: &dyn Fn(&mut Builder)| {
        let mut function = Function { method, ..function.clone() };
        let mut builder = Builder { program, block: function.entry, function: &mut function, at: Location::ENTRY };
        let given: BTreeMap<Value, Value> =
            needs.iter().map(|&it| (it, interface.fetch(&mut builder, plan, arrays, it))).collect();
        finish(&mut builder);
        function.map_uses(|value| given.get(&value).copied().unwrap_or(value));
        function.compact();
        function
    };
    let body = make(methods[0], &body_needs, &|builder| {
        let parameters = original[plan.header].parameters.iter();
        let start = |&it: &Value| match course.accumulators.contains(&it) {
            true => builder.constant(Constant::zero(kind_of(original, it))),
            false => interface.fetch(builder, plan, arrays, it),
        };
        let arguments: Vec<Value> = parameters.map(start).collect();
        builder.end(Terminator::jump(plan.header, &arguments));
        builder.block = body_end;
        interface.outputs.iter().for_each(|(&value, &cell)| builder.store(&interface.cells, arrays, cell, value));
    });
    let tail = methods.get(1).map(|&method| {
        make(method, &tail_needs, &|builder| {
            builder.end(Terminator::Jump(tail_start.into()));
            builder.block = tail_end;
            for (&parameter, &cell) in &interface.totals {
                let mut next = next_value(original, plan, parameter);
                if let Some(&(_, binary)) = course.reductions.iter().find(|it| it.0 == parameter) {
                    let so_far = builder.load(&interface.cells, arrays, cell);
                    next = builder.emit(Op::Binary(binary), &[so_far, next], kind_of(original, parameter));
                }
                builder.store(&interface.cells, arrays, cell, next);
            }
        })
    });
    (interface, [body].into_iter().chain(tail).collect())
}

impl Interface {
    /// What a value from elsewhere is in the body or the tail.
    fn fetch(&self, builder: &mut Builder, plan: &LoopPlan, arrays: Arrays, value: Value) -> Value {
        let reduction = plan.course.reductions.iter().find(|it| it.0 == value);
        match builder.function.constant(value).or(reduction.map(|it| identity(it.1, kind_of(builder.function, value))))
        {
            Some(constant) => builder.constant(constant),
            None => {
                let cell = [&self.inputs, &self.carried, &self.totals, &self.outputs]
                    .into_iter()
                    .find_map(|it| it.get(&value));
                builder.load(&self.cells, arrays, *cell.expect("the value has a cell"))
            }
        }
    }
}

/// Puts the code that forks between the loop and the block before it.
///
/// Listing a batch changes nothing and reads only what no iteration writes. It stops before an iteration of which
/// anything is in doubt, so the loop itself can always go on: after the batch, or from its start if that is refused.
pub fn dispatch(builder: &mut Builder, site: &Site, plan: &LoopPlan, interface: &Interface) {
    count_features(site, plan);
    let (parameters, cells) = (builder.function[plan.header].parameters.clone(), &interface.cells);
    let kinds: Vec<Kind> = parameters.iter().map(|&it| kind_of(builder.function, it)).collect();
    let (start, current) = builder.block_with(kinds);
    let position = |parameter: Value| parameters.iter().position(|&it| it == parameter).expect("it is a parameter");
    // An iteration that runs in the loop itself may initialise the classes, so the next one asks again.
    let classes = &site.plan.precautions.classes;
    for block in [plan.preheader].into_iter().chain((!classes.is_empty()).then_some(plan.latch)) {
        builder.function[block].terminator.edges_mut()[0].target = start;
    }
    builder.block = start;
    let alone = Edge::new(plan.header, current.clone().into());
    builder.require_no_delay(site.number, &alone);
    builder.require_initialized(classes.iter().copied(), &alone);
    let keeps_objects = interface.outputs.keys().any(|&it| builder.kind(it) == Kind::Reference);
    let kind = if keeps_objects { job_kind::LOOP_THAT_KEEPS_OBJECTS } else { job_kind::LOOP };
    let job = builder.open(site.number, cells, site.codes(), kind, plan.catch.as_ref());
    builder.require_object(job, &alone);
    let zero = builder.int(0);
    let (arrays, capacity) = (builder.arrays(job, zero), builder.job_field(job, "capacity"));
    interface.inputs.iter().for_each(|(&value, &cell)| builder.store(cells, arrays, cell, value));
    interface.totals.iter().for_each(|(&value, &cell)| builder.store(cells, arrays, cell, current[position(value)]));
    let every = builder.int(EVERY_ITERATION);
    lay_claims(builder, site, plan, every, &Evaluated::default(), false);

    // The first parameter counts the iterations.
    let carried = &plan.course.carried;
    let (lap, state) = builder
        .block_with([Kind::Int].into_iter().chain(carried.iter().map(|it| builder.kind(it.0))).collect::<Vec<_>>());
    let stop = Edge::from(builder.function.add_block());
    builder.enter(lap, &[zero].into_iter().chain(carried.iter().map(|it| current[position(it.0)])).collect::<Vec<_>>());
    let has_room = builder.emit(Op::Compare(Condition::Less), &[state[0], capacity], Kind::Int);
    builder.require(has_room, true, &stop);
    let named = carried
        .iter()
        .zip(&state[1..])
        .filter_map(|(it, &value)| Some((site.expressions.find(&Form::Carried(it.0))?, value)));
    let mut known: Evaluated = named.collect();
    for &(_, condition, wanted) in &plan.course.tests {
        let condition = builder.evaluate(site.expressions, condition, &mut known, &stop);
        builder.require(condition, wanted, &stop);
    }
    let mut next = vec![builder.with_int(Binary::Add, state[0], 1)];
    for (&(parameter, expression), &value) in carried.iter().zip(&state[1..]) {
        builder.store(cells, Arrays { index: state[0], ..arrays }, interface.carried[&parameter], value);
        next.push(builder.evaluate(site.expressions, expression, &mut known, &stop));
    }
    for &assumption in &plan.course.assumptions {
        let holds = builder.evaluate(site.expressions, assumption, &mut known, &stop);
        builder.require(holds, true, &stop);
    }
    lay_claims(builder, site, plan, state[0], &known, true);
    builder.end(Terminator::jump(lap, &next));

    builder.block = stop.target;
    let outcome = builder.helper(Helper::RunLoop, &[job, state[0]], plan.catch.as_ref());
    let is_refused = builder.compare(Condition::Equal, outcome, Constant::Int(REFUSED));
    builder.require(is_refused, false, &alone);
    let mut after = current;
    carried.iter().zip(&state[1..]).for_each(|(it, &value)| after[position(it.0)] = value);
    interface.totals.iter().for_each(|(&value, &cell)| after[position(value)] = builder.load(cells, arrays, cell));
    let goes_on = builder.compare(Condition::Equal, outcome, Constant::Int(GO_ON));
    builder.require(goes_on, false, &Edge::new(start, after.clone().into()));
    builder.end(Terminator::jump(plan.header, &after));
}

fn count_features(site: &Site, plan: &LoopPlan) {
    fired!("loop forked");
    plan.cut.iter().for_each(|_| fired!("tail"));
    plan.catch.iter().for_each(|_| fired!("handler around"));
    plan.doomed.iter().for_each(|_| fired!("block that throws"));
    plan.course.reductions.iter().for_each(|_| fired!("reduction"));
    plan.course.accumulators.iter().for_each(|_| fired!("accumulator"));
    site.plan.precautions.classes.iter().for_each(|_| fired!("class to initialise"));
}

/// Where the object or the range of a claim has no value, the iteration cannot get to the access either, by the
/// invariant of `Expressions`. A group within another, and a read of what is claimed for writing, add no conflict.
fn lay_claims(builder: &mut Builder, site: &Site, plan: &LoopPlan, iteration: Value, known: &Evaluated, varying: bool) {
    let is_covered = |group: &&_| plan.groups.iter().any(|other| other != *group && other.is_superset(group));
    for (number, group) in plan.groups.iter().filter(|group| !is_covered(group)).enumerate() {
        let is_needed = |claim: &&Claim| claim.writes || !group.contains(&Claim { writes: true, ..**claim });
        for claim in group.iter().filter(is_needed).filter(|claim| claim.varies(site.expressions) == varying) {
            let (done, mut known) = (Edge::from(builder.function.add_block()), known.clone());
            let kind = builder.int(2 * number as i32 + i32::from(claim.writes));
            let mut evaluate = |builder: &mut Builder, it| builder.evaluate(site.expressions, it, &mut known, &done);
            if let Form::AnyElement(array) = site.expressions[claim.object].form {
                fired!("claim to every element");
                let array = evaluate(builder, array);
                builder.helper(Helper::ClaimElements, &[kind, array], None);
            } else {
                fired!("claim");
                let object = evaluate(builder, claim.object);
                let [first, last] = match claim.range.inspect(|_| fired!("claim to a slice")) {
                    Some(range) => <[_; 2]>::from(range).map(|end| evaluate(builder, end)),
                    None => [0, i32::MAX].map(|end| builder.constant(Constant::Long(end.into()))),
                };
                builder.helper(Helper::Claim, &[iteration, kind, object, first, last], None);
            }
            builder.enter(done.target, &[]);
        }
    }
}
