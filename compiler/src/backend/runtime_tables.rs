//! The tables of `captive_abi::program`, through which the runtime unwinds and names frames.

use captive_abi::packed::write_sites;
use captive_abi::program::{self, Stretch, Table, flags};

use super::Plan;
use super::frames::FrameTables;
use super::image::{CodeAddress, Image, element, put_fields};
use super::text::Text;
use crate::ir::Helper;
use crate::probe::limit;

// The runtime reads the sites of a stretch one by one.
limit!(SITES_IN_A_STRETCH: usize = 12, down to 1);

/// Gives the address of the `Program`.
pub fn write(plan: &Plan, text: &Text, frames: FrameTables, image: &mut Image) -> u32 {
    let address = image.reserve_table::<program::Program>(1).address;
    let (stretches, sites) = write_stretches(text, image);
    let world = &plan.program.world;
    let helper = |helper| plan.program.helpers.get(&helper).map(|&it| CodeAddress::from(plan.symbols.method(it)));
    put_fields!(
        image,
        address,
        program::Program {
            boot: helper(Helper::Boot),
            run_thread: helper(Helper::RunThread),
            run_worker: helper(Helper::RunWorker),
            run_callback: helper(Helper::RunCallback),
            throw_for_trap: helper(Helper::ThrowForTrap),
            image_end: plan.layout.end,
            static_references: plan.layout.static_references,
            stretches: stretches,
            sites: sites,
            frames: frames.frames,
            methods: frames.methods,
            messages: frames.messages,
            texts: frames.texts,
            counters: plan.counters.table,
            referent_offset: world[world.known.referent].offset,
            discovered_offset: world[world.known.discovered].offset,
            flags: plan.options.instrument.then_some(flags::INSTRUMENTED),
        }
    );
    address
}

/// Gives the table of stretches, and that of their sites.
fn write_stretches(text: &Text, image: &mut Image) -> (Table, Table) {
    let (mut stretches, mut packed) = (Vec::new(), Vec::new());
    for body in &text.bodies {
        let (mut start, mut rest) = (0, &body.sites[..]);
        loop {
            // Sites at one address stay together.
            let last = rest.get(SITES_IN_A_STRETCH.get() - 1).map_or(u32::MAX, |site| site.address);
            let sites;
            (sites, rest) = rest.split_at(rest.partition_point(|site| site.address <= last));
            stretches.push((CodeAddress { function: body.code.symbol, offset: start }, packed.len() as u32));
            write_sites(&mut packed, start, body.code.frame_bytes, sites);
            let Some(next) = rest.first() else { break };
            SITES_IN_A_STRETCH.note_passed();
            start = next.address - 1;
        }
    }
    let last = text.bodies.last().map(|body| body.code);
    stretches.extend(last.map(|code| (CodeAddress { function: code.symbol, offset: code.bytes.len() as u32 }, 0)));
    let table = image.reserve_table::<Stretch>(stretches.len());
    for (index, (start, sites)) in stretches.into_iter().enumerate() {
        put_fields!(image, element::<Stretch>(table, index), Stretch { start: start, sites: sites });
    }
    (table, image.append(&packed))
}
