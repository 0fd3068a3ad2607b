//! Keeps what the JNI libraries of a program may look up.
//!
//! A library that the build can find shows that in its strings. For any other, the build keeps the packages of the
//! native methods, the types in their signatures, and the JDK's classes that the overlay lists.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::{env, fs};

use anyhow::Result;
use memchr::memmem;
use rustc_hash::FxHashSet;

use super::class_name_of;
use super::members::{Request, Sort};
use super::names::words;
use crate::classpath::class_file::method_types;
use crate::frontend::flow::Flow;
use crate::world::{ClassId, MethodId, Origin};

/// Where Debian installs them.
const SYSTEM_FOLDERS: [&str; 3] = ["/usr/lib/jni", "/usr/lib/x86_64-linux-gnu/jni", "/usr/lib/aarch64-linux-gnu/jni"];

#[derive(Default)]
pub struct Natives {
    pub can_be_loaded: bool,
    /// Those of the user's that are reached and not yet dealt with.
    pub methods: Vec<MethodId>,
    packages: BTreeSet<String>,
    libraries: BTreeSet<PathBuf>,
}

impl Flow {
    pub(super) fn keep_for_libraries(&mut self) -> Result<()> {
        if !self.reflection.natives.can_be_loaded {
            return Ok(());
        }
        for method in std::mem::take(&mut self.reflection.natives.methods) {
            self.keep_around_native(method)?;
        }
        for library in self.unread_libraries()? {
            self.keep_named_in_library(&library)?;
        }
        Ok(())
    }

    fn keep_around_native(&mut self, method: MethodId) -> Result<()> {
        let world = &self.frontend.world;
        let (package, descriptor) = (world[world[method].class].package().to_owned(), world[method].descriptor.clone());
        let is_inside = |file: &&String| file.rsplit_once('/').map_or("", |(folder, _)| folder) == package;
        let mut names = Vec::new();
        if self.reflection.natives.packages.insert(package.clone()) {
            names.extend(world.class_path.user_files().iter().filter(is_inside).filter_map(|it| class_name_of(it)));
        }
        let (parameters, result) = method_types(&descriptor)?;
        let types = parameters.into_iter().chain([result]);
        names.extend(
            types.filter_map(|it| {
                Some(it.trim_start_matches('[').strip_prefix('L')?.strip_suffix(';')?.replace('/', "."))
            }),
        );
        for name in names {
            let Ok(Some(class)) = self.expose_named(&name) else { continue };
            let world = &self.frontend.world;
            if world[class].origin == Origin::User {
                self.keep_for_native_code(class, |_| true)?;
            } else if world[class].is_interface() {
                self.keep(class, &Request { sort: Sort::Method, name: None, inherited: true })?;
            }
        }
        Ok(())
    }

    fn keep_for_native_code(&mut self, class: ClassId, is_named: impl Fn(&str) -> bool) -> Result<()> {
        self.initialize(class)?;
        for (sort, inherited) in [(Sort::Constructor, false), (Sort::Field, true), (Sort::Method, true)] {
            self.keep_where(class, &Request { sort, name: None, inherited }, |world, member| {
                let is_visible = member.is_accessible(world) || sort == Sort::Field;
                is_visible && (sort == Sort::Constructor || is_named(member.name(world)))
            })?;
        }
        self.reflection.changed = true;
        self.make_allocatable_if_concrete(class)
    }

    /// The contents of those in the jars, and of those on the library path that a string in the program names.
    fn unread_libraries(&mut self) -> Result<Vec<Vec<u8>>> {
        let (class_path, read) = (&self.frontend.world.class_path, &mut self.reflection.natives.libraries);
        let mut libraries = Vec::new();
        for file in class_path.user_files().iter().filter(|file| file.ends_with(".so") && read.insert(file.into())) {
            libraries.extend(class_path.find_resource(file)?.into_iter().map(|found| found.bytes));
        }
        let given = self
            .frontend
            .options
            .properties
            .iter()
            .filter(|(name, _)| name.ends_with(".path") && name != "java.class.path");
        let folders = given.flat_map(|(_, path)| env::split_paths(path)).chain(SYSTEM_FOLDERS.map(PathBuf::from));
        let mut files: Vec<PathBuf> = folders.flat_map(fs::read_dir).flatten().flatten().map(|it| it.path()).collect();
        let literals = &self.reflection.names.user_literals;
        files.retain(|path| {
            let name = path.file_name().and_then(|name| name.to_str()).unwrap_or_default();
            let stem = name.strip_prefix("lib").and_then(|name| name.strip_suffix(".so"));
            stem.is_some_and(|stem| literals.contains(stem) || literals.iter().any(|it| it.ends_with(name)))
        });
        files.sort();
        libraries.extend(files.into_iter().filter(|path| read.insert(path.clone())).flat_map(fs::read));
        Ok(libraries)
    }

    fn keep_named_in_library(&mut self, library: &[u8]) -> Result<()> {
        // A linker stores a string that ends another as that one's tail.
        let strings: FxHashSet<&[u8]> = library.split(|&byte| byte == 0).filter(|it| it.is_ascii()).collect();
        let tails: Vec<u8> = strings.iter().flat_map(|it| it.iter().copied().chain([0])).collect();
        let is_named = |name: &str| memmem::find(&tails, format!("{name}\0").as_bytes()).is_some();
        let class_path = &self.frontend.world.class_path;
        let is_class = |word: &&str| word.starts_with("java/") || class_path.has_user_file(&format!("{word}.class"));
        let in_descriptors = |word| [word, str::trim_start_matches(word, |it: char| it.is_ascii_uppercase())];
        let names: BTreeSet<String> =
            words(&tails).flat_map(in_descriptors).filter(is_class).map(String::from).collect();
        for name in names {
            if let Ok(Some(class)) = self.expose_named(&name.replace('/', ".")) {
                self.keep_for_native_code(class, is_named)?;
            }
        }
        Ok(())
    }
}
