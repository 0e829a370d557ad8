//! What happens within a step. The machine reports it, and traces keep it.

use crate::{Call, FutexRefusal, Op, Site, Span, Thread};

/// Something that happened within a step.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Event {
    /// The thread called an entry point. For a release, this is when it left the critical section.
    Called(Call),
    /// The thread begins its round with interrupts already off.
    BeganMasked,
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
    /// A futex wake passed over this thread, which sleeps on the same word under another key.
    PassedOver {
        thread: Thread,
        /// One of the two calls was private, and the other shared. If not, their bitsets differ.
        by_scope: bool,
    },
    /// On its way to its next operation, the thread made a futex call that came straight back.
    FutexRefused(FutexRefusal),
    /// The thread read bits that nothing had set.
    ReadUnset(Span),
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

/// An operation, with its result.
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
