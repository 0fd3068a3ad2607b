//! From the IR to an executable.
//!
//! The data image is laid out first, so code sees every object, static field and class as a constant address.
//! Only the addresses of code are left to the linker.

mod class_tables;
mod counters;
mod debug_info;
mod edge_blocks;
mod frames;
mod image;
mod jar_directory;
mod layout;
mod link;
mod loop_copies;
mod lower;
mod machine_code;
mod object_file;
mod reach;
mod runtime_tables;
mod symbols;
mod target;
mod text;
mod wide;

use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};

use anyhow::Result;
use cranelift_codegen::Context;
use cranelift_codegen::isa::OwnedTargetIsa;
use rayon::prelude::*;

pub use target::Target;

use crate::ir::Program;
use counters::Counters;
use frames::Frames;
use layout::Layout;
use reach::Reached;
use symbols::Symbols;
use text::Text;

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub target: Target,
    /// `native`, or a name that the target knows. The default runs on any machine of the last fifteen years.
    pub cpu: Option<String>,
    pub optimize: bool,
    pub instrument: bool,
    pub debug_info: bool,
    pub static_link: bool,
    /// Runs Cranelift's verifier on every function.
    pub verify: bool,
}

/// What every function is compiled against.
struct Plan<'a> {
    program: &'a Program,
    options: &'a Options,
    isa: OwnedTargetIsa,
    /// The same machine, with Cranelift's optimizer on.
    optimizer: Option<OwnedTargetIsa>,
    layout: Layout,
    symbols: Symbols,
    counters: Counters,
}

/// Finds what would stop [`compile`] whatever the program: an unknown CPU, a missing runtime or no linker.
pub fn check_toolchain(options: &Options) -> Result<()> {
    target::isa(options, "none")?;
    link::check(options.target)
}

/// `progress` hears how many functions are compiled, and of how many.
pub fn compile(
    program: &Program,
    options: &Options,
    output: &Path,
    progress: &(dyn Fn(usize, usize) + Sync),
) -> Result<()> {
    link::link(&object_bytes(program, options, progress)?, options, output)?;
    jar_directory::append(&program.world, output).map_err(|it| it.context(format!("cannot write {}", output.display())))
}

/// The relocatable object that [`compile`] links with the runtime.
pub fn object_bytes(program: &Program, options: &Options, progress: &(dyn Fn(usize, usize) + Sync)) -> Result<Vec<u8>> {
    let isa = target::isa(options, "none")?;
    let optimizer = options.optimize.then(|| target::isa(options, "speed")).transpose()?;
    let reached = Reached::find(program)?;
    let mut module = object_file::new_module(isa.clone())?;
    let symbols = Symbols::declare(&mut module, program, options, &reached)?;
    let layout = Layout::new(program, &reached)?;
    let mut image = layout.write(&program.world, &reached, &symbols);
    let counters = Counters::write(program, options, &reached, &mut image);
    let plan = Plan { program, options, isa, optimizer, layout, symbols, counters };

    let (done, routines) = (AtomicUsize::new(0), &plan.symbols.routines);
    let compiled = routines.par_iter().map_init(Context::new, |context, &routine| {
        let code = machine_code::compile(&plan, routine, context);
        progress(done.fetch_add(1, Ordering::Relaxed) + 1, routines.len());
        code
    });
    let compiled = compiled.collect::<Vec<_>>().into_iter().collect::<Result<Vec<_>>>()?;

    let mut frames = Frames::new(&plan);
    let text = Text::new(&plan, &compiled, &mut frames);
    let description = runtime_tables::write(&plan, &text, frames.write(&mut image), &mut image);
    object_file::write(&plan, module, &text, image, description)
}
