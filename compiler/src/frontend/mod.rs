//! From class files to a [`Program`]: translates methods as reachability finds them, and runs what
//! class initialisers it can.

mod build_time;
mod convert;
mod dynamic;
mod emit;
mod entry;
mod flow;
mod intrinsics;
mod library;
mod narrowing;
mod native_method;
mod null_message;
mod own_checks;
mod queries;
mod reflection;
mod translate;

use std::rc::Rc;

use anyhow::{Context, Result};
use rustc_hash::FxHashMap;

pub use entry::find_main;
pub use null_message::{null_message, source_type};

use crate::ir::{Function, Inspected, Program, Value};
use crate::world::{Body, ClassId, FieldId, MethodId, ObjectId, Origin, World};
use emit::Emitter;
use translate::Locking;

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// With dots. Empty for a library, which can be analysed but not compiled.
    pub main_class: String,
    pub library_classes: Vec<String>,
    pub purpose: Purpose,
    pub inspection: Option<Inspection>,
    /// Multiplies the budgets of the analyses.
    pub budget: usize,
    /// Defaults for system properties.
    pub properties: Vec<(String, String)>,
    pub assertions: bool,
    /// Classes and packages (`a.b.*`) that reflection may reach.
    pub keep: Vec<String>,
    pub locales: Vec<String>,
}

/// Where `captive shape` looks at the heap.
#[derive(Clone, Debug, Default)]
pub struct Inspection {
    /// A method, or with a line a source file. The default is `main`.
    pub place: Option<String>,
    /// The default is wherever the method returns.
    pub line: Option<u32>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Purpose {
    #[default]
    Compilation,
    /// Compilation, with the pool that `--parallel` calls.
    Parallel,
    /// The user's methods are not specialised to the constants that they happen to be given.
    Purity,
}

/// Reachability and the interpreter recurse along call chains, to a bounded depth.
const STACK_BYTES: usize = 512 << 20;

pub fn analyze(world: World, options: &Options) -> Result<Program> {
    analyze_with_progress(world, options, &|_| {})
}

/// `progress` hears now and then how many methods have been reached.
pub fn analyze_with_progress(world: World, options: &Options, progress: &dyn Fn(usize)) -> Result<Program> {
    let (reports, counts) = std::sync::mpsc::channel();
    std::thread::scope(|scope| {
        let run = || flow::analyze(Frontend::new(world, options)?, reports);
        let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, run)?;
        counts.into_iter().for_each(progress);
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

/// Emits the body of a generated method, given its parameters.
type Recipe = Box<dyn FnOnce(&mut Emitter, &[Value]) -> Result<()>>;

/// Something to tell the user if the instruction that carries it turns out to be reachable.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Note {
    MissingClass(String),
    MissingNative,
    /// The overlay names something that this JDK lacks.
    OverlayMismatch(String),
}

struct Frontend {
    world: World,
    options: Options,
    main: Option<entry::Main>,
    functions: FxHashMap<MethodId, Rc<Function>>,
    recipes: FxHashMap<MethodId, Recipe>,
    notes: FxHashMap<MethodId, Vec<(Value, Note)>>,
    /// How many classes have been generated for each host.
    generated_classes: FxHashMap<ClassId, u32>,
    variable_handles: FxHashMap<FieldId, ObjectId>,
    initialization: build_time::Initialization,
    own_checks: own_checks::OwnChecks,
    /// Fields that became opaque, or statics that got a value, behind reachability's back.
    changed_fields: Vec<FieldId>,
    queries: FxHashMap<MethodId, Option<queries::Query>>,
    inspected: Vec<Inspected>,
    /// The recipe of each method that concatenates strings.
    concatenations: FxHashMap<MethodId, String>,
}

impl Frontend {
    fn new(mut world: World, options: &Options) -> Result<Frontend> {
        let main =
            (!options.main_class.is_empty()).then(|| entry::find_main(&mut world, &options.main_class)).transpose()?;
        Ok(Frontend {
            world,
            options: options.clone(),
            main,
            functions: FxHashMap::default(),
            recipes: FxHashMap::default(),
            notes: FxHashMap::default(),
            generated_classes: FxHashMap::default(),
            variable_handles: FxHashMap::default(),
            initialization: build_time::Initialization::default(),
            own_checks: own_checks::OwnChecks::default(),
            changed_fields: Vec::new(),
            queries: FxHashMap::default(),
            inspected: Vec::new(),
            concatenations: FxHashMap::default(),
        })
    }

    fn function(&mut self, method: MethodId) -> Result<Rc<Function>> {
        if let Some(function) = self.functions.get(&method) {
            return Ok(function.clone());
        }
        let function = self.build_function(method).with_context(|| {
            let source = &self.world[self.world[method].class].source;
            format!("cannot compile {} from {source}", self.world.method_signature(method))
        })?;
        Ok(self.functions.entry(method).or_insert(Rc::new(function)).clone())
    }

    fn build_function(&mut self, method: MethodId) -> Result<Function> {
        self.world.verify(method)?;
        let inspected = self.inspected.len();
        let mut function = self.emit_function(method, Locking::Nested)?;
        if self.world[self.world[method].class].origin != Origin::User {
            return Ok(function);
        }
        if !translate::is_structured(&function) {
            self.notes.remove(&method);
            self.own_checks.forget(method);
            self.inspected.truncate(inspected);
            function = self.emit_function(method, Locking::Listed)?;
        }
        narrowing::narrow(&mut self.world, &mut function)?;
        Ok(function)
    }

    fn emit_function(&mut self, method: MethodId, locking: Locking) -> Result<Function> {
        let (body, recipe) = (self.world[method].body.clone(), self.recipes.remove(&method));
        let mut emitter = Emitter::new(self, method);
        let parameters = emitter.function.parameters().to_vec();
        match (body, recipe) {
            (_, Some(recipe)) => recipe(&mut emitter, &parameters)?,
            (Body::Bytecode(source), _) => translate::translate(&mut emitter, &source, locking)?,
            _ => emitter.body_of_native(&parameters)?,
        }
        Ok(emitter.finish())
    }

    /// Makes a method that no name resolves to. Its body is built only if it is reached.
    fn generate(
        &mut self,
        class: ClassId,
        name: &str,
        descriptor: &str,
        recipe: impl FnOnce(&mut Emitter, &[Value]) -> Result<()> + 'static,
    ) -> Result<MethodId> {
        let flags = crate::classpath::class_file::access::STATIC;
        let method = self.world.new_method(class, name.into(), descriptor.into(), flags)?;
        self.recipes.insert(method, Box::new(recipe));
        Ok(method)
    }

    fn make_opaque(&mut self, field: FieldId) {
        self.world.fields[field].opaque = true;
        self.changed_fields.push(field);
    }
}

/// Whether `CAPTIVE_TRACE` lists the topic.
fn tracing(topic: &str) -> bool {
    std::env::var("CAPTIVE_TRACE").is_ok_and(|topics| topics.split(',').any(|it| it == topic))
}
