//! Which calls the solver follows, and the contexts that it makes for them.

use rustc_hash::FxHashMap;

use super::library::{is_users, stated};
use super::solve::{Solver, Use, Variable};
use super::{Context, ContextData, Label, Point};
use crate::analysis::call_graph::components;
use crate::classpath::class_file::access;
use crate::ir::{Callee, Op};
use crate::world::{ClassId, Kind, MethodId};

/// A call with one of its targets.
pub struct Binding {
    point: Point,
    target: MethodId,
    receivers: Option<Variable>,
    is_followed: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Key {
    Called(Point),
    InCycle(Context),
    Shared,
    /// For all the library's own ways to a `throw`.
    Failing,
    Loose,
}

impl Solver<'_> {
    pub fn context(&mut self, key: Key, method: MethodId, cycle_entry: Option<Context>) -> Context {
        if let Some(&context) = self.context_index.get(&(key, method)) {
            return context;
        }
        let (first_variable, size) = (self.uses.len(), self.result.program.functions[&method].values.len());
        (0..=size).for_each(|_| _ = self.variable());
        self.steps += size;
        let data = ContextData {
            method,
            callers: Vec::new(),
            is_loose: false,
            is_in_initializer: false,
            is_recursive: false,
            first_variable,
        };
        let context = self.result.contexts.push(data);
        self.cycle_entries.push(cycle_entry.unwrap_or(context));
        self.context_index.insert((key, method), context);
        self.context_index.entry((Key::InCycle(cycle_entry.unwrap_or(context)), method)).or_insert(context);
        self.new_contexts.push_back(context);
        context
    }

    /// Without a point, the library asks for it.
    pub fn initialize(&mut self, point: Option<Point>, class: ClassId) {
        let (world, program) = (self.world, self.result.program);
        for method in world[class].ancestors.iter().rev().filter_map(|&it| world.class_initializer(it)) {
            if !is_users(world, method) || !program.functions.contains_key(&method) {
                continue;
            }
            let context = self.context(Key::Shared, method, None);
            match point {
                Some(point) => self.connect(point, context),
                None => self.mark_loose(context),
            }
        }
    }

    pub fn dispatch(&mut self, point: Point, receiver: Label) {
        let Op::Call(Callee::Virtual(dispatch)) = &self.result.function(point.0)[point.1].op else { return };
        let class = self.result.labels[receiver].class.filter(|&class| !self.world[class].is_array());
        for (target, classes) in &dispatch.cases {
            let is_selected = match class {
                Some(class) => classes.contains(&class),
                None if receiver == Label::OUTSIDE || self.world[*target].class == self.world.known.object => true,
                None => classes.iter().any(|&class| self.world[class].is_array()),
            };
            if is_selected && let Some(receivers) = self.bind(point, *target, true) {
                self.add(receivers, receiver);
            }
        }
    }

    /// Gives the variable that takes the receivers of a virtual call.
    pub fn bind(&mut self, point: Point, target: MethodId, is_virtual: bool) -> Option<Variable> {
        if let Some(&binding) = self.binding_index.get(&(point, target)) {
            return self.bindings[binding].receivers;
        }
        if stated(self.world, target).is_some() || !self.result.program.functions.contains_key(&target) {
            self.add(self.of(point), Label::OUTSIDE);
            return None;
        }
        let (binding, receivers) = (self.bindings.len(), is_virtual.then(|| self.variable()));
        self.bindings.push(Binding { point, target, receivers, is_followed: false });
        self.binding_index.insert((point, target), binding);
        if is_users(self.world, target) || !self.is_wild(point, target) {
            self.follow(binding);
            return receivers;
        }
        self.undecided.push(binding);
        if !self.effort.is_thorough && !self.doomed_calls.contains(&point) && !self.cold.contains(point.0) {
            return receivers;
        }
        // The last argument of `format` and its like only carries values to print.
        let mut arguments = self.arguments_of(binding);
        if self.world[target].flags & access::VARARGS != 0 {
            arguments.pop();
        }
        arguments.into_iter().for_each(|argument| self.watch(argument, Use::Trigger(binding)));
        receivers
    }

    fn is_wild(&self, point: Point, target: MethodId) -> bool {
        self.wild.contains(target) || self.doomed_calls.contains(&point)
    }

    fn arguments_of(&self, binding: usize) -> Vec<Variable> {
        let Binding { point: (context, call), receivers, .. } = self.bindings[binding];
        let arguments = self.result.function(context)[call].arguments.iter().map(|&it| self.of((context, it)));
        receivers.into_iter().chain(arguments.skip(receivers.into_iter().count())).collect()
    }

    pub fn follow(&mut self, binding: usize) {
        if std::mem::replace(&mut self.bindings[binding].is_followed, true) {
            return;
        }
        let Binding { point, target, .. } = self.bindings[binding];
        let (method, entry) = (&self.world[target], self.cycle_entries[point.0]);
        let has_references = method.parameters.contains(&Kind::Reference) || method.result == Some(Kind::Reference);
        let is_in_cycle = self.cycles[&target] == self.cycles[&self.result.contexts[point.0].method];
        let was_cold = self.cold.contains(point.0);
        let is_cold = !is_users(self.world, target) && (was_cold || self.is_wild(point, target));
        let caller = self.result.contexts[point.0].method;
        let is_failing =
            self.doomed_calls.contains(&point) || self.context_index.get(&(Key::Failing, caller)) == Some(&point.0);
        let callee = if is_failing && !is_users(self.world, caller) && !is_users(self.world, target) {
            self.context(Key::Failing, target, None)
        } else if is_in_cycle && (was_cold || is_users(self.world, target)) {
            self.context(Key::InCycle(entry), target, Some(entry))
        } else if let Some(running) = self.running(point.0, target).filter(|_| !is_cold) {
            running
        } else if has_references
            && self.effort.contexts.allows(self.result.contexts.len() / self.result.program.budget + 1)
        {
            self.context(Key::Called(point), target, (is_in_cycle && !is_cold).then_some(entry))
        } else {
            self.context(Key::Shared, target, None)
        };
        self.cold.extend(is_cold.then_some(callee));
        for (argument, &parameter) in
            self.arguments_of(binding).into_iter().zip(self.result.function(callee).parameters())
        {
            self.watch(argument, Use::Copy(self.of((callee, parameter))));
        }
        self.watch(self.result_of(callee), Use::Copy(self.of(point)));
        self.connect(point, callee);
    }

    /// The context of a method among the library's calls that made a context. Much of the library is one cycle of the
    /// call graph, through its error messages, so outside cold code only a real recursion shares contexts.
    fn running(&self, context: Context, method: MethodId) -> Option<Context> {
        let contexts = &self.result.contexts;
        let maker = |&it: &Context| contexts[it].callers.first().map(|call| call.0).filter(|&caller| caller < it);
        let chain = std::iter::successors(Some(context), maker);
        chain.take_while(|&it| !is_users(self.world, contexts[it].method)).find(|&it| contexts[it].method == method)
    }

    fn connect(&mut self, point: Point, callee: Context) {
        self.result.calls.entry(point).or_default().callees.push(callee);
        self.result.contexts[callee].callers.push(point);
        if self.result.contexts[point.0].is_loose {
            self.mark_loose(callee);
        }
    }

    pub fn skip(&mut self, binding: usize) {
        let Binding { point, target, is_followed: false, .. } = self.bindings[binding] else { return };
        self.result.calls.entry(point).or_default().skipped.get_or_insert(target);
        self.arguments_of(binding).into_iter().for_each(|argument| self.watch(argument, Use::Escape(Some(point))));
        if self.world[target].result == Some(Kind::Reference) {
            self.add(self.of(point), Label::OUTSIDE);
        }
        self.run_unseen(target);
    }

    pub fn mark_recursions(&mut self) {
        let (contexts, mut callees) = (&mut self.result.contexts, FxHashMap::<_, Vec<_>>::default());
        let callers: FxHashMap<Context, Vec<Context>> =
            contexts.iter().map(|(context, data)| (context, data.callers.iter().map(|it| it.0).collect())).collect();
        for context in contexts.keys() {
            callers[&context].iter().for_each(|&caller| callees.entry(caller).or_default().push(context));
        }
        for members in components(contexts.keys(), &callees, &callers) {
            let is_cycle = members.len() > 1 || callers[&members[0]].contains(&members[0]);
            members.into_iter().for_each(|member| contexts[member].is_recursive = is_cycle);
        }
    }

    pub fn mark_initializers(&mut self) {
        let is_initializer = |(_, data): &(Context, &ContextData)| &*self.world[data.method].name == "<clinit>";
        let mut waiting: Vec<Context> = self.result.contexts.iter().filter(is_initializer).map(|it| it.0).collect();
        while let Some(context) = waiting.pop() {
            if !std::mem::replace(&mut self.result.contexts[context].is_in_initializer, true) {
                let calls = self.result.function(context).instructions();
                waiting.extend(calls.flat_map(|value| self.result.callees((context, value))));
            }
        }
    }
}
