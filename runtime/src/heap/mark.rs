//! Marking. An object is marked when it is first seen, and becomes old when it is scanned.
//!
//! `SHARED` says that other threads are marking too, so that the bitmaps need atomic updates.

use super::space::{Coverer, Space};
use crate::arch;
use crate::object::{Object, SLOT_BYTES, compress, expand};
use crate::program::program;
use crate::system::list::List;
use captive_abi::object::Shape;
use captive_abi::object::status::UNLOGGED;
use core::ops::Range;
use core::sync::atomic::Ordering::Relaxed;

/// A longer array is scanned in slices, which keeps the stack short and lets markers share it.
const SLICE_LENGTH: u32 = 64;

/// An object this close to the last one scanned is scanned at once.
const NEAR_BYTES: usize = 256;
const CLUSTER_BYTES: usize = 768;
/// How many far objects are fetched at once.
const PREFETCHES: usize = 16;

/// A marked object that is yet to be scanned, from this element on.
#[derive(Clone, Copy)]
pub struct Task {
    reference: u32,
    first_element: u32,
}

/// Tasks that wait, in order, for their objects to reach the cache.
struct Prefetcher {
    waiting: [Task; PREFETCHES],
    entered: usize,
    left: usize,
    /// Where the lines of a cluster of objects were last fetched from.
    cluster: usize,
}

impl Prefetcher {
    fn new() -> Self {
        Self { waiting: [Task { reference: 0, first_element: 0 }; PREFETCHES], entered: 0, left: 0, cluster: 0 }
    }

    #[inline(always)]
    fn take_oldest(&mut self) -> Option<Task> {
        (self.left < self.entered).then(|| {
            self.left += 1;
            self.waiting[(self.left - 1) % PREFETCHES]
        })
    }

    /// Objects made together are often too few for the processor to notice that they are read in a row.
    #[inline(always)]
    fn read_ahead(&mut self, address: usize, previous: usize) {
        if address.abs_diff(self.cluster) > CLUSTER_BYTES / 2 {
            self.cluster = address;
            let start = if address < previous { address - CLUSTER_BYTES } else { address };
            (0..CLUSTER_BYTES).step_by(arch::CACHE_LINE_BYTES).for_each(|offset| arch::prefetch(start + offset));
        }
    }

    /// The task to do after the object at `previous`.
    #[inline(always)]
    fn next(&mut self, space: &Space, tasks: &mut List<Task>, previous: usize) -> Option<Task> {
        while let Some(task) = tasks.pop() {
            if expand(task.reference).wrapping_sub(previous - NEAR_BYTES) <= 2 * NEAR_BYTES {
                self.read_ahead(expand(task.reference), previous);
                return Some(task);
            }
            arch::prefetch(expand(task.reference));
            space.prefetch_marks(expand(task.reference));
            self.waiting[self.entered % PREFETCHES] = task;
            self.entered += 1;
            if self.entered - self.left == PREFETCHES {
                break;
            }
        }
        self.take_oldest()
    }
}

/// Turns the tasks from `first` on around if that puts a nearer one on top. A structure is then read in the
/// order of its addresses, whether parents or children were allocated first.
#[inline(always)]
fn put_nearest_on_top(tasks: &mut [Task], first: usize, parent: u32) {
    if let [bottom, .., top] = &tasks[first..]
        && bottom.reference.abs_diff(parent) < top.reference.abs_diff(parent)
    {
        tasks[first..].reverse();
    }
}

/// What marking has found, besides the marks.
#[derive(Default)]
pub struct Findings {
    /// The `Reference` objects whose referents were unmarked when they were scanned.
    pub references: List<Object>,
    pub marked_bytes: usize,
    pub marked_objects: usize,
}

impl Findings {
    /// Moves everything from `other` to here.
    pub fn absorb(&mut self, other: &mut Findings) {
        self.references.extend(&other.references);
        other.references.clear();
        self.marked_bytes += core::mem::take(&mut other.marked_bytes);
        self.marked_objects += core::mem::take(&mut other.marked_objects);
    }
}

pub struct Marker {
    pub space: Space,
    pub tasks: List<Task>,
    pub findings: Findings,
    pub clears_soft_references: bool,
}

#[inline(always)]
fn visit<const SHARED: bool>(space: &Space, tasks: &mut List<Task>, reference: u32) {
    if let Some(object) = space.object(reference)
        && space.mark::<SHARED>(object)
    {
        tasks.push(Task { reference, first_element: 0 });
    }
}

/// Last first, so that the stack gives the elements back in order.
#[inline(always)]
fn visit_elements<const SHARED: bool>(space: &Space, tasks: &mut List<Task>, array: Object, offsets: Range<usize>) {
    for offset in offsets.step_by(SLOT_BYTES).rev() {
        visit::<SHARED>(space, tasks, array.word(offset).load(Relaxed));
    }
}

impl Marker {
    pub fn new(space: Space) -> Self {
        Self { space, tasks: List::new(), findings: Findings::default(), clears_soft_references: false }
    }

    pub fn visit_root(&mut self, reference: u32) {
        visit::<false>(&self.space, &mut self.tasks, reference);
    }

    pub fn visit_root_elements(&mut self, array: Object, offsets: Range<usize>) {
        visit_elements::<false>(&self.space, &mut self.tasks, array, offsets);
    }

    /// Visits all that an old object, or one outside the heap, refers to.
    pub fn scan_root(&mut self, object: Object) {
        match object.type_info().shape {
            Shape::PrimitiveArray => {}
            Shape::ReferenceArray => self.visit_root_elements(object, object.elements()),
            shape => {
                object.for_each_field(|reference| self.visit_root(reference));
                if shape != Shape::Instance
                    && let Some(referent) = self.strong_referent(object)
                {
                    self.visit_root(referent);
                }
            }
        }
    }

    /// The referent of a `Reference`, if it keeps that alive. Otherwise the object is noted for clearing.
    #[cold]
    fn strong_referent(&mut self, object: Object) -> Option<u32> {
        let referent = object.word(program().referent_offset as usize).load(Relaxed);
        if object.type_info().shape == Shape::SoftReference && !self.clears_soft_references {
            return Some(referent);
        }
        if self.space.object(referent).is_some_and(|referent| !self.space.is_marked(referent)) {
            self.findings.references.push(object);
        }
        None
    }

    /// Does at most `budget` tasks. True if none is left.
    pub fn advance<const SHARED: bool>(&mut self, budget: usize) -> bool {
        // Locals stay in registers, whereas any store into an object might change a field of `self`.
        let (space, mut tasks) = (self.space, core::mem::take(&mut self.tasks));
        let mut coverer = Coverer::<SHARED>::new(&space);
        let (mut marked_bytes, mut remaining) = (0, budget);
        let (mut prefetcher, mut previous) = (Prefetcher::new(), space.start);
        while remaining > 0
            && let Some(task) = prefetcher.next(&space, &mut tasks, previous)
        {
            remaining -= 1;
            // SAFETY: tasks are made only for heap objects.
            let object = unsafe { Object::at(expand(task.reference)) };
            previous = object.address();
            let info = object.type_info();
            let bytes = if info.shape == Shape::Instance { info.size as usize } else { object.bytes() };
            if task.first_element == 0 {
                marked_bytes += bytes;
                coverer.cover(object.address(), bytes);
                if !object.has_status(UNLOGGED) {
                    object.change_status(0, UNLOGGED);
                }
            }
            match info.shape {
                Shape::PrimitiveArray => {}
                Shape::ReferenceArray => {
                    let end = object.length().min(task.first_element + SLICE_LENGTH);
                    if end < object.length() {
                        tasks.push(Task { reference: compress(object.address()), first_element: end });
                    }
                    let offsets = object.element_offset(task.first_element)..object.element_offset(end);
                    visit_elements::<SHARED>(&space, &mut tasks, object, offsets);
                }
                shape => {
                    let first = tasks.len();
                    object.for_each_field(|reference| visit::<SHARED>(&space, &mut tasks, reference));
                    put_nearest_on_top(&mut tasks, first, task.reference);
                    if shape != Shape::Instance
                        && let Some(referent) = self.strong_referent(object)
                    {
                        visit::<SHARED>(&space, &mut tasks, referent);
                    }
                }
            }
        }
        coverer.flush();
        while let Some(task) = prefetcher.take_oldest() {
            tasks.push(task);
        }
        self.findings.marked_bytes += marked_bytes;
        self.findings.marked_objects += budget - remaining;
        self.tasks = tasks;
        self.tasks.is_empty()
    }
}
