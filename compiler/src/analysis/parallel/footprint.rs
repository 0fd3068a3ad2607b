//! What a piece of work reads and writes, and how it comes by each object: it makes it, it is handed it as a root, it
//! finds it below a root, or it shares it with everyone.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::expressions::{Expression, Expressions};
use super::frames::{Frames, Indices, Place, Step, Target, touched};
use super::symbols::Symbols;
use super::{Analyzer, Obstacle};
use crate::analysis::points_to::{Label, Link, Slot, heap_op};
use crate::ir::{Access as RawAccess, Block, Fence, Op, Terminator, Value};
use crate::probe::limit;
use crate::world::{FieldId, Kind};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Owner {
    Fresh,
    Shared,
    Root(Expression),
    Below(Expression),
}

impl Owner {
    pub fn root(self) -> Option<Expression> {
        if let Owner::Root(root) | Owner::Below(root) = self { Some(root) } else { None }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Held {
    pub owner: Owner,
    pub label: Label,
    /// Below a root, the reference that led to it.
    via: Option<(Label, Slot)>,
}

type Holdings = BTreeSet<Held>;

pub struct Access {
    pub step: Step,
    pub writes: bool,
    pub place: Place,
    /// `None` for a static field.
    pub object: Option<(Value, Held)>,
    pub indices: Indices,
}

impl Access {
    pub fn owner(&self) -> Owner {
        self.object.map_or(Owner::Shared, |(_, held)| held.owner)
    }
}

pub struct Footprint {
    /// Only those of places that are written, and none of fresh objects.
    pub accesses: Vec<Access>,
    /// For each object below a root, those that it may have been loaded from.
    sources: BTreeMap<Held, Holdings>,
    /// Effects that cannot be followed.
    pub unseen: Vec<Step>,
    /// It reads a field or array that it writes too, but always in other objects.
    pub is_bipartite: bool,
    pub allocates: bool,
}

impl Footprint {
    fn on_paths_to(&self, objects: impl IntoIterator<Item = Held>) -> Holdings {
        let (mut waiting, mut seen) = (Vec::from_iter(objects), Holdings::new());
        while let Some(held) = waiting.pop() {
            if seen.insert(held) {
                waiting.extend(self.sources.get(&held).into_iter().flatten());
            }
        }
        seen
    }

    /// The references that lead from the roots to the objects, and the labels of those roots.
    pub fn paths_to(&self, objects: impl IntoIterator<Item = Held>) -> (BTreeSet<Link>, BTreeSet<Label>) {
        let seen = self.on_paths_to(objects);
        let links = seen.iter().filter_map(|held| held.via.map(|(from, slot)| (from, slot, held.label))).collect();
        (links, seen.iter().filter(|held| held.via.is_none()).map(|held| held.label).collect())
    }

    /// Whether one of the paths to the objects leaves its root through the slot.
    pub fn leaves_root_through(&self, slot: Slot, objects: impl IntoIterator<Item = Held>) -> bool {
        let mut through =
            self.on_paths_to(objects).into_iter().filter(|held| held.via.is_some_and(|via| via.1 == slot));
        through.any(|held| self.sources[&held].iter().any(|source| source.via.is_none()))
    }

    pub fn written_places(&self) -> BTreeSet<Place> {
        self.accesses.iter().filter(|access| access.writes).map(|access| access.place).collect()
    }
}

/// Tells whether the expression of a value in a frame is a root.
pub type IsRoot<'a> = &'a dyn Fn(&Expressions, usize, Expression) -> bool;

struct Flow<'a, 'b, 'c> {
    symbols: &'c mut Symbols<'a, 'b>,
    frames: &'b Frames<'a>,
    is_root: IsRoot<'c>,
    /// The calls that see only their own stores, since any other that they could see would be a conflict.
    sides: &'c [Value],
    values: FxHashMap<Step, Holdings>,
    /// The values whose owner does not depend on the flow.
    fixed: FxHashMap<Step, bool>,
    results: Vec<Holdings>,
    /// By place, whether its object is fresh, and the side that stores.
    stored: BTreeMap<(Place, bool), BTreeMap<Option<Value>, Holdings>>,
    sources: BTreeMap<Held, Holdings>,
    changed: bool,
    /// How many holdings have been handled since the budget was last charged.
    effort: usize,
}

const EFFORT_OF_A_STEP: usize = 4;
limit!(
    /// A raw store further from its base is not followed, since with a null base it might not fault.
    LARGEST_FIELD_OFFSET: usize = 4095, down to 0
);

pub fn footprint(
    analyzer: &mut Analyzer,
    symbols: &mut Symbols,
    is_root: IsRoot,
    sides: &[Value],
) -> Result<Footprint, Obstacle> {
    let frames = symbols.frames;
    let (values, fixed, stored, sources) = Default::default();
    let results = vec![Holdings::new(); frames.all.len()];
    let mut flow =
        Flow { symbols, frames, is_root, sides, values, fixed, results, stored, sources, changed: true, effort: 0 };
    while std::mem::take(&mut flow.changed) {
        for &step in &frames.steps {
            flow.transfer(step);
            analyzer.spend(1 + std::mem::take(&mut flow.effort) / EFFORT_OF_A_STEP)?;
        }
        (0..frames.all.len()).for_each(|frame| flow.pass_along_edges(frame));
    }
    Ok(flow.finish())
}

impl Flow<'_, '_, '_> {
    fn held(&self, owner: Owner, label: Label, via: Option<(Label, Slot)>) -> Held {
        match owner != Owner::Fresh && self.frames.points_to.has_escaped(label) {
            true => Held { owner: Owner::Shared, label: Label::OUTSIDE, via: None },
            false => Held { owner, label, via: via.filter(|_| owner != Owner::Shared) },
        }
    }

    fn labels(&self, (frame, value): Step) -> &[Label] {
        self.frames.points_to.of_value((self.frames.all[frame].context, value))
    }

    /// Settles roots, constants, and what comes from before the work or from its earlier iterations.
    fn is_fixed(&mut self, step @ (frame, value): Step) -> bool {
        if let Some(&known) = self.fixed.get(&step) {
            return known;
        }
        let function = self.frames.function(frame);
        let root = self.symbols.of(step).filter(|&it| (self.is_root)(self.symbols.expressions, frame, it));
        let is_given = function.constant(value).is_some() || frame == 0 && self.symbols.is_given(value);
        let owner = root.map(Owner::Root).or(is_given.then_some(Owner::Shared));
        if let Some(owner) = owner {
            self.values.insert(step, self.labels(step).iter().map(|&label| self.held(owner, label, None)).collect());
        }
        self.fixed.insert(step, owner.is_some());
        owner.is_some()
    }

    fn get(&mut self, step: Step) -> Holdings {
        if self.frames.function(step.0)[step.1].kind == Some(Kind::Reference) {
            self.is_fixed(step);
        }
        let holdings = self.values.get(&step).cloned().unwrap_or_default();
        self.effort += holdings.len();
        holdings
    }

    /// What the points-to sets rule out, such as the wrong receivers, is left out.
    fn put(&mut self, step: Step, mut holdings: Holdings) {
        if holdings.is_empty() || self.labels(step).is_empty() || self.is_fixed(step) {
            return;
        }
        let (labels, points_to) = (self.labels(step), self.frames.points_to);
        let any_escaped = labels.iter().any(|&label| points_to.has_escaped(label));
        holdings.retain(|held| labels.contains(&held.label) || any_escaped && points_to.has_escaped(held.label));
        self.changed |= grow(self.values.entry(step).or_default(), holdings);
    }

    /// What comes before the first call counts as a part of it.
    fn side(&self, step: Step) -> Option<Value> {
        let (top, &first) = (self.frames.top(step), self.sides.first()?);
        let mut before = self.frames.region.instructions.iter().take_while(|it| it.1 != first);
        if self.sides.contains(&top) { Some(top) } else { before.any(|it| it.1 == top).then_some(first) }
    }

    fn stored_in(&self, step: Step, place: Place, is_fresh: bool) -> impl Iterator<Item = Held> {
        let own = self.side(step);
        let by_side = self.stored.get(&(place, is_fresh)).into_iter().flatten();
        by_side.filter(move |(side, _)| own.is_none() || **side == own).flat_map(|it| it.1).copied()
    }

    fn store_in(&mut self, step: Step, place: Place, is_fresh: bool, holdings: Holdings) {
        let side = self.side(step);
        self.effort += holdings.len();
        self.changed |= grow(self.stored.entry((place, is_fresh)).or_default().entry(side).or_default(), holdings);
    }

    fn load(&mut self, step: Step, bases: &Holdings, slot: Slot) -> Holdings {
        let (points_to, mut loaded) = (self.frames.points_to, Holdings::new());
        for (label, is_fresh) in kinds_of(bases).into_iter().filter(|it| points_to.may_hold(it.0, slot)) {
            let stored: Vec<Held> = self.stored_in(step, Place::Slot(label, slot), is_fresh).collect();
            self.effort += stored.len();
            loaded.extend(stored);
        }
        for base in bases.iter().filter(|base| points_to.may_hold(base.label, slot)) {
            for &label in points_to.of_slot(base.label, slot).iter().filter(|_| base.owner != Owner::Fresh) {
                let held =
                    self.held(base.owner.root().map_or(Owner::Shared, Owner::Below), label, Some((base.label, slot)));
                if held.via.is_some() {
                    self.sources.entry(held).or_default().insert(*base);
                }
                loaded.insert(held);
                self.effort += 2;
            }
        }
        loaded
    }

    fn store(&mut self, step: Step, bases: Holdings, slot: Slot, holdings: Holdings) {
        for (label, is_fresh) in kinds_of(&bases).into_iter().filter(|_| !holdings.is_empty()) {
            self.store_in(step, Place::Slot(label, slot), is_fresh, holdings.clone());
        }
    }

    fn all_owned_by(&self, owner: Owner, step: Step) -> Holdings {
        self.labels(step).iter().map(|&label| self.held(owner, label, None)).collect()
    }

    fn transfer(&mut self, step @ (frame, value): Step) {
        let (points_to, instruction) = (self.frames.points_to, &self.frames.function(frame)[value]);
        let gives_reference = instruction.kind == Some(Kind::Reference);
        let mut arguments =
            instruction.arguments.iter().map(|&it| self.get((frame, it))).collect::<Vec<_>>().into_iter();
        let mut next = || arguments.next().unwrap_or_default();
        let result = match *heap_op(points_to.world(), &instruction.op) {
            Op::Cast(_) | Op::Copy | Op::Select => [next(), next(), next()].into_iter().flatten().collect(),
            Op::New(..) | Op::NewArray(..) | Op::NewArrayOfClass => self.all_owned_by(Owner::Fresh, step),
            Op::LoadField(_) if gives_reference && self.is_fixed(step) => return,
            Op::LoadField(field) if gives_reference => self.load(step, &next(), Slot::Field(field)),
            Op::LoadElement(_) if gives_reference => self.load(step, &next(), Slot::Elements),
            Op::LoadStatic(field) if gives_reference => self
                .stored_in(step, Place::Static(field), false)
                .chain(self.all_owned_by(Owner::Shared, step))
                .collect(),
            Op::StoreField(field) => return self.store(step, next(), Slot::Field(field), next()),
            Op::StoreElement(_) => {
                return self.store(step, next(), Slot::Elements, [next(), next()].into_iter().flatten().collect());
            }
            Op::StoreStatic(field) => return self.store_in(step, Place::Static(field), false, next()),
            Op::CopyElements(_) => {
                let elements = self.load(step, &next(), Slot::Elements);
                return self.store(step, [next(), next()].into_iter().flatten().collect(), Slot::Elements, elements);
            }
            Op::Clone => self.clone_object(step, next()),
            Op::Call(_) => self.call(step, arguments.collect()),
            _ => self.all_owned_by(Owner::Shared, step),
        };
        self.put(step, result);
    }

    /// The clone of an object of the library has that one's label, and so is not known to be fresh.
    fn clone_object(&mut self, step: Step, originals: Holdings) -> Holdings {
        let points_to = self.frames.points_to;
        let owner = |label: Label| if label == Label::OUTSIDE { Owner::Shared } else { Owner::Fresh };
        let clones: Holdings = self.labels(step).iter().map(|&label| self.held(owner(label), label, None)).collect();
        for clone in clones.iter().filter(|clone| clone.owner == Owner::Fresh) {
            for slot in Target::Whole(step.1).slots(points_to, clone.label) {
                let held = self.load(step, &originals, slot);
                self.store(step, [*clone].into(), slot, held);
            }
        }
        clones
    }

    fn call(&mut self, step: Step, arguments: Vec<Holdings>) -> Holdings {
        let (frames, context) = (self.frames, self.frames.all[step.0].context);
        let is_followed = frames.points_to.call((context, step.1)).is_some_and(|call| call.skipped.is_none());
        let mut result = Holdings::from_iter((!is_followed).then(|| self.held(Owner::Shared, Label::OUTSIDE, None)));
        for &callee in frames.callees.get(&step).into_iter().flatten() {
            for (&parameter, argument) in frames.function(callee).parameters().iter().zip(&arguments) {
                self.put((callee, parameter), argument.clone());
            }
            result.extend(&self.results[callee]);
        }
        result
    }

    fn pass_along_edges(&mut self, frame: usize) {
        let (frames, function) = (self.frames, self.frames.function(frame));
        let is_entered = |block: Block| frame > 0 || frames.region.blocks.contains(block);
        for &block in &frames.all[frame].outline.cfg.order {
            for edge in function[block].terminator.edges().into_iter().filter(|edge| is_entered(edge.target)) {
                for (&parameter, &argument) in function[edge.target].parameters.iter().zip(&edge.arguments) {
                    let holdings = self.get((frame, argument));
                    self.put((frame, parameter), holdings);
                }
            }
            if let (1.., &Terminator::Return(Some(value))) = (frame, &function[block].terminator) {
                let holdings = self.get((frame, value));
                self.changed |= grow(&mut self.results[frame], holdings);
            }
        }
    }

    /// Whether an instruction deals with other threads, or writes memory that the analysis does not follow.
    fn is_unseen(&mut self, (frame, value): Step) -> bool {
        let (points_to, function) = (self.frames.points_to, self.frames.function(frame));
        let (world, threads, instruction) = (points_to.world(), points_to.program.starts_threads(), &function[value]);
        let [read, written] = touched(points_to, function, value);
        let base = written.or(read).map_or(instruction.arguments.first().copied(), Target::base);
        let objects = base.map(|base| self.get((frame, base))).unwrap_or_default();
        let is_outside = objects.iter().any(|held| held.label == Label::OUTSIDE);
        let is_volatile = |field: FieldId| threads && world[field].is_volatile();
        match instruction.op {
            Op::MonitorEnter | Op::MonitorExit => objects.iter().any(|held| held.owner != Owner::Fresh),
            Op::Fence(fence) => threads && fence != Fence::Publish,
            Op::LoadStatic(field) => is_volatile(field) && !points_to.is_tame(field),
            Op::StoreStatic(field) => !points_to.is_tame(field),
            Op::LoadField(field) => is_volatile(field) && is_outside,
            Op::Raw(_, RawAccess::Load) => false,
            Op::Raw(_, RawAccess::LoadVolatile) => threads && (is_outside || objects.is_empty()),
            // With any other offset the base may be null, and the address anything.
            Op::Raw(storage, _) => {
                let offset = function.integer(instruction.arguments[1]).and_then(|it| usize::try_from(it).ok());
                let is_field = offset.is_some_and(|offset| LARGEST_FIELD_OFFSET.allows(offset));
                is_outside || !is_field || storage.kind() == Kind::Reference
            }
            _ => written.is_some() && is_outside,
        }
    }

    fn finish(mut self) -> Footprint {
        let (frames, points_to) = (self.frames, self.frames.points_to);
        let unseen = frames.steps.iter().copied().filter(|&step| self.is_unseen(step)).collect();
        let mut accesses = Vec::new();
        for &step in &frames.steps {
            let targets = touched(points_to, frames.function(step.0), step.1).into_iter().zip([false, true]);
            for (target, writes) in targets.filter_map(|(target, writes)| Some((target?, writes))) {
                let indices = if let Target::Slot(_, _, indices) = target { indices } else { Indices::All };
                let access = |place, object| Access { step, writes, place, object, indices };
                let Some(base) = target.base() else {
                    let places = target.places(points_to, frames.all[step.0].context).into_iter();
                    accesses.extend(
                        places
                            .filter(|it| matches!(it, Place::Static(it) if points_to.is_tame(*it)))
                            .map(|it| access(it, None)),
                    );
                    continue;
                };
                for held in self
                    .get((step.0, base))
                    .into_iter()
                    .filter(|it| it.owner != Owner::Fresh && it.label > Label::EMPTY)
                {
                    let slots = target.slots(points_to, held.label).into_iter();
                    accesses.extend(slots.map(|slot| access(Place::Slot(held.label, slot), Some((base, held)))));
                }
            }
        }
        let written: BTreeSet<Place> =
            accesses.iter().filter(|access| access.writes).map(|access| access.place).collect();
        let is_twin = |place: Place| match place {
            Place::Slot(label, slot @ Slot::Field(_)) => {
                !written.contains(&place)
                    && written.iter().any(|it| matches!(*it, Place::Slot(other, its) if its == slot && other != label))
            }
            _ => false,
        };
        let is_bipartite = accesses.iter().any(|access| is_twin(access.place));
        accesses.retain(|access| written.contains(&access.place));
        let allocates = frames.steps.iter().any(|&(frame, value)| frames.function(frame)[value].op.is_allocation());
        Footprint { accesses, sources: self.sources, unseen, is_bipartite, allocates }
    }
}

/// The labels, each with whether its objects are fresh.
fn kinds_of(holdings: &Holdings) -> BTreeSet<(Label, bool)> {
    holdings.iter().map(|held| (held.label, held.owner == Owner::Fresh)).collect()
}

fn grow(set: &mut Holdings, more: Holdings) -> bool {
    let before = set.len();
    set.extend(more);
    set.len() > before
}
