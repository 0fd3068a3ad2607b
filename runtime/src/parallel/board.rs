//! Who runs what. Each thread has a lane: a stack of the jobs that it has opened, and one of the tasks that it runs.
//!
//! Invariant: a thread that waits takes only work that comes before its own in the sequential program. The earliest
//! unfinished work is therefore never buried in a stack, and waiting for one's turn cannot deadlock.
//!
//! Later work may never end, since the sequential program need not reach it. It could keep every thread from a tail
//! that comes first, so one thread is held in reserve and takes nothing but the earliest work.

use crate::arch::Position;
use crate::system::list::List;
use crate::thread::Checkpoint;
use core::sync::atomic::AtomicU32;
use core::sync::atomic::Ordering::Acquire;

pub const MOST_LANES: usize = 64;
pub const MOST_LEVELS: usize = 48;
/// A chunk of a loop is what remains, divided by this and by the number of threads.
const CHUNK_DIVISOR: u32 = 4;
const MOST_CHUNKS: u32 = 512;
/// Iterations that are closer than this may write the same cache line.
const NEAR: u32 = 8;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Id {
    pub lane: u8,
    pub level: u8,
}

/// A batch of a loop's iterations, or the later calls of a group. All zeroes is a job with nothing on offer.
#[derive(Clone, Copy, Default)]
pub struct Job {
    /// The address of its Java half.
    pub object: usize,
    pub site: u32,
    pub is_loop: bool,
    /// Its bodies hand objects to their tails, and those stay alive until it ends.
    pub keeps_objects: bool,
    /// No other job of its site was open before it.
    pub is_outermost: bool,
    pub opened_at: u64,
    /// What the pool had gained by then.
    pub gained_before: i64,
    /// And what the heap had lent.
    pub lent_before: usize,
    /// Where its owner stands, for stack traces.
    pub position: Position,
    /// How many tasks its owner was running. The last of them is its parent.
    pub tasks_below: u8,
    /// It has failed or been given up, so whatever still runs is cancelled.
    pub is_stopped: bool,
    pub is_reversed: bool,
    pub active: u32,

    /// The iterations that nobody has taken are `low..high`.
    pub low: u32,
    pub high: u32,
    pub count: u32,
    /// A loop without tails has them all done from the start.
    pub tails_done: u32,
    pub is_in_tail: bool,

    /// One bit for each call.
    pub offered: u32,
    pub stolen: u32,
    pub finished: u32,
    pub awaited: u32,
}

impl Job {
    pub fn pieces_on_offer(&self) -> u32 {
        self.high - self.low + self.offered.count_ones()
    }

    pub fn stop(&mut self) {
        (self.is_stopped, self.high, self.offered) = (true, self.low, 0);
    }
}

/// What a task runs of each iteration. A call is a body.
#[repr(u32)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Part {
    #[default]
    Body = 0,
    Tail = 1,
    Both = 2,
}

/// `captive.parallel.Tasks` reads the first three fields and writes the fourth.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct Task {
    pub from: u32,
    pub to: u32,
    pub part: Part,
    pub progress: u32,
    pub job: Id,
    /// The call whose handler ends the task; zero until it has begun.
    pub landing: Position,
    pub checkpoint: Checkpoint,
}

#[derive(Clone, Copy)]
pub struct Lane {
    jobs: [Job; MOST_LEVELS],
    /// A task may be taken under each open job, and on top of a task that waits for its turn.
    tasks: [Task; 4 * MOST_LEVELS],
    pub open_jobs: u8,
    pub running_tasks: u8,
}

/// What a thread waits for, which limits what it may do meanwhile.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wait {
    Work,
    /// The end of its newest job, if that is a loop, or else of the call that it awaits there.
    Job,
    /// The end of everything that comes before its newest task.
    Turn,
    /// The earliest work, when nobody has taken it.
    Neglect,
}

pub struct Board {
    pub lanes: List<Lane>,
    /// How many lanes have a thread. The reserve is not counted, and has the next one.
    pub threads: usize,
}

impl Board {
    pub const fn new() -> Board {
        Board { lanes: List::new(), threads: 1 }
    }

    pub fn prepare(&mut self) {
        if self.lanes.is_empty() {
            // SAFETY: a lane holds only integers and booleans.
            self.lanes = unsafe { List::zeroed(MOST_LANES) };
        }
    }

    pub fn job(&self, id: Id) -> &Job {
        &self.lanes[usize::from(id.lane)].jobs[usize::from(id.level)]
    }

    pub fn job_mut(&mut self, id: Id) -> &mut Job {
        &mut self.lanes[usize::from(id.lane)].jobs[usize::from(id.level)]
    }

    pub fn task(&self, id: Id) -> &Task {
        &self.lanes[usize::from(id.lane)].tasks[usize::from(id.level)]
    }

    pub fn task_mut(&mut self, id: Id) -> &mut Task {
        &mut self.lanes[usize::from(id.lane)].tasks[usize::from(id.level)]
    }

    pub fn jobs_of(&self, lane: u8) -> impl DoubleEndedIterator<Item = Id> + use<> {
        (0..self.lanes[usize::from(lane)].open_jobs).map(move |level| Id { lane, level })
    }

    fn tasks_of(&self, lane: u8) -> impl DoubleEndedIterator<Item = Id> + use<> {
        (0..self.lanes[usize::from(lane)].running_tasks).map(move |level| Id { lane, level })
    }

    pub fn all_jobs(&self) -> impl Iterator<Item = Id> {
        (0..self.threads as u8).flat_map(|lane| self.jobs_of(lane))
    }

    fn all_tasks(&self) -> impl Iterator<Item = Id> {
        (0..=self.threads as u8).flat_map(|lane| self.tasks_of(lane))
    }

    pub fn newest_job(&self, lane: u8) -> Id {
        self.jobs_of(lane).next_back().expect("a job is open")
    }

    pub fn newest_task(&self, lane: u8) -> Option<Id> {
        self.tasks_of(lane).next_back()
    }

    pub fn parent(&self, job: Id) -> Option<Id> {
        Some(Id { lane: job.lane, level: self.job(job).tasks_below.checked_sub(1)? })
    }

    /// The task, and those that it is a part of.
    pub fn ancestry(&self, task: Option<Id>) -> impl Iterator<Item = Id> {
        core::iter::successors(task, |&task| self.parent(self.task(task).job))
    }

    pub fn is_cancelled(&self, task: Option<Id>) -> bool {
        self.ancestry(task).any(|task| self.job(self.task(task).job).is_stopped)
    }

    pub fn open(&mut self, lane: u8, job: Job) {
        let lane = &mut self.lanes[usize::from(lane)];
        lane.jobs[usize::from(lane.open_jobs)] = Job { tasks_below: lane.running_tasks, ..job };
        lane.open_jobs += 1;
    }

    pub fn close(&mut self, lane: u8) -> Job {
        let job = *self.job(self.newest_job(lane));
        self.lanes[usize::from(lane)].open_jobs -= 1;
        job
    }

    /// How many of the first iterations have run their bodies.
    fn bodies_done(&self, id: Id) -> u32 {
        let job = self.job(id);
        let tasks = self.all_tasks().map(|task| self.task(task));
        let running = tasks.filter(|task| task.job == id && task.part == Part::Body).map(|task| task.from);
        running.fold(if job.low < job.high { job.low } else { job.count }, u32::min)
    }

    /// Whether nothing in the task's own job comes before it.
    fn leads_its_job(&self, task: Id) -> bool {
        let (task, job) = (self.task(task), self.job(self.task(task).job));
        match job.is_loop {
            true => task.part != Part::Body || self.bodies_done(task.job).min(job.tails_done) >= task.from,
            false => job.awaited == 1 << task.from,
        }
    }

    fn has_turn(&self, task: Option<Id>) -> bool {
        self.ancestry(task).all(|task| self.leads_its_job(task))
    }

    /// Makes known how far the tasks have come.
    pub fn publish_progress(&mut self) {
        for lane in &mut self.lanes[..=self.threads] {
            for task in &mut lane.tasks[..usize::from(lane.running_tasks)] {
                // SAFETY: the word is aligned, and compiled code writes it whole.
                task.from = unsafe { AtomicU32::from_ptr(&raw mut task.progress) }.load(Acquire);
            }
        }
    }

    pub fn is_over(&self, lane: u8, wait: Wait) -> bool {
        match wait {
            Wait::Work | Wait::Neglect => false,
            Wait::Turn => self.has_turn(self.newest_task(lane)),
            Wait::Job => match self.job(self.newest_job(lane)) {
                job if job.is_stopped => job.active == 0,
                job if job.is_loop => job.active == 0 && job.low == job.high && job.tails_done == job.count,
                job => job.finished & job.awaited != 0,
            },
        }
    }

    /// Starts a task on the lane, if there is one that it may take. Older jobs have larger pieces, and go first.
    pub fn take(&mut self, lane: u8, wait: Wait) -> Option<Id> {
        let task = match wait {
            Wait::Work => self.all_jobs().find_map(|job| self.offer(job, u32::MAX)).map(|it| self.keep_apart(lane, it)),
            Wait::Neglect => self.all_jobs().filter(|&id| self.job(id).is_loop).find_map(|id| {
                let is_first = |task: &Task| task.part != Part::Body || task.from == self.bodies_done(id);
                self.offer(id, self.job(id).count).filter(|task| is_first(task) && self.has_turn(self.parent(id)))
            }),
            Wait::Turn => self.ancestry(self.newest_task(lane)).map(|id| self.task(id)).find_map(|own| {
                (own.part == Part::Body && self.job(own.job).is_loop).then(|| self.offer(own.job, own.from))?
            }),
            Wait::Job => {
                let (own, job) = (self.newest_job(lane), self.job(self.newest_job(lane)));
                let is_awaited = |task: &Task| task.job == own && (job.is_loop || job.awaited == 1 << task.from);
                let is_part = |&other: &Id| self.ancestry(self.parent(other)).any(|it| is_awaited(self.task(it)));
                let parts = self.all_jobs().filter(is_part);
                job.is_loop.then_some(own).into_iter().chain(parts).find_map(|job| self.offer(job, u32::MAX))
            }
        }?;
        let job = self.job_mut(task.job);
        job.active += 1;
        job.is_in_tail |= task.part != Part::Body;
        if !job.is_loop {
            job.offered &= !(1 << task.from);
            job.stolen |= 1 << task.from;
        } else if task.part != Part::Tail && task.from == job.low {
            job.low = task.to;
        } else if task.part != Part::Tail {
            job.high = task.from;
        }
        let record = &mut self.lanes[usize::from(lane)];
        record.tasks[usize::from(record.running_tasks)] = task;
        record.running_tasks += 1;
        self.newest_task(lane)
    }

    /// The next piece of a job, among those before `end`.
    fn offer(&self, id: Id, end: u32) -> Option<Task> {
        let job = self.job(id);
        let piece = |from, to, part| Some(Task { from, to, part, progress: from, job: id, ..Task::default() });
        if job.is_stopped || self.is_cancelled(self.parent(id)) {
            return None;
        }
        if !job.is_loop {
            return job.offered.checked_ilog2().and_then(|call| piece(call, call + 1, Part::Body));
        }
        if !job.is_in_tail && job.tails_done < job.count && job.tails_done < self.bodies_done(id) {
            return piece(job.tails_done, self.bodies_done(id), Part::Tail);
        }
        if job.low == job.high || job.low >= end {
            return None;
        }
        // While this is the only thread, short chunks let it notice when helpers become worthwhile.
        let shares = CHUNK_DIVISOR * if self.threads == 1 { 16 } else { self.threads as u32 };
        let size = ((job.high - job.low) / shares).max(job.count / MOST_CHUNKS).clamp(1, job.high - job.low);
        if job.is_reversed && end == u32::MAX {
            return piece(job.high - 1, job.high, Part::Body);
        }
        let is_next_tail = !job.is_in_tail && job.tails_done == job.low;
        piece(job.low, job.low + size, if is_next_tail { Part::Both } else { Part::Body })
    }

    /// Every other worker takes short chunks from the far end. The job's owner never does, so the earliest runs.
    fn keep_apart(&self, lane: u8, task: Task) -> Task {
        let (job, size) = (self.job(task.job), task.to - task.from);
        let is_moved = job.is_loop && task.part != Part::Tail && size < NEAR && (lane ^ task.job.lane) & 1 != 0;
        let from = job.high.wrapping_sub(size);
        if is_moved { Task { from, to: job.high, progress: from, part: Part::Body, ..task } } else { task }
    }

    /// Ends the lane's newest task, which has no job open.
    pub fn finish(&mut self, lane: u8) {
        let task = *self.task(self.newest_task(lane).expect("a task is running"));
        self.lanes[usize::from(lane)].running_tasks -= 1;
        let job = self.job_mut(task.job);
        job.active -= 1;
        if !job.is_loop {
            job.finished |= 1 << task.from;
        } else if task.part != Part::Body {
            (job.is_in_tail, job.tails_done) = (false, task.to);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn board_with(job: Job) -> Board {
        let mut board = Board::new();
        board.prepare();
        board.threads = 2;
        board.open(0, job);
        board
    }

    fn take(board: &mut Board, lane: u8, wait: Wait) -> Option<(u32, u32, Part)> {
        board.take(lane, wait).map(|id| board.task(id)).map(|task| (task.from, task.to, task.part))
    }

    #[test]
    fn tails_wait_for_all_earlier_bodies() {
        let mut board = board_with(Job { is_loop: true, high: 3, count: 3, ..Job::default() });
        assert_eq!(take(&mut board, 0, Wait::Job), Some((0, 1, Part::Both)));
        assert_eq!(take(&mut board, 1, Wait::Work), Some((2, 3, Part::Body)));
        assert_eq!(take(&mut board, 1, Wait::Turn), Some((1, 2, Part::Body)));
        board.finish(1);
        assert!(!board.is_over(1, Wait::Turn));
        board.finish(0);
        assert_eq!(take(&mut board, 1, Wait::Turn), Some((1, 2, Part::Tail)));
        board.finish(1);
        assert!(board.is_over(1, Wait::Turn) && !board.is_over(0, Wait::Job));
    }

    #[test]
    fn the_reserve_takes_only_the_earliest_work() {
        let mut board = board_with(Job { is_loop: true, high: 128, count: 128, ..Job::default() });
        assert_eq!(take(&mut board, 0, Wait::Job), Some((0, 16, Part::Both)));
        assert_eq!(take(&mut board, 1, Wait::Work), Some((16, 30, Part::Body)));
        assert_eq!(take(&mut board, 2, Wait::Neglect), None);
        board.finish(0);
        assert_eq!(take(&mut board, 0, Wait::Job), Some((30, 42, Part::Body)));
        board.task_mut(Id { lane: 1, level: 0 }).progress = 20;
        board.publish_progress();
        assert_eq!(take(&mut board, 2, Wait::Neglect), Some((16, 20, Part::Tail)));
    }

    #[test]
    fn an_owner_that_waits_helps_only_the_call_that_it_waits_for() {
        let mut board = board_with(Job { offered: 0b1110, ..Job::default() });
        assert_eq!(take(&mut board, 1, Wait::Work), Some((3, 4, Part::Body)));
        board.open(1, Job { offered: 0b10, ..Job::default() });
        board.job_mut(Id::default()).awaited = 0b100;
        assert_eq!(take(&mut board, 0, Wait::Job), None);
        assert!(!board.is_over(1, Wait::Turn));
        board.job_mut(Id::default()).awaited = 0b1000;
        assert_eq!(take(&mut board, 0, Wait::Job), Some((1, 2, Part::Body)));
        assert!(board.is_over(1, Wait::Turn) && !board.is_over(0, Wait::Turn));
        board.job_mut(Id::default()).stop();
        assert!(board.is_cancelled(board.newest_task(0)));
    }
}
