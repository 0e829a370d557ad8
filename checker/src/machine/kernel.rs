//! The operating system: sleeping and waking, interrupts, priorities, and who may run.
//!
//! A system call is one step. Wherever a real kernel is free to choose, as in whom a futex wakes
//! or which thread gets a CPU, every choice is a move, so a pass relies on none of them. Futexes
//! follow Franke, Russell and Kirkwood, "Fuss, futexes and furwocks", OLS 2002, and `park` and
//! `setpark` follow chapter 28 of "Operating Systems: Three Easy Pieces".

use super::happens_before::{Carrier, HappensBefore};
use super::system::{Crash, Outcome};
use super::thread::{Mode, Threads};
use crate::state::{Cell, Context};
use crate::{Address, Event, FutexKey, Op, Order, Scenario, Span, Thread};

/// The values of [`Cell::Permit`].
const NO_PERMIT: u64 = 0;
const ANNOUNCED: u64 = 1;
const GRANTED: u64 = 2;

pub(super) struct Kernel {
    scenario: Scenario,
    threads: Threads,
}

impl Kernel {
    pub fn new(scenario: Scenario, threads: Threads) -> Self {
        Self { scenario, threads }
    }

    pub fn system_call(
        &self,
        context: &mut Context,
        order: &mut HappensBefore,
        op: Op,
        key: FutexKey,
        choice: u8,
    ) -> Result<Outcome, Crash> {
        let permit = Cell::Permit(context.thread);
        let mut outcome = Outcome::default();
        match op {
            Op::Yield => {
                self.leave_cpu(context);
                outcome.quiet = true;
            }
            Op::SetPark if context.cells.get(permit) == NO_PERMIT => {
                context.cells.set(permit, ANNOUNCED);
            }
            Op::Park => {
                outcome.sleeps = context.cells.get(permit) != GRANTED;
                context.cells.set(permit, NO_PERMIT);
                order.acquire_from(context, Carrier::Permit(context.thread));
            }
            Op::Unpark { thread } => self.unpark(context, order, self.existing(thread, "unpark")?),
            Op::FutexWait { span, expected, .. } => {
                outcome.sleeps = context.read(span) == expected;
                outcome.answer = u64::from(!outcome.sleeps);
            }
            Op::FutexWake { address, count } => {
                for (thread, own) in self.futex_sleepers(context, address) {
                    if !own.matches(key) {
                        let by_scope = own.has_other_scope(key);
                        context.events.push(Event::PassedOver { thread, by_scope });
                    }
                }
                let chosen = if choice == 0 {
                    self.wake_sets(context, address, count, key)[0]
                } else {
                    choice
                };
                let woken = (0..self.scenario.threads).filter(|thread| chosen & 1 << thread != 0);
                outcome.answer = self.wake(context, order, woken);
            }
            Op::Sleep { guard, .. } => {
                if guard != 0 {
                    order.store(context, Span::word(guard), Order::Release);
                    context.write(Span::word(guard), 0);
                    outcome.wrote = Some(0);
                }
                let queue = [queue(context), vec![context.thread]].concat();
                set_queue(context, &queue);
                outcome.sleeps = true;
            }
            Op::Wakeup { queue, all } => {
                let woken = self.dequeue(context, queue, all);
                outcome.answer = self.wake(context, order, woken);
            }
            Op::SetInterrupts { on } => self.set_interrupts(context, order, on),
            Op::GetInterrupts => outcome.answer = u64::from(!self.is_masked(context)),
            Op::GetPriority { thread } => {
                let thread = self.existing(thread, "get_priority")?;
                outcome.answer = u64::from(self.priority(context, thread).cast_unsigned());
            }
            Op::SetPriority { thread, priority } => {
                let thread = self.existing(thread, "set_priority")?;
                let change = priority ^ Scenario::base_priority(thread);
                context.cells.set(Cell::Priority(thread), change.cast_unsigned().into());
            }
            _ => {}
        }
        if outcome.sleeps {
            self.leave_cpu(context);
        }
        Ok(outcome)
    }

    fn existing(&self, thread: u32, call: &str) -> Result<Thread, Crash> {
        let last = self.scenario.threads - 1;
        Thread::try_from(thread).ok().filter(|&thread| thread <= last).ok_or_else(|| {
            format!("{call} of thread {}, but the threads are 0 to {last}", thread.cast_signed())
        })
    }

    /// The operation in which another thread sleeps.
    fn sleeping_in(&self, context: &mut Context, thread: Thread) -> Option<Op> {
        if thread == context.thread {
            return None;
        }
        let state = self.threads.get(context.cells, thread);
        (state.mode == Mode::Asleep).then(|| context.image.op(state.local))
    }

    /// Returns how many woke.
    fn wake(
        &self,
        context: &mut Context,
        order: &mut HappensBefore,
        threads: impl IntoIterator<Item = Thread>,
    ) -> u64 {
        let mut count = 0;
        for thread in threads {
            let mut state = self.threads.get(context.cells, thread);
            state.mode = Mode::Woken;
            self.threads.put(context.cells, thread, state);
            order.release_to(context, Carrier::Thread(thread));
            context.events.push(Event::Woke(thread));
            count += 1;
        }
        if count == 0 {
            context.events.push(Event::WakeLost);
        }
        count
    }

    fn unpark(&self, context: &mut Context, order: &mut HappensBefore, thread: Thread) {
        if context.cells.get(Cell::Permit(thread)) != NO_PERMIT {
            context.cells.set(Cell::Permit(thread), GRANTED);
            order.release_to(context, Carrier::Permit(thread));
        } else {
            let parked = self.sleeping_in(context, thread) == Some(Op::Park);
            self.wake(context, order, parked.then_some(thread));
        }
    }

    /// The threads that sleep on the futex at `address`, each with its key.
    fn futex_sleepers(&self, context: &mut Context, address: Address) -> Vec<(Thread, FutexKey)> {
        let mut sleepers = Vec::new();
        for thread in 0..self.scenario.threads {
            if let Some(Op::FutexWait { span, .. }) = self.sleeping_in(context, thread)
                && span.address == address
            {
                let local = self.threads.get(context.cells, thread).local;
                sleepers.push((thread, context.image.detail(local).futex));
            }
        }
        sleepers
    }

    /// The sets of threads that a futex wake may pick, lowest-numbered first.
    fn wake_sets(
        &self,
        context: &mut Context,
        address: Address,
        count: u32,
        key: FutexKey,
    ) -> Vec<u8> {
        let sleepers = self.futex_sleepers(context, address).into_iter();
        let sleepers =
            sleepers.fold(0, |all, (thread, own)| all | u8::from(own.matches(key)) << thread);
        let woken = sleepers.count_ones().min(count);
        (0..=sleepers).filter(|set| set & !sleepers == 0 && set.count_ones() == woken).collect()
    }

    pub fn wake_choices(
        &self,
        context: &mut Context,
        address: Address,
        count: u32,
        key: FutexKey,
    ) -> Vec<u8> {
        let mut choices = self.wake_sets(context, address, count, key);
        choices[0] = 0;
        choices
    }

    /// Takes the oldest sleeper off the wait queue at `address`, or all of them.
    fn dequeue(&self, context: &mut Context, address: Address, all: bool) -> Vec<Thread> {
        let mut taken = Vec::new();
        let mut staying = Vec::new();
        for thread in queue(context) {
            let sleep = self.sleeping_in(context, thread);
            let here = matches!(sleep, Some(Op::Sleep { queue, .. }) if queue == address);
            if here && (all || taken.is_empty()) {
                taken.push(thread)
            } else {
                staying.push(thread)
            }
        }
        set_queue(context, &staying);
        taken
    }

    pub fn is_masked(&self, context: &mut Context) -> bool {
        context.cells.get(Cell::Masked(context.thread)) != 0
    }

    fn set_interrupts(&self, context: &mut Context, order: &mut HappensBefore, on: bool) {
        context.cells.set(Cell::Masked(context.thread), u64::from(!on));
        self.set_pinned(context, !on);
        match (self.scenario.cpu_count(), on) {
            (1, true) => order.release_to(context, Carrier::Cpu),
            (1, false) => order.acquire_from(context, Carrier::Cpu),
            _ => {}
        }
    }

    /// What the lock's caller does to interrupts around its round.
    pub fn mask_for_caller(&self, context: &mut Context, masked: bool) {
        let has_cpu = self.can_run(context);
        context.cells.set(Cell::Masked(context.thread), u64::from(masked));
        self.set_pinned(context, masked && has_cpu);
    }

    fn set_pinned(&self, context: &mut Context, pinned: bool) {
        if self.scenario.cpus_are_scarce() {
            let others = context.cells.get(Cell::Pinned) & !(1 << context.thread);
            context.cells.set(Cell::Pinned, others | u64::from(pinned) << context.thread);
        }
    }

    /// A thread that slept or yielded with interrupts off has them off again when it is back.
    pub fn take_cpu(&self, context: &mut Context) {
        if self.scenario.cpus_are_scarce() && self.is_masked(context) {
            self.set_pinned(context, true);
        }
    }

    fn leave_cpu(&self, context: &mut Context) {
        if self.scenario.cpus_are_scarce() && self.is_masked(context) {
            self.set_pinned(context, false);
        }
    }

    pub fn priority(&self, context: &mut Context, thread: Thread) -> i32 {
        (context.cells.get(Cell::Priority(thread)) as u32).cast_signed()
            ^ Scenario::base_priority(thread)
    }

    /// Whether the thread keeps the machine's only CPU, whatever the scheduler wants.
    pub fn has_only_cpu(&self, context: &mut Context) -> bool {
        self.scenario.cpu_count() == 1
            && self.scenario.cpus_are_scarce()
            && context.cells.get(Cell::Pinned) & 1 << context.thread != 0
    }

    /// Whether the scheduler may give the thread a CPU now.
    pub fn can_run(&self, context: &mut Context) -> bool {
        if !self.scenario.cpus_are_scarce() {
            return true;
        }
        let pinned = context.cells.get(Cell::Pinned);
        if pinned & 1 << context.thread != 0 {
            return true;
        }
        if pinned.count_ones() >= self.scenario.cpu_count().into() {
            return false;
        }
        !self.scenario.priorities
            || (0..self.scenario.threads).all(|other| {
                matches!(self.threads.get(context.cells, other).mode, Mode::Idle | Mode::Asleep)
                    || self.priority(context, other) <= self.priority(context, context.thread)
            })
    }
}

/// The threads on all wait queues, oldest first.
fn queue(context: &mut Context) -> Vec<Thread> {
    let bits = context.cells.get(Cell::Queue);
    (0..16).map_while(|place| ((bits >> (4 * place) & 15) as Thread).checked_sub(1)).collect()
}

fn set_queue(context: &mut Context, queue: &[Thread]) {
    let bits = queue.iter().rev().fold(0, |bits, &thread| bits << 4 | u64::from(thread + 1));
    context.cells.set(Cell::Queue, bits);
}
