//! Forks a sequence of calls. The later ones are offered to the pool before the first is made. When the function gets
//! to one, it takes the result, or makes the call itself if no other thread has.

use captive_abi::thread::job_kind;

use super::builder::{Arrays, Builder, Cell, Cells, Evaluated};
use super::{Site, Twins};
use crate::analysis::parallel::CallsPlan;
use crate::ir::*;
use crate::opt::calls::block_of;
use crate::probe::fired;
use crate::world::{Constant, Kind, MethodId};

/// For each later call, the cells of its arguments and of its result.
#[derive(Default)]
pub struct Interface {
    cells: Cells,
    calls: Vec<(Vec<Cell>, Option<Cell>)>,
}

/// Makes the function that another thread runs, which chooses the call by its number.
pub fn outline(program: &Program, original: &Function, plan: &CallsPlan, method: MethodId) -> (Interface, Function) {
    let mut interface = Interface::default();
    for spawn in &plan.later {
        let (call, mut add) = (&original[spawn.call], |kind| interface.cells.add(kind, false));
        let arguments = call.arguments.iter().filter_map(|&it| original[it].kind).map(&mut add).collect();
        interface.calls.push((arguments, call.kind.map(add)));
    }
    let parameters = [Kind::Reference, Kind::Reference, Kind::Int];
    let mut function = Function { locations: original.locations.clone(), ..Function::new(method, &parameters) };
    let (arrays, entry, mut cases) = (Arrays::of_task(&function), function.entry, Vec::new());
    for (spawn, (arguments, result)) in plan.later.iter().zip(&interface.calls) {
        let mut builder =
            Builder { program, block: function.add_block(), function: &mut function, at: Location::ENTRY };
        cases.push((cases.len() as i32, Edge::from(builder.block)));
        let arguments = arguments.iter().map(|&cell| builder.load(&interface.cells, arrays, cell)).collect();
        let value = builder.guarded(Instruction { arguments, ..original[spawn.call].clone() }, None);
        result.iter().for_each(|&cell| builder.store(&interface.cells, arrays, cell, value));
        builder.end(Terminator::Return(None));
    }
    let (_, default) = cases.pop().expect("there is a later call");
    function[entry].terminator = Terminator::Switch { value: arrays.index, cases, default };
    (interface, function)
}

/// `twins` is given in a recursion, where calls go on forking only as long as there is a job.
///
/// Every way out closes the job, which cancels what still runs: an edge that leaves the sequence, an exception, and the
/// last call. The plan has no handler of the function's own in between, so throwing again changes nothing.
pub fn dispatch(builder: &mut Builder, site: &Site, plan: &CallsPlan, interface: &Interface, twins: Option<&Twins>) {
    fired!("calls forked");
    let rest = builder.function.split_block(plan.start.0, plan.start.1);
    let job = builder.function.add_parameter(rest, Kind::Reference);
    builder.block = plan.start.0;
    offer(builder, site, plan, interface, rest);

    for block in plan.passed_blocks.iter().map(|&block| if block == plan.start.0 { rest } else { block }) {
        let targets: Vec<Block> = builder.function[block].terminator.edges().iter().map(|edge| edge.target).collect();
        for position in (0..targets.len()).filter(|&it| !plan.entered_blocks.contains(&targets[it])) {
            fired!("way out between calls");
            builder.block = builder.function.split_edge(block, position);
            close_before_end(builder, job);
        }
    }
    builder.block = builder.function.add_block();
    let handler = Edge::from(builder.block);
    let exception = builder.emit(Op::Caught, &[], Kind::Reference);
    close_before_end(builder, job);
    builder.guarded(
        Instruction { op: Op::Throw, arguments: [exception][..].into(), kind: None, location: builder.at },
        None,
    );

    for &value in plan.instructions.iter().filter(|&&it| builder.function[it].op.can_throw()).collect::<Vec<_>>() {
        let block = block_of(builder.function, value).expect("the instruction can be reached");
        let gap = builder.function.excise(block, value);
        builder.block = gap.before;
        let make = |builder: &mut Builder| {
            let result = builder.guarded(gap.instruction.clone(), Some(&handler));
            builder.end(Terminator::jump(gap.after, gap.instruction.kind.map(|_| result).as_slice()));
            result
        };
        let number = plan.later.iter().position(|spawn| spawn.call == value);
        if number.is_none() && value != plan.first {
            make(builder);
            continue;
        }
        let (alone, itself) = (Edge::from(builder.function.add_block()), Edge::from(builder.function.add_block()));
        builder.require_object(job, &alone);
        if let Some(number) = number {
            let index = builder.int(number as i32);
            let is_made = builder.helper(Helper::Join, &[job, index], Some(&handler));
            builder.require(is_made, true, &itself);
            let arrays = builder.arrays(job, index);
            let result = interface.calls[number].1.map(|cell| builder.load(&interface.cells, arrays, cell));
            builder.end(Terminator::jump(gap.after, result.as_slice()));
        } else {
            builder.end(Terminator::Jump(itself.clone()));
        }
        builder.block = itself.target;
        match twins {
            Some(twins) => twins.redirect(&builder.program.world, make(builder), builder.function),
            None => builder.end(Terminator::Jump(alone.clone())),
        }
        builder.block = alone.target;
        make(builder);
        if number == Some(plan.later.len() - 1) {
            builder.function.split_block(gap.after, 0);
            builder.block = gap.after;
            close_before_end(builder, job);
        }
    }
}

/// Goes to `rest` with the job, or with null. A call whose guards or arguments have no value is not offered, and is
/// made in its turn if the function gets there.
fn offer(builder: &mut Builder, site: &Site, plan: &CallsPlan, interface: &Interface, rest: Block) {
    let null = builder.constant(Constant::Null);
    let alone = Edge::new(rest, [null][..].into());
    builder.require_no_delay(site.number, &alone);
    let job = builder.open(site.number, &interface.cells, site.codes(), job_kind::CALLS, None);
    builder.require_object(job, &alone);
    // The first call goes on forking, and is likely to initialise the classes.
    builder.require_initialized(site.plan.precautions.classes.iter().copied(), &Edge::new(rest, [job][..].into()));
    let mut offered = builder.int(0);
    let arrays = builder.arrays(job, offered);
    for (number, (spawn, (cells, _))) in plan.later.iter().zip(&interface.calls).enumerate() {
        let ((next, merged), mut known) = (builder.block_with([Kind::Int]), Evaluated::default());
        let skip = Edge::new(next, [offered][..].into());
        for &(guard, wanted) in &spawn.guards {
            let condition = builder.evaluate(site.expressions, guard, &mut known, &skip);
            builder.require(condition, wanted, &skip);
        }
        for (&argument, &cell) in spawn.arguments.iter().zip(cells) {
            let value = builder.evaluate(site.expressions, argument, &mut known, &skip);
            builder.store(&interface.cells, arrays, cell, value);
        }
        let more = builder.with_int(Binary::Or, offered, 1 << number);
        builder.enter(next, &[more]);
        offered = merged[0];
    }
    builder.helper(Helper::Fork, &[job, offered], None);
    builder.end(Terminator::jump(rest, &[job]));
}

/// Closes the job, if there is one, before the current block's terminator.
fn close_before_end(builder: &mut Builder, job: Value) {
    let end = builder.function.split_block(builder.block, builder.function[builder.block].instructions.len());
    builder.require_object(job, &end.into());
    builder.helper(Helper::CloseJob, &[job], None);
    builder.enter(end, &[]);
}
