//! Reachability, with constants and classes propagated through parameters, results and fields.
//!
//! Each method is evaluated over the facts of its inputs, following only the branches that they allow,
//! and again whenever an input grows. Calling contexts are merged, and the elements of an array are
//! known only by its type.

mod calls;
mod clients;
mod evaluate;
mod fact;
mod finish;
mod objects;
mod rewrite;

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::rc::Rc;
use std::sync::mpsc::Sender;

use anyhow::Result;
use cranelift_entity::EntitySet;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

pub use fact::Fact;

use super::library::Library;
use super::reflection::Reflection;
use super::{Frontend, Purpose};
use crate::ir::{Block, Helper, Program};
use crate::world::{ClassId, Constant, FieldId, MethodId, ObjectId};

/// Something to redo when a fact that it read has grown.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Task {
    Method(MethodId),
    /// An index into `Flow::groups`.
    Group(usize),
}

type Listeners = IndexSet<Task, FxBuildHasher>;

struct MethodState {
    parameters: Vec<Fact>,
    result: Fact,
    callers: Listeners,
    /// Reverse postorder.
    order: Option<Rc<[Block]>>,
}

#[derive(Default)]
struct FieldState {
    /// `Never` until the field is first read or written.
    fact: Fact,
    readers: Listeners,
    is_read: bool,
    is_written: bool,
    /// Its values in image objects, which become reachable only once it is read.
    unread_values: Vec<Constant>,
}

pub struct Flow {
    pub frontend: Frontend,
    pub reflection: Reflection,
    pub library: Library,
    methods: BTreeMap<MethodId, MethodState>,
    fields: FxHashMap<FieldId, FieldState>,
    groups: Vec<calls::Group>,
    group_index: FxHashMap<(ClassId, MethodId), usize>,
    selections: FxHashMap<(ClassId, MethodId), MethodId>,
    /// The groups to extend when a type gains a subtype.
    groups_below: FxHashMap<ClassId, Vec<usize>>,
    /// Those that relied on a type having no instances.
    awaiting_instance: FxHashMap<ClassId, Listeners>,
    instantiated: BTreeSet<ClassId>,
    subtypes: FxHashMap<ClassId, Vec<ClassId>>,
    initialized: EntitySet<ClassId>,
    objects: EntitySet<ObjectId>,
    /// For a library: the types that clients may extend, and the classes that stand for theirs.
    extended: EntitySet<ClassId>,
    clients: EntitySet<ClassId>,
    roots: BTreeSet<MethodId>,
    helpers: BTreeMap<Helper, MethodId>,
    queue: VecDeque<Task>,
    queued: rustc_hash::FxHashSet<Task>,
    /// How many evaluations are nested on the stack.
    depth: u32,
    /// How many interfaces were doubted when all methods were last queued.
    doubts_seen: usize,
    /// Hears the number of methods reached.
    progress: Sender<usize>,
    is_traced: bool,
}

const HELPERS: [(Helper, &str, &str, &str); 12] = [
    (Helper::Boot, "Boot", "boot", "()V"),
    (Helper::ThrowForTrap, "Errors", "trap", "(I)V"),
    (Helper::ThrowNullPointer, "Errors", "nullPointer", "()V"),
    (Helper::ThrowDivideByZero, "Errors", "divideByZero", "()V"),
    (Helper::ThrowIndexOutOfBounds, "Errors", "indexOutOfBounds", "(II)V"),
    (Helper::ThrowNegativeSize, "Errors", "negativeSize", "(I)V"),
    (Helper::ThrowClassCast, "Errors", "classCast", "(Ljava/lang/Class;Ljava/lang/Class;)V"),
    (Helper::ThrowOutOfMemory, "Errors", "outOfMemory", "()V"),
    (Helper::ThrowIllegalMonitorState, "Errors", "illegalMonitorState", "()V"),
    (Helper::CheckStore, "Classes", "checkStore", "(Ljava/lang/Class;Ljava/lang/Class;)V"),
    (Helper::IsSubtype, "Classes", "isSubtype", "(Ljava/lang/Class;Ljava/lang/Class;)Z"),
    (Helper::Initialize, "Initialization", "initialize", "(Ljava/lang/Class;)V"),
];

const PARALLEL_HELPERS: [(Helper, &str, &str); 9] = [
    (Helper::RunWorker, "work", "()V"),
    (Helper::OpenJob, "open", "(IIIIIIII)Lcaptive/parallel/Job;"),
    (Helper::Claim, "claim", "(IILjava/lang/Object;JJ)V"),
    (Helper::ClaimElements, "claimElements", "(ILjava/lang/Object;)V"),
    (Helper::RunLoop, "runLoop", "(Lcaptive/parallel/Job;I)I"),
    (Helper::Fork, "fork", "(Lcaptive/parallel/Job;I)V"),
    (Helper::Join, "join", "(Lcaptive/parallel/Job;I)Z"),
    (Helper::CloseJob, "close", "(Lcaptive/parallel/Job;)V"),
    (Helper::AwaitTurn, "awaitTurn", "()V"),
];

pub fn analyze(frontend: Frontend, progress: Sender<usize>) -> Result<Program> {
    let mut flow = Flow {
        frontend,
        reflection: Reflection::default(),
        library: Library::default(),
        methods: BTreeMap::new(),
        fields: FxHashMap::default(),
        groups: Vec::new(),
        group_index: FxHashMap::default(),
        selections: FxHashMap::default(),
        groups_below: FxHashMap::default(),
        awaiting_instance: FxHashMap::default(),
        instantiated: BTreeSet::new(),
        subtypes: FxHashMap::default(),
        initialized: EntitySet::new(),
        objects: EntitySet::new(),
        extended: EntitySet::new(),
        clients: EntitySet::new(),
        roots: BTreeSet::new(),
        helpers: BTreeMap::new(),
        queue: VecDeque::new(),
        queued: Default::default(),
        depth: 0,
        doubts_seen: 0,
        progress,
        is_traced: super::tracing("reach"),
    };
    flow.start()?;
    loop {
        flow.drain()?;
        flow.extend_reflection()?;
        let is_drained = flow.queue.is_empty() && flow.doubts_seen == flow.frontend.world.doubted_count();
        if is_drained && flow.frontend.changed_fields.is_empty() && flow.reflection.is_settled() {
            return flow.finish();
        }
    }
}

impl Flow {
    fn start(&mut self) -> Result<()> {
        // The compiler makes instances of these, and `System` registers the services that other initialisers need.
        let known = self.frontend.world.known;
        let system = self.frontend.world.require("java/lang/System")?;
        for class in [known.string, known.class, system] {
            let done = self.frontend.initialize_at_build_time(class)?;
            let name = &self.frontend.world[class].name;
            anyhow::ensure!(done, "this JDK's {name} cannot be initialised at build time; name another with --jdk");
        }
        let int_array = self.frontend.world.require("[I")?;
        let [class_array, string_array] = [known.class, known.string].map(|it| self.frontend.world.array_of(it));
        for class in
            [known.string, known.class, known.byte_array, known.object_array, int_array, class_array, string_array]
        {
            self.instantiate(class)?;
        }
        self.start_library()?;
        if self.is_library() {
            return self.expose_to_clients().and_then(|()| self.start_reflection());
        }
        for (helper, class, name, descriptor) in HELPERS {
            self.add_helper(helper, &format!("captive/vm/{class}"), name, descriptor)?;
        }
        if self.frontend.options.purpose == Purpose::Parallel {
            for (helper, name, descriptor) in PARALLEL_HELPERS {
                self.add_helper(helper, "captive/parallel/Tasks", name, descriptor)?;
            }
        }
        self.start_reflection()
    }

    fn add_helper(&mut self, helper: Helper, class: &str, name: &str, descriptor: &str) -> Result<()> {
        let method = self.frontend.world.require_method(class, name, descriptor)?;
        self.helpers.insert(helper, method);
        self.initialize(self.frontend.world[method].class)?;
        self.add_root(method)
    }

    fn drain(&mut self) -> Result<()> {
        loop {
            while let Some(field) = self.frontend.changed_fields.pop() {
                self.refresh_field(field)?;
            }
            let doubts = self.frontend.world.doubted_count();
            // Any call may have taken its receivers to implement an interface that is doubted now.
            if self.queue.is_empty() && std::mem::replace(&mut self.doubts_seen, doubts) != doubts {
                self.enqueue(self.methods.keys().copied().map(Task::Method).collect::<Vec<_>>());
            }
            let Some(task) = self.queue.pop_front() else { return Ok(()) };
            self.queued.remove(&task);
            self.run(task)?;
        }
    }

    fn run(&mut self, task: Task) -> Result<()> {
        self.depth += 1;
        match task {
            Task::Method(method) => _ = self.evaluate(method)?,
            Task::Group(group) => self.dispatch_group(group)?,
        }
        self.depth -= 1;
        Ok(())
    }

    fn enqueue(&mut self, tasks: impl IntoIterator<Item = Task>) {
        for task in tasks {
            if self.queued.insert(task) {
                self.queue.push_back(task);
            }
        }
    }

    /// Running new work at once gives its caller a result, and saves evaluating the caller again for each call.
    fn run_soon(&mut self, task: Task) -> Result<()> {
        const DEEPEST: u32 = 2000;
        if self.depth < DEEPEST {
            return self.run(task);
        }
        self.enqueue([task]);
        Ok(())
    }

    fn report_progress(&self) {
        const METHODS_IN_A_STEP: usize = 128;
        if self.methods.len().is_multiple_of(METHODS_IN_A_STEP) {
            // Nobody need listen.
            _ = self.progress.send(self.methods.len());
        }
    }

    /// The order of discovery shows which call let a large part of the library in.
    fn trace_reached(&self, method: MethodId, caller: Option<Task>) {
        if self.is_traced {
            let world = &self.frontend.world;
            let caller = match caller {
                Some(Task::Method(caller)) => world.method_name(caller),
                Some(Task::Group(_)) => "a virtual call".to_owned(),
                None => "the runtime".to_owned(),
            };
            eprintln!("{} {} from {caller}", self.depth, world.method_name(method));
        }
    }

    pub fn is_instantiated(&self, class: ClassId) -> bool {
        self.instantiated.contains(&class)
    }
}
