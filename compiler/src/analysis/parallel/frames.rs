//! The calls that a piece of work may make, as a tree of frames, and what it does that no other thread may.

use std::collections::BTreeSet;
use std::rc::Rc;

use cranelift_entity::EntitySet;
use rustc_hash::FxHashMap;

use super::{Analyzer, Obstacle, Outline, Whereabouts};
use crate::analysis::call_graph::targets;
use crate::analysis::points_to::{Context, Label, PointsTo, Slot, Stated, heap_op, stated};
use crate::ir::{Access, Block, Callee, Function, Op, Value};
use crate::probe::{fired, limit};
use crate::world::{ClassId, FieldId, MethodId, Origin};

limit!(
    /// Work with more stays sequential.
    MOST_FRAMES: usize = 4000, down to 2
);

/// An instruction, and the index of its frame.
pub type Step = (usize, Value);

/// Some of one function's instructions, with all that they call.
#[derive(Default)]
pub struct Region {
    /// Each with its block, in the order in which they run, but for the bodies of inner loops.
    pub instructions: Vec<(Block, Value)>,
    /// The blocks that it holds from their start.
    pub blocks: EntitySet<Block>,
    /// Those of them that can only throw.
    pub doomed: EntitySet<Block>,
}

pub struct Frame {
    pub context: Context,
    pub outline: Rc<Outline>,
    /// The call that made it. A shared one has others too.
    pub call: Option<Step>,
    /// It stands for all the calls of a recursion, or all those that lead to a `throw`.
    pub is_shared: bool,
    /// The instruction of the region that leads here.
    pub top: Option<Value>,
    /// The work is bound to throw once it gets here.
    is_doomed: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Place {
    Slot(Label, Slot),
    Static(FieldId),
}

/// The operands that tell which elements are touched.
#[derive(Clone, Copy)]
pub enum Indices {
    All,
    One(Value),
    Span { first: Value, count: Value },
}

#[derive(Clone, Copy)]
pub enum Target {
    Slot(Value, Slot, Indices),
    /// At a constant offset, if there is one.
    Raw(Value, Option<i64>),
    Whole(Value),
    Static(FieldId),
}

/// What an instruction reads, and what it writes.
pub fn touched(points_to: &PointsTo, function: &Function, value: Value) -> [Option<Target>; 2] {
    let arguments = &function[value].arguments;
    let field = |field| Some(Target::Slot(arguments[0], Slot::Field(field), Indices::All));
    let element = || Some(Target::Slot(arguments[0], Slot::Elements, Indices::One(arguments[1])));
    let span = |at: usize| {
        Some(Target::Slot(
            arguments[at],
            Slot::Elements,
            Indices::Span { first: arguments[at + 1], count: arguments[4] },
        ))
    };
    match *heap_op(points_to.world(), &function[value].op) {
        Op::LoadField(id) => [field(id), None],
        Op::StoreField(id) => [None, field(id)],
        Op::LoadElement(_) => [element(), None],
        Op::StoreElement(_) => [None, element()],
        Op::LoadStatic(id) => [Some(Target::Static(id)), None],
        Op::StoreStatic(id) => [None, Some(Target::Static(id))],
        Op::CopyElements(_) => [span(0), span(2)],
        // No task takes an address, so what C writes through it does not matter here.
        Op::Clone | Op::AddressOf => [Some(Target::Whole(arguments[0])), None],
        Op::Raw(_, access) => {
            let target = Some(Target::Raw(arguments[0], function.integer(arguments[1])));
            [target, target.filter(|_| !matches!(access, Access::Load | Access::LoadVolatile))]
        }
        _ => [None, None],
    }
}

impl Target {
    pub fn base(self) -> Option<Value> {
        match self {
            Target::Slot(base, ..) | Target::Raw(base, _) | Target::Whole(base) => Some(base),
            Target::Static(_) => None,
        }
    }

    /// The slots that it touches in an object with the label.
    pub fn slots(self, points_to: &PointsTo, label: Label) -> Vec<Slot> {
        let world = points_to.world();
        match (self, points_to.labels[label].class.filter(|&class| !world[class].is_array())) {
            (Target::Slot(_, slot, _), _) => Vec::from_iter(points_to.may_hold(label, slot).then_some(slot)),
            (_, None) => vec![Slot::Elements],
            (_, Some(class)) => {
                let is_there =
                    |&field: &FieldId| matches!(self, Target::Raw(_, Some(at)) if at == i64::from(world[field].offset));
                let exact = world.instance_fields(class).find(is_there);
                exact
                    .map_or_else(|| world.instance_fields(class).map(Slot::Field).collect(), |it| vec![Slot::Field(it)])
            }
        }
    }

    pub fn places(self, points_to: &PointsTo, context: Context) -> Vec<Place> {
        let Target::Static(field) = self else {
            let labels = self.base().into_iter().flat_map(|base| points_to.of_value((context, base)));
            return labels
                .flat_map(|&label| self.slots(points_to, label).into_iter().map(move |it| Place::Slot(label, it)))
                .collect();
        };
        vec![Place::Static(field)]
    }
}

/// What the pool must see to before and while the work runs.
#[derive(Clone, Default)]
pub struct Precautions {
    /// These must be initialised before a second thread joins in.
    pub classes: BTreeSet<ClassId>,
    /// A thread waits for its turn where these methods are bound to throw.
    pub doomed_methods: BTreeSet<MethodId>,
    /// And at the start of these.
    pub exclusive_methods: BTreeSet<MethodId>,
}

pub struct Frames<'a> {
    pub points_to: &'a PointsTo<'a>,
    pub region: &'a Region,
    pub all: Vec<Frame>,
    pub callees: FxHashMap<Step, Vec<usize>>,
    /// Every instruction of every frame.
    pub steps: Vec<Step>,
    doomed: BTreeSet<Step>,
    pub may_write: BTreeSet<Place>,
    pub precautions: Precautions,
    /// A handler inside may stop an exception.
    catches: bool,
    /// Something that is allowed only because an exception follows.
    forgiven: Option<(Step, Option<MethodId>)>,
}

impl<'a> Frames<'a> {
    pub fn new<'b: 'a>(
        analyzer: &mut Analyzer<'b>,
        context: Context,
        region: &'a Region,
    ) -> Result<Frames<'a>, Obstacle> {
        let outline = analyzer.outline(context);
        let function = analyzer.points_to.function(context);
        let mut frames = Frames {
            points_to: analyzer.points_to,
            region,
            all: vec![Frame { context, outline, call: None, is_shared: false, top: None, is_doomed: false }],
            callees: FxHashMap::default(),
            steps: Vec::new(),
            doomed: BTreeSet::new(),
            may_write: BTreeSet::new(),
            precautions: Precautions::default(),
            catches: region.blocks.iter().any(|block| function.is_handler(block) && !region.doomed.contains(block)),
            forgiven: None,
        };
        let mut shared = FxHashMap::default();
        let mut next = 0;
        while next < frames.all.len() {
            for (value, is_doomed) in frames.instructions(next) {
                analyzer.spend(1)?;
                frames.visit((next, value), is_doomed)?;
                frames.expand(analyzer, (next, value), is_doomed, &mut shared)?;
            }
            next += 1;
        }
        Ok(frames)
    }

    pub fn function(&self, frame: usize) -> &'a Function {
        self.points_to.function(self.all[frame].context)
    }

    pub fn top(&self, (frame, value): Step) -> Value {
        self.all[frame].top.unwrap_or(value)
    }

    fn instructions(&mut self, frame: usize) -> Vec<(Value, bool)> {
        let (function, Frame { outline, is_doomed, .. }) = (self.function(frame), &self.all[frame]);
        if frame == 0 {
            return self
                .region
                .instructions
                .iter()
                .map(|&(block, it)| (it, self.region.doomed.contains(block)))
                .collect();
        }
        self.catches |= !is_doomed && outline.returning.iter().any(|block| function.is_handler(block));
        let in_block = |&block: &Block| {
            let is_doomed = *is_doomed || !outline.returning.contains(block);
            function[block].instructions.iter().map(move |&value| (value, is_doomed))
        };
        outline.cfg.order.iter().flat_map(in_block).collect()
    }

    fn visit(&mut self, step: Step, is_doomed: bool) -> Result<(), Obstacle> {
        let (points_to, function, context) = (self.points_to, self.function(step.0), self.all[step.0].context);
        let (world, op) = (points_to.world(), &function[step.1].op);
        self.steps.push(step);
        self.doomed.extend(is_doomed.then_some(step));
        self.may_write
            .extend(touched(points_to, function, step.1)[1].into_iter().flat_map(|it| it.places(points_to, context)));
        self.precautions
            .exclusive_methods
            .extend(targets(op).filter(|&it| stated(world, it) == Some(Stated::Exclusive)));
        if let Some(skipped) = points_to.call((context, step.1)).and_then(|call| call.skipped) {
            return self.forbid(step, Some(skipped));
        }
        match *op {
            Op::InitCheck(class) if !is_doomed => _ = self.precautions.classes.insert(class),
            Op::InitCheck(class) if world[class].origin == Origin::User => {
                return Err(Obstacle::Opaque { at: self.whereabouts(step), callee: world.class_initializer(class) });
            }
            Op::Call(Callee::Foreign(method)) if op.has_effects(world) => return self.forbid(step, Some(method)),
            Op::InitCheck(_) | Op::Call(Callee::Indirect) | Op::NewOfClass | Op::AddressOf => {
                return self.forbid(step, None);
            }
            _ => {}
        }
        Ok(())
    }

    /// Notes an effect that cannot be followed. On the way to an exception it can wait for its turn instead.
    pub fn forbid(&mut self, step: Step, callee: Option<MethodId>) -> Result<(), Obstacle> {
        if !self.doomed.contains(&step) || self.points_to.program.starts_threads() {
            return Err(Obstacle::Opaque { at: self.whereabouts(step), callee });
        }
        fired!("effect that waits for its turn");
        self.forgiven.get_or_insert((step, callee));
        let mut frame = step.0;
        while let Some((caller, _)) = self.all[frame].call.filter(|_| self.all[frame].is_doomed) {
            frame = caller;
        }
        // A shared frame may be entered from other doomed places too, which `finish` sees to.
        self.precautions.doomed_methods.insert(self.function(frame).method);
        Ok(())
    }

    /// Call it once nothing more is forbidden.
    pub fn finish(&mut self) -> Result<(), Obstacle> {
        let Some((step, callee)) = self.forgiven else { return Ok(()) };
        if self.catches {
            return Err(Obstacle::Opaque { at: self.whereabouts(step), callee });
        }
        for (&(caller, _), callees) in self.callees.iter().filter(|it| !self.all[it.0.0].is_doomed) {
            if callees.iter().any(|&callee| self.all[callee].is_doomed) {
                self.precautions.doomed_methods.insert(self.function(caller).method);
            }
        }
        Ok(())
    }

    fn expand(
        &mut self,
        analyzer: &mut Analyzer,
        call: Step,
        is_doomed: bool,
        shared: &mut FxHashMap<(Value, Context, bool), usize>,
    ) -> Result<(), Obstacle> {
        if !matches!(self.function(call.0)[call.1].op, Op::Call(_)) {
            return Ok(());
        }
        for &context in self.points_to.callees((self.all[call.0].context, call.1)) {
            let (top, new) = (self.top(call), self.all.len());
            let is_shared = is_doomed || self.points_to.contexts[context].is_recursive;
            let frame = if is_shared { *shared.entry((top, context, is_doomed)).or_insert(new) } else { new };
            if frame == new {
                let outline = analyzer.outline(context);
                self.all.push(Frame { context, outline, call: Some(call), is_shared, top: Some(top), is_doomed });
            }
            self.callees.entry(call).or_default().push(frame);
        }
        if MOST_FRAMES.is_passed_by(self.all.len()) { Err(Obstacle::OverBudget) } else { Ok(()) }
    }

    /// The calls that lead to a step, and the step itself.
    pub fn whereabouts(&self, step: Step) -> Whereabouts {
        let steps = std::iter::successors(Some(step), |step| self.all[step.0].call);
        let mut positions: Whereabouts = steps
            .flat_map(|(frame, value)| {
                let function = self.function(frame);
                function.positions(function[value].location).map(|position| (position.method, Some(position.offset)))
            })
            .collect();
        positions.reverse();
        positions
    }

    pub fn slots_read(&self) -> BTreeSet<(Label, Slot)> {
        let places = |&(frame, value): &Step| {
            let [read, _] = touched(self.points_to, self.function(frame), value);
            read.map(|it| it.places(self.points_to, self.all[frame].context)).unwrap_or_default()
        };
        let slot = |place: Place| if let Place::Slot(label, slot) = place { Some((label, slot)) } else { None };
        self.steps.iter().flat_map(places).filter_map(slot).collect()
    }

    pub fn called_methods(&self) -> BTreeSet<MethodId> {
        (1..self.all.len()).map(|frame| self.function(frame).method).collect()
    }

    /// The methods through which the work may come back to its own.
    pub fn cycle(&self, analyzer: &Analyzer) -> BTreeSet<MethodId> {
        let (own, methods) = (self.function(0).method, self.called_methods());
        let component = analyzer.calls.components.iter().find(|it| methods.contains(&own) && it.contains(&own));
        component.into_iter().flatten().copied().filter(|method| methods.contains(method)).collect()
    }
}
