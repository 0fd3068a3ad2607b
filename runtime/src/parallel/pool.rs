//! The threads that run tasks: starting them, waiting, and ending the tasks that are cancelled.

use super::board::{Board, MOST_LANES, Wait};
use super::policy::Policy;
use crate::arch::{self, Position};
use crate::start::{OPTIONS, captive_uptime_nanos};
use crate::system::monotonic_nanos;
use crate::system::sync::{self, Guard, Lock};
use crate::thread::{self, Thread};
use crate::{program, unwind};
use core::sync::atomic::Ordering::{Relaxed, SeqCst};
use core::sync::atomic::{AtomicU32, AtomicU64};

/// A program that ends sooner than this would notice the cost of starting threads.
const START_AFTER_NANOS: u64 = 4_000_000;
/// How long a thread expects news before it sleeps. Waking it takes about a quarter of that.
const SPIN_NANOS: u64 = 200_000;
/// How soon a cancelled task is interrupted again, if the signal found it outside compiled code.
const RETRY_NANOS: u64 = 200_000;
/// How often the reserve looks for neglected work.
const RESERVE_NANOS: u64 = 50_000_000;
const STRESSED_RESERVE_NANOS: u64 = 1_000_000;

pub struct Pool {
    pub board: Board,
    pub policy: Policy,
    pub threads: [Option<&'static Thread>; MOST_LANES],
    has_started: bool,
    /// Some job has had work that the threads may pass over.
    pub needs_reserve: bool,
}

pub static POOL: Lock<Pool> = Lock::new(Pool {
    board: Board::new(),
    policy: Policy::new(),
    threads: [None; MOST_LANES],
    has_started: false,
    needs_reserve: false,
});
/// Changes whenever a waiting thread has reason to look again.
static NEWS: AtomicU32 = AtomicU32::new(0);
static SLEEPERS: AtomicU32 = AtomicU32::new(0);
pub static JOBS: AtomicU64 = AtomicU64::new(0);
pub static STOLEN_TASKS: AtomicU64 = AtomicU64::new(0);

impl Pool {
    /// Whether the process will never have a second thread for its tasks.
    pub fn is_alone(&self) -> bool {
        self.board.threads == 1 && (self.has_started || OPTIONS.threads == Some(1))
    }

    pub fn is_reserve(&self, thread: &Thread) -> bool {
        usize::from(thread.lane()) == self.board.threads
    }

    fn interrupt_cancelled(&self) -> bool {
        let mut any = false;
        for (lane, thread) in self.threads.iter().flatten().enumerate() {
            if let Some(task) = self.board.newest_task(lane as u8).filter(|&it| self.board.is_cancelled(Some(it))) {
                thread.request_abort(self.board.task(task).landing.frame_pointer);
                any = true;
            }
        }
        any
    }
}

/// Only the main thread runs until this has started the workers, and only it opens the outermost jobs.
pub fn start_workers_if_due(mut pool: Guard<'static, Pool>) -> Guard<'static, Pool> {
    let is_due = |pool: &Pool| captive_uptime_nanos() >= START_AFTER_NANOS && pool.policy.is_promising(&pool.board);
    if !pool.has_started && (OPTIONS.parallel_stress || is_due(&pool)) {
        pool.has_started = true;
        for lane in 1..pool.policy.wanted_threads() {
            let Some(worker) = thread::start_worker(lane as u8) else { break };
            (pool.threads[lane], pool.board.threads) = (Some(worker), lane + 1);
        }
    }
    let lane = pool.board.threads;
    if pool.needs_reserve && lane > 1 && pool.threads[lane].is_none() {
        (pool.threads[lane], pool.needs_reserve) = (thread::start_worker(lane as u8), false);
    }
    pool
}

pub fn announce(pool: Guard<'static, Pool>) {
    drop(pool);
    NEWS.fetch_add(1, SeqCst);
    if SLEEPERS.load(SeqCst) > 0 {
        sync::wake_all(&NEWS);
    }
}

/// Unlocks, and returns when something may have changed or `limit` has passed.
pub fn await_news(thread: &Thread, pool: Guard<'static, Pool>, limit: Option<u64>) {
    let (seen, spin) = (
        NEWS.load(SeqCst),
        if pool.policy.is_idling && pool.board.all_jobs().next().is_none() { 0 } else { SPIN_NANOS },
    );
    drop(pool);
    thread.while_parked(|| {
        let deadline = monotonic_nanos() + spin;
        while NEWS.load(Relaxed) == seen && monotonic_nanos() < deadline {
            // Yielding costs little on an idle processor, and frees a busy one for the thread that is awaited.
            // SAFETY: `sched_yield` has no preconditions.
            unsafe { libc::sched_yield() };
        }
        if NEWS.load(SeqCst) == seen {
            SLEEPERS.fetch_add(1, SeqCst);
            sync::futex_wait(&NEWS, seen, limit);
            SLEEPERS.fetch_sub(1, SeqCst);
        }
    });
}

/// Starts a task and gives the address of its job's Java half, or zero once the wait is over.
pub fn next_task(thread: &'static Thread, wait: Wait) -> usize {
    let lane = thread.lane();
    loop {
        if wait == Wait::Neglect {
            let nanos = if OPTIONS.parallel_stress { STRESSED_RESERVE_NANOS } else { RESERVE_NANOS };
            // A failed tail leaves nobody else to interrupt the later work.
            let nanos = if POOL.lock().interrupt_cancelled() { RETRY_NANOS } else { nanos };
            thread.while_parked(|| sync::futex_wait(&AtomicU32::new(0), 0, Some(nanos)));
            POOL.lock().board.publish_progress();
        }
        let mut pool = start_workers_if_due(POOL.lock());
        pool.policy.set_busy(lane, true);
        if pool.board.is_cancelled(pool.board.newest_task(lane)) {
            drop(pool);
            abort_task();
        }
        if pool.board.is_over(lane, wait) {
            return 0;
        }
        if let Some(task) = pool.board.take(lane, wait) {
            let job = pool.board.task(task).job;
            STOLEN_TASKS.fetch_add(u64::from(job.lane != lane), Relaxed);
            thread.request_abort(0);
            thread.act_for(pool.threads[0].expect("the main thread opened the first job"));
            return pool.board.job(job).object;
        }
        pool.policy.set_busy(lane, false);
        if wait != Wait::Neglect {
            let must_retry = pool.interrupt_cancelled();
            await_news(thread, pool, must_retry.then_some(RETRY_NANOS));
        }
    }
}

/// Stops the thread's jobs but for the first `kept`, and waits until nothing of them runs.
pub fn stop_jobs(thread: &Thread, kept: u8) -> Guard<'static, Pool> {
    loop {
        let mut pool = POOL.lock();
        let mut is_quiet = true;
        for id in pool.board.jobs_of(thread.lane()).skip(kept.into()) {
            pool.board.job_mut(id).stop();
            is_quiet &= pool.board.job(id).active == 0;
        }
        if is_quiet {
            return pool;
        }
        pool.interrupt_cancelled();
        announce(pool);
        await_news(thread, POOL.lock(), Some(RETRY_NANOS));
    }
}

/// Leaves the thread's newest task from wherever it is. No handler inside the task runs.
extern "C" fn abort_task() -> ! {
    let thread = Thread::current();
    let pool = POOL.lock();
    let task = *pool.board.task(pool.board.newest_task(thread.lane()).expect("a task is running"));
    drop(pool);
    thread.roll_back(task.checkpoint);
    unwind::resume_in_handler(thread, 0, task.landing)
}

/// A task that comes after a failure may never end, so it is left at any instruction of compiled code.
pub fn abort_if_requested(thread: &Thread, context: &mut libc::ucontext_t) {
    let Position { address, frame_pointer } = arch::interrupted_at(context);
    if frame_pointer < thread.requested_abort() && program::is_compiled(address - 1) {
        // SAFETY: the context is that of compiled code, and the call never returns to it.
        unsafe { arch::simulate_call(context, abort_task as *const () as usize, 0) };
    }
}
