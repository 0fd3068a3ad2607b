//! Threads that help to mark. They are started only once a collection has had much to mark.
//!
//! A marker that sees another one idle moves the older half of its tasks to a pool. Marking is over when
//! the pool is empty and nobody is busy, so a helper that gets no processor delays nothing.

use super::mark::{Findings, Marker, Task};
use super::space::Space;
use crate::system::limits;
use crate::system::list::List;
use crate::system::sync::{self, Lock};
use core::ffi::c_void;
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use core::sync::atomic::{AtomicU32, AtomicUsize};

const MOST_MARKERS: usize = 8;
/// A collection of fewer objects than this is over before a helper is awake.
pub const WORTHWHILE_OBJECTS: usize = 20_000;
/// How many tasks a marker does between looks at the others.
const BATCH: usize = 1024;
/// How long an idle marker expects more tasks before it sleeps.
const SPINS: u32 = 2000;

#[derive(Default)]
struct Pool {
    tasks: List<Task>,
    findings: Findings,
    clears_soft_references: bool,
}

pub struct Helpers {
    space: Space,
    pool: Lock<Pool>,
    /// The collecting thread and the helpers.
    markers: AtomicUsize,
    /// The markers that hold tasks, and the tasks in the pool. Changed under the pool's lock.
    busy: AtomicUsize,
    pooled: AtomicUsize,
    /// Changes whenever an idle marker has reason to look again.
    news: AtomicU32,
}

impl Helpers {
    pub fn new(space: Space) -> Self {
        let pool = Lock::new(Pool::default());
        Self { space, pool, markers: 0.into(), busy: 0.into(), pooled: 0.into(), news: 0.into() }
    }

    /// Starts one helper for each further processor, the first time. No thread may be stopped: it takes C's locks.
    pub fn start(&'static self) {
        if self.markers.load(Relaxed) == 0 {
            self.start_markers(limits::processor_count().min(MOST_MARKERS));
        }
    }

    pub fn start_markers(&'static self, markers: usize) {
        // SAFETY: the argument is what `help` expects, and lives for ever.
        let start = || unsafe { libc::pthread_create(&mut 0, core::ptr::null(), help, core::ptr::from_ref(self) as _) };
        self.markers.store(1 + (1..markers).filter(|_| start() == 0).count(), Relaxed);
    }

    /// Marks everything that the marker's tasks can reach.
    pub fn finish(&self, marker: &mut Marker) {
        let alone = if self.markers.load(Relaxed) > 1 { WORTHWHILE_OBJECTS / 4 } else { usize::MAX };
        if marker.advance::<false>(alone) {
            return;
        }
        // A linked list gives nothing to share, and is marked faster without atomic instructions.
        while marker.tasks.len() < 3 {
            if marker.advance::<false>(BATCH) {
                return;
            }
        }
        let mut pool = self.pool.lock();
        pool.clears_soft_references = marker.clears_soft_references;
        self.busy.store(1, Relaxed);
        drop(pool);
        loop {
            self.work(marker);
            if !self.await_tasks(marker, true) {
                return marker.findings.absorb(&mut self.pool.lock().findings);
            }
        }
    }

    /// Does the tasks of a busy marker, and leaves it idle.
    fn work(&self, marker: &mut Marker) {
        loop {
            let is_awaited = self.pooled.load(Relaxed) == 0 && self.busy.load(Relaxed) < self.markers.load(Relaxed);
            if is_awaited && marker.tasks.len() > 2 {
                let mut pool = self.pool.lock();
                let half = marker.tasks.len() / 2;
                marker.tasks.move_first_to(half, &mut pool.tasks);
                self.pooled.store(pool.tasks.len(), Relaxed);
                drop(pool);
                self.announce();
            }
            if marker.advance::<true>(BATCH) {
                break;
            }
        }
        let mut pool = self.pool.lock();
        pool.findings.absorb(&mut marker.findings);
        if self.busy.fetch_sub(1, Relaxed) == 1 {
            self.announce();
        }
    }

    fn announce(&self) {
        self.news.fetch_add(1, Release);
        sync::wake_all(&self.news);
    }

    /// Makes an idle marker busy. With `until_done` it gives up, returning false, when marking is over.
    fn await_tasks(&self, marker: &mut Marker, until_done: bool) -> bool {
        loop {
            let news = self.news.load(Acquire);
            let mut pool = self.pool.lock();
            let busy = self.busy.load(Relaxed);
            if !pool.tasks.is_empty() {
                let share = pool.tasks.len().div_ceil(self.markers.load(Relaxed).saturating_sub(busy).max(1));
                pool.tasks.move_first_to(share, &mut marker.tasks);
                self.pooled.store(pool.tasks.len(), Relaxed);
                self.busy.store(busy + 1, Relaxed);
                marker.clears_soft_references = pool.clears_soft_references;
                return true;
            }
            drop(pool);
            if busy == 0 && until_done {
                return false;
            }
            for _ in (0..SPINS).take_while(|_| busy > 0 && self.news.load(Relaxed) == news) {
                core::hint::spin_loop();
            }
            sync::wait_while(&self.news, news);
        }
    }
}

extern "C" fn help(helpers: *mut c_void) -> *mut c_void {
    // SAFETY: `start_markers` passes a reference that lives for ever.
    let helpers: &Helpers = unsafe { &*helpers.cast() };
    let mut marker = Marker::new(helpers.space);
    while helpers.await_tasks(&mut marker, false) {
        helpers.work(&mut marker);
    }
    core::ptr::null_mut()
}
