//! How facts cross calls.

use anyhow::Result;

use super::fact::References;
use super::{Fact, Flow, Listeners, MethodState, Task};
use crate::classpath::class_file::{access, method_types};
use crate::frontend::Purpose;
use crate::frontend::emit::Emitter;
use crate::ir::{Classes, Value};
use crate::world::{ClassId, Constant, LinkError, MethodId, Origin};

/// All the virtual calls of one method on any subtype of one type.
pub struct Group {
    bound: ClassId,
    method: MethodId,
    /// Joined over the calls; the receiver's is unused.
    arguments: Vec<Fact>,
    result: Fact,
    callers: Listeners,
    /// With the receivers of each.
    targets: indexmap::IndexMap<MethodId, Fact, rustc_hash::FxBuildHasher>,
    /// How many of the bound's instantiated subtypes are in `targets`.
    subtypes_seen: usize,
}

impl Flow {
    /// Makes a method callable with any arguments.
    pub fn add_root(&mut self, method: MethodId) -> Result<()> {
        if self.roots.insert(method) {
            let world = &self.frontend.world;
            let mut arguments: Vec<Fact> =
                world[method].parameters.iter().map(|&it| Fact::unknown(world, Some(it))).collect();
            if !world[method].is_static() {
                arguments[0] = arguments[0].non_null();
            }
            self.call(method, &arguments, None)?;
        }
        Ok(())
    }

    pub(super) fn call(&mut self, method: MethodId, arguments: &[Fact], caller: Option<Task>) -> Result<Fact> {
        let is_new = !self.methods.contains_key(&method);
        let state = self.methods.entry(method).or_insert_with(|| MethodState {
            parameters: vec![Fact::Never; arguments.len()],
            result: Fact::Never,
            callers: Listeners::default(),
            order: None,
        });
        let mut parameters = std::mem::take(&mut state.parameters);
        let (world, mut grew) = (&self.frontend.world, false);
        let forgets =
            self.frontend.options.purpose == Purpose::Purity && world[world[method].class].origin == Origin::User;
        let is_static = world[method].is_static();
        for (position, (parameter, argument)) in parameters.iter_mut().zip(arguments).enumerate() {
            let argument = if forgets { &argument.without_constants(is_static || position > 0) } else { argument };
            grew |= self.admit(parameter, argument, |flow| flow.parameter_descriptor(method, position))?;
        }
        self.state(method).parameters = parameters;
        if is_new {
            self.report_progress();
            self.trace_reached(method, caller);
            self.method_reached(method)?;
            self.library_method_reached(method)?;
            self.run_soon(Task::Method(method))?;
        } else if grew {
            self.enqueue([Task::Method(method)]);
        }
        let state = self.state(method);
        state.callers.extend(caller);
        Ok(state.result.clone())
    }

    /// The methods that have been seen to call it.
    pub fn callers_of(&self, method: MethodId) -> Vec<MethodId> {
        let listeners = self.methods.get(&method).into_iter().flat_map(|state| &state.callers);
        let through_groups = listeners.flat_map(|task| match task {
            Task::Group(group) => self.groups[*group].callers.iter().copied().collect(),
            Task::Method(_) => vec![*task],
        });
        through_groups.filter_map(|task| if let Task::Method(caller) = task { Some(caller) } else { None }).collect()
    }

    /// Whether no evaluation is waiting.
    pub fn is_idle(&self) -> bool {
        self.queue.is_empty()
    }

    pub(super) fn state(&mut self, method: MethodId) -> &mut MethodState {
        self.methods.get_mut(&method).expect("the method is reached")
    }

    fn parameter_descriptor(&self, method: MethodId, position: usize) -> Result<String> {
        let world = &self.frontend.world;
        Ok(match position.checked_sub(usize::from(!world[method].is_static())) {
            Some(position) => method_types(&world[method].descriptor)?.0[position].to_owned(),
            None => world.descriptor_of(world[method].class),
        })
    }

    pub(super) fn add_result(&mut self, method: MethodId, fact: &Fact) -> Result<()> {
        let mut result = self.state(method).result.clone();
        let descriptor = |flow: &Flow| Ok(method_types(&flow.frontend.world[method].descriptor)?.1.to_owned());
        if self.admit(&mut result, fact, descriptor)? {
            self.state(method).result = result;
            let callers = self.state(method).callers.clone();
            self.enqueue(callers);
        }
        Ok(())
    }

    /// Joins a fact into a slot of a declared type, and returns whether the slot grew.
    pub(super) fn admit(
        &mut self,
        slot: &mut Fact,
        fact: &Fact,
        descriptor: impl FnOnce(&Flow) -> Result<String>,
    ) -> Result<bool> {
        let mut joined = slot.join(fact, &self.frontend.world);
        if joined != *slot
            && let Fact::Reference(References { classes: Classes::Below(_), nullable, .. }) = joined
        {
            let descriptor = descriptor(self)?;
            let world = &mut self.frontend.world;
            joined = match world.load_descriptor(&descriptor)? {
                // Code is verified before it is evaluated, so the doubt comes before the object that caused it.
                Ok(class) if world.is_doubted(class) => joined,
                Ok(class) => joined.narrow(class, world),
                Err(_) if nullable => Fact::constant(world, Constant::Null),
                Err(_) => Fact::Never,
            };
        }
        let grew = joined != *slot;
        *slot = joined;
        Ok(grew)
    }

    pub(super) fn call_virtual(&mut self, method: MethodId, mut arguments: Vec<Fact>, caller: Task) -> Result<Fact> {
        let Fact::Reference(receiver) = arguments[0].non_null() else { return Ok(Fact::Never) };
        let mut result = Fact::Never;
        let classes = match self.receivers(method, &receiver) {
            Classes::Among(classes) => classes,
            Classes::Below(bound) => return self.call_group(bound, method, &arguments, caller),
        };
        let mut targets: Vec<(MethodId, Fact)> = Vec::new();
        for &class in classes.iter() {
            let target = self.select(class, method)?;
            let world = &self.frontend.world;
            let fact = match &receiver.objects {
                _ if receiver.bounds().len() == 1 => receiver.clone().into(),
                Some(objects) => Fact::objects(
                    world,
                    objects.iter().copied().filter(|&it| world[it].class == class).collect(),
                    false,
                ),
                None => Fact::instance(class),
            };
            match targets.iter_mut().find(|(other, _)| *other == target) {
                Some((_, receivers)) => *receivers = receivers.join(&fact, world),
                None => targets.push((target, fact)),
            }
        }
        for (target, receivers) in targets {
            arguments[0] = receivers;
            result = self.call(target, &arguments, Some(caller))?.join(&result, &self.frontend.world);
        }
        Ok(result)
    }

    /// The classes to dispatch on. All arrays select alike, so one array type stands for its subtypes.
    pub(super) fn receivers(&self, method: MethodId, receiver: &References) -> Classes {
        let world = &self.frontend.world;
        let declaring = world[method].class;
        match receiver.classes {
            Classes::Below(bound) if world[bound].is_array() => Classes::Among([bound].into()),
            Classes::Below(bound) if !world.is_subtype(bound, declaring) && !world.is_doubted(declaring) => {
                Classes::Below(declaring)
            }
            Classes::Among(ref classes) if !world[declaring].is_interface() => {
                Classes::Among(classes.iter().copied().filter(|&class| world.is_subtype(class, declaring)).collect())
            }
            ref classes => classes.clone(),
        }
    }

    fn call_group(&mut self, bound: ClassId, method: MethodId, arguments: &[Fact], caller: Task) -> Result<Fact> {
        if self.is_library() {
            self.add_client(bound)?;
        }
        let count = self.groups.len();
        let index = *self.group_index.entry((bound, method)).or_insert(count);
        if index == count {
            let (arguments, result, callers) = (arguments.to_vec(), Fact::Never, Listeners::default());
            self.groups.push(Group {
                bound,
                method,
                arguments,
                result,
                callers,
                targets: Default::default(),
                subtypes_seen: 0,
            });
            self.groups_below.entry(bound).or_default().push(index);
            self.run_soon(Task::Group(index))?;
        }
        let mut grew = false;
        for (joined, argument) in self.groups[index].arguments.iter_mut().zip(arguments).skip(1) {
            let wider = joined.join(argument, &self.frontend.world);
            grew |= wider != std::mem::replace(joined, wider.clone());
        }
        self.enqueue(grew.then_some(Task::Group(index)));
        self.groups[index].callers.insert(caller);
        Ok(self.groups[index].result.clone())
    }

    pub(super) fn dispatch_group(&mut self, index: usize) -> Result<()> {
        let Group { bound, method, .. } = self.groups[index];
        while let Some(&class) = self.subtypes.get(&bound).and_then(|all| all.get(self.groups[index].subtypes_seen)) {
            self.groups[index].subtypes_seen += 1;
            let target = self.select(class, method)?;
            let world = &self.frontend.world;
            // Array classes made at run time are in no list.
            let fact =
                if world[class].is_array() { Fact::declared(world, bound).non_null() } else { Fact::instance(class) };
            let receivers = self.groups[index].targets.entry(target).or_default();
            *receivers = receivers.join(&fact, world);
        }
        let mut arguments = self.groups[index].arguments.clone();
        let mut result = self.groups[index].result.clone();
        for (target, receivers) in self.groups[index].targets.clone() {
            arguments[0] = receivers;
            result = result.join(&self.call(target, &arguments, Some(Task::Group(index)))?, &self.frontend.world);
        }
        let group = &mut self.groups[index];
        let result = group.result.join(&result, &self.frontend.world);
        if result != group.result {
            group.result = result;
            let callers = group.callers.clone();
            self.enqueue(callers);
        }
        Ok(())
    }

    fn select(&mut self, class: ClassId, method: MethodId) -> Result<MethodId> {
        if let Some(&target) = self.selections.get(&(class, method)) {
            return Ok(target);
        }
        if self.is_library() {
            self.override_in_client(class, method)?;
        }
        let world = &mut self.frontend.world;
        let target = match world.try_select(class, method) {
            Ok(target) => target,
            Err(error) => {
                let thrower = self.thrower(class, method, error)?;
                self.frontend.world.record_failed_selection(class, method, thrower);
                thrower
            }
        };
        self.selections.insert((class, method), target);
        Ok(target)
    }

    /// All the classes that lack a doubted interface share the thrower of `Object`. They may be most classes.
    fn thrower(&mut self, class: ClassId, method: MethodId, error: LinkError) -> Result<MethodId> {
        let world = &mut self.frontend.world;
        let (object, interface) = (world.known.object, world[method].class);
        let lacks_interface = !world.is_subtype(class, interface);
        if lacks_interface && class != object {
            return self.select(object, method);
        }
        let thrower =
            world.new_method(class, world[method].name.clone(), world[method].descriptor.clone(), access::PUBLIC)?;
        let interface = world[interface].binary_name();
        let throw = move |emitter: &mut Emitter, parameters: &[Value]| {
            if !lacks_interface {
                return emitter.fail_link(&error);
            }
            let arguments = [parameters[0], emitter.string(&interface)];
            let make = "captive/vm/Errors.lacksInterface(Ljava/lang/Object;Ljava/lang/String;)Ljava/lang/Error;";
            let error = emitter.call_named(make, &arguments)?;
            emitter.throw(error);
            Ok(())
        };
        self.frontend.recipes.insert(thrower, Box::new(throw));
        Ok(thrower)
    }
}
