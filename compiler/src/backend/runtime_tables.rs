//! The tables of `captive_abi::program`, through which the runtime unwinds and names frames.

use captive_abi::program::{self, Frame, Function, MethodName, NO_FRAME, Site, TRAP_BITS, Table, flags};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Plan;
use super::image::{CodeAddress, Image, element, put_fields};
use super::machine_code::{CodeSite, MachineCode};
use super::symbols::Routine;
use crate::ir::{self, Helper, Location};
use crate::world::MethodId;

/// Gives the address of the `Program`.
pub fn write(plan: &Plan, compiled: &[MachineCode], image: &mut Image) -> u32 {
    let address = image.reserve_table::<program::Program>(1).address;
    let functions = image.reserve_table::<Function>(compiled.len());
    let sites = image.reserve_table::<Site>(compiled.iter().map(|code| code.sites.len()).sum());
    let mut frames = Frames { plan, rows: IndexSet::default(), names: FxHashMap::default() };
    let mut site_addresses = (0..).map(|index| element::<Site>(sites, index));
    for (index, code) in compiled.iter().enumerate() {
        let at = |offset| CodeAddress { function: code.symbol, offset };
        put_fields!(
            image,
            element::<Function>(functions, index),
            Function { start: at(0), end: at(code.bytes.len() as u32), frame_bytes: code.frame_bytes }
        );
        let mut callers = FxHashMap::default();
        for (site, address) in code.sites.iter().zip(&mut site_addresses) {
            let frame = frames.of_site(code.routine, site, &mut callers, image);
            let frame_and_trap = frame << TRAP_BITS | site.trap.map_or(0, |trap| trap as u32);
            put_fields!(
                image,
                address,
                Site { address: at(site.offset), handler: site.handler.map(at), frame_and_trap: frame_and_trap }
            );
        }
    }

    let world = &plan.program.world;
    let helper = |helper| plan.program.helpers.get(&helper).map(|&it| CodeAddress::from(plan.symbols.method(it)));
    put_fields!(
        image,
        address,
        program::Program {
            boot: helper(Helper::Boot),
            run_thread: helper(Helper::RunThread),
            run_worker: helper(Helper::RunWorker),
            throw_for_trap: helper(Helper::ThrowForTrap),
            image_end: plan.layout.end,
            static_references: plan.layout.static_references,
            functions: functions,
            sites: sites,
            frames: frames.write(image),
            counters: plan.counters.table,
            referent_offset: world[world.known.referent].offset,
            discovered_offset: world[world.known.discovered].offset,
            flags: plan.options.instrument.then_some(flags::INSTRUMENTED),
        }
    );
    address
}

/// The fields of a `Frame`, hashable.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Row {
    method: u32,
    line: i32,
    caller: u32,
    null_message: [u32; 2],
}

const HIDDEN: Row = Row { method: 0, line: -1, caller: NO_FRAME, null_message: [0; 2] };

struct Frames<'a> {
    plan: &'a Plan<'a>,
    rows: IndexSet<Row, FxBuildHasher>,
    names: FxHashMap<MethodId, u32>,
}

/// The frames already made for the calls that were inlined into one function.
type Callers = FxHashMap<Location, u32>;

impl Frames<'_> {
    fn of_site(&mut self, routine: Routine, site: &CodeSite, callers: &mut Callers, image: &mut Image) -> u32 {
        let Routine::Method(method) = routine else { return self.intern(HIDDEN) };
        let mut row = self.row(&self.plan.program.functions[&method], site.location, callers, image);
        if let Some(halves) = &site.null_message {
            row.null_message = halves.each_ref().map(|half| if half.is_empty() { 0 } else { image.text(half) });
        }
        self.intern(row)
    }

    fn intern(&mut self, row: Row) -> u32 {
        self.rows.insert_full(row).0 as u32
    }

    fn row(&mut self, function: &ir::Function, location: Location, callers: &mut Callers, image: &mut Image) -> Row {
        let position = function.locations[location];
        let caller = position.caller.map_or(NO_FRAME, |call| {
            callers.get(&call).copied().unwrap_or_else(|| {
                let row = self.row(function, call, callers, image);
                let frame = self.intern(row);
                callers.insert(call, frame);
                frame
            })
        });
        let method = &self.plan.program.world[position.method];
        if method.hidden {
            return Row { caller, ..HIDDEN };
        }
        let name = *self.names.entry(position.method).or_insert_with(|| {
            let address = image.reserve_table::<MethodName>(1).address;
            let class = self.plan.layout.class_address(method.class);
            put_fields!(image, address, MethodName { class: class, name: image.text(&method.name) });
            address
        });
        Row { method: name, line: method.line(position.offset), caller, ..HIDDEN }
    }

    fn write(&self, image: &mut Image) -> Table {
        let table = image.reserve_table::<Frame>(self.rows.len());
        for (index, row) in self.rows.iter().enumerate() {
            put_fields!(
                image,
                element::<Frame>(table, index),
                Frame { method: row.method, line: row.line, caller: row.caller, null_message: row.null_message }
            );
        }
        table
    }
}
