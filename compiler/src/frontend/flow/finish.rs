//! Turns the settled analysis into a [`Program`].

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::rc::Rc;

use anyhow::{Result, bail};
use rustc_hash::FxHashMap;

use super::Flow;
use super::evaluate::Evaluation;
use super::rewrite::Dispatches;
use crate::frontend::{Note, Purpose};
use crate::ir::*;
use crate::world::*;

/// In a `Class`, for an initialiser that the build did not find reachable.
const INITIALIZER_LEFT_OUT: i32 = -1;

impl Flow {
    pub(super) fn finish(mut self) -> Result<Program> {
        self.subtypes.values_mut().for_each(|classes| classes.sort_unstable());
        let (mut functions, mut notes) = (BTreeMap::new(), BTreeSet::new());
        let (mut dispatches, mut operands) = (Dispatches::default(), FxHashMap::default());
        for method in self.methods.keys().copied().collect::<Vec<_>>() {
            let evaluation = self.evaluate(method)?;
            let carried = self.frontend.notes.remove(&method).unwrap_or_default();
            let is_live = |(value, _): &(Value, Note)| evaluation.facts[*value] != super::Fact::Never;
            notes.extend(carried.into_iter().filter(is_live).map(|(_, note)| (note, method)));
            let mut function = Rc::unwrap_or_clone(self.frontend.function(method)?);
            if evaluation.entered.is_empty() {
                function = Function::new(method, &self.frontend.world[method].parameters);
            }
            self.rewrite(&mut function, &evaluation, &mut dispatches);
            if self.frontend.options.purpose == Purpose::Purity {
                operands.extend(operand_facts(&self.frontend.world, &function, &evaluation));
            }
            functions.insert(method, function);
        }
        anyhow::ensure!(self.queue.is_empty(), "internal error: reachability did not settle");
        self.fill_tables()?;
        // A field that nothing reads is still a part of the heap's shape.
        if self.frontend.options.inspection.is_none() {
            self.clear_unread_fields();
        }
        self.finish_mirrors()?;
        let facts = Facts { operands, inspected: std::mem::take(&mut self.frontend.inspected), ..self.facts() };
        let mut program = Program {
            world: self.frontend.world,
            functions,
            helpers: self.helpers,
            roots: self.roots,
            budget: self.frontend.options.budget.max(1),
            facts,
            reached_from: FxHashMap::default(),
            warnings: self.reflection.warnings,
        };
        self.frontend.own_checks.remove_needless(&mut program);
        trace_callers(&mut program);
        report(&mut program, notes)?;
        Ok(program)
    }

    pub fn reached_objects(&self) -> impl Iterator<Item = ObjectId> {
        self.objects.iter()
    }

    /// What only an unread field refers to was never analysed, and stays out of the image.
    fn clear_unread_fields(&mut self) {
        let world = &mut self.frontend.world;
        let is_read = |field: &FieldId| self.fields.get(field).is_some_and(|state| state.is_read);
        let (string, class) = (world.known.string, world.known.class);
        for object in self.objects.iter() {
            if let Contents::Fields(fields) = &mut world.heap.objects[object].contents {
                let is_basic = |field: &Field| field.class == string || field.class == class && field.is_final();
                fields.retain(|field, _| is_read(field) || is_basic(&world.fields[*field]));
            }
        }
        world.heap.statics.retain(|field, _| is_read(field));
    }

    fn finish_mirrors(&mut self) -> Result<()> {
        for class in self.frontend.world.classes.keys() {
            let is_done = self.needs_no_initialization(class);
            let world = &mut self.frontend.world;
            let array = world.optional_mirror(world[class].array.filter(|array| self.instantiated.contains(array)))?;
            world.set_mirror_field(class, "arrayClass", array)?;
            world.set_mirror_field(class, "hasInstances", self.instantiated.contains(&class).into())?;
            if !is_done {
                world.set_mirror_field(class, "initState", Constant::Int(InitState::Waiting as i32))?;
                let code = world.class_initializer(class).map(|it| match self.roots.contains(&it) {
                    true => Constant::Code(it),
                    false => Constant::Int(INITIALIZER_LEFT_OUT),
                });
                world.set_mirror_field(class, "initializer", code.unwrap_or(Constant::Int(0)))?;
            }
        }
        Ok(())
    }

    fn needs_no_initialization(&self, class: ClassId) -> bool {
        let world = &self.frontend.world;
        self.frontend.initialization.is_done(class)
            || world.class_initializer(class).is_none()
                && !world[class].initialized_at_run_time
                && world.initialized_first(class).into_iter().all(|parent| self.needs_no_initialization(parent))
    }

    fn facts(&mut self) -> Facts {
        let mut facts = Facts::default();
        for (&field, state) in &self.fields {
            facts.fields.extend(state.fact.exported().filter(|_| state.is_read).map(|fact| (field, fact)));
            facts.written_fields.extend((state.is_written || self.is_open_to_clients(field)).then_some(field));
        }
        for (&method, state) in &self.methods {
            facts.results.extend(state.result.exported().map(|fact| (method, fact)));
            let known = state.parameters.iter().enumerate().filter_map(|(at, it)| Some(((method, at), it.exported()?)));
            facts.parameters.extend(known);
        }
        facts.instantiated = std::mem::take(&mut self.instantiated);
        facts.subtypes = std::mem::take(&mut self.subtypes);
        facts
    }
}

fn operand_facts(
    world: &World,
    function: &Function,
    evaluation: &Evaluation,
) -> Vec<((MethodId, Value), ReferenceFact)> {
    let calls = function.instructions().filter(|&it| matches!(function[it].op, Op::Call(_) | Op::Raw(..)));
    let fact = |operand: Value| match function.constant(operand) {
        Some(constant) => super::Fact::constant(world, constant).exported(),
        None => evaluation.facts[operand].exported(),
    };
    calls
        .flat_map(|call| &function[call].arguments)
        .filter_map(|&it| Some(((function.method, it), fact(it)?)))
        .collect()
}

/// Finds a shortest chain of calls to each method.
fn trace_callers(program: &mut Program) {
    let world = &program.world;
    let mut seen = BTreeSet::new();
    for &root in program.helpers.values().chain(&program.roots) {
        let mut queue = VecDeque::from_iter(seen.insert(root).then_some(root));
        while let Some(function) = queue.pop_front().and_then(|method| program.functions.get(&method)) {
            for instruction in function.instructions().map(|value| &function[value]) {
                let targets: Vec<MethodId> = match &instruction.op {
                    &Op::Call(Callee::Direct(method)) | &Op::Constant(Constant::Code(method)) => vec![method],
                    Op::Call(Callee::Virtual(dispatch)) => dispatch.targets().collect(),
                    &Op::InitCheck(class) => {
                        world[class].ancestors.iter().filter_map(|&it| world.class_initializer(it)).collect()
                    }
                    _ => continue,
                };
                for target in targets.into_iter().filter(|it| program.functions.contains_key(it) && seen.insert(*it)) {
                    program
                        .reached_from
                        .insert(target, (function.method, function.locations[instruction.location].offset));
                    queue.push_back(target);
                }
            }
        }
    }
}

fn report(program: &mut Program, notes: BTreeSet<(Note, MethodId)>) -> Result<()> {
    let mut missing: BTreeMap<String, String> = BTreeMap::new();
    let mut mismatches = Vec::new();
    for (note, method) in notes {
        let world = &program.world;
        match note {
            Note::MissingClass(class) => _ = missing.entry(class).or_insert_with(|| world.method_name(method)),
            Note::MissingNative if crate::frontend::tracing("natives") => {
                eprintln!("{}", world.method_signature(method))
            }
            Note::MissingNative => {}
            Note::OverlayMismatch(what) => mismatches.push(format!("{what} (for {})", world.method_name(method))),
        }
    }
    if !mismatches.is_empty() {
        bail!(program.world.unsupported_jdk(&mismatches.join(", ")));
    }
    if !missing.is_empty() {
        let list: Vec<String> = missing.iter().map(|(class, user)| format!("\n  {class}, used by {user}")).collect();
        let advice = "using one throws NoClassDefFoundError, unless its jar is added to the class path";
        program.warnings.push(format!("these classes are missing; {advice}:{}", list.concat()));
    }
    Ok(())
}
