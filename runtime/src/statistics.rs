//! The JSON file that `CAPTIVE_STATS` names.

use crate::program::{self, program};
use crate::system::output::{Output, Text, last_error, report};
use captive_abi::program::{Counted, flags};
use core::ffi::CStr;
use core::fmt;

#[derive(Clone, Copy, Default)]
pub struct Statistics {
    pub collections: u64,
    pub full_collections: u64,
    pub pause_nanos: u64,
    pub longest_pause_nanos: u64,
    pub peak_heap_bytes: usize,
}

/// Nanoseconds shown as milliseconds, without the code for formatting floats.
pub struct Milliseconds(pub u64);

impl fmt::Display for Milliseconds {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{}.{:03}", self.0 / 1_000_000, self.0 / 1000 % 1000)
    }
}

fn name(counted: Counted) -> &'static str {
    match counted {
        Counted::Heap => "heap",
        Counted::Stack => "stack",
        Counted::Region => "region",
        Counted::Lock => "lock",
    }
}

pub fn write(path: &CStr, statistics: &Statistics) {
    // SAFETY: the path is zero-terminated.
    let descriptor = unsafe { libc::open(path.as_ptr(), libc::O_WRONLY | libc::O_CREAT | libc::O_TRUNC, 0o666) };
    if descriptor < 0 {
        return report(format_args!(
            "cannot write `{}`, which CAPTIVE_STATS names: {}",
            Text::from(path),
            last_error()
        ));
    }
    let mut output = Output::new(descriptor);
    write!(
        output,
        r#"{{"version": 1, "gc_count": {}, "full_gc_count": {}, "gc_ms": {}, "max_pause_ms": {}"#,
        statistics.collections,
        statistics.full_collections,
        Milliseconds(statistics.pause_nanos),
        Milliseconds(statistics.longest_pause_nanos),
    );
    write!(output, r#", "peak_heap_bytes": {}"#, statistics.peak_heap_bytes);
    if program().run_worker != 0 {
        let (jobs, stolen) = crate::parallel::totals();
        write!(output, r#", "parallel_jobs": {jobs}, "stolen_tasks": {stolen}"#);
    }
    if program().flags & flags::INSTRUMENTED != 0 {
        write_totals(&mut output);
        write_sites(&mut output);
    }
    writeln!(output, "}}");
}

fn write_totals(output: &mut Output) {
    let total = |counted: Counted| {
        let counters = program::counters().iter().filter(|counter| counter.counted == counted);
        counters.fold((0, 0), |(events, bytes), it| (events + it.events as i64, bytes + it.bytes as i64))
    };
    for counted in [Counted::Heap, Counted::Stack, Counted::Region] {
        let (objects, bytes) = total(counted);
        write!(output, r#", "{0}_objects": {objects}, "{0}_bytes": {bytes}"#, name(counted));
    }
    write!(output, r#", "lock_operations": {}"#, total(Counted::Lock).0);
}

fn write_sites(output: &mut Output) {
    write!(output, r#", "sites": ["#);
    let mut separator = "\n";
    // When merged objects are allocated after all, one of their sites takes back the counts of the others.
    for counter in program::counters().iter().filter(|counter| counter.events as i64 > 0) {
        write!(
            output,
            r#"{separator}{{"kind": "{}", "count": {}, "bytes": {}, "site": {}}}"#,
            name(counter.counted),
            counter.events,
            counter.bytes,
            Text::from(program::counter_description(counter)),
        );
        separator = ",\n";
    }
    write!(output, "]");
}
