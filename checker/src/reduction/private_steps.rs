//! Joins an access that no other thread can see or affect to the step before it.
//!
//! Such an access commutes with every step of the others, so the scheduler gains nothing by
//! switching just before it (Lipton, "Reduction: a method of proving properties of parallel
//! programs", CACM 1975). Which words are private is a guess from the accesses so far. Every later
//! access is held against the guesses, and one that contradicts them restarts the search.

use rustc_hash::FxHashMap;

use super::{Exactness, Observation, Reducer, Setting};
use crate::guest::Automaton;
use crate::layout::{Region, region};
use crate::{Address, Halt, Op, Thread};

/// After this many wrong guesses we stop guessing.
const MOST_MISTAKES: u32 = 12;

/// The threads, as bits, that have counted on being alone with a word.
#[derive(Clone, Copy, Default)]
struct Guess {
    sole_writer: u8,
    sole_user: u8,
}

#[derive(Default)]
pub(super) struct PrivateSteps {
    guesses: FxHashMap<Address, Guess>,
    mistakes: u32,
}

impl Reducer for PrivateSteps {
    fn joins(&mut self, automaton: &Automaton, setting: Setting, thread: Thread, op: Op) -> bool {
        // There, even a private step takes a CPU, fills a buffer or is watched.
        if setting.scarce_cpus || !setting.sequentially_consistent || setting.watched {
            return false;
        }
        let (Op::Load { span, .. } | Op::Store { span, .. }) = op else { return false };
        // Any thread may free a block without having touched it.
        if self.mistakes > MOST_MISTAKES || matches!(region(span.address), Region::Heap { .. }) {
            return false;
        }
        let me = 1 << thread;
        let private = span.words().all(|word| {
            let usage = automaton.usage.word(word);
            (if op.may_write() { usage.users } else { usage.writers }) & !me == 0
        });
        if private {
            for word in span.words() {
                let guess = self.guesses.entry(word).or_default();
                guess.sole_writer |= me;
                guess.sole_user |= if op.may_write() { me } else { 0 };
            }
        }
        private
    }

    fn is_refuted_by(&mut self, Observation { thread, op, .. }: Observation, _: bool) -> bool {
        let Some(span) = op.span() else { return false };
        let others = !(1 << thread);
        let refuted = span.words().filter_map(|word| self.guesses.get(&word)).any(|guess| {
            guess.sole_user & others != 0 || op.may_write() && guess.sole_writer & others != 0
        });
        self.mistakes += u32::from(refuted);
        refuted
    }

    fn forget(&mut self) {
        self.guesses.clear();
    }

    /// A search that ends has met no access that contradicts a guess.
    fn exactness(&mut self, _: &mut Automaton) -> Result<Exactness, Halt> {
        Ok(Exactness::Exact)
    }
}
