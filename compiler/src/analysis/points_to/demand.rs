//! Chooses the objects, slots and values that a question about the heap depends on.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;

use super::slice::{Probe, Slice, Statement};
use super::{Context, Label, Link, Point, PointsTo, Slot, heap_op};
use crate::ir::{Block, Op, Terminator, Value};

/// The labels that the pairs lead to from the starts, those included.
fn closure(starts: impl IntoIterator<Item = Label>, pairs: impl Iterator<Item = (Label, Label)>) -> BTreeSet<Label> {
    let mut next: BTreeMap<Label, Vec<Label>> = BTreeMap::new();
    pairs.for_each(|(from, to)| next.entry(from).or_default().push(to));
    let (mut waiting, mut found) = (Vec::from_iter(starts), BTreeSet::new());
    while let Some(label) = waiting.pop() {
        if label != Label::EMPTY && found.insert(label) {
            waiting.extend(next.remove(&label).unwrap_or_default());
        }
    }
    found
}

impl PointsTo<'_> {
    /// The values that a value is computed from: its operands, what its callees return, or what it is passed.
    fn sources_of(&self, point @ (context, value): Point) -> Vec<Point> {
        let function = self.function(context);
        let terminators = |context: Context| self.function(context).blocks.values().map(|block| &block.terminator);
        let position = |block: Block| function[block].parameters.iter().position(|&it| it == value);
        match (heap_op(self.world(), &function[value].op), position(function.entry)) {
            (_, Some(position)) => {
                let callers = self.contexts[context].callers.iter();
                callers.map(|&(caller, call)| (caller, self.function(caller)[call].arguments[position])).collect()
            }
            (Op::Parameter, _) => {
                let edges = terminators(context).flat_map(Terminator::edges);
                edges.filter_map(|edge| Some((context, edge.arguments[position(edge.target)?]))).collect()
            }
            (Op::Call(_), _) => {
                let returns = |callee| {
                    terminators(callee).filter(|it| matches!(it, Terminator::Return(_))).map(move |it| (callee, it))
                };
                self.callees(point)
                    .iter()
                    .copied()
                    .flat_map(returns)
                    .filter_map(|(callee, it)| Some((callee, it.operand()?)))
                    .collect()
            }
            _ => function[value].arguments.iter().map(|&argument| (context, argument)).collect(),
        }
    }

    /// Those of the references in some slots that lead to the labels, directly or through each other.
    pub fn ways_to(&self, labels: &BTreeSet<Label>, slots: &BTreeSet<(Label, Slot)>) -> BTreeSet<Link> {
        let links = || self.edges().filter(|&(from, slot, _)| slots.contains(&(from, slot)));
        let above = closure(labels.iter().copied(), links().map(|(from, _, to)| (to, from)));
        links().filter(|link| above.contains(&link.2)).collect()
    }

    /// The slots whose contents an instruction loads or copies.
    fn slots_read(&self, (context, value): Point) -> Vec<(Label, Slot)> {
        let instruction = &self.function(context)[value];
        let bases = || self.of_value((context, instruction.arguments[0])).iter().copied();
        match *heap_op(self.world(), &instruction.op) {
            Op::LoadField(field) => bases().map(|base| (base, Slot::Field(field))).collect(),
            Op::LoadElement(_) | Op::CopyElements(_) => bases().map(|base| (base, Slot::Elements)).collect(),
            Op::Clone => bases().flat_map(|base| self.slots_of(base).map(move |slot| (base, slot))).collect(),
            _ => Vec::new(),
        }
    }
}

impl<'a> Slice<'a> {
    /// For a report: the labels, which have not escaped, with all that may refer to them.
    pub fn around(points_to: &'a PointsTo<'a>, labels: &BTreeSet<Label>, probes: &[Probe]) -> Slice<'a> {
        let labels = closure(labels.iter().copied(), points_to.edges().map(|(from, _, to)| (to, from)));
        let links = points_to.edges().filter(|link| labels.contains(&link.2)).collect();
        Slice::grown(points_to, labels, links, probes, true)
    }

    /// For a question about the paths from some roots along the links. `None` if one of those objects has escaped.
    pub fn along(
        points_to: &'a PointsTo<'a>,
        roots: &BTreeSet<Label>,
        links: &BTreeSet<Link>,
        probes: &[Probe],
    ) -> Option<Slice<'a>> {
        let mut labels: BTreeSet<Label> =
            links.iter().flat_map(|it| [it.0, it.2]).chain(roots.iter().copied()).collect();
        labels.remove(&Label::EMPTY);
        labels
            .iter()
            .all(|&it| !points_to.has_escaped(it))
            .then(|| Slice::grown(points_to, labels, links.clone(), probes, false))
    }

    /// Code that only reads the heap is left out, since following it would cost time and could only lose precision.
    /// So is a slot that no store into a chosen one takes its operands from, such as those of a search's queue.
    fn grown(
        points_to: &'a PointsTo<'a>,
        labels: BTreeSet<Label>,
        links: BTreeSet<Link>,
        probes: &[Probe],
        is_for_report: bool,
    ) -> Slice<'a> {
        let (slots, probes) = (links.into_iter().map(|(from, slot, _)| (from, slot)).collect(), probes.to_vec());
        let (needed, active, caught, globals) = Default::default();
        let mut slice = Slice { points_to, labels, slots, probes, is_for_report, needed, active, caught, globals };
        loop {
            let (needed, copies) = slice.find_needed();
            let read = needed.iter().chain(&copies).flat_map(|&point| points_to.slots_read(point));
            let holds_chosen = |&(from, slot): &(Label, Slot)| !slice.chosen(points_to.of_slot(from, slot)).is_empty();
            let more: Vec<_> = read.filter(|it| !slice.slots.contains(it)).filter(holds_chosen).collect();
            if more.is_empty() {
                slice.needed = Some(needed);
                slice.survey();
                return slice;
            }
            slice.labels.extend(more.iter().map(|it| it.0));
            slice.slots.extend(more);
        }
    }

    /// Gives the values that a store or a probe depends on, and the instructions that copy into chosen slots.
    fn find_needed(&self) -> (FxHashSet<Point>, Vec<Point>) {
        let (points_to, mut waiting, mut needed) = (self.points_to, Vec::new(), FxHashSet::default());
        for probe in &self.probes {
            let body = self.body(probe.context);
            let (steps, terminator) =
                (&body.steps[probe.block], &points_to.function(probe.context)[probe.block].terminator);
            let at_end =
                terminator.edges().into_iter().flat_map(|edge| body.live_in[edge.target].iter().chain(&edge.arguments));
            let live: Vec<Value> =
                steps.get(probe.index).map_or_else(|| at_end.copied().collect(), |it| it.live_before.clone());
            waiting.extend(live.into_iter().map(|value| (probe.context, value)));
        }
        let mut copies = Vec::new();
        for context in points_to.contexts.keys() {
            let function = points_to.function(context);
            for value in function.instructions() {
                let is_chosen = |it: &Label| self.slots.contains(&(*it, Slot::Elements));
                // Its source may not be chosen yet, and until then it is no statement.
                let is_copy = matches!(heap_op(points_to.world(), &function[value].op), Op::CopyElements(_))
                    && points_to.of_value((context, function[value].arguments[2])).iter().any(is_chosen);
                copies.extend(is_copy.then_some((context, value)));
                match self.statement((context, value)) {
                    // A clone shares what its original holds, wherever it goes from here.
                    Statement::Clone(_) => {
                        let links = |label| points_to.slots_of(label).any(|slot| self.slots.contains(&(label, slot)));
                        waiting.extend(self.made_at((context, value)).any(links).then_some((context, value)));
                    }
                    statement if statement.changes_heap() => {
                        waiting.extend(function[value].arguments.iter().map(|&argument| (context, argument)))
                    }
                    _ => {}
                }
            }
        }
        while let Some(point) = waiting.pop() {
            if self.variable(point).is_some() && needed.insert(point) {
                waiting.extend(points_to.sources_of(point));
            }
        }
        (needed, copies)
    }
}
