//! Decides what is worth forking, from the clock and from how much work is on offer already. The program's results
//! do not depend on any of it.

use super::board::{Board, Job, MOST_LANES, MOST_LEVELS};
use crate::heap;
use crate::start::OPTIONS;
use crate::system::memory::MIB;
use crate::system::{limits, monotonic_nanos};
use crate::thread::Thread;
use captive_abi::thread::FORK_SITES;

/// A job that takes less than this gains nothing from other threads.
const SMALL_JOB_NANOS: u64 = 40_000;
/// Nor does a loop whose iterations take little longer than handing them out.
const SMALL_ITERATION_NANOS: u64 = 25;
/// A thread opens one inner job in this time, and may save up for a few.
const HEARTBEAT_NANOS: u64 = 20_000;
const SAVED_HEARTBEATS: u64 = 32;
/// A thread that has this many pieces on offer makes no more.
const SURPLUS: u32 = 4;
/// For a site that is reached while others keep the threads busy.
const CROWDED_DELAY: i32 = 256;
/// About what opening and closing a job costs.
const JOB_NANOS: i64 = 1000;
/// A site may fail to pay this often before it is passed over, since a few small runs often come before a large one.
const FREE_SETBACKS: u32 = 8;
/// From then on its delay doubles, until it tries about once in this time.
const RETRY_NANOS: u64 = 20_000_000;
const LONGEST_DELAY: u32 = 1 << 24;
const FIRST_BATCH: u32 = 1024;
const LARGEST_BATCH: u32 = 1 << 16;
/// For each thread, how much a batch may allocate if it keeps its iterations' objects alive.
const KEPT_BYTES: usize = 8 * MIB;
/// And for all threads, as a part of `-Xmx`.
const KEPT_DIVISOR: usize = 8;
/// Under stress, each site forks this often whatever it costs.
const STRESSED_JOBS: u32 = 500;

#[derive(Clone, Copy)]
struct Site {
    setbacks: u32,
    reviewed_at: u64,
    batch: u32,
    jobs: u32,
    was_crowded: bool,
}

pub struct Policy {
    sites: [Site; FORK_SITES],
    /// For each lane, the time up to which its heartbeats are spent.
    spent_until: [u64; MOST_LANES],
    /// One bit for each lane that does not wait, and when that last changed. The main thread's bit is inverted.
    busy: u64,
    busy_since: u64,
    /// The time that the threads have worked, less the time that has passed and what the jobs have cost.
    gained_nanos: i64,
    /// The last job was too small, so the next is not worth waiting up for.
    pub is_idling: bool,
    wanted_threads: Option<usize>,
}

impl Policy {
    pub const fn new() -> Policy {
        let site = Site { setbacks: 0, reviewed_at: 0, batch: 0, jobs: 0, was_crowded: false };
        Policy {
            sites: [site; FORK_SITES],
            spent_until: [0; MOST_LANES],
            busy: 0,
            busy_since: 0,
            gained_nanos: 0,
            is_idling: false,
            wanted_threads: None,
        }
    }

    pub fn wanted_threads(&mut self) -> usize {
        let least = if OPTIONS.parallel_stress { 2 } else { 1 };
        let count = || OPTIONS.threads.unwrap_or_else(|| limits::processor_count().max(least)).min(MOST_LANES - 1);
        *self.wanted_threads.get_or_insert_with(count)
    }

    /// A job needs two iterations, and has one for each thread however much they allocate.
    fn smallest_batch(&mut self) -> u32 {
        self.wanted_threads().max(2) as u32
    }

    /// How many iterations like the job's may run before their objects are let go.
    fn affordable_batch(&mut self, job: &Job) -> u32 {
        if !job.keeps_objects {
            return LARGEST_BATCH;
        }
        let least = self.smallest_batch() as usize;
        let allowed = (least * KEPT_BYTES).min(OPTIONS.max_heap_bytes.unwrap_or(usize::MAX) / KEPT_DIVISOR);
        let bytes_each = (heap::lent_bytes() - job.lent_before) / (job.count as usize).max(1);
        (allowed / bytes_each.max(1)).clamp(least, LARGEST_BATCH as usize) as u32
    }

    pub fn gained_until(&mut self, now: u64) -> i64 {
        let helpers = i64::from((self.busy ^ 1).count_ones()) - 1;
        self.gained_nanos += helpers * now.saturating_sub(core::mem::replace(&mut self.busy_since, now)) as i64;
        self.gained_nanos
    }

    pub fn set_busy(&mut self, lane: u8, is_busy: bool) {
        if ((self.busy ^ 1) >> lane & 1 != 0) != is_busy {
            self.gained_until(monotonic_nanos());
            self.busy ^= 1 << lane;
        }
    }

    /// Whether the jobs that are open may be worth starting threads for.
    pub fn is_promising(&self, board: &Board) -> bool {
        let is_promising = |job: &Job| {
            self.sites[job.site as usize].setbacks <= FREE_SETBACKS
                || monotonic_nanos() > job.opened_at + SMALL_JOB_NANOS
        };
        board.all_jobs().next().is_some_and(|id| is_promising(board.job(id)))
    }

    pub fn is_stressed(&self, site: u32) -> bool {
        OPTIONS.parallel_stress && self.sites[site as usize].jobs <= STRESSED_JOBS
    }

    /// How many iterations the job may hold, or `None` if the thread should go on alone.
    pub fn admit(&mut self, board: &Board, thread: &Thread, job: &Job) -> Option<u32> {
        let lane = thread.lane();
        let is_wanted = self.is_stressed(job.site) || self.is_needed(board, lane, job);
        let first_batch = if job.keeps_objects { self.smallest_batch() } else { FIRST_BATCH };
        let site = &mut self.sites[job.site as usize];
        if is_wanted && board.jobs_of(lane).count() < MOST_LEVELS && thread.can_hand_work_over() {
            site.jobs = site.jobs.saturating_add(1);
            self.gained_nanos -= JOB_NANOS;
            return Some(if site.batch == 0 { first_batch } else { site.batch });
        }
        if job.is_outermost {
            site.was_crowded = true;
            thread.delay_forks(job.site, CROWDED_DELAY);
        }
        None
    }

    fn is_needed(&mut self, board: &Board, lane: u8, job: &Job) -> bool {
        let spent_until = &mut self.spent_until[usize::from(lane)];
        let full = job.opened_at.saturating_sub(SAVED_HEARTBEATS * HEARTBEAT_NANOS);
        let Some(first) = board.all_jobs().next().map(|id| board.job(id)) else {
            *spent_until = full;
            return true;
        };
        let is_doubtful = self.sites[first.site as usize].setbacks > FREE_SETBACKS / 2;
        if is_doubtful && first.site == job.site && job.opened_at < first.opened_at + SMALL_JOB_NANOS {
            return false;
        }
        let own: u32 = board.jobs_of(lane).map(|id| board.job(id).pieces_on_offer()).sum();
        let mut outer = board.ancestry(board.newest_task(lane)).map(|task| board.job(board.task(task).job));
        // A thread that is still alone splits further, so that it soon comes by to start the others.
        let limit = if board.threads == 1 { 2 * SURPLUS } else { SURPLUS };
        if own >= limit || outer.any(|job| job.pieces_on_offer() > 2 * SURPLUS) || *spent_until > job.opened_at {
            return false;
        }
        *spent_until = full.max(*spent_until) + HEARTBEAT_NANOS;
        true
    }

    /// Learns from a job that has ended, and tells whether it paid.
    pub fn review(&mut self, thread: &Thread, job: &Job, threads: usize, was_full: bool) -> bool {
        let now = monotonic_nanos();
        let (nanos, gain) = (now - job.opened_at, self.gained_until(now) - job.gained_before);
        let is_fine_grained = nanos * (threads as u64) < SMALL_ITERATION_NANOS * u64::from(job.count);
        let is_empty = job.is_loop && job.count == 0;
        let is_large = !is_empty && !is_fine_grained && (was_full || nanos >= SMALL_JOB_NANOS);
        // A small batch leaves a sleeping thread no time to join in, but the next one is larger.
        let has_gained = threads == 1 || was_full || gain > nanos as i64 / 16;
        let paid = is_large && has_gained || self.is_stressed(job.site) && !is_empty;
        let most = self.affordable_batch(job);
        let site = &mut self.sites[job.site as usize];
        site.batch = match was_full {
            true if paid => (job.count * 8).min(most),
            true => job.count.min(most),
            false => (job.count + job.count / 2 + 4).max(site.batch / 2).min(most),
        };
        // A short batch that was full says nothing yet: the rest of its loop will.
        if job.is_outermost && !(was_full && paid && nanos < SMALL_JOB_NANOS) {
            let is_rare = job.opened_at.saturating_sub(core::mem::replace(&mut site.reviewed_at, now)) > RETRY_NANOS;
            site.setbacks = match site.setbacks.checked_sub(FREE_SETBACKS) {
                _ if paid => site.setbacks / 4,
                Some(delay) if is_rare => FREE_SETBACKS + delay - delay / 4,
                Some(delay) => FREE_SETBACKS + (2 * delay + 1).min(LONGEST_DELAY),
                None => site.setbacks + 1,
            };
            self.is_idling = !is_large;
            let delay = if paid { 0 } else { site.setbacks.saturating_sub(FREE_SETBACKS) };
            thread.delay_forks(job.site, delay as i32);
        }
        paid
    }

    /// Once no job is open, the sites that were crowded out may try again.
    pub fn forget_crowding(&mut self, thread: &Thread) {
        for (index, site) in self.sites.iter_mut().enumerate().filter(|(_, site)| site.was_crowded) {
            site.was_crowded = false;
            thread.delay_forks(index as u32, 0);
        }
    }
}
