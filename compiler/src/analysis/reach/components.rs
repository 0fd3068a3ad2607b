//! Shows that no two roots are ever joined, by a path in either direction. It ignores the order of statements, and so
//! stays cheap where graphs grow large, as they do under a hash map.
//!
//! The values of one call that may be linked or aliased form a group. A *source* brings an object into a group that a
//! root may already be joined with: it is a new root, or comes from a slot that joins nothing. If every group that
//! stores has at most one source, each object traces back to at most one new root.

use std::collections::{BTreeMap, BTreeSet};

use cranelift_entity::EntityRef;

use crate::analysis::partition::classes;
use crate::analysis::points_to::slice::{Slice, Statement, Variable};
use crate::analysis::points_to::{Context, Label, Link, Point, PointsTo, Slot, Source};
use crate::ir::{Block, Cfg, Function, Loops, Terminator, Value};

const MANY: u8 = 2;

#[derive(Clone, Default, PartialEq)]
struct Group {
    /// By position. A call's result comes after its parameters.
    operands: Vec<usize>,
    stores: bool,
    sources: u8,
}

struct Components<'a> {
    slice: Slice<'a>,
    roots: &'a BTreeSet<Label>,
    members: BTreeSet<Label>,
    joining: BTreeSet<(Label, Slot)>,
    /// The groups of each context that its callers take part in.
    summaries: BTreeMap<Context, Vec<Group>>,
}

/// What one context does. Values are given by index, and the one after the last is its result.
#[derive(Default)]
struct Facts {
    pairs: Vec<(usize, usize)>,
    stores: Vec<usize>,
    sources: Vec<(usize, Block, u8)>,
}

pub fn are_separate(points_to: &PointsTo, roots: &BTreeSet<Label>, links: &BTreeSet<Link>) -> bool {
    let Some(slice) = Slice::along(points_to, roots, links, &[]) else { return false };
    let followed: BTreeSet<Label> = links.iter().flat_map(|it| [it.0, it.2]).chain(roots.iter().copied()).collect();
    let mut above = roots.clone();
    while let Some((holder, ..)) =
        slice.links().find(|it| above.contains(&it.2) && !above.contains(&it.0) && !followed.contains(&it.0))
    {
        above.insert(holder);
    }
    let members = &slice.labels - &(&above - roots);
    if members.iter().any(|&label| !matches!(points_to.labels[label].source, Source::Site(_))) {
        return false;
    }
    let stays_below = |&(holder, slot): &(Label, Slot)| {
        members.contains(&holder) && points_to.of_slot(holder, slot).iter().all(|it| !above.contains(it))
    };
    let joining = slice.slots.iter().copied().filter(stays_below).chain(links.iter().map(|it| (it.0, it.1))).collect();
    Components { slice, roots, members, joining, summaries: BTreeMap::new() }.solve().is_some()
}

impl Components<'_> {
    /// `None` if two roots may be joined.
    fn solve(&mut self) -> Option<()> {
        let contexts = &self.slice.points_to.contexts;
        let mut waiting: BTreeSet<Context> = contexts.keys().collect();
        while let Some(context) = waiting.pop_last() {
            let summary = self.summarize(context)?;
            let known = self.summaries.entry(context).or_default();
            if *known != summary {
                *known = summary;
                waiting.extend(contexts[context].callers.iter().map(|call| call.0));
            }
        }
        Some(())
    }

    fn member(&self, point: Point) -> Option<usize> {
        let is_member = self.slice.points_to.of_value(point).iter().any(|label| self.members.contains(label));
        (is_member && self.slice.variable(point).is_some()).then(|| point.1.index())
    }

    fn local(&self, context: Context, variable: Variable) -> Option<usize> {
        if let Variable::Local(value) = variable { self.member((context, value)) } else { None }
    }

    /// Whether the slot of a variable's object may be one that joins, and whether it may be another with a member.
    fn joins(&self, context: Context, base: Variable, slot: Slot) -> (bool, bool) {
        let points_to = self.slice.points_to;
        let (joining, others): (Vec<Label>, Vec<Label>) =
            points_to.of_variable(context, base).into_iter().partition(|&label| self.joining.contains(&(label, slot)));
        let mut held = others.into_iter().flat_map(|label| points_to.of_slot(label, slot));
        (!joining.is_empty(), held.any(|label| self.members.contains(label)))
    }

    fn note(&self, facts: &mut Facts, point @ (context, _): Point, block: Block) {
        let (own, local) = (self.member(point), |variable| self.local(context, variable));
        let makes_root = || self.slice.made_at(point).any(|label| self.roots.contains(&label));
        let is_source = match self.slice.statement(point) {
            Statement::Allocate(_) => makes_root(),
            Statement::Clone(original) => {
                facts.link(own, original.and_then(local));
                makes_root()
            }
            Statement::Choose(choices) => {
                facts.pairs.extend(choices.iter().filter_map(|&choice| own.zip(local(choice?))));
                choices.iter().flatten().any(|choice| !matches!(choice, Variable::Local(_)))
            }
            Statement::Load(base, slot) => {
                let (is_joined, is_foreign) = self.joins(context, base, slot);
                facts.pairs.extend(own.zip(local(base)).filter(|_| is_joined));
                is_foreign
            }
            Statement::Store(base, slot, value) if self.joins(context, base, slot).0 => {
                return facts.link(local(base), value.and_then(local));
            }
            Statement::CopyElements { from, to } if self.joins(context, to, Slot::Elements).0 => {
                facts.link(local(to), local(from));
                let is_foreign = self.joins(context, from, Slot::Elements).1;
                facts.stores.extend(local(to));
                return facts.sources.extend(local(to).filter(|_| is_foreign).map(|to| (to, block, MANY)));
            }
            _ if self.slice.points_to.call(point).is_some() => return self.note_call(facts, point, block),
            _ => true,
        };
        facts.sources.extend(own.filter(|_| is_source).map(|own| (own, block, 1)));
    }

    fn note_call(&self, facts: &mut Facts, point @ (context, call): Point, block: Block) {
        let arguments = &self.slice.points_to.function(context)[call].arguments;
        let operand = |&position: &usize| self.member((context, arguments.get(position).copied().unwrap_or(call)));
        let summaries = self.slice.points_to.callees(point).iter().filter_map(|callee| self.summaries.get(callee));
        for group in summaries.flatten() {
            let values: Vec<usize> = group.operands.iter().filter_map(operand).collect();
            let Some(&first) = values.first() else { continue };
            facts.pairs.extend(values.iter().map(|&value| (first, value)));
            facts.stores.extend(group.stores.then_some(first));
            facts.sources.extend((group.sources > 0).then_some((first, block, group.sources)));
        }
    }

    fn summarize(&self, context: Context) -> Option<Vec<Group>> {
        let function = self.slice.points_to.function(context);
        let (member, result) = (|value: Value| self.member((context, value)), function.values.len());
        if !function.values.keys().any(|value| member(value).is_some()) {
            return Some(Vec::new());
        }
        let (cfg, mut facts) = (Cfg::new(function), Facts::default());
        for &block in &cfg.order {
            function[block].instructions.iter().for_each(|&value| self.note(&mut facts, (context, value), block));
            for edge in function[block].terminator.edges() {
                let passed = function[edge.target].parameters.iter().zip(&edge.arguments);
                facts.pairs.extend(passed.filter_map(|(&parameter, &value)| member(parameter).zip(member(value))));
            }
            if let Terminator::Return(Some(value)) = function[block].terminator {
                facts.pairs.extend(member(value).map(|value| (result, value)));
            }
        }
        let (class, mut groups) = (classes(result + 1, facts.pairs), BTreeMap::<usize, Group>::new());
        facts.stores.into_iter().for_each(|value| groups.entry(class[value]).or_default().stores = true);
        let loops = Loops::new(&cfg);
        for (value, block, count) in facts.sources {
            let is_in_group = |other: &Value| class[other.index()] == class[value];
            let count = if gathers_laps(function, &cfg, &loops, block, is_in_group) { MANY } else { count };
            let group = groups.entry(class[value]).or_default();
            group.sources = MANY.min(group.sources + count);
        }
        if groups.values().any(|group| group.stores && group.sources == MANY) {
            return None;
        }
        for (position, value) in function.parameters().iter().map(|it| it.index()).chain([result]).enumerate() {
            groups.entry(class[value]).or_default().operands.push(position);
        }
        Some(groups.into_values().filter(|group| !group.operands.is_empty()).collect())
    }
}

impl Facts {
    fn link(&mut self, holder: Option<usize>, held: Option<usize>) {
        self.pairs.extend(holder.zip(held));
        self.stores.extend(held.and(holder));
    }
}

/// Whether a group outlives one lap of a loop around the block, and so takes in what the block gives in several laps.
fn gathers_laps(
    function: &Function,
    cfg: &Cfg,
    loops: &Loops,
    block: Block,
    is_in_group: impl Fn(&Value) -> bool,
) -> bool {
    let Some(index) = loops.index_of(block) else { return loops.irreducible };
    let mut outside = cfg.order.iter().filter(|&&it| !loops.contains(index, it)).map(|&it| &function[it]);
    loops.irreducible
        || function[loops.all[index].header].parameters.iter().any(&is_in_group)
        || outside.any(|it| it.parameters.iter().chain(&it.instructions).any(&is_in_group))
}
