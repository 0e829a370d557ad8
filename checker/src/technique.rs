//! The names of the techniques that an assignment may ask for, as rubrics store them.

use serde::{Deserialize, Serialize};

/// A way of locking that shows in what a lock does. [`crate::observe`] looks for each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Technique {
    /// An atomic read-modify-write changes a word, and what it finds there decides the way in.
    AtomicInstruction,
    /// Acquire makes a store visible before it goes on.
    FencesStores,
    /// Release publishes with a C11 atomic, and an order stronger than relaxed is part of that.
    AcquireRelease,
    /// A waiter reads at least four times as often as it writes.
    SpinsByReading,
    /// Each waiter watches a word of its own, and a release disturbs no word that two watch.
    SpinsLocally,
    /// Each arrival moves one counter on, and goes by the number that it found.
    DrawsTickets,
    /// A thread cannot pass one that was already waiting when it came.
    ArrivalOrder,
    /// Release tells a waiter something that it would not have said with nobody there.
    HandsOver,
    WaitersYield,
    WaitersSleep,
    /// A waiter looks at the lock several times before it sleeps.
    SpinsFirst,
    /// A try takes a free lock, and comes back without a held one.
    TriesOnce,
    /// Interrupts are off inside the lock, or while acquire tests and sets it.
    MasksInterrupts,
    MasksWhileHeld,
    /// The holder is above its own priority before anybody waits.
    HolderRises,
    /// The holder rises when a more urgent thread comes to wait.
    HolderInherits,
    /// It also rises when that thread waits for a lock whose holder waits for it.
    InheritsThroughChain,
    /// Two threads can be inside different locks at once.
    SeparateLocks,
    ReadersOverlap,
    /// A waiting writer comes to hold back new readers.
    WritersHoldBackReaders,
    /// A waiting reader can get in while writers keep coming.
    ReadersGetATurn,
}

impl Technique {
    pub const ALL: [Self; 21] = [
        Self::AtomicInstruction,
        Self::FencesStores,
        Self::AcquireRelease,
        Self::SpinsByReading,
        Self::SpinsLocally,
        Self::DrawsTickets,
        Self::ArrivalOrder,
        Self::HandsOver,
        Self::WaitersYield,
        Self::WaitersSleep,
        Self::SpinsFirst,
        Self::TriesOnce,
        Self::MasksInterrupts,
        Self::MasksWhileHeld,
        Self::HolderRises,
        Self::HolderInherits,
        Self::InheritsThroughChain,
        Self::SeparateLocks,
        Self::ReadersOverlap,
        Self::WritersHoldBackReaders,
        Self::ReadersGetATurn,
    ];

    /// How many threads it takes to show it.
    pub fn fewest_threads(self) -> u8 {
        match self {
            Self::SpinsLocally
            | Self::DrawsTickets
            | Self::ArrivalOrder
            | Self::InheritsThroughChain
            | Self::WritersHoldBackReaders
            | Self::ReadersGetATurn => 3,
            _ => 2,
        }
    }
}
