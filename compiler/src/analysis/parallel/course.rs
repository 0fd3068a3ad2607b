//! The course of a loop: which iterations there will be, and what passes from each to the next.

use std::collections::{BTreeMap, BTreeSet};

use super::expressions::{Expression, Expressions, Form};
use super::frames::{Frames, Region};
use super::symbols::Symbols;
use super::{Obstacle, Outline, position_of};
use crate::ir::{Binary, Block, Edge, Function, Loop, Op, Terminator, Value};
use crate::probe::{fired, limit};
use crate::world::Kind;

limit!(
    /// A longer way to a `throw` is an exit like any other.
    MOST_THROWING_BLOCKS: usize = 24, down to 0
);
limit!(
    /// A value with a larger expression is left to the tails.
    LARGEST_EARLY_VALUE: u32 = 24, down to 0
);

/// A point that each iteration passes once: a block, and the index of an instruction in it.
pub type Cut = (Block, usize);

/// The blocks of a loop, and the ways out of them.
pub struct Layout<'a> {
    pub function: &'a Function,
    pub outline: &'a Outline,
    pub index: usize,
    pub preheader: Block,
    pub latch: Block,
    pub region: Region,
    /// Where exceptions go, if the function catches them.
    pub catch: Option<Edge>,
    /// The branches that end the loop.
    exits: Vec<Block>,
}

/// What can be known of the iterations before they run.
#[derive(Clone, PartialEq)]
pub struct Course {
    /// Parameters of the header, each with its next value.
    pub carried: Vec<(Value, Expression)>,
    /// For each branch that may end the loop: its block, its condition, and whether the loop goes on if that holds.
    pub tests: Vec<(Block, Expression, bool)>,
    /// What the next iteration takes for granted about the carried references.
    pub assumptions: Vec<Expression>,
    /// Integers that each iteration can work out from nothing, and then merge in.
    pub reductions: Vec<(Value, Binary)>,
    /// The other parameters, which only the tail may use.
    pub accumulators: Vec<Value>,
}

impl<'a> Layout<'a> {
    pub fn new(function: &'a Function, outline: &'a Outline, index: usize) -> Result<Layout<'a>, Obstacle> {
        let (around, cfg) = (&outline.loops.all[index], &outline.cfg);
        let (&[latch], &[preheader, _], false) =
            (&around.latches[..], cfg.predecessors(around.header), outline.loops.irreducible)
        else {
            return Err(Obstacle::Tangled);
        };
        // The code that forks takes the place of these two jumps.
        if [preheader, latch].iter().any(|&block| !matches!(function[block].terminator, Terminator::Jump(_))) {
            return Err(Obstacle::Tangled);
        }
        let mut region = Region::default();
        region.blocks.extend(around.blocks.iter().copied());
        let mut layout = Layout { function, outline, index, preheader, latch, region, catch: None, exits: Vec::new() };
        let mut handlers = BTreeSet::new();
        for &block in &around.blocks {
            let is_try = matches!(function[block].terminator, Terminator::Try { .. });
            for (position, edge) in function[block].terminator.edges().into_iter().enumerate() {
                match outline.loops.contains(index, edge.target) {
                    true => {}
                    false if is_try && position == 1 => _ = handlers.insert(edge.target),
                    false => layout.add_exit(block, edge.target)?,
                }
            }
        }
        if layout.find_catch().is_err() {
            // A handler that only throws in its turn can be a part of the iteration.
            let doomed: Vec<Block> = handlers.into_iter().filter_map(|it| layout.doomed_from(it)).flatten().collect();
            layout.adopt(doomed);
            layout.find_catch()?;
            fired!("handler that only throws");
        }
        Ok(layout)
    }

    pub fn around(&self) -> &'a Loop {
        &self.outline.loops.all[self.index]
    }

    fn is_on_spine(&self, block: Block) -> bool {
        self.outline.loops.index_of(block) == Some(self.index) && self.outline.cfg.dominates(block, self.latch)
    }

    /// The blocks from one on, if they lead straight to a `throw`.
    fn doomed_from(&self, target: Block) -> Option<BTreeSet<Block>> {
        let (function, header) = (self.function, self.around().header);
        let (mut waiting, mut doomed) = (vec![target], BTreeSet::new());
        while let Some(next) = waiting.pop().filter(|_| doomed.len() <= MOST_THROWING_BLOCKS.get()) {
            if doomed.insert(next) {
                let edges = function[next].terminator.edges();
                let count = if matches!(function[next].terminator, Terminator::Try { .. }) { 1 } else { edges.len() };
                waiting.extend(edges[..count].iter().map(|edge| edge.target));
            }
        }
        let only_throws = |&block: &Block| match function[block].terminator {
            _ if !self.outline.cfg.dominates(header, block) => false,
            Terminator::Unreachable => {
                function[block].instructions.last().is_some_and(|&last| function[last].op.can_throw())
            }
            Terminator::Return(_) => false,
            _ => !self.outline.cfg.is_reentered(block),
        };
        (MOST_THROWING_BLOCKS.allows(doomed.len()) && doomed.iter().all(only_throws)).then_some(doomed)
    }

    fn adopt(&mut self, doomed: impl IntoIterator<Item = Block> + Clone) {
        self.region.blocks.extend(doomed.clone());
        self.region.doomed.extend(doomed);
    }

    /// A way out that only throws stays a part of the iteration.
    fn add_exit(&mut self, block: Block, target: Block) -> Result<(), Obstacle> {
        let is_test = self.is_on_spine(block) && matches!(self.function[block].terminator, Terminator::Branch { .. });
        match self.doomed_from(target).filter(|_| !(is_test && self.exits.is_empty())) {
            Some(doomed) => self.adopt(doomed),
            None if is_test => self.exits.push(block),
            None => return Err(Obstacle::EarlyExit(position_of(self.function, block))),
        }
        Ok(())
    }

    /// An exception is thrown again in one place, so all must go the same way, and take nothing of the iteration along.
    fn find_catch(&mut self) -> Result<(), Obstacle> {
        let function = self.function;
        let blocks = self.outline.cfg.order.iter().filter(|&&block| self.region.blocks.contains(block));
        self.region.instructions =
            blocks.flat_map(|&block| function[block].instructions.iter().map(move |&it| (block, it))).collect();
        let region = &self.region;
        let mut ways = Vec::new();
        for &(block, value) in region.instructions.iter().filter(|it| function[it.1].op.can_throw()) {
            let way = match &function[self.outline.cfg.predecessors(block)[0]].terminator {
                Terminator::Try { guarded, catch, .. } if *guarded == value => Some(catch.clone()),
                _ => None,
            };
            if !ways.contains(&way) && way.as_ref().is_none_or(|edge| !region.blocks.contains(edge.target)) {
                ways.push(way);
            }
        }
        let is_inner = |value: &Value| self.outline.defining[*value].is_some_and(|block| region.blocks.contains(block));
        for edge in ways.iter().flatten() {
            if ways.len() > 1 || edge.arguments.iter().chain(&self.outline.live(function)[edge.target]).any(is_inner) {
                return Err(Obstacle::Handler(position_of(function, edge.target)));
            }
        }
        self.catch = ways.pop().flatten();
        Ok(())
    }

    /// The last cut before an instruction, or with `None` before the end of the block.
    pub fn cut_before(&self, mut block: Block, mut value: Option<Value>) -> Cut {
        while !self.is_on_spine(block) {
            (block, value) = (self.outline.cfg.immediate_dominator(block).expect("the header is on the spine"), None);
        }
        // An instruction stays with the `Try` that guards it. That may lie in an inner loop, which tries again.
        let above = self.outline.cfg.predecessors(block)[0];
        if matches!(self.function[above].terminator, Terminator::Try { guarded, .. } if Some(guarded) == value) {
            return self.cut_before(above, None);
        }
        let instructions = &self.function[block].instructions;
        (block, instructions.iter().position(|&it| Some(it) == value).unwrap_or(instructions.len()))
    }

    /// Cuts lie on the spine, whose blocks all dominate the latch and so one another. Among those, a lower rank does
    /// mean that a block runs earlier in each iteration.
    pub fn order(&self, (block, index): Cut) -> (usize, usize) {
        (self.outline.cfg.rank(block), index)
    }

    /// The last cut before every use of a value in the loop, with the instruction there if it is one.
    pub fn first_use(&self, value: Value) -> Option<(Cut, Option<Value>)> {
        let function = self.function;
        let users = self.region.instructions.iter().filter(|it| function[it.1].arguments.contains(&value));
        let ends = self.region.blocks.iter().filter(|&block| {
            let terminator = &function[block].terminator;
            let mut inner = terminator.edges().into_iter().filter(|edge| self.region.blocks.contains(edge.target));
            terminator.operand() == Some(value) || inner.any(|edge| edge.arguments.contains(&value))
        });
        let uses = users.map(|&(block, user)| (block, Some(user))).chain(ends.map(|block| (block, None)));
        uses.map(|(block, user)| (self.cut_before(block, user), user)).min_by_key(|it| self.order(it.0))
    }

    pub fn next_value(&self, parameter: Value) -> Value {
        let position = self.function[self.around().header].parameters.iter().position(|&it| it == parameter);
        self.function[self.latch].terminator.edge(0).arguments[position.expect("it is a parameter of the header")]
    }

    /// The operation, if an integer only ever has other values merged into it, in an order that cannot matter.
    fn reduction(&self, parameter: Value) -> Option<Binary> {
        let (function, header) = (self.function, self.around().header);
        let inner_edges = || {
            self.region
                .blocks
                .iter()
                .flat_map(|it| function[it].terminator.edges())
                .filter(|it| self.region.blocks.contains(it.target))
        };
        let passes = || {
            inner_edges()
                .flat_map(|edge| edge.arguments.iter().copied().zip(function[edge.target].parameters.iter().copied()))
        };
        let (mut chain, mut operation) = (vec![parameter], None);
        let mut next = 0;
        while let Some(&link) = chain.get(next) {
            let users =
                self.region.instructions.iter().map(|it| it.1).filter(|&it| function[it].arguments.contains(&link));
            for user in users.chain(passes().filter(|pass| pass.0 == link).map(|pass| pass.1)) {
                chain.extend((!chain.contains(&user)).then_some(user));
            }
            next += 1;
        }
        for &link in &chain[1..] {
            let in_chain: Vec<bool> = function[link].arguments.iter().map(|it| chain.contains(it)).collect();
            let binary = match (&function[link].op, &in_chain[..]) {
                (Op::Parameter, _) if !function[header].parameters.contains(&link) => continue,
                (Op::Select, [false, true, true]) => continue,
                (Op::Binary(Binary::Subtract), [true, false]) => Binary::Add,
                (&Op::Binary(binary), [true, false] | [false, true]) if binary.is_commutative() => binary,
                _ => return None,
            };
            (binary != Binary::MultiplyHigh && *operation.get_or_insert(binary) == binary).then_some(())?;
        }
        let is_tested =
            self.region.blocks.iter().any(|it| function[it].terminator.operand().is_some_and(|it| chain.contains(&it)));
        let is_closed = passes().all(|(argument, target)| chain.contains(&argument) || !chain.contains(&target));
        operation
            .filter(|_| is_closed && !is_tested && matches!(function[parameter].kind, Some(Kind::Int | Kind::Long)))
    }

    /// With `is_heavy`, a little more is worked out ahead than the tests and the counters need.
    pub fn course(&self, frames: &Frames, expressions: &mut Expressions, is_heavy: bool) -> Result<Course, Obstacle> {
        let parameters = &self.function[self.around().header].parameters;
        let mut ahead: BTreeMap<Value, bool> = parameters.iter().map(|&it| (it, true)).collect();
        loop {
            let mut symbols = Symbols::new(frames, expressions, Some(ahead.clone()));
            let mut tests = Vec::new();
            for block in self.around().blocks.iter().copied().filter(|&block| self.is_on_spine(block)) {
                let Terminator::Branch { condition, then, otherwise } = &self.function[block].terminator else {
                    continue;
                };
                let stays = [then, otherwise].map(|edge| self.outline.loops.contains(self.index, edge.target));
                match symbols.exact((0, *condition), block) {
                    Some(condition) if stays[0] != stays[1] => tests.push((block, condition, stays[0])),
                    None if self.exits.contains(&block) => {
                        return Err(Obstacle::UnknownCount(position_of(self.function, block)));
                    }
                    _ => {}
                }
            }
            let candidates = parameters.iter().copied().filter(|it| ahead[it]);
            let mut assumptions = Vec::new();
            let mut next_of = |parameter: Value| {
                let next = symbols.exact((0, self.next_value(parameter)), self.latch)?;
                if self.function[parameter].kind == Some(Kind::Reference) {
                    assumptions.extend(symbols.assumptions(next, self.latch)?);
                }
                Some((parameter, next))
            };
            let nexts: BTreeMap<Value, Expression> = candidates.filter_map(&mut next_of).collect();
            let needed = needed_parameters(expressions, &nexts, tests.iter().map(|test| test.1));
            let is_kept = |&(parameter, next): &(Value, Expression)| {
                let is_counter = match &expressions[next].form {
                    Form::Apply(Op::Binary(Binary::Add), Kind::Int | Kind::Long, terms) => {
                        let varying = terms.iter().map(|&it| &expressions[it]).filter(|it| it.varies);
                        varying.map(|it| &it.form).eq([&Form::Carried(parameter)])
                    }
                    _ => false,
                };
                let is_cursor = self.function[parameter].kind == Some(Kind::Reference);
                // In a light loop, working out anything more ahead would be doing the loop's work.
                let is_needed = needed.contains(&parameter) && (is_heavy || is_cursor);
                is_needed || is_counter || is_heavy && (is_cursor || self.is_used_early(parameter, next, expressions))
            };
            let carried: Vec<(Value, Expression)> = nexts.into_iter().filter(is_kept).collect();
            if carried.len() < ahead.values().filter(|&&it| it).count() {
                ahead
                    .iter_mut()
                    .for_each(|(parameter, is_ahead)| *is_ahead = carried.iter().any(|it| it.0 == *parameter));
                continue;
            }
            let others = || parameters.iter().copied().filter(|it| !ahead[it]);
            let reductions = others().filter_map(|it| Some((it, self.reduction(it)?))).collect();
            return Ok(Course {
                carried,
                tests,
                assumptions,
                reductions,
                accumulators: others().filter(|&it| self.reduction(it).is_none()).collect(),
            });
        }
    }

    /// Whether a value such as a seed or an offset feeds the iteration's work, and not only its own next value.
    fn is_used_early(&self, parameter: Value, next: Expression, expressions: &Expressions) -> bool {
        let own = [parameter, self.next_value(parameter)];
        let uses = self
            .region
            .instructions
            .iter()
            .filter(|it| self.function[it.1].arguments.iter().any(|it| own.contains(it)));
        let passes = self
            .region
            .blocks
            .iter()
            .filter(|&it| it != self.latch)
            .flat_map(|it| self.function[it].terminator.edges());
        let passes =
            passes.filter(|edge| self.region.blocks.contains(edge.target) && edge.arguments.contains(&parameter));
        LARGEST_EARLY_VALUE.allows(expressions[next].size)
            && (uses.count() > 1 || passes.count() > 0 && self.reduction(parameter).is_none())
    }
}

/// The parameters that the tests depend on, now or in a later iteration.
fn needed_parameters(
    expressions: &Expressions,
    nexts: &BTreeMap<Value, Expression>,
    tests: impl Iterator<Item = Expression>,
) -> BTreeSet<Value> {
    let (mut waiting, mut needed) = (Vec::from_iter(tests), BTreeSet::new());
    while let Some(expression) = waiting.pop() {
        for part in expressions.parts(expression) {
            if let Form::Carried(parameter) = expressions[part].form
                && needed.insert(parameter)
            {
                waiting.extend(nexts.get(&parameter));
            }
        }
    }
    needed
}
