//! What Cranelift carries through to the machine code, so that each call and trap can be traced back to the IR.

use captive_abi::program::Trap;
use cranelift_codegen::ir::{SourceLoc, TrapCode};

use crate::ir::Location;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    Ordinary,
    /// The call that reports a null reference.
    NullCheck,
    /// A call during which nothing walks the stack by its sites.
    Unobserved,
}

const PURPOSES: [Purpose; 3] = [Purpose::Ordinary, Purpose::NullCheck, Purpose::Unobserved];

/// The content of a Cranelift source location.
#[derive(Clone, Copy, Debug)]
pub struct Mark {
    pub location: Location,
    pub purpose: Purpose,
}

impl Mark {
    pub fn encode(self) -> SourceLoc {
        SourceLoc::new(self.location.as_u32() * PURPOSES.len() as u32 + self.purpose as u32)
    }

    pub fn decode(source: SourceLoc) -> Option<Mark> {
        let (location, purpose) = (source.bits() / PURPOSES.len() as u32, source.bits() as usize % PURPOSES.len());
        (!source.is_default()).then(|| Mark { location: Location::from_u32(location), purpose: PURPOSES[purpose] })
    }
}

/// The meaning of the trap codes of one function.
///
/// Cranelift merges a load into the instruction that uses it, and keeps the load's trap code but not its source
/// location. So each access that doubles as a null check gets a code of its own, while they last.
#[derive(Default)]
pub struct Traps {
    accesses: Vec<Location>,
}

const TRAPS: [Trap; 3] = [Trap::NullPointer, Trap::DivideByZero, Trap::StackOverflow];
pub const UNREACHABLE: TrapCode = TrapCode::unwrap_user(4);
const FIRST_ACCESS_CODE: usize = 5;

pub fn trap_code(trap: Trap) -> TrapCode {
    TrapCode::unwrap_user(trap as u8)
}

impl Traps {
    fn next_code(&self) -> Option<TrapCode> {
        TrapCode::user((FIRST_ACCESS_CODE + self.accesses.len()).try_into().ok()?)
    }

    pub fn has_access_code(&self) -> bool {
        self.next_code().is_some()
    }

    pub fn access_code(&mut self, location: Location) -> TrapCode {
        let code = self.next_code().expect("a null check is only deferred while codes last");
        self.accesses.push(location);
        code
    }

    /// `None` for a trap that a correct program cannot reach.
    pub fn meaning(&self, code: TrapCode, marked: Location) -> Option<(Trap, Location)> {
        if let Some(trap) = TRAPS.into_iter().find(|&trap| trap_code(trap) == code) {
            return Some((trap, marked));
        }
        let index = usize::from(code.as_raw().get()).checked_sub(FIRST_ACCESS_CODE)?;
        Some((Trap::NullPointer, *self.accesses.get(index)?))
    }
}
