//! Estimates of how many instructions some code runs. They only keep plainly small work from being forked: the pool
//! measures the rest.

use super::course::Layout;
use super::{Analyzer, Outline};
use crate::analysis::points_to::{Context, Point};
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
