//! Turns the three forms of input (a class path and a class, a jar, or sources) into a class path and a main class.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::{env, fs};

use anyhow::{Context, Result, bail, ensure};

use super::options::InputOptions;
use super::progress::Progress;
use super::scratch::Scratch;
use super::{jdk_tools, main_class, usage_error};
use crate::classpath::{self, ClassPath, Jdk};

pub struct Input {
    pub jdk: Jdk,
    pub entries: Vec<PathBuf>,
    pub sources: Vec<PathBuf>,
    /// A binary name, with dots. Empty for a library.
    pub main_class: String,
    pub library_classes: Vec<String>,
    /// What the executable is called unless the user says otherwise.
    pub name: String,
}

/// The words of the command line that are not options, told apart.
struct Operands {
    jar: Option<PathBuf>,
    sources: Vec<PathBuf>,
    class: Option<String>,
}

impl Operands {
    fn new(options: &InputOptions) -> Result<Operands> {
        let mut operands = Operands { jar: options.jar.clone(), sources: Vec::new(), class: None };
        for word in &options.input {
            // `a.java` could be the class `java` of package `a`, but is far more likely a mistyped file.
            if has_extension(word, "java") {
                operands.sources.push(word.clone());
            } else if operands.jar.is_some() || operands.class.is_some() {
                let word = word.display();
                return Err(usage_error(format!("unexpected '{word}'; the program's own arguments go after --")));
            } else if has_extension(word, "jar") {
                operands.jar = Some(word.clone());
            } else {
                operands.class = Some(word.to_string_lossy().replace('/', "."));
            }
        }
        if operands.jar.is_some() && (operands.class.is_some() || !operands.sources.is_empty()) {
            return Err(usage_error("give only the jar to run, or put the jar on -cp to use it as a library"));
        }
        Ok(operands)
    }
}

impl Input {
    pub fn resolve(
        options: &InputOptions,
        allows_library: bool,
        scratch: &Scratch,
        progress: &Progress,
    ) -> Result<Input> {
        let Operands { jar, sources, mut class } = Operands::new(options)?;
        let jdk = Jdk::locate(options.jdk.as_deref())?;
        let class_path = match (&options.class_path, &jar) {
            (None, None) => env::var_os("CLASSPATH").or(sources.is_empty().then(|| ".".into())),
            (given, _) => given.clone(),
        };
        let mut entries = class_path.as_deref().map(split_class_path).unwrap_or_default();
        for entry in entries.iter().filter(|entry| !entry.exists()) {
            progress.warn(&format!("the class path entry {} does not exist", entry.display()));
        }

        if let Some(jar) = &jar {
            let is_library = allows_library && declared_main_class(jar)?.is_none();
            class = if is_library { None } else { Some(main_class_of_jar(jar, &jdk)?) };
            entries.insert(0, jar.clone());
        } else if !sources.is_empty() {
            progress.begin("Running javac");
            let classes = jdk_tools::compile(&jdk, &sources, &entries, scratch, progress)?;
            entries.insert(0, classes);
            if class.is_none() {
                let class_path = ClassPath::open(jdk.clone(), &entries)?;
                class = main_class::among_sources(class_path, &entries[0], &sources, allows_library)?;
            }
        }

        let Some(main_class) = class else {
            let library_classes = classes_in(&entries[0], jdk.version)?;
            let origin = jar.as_ref().or(sources.first()).context("no main class given")?;
            ensure!(!library_classes.is_empty(), "{} holds no class", origin.display());
            let name = origin.file_name().unwrap_or_default().to_string_lossy().into_owned();
            return Ok(Input { jdk, entries, sources, main_class: String::new(), library_classes, name });
        };
        let name = match jar.as_deref().and_then(Path::file_stem) {
            Some(stem) => stem.to_string_lossy().into_owned(),
            None => main_class.rsplit(['.', '$']).find(|part| !part.is_empty()).unwrap_or("a.out").to_lowercase(),
        };
        let input = Input { jdk, entries, sources, main_class, library_classes: Vec::new(), name };
        main_class::check(input.class_path()?, &input.main_class, &input.entries)?;
        Ok(input)
    }

    /// Without the temporary folder of compiled sources, whose name would differ from build to build.
    pub fn class_path_property(&self) -> (String, String) {
        let lasting = self.entries.iter().skip(usize::from(!self.sources.is_empty()));
        let paths: Vec<_> = lasting.map(|entry| entry.to_string_lossy()).collect();
        ("java.class.path".to_owned(), paths.join(":"))
    }

    /// What a report calls it.
    pub fn title(&self) -> String {
        if self.main_class.is_empty() { &self.name } else { &self.main_class }.clone()
    }

    pub fn class_path(&self) -> Result<ClassPath> {
        ClassPath::open(self.jdk.clone(), &self.entries)
    }

    /// Replaces each jar among the values of `--keep` by the names of its classes.
    pub fn expand_jars(&self, keep: &[String]) -> Result<Vec<String>> {
        let mut expanded = Vec::new();
        for value in keep {
            if has_extension(value.as_ref(), "jar") {
                let on_class_path = self.entries.iter().find(|entry| entry.ends_with(value));
                let jar = on_class_path.map_or(Path::new(value), PathBuf::as_path);
                expanded.extend(classes_in(jar, self.jdk.version)?);
            } else {
                expanded.push(value.clone());
            }
        }
        Ok(expanded)
    }
}

fn classes_in(entry: &Path, jdk_version: u32) -> Result<Vec<String>> {
    let files = classpath::entry_resources(entry, jdk_version)?;
    // `module-info`, `package-info` and what is under `META-INF` are not classes of the program.
    let classes = files.iter().filter_map(|name| name.strip_suffix(".class").filter(|it| !it.contains('-')));
    Ok(classes.map(|name| name.replace('/', ".")).collect())
}

fn declared_main_class(jar: &Path) -> Result<Option<String>> {
    let manifest = classpath::jar_manifest(jar)?;
    Ok(manifest.attribute("Main-Class").filter(|name| !name.is_empty()).map(|name| name.replace('/', ".")))
}

fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|found| found.eq_ignore_ascii_case(extension))
}

/// An empty entry is the current folder, and `folder/*` is every jar in the folder.
fn split_class_path(class_path: &OsStr) -> Vec<PathBuf> {
    let expand = |entry: PathBuf| {
        if entry.as_os_str().is_empty() {
            return vec![".".into()];
        }
        if entry.file_name() != Some("*".as_ref()) || entry.exists() {
            return vec![entry];
        }
        let Ok(files) = fs::read_dir(entry.with_file_name(".")) else { return vec![entry] };
        let files = files.flatten().map(|file| entry.with_file_name(file.file_name()));
        let mut jars: Vec<PathBuf> = files.filter(|path| has_extension(path, "jar")).collect();
        // `java` leaves the order open. A build must not depend on the file system's.
        jars.sort();
        jars
    };
    env::split_paths(class_path).flat_map(expand).collect()
}

fn main_class_of_jar(jar: &Path, jdk: &Jdk) -> Result<String> {
    if let Some(name) = declared_main_class(jar)? {
        let is_garbled = name.contains(char::REPLACEMENT_CHARACTER);
        ensure!(!is_garbled, "the Main-Class of {} is not valid UTF-8; save the manifest as UTF-8", jar.display());
        return Ok(name);
    }
    let candidates = main_class::list_candidates(&ClassPath::open(jdk.clone(), &[jar.to_owned()])?, "");
    bail!("the manifest of {0} has no Main-Class; name the class with -cp {0} CLASS{candidates}", jar.display())
}
