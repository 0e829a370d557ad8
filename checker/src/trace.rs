//! A run, step by step, in the machine's terms.

use crate::{Address, Entry, Event, FailureKind, Move, Pending, Phase, Schedule, Span, Thread};

/// A thread as it stands between steps.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ThreadView {
    pub phase: Phase,
    pub asleep: bool,
    /// Its next operation, or the one in which it sleeps.
    pub pending: Pending,
    /// The call that it is in. Between calls, the release that comes next, or else its last call.
    pub entry: Option<Entry>,
    /// The locks that it holds, as bits.
    pub holds: u8,
    pub interrupts_on: bool,
    pub priority: i32,
    /// Its stores that have not reached memory, oldest first.
    pub buffer: Vec<(Span, u64)>,
    /// Where the scenario tracks memory orders: the last critical section happens-before it.
    pub has_seen_last_section: bool,
    /// If not, the classes of the sections that it has missed: see `spec::Section`.
    pub(crate) unseen_sections: u16,
}

/// One move of a run, with what came of it.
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
