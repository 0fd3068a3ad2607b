//! The report of `captive purity`.

use serde::Serialize;

use super::count;
use super::explain::Violation;
use super::steps::{self, Place, Sources, Step, brief_name};
use crate::analysis::call_graph::targets;
use crate::analysis::purity::{Impurity, Verdict};
use crate::ir::{Callee, Op, Program, Value};
use crate::world::MethodId;

#[derive(Serialize)]
pub struct Report {
    pub program: String,
    pub methods: Vec<Method>,
    pub violations: Vec<Violation>,
    #[serde(skip)]
    pub sources: Sources,
}

#[derive(Serialize)]
pub struct Method {
    #[serde(flatten)]
    pub place: Place,
    pub descriptor: String,
    pub pure: bool,
    pub reason: Option<&'static str>,
    pub writes: Vec<String>,
    pub read_only: Vec<String>,
    /// Those that are references, read-only or not.
    pub parameters: Vec<String>,
    pub why: Vec<Step>,
}

impl Method {
    pub fn new(program: &Program, verdict: &Verdict) -> Method {
        let world = &program.world;
        let callees = verdict.trail.iter().skip(1).map(|&(callee, _)| Some(callee)).chain([None]);
        let steps =
            verdict.trail.iter().zip(callees).filter(|((method, _), next)| !world[*method].hidden || next.is_none());
        let names =
            |only_read: bool| verdict.parameters.iter().filter(move |it| it.1 || !only_read).map(|it| it.0.clone());
        Method {
            place: Place::new(world, (verdict.method, Some(0))),
            descriptor: world[verdict.method].descriptor.to_string(),
            pure: verdict.impurity.is_none(),
            reason: verdict.impurity.map(|impurity| match impurity {
                Impurity::WritesStatic => "writes a static field",
                Impurity::WritesObject => "writes an object that existed before the call",
                Impurity::Unanalysable => "does input or output, or makes a call that cannot be analysed",
            }),
            writes: verdict.writes.clone(),
            read_only: names(true).collect(),
            parameters: names(false).collect(),
            why: steps.map(|(&(method, at), callee)| step(program, method, at, callee)).collect(),
        }
    }

    pub fn name(&self) -> String {
        format!("{}.{}({})", self.place.class, self.place.method, self.parameter_types())
    }

    fn parameter_types(&self) -> String {
        let types =
            crate::classpath::class_file::method_types(&self.descriptor).map(|(types, _)| types).unwrap_or_default();
        let simple = |descriptor| crate::frontend::source_type(descriptor).rsplit('.').next().map(String::from);
        types.into_iter().filter_map(simple).collect::<Vec<_>>().join(", ")
    }

    fn text(&self) -> String {
        let Some(reason) = self.reason else { return format!("{}: pure\n", self.name()) };
        let list = |title: &str, items: &[String]| match items {
            [] => String::new(),
            _ => format!("  {title}: {}\n", items.join(", ")),
        };
        let (writes, read_only) = (list("writes", &self.writes), list("read-only", &self.read_only));
        format!("{}: impure, {reason}\n{writes}{read_only}{}", self.name(), steps::text(&self.why, None))
    }
}

fn step(program: &Program, method: MethodId, at: Option<Value>, callee: Option<MethodId>) -> Step {
    let (world, function) = (&program.world, &program.functions[&method]);
    let text = match (at.map(|at| &function[at].op), callee) {
        (None, _) => "the analysis reached its budget here; --analysis-budget raises that".to_owned(),
        (_, Some(callee)) => format!("calls {}", brief_name(world, callee)),
        (Some(&Op::StoreField(field) | &Op::StoreStatic(field)), _) => format!("writes {}", world.field_name(field)),
        (Some(Op::StoreElement(_) | Op::CopyElements(_)), _) => "writes an array".to_owned(),
        (Some(Op::Raw(..)), _) => "accesses memory through Unsafe or a VarHandle".to_owned(),
        (Some(&Op::Call(Callee::Foreign(native))), _) => format!("calls the native function {}", world[native].name),
        (Some(op), _) => match (op, targets(op).count()) {
            (Op::Call(Callee::Indirect), _) => "runs code that is not known: by reflection, or a client's".to_owned(),
            (Op::Call(Callee::Direct(callee)), _) => format!("calls {}", brief_name(world, *callee)),
            (Op::Call(Callee::Virtual(dispatch)), 1) => format!("calls {}", brief_name(world, dispatch.method)),
            (_, targets) => format!("makes a call with {targets} targets"),
        },
    };
    let offset = at.map(|at| function.locations[function[at].location].offset);
    Step { place: Place::new(world, (method, offset)), text }
}

impl Report {
    pub fn places(&mut self) -> impl Iterator<Item = &mut Place> {
        let steps = self.violations.iter_mut().flat_map(|it| &mut it.why).map(|step| &mut step.place);
        let of_methods =
            self.methods.iter_mut().flat_map(|it| it.why.iter_mut().map(|it| &mut it.place).chain([&mut it.place]));
        of_methods.chain(steps)
    }

    /// How many are pure, and how many parameters are read-only, each with the total.
    pub fn shares(&self) -> [(u64, u64); 2] {
        let sum = |size: fn(&Method) -> usize| self.methods.iter().map(size).sum::<usize>() as u64;
        [(sum(|it| it.pure.into()), sum(|_| 1)), (sum(|it| it.read_only.len()), sum(|it| it.parameters.len()))]
    }

    pub fn summary(&self) -> String {
        let share = |(part, all): (u64, u64)| {
            format!("{} of {} ({}%)", count(part), count(all), (100 * part + all / 2) / all.max(1))
        };
        let [methods, parameters] = self.shares().map(share);
        format!("Pure methods: {methods}. Read-only parameters: {parameters}, if no two parameters alias.")
    }

    pub fn text(&self) -> String {
        format!("{}\n{}\n", self.methods.iter().map(Method::text).collect::<String>(), self.summary())
    }
}
