//! What the executable must hold: the code, objects, static fields and classes that its entry points reach.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use anyhow::{Context, Result};
use cranelift_entity::EntitySet;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{Callee, Dispatch, Function, Op, Program};
use crate::world::{ClassId, Constant, Contents, FieldId, MethodId, ObjectId, World};

#[derive(Default)]
pub struct Reached {
    pub methods: BTreeSet<MethodId>,
    pub foreign: BTreeSet<MethodId>,
    /// All but the `Class` objects.
    pub objects: Vec<ObjectId>,
    pub classes: BTreeSet<ClassId>,
    pub statics: BTreeSet<FieldId>,
    /// The operands of casts and `instanceof`.
    pub tested: BTreeSet<ClassId>,
    /// For each method that is called virtually, what each receiver runs. `Object[]` stands for all arrays.
    pub selections: BTreeMap<MethodId, BTreeMap<ClassId, MethodId>>,
}

/// The class whose dispatch table instances of `class` use.
pub fn table_owner(world: &World, class: ClassId) -> ClassId {
    if world[class].is_array() { world.known.object_array } else { class }
}

impl Reached {
    pub fn find(program: &Program) -> Result<Reached> {
        let mut search = Search {
            program,
            world: &program.world,
            reached: Reached::default(),
            work: Vec::new(),
            seen_objects: EntitySet::new(),
            seen_dispatches: FxHashSet::default(),
            waiting_targets: FxHashMap::default(),
        };
        search.class(program.world.known.object_array);
        program.helpers.values().for_each(|&helper| search.method(helper));
        while let Some(item) = search.work.pop() {
            search.visit(item)?;
        }
        Ok(search.reached)
    }
}

enum Item {
    Method(MethodId),
    Class(ClassId),
    Object(ObjectId),
}

struct Search<'a> {
    program: &'a Program,
    world: &'a World,
    reached: Reached,
    work: Vec<Item>,
    seen_objects: EntitySet<ObjectId>,
    seen_dispatches: FxHashSet<*const Dispatch>,
    /// Targets of virtual calls, by a receiver class that nothing has reached yet.
    waiting_targets: FxHashMap<ClassId, Vec<MethodId>>,
}

impl Search<'_> {
    fn method(&mut self, method: MethodId) {
        if self.reached.methods.insert(method) {
            self.work.push(Item::Method(method));
        }
    }

    fn class(&mut self, class: ClassId) {
        if self.reached.classes.insert(class) {
            self.work.push(Item::Class(class));
        }
    }

    fn static_field(&mut self, field: FieldId) {
        if self.reached.statics.insert(field) {
            self.constant(self.world.static_value(field));
        }
    }

    fn constant(&mut self, constant: Constant) {
        match constant {
            Constant::Object(object) if self.seen_objects.insert(object) => self.work.push(Item::Object(object)),
            // An object may name code that the analysis has shown is never called.
            Constant::Code(method) if self.program.functions.contains_key(&method) => self.method(method),
            Constant::StaticAddress(field) => self.static_field(field),
            _ => {}
        }
    }

    fn visit(&mut self, item: Item) -> Result<()> {
        let world = self.world;
        match item {
            Item::Method(method) => {
                let missing =
                    || format!("internal error: {} is called but has no code", world.method_signature(method));
                self.function(self.program.functions.get(&method).with_context(missing)?);
            }
            Item::Class(class) => {
                let missing = || format!("internal error: {} has no Class object", world.type_name(class));
                self.constant(world[class].mirror.with_context(missing)?.into());
                world[class].superclass.into_iter().chain(world[class].component()).for_each(|it| self.class(it));
                self.waiting_targets.remove(&class).into_iter().flatten().for_each(|target| self.method(target));
            }
            Item::Object(object) => {
                self.class(world[object].class);
                match world[object].mirror_of {
                    Some(class) => self.class(class),
                    None => self.reached.objects.push(object),
                }
                match &world[object].contents {
                    Contents::Fields(fields) => fields.values().for_each(|&value| self.constant(value)),
                    Contents::References(elements) => elements.iter().for_each(|&it| self.constant(it.into())),
                    Contents::Primitives(..) => {}
                }
            }
        }
        Ok(())
    }

    fn function(&mut self, function: &Function) {
        let mut seen_locations = EntitySet::new();
        self.frame(function.method);
        for value in function.instructions() {
            let instruction = &function[value];
            match instruction.op {
                Op::Constant(constant) => self.constant(constant),
                Op::LoadStatic(field) | Op::StoreStatic(field) => self.static_field(field),
                Op::InitCheck(class) | Op::New(class, _) | Op::NewArray(class, _) => self.class(class),
                Op::Cast(class) | Op::InstanceOf(class) => {
                    self.class(class);
                    self.reached.tested.insert(class);
                }
                Op::Call(Callee::Direct(method)) => self.method(method),
                Op::Call(Callee::Virtual(ref dispatch)) => self.dispatch(dispatch),
                Op::Call(Callee::Foreign(method)) => drop(self.reached.foreign.insert(method)),
                _ => {}
            }
            let has_site = instruction.op.can_throw()
                || matches!(instruction.op, Op::Call(_) | Op::InstanceOf(_) | Op::MonitorEnter | Op::MonitorExit);
            if has_site && seen_locations.insert(instruction.location) {
                function.positions(instruction.location).for_each(|position| self.frame(position.method));
            }
        }
    }

    /// A stack trace names the class of each method in it.
    fn frame(&mut self, method: MethodId) {
        if !self.world[method].hidden {
            self.class(self.world[method].class);
        }
    }

    fn dispatch(&mut self, dispatch: &Arc<Dispatch>) {
        if !self.seen_dispatches.insert(Arc::as_ptr(dispatch)) {
            return;
        }
        let mut selections = self.reached.selections.remove(&dispatch.method).unwrap_or_default();
        for (target, receivers) in &dispatch.cases {
            for receiver in receivers.iter().map(|&class| table_owner(self.world, class)) {
                if selections.insert(receiver, *target).is_some() {
                    continue;
                }
                if self.reached.classes.contains(&receiver) {
                    self.method(*target);
                } else {
                    self.waiting_targets.entry(receiver).or_default().push(*target);
                }
            }
        }
        self.reached.selections.insert(dispatch.method, selections);
    }
}
