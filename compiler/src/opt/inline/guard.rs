//! Guarded devirtualisation: tests for the receivers of one target, and calls that target directly.

use std::sync::Arc;

use crate::ir::{Binary, Block, Callee, Condition, Dispatch, Function, Instruction, Location, Op, Terminator, Value};
use crate::probe::{fired, limit};
use crate::world::{ClassId, Constant, Kind, MethodId, World};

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
    let (test, passes_to_direct) = test;
    Some(match passes_to_direct {
        true => split_call(world, function, (block, call), &[(0, test)], [Callee::Direct(target), rest]),
        false => {
            let split = split_call(world, function, (block, call), &[(0, test)], [rest, Callee::Direct(target)]);
            Peeled { direct: split.rest, rest: split.direct }
        }
    })
}

/// Whether a comparison of `Class` objects finds exactly its instances. An array class stands for others too.
pub fn is_comparable(world: &World, class: ClassId) -> bool {
    !world[class].is_array() && world[class].mirror.is_some()
}

/// As [`peel_case`], for one receiver class. The target stays among the rest if it has other receivers.
pub fn peel_class(world: &World, function: &mut Function, block: Block, call: Value, class: ClassId) -> Option<Peeled> {
    let Op::Call(Callee::Virtual(dispatch)) = &function[call].op else { return None };
    let target = dispatch.target_of(class).filter(|_| is_comparable(world, class))?;
    let mut cases = dispatch.cases.clone();
    cases.iter_mut().for_each(|(_, classes)| classes.retain(|&other| other != class));
    cases.retain(|(_, classes)| !classes.is_empty());
    let rest = match cases[..] {
        [] => return None,
        [(only, _)] => Callee::Direct(only),
        _ => Callee::Virtual(Arc::new(Dispatch { method: dispatch.method, cases })),
    };
    fired!("class peeled");
    Some(split_call(world, function, (block, call), &[(0, Test::Among(vec![class]))], [Callee::Direct(target), rest]))
}

/// Makes a call go to `copy` where each of these arguments is an object of exactly its comparable class.
pub fn guard_arguments(
    world: &World,
    function: &mut Function,
    (block, call): (Block, Value),
    classes: &[(usize, ClassId)],
    copy: MethodId,
) {
    let Op::Call(usual) = function[call].op.clone() else { return };
    let tests: Vec<_> = classes.iter().map(|&(position, class)| (position, Test::Exactly(class))).collect();
    let (otherwise, _) = split_call(world, function, (block, call), &tests, [Callee::Direct(copy), usual]).rest;
    let start = function.guarding_block(function[otherwise].instructions[0]).unwrap_or(otherwise);
    function[start].cold = true;
}

/// The first callee gets the calls whose arguments pass all the tests. The first branch ends `block`.
fn split_call(
    world: &World,
    function: &mut Function,
    (mut block, call): (Block, Value),
    tests: &[(usize, Test)],
    callees: [Callee; 2],
) -> Peeled {
    let gap = function.excise(block, call);
    let [(passed, direct), (failed, rest)] = callees.map(|callee| {
        let start = function.add_block();
        let call = function.values.push(Instruction { op: Op::Call(callee), ..gap.instruction.clone() });
        let home = function.append_guarded(start, call, gap.catch.as_ref());
        function[home].terminator = Terminator::jump(gap.after, gap.instruction.kind.map(|_| call).as_slice());
        (start, (home, call))
    });
    let mut require = |function: &mut Function, emit: &dyn Fn(&mut Function, Block) -> Value| {
        let (condition, next) = (emit(function, block), function.add_block());
        function[block].terminator = Terminator::Branch { condition, then: next.into(), otherwise: failed.into() };
        function[next].terminator = Terminator::Jump(passed.into());
        block = next;
    };
    let at = gap.instruction.location;
    for (position, test) in tests {
        let argument = gap.instruction.arguments[*position];
        if let Test::Exactly(_) = test {
            require(function, &|function, block| {
                let null = function.append(block, Op::Constant(Constant::Null), &[], Some(Kind::Reference), at);
                function.append(block, Op::Compare(Condition::NotEqual), &[argument, null], Some(Kind::Int), at)
            });
        }
        require(function, &|function, block| test.emit(world, function, block, argument, at));
    }
    Peeled { direct, rest }
}

enum Test {
    Among(Vec<ClassId>),
    /// Of a reference that may be null.
    Exactly(ClassId),
    Below(ClassId),
}

type Case = (MethodId, Vec<ClassId>);

impl Test {
    fn find(world: &World, (target, receivers): &Case, others: &[Case]) -> Option<Test> {
        let owner = world[*target].class;
        let is_below = |class: &ClassId| world.is_subtype(*class, owner);
        let splits = receivers.iter().all(is_below) && !others.iter().flat_map(|case| &case.1).any(is_below);
        let comparable = receivers.iter().all(|&class| is_comparable(world, class));
        let among = (comparable && !receivers.is_empty() && MOST_COMPARED_CLASSES.allows(receivers.len()))
            .then(|| receivers.clone());
        [among.map(Test::Among), splits.then_some(Test::Below(owner))].into_iter().flatten().min_by_key(Test::cost)
    }

    fn cost(&self) -> usize {
        if let Test::Among(classes) = self { 2 * classes.len() } else { 3 }
    }

    fn emit(&self, world: &World, function: &mut Function, block: Block, receiver: Value, at: Location) -> Value {
        let classes = match self {
            Test::Below(class) => {
                return function.append(block, Op::InstanceOf(*class), &[receiver], Some(Kind::Int), at);
            }
            Test::Among(classes) => classes,
            Test::Exactly(class) => std::slice::from_ref(class),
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
