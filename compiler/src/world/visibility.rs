//! The access rules of linking (JVMS 5.4.4), for the user's code. They fail when a library changes under its clients.
//!
//! Modules hide nothing here, as if every package were exported.

use anyhow::Result;

use super::{ClassId, LinkError, Linked, MethodId, Origin, World};
use crate::classpath::class_file::{Bytecode, ClassFile, Entry, Member, access};

/// From this class file version on, only initialisers may write their class's final fields.
const STRICT_FINAL_VERSION: u16 = 53;

impl World {
    /// Whether `instruction` in `method` may use what it names. What does not resolve is left to resolution.
    pub fn check_access(&mut self, method: MethodId, file: &ClassFile, instruction: &Bytecode) -> Result<Linked<()>> {
        use Bytecode::*;
        let from = self[method].class;
        if self[from].origin != Origin::User {
            return Ok(Ok(()));
        }
        let (index, member) = match *instruction {
            New(index) | NewReferenceArray(index) | NewMultiArray(index, _) => (index, None),
            GetStatic(index) | PutStatic(index) | GetField(index) | PutField(index) | Invoke(_, index) => {
                (index, Some(file.pool.member(index)?))
            }
            _ => return Ok(Ok(())),
        };
        let name = member.as_ref().map_or_else(|| file.pool.class_name(index), |member| Ok(&member.class))?;
        let Ok(class) = self.load(name)? else { return Ok(Ok(())) };
        let refuse = |what: String| Ok(Err(LinkError::new("IllegalAccessError", what)));
        let (user, used) = (self[from].binary_name(), self[class].binary_name());
        if !self.sees_class(from, class) {
            return refuse(format!("failed to access class {used} from class {user}"));
        }
        let Some(member) = member.filter(|_| !self[class].is_array()) else { return Ok(Ok(())) };

        let (kind, declared) = if let Entry::Method { in_interface, .. } = *file.pool.get(index) {
            if in_interface != self[class].is_interface() {
                let (found, wanted) = if in_interface { ("class", "interface") } else { ("interface", "class") };
                let message = format!("Found {found} {used}, but {wanted} was expected");
                return Ok(Err(LinkError::new("IncompatibleClassChangeError", message)));
            }
            let found = self.find_method(class, &member.name, &member.descriptor).map(|found| &self[found]);
            ("method", found.and_then(|it| self.declared_flags(it.class, it.declaration, |file| &file.methods)))
        } else {
            let found = self.find_field(class, &member.name, Some(&member.descriptor)).map(|found| &self[found]);
            ("field", found.and_then(|it| self.declared_flags(it.class, it.declaration, |file| &file.fields)))
        };
        let Some((owner, flags)) = declared else { return Ok(Ok(())) };
        if !self.sees_member(from, owner, flags) {
            return refuse(format!("class {user} tried to access {kind} {used}.{}", member.name));
        }
        let initializer = match instruction {
            PutStatic(_) => "<clinit>",
            PutField(_) => "<init>",
            _ => return Ok(Ok(())),
        };
        let initializes = file.major_version < STRICT_FINAL_VERSION || &*self[method].name == initializer;
        if flags & access::FINAL != 0 && !(owner == from && initializes) {
            let writer = self.method_name(method);
            return refuse(format!("Update to final field {used}.{} attempted from {writer}", member.name));
        }
        Ok(Ok(()))
    }

    /// The flags in the class file, whatever the overlay has made of the member.
    fn declared_flags(
        &self,
        owner: ClassId,
        declaration: Option<usize>,
        members: fn(&ClassFile) -> &Vec<Member>,
    ) -> Option<(ClassId, u16)> {
        Some((owner, members(self[owner].file.as_ref()?).get(declaration?)?.flags))
    }

    fn sees_class(&self, from: ClassId, class: ClassId) -> bool {
        match self[class].component() {
            Some(component) => self.sees_class(from, component),
            None => self[class].flags & access::PUBLIC != 0 || self.shares_package(from, class),
        }
    }

    fn sees_member(&self, from: ClassId, owner: ClassId, flags: u16) -> bool {
        if flags & access::PRIVATE != 0 {
            return self.shares_package(from, owner) && self.nest_host_name(from) == self.nest_host_name(owner);
        }
        let inherits = flags & access::PROTECTED != 0 && self.is_subtype(from, owner);
        flags & access::PUBLIC != 0 || inherits || self.shares_package(from, owner)
    }

    fn shares_package(&self, left: ClassId, right: ClassId) -> bool {
        self[left].origin == self[right].origin && self[left].package() == self[right].package()
    }

    fn nest_host_name(&self, class: ClassId) -> &str {
        let file = self[class].file.as_ref();
        let host = file.and_then(|file| file.pool.class_name(file.attributes.reader("NestHost")?.u16().ok()?).ok());
        host.unwrap_or(&self[class].name)
    }
}
