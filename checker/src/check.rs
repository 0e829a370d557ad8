//! The names of the checks and of their failures, as reports store them. What each check asks is
//! in the spec of each kind that has it.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

/// Something that a submission can pass or fail.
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
    /// A reader that is stopped inside keeps no other reader out, unless a writer is about.
    ReadersShare,
    ReaderStarvationFreedom,
    WriterStarvationFreedom,
    /// No reader that calls after a writer began to wait enters before that writer.
    WriterPriority,
    /// The holder is at least as urgent as any thread starts out.
    PriorityCeiling,
    /// After its last release, a thread has the priority that it started with.
    PriorityRestored,
    /// Release does not touch the lock once another thread could have taken and freed it.
    SafeToFree,
    /// Interrupts stay off for a caller that already had them off.
    InterruptsRestored,
    /// A thread is no more urgent than it started, or than somebody who waits for a lock of its.
    PriorityJustified,
}

impl Check {
    pub const ALL: [Self; 21] = [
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
        Self::ReadersShare,
        Self::ReaderStarvationFreedom,
        Self::WriterStarvationFreedom,
        Self::WriterPriority,
        Self::PriorityCeiling,
        Self::PriorityRestored,
        Self::SafeToFree,
        Self::InterruptsRestored,
        Self::PriorityJustified,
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
            Self::ReadersShare => "readers_share",
            Self::ReaderStarvationFreedom => "reader_starvation_freedom",
            Self::WriterStarvationFreedom => "writer_starvation_freedom",
            Self::WriterPriority => "writer_priority",
            Self::PriorityCeiling => "priority_ceiling",
            Self::PriorityRestored => "priority_restored",
            Self::SafeToFree => "safe_to_free",
            Self::InterruptsRestored => "interrupts_restored",
            Self::PriorityJustified => "priority_justified",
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

/// How a lock went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum FailureKind {
    BothEntered,
    /// A trap, a failed assertion, a wild pointer, a use after free, an index outside its array,
    /// or a decision on a value that was never set.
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
    /// A writer is inside with a reader or another writer.
    WriterNotAlone,
    /// A reader cannot join the readers inside.
    ReaderKeptOut,
    /// A reader that came later enters before a waiting writer.
    WriterPassed,
    /// An atomic operation has a memory order that C11 does not allow for it.
    ForbiddenOrder,
    BelowCeiling,
    PriorityNotRestored,
    /// A release touches the lock after another thread may have freed it.
    TouchedAfterRelease,
    /// The lock turns interrupts on for a caller that had them off.
    InterruptsTurnedOn,
    /// A holder is more urgent than anybody who waits for it.
    PriorityTooHigh,
}
