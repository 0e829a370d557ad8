//! How the checker sees a student's code: one deterministic automaton for each thread.
//!
//! Between two operations on shared state a thread runs alone, so its own state and the answer to
//! its pending operation decide its next state. A [`Guest`] numbers those states and runs from one
//! to the next. Nothing else about the code, not even its language, reaches the checker.

mod automaton;
mod fast_forward;
mod usage;

pub(crate) use automaton::Automaton;
pub(crate) use fast_forward::Driver;
pub use fast_forward::FastForward;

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
