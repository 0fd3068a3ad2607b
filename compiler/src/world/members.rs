//! Loaded classes, methods and fields.

use std::sync::{Arc, OnceLock};

use anyhow::{Context, Result};
use rustc_hash::FxHashMap;

use super::{ClassId, Effects, FieldId, Kind, MethodId, ObjectId, Storage};
use crate::classpath::class_file::{ClassFile, Code, Member, Name, access};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    Jdk,
    Overlay,
    User,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ClassKind {
    Instance,
    Interface,
    Array {
        component: ClassId,
        element: Storage,
    },
    /// `None` for `void`.
    Primitive(Option<Storage>),
}

#[derive(Debug)]
pub struct Class {
    /// With slashes; the descriptor for an array; the keyword for a primitive.
    pub name: Name,
    pub kind: ClassKind,
    pub flags: u16,
    pub origin: Origin,
    /// The JDK module that holds it.
    pub module: Option<Name>,
    /// Where it was read, for messages.
    pub source: Name,
    /// `Object` for arrays and interfaces.
    pub superclass: Option<ClassId>,
    pub interfaces: Vec<ClassId>,
    /// Itself and every superclass and superinterface, sorted. Covariant array types are not listed.
    pub ancestors: Vec<ClassId>,
    pub methods: Vec<MethodId>,
    /// Those it declares, static ones too.
    pub fields: Vec<FieldId>,
    /// Where its last instance field ends.
    pub fields_end: u32,
    /// `None` for arrays, primitives and classes that the compiler makes.
    pub file: Option<Arc<ClassFile>>,
    /// The class of arrays of it, once loaded.
    pub array: Option<ClassId>,
    /// Its `java.lang.Class`. Every class has one by the time the frontend is done.
    pub mirror: Option<ObjectId>,
    /// The overlay forbids running its initialiser at build time.
    pub initialized_at_run_time: bool,
    /// The overlay vouches that the objects its initialiser makes never change.
    pub makes_immutable_objects: bool,
    /// The overlay vouches that its instances never change, and hold none of the program's objects.
    pub is_plain_value: bool,
    /// The overlay says that calls through its interfaces mostly go to it. That is only a guide to effort.
    pub is_usual_receiver: bool,
    /// By name and descriptor, the overlay's spellings included.
    pub(super) method_table: FxHashMap<(Name, Name), MethodId>,
}

impl Class {
    pub fn is_interface(&self) -> bool {
        self.kind == ClassKind::Interface
    }

    pub fn is_array(&self) -> bool {
        matches!(self.kind, ClassKind::Array { .. })
    }

    pub fn is_abstract(&self) -> bool {
        self.flags & access::ABSTRACT != 0 && !self.is_array()
    }

    pub fn component(&self) -> Option<ClassId> {
        if let ClassKind::Array { component, .. } = self.kind { Some(component) } else { None }
    }

    pub fn element(&self) -> Option<Storage> {
        if let ClassKind::Array { element, .. } = self.kind { Some(element) } else { None }
    }

    pub fn instance_bytes(&self) -> u32 {
        self.fields_end.next_multiple_of(captive_abi::object::ALIGNMENT)
    }

    /// As `Class.getName` gives it.
    pub fn binary_name(&self) -> String {
        self.name.replace('/', ".")
    }

    pub fn package(&self) -> &str {
        self.name.rsplit_once('/').map_or("", |(package, _)| package)
    }

    pub fn source_file(&self) -> Option<&Name> {
        let file = self.file.as_ref()?;
        file.text_attribute(&file.attributes, "SourceFile")
    }
}

#[derive(Debug)]
pub struct Field {
    pub class: ClassId,
    pub name: Name,
    pub descriptor: Name,
    pub flags: u16,
    pub storage: Storage,
    /// From the start of the object; zero for a static field.
    pub offset: u32,
    /// Raw accesses, reflection or the runtime may reach it, so nothing is known about its value.
    pub opaque: bool,
    /// Its position in the class file; `None` if the overlay or the compiler added it.
    pub declaration: Option<usize>,
}

impl Field {
    pub fn is_static(&self) -> bool {
        self.flags & access::STATIC != 0
    }

    pub fn is_final(&self) -> bool {
        self.flags & access::FINAL != 0
    }

    pub fn is_volatile(&self) -> bool {
        self.flags & access::VOLATILE != 0
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Inlining {
    ByBenefit,
    Always,
    Never,
}

#[derive(Clone, Debug)]
pub struct Method {
    pub class: ClassId,
    pub name: Name,
    pub descriptor: Name,
    pub flags: u16,
    /// The receiver comes first.
    pub parameters: Vec<Kind>,
    pub result: Option<Kind>,
    pub body: Body,
    /// Stack traces leave it out.
    pub hidden: bool,
    pub inlining: Inlining,
    pub needs: Option<Arc<Needs>>,
    pub effects: Effects,
    /// Its position in the class file; `None` if the overlay or the compiler added it.
    pub declaration: Option<usize>,
}

#[derive(Clone, Debug)]
pub enum Body {
    /// Abstract, or a native that nothing implements.
    Absent,
    Bytecode(Arc<MethodSource>),
    Foreign(Arc<Foreign>),
    /// Made by the compiler directly as IR.
    Generated,
}

#[derive(Debug)]
pub struct MethodSource {
    pub file: Arc<ClassFile>,
    pub index: usize,
    pub from_overlay: bool,
    code: OnceLock<Code>,
}

impl MethodSource {
    pub(super) fn new(file: &Arc<ClassFile>, index: usize, from_overlay: bool) -> Arc<Self> {
        Arc::new(MethodSource { file: file.clone(), index, from_overlay, code: OnceLock::new() })
    }

    pub fn member(&self) -> &Member {
        &self.file.methods[self.index]
    }

    pub fn code(&self) -> Result<&Code> {
        if let Some(code) = self.code.get() {
            return Ok(code);
        }
        let code = Code::parse(&self.file, self.member())?.context("the method has no code")?;
        Ok(self.code.get_or_init(|| code))
    }
}

/// What the overlay says that a method looks up by name.
#[derive(Debug)]
pub struct Needs {
    pub classes: Vec<Name>,
    pub resources: Vec<Name>,
}

/// A C function that the overlay declares.
#[derive(Debug)]
pub struct Foreign {
    pub symbol: Name,
    /// The result depends on the arguments alone, and no memory is touched.
    pub pure: bool,
    /// It keeps no reference that it is given, or that it can reach, after it returns.
    pub borrows: bool,
    /// It writes nothing, and reads only primitive arrays that its caller reads too.
    pub only_reads: bool,
    /// It makes the runtime start threads in `Helper::RunThread`.
    pub starts_threads: bool,
}

impl Method {
    pub fn is_static(&self) -> bool {
        self.flags & access::STATIC != 0
    }

    pub fn is_private(&self) -> bool {
        self.flags & access::PRIVATE != 0
    }

    pub fn is_abstract(&self) -> bool {
        self.flags & access::ABSTRACT != 0
    }

    pub fn is_native(&self) -> bool {
        self.flags & access::NATIVE != 0
    }

    pub fn is_constructor(&self) -> bool {
        &*self.name == "<init>"
    }

    pub fn source(&self) -> Option<&Arc<MethodSource>> {
        if let Body::Bytecode(source) = &self.body { Some(source) } else { None }
    }

    pub fn foreign(&self) -> Option<&Foreign> {
        if let Body::Foreign(foreign) = &self.body { Some(foreign) } else { None }
    }

    /// The line that a stack trace shows for a bytecode offset: -1 when unknown, -2 in a native method.
    pub fn line(&self, offset: u32) -> i32 {
        if self.is_native() {
            return -2;
        }
        let source = self.source().filter(|source| !source.from_overlay);
        source.and_then(|source| source.code().ok()?.line_at(offset)).map_or(-1, i32::from)
    }
}
