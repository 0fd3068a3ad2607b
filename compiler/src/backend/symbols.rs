//! The names of the functions in the object file.
//!
//! With a profile the hottest code comes first. Unlikely code comes last, package by package. Without `-g` it has
//! one name a package, since in a large program a name for each method would take a tenth of the file.

use anyhow::{Context, Result};
use cranelift_module::{FuncId, Linkage, Module};
use cranelift_object::ObjectModule;
use rustc_hash::FxHashMap;

use super::Options;
use super::lower::{C_FUNCTIONS, Stub};
use super::reach::Reached;
use crate::ir::Program;
use crate::world::{MethodId, World};

/// The linker drops the symbols that start with this.
pub const UNNAMED: &str = ".L";

/// A function that the backend compiles.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Routine {
    Method(MethodId),
    Stub(Stub),
}

pub struct Symbols {
    /// In the order of their code.
    pub routines: Vec<Routine>,
    /// How many of those have a name of their own.
    named: usize,
    defined: FxHashMap<Routine, FuncId>,
    imported: FxHashMap<Box<str>, FuncId>,
}

impl Symbols {
    pub fn declare(
        module: &mut ObjectModule,
        program: &Program,
        options: &Options,
        reached: &Reached,
    ) -> Result<Symbols> {
        let world = &program.world;
        // The module never looks at signatures, and one C function may be declared with several.
        let signature = module.make_signature();
        let methods = reached.methods.iter().copied().map(Routine::Method);
        let (mut routines, mut unlikely): (Vec<Routine>, Vec<Routine>) =
            Stub::all().map(Routine::Stub).chain(methods).partition(|routine| routine.is_likely(program));
        // What runs together then shares pages and cache lines.
        if let Some(estimate) = program.facts.estimate.as_ref().filter(|estimate| estimate.is_measured) {
            routines.sort_by_key(|routine| match *routine {
                Routine::Method(method) => estimate.heat(method).map_or(i32::MAX, |heat| -heat.runs.log10() as i32),
                Routine::Stub(_) => i32::MIN,
            });
        }
        unlikely.sort_by_cached_key(|routine| routine.package(world));
        let named = routines.len() + if options.debug_info { unlikely.len() } else { 0 };
        routines.append(&mut unlikely);
        let names = unique_names(world, &routines[..named]).into_iter().chain((0..).map(|it| format!("{UNNAMED}{it}")));
        let mut defined = FxHashMap::default();
        for (&routine, name) in routines.iter().zip(names) {
            defined.insert(routine, module.declare_function(&name, Linkage::Local, &signature)?);
        }
        let mut names = C_FUNCTIONS.to_vec();
        for &method in &reached.foreign {
            let not_foreign = || format!("internal error: {} is no C function", world.method_name(method));
            names.push(&world[method].foreign().with_context(not_foreign)?.symbol);
        }
        let mut imported = FxHashMap::default();
        for name in names {
            imported.insert(name.into(), module.declare_function(name, Linkage::Import, &signature)?);
        }
        Ok(Symbols { routines, named, defined, imported })
    }

    /// Functions are numbered in the order of their code.
    pub fn has_name(&self, function: FuncId) -> bool {
        (function.as_u32() as usize) < self.named
    }

    pub fn routine(&self, routine: Routine) -> FuncId {
        self.defined[&routine]
    }

    pub fn method(&self, method: MethodId) -> FuncId {
        self.routine(Routine::Method(method))
    }

    /// `None` for a method that is never called.
    pub fn find(&self, method: MethodId) -> Option<FuncId> {
        self.defined.get(&Routine::Method(method)).copied()
    }

    pub fn c_function(&self, name: &str) -> FuncId {
        self.imported[name]
    }
}

impl Routine {
    pub fn is_likely(self, program: &Program) -> bool {
        match (self, &program.facts.estimate) {
            (Routine::Method(method), Some(estimate)) => estimate.is_likely(method),
            _ => true,
        }
    }

    pub fn package(self, world: &World) -> &str {
        if let Routine::Method(method) = self { world[world[method].class].package() } else { "" }
    }

    pub fn name(self, world: &World) -> String {
        match self {
            Routine::Method(method) => world.method_name(method).replace('\0', "?"),
            Routine::Stub(stub) => stub.name(),
        }
    }
}

/// `a.b.Class.method`, with the descriptor if it is overloaded, and with a number if it is a copy.
fn unique_names(world: &World, routines: &[Routine]) -> Vec<String> {
    let descriptor = |routine: Routine| if let Routine::Method(it) = routine { &*world[it].descriptor } else { "" };
    let mut names: Vec<String> = routines.iter().map(|routine| routine.name(world)).collect();
    // The first descriptor of each name, and whether there is another.
    let mut overloads: FxHashMap<String, (&str, bool)> = FxHashMap::default();
    for (name, &routine) in names.iter().zip(routines) {
        let (first, is_overloaded) = overloads.entry(name.clone()).or_insert((descriptor(routine), false));
        *is_overloaded |= *first != descriptor(routine);
    }
    let mut counts: FxHashMap<String, u32> = FxHashMap::default();
    for (name, &routine) in names.iter_mut().zip(routines) {
        if overloads[name].1 {
            name.push_str(&descriptor(routine).replace('\0', "?"));
        }
        let count = counts.entry(name.clone()).or_default();
        *count += 1;
        if *count > 1 {
            name.push_str(&format!(";{count}"));
        }
    }
    names
}
