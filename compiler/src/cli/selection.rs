//! Which methods a report covers, and the source files that it quotes.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::{env, fs};

use anyhow::{Result, ensure};

use super::Session;
use crate::classpath::{ClassPath, text};
use crate::ir::Program;
use crate::report::steps::{Place, Sources};
use crate::world::{MethodId, Origin, World};

#[derive(clap::Args)]
#[command(next_help_heading = "Report")]
pub struct Selection {
    /// Only this class and its nested classes, or this package.*
    #[arg(long, value_name = "NAME")]
    class: Vec<String>,
    /// Only this method, as name, Class.name or with a descriptor
    #[arg(long, value_name = "METHOD")]
    method: Vec<String>,
    /// Cover the JDK's code too
    #[arg(long)]
    library: bool,
    /// Folders and jars of source files, between colons [default: the class path, ., src and src/main/java]
    #[arg(long, value_name = "PATH")]
    source_path: Option<std::ffi::OsString>,
}

fn is_in_class(world: &World, method: MethodId, pattern: &str) -> bool {
    let name = world[world[method].class].binary_name();
    if let Some(prefix) = pattern.strip_suffix('*') {
        return name.starts_with(prefix);
    }
    let outer_names = name.match_indices('$').map(|(end, _)| &name[..end]).chain([&*name]);
    outer_names
        .filter_map(|name| name.strip_suffix(pattern))
        .any(|before| before.is_empty() || before.ends_with(['.', '$']))
}

impl Selection {
    pub fn covers_library(&self) -> bool {
        self.library
    }

    pub fn cover_library(&mut self) {
        self.library = true;
    }

    pub fn names_methods(&self) -> bool {
        !self.method.is_empty()
    }

    /// A name that matches none of the user's methods is looked for in the library too.
    pub fn methods(&self, program: &Program) -> Result<BTreeSet<MethodId>> {
        let world = &program.world;
        let mut selected: BTreeSet<MethodId> = program.functions.keys().copied().collect();
        let in_class: fn(&World, MethodId, &str) -> bool = is_in_class;
        for (flag, patterns, matches) in
            [("--class", &self.class, in_class), ("--method", &self.method, World::is_named)]
        {
            let mut narrowed = BTreeSet::new();
            for pattern in patterns {
                let found = prefer_users(
                    world,
                    selected.iter().copied().filter(|&it| matches(world, it, pattern)),
                    self.library,
                );
                ensure!(!found.is_empty(), "{flag} {pattern} matches no reachable method; check its spelling");
                narrowed.extend(found);
            }
            selected = if patterns.is_empty() { selected } else { narrowed };
        }
        Ok(prefer_users(world, selected.into_iter(), self.library || self.class.len() + self.method.len() > 0))
    }

    /// A guard on a misspelt name must not pass.
    pub fn required(program: &Program, patterns: &[String]) -> Result<BTreeSet<MethodId>> {
        let mut required = BTreeSet::new();
        for pattern in patterns {
            let named = program.functions.keys().copied().filter(|&method| program.world.is_named(method, pattern));
            let found = prefer_users(&program.world, named, false);
            ensure!(!found.is_empty(), "{pattern} matches no reachable method; give it as package.Class.method");
            required.extend(found);
        }
        Ok(required)
    }

    /// Fills in the text of each place's line, and gives the files that were found.
    pub fn quote_sources<'a>(&self, session: &Session, places: impl Iterator<Item = &'a mut Place>) -> Result<Sources> {
        let input = &session.input;
        let mut roots: Vec<PathBuf> = match &self.source_path {
            Some(path) => env::split_paths(path).collect(),
            None => input.entries.iter().cloned().chain([".", "src", "src/main/java"].map(PathBuf::from)).collect(),
        };
        for root in roots.iter().filter(|root| self.source_path.is_some() && !root.exists()) {
            session.progress.warn(&format!("the source path entry {} does not exist", root.display()));
        }
        roots.push(input.jdk.home.join("lib/src.zip"));
        let files = ClassPath::open(input.jdk.clone(), &roots)?;
        let read = |path: &str| {
            let given = input.sources.iter().find(|it| it.ends_with(path));
            let given = given.or_else(|| {
                input
                    .sources
                    .iter()
                    .find(|it| it.file_name() == PathBuf::from(path).file_name() && !path.starts_with("java/"))
            });
            let found = |name: &str| Some(files.find_resource(name).ok()?.into_iter().next()?.bytes);
            given
                .and_then(|it| fs::read(it).ok())
                .or_else(|| found(path))
                .or_else(|| found(&format!("java.base/{path}")))
        };
        let mut places: Vec<&mut Place> = places.collect();
        let mut sources = Sources::new();
        for path in places.iter().filter(|it| it.line.is_some()).filter_map(|it| it.path()).collect::<BTreeSet<_>>() {
            if let Some(bytes) = read(&path).as_deref().and_then(|bytes| text::to_utf8(bytes).ok()) {
                sources
                    .insert(path, text::lines(&bytes).map(|line| String::from_utf8_lossy(line).into_owned()).collect());
            }
        }
        places.iter_mut().for_each(|place| place.quote(&sources));
        Ok(sources)
    }
}

/// All of them if `all` is set or none is the user's.
fn prefer_users(world: &World, methods: impl Iterator<Item = MethodId>, all: bool) -> BTreeSet<MethodId> {
    let (users, others): (BTreeSet<_>, BTreeSet<_>) =
        methods.partition(|&it| world[world[it].class].origin == Origin::User);
    if all || users.is_empty() { &users | &others } else { users }
}
