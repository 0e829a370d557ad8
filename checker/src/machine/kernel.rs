//! The operating system: sleeping and waking, interrupts, priorities, and who may run.

use super::ordering::Witness;
use super::step::{Crash, Outcome};
use super::{Cell, Mode, Stepper};
use crate::{Address, Event, Op, Order, Scenario, Span, Thread};

/// The values of [`Cell::Permit`].
const NO_PERMIT: u64 = 0;
const ANNOUNCED: u64 = 1;
const GRANTED: u64 = 2;

impl Stepper<'_, '_> {
    pub(super) fn system_call(&mut self, op: Op, choice: u8) -> Result<Outcome, Crash> {
        let permit = Cell::Permit(self.thread);
        let mut outcome = Outcome::default();
        match op {
            Op::Yield => {
                self.leave_cpu();
                outcome.quiet = true;
            }
            Op::SetPark if self.cells.get(permit) == NO_PERMIT => self.cells.set(permit, ANNOUNCED),
            Op::Park => {
                outcome.sleeps = self.cells.get(permit) != GRANTED;
                self.cells.set(permit, NO_PERMIT);
                self.acquire_from(Witness::Permit(self.thread));
            }
            Op::Unpark { thread } => {
                let thread = self.existing(thread, "unpark")?;
                self.unpark(thread);
            }
            Op::FutexWait { span, expected, .. } => {
                outcome.sleeps = self.read(span) == expected;
                outcome.answer = u64::from(!outcome.sleeps);
            }
            Op::FutexWake { address, count } => {
                let chosen = if choice == 0 { self.wake_sets(address, count)[0] } else { choice };
                outcome.answer =
                    self.wake(self.machine.threads().filter(|thread| chosen & 1 << thread != 0));
            }
            Op::Sleep { guard, .. } => {
                if guard != 0 {
                    self.observe_store(Span::word(guard), Order::Release);
                    self.write(Span::word(guard), 0);
                    outcome.wrote = Some(0);
                }
                let queue = [self.queue(), vec![self.thread]].concat();
                self.set_queue(&queue);
                outcome.sleeps = true;
            }
            Op::Wakeup { queue, all } => outcome.answer = self.wake_queue(queue, all),
            Op::SetInterrupts { on } => self.set_interrupts(on),
            Op::GetInterrupts => outcome.answer = u64::from(!self.is_masked()),
            Op::GetPriority { thread } => {
                let thread = self.existing(thread, "get_priority")?;
                outcome.answer = u64::from(self.priority(thread).cast_unsigned());
            }
            Op::SetPriority { thread, priority } => {
                let thread = self.existing(thread, "set_priority")?;
                let change = priority ^ Scenario::base_priority(thread);
                self.cells.set(Cell::Priority(thread), change.cast_unsigned().into());
            }
            _ => {}
        }
        if outcome.sleeps {
            self.leave_cpu();
        }
        Ok(outcome)
    }

    fn existing(&self, thread: u32, call: &str) -> Result<Thread, Crash> {
        let last = self.machine.rules.scenario.threads - 1;
        Thread::try_from(thread).ok().filter(|&thread| thread <= last).ok_or_else(|| {
            format!("{call} of thread {}, but the threads are 0 to {last}", thread.cast_signed())
        })
    }

    /// The operation in which another thread sleeps.
    fn sleeping_in(&mut self, thread: Thread) -> Option<Op> {
        if thread == self.thread {
            return None;
        }
        let state = self.get_thread(thread);
        (state.mode == Mode::Asleep).then(|| self.automaton.op(state.local))
    }

    fn wake(&mut self, threads: impl Iterator<Item = Thread>) -> u64 {
        let mut count = 0;
        for thread in threads {
            let mut state = self.get_thread(thread);
            state.mode = Mode::Woken;
            self.put_thread(thread, state);
            self.release_to(Witness::Thread(thread));
            self.emit(Event::Woke(thread));
            count += 1;
        }
        if count == 0 {
            self.emit(Event::WakeLost);
        }
        count
    }

    fn unpark(&mut self, thread: Thread) {
        if self.cells.get(Cell::Permit(thread)) != NO_PERMIT {
            self.cells.set(Cell::Permit(thread), GRANTED);
            self.release_to(Witness::Permit(thread));
        } else {
            let parked = self.sleeping_in(thread) == Some(Op::Park);
            self.wake(parked.then_some(thread).into_iter());
        }
    }

    /// The sets of threads that a futex wake may pick, lowest-numbered first.
    fn wake_sets(&mut self, address: Address, count: u32) -> Vec<u8> {
        let mut sleepers = 0u8;
        for thread in self.machine.threads() {
            if matches!(self.sleeping_in(thread), Some(Op::FutexWait { span, .. }) if span.address == address)
            {
                sleepers |= 1 << thread;
            }
        }
        let woken = sleepers.count_ones().min(count);
        (0..=sleepers).filter(|set| set & !sleepers == 0 && set.count_ones() == woken).collect()
    }

    pub(super) fn wake_choices(&mut self, address: Address, count: u32) -> Vec<u8> {
        let mut choices = self.wake_sets(address, count);
        choices[0] = 0;
        choices
    }

    fn queue(&mut self) -> Vec<Thread> {
        let bits = self.cells.get(Cell::Queue);
        (0..16).map_while(|place| ((bits >> (4 * place) & 15) as Thread).checked_sub(1)).collect()
    }

    fn set_queue(&mut self, queue: &[Thread]) {
        let bits = queue.iter().rev().fold(0, |bits, &thread| bits << 4 | u64::from(thread + 1));
        self.cells.set(Cell::Queue, bits);
    }

    fn wake_queue(&mut self, address: Address, all: bool) -> u64 {
        let (mut woken, mut staying) = (Vec::new(), Vec::new());
        for thread in self.queue() {
            let here = matches!(self.sleeping_in(thread), Some(Op::Sleep { queue, .. }) if queue == address);
            if here && (all || woken.is_empty()) {
                woken.push(thread)
            } else {
                staying.push(thread)
            }
        }
        self.set_queue(&staying);
        self.wake(woken.into_iter())
    }

    pub(super) fn is_masked(&mut self) -> bool {
        self.cells.get(Cell::Masked(self.thread)) != 0
    }

    fn set_interrupts(&mut self, on: bool) {
        self.cells.set(Cell::Masked(self.thread), u64::from(!on));
        self.set_pinned(!on);
        match (self.machine.rules.scenario.cpu_count(), on) {
            (1, true) => self.release_to(Witness::Cpu),
            (1, false) => self.acquire_from(Witness::Cpu),
            _ => {}
        }
    }

    fn set_pinned(&mut self, pinned: bool) {
        if self.machine.rules.cpus_are_scarce() {
            let others = self.cells.get(Cell::Pinned) & !(1 << self.thread);
            self.cells.set(Cell::Pinned, others | u64::from(pinned) << self.thread);
        }
    }

    /// A thread that slept or yielded with interrupts off has them off again when it is back.
    pub(super) fn take_cpu(&mut self) {
        if self.machine.rules.cpus_are_scarce() && self.is_masked() {
            self.set_pinned(true);
        }
    }

    fn leave_cpu(&mut self) {
        if self.machine.rules.cpus_are_scarce() && self.is_masked() {
            self.set_pinned(false);
        }
    }

    pub(super) fn priority(&mut self, thread: Thread) -> i32 {
        (self.cells.get(Cell::Priority(thread)) as u32).cast_signed()
            ^ Scenario::base_priority(thread)
    }

    /// Whether the scheduler may give the thread a CPU now.
    pub fn can_run(&mut self) -> bool {
        let scenario = self.machine.rules.scenario;
        if !self.machine.rules.cpus_are_scarce() {
            return true;
        }
        let pinned = self.cells.get(Cell::Pinned);
        if pinned & 1 << self.thread != 0 {
            return true;
        }
        if pinned.count_ones() >= scenario.cpu_count().into() {
            return false;
        }
        !scenario.priorities
            || self.machine.threads().all(|other| {
                matches!(self.get_thread(other).mode, Mode::Idle | Mode::Asleep)
                    || self.priority(other) <= self.priority(self.thread)
            })
    }
}
