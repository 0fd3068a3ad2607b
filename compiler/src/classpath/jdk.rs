//! The user's JDK, whose `lib/modules` image is the class library.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};
use std::{env, fs};

use anyhow::{Context, Result, anyhow, ensure};
use jimage_rs::JImage;
use rustc_hash::FxHashMap;

use super::Found;

const OLDEST_VERSION: u32 = 17;
/// A class file's major version, less this, is the Java release that introduced it.
const CLASS_VERSION_OFFSET: u32 = 44;

/// Cheap to clone.
#[derive(Clone)]
pub struct Jdk {
    pub home: PathBuf,
    /// The feature release, such as 17.
    pub version: u32,
    image: Arc<JImage>,
    modules_by_folder: Arc<FxHashMap<String, BTreeSet<String>>>,
    files: Arc<OnceLock<Vec<String>>>,
}

impl Jdk {
    /// The JDK at `home`; by default that of `JAVA_HOME`, then that of the `javac` on `PATH`.
    pub fn locate(home: Option<&Path>) -> Result<Jdk> {
        let (home, chosen_by) = match (home, env::var_os("JAVA_HOME").filter(|home| !home.is_empty())) {
            (Some(home), _) => (home.to_owned(), "--jdk"),
            (None, Some(home)) => (home.into(), "JAVA_HOME"),
            (None, None) => (home_on_path()?, "PATH"),
        };
        Jdk::open(home.clone()).map_err(|cause| {
            anyhow!(
                "cannot use {} (from {chosen_by}) as the JDK: {cause:#}; \
                 pass --jdk with the folder of JDK {OLDEST_VERSION} or later",
                home.display()
            )
        })
    }

    fn open(home: PathBuf) -> Result<Jdk> {
        let path = home.join("lib/modules");
        ensure!(path.is_file(), "it has no lib/modules");
        let image = JImage::open(&path).ok().filter(has_whole_index).context("its lib/modules is damaged")?;
        let mut folders = FxHashMap::default();
        for name in image.resource_names_iter() {
            let name = name?;
            folders.entry(name.parent).or_insert_with(BTreeSet::new).insert(name.module);
        }
        let modules_by_folder = (folders.into_iter())
            .map(|(folder, modules)| (folder.into(), modules.into_iter().map(String::from).collect()))
            .collect();

        let object = image.find_resource("/java.base/java/lang/Object.class")?;
        let major = object.and_then(|bytes| bytes.get(6..8)?.try_into().ok()).context("it has no java.base")?;
        let version = u32::from(u16::from_be_bytes(major)).saturating_sub(CLASS_VERSION_OFFSET);
        ensure!(version >= OLDEST_VERSION, "it is JDK {version}");
        Ok(Jdk {
            home,
            version,
            image: Arc::new(image),
            modules_by_folder: Arc::new(modules_by_folder),
            files: Arc::default(),
        })
    }

    /// The path of a tool such as `javac`.
    pub fn tool(&self, name: &str) -> Result<PathBuf> {
        let path = self.home.join("bin").join(name);
        ensure!(path.is_file(), "{} has no bin/{name}; pass --jdk with the folder of a full JDK", self.home.display());
        Ok(path)
    }

    /// The files of this name, in the order of their modules' names.
    pub(super) fn find(&self, name: &str) -> Result<Vec<Found>> {
        let folder = name.rsplit_once('/').map_or("", |(folder, _)| folder);
        let mut found = Vec::new();
        for module in self.modules_by_folder.get(folder).into_iter().flatten() {
            let path = format!("/{module}/{name}");
            let bytes = self.image.find_resource(&path);
            if let Some(bytes) = bytes.with_context(|| format!("cannot read {path} in {}", self.home.display()))? {
                let source = format!("jrt:{path}");
                found.push(Found { bytes: bytes.into_owned(), module: Some(module.clone()), source });
            }
        }
        Ok(found)
    }

    /// The names of the files in every module, sorted.
    pub fn files(&self) -> &[String] {
        self.files.get_or_init(|| {
            let in_modules = self.image.resource_names_iter().flatten();
            let mut names: Vec<String> = in_modules.map(|name| name.get_full_name().1).collect();
            names.sort_unstable();
            names
        })
    }

    pub(super) fn resources(&self, module: &str) -> Vec<String> {
        // Every name was read without error when the image was opened.
        let in_module = self.image.resource_names_iter().flatten().filter(|name| name.module == module);
        let mut names: Vec<String> = in_module.map(|name| name.get_full_name().1).collect();
        names.sort();
        names
    }
}

/// The reader panics on an image that ends inside its index.
fn has_whole_index(image: &JImage) -> bool {
    const HEADER_BYTES: usize = 28;
    let (words, _) = image.raw().as_slice().as_chunks();
    let [table_length, location_bytes, string_bytes] = [4, 5, 6].map(|at| u32::from_le_bytes(words[at]) as usize);
    HEADER_BYTES + 8 * table_length + location_bytes + string_bytes < image.raw().len()
}

/// A runtime without `javac` is enough for class files and jars, so `java` is the second choice.
fn home_on_path() -> Result<PathBuf> {
    let path = env::var_os("PATH").unwrap_or_default();
    let tool = ["javac", "java"]
        .iter()
        .find_map(|tool| env::split_paths(&path).find_map(|folder| fs::canonicalize(folder.join(tool)).ok()));
    tool.and_then(|tool| Some(tool.parent()?.parent()?.to_owned())).context(
        "no JDK found: JAVA_HOME is not set and javac is not on PATH; \
         install one (on Debian: apt install default-jdk-headless) or pass --jdk",
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_classes_and_resources_in_any_module() -> Result<()> {
        let jdk = Jdk::locate(None)?;
        let modules = |name| Ok::<Vec<_>, anyhow::Error>(jdk.find(name)?.into_iter().flat_map(|f| f.module).collect());
        assert_eq!(modules("java/util/Map$Entry.class")?, ["java.base"]);
        assert_eq!(modules("java/sql/Date.class")?, ["java.sql"]);
        assert!(modules("java/util/Absent.class")?.is_empty());
        assert!(modules("module-info.class")?.contains(&"java.sql".to_owned()));
        assert!(jdk.resources("java.base").contains(&"java/lang/uniName.dat".to_owned()));
        Ok(())
    }
}
