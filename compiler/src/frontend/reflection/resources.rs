//! Chooses the resources that the executable carries.

use std::collections::BTreeSet;

use anyhow::{Context, Result};
use regex_lite::Regex;

use super::members::java_hash;
use crate::classpath::class_file::Name;
use crate::frontend::flow::Flow;

const JDK_HOME: &str = "$JAVA_HOME/";

#[derive(Default)]
pub struct Wanted {
    pub names: BTreeSet<String>,
    /// Names relative to a package that is not known.
    endings: BTreeSet<String>,
    /// Regular expressions for the user's files.
    pub patterns: BTreeSet<String>,
    /// The overlay's globs, for the JDK's files too.
    globs: BTreeSet<Name>,
    /// The user's code asks for names that it computes.
    pub computed: bool,
}

impl Wanted {
    pub fn add_name(&mut self, name: &str, packages: &[&str]) {
        self.names.insert(name.trim_start_matches('/').to_owned());
        self.names.extend(packages.iter().map(|package| format!("{package}/{name}")));
        self.endings.extend(packages.is_empty().then(|| format!("/{name}")));
    }

    pub fn add_globs(&mut self, globs: &[Name]) {
        self.globs.extend(globs.iter().cloned());
    }
}

/// `*` stays within a folder, and `**` does not.
pub fn glob_pattern(glob: &str) -> String {
    let part = |part: &str| part.split('*').map(regex_lite::escape).collect::<Vec<_>>().join("[^/]*");
    glob.replace("**/", "**").split("**").map(part).collect::<Vec<_>>().join(".*")
}

/// Java's `\Q...\E` is the only part of its syntax that resource patterns use and this engine lacks.
fn compile(pattern: &str) -> Result<Regex> {
    let mut pieces = pattern.split("\\Q");
    let mut plain = pieces.next().unwrap_or_default().to_owned();
    for (quoted, rest) in pieces.map(|piece| piece.split_once("\\E").unwrap_or((piece, ""))) {
        plain += &(regex_lite::escape(quoted) + rest);
    }
    Regex::new(&format!("^(?:{plain})$")).with_context(|| format!("the resource pattern {pattern:?} is not valid"))
}

impl Flow {
    pub(super) fn embed_resources(&mut self) -> Result<()> {
        let (wanted, class_path) = (&self.reflection.resources, &self.frontend.world.class_path);
        let patterns = wanted.patterns.iter().map(|pattern| compile(pattern)).collect::<Result<Vec<_>>>()?;
        let globs = wanted.globs.iter().filter(|glob| glob.contains('*'));
        let globs = globs.map(|glob| compile(&glob_pattern(glob))).collect::<Result<Vec<_>>>()?;
        let mut names = wanted.names.clone();
        names.extend(wanted.globs.iter().filter(|glob| !glob.contains('*')).map(|name| name.to_string()));
        if !globs.is_empty() {
            names.extend(self.jdk_files(|file| globs.iter().any(|glob| glob.is_match(file))));
        }
        let mut omitted = Vec::new();
        for file in class_path.user_resources() {
            let is_asked_for = wanted.endings.iter().any(|ending| file.ends_with(ending))
                || patterns.iter().chain(&globs).any(|pattern| pattern.is_match(&file))
                || wanted.computed && self.may_be_computed(&file);
            if is_asked_for {
                names.insert(file);
            } else if !names.contains(&file) {
                omitted.push(java_hash(&file));
            }
        }

        let mut files = Vec::new();
        for name in names {
            match name.strip_prefix(JDK_HOME) {
                Some(path) => files.extend(std::fs::read(class_path.jdk.home.join(path)).map(|bytes| (name, bytes))),
                None => files.extend(class_path.find_resource(&name)?.into_iter().map(|it| (name.clone(), it.bytes))),
            }
        }
        let world = &mut self.frontend.world;
        let (names, contents): (Vec<_>, Vec<_>) =
            files.into_iter().map(|(name, bytes)| (world.intern(&name), world.new_bytes(bytes))).unzip();
        let tables = [
            ("names", world.new_references(world.known.string, names)),
            ("contents", world.new_references(world.known.object, contents)),
            ("omitted", world.new_sorted_ints(omitted)?),
        ];
        tables.into_iter().try_for_each(|(field, table)| self.set_table("captive/vm/Resources", field, table))
    }

    /// A jar holds only what its code needs. A folder may be a working directory, so its files must resemble
    /// a string in the program.
    fn may_be_computed(&self, file: &str) -> bool {
        let base = file.rsplit('/').next().unwrap_or(file);
        let extension = base.rfind('.').map(|dot| &base[dot..]);
        let resembles = |literal: &Name| literal.contains(base) || extension.is_some_and(|it| literal.ends_with(it));
        !file.ends_with(".class")
            && (self.frontend.world.class_path.is_in_jar(file) || self.reflection.user_literals.iter().any(resembles))
    }
}
