//! A library without a main method. Its clients may call any method that is not private, set any field that they
//! can see, and extend any class that is open to them.
//!
//! Each such type gets one generated subclass whose methods cannot be analysed, so that no later stage needs to
//! know that the world is open.

use anyhow::Result;

use super::Flow;
use super::fact::Fact;
use crate::classpath::class_file::access;
use crate::ir::{Callee, Op};
use crate::world::{ClassId, ClassKind, Constant, FieldId, MethodId, Origin};

const VISIBLE: u16 = access::PUBLIC | access::PROTECTED;

impl Flow {
    pub(super) fn is_library(&self) -> bool {
        self.frontend.main.is_none()
    }

    pub(super) fn expose_to_clients(&mut self) -> Result<()> {
        let mut classes = Vec::new();
        for name in self.frontend.options.library_classes.clone() {
            classes.extend(self.frontend.world.load(&name.replace('.', "/"))?);
        }
        for &class in &classes {
            let found = &self.frontend.world[class];
            if found.kind == ClassKind::Instance && !found.is_abstract() {
                self.instantiate(class)?;
            }
            self.add_client(class)?;
        }
        for class in classes {
            self.initialize(class)?;
            for method in self.frontend.world[class].methods.clone() {
                let found = &self.frontend.world[method];
                if !found.is_abstract() && !found.is_private() && &*found.name != "<clinit>" {
                    self.add_root(method)?;
                }
            }
        }
        Ok(())
    }

    /// A client may also hold any object of the JDK, made by code that this analysis has not seen.
    pub(super) fn add_client(&mut self, class: ClassId) -> Result<()> {
        let world = &mut self.frontend.world;
        let (found, name) = (&world[class], format!("{}$Client", world[class].name));
        let is_open = found.origin != Origin::User || found.flags & access::PUBLIC != 0;
        if found.flags & access::FINAL != 0 {
            return if found.origin == Origin::User { Ok(()) } else { self.instantiate(class) };
        }
        if !is_open || !self.extended.insert(class) {
            return Ok(());
        }
        let (superclass, interfaces) =
            if found.is_interface() { (world.known.object, vec![class]) } else { (class, vec![]) };
        let client = world.define_generated(&name, world.known.object, superclass, interfaces, &[]);
        self.clients.insert(client);
        self.instantiate(client)
    }

    /// Gives a client's class its own version of a method, if it could have one.
    pub(super) fn override_in_client(&mut self, class: ClassId, method: MethodId) -> Result<()> {
        let world = &mut self.frontend.world;
        let (name, descriptor) = (world[method].name.clone(), world[method].descriptor.clone());
        let is_visible = world[method].flags & VISIBLE != 0 || world[world[method].class].origin != Origin::User;
        let inherited = world.try_select(class, method).ok();
        let is_fixed = inherited.is_some_and(|it| world[it].flags & access::FINAL != 0 || world[it].class == class);
        if !self.clients.contains(class) || !is_visible || is_fixed {
            return Ok(());
        }
        let own = world.add_method(class, name, descriptor, access::PUBLIC)?;
        self.frontend.recipes.insert(
            own,
            Box::new(|emitter, parameters| {
                let (code, result) = (emitter.int(0), emitter.frontend.world[emitter.function.method].result);
                let value = emitter.emit(Op::Call(Callee::Indirect), &[&[code], parameters].concat(), result);
                emitter.return_value(value);
                Ok(())
            }),
        );
        Ok(())
    }

    /// What a field that is open to clients may hold.
    pub(super) fn left_by_clients(&mut self, field: FieldId) -> Result<Fact> {
        let world = &self.frontend.world;
        // A set makes its own map, and without this no method that uses a temporary set would be pure.
        if world.field_name(field) != "java.util.HashSet.map" {
            return Ok(Fact::unknown(world, Some(world[field].storage.kind())));
        }
        let mut fact = Fact::constant(world, Constant::Null);
        for name in ["java/util/HashMap", "java/util/LinkedHashMap"] {
            let class = self.frontend.world.require(name)?;
            self.instantiate(class)?;
            fact = fact.join(&Fact::instance(class), &self.frontend.world);
        }
        Ok(fact)
    }

    /// Whether code that the analysis does not see may write the field.
    pub(super) fn is_open_to_clients(&self, field: FieldId) -> bool {
        let (world, field) = (&self.frontend.world, &self.frontend.world[field]);
        let is_constant = field.is_static() && field.is_final();
        self.is_library() && !is_constant && (world[field.class].origin != Origin::User || field.flags & VISIBLE != 0)
    }
}
