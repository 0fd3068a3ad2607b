//! Evaluates one method over facts.

use std::rc::Rc;

use anyhow::Result;
use captive_abi::calls::ALLOW_CALLBACKS;
use cranelift_entity::{EntitySet, SecondaryMap};
use smallvec::SmallVec;

use super::fact::References;
use super::{Fact, Flow, Task};
use crate::frontend::reflection::Site;
use crate::ir::*;
use crate::world::{ClassId, Constant, FieldId, MethodId, ObjectId, Storage};

pub struct Evaluation {
    /// `Never` for an instruction that does not complete.
    pub facts: SecondaryMap<Value, Fact>,
    pub entered: EntitySet<Block>,
    /// Checks that always pass, and calls that were answered at build time.
    pub redundant: EntitySet<Value>,
}

/// What an instruction gives, and whether it can be left out.
struct Outcome {
    fact: Fact,
    redundant: bool,
}

impl From<Fact> for Outcome {
    fn from(fact: Fact) -> Self {
        Outcome { fact, redundant: false }
    }
}

/// `passes` is `None` when it depends on the run.
fn check(passes: Option<bool>) -> Outcome {
    Outcome {
        fact: if passes == Some(false) { Fact::Never } else { Fact::AnyPrimitive },
        redundant: passes == Some(true),
    }
}

impl Evaluation {
    /// The edges that control can take from a block whose instructions all complete.
    pub fn taken<'a>(&self, terminator: &'a Terminator) -> SmallVec<[&'a Edge; 2]> {
        let only = match (terminator, terminator.operand().and_then(|value| self.facts[value].as_constant())) {
            (Terminator::Branch { otherwise, .. }, Some(Constant::Int(0))) => otherwise,
            (Terminator::Branch { then, .. }, Some(Constant::Int(_))) => then,
            (Terminator::Switch { cases, default, .. }, Some(Constant::Int(key))) => {
                cases.iter().find(|(case, _)| *case == key).map_or(default, |(_, edge)| edge)
            }
            _ => return terminator.edges(),
        };
        [only].into_iter().collect()
    }
}

impl Flow {
    pub(super) fn evaluate(&mut self, method: MethodId) -> Result<Evaluation> {
        let function = self.frontend.function(method)?;
        let state = self.state(method);
        let order: Rc<[Block]> = state.order.get_or_insert_with(|| function.reverse_postorder().into()).clone();
        let mut evaluation =
            Evaluation { facts: SecondaryMap::new(), entered: EntitySet::new(), redundant: EntitySet::new() };
        evaluation.facts.resize(function.values.len());
        for (&parameter, fact) in function.parameters().iter().zip(&state.parameters) {
            evaluation.facts[parameter] = fact.clone();
        }
        if state.parameters.contains(&Fact::Never) {
            return Ok(evaluation);
        }
        evaluation.entered.insert(function.entry);
        let mut again = true;
        while std::mem::take(&mut again) {
            let mut visited = EntitySet::new();
            for &block in order.iter() {
                visited.insert(block);
                if evaluation.entered.contains(block) && self.evaluate_block(&function, block, &mut evaluation)? {
                    again |= self.leave_block(&function, block, &mut evaluation, &visited)?;
                }
            }
        }
        Ok(evaluation)
    }

    /// Returns whether control reaches the terminator.
    fn evaluate_block(&mut self, function: &Function, block: Block, evaluation: &mut Evaluation) -> Result<bool> {
        for &value in &function[block].instructions {
            let Outcome { fact, redundant } = self.evaluate_value(function, value, evaluation)?;
            if redundant {
                evaluation.redundant.insert(value);
            } else {
                evaluation.redundant.remove(value);
            }
            let completes = fact != Fact::Never;
            evaluation.facts[value] = fact;
            if !completes {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Returns whether a block already visited has learnt something.
    fn leave_block(
        &mut self,
        function: &Function,
        block: Block,
        evaluation: &mut Evaluation,
        visited: &EntitySet<Block>,
    ) -> Result<bool> {
        let terminator = &function[block].terminator;
        if let Terminator::Return(value) = terminator {
            self.add_result(function.method, value.map_or(&Fact::AnyPrimitive, |value| &evaluation.facts[value]))?;
        }
        let mut again = false;
        let mut edges = evaluation.taken(terminator);
        if let &Terminator::Try { guarded, .. } = terminator {
            // The handler is dead if the check passes, and the check's operands are all known by now.
            let is_check = !matches!(function[guarded].op, Op::Call(_));
            if is_check && self.evaluate_value(function, guarded, evaluation)?.redundant {
                edges.pop();
            }
        }
        for edge in edges {
            let mut grew = evaluation.entered.insert(edge.target);
            for (&parameter, &argument) in function[edge.target].parameters.iter().zip(&edge.arguments) {
                let joined = evaluation.facts[parameter].join(&evaluation.facts[argument], &self.frontend.world);
                grew |= joined != evaluation.facts[parameter];
                evaluation.facts[parameter] = joined;
            }
            again |= grew && visited.contains(edge.target);
        }
        Ok(again)
    }

    fn evaluate_value(&mut self, function: &Function, value: Value, evaluation: &Evaluation) -> Result<Outcome> {
        let arguments: SmallVec<[&Fact; 4]> =
            function[value].arguments.iter().map(|&it| &evaluation.facts[it]).collect();
        let arguments = &arguments[..];
        let (instruction, task) = (&function[value], Task::Method(function.method));
        let world = &self.frontend.world;
        let constants: SmallVec<[Option<Constant>; 4]> = arguments.iter().map(|fact| fact.as_constant()).collect();
        let first = arguments.first().and_then(|fact| fact.references());
        let unknown = || Fact::unknown(world, instruction.kind);
        Ok(match &instruction.op {
            &Op::Constant(constant) => {
                if world[world[function.method].class].origin == crate::world::Origin::User {
                    self.observe_user_constant(constant)?;
                }
                self.reached_constant(constant)?.into()
            }
            Op::Compare(condition) if first.is_some() => match same_object(arguments[0], arguments[1]) {
                Some(same) => Fact::Primitive((same == (*condition == Condition::Equal)).into()).into(),
                None => Fact::AnyPrimitive.into(),
            },
            op @ (Op::Unary(_) | Op::Binary(_) | Op::Compare(_) | Op::ThreeWay { .. }) => {
                let known: Option<SmallVec<[Constant; 4]>> = constants.iter().copied().collect();
                let folded = known.and_then(|known| fold::fold(op, &known, instruction.kind));
                folded.map_or(Fact::AnyPrimitive, Fact::Primitive).into()
            }
            Op::NullCheck if constants[0] == Some(Constant::Null) => check(Some(false)),
            Op::NullCheck => check(first.filter(|it| !it.nullable).map(|_| true)),
            Op::BoundsCheck => {
                check(constants[0].zip(constants[1]).and_then(|(a, b)| fold::compare(Condition::Below, a, b)))
            }
            Op::ZeroCheck => check(constants[0].and_then(Constant::bits).map(|bits| bits != 0)),
            Op::SizeCheck => {
                check(constants[0].and_then(|it| fold::compare(Condition::GreaterOrEqual, it, Constant::Int(0))))
            }
            Op::StoreCheck => {
                let fits = |(arrays, stored): (&References, &References)| {
                    let is_exact = matches!(arrays.classes, Classes::Among(_));
                    let accepts =
                        |&array: &ClassId| world[array].component().is_some_and(|it| stored.all_below(it, world));
                    stored.bounds().is_empty() || is_exact && arrays.bounds().iter().all(accepts)
                };
                check(first.zip(arguments[1].references()).is_some_and(fits).then_some(true))
            }
            &Op::Cast(class) => {
                let redundant = first.is_some_and(|it| it.all_below(class, world));
                Outcome { fact: self.instances_among(arguments[0], class, task), redundant }
            }
            &Op::InstanceOf(class) if first.is_some_and(|it| !it.nullable && it.all_below(class, world)) => {
                Fact::Primitive(true.into()).into()
            }
            &Op::InstanceOf(class) => match self.instances_among(&arguments[0].non_null(), class, task) {
                Fact::Never => Fact::Primitive(false.into()).into(),
                _ => Fact::AnyPrimitive.into(),
            },
            &Op::InitCheck(class) if self.frontend.own_checks.contains(function.method, value) => {
                check(self.frontend.initialization.is_done(class).then_some(true))
            }
            &Op::InitCheck(class) => check(self.initialize(class)?.then_some(true)),
            Op::ClassOf => self.classes_of(first)?.into(),
            Op::ArrayLength => {
                let length = |&array: &ObjectId| world[array].length().map(|length| Constant::Int(length as i32));
                let lengths =
                    arguments[0].known_objects().and_then(|it| it.iter().map(length).collect::<Option<Vec<_>>>());
                lengths.map_or(Fact::AnyPrimitive, |lengths| self.one_of(lengths)).into()
            }
            &Op::New(class, _) | &Op::NewArray(class, _) => {
                self.instantiate(class).map(|()| Fact::instance(class))?.into()
            }
            Op::NewOfClass | Op::NewArrayOfClass => match constants[0].and_then(|it| world[it.object()?].mirror_of) {
                Some(class) => self.instantiate(class).map(|()| Fact::instance(class))?.into(),
                None => unknown().non_null().into(),
            },
            Op::Clone => first
                .map_or(Fact::Never, |it| References { nullable: false, objects: None, ..it.clone() }.into())
                .into(),
            &Op::LoadField(field) => self.load_field(arguments[0], field, task)?.into(),
            &Op::LoadStatic(field) => self.read_field(field, Some(task))?.into(),
            &Op::StoreField(field) | &Op::StoreStatic(field) => {
                self.write_field(field, arguments[arguments.len() - 1]).map(|()| Fact::AnyPrimitive)?.into()
            }
            Op::LoadElement(Storage::Reference) => {
                let element =
                    |&array: &ClassId| world[array].component().map_or_else(unknown, |it| Fact::declared(world, it));
                let bounds = first.map_or(&[][..], References::bounds);
                bounds.iter().map(element).fold(Fact::Never, |all, fact| all.join(&fact, world)).into()
            }
            Op::Caught => Fact::declared(world, world.known.throwable).non_null().into(),
            Op::Throw => Fact::Never.into(),
            Op::Call(callee) => {
                let site = Site { function, call: value, arguments };
                self.evaluate_call(callee, &site, &constants)?
            }
            _ => unknown().into(),
        })
    }

    fn evaluate_call(&mut self, callee: &Callee, site: &Site, constants: &[Option<Constant>]) -> Result<Outcome> {
        let task = Task::Method(site.function.method);
        let mut arguments: Vec<Fact> = site.arguments.iter().map(|&fact| fact.clone()).collect();
        let unknown = Fact::unknown(&self.frontend.world, site.function[site.call].kind);
        let (method, result) = match *callee {
            Callee::Direct(method) => {
                if let Some(query) = self.frontend.query(method)
                    && let Some(answer) = self.frontend.answer(query, constants)?
                {
                    return Ok(Outcome { fact: self.reached_constant(answer)?, redundant: true });
                }
                if !self.frontend.world[method].is_static() {
                    arguments[0] = arguments[0].non_null();
                }
                (method, self.call(method, &arguments, Some(task))?)
            }
            Callee::Virtual(ref dispatch) => (dispatch.method, self.call_virtual(dispatch.method, arguments, task)?),
            Callee::Foreign(method) => {
                if self.frontend.world[method].foreign().is_some_and(|foreign| foreign.starts_threads) {
                    self.add_helper(Helper::RunThread, "captive/thread/Threads", "run", "(Ljava/lang/Thread;)V")?;
                }
                if self.frontend.world[method].foreign().is_some_and(|it| &*it.symbol == ALLOW_CALLBACKS) {
                    self.add_helper(Helper::RunCallback, "captive/foreign/Callbacks", "run", "(J)V")?;
                }
                return Ok(unknown.into());
            }
            Callee::Indirect => return Ok(unknown.into()),
        };
        self.observe_library_call(method, site)?;
        Ok(self.observe_call(method, site)?.filter(|_| result != Fact::Never).unwrap_or(result).into())
    }

    fn reached_constant(&mut self, constant: Constant) -> Result<Fact> {
        self.reach(constant).map(|()| Fact::constant(&self.frontend.world, constant))
    }

    fn one_of(&self, constants: Vec<Constant>) -> Fact {
        let world = &self.frontend.world;
        constants.into_iter().fold(Fact::Never, |all, constant| all.join(&Fact::constant(world, constant), world))
    }

    fn instances_among(&mut self, fact: &Fact, class: ClassId, asker: Task) -> Fact {
        match fact.narrow(class, &self.frontend.world) {
            Fact::Reference(it) if !it.bounds().iter().any(|&bound| self.has_instances(bound, asker)) => {
                Fact::objects(&self.frontend.world, Vec::new(), it.nullable)
            }
            narrowed => narrowed,
        }
    }

    fn classes_of(&mut self, objects: Option<&References>) -> Result<Fact> {
        let world = &mut self.frontend.world;
        let Some(References { classes: Classes::Among(classes), .. }) = objects else {
            return Ok(Fact::instance(world.known.class));
        };
        let mirrors = classes.iter().map(|&class| world.mirror(class)).collect::<Result<Vec<_>>>()?;
        mirrors.iter().try_for_each(|&mirror| self.reach(mirror.into()))?;
        Ok(Fact::objects(&self.frontend.world, mirrors, false))
    }

    fn load_field(&mut self, holder: &Fact, field: FieldId, reader: Task) -> Result<Fact> {
        let anywhere = self.read_field(field, Some(reader))?;
        let world = &self.frontend.world;
        Ok(match holder.known_objects().filter(|_| world[field].is_final() && !world[field].opaque) {
            Some(objects) => self.one_of(objects.iter().map(|&object| world.field_value(object, field)).collect()),
            None => anywhere,
        })
    }
}

/// `None` when it depends on the run.
fn same_object(a: &Fact, b: &Fact) -> Option<bool> {
    if let (Some(a), Some(b)) = (a.as_constant(), b.as_constant()) {
        return Some(a == b);
    }
    let (a, b) = (a.references()?, b.references()?);
    let may_share = match ((&a.objects, &b.objects), (&a.classes, &b.classes)) {
        ((Some(a), Some(b)), _) => a.iter().any(|object| b.contains(object)),
        (_, (Classes::Among(a), Classes::Among(b))) => a.iter().any(|class| b.contains(class)),
        _ => !a.bounds().is_empty() && !b.bounds().is_empty(),
    };
    let may_both_be_null = a.nullable && b.nullable;
    (!may_share && !may_both_be_null).then_some(false)
}
