//! How the checker sees a student's code: one deterministic automaton for each thread.
//!
//! Between two operations on shared state a thread runs alone, so its own state and the answer to
//! its pending operation decide its next state. A [`Guest`] numbers those states and runs from one
//! to the next. Nothing else about the code, not even its language, reaches the checker.

mod automaton;
mod detail;
mod fast_forward;
mod usage;

pub(crate) use automaton::Automaton;
pub use detail::{Detail, FutexKey, FutexRefusal};
pub(crate) use fast_forward::Driver;
pub use fast_forward::FastForward;

use crate::trend::Reach;
use crate::{Address, Call, Op, Thread};

/// A thread's own state, paused at an operation. Equal numbers behave alike.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Local(pub u32);

/// A place in the code, with the calls that led there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Site(pub u32);

/// What a paused thread is about to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Pending {
    pub op: Op,
    pub site: Site,
}

/// What resumes a paused thread.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Input {
    Answer(u64),
    /// For a weak compare-exchange: it saw the value that it expected, and failed all the same.
    FailSpuriously {
        seen: u64,
    },
    Call(Call),
}

/// Why a guest cannot go on. A wrong lock is never one of these.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Halt {
    /// An assumption proved wrong, and every [`Local`] is void. See [`crate::retrying`].
    #[error("the search must start again")]
    Restart,
    /// The guest has used up its deterministic allowance of work or memory.
    #[error("the lock's code does too much work between shared operations")]
    Exhausted,
    #[error("{0}")]
    Fault(String),
}

/// A submission after set-up, for a fixed number of threads and locks.
///
/// The methods with a default suit a guest that has no unset memory, chance or statistics, and
/// that never lets a loop be skipped.
pub trait Guest {
    /// The thread before its first call, paused at [`Op::Return`].
    fn start(&mut self, thread: Thread) -> Result<Local, Halt>;

    fn pending(&self, local: Local) -> Pending;

    /// Runs to the next operation that `fast_forward` does not answer.
    fn resume(
        &mut self,
        local: Local,
        input: Input,
        fast_forward: &mut FastForward,
    ) -> Result<Local, Halt>;

    /// The aligned word at `address` after set-up.
    fn initial_word(&self, address: Address) -> u32;

    /// The size of the block that set-up left allocated at `address`, or 0.
    fn initial_block(&self, address: Address) -> u32;

    fn has_try(&self) -> bool;

    /// Whether operations carry the memory orders that the source spelled.
    fn knows_orders(&self) -> bool;

    fn trap_message(&self, local: Local) -> String;

    /// The stack and thread-local words that count as shared. They decide what is a step.
    fn shared_words(&self) -> Vec<Address>;

    /// Replaces [`Self::shared_words`]. Every [`Local`] is void afterwards.
    fn set_shared_words(&mut self, words: &[Address]);

    /// Forgets every [`Local`] and renews the allowance of work. With `merge`, local states
    /// that differ only in dead variables get the same number.
    fn reset(&mut self, merge: bool);

    /// The loop turns and calls executed so far: a clock that is the same on every machine.
    fn work(&self) -> u64;

    /// Starts or stops keeping what the code prints.
    fn set_printing(&mut self, on: bool);

    /// What the code has printed since this was last called.
    fn take_output(&mut self) -> String;

    fn detail(&self, _local: Local) -> Detail {
        Detail::default()
    }

    /// The same state, but that these bits of its next answer have no value.
    fn with_unset_answer(&mut self, local: Local, _unset: u64) -> Result<Local, Halt> {
        Ok(local)
    }

    /// The shared words of the thread's stack that became part of a new frame on the way here,
    /// and so have no value.
    fn fresh_words(&self, _local: Local) -> Vec<Address> {
        Vec::new()
    }

    /// The bits of [`Self::initial_word`] that have no value.
    fn initial_unset(&self, _address: Address) -> u32 {
        0
    }

    /// Whether the code can ask for a random number or the time.
    fn uses_chance(&self) -> bool {
        false
    }

    /// What [`Op::Random`] may answer, by `Move::choice`.
    fn random_values(&self) -> &[u32] {
        &[1]
    }

    /// Plays the machine of release 0.1.0, for its schedules: memory is zeroed, arrays have no
    /// bounds, chance and time stand still, and futexes have no keys. Every [`Local`] is void.
    fn set_lenient(&mut self, _on: bool) {}

    /// Whether threads that [`Self::start`] from now on leave out values that decide nothing, and
    /// the operations that only serve them.
    fn leave_out_statistics(&mut self, _on: bool) {}

    /// Counts it as a decision if a statistic decides whether to yield. To a scheduler that may
    /// switch anywhere it is none.
    fn heed_yields(&mut self) {}

    /// One operation for each place where some were left out.
    fn left_out(&mut self) -> Vec<Pending> {
        Vec::new()
    }

    /// Constants with which the code compares something, lowest first.
    fn thresholds(&self) -> &[u64] {
        &[]
    }

    /// Ends the recording of what the code computes, and with `on` begins another.
    fn record(&mut self, _on: bool) {}

    /// How far the last two recordings are proved to go on, if they are periods of one run.
    fn reach(&self) -> Reach {
        Reach::NONE
    }

    /// The state after `periods` periods, each of which does what took `first` to `second`.
    fn extrapolate(
        &mut self,
        _first: Local,
        _second: Local,
        _periods: u64,
    ) -> Result<Option<Local>, Halt> {
        Ok(None)
    }
}

/// Runs `work` until the guest stops asking for a restart. Each restart teaches the guest
/// something for good, so this ends.
pub fn retrying<T>(
    guest: &mut dyn Guest,
    mut work: impl FnMut(&mut dyn Guest) -> Result<T, Halt>,
) -> Result<T, Halt> {
    loop {
        match work(guest) {
            Err(Halt::Restart) => {}
            result => return result,
        }
    }
}
