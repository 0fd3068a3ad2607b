//! After an exception, later tasks may have written what the sequential program would not have. This finds the code
//! that could see it.

use std::collections::BTreeSet;

use cranelift_entity::EntitySet;

use super::frames::{Place, touched};
use super::{Analyzer, Obstacle, whereabouts_of};
use crate::analysis::points_to::{Context, Point, PointsTo, Slot};
use crate::ir::{Block, Terminator, Value};

/// The first instruction at or below the points for which `is_wanted` holds. Contexts in `seen` are passed over.
fn find_below(
    points_to: &PointsTo,
    mut points: Vec<Point>,
    seen: &mut EntitySet<Context>,
    is_wanted: impl Fn(Point) -> bool,
) -> Option<Point> {
    while let Some(point) = points.pop() {
        if is_wanted(point) {
            return Some(point);
        }
        for &callee in points_to.callees(point).iter().filter(|&&callee| seen.insert(callee)) {
            points.extend(points_to.function(callee).instructions().map(|value| (callee, value)));
        }
    }
    None
}

fn places(points_to: &PointsTo, (context, value): Point, writes: bool) -> Vec<Place> {
    let target = touched(points_to, points_to.function(context), value)[usize::from(writes)];
    target.map(|target| target.places(points_to, context)).unwrap_or_default()
}

pub fn may_write(points_to: &PointsTo, call: Point, slot: Slot) -> bool {
    let writes =
        |point| places(points_to, point, true).iter().any(|place| matches!(*place, Place::Slot(_, its) if its == slot));
    find_below(points_to, vec![call], &mut EntitySet::new(), writes).is_some()
}

impl Analyzer<'_> {
    /// Fails if anything may read one of the places after an exception: from the blocks on, or from a caller's handler.
    pub fn check_unobserved(
        &mut self,
        context: Context,
        blocks: Vec<Block>,
        written: &BTreeSet<Place>,
    ) -> Result<(), Obstacle> {
        let points_to = self.points_to;
        if written.is_empty() {
            return Ok(());
        }
        // Where execution may go on: a context, a block, and how many of its instructions are behind.
        let mut resumptions: Vec<(Context, Block, usize)> =
            blocks.into_iter().map(|block| (context, block, 0)).collect();
        let (mut unwound, mut seen) = (vec![context], EntitySet::new());
        while let Some(context) = unwound.pop() {
            for &(caller, call) in points_to.contexts[context].callers.iter().filter(|call| call.0 != points_to.root) {
                let function = points_to.function(caller);
                let handler = function.guarding_block(call).map(|block| function[block].terminator.edge(1).target);
                resumptions.extend(handler.map(|handler| (caller, handler, 0)));
                unwound.extend(seen.insert(caller).then_some(caller));
            }
        }
        let (mut returned, mut searched) = (EntitySet::new(), EntitySet::new());
        while let Some((context, block, behind)) = resumptions.pop() {
            let function = points_to.function(context);
            let later =
                function.blocks_after(function[block].terminator.edges().iter().map(|edge| edge.target), |_| true);
            let values =
                later.iter().flat_map(|it| &function[it].instructions).chain(&function[block].instructions[behind..]);
            let points: Vec<Point> = values.map(|&value| (context, value)).collect();
            self.spend(points.len())?;
            let reads = |point| places(points_to, point, false).iter().any(|place| written.contains(place));
            if let Some((reader, value)) = find_below(points_to, points, &mut searched, reads) {
                return Err(Obstacle::Observed(whereabouts_of(points_to.function(reader), value)));
            }
            let returns =
                later.iter().chain([block]).any(|it| matches!(function[it].terminator, Terminator::Return(_)));
            if returns && returned.insert(context) {
                for &(caller, call) in
                    points_to.contexts[context].callers.iter().filter(|call| call.0 != points_to.root)
                {
                    resumptions.extend(self.after(caller, call));
                }
            }
        }
        Ok(())
    }

    fn after(&mut self, context: Context, call: Value) -> Option<(Context, Block, usize)> {
        let block = self.outline(context).defining[call]?;
        Some((
            context,
            block,
            self.points_to.function(context)[block].instructions.iter().position(|&it| it == call)? + 1,
        ))
    }
}
