//! Recognises reflective calls, and asks for what their arguments name.

use anyhow::Result;

use super::Rule;
use super::members::{INVOKER_NAME, Request, Sort};
use crate::classpath::class_file::Name;
use crate::frontend::flow::{Fact, Flow};
use crate::ir::{Function, Op, Value};
use crate::world::{ClassId, Constant, MethodId, Origin, World};

/// A call, with what is known of its arguments.
pub struct Site<'a> {
    pub function: &'a Function,
    pub call: Value,
    pub arguments: &'a [&'a Fact],
}

impl Site<'_> {
    fn classes(&self, world: &World, position: usize) -> Option<Vec<ClassId>> {
        self.arguments.get(position)?.known_objects()?.iter().map(|&object| world[object].mirror_of).collect()
    }

    pub fn texts(&self, world: &World, position: usize) -> Option<Vec<String>> {
        self.arguments.get(position)?.known_objects()?.iter().map(|&object| world.string_text(object)).collect()
    }

    pub fn is_in_user_code(&self, world: &World) -> bool {
        let method = &world[self.function.method];
        // Reflection calls a method of the JDK through one of these, and that method may reflect in turn.
        let is_invoker =
            &*method.name == INVOKER_NAME && method.source().is_none() && method.class == world.known.object;
        is_invoker || world[method.class].origin == Origin::User || world.looking_up_for_user.contains(method.class)
    }

    fn argument(&self, position: usize) -> (MethodId, Value) {
        (self.function.method, self.function[self.call].arguments[position])
    }

    /// The lists that an array of classes may hold, if this function fills it with literals and at most one other
    /// element. That one is guessed to be an interface that the function's class names. Also tells if nothing is
    /// guessed.
    fn interface_lists(&self, world: &World, position: usize) -> Option<(Vec<Vec<ClassId>>, bool)> {
        let function = self.function;
        let array = *function[self.call].arguments.get(position)?;
        let Op::NewArray(..) = function[array].op else { return None };
        let Constant::Int(length) = function.constant(function[array].arguments[0])? else { return None };
        let stores = function.instructions().map(|value| &function[value]);
        let stores = stores.filter(|it| matches!(it.op, Op::StoreElement(_)) && it.arguments[0] == array);
        let literals: Vec<Option<ClassId>> =
            stores.map(|store| world[function.constant(store.arguments[2])?.object()?].mirror_of).collect();
        let holes = literals.iter().filter(|it| it.is_none()).count();
        if literals.len() != length as usize || holes > 1 {
            return None;
        }
        if holes == 0 {
            return Some((vec![literals.into_iter().flatten().collect()], true));
        }
        let pool = &world[world[function.method].class].file.as_ref()?.pool;
        let named =
            (0..pool.entries().len()).filter_map(|index| world.find_loaded(pool.class_name(index as u16).ok()?));
        let guesses = named.filter(|&it| world[it].is_interface() && !literals.contains(&Some(it)));
        Some((guesses.map(|guess| literals.iter().map(|it| it.unwrap_or(guess)).collect()).collect(), false))
    }
}

/// What a lookup method searches: the sort of member, the positions of the class and the name, and whether
/// it looks in superclasses.
fn lookup(class: &str, method: &str, arguments: usize) -> Option<(Sort, usize, Option<usize>, bool)> {
    Some(match (class, method) {
        ("java/lang/Class", "getField") => (Sort::Field, 0, Some(1), true),
        ("java/lang/Class", "getDeclaredField") => (Sort::Field, 0, Some(1), false),
        ("java/lang/Class", "getFields") => (Sort::Field, 0, None, true),
        ("java/lang/Class", "getDeclaredFields") => (Sort::Field, 0, None, false),
        ("java/lang/Class", "getMethod") => (Sort::Method, 0, Some(1), true),
        ("java/lang/Class", "getDeclaredMethod") => (Sort::Method, 0, Some(1), false),
        ("java/lang/Class", "getMethods") => (Sort::Method, 0, None, true),
        ("java/lang/Class", "getDeclaredMethods") => (Sort::Method, 0, None, false),
        ("java/lang/Class", "getConstructor" | "getConstructors" | "newInstance")
        | ("java/lang/Class", "getDeclaredConstructor" | "getDeclaredConstructors") => {
            (Sort::Constructor, 0, None, false)
        }
        ("java/lang/invoke/MethodHandles$Lookup", _) => match method {
            "findVirtual" | "findStatic" | "findSpecial" | "bind" => (Sort::Method, 1, Some(2), true),
            "findConstructor" => (Sort::Constructor, 1, None, false),
            "findGetter" | "findSetter" | "findStaticGetter" | "findStaticSetter" => (Sort::Field, 1, Some(2), true),
            "findVarHandle" | "findStaticVarHandle" => (Sort::Field, 1, Some(2), true),
            _ => return None,
        },
        ("jdk/internal/invoke/MhUtil", "findVarHandle") if arguments == 4 => (Sort::Field, 1, Some(2), true),
        ("jdk/internal/misc/Unsafe", "objectFieldOffset") if arguments == 3 => (Sort::Field, 1, Some(2), false),
        (_, "newUpdater") if class.ends_with("FieldUpdater") => (Sort::Field, 0, Some(arguments - 1), false),
        _ => return None,
    })
}

impl Flow {
    /// May give a better fact about the result than the method's own.
    pub fn observe_call(&mut self, method: MethodId, site: &Site) -> Result<Option<Fact>> {
        let world = &self.frontend.world;
        let class = &world[world[method].class];
        if class.origin != Origin::Jdk || site.arguments.is_empty() {
            return Ok(None);
        }
        let (by_user, last) = (site.is_in_user_code(world), site.arguments.len().saturating_sub(1));
        if by_user && &*world[method].name == "newInstance" && class.name.starts_with("java/lang/") {
            self.reflection.subtypes.makers.insert((site.function.method, site.call));
        }
        if let Some((sort, holder, name, inherited)) = lookup(&class.name, &world[method].name, site.arguments.len()) {
            let names = name.and_then(|position| site.texts(world, position));
            let names =
                names.map_or(vec![None], |names| names.into_iter().map(|name| Some(Name::from(name))).collect());
            let holders = site.classes(world, holder);
            for request in names.into_iter().map(|name| Request { sort, name, inherited }) {
                if by_user {
                    holders.iter().flatten().for_each(|&class| self.note_named(class, &request));
                }
                match &holders {
                    // Inside the JDK, a computed name was already seen where the user's code passed it in.
                    Some(_) if !by_user && name.is_some() && request.name.is_none() => {}
                    Some(classes) => classes.iter().try_for_each(|&class| self.keep(class, &request))?,
                    None if by_user => self.reflection.add_rule(Rule::Members(request)),
                    None => {}
                }
            }
            return Ok(None);
        }
        match (&*class.name, &*world[method].name) {
            ("java/lang/Class", "forName") => {
                let position = usize::from(world[method].descriptor.starts_with("(Ljava/lang/Module;"));
                return Ok(self.find_classes(site, position)?.filter(|_| position == 0));
            }
            (_, "loadClass" | "findSystemClass" | "findClass") if last > 0 => _ = self.find_classes(site, 1)?,
            (_, "ensureClassInitialized" | "ensureInitialized") => match site.classes(world, last) {
                Some(classes) => classes.into_iter().try_for_each(|class| self.initialize(class).map(|_| ()))?,
                None if by_user => self.reflection.add_rule(Rule::Initializable),
                None => {}
            },
            ("java/lang/System" | "java/security/Security", "setProperty") if by_user => {
                site.texts(world, 1).unwrap_or_default().iter().try_for_each(|value| self.keep_set_classes(value))?;
            }
            ("java/lang/Class", "asSubclass") if by_user => {
                self.reflection.subtypes.bounds.extend(site.classes(world, 1).unwrap_or_default());
            }
            ("java/lang/invoke/LambdaMetafactory", _) if by_user => self.reflection.add_rule(Rule::Lambda),
            ("java/lang/Class", "getRecordComponents") if by_user => {
                self.reflection.add_rule(Rule::Aspect(super::Aspect::Accessors))
            }
            ("java/lang/reflect/Proxy", "newProxyInstance" | "getProxyClass") => {
                let (lists, are_certain) = site.interface_lists(world, 1).unwrap_or_default();
                if by_user && !are_certain {
                    self.reflection.add_rule(Rule::Proxied);
                }
                lists.into_iter().filter(|_| by_user || are_certain).try_for_each(|it| self.define_proxy(it))?;
            }
            ("java/lang/invoke/MethodHandleProxies", "asInterfaceInstance") => match site.classes(world, 0) {
                Some(interfaces) => interfaces.into_iter().try_for_each(|it| self.define_proxy(vec![it]))?,
                None => self.reflection.add_rule(Rule::Proxied),
            },
            ("java/util/ResourceBundle", "getBundle") => self.keep_bundles(site, 0)?,
            ("java/util/logging/Logger", "getLogger") if last == 1 && by_user => self.keep_bundles(site, 1)?,
            ("java/util/ServiceLoader", "load" | "loadInstalled") => {
                let position = usize::from(world[method].descriptor.starts_with("(Ljava/lang/ModuleLayer;"));
                match site.classes(world, position) {
                    Some(services) => services.into_iter().try_for_each(|it| self.keep_providers(it, by_user))?,
                    None if by_user => self.reflection.add_rule(Rule::Service),
                    None => {}
                }
            }
            (_, "getResource" | "getResourceAsStream" | "getResources" | "resources" | "findResource")
            | (_, "getSystemResource" | "getSystemResourceAsStream" | "getSystemResources") => {
                match site.texts(world, last) {
                    Some(names) => {
                        let holders = site.classes(world, 0).unwrap_or_default();
                        let packages: Vec<&str> = holders.iter().map(|&holder| world[holder].package()).collect();
                        for name in &names {
                            self.reflection.resources.add_name(name, &packages);
                            if by_user && !world[method].name.ends_with("AsStream") {
                                self.reflection.resources.add_location(name, &packages);
                            }
                        }
                    }
                    None if by_user => {
                        self.reflection.resources.computed = true;
                        self.reflection.names.of_resources.insert(site.argument(last));
                    }
                    None => {}
                }
            }
            _ => {}
        }
        Ok(None)
    }

    fn find_classes(&mut self, site: &Site, position: usize) -> Result<Option<Fact>> {
        let by_user = site.is_in_user_code(&self.frontend.world);
        let Some(names) = site.texts(&self.frontend.world, position) else {
            if by_user {
                self.reflection.names.of_classes.insert(site.argument(position));
                self.allow_computed_class_names()?;
            }
            return Ok(None);
        };
        let mut mirrors = Vec::new();
        for name in names {
            if let Some(class) = self.expose_named(&name)? {
                self.initialize(class)?;
                if by_user {
                    self.invite(class)?;
                }
                mirrors.push(self.frontend.world.mirror(class)?);
            }
        }
        // With a loader of the user's, the result may be any class.
        Ok((site.arguments.len() == 1).then(|| Fact::objects(&self.frontend.world, mirrors, false)))
    }

    /// Notes a constant in the user's code.
    pub fn observe_user_constant(&mut self, constant: Constant) -> Result<()> {
        constant.object().and_then(|it| self.frontend.world[it].mirror_of).map_or(Ok(()), |class| self.invite(class))
    }
}
