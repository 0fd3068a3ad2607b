//! What the library may do with the user's code and fields in the calls that are not followed.

use super::Context;
use super::calls::Key;
use super::library::{self, is_users};
use super::solve::{Solver, Use};
use crate::analysis::call_graph::targets;
use crate::ir::{Callee, Op};
use crate::world::{ClassId, Constant, FieldId, Kind, MethodId};

impl Solver<'_> {
    /// Finds what the library may call and touch of the user's, when it runs a method that is not followed.
    pub fn run_unseen(&mut self, method: MethodId) {
        let (world, program) = (self.world, self.result.program);
        let mut waiting = vec![method];
        while let Some(method) = waiting.pop() {
            let Some(function) = program.functions.get(&method).filter(|_| self.unseen.insert(method)) else {
                continue;
            };
            if is_users(world, method) {
                let class = world[method].class;
                match world[method].is_static() || self.any_class_is_loose || self.loose_classes.contains(class) {
                    true => self.call_back(method),
                    false => self.awaiting_instance.entry(class).or_default().push(method),
                }
                continue;
            }
            for op in function.instructions().map(|value| &function[value].op) {
                match *op {
                    Op::Constant(Constant::Object(object)) => self.escape(self.label_of_object(object), None),
                    Op::LoadStatic(field) | Op::StoreStatic(field) => self.make_wild(field),
                    Op::New(class, _) => self.loosen_class(class),
                    Op::NewOfClass => self.loosen_every_class(),
                    Op::InitCheck(class) => self.initialize(None, class),
                    Op::Call(Callee::Direct(callee)) if library::initializes_any_class(world, method, callee) => {
                        self.loosen_initializers()
                    }
                    _ => {}
                }
                waiting.extend(targets(op));
            }
        }
    }

    /// The main class is initialised before the library can ask for that.
    fn loosen_initializers(&mut self) {
        let (program, boot) = (self.result.program, self.result.function(self.result.root));
        let is_first = |class| boot.instructions().any(|it| boot[it].op == Op::InitCheck(class));
        for &root in &program.roots {
            if is_users(self.world, root) && &*self.world[root].name == "<clinit>" && !is_first(self.world[root].class)
            {
                let context = self.context(Key::Shared, root, None);
                self.mark_loose(context);
            }
        }
    }

    pub fn loosen_class(&mut self, class: ClassId) {
        if self.loose_classes.contains(class) {
            return;
        }
        for &ancestor in &self.world[class].ancestors {
            self.loose_classes.insert(ancestor);
            self.awaiting_instance.remove(&ancestor).into_iter().flatten().for_each(|method| self.call_back(method));
        }
    }

    pub fn loosen_every_class(&mut self) {
        self.any_class_is_loose = true;
        std::mem::take(&mut self.awaiting_instance).into_values().flatten().for_each(|method| self.call_back(method));
    }

    fn call_back(&mut self, method: MethodId) {
        let context = self.context(Key::Loose, method, None);
        let function = self.result.function(context);
        for &parameter in function.parameters().iter().filter(|&&it| function[it].kind == Some(Kind::Reference)) {
            self.watch(self.outside, Use::Copy(self.of((context, parameter))));
        }
        self.watch(self.result_of(context), Use::Escape(None));
        self.mark_loose(context);
    }

    pub fn mark_loose(&mut self, context: Context) {
        let mut waiting = vec![context];
        while let Some(context) = waiting.pop() {
            if std::mem::replace(&mut self.result.contexts[context].is_loose, true) {
                continue;
            }
            let function = self.result.function(context);
            for value in function.instructions() {
                match function[value].op {
                    Op::LoadStatic(field) | Op::StoreStatic(field) => self.make_wild(field),
                    Op::Constant(Constant::Object(object)) => self.escape(self.label_of_object(object), None),
                    _ => waiting.extend(self.result.callees((context, value))),
                }
            }
        }
    }

    fn make_wild(&mut self, field: FieldId) {
        if library::is_users_static(self.world, field) && self.result.wild_statics.insert(field) {
            let variable = self.static_variable(field);
            self.expose(variable, None);
        }
    }
}
