//! The simulated scheduler: CPUs with clocks of their own, time slices, and one run queue.
//!
//! It is a discrete-event simulation: the CPU whose clock is earliest acts next. Ties are drawn
//! with a fixed seed, so the figures are the same on every computer.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use super::cache::{Access, Caches};
use super::cost::{CONTEXT_SWITCH, NEAR_ODDS, TIME_SLICE};
use super::spin::Trail;
use super::tally::Tally;
use super::{Experiment, Measurement, Plan};
use crate::{Address, Execution, FailureKind, Guest, Halt, Move, Round, Schedule, Site, Thread};

const SEED: u64 = 0x6c6f_636b;
/// A run that has taken this many steps ends with the entries that it has.
const MAX_STEPS: usize = 150_000;
/// A lock that lets nobody in for this long has hung.
const PATIENCE: u64 = 500 * TIME_SLICE;

#[derive(Default)]
pub(super) struct Cpu {
    pub thread: Option<Thread>,
    /// When it has finished what it is doing.
    pub clock: u64,
    pub slice_end: u64,
    /// Since when it has been waiting for a line that others are moving.
    pub stalled: Option<(u64, Access)>,
    /// Its thread repeats [`Self::trail`] from [`Self::clock`] on, and needs no steps.
    pub spinning: bool,
    pub trail: Trail,
}

#[derive(Default)]
pub(super) struct Worker {
    /// Cycles of computing that come before its next step.
    pub work: u64,
    /// The position of the round that it will begin next.
    pub next_round: u8,
    pub interrupts_off: bool,
    pub waiting_since: Option<u64>,
    pub holding_since: Option<u64>,
    pub asleep_since: Option<u64>,
    pub timeout: Option<u64>,
    /// How often in a row it has read the clock, with nothing but yields between.
    pub polls: u32,
    /// What the current call has accessed, and from where. Doing so again is spinning.
    pub accessed: FxHashSet<(Site, Address)>,
}

pub(super) struct Machine<'a> {
    pub execution: Execution<'a>,
    pub plan: Plan,
    /// The position of the round that reads, and how often it is picked, in percent.
    pub reads: Option<(u8, u8)>,
    pub random: fastrand::Rng,
    pub caches: Caches,
    pub cpus: Vec<Cpu>,
    pub workers: Vec<Worker>,
    /// Threads that are ready, each with the time from which it is.
    pub queue: VecDeque<(Thread, u64)>,
    pub moves: Vec<Move>,
    pub tally: Tally,
    pub now: u64,
    pub last_entry: u64,
    /// When the lock's own clock last moved on.
    pub last_tick: u64,
}

impl<'a> Machine<'a> {
    pub fn new(guest: &'a mut dyn Guest, experiment: Experiment) -> Result<Self, Halt> {
        let plan = experiment.plan;
        let scenario = experiment.scenario();
        let reads = |round: &Round| round.first().is_some_and(|call| call.entry.is_shared());
        let read_round = scenario.possible_rounds().iter().position(reads);
        let mut random = fastrand::Rng::with_seed(SEED);
        let cpu = |thread| Cpu { thread: Some(thread), slice_end: TIME_SLICE, ..Cpu::default() };
        let worker = |_| Worker { work: random.u64(..=2 * plan.outside), ..Worker::default() };
        let mut machine = Self {
            execution: Execution::new(guest, scenario)?,
            plan,
            reads: read_round
                .filter(|_| experiment.reads > 0)
                .map(|at| (at as u8, experiment.reads)),
            caches: Caches::default(),
            cpus: (0..plan.cpus.min(plan.threads)).map(cpu).collect(),
            workers: (0..plan.threads).map(worker).collect(),
            random,
            queue: (plan.cpus..plan.threads).map(|thread| (thread, 0)).collect(),
            moves: Vec::new(),
            tally: Tally::new(plan.threads),
            now: 0,
            last_entry: 0,
            last_tick: 0,
        };
        for thread in 0..machine.workers.len() {
            machine.workers[thread].next_round = machine.draw_round();
        }
        Ok(machine)
    }

    /// Whether a round reads or writes.
    pub fn draw_round(&mut self) -> u8 {
        match self.reads {
            Some((round, percent)) if self.random.u8(..100) < percent => round,
            _ => 0,
        }
    }

    /// With the figures, the schedule of a violation, or of threads that cannot finish their rounds.
    pub fn run(mut self) -> Result<(Measurement, Option<Schedule>), Halt> {
        let mut trouble = None;
        while (self.tally.waits.len() as u64) < self.plan.entries && self.moves.len() < MAX_STEPS {
            if !self.advance()? {
                trouble = Some("the lock hung: nobody entered any more");
                break;
            }
            if let Some(violation) = self.execution.violation() {
                let schedule = self.execution.schedule(&self.moves);
                return Ok((self.finish(Some(in_words(violation.kind))), Some(schedule)));
            }
        }
        let shut_out = self.tally.waits.is_empty().then_some("nobody ever entered");
        let stranded = self.execution.finish_rounds(&self.moves)?;
        Ok((self.finish(trouble.or(shut_out)), stranded))
    }

    /// Whether a ready thread has no idle CPU to go to.
    pub fn is_crowded(&self) -> bool {
        !self.queue.is_empty()
            && self.queue.len() > self.cpus.iter().filter(|cpu| cpu.thread.is_none()).count()
    }

    /// Takes the running thread off its CPU, and leaves it ready.
    pub fn requeue(&mut self, cpu: usize) {
        let Cpu { thread, clock, .. } = &mut self.cpus[cpu];
        self.queue.extend(thread.take().map(|thread| (thread, *clock)));
    }

    pub fn wake(&mut self, thread: Thread, at: u64) {
        let worker = &mut self.workers[usize::from(thread)];
        worker.timeout = None;
        self.queue.extend(worker.asleep_since.take().map(|since| (thread, at.max(since))));
    }

    /// Brings a CPU that has been skipping a spin up to the present.
    pub fn interrupt_spin(&mut self, cpu: usize) {
        let cpu = &mut self.cpus[cpu];
        cpu.trail.clear();
        if std::mem::take(&mut cpu.spinning) {
            self.tally.spin_cycles += self.now.saturating_sub(cpu.clock);
            cpu.clock = cpu.clock.max(self.now);
        }
    }

    /// Handles the next thing that happens. False if nothing will, or nothing useful has for long.
    fn advance(&mut self) -> Result<bool, Halt> {
        let next = self.next_cpu();
        let timeouts = (0..).zip(&self.workers).filter_map(|(t, w)| Some((w.timeout?, t)));
        match (timeouts.min(), next) {
            (Some((at, thread)), _) if next.is_none_or(|(time, _)| at < time) => {
                self.now = self.now.max(at);
                self.wake(thread, at);
            }
            (_, Some((time, cpu))) => {
                self.now = self.now.max(time);
                self.serve(cpu)?;
            }
            (_, None) => return Ok(false),
        }
        Ok(self.now < self.last_entry + PATIENCE)
    }

    /// The CPU that acts first. Those that wait for the same line tie, and draw lots.
    fn next_cpu(&mut self) -> Option<(u64, usize)> {
        let ready = self.queue.front().map(|&(_, at)| at);
        let crowded = ready.filter(|_| self.is_crowded());
        let mut first = None;
        let mut tickets = 0;
        for (index, cpu) in self.cpus.iter().enumerate() {
            let time = match cpu.thread {
                None => ready,
                Some(_) if !cpu.spinning => Some(cpu.clock),
                Some(thread) if self.workers[usize::from(thread)].interrupts_off => None,
                Some(_) => crowded.map(|at| at.max(cpu.slice_end)),
            };
            let Some(time) = time.map(|time| time.max(cpu.clock)) else { continue };
            let odds = if 2 * index < self.cpus.len() { NEAR_ODDS } else { 1 };
            match first {
                Some((earliest, _)) if earliest < time => {}
                Some((earliest, _)) if earliest == time => {
                    tickets += odds;
                    if self.random.u32(..tickets) < odds {
                        first = Some((time, index));
                    }
                }
                _ => {
                    first = Some((time, index));
                    tickets = odds;
                }
            }
        }
        first
    }

    fn serve(&mut self, index: usize) -> Result<(), Halt> {
        if self.cpus[index].spinning {
            self.interrupt_spin(index);
        }
        let now = self.now;
        let crowded = self.is_crowded();
        let cpu = &mut self.cpus[index];
        let Some(thread) = cpu.thread else {
            let clock = now + CONTEXT_SWITCH;
            let thread = self.queue.pop_front().map(|(thread, _)| thread);
            *cpu = Cpu { thread, clock, slice_end: clock + TIME_SLICE, ..Cpu::default() };
            self.tally.context_switches += 1;
            return Ok(());
        };
        let worker = &mut self.workers[usize::from(thread)];
        if now >= cpu.slice_end && !worker.interrupts_off {
            if crowded {
                self.requeue(index);
                return Ok(());
            }
            cpu.slice_end = now + TIME_SLICE;
        }
        if worker.work == 0 {
            return self.step(index, thread);
        }
        let allowed = if worker.interrupts_off { u64::MAX } else { cpu.slice_end - now };
        let burst = worker.work.min(allowed);
        worker.work -= burst;
        cpu.clock = now + burst;
        Ok(())
    }

    fn finish(mut self, trouble: Option<&str>) -> Measurement {
        (0..self.cpus.len()).for_each(|cpu| self.interrupt_spin(cpu));
        let waiting = self.workers.iter().filter_map(|worker| worker.waiting_since);
        self.tally.waits.extend(waiting.map(|since| self.now.saturating_sub(since)));
        self.tally.measurement(self.plan, self.now, trouble.map(Into::into))
    }
}

fn in_words(kind: FailureKind) -> &'static str {
    match kind {
        FailureKind::BothEntered => "two threads were in the critical section",
        FailureKind::WriterNotAlone => "a writer was inside with another thread",
        _ => "the lock crashed",
    }
}
