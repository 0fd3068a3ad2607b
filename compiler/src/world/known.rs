//! The classes and fields that the compiler itself relies on.

use anyhow::{Context, Result};

use super::{ClassId, FieldId, World};

#[derive(Clone, Copy, Default)]
pub struct Known {
    pub object: ClassId,
    pub class: ClassId,
    pub string: ClassId,
    pub throwable: ClassId,
    pub cloneable: ClassId,
    pub serializable: ClassId,
    pub reference: ClassId,
    pub soft_reference: ClassId,
    pub weak_reference: ClassId,
    pub phantom_reference: ClassId,
    pub byte_array: ClassId,
    pub object_array: ClassId,
    pub string_value: FieldId,
    pub string_coder: FieldId,
    pub string_hash: FieldId,
    pub referent: FieldId,
    pub discovered: FieldId,
    /// A byte of `Class` that holds an `InitState`.
    pub init_state: FieldId,
    /// The `Class` of an array's elements.
    pub component_type: FieldId,
}

impl World {
    pub(super) fn load_known(&mut self) -> Result<()> {
        self.known.object = self.require("java/lang/Object")?;
        self.known.cloneable = self.require("java/lang/Cloneable")?;
        self.known.serializable = self.require("java/io/Serializable")?;
        let class = self.require("java/lang/Class")?;
        let string = self.require("java/lang/String")?;
        let reference = self.require("java/lang/ref/Reference")?;
        self.known = Known {
            class,
            string,
            reference,
            throwable: self.require("java/lang/Throwable")?,
            soft_reference: self.require("java/lang/ref/SoftReference")?,
            weak_reference: self.require("java/lang/ref/WeakReference")?,
            phantom_reference: self.require("java/lang/ref/PhantomReference")?,
            byte_array: self.require("[B")?,
            object_array: self.require("[Ljava/lang/Object;")?,
            string_value: self.require_field(string, "value")?,
            string_coder: self.require_field(string, "coder")?,
            string_hash: self.require_field(string, "hash")?,
            referent: self.require_field(reference, "referent")?,
            discovered: self.require_field(reference, "discovered")?,
            init_state: self.require_field(class, "initState")?,
            component_type: self.require_field(class, "componentType")?,
            ..self.known
        };
        // The collector writes these.
        for field in [self.known.referent, self.known.discovered] {
            self.fields[field].opaque = true;
        }
        Ok(())
    }

    /// Loads a class of the JDK or the overlay that the compiler cannot do without.
    pub fn require(&mut self, name: &str) -> Result<ClassId> {
        let loaded = self.load(name)?;
        loaded.ok().with_context(|| self.unsupported_jdk(&format!("the class {name}")))
    }

    pub fn require_field(&self, class: ClassId, name: &str) -> Result<FieldId> {
        let field = self.superclasses(class).find_map(|class| self.declared_field(class, name));
        field.with_context(|| self.unsupported_jdk(&format!("the field {}.{name}", self[class].name)))
    }

    pub fn require_method(&mut self, class: &str, name: &str, descriptor: &str) -> Result<super::MethodId> {
        let id = self.require(class)?;
        let method = self.find_method(id, &name.into(), &descriptor.into());
        method.with_context(|| self.unsupported_jdk(&format!("the method {class}.{name}{descriptor}")))
    }

    pub fn unsupported_jdk(&self, missing: &str) -> String {
        let home = self.class_path.jdk.home.display();
        format!("the JDK at {home} lacks {missing}, which Captive relies on; name a supported JDK with --jdk")
    }
}
