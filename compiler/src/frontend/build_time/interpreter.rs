//! Executes IR on the objects of the image.

use captive_abi::object::status::HASH_SHIFT;
use cranelift_entity::SecondaryMap;

use crate::frontend::Frontend;
use crate::frontend::queries::Query;
use crate::ir::*;
use crate::world::*;

/// Instructions for one initialiser.
const FUEL: u32 = 1_500_000;
const DEEPEST_CALL: usize = 200;

pub enum Stop {
    /// The initialiser must run at run time, for this reason.
    Abandon(String),
    Failure(anyhow::Error),
}

impl From<anyhow::Error> for Stop {
    fn from(error: anyhow::Error) -> Self {
        Stop::Failure(error)
    }
}

pub type Step<T> = Result<T, Stop>;

pub fn abandon<T>(reason: impl Into<String>) -> Step<T> {
    Err(Stop::Abandon(reason.into()))
}

pub fn require(holds: bool, reason: &str) -> Step<()> {
    if holds { Ok(()) } else { abandon(reason) }
}

pub struct Interpreter<'a> {
    pub frontend: &'a mut Frontend,
    /// The class being initialised.
    pub class: ClassId,
    pub bytes_allocated: usize,
    fuel: u32,
    calls: Vec<MethodId>,
}

/// What an instruction without a result gives.
pub const NOTHING: Constant = Constant::Null;

impl<'a> Interpreter<'a> {
    pub fn new(frontend: &'a mut Frontend, class: ClassId) -> Self {
        Interpreter { frontend, class, bytes_allocated: 0, fuel: FUEL, calls: Vec::new() }
    }

    pub fn run(mut self, method: MethodId, arguments: &[Constant]) -> Step<Constant> {
        match self.call(method, arguments) {
            Err(Stop::Abandon(reason)) => {
                let names = self.calls.iter().rev().take(4).map(|&method| self.frontend.world.method_name(method));
                abandon(format!("{reason}, in {}", names.collect::<Vec<_>>().join(" from ")))
            }
            outcome => outcome,
        }
    }

    fn call(&mut self, method: MethodId, arguments: &[Constant]) -> Step<Constant> {
        if let Some(query) = self.frontend.query(method)
            && let Some(answer) = self.answer(query, arguments)?
        {
            return Ok(answer);
        }
        require(self.calls.len() < DEEPEST_CALL, "it recurses too deeply")?;
        let function = self.frontend.function(method)?;
        self.calls.push(method);
        let result = self.execute(&function, arguments)?;
        let world = &self.frontend.world;
        let found_nothing = result == Constant::Null && world[method].result.is_some();
        require(!(found_nothing && self.is_registry(world[method].class)), "a JDK service is not yet registered")?;
        self.calls.pop();
        Ok(result)
    }

    fn execute(&mut self, function: &Function, arguments: &[Constant]) -> Step<Constant> {
        let mut values = SecondaryMap::with_default(NOTHING);
        values.resize(function.values.len());
        let (mut block, mut operands) = (function.entry, arguments.to_vec());
        loop {
            let data = &function[block];
            let Some(fuel) = self.fuel.checked_sub(data.instructions.len() as u32 + 1) else {
                return abandon("it runs too long");
            };
            self.fuel = fuel;
            data.parameters.iter().zip(&operands).for_each(|(&parameter, &value)| values[parameter] = value);
            for &value in &data.instructions {
                let instruction = &function[value];
                operands.clear();
                operands.extend(instruction.arguments.iter().map(|&argument| values[argument]));
                values[value] = match instruction.op {
                    Op::Constant(constant) => constant,
                    // No initialiser that is kept lets an instance out before it ends.
                    Op::InitCheck(_) if self.frontend.own_checks.contains(function.method, value) => NOTHING,
                    _ => self.step(instruction, &operands)?,
                };
            }
            let edge = match &data.terminator {
                Terminator::Jump(edge) | Terminator::Try { body: edge, .. } => edge,
                Terminator::Branch { condition, then, otherwise } => {
                    if values[*condition] == Constant::Int(0) {
                        otherwise
                    } else {
                        then
                    }
                }
                Terminator::Switch { value, cases, default } => cases
                    .iter()
                    .find(|(key, _)| Constant::Int(*key) == values[*value])
                    .map_or(default, |(_, edge)| edge),
                Terminator::Return(value) => return Ok(value.map_or(NOTHING, |value| values[value])),
                Terminator::Unreachable => return abandon("it reaches unreachable code"),
            };
            block = edge.target;
            operands.clear();
            operands.extend(edge.arguments.iter().map(|&argument| values[argument]));
        }
    }

    fn step(&mut self, instruction: &Instruction, operands: &[Constant]) -> Step<Constant> {
        if let Some(value) = fold::fold(&instruction.op, operands, instruction.kind) {
            return Ok(value);
        }
        let world = &mut self.frontend.world;
        let check = |holds| require(holds, "it throws").map(|()| NOTHING);
        match (&instruction.op, operands) {
            (Op::NullCheck, &[reference]) => check(reference != Constant::Null),
            (Op::BoundsCheck, &[Constant::Int(index), Constant::Int(length)]) => check((0..length).contains(&index)),
            (Op::ZeroCheck, &[divisor]) => check(divisor.bits() != Some(0)),
            (Op::SizeCheck, &[Constant::Int(length)]) => check(length >= 0),
            (Op::StoreCheck, &[Constant::Object(array), value]) => {
                let component = world[world[array].class].component();
                check(value == Constant::Null || component.is_some_and(|it| self.is_instance(value, it)))
            }
            (&Op::Cast(class), &[value]) => {
                check(value == Constant::Null || self.is_instance(value, class)).map(|_| value)
            }
            (&Op::InstanceOf(class), &[value]) => Ok(self.is_instance(value, class).into()),
            (&Op::InitCheck(class), _) => self.initialize(class).map(|()| NOTHING),
            (Op::ClassOf, &[Constant::Object(object)]) => Ok(world.mirror(world[object].class)?.into()),
            (Op::Fence(_) | Op::KeepAlive | Op::MonitorEnter | Op::MonitorExit, _) => Ok(NOTHING),
            (Op::Call(Callee::Direct(method)), _) => self.call(*method, operands),
            (Op::Call(Callee::Virtual(dispatch)), &[Constant::Object(receiver), ..])
                if world.is_subtype(world[receiver].class, world[dispatch.method].class) =>
            {
                match world.try_select(world[receiver].class, dispatch.method) {
                    Ok(target) => self.call(target, operands),
                    Err(_) => abandon("it throws"),
                }
            }
            (Op::Call(Callee::Indirect), &[Constant::Code(method), ..]) => self.call(method, &operands[1..]),
            (Op::Call(Callee::Foreign(method)), _) => abandon(format!("it calls {}", world[*method].name)),
            (Op::Throw, _) => abandon("it throws"),
            (op, _) => self.access_memory(op, operands),
        }
    }

    pub fn is_instance(&self, value: Constant, class: ClassId) -> bool {
        let world = &self.frontend.world;
        value.object().is_some_and(|object| world.is_subtype(world[object].class, class))
    }

    /// The JDK's table of internal services. Each entry is set once, and setting it early changes nothing.
    pub fn is_registry(&self, class: ClassId) -> bool {
        &*self.frontend.world[class].name == "jdk/internal/access/SharedSecrets"
    }

    fn initialize(&mut self, class: ClassId) -> Step<()> {
        if class == self.class || self.frontend.initialize_at_build_time(class)? {
            return Ok(());
        }
        let world = &self.frontend.world;
        if world.class_initializer(class).is_some() || world[class].initialized_at_run_time {
            return abandon(format!("it needs {}", world[class].binary_name()));
        }
        world.initialized_first(class).into_iter().try_for_each(|parent| self.initialize(parent))
    }

    fn answer(&mut self, query: Query, arguments: &[Constant]) -> Step<Option<Constant>> {
        let world = &mut self.frontend.world;
        let object = arguments.first().and_then(|first| first.object());
        Ok(Some(match (query, object, object.and_then(|object| world[object].mirror_of)) {
            (Query::AtBuildTime, ..) => true.into(),
            (Query::IdentityHash, Some(object), _) => {
                if world[object].identity_hash == 0 {
                    let given = &mut self.frontend.initialization.hashes_given;
                    *given += 1;
                    world.heap.objects[object].identity_hash = (given.wrapping_mul(0x9e37_79b9) >> HASH_SHIFT).max(1);
                }
                Constant::Int(world[object].identity_hash as i32)
            }
            // Whether a new string becomes the canonical one depends on what was interned before it.
            (Query::Intern, Some(string), _) if world.is_interned(string) => string.into(),
            (Query::EnsureInitialized, _, Some(class)) => self.initialize(class).map(|()| NOTHING)?,
            (Query::EnumConstants, _, Some(class)) => match world.enum_values_method(class) {
                Some(values) => self.initialize(class).and_then(|()| self.call(values, &[]))?,
                None => Constant::Null,
            },
            (Query::CallerClass, ..) => match self.calls.iter().rev().skip(1).find(|&&it| !world[it].hidden) {
                Some(&caller) => world.mirror(world[caller].class)?.into(),
                None => return abandon("it asks who started it"),
            },
            _ => return Ok(self.frontend.answer(query, &arguments.iter().copied().map(Some).collect::<Vec<_>>())?),
        }))
    }
}
