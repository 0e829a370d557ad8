//! Takes one step of a running thread, and charges for it.

use smallvec::SmallVec;

use super::cache::Access;
use super::cost::{self, ACCESS, MICROSECOND, TIME_SLICE};
use super::machine::Machine;
use crate::machine::{CLOCK_STANDS, CLOCK_TICKS};
use crate::{Event, Halt, Move, Op, Performed, Phase, Thread};

/// The readings of the clock in a row after which it leaps.
const MOST_POLLS: u32 = 4;

impl Machine<'_> {
    pub(super) fn step(&mut self, cpu: usize, thread: Thread) -> Result<(), Halt> {
        let op = self.execution.next_op_in(thread, self.workers[usize::from(thread)].next_round)?;
        if Access::of(op).is_some_and(|access| self.must_stall(cpu, access)) {
            return Ok(());
        }
        let action = self.choose(thread, op)?;
        if !self.execution.step(action)? {
            return Err(Halt::Fault(format!(
                "the simulation chose an impossible step for T{thread}"
            )));
        }
        self.moves.push(action);
        let events: SmallVec<[Event; 4]> = self.execution.events().into();
        let began = self.cpus[cpu].stalled.take().map_or(self.now, |(since, _)| since);
        self.cpus[cpu].clock = self.now + ACCESS;
        for event in &events {
            self.record(cpu, thread, began, event);
        }
        let cpu = &mut self.cpus[cpu];
        match &events[..] {
            [Event::Performed(done)] | [Event::Performed(done), Event::Printed(_)] => {
                cpu.spinning = cpu.trail.closes_loop(done, self.execution.local(thread));
            }
            _ => cpu.trail.clear(),
        }
        Ok(())
    }

    /// Makes the CPU wait if it needs a line that is on its way to another.
    fn must_stall(&mut self, index: usize, access: Access) -> bool {
        let free_at = self.caches.free_at(access);
        if free_at <= self.now || self.caches.hits(index, access) {
            return false;
        }
        let cpu = &mut self.cpus[index];
        cpu.stalled.get_or_insert((self.now, access));
        cpu.clock = free_at;
        true
    }

    /// The usual step, but for a random round and a kernel that wakes the oldest sleeper.
    fn choose(&mut self, thread: Thread, op: Op) -> Result<Move, Halt> {
        let usual = Move { choice: self.chance(thread, op), ..Move::step(thread) };
        if self.plan.pairs && self.execution.phase(thread) == Phase::Idle {
            let locks = self.plan.scenario().locks;
            return Ok(Move { round: self.random.u8(..locks * (locks - 1)), ..usual });
        }
        if self.reads.is_some() && self.execution.phase(thread) == Phase::Idle {
            let next = self.draw_round();
            let round = std::mem::replace(&mut self.workers[usize::from(thread)].next_round, next);
            return Ok(Move { round, ..usual });
        }
        if !matches!(op, Op::FutexWake { .. }) && !self.execution.is_asleep(thread) {
            return Ok(usual);
        }
        let moves = self.execution.moves(thread)?;
        let fell_asleep = |action: &Move| -> u64 {
            let woken = (0..).zip(&self.workers).filter(|(t, _)| action.choice & 1 << t != 0);
            woken.map(|(_, worker)| worker.asleep_since.unwrap_or(self.now)).sum()
        };
        Ok(moves.into_iter().min_by_key(fell_asleep).unwrap_or(usual))
    }

    /// Random numbers are drawn, and the clock keeps step with the cycles while it is watched.
    /// For a thread that only waits for it, it leaps, so that such a delay is as free as any other.
    fn chance(&mut self, thread: Thread, op: Op) -> u8 {
        match op {
            Op::Clock if self.workers[usize::from(thread)].polls >= MOST_POLLS => 0,
            Op::Random => self.random.u8(..self.execution.random_values()),
            Op::Clock if self.now < self.last_tick + MICROSECOND => CLOCK_STANDS,
            Op::Clock => {
                self.last_tick = self.now;
                CLOCK_TICKS
            }
            _ => 0,
        }
    }

    fn record(&mut self, cpu: usize, thread: Thread, began: u64, event: &Event) {
        let clock = self.cpus[cpu].clock;
        let worker = &mut self.workers[usize::from(thread)];
        match event {
            Event::Called(call) => {
                worker.accessed.clear();
                if !call.entry.is_release() {
                    worker.waiting_since = Some(began);
                } else if let Some(since) = worker.holding_since.take() {
                    self.tally.held(thread, since, began);
                }
            }
            Event::Performed(done) => self.charge(cpu, thread, began, done),
            Event::Slept => {
                worker.asleep_since = Some(clock);
                self.cpus[cpu].thread = None;
                if let Op::FutexWait { timed: true, .. } = self.execution.view(thread).pending.op {
                    worker.timeout = Some(clock + TIME_SLICE);
                }
            }
            Event::Woke(sleeper) => self.wake(*sleeper, clock),
            Event::Entered(_) => {
                self.tally.entries[usize::from(thread)] += 1;
                self.tally.waits.push(clock - worker.waiting_since.take().unwrap_or(clock));
                worker.holding_since = Some(clock);
                worker.work = self.plan.inside / 2 + self.random.u64(..=self.plan.inside);
                self.last_entry = self.now;
            }
            Event::Released(_) => worker.work = self.random.u64(..=2 * self.plan.outside),
            _ => {}
        }
    }

    fn charge(&mut self, cpu: usize, thread: Thread, began: u64, done: &Performed) {
        let arrival = Access::of(done.op).and_then(|access| self.fetch(cpu, access));
        let worker = &mut self.workers[usize::from(thread)];
        let cycles = cost::cycles(done.op);
        worker.polls = match done.op {
            Op::Clock => worker.polls + 1,
            Op::Yield => worker.polls,
            _ => 0,
        };
        let end = arrival.unwrap_or(self.now) + cycles;
        self.cpus[cpu].clock = end;
        if cost::is_system_call(done.op) {
            self.tally.system_calls += 1;
        } else if done.op.span().is_some_and(|at| !worker.accessed.insert((done.site, at.address)))
        {
            self.tally.spin_cycles += end - began;
        }
        match done.op {
            Op::SetInterrupts { on } => worker.interrupts_off = !on,
            Op::Yield if self.is_crowded() => self.requeue(cpu),
            _ => {}
        }
    }

    /// Gets the line, and tells the CPUs that lose it or must go on waiting for it.
    fn fetch(&mut self, cpu: usize, access: Access) -> Option<u64> {
        if self.caches.hits(cpu, access) {
            return None;
        }
        let arrival = self.caches.fetch(cpu, access, self.now);
        self.tally.transfers += u64::from(arrival.is_some());
        for index in (0..self.cpus.len()).filter(|&index| index != cpu) {
            if self.cpus[index].trail.is_broken_by(access, index, &mut self.caches) {
                self.interrupt_spin(index);
            }
            let other = &mut self.cpus[index];
            if other.thread.is_some() && other.stalled.is_some_and(|(_, wanted)| wanted == access) {
                other.clock = other.clock.max(arrival.unwrap_or_default());
            }
        }
        arrival
    }
}
