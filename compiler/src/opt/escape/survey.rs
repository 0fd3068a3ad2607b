//! How long each of a function's inside nodes lives: within a loop iteration, within the call, or longer.

use captive_abi::object::array_bytes;
use cranelift_entity::EntitySet;
use smallvec::SmallVec;

use super::depth;
use crate::analysis::call_graph::Heat;
use crate::analysis::collector_watchers::watches_collector;
use crate::analysis::escape::{Analysis, Effect, Field, Graph, NodeId, Reach, Site};
use crate::analysis::liveness::live_references;
use crate::ir::{Block, Cfg, Frequencies, Function, Loops, Op, Program, Value};
use crate::world::{MethodId, World};

/// A loop by its index, or `None` for the whole function.
pub type Scope = Option<usize>;

/// An inside node that does not escape globally.
pub struct Candidate {
    /// The allocation, or the call under which it happens.
    pub at: Value,
    pub block: Block,
    pub site: Site,
    pub is_direct: bool,
    /// Of one object, if that is constant.
    pub bytes: Option<u32>,
    /// One run of `at` may make any number.
    pub many: bool,
    pub frequency: f32,
    pub is_cold: bool,
    pub heat: Option<Heat>,
    /// The scopes around `at`, innermost first, each with whether the objects are dead when it ends.
    pub scopes: SmallVec<[(Scope, bool); 4]>,
    /// `--inline-depth` lets this function capture it, and neither of the next two forbids that.
    pub is_allowed: bool,
    /// The program would notice what it holds when dead.
    pub is_watched: bool,
    /// No object that `at` makes at the site is missing from the graph.
    pub is_complete: bool,
    /// It may be locked, and nothing looks at its monitor or its header.
    pub is_only_locked: bool,
    /// It heads a chain that may grow without end, all of which it would keep from the collector.
    pub heads_chain: bool,
}

impl Candidate {
    pub fn is_captured(&self) -> bool {
        self.scopes.last().is_some_and(|&(_, dies)| dies)
    }

    pub fn outlives(&self, scope: Scope) -> bool {
        self.scopes.contains(&(scope, false))
    }
}

pub struct Survey {
    /// The most frequent first.
    pub candidates: Vec<Candidate>,
    pub loops: Loops,
    /// The calls, each with a target, whose summaries the graph left out. No candidate stands for what those make.
    pub skipped: Vec<(Value, MethodId)>,
}

impl Survey {
    pub fn new(
        program: &Program,
        analysis: &Analysis,
        function: &Function,
        graph: &Graph,
        heat: Option<Heat>,
    ) -> Survey {
        let cfg = Cfg::new(function);
        let loops = Loops::new(&cfg);
        let nodes = graph.nodes.iter().filter(|(_, data)| data.reach != Reach::Global);
        let inside: Vec<_> = nodes.filter_map(|(id, data)| Some((id, data, data.site()?, data.at?))).collect();
        if inside.is_empty() {
            return Survey { candidates: Vec::new(), loops, skipped: Vec::new() };
        }
        let (frequencies, defining) = (Frequencies::new(function, &cfg, &loops), function.defining_blocks(&cfg.order));
        let survivors = survivors(function, &cfg, &loops, graph);
        let watches = watches_collector(&program.world, function);
        let mut candidates = Vec::new();
        for (node, data, site, at) in inside {
            let Some(block) = defining[at] else { continue };
            let is_captured = data.reach == Reach::Captured;
            let around = std::iter::successors(loops.index_of(block), |&index| loops.all[index].parent);
            let dies = |index: usize| is_captured && survivors[index].as_ref().is_some_and(|it| !it.contains(node));
            let is_direct = function[at].op.is_allocation();
            let maker = if is_direct { function } else { &program.functions[&site.method] };
            let (is_watched, is_complete) =
                (watches && !data.inside_edges.is_empty(), analysis.is_complete(graph, data));
            candidates.push(Candidate {
                at,
                block,
                site,
                is_direct,
                bytes: constant_bytes(&program.world, maker, site.value),
                many: data.allocation.many,
                frequency: frequencies.get(block),
                is_cold: frequencies.is_cold(block),
                heat: Heat::at(heat, &program.world, function, function[at].location),
                scopes: around.map(|index| (Some(index), dies(index))).chain([(None, is_captured)]).collect(),
                is_allowed: depth::allows(program, function, data) && !is_watched && is_complete,
                is_watched,
                is_complete,
                is_only_locked: data.has_effect(Effect::Lock) && !data.has_effect(Effect::Expose),
                heads_chain: heads_chain(&program.world, graph, node),
            });
        }
        candidates.sort_by(|a, b| b.frequency.total_cmp(&a.frequency));
        Survey { candidates, loops, skipped: graph.skipped.clone() }
    }
}

/// For each loop, the nodes that a value can reach when an iteration begins. `None` if a handler begins it.
///
/// Nothing outside the function reaches a captured object, and inside edges show each reference to it. So one whose
/// node the live values do not reach is garbage at the header, whichever iteration made it.
fn survivors(function: &Function, cfg: &Cfg, loops: &Loops, graph: &Graph) -> Vec<Option<EntitySet<NodeId>>> {
    if loops.all.is_empty() {
        return Vec::new();
    }
    let live = live_references(function, cfg);
    let reached = |header: Block| {
        let values = live[header].iter().chain(&function[header].parameters);
        graph.reachable_from(values.flat_map(|&value| graph.points_to(value)).copied())
    };
    loops.all.iter().map(|it| (!function.is_handler(it.header)).then(|| reached(it.header))).collect()
}

fn constant_bytes(world: &World, function: &Function, allocation: Value) -> Option<u32> {
    match function[allocation].op {
        Op::New(class, _) => Some(world[class].instance_bytes()),
        Op::NewArray(class, _) => {
            let length = function.integer(function[allocation].arguments[0])?.try_into().ok()?;
            array_bytes(world[class].element()?.shift(), length).try_into().ok()
        }
        _ => None,
    }
}

/// Whether a field that can change leads to objects that the same field links to each other, as in a queue.
fn heads_chain(world: &World, graph: &Graph, node: NodeId) -> bool {
    graph.nodes[node].inside_edges.iter().any(|first| {
        matches!(first.field, Field::Named(field) if !world[field].is_final())
            && graph.nodes[first.target]
                .inside_edges
                .iter()
                .any(|it| (it.field, it.target) == (first.field, first.target))
    })
}
