//! What a graph of states shows of the machine: a label on each edge, and each thread's status in
//! each state. The search and the properties see nothing else.

use crate::{Entry, FailureKind, MAX_LOCKS, Thread};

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
    /// It also picks a random number, and how far the clock has moved.
    pub choice: u8,
}

impl Move {
    /// The thread's usual next step.
    pub const fn step(thread: Thread) -> Self {
        Self { thread, flush: false, round: 0, choice: 0 }
    }

    pub fn flush(thread: Thread) -> Self {
        Self { flush: true, ..Self::step(thread) }
    }

    pub(crate) fn actor(self) -> Actors {
        1 << (self.thread + 8 * u8::from(self.flush))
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

/// Those whom fairness protects, as bits: each thread, and each thread's store buffer.
pub(crate) type Actors = u16;

/// What a move did, as far as the properties care.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Effect {
    pub began_round: bool,
    /// A call that may wait has returned.
    pub entered: bool,
    /// Fairness does not oblige the scheduler to take it.
    pub optional: bool,
    /// No endless run may depend on it.
    pub spurious: bool,
    pub computes: bool,
    /// A sleeper's time is up.
    pub times_out: bool,
    /// It stores to memory, other than by putting back what it found.
    pub writes: bool,
    pub violation: Option<FailureKind>,
}

impl Effect {
    /// Keeps the first violation of a move.
    pub fn violate(&mut self, kind: FailureKind) {
        self.violation.get_or_insert(kind);
    }
}

/// A move and what it did.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Label {
    pub action: Move,
    pub effect: Effect,
}

/// What the properties need to know about a thread. A graph keeps one for each thread in each
/// state, so it is small. Sets of locks are bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Status {
    pub phase: Phase,
    pub asleep: bool,
    /// The call that it is in. Between calls, the release that comes next, or else its last call.
    pub entry: Option<Entry>,
    /// The locks that it holds in the low half, and those that it is acquiring in the high half.
    locks: u8,
}

impl Status {
    pub const IDLE: Self = Self { phase: Phase::Idle, asleep: false, entry: None, locks: 0 };

    pub fn new(phase: Phase, asleep: bool, entry: Option<Entry>, holds: u8, wants: u8) -> Self {
        Self { phase, asleep, entry, locks: holds | wants << MAX_LOCKS }
    }

    pub fn holds(self) -> u8 {
        self.locks & ((1 << MAX_LOCKS) - 1)
    }

    pub fn wants(self) -> u8 {
        self.locks >> MAX_LOCKS
    }

    pub fn is_idle(self) -> bool {
        self.phase == Phase::Idle
    }

    pub fn is_acquiring(self) -> bool {
        self.phase == Phase::Acquiring
    }

    pub fn is_holding(self) -> bool {
        self.phase == Phase::Holding
    }

    pub fn is_in_call(self) -> bool {
        matches!(self.phase, Phase::Acquiring | Phase::Trying | Phase::Releasing)
    }
}
