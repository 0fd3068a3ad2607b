//! Estimates of how many instructions some code runs. They only keep plainly small work from being forked: the pool
//! measures the rest.

use std::collections::BTreeSet;

use cranelift_entity::EntitySet;

use super::course::Layout;
use super::frames::Region;
use super::{Analyzer, Outline};
use crate::analysis::points_to::{Context, Label, Point, Source};
use crate::ir::{Binary, Block, Callee, Condition, Function, Inductions, Op, Unary};

const UNKNOWN_TRIPS: f32 = 64.0;
const RECURSION: f32 = 1e6;
const C_FUNCTION: f32 = 40.0;
const SLOW_ARITHMETIC: f32 = 8.0;

impl Analyzer<'_> {
    /// How often a loop runs, if that is a constant.
    pub fn trips(&self, function: &Function, outline: &Outline, index: usize) -> Option<f32> {
        let (around, is_constant) = (&outline.loops.all[index], |value| function.constant(value).is_some());
        let count =
            Inductions::new(function, around, &is_constant).count(function, &outline.cfg, around, &is_constant)?;
        let position = function[around.header].parameters.iter().position(|&it| it == count.counter)?;
        let entry = function[outline.cfg.predecessors(around.header)[0]]
            .terminator
            .edges()
            .into_iter()
            .find(|it| it.target == around.header)?;
        let distance = function.integer(count.limit)? - function.integer(entry.arguments[position])?;
        let is_inclusive = matches!(count.condition, Condition::LessOrEqual | Condition::GreaterOrEqual);
        Some((distance / count.step + i64::from(is_inclusive)).max(0) as f32)
    }

    /// How often a block runs for each lap of the `outer` loop, or for each call.
    fn repeats(&self, function: &Function, outline: &Outline, block: Block, outer: Option<usize>) -> f32 {
        let around = std::iter::successors(outline.loops.index_of(block), |&it| outline.loops.all[it].parent);
        around
            .take_while(|&it| Some(it) != outer)
            .map(|it| self.trips(function, outline, it).unwrap_or(UNKNOWN_TRIPS))
            .product()
    }

    pub fn weight(&mut self, point: Point) -> f32 {
        let points_to = self.points_to;
        match points_to.function(point.0)[point.1].op {
            Op::Call(Callee::Foreign(_)) => C_FUNCTION,
            Op::Call(_) => {
                points_to.callees(point).iter().map(|&callee| self.weight_of_call(callee)).fold(1.0, f32::max)
            }
            Op::Binary(Binary::Divide | Binary::Remainder) | Op::Unary(Unary::SquareRoot) => SLOW_ARITHMETIC,
            Op::Constant(_) => 0.0,
            _ => 1.0,
        }
    }

    fn weight_of_call(&mut self, context: Context) -> f32 {
        if let Some(&known) = self.weights.get(&context) {
            return known;
        }
        self.weights.insert(context, RECURSION);
        let (function, outline) = (self.points_to.function(context), self.outline(context));
        let mut total = 0.0;
        for block in outline.returning.iter() {
            let own: f32 = function[block].instructions.iter().map(|&value| self.weight((context, value))).sum();
            total += own * self.repeats(function, &outline, block, None);
        }
        self.weights.insert(context, total.min(RECURSION));
        total.min(RECURSION)
    }

    /// Whether the work is given an object that is made again and again, and never stored.
    pub fn takes_temporaries(&mut self, context: Context, region: &Region) -> bool {
        let (points_to, function) = (self.points_to, self.points_to.function(context));
        let operands = region.instructions.iter().flat_map(|it| &function[it.1].arguments);
        let inputs = operands.filter(|&&value| region.instructions.iter().all(|it| it.1 != value));
        let mut labels: BTreeSet<Label> = inputs.flat_map(|&it| points_to.of_value((context, it))).copied().collect();
        points_to.edges().for_each(|(_, _, stored)| _ = labels.remove(&stored));
        points_to.user_statics().flat_map(|it| points_to.of_static(it)).for_each(|stored| _ = labels.remove(stored));
        let sites = labels.into_iter().filter(|&it| !points_to.has_escaped(it)).filter_map(|label| {
            let Source::Site(point) = points_to.labels[label].source else { return None };
            matches!(points_to.function(point.0)[point.1].op, Op::New(..)).then_some(point)
        });
        let (mut waiting, mut seen) = (Vec::from_iter(sites), EntitySet::new());
        // What the work makes itself is no input, although a parameter of one of its blocks may refer to it.
        waiting.retain(|&point| !self.is_under(point, context, region));
        while let Some((context, value)) = waiting.pop() {
            let (outline, data) = (self.outline(context), &points_to.contexts[context]);
            if data.is_recursive || outline.defining[value].is_some_and(|it| outline.loops.depth(it) > 0) {
                return true;
            }
            waiting.extend(data.callers.iter().filter(|_| !seen.contains(context)));
            seen.insert(context);
        }
        false
    }

    /// Whether an instruction is one of the region's, or the first calls that lead to it begin there.
    fn is_under(&self, point: Point, context: Context, region: &Region) -> bool {
        let caller =
            |point: &Point| self.points_to.contexts[point.0].callers.first().copied().filter(|it| it.0 < point.0);
        let own = std::iter::successors(Some(point), caller).find(|point| point.0 == context);
        !self.points_to.contexts[context].is_recursive
            && own.is_some_and(|own| region.instructions.iter().any(|it| it.1 == own.1))
    }

    /// One for each instruction of the loop's region.
    pub fn weights_in_loop(&mut self, context: Context, layout: &Layout) -> Vec<f32> {
        let weigh = |&(block, value): &(Block, _)| match layout.region.doomed.contains(block) {
            true => 0.0,
            false => {
                self.weight((context, value)) * self.repeats(layout.function, layout.outline, block, Some(layout.index))
            }
        };
        layout.region.instructions.iter().map(weigh).collect()
    }
}
