//! `--inline-depth`. General inlining hides how far an object travels, so that is noted before any is done.

use rayon::prelude::*;

use crate::analysis::call_graph::CallGraph;
use crate::analysis::escape::{Analysis, NodeData, Reach, Site};
use crate::ir::{CaptureLimit, Function, Position, Program};
use crate::opt::Options;

/// Notes which methods capture which allocations within the limit.
pub fn run(program: &mut Program, options: &Options) {
    let Some(depth) = options.inline_depth else { return };
    let analysis = Analysis::new(program, &CallGraph::new(program), false);
    let captured_in = |(&method, function): (&_, &Function)| {
        let nodes = analysis.graph(&program.world, function).into_iter().flat_map(|graph| graph.nodes.into_iter());
        let near = nodes.filter(|(_, it)| it.reach == Reach::Captured && u32::from(it.allocation.depth) <= depth);
        let made = near.filter_map(|(_, it)| it.site()).filter_map(|site| positions(program, site).next());
        made.map(|it| (method, it.method, it.offset)).collect::<Vec<_>>()
    };
    let captured = program.functions.par_iter().flat_map_iter(captured_in).collect();
    program.facts.capture_limit = Some(CaptureLimit { depth, captured });
}

fn positions(program: &Program, site: Site) -> impl Iterator<Item = Position> {
    let function = &program.functions[&site.method];
    function.positions(function[site.value].location)
}

/// Whether an inside node of the function may be kept off the heap.
pub fn allows(program: &Program, function: &Function, node: &NodeData) -> bool {
    let (Some(limit), Some(site), Some(at)) = (&program.facts.capture_limit, node.site(), node.at) else { return true };
    let in_callee = (!function[at].op.is_allocation()).then(|| positions(program, site));
    let chain: Vec<Position> =
        in_callee.into_iter().flatten().chain(function.positions(function[at].location)).collect();
    let length = chain.len() - 1 + usize::from(node.allocation.depth.saturating_sub(1));
    // The first test admits what only the optimizer shows to be captured, and what is captured on some paths.
    (limit.depth > 0 && length <= limit.depth as usize)
        || chain.iter().any(|it| limit.captured.contains(&(it.method, chain[0].method, chain[0].offset)))
}
