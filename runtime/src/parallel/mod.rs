//! The work-stealing pool of `--parallel`. These are the functions that `captive.parallel.Tasks` calls.
//!
//! Invariant: a task fails, or does anything that the compiler could not follow, only once all that comes before it
//! in the sequential program is done.

mod board;
mod claims;
mod policy;
mod pool;

pub use claims::Claims;
pub use pool::abort_if_requested;

use crate::arch::Position;
use crate::heap;
use crate::object::Object;
use crate::system::monotonic_nanos;
use crate::thread::Thread;
use board::{Job, Task, Wait};
use captive_abi::thread::job_kind;
use core::sync::atomic::Ordering::Relaxed;
use pool::{JOBS, POOL, STOLEN_TASKS, announce};

/// Under stress, how long the later calls of a group get to run before the first.
const HEAD_START_NANOS: u64 = 2_000_000;

/// The jobs that were shared out, and the tasks that a thread other than their job's owner ran.
pub fn totals() -> (u64, u64) {
    (JOBS.load(Relaxed), STOLEN_TASKS.load(Relaxed))
}

/// Visits the stretches of stack that a sequential program would have, innermost first: each as its thread, its
/// start, and the frame before which it ends.
pub fn for_each_stretch(thread: &Thread, start: Position, mut visit: impl FnMut(&Thread, Position, usize)) {
    if !thread.is_in_task() {
        return visit(thread, start, usize::MAX);
    }
    let pool = POOL.lock();
    let (board, mut thread, mut start) = (&pool.board, thread, start);
    for task in board.ancestry(board.newest_task(thread.lane())) {
        let task = board.task(task);
        visit(thread, start, task.landing.frame_pointer);
        thread = pool.threads[usize::from(task.job.lane)].expect("a lane with a job has a thread");
        start = board.job(task.job).position;
    }
    visit(thread, start, usize::MAX);
}

/// # Safety
/// `frame` must be the frame pointer of a live Java frame.
unsafe fn caller_of(frame: *const [usize; 2]) -> Position {
    // SAFETY: as the caller promises.
    let [frame_pointer, address] = unsafe { frame.read() };
    Position { address, frame_pointer }
}

/// Gives how many iterations the job may hold, or zero if there is no job.
#[unsafe(no_mangle)]
unsafe extern "C" fn captive_job_open(site: u32, kind: u32, frame: *const [usize; 2]) -> u32 {
    let thread = Thread::current();
    let pool = &mut *POOL.lock();
    if pool.is_alone() || pool.is_reserve(thread) {
        thread.delay_forks(site, i32::MAX);
        return 0;
    }
    thread.delay_forks(site, 0);
    pool.board.prepare();
    pool.threads[usize::from(thread.lane())] = Some(thread);
    let job = Job {
        site,
        is_loop: kind != job_kind::CALLS,
        keeps_objects: kind == job_kind::LOOP_THAT_KEEPS_OBJECTS,
        is_outermost: pool.board.all_jobs().all(|id| pool.board.job(id).site != site),
        is_reversed: pool.policy.is_stressed(site),
        opened_at: monotonic_nanos(),
        lent_before: heap::lent_bytes(),
        // SAFETY: the overlay passes its own frame.
        position: unsafe { caller_of(frame) },
        ..Job::default()
    };
    let admitted = pool.policy.admit(&pool.board, thread, &job);
    if admitted.is_some() {
        thread.with_claims(Claims::clear);
        pool.board.open(thread.lane(), job);
    }
    admitted.unwrap_or(0)
}

#[unsafe(no_mangle)]
extern "C" fn captive_job_claim(thread: &Thread, iteration: i32, kind: u32, address: usize, first: i64, last: i64) {
    thread.with_claims(|claims| claims.add(iteration, kind >> 1, kind & 1 != 0, address, first, last));
}

/// Offers the iterations, unless their claims conflict.
#[unsafe(no_mangle)]
extern "C" fn captive_job_share_loop(object: Object, count: u32, has_tail: u32) -> u32 {
    let thread = Thread::current();
    if count < 2 || !thread.with_claims(|claims| claims.are_compatible(count)) {
        return 0;
    }
    let tails_done = if has_tail != 0 { 0 } else { count };
    share(thread, |job| Job { object: object.address(), high: count, count, tails_done, ..job });
    1
}

#[unsafe(no_mangle)]
extern "C" fn captive_job_share_calls(object: Object, offered: u32) {
    let thread = Thread::current();
    let job = share(thread, |job| Job { object: object.address(), offered, ..job });
    while job.is_reversed && monotonic_nanos() < job.opened_at + HEAD_START_NANOS {
        let pool = POOL.lock();
        if pool.board.job(pool.board.newest_job(thread.lane())).finished == offered {
            break;
        }
        pool::await_news(thread, pool, Some(HEAD_START_NANOS / 4));
    }
}

fn share(thread: &Thread, fill: impl FnOnce(Job) -> Job) -> Job {
    let mut pool = POOL.lock();
    let id = pool.board.newest_job(thread.lane());
    let mut job = fill(*pool.board.job(id));
    pool.needs_reserve |= job.is_reversed || job.tails_done < job.count;
    pool = pool::start_workers_if_due(pool);
    job.opened_at = monotonic_nanos();
    job.gained_before = pool.policy.gained_until(job.opened_at);
    *pool.board.job_mut(id) = job;
    JOBS.fetch_add(1, Relaxed);
    announce(pool);
    job
}

/// Takes a call back, or else tells that another thread has it, which the owner then awaits.
#[unsafe(no_mangle)]
extern "C" fn captive_job_reach_call(call: u32) -> u32 {
    let mut pool = pool::start_workers_if_due(POOL.lock());
    let id = pool.board.newest_job(Thread::current().lane());
    let job = pool.board.job_mut(id);
    job.offered &= !(1 << call);
    job.awaited = job.stolen & 1 << call;
    if job.awaited == 0 {
        return 0;
    }
    announce(pool);
    1
}

/// Ends the newest job, cancelling what is left of it. Tells whether forking paid.
#[unsafe(no_mangle)]
extern "C" fn captive_job_close(was_full: u32) -> u32 {
    let thread = Thread::current();
    let level = POOL.lock().board.newest_job(thread.lane()).level;
    let pool = &mut *pool::stop_jobs(thread, level);
    let job = pool.board.close(thread.lane());
    if pool.board.all_jobs().next().is_none() {
        pool.policy.forget_crowding(thread);
    }
    pool.policy.review(thread, &job, pool.board.threads, was_full != 0).into()
}

#[unsafe(no_mangle)]
extern "C" fn captive_task_next(wait: u32) -> usize {
    let thread = Thread::current();
    let wait = match [Wait::Work, Wait::Job, Wait::Turn][wait as usize] {
        Wait::Work if POOL.lock().is_reserve(thread) => Wait::Neglect,
        wait => wait,
    };
    if wait == Wait::Turn {
        if !thread.is_in_task() {
            return 0;
        }
        let mut pool = POOL.lock();
        pool.board.publish_progress();
        announce(pool);
    }
    pool::next_task(thread, wait)
}

/// The caller of `frame` must have a handler around that call, where a cancelled task ends.
#[unsafe(no_mangle)]
unsafe extern "C" fn captive_task_begin(frame: *const [usize; 2]) -> *mut Task {
    let thread = Thread::current();
    let mut pool = POOL.lock();
    let id = pool.board.newest_task(thread.lane()).expect("a task was taken");
    thread.set_task_depth(id.level + 1);
    let task = pool.board.task_mut(id);
    // SAFETY: the overlay passes its own frame.
    (task.landing, task.checkpoint) = (unsafe { caller_of(frame) }, thread.checkpoint());
    task
}

#[unsafe(no_mangle)]
extern "C" fn captive_task_fail() {
    let mut pool = POOL.lock();
    let task = pool.board.newest_task(Thread::current().lane()).expect("a task is running");
    let job = pool.board.task(task).job;
    pool.board.job_mut(job).stop();
    // The task is cancelled too, but must get to end by itself.
    pool.board.task_mut(task).landing.frame_pointer = 0;
}

#[unsafe(no_mangle)]
extern "C" fn captive_task_finish() {
    let (thread, mut pool) = (Thread::current(), POOL.lock());
    let lane = thread.lane();
    let task = pool.board.newest_task(lane).expect("a task is running");
    // An aborted task leaves its jobs open.
    let kept = pool.board.jobs_of(lane).filter(|&id| pool.board.job(id).tasks_below <= task.level).count() as u8;
    if usize::from(kept) < pool.board.jobs_of(lane).count() {
        drop(pool);
        pool = pool::stop_jobs(thread, kept);
        pool.board.lanes[usize::from(lane)].open_jobs = kept;
    }
    pool.board.finish(lane);
    thread.request_abort(0);
    thread.set_task_depth(task.level);
    announce(pool);
}
