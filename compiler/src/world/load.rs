//! Loading classes by name, and defining the ones that the compiler makes.

use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};
use rustc_hash::FxHashMap;

use super::*;
use crate::classpath::class_file::{ClassFile, Entry, access, method_types, valid_field_type};

const DEEPEST_INHERITANCE: u32 = 1000;
/// Class files of Java `n` have major version `n + 44`.
const VERSION_BIAS: u32 = 44;

const PRIMITIVES: [(&str, &str); 9] = [
    ("Z", "boolean"),
    ("B", "byte"),
    ("C", "char"),
    ("S", "short"),
    ("I", "int"),
    ("J", "long"),
    ("F", "float"),
    ("D", "double"),
    ("V", "void"),
];

/// An error that `java` throws when the instruction that needs the link runs. It does not stop a build.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LinkError {
    /// A class of `java.lang`, by its simple name.
    pub class: &'static str,
    pub message: String,
}

impl LinkError {
    pub fn new(class: &'static str, message: impl Into<String>) -> Self {
        LinkError { class, message: message.into() }
    }

    pub fn missing_class(&self) -> Option<&str> {
        (self.class == "NoClassDefFoundError").then_some(&self.message)
    }
}

pub type Linked<T> = std::result::Result<T, LinkError>;

pub(super) enum Loading {
    InProgress,
    Done(Linked<ClassId>),
}

impl World {
    /// A class that is already loaded, by the name in its `Class::name`.
    pub fn find_loaded(&self, name: &str) -> Option<ClassId> {
        let primitive =
            PRIMITIVES.iter().find(|(_, keyword)| *keyword == name).map(|(letter, _)| primitive_key(letter));
        match self.by_name.get(name).or_else(|| self.by_name.get(&*primitive?)) {
            Some(Loading::Done(Ok(class))) => Some(*class),
            _ => None,
        }
    }

    /// Loads by internal name or array descriptor. The outer error is for input that cannot be compiled.
    pub fn load(&mut self, name: &str) -> Result<Linked<ClassId>> {
        match self.by_name.get(name) {
            Some(Loading::Done(result)) => return Ok(result.clone()),
            Some(Loading::InProgress) => {
                bail!("class {} inherits from itself; recompile its classes together", name.replace('/', "."))
            }
            None => {}
        }
        if let Some(component) = name.strip_prefix('[') {
            ensure!(valid_field_type(name), "{name:?} is not an array type");
            return Ok(self.load_descriptor(component)?.map(|component| self.array_of(component)));
        }
        ensure!(self.load_depth < DEEPEST_INHERITANCE, "inheritance is over {DEEPEST_INHERITANCE} deep at {name}");
        self.by_name.insert(name.into(), Loading::InProgress);
        self.load_depth += 1;
        let result = self.read_and_define(name);
        self.load_depth -= 1;
        self.by_name.remove(name);
        let result = result?;
        self.by_name.insert(name.into(), Loading::Done(result.clone()));
        Ok(result)
    }

    pub fn load_descriptor(&mut self, descriptor: &str) -> Result<Linked<ClassId>> {
        if let Some(name) = descriptor.strip_prefix('L').and_then(|rest| rest.strip_suffix(';')) {
            return self.load(name);
        }
        let Some((letter, keyword)) = PRIMITIVES.iter().find(|(letter, _)| *letter == descriptor) else {
            ensure!(descriptor.starts_with('['), "{descriptor:?} is not a type");
            return self.load(descriptor);
        };
        let key = primitive_key(letter);
        if let Some(Loading::Done(result)) = self.by_name.get(&*key) {
            return Ok(result.clone());
        }
        let kind = ClassKind::Primitive(Storage::of_descriptor(letter));
        let class = self.add_class(keyword, kind, access::PUBLIC | access::FINAL | access::ABSTRACT, None, Vec::new());
        self.by_name.insert(key.into(), Loading::Done(Ok(class)));
        Ok(Ok(class))
    }

    /// By its keyword.
    pub fn load_primitive(&mut self, keyword: &str) -> Result<Option<ClassId>> {
        let letter = PRIMITIVES.iter().find(|(_, name)| *name == keyword).map(|(letter, _)| letter);
        Ok(letter.map(|letter| self.load_descriptor(letter)).transpose()?.and_then(Result::ok))
    }

    pub fn descriptor_of(&self, class: ClassId) -> String {
        let name = &*self[class].name;
        match self[class].kind {
            ClassKind::Array { .. } => name.to_owned(),
            ClassKind::Primitive(_) => PRIMITIVES.iter().filter(|it| it.1 == name).map(|it| it.0).collect(),
            _ => format!("L{name};"),
        }
    }

    pub fn array_of(&mut self, component: ClassId) -> ClassId {
        if let Some(array) = self[component].array {
            return array;
        }
        let name = format!("[{}", self.descriptor_of(component));
        let element = if let ClassKind::Primitive(Some(it)) = self[component].kind { it } else { Storage::Reference };
        let flags = self[component].flags & access::PUBLIC | access::FINAL | access::ABSTRACT;
        let interfaces = vec![self.known.cloneable, self.known.serializable];
        let kind = ClassKind::Array { component, element };
        let array = self.add_class(&name, kind, flags, Some(self.known.object), interfaces);
        self.share_home(array, component);
        self.classes[component].array = Some(array);
        self.by_name.insert(name.into(), Loading::Done(Ok(array)));
        array
    }

    /// Defines a final class that has no class file, in the same module as `host`.
    pub fn define_generated(
        &mut self,
        name: &str,
        host: ClassId,
        superclass: ClassId,
        interfaces: Vec<ClassId>,
        fields: &[(String, &str)],
    ) -> ClassId {
        let flags = access::FINAL | access::SYNTHETIC;
        let class = self.add_class(name, ClassKind::Instance, flags, Some(superclass), interfaces);
        self.share_home(class, host);
        for (name, descriptor) in fields {
            self.add_field(class, name.as_str().into(), (*descriptor).into(), access::PRIVATE | access::FINAL);
        }
        self.lay_out(class);
        self.by_name.insert(name.into(), Loading::Done(Ok(class)));
        class
    }

    fn share_home(&mut self, class: ClassId, host: ClassId) {
        self.classes[class].origin = self[host].origin;
        self.classes[class].module = self[host].module.clone();
        self.classes[class].source = self[host].source.clone();
    }

    fn add_class(
        &mut self,
        name: &str,
        kind: ClassKind,
        flags: u16,
        superclass: Option<ClassId>,
        interfaces: Vec<ClassId>,
    ) -> ClassId {
        let inherited = superclass.iter().chain(&interfaces).flat_map(|&parent| self[parent].ancestors.clone());
        let mut ancestors: Vec<ClassId> = inherited.chain([self.classes.next_key()]).collect();
        ancestors.sort_unstable();
        ancestors.dedup();
        self.classes.push(Class {
            name: name.into(),
            kind,
            flags,
            origin: Origin::Jdk,
            module: Some("java.base".into()),
            source: "".into(),
            superclass,
            interfaces,
            ancestors,
            methods: Vec::new(),
            fields: Vec::new(),
            fields_end: captive_abi::object::HEADER_BYTES,
            file: None,
            array: None,
            mirror: None,
            initialized_at_run_time: false,
            makes_immutable_objects: false,
            is_plain_value: false,
            is_usual_receiver: false,
            method_table: FxHashMap::default(),
        })
    }

    pub(super) fn add_field(&mut self, class: ClassId, name: Name, descriptor: Name, flags: u16) -> FieldId {
        let storage = Storage::of_descriptor(&descriptor).unwrap_or(Storage::Reference);
        let field = Field { class, name, descriptor, flags, storage, offset: 0, opaque: false, declaration: None };
        let field = self.fields.push(field);
        self.classes[class].fields.push(field);
        field
    }

    /// Makes a hidden method without adding it to its class, so that no name resolves to it.
    pub fn new_method(&mut self, class: ClassId, name: Name, descriptor: Name, flags: u16) -> Result<MethodId> {
        let (parameters, result) = method_types(&descriptor)?;
        let kind = |descriptor: &str| Storage::of_descriptor(descriptor).map(Storage::kind);
        let receiver = (flags & access::STATIC == 0).then_some(Kind::Reference);
        let parameters = receiver.into_iter().chain(parameters.into_iter().filter_map(kind)).collect();
        let (result, body, inlining) = (kind(result), Body::Generated, Inlining::ByBenefit);
        let method = Method {
            class,
            name,
            descriptor,
            flags,
            parameters,
            result,
            body,
            hidden: true,
            inlining,
            needs: None,
            effects: Effects::default(),
            declaration: None,
        };
        Ok(self.methods.push(method))
    }

    pub fn add_method(&mut self, class: ClassId, name: Name, descriptor: Name, flags: u16) -> Result<MethodId> {
        let method = self.new_method(class, name.clone(), descriptor.clone(), flags)?;
        self.classes[class].methods.push(method);
        let previous = self.classes[class].method_table.insert((name, descriptor), method);
        ensure!(previous.is_none(), "{} is declared twice", self.method_signature(method));
        Ok(method)
    }

    fn read_and_define(&mut self, name: &str) -> Result<Linked<ClassId>> {
        if let Some(file) = self.overlay.class(name) {
            return self.define(file, Origin::Overlay, Some("java.base".into()), "Captive's overlay");
        }
        let Some(found) = self.class_path.find_class(name)? else {
            return Ok(Err(LinkError::new("NoClassDefFoundError", name)));
        };
        let context = || format!("cannot load {} (compile it again)", found.source);
        let file = ClassFile::parse(&found.bytes).with_context(context)?;
        let (needed, have) = (u32::from(file.major_version).saturating_sub(VERSION_BIAS), self.class_path.jdk.version);
        ensure!(
            needed <= have,
            "{} needs Java {needed}, and the JDK is {have}; name a newer one with --jdk, or recompile with \
             `javac --release {have}`",
            found.source
        );
        if file.flags & access::MODULE != 0 {
            let message = format!("{name} is not a class because access_flag ACC_MODULE is set");
            return Ok(Err(LinkError::new("NoClassDefFoundError", message)));
        }
        if &*file.name != name {
            return Ok(Err(LinkError::new("NoClassDefFoundError", format!("{name} (wrong name: {})", file.name))));
        }
        let origin = if found.module.is_some() { Origin::Jdk } else { Origin::User };
        self.define(Arc::new(file), origin, found.module.as_deref().map(Name::from), &found.source).map_err(|error| {
            // A superclass's error already names its own file.
            if error.chain().count() > 1 { error } else { error.context(context()) }
        })
    }

    fn define(
        &mut self,
        file: Arc<ClassFile>,
        origin: Origin,
        module: Option<Name>,
        source: &str,
    ) -> Result<Linked<ClassId>> {
        ensure!(file.superclass.is_some() || &*file.name == "java/lang/Object", "it has no superclass");
        let mut parents = Vec::new();
        for (position, name) in file.superclass.iter().chain(&file.interfaces).enumerate() {
            match self.load(name)?.and_then(|parent| self.check_parent(&file, parent, position > 0)) {
                Ok(parent) => parents.push(parent),
                Err(error) => return Ok(Err(error)),
            }
        }
        let kind = if file.flags & access::INTERFACE != 0 { ClassKind::Interface } else { ClassKind::Instance };
        let interfaces = parents.iter().skip(1).copied().collect();
        let class = self.add_class(&file.name, kind, file.flags, parents.first().copied(), interfaces);
        let defined = &mut self.classes[class];
        (defined.origin, defined.module, defined.source) = (origin, module, source.into());
        defined.file = Some(file.clone());

        for (index, member) in file.fields.iter().enumerate() {
            ensure!(valid_field_type(&member.descriptor), "field {} has the type {:?}", member.name, member.descriptor);
            let field = self.add_field(class, member.name.clone(), member.descriptor.clone(), member.flags);
            self.fields[field].declaration = Some(index);
        }
        for (index, member) in file.methods.iter().enumerate() {
            // Old compilers did not mark the initialiser static.
            let flags = member.flags | if &*member.name == "<clinit>" { access::STATIC } else { 0 };
            let method = self.add_method(class, member.name.clone(), member.descriptor.clone(), flags)?;
            let method = &mut self.methods[method];
            method.body = match flags & (access::ABSTRACT | access::NATIVE) {
                0 => Body::Bytecode(MethodSource::new(&file, index, origin == Origin::Overlay)),
                _ => Body::Absent,
            };
            (method.hidden, method.declaration) = (origin == Origin::Overlay, Some(index));
        }
        if origin != Origin::User {
            self.apply_overlay(class, &file)?;
        }
        self.lay_out(class);
        Ok(Ok(class))
    }

    fn check_parent(&self, file: &ClassFile, parent: ClassId, as_interface: bool) -> Linked<ClassId> {
        let (child, name) = (file.name.replace('/', "."), self[parent].binary_name());
        let problem = match (as_interface, self[parent].is_interface()) {
            (true, false) => format!("class {child} can not implement {name}, because it is not an interface"),
            (false, true) => format!("class {child} has interface {name} as super class"),
            _ if self[parent].flags & access::FINAL != 0 => {
                format!("class {child} cannot inherit from final class {name}")
            }
            _ => return Ok(parent),
        };
        Err(LinkError::new("IncompatibleClassChangeError", problem))
    }

    /// Gives static fields the values of their `ConstantValue` attributes.
    pub fn prepare_statics(&mut self, class: ClassId) -> Result<()> {
        let Some(file) = self[class].file.clone() else { return Ok(()) };
        for field in self[class].fields.clone() {
            let Some(index) = self[field].declaration.filter(|_| self[field].is_static()) else { continue };
            let Some(mut reader) = file.fields[index].attributes.reader("ConstantValue") else { continue };
            let value = reader.u16().and_then(|index| self.pool_constant(&file, index)).ok().flatten();
            let value = value.filter(|value| match value.kind() {
                Kind::Reference => &*self[field].descriptor == "Ljava/lang/String;",
                kind => kind == self[field].storage.kind(),
            });
            let value = value.with_context(|| {
                let (source, name) = (&self[class].source, &self[field].name);
                format!("cannot load {source} (compile it again): the constant of {name} is not of its type")
            })?;
            let value = if let Constant::Int(number) = value { self[field].storage.narrow(number) } else { value };
            self.heap.statics.insert(field, value);
        }
        Ok(())
    }

    /// A number or a string of the pool; `None` for any other entry.
    pub fn pool_constant(&mut self, file: &ClassFile, index: u16) -> Result<Option<Constant>> {
        Ok(Some(match *file.pool.get(index) {
            Entry::Int(value) => Constant::Int(value),
            Entry::Long(value) => Constant::Long(value),
            Entry::Float(value) => Constant::Float(value.to_bits()),
            Entry::Double(value) => Constant::Double(value.to_bits()),
            Entry::String(text) => self.intern_utf16(&file.pool.utf16(text)?).into(),
            _ => return Ok(None),
        }))
    }
}

/// No class name holds a semicolon, so these keys are free.
fn primitive_key(letter: &str) -> String {
    format!(";{letter}")
}
