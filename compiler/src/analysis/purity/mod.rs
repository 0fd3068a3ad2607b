//! Purity, write sets and read-only parameters (section 5.2 of Salcianu's thesis), from the points-to graphs.
//!
//! **Invariant:** a method found pure does no I/O, and writes no static field and no object that existed before
//! the call. Class initialisation, locking, identity hashes and the cached hash of a `String` do not count.
//!
//! Write sets and read-only parameters are for people only: they take parameters not to alias each other, nor
//! what a static field reaches.

mod paths;
mod prepare;
mod special;
mod throws;

use cranelift_entity::EntitySet;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::call_graph::CallGraph;
use super::escape::{Analysis, Cause, Effect, Field, Graph, Node, NodeId, Reach};
use crate::classpath::class_file::access;
use crate::ir::{Access, Op, Program, Value};
use crate::world::{Kind, MethodId, World};
use special::SpecialCalls;
use throws::Throws;

const LONGEST_TRAIL: usize = 24;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Impurity {
    WritesStatic,
    WritesObject,
    /// Input, output, or a call that the analysis cannot see into.
    Unanalysable,
}

pub struct Verdict {
    pub method: MethodId,
    pub impurity: Option<Impurity>,
    /// Path expressions.
    pub writes: Vec<String>,
    /// The name of each reference parameter, and whether it is read-only.
    pub parameters: Vec<(String, bool)>,
    /// The calls that lead to one impure instruction, and that instruction. `None` where the analysis gave up.
    pub trail: Vec<(MethodId, Option<Value>)>,
}

/// What a method's own graph shows, leaving aside its special calls.
struct Effects {
    /// The first is the one to explain. Empty if the graph is too large.
    faults: Vec<(Node, Effect)>,
    is_impure: bool,
    /// It may write an object of the global node, which every caught exception belongs to.
    may_write_caught: bool,
    writes: Vec<String>,
    parameters: Vec<(usize, String, bool)>,
}

/// Simplifies the program in ways that keep its purity, and judges the wanted methods.
pub fn analyze(program: &mut Program, assume_special_pure: bool, wanted: impl Fn(MethodId) -> bool) -> Vec<Verdict> {
    let mut special = prepare::prepare(program, assume_special_pure);
    let calls = CallGraph::new(program);
    let throws = Throws::of(program, &calls, special.clone());
    prepare::drop_throws(program);
    let (program, analysis) = (&*program, Analysis::new(program, &calls, true));
    let methods: Vec<MethodId> = program.functions.keys().copied().collect();
    let effects: FxHashMap<MethodId, Effects> =
        methods.par_iter().map(|&method| (method, effects_of(program, &analysis, method))).collect();
    special.settle(program, &calls, |method| effects[&method].is_impure);
    let judge = Judge { program, analysis: &analysis, effects: &effects, special: &special, throws: &throws };
    let wanted: Vec<MethodId> = methods.into_iter().filter(|&method| wanted(method)).collect();
    wanted.par_iter().map(|&method| judge.verdict(method)).collect()
}

fn is_fault(node: Node, effect: Effect) -> bool {
    match (node, effect) {
        (Node::Inside(_) | Node::Empty, _) => false,
        (_, Effect::Write(_)) | (Node::Global, Effect::Expose) => true,
        _ => false,
    }
}

/// A trail ends at these, since which of a stream's buffers is written tells nobody anything.
fn is_input_output(world: &World, method: MethodId) -> bool {
    ["java/io/", "java/net/", "java/nio/file/"]
        .iter()
        .any(|package| world[world[method].class].name.starts_with(package))
}

fn effects_of(program: &Program, analysis: &Analysis, method: MethodId) -> Effects {
    let world = &program.world;
    let references = world[method].parameters.iter().enumerate().filter(|(_, kind)| **kind == Kind::Reference);
    let names = references.map(|(index, _)| (index, parameter_name(world, method, index)));
    let Some(graph) = analysis.graph(world, &program.functions[&method]) else {
        let parameters = names.map(|(index, name)| (index, name, false)).collect();
        return Effects { faults: Vec::new(), is_impure: true, may_write_caught: true, writes: Vec::new(), parameters };
    };
    let all =
        graph.nodes.values().flat_map(|data| data.effects.iter().map(|&(effect, cause)| (data.node, effect, cause)));
    let mut faults: Vec<_> = all.filter(|&(node, effect, _)| is_fault(node, effect)).collect();
    // Output is the plainest reason, and next a write that the method makes itself.
    faults.sort_by_key(|&(_, effect, cause)| (effect != Effect::Expose, cause.callee.is_some()));
    let mut writes = paths::global_writes(world, &graph);
    let mut parameters = Vec::new();
    for (index, name) in names {
        let root = graph.nodes.iter().find(|(_, data)| data.node == Node::Parameter(index as u16)).map(|(id, _)| id);
        writes.extend(root.into_iter().flat_map(|root| paths::writes_below(world, &graph, root, &name)));
        parameters.push((index, name, root.is_none_or(|root| is_read_only(&graph, root))));
    }
    let faults: Vec<_> = faults.into_iter().map(|(node, effect, _)| (node, effect)).collect();
    let is_static = |effect: Effect| matches!(effect, Effect::Write(Field::Named(field)) if world[field].is_static());
    let may_write_caught = faults.iter().any(|&(node, effect)| node == Node::Global && !is_static(effect));
    Effects { is_impure: !faults.is_empty(), may_write_caught, faults, writes, parameters }
}

/// `Expose` is no write: a raw store has an effect of its own, and `prepare` states those of C.
fn is_read_only(graph: &Graph, root: NodeId) -> bool {
    let (mut seen, mut waiting) = (EntitySet::new(), vec![root]);
    while let Some(node) = waiting.pop() {
        let data = &graph.nodes[node];
        if data.reach == Reach::Global || data.effects.iter().any(|(effect, _)| matches!(effect, Effect::Write(_))) {
            return false;
        }
        waiting.extend(data.outside_edges.iter().map(|edge| edge.target).filter(|&target| seen.insert(target)));
    }
    true
}

fn parameter_name(world: &World, id: MethodId, index: usize) -> String {
    let method = &world[id];
    let is_wide = |kind: &&Kind| matches!(kind, Kind::Long | Kind::Double);
    let slot = index + method.parameters[..index].iter().filter(is_wide).count();
    let declared = method.source().and_then(|source| source.code().ok()?.variable_name(slot as u16, 0));
    match (declared, index.checked_sub(usize::from(!method.is_static()))) {
        (_, None) => "this".to_owned(),
        (Some(name), _) => name.to_string(),
        (None, Some(position)) => format!("arg{position}"),
    }
}

struct Judge<'a> {
    program: &'a Program,
    analysis: &'a Analysis,
    effects: &'a FxHashMap<MethodId, Effects>,
    special: &'a SpecialCalls,
    throws: &'a Throws,
}

impl Judge<'_> {
    fn verdict(&self, method: MethodId) -> Verdict {
        let effects = &self.effects[&method];
        let mut trail = Vec::new();
        let mut culprit = Some(method);
        while let Some(next) = culprit.filter(|it| !self.effects[it].is_impure && trail.len() < LONGEST_TRAIL) {
            culprit = self.special.impure_target(next, &mut trail);
        }
        let fault = culprit.map(|culprit| self.follow(culprit, &mut trail));
        let impurity = (effects.is_impure || !trail.is_empty()).then(|| match fault.flatten() {
            Some(Effect::Write(Field::Named(field))) if self.program.world[field].flags & access::STATIC != 0 => {
                Impurity::WritesStatic
            }
            Some(Effect::Write(_)) => Impurity::WritesObject,
            _ if trail.last().is_some_and(|&(method, at)| at.is_some_and(|at| self.is_raw_store(method, at))) => {
                Impurity::WritesObject
            }
            _ => Impurity::Unanalysable,
        });
        let mut writes = effects.writes.clone();
        let mut parameters = Vec::new();
        for (index, name, is_read_only) in &effects.parameters {
            let is_caught = *is_read_only && effects.may_write_caught && self.throws.may_carry(method, *index);
            let is_exposed = is_caught || self.special.fails_under(method);
            writes.extend(is_exposed.then(|| format!("{name}.**")));
            parameters.push((name.clone(), *is_read_only && !is_exposed));
        }
        Verdict { method, impurity, writes, parameters, trail }
    }

    fn is_raw_store(&self, method: MethodId, at: Value) -> bool {
        let op = &self.program.functions[&method][at].op;
        matches!(op, Op::Raw(_, access) if !matches!(access, Access::Load | Access::LoadVolatile))
    }

    /// Follows a method's first fault into the callees that cause it.
    fn follow(&self, mut method: MethodId, trail: &mut Vec<(MethodId, Option<Value>)>) -> Option<Effect> {
        let Some(&(mut node, effect)) = self.effects[&method].faults.first() else {
            trail.push((method, None));
            return None;
        };
        while trail.len() < LONGEST_TRAIL {
            let cause = self.cause(method, node, effect);
            trail.push((method, cause.and_then(|cause| cause.at)));
            let Some((callee, index)) = cause.and_then(|cause| cause.callee) else { break };
            if node == Node::Global && is_input_output(&self.program.world, callee) {
                return Some(Effect::Expose);
            }
            let Some(next) = self.analysis.summary(callee).and_then(|it| it.nodes.get(usize::from(index))) else {
                trail.push((callee, None));
                break;
            };
            (method, node) = (callee, next.node);
        }
        Some(effect)
    }

    fn cause(&self, method: MethodId, node: Node, effect: Effect) -> Option<Cause> {
        let graph = self.analysis.graph(&self.program.world, &self.program.functions[&method])?;
        let mut effects = graph.nodes.values().filter(|data| data.node == node).flat_map(|data| &data.effects);
        effects.find(|(it, _)| *it == effect).map(|&(_, cause)| cause)
    }
}
