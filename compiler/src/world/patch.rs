//! Applies the overlay: its `@Patch` classes merge into the JDK classes that they name. See docs/overlay.md.

use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};
use rustc_hash::FxHashMap;

use super::*;
use crate::classpath::class_file::{Annotation, Attributes, ClassFile, Member, MemberName, access, method_types};

pub(super) struct Overlay {
    classes: FxHashMap<Name, Arc<ClassFile>>,
    /// By the name of their target.
    patches: FxHashMap<Name, Vec<Arc<ClassFile>>>,
}

fn annotation(file: &ClassFile, attributes: &Attributes, name: &str) -> Option<Annotation> {
    let wanted = |it: &Annotation| {
        it.descriptor.strip_prefix("Lcaptive/annotation/").and_then(|rest| rest.strip_suffix(';')) == Some(name)
    };
    file.annotations(attributes).ok()?.into_iter().find(wanted)
}

impl Overlay {
    pub(super) fn read() -> Result<Overlay> {
        let class_files = crate::classpath::overlay::classes()?;
        let mut targets = FxHashMap::default();
        let mut names = Vec::new();
        for bytes in &class_files {
            let file = ClassFile::parse(bytes)?;
            if let Some(patch) = annotation(&file, &file.attributes, "Patch") {
                let target = patch.text("value").context("@Patch names no class")?;
                targets.insert(file.name.clone(), target.replace('.', "/"));
            }
            names.push(file.name);
        }
        let mut overlay = Overlay { classes: FxHashMap::default(), patches: FxHashMap::default() };
        for (bytes, name) in class_files.iter().zip(names) {
            let parse = |targets: &_| ClassFile::parse_renaming(bytes, &|text| rename_patches(text, targets));
            let Some(own_targets) = targets.get(&name).cloned() else {
                overlay.classes.insert(name, Arc::new(parse(&targets)?));
                continue;
            };
            for target in own_targets.split('|') {
                targets.insert(name.clone(), target.to_owned());
                overlay.patches.entry(target.into()).or_default().push(Arc::new(parse(&targets)?));
            }
        }
        Ok(overlay)
    }

    pub(super) fn class(&self, name: &str) -> Option<Arc<ClassFile>> {
        self.classes.get(name).cloned()
    }
}

/// Puts the target's name for each patch's, in a class name or a descriptor.
fn rename_patches(text: &str, targets: &FxHashMap<Name, String>) -> Option<String> {
    if !text.contains("captive/") {
        return None;
    }
    let rename = |piece: &str| match piece.find("captive/").map(|start| piece.split_at(start)) {
        Some((before, name)) if targets.contains_key(name) => format!("{before}{}", targets[name]),
        _ => piece.to_owned(),
    };
    Some(text.split(';').map(rename).collect::<Vec<_>>().join(";"))
}

/// Whether two descriptors agree once `Object` in the patch's may stand for any reference.
fn loosely_equal(patch: &str, target: &str) -> bool {
    let (Ok((ours, our_result)), Ok((theirs, their_result))) = (method_types(patch), method_types(target)) else {
        return false;
    };
    let fits = |ours: &str, theirs: &str| ours == theirs || ours == "Ljava/lang/Object;" && theirs.len() > 1;
    ours.len() == theirs.len() && fits(our_result, their_result) && ours.iter().zip(theirs).all(|(a, b)| fits(a, b))
}

impl World {
    pub(super) fn apply_overlay(&mut self, class: ClassId, file: &Arc<ClassFile>) -> Result<()> {
        if self[class].origin == Origin::Overlay {
            self.classes[class].initialized_at_run_time = annotation(file, &file.attributes, "RunTimeInit").is_some();
            for (index, method) in self[class].methods.clone().into_iter().enumerate() {
                self.take_body(method, file, index)?;
            }
            for (member, field) in file.fields.iter().zip(self[class].fields.clone()) {
                self.fields[field].opaque = annotation(file, &member.attributes, "Opaque").is_some();
            }
            return Ok(());
        }
        for patch in self.overlay.patches.get(&file.name).cloned().unwrap_or_default() {
            if self.patch_applies(&patch)? {
                self.apply_patch(class, &patch)?;
            }
        }
        Ok(())
    }

    fn patch_applies(&self, patch: &ClassFile) -> Result<bool> {
        let Some(condition) = annotation(patch, &patch.attributes, "Patch") else { return Ok(true) };
        let holds = |key| condition.text(key).map(|name| self.jdk_contains(name)).transpose();
        Ok(holds("onlyWith")? != Some(false) && holds("onlyWithout")? != Some(true))
    }

    /// Whether the JDK has `a.b.Class` or `a.b.Class#member`. Loads nothing.
    pub fn jdk_contains(&self, name: &str) -> Result<bool> {
        let (class, member) = name.split_once('#').map_or((name, None), |(class, member)| (class, Some(member)));
        let found = self.class_path.find_class(&class.replace('.', "/"))?.filter(|found| found.module.is_some());
        let (Some(found), Some(member)) = (&found, member) else { return Ok(found.is_some()) };
        let file = ClassFile::parse(&found.bytes)?;
        Ok(file.fields.iter().chain(&file.methods).any(|it| &*it.name == member))
    }

    fn apply_patch(&mut self, class: ClassId, patch: &Arc<ClassFile>) -> Result<()> {
        self.classes[class].initialized_at_run_time |= annotation(patch, &patch.attributes, "RunTimeInit").is_some();
        self.classes[class].makes_immutable_objects |=
            annotation(patch, &patch.attributes, "ImmutableStatics").is_some();
        self.classes[class].is_plain_value |= annotation(patch, &patch.attributes, "PlainValue").is_some();
        self.classes[class].is_usual_receiver |= annotation(patch, &patch.attributes, "UsualReceiver").is_some();
        self.looking_up_for_user.extend(annotation(patch, &patch.attributes, "LooksUpForUser").map(|_| class));
        for member in &patch.fields {
            let field = match annotation(patch, &member.attributes, "Alias") {
                Some(_) => self.declared_field(class, &member.name),
                None => {
                    let taken = self.declared_field(class, &member.name).is_some();
                    ensure!(!taken, "the overlay adds the field {}, which exists", member.name);
                    let is_final = annotation(patch, &member.attributes, "Final").is_some();
                    let flags = member.flags | if is_final { access::FINAL } else { 0 };
                    Some(self.add_field(class, member.name.clone(), member.descriptor.clone(), flags))
                }
            };
            if let Some(field) = field {
                self.fields[field].opaque |= annotation(patch, &member.attributes, "Opaque").is_some();
            }
        }
        // Originals are copied before any replacement overwrites them.
        for member in &patch.methods {
            if let Some(original) = annotation(patch, &member.attributes, "Original")
                && let Some(target) = self.patched_method(class, member, &original)
            {
                let flags = self[target].flags | access::PRIVATE;
                let copy = self.methods.push(Method { flags, declaration: None, ..self[target].clone() });
                self.classes[class].method_table.insert((member.name.clone(), member.descriptor.clone()), copy);
                self.methods[target].hidden = true;
            }
        }
        (0..patch.methods.len()).try_for_each(|index| self.patch_method(class, patch, index))
    }

    fn patch_method(&mut self, class: ClassId, patch: &Arc<ClassFile>, index: usize) -> Result<()> {
        let member = &patch.methods[index];
        let marked = |name| annotation(patch, &member.attributes, name);
        let target = if let Some(replace) = marked("Replace") {
            let target = self.patched_method(class, member, &replace);
            match target {
                Some(target) => self.take_body(target, patch, index)?,
                None if replace.flag("optional") => {}
                None => {
                    bail!(self.unsupported_jdk(&format!("{}.{}{}", patch.name, member.name, member.descriptor)))
                }
            }
            target
        } else if let Some(alias) = marked("Alias") {
            let target = self.patched_method(class, member, &alias);
            ensure!(
                target.is_some() || marked("Effects").is_none(),
                self.unsupported_jdk(&format!("{}.{}{}", patch.name, member.name, member.descriptor))
            );
            target
        } else if let Some(redirect) = marked("Redirect") {
            let owner = redirect.text("value").context("@Redirect names no class")?.replace('.', "/");
            let name = format!("{owner}.{}", member.name).into();
            let added = self.add_method(class, name, member.descriptor.clone(), member.flags)?;
            self.take_body(added, patch, index)?;
            None
        } else {
            ensure!(&*member.name != "<clinit>", "a patch cannot have a static initialiser");
            if marked("Original").is_none() && (&*member.name != "<init>" || marked("Added").is_some()) {
                let added = self.add_method(class, member.name.clone(), member.descriptor.clone(), member.flags)?;
                self.take_body(added, patch, index)?;
            }
            None
        };
        if let Some(target) = target {
            self.take_declarations(target, patch, member)?;
            self.classes[class].method_table.entry((member.name.clone(), member.descriptor.clone())).or_insert(target);
        }
        Ok(())
    }

    /// The overlay's stand-in, if it has one, for a call that the JDK's own code makes in this class.
    pub fn redirection(&self, caller: ClassId, call: &MemberName, has_receiver: bool) -> Option<MethodId> {
        self.overlay.patches.get(&self[caller].name)?;
        let receiver = if has_receiver { format!("L{};", call.class) } else { String::new() };
        let descriptor = format!("({receiver}{}", call.descriptor.strip_prefix('(')?);
        self[caller].methods.iter().copied().find(|&method| {
            self[method].name.split_once('.') == Some((&*call.class, &*call.name))
                && loosely_equal(&self[method].descriptor, &descriptor)
        })
    }

    fn patched_method(&self, class: ClassId, member: &Member, marker: &Annotation) -> Option<MethodId> {
        let names = marker.text("name").unwrap_or(&member.name);
        names.split('|').find_map(|name| self.method_like(class, member, name))
    }

    fn method_like(&self, class: ClassId, member: &Member, name: &str) -> Option<MethodId> {
        let named = self[class].methods.iter().copied().filter(|&method| {
            *self[method].name == *name && self[method].is_static() == (member.flags & access::STATIC != 0)
        });
        let loose: Vec<MethodId> =
            named.filter(|&it| loosely_equal(&member.descriptor, &self[it].descriptor)).collect();
        let exact = loose.iter().copied().find(|&method| self[method].descriptor == member.descriptor);
        exact.or(if let [only] = loose[..] { Some(only) } else { None })
    }

    fn take_declarations(&mut self, method: MethodId, file: &ClassFile, member: &Member) -> Result<()> {
        if let Some(effects) = annotation(file, &member.attributes, "Effects") {
            self.methods[method].effects = Effects::read(&effects)?;
        }
        let listed = |name| annotation(file, &member.attributes, name).map_or(Vec::new(), |it| it.texts("value"));
        let (classes, resources) = (listed("Keep"), listed("Embed"));
        if !classes.is_empty() || !resources.is_empty() {
            self.methods[method].needs = Some(Arc::new(Needs { classes, resources }));
        }
        Ok(())
    }

    fn take_body(&mut self, method: MethodId, file: &Arc<ClassFile>, index: usize) -> Result<()> {
        let member = &file.methods[index];
        self.take_declarations(method, file, member)?;
        let marked = |name| annotation(file, &member.attributes, name);
        let method = &mut self.methods[method];
        method.body = match marked("Foreign") {
            Some(foreign) => Body::Foreign(Arc::new(Foreign {
                symbol: foreign.text("value").unwrap_or(&member.name).clone(),
                pure: foreign.flag("pure"),
                borrows: foreign.flag("borrows") || foreign.flag("onlyReads"),
                only_reads: foreign.flag("onlyReads"),
                starts_threads: foreign.flag("startsThreads"),
            })),
            None if member.flags & (access::ABSTRACT | access::NATIVE) != 0 => Body::Absent,
            None => Body::Bytecode(MethodSource::new(file, index, true)),
        };
        if marked("AlwaysInline").is_some() {
            method.inlining = Inlining::Always;
        } else if marked("NeverInline").is_some() {
            method.inlining = Inlining::Never;
        }
        Ok(())
    }
}
