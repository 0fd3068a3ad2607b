//! Finds the loops and the sequences of calls in the user's code that can run on several threads, and says why the
//! others cannot. docs/parallel.md describes it.
//!
//! **Invariant:** a plan holds for every context of its method.

mod assumptions;
mod calls;
mod claims;
mod course;
mod expressions;
mod footprint;
mod frames;
mod loops;
mod observers;
mod ownership;
mod paths;
mod symbols;
mod verdict;
mod weight;

use std::cell::OnceCell;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::FxHashMap;

pub use calls::CallsPlan;
pub use claims::Claim;
pub use expressions::{Expression, Expressions, Form};
pub use frames::Place;
pub use loops::LoopPlan;
pub use verdict::*;

use super::call_graph::{CallGraph, targets};
use super::liveness::live_values;
use super::points_to::{Context, PointsTo};
use super::{reach, shape};
use crate::classpath::class_file::Bytecode;
use crate::ir::{Block, Cfg, Function, Location, Loops, Op, Value};
use crate::probe::{fired, limit};
use crate::world::{MethodId, Origin, World};
use calls::Sequence;
use course::Layout;
use footprint::Access;

// For all that is not shapes or reachability: in one piece of work, and in the whole program. Work whose steps run out
// gets no plan at all, so no half-finished fact is used.
limit!(STEPS_FOR_ONE: usize = 2_000_000, down to 500);
limit!(TOTAL_STEPS: usize = 40_000_000, down to 50_000);
limit!(
    /// A call that is estimated at no more instructions is not worth a task.
    HEAVY_CALL: f32 = 2000.0, down to 2.0
);
limit!(
    /// Each has a bit in an `int`. The calls after these begin a sequence of their own.
    MOST_CALLS: usize = 16, down to 2
);
limit!(
    /// How far to look for a line to name.
    LANDMARK_BLOCKS: usize = 8, down to 1
);

/// The control flow of a function.
pub struct Outline {
    cfg: Cfg,
    loops: Loops,
    returning: EntitySet<Block>,
    defining: SecondaryMap<Value, Option<Block>>,
    live: OnceCell<SecondaryMap<Block, Vec<Value>>>,
}

impl Outline {
    fn live(&self, function: &Function) -> &SecondaryMap<Block, Vec<Value>> {
        self.live.get_or_init(|| live_values(function, &self.cfg, |_| true))
    }
}

pub struct Analyzer<'a> {
    points_to: &'a PointsTo<'a>,
    calls: CallGraph,
    outlines: FxHashMap<MethodId, Rc<Outline>>,
    weights: FxHashMap<Context, f32>,
    pub shapes: shape::Work,
    reach_steps: usize,
    steps_left: usize,
    /// `steps_left` may not fall below this for the piece of work at hand.
    floor: usize,
}

impl<'a> Analyzer<'a> {
    pub fn new(points_to: &'a PointsTo<'a>) -> Analyzer<'a> {
        let budget = points_to.program.budget;
        Analyzer {
            points_to,
            calls: CallGraph::new(points_to.program),
            outlines: FxHashMap::default(),
            weights: FxHashMap::default(),
            shapes: shape::Work::new(budget),
            reach_steps: reach::total_steps(budget),
            steps_left: TOTAL_STEPS.get() * budget,
            floor: 0,
        }
    }

    /// Without `all`, work that is plainly too small is not looked at.
    pub fn verdicts(&mut self, all: bool) -> Vec<Verdict> {
        let (points_to, world) = (self.points_to, self.points_to.world());
        let mut methods: BTreeMap<MethodId, Vec<Context>> = BTreeMap::new();
        for (context, data) in
            points_to.contexts.iter().filter(|it| world[world[it.1.method].class].origin == Origin::User)
        {
            methods.entry(data.method).or_default().push(context);
        }
        let mut verdicts = Vec::new();
        for (_, contexts) in methods.into_iter().filter(|it| world[it.0].source().is_some() || !world[it.0].hidden) {
            let mut own = self.loop_verdicts(&contexts, all);
            own.extend(self.call_verdicts(&contexts));
            drop_overlaps(&mut own, &self.outline(contexts[0]));
            verdicts.extend(own);
        }
        drop_costly_inner_work(&mut verdicts);
        verdicts
    }

    fn outline(&mut self, context: Context) -> Rc<Outline> {
        let function = self.points_to.function(context);
        let new = || {
            let cfg = Cfg::new(function);
            let (returning, defining) = (cfg.returning_blocks(function), function.defining_blocks(&cfg.order));
            Rc::new(Outline { loops: Loops::new(&cfg), cfg, returning, defining, live: OnceCell::new() })
        };
        self.outlines.entry(function.method).or_insert_with(new).clone()
    }

    fn spend(&mut self, steps: usize) -> Result<(), Obstacle> {
        self.steps_left = self.steps_left.saturating_sub(steps);
        if self.steps_left > self.floor {
            return Ok(());
        }
        if self.floor == 0 { &TOTAL_STEPS } else { &STEPS_FOR_ONE }.note_passed();
        Err(Obstacle::OverBudget)
    }

    fn in_every_context(
        &mut self,
        contexts: &[Context],
        mut plan: impl FnMut(&mut Self, Context) -> Result<Plan, Obstacle>,
    ) -> Result<Plan, Obstacle> {
        self.floor = self.steps_left.saturating_sub(STEPS_FOR_ONE.get() * self.points_to.program.budget);
        let data = || contexts.iter().map(|&context| &self.points_to.contexts[context]);
        if data().any(|data| data.is_loose) {
            return Err(Obstacle::CalledByLibrary);
        } else if data().any(|data| data.is_in_initializer) {
            return Err(Obstacle::InInitializer);
        }
        let first = plan(self, contexts[0])?;
        contexts[1..].iter().try_fold(first, |all, &context| all.merge(plan(self, context)?))
    }

    fn loop_verdicts(&mut self, contexts: &[Context], all: bool) -> Vec<Verdict> {
        let (function, outline) = (self.points_to.function(contexts[0]), self.outline(contexts[0]));
        let mut verdicts = Vec::new();
        for (index, around) in outline.loops.all.iter().enumerate() {
            let (places, mut expressions) = (position_of(function, around.header), Expressions::default());
            if !is_written_by_user(self.points_to.world(), function, around.header) {
                continue;
            }
            let layout = Layout::new(function, &outline, index);
            if !all && layout.as_ref().is_ok_and(|layout| contexts.iter().all(|&it| loops::is_light(self, it, layout)))
            {
                continue;
            }
            let outcome = layout.and_then(|layout| {
                self.in_every_context(contexts, |analyzer, context| {
                    loops::plan(analyzer, context, &layout, &mut expressions)
                })
            });
            verdicts.push(Verdict {
                method: function.method,
                places: places[..1].to_vec(),
                is_loop: true,
                outcome,
                expressions,
            });
        }
        verdicts
    }

    /// Each sequence is made as long as it can be. Where one ends, the pair of calls that ends it gets a verdict.
    fn call_verdicts(&mut self, contexts: &[Context]) -> Vec<Verdict> {
        let (function, outline) = (self.points_to.function(contexts[0]), self.outline(contexts[0]));
        let blocks = outline.cfg.order.iter().filter(|&&block| outline.returning.contains(block));
        let calls = blocks
            .flat_map(|&it| &function[it].instructions)
            .copied()
            .filter(|&it| matches!(function[it].op, Op::Call(_)));
        let world = self.points_to.world();
        let is_candidate = |&call: &Value| {
            let is_users = targets(&function[call].op)
                .any(|it| world[world[it].class].origin == Origin::User && !world[it].hidden);
            is_users && contexts.iter().any(|&context| HEAVY_CALL.is_passed_by(self.weight((context, call))))
        };
        let heavy: Vec<Value> = calls.filter(is_candidate).collect();
        let (mut verdicts, mut first) = (Vec::new(), 0);
        while first + 1 < heavy.len() {
            let mut longest: Option<Verdict> = None;
            for last in (first + 1..heavy.len()).take_while(|last| MOST_CALLS.allows(last + 1 - first)) {
                let Some(sequence) = Sequence::new(function, &outline, &heavy[first..=last]) else { break };
                let mut expressions = Expressions::default();
                let outcome =
                    self.in_every_context(contexts, |analyzer, it| sequence.plan(analyzer, it, &mut expressions));
                let (failed, places) =
                    (outcome.is_err(), heavy[first..=last].iter().map(|&it| whereabouts_of(function, it)[0]).collect());
                if !failed || longest.is_none() && sequence.is_compact(&outcome) {
                    longest = Some(Verdict { method: function.method, places, is_loop: false, outcome, expressions });
                }
                if failed {
                    break;
                }
            }
            first +=
                longest.as_ref().filter(|verdict| verdict.outcome.is_ok()).map_or(1, |verdict| verdict.places.len());
            verdicts.extend(longest);
        }
        verdicts
    }

    /// The pairs of accesses to one place of which at least one writes. A write is paired with itself too.
    fn conflicting_pairs(&mut self, accesses: &[Access]) -> Result<Vec<(usize, usize)>, Obstacle> {
        let mut by_place: BTreeMap<Place, Vec<usize>> = BTreeMap::new();
        accesses.iter().enumerate().for_each(|(index, access)| by_place.entry(access.place).or_default().push(index));
        self.spend(by_place.values().map(|indices| indices.len().pow(2)).sum())?;
        let mut pairs = Vec::new();
        for indices in by_place.values() {
            for &writer in indices.iter().filter(|&&index| accesses[index].writes) {
                // Reads come first, since they explain a conflict best.
                pairs.extend(indices.iter().filter(|&&other| !accesses[other].writes).map(|&other| (writer, other)));
                pairs.extend(
                    indices
                        .iter()
                        .filter(|&&other| accesses[other].writes && other >= writer)
                        .map(|&other| (writer, other)),
                );
            }
        }
        Ok(pairs)
    }
}

/// Within one function, a block belongs to one plan. Outer loops go first, unless their check may fail.
fn drop_overlaps(verdicts: &mut [Verdict], outline: &Outline) {
    let (mut in_loops, mut in_sure_loops, mut in_sequences) = (BTreeSet::new(), BTreeSet::new(), BTreeSet::new());
    let mut headers = Vec::new();
    for plan in
        verdicts.iter_mut().filter_map(|verdict| verdict.outcome.as_mut().ok()).filter(|plan| plan.is_worthwhile)
    {
        match &plan.work {
            Work::Loop(work) if in_sure_loops.contains(&work.header) => {
                fired!("loop within a forked loop");
                plan.is_worthwhile = false;
            }
            Work::Loop(work) => {
                in_loops.extend(work.blocks.iter().copied());
                in_sure_loops.extend(work.blocks.iter().copied().filter(|_| work.groups.is_empty()));
                headers.push(work.header);
            }
            Work::Calls(work) => {
                let is_taken = |value: &Value| {
                    in_sequences.contains(value) || outline.defining[*value].is_some_and(|it| in_loops.contains(&it))
                };
                plan.is_worthwhile = !work.instructions.iter().any(is_taken)
                    && !headers.iter().any(|it| work.entered_blocks.contains(it));
                in_sequences.extend(work.instructions.iter().copied().filter(|_| plan.is_worthwhile));
            }
        }
    }
}

/// Under a loop that forks, more forks are not worth the loss of a captured object.
fn drop_costly_inner_work(verdicts: &mut [Verdict]) {
    let loops = verdicts.iter().filter(|it| it.is_loop).filter_map(|it| it.outcome.as_ref().ok());
    let covered: BTreeSet<MethodId> =
        loops.filter(|plan| plan.is_worthwhile).flat_map(|plan| &plan.callees - &plan.cycle).collect();
    for verdict in verdicts.iter_mut().filter(|verdict| covered.contains(&verdict.method)) {
        verdict.outcome.iter_mut().for_each(|plan| plan.is_worthwhile &= !plan.takes_temporaries);
    }
}

fn whereabouts_of(function: &Function, value: Value) -> Whereabouts {
    let mut positions: Whereabouts =
        function.positions(function[value].location).map(|it| (it.method, Some(it.offset))).collect();
    positions.reverse();
    positions
}

/// The value that stands best for a block in a message: what it tests, or else the first instruction that it leads to.
fn landmark(function: &Function, block: Block) -> Option<Value> {
    let blocks =
        std::iter::successors(Some(block), |&it| function[it].terminator.edges().first().map(|edge| edge.target));
    let values = blocks.zip(LANDMARK_BLOCKS.rounds()).flat_map(|(it, _)| {
        let tested = function[it].terminator.operand().filter(|value| function[it].instructions.contains(value));
        tested.into_iter().chain(function[it].instructions.iter().copied())
    });
    values.into_iter().find(|&value| function[value].location != Location::ENTRY)
}

fn position_of(function: &Function, block: Block) -> Whereabouts {
    landmark(function, block).map_or_else(|| vec![(function.method, Some(0))], |value| whereabouts_of(function, value))
}

/// The compiler makes loops for arrays of several dimensions.
fn is_written_by_user(world: &World, function: &Function, header: Block) -> bool {
    let (method, offset) = position_of(function, header)[0];
    let code = world[method].source().and_then(|source| source.code().ok());
    let instruction = code.zip(offset).and_then(|(code, offset)| Some(&code.instructions[code.index_of(offset)?].1));
    !matches!(instruction, Some(Bytecode::NewMultiArray(..)))
}
