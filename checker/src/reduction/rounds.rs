//! Leaves out a state that was already reached in fewer rounds.
//!
//! Two states that differ only in how many rounds each thread has begun allow the same moves,
//! until a thread runs out of rounds. So the one with no higher count reaches every violation
//! that the other does. The edges that are lost may close a cycle, so only a sweep for violations
//! uses this.

use super::{Exactness, Reducer};
use crate::guest::Automaton;
use crate::{Halt, Thread};

pub(super) struct Rounds;

impl Reducer for Rounds {
    fn dominance(&self, counters: RoundCounters) -> Option<Dominance> {
        Some(Dominance { guards: counters.guards, counts: counters.counts })
    }

    fn exactness(&mut self, _: &mut Automaton) -> Result<Exactness, Halt> {
        Ok(Exactness::Exact)
    }
}

/// Each thread's count of rounds begun, at the bottom of a packed state's first word. A guard bit
/// above each count is always set: it lets one subtraction compare all counts, and no state is all
/// zeros.
#[derive(Clone, Copy)]
pub(crate) struct RoundCounters {
    width: u32,
    pub guards: u64,
    counts: u64,
}

impl RoundCounters {
    pub fn new(threads: u8, most: u32) -> Self {
        let width = most.ilog2() + 2;
        let ones = (0..u32::from(threads)).fold(0, |ones, thread| ones | 1 << (thread * width));
        let guards = ones << (width - 1);
        Self { width, guards, counts: guards - ones }
    }

    /// How many bits of the word they take.
    pub fn bits(self) -> u32 {
        u64::BITS - self.guards.leading_zeros()
    }

    pub fn one(self, thread: Thread) -> u64 {
        1 << (u32::from(thread) * self.width)
    }

    pub fn count(self, word: u64, thread: Thread) -> u32 {
        (word >> (u32::from(thread) * self.width)) as u32 & ((1 << (self.width - 1)) - 1)
    }
}

/// When one state stands for another, judged by their first words. By default only for itself.
#[derive(Clone, Copy, Default)]
pub(crate) struct Dominance {
    guards: u64,
    counts: u64,
}

impl Dominance {
    /// The bits in which the two states must agree.
    #[inline(always)]
    pub fn key(self, word: u64) -> u64 {
        word & !self.counts
    }

    /// For equal keys: whether no thread has begun more rounds in `left` than in `right`.
    #[inline(always)]
    pub fn covers(self, left: u64, right: u64) -> bool {
        right.wrapping_sub(left & self.counts) & self.guards == self.guards
    }
}
