//! Finds the main class, and suggests near names when the one given is wrong.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use crate::classpath::class_file::ClassFile;
use crate::classpath::{ClassPath, entry_resources};
use crate::frontend::find_main;
use crate::world::World;

const MOST_SUGGESTIONS: usize = 5;
/// Bounds the search for suggestions, since the class path may be a whole home folder.
const MOST_CLASSES_SEARCHED: usize = 5000;

pub fn check(class_path: ClassPath, name: &str, entries: &[PathBuf]) -> Result<()> {
    let internal_name = name.replace('.', "/");
    let Some((file, source)) = read(&class_path, &internal_name)? else {
        let entries: Vec<_> = entries.iter().map(|entry| entry.display().to_string()).collect();
        let (entries, candidates) = (entries.join(":"), list_candidates(&class_path, name));
        bail!("there is no class {name} on the class path '{entries}'; check its name and -cp{candidates}");
    };
    if *file.name != internal_name {
        let real_name = file.name.replace('/', ".");
        bail!("{source} holds the class {real_name}; give that name, with -cp at the top of the package folders");
    }
    let mut world = World::new(class_path)?;
    let is_loadable = world.load(&internal_name)?.is_ok();
    if let Err(error) = find_main(&mut world, name) {
        let candidates = if is_loadable { list_candidates(&world.class_path, name) } else { String::new() };
        bail!("{source}: {error:#}{candidates}");
    }
    Ok(())
}

/// Among freshly compiled classes: the one named after the first source that has a `main`, or else the only one.
pub fn among_sources(
    class_path: ClassPath,
    compiled: &Path,
    sources: &[PathBuf],
    may_lack: bool,
) -> Result<Option<String>> {
    let mut candidates = class_names(entry_resources(compiled, class_path.jdk.version)?);
    let mut world = World::new(class_path)?;
    candidates.retain(|name| find_main(&mut world, name).is_ok());
    let named_after = |source: &PathBuf| {
        candidates.iter().find(|name| source.file_stem().is_some_and(|stem| stem == simple_name(name)))
    };
    match (sources.iter().find_map(named_after), &candidates[..]) {
        (Some(name), _) | (None, [name]) => Ok(Some(name.clone())),
        (None, []) if may_lack => Ok(None),
        (None, []) => bail!("no class in {} has a `public static void main(String[])`; add one", sources[0].display()),
        (None, _) => bail!("several classes have a main method; name one after the files: {}", candidates.join(", ")),
    }
}

/// A line that lists the classes with a `main`, those nearest to `wanted` first; empty if there are none.
pub fn list_candidates(class_path: &ClassPath, wanted: &str) -> String {
    let wanted = wanted.trim_end_matches(".class").to_lowercase();
    let mut names = class_names(class_path.user_resources());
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
    file.methods.iter().find(|method| &*method.name == "main")?;
    if *file.name == path {
        return Some(name.to_owned());
    }
    let folder = source.strip_suffix(&format!("/{}.class", file.name)).filter(|folder| !folder.contains("!/"))?;
    Some(format!("{} (with -cp {folder})", file.name.replace('/', ".")))
}

fn class_names(files: Vec<String>) -> Vec<String> {
    files.iter().filter_map(|name| Some(name.strip_suffix(".class")?.replace('/', "."))).collect()
}

fn simple_name(name: &str) -> &str {
    name.rsplit('.').next().unwrap_or(name)
}

fn read(class_path: &ClassPath, internal_name: &str) -> Result<Option<(ClassFile, String)>> {
    let Some(found) = class_path.find_class(internal_name)? else { return Ok(None) };
    let file = ClassFile::parse(&found.bytes);
    Ok(Some((file.with_context(|| format!("cannot load {} (compile it again)", found.source))?, found.source)))
}
