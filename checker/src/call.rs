//! Calls of a submission's entry points. A spec says which of them its kind has.

/// A function that a submission provides.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Entry {
    /// Takes the lock for the caller alone.
    Acquire,
    Release,
    /// Takes the lock if it can do so without waiting.
    Try,
    /// Takes the lock to read, which other readers may do at the same time.
    AcquireShared,
    ReleaseShared,
}

/// All that the machine knows about an entry point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// It may wait, and its return is progress.
    Acquire,
    /// Like `Acquire`, but it may report failure, which ends the round.
    Try,
    /// It gives back what an earlier call took.
    Release,
}

impl Entry {
    pub(crate) fn role(self) -> Role {
        match self {
            Self::Acquire | Self::AcquireShared => Role::Acquire,
            Self::Try => Role::Try,
            Self::Release | Self::ReleaseShared => Role::Release,
        }
    }

    /// Whether a reader calls it.
    pub fn is_shared(self) -> bool {
        matches!(self, Self::AcquireShared | Self::ReleaseShared)
    }

    /// Whether it gives back what an earlier call took.
    pub fn is_release(self) -> bool {
        self.role() == Role::Release
    }
}

/// A call of one of the submission's entry points.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Call {
    pub entry: Entry,
    pub lock: u8,
    /// The second lock, where one call takes two.
    pub other: Option<u8>,
}

impl Call {
    pub(crate) fn new(entry: Entry, lock: u8) -> Self {
        Self { entry, lock, other: None }
    }

    /// The locks that it is made on, as bits.
    pub(crate) fn locks(self) -> u8 {
        1 << self.lock | self.other.map_or(0, |other| 1 << other)
    }
}

/// The calls of one round. No calls at all is a round of computing without any lock.
pub type Round = Vec<Call>;
