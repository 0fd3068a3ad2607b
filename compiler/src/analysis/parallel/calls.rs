//! Decides whether the later calls of a sequence can start before the first. Each must be independent of all that
//! comes before it, and it must be known at the start whether it will be made, and with what.

use std::collections::{BTreeMap, BTreeSet};

use super::expressions::{Expression, Expressions};
use super::footprint::{Access, Footprint, Held, Owner, footprint};
use super::frames::{Frames, Place, Region, Step};
use super::paths::{Path, Paths};
use super::symbols::Symbols;
use super::{Analyzer, Conflict, Evidence, Obstacle, Outline, Plan, Whereabouts, Work, position_of, whereabouts_of};
use crate::analysis::points_to::Context;
use crate::analysis::points_to::slice::Probe;
use crate::analysis::shape::separation::{self, Doubt, Roots, Start};
use crate::ir::{Block, Callee, Condition, Function, Op, Terminator, Value};
use crate::probe::fired;
use crate::world::Kind;

#[derive(Clone, PartialEq)]
pub struct Spawn {
    pub call: Value,
    /// It is made if each of these holds, or does not, as its flag says.
    pub guards: Vec<(Expression, bool)>,
    pub arguments: Vec<Expression>,
}

#[derive(Clone)]
pub struct CallsPlan {
    /// A block, and the index of the instruction before which the later calls start.
    pub start: (Block, usize),
    pub first: Value,
    pub later: Vec<Spawn>,
    /// From the start to the last call.
    pub instructions: Vec<Value>,
    /// The blocks whose terminators lie in between.
    pub passed_blocks: Vec<Block>,
    /// Those that are entered in between.
    pub entered_blocks: Vec<Block>,
}

/// Some calls of one function, in order, and the code from the first to the last.
pub struct Sequence<'a> {
    function: &'a Function,
    outline: &'a Outline,
    calls: Vec<Value>,
    start: (Block, usize),
    pub region: Region,
}

impl<'a> Sequence<'a> {
    /// `None` unless each call may follow the one before, in the same iteration of any loop around them.
    pub fn new(function: &'a Function, outline: &'a Outline, calls: &[Value]) -> Option<Sequence<'a>> {
        let blocks: Vec<Block> = calls.iter().map(|&call| outline.defining[call]).collect::<Option<_>>()?;
        let (first, last) =
            (blocks.iter().copied().reduce(|a, b| outline.cfg.common_dominator(a, b))?, *blocks.last()?);
        let index_of = |block: Block, call: Value| function[block].instructions.iter().position(|&it| it == call);
        let start = (first, index_of(first, calls[0]).unwrap_or(function[first].instructions.len()));
        let follows = |pair: &[Block]| outline.cfg.blocks_reaching([pair[1]], |it| it != first).contains(pair[0]);
        let is_level = |block: &Block| outline.loops.index_of(*block) == outline.loops.index_of(first);
        if outline.loops.irreducible || !blocks.windows(2).all(follows) || !blocks.iter().all(is_level) {
            return None;
        }
        let before: Vec<_> =
            blocks.iter().map(|&block| outline.cfg.blocks_reaching([block], |it| it != first)).collect();
        let next_call = |block: Block| before.iter().position(|blocks| blocks.contains(block));
        let mut between: Vec<Block> = outline.cfg.order.iter().copied().filter(|&it| next_call(it).is_some()).collect();
        // Reverse postorder alone may put the body of a loop after the calls that follow the loop. In this order,
        // whatever can run before a call stands before it, and so does what can run before any other instruction,
        // unless it lies in an inner loop.
        between.sort_by_key(|&block| (next_call(block), blocks.contains(&block)));
        let end = index_of(last, *calls.last()?)? + 1;
        let mut region = Region::default();
        for block in between {
            let all = &function[block].instructions;
            let part = &all[if block == first { start.1 } else { 0 }..if block == last { end } else { all.len() }];
            region.instructions.extend(part.iter().map(|&value| (block, value)));
            region.blocks.extend((block != first).then_some(block));
        }
        Some(Sequence { function, outline, calls: calls.to_vec(), start, region })
    }

    /// Whether a reader would take the calls to belong together: no loop and no output lies between them.
    pub fn is_compact(&self, outcome: &Result<Plan, Obstacle>) -> bool {
        let is_between =
            |at: &Whereabouts| self.calls.iter().all(|&call| whereabouts_of(self.function, call)[0] != at[0]);
        !self.region.blocks.iter().any(|block| self.outline.cfg.is_reentered(block))
            && !matches!(outcome, Err(Obstacle::Opaque { at, .. }) if is_between(at))
    }

    fn last_block(&self) -> Block {
        self.region.instructions.last().expect("the region holds the calls").0
    }

    fn passed_blocks(&self) -> Vec<Block> {
        self.region.blocks.iter().chain([self.start.0]).filter(|&block| block != self.last_block()).collect()
    }

    /// The branches that decide whether a block is reached from the start, each with the way that leads there.
    fn guards(&self, symbols: &mut Symbols, mut block: Block) -> Result<Vec<(Expression, bool)>, Obstacle> {
        let (function, cfg, mut guards) = (self.function, &self.outline.cfg, Vec::new());
        while let Some(above) = cfg.immediate_dominator(block).filter(|_| block != self.start.0) {
            let leads_there = cfg.blocks_reaching([block], |it| it != self.start.0);
            let onward = function.blocks_after([above], |it| it != block && leads_there.contains(it));
            let is_sure = onward.iter().all(|it| leads_there.contains(it) || !self.outline.returning.contains(it));
            let guard = match &function[above].terminator {
                Terminator::Branch { condition, then, .. } if cfg.predecessors(block) == [above] => {
                    symbols.exact((0, *condition), above).map(|condition| (condition, then.target == block))
                }
                _ => None,
            };
            if guard.is_none() && !is_sure {
                return Err(Obstacle::Conditional(position_of(function, above)));
            }
            guards.extend(guard);
            block = above;
        }
        guards.reverse();
        Ok(guards)
    }

    fn spawn(&self, symbols: &mut Symbols, call: Value) -> Result<Spawn, Obstacle> {
        let (block, world) = (symbols.block_of((0, call)), symbols.frames.points_to.world());
        let (mut guards, frames) = (self.guards(symbols, block)?, symbols.frames);
        let unknown = || Obstacle::Carried(frames.whereabouts((0, call)));
        let arguments = self.function[call].arguments.iter().map(|&argument| symbols.exact((0, argument), block));
        let arguments: Vec<Expression> = arguments.collect::<Option<_>>().ok_or_else(unknown)?;
        for (&value, &argument) in self.function[call].arguments.iter().zip(&arguments) {
            if self.function[value].kind == Some(Kind::Reference) {
                let assumptions = symbols.assumptions(argument, block).ok_or_else(unknown)?;
                guards.extend(assumptions.into_iter().map(|condition| (condition, true)));
            }
        }
        let method = match &self.function[call].op {
            Op::Call(Callee::Direct(method)) => *method,
            Op::Call(Callee::Virtual(dispatch)) => dispatch.method,
            _ => return Err(Obstacle::Tangled),
        };
        if !world[method].is_static() {
            guards.push((symbols.compare_with_null(Condition::NotEqual, arguments[0]), true));
        }
        Ok(Spawn { call, guards, arguments })
    }

    pub fn plan(
        &self,
        analyzer: &mut Analyzer,
        context: Context,
        expressions: &mut Expressions,
    ) -> Result<Plan, Obstacle> {
        let function = self.function;
        let guarded = self.region.instructions.iter().find_map(|it| function.guarding_block(it.1));
        let passed_blocks = self.passed_blocks();
        if let Some(block) = guarded
            .or(passed_blocks.iter().copied().find(|&it| matches!(function[it].terminator, Terminator::Try { .. })))
        {
            return Err(Obstacle::Handler(position_of(function, function[block].terminator.edge(1).target)));
        }
        let mut frames = Frames::new(analyzer, context, &self.region)?;
        let mut symbols = Symbols::new(&frames, expressions, None);
        let later: Vec<Spawn> =
            self.calls[1..].iter().map(|&call| self.spawn(&mut symbols, call)).collect::<Result<_, _>>()?;
        let footprint = footprint(analyzer, &mut symbols, &|_, frame, _| frame == 0, &self.calls)?;
        let loads = symbols.loads.take().unwrap_or_default();
        footprint.unseen.iter().try_for_each(|&step| frames.forbid(step, None))?;
        frames.finish()?;

        let roots = footprint.accesses.iter().filter_map(|access| access.owner().root());
        let used = later
            .iter()
            .flat_map(|spawn| spawn.guards.iter().map(|guard| guard.0).chain(spawn.arguments.iter().copied()));
        let parts: BTreeSet<Expression> = used.chain(roots).flat_map(|it| expressions.parts(it)).collect();
        let early_loads: BTreeSet<Step> = parts.iter().filter_map(|part| loads.get(part)).flatten().copied().collect();
        let study = Study { sequence: self, frames: &frames, expressions, footprint: &footprint, context };
        let mut evidence = BTreeSet::from_iter(study.prove(analyzer, &early_loads)?.then_some(Evidence::Shape));

        let is_early = |access: &&Access| access.writes && self.calls[1..].contains(&frames.top(access.step));
        let written: BTreeSet<Place> = footprint.accesses.iter().filter(is_early).map(|access| access.place).collect();
        let exits = passed_blocks.iter().flat_map(|&block| function[block].terminator.edges()).map(|edge| edge.target);
        let doomed =
            exits.filter(|&block| !self.region.blocks.contains(block) && !self.outline.returning.contains(block));
        analyzer.check_unobserved(context, doomed.collect(), &written)?;
        evidence.extend(Evidence::of(&footprint, footprint.accesses.is_empty()));
        let work = CallsPlan {
            start: self.start,
            first: self.calls[0],
            later,
            instructions: self.region.instructions.iter().map(|it| it.1).collect(),
            passed_blocks,
            entered_blocks: self.region.blocks.iter().collect(),
        };
        let (precautions, cycle) = (frames.precautions.clone(), frames.cycle(analyzer));
        Ok(Plan {
            work: Work::Calls(work),
            precautions,
            cycle,
            is_worthwhile: true,
            takes_temporaries: analyzer.takes_temporaries(context, &self.region),
            callees: frames.called_methods(),
            evidence,
            tail: None,
            ownership: None,
        })
    }
}

struct Study<'a, 'b> {
    sequence: &'b Sequence<'a>,
    frames: &'b Frames<'a>,
    expressions: &'b Expressions,
    footprint: &'b Footprint,
    context: Context,
}

/// For a pair of roots: the objects that each leads to, and one pair of accesses to blame.
type Need = ([BTreeSet<Held>; 2], (usize, usize));

impl Study<'_, '_> {
    /// Tells whether a proof from shapes was needed.
    fn prove(&self, analyzer: &mut Analyzer, early_loads: &BTreeSet<Step>) -> Result<bool, Obstacle> {
        let (accesses, instructions) = (&self.footprint.accesses, &self.sequence.region.instructions);
        // Only "may run before" is read from this: see the order in `Sequence::new`. Accesses on different branches
        // are compared too, which costs a needless proof at worst.
        let rank = |access: &Access| instructions.iter().position(|it| it.1 == self.frames.top(access.step));
        let loop_of = |block: Block| self.sequence.outline.loops.index_of(block);
        let repeats = |access: &Access| {
            rank(access).is_some_and(|it| loop_of(instructions[it].0) != loop_of(self.sequence.start.0))
        };
        // Whether the second is done ahead of its time, and so perhaps before the first.
        let overtakes = |first: &Access, second: &Access| {
            let is_spawned = self.sequence.calls[1..].contains(&self.frames.top(second.step));
            is_spawned && rank(first) < rank(second)
                || early_loads.contains(&second.step)
                    && !second.writes
                    && (rank(first) <= rank(second) || repeats(first))
        };
        let conflict = |a: usize, b: usize, doubt| {
            Obstacle::Conflict(Conflict::new(self.frames, &accesses[a], &accesses[b], doubt))
        };
        let mut needs: BTreeMap<[Expression; 2], Need> = BTreeMap::new();
        for (a, b) in analyzer.conflicting_pairs(accesses)? {
            if overtakes(&accesses[a], &accesses[b]) || overtakes(&accesses[b], &accesses[a]) {
                let roots = accesses[a].owner().root().zip(accesses[b].owner().root()).filter(|(a, b)| a != b);
                let roots = roots.ok_or_else(|| conflict(a, b, None))?;
                let (objects, _) = needs.entry(roots.into()).or_insert((Default::default(), (a, b)));
                objects.iter_mut().zip([a, b]).for_each(|(set, it)| set.extend(accesses[it].object.map(|it| it.1)));
            }
        }
        let probe = Probe { context: self.context, block: self.sequence.start.0, index: self.sequence.start.1 };
        for (roots, (objects, (a, b))) in &needs {
            let question = self.question(*roots, objects).ok_or_else(|| conflict(*a, *b, None))?;
            let (links, _) = self.footprint.paths_to(objects.iter().flatten().copied());
            let proof: Result<(), Doubt> = separation::prove(
                self.frames.points_to,
                probe,
                &question,
                &links,
                &self.frames.slots_read(),
                &mut analyzer.shapes,
            );
            proof.map_err(|doubt| conflict(*a, *b, Some(doubt)))?;
        }
        if !needs.is_empty() {
            fired!("calls apart by shape");
        }
        Ok(!needs.is_empty())
    }

    fn question(&self, roots: [Expression; 2], objects: &[BTreeSet<Held>; 2]) -> Option<Roots> {
        let paths = Paths { frames: self.frames, expressions: self.expressions, start: self.sequence.start };
        let (a, b) = (paths.path(roots[0], true)?, paths.path(roots[1], true)?);
        if a.base != b.base {
            let (a, b) = (paths.path(roots[0], false)?, paths.path(roots[1], false)?);
            let start = |(path, objects): (Path, &BTreeSet<Held>)| Start {
                variable: path.base,
                slots: path.steps.iter().map(|step| step.0).collect(),
                links: &path.links_after(0) | &self.footprint.paths_to(objects.iter().copied()).0,
            };
            return Some(Roots::Variables([(a, &objects[0]), (b, &objects[1])].map(start)));
        }
        let shared = a.shared_with(&b);
        // A root above the other is fine as long as nothing below it is touched.
        let stays_above = |objects: &BTreeSet<Held>| objects.iter().all(|held| matches!(held.owner, Owner::Root(_)));
        let is_provable = match (a.steps.get(shared), b.steps.get(shared)) {
            (Some(_), Some(_)) => true,
            (None, Some(_)) => stays_above(&objects[0]),
            (Some(_), None) => stays_above(&objects[1]),
            (None, None) => false,
        };
        is_provable.then(|| Roots::Siblings(&a.links_after(shared) | &b.links_after(shared)))
    }
}
