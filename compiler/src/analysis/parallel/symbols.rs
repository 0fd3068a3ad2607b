//! Finds expressions for the values of a piece of work, through its calls and its inner loops.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::expressions::{Expression, Expressions, Form, Interval};
use super::frames::{Frames, Indices, Place, Step, touched};
use crate::analysis::call_graph::targets;
use crate::analysis::points_to::stated;
use crate::ir::{Binary, Block, Condition, Count, Edge, Inductions, Op, Terminator, Value};
use crate::probe::{fired, limit};
use crate::world::{Constant, Kind};

limit!(
    /// A larger value has no expression, like one that is not understood.
    LARGEST_EXPRESSION: u32 = 80, down to 3
);

struct Counter {
    frame: usize,
    count: Count,
    first: Expression,
    limit: Expression,
    /// Entered when the test has failed, and only then.
    exit: Option<Block>,
}

pub struct Symbols<'a, 'b> {
    pub frames: &'b Frames<'a>,
    pub expressions: &'b mut Expressions,
    /// For a loop, the parameters of its header, each with whether it can be computed ahead.
    carried: BTreeMap<Value, bool>,
    /// For a group of calls, loads are taken on trust. Each is listed with its instructions, to be checked later.
    pub loads: Option<BTreeMap<Expression, Vec<Step>>>,
    known: FxHashMap<Step, Option<Expression>>,
    counters: Vec<Counter>,
    counter_of: FxHashMap<(usize, Block), Option<usize>>,
}

impl<'a, 'b> Symbols<'a, 'b> {
    pub fn new(
        frames: &'b Frames<'a>,
        expressions: &'b mut Expressions,
        carried: Option<BTreeMap<Value, bool>>,
    ) -> Self {
        let (loads, carried) = (carried.is_none().then(BTreeMap::new), carried.unwrap_or_default());
        let (known, counters, counter_of) = Default::default();
        Symbols { frames, expressions, carried, loads, known, counters, counter_of }
    }

    pub fn of(&mut self, step: Step) -> Option<Expression> {
        if let Some(&known) = self.known.get(&step) {
            return known;
        }
        // What depends on itself has no expression.
        self.known.insert(step, None);
        // `assumptions` relies on a test having an expression whenever its operands do.
        let is_test = matches!(self.frames.function(step.0)[step.1].op, Op::Compare(_) | Op::InstanceOf(_));
        let found = self.derive(step).filter(|&it| is_test || LARGEST_EXPRESSION.allows(self.expressions[it].size));
        self.known.insert(step, found);
        found
    }

    /// An expression for the one value that something has in a block of its frame.
    pub fn exact(&mut self, step: Step, block: Block) -> Option<Expression> {
        let expression = self.of(step)?;
        self.settle(expression, step.0, block).filter(|&it| !self.expressions[it].is_vague)
    }

    pub fn block_of(&self, (frame, value): Step) -> Block {
        self.frames.all[frame].outline.defining[value].expect("the value is in a block")
    }

    /// Whether a value of the work's own function comes from before it, or from an earlier iteration.
    pub fn is_given(&self, value: Value) -> bool {
        !self.is_in_region(value) || self.carried.contains_key(&value)
    }

    pub fn is_in_region(&self, value: Value) -> bool {
        match self.frames.function(0)[value].op {
            Op::Parameter => self.frames.region.blocks.contains(self.block_of((0, value))),
            _ => self.frames.region.instructions.iter().any(|it| it.1 == value),
        }
    }

    fn derive(&mut self, step @ (frame, value): Step) -> Option<Expression> {
        let (function, world) = (self.frames.function(frame), self.frames.points_to.world());
        let instruction = &function[value];
        let form = match instruction.op {
            Op::Constant(constant) => Form::Constant(constant),
            _ if frame == 0 && !self.is_in_region(value) => Form::Input(value, instruction.kind?),
            Op::Parameter if frame == 0 && self.carried.contains_key(&value) => {
                self.carried[&value].then_some(Form::Carried(value))?
            }
            Op::Parameter => return self.parameter(step),
            Op::Cast(_) => return self.of((frame, instruction.arguments[0])),
            Op::LoadField(_) | Op::LoadElement(_) | Op::LoadStatic(_) => return self.load(step),
            Op::Call(_) => return self.of(returned(self.frames, step)?),
            Op::ThreadState => return None,
            ref op if op.is_pure(world) => return self.apply(step),
            _ => return None,
        };
        Some(self.expressions.add(form))
    }

    fn apply(&mut self, (frame, value): Step) -> Option<Expression> {
        let instruction = &self.frames.function(frame)[value];
        let operands: Vec<Expression> =
            instruction.arguments.iter().map(|&it| self.of((frame, it))).collect::<Option<_>>()?;
        Some(self.expressions.apply(instruction.op.clone(), instruction.kind?, &operands))
    }

    fn load(&mut self, step @ (frame, value): Step) -> Option<Expression> {
        let (points_to, function) = (self.frames.points_to, self.frames.function(frame));
        let places = touched(points_to, function, value)[0]?.places(points_to, self.frames.all[frame].context);
        let is_unseen = |place: &Place| match *place {
            Place::Slot(label, _) => points_to.has_escaped(label),
            Place::Static(field) => !points_to.is_tame(field),
        };
        if points_to.program.starts_threads() && places.iter().any(is_unseen)
            || self.loads.is_none()
                && places.iter().any(|place| self.frames.may_write.contains(place) && !is_unseen(place))
        {
            return None;
        }
        let load = self.apply(step).filter(|&it| !self.expressions[it].is_vague);
        if load.is_none()
            && matches!(function[value].op, Op::LoadElement(_))
            && function[value].kind == Some(Kind::Reference)
        {
            let array = self.of((frame, function[value].arguments[0]))?;
            let is_fixed = !self.expressions[array].varies && !self.expressions[array].is_vague && self.loads.is_none();
            return is_fixed.then(|| self.expressions.add(Form::AnyElement(array)));
        }
        self.loads.as_mut().zip(load).into_iter().for_each(|(loads, load)| loads.entry(load).or_default().push(step));
        load
    }

    fn parameter(&mut self, step @ (frame, value): Step) -> Option<Expression> {
        let (function, data, block) = (self.frames.function(frame), &self.frames.all[frame], self.block_of(step));
        let position = function[block].parameters.iter().position(|&it| it == value)?;
        if block == function.entry {
            let (caller, call) = data.call.filter(|_| !data.is_shared)?;
            return self.of((caller, self.frames.function(caller)[call].arguments[position]));
        }
        if data.outline.cfg.is_reentered(block) {
            return self.induction(step, block, position);
        }
        let sources: BTreeSet<Block> = data.outline.cfg.predecessors(block).iter().copied().collect();
        let edges =
            sources.iter().flat_map(|&from| function[from].terminator.edges().into_iter().map(move |it| (from, it)));
        let arm = |(from, edge): (Block, &Edge)| Some((from, self.of((frame, edge.arguments[position]))?));
        let found = match edges.filter(|it| it.1.target == block).map(arm).collect::<Option<Vec<_>>>()?[..] {
            [(_, first), ref others @ ..] if others.iter().all(|other| other.1 == first) => first,
            [first, second] => self.choice(step, block, [first, second])?,
            _ => return None,
        };
        (!self.expressions[found].is_vague).then_some(found)
    }

    /// A number that depends on which way a branch went. Each arm has the block that it comes from.
    fn choice(&mut self, (frame, value): Step, block: Block, arms: [(Block, Expression); 2]) -> Option<Expression> {
        let (function, cfg) = (self.frames.function(frame), &self.frames.all[frame].outline.cfg);
        let (above, kind) =
            (cfg.immediate_dominator(block)?, function[value].kind.filter(|&it| it != Kind::Reference)?);
        let Terminator::Branch { condition, then, otherwise } = &function[above].terminator else { return None };
        let leads = |way: &Edge, from: Block| match way.target == block {
            true => from == above,
            false => cfg.predecessors(way.target) == [above] && cfg.dominates(way.target, from),
        };
        let mut orders = [arms, [arms[1], arms[0]]].into_iter();
        let [first, second] = orders.find(|arms| leads(then, arms[0].0) && leads(otherwise, arms[1].0))?;
        let condition = self.of((frame, *condition))?;
        fired!("conditional value");
        Some(self.expressions.apply(Op::Select, kind, &[condition, first.1, second.1]))
    }

    fn initial(&mut self, frame: usize, header: Block, position: usize) -> Option<Expression> {
        let (function, cfg) = (self.frames.function(frame), &self.frames.all[frame].outline.cfg);
        let entries = cfg.predecessors(header).iter().filter(|&&from| !cfg.dominates(header, from));
        let mut edges =
            entries.flat_map(|&from| function[from].terminator.edges()).filter(|edge| edge.target == header);
        let first = edges.next()?.arguments[position];
        edges.all(|edge| edge.arguments[position] == first).then(|| self.of((frame, first)))?
    }

    /// A parameter that moves in step with its loop's counter is given in terms of that.
    fn induction(&mut self, (frame, value): Step, header: Block, position: usize) -> Option<Expression> {
        let number = self.counter(frame, header)?;
        let (counter, Counter { count, first, .. }) =
            (self.expressions.add(Form::Counter(number)), &self.counters[number]);
        if count.counter == value {
            return Some(counter);
        }
        let (first, direction) = (*first, Some(count.step).filter(|step| step.abs() == 1)?);
        let step = *self.inductions(frame, header)?.0.steps.get(&value)?;
        let (step, start) = (self.step(frame, header, step)?, self.initial(frame, header, position)?);
        let (from, to) = if direction > 0 { (first, counter) } else { (counter, first) };
        let laps = self.expressions.binary(Binary::Subtract, Kind::Int, to, from);
        let distance = self.expressions.binary(Binary::Multiply, Kind::Int, laps, step);
        Some(self.expressions.binary(Binary::Add, Kind::Int, start, distance))
    }

    /// A step that the loop itself works out may fail, or be left out. No lap is completed then, so the parameter
    /// keeps its first value, and must still have an expression.
    fn step(&mut self, frame: usize, header: Block, value: Value) -> Option<Expression> {
        let step = self.of((frame, value))?;
        let is_in_loop = self.frames.all[frame].outline.cfg.dominates(header, self.block_of((frame, value)));
        if !is_in_loop || self.expressions.constant(step).is_some() {
            return Some(step);
        }
        fired!("step that may fail");
        (!self.expressions[step].is_vague).then(|| self.expressions.add(Form::OrZero(step)))
    }

    /// A limit that is loaded anew in each lap counts as invariant here. Its expression shows whether it is.
    fn inductions(&self, frame: usize, header: Block) -> Option<(Inductions, Option<Count>)> {
        let (function, outline) = (self.frames.function(frame), &self.frames.all[frame].outline);
        let around = outline.loops.innermost(header).filter(|it| it.header == header && !outline.loops.irreducible)?;
        let mut varying: Vec<Value> = around.blocks.iter().flat_map(|&it| &function[it].parameters).copied().collect();
        for &value in around.blocks.iter().flat_map(|&block| &function[block].instructions) {
            varying.extend(function[value].arguments.iter().any(|it| varying.contains(it)).then_some(value));
        }
        let is_invariant = |value: Value| !varying.contains(&value);
        let inductions = Inductions::new(function, around, &is_invariant);
        let count = inductions.count(function, &outline.cfg, around, &is_invariant);
        Some((inductions, count))
    }

    fn counter(&mut self, frame: usize, header: Block) -> Option<usize> {
        if let Some(&known) = self.counter_of.get(&(frame, header)) {
            return known;
        }
        self.counter_of.insert((frame, header), None);
        let (function, outline) = (self.frames.function(frame), &self.frames.all[frame].outline);
        let count = self.inductions(frame, header)?.1?;
        let position = function[header].parameters.iter().position(|&it| it == count.counter)?;
        let test = &function[*outline.cfg.predecessors(count.passed).first()?].terminator;
        // A test for inequality is passed beyond the limit too.
        let comparison = &function[test.operand()?].op;
        if matches!(comparison, Op::Compare(Condition::Equal | Condition::NotEqual)) {
            return None;
        }
        let exit = test.edges().iter().map(|edge| edge.target).find(|&it| it != count.passed);
        let exit = exit.filter(|&it| {
            outline.cfg.predecessors(it).len() == 1 && outline.cfg.predecessors(count.passed) == [header]
        });
        let (first, limit) = (self.initial(frame, header, position)?, self.of((frame, count.limit))?);
        self.counters.push(Counter { frame, count, first, limit, exit });
        self.counter_of.insert((frame, header), Some(self.counters.len() - 1));
        Some(self.counters.len() - 1)
    }

    /// Whether control is past a block of an outer frame when it is in a block of this one.
    fn is_past(&self, (outer, passed): (usize, Block), mut frame: usize, mut block: Block) -> bool {
        while frame != outer {
            let Some(call) = self.frames.all[frame].call else { return false };
            (frame, block) = (call.0, self.block_of(call));
        }
        self.frames.all[outer].outline.cfg.dominates(passed, block)
    }

    /// Keeps the counters whose tests hold in the block, and gives those whose loops have ended their last values.
    fn settle(&mut self, expression: Expression, frame: usize, block: Block) -> Option<Expression> {
        match self.expressions[expression].form.clone() {
            Form::Counter(number) => {
                let Counter { frame: home, ref count, first, limit, exit } = self.counters[number];
                if self.is_past((home, count.passed), frame, block) {
                    return Some(expression);
                }
                let is_simple = count.step == 1 && count.condition == Condition::Less;
                (is_simple && self.is_past((home, exit?), frame, block)).then_some(())?;
                let last = self.expressions.binary(Binary::Maximum, Kind::Int, first, limit);
                self.settle(last, frame, block)
            }
            Form::Apply(op, kind, operands) if self.expressions[expression].is_vague => {
                let operands: Vec<_> =
                    operands.iter().map(|&it| self.settle(it, frame, block)).collect::<Option<_>>()?;
                Some(self.expressions.apply(op, kind, &operands))
            }
            _ => Some(expression),
        }
    }

    /// The elements that an instruction may touch, or `None` for any. The ends are made of the index, and of the first
    /// values and limits of loops whose tests have run, so they have values if the instruction is reached.
    pub fn range(&mut self, step @ (frame, _): Step, indices: Indices) -> Option<Interval> {
        let block = self.block_of(step);
        let mut of_value = |value: Value| self.of((frame, value)).and_then(|it| self.interval(it, frame, block));
        match indices {
            Indices::All => None,
            Indices::One(index) => of_value(index),
            Indices::Span { first, count } => {
                let (first, count) = (of_value(first)?, of_value(count)?);
                let (end, one) =
                    (self.expressions.binary(Binary::Add, Kind::Long, first.1, count.1), self.expressions.long(1));
                Some((first.0, self.expressions.binary(Binary::Subtract, Kind::Long, end, one)))
            }
        }
    }

    fn interval(&mut self, expression: Expression, frame: usize, block: Block) -> Option<Interval> {
        let expression = self.settle(expression, frame, block)?;
        match self.expressions[expression].form.clone() {
            _ if !self.expressions[expression].is_vague => Some(self.expressions.point(expression)),
            Form::Counter(number) => {
                let Counter { count: Count { condition, step, .. }, first, limit, .. } = self.counters[number];
                let (first, limit) = (self.interval(first, frame, block)?, self.interval(limit, frame, block)?);
                let mut plus = |end, amount: i64| {
                    let amount = self.expressions.long(amount);
                    self.expressions.binary(Binary::Add, Kind::Long, end, amount)
                };
                let strictness = step.signum() * i64::from(matches!(condition, Condition::Less | Condition::Greater));
                let last = plus(if step > 0 { limit.1 } else { limit.0 }, -strictness);
                let beyond = plus(last, step);
                Some(
                    self.expressions
                        .unless_wrapped(if step > 0 { (first.0, last) } else { (last, first.1) }, (beyond, beyond)),
                )
            }
            Form::Apply(Op::Binary(mut binary), Kind::Int, mut operands) => {
                if let (Binary::ShiftLeft, Some(Constant::Int(count))) =
                    (binary, self.expressions.constant(operands[1]))
                {
                    (binary, operands[1]) = (Binary::Multiply, self.expressions.int(1 << (count & 31)));
                }
                let (a, b) = (self.interval(operands[0], frame, block)?, self.interval(operands[1], frame, block)?);
                self.expressions.combine(binary, a, b)
            }
            _ => None,
        }
    }
}

/// What a call gives, if it has one callee, and that returns in one place.
pub fn returned(frames: &Frames, call: Step) -> Option<Step> {
    let &[callee] = &frames.callees.get(&call)?[..] else { return None };
    let (function, data) = (frames.function(callee), &frames.all[callee]);
    let is_known = frames.points_to.call((frames.all[call.0].context, call.1))?.skipped.is_none() && !data.is_shared;
    let is_sole =
        targets(&frames.function(call.0)[call.1].op).all(|target| stated(frames.points_to.world(), target).is_none());
    let mut results = data.outline.cfg.order.iter().filter_map(|&block| match function[block].terminator {
        Terminator::Return(value) => value,
        _ => None,
    });
    results.next().filter(|_| is_known && is_sole && results.next().is_none()).map(|value| (callee, value))
}
