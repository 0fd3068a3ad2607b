//! The closed world: every class, method and field loaded so far, and the objects made at build time.
//!
//! Classes load on demand while the frontend runs. Afterwards the world is only read, from any thread.

mod effects;
mod heap;
mod known;
mod layout;
mod load;
mod members;
mod mirror;
mod patch;
mod profiles;
mod resolve;
mod types;
mod verify;
mod visibility;

use std::ops::Index;

use std::collections::BTreeSet;

use anyhow::Result;
use cranelift_entity::{EntitySet, PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;

pub use effects::{Caching, Effects};
pub use heap::{Contents, Heap, Object, ObjectId};
pub use known::Known;
pub use load::{LinkError, Linked};
pub use members::*;
pub use mirror::InitState;
pub use profiles::Profiles;
pub use types::{Constant, Kind, Storage};

use crate::classpath::ClassPath;
use crate::classpath::class_file::Name;
use crate::training::Training;

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ClassId(u32);
entity_impl!(ClassId, "class");

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct MethodId(u32);
entity_impl!(MethodId, "method");

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FieldId(u32);
entity_impl!(FieldId, "field");

/// The resources. Their entries lie in the image, and the directory that makes the executable a jar ends its file.
pub struct EmbeddedJar {
    /// A `byte[]`.
    pub entries: ObjectId,
    pub directory: Vec<u8>,
    pub entry_count: usize,
}

pub struct World {
    pub class_path: ClassPath,
    pub classes: PrimaryMap<ClassId, Class>,
    pub methods: PrimaryMap<MethodId, Method>,
    pub fields: PrimaryMap<FieldId, Field>,
    pub heap: Heap,
    pub known: Known,
    /// In a large program, the user's classes that count as a library when effort is shared out.
    pub bulk_classes: EntitySet<ClassId>,
    /// What runs on `java` have looked up.
    pub training: Training,
    pub profiles: Profiles,
    /// Absent if the program reads no resource.
    pub jar: Option<EmbeddedJar>,
    /// The JDK's classes that look up by name what the user's code tells them to.
    pub looking_up_for_user: EntitySet<ClassId>,
    by_name: FxHashMap<Name, load::Loading>,
    load_depth: u32,
    overlay: patch::Overlay,
    /// Methods that throw, for classes on which a call selects no method or several.
    failed_selections: FxHashMap<(ClassId, MethodId), MethodId>,
    /// The interfaces for which verified code passes objects that may lack them, as after a class has dropped one.
    doubted_interfaces: BTreeSet<ClassId>,
}

impl World {
    pub fn new(class_path: ClassPath) -> Result<World> {
        let mut world = World {
            class_path,
            classes: PrimaryMap::new(),
            methods: PrimaryMap::new(),
            fields: PrimaryMap::new(),
            heap: Heap::default(),
            known: Known::default(),
            bulk_classes: EntitySet::new(),
            training: Training::default(),
            profiles: Profiles::default(),
            jar: None,
            looking_up_for_user: EntitySet::new(),
            by_name: FxHashMap::default(),
            load_depth: 0,
            overlay: patch::Overlay::read()?,
            failed_selections: FxHashMap::default(),
            doubted_interfaces: BTreeSet::new(),
        };
        world.load_known()?;
        Ok(world)
    }

    /// Whether every instance of `class` is an instance of `ancestor`.
    pub fn is_subtype(&self, class: ClassId, ancestor: ClassId) -> bool {
        if class == ancestor {
            return true;
        }
        match self[class].component().and_then(|component| Some((component, self[ancestor].component()?))) {
            Some((component, wanted)) => self.is_subtype(component, wanted),
            None => self[class].ancestors.binary_search(&ancestor).is_ok(),
        }
    }

    /// Whether a variable of this type may hold an object that is not of it. More types become so as code is verified.
    pub fn is_doubted(&self, class: ClassId) -> bool {
        self[class].component().map_or(self.doubted_interfaces.contains(&class), |element| self.is_doubted(element))
    }

    pub fn doubted_count(&self) -> usize {
        self.doubted_interfaces.len()
    }

    /// Whether it is the user's code, and not that of a large library.
    pub fn is_own(&self, method: MethodId) -> bool {
        let class = self[method].class;
        self[class].origin == Origin::User && !self.bulk_classes.contains(class)
    }

    /// The class and its superclasses, nearest first.
    pub fn superclasses(&self, class: ClassId) -> impl Iterator<Item = ClassId> {
        std::iter::successors(Some(class), |&class| self[class].superclass)
    }

    /// Inherited ones too.
    pub fn instance_fields(&self, class: ClassId) -> impl Iterator<Item = FieldId> {
        let declared = self.superclasses(class).flat_map(|class| self[class].fields.iter().copied());
        declared.filter(|&field| !self[field].is_static())
    }

    /// `java.lang.String.length`
    pub fn method_name(&self, method: MethodId) -> String {
        format!("{}.{}", self[self[method].class].binary_name(), self[method].name)
    }

    /// `java.lang.String.length()I`
    pub fn method_signature(&self, method: MethodId) -> String {
        format!("{}{}", self.method_name(method), self[method].descriptor)
    }

    /// Whether a user who writes `a.b.Class.name`, `Class.name` or `name`, perhaps with a descriptor, means it.
    pub fn is_named(&self, method: MethodId, pattern: &str) -> bool {
        let pattern = pattern.replace("::", ".").replace('#', ".");
        let name = if pattern.contains('(') { self.method_signature(method) } else { self.method_name(method) };
        let is_qualified = pattern.contains('.');
        let starts_a_part =
            |before: &str| before.is_empty() || before.ends_with('.') || is_qualified && before.ends_with('$');
        name.strip_suffix(&pattern).is_some_and(starts_a_part)
    }

    /// `java.lang.String.value`
    pub fn field_name(&self, field: FieldId) -> String {
        format!("{}.{}", self[self[field].class].binary_name(), self[field].name)
    }

    /// As in source: `int[]`, `java.util.Map$Entry`.
    pub fn type_name(&self, class: ClassId) -> String {
        match self[class].component() {
            Some(component) => self.type_name(component) + "[]",
            None => self[class].binary_name(),
        }
    }
}

macro_rules! index_by {
    ($($id:ty => $item:ty, $($table:ident).+;)*) => {$(
        impl Index<$id> for World {
            type Output = $item;

            fn index(&self, id: $id) -> &$item {
                &self.$($table).+[id]
            }
        }
    )*};
}

index_by! {
    ClassId => Class, classes;
    MethodId => Method, methods;
    FieldId => Field, fields;
    ObjectId => Object, heap.objects;
}
