//! Checks that a function is well formed: its edges, dominance, kinds, and the rules of `Try` and `Caught`.

use anyhow::{Context, Result, bail, ensure};
use cranelift_entity::SecondaryMap;

use super::{
    Access, Binary, Block, Callee, Cfg, Condition, Fence, Function, Op, Place, Terminator, Unary, Value, text,
};
use crate::world::{FieldId, Kind, MethodId, World};

pub fn verify(world: &World, function: &Function) -> Result<()> {
    let name = || world.method_signature(function.method);
    check_indices(function).with_context(|| format!("the IR of {} is malformed", name()))?;
    let checked = Verifier::new(world, function).and_then(|verifier| verifier.check());
    checked.with_context(|| format!("the IR of {} is malformed:\n{}", name(), text::print(world, function)))
}

fn check_indices(function: &Function) -> Result<()> {
    for (block, data) in function.blocks.iter() {
        let edges = data.terminator.edges();
        ensure!(edges.iter().all(|edge| function.blocks.is_valid(edge.target)), "{block} jumps to no block");
        let mut valid = data.parameters.iter().chain(&data.instructions).all(|&it| function.values.is_valid(it));
        if valid {
            function.for_each_use(block, |value| valid &= function.values.is_valid(value));
        }
        ensure!(valid, "{block} names a value that does not exist");
    }
    for (location, position) in function.locations.iter() {
        ensure!(position.caller.is_none_or(|caller| caller < location), "{location} comes before its caller");
    }
    ensure!(function.values.values().all(|it| function.locations.is_valid(it.location)), "a location does not exist");
    Ok(())
}

struct Verifier<'a> {
    world: &'a World,
    function: &'a Function,
    cfg: Cfg,
    /// Parameters are at position zero, and instructions follow.
    definitions: SecondaryMap<Value, Option<(Block, usize)>>,
}

impl<'a> Verifier<'a> {
    fn new(world: &'a World, function: &'a Function) -> Result<Self> {
        let cfg = Cfg::new(function);
        let mut definitions = SecondaryMap::<Value, Option<(Block, usize)>>::new();
        for &block in &cfg.order {
            let parameters = function[block].parameters.iter().map(|&value| (value, 0));
            for (value, position) in parameters.chain(function[block].instructions.iter().copied().zip(1..)) {
                ensure!(definitions[value].replace((block, position)).is_none(), "{value} is defined twice");
                let is_parameter = function[value].op == Op::Parameter;
                ensure!(is_parameter == (position == 0), "{value} is in the wrong list of {block}");
                ensure!(!is_parameter || function[value].kind.is_some(), "the parameter {value} has no kind");
            }
        }
        Ok(Verifier { world, function, cfg, definitions })
    }

    fn check(&self) -> Result<()> {
        let function = self.function;
        ensure!(self.cfg.predecessors(function.entry).is_empty(), "an edge enters the entry block");
        let declared = &self.world[function.method].parameters;
        ensure!(self.kinds(function.parameters())? == *declared, "the parameters are not the method's");
        for &block in &self.cfg.order {
            for (index, &value) in function[block].instructions.iter().enumerate() {
                self.check_instruction(block, index, value).with_context(|| format!("at {value} in {block}"))?;
            }
            self.check_terminator(block).with_context(|| format!("at the end of {block}"))?;
        }
        Ok(())
    }

    fn kinds(&self, values: &[Value]) -> Result<Vec<Kind>> {
        values.iter().map(|&it| self.function[it].kind.with_context(|| format!("{it} gives no value"))).collect()
    }

    fn check_use(&self, value: Value, block: Block, position: usize) -> Result<()> {
        let (home, at) = self.definitions[value].with_context(|| format!("{value} is in no reachable block"))?;
        let dominates = if home == block { at < position } else { self.cfg.dominates(home, block) };
        ensure!(dominates, "{value} does not dominate its use");
        Ok(())
    }

    fn check_instruction(&self, block: Block, index: usize, value: Value) -> Result<()> {
        let (data, instruction) = (&self.function[block], &self.function[value]);
        instruction.arguments.iter().try_for_each(|&argument| self.check_use(argument, block, index + 1))?;
        match instruction.op {
            Op::Caught => ensure!(index == 0 && block != self.function.entry, "caught does not start a handler"),
            Op::Throw => {
                let ends = index + 1 == data.instructions.len() && matches!(data.terminator, Terminator::Unreachable);
                ensure!(ends, "throw does not end its block");
            }
            Op::NewArray(_, Place::Stack) => {
                let length = instruction.arguments.first().and_then(|&length| self.function.integer(length));
                ensure!(length.is_some(), "an array on the stack has no constant length");
            }
            _ => {}
        }
        let arguments = self.kinds(&instruction.arguments)?;
        let (wanted, result) = self.signature(&instruction.op, &arguments, instruction.kind)?;
        ensure!(arguments == wanted, "the arguments are {arguments:?}, not {wanted:?}");
        ensure!(instruction.kind == result, "the result is {:?}, not {result:?}", instruction.kind);
        Ok(())
    }

    /// The kinds that an operation takes and gives. The actual ones choose among its overloads.
    fn signature(&self, op: &Op, arguments: &[Kind], result: Option<Kind>) -> Result<(Vec<Kind>, Option<Kind>)> {
        use Kind::{Int, Long, Reference};
        let first = arguments.first().copied().unwrap_or(Int);
        let field = |field: FieldId, is_static: bool| {
            ensure!(self.world[field].is_static() == is_static, "the field is of the wrong sort");
            Ok(self.world[field].storage.kind())
        };
        let method = |method: MethodId| (self.world[method].parameters.clone(), self.world[method].result);
        Ok(match op {
            Op::Parameter => (vec![], result),
            Op::Constant(constant) => (vec![], Some(constant.kind())),
            Op::Unary(unary) => (vec![first], Some(unary_result(*unary, first, result)?)),
            Op::Binary(binary) => (vec![first, binary_right(*binary, first)?], Some(first)),
            Op::Compare(condition) => {
                let fits = match condition {
                    Condition::Equal | Condition::NotEqual => true,
                    Condition::Below | Condition::AboveOrEqual => matches!(first, Int | Long),
                    _ => first != Reference,
                };
                ensure!(fits, "{condition:?} does not apply to {first:?}");
                (vec![first, first], Some(Int))
            }
            Op::ThreeWay { .. } => (vec![first, first], Some(Int)),
            Op::Copy => (vec![first], Some(first)),
            Op::Select => (vec![Int, result.unwrap_or(Int), result.unwrap_or(Int)], result.or(Some(Int))),
            Op::NullCheck | Op::KeepAlive | Op::MonitorEnter | Op::MonitorExit | Op::Throw => (vec![Reference], None),
            Op::Fence(Fence::Publish) => (vec![Reference], None),
            Op::BoundsCheck => (vec![Int, Int], None),
            Op::ZeroCheck => (vec![if first == Long { Long } else { Int }], None),
            Op::SizeCheck => (vec![Int], None),
            Op::StoreCheck => (vec![Reference, Reference], None),
            Op::Cast(_) | Op::ClassOf | Op::NewOfClass | Op::Clone => (vec![Reference], Some(Reference)),
            Op::InitCheck(_) | Op::Fence(_) | Op::Tally(_) => (vec![], None),
            Op::RegionRelease(_) => (vec![Long], None),
            Op::InstanceOf(_) | Op::ArrayLength => (vec![Reference], Some(Int)),
            Op::New(..) | Op::Caught => (vec![], Some(Reference)),
            Op::NewArray(..) => (vec![Int], Some(Reference)),
            Op::NewArrayOfClass | Op::NewArrayOfClassIn(_) => (vec![Reference, Int], Some(Reference)),
            Op::LoadField(id) => (vec![Reference], Some(field(*id, false)?)),
            Op::StoreField(id) => (vec![Reference, field(*id, false)?], None),
            Op::LoadStatic(id) => (vec![], Some(field(*id, true)?)),
            Op::StoreStatic(id) => (vec![field(*id, true)?], None),
            Op::LoadElement(storage) => (vec![Reference, Int], Some(storage.kind())),
            Op::StoreElement(storage) => (vec![Reference, Int, storage.kind()], None),
            Op::CopyElements(_) => (vec![Reference, Int, Reference, Int, Int], None),
            Op::Raw(storage, access) => {
                let (operands, gives) = match access {
                    Access::Load | Access::LoadVolatile => (0, true),
                    Access::Store | Access::StoreVolatile | Access::StoreRelease => (1, false),
                    Access::Exchange | Access::FetchAdd => (1, true),
                    Access::CompareExchange => (2, true),
                };
                let operands = std::iter::repeat_n(storage.kind(), operands);
                ([Reference, Long].into_iter().chain(operands).collect(), gives.then_some(storage.kind()))
            }
            Op::AddressOf => (vec![Reference], Some(Long)),
            Op::ObjectAt => (vec![Long], Some(Reference)),
            Op::ThreadState | Op::RegionMark(_) => (vec![], Some(Long)),
            Op::Call(Callee::Direct(target) | Callee::Foreign(target)) => method(*target),
            Op::Call(Callee::Virtual(dispatch)) => method(dispatch.method),
            Op::Call(Callee::Indirect) => {
                ([Int].into_iter().chain(arguments.iter().copied().skip(1)).collect(), result)
            }
        })
    }

    fn check_terminator(&self, block: Block) -> Result<()> {
        let function = self.function;
        let terminator = &function[block].terminator;
        let mut uses = Vec::new();
        terminator.for_each_use(|value| uses.push(value));
        uses.into_iter().try_for_each(|value| self.check_use(value, block, usize::MAX))?;
        for (position, edge) in terminator.edges().into_iter().enumerate() {
            let target = edge.target;
            let fits = self.kinds(&edge.arguments)? == self.kinds(&function[target].parameters)?;
            ensure!(fits, "the arguments do not match the parameters of {target}");
            let catches = matches!(terminator, Terminator::Try { .. }) && position == 1;
            ensure!(
                catches == function.is_handler(target),
                "only catch edges enter a handler, unlike that to {target}"
            );
        }
        let operand = self.kinds(terminator.operand().as_slice())?.pop();
        match terminator {
            Terminator::Return(_) => {
                ensure!(operand == self.world[function.method].result, "the result is not of the method's kind");
            }
            Terminator::Branch { .. } => ensure!(operand == Some(Kind::Int), "the condition is no Int"),
            Terminator::Switch { cases, .. } => {
                ensure!(operand == Some(Kind::Int), "the switch is on no Int");
                ensure!(cases.is_sorted_by(|a, b| a.0 < b.0), "the keys are not sorted");
            }
            Terminator::Try { guarded, body, .. } => self.check_try(*guarded, body.target)?,
            Terminator::Jump(_) | Terminator::Unreachable => {}
        }
        Ok(())
    }

    fn check_try(&self, guarded: Value, body: Block) -> Result<()> {
        ensure!(self.cfg.predecessors(body).len() == 1, "another edge enters the body {body}");
        ensure!(self.function[body].parameters.is_empty(), "the body {body} has parameters");
        for &value in &self.function[body].instructions {
            if value == guarded {
                ensure!(self.function[value].op.can_throw(), "the guarded {value} cannot throw");
                return Ok(());
            }
            ensure!(
                !self.function[value].op.has_effects(self.world),
                "{value} has effects before the guarded {guarded}"
            );
        }
        bail!("the guarded {guarded} is not in the body {body}")
    }
}

fn unary_result(unary: Unary, operand: Kind, result: Option<Kind>) -> Result<Kind> {
    use Kind::*;
    use Unary::*;
    Ok(match (unary, operand, result) {
        (_, Reference, _) | (_, _, Some(Reference)) => bail!("{unary:?} does not apply to references"),
        (Convert, _, Some(result)) => result,
        (Reinterpret, Int, _) => Float,
        (Reinterpret, Long, _) => Double,
        (Reinterpret, Float, _) | (ToByte | ToChar | ToShort, Int, _) => Int,
        (Reinterpret, Double, _) => Long,
        (LeadingZeros | TrailingZeros | BitCount, Int | Long, _) => Int,
        (Negate | Absolute, _, _) | (ReverseBytes, Int | Long, _) => operand,
        (SquareRoot | Floor | Ceiling | RoundToEven, Float | Double, _) => operand,
        _ => bail!("{unary:?} does not apply to {operand:?}"),
    })
}

fn binary_right(binary: Binary, left: Kind) -> Result<Kind> {
    use Binary::*;
    use Kind::*;
    Ok(match (binary, left) {
        (ShiftLeft | ShiftRight | ShiftRightUnsigned | RotateLeft, Int | Long) => Int,
        (And | Or | Xor, Int | Long) | (MultiplyHigh, Long) => left,
        (Add | Subtract | Multiply | Divide | Remainder | Minimum | Maximum, Int | Long | Float | Double) => left,
        _ => bail!("{binary:?} does not apply to {left:?}"),
    })
}
