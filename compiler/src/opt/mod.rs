//! The passes that change IR, in one table. docs/optimizer.md describes them.

mod bounds;
mod calls;
mod divide;
mod escape;
mod frozen;
mod heat;
mod initialized;
mod inline;
mod loops;
mod parallel;
mod prune;
mod range;
mod select;
mod simplify;
mod tidy;
mod types;
mod writes;

use std::time::Instant;

use anyhow::{Context as _, Result, bail};
use rayon::prelude::*;

pub use escape::verdicts;
pub use inline::{Peeled, peel_case};
pub use simplify::simplify;
pub use tidy::tidy;
pub use writes::Writes;

use crate::ir::{self, Facts, Function, Program};
use crate::world::World;
use Run::{Informed, Warm, Whole};
use heat::Heats;

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// False for `-O0`.
    pub enabled: bool,
    /// Whether allocations and locks may be removed.
    pub escape: bool,
    pub parallel: bool,
    pub inline_depth: Option<u32>,
    pub check_escapes: bool,
    /// Under `check_escapes`, a method whose instances all go on the stack and whose locks go, right or wrong.
    pub assume_captured: Option<String>,
    /// Verify every function after each pass.
    pub verify: bool,
    /// Passes to skip.
    pub off: Vec<String>,
    /// Print each pass's time and the size that it leaves.
    pub time: bool,
    /// Passes after which to print the IR; `input` is the frontend.
    pub dump: Vec<String>,
    /// Dump only the methods whose signature holds this text.
    pub dump_filter: Option<String>,
}

/// What a pass over one function may read of the whole program.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub world: &'a World,
    pub facts: &'a Facts,
    pub writes: &'a Writes,
}

impl<'a> Context<'a> {
    pub fn new(world: &'a World, facts: &'a Facts, writes: &'a Writes) -> Self {
        Context { world, facts, writes }
    }
}

pub struct Pass {
    pub name: &'static str,
    runs_if: fn(&Options) -> bool,
    run: Run,
}

enum Run {
    Whole(fn(&mut Program, &Options)),
    /// It changes no method's behaviour and adds no method, so the write sets that it is given stay true.
    Informed(fn(&mut Program, &Writes)),
    /// On each function that the user's code reaches, with how often it is entered. It tells whether to simplify.
    Warm(fn(Context, &mut Function, f32) -> bool),
}

/// The write sets, which consecutive passes share as long as none of them makes them untrue.
#[derive(Default)]
pub struct Shared(Option<Writes>);

impl Pass {
    pub fn apply(&self, program: &mut Program, options: &Options, shared: &mut Shared) {
        match self.run {
            Whole(run) => {
                shared.0 = None;
                run(program, options);
            }
            Informed(run) => run(program, shared.writes(program)),
            Warm(improve) => improve_warm(program, shared.writes(program), improve),
        }
    }
}

impl Shared {
    fn writes(&mut self, program: &Program) -> &Writes {
        self.0.get_or_insert_with(|| Writes::of(program))
    }
}

fn improve_warm(program: &mut Program, writes: &Writes, improve: fn(Context, &mut Function, f32) -> bool) {
    let (heats, context) = (Heats::new(program), Context::new(&program.world, &program.facts, writes));
    program.functions.par_iter_mut().for_each(|(_, function)| {
        let runs = heats.highest(context.world, function);
        if runs > 0.0 && improve(context, function, runs) {
            simplify(context, function);
        }
    });
}

fn isolate_loops(program: &mut Program, _: &Options) {
    improve_warm(program, &Writes::unknown(program), loops::isolate);
}

const ALWAYS: fn(&Options) -> bool = |_| true;
const OPTIMIZING: fn(&Options) -> bool = |options| options.enabled;
const CAPTURING: fn(&Options) -> bool = |options| options.enabled && options.escape;

pub const PASSES: &[Pass] = &[
    Pass { name: "input", runs_if: ALWAYS, run: Whole(|_, _| {}) },
    Pass { name: "tidy", runs_if: ALWAYS, run: Whole(tidy::run) },
    Pass { name: "initialized", runs_if: OPTIMIZING, run: Whole(initialized::run) },
    Pass { name: "simplify", runs_if: OPTIMIZING, run: Whole(simplify::run) },
    Pass { name: "depth", runs_if: CAPTURING, run: Whole(escape::depth::run) },
    Pass { name: "locks", runs_if: CAPTURING, run: Whole(escape::locks::by_class::run) },
    Pass { name: "estimate", runs_if: OPTIMIZING, run: Whole(heat::run) },
    Pass { name: "handoff", runs_if: CAPTURING, run: Whole(escape::locks::handoff::run) },
    Pass { name: "iterators", runs_if: |options| options.parallel, run: Whole(parallel::prepare::run) },
    Pass { name: "parallel", runs_if: |options| options.parallel, run: Whole(parallel::run) },
    Pass { name: "estimate", runs_if: |options| options.enabled && options.parallel, run: Whole(heat::run) },
    Pass { name: "pipelines", runs_if: OPTIMIZING, run: Whole(inline::unfold_pipelines) },
    Pass { name: "receivers", runs_if: OPTIMIZING, run: Whole(inline::test_receivers) },
    Pass { name: "specialize", runs_if: OPTIMIZING, run: Whole(escape::specialize::run) },
    Pass { name: "inline", runs_if: OPTIMIZING, run: Whole(inline::run) },
    Pass { name: "prune", runs_if: OPTIMIZING, run: Whole(prune::run) },
    Pass { name: "estimate", runs_if: OPTIMIZING, run: Whole(heat::refresh) },
    Pass { name: "clones", runs_if: OPTIMIZING, run: Whole(escape::clones::run) },
    Pass { name: "unroll", runs_if: OPTIMIZING, run: Warm(loops::unroll) },
    Pass { name: "capture", runs_if: CAPTURING, run: Informed(escape::capture::run) },
    Pass { name: "prune", runs_if: CAPTURING, run: Whole(prune::run) },
    Pass { name: "exits", runs_if: OPTIMIZING, run: Informed(inline::inline_exits) },
    Pass { name: "bounds", runs_if: OPTIMIZING, run: Warm(bounds::remove_checks) },
    Pass { name: "version", runs_if: OPTIMIZING, run: Warm(loops::version) },
    Pass { name: "idle", runs_if: OPTIMIZING, run: Warm(loops::delete_idle) },
    Pass { name: "select", runs_if: OPTIMIZING, run: Warm(select::convert_branches) },
    Pass { name: "divide", runs_if: OPTIMIZING, run: Warm(divide::multiply_instead) },
    Pass { name: "rotate", runs_if: OPTIMIZING, run: Warm(loops::rotate) },
    Pass { name: "carry", runs_if: OPTIMIZING, run: Warm(loops::carry_stores) },
    Pass { name: "stride", runs_if: OPTIMIZING, run: Warm(loops::lengthen_stride) },
    Pass { name: "alive", runs_if: CAPTURING, run: Warm(escape::locks::keep_alive::move_out_of_loops) },
    Pass { name: "place", runs_if: CAPTURING, run: Whole(escape::place::run) },
    Pass { name: "check", runs_if: |options| options.check_escapes, run: Whole(escape::check::run) },
    Pass { name: "isolate", runs_if: OPTIMIZING, run: Whole(isolate_loops) },
    Pass { name: "prune", runs_if: ALWAYS, run: Whole(prune::run) },
];

/// Fails for a pass name that does not exist, and under `Options::verify` for malformed IR.
pub fn optimize(program: &mut Program, options: &Options) -> Result<()> {
    optimize_with_progress(program, options, &|_, _| {})
}

/// `progress` hears how many passes are done, and of how many.
pub fn optimize_with_progress(program: &mut Program, options: &Options, progress: &dyn Fn(usize, usize)) -> Result<()> {
    run_passes(program, options, PASSES, progress)
}

/// Leaves the program as the search for parallel work gets it.
pub fn optimize_until_parallel(program: &mut Program, options: &Options) -> Result<()> {
    run_passes(
        program,
        options,
        &PASSES[..PASSES.iter().take_while(|pass| pass.name != "parallel").count()],
        &|_, _| {},
    )
}

fn run_passes(
    program: &mut Program,
    options: &Options,
    passes: &[Pass],
    progress: &dyn Fn(usize, usize),
) -> Result<()> {
    let mut names: Vec<&str> = PASSES.iter().map(|pass| pass.name).collect();
    names.sort_unstable();
    names.dedup();
    if let Some(name) = options.off.iter().chain(&options.dump).find(|name| !names.contains(&name.as_str())) {
        bail!("there is no pass named {name}; choose among {}", names.join(", "));
    }
    let mut shared = Shared::default();
    let is_on = |pass: &&Pass| (pass.runs_if)(options) && !options.off.iter().any(|name| name == pass.name);
    let passes: Vec<&Pass> = passes.iter().filter(is_on).collect();
    for (done, &pass) in passes.iter().enumerate() {
        progress(done, passes.len());
        let start = Instant::now();
        pass.apply(program, options, &mut shared);
        if options.time {
            let (milliseconds, functions) = (start.elapsed().as_millis(), program.functions.len());
            let size: usize = program.functions.values().map(|function| function.instructions().count()).sum();
            eprintln!("{:>12} {milliseconds:>6} ms {functions:>7} functions {size:>9} instructions", pass.name);
        }
        if options.dump.iter().any(|name| name == pass.name) {
            dump(program, pass, options.dump_filter.as_deref().unwrap_or_default());
        }
        if options.verify {
            let verify = |(_, function): (_, &Function)| ir::verify(&program.world, function).err();
            let error = program.functions.par_iter().find_map_first(verify);
            error.map_or(Ok(()), Err).with_context(|| format!("a fault in Captive's pass {}", pass.name))?;
        }
    }
    Ok(())
}

fn dump(program: &Program, pass: &Pass, filter: &str) {
    for function in program.functions.values() {
        if program.world.method_signature(function.method).contains(filter) {
            eprintln!("# after {}\n{}", pass.name, ir::text::print(&program.world, function));
        }
    }
}
