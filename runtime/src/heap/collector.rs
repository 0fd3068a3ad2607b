//! The state that all threads share, and one collection from start to end. It knows nothing of threads:
//! its caller stops them and hands in their logs and stacks.

use super::blocks::{BLOCK_BYTES, Blocks};
use super::helpers::{Helpers, WORTHWHILE_OBJECTS};
use super::mark::Marker;
use super::mutator::{HOLE_FILLER_BYTES, Log, Mutator};
use super::policy::{PREFERRED_HOLE_BYTES, Policy};
use super::references;
use super::roots::StackRoots;
use super::space::Space;
use crate::object::{Object, compress};
use crate::system::list::List;
use captive_abi::memory::SMALL_OBJECT_BYTES;
use captive_abi::object::status::UNLOGGED;
use core::sync::atomic::Ordering::Relaxed;

/// Sweeping a hole costs about what reading this many bytes of roots does, and is as rare in a larger young space.
const ROOT_BYTES_PER_HOLE: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extent {
    Young,
    Full,
    /// Full, and soft references are cleared: the last step before `OutOfMemoryError`.
    Exhaustive,
}

pub struct Collector {
    space: Space,
    pub blocks: Blocks,
    pub policy: Policy,
    marker: Marker,
    stack_roots: StackRoots,
    /// What the threads have handed in, and the objects that stay remembered.
    log: Log,
    /// Objects outside the heap that have been stored into.
    pub permanent_roots: List<Object>,
    /// An address in each run that a stopped thread keeps.
    kept_runs: List<usize>,
    smallest_hole: usize,
    /// The bytes read for roots in this collection, and their like for sweeping.
    root_bytes: usize,
    pub old_bytes: usize,
    /// The size of the largest object that only stacks and registers referred to.
    doubtful_bytes: usize,
    reserve_is_open: bool,
    pub wants_helpers: bool,
}

impl Collector {
    pub fn new(space: Space, max_bytes: usize, stress_bytes: Option<usize>) -> Self {
        let policy = Policy::new(max_bytes, stress_bytes);
        Self {
            space,
            blocks: Blocks::new(space, policy.ordinary_max_bytes()),
            policy,
            marker: Marker::new(space),
            stack_roots: StackRoots::default(),
            log: Log::default(),
            permanent_roots: List::new(),
            kept_runs: List::new(),
            smallest_hole: PREFERRED_HOLE_BYTES,
            root_bytes: 0,
            old_bytes: 0,
            doubtful_bytes: 0,
            reserve_is_open: false,
            wants_helpers: false,
        }
    }

    /// The bytes allocated since the last collection, as far as they have been counted.
    pub fn young_bytes(&self) -> usize {
        self.log.uncounted_bytes
    }

    pub fn count_allocation(&mut self, mutator: &mut Mutator) {
        mutator.close_runs();
        self.log.uncounted_bytes += core::mem::take(&mut mutator.log.uncounted_bytes);
    }

    /// What to collect before each attempt to refill a mutator, from the least work to the most.
    pub fn extents_to_try(
        &mut self,
        mutator: &mut Mutator,
        collections: u64,
    ) -> impl Iterator<Item = Option<Extent>> + use<> {
        self.count_allocation(mutator);
        let nothing = (self.young_bytes() < self.policy.young_bytes()).then_some(None);
        let young = (!self.policy.wants_full(self.old_bytes, self.blocks.holes_swept, collections))
            .then_some(Some(Extent::Young));
        nothing.into_iter().chain(young).chain([Some(Extent::Full), Some(Extent::Exhaustive)])
    }

    /// Lends the thread memory in which an object of `bytes` fits. False if the heap is at its limit.
    pub fn refill(&mut self, mutator: &mut Mutator, bytes: usize) -> bool {
        let (lane, log) = mutator.lane_for(bytes);
        if let Some(block) = self.blocks.lend_recyclable(bytes.max(self.smallest_hole)) {
            lane.use_holes(block, self.smallest_hole.min(HOLE_FILLER_BYTES), log);
        } else if bytes > HOLE_FILLER_BYTES
            && let Some(missing) = (lane.cursor + bytes).checked_sub(lane.hole_end)
            && let Some(span) = self.blocks.lend_free_at(lane.hole_end, missing)
        {
            lane.append_span(span);
        } else if let Some(span) = self.blocks.lend_free(bytes) {
            lane.use_span(span, log);
        } else if let Some(block) = self.blocks.lend_recyclable(bytes) {
            lane.use_holes(block, 0, log);
        } else {
            return false;
        }
        true
    }

    /// The last resort, after an exhaustive collection: takes the heap past its limit if a collector that moves
    /// objects and knows its roots exactly might have found room. Otherwise it opens the reserve and gives false.
    pub fn stretch(&mut self, mutator: &mut Mutator, bytes: usize) -> bool {
        let significant_bytes = self.policy.significant_bytes();
        // A loop that makes one large array after another leaves the previous one in a register.
        let live_bytes = self.old_bytes - if bytes >= significant_bytes { self.doubtful_bytes } else { 0 };
        let room = self.policy.ordinary_max_bytes().saturating_sub(live_bytes);
        if room >= bytes.max(significant_bytes) {
            self.blocks.release_holes();
            self.blocks.allow_bytes(self.blocks.taken_bytes() + (bytes + BLOCK_BYTES).max(room / 2));
            if self.refill(mutator, bytes) {
                return true;
            }
        }
        self.blocks.open_margin();
        if !core::mem::replace(&mut self.reserve_is_open, true) {
            self.blocks.allow_bytes(
                self.blocks.taken_bytes().max(self.policy.ordinary_max_bytes()) + self.policy.reserve_bytes(),
            );
        }
        false
    }

    /// Takes over a thread's young objects and remembered set. See [`Mutator::retire`] for `keep_run`.
    pub fn retire(&mut self, mutator: &mut Mutator, keep_run: bool) {
        if let Some(address) = mutator.retire(keep_run) {
            self.kept_runs.push(address);
        }
        self.log.absorb(&mut mutator.log);
    }

    pub fn scan_stack(&mut self, words: &[usize]) {
        self.root_bytes += size_of_val(words);
        self.stack_roots.scan(&(self.space.start..self.blocks.used_end()), words);
    }

    /// Every mutator must have been retired, and every stack scanned.
    pub fn collect(&mut self, extent: Extent, statics: &[u32], helpers: &Helpers) {
        let full = extent != Extent::Young;
        self.stack_roots.resolve(&self.space, &self.log.runs, full);
        if full {
            self.space.clear_marks(self.blocks.used_end());
        }
        self.marker.clears_soft_references = extent == Extent::Exhaustive;
        self.drain_remembered(full);
        self.visit_roots(statics);
        helpers.finish(&mut self.marker);
        self.mark_large_stack_objects(helpers);
        references::clear_dead(&self.space, &self.marker.findings.references);
        self.marker.findings.references.clear();
        self.keep_stack_objects_remembered();

        self.kept_runs.sort_unstable();
        let holes_before = self.blocks.holes_swept;
        self.blocks.sweep(full, &self.kept_runs, self.policy.stress_bytes.is_some());
        self.root_bytes += self.blocks.holes_swept.saturating_sub(holes_before) * ROOT_BYTES_PER_HOLE;
        self.kept_runs.clear();
        self.stack_roots.clear();
        self.log.runs.clear();
        self.log.uncounted_bytes = 0;
        self.resize(full);
    }

    /// A full collection only forgets what was remembered, since it may be dead.
    fn drain_remembered(&mut self, full: bool) {
        while let Some(slots) = self.log.slots.pop() {
            self.space.logged_slots(slots.array).store(0, Relaxed);
            if !full && slots.array.has_status(UNLOGGED) {
                self.root_bytes += slots.offsets().len();
                self.marker.visit_root_elements(slots.array, slots.offsets());
            }
        }
        while let Some(object) = self.log.remembered.pop() {
            if !self.space.contains(object.address()) {
                self.permanent_roots.push(object);
            } else if !full {
                object.change_status(0, UNLOGGED);
                self.root_bytes += object.bytes();
                self.marker.scan_root(object);
            }
        }
    }

    fn visit_roots(&mut self, statics: &[u32]) {
        for &object in self.permanent_roots.iter() {
            self.root_bytes += object.bytes();
            self.marker.scan_root(object);
        }
        self.root_bytes += size_of_val(statics);
        statics.iter().for_each(|&reference| self.marker.visit_root(reference));
        self.marker.visit_root(references::PENDING.load(Relaxed));
        for object in self.stack_roots.objects.iter().filter(|object| object.bytes() < self.policy.significant_bytes())
        {
            self.marker.visit_root(compress(object.address()));
        }
    }

    /// They come last, which shows whether anything else keeps them alive.
    fn mark_large_stack_objects(&mut self, helpers: &Helpers) {
        self.doubtful_bytes = 0;
        for &object in self.stack_roots.objects.iter().filter(|&&object| !self.space.is_marked(object)) {
            self.doubtful_bytes = self.doubtful_bytes.max(object.bytes());
            self.marker.visit_root(compress(object.address()));
        }
        helpers.finish(&mut self.marker);
    }

    /// Compiled code stores without a barrier into a small object that it has allocated or remembered.
    fn keep_stack_objects_remembered(&mut self) {
        for &object in self.stack_roots.objects.iter() {
            if object.holds_references() && object.bytes() <= SMALL_OBJECT_BYTES as usize {
                object.change_status(UNLOGGED, 0);
                self.log.remembered.push(object);
            }
        }
    }

    /// Brings the limit back towards the ordinary one as the heap empties.
    fn withdraw_stretch(&mut self) {
        let (ordinary, taken) = (self.policy.ordinary_max_bytes(), self.blocks.taken_bytes());
        if taken < ordinary / 8 * 7 {
            self.blocks.allow_bytes(ordinary);
            self.reserve_is_open = false;
        } else if !self.reserve_is_open {
            let needed = taken + ordinary.saturating_sub(self.old_bytes) / 2;
            self.blocks.allow_bytes(needed.min(self.blocks.allowed_bytes()).max(ordinary));
        }
    }

    fn resize(&mut self, full: bool) {
        let marked_bytes = core::mem::take(&mut self.marker.findings.marked_bytes);
        self.wants_helpers = core::mem::take(&mut self.marker.findings.marked_objects) > WORTHWHILE_OBJECTS;
        let root_bytes = core::mem::take(&mut self.root_bytes);
        if full {
            self.policy.after_full(marked_bytes, self.old_bytes);
            self.old_bytes = marked_bytes;
        } else {
            self.old_bytes += marked_bytes;
            self.policy.after_young(marked_bytes, root_bytes, self.old_bytes);
        }
        self.withdraw_stretch();
        let allowance = self.policy.idle_allowance(self.old_bytes);
        self.smallest_hole = self.blocks.smallest_useful_hole(PREFERRED_HOLE_BYTES, allowance);
        self.blocks.release(self.policy.expected_bytes(self.old_bytes));
    }
}
