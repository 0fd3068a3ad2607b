//! Finds the classes on the class path that extend a type, for a program that casts what it has made by name.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;
use rayon::prelude::*;

use super::class_name_of;
use super::patterns::callee;
use crate::classpath::class_file::{ClassFile, Name, access};
use crate::frontend::flow::Flow;
use crate::ir::{Block, Function, Op, Terminator, Value};
use crate::world::{ClassId, MethodId};

/// A type with more subtypes than this is no interface for plug-ins, but one like `Serializable`.
const MOST_SUBTYPES: usize = 200;
/// How many helpers may hand a new object back before it is cast.
const MOST_RETURNS: u32 = 2;

#[derive(Default)]
pub struct Subtypes {
    /// The calls of `newInstance` in the user's code.
    pub makers: BTreeSet<(MethodId, Value)>,
    followed: BTreeSet<(MethodId, Value)>,
    /// The methods that hand such an object back, each with how many have done so before.
    returners: BTreeMap<MethodId, u32>,
    /// The types that such objects, or their classes, are cast to.
    pub bounds: BTreeSet<ClassId>,
    searched: BTreeSet<ClassId>,
    /// By the name of a type: those on the class path that extend it directly. Read when first needed.
    children: Option<BTreeMap<Name, Vec<Child>>>,
}

#[derive(Clone)]
struct Child {
    name: Name,
    is_concrete: bool,
}

/// An anonymous or a local class has a number in its name, which nobody writes in a setting.
fn is_nameable(name: &str) -> bool {
    name.split('$').all(|part| !part.starts_with(|it: char| it.is_ascii_digit()))
}

impl Flow {
    pub(super) fn expose_cast_subtypes(&mut self) -> Result<()> {
        for (method, call) in self.reflection.subtypes.makers.clone() {
            let function = self.frontend.function(method)?;
            self.follow_new_object(&function, call, 0);
        }
        for depth in 0..MOST_RETURNS {
            for (method, _) in self.reflection.subtypes.returners.clone().into_iter().filter(|it| it.1 == depth) {
                for (caller, call) in self.calls_of(method)? {
                    self.follow_new_object(&caller, call, depth + 1);
                }
            }
        }
        for bound in self.reflection.subtypes.bounds.clone() {
            if self.reflection.subtypes.searched.insert(bound) {
                self.user_subtypes(bound).iter().for_each(|name| _ = self.expose_named(name));
            }
        }
        Ok(())
    }

    fn follow_new_object(&mut self, function: &Function, object: Value, returns: u32) {
        if !self.reflection.subtypes.followed.insert((function.method, object)) {
            return;
        }
        let world = &self.frontend.world;
        let mut copies = BTreeSet::from([object]);
        let blocks = function.reverse_postorder();
        for edge in blocks.iter().flat_map(|&block| function[block].terminator.edges()) {
            for (argument, &parameter) in edge.arguments.iter().zip(&function[edge.target].parameters) {
                copies.extend(copies.contains(argument).then_some(parameter));
            }
        }
        for user in function.instructions().filter(|&it| function[it].arguments.iter().any(|it| copies.contains(it))) {
            let is_cast_method =
                callee(function, user).is_some_and(|it| world.method_name(it) == "java.lang.Class.cast");
            let literal = || world[function.constant(function[user].arguments[0])?.object()?].mirror_of;
            self.reflection.subtypes.bounds.extend(match function[user].op {
                Op::Cast(class) | Op::InstanceOf(class) => Some(class),
                _ => literal().filter(|_| is_cast_method),
            });
        }
        let returns_it =
            |&block: &Block| matches!(function[block].terminator, Terminator::Return(Some(it)) if copies.contains(&it));
        if blocks.iter().any(returns_it) {
            self.reflection.subtypes.returners.entry(function.method).or_insert(returns);
        }
    }

    /// The binary names of the concrete ones; none if there are too many.
    pub(super) fn user_subtypes(&mut self, bound: ClassId) -> Vec<String> {
        let world = &mut self.frontend.world;
        let children = self.reflection.subtypes.children.get_or_insert_with(|| {
            let class_path = &world.class_path;
            // A class that cannot be read is no fault until something uses it.
            let read = |file: &String| {
                let found = class_path.find_class(&class_name_of(file)?.replace('.', "/")).ok()??;
                let ClassFile { name, flags, superclass, interfaces, .. } = ClassFile::parse(&found.bytes).ok()?;
                Some((Child { name, is_concrete: flags & access::ABSTRACT == 0 }, superclass, interfaces))
            };
            let mut children: BTreeMap<Name, Vec<Child>> = BTreeMap::new();
            for (child, superclass, interfaces) in
                class_path.user_files().par_iter().filter_map(read).collect::<Vec<_>>()
            {
                superclass
                    .into_iter()
                    .chain(interfaces)
                    .for_each(|it| children.entry(it).or_default().push(child.clone()));
            }
            children
        });
        let mut waiting = vec![world[bound].name.clone()];
        for parent in children.keys() {
            let is_of_jdk = !world.class_path.has_user_file(&format!("{parent}.class"));
            if is_of_jdk && matches!(world.load(parent), Ok(Ok(class)) if world.is_subtype(class, bound)) {
                waiting.push(parent.clone());
            }
        }
        let (mut seen, mut names) = (BTreeSet::new(), Vec::new());
        while let Some(parent) = waiting.pop() {
            for child in children.get(&parent).into_iter().flatten().filter(|child| seen.insert(&child.name)) {
                waiting.push(child.name.clone());
                names.extend((child.is_concrete && is_nameable(&child.name)).then(|| child.name.replace('/', ".")));
            }
        }
        if names.len() > MOST_SUBTYPES { Vec::new() } else { names }
    }
}
