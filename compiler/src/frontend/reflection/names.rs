//! The classes that a computed name may mean: the application's own, those that its strings and resources name,
//! those that fit the way in which it is put together, and the subtypes of what the result is cast to.

use std::collections::BTreeSet;

use anyhow::Result;
use rustc_hash::FxHashMap;

use super::patterns::Pattern;
use super::{Rule, class_name_of};
use crate::classpath::class_file::{Entry, Name};
use crate::frontend::flow::Flow;
use crate::ir::Value;
use crate::world::{MethodId, Origin};

// A pattern that fits more classes than this does not pick out a family of plug-ins. The JDK's bring more code each.
const MOST_MATCHES: usize = 300;
const MOST_MATCHES_IN_JDK: usize = 40;
/// Larger resources are data.
const LARGEST_SEARCHED: usize = 1 << 20;

#[derive(Default)]
pub struct Names {
    /// The user's code looks classes up by names that it computes.
    pub are_computed: bool,
    /// The names that are not constants, each with its method.
    pub of_classes: BTreeSet<(MethodId, Value)>,
    pub of_resources: BTreeSet<(MethodId, Value)>,
    /// By a caller and a callee.
    pub calls: FxHashMap<(MethodId, MethodId), Vec<Value>>,
    patterns: BTreeSet<Pattern>,
    /// How many loaded classes have had their string literals searched.
    classes_searched: usize,
    resources_searched: BTreeSet<String>,
    pub user_literals: BTreeSet<Name>,
}

/// The runs of bytes that a class name can be made of.
pub(super) fn words(bytes: &[u8]) -> impl Iterator<Item = &str> {
    let words = bytes.split(|&byte| !(byte.is_ascii_alphanumeric() || b"_$./".contains(&byte)));
    words.filter_map(|word| Some(str::from_utf8(word).ok()?.trim_matches(['.', '/']))).filter(|word| !word.is_empty())
}

impl Flow {
    pub(super) fn allow_computed_class_names(&mut self) -> Result<()> {
        if std::mem::replace(&mut self.reflection.names.are_computed, true) {
            return Ok(());
        }
        self.reflection.add_rule(Rule::Initializable);
        for name in self.own_class_files().iter().filter_map(|file| class_name_of(file)) {
            // A class that cannot be loaded is no fault until something uses it.
            _ = self.expose_named(&name);
        }
        self.reflection.names.user_literals.clone().iter().try_for_each(|literal| self.expose_literal(literal))
    }

    /// The JDK makes many of its factories and providers from the classes that properties name.
    pub(super) fn keep_set_classes(&mut self, value: &str) -> Result<()> {
        for word in words(value.as_bytes()) {
            if let Ok(Some(class)) = self.expose_named(word) {
                self.keep_class(class, false)?;
            }
        }
        Ok(())
    }

    pub(super) fn own_class_files(&self) -> Vec<String> {
        self.frontend.world.class_path.own_class_files(&self.frontend.options.main_class)
    }

    /// Collects the strings in the user's classes, since computed names are mostly made of them.
    pub(super) fn search_literals(&mut self) -> Result<()> {
        let (world, names) = (&self.frontend.world, &mut self.reflection.names);
        let fresh = world.classes.values().skip(names.classes_searched);
        let mut literals = Vec::new();
        for file in fresh.filter(|class| class.origin == Origin::User).filter_map(|class| class.file.as_ref()) {
            let texts = file.pool.entries().iter().filter_map(|entry| match *entry {
                Entry::String(text) => file.pool.text(text).ok(),
                _ => None,
            });
            literals.extend(texts.filter(|&text| names.user_literals.insert(text.clone())).cloned());
        }
        names.classes_searched = world.classes.len();
        if names.are_computed {
            literals.iter().try_for_each(|literal| self.expose_literal(literal))?;
        }
        Ok(())
    }

    fn expose_literal(&mut self, literal: &str) -> Result<()> {
        if let Ok(Some(class)) = self.expose_named(literal) {
            return self.invite(class);
        }
        // A message may name a class of the JDK, and a setting such as `sink=a.b.Sink` one of the user's.
        words(literal.as_bytes()).for_each(|word| _ = self.expose_user_class(word));
        Ok(())
    }

    fn expose_user_class(&mut self, word: &str) -> bool {
        let internal = word.replace('.', "/");
        self.frontend.world.class_path.has_user_file(&format!("{internal}.class"))
            && matches!(self.expose_named(&internal.replace('/', ".")), Ok(Some(_)))
    }

    fn expose_names_in(&mut self, bytes: &[u8]) -> Result<()> {
        for word in words(bytes).filter(|word| word.len() > 1).collect::<BTreeSet<_>>() {
            // In a binary file, the byte before a name is its length, which may look like a letter.
            let is_users = self.expose_user_class(word) || word.contains('.') && self.expose_user_class(&word[1..]);
            if !is_users
                && (word.starts_with("java.") || word.starts_with("javax."))
                && let Ok(Some(class)) = self.expose_named(word)
            {
                self.invite(class)?;
            }
        }
        Ok(())
    }

    /// What depends on much of the program, and so waits until the rest has settled.
    pub(super) fn guess_names(&mut self) -> Result<()> {
        for (method, name) in self.reflection.names.of_resources.clone() {
            let patterns = self.trace_name(method, name)?;
            self.reflection.resources.traced.extend(patterns.into_iter().filter(Pattern::is_telling));
        }
        if !self.reflection.names.are_computed {
            return Ok(());
        }
        for (method, name) in self.reflection.names.of_classes.clone() {
            for pattern in self.trace_name(method, name)?.into_iter().filter(Pattern::is_telling) {
                if self.reflection.names.patterns.insert(pattern.clone()) {
                    self.expose_matches(&pattern)?;
                }
            }
        }
        for file in self.wanted_user_files()? {
            // A manifest lists what a jar has, and not what it looks up.
            let is_data = !file.ends_with(".class") && !file.ends_with(".MF") && !file.starts_with("META-INF/maven/");
            if is_data && self.reflection.names.resources_searched.insert(file.clone()) {
                let copies = self.frontend.world.class_path.find_resource(&file)?;
                for found in copies.iter().filter(|found| found.bytes.len() <= LARGEST_SEARCHED) {
                    self.expose_names_in(&found.bytes)?;
                }
            }
        }
        self.expose_cast_subtypes()
    }

    fn expose_matches(&mut self, pattern: &Pattern) -> Result<()> {
        let class_path = &self.frontend.world.class_path;
        let among = |files: &[String], most: usize| {
            let mut names: Vec<String> = files.iter().filter_map(|file| class_name_of(file)).collect();
            names.retain(|name| pattern.matches(name));
            if names.len() > most {
                names.retain(|name| {
                    !pattern.prefix().is_empty() && !name[pattern.prefix().len().min(name.len())..].contains(['.', '$'])
                });
            }
            if names.len() > most { Vec::new() } else { names }
        };
        let mut names = among(class_path.user_files(), MOST_MATCHES);
        let folder = pattern.prefix().replace('.', "/");
        if folder.contains('/') {
            names.extend(among(&self.jdk_files(|file| file.starts_with(&folder)), MOST_MATCHES_IN_JDK));
        }
        for name in names {
            if let Ok(Some(class)) = self.expose_named(&name) {
                self.invite(class)?;
            }
        }
        Ok(())
    }
}
