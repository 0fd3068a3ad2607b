//! Resolving names to members, and selecting the method that a virtual call runs (JVMS 5.4.3 to 5.4.6).

use super::{ClassId, FieldId, LinkError, Linked, MethodId, World};
use crate::classpath::class_file::{Name, access};

impl World {
    pub fn declared_field(&self, class: ClassId, name: &str) -> Option<FieldId> {
        self[class].fields.iter().copied().find(|&field| &*self[field].name == name)
    }

    pub fn declared_method(&self, class: ClassId, name: &Name, descriptor: &Name) -> Option<MethodId> {
        self[class].method_table.get(&(name.clone(), descriptor.clone())).copied()
    }

    pub fn class_initializer(&self, class: ClassId) -> Option<MethodId> {
        self.declared_method(class, &"<clinit>".into(), &"()V".into())
    }

    pub fn enum_values_method(&self, class: ClassId) -> Option<MethodId> {
        let values = self.declared_method(class, &"values".into(), &format!("()[L{};", self[class].name).into());
        values.filter(|&method| self[class].flags & access::ENUM != 0 && self[method].is_static())
    }

    /// Without a descriptor, the name alone decides.
    pub fn find_field(&self, class: ClassId, name: &str, descriptor: Option<&str>) -> Option<FieldId> {
        let matches = |&field: &FieldId| {
            &*self[field].name == name && descriptor.is_none_or(|wanted| &*self[field].descriptor == wanted)
        };
        let declared = |class: ClassId| self[class].fields.iter().copied().find(matches);
        self.superclasses(class).find_map(|class| {
            // Ancestors are sorted by loading order, so a subinterface follows its parents.
            let through = |&&it: &&ClassId| self[class].interfaces.iter().any(|&direct| self.is_subtype(direct, it));
            declared(class).or_else(|| self[class].ancestors.iter().rev().filter(through).find_map(|&it| declared(it)))
        })
    }

    pub fn find_method(&self, class: ClassId, name: &Name, descriptor: &Name) -> Option<MethodId> {
        let in_classes = self.superclasses(class).find_map(|owner| {
            let visible = |&method: &MethodId| {
                owner == class || !self[class].is_interface() || self[method].flags & access::PUBLIC != 0
            };
            self.declared_method(owner, name, descriptor).filter(visible)
        });
        in_classes.or_else(|| {
            let candidates = self.most_specific(class, name, descriptor);
            candidates.iter().copied().find(|&method| !self[method].is_abstract()).or(candidates.first().copied())
        })
    }

    /// The interface methods that no subinterface among the class's ancestors redeclares.
    fn most_specific(&self, class: ClassId, name: &Name, descriptor: &Name) -> Vec<MethodId> {
        let interfaces = self[class].ancestors.iter().filter(|&&ancestor| self[ancestor].is_interface());
        let declared: Vec<MethodId> = interfaces
            .filter_map(|&interface| self.declared_method(interface, name, descriptor))
            .filter(|&method| !self[method].is_private() && !self[method].is_static())
            .collect();
        let redeclared = |method: MethodId| {
            declared.iter().any(|&other| other != method && self.is_subtype(self[other].class, self[method].class))
        };
        declared.iter().copied().filter(|&method| !redeclared(method)).collect()
    }

    /// The method that a virtual call of `resolved` runs on an instance of `class`. After the frontend,
    /// it is `Some` for every receiver that the call can have.
    pub fn select(&self, class: ClassId, resolved: MethodId) -> Option<MethodId> {
        self.try_select(class, resolved).ok().or_else(|| self.failed_selections.get(&(class, resolved)).copied())
    }

    pub fn record_failed_selection(&mut self, class: ClassId, resolved: MethodId, thrower: MethodId) {
        self.failed_selections.insert((class, resolved), thrower);
    }

    pub fn try_select(&self, class: ClassId, resolved: MethodId) -> Linked<MethodId> {
        if !self.is_subtype(class, self[resolved].class) {
            let (class, interface) = (self[class].binary_name(), self[self[resolved].class].binary_name());
            let message = format!("Class {class} does not implement the requested interface {interface}");
            return Err(LinkError::new("IncompatibleClassChangeError", message));
        }
        if self[resolved].is_private() {
            return Ok(resolved);
        }
        let (name, descriptor) = (&self[resolved].name, &self[resolved].descriptor);
        let in_classes = self.superclasses(class).find_map(|owner| {
            self.declared_method(owner, name, descriptor).filter(|&method| self.overrides(method, resolved))
        });
        let mut candidates = in_classes.map_or_else(|| self.most_specific(class, name, descriptor), |it| vec![it]);
        candidates.retain(|&method| !self[method].is_abstract());
        match candidates[..] {
            [method] => Ok(method),
            [] => Err(LinkError::new(
                "AbstractMethodError",
                format!(
                    "Receiver class {} does not define or inherit an implementation of the resolved method {}",
                    self[class].binary_name(),
                    self.method_signature(resolved)
                ),
            )),
            _ => {
                let names: Vec<String> = candidates.iter().map(|&method| self.method_name(method)).collect();
                let message = format!("Conflicting default methods: {}", names.join(" "));
                Err(LinkError::new("IncompatibleClassChangeError", message))
            }
        }
    }

    fn overrides(&self, method: MethodId, base: MethodId) -> bool {
        if self[method].is_private() || self[method].is_static() {
            return false;
        }
        let (class, base_class) = (self[method].class, self[base].class);
        if self[base].flags & (access::PUBLIC | access::PROTECTED) != 0
            || self[class].package() == self[base_class].package()
        {
            return true;
        }
        // A package-private method is also overridden through one that widens it inside its package.
        self.superclasses(class).skip(1).take_while(|&between| between != base_class).any(|between| {
            self.declared_method(between, &self[base].name, &self[base].descriptor).is_some_and(|middle| {
                self[between].package() == self[base_class].package()
                    && !self[middle].is_private()
                    && self[middle].flags & (access::PUBLIC | access::PROTECTED) != 0
            })
        })
    }

    /// What must be initialised before a class: its superclass, and its superinterfaces with method bodies.
    pub fn initialized_first(&self, class: ClassId) -> Vec<ClassId> {
        let mut order = Vec::new();
        if !self[class].is_interface() {
            order.extend(self[class].superclass);
            self.add_interfaces_with_bodies(class, &mut Vec::new(), &mut order);
        }
        order
    }

    fn add_interfaces_with_bodies(&self, class: ClassId, seen: &mut Vec<ClassId>, order: &mut Vec<ClassId>) {
        for &interface in &self[class].interfaces {
            if !seen.contains(&interface) {
                seen.push(interface);
                self.add_interfaces_with_bodies(interface, seen, order);
                if self[interface].methods.iter().any(|&it| !self[it].is_abstract() && !self[it].is_static()) {
                    order.push(interface);
                }
            }
        }
    }
}
