//! Proxy classes, generated at build time for the lists of interfaces that the program may ask for.

use anyhow::Result;

use super::members::{MemberId, Request, Sort};
use crate::classpath::class_file::{access, method_types};
use crate::frontend::convert::OBJECT;
use crate::frontend::emit::Emitter;
use crate::frontend::flow::Flow;
use crate::ir::Value;
use crate::world::{ClassId, MethodId, ObjectId, World};

const LATE_LAMBDA: &str = "captive/invoke/BootstrapsPatch$LateLambda";
const OBJECT_METHODS: [&str; 3] = ["hashCode", "equals", "toString"];

impl Flow {
    /// An interface alone, and the interfaces of a class together, are what programs usually proxy.
    pub(super) fn proxy_guesses(&mut self, class: ClassId) -> Result<()> {
        let found = &self.frontend.world[class];
        self.define_proxy(if found.is_interface() { vec![class] } else { found.interfaces.clone() })
    }

    pub(super) fn define_proxy(&mut self, interfaces: Vec<ClassId>) -> Result<()> {
        let world = &mut self.frontend.world;
        let is_valid = interfaces.iter().all(|&interface| world[interface].is_interface());
        if !is_valid || self.reflection.proxies.contains_key(&interfaces) {
            return Ok(());
        }
        let base = world.require("java/lang/reflect/Proxy")?;
        let is_hidden = |&&it: &&ClassId| world[it].flags & access::PUBLIC == 0;
        let package = interfaces.iter().find(is_hidden).map_or("jdk/proxy1", |&it| world[it].package());
        let name = format!("{package}/$Proxy{}", self.reflection.proxies.len());
        let host = interfaces.first().copied().unwrap_or(base);
        let class = world.define_generated(name.trim_start_matches('/'), host, base, interfaces.clone(), &[]);
        self.reflection.proxies.insert(interfaces.clone(), class);
        self.reflection.changed = true;

        for name in OBJECT_METHODS {
            self.keep(self.frontend.world.known.object, &Request::named(Sort::Method, name))?;
        }
        for &interface in &interfaces {
            let request = Request { sort: Sort::Method, name: None, inherited: true };
            self.keep_where(interface, &request, |world, member| {
                let MemberId::Method(method) = member else { return false };
                !world[method].is_static() && world[world[method].class].is_interface()
            })?;
        }
        for method in intercepted(&self.frontend.world, &interfaces) {
            let Some(member) = self.member_object(MemberId::Method(method))? else { continue };
            let world = &mut self.frontend.world;
            let (name, descriptor) = (world[method].name.clone(), world[method].descriptor.clone());
            if world.declared_method(class, &name, &descriptor).is_none() {
                let forwarder = world.add_method(class, name, descriptor, access::PUBLIC | access::FINAL)?;
                world.methods[forwarder].hidden = false;
                self.frontend.recipes.insert(forwarder, Box::new(move |emitter, it| forward(emitter, member, it)));
            }
        }
        self.make_allocatable(class)
    }

    /// The class of the lambdas that `LambdaMetafactory` makes at run time, if the type is a functional interface.
    pub(super) fn define_late_lambda(&mut self, interface: ClassId) -> Result<()> {
        let world = &mut self.frontend.world;
        let name = format!("{}$$Lambda$Late", world[interface].name);
        let mut methods = intercepted(world, &[interface]);
        methods.retain(|&it| !OBJECT_METHODS.contains(&&*world[it].name));
        let is_same =
            |a: MethodId, b: MethodId| world[a].name == world[b].name && world[a].descriptor == world[b].descriptor;
        let overrides =
            |a: MethodId, b: MethodId| a != b && is_same(a, b) && world.is_subtype(world[a].class, world[b].class);
        let is_open = |&&it: &&MethodId| world[it].is_abstract() && !methods.iter().any(|&other| overrides(other, it));
        let open: Vec<MethodId> = methods.iter().filter(is_open).copied().collect();
        let is_functional =
            open.first().is_some_and(|&first| open.iter().all(|&it| world[it].name == world[first].name));
        if !world[interface].is_interface() || !is_functional || world.find_loaded(&name).is_some() {
            return Ok(());
        }
        let base = world.require(LATE_LAMBDA)?;
        let class = world.define_generated(&name, interface, base, vec![interface], &[]);
        for method in open {
            let world = &mut self.frontend.world;
            let (name, descriptor) = (world[method].name.clone(), world[method].descriptor.clone());
            if world.declared_method(class, &name, &descriptor).is_none() {
                let forwarder = world.add_method(class, name, descriptor, access::PUBLIC | access::FINAL)?;
                self.frontend.recipes.insert(forwarder, Box::new(forward_to_handle));
            }
        }
        self.make_allocatable(class)?;
        let (info, mirror) = (self.class_info(interface)?, self.frontend.world.mirror(class)?);
        self.set_image_field(info, "lambdaClass", mirror.into())
    }
}

fn boxed_arguments(emitter: &mut Emitter, parameters: &[Value]) -> Result<Vec<Value>> {
    let descriptor = emitter.frontend.world[emitter.function.method].descriptor.clone();
    let arguments = parameters[1..].iter().zip(method_types(&descriptor)?.0);
    arguments.map(|(&value, from)| emitter.convert(value, from, OBJECT)).collect()
}

fn forward_to_handle(emitter: &mut Emitter, parameters: &[Value]) -> Result<()> {
    let descriptor = emitter.frontend.world[emitter.function.method].descriptor.clone();
    let boxed = boxed_arguments(emitter, parameters)?;
    let arguments = emitter.object_array(&boxed);
    let value = emitter.call_named(&format!("{LATE_LAMBDA}.call([{OBJECT}){OBJECT}"), &[parameters[0], arguments])?;
    let value = emitter.convert(value, OBJECT, method_types(&descriptor)?.1)?;
    emitter.return_value(value);
    Ok(())
}

/// Where two have the same signature, the handler is given the earlier.
fn intercepted(world: &World, interfaces: &[ClassId]) -> Vec<MethodId> {
    let of_object = world[world.known.object].methods.iter().filter(|&&it| OBJECT_METHODS.contains(&&*world[it].name));
    let holders =
        interfaces.iter().flat_map(|&it| world[it].ancestors.iter().rev()).filter(|&&it| world[it].is_interface());
    let of_interfaces = holders.flat_map(|&holder| &world[holder].methods);
    of_object.chain(of_interfaces).copied().filter(|&it| !world[it].is_static() && !world[it].is_private()).collect()
}

fn forward(emitter: &mut Emitter, member: ObjectId, parameters: &[Value]) -> Result<()> {
    let descriptor = emitter.frontend.world[emitter.function.method].descriptor.clone();
    let (result, boxed) = (method_types(&descriptor)?.1, boxed_arguments(emitter, parameters)?);
    let arguments =
        if boxed.is_empty() { emitter.constant(crate::world::Constant::Null) } else { emitter.object_array(&boxed) };
    let member = emitter.constant(member);
    let dispatch = format!("captive/reflect/Proxies.dispatch({OBJECT}Lcaptive/reflect/Member;[{OBJECT}){OBJECT}");
    let mut value = emitter.call_named(&dispatch, &[parameters[0], member, arguments])?;
    let mut from = OBJECT.to_owned();
    if let Some(wrapper) = crate::frontend::convert::wrapper_of(result) {
        from = format!("L{wrapper};");
        value = emitter.cast(value, &from)?;
    }
    let value = emitter.convert(value, &from, result)?;
    emitter.return_value(value);
    Ok(())
}
