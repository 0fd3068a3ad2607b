//! The `java.lang.Class` object of each class. The overlay's `ClassPatch` declares the fields filled here.

use anyhow::Result;

use super::{ClassId, ClassKind, Constant, ObjectId, Origin, World};
use crate::classpath::class_file::{Name, access};

/// The values of `Known::init_state`, as `captive.vm.Initialization` has them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InitState {
    Done = 0,
    Waiting = 1,
}

/// The bits of `ClassPatch.traits`.
mod traits {
    pub const PRIMITIVE: i32 = 1;
    pub const GENERATED: i32 = 2;
    pub const USER: i32 = 4;
    pub const INITIALIZED_WITH_IMPLEMENTORS: i32 = 8;
    pub const LOCAL: i32 = 16;
    pub const RECORD: i32 = 32;
    pub const COMPARES_TO_ITSELF: i32 = 64;
}

const SUPER_FLAG: u16 = 0x20;

impl World {
    pub fn mirror(&mut self, class: ClassId) -> Result<ObjectId> {
        if let Some(mirror) = self[class].mirror {
            return Ok(mirror);
        }
        let mirror = self.new_instance(self.known.class);
        self.heap.objects[mirror].mirror_of = Some(class);
        self.classes[class].mirror = Some(mirror);

        let interfaces = self[class].interfaces.clone();
        let interfaces = interfaces.into_iter().map(|it| self.mirror(it)).collect::<Result<Vec<_>>>()?;
        let nesting = self.nesting(class);
        let fields: [(&str, Constant); 10] = [
            ("binaryName", self.intern(&self[class].binary_name()).into()),
            ("parent", self.optional_mirror(self[class].superclass)?),
            ("componentType", self.optional_mirror(self[class].component())?),
            ("directInterfaces", (!interfaces.is_empty()).then(|| self.shared_classes(interfaces)).into()),
            ("accessFlags", Constant::Int(self[class].flags.into())),
            ("sourceModifiers", Constant::Int(nesting.flags.into())),
            ("traits", Constant::Int(self.traits(class))),
            ("innerName", nesting.simple_name.map(|name| self.intern(&name)).into()),
            ("sourceFile", self[class].source_file().cloned().map(|name| self.intern(&name)).into()),
            ("moduleName", self[class].module.clone().map(|name| self.intern(&name)).into()),
        ];
        for (name, value) in fields {
            self.set_mirror_field(class, name, value)?;
        }
        Ok(mirror)
    }

    pub fn set_mirror_field(&mut self, class: ClassId, name: &str, value: Constant) -> Result<()> {
        let (mirror, field) = (self.mirror(class)?, self.require_field(self.known.class, name)?);
        self.set_field(mirror, field, value);
        Ok(())
    }

    pub fn optional_mirror(&mut self, class: Option<ClassId>) -> Result<Constant> {
        Ok(class.map(|class| self.mirror(class)).transpose()?.into())
    }

    /// What the class's own row of `InnerClasses` says.
    pub fn nesting(&self, class: ClassId) -> Nesting {
        let rows = self[class].file.as_ref().and_then(|file| file.inner_classes().ok()).unwrap_or_default();
        match (rows.into_iter().find(|row| row.inner == self[class].name), self[class].component()) {
            (Some(row), _) => {
                Nesting { flags: row.flags & !SUPER_FLAG, simple_name: row.simple_name, outer: row.outer }
            }
            (None, Some(component)) => {
                let visibility = self.nesting(component).flags & (access::PUBLIC | access::PRIVATE | access::PROTECTED);
                Nesting { flags: visibility | access::FINAL | access::ABSTRACT, simple_name: None, outer: None }
            }
            (None, None) => Nesting { flags: self[class].flags & !SUPER_FLAG, simple_name: None, outer: None },
        }
    }

    fn traits(&self, id: ClassId) -> i32 {
        let class = &self[id];
        let has = |attribute| class.file.as_ref().is_some_and(|file| file.attributes.get(attribute).is_some());
        let has_bodies = class.methods.iter().any(|&it| !self[it].is_abstract() && !self[it].is_static());
        let signature = class.file.as_ref().and_then(|file| file.text_attribute(&file.attributes, "Signature"));
        let self_comparable = format!("Ljava/lang/Comparable<L{};>;", class.name);
        let bits = [
            (traits::PRIMITIVE, matches!(class.kind, ClassKind::Primitive(_))),
            (traits::GENERATED, class.kind == ClassKind::Instance && class.file.is_none()),
            (traits::USER, class.origin == Origin::User),
            (traits::INITIALIZED_WITH_IMPLEMENTORS, class.is_interface() && has_bodies),
            (traits::LOCAL, has("EnclosingMethod")),
            (traits::RECORD, has("Record")),
            (traits::COMPARES_TO_ITSELF, signature.is_some_and(|text| text.contains(&self_comparable))),
        ];
        bits.into_iter().filter(|&(_, set)| set).map(|(bit, _)| bit).sum()
    }
}

pub struct Nesting {
    pub flags: u16,
    pub simple_name: Option<Name>,
    pub outer: Option<Name>,
}
