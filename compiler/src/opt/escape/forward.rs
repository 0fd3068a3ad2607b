//! Reads fields before a merge instead of after it, when some of the merged objects are new and others not.
//!
//! `Optional.empty()` meets a new `Optional`, a cached box a new one, a constant `ZERO` the sum of a loop.
//! If only fixed fields are read from the merged reference, it is replaced by the values of those fields, and
//! scalar replacement can remove the new objects. Any use that could tell identity rules the merge out, so
//! cached boxes keep theirs.
//!
//! It is sound because such a field cannot change between the merge and the load. Other functions store to it only in
//! objects that they are making, and none of those runs, with an object that this one holds, while this one waits.
//! The stores of this function itself are checked one by one. A merge that is over the limit stays as it is.

use std::collections::{BTreeMap, BTreeSet};

use cranelift_entity::SecondaryMap;

use crate::ir::{Binary, Block, Cfg, Edge, Function, Op, Replacements, Terminator, Unary, Value};
use crate::opt::Context;
use crate::probe::{fired, limit};
use crate::world::{Constant, FieldId, Kind, Storage};

// The most fields read from one merged reference.
limit!(FIELD_LIMIT: usize = 8, down to 0);

/// An instruction that takes a value, or `None` for a `return`, and the argument's position.
type Use = (Option<Value>, usize);

/// Block parameters that are passed to one another.
type Web = Vec<Value>;

struct Forwarder<'a> {
    context: Context<'a>,
    function: &'a Function,
    cfg: Cfg,
    defining: SecondaryMap<Value, Option<Block>>,
    uses: SecondaryMap<Value, Vec<Use>>,
    /// The parameters that each value is passed to, with the block of that parameter.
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
        let defining = function.defining_blocks(&cfg.order);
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
                        passed[argument].push((parameter, edge.target));
                        sources[parameter].push(argument);
                    }
                }
            }
        }
        Forwarder { context, function, cfg, defining, uses, passed, sources, stores }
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
        FIELD_LIMIT.allows(loads.len()).then_some(loads)
    }

    /// Whether the field has its last value in any object by the time that the object reaches a merge.
    fn is_settled(&self, field: FieldId) -> bool {
        let mut stores = self.stores.iter().filter(|it| it.0 == field);
        self.context.writes.is_immutable(self.context.world, field) && stores.all(|&(_, store)| self.initializes(store))
    }

    /// Whether a store goes into a new object before anything else can see that object: no path leads from another
    /// use of it to the store, unless through the allocation, after which the value is another object.
    fn initializes(&self, store: Value) -> bool {
        let (function, object) = (self.function, self.function[store].arguments[0]);
        let (Op::New(..), Some(block), Some(home)) =
            (&function[object].op, self.defining[store], self.defining[object])
        else {
            return false;
        };
        let reaching = self.cfg.blocks_reaching([block], |other| other != home);
        let leads_to_store = |start: Block| start != home && reaching.contains(start);
        let goes_on_to_store =
            |from: Block| function[from].terminator.edges().iter().any(|it| leads_to_store(it.target));
        let position = |value: Value| function[block].instructions.iter().position(|&it| it == value);
        let comes_first = |&(user, argument): &Use| {
            let Some((user, from)) = user.and_then(|user| Some((user, self.defining[user]?))) else { return false };
            let shows_nothing = argument == 0 && matches!(function[user].op, Op::StoreField(_) | Op::Fence(_));
            // A call that throws leaves by the edge of its `Try`, which is in the block before its own.
            let catch = self.cfg.predecessors(from).iter().find_map(|&before| match &function[before].terminator {
                Terminator::Try { guarded, catch, .. } if *guarded == user => Some(catch.target),
                _ => None,
            });
            !shows_nothing
                && (from == block && position(user) < position(store)
                    || goes_on_to_store(from)
                    || catch.is_some_and(leads_to_store))
        };
        !self.uses[object].iter().any(comes_first)
            && !self.passed[object].iter().any(|&(_, target)| leads_to_store(target))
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
    fired!("merge split");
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
    let otherwise = Edge::new(after, [function.add_constant(Constant::zero(kind))][..].into());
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
    let lowest = method.effects.boxes_cached_from?;
    if function[object].op != Op::LoadElement(Storage::Reference) || world[field].class != method.class {
        return None;
    }
    fired!("cached box");
    let arguments = [function[object].arguments[1], function.add_constant(Constant::Int(lowest))];
    let value = function.append(block, Op::Binary(Binary::Add), &arguments, Some(Kind::Int), at);
    Some(match world[field].storage {
        Storage::Long => function.append(block, Op::Unary(Unary::Convert), &[value], Some(Kind::Long), at),
        _ => value,
    })
}
