//! The types of the verifier, and when one may be used as another.

use std::rc::Rc;

use anyhow::{Result, bail, ensure};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::Verifier;
use crate::classpath::class_file::{Name, Operand, valid_field_type};

pub const OBJECT: &str = "java/lang/Object";
pub const THROWABLE: &str = "java/lang/Throwable";

/// What one slot holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Type {
    /// Never set, or set to different kinds on different paths.
    Unusable,
    Int,
    Float,
    Long,
    Double,
    /// The slot after a `Long` or `Double`.
    SecondHalf,
    /// An index in [`ClassSets`]. The empty set is the type of `null`.
    Reference(u32),
    /// Made by the `new` at this offset, and not yet constructed.
    Uninitialized(u32),
    UninitializedThis,
    /// Pushed by a `jsr` to this offset.
    ReturnAddress(u32),
}

impl Type {
    /// Not for `Operand::Reference`.
    pub fn number(operand: Operand) -> Type {
        match operand {
            Operand::Long => Type::Long,
            Operand::Float => Type::Float,
            Operand::Double => Type::Double,
            _ => Type::Int,
        }
    }

    pub fn slots(self) -> usize {
        if matches!(self, Type::Long | Type::Double) { 2 } else { 1 }
    }

    /// Constructed or not.
    pub fn is_reference(self) -> bool {
        matches!(self, Type::Reference(_) | Type::Uninitialized(_) | Type::UninitializedThis)
    }

    pub fn describe(self) -> &'static str {
        match self {
            Type::Unusable => "no usable value",
            Type::Int => "an int",
            Type::Float => "a float",
            Type::Long => "a long",
            Type::Double => "a double",
            Type::SecondHalf => "half of a long or double",
            Type::Reference(_) => "a reference",
            Type::Uninitialized(_) | Type::UninitializedThis => "an object whose constructor has not run",
            Type::ReturnAddress(_) => "a return address",
        }
    }
}

/// Sorted sets of class names, each stored once. An array class is named by its descriptor.
#[derive(Default)]
pub struct ClassSets {
    sets: IndexSet<Rc<[Name]>, FxBuildHasher>,
    /// How many names have been handled.
    pub work: usize,
}

impl ClassSets {
    pub fn intern(&mut self, mut names: Vec<Name>) -> Type {
        self.work += names.len();
        names.sort();
        names.dedup();
        Type::Reference(self.sets.insert_full(names.into()).0 as u32)
    }

    pub fn single(&mut self, class: &str) -> Type {
        self.intern(vec![class.into()])
    }

    /// For a valid field descriptor.
    pub fn of_descriptor(&mut self, descriptor: &str) -> Type {
        match (class_of_descriptor(descriptor), descriptor) {
            (Some(class), _) => self.single(class),
            (None, "J") => Type::Long,
            (None, "F") => Type::Float,
            (None, "D") => Type::Double,
            (None, _) => Type::Int,
        }
    }

    /// The possible classes of a constructed object.
    pub fn classes(&mut self, value: Type) -> Result<Rc<[Name]>> {
        let Type::Reference(set) = value else { bail!("expected an object, found {}", value.describe()) };
        let classes = self.sets[set as usize].clone();
        self.work += classes.len();
        Ok(classes)
    }

    pub fn merge(&mut self, left: Type, right: Type) -> Type {
        match (left, right) {
            _ if left == right => left,
            (Type::Reference(left), Type::Reference(right)) => {
                self.intern([&self.sets[left as usize][..], &self.sets[right as usize][..]].concat())
            }
            _ => Type::Unusable,
        }
    }
}

/// `None` for a primitive type.
pub fn class_of_descriptor(descriptor: &str) -> Option<&str> {
    if descriptor.starts_with('[') { Some(descriptor) } else { descriptor.strip_prefix('L')?.strip_suffix(';') }
}

pub fn descriptor_of_class(class: &str) -> String {
    if class.starts_with('[') { class.to_owned() } else { format!("L{class};") }
}

pub fn check_class_name(class: &str) -> Result<()> {
    ensure!(valid_field_type(&descriptor_of_class(class)), "{class:?} is not the name of a class");
    Ok(())
}

pub fn require_same(found: Type, wanted: Type) -> Result<()> {
    ensure!(found == wanted, "expected {}, found {}", wanted.describe(), found.describe());
    Ok(())
}

impl Verifier<'_> {
    pub(super) fn require_descriptor(&mut self, value: Type, descriptor: &str) -> Result<()> {
        match class_of_descriptor(descriptor) {
            Some(class) => self.require_class(value, class),
            None => require_same(value, self.sets.of_descriptor(descriptor)),
        }
    }

    pub(super) fn require_class(&mut self, value: Type, wanted: &str) -> Result<()> {
        for found in self.sets.classes(value)?.iter() {
            let assignable = self.is_assignable(found, wanted)?;
            ensure!(assignable, "expected {}, found {}", wanted.replace('/', "."), found.replace('/', "."));
        }
        Ok(())
    }

    fn is_assignable(&mut self, found: &str, wanted: &str) -> Result<bool> {
        if found == wanted || wanted == OBJECT {
            return Ok(true);
        }
        if let Some(wanted) = wanted.strip_prefix('[') {
            return match (found.strip_prefix('[').and_then(class_of_descriptor), class_of_descriptor(wanted)) {
                (Some(found), Some(wanted)) => self.is_assignable(found, wanted),
                _ => Ok(false),
            };
        }
        let wanted_class = self.world.load(wanted)?.ok();
        if let Some(interface) = wanted_class.filter(|&class| self.world[class].is_interface()) {
            if let Ok(class) = self.world.load(found)? {
                let ancestors = self.world[interface].ancestors.iter().copied();
                let lacking: Vec<_> = ancestors.filter(|&it| !self.world.is_subtype(class, it)).collect();
                self.world.doubted_interfaces.extend(lacking);
            }
            return Ok(true);
        }
        if found.starts_with('[') {
            return Ok(false);
        }
        // A class that cannot be loaded has no instances, so the value is null. This lets optional libraries be absent.
        let Ok(found_class) = self.world.load(found)? else { return Ok(true) };
        let Some(wanted_class) = wanted_class else { bail!("the class {} is missing", wanted.replace('/', ".")) };
        Ok(self.world.is_subtype(found_class, wanted_class))
    }
}
