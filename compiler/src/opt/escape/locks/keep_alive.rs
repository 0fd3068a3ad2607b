//! A locked object is not reclaimed, nor is anything that it reaches. Where a reference object could show that, a
//! `KeepAlive` stands in for the exit of a removed lock.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::classpath::class_file::Entry;
use crate::ir::{Callee, Cfg, Classes, Function, Loops, Op, Program, Terminator, Value};
use crate::opt::Context;
use crate::probe::fired;
use crate::world::{ClassId, MethodId, Origin, Storage};

/// What a class must name for its code to see a weak or soft reference cleared. The library's others are caches.
const WEAK_INTERFACES: [&str; 3] = ["java/lang/ref/", "java/util/WeakHashMap", "java/util/logging/"];

/// The values, each with its method, whose end the program may see. Those of phantom references always count, since
/// the library closes files and frees memory by them.
pub fn referents(program: &Program) -> Vec<(MethodId, Value)> {
    let world = &program.world;
    let users = world.classes.values().filter(|class| class.origin == Origin::User);
    let sees_weak = users.filter_map(|class| class.file.as_ref()).flat_map(|file| file.pool.entries()).any(
        |entry| matches!(entry, Entry::Text { text, .. } if WEAK_INTERFACES.iter().any(|name| text.contains(name))),
    );
    let takes_referent = |op: &Op| match *op {
        Op::StoreField(field) => sees_weak && field == world.known.referent,
        Op::Call(Callee::Direct(callee)) => {
            world[callee].is_constructor() && world[callee].class == world.known.phantom_reference
        }
        _ => false,
    };
    let mut referents = Vec::new();
    for (&method, function) in &program.functions {
        let takers = function.instructions().filter(|&it| takes_referent(&function[it].op));
        referents.extend(takers.map(|it| (method, function[it].arguments[1])));
    }
    referents
}

/// The objects whose end a program can see: the referents of its reference objects, and whatever may lead to one.
pub struct Watched<'a> {
    context: Context<'a>,
    referents: Vec<Classes>,
    answers: FxHashMap<Classes, bool>,
}

impl<'a> Watched<'a> {
    pub fn new(context: Context<'a>, mut referents: Vec<Classes>) -> Self {
        referents.retain(|classes| context.listed(classes).is_none_or(|listed| !listed.is_empty()));
        Watched { context, referents, answers: FxHashMap::default() }
    }

    pub fn includes(&mut self, classes: Classes) -> bool {
        let answer = self.answers.get(&classes).copied().unwrap_or_else(|| self.may_lead_to_referent(&classes));
        self.answers.insert(classes, answer);
        if answer {
            fired!("kept alive");
        }
        answer
    }

    fn may_lead_to_referent(&self, start: &Classes) -> bool {
        let (mut waiting, mut seen) = (vec![start.clone()], FxHashSet::default());
        while let Some(classes) = waiting.pop() {
            let Some(listed) = self.context.listed(&classes) else { return !self.referents.is_empty() };
            for &class in listed.iter().filter(|&&class| seen.insert(class)) {
                if self.referents.iter().any(|referent| self.context.may_be(referent, class)) {
                    return true;
                }
                waiting.extend(self.contents(class));
            }
        }
        false
    }

    fn contents(&self, class: ClassId) -> Vec<Classes> {
        let world = self.context.world;
        let fields = world.instance_fields(class).filter(|&field| world[field].storage == Storage::Reference);
        let component = world[class].component().filter(|_| world[class].element() == Some(Storage::Reference));
        let in_fields = fields.map(|field| self.context.result_type(&Op::LoadField(field)).classes);
        in_fields.chain(component.map(Classes::Below)).collect()
    }
}

/// Moves each `KeepAlive` of an invariant to the exits of its innermost loop, which may then be vectorised. Every block
/// of a loop leads to every exit, so the object lives at least as long as before.
pub fn move_out_of_loops(_: Context, function: &mut Function, _: f32) -> bool {
    if !function.instructions().any(|value| function[value].op == Op::KeepAlive) {
        return false;
    }
    let cfg = Cfg::new(function);
    let (loops, homes) = (Loops::new(&cfg), function.defining_blocks(&cfg.order));
    for around in loops.all.iter().filter(|it| it.is_innermost) {
        let is_invariant = |value: Value| homes[value].is_some_and(|home| !around.blocks.contains(&home));
        let mut moved: Vec<Value> = around.blocks.iter().flat_map(|&it| &function[it].instructions).copied().collect();
        moved.retain(|&it| function[it].op == Op::KeepAlive && is_invariant(function[it].arguments[0]));
        let mut exits = Vec::new();
        for &block in around.blocks.iter().filter(|&&it| !matches!(function[it].terminator, Terminator::Try { .. })) {
            let edges = function[block].terminator.edges().into_iter().enumerate();
            exits.extend(edges.filter(|(_, edge)| !around.blocks.contains(&edge.target)).map(|(at, _)| (block, at)));
        }
        if moved.is_empty() || exits.is_empty() {
            continue;
        }
        fired!("moved out of a loop");
        function.remove_instructions(&around.blocks, |value| moved.contains(&value));
        moved.sort_by_key(|&it| function[it].arguments[0]);
        moved.dedup_by_key(|it| function[*it].arguments[0]);
        for (block, position) in exits {
            let outside = function.split_edge(block, position);
            for &original in &moved {
                let (object, at) = (function[original].arguments[0], function[original].location);
                function.append(outside, Op::KeepAlive, &[object], None, at);
            }
        }
    }
    false
}
