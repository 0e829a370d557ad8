//! What is asked of the checker, and what it answers.

use std::collections::BTreeMap;
use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::{Primitive, Scenario, Schedule, Site, Thread};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Check {
    MutualExclusion,
    Progress,
    StarvationFreedom,
    BoundedWaiting,
    BoundedSleeping,
    Sleeps,
    Trylock,
    MemoryOrder,
    /// A thread stopped inside one lock keeps nobody out of another. Needs several locks.
    Independence,
    /// No less urgent thread keeps a thread in acquire for ever. Needs priorities.
    PriorityInversion,
    /// Interrupts are off while any lock is held, and on again after the last release.
    InterruptMasking,
    /// Acquiring a lock twice, or releasing one that the caller does not hold, traps.
    OwnerChecks,
}

impl Check {
    pub const ALL: [Self; 12] = [
        Self::MutualExclusion,
        Self::Progress,
        Self::StarvationFreedom,
        Self::BoundedWaiting,
        Self::BoundedSleeping,
        Self::Sleeps,
        Self::Trylock,
        Self::MemoryOrder,
        Self::Independence,
        Self::PriorityInversion,
        Self::InterruptMasking,
        Self::OwnerChecks,
    ];

    pub fn id(self) -> &'static str {
        match self {
            Self::MutualExclusion => "mutual_exclusion",
            Self::Progress => "progress",
            Self::StarvationFreedom => "starvation_freedom",
            Self::BoundedWaiting => "bounded_waiting",
            Self::BoundedSleeping => "bounded_sleeping",
            Self::Sleeps => "sleeps",
            Self::Trylock => "trylock",
            Self::MemoryOrder => "memory_order",
            Self::Independence => "independence",
            Self::PriorityInversion => "priority_inversion",
            Self::InterruptMasking => "interrupt_masking",
            Self::OwnerChecks => "owner_checks",
        }
    }
}

impl fmt::Display for Check {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.id())
    }
}

impl FromStr for Check {
    type Err = String;

    fn from_str(id: &str) -> Result<Self, String> {
        Self::ALL.into_iter().find(|check| check.id() == id).ok_or_else(|| {
            format!("there is no check {id:?}; use one of {}", Self::ALL.map(Self::id).join(", "))
        })
    }
}

/// A way of shrinking the search that leaves every verdict as it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Reduction {
    /// Local states that differ only in variables that are never read again are one.
    DeadVariables,
    /// Spin loops that only count are folded.
    Spins,
    /// An operation that no other thread can affect or see joins the step before it.
    PrivateSteps,
    /// A state that was already reached in fewer rounds is not searched again.
    Rounds,
}

impl Reduction {
    pub const ALL: [Self; 4] = [Self::DeadVariables, Self::Spins, Self::PrivateSteps, Self::Rounds];
}

/// One scenario, and what to find out about it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Request {
    pub scenario: Scenario,
    /// Empty means every check that applies.
    pub checks: Vec<Check>,
    /// Leaves out the endless search.
    pub bounded: bool,
    /// How often a waiting thread may be overtaken. `None` is `threads - 1`.
    pub overtaking_bound: Option<u32>,
    /// The most states of the bounded search. `None` picks a budget to suit the scenario.
    pub max_states: Option<u64>,
    pub without: Vec<Reduction>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    Pass,
    Fail,
    Inconclusive,
    Skipped,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Coverage {
    Exhaustive,
    Partial,
}

/// How a lock went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum FailureKind {
    BothEntered,
    /// A trap, a failed assertion, a wild pointer or a use after free.
    Trap,
    Deadlock,
    LostWakeup,
    Livelock,
    BlockedByIdle,
    Starvation,
    Overtaking,
    NeverSleeps,
    TryWaits,
    TryFailsOnFreeLock,
    /// A critical section does not happen-before the next.
    Unordered,
    Interference,
    PriorityInversion,
    InterruptsOnWhileHeld,
    InterruptsLeftOff,
    MisuseUnnoticed,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Failure {
    pub kind: FailureKind,
    /// The thread that suffers it, or whose step shows it.
    pub victim: Thread,
    /// [`crate::replay`] turns it into steps, and confirms the failure.
    pub schedule: Schedule,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Finding {
    pub check: Check,
    pub verdict: Verdict,
    pub coverage: Coverage,
    pub states: u64,
    /// Why it is skipped, inconclusive or partial.
    pub note: Option<String>,
    pub failure: Option<Failure>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Findings {
    /// In the order of [`Check::ALL`].
    pub checks: Vec<Finding>,
    /// The checks whose bounded search was cut short. For any other, partial coverage only means
    /// that the lock has a counter, and so endlessly many states.
    pub over_budget: Vec<Check>,
    /// Some run reached the critical section. If none does, exclusion holds for nothing.
    pub someone_entered: bool,
    /// What the entry points executed, with one place where each did.
    pub primitives: BTreeMap<Primitive, Site>,
}
