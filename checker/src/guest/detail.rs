//! What a pending operation has to it besides its [`crate::Op`].

use crate::Span;

/// The default is that of a plain operation on values that were all set.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Detail {
    /// The bits that have no value, in what is stored. For an allocation, any bit means the block.
    pub unset: u64,
    pub futex: FutexKey,
    /// A futex call since the last operation came straight back.
    pub refused: Option<FutexRefusal>,
    /// For a trap: the variable of the thread's own that it read though nothing had set it.
    pub read_unset: Option<Span>,
}

/// What a futex wait and a wake must have in common, besides the address.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FutexKey {
    /// Whether it has Linux's `FUTEX_PRIVATE_FLAG`. The textbook's calls have no such thing.
    pub private: Option<bool>,
    pub bitset: u32,
}

impl Default for FutexKey {
    fn default() -> Self {
        Self { private: None, bitset: u32::MAX }
    }
}

impl FutexKey {
    pub(crate) fn has_other_scope(self, other: Self) -> bool {
        self.private.zip(other.private).is_some_and(|(own, others)| own != others)
    }

    pub(crate) fn matches(self, other: Self) -> bool {
        !self.has_other_scope(other) && self.bitset & other.bitset != 0
    }
}

/// Why Linux lets a futex call neither sleep nor wake.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FutexRefusal {
    EmptyBitset,
    InvalidTimeout,
    ExpiredTimeout,
}

impl FutexRefusal {
    /// What follows "because".
    pub(crate) fn reason(self) -> &'static str {
        match self {
            Self::EmptyBitset => "its bitset is 0, which Linux refuses with `EINVAL`",
            Self::InvalidTimeout => {
                "its timeout is negative or has a second or more in `tv_nsec`, which Linux refuses \
                 with `EINVAL`"
            }
            Self::ExpiredTimeout => {
                "its timeout has already run out; that of `FUTEX_WAIT_BITSET` is a deadline, not \
                 a length"
            }
        }
    }
}
