//! Conservative roots: finds the objects that the words of stacks and registers may refer to.
//!
//! Invariant: only an old object or one in a recorded run is found. Freed memory is neither, so a stale
//! pointer never brings back an object whose fields dangle.

use super::mutator::Run;
use super::space::Space;
use crate::object::{Object, compress, expand};
use crate::system::list::List;
use captive_abi::memory::SMALL_OBJECT_BYTES;
use core::ops::Range;

#[derive(Default)]
pub struct StackRoots {
    /// The granules that were pointed into, compressed.
    candidates: List<u32>,
    pub objects: List<Object>,
}

impl StackRoots {
    pub fn clear(&mut self) {
        self.candidates.clear();
        self.objects.clear();
    }

    /// Takes each word as an address and as two compressed references.
    pub fn scan(&mut self, used: &Range<usize>, words: &[usize]) {
        for &word in words {
            for address in [word, expand(word as u32), expand((word >> u32::BITS) as u32)] {
                if address.wrapping_sub(used.start) < used.end - used.start {
                    self.candidates.push(compress(address));
                }
            }
        }
    }

    /// Fills `objects`, each once. Large old objects are left out unless the collection is full.
    pub fn resolve(&mut self, space: &Space, runs: &[Run], full: bool) {
        self.candidates.sort_unstable();
        let reach = if full { usize::MAX } else { SMALL_OBJECT_BYTES as usize };
        let mut found_end = 0;
        for address in self.candidates.iter().map(|&candidate| expand(candidate)) {
            if address >= found_end
                && space.is_covered(address)
                && let Some(object) = space.covering_object(address, reach)
            {
                found_end = object.address() + object.bytes();
                self.objects.push(object);
            }
        }
        for run in runs {
            self.resolve_young(run.range());
        }
    }

    fn resolve_young(&mut self, run: Range<usize>) {
        let first = self.candidates.partition_point(|&candidate| expand(candidate) < run.start);
        let addresses = self.candidates[first..].iter().map(|&candidate| expand(candidate));
        let mut next = run.start;
        for address in addresses.take_while(|&address| address < run.end) {
            while next <= address {
                // SAFETY: a run holds whole objects, back to back.
                let object = unsafe { Object::at(next) };
                next += object.bytes();
                if next > address {
                    self.objects.push(object);
                }
            }
        }
    }
}
