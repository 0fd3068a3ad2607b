//! The names of the functions in the object file.

use anyhow::{Context, Result};
use cranelift_module::{FuncId, Linkage, Module};
use cranelift_object::ObjectModule;
use rustc_hash::FxHashMap;

use super::lower::{C_FUNCTIONS, Stub};
use super::reach::Reached;
use crate::world::{MethodId, World};

/// A function that the backend compiles.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Routine {
    Method(MethodId),
    Stub(Stub),
}

pub struct Symbols {
    /// In the order of their code.
    pub routines: Vec<Routine>,
    defined: FxHashMap<Routine, FuncId>,
    imported: FxHashMap<Box<str>, FuncId>,
}

impl Symbols {
    pub fn declare(module: &mut ObjectModule, world: &World, reached: &Reached) -> Result<Symbols> {
        // The module never looks at signatures, and one C function may be declared with several.
        let signature = module.make_signature();
        let methods = reached.methods.iter().copied().map(Routine::Method);
        let routines: Vec<Routine> = Stub::all().map(Routine::Stub).chain(methods).collect();
        let mut defined = FxHashMap::default();
        for (&routine, name) in routines.iter().zip(unique_names(world, &routines)) {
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
        Ok(Symbols { routines, defined, imported })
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
    pub fn name(self, world: &World) -> String {
        match self {
            Routine::Method(method) => world.method_name(method).replace('\0', "?"),
            Routine::Stub(stub) => stub.name(),
        }
    }
}

/// `a.b.Class.method`, with the descriptor where that is ambiguous, and then with a number.
fn unique_names(world: &World, routines: &[Routine]) -> Vec<String> {
    let mut names: Vec<String> = routines.iter().map(|routine| routine.name(world)).collect();
    let mut counts: FxHashMap<String, u32> = FxHashMap::default();
    names.iter().for_each(|name| *counts.entry(name.clone()).or_default() += 1);
    for (name, &routine) in names.iter_mut().zip(routines) {
        if let (Routine::Method(method), 2..) = (routine, counts[name]) {
            name.push_str(&world[method].descriptor.replace('\0', "?"));
            let earlier = counts.entry(name.clone()).or_default();
            *earlier += 1;
            if *earlier > 1 {
                name.push_str(&format!(";{earlier}"));
            }
        }
    }
    names
}
