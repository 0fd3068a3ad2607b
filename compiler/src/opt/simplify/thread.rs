//! Jump threading: an edge that decides its target's branch goes through a copy of the target without that branch.

use super::Simplifier;
use super::control::Arrival;
use super::knowledge::Point;
use crate::ir::{Block, Duplicate, Function, Location, Op, Terminator, Value};
use crate::probe::{fired, limit};
use crate::world::Kind;

limit!(MOST_COPIED: usize = 10, down to 0);
limit!(MOST_ARRIVALS: usize = 64, down to 2);

pub struct Shortcut {
    block: Block,
    /// The position of the edge by which the block is left.
    exit: usize,
    /// The edges that lead there, each as its block and position.
    entries: Vec<(Block, usize)>,
}

impl Simplifier<'_> {
    /// Loop headers are left alone, since a way round one would make its loop irreducible.
    pub(super) fn find_shortcuts(&mut self, arrivals: &[Arrival]) {
        let (block, data) = (self.block, &self.function[self.block]);
        let is_small = |&value: &Value| {
            let op = &self.function[value].op;
            !op.is_allocation() && !matches!(op, Op::Call(_) | Op::Caught | Op::MonitorEnter | Op::MonitorExit)
        };
        if arrivals.len() < 2
            || MOST_ARRIVALS.is_passed_by(arrivals.len())
            || !matches!(data.terminator, Terminator::Branch { .. } | Terminator::Switch { .. })
            || self.cfg.is_reentered(block)
            || MOST_COPIED.is_passed_by(data.instructions.len())
            || !data.instructions.iter().all(is_small)
        {
            return;
        }
        let first = self.shortcuts.len();
        for arrival in arrivals {
            let Some(exit) = self.exit_for(arrival) else { continue };
            let entry = (arrival.from, arrival.position);
            match self.shortcuts[first..].iter_mut().find(|shortcut| shortcut.exit == exit) {
                Some(shortcut) => shortcut.entries.push(entry),
                None => self.shortcuts.push(Shortcut { block, exit, entries: vec![entry] }),
            }
        }
    }

    fn exit_for(&self, arrival: &Arrival) -> Option<usize> {
        let data = &self.function[self.block];
        let arguments: Vec<(Value, Value)> =
            data.parameters.iter().copied().zip(self.edge(arrival).arguments.iter().copied()).collect();
        let mut beyond: Vec<_> = arguments.iter().map(|it| (it.0, self.known_at(it.1, &arrival.point()))).collect();
        for &value in &data.instructions {
            let known = self.infer(value, &Point { beyond: &beyond, arguments: &arguments, ..arrival.point() });
            beyond.push((value, known));
        }
        self.chosen_edge(&data.terminator, &Point { beyond: &beyond, arguments: &arguments, ..arrival.point() })
    }
}

pub fn take_shortcuts(function: &mut Function, shortcuts: &[Shortcut]) {
    if shortcuts.is_empty() {
        return;
    }
    fired!("jump threaded");
    // Every copy is made before an edge moves, so that each leads to an original block.
    let copies: Vec<Duplicate> = shortcuts.iter().map(|shortcut| function.duplicate(&[shortcut.block])).collect();
    for (shortcut, copy) in shortcuts.iter().zip(&copies) {
        let copy = copy.block(shortcut.block);
        function[copy].terminator = Terminator::Jump(function[copy].terminator.edge(shortcut.exit).clone());
        for &(from, position) in &shortcut.entries {
            function[from].terminator.edges_mut()[position].target = copy;
        }
    }
    function.repair_ssa(&copies);
}

/// Turns a `Throw` that the same function catches into a jump.
pub fn catch_local_throws(function: &mut Function) {
    for block in function.blocks.keys() {
        let Terminator::Try { guarded, body, catch } = &function[block].terminator else { continue };
        if function[*guarded].op != Op::Throw || function[body.target].instructions.last() != Some(guarded) {
            continue;
        }
        let (exception, body, mut catch) = (function[*guarded].arguments[0], body.clone(), catch.clone());
        fired!("local throw");
        move_landing(function, catch.target);
        catch.arguments.push(exception);
        function[body.target].instructions.pop();
        function[body.target].terminator = Terminator::Jump(catch);
        function[body.target].cold = true;
        function[block].terminator = Terminator::Jump(body);
    }
}

/// Makes a handler an ordinary block that takes the exception last, and leads its `catch` edges through a new one.
fn move_landing(function: &mut Function, handler: Block) {
    let landing = function.add_block();
    let kinds: Vec<Kind> = function[handler].parameters.iter().filter_map(|&it| function[it].kind).collect();
    let mut arguments: Vec<Value> = kinds.into_iter().map(|kind| function.add_parameter(landing, kind)).collect();
    arguments.push(function.append(landing, Op::Caught, &[], Some(Kind::Reference), Location::ENTRY));
    function[landing].terminator = Terminator::jump(handler, &arguments);
    let exception = function[handler].instructions.remove(0);
    function[exception].op = Op::Parameter;
    function[handler].parameters.push(exception);
    for data in function.blocks.values_mut() {
        if let Terminator::Try { catch, .. } = &mut data.terminator
            && catch.target == handler
        {
            catch.target = landing;
        }
    }
}
