//! Reads fields before a merge instead of after it, when some of the merged objects are new and others not.
//!
//! `Optional.empty()` meets a new `Optional`, a cached box a new one, a constant `ZERO` the sum of a loop.
//! If only fixed fields are read from the merged reference, it is replaced by the values of those fields, and
//! scalar replacement can remove the new objects. Any use that could tell identity rules the merge out, so
//! cached boxes keep theirs.

use std::collections::{BTreeMap, BTreeSet};

use cranelift_entity::SecondaryMap;

use crate::ir::{Binary, Block, Cfg, Edge, Function, Loops, Op, Replacements, Terminator, Unary, Value};
use crate::opt::Context;
use crate::world::{Constant, FieldId, Kind, Storage};

/// The most fields read from one merged reference.
const FIELD_LIMIT: usize = 8;

/// An instruction that takes a value, or `None` for a `return`, and the argument's position.
type Use = (Option<Value>, usize);

/// Block parameters that are passed to one another.
type Web = Vec<Value>;

struct Forwarder<'a> {
    context: Context<'a>,
    function: &'a Function,
    cfg: Cfg,
    loops: Loops,
    defining: SecondaryMap<Value, Option<Block>>,
    uses: SecondaryMap<Value, Vec<Use>>,
    /// The parameters that each value is passed to, with the block that passes it.
    passed: SecondaryMap<Value, Vec<(Value, Block)>>,
    sources: SecondaryMap<Value, Vec<Value>>,
    stores: Vec<(FieldId, Value)>,
}

/// Tells whether it changed the function. Only the merges of `allocations` are looked at.
pub fn forward_fields(context: Context, function: &mut Function, allocations: &BTreeSet<Value>) -> bool {
    let forwarder = Forwarder::new(context, function);
    let (mut seen, mut plans) = (BTreeSet::new(), Vec::new());
    for &(parameter, _) in allocations.iter().flat_map(|&allocation| &forwarder.passed[allocation]) {
        if !seen.contains(&parameter) {
            let web = forwarder.web(parameter);
            seen.extend(web.iter().copied());
            plans.extend(forwarder.loads(&web).map(|loads| (web, loads)));
        }
    }
    let Forwarder { defining, .. } = forwarder;
    let mut replacements = Replacements::default();
    for (web, loads) in &plans {
        split(context, function, &defining, web, loads, &mut replacements);
    }
    function.blocks.values_mut().for_each(|block| block.instructions.retain(|&it| !replacements.contains(it)));
    replacements.apply(function);
    !plans.is_empty()
}

impl<'a> Forwarder<'a> {
    fn new(context: Context<'a>, function: &'a Function) -> Self {
        let cfg = Cfg::new(function);
        let (loops, defining) = (Loops::new(&cfg), function.defining_blocks(&cfg.order));
        let (mut uses, mut passed, mut sources): (
            SecondaryMap<_, Vec<_>>,
            SecondaryMap<_, Vec<_>>,
            SecondaryMap<_, Vec<_>>,
        ) = Default::default();
        let mut stores = Vec::new();
        let is_reference = |value: Value| function[value].kind == Some(Kind::Reference);
        for &block in &cfg.order {
            for &user in &function[block].instructions {
                for (position, &argument) in
                    function[user].arguments.iter().enumerate().filter(|it| is_reference(*it.1))
                {
                    uses[argument].push((Some(user), position));
                }
                if let Op::StoreField(field) = function[user].op {
                    stores.push((field, user));
                }
            }
            let terminator = &function[block].terminator;
            terminator.operand().into_iter().for_each(|value| uses[value].push((None, 0)));
            for edge in terminator.edges() {
                for (&parameter, &argument) in function[edge.target].parameters.iter().zip(&edge.arguments) {
                    if is_reference(argument) {
                        passed[argument].push((parameter, block));
                        sources[parameter].push(argument);
                    }
                }
            }
        }
        Forwarder { context, function, cfg, loops, defining, uses, passed, sources, stores }
    }

    fn web(&self, start: Value) -> Web {
        let (mut web, mut waiting) = (Web::default(), vec![start]);
        while let Some(parameter) = waiting.pop() {
            if !web.contains(&parameter) {
                web.push(parameter);
                waiting.extend(self.passed[parameter].iter().map(|it| it.0));
                waiting.extend(self.sources[parameter].iter().filter(|&&it| !self.sources[it].is_empty()));
            }
        }
        web
    }

    /// The loads from the web by field, if it has no other use than those and tests against null or a constant.
    fn loads(&self, web: &Web) -> Option<BTreeMap<FieldId, Vec<Value>>> {
        let function = self.function;
        let mut loads: BTreeMap<FieldId, Vec<Value>> = BTreeMap::new();
        for &parameter in web {
            if function.is_handler(self.defining[parameter]?) {
                return None;
            }
            for &(user, position) in &self.uses[parameter] {
                let instruction = &function[user?];
                let is_plain = |it: Constant| it.object().is_none_or(|it| self.context.world[it].mirror_of.is_none());
                match instruction.op {
                    Op::LoadField(field) if self.is_settled(field) => loads.entry(field).or_default().push(user?),
                    Op::Compare(_) if function.constant(instruction.arguments[1 - position]).is_some_and(is_plain) => {}
                    Op::NullCheck => {}
                    _ => return None,
                }
            }
        }
        (loads.len() <= FIELD_LIMIT).then_some(loads)
    }

    /// Whether the field has its last value in any object by the time that the object reaches a merge.
    fn is_settled(&self, field: FieldId) -> bool {
        let mut stores = self.stores.iter().filter(|it| it.0 == field);
        self.context.writes.is_immutable(self.context.world, field) && stores.all(|&(_, store)| self.initializes(store))
    }

    /// Whether a store goes into a new object before anything else can see that object.
    fn initializes(&self, store: Value) -> bool {
        let (function, object) = (self.function, self.function[store].arguments[0]);
        let (Op::New(..), Some(block), Some(home)) =
            (&function[object].op, self.defining[store], self.defining[object])
        else {
            return false;
        };
        let index = |value: Value| function[block].instructions.iter().position(|&it| it == value);
        let is_later = |&(user, position): &Use| match user.zip(user.and_then(|user| self.defining[user])) {
            Some((user, _)) if position == 0 && matches!(function[user].op, Op::StoreField(_) | Op::Fence(_)) => true,
            Some((user, other)) if other == block => index(user) > index(store),
            Some((_, other)) => self.cfg.rank(other) > self.cfg.rank(block),
            None => true,
        };
        !self.loops.irreducible
            && self.loops.index_of(block) == self.loops.index_of(home)
            && self.uses[object].iter().all(is_later)
            && self.passed[object].iter().all(|&(_, from)| self.cfg.rank(from) >= self.cfg.rank(block))
    }
}

fn split(
    context: Context,
    function: &mut Function,
    defining: &SecondaryMap<Value, Option<Block>>,
    web: &Web,
    loads: &BTreeMap<FieldId, Vec<Value>>,
    replacements: &mut Replacements,
) {
    let mut fields_of: BTreeMap<Value, Vec<Value>> = BTreeMap::new();
    let mut positions: BTreeMap<Block, Vec<usize>> = BTreeMap::new();
    for (&parameter, block) in web.iter().filter_map(|it| Some((it, defining[*it]?))) {
        positions.entry(block).or_default().extend(function[block].parameters.iter().position(|&it| it == parameter));
        let twin = |&field: &FieldId| function.add_parameter(block, context.world[field].storage.kind());
        fields_of.insert(parameter, loads.keys().map(twin).collect());
    }
    for (index, &load) in loads.values().enumerate().flat_map(|(index, all)| all.iter().map(move |it| (index, it))) {
        replacements.insert(load, fields_of[&function[load].arguments[0]][index]);
    }
    // What is left of the reference is only tested, so any object that is not null can stand for a new one.
    let stand_in = function.add_constant(context.world[context.world.known.object].mirror.into());
    for from in function.reverse_postorder() {
        let targets: Vec<Block> = function[from].terminator.edges().iter().map(|edge| edge.target).collect();
        for (position, indices) in targets.iter().enumerate().filter_map(|(at, it)| Some((at, positions.get(it)?))) {
            let mut block = function.split_edge(from, position);
            let Terminator::Jump(mut edge) = std::mem::take(&mut function[block].terminator) else { continue };
            for &index in indices {
                let input = edge.arguments[index];
                match fields_of.get(&input) {
                    Some(values) => edge.arguments.extend(values.iter().copied()),
                    None => {
                        edge.arguments.extend(loads.keys().map(|&it| read(context, function, &mut block, input, it)))
                    }
                }
                if let Op::New(..) = function[input].op {
                    edge.arguments[index] = stand_in;
                }
            }
            function[block].terminator = Terminator::Jump(edge);
        }
    }
}

/// The field, or zero if the object is null or of another class, in which case nothing uses it.
fn read(context: Context, function: &mut Function, block: &mut Block, object: Value, field: FieldId) -> Value {
    if let Some(value) = cached_box_value(context, function, *block, object, field) {
        return value;
    }
    let (kind, at) = (context.world[field].storage.kind(), function[object].location);
    let (present, after) = (function.add_block(), function.add_block());
    let condition = function.append(*block, Op::InstanceOf(context.world[field].class), &[object], Some(Kind::Int), at);
    let otherwise = Edge { target: after, arguments: [function.add_constant(Constant::zero(kind))][..].into() };
    function[*block].terminator = Terminator::Branch { condition, then: present.into(), otherwise };
    let loaded = function.append(present, Op::LoadField(field), &[object], Some(kind), at);
    function[present].terminator = Terminator::jump(after, &[loaded]);
    *block = after;
    function.add_parameter(after, kind)
}

/// The value of a box that `valueOf` takes from its cache follows from the index.
fn cached_box_value(
    context: Context,
    function: &mut Function,
    block: Block,
    object: Value,
    field: FieldId,
) -> Option<Value> {
    let (world, at) = (context.world, function[object].location);
    let method = &world[function.locations[at].method];
    let lowest = match &*world[method.class].name {
        "java/lang/Integer" | "java/lang/Long" | "java/lang/Short" => -128,
        "java/lang/Character" => 0,
        _ => return None,
    };
    let is_lookup = function[object].op == Op::LoadElement(Storage::Reference) && &*method.name == "valueOf";
    if !is_lookup || world[field].class != method.class {
        return None;
    }
    let arguments = [function[object].arguments[1], function.add_constant(Constant::Int(lowest))];
    let value = function.append(block, Op::Binary(Binary::Add), &arguments, Some(Kind::Int), at);
    Some(match world[field].storage {
        Storage::Long => function.append(block, Op::Unary(Unary::Convert), &[value], Some(Kind::Long), at),
        _ => value,
    })
}
