//! Chooses the resources that the executable carries.

use std::collections::BTreeSet;

use anyhow::{Context, Result};
use regex_lite::Regex;

use super::patterns::Pattern;
use crate::classpath::class_file::Name;
use crate::frontend::flow::Flow;

#[derive(Default)]
pub struct Wanted {
    pub names: BTreeSet<String>,
    /// Names relative to a package that is not known.
    endings: BTreeSet<String>,
    /// Regular expressions for the user's files.
    pub patterns: BTreeSet<String>,
    /// The overlay's globs, for the JDK's files too.
    globs: BTreeSet<Name>,
    /// The names whose URLs the user's code takes. A URL leads to the files beside and below it.
    located: BTreeSet<String>,
    /// How computed names are put together.
    pub traced: BTreeSet<Pattern>,
    /// The user's code asks for names that it computes.
    pub computed: bool,
}

impl Wanted {
    pub fn add_name(&mut self, name: &str, packages: &[&str]) {
        self.names.insert(name.trim_start_matches('/').to_owned());
        self.names.extend(packages.iter().map(|package| format!("{package}/{name}")));
        self.endings.extend(packages.is_empty().then(|| format!("/{name}")));
    }

    pub fn add_location(&mut self, name: &str, packages: &[&str]) {
        self.located.insert(name.trim_matches('/').to_owned());
        self.located.extend(packages.iter().map(|it| format!("{it}/{name}").trim_matches('/').to_owned()));
    }

    pub fn add_globs(&mut self, globs: &[Name]) {
        self.globs.extend(globs.iter().cloned());
    }

    fn compiled_globs(&self) -> Result<Vec<Regex>> {
        self.globs.iter().filter(|glob| glob.contains('*')).map(|glob| compile(&glob_pattern(glob))).collect()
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
    /// The JDK's files too, and names that no file has.
    pub(super) fn wanted_files(&self) -> Result<BTreeSet<String>> {
        let (wanted, globs) = (&self.reflection.resources, self.reflection.resources.compiled_globs()?);
        let mut names = wanted.names.clone();
        names.extend(wanted.globs.iter().filter(|glob| !glob.contains('*')).map(|name| name.to_string()));
        if !globs.is_empty() {
            names.extend(self.jdk_files(|file| globs.iter().any(|glob| glob.is_match(file))));
        }
        names.extend(self.wanted_user_files()?);
        Ok(names)
    }

    pub(super) fn wanted_user_files(&self) -> Result<Vec<String>> {
        let (wanted, class_path) = (&self.reflection.resources, &self.frontend.world.class_path);
        let mut patterns = wanted.compiled_globs()?;
        patterns.extend(wanted.patterns.iter().map(|pattern| compile(pattern)).collect::<Result<Vec<_>>>()?);
        let beside: BTreeSet<String> = wanted.located.iter().flat_map(|name| class_path.files_beside(name)).collect();
        let folder_of = |name: &str| name.rsplit_once('/').map(|(folder, _)| folder.to_owned());
        let located = wanted.located.iter().filter(|name| class_path.has_user_file(name));
        let folders: BTreeSet<String> = located.filter_map(|name| folder_of(name)).collect();
        let is_below_location =
            |file: &str| file.match_indices('/').any(|(slash, _)| wanted.located.contains(&file[..slash]));
        let own = if wanted.computed || !wanted.located.is_empty() { self.own_class_files() } else { Vec::new() };
        let is_guessed = |file: &String| match file.ends_with(".class") {
            true => own.binary_search(file).is_ok() && (wanted.computed || is_below_location(file)),
            false => {
                beside.contains(file)
                    || is_below_location(file)
                    || folder_of(file).is_some_and(|folder| folders.contains(&folder))
                    || wanted.computed && self.may_be_computed(file)
            }
        };
        let is_wanted = |file: &&String| {
            wanted.names.contains(*file)
                || wanted.endings.iter().any(|ending| file.ends_with(ending))
                || patterns.iter().any(|pattern| pattern.is_match(file))
                || is_guessed(file)
                || wanted.traced.iter().any(|pattern| pattern.matches(file))
        };
        Ok(class_path.user_files().iter().filter(is_wanted).cloned().collect())
    }

    /// A jar holds only what its code needs. A folder may be a working directory, so its files must resemble
    /// a string in the program.
    fn may_be_computed(&self, file: &str) -> bool {
        let base = file.rsplit('/').next().unwrap_or(file);
        let extension = base.rfind('.').map(|dot| &base[dot..]);
        let resembles = |literal: &Name| literal.contains(base) || extension.is_some_and(|it| literal.ends_with(it));
        self.frontend.world.class_path.is_in_jar(file) || self.reflection.names.user_literals.iter().any(resembles)
    }
}
