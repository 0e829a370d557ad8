//! Runs the threads for a fixed time, and counts.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, Barrier, mpsc};
use std::time::{Duration, Instant};

use rustix::thread::{CpuSet, sched_getaffinity, sched_setaffinity};

use super::{Outcome, Plan, Reads, Run};
use crate::{Error, limits};

const STACK_BYTES: usize = 4 << 20;
/// Enough work between the counter's load and its store for two holders to overlap.
const WORK: u32 = 16;
/// Every thread plays both sides, so that even two threads meet in every combination.
const READS_PER_WRITE: u64 = 3;

/// Takes and releases the lock around [`CriticalSection::pass`] until that says to stop.
pub(super) type Worker = Box<dyn FnOnce(CriticalSection) -> wasmtime::Result<()> + Send>;

/// On a cache line of its own, so that counting does not slow the other threads.
#[derive(Default)]
#[repr(align(128))]
struct CacheLine<T>(T);

#[derive(Clone, Copy)]
pub(super) enum Side {
    /// The only side of a mutex.
    Write = 1,
    Read = 2,
}

/// What the lock protects.
#[derive(Default)]
struct Protected {
    counter: AtomicU64,
    is_being_written: AtomicBool,
}

/// One thread's counts. Only that thread changes them.
#[derive(Default)]
struct Counts {
    writes: AtomicU64,
    reads: AtomicU64,
    reads_beside_a_writer: AtomicU64,
}

#[derive(Default)]
struct Tally {
    has_readers: bool,
    is_over: CacheLine<AtomicBool>,
    protected: CacheLine<Protected>,
    threads: Vec<CacheLine<Counts>>,
}

impl Tally {
    fn each(&self, count: fn(&Counts) -> &AtomicU64) -> Vec<u64> {
        self.threads.iter().map(|thread| count(&thread.0).load(Acquire)).collect()
    }

    /// Each thread's writes and reads so far.
    fn entries(&self) -> Vec<(u64, u64)> {
        let reads = self.each(|counts| &counts.reads);
        self.each(|counts| &counts.writes).into_iter().zip(reads).collect()
    }
}

/// One thread's critical section.
#[derive(Clone)]
pub(super) struct CriticalSection {
    tally: Arc<Tally>,
    thread: usize,
}

impl CriticalSection {
    /// Returns the side for the next round, or `None` to stop.
    pub(super) fn pass(&self, side: Side) -> Option<Side> {
        let Tally { has_readers, is_over, protected, threads } = &*self.tally;
        let Protected { counter, is_being_written } = &protected.0;
        let own = &threads[self.thread].0;
        let count = |count: &AtomicU64| count.store(count.load(Relaxed) + 1, Release);
        let work = || (0..WORK).for_each(|turn| _ = std::hint::black_box(turn));
        let seen = counter.load(Relaxed);
        match side {
            Side::Write => {
                is_being_written.store(true, Relaxed);
                work();
                counter.store(seen + 1, Relaxed);
                is_being_written.store(false, Relaxed);
                count(&own.writes);
            }
            // A reader stores nothing shared, which would slow the other readers.
            Side::Read => {
                let was_being_written = is_being_written.load(Relaxed);
                work();
                if was_being_written
                    || is_being_written.load(Relaxed)
                    || counter.load(Relaxed) != seen
                {
                    count(&own.reads_beside_a_writer);
                }
                count(&own.reads);
            }
        }
        let reads_next =
            *has_readers && own.reads.load(Relaxed) < READS_PER_WRITE * own.writes.load(Relaxed);
        (!is_over.0.load(Relaxed)).then_some(if reads_next { Side::Read } else { Side::Write })
    }
}

type Ending = (u32, wasmtime::Result<()>);

pub(super) fn run(workers: Vec<Worker>, plan: &Plan, has_readers: bool) -> Result<Run, Error> {
    let threads = workers.iter().map(|_| CacheLine::default()).collect();
    let tally = Arc::new(Tally { has_readers, threads, ..Tally::default() });
    let endings = start(workers, &tally)?;
    // Until time is up, a thread ends only by crashing.
    let wait =
        |milliseconds: u32| endings.recv_timeout(Duration::from_millis(milliseconds.into())).ok();
    let crash = wait(plan.warm_up_ms);
    let before = tally.entries();
    let started = Instant::now();
    let crash = crash.or_else(|| wait(plan.duration_ms));
    let after = tally.entries();
    let elapsed = started.elapsed();
    tally.is_over.0.store(true, Relaxed);
    let outcome = outcome(crash, &endings, plan.threads);

    let gained =
        after.iter().zip(before).map(|(after, before)| (after.0 - before.0, after.1 - before.1));
    let gained: Vec<_> = gained.collect();
    let per_thread: Vec<u64> = gained.iter().map(|(writes, reads)| writes + reads).collect();
    let entries: u64 = per_thread.iter().sum();
    let all_writes: u64 = tally.each(|counts| &counts.writes).iter().sum();
    let reads = has_readers.then(|| Reads {
        entries: gained.iter().map(|(_, reads)| reads).sum(),
        beside_a_writer: tally.each(|counts| &counts.reads_beside_a_writer).iter().sum(),
    });
    Ok(Run {
        outcome,
        entries,
        entries_per_second: (entries as f64 / elapsed.as_secs_f64()) as u64,
        spread: spread(&per_thread),
        entries_per_thread: per_thread,
        lost_updates: all_writes.saturating_sub(tally.protected.0.counter.load(Relaxed)),
        reads,
    })
}

fn start(workers: Vec<Worker>, tally: &Arc<Tally>) -> Result<mpsc::Receiver<Ending>, Error> {
    let (sender, endings) = mpsc::channel();
    let barrier = Arc::new(Barrier::new(workers.len() + 1));
    let mut cpus = own_cpus(workers.len()).into_iter();
    for (thread, worker) in workers.into_iter().enumerate() {
        let cpu = cpus.next();
        let sender = sender.clone();
        let barrier = Arc::clone(&barrier);
        let section = CriticalSection { tally: Arc::clone(tally), thread };
        let body = move || {
            if let Some(cpu) = cpu {
                // Where that is refused, the scheduler places the thread.
                let _ = sched_setaffinity(None, &cpu);
            }
            barrier.wait();
            // Nobody listens any more to a thread that was given up as hung.
            let _ = sender.send((thread as u32, worker(section)));
        };
        std::thread::Builder::new().stack_size(STACK_BYTES).spawn(body).map_err(Error::fault)?;
    }
    barrier.wait();
    Ok(endings)
}

/// A CPU for each thread, or none if there are too few. Two spinning threads that the scheduler
/// leaves on one CPU would measure only its time slice.
fn own_cpus(threads: usize) -> Vec<CpuSet> {
    let allowed = sched_getaffinity(None).unwrap_or_default();
    let only = |cpu| {
        let mut set = CpuSet::new();
        set.set(cpu);
        set
    };
    let cpus: Vec<_> = (0..CpuSet::MAX_CPU).filter(|cpu| allowed.is_set(*cpu)).map(only).collect();
    if cpus.len() >= threads { cpus } else { Vec::new() }
}

fn outcome(first: Option<Ending>, endings: &mpsc::Receiver<Ending>, threads: u32) -> Outcome {
    let deadline = Instant::now() + limits::BENCH_GRACE;
    let next = || endings.recv_timeout(deadline.saturating_duration_since(Instant::now())).ok();
    let mut running: Vec<u32> = (0..threads).collect();
    for (thread, result) in first.into_iter().chain(std::iter::from_fn(next)) {
        if let Err(cause) = result {
            return Outcome::Crashed { message: format!("T{thread}: {}", cause.root_cause()) };
        }
        running.retain(|other| *other != thread);
    }
    if running.is_empty() { Outcome::Finished } else { Outcome::Hung { threads: running } }
}

fn spread(entries: &[u64]) -> f64 {
    let range = entries.iter().max().unwrap_or(&0) - entries.iter().min().unwrap_or(&0);
    range as f64 * entries.len() as f64 / entries.iter().sum::<u64>().max(1) as f64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spread_is_the_range_over_the_mean() {
        assert_eq!([spread(&[5, 5]), spread(&[30, 10]), spread(&[0, 0])], [0.0, 1.0, 0.0]);
    }

    #[test]
    fn an_overwritten_increment_is_a_lost_update() {
        let overwrites: Worker = Box::new(|section| {
            (0..3).for_each(|_| _ = section.pass(Side::Write));
            section.tally.protected.0.counter.store(1, Relaxed);
            Ok(())
        });
        let plan = Plan { threads: 1, warm_up_ms: 60_000, duration_ms: 1 };
        assert_eq!(run(vec![overwrites], &plan, false).unwrap().lost_updates, 2);
    }

    #[test]
    fn a_reader_notices_a_writer_inside() {
        let overlaps: Worker = Box::new(|section| {
            section.pass(Side::Read);
            section.tally.protected.0.is_being_written.store(true, Relaxed);
            section.pass(Side::Read);
            Ok(())
        });
        let plan = Plan { threads: 1, warm_up_ms: 60_000, duration_ms: 1 };
        let run = run(vec![overlaps], &plan, true).unwrap();
        assert_eq!((run.reads.unwrap().beside_a_writer, run.lost_updates), (1, 0));
        assert!(run.broke_exclusion());
    }
}
