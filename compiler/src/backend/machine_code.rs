//! Runs Cranelift on one function, and keeps what the object file and the runtime's tables need.

use anyhow::{Result, anyhow};
use captive_abi::program::Trap;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::{CodegenResult, Context, FinalizedMachExceptionHandler};
use cranelift_module::{FuncId, ModuleReloc, ModuleRelocTarget};

use super::lower::{self, Mark, Purpose};
use super::symbols::Routine;
use super::{Plan, edge_blocks, loop_copies, wide};
use crate::ir::Location;

pub struct MachineCode {
    pub routine: Routine,
    pub symbol: FuncId,
    pub bytes: Vec<u8>,
    pub alignment: u32,
    pub relocations: Vec<ModuleReloc>,
    pub frame_bytes: u32,
    /// In order of offset.
    pub sites: Vec<CodeSite>,
    /// Where the code from each offset on comes from; empty without `-g`.
    pub locations: Vec<(u32, Location)>,
}

/// A `captive_abi::packed::Site`, relative to its function.
pub struct CodeSite {
    pub offset: u32,
    pub handler: Option<u32>,
    pub location: Location,
    pub trap: Option<Trap>,
    pub null_message: Option<String>,
}

/// The optimizer runs apart from the rest, since it would remove the copies. Unlikely code is not worth its time.
fn run_cranelift(plan: &Plan, routine: Routine, context: &mut Context) -> CodegenResult<()> {
    if let Some(optimizer) = plan.optimizer.as_ref().filter(|_| routine.is_likely(plan.program)) {
        context.optimize(&**optimizer, &mut ControlPlane::default())?;
        loop_copies::insert(context, plan.options.target.has_few_registers());
        edge_blocks::insert(context);
        if plan.options.verify {
            context.flowgraph();
        }
    }
    context.compile(&*plan.isa, &mut ControlPlane::default()).map(drop).map_err(|error| error.inner)
}

pub fn compile(plan: &Plan, routine: Routine, context: &mut Context) -> Result<MachineCode> {
    context.clear();
    let (traps, wide_loops) = lower::lower(plan, routine, &mut context.func);
    run_cranelift(plan, routine, context).map_err(|error| {
        anyhow!("internal error: Cranelift cannot compile {}: {error:?}", routine.name(&plan.program.world))
    })?;
    let buffer = &context.compiled_code().expect("it has just been compiled").buffer;
    let ranges = buffer.get_srclocs_sorted();
    let mark_at = |offset: u32| {
        let range = ranges.get(ranges.partition_point(|range| range.end <= offset));
        range.filter(|range| range.start <= offset).and_then(|range| Mark::decode(range.loc))
    };
    let null_message = |location: Location| {
        let Routine::Method(method) = routine else { return None };
        let position = plan.program.functions[&method].locations[location];
        crate::frontend::null_message(&plan.program.world, position.method, position.offset)
            .map(|halves| halves.concat())
    };

    let mut sites = Vec::new();
    for call in buffer.call_sites() {
        let Some(Mark { location, purpose }) = mark_at(call.ret_addr - 1) else { continue };
        let handler = call.exception_handlers.iter().find_map(|handler| match *handler {
            FinalizedMachExceptionHandler::Default(offset) => Some(offset),
            _ => None,
        });
        if purpose != Purpose::Unobserved {
            let null_message = if purpose == Purpose::NullCheck { null_message(location) } else { None };
            sites.push(CodeSite { offset: call.ret_addr, handler, location, trap: None, null_message });
        }
    }
    for record in buffer.traps() {
        let marked = mark_at(record.offset).map_or(Location::ENTRY, |mark| mark.location);
        let Some((trap, location)) = traps.meaning(record.code, marked) else { continue };
        let null_message = if trap == Trap::NullPointer { null_message(location) } else { None };
        sites.push(CodeSite { offset: record.offset + 1, handler: None, location, trap: Some(trap), null_message });
    }
    sites.sort_by_key(|site| site.offset);

    let mut locations = Vec::new();
    if plan.options.debug_info {
        let marked = ranges.iter().filter_map(|range| Some((range.start, Mark::decode(range.loc)?.location)));
        locations.extend([(0, Location::ENTRY)].into_iter().chain(marked.filter(|&(start, _)| start > 0)));
    }

    let symbol = plan.symbols.routine(routine);
    let mut bytes = buffer.data().to_vec();
    let mut relocations: Vec<ModuleReloc> =
        buffer.relocs().iter().map(|it| ModuleReloc::from_mach_reloc(it, &context.func, symbol)).collect();
    relocations.retain(|call| {
        let ModuleRelocTarget::User { namespace: wide::NAMESPACE, index } = call.name else { return true };
        append_callee(&mut bytes, call, &wide_loops[index as usize]);
        false
    });
    Ok(MachineCode {
        routine,
        symbol,
        bytes,
        alignment: buffer.alignment,
        relocations,
        frame_bytes: buffer.frame_layout().map_or(0, |frame| frame.frame_to_fp_offset),
        sites,
        locations,
    })
}

/// Puts code after a function of x86-64, and points its call there.
fn append_callee(bytes: &mut Vec<u8>, call: &ModuleReloc, code: &[u8]) {
    let distance = (bytes.len() as i64 + call.addend - i64::from(call.offset)) as i32;
    bytes[call.offset as usize..][..size_of::<i32>()].copy_from_slice(&distance.to_le_bytes());
    bytes.extend(code);
}
