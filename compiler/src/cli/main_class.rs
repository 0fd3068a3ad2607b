//! Finds the main class, and suggests near names when the one given is wrong.

use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use rustc_hash::FxHashSet;

use crate::classpath::ClassPath;
use crate::classpath::class_file::{ClassFile, Member, Name, access};

const MOST_SUGGESTIONS: usize = 5;
/// Bounds the search for suggestions, since the class path may be a whole home folder.
const MOST_CLASSES_SEARCHED: usize = 5000;
/// From this release on, `main` may be an instance method, need not be public, and may take no arguments.
const FLEXIBLE_MAIN_RELEASE: u32 = 25;

pub fn check(class_path: &ClassPath, name: &str, entries: &[PathBuf]) -> Result<()> {
    let internal_name = name.replace('.', "/");
    let Some((file, source)) = read(class_path, &internal_name)? else {
        let entries: Vec<_> = entries.iter().map(|entry| entry.display().to_string()).collect();
        let (entries, candidates) = (entries.join(":"), list_candidates(class_path, name));
        bail!("there is no class {name} on the class path '{entries}'; check its name and -cp{candidates}");
    };
    if *file.name != internal_name {
        let real_name = file.name.replace('/', ".");
        bail!("{source} holds the class {real_name}; give that name, with -cp at the top of the package folders");
    }
    if !has_main(class_path, &internal_name)? {
        let candidates = list_candidates(class_path, name);
        bail!("{name} ({source}) has no `public static void main(String[])`; name another class{candidates}");
    }
    Ok(())
}

/// Among freshly compiled classes: the one named after the first source that has a `main`, or else the only one.
pub fn among_sources(compiled: &ClassPath, sources: &[PathBuf]) -> Result<String> {
    let candidates: Vec<String> = class_names(compiled).filter(|name| is_candidate(compiled, name)).collect();
    let named_after = |source: &PathBuf| {
        candidates.iter().find(|name| source.file_stem().is_some_and(|stem| stem == simple_name(name)))
    };
    match (sources.iter().find_map(named_after), &candidates[..]) {
        (Some(name), _) | (None, [name]) => Ok(name.clone()),
        (None, []) => bail!("no class in {} has a `public static void main(String[])`; add one", sources[0].display()),
        (None, _) => bail!("several classes have a main method; name one after the files: {}", candidates.join(", ")),
    }
}

/// A line that lists the classes with a `main`, those nearest to `wanted` first; empty if there are none.
pub fn list_candidates(class_path: &ClassPath, wanted: &str) -> String {
    let wanted = wanted.trim_end_matches(".class").to_lowercase();
    let mut names: Vec<String> = class_names(class_path).collect();
    names.sort_by_cached_key(|name| {
        let name = name.to_lowercase();
        (strsim::osa_distance(simple_name(&name), simple_name(&wanted)), strsim::osa_distance(&name, &wanted))
    });
    names.truncate(MOST_CLASSES_SEARCHED);
    let nearest: Vec<String> =
        names.into_iter().filter_map(|name| describe_candidate(class_path, &name)).take(MOST_SUGGESTIONS).collect();
    if nearest.is_empty() { String::new() } else { format!("\nClasses with a main method: {}", nearest.join(", ")) }
}

/// A class in a subfolder that is not its package needs that subfolder on the class path.
fn describe_candidate(class_path: &ClassPath, name: &str) -> Option<String> {
    let path = name.replace('.', "/");
    let (file, source) = read(class_path, &path).ok()??;
    if *file.name == path {
        return is_candidate(class_path, name).then(|| name.to_owned());
    }
    let folder = source.strip_suffix(&format!("/{}.class", file.name)).filter(|folder| !folder.contains("!/"))?;
    declares_main(&file, class_path).then(|| format!("{} (with -cp {folder})", file.name.replace('/', ".")))
}

fn class_names(class_path: &ClassPath) -> impl Iterator<Item = String> {
    class_path.user_resources().into_iter().filter_map(|name| Some(name.strip_suffix(".class")?.replace('/', ".")))
}

fn simple_name(name: &str) -> &str {
    name.rsplit('.').next().unwrap_or(name)
}

/// Declares a `main` itself, or inherits one from a class that is present.
fn is_candidate(class_path: &ClassPath, name: &str) -> bool {
    matches!(search_main(class_path, &name.replace('.', "/")), Ok(Search::Found))
}

/// A broken hierarchy passes here, since loading it gives the better message.
fn has_main(class_path: &ClassPath, internal_name: &str) -> Result<bool> {
    Ok(search_main(class_path, internal_name)? != Search::Absent)
}

#[derive(PartialEq)]
enum Search {
    Found,
    Absent,
    BrokenHierarchy,
}

fn search_main(class_path: &ClassPath, internal_name: &str) -> Result<Search> {
    let mut pending = vec![Name::from(internal_name)];
    let mut seen = FxHashSet::default();
    while let Some(name) = pending.pop() {
        if !seen.insert(name.clone()) {
            continue;
        }
        let Some((file, _)) = read(class_path, &name)? else { return Ok(Search::BrokenHierarchy) };
        if declares_main(&file, class_path) {
            return Ok(Search::Found);
        }
        pending.extend(file.superclass);
        if class_path.jdk.version >= FLEXIBLE_MAIN_RELEASE {
            pending.extend(file.interfaces);
        }
    }
    Ok(if seen.contains("java/lang/Object") { Search::Absent } else { Search::BrokenHierarchy })
}

fn declares_main(file: &ClassFile, class_path: &ClassPath) -> bool {
    let launchable = |method: &Member| {
        let takes_arguments = &*method.descriptor == "([Ljava/lang/String;)V";
        if class_path.jdk.version >= FLEXIBLE_MAIN_RELEASE {
            method.flags & access::PRIVATE == 0 && (takes_arguments || &*method.descriptor == "()V")
        } else {
            takes_arguments && method.flags & access::PUBLIC != 0 && method.flags & access::STATIC != 0
        }
    };
    file.methods.iter().any(|method| &*method.name == "main" && launchable(method))
}

fn read(class_path: &ClassPath, internal_name: &str) -> Result<Option<(ClassFile, String)>> {
    let Some(found) = class_path.find_class(internal_name)? else { return Ok(None) };
    let file = ClassFile::parse(&found.bytes);
    Ok(Some((file.with_context(|| format!("cannot load {} (compile it again)", found.source))?, found.source)))
}
