//! Counts of transformations and of paths past a limit. Each is registered where it is declared, so that one which
//! never fires is listed too.

use std::collections::BTreeMap;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

static COUNTING: AtomicBool = AtomicBool::new(false);

pub struct Counter {
    module: &'static str,
    name: &'static str,
    count: AtomicU64,
}

inventory::collect!(&'static Counter);

impl Counter {
    pub const fn new(module: &'static str, name: &'static str) -> Counter {
        Counter { module, name, count: AtomicU64::new(0) }
    }

    pub fn fire(&self) {
        if COUNTING.load(Relaxed) {
            self.count.fetch_add(1, Relaxed);
        }
    }

    pub(super) fn identity(&self) -> (&'static str, &'static str) {
        (self.module, self.name)
    }
}

/// Counts that this path was taken.
macro_rules! fired {
    ($name:literal) => {{
        static COUNTER: $crate::probe::Counter = $crate::probe::Counter::new(module_path!(), $name);
        inventory::submit!(&COUNTER);
        COUNTER.fire()
    }};
}
pub(crate) use fired;

pub fn start_counting() {
    COUNTING.store(true, Relaxed);
}

/// By names such as `opt::escape::place: frame`.
pub fn path_counts() -> BTreeMap<String, u64> {
    let mut counts = BTreeMap::new();
    for counter in inventory::iter::<&Counter> {
        let module = counter.module.split_once("::").map_or(counter.module, |(_crate, module)| module);
        *counts.entry(format!("{module}: {}", counter.name)).or_default() += counter.count.load(Relaxed);
    }
    counts
}
