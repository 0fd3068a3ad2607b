//! The code that goes into the executable: each function, unless an earlier one is the same.
//!
//! Two functions are the same if their bytes, their callees and their sites are, and so their stack traces. Nothing
//! compares the addresses of code, so either can stand for the other.

use captive_abi::packed::Site;
use cranelift_module::{FuncId, ModuleRelocTarget};
use rustc_hash::FxHashMap;

use super::Plan;
use super::frames::Frames;
use super::machine_code::MachineCode;
use crate::probe::fired;

pub struct Body<'a> {
    pub code: &'a MachineCode,
    /// Their addresses are offsets in the code.
    pub sites: Vec<Site>,
}

pub struct Text<'a> {
    /// In order of address.
    pub bodies: Vec<Body<'a>>,
    /// The functions that are left out, each with the one that stands for it.
    pub duplicates: FxHashMap<FuncId, FuncId>,
}

impl<'a> Text<'a> {
    pub fn new(plan: &Plan, compiled: &'a [MachineCode], frames: &mut Frames<'a>) -> Text<'a> {
        let mut text = Text { bodies: Vec::new(), duplicates: FxHashMap::default() };
        let mut earlier: FxHashMap<_, FuncId> = FxHashMap::default();
        for code in compiled {
            let sites = code.sites.iter().zip(frames.of_sites(code));
            let sites: Vec<Site> = sites
                .map(|(it, frame)| Site { address: it.offset, handler: it.handler, frame, trap: it.trap })
                .collect();
            // A debugger stops in one method, and must not stop in its twin.
            let callees: Option<Vec<_>> = (code.relocations.iter())
                .map(|it| Some((it.offset, it.addend, text.stand_in(function_named(&it.name)?))))
                .collect();
            if let Some(callees) = callees.filter(|_| !plan.options.debug_info) {
                let key = (&code.bytes, code.frame_bytes, callees, sites.clone());
                let first = *earlier.entry(key).or_insert(code.symbol);
                if first != code.symbol {
                    fired!("code shared");
                    text.duplicates.insert(code.symbol, first);
                    continue;
                }
            }
            text.bodies.push(Body { code, sites });
        }
        text
    }

    /// The function whose code runs for this one.
    pub fn stand_in(&self, function: FuncId) -> FuncId {
        self.duplicates.get(&function).copied().unwrap_or(function)
    }

    pub fn target(&self, named: &ModuleRelocTarget) -> ModuleRelocTarget {
        function_named(named).map_or_else(|| named.clone(), |function| self.stand_in(function).into())
    }
}

/// `None` for what Cranelift calls of its own accord.
fn function_named(target: &ModuleRelocTarget) -> Option<FuncId> {
    if let ModuleRelocTarget::User { namespace: 0, index } = *target { Some(FuncId::from_u32(index)) } else { None }
}
