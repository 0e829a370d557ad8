//! A run, step by step, in the machine's terms.

use crate::{Address, Call, FailureKind, Op, Pending, Schedule, Site, Span, Thread};

/// One decision of the scheduler.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Move {
    pub thread: Thread,
    /// Moves the oldest store of the thread's buffer to memory, and runs no code.
    pub flush: bool,
    /// 0 is the usual outcome. For an idle thread: a position in
    /// [`crate::Scenario::possible_rounds`].
    pub round: u8,
    /// 0 is the usual outcome. For a futex wake: the set of threads to wake, as bits. 1 makes a
    /// weak compare-exchange fail, a futex sleeper wake for no reason, or a computing thread stop.
    pub choice: u8,
}

impl Move {
    pub fn step(thread: Thread) -> Self {
        Self { thread, flush: false, round: 0, choice: 0 }
    }

    pub fn flush(thread: Thread) -> Self {
        Self { flush: true, ..Self::step(thread) }
    }
}

/// Where a thread is in its round.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Phase {
    Idle,
    /// Busy with work that needs no lock.
    Computing,
    Acquiring,
    Trying,
    /// In a critical section.
    Holding,
    Releasing,
}

/// Something that happened within a step.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Event {
    /// The thread called an entry point. For a release, this is when it left the critical section.
    Called(Call),
    /// The thread came back from sleep.
    Resumed {
        site: Site,
        timed_out: bool,
        spurious: bool,
    },
    /// At most one for each step.
    Performed(Performed),
    /// A buffered store reached memory.
    Flushed {
        span: Span,
        value: u64,
    },
    /// The thread fell asleep in the operation that it has just performed.
    Slept,
    Woke(Thread),
    /// An unpark or a wake found nobody asleep, and nothing remembers it.
    WakeLost,
    Printed(String),
    /// Acquire, or a try, returned with the lock.
    Entered(Call),
    TryFailed(Call),
    /// Release returned.
    Released(Call),
    Computed,
    Trapped {
        site: Site,
        message: String,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Performed {
    pub op: Op,
    pub site: Site,
    /// What the thread was told: see [`Op`].
    pub answer: u64,
    /// What it stored in the operation's span, if anything.
    pub wrote: Option<u64>,
    /// The store went to the thread's buffer, not to memory.
    pub buffered: bool,
    /// A weak compare-exchange failed though the values matched.
    pub spurious: bool,
}

/// A thread as it stands between steps.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ThreadView {
    pub phase: Phase,
    pub asleep: bool,
    /// Its next operation, or the one in which it sleeps.
    pub pending: Pending,
    /// The locks that it holds, as bits.
    pub holds: u8,
    pub interrupts_on: bool,
    pub priority: i32,
    /// Its stores that have not reached memory, oldest first.
    pub buffer: Vec<(Span, u64)>,
    /// Where the scenario tracks memory orders: the last critical section happens-before it.
    pub has_seen_last_section: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Step {
    pub action: Move,
    /// The position in the schedule, from 1. A gap means that steps were left out.
    pub number: u64,
    /// The entries to critical sections so far, this step's included.
    pub entries: u64,
    pub events: Vec<Event>,
    /// The step was a turn of a loop that the thread would never leave alone.
    pub wasted: bool,
    /// Every thread after the step.
    pub threads: Vec<ThreadView>,
    /// The value in memory of each of [`Trace::spans`] after the step.
    pub values: Vec<u64>,
}

/// What a run showed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Violation {
    pub kind: FailureKind,
    pub victim: Thread,
}

/// A schedule, played.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Trace {
    /// What was played, complete with everything needed to play it again.
    pub schedule: Schedule,
    /// The shared memory that the run touched, by address.
    pub spans: Vec<Span>,
    pub initial_values: Vec<u64>,
    /// Of a very long run, the first and the last steps.
    pub steps: Vec<Step>,
    /// The steps from this index on repeat for ever. It is `steps.len()` if nobody can move.
    pub loop_start: Option<usize>,
    /// For overtaking: the index of the step after which the victim was waiting, or asleep.
    pub waiting_from: Option<usize>,
    /// Counts the steps that were left out too.
    pub wasted_steps: u64,
    pub violation: Option<Violation>,
    /// What the scheduler could do next.
    pub next: Vec<Move>,
}

/// A schedule that the code cannot follow.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the schedule stops fitting the code at step {step}: {reason}")]
pub struct Misfit {
    /// From 1.
    pub step: u64,
    pub reason: String,
}

impl Trace {
    /// The position of the span that starts at `address` in [`Self::spans`].
    pub fn span_index(&self, address: Address) -> Option<usize> {
        self.spans.iter().position(|span| span.address == address)
    }
}
