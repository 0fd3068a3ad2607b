//! Finds the main method as the `java` launcher does, and calls it.

use anyhow::{Result, bail};

use super::emit::Emitter;
use crate::classpath::class_file::access;
use crate::ir::{Op, Value};
use crate::world::{ClassId, MethodId, World};

/// The first release in which `main` may be an instance method, or take no arguments.
const FLEXIBLE_MAIN_VERSION: u32 = 25;

#[derive(Clone, Copy)]
pub struct Main {
    pub class: ClassId,
    pub method: MethodId,
    /// For an instance method.
    constructor: Option<MethodId>,
}

pub fn find_main(world: &mut World, name: &str) -> Result<Main> {
    let class = match world.load(&name.replace('.', "/"))? {
        Ok(class) => class,
        Err(error) => bail!(
            "cannot load the main class {name}: {} {}; check that -cp has all that it inherits from",
            error.class,
            error.message
        ),
    };
    let flexible = world.class_path.jdk.version >= FLEXIBLE_MAIN_VERSION;
    let find = |descriptor: &str| {
        world.find_method(class, &"main".into(), &descriptor.into()).filter(|&method| match flexible {
            true => !world[method].is_private(),
            false => world[method].is_static() && world[method].flags & access::PUBLIC != 0,
        })
    };
    let Some(method) = find("([Ljava/lang/String;)V").or_else(|| find("()V").filter(|_| flexible)) else {
        bail!("class {name} has no main method; declare `public static void main(String[] args)` or name another class")
    };
    if world[method].is_static() {
        return Ok(Main { class, method, constructor: None });
    }
    let constructor = world.declared_method(class, &"<init>".into(), &"()V".into());
    if constructor.is_none_or(|it| world[it].is_private()) || world[class].is_abstract() {
        bail!("class {name} has an instance main method, so it needs a non-private constructor without parameters");
    }
    Ok(Main { class, method, constructor })
}

impl Emitter<'_> {
    pub fn call_main(&mut self, arguments: Value) -> Result<Value> {
        let Some(Main { class, method, constructor }) = self.frontend.main else { return Ok(self.nothing()) };
        self.effect(Op::InitCheck(class), &[]);
        let mut passed = vec![arguments];
        if let Some(constructor) = constructor {
            let instance = self.new_instance(class);
            self.call(constructor, &[instance])?;
            passed.insert(0, instance);
        }
        passed.truncate(self.frontend.world[method].parameters.len());
        self.call(method, &passed)
    }
}
