//! Drops the functions that nothing calls any more.

use rustc_hash::FxHashSet;

use super::Options;
use crate::ir::{Callee, Op, Program};
use crate::world::{Constant, Contents, MethodId};

pub fn run(program: &mut Program, _: &Options) {
    let code = |constant: &Constant| if let Constant::Code(method) = constant { Some(*method) } else { None };
    let heap = &program.world.heap;
    let mut pending: Vec<MethodId> = program.roots.iter().chain(program.helpers.values()).copied().collect();
    pending.extend(heap.statics.values().filter_map(code));
    for object in heap.objects.values() {
        if let Contents::Fields(fields) = &object.contents {
            pending.extend(fields.values().filter_map(code));
        }
    }
    let mut called = FxHashSet::default();
    while let Some(method) = pending.pop() {
        let Some(function) = program.functions.get(&method).filter(|_| called.insert(method)) else { continue };
        for value in function.instructions() {
            match &function[value].op {
                Op::Call(Callee::Direct(target)) | Op::Constant(Constant::Code(target)) => pending.push(*target),
                Op::Call(Callee::Virtual(dispatch)) => pending.extend(dispatch.targets()),
                _ => {}
            }
        }
    }
    program.functions.retain(|method, _| called.contains(method));
}
