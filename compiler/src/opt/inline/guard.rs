//! Guarded devirtualisation: tests for the receivers of one target, and calls that target directly.

use std::sync::Arc;

use crate::ir::{Binary, Block, Callee, Condition, Dispatch, Function, Instruction, Op, Terminator, Value};
use crate::probe::{fired, limit};
use crate::world::{ClassId, Kind, MethodId, World};

limit!(MOST_COMPARED_CLASSES: usize = 3, down to 0);

/// The two calls that replace a virtual one, each with its block.
pub struct Peeled {
    pub direct: (Block, Value),
    /// For the other receivers. It is direct too if they share one target.
    pub rest: (Block, Value),
}

/// `None`, with nothing changed, if the call has no such target beside others, or no cheap test finds its receivers.
pub fn peel_case(
    world: &World,
    function: &mut Function,
    block: Block,
    call: Value,
    target: MethodId,
) -> Option<Peeled> {
    let Op::Call(Callee::Virtual(dispatch)) = function[call].op.clone() else { return None };
    let (ours, others): (Vec<_>, Vec<_>) = dispatch.cases.iter().cloned().partition(|case| case.0 == target);
    let our_test = Test::find(world, ours.first()?, &others);
    let (test, rest) = match &others[..] {
        [] => return None,
        [only] => {
            let tests = [our_test.map(|it| (it, true)), Test::find(world, only, &ours).map(|it| (it, false))];
            (tests.into_iter().flatten().min_by_key(|it| it.0.cost())?, Callee::Direct(only.0))
        }
        _ => ((our_test?, true), Callee::Virtual(Arc::new(Dispatch { method: dispatch.method, cases: others }))),
    };

    fired!("case peeled");
    let gap = function.excise(block, call);
    let condition = test.0.emit(world, function, block, &gap.instruction);
    let [direct, rest] = [Callee::Direct(target), rest].map(|callee| {
        let start = function.add_block();
        let call = function.values.push(Instruction { op: Op::Call(callee), ..gap.instruction.clone() });
        let home = function.append_guarded(start, call, gap.catch.as_ref());
        function[home].terminator = Terminator::jump(gap.after, gap.instruction.kind.map(|_| call).as_slice());
        (start, (home, call))
    });
    let (then, otherwise) = if test.1 { (direct.0, rest.0) } else { (rest.0, direct.0) };
    function[block].terminator = Terminator::Branch { condition, then: then.into(), otherwise: otherwise.into() };
    Some(Peeled { direct: direct.1, rest: rest.1 })
}

enum Test {
    Among(Vec<ClassId>),
    Below(ClassId),
}

type Case = (MethodId, Vec<ClassId>);

impl Test {
    fn find(world: &World, (target, receivers): &Case, others: &[Case]) -> Option<Test> {
        let owner = world[*target].class;
        let is_below = |class: &ClassId| world.is_subtype(*class, owner);
        let splits = receivers.iter().all(is_below) && !others.iter().flat_map(|case| &case.1).any(is_below);
        // An array class stands for others too.
        let comparable = receivers.iter().all(|&class| !world[class].is_array() && world[class].mirror.is_some());
        let among = (comparable && !receivers.is_empty() && MOST_COMPARED_CLASSES.allows(receivers.len()))
            .then(|| receivers.clone());
        [among.map(Test::Among), splits.then_some(Test::Below(owner))].into_iter().flatten().min_by_key(Test::cost)
    }

    fn cost(&self) -> usize {
        if let Test::Among(classes) = self { 2 * classes.len() } else { 3 }
    }

    fn emit(&self, world: &World, function: &mut Function, block: Block, call: &Instruction) -> Value {
        let (receiver, at) = (call.arguments[0], call.location);
        let classes = match self {
            Test::Below(class) => {
                return function.append(block, Op::InstanceOf(*class), &[receiver], Some(Kind::Int), at);
            }
            Test::Among(classes) => classes,
        };
        let actual = function.append(block, Op::ClassOf, &[receiver], Some(Kind::Reference), at);
        let mut any = None;
        for mirror in classes.iter().filter_map(|&class| world[class].mirror) {
            let mirror = function.append(block, Op::Constant(mirror.into()), &[], Some(Kind::Reference), at);
            let same = function.append(block, Op::Compare(Condition::Equal), &[actual, mirror], Some(Kind::Int), at);
            any =
                Some(any.map_or(same, |any| {
                    function.append(block, Op::Binary(Binary::Or), &[any, same], Some(Kind::Int), at)
                }));
        }
        any.expect("a case has receivers")
    }
}
