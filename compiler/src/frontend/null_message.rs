//! The message of a `NullPointerException`, worded as HotSpot words it (JEP 358).

use std::cell::RefCell;
use std::rc::Rc;

use super::convert::{class_descriptor, keyword_of};
use crate::classpath::class_file::*;
use crate::world::{MethodId, MethodSource, World};

/// How many steps of an access path are spelled out.
const MOST_DETAIL: u32 = 5;

/// What failed, and what was null (perhaps empty), at a bytecode offset.
pub fn null_message(world: &World, method: MethodId, offset: u32) -> Option<[String; 2]> {
    thread_local! {
        /// The checks of one method are asked about together.
        static LAST: RefCell<Option<(std::sync::Arc<MethodSource>, Rc<States>)>> = const { RefCell::new(None) };
    }
    let source = world[method].source().filter(|source| !source.from_overlay)?;
    let code = source.code().ok()?;
    let index = code.index_of(offset)?;
    let (action, depth) = failed_action(&source.file.pool, &code.instructions[index].1)?;
    let states = LAST.with_borrow_mut(|last| {
        last.take_if(|(cached, _)| !std::sync::Arc::ptr_eq(cached, source));
        last.get_or_insert_with(|| (source.clone(), Rc::new(simulate(&source.file.pool, code)))).1.clone()
    });
    let describer = Describer { source, code, states: &states };
    let cause = describer.producer(index, depth).and_then(|producer| {
        let text = describer.describe(producer, index, MOST_DETAIL)?;
        let is_call = matches!(code.instructions[producer].1, Bytecode::Invoke(..));
        Some(format!(" because {}\"{text}\" is null", if is_call { "the return value of " } else { "" }))
    });
    Some([action, cause.unwrap_or_default()])
}

/// `int[]`, `java.lang.String`
pub fn source_type(descriptor: &str) -> String {
    match descriptor.strip_prefix('[') {
        Some(component) => source_type(component) + "[]",
        None if descriptor == "V" => "void".to_owned(),
        None => {
            keyword_of(descriptor).map_or_else(|| descriptor[1..descriptor.len() - 1].replace('/', "."), String::from)
        }
    }
}

fn short_type(descriptor: &str) -> String {
    let name = source_type(descriptor);
    let abbreviated = name.starts_with("java.lang.Object") || name.starts_with("java.lang.String");
    if abbreviated { name["java.lang.".len()..].to_owned() } else { name }
}

fn short_class(name: &str) -> String {
    let is_abbreviated = matches!(name, "java/lang/Object" | "java/lang/String");
    if is_abbreviated { short_type(&class_descriptor(name)) } else { name.replace('/', ".") }
}

fn method_text(name: &MemberName) -> Option<String> {
    let parameters: Vec<String> = method_types(&name.descriptor).ok()?.0.into_iter().map(short_type).collect();
    Some(format!("{}.{}({})", short_class(&name.class), name.name, parameters.join(", ")))
}

fn slots(descriptor: &str) -> usize {
    match descriptor {
        "V" => 0,
        "J" | "D" => 2,
        _ => 1,
    }
}

/// The slots that a call pops, without a receiver, and pushes.
fn call_slots(descriptor: &str) -> Option<(usize, usize)> {
    let (parameters, result) = method_types(descriptor).ok()?;
    Some((parameters.into_iter().map(slots).sum(), slots(result)))
}

/// The text, and how deep in the stack the null is.
fn failed_action(pool: &Pool, instruction: &Bytecode) -> Option<(String, usize)> {
    let array = |operand| match operand {
        Operand::Reference => "object".to_owned(),
        Operand::Byte => "byte/boolean".to_owned(),
        other => format!("{other:?}").to_lowercase(),
    };
    Some(match *instruction {
        Bytecode::ArrayLoad(operand) => (format!("Cannot load from {} array", array(operand)), 1),
        Bytecode::ArrayStore(it) => (format!("Cannot store to {} array", array(it)), 1 + it.width() as usize),
        Bytecode::ArrayLength => ("Cannot read the array length".into(), 0),
        Bytecode::Throw => ("Cannot throw exception".into(), 0),
        Bytecode::MonitorEnter => ("Cannot enter synchronized block".into(), 0),
        Bytecode::GetField(index) => (format!("Cannot read field \"{}\"", pool.member(index).ok()?.name), 0),
        Bytecode::PutField(index) => {
            let field = pool.member(index).ok()?;
            (format!("Cannot assign field \"{}\"", field.name), slots(&field.descriptor))
        }
        Bytecode::Invoke(invoke, index) if invoke != Invoke::Static => {
            let method = pool.member(index).ok()?;
            (format!("Cannot invoke \"{}\"", method_text(&method)?), call_slots(&method.descriptor)?.0)
        }
        _ => return None,
    })
}

#[derive(Clone, PartialEq)]
struct State {
    /// The instruction that pushed each slot, unless several could have.
    producers: Vec<Option<usize>>,
    /// Which of the first 64 locals have been assigned.
    assigned: u64,
}

type States = Vec<Option<State>>;

fn stack_effect(pool: &Pool, instruction: &Bytecode) -> Option<(usize, usize)> {
    use Bytecode::*;
    let width = |operand: Operand| operand.width() as usize;
    let field = |index| pool.member(index).ok().map(|field| slots(&field.descriptor));
    Some(match *instruction {
        Nop | Increment(..) | Goto(_) | SubroutineReturn(_) | CheckCast(_) | Shuffle(_) | Return(_) | Throw => (0, 0),
        Null | New(_) | Subroutine(_) => (0, 1),
        Number(operand, _) | Load(operand, _) => (0, width(operand)),
        Constant(_, width) => (0, width as usize),
        Store(operand, _) => (width(operand), 0),
        ArrayLoad(operand) => (2, width(operand)),
        ArrayStore(operand) => (2 + width(operand), 0),
        Arithmetic(operand, operation) => {
            use self::Arithmetic::*;
            let is_shift = matches!(operation, ShiftLeft | ShiftRight | ShiftRightUnsigned);
            (width(operand) + if is_shift { 1 } else { width(operand) }, width(operand))
        }
        Negate(operand) => (width(operand), width(operand)),
        Convert(from, to) => (width(from), width(to)),
        Compare { operand, .. } => (2 * width(operand), 1),
        If(..) | Switch { .. } | MonitorEnter | MonitorExit => (1, 0),
        IfCompare(..) => (2, 0),
        GetStatic(index) => (0, field(index)?),
        PutStatic(index) => (field(index)?, 0),
        GetField(index) => (1, field(index)?),
        PutField(index) => (1 + field(index)?, 0),
        Invoke(invoke, index) => {
            let (popped, pushed) = call_slots(&pool.member(index).ok()?.descriptor)?;
            (popped + usize::from(invoke != self::Invoke::Static), pushed)
        }
        InvokeDynamic(index) => {
            let Entry::InvokeDynamic { name_and_type, .. } = *pool.get(index) else { return None };
            call_slots(pool.name_and_type(name_and_type).ok()?.1)?
        }
        NewPrimitiveArray(_) | NewReferenceArray(_) | ArrayLength | InstanceOf(_) => (1, 1),
        NewMultiArray(_, dimensions) => (dimensions.into(), 1),
    })
}

fn step(pool: &Pool, instruction: &Bytecode, index: usize, mut state: State) -> Option<State> {
    let (popped, pushed) = stack_effect(pool, instruction)?;
    let stack = &mut state.producers;
    stack.truncate(stack.len().checked_sub(popped)?);
    stack.extend(std::iter::repeat_n(Some(index), pushed));
    match *instruction {
        Bytecode::Shuffle(shuffle) => shuffle.apply(stack)?,
        Bytecode::Store(_, slot) | Bytecode::Increment(slot, _) if slot < 64 => state.assigned |= 1 << slot,
        _ => {}
    }
    Some(state)
}

/// The state before each instruction, from one pass in order, which is also how HotSpot finds it.
fn simulate(pool: &Pool, code: &Code) -> States {
    let mut states: States = vec![None; code.instructions.len()];
    states[0] = Some(State { producers: Vec::new(), assigned: 0 });
    for index in code.handlers.iter().filter_map(|handler| code.index_of(handler.target)) {
        states[index] = Some(State { producers: vec![None], assigned: 0 });
    }
    let mut visited = vec![false; states.len()];
    let mut progress = true;
    while std::mem::take(&mut progress) {
        for (index, (_, instruction)) in code.instructions.iter().enumerate() {
            let Some(before) = states[index].clone().filter(|_| !visited[index]) else { continue };
            (visited[index], progress) = (true, true);
            let Some(after) = step(pool, instruction, index, before) else { continue };
            let targets = instruction.targets().into_iter().filter_map(|target| code.index_of(target));
            for next in targets.chain(instruction.falls_through().then_some(index + 1)) {
                let Some(state) = states.get_mut(next).filter(|_| !visited[next]) else { continue };
                let state = state.get_or_insert_with(|| after.clone());
                state.assigned |= after.assigned;
                for (ours, theirs) in state.producers.iter_mut().zip(&after.producers) {
                    ours.take_if(|ours| Some(*ours) != *theirs);
                }
            }
        }
    }
    states
}

struct Describer<'a> {
    source: &'a MethodSource,
    code: &'a Code,
    states: &'a States,
}

impl Describer<'_> {
    fn producer(&self, user: usize, depth: usize) -> Option<usize> {
        *self.states[user].as_ref()?.producers.iter().rev().nth(depth)?
    }

    fn operand(&self, user: usize, depth: usize, detail: u32) -> Option<String> {
        self.describe(self.producer(user, depth)?, user, detail)
    }

    fn describe(&self, producer: usize, user: usize, detail: u32) -> Option<String> {
        let inner = detail.checked_sub(1)?;
        let pool = &self.source.file.pool;
        let (offset, instruction) = &self.code.instructions[producer];
        Some(match *instruction {
            Bytecode::Null => "null".into(),
            Bytecode::Number(Operand::Int, value) => value.to_string(),
            Bytecode::Load(Operand::Int | Operand::Reference, slot) => self.local(slot, *offset, user)?,
            Bytecode::ArrayLoad(Operand::Int | Operand::Reference) => {
                let part = |depth, detail| self.operand(producer, depth, detail).unwrap_or_else(|| "...".into());
                format!("{}[{}]", part(1, inner), part(0, detail))
            }
            Bytecode::GetStatic(index) => {
                pool.member(index).ok().map(|field| format!("{}.{}", short_class(&field.class), field.name))?
            }
            Bytecode::GetField(index) => {
                let holder = self.operand(producer, 0, inner).map(|holder| holder + ".");
                holder.unwrap_or_default() + &pool.member(index).ok()?.name
            }
            Bytecode::Invoke(_, index) => method_text(&pool.member(index).ok()?)?,
            _ => return None,
        })
    }

    fn local(&self, slot: u16, offset: u32, user: usize) -> Option<String> {
        if let Some(name) = self.code.variable_name(slot, offset) {
            return Some(name.to_string());
        }
        let unassigned = slot < 64 && self.states[user].as_ref()?.assigned >> slot & 1 == 0;
        let is_receiver = slot == 0 && unassigned && self.source.member().flags & access::STATIC == 0;
        Some(if is_receiver { "this".into() } else { format!("<local{slot}>") })
    }
}
