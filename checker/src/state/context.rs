//! The state as one thread's operation finds it, and main memory within it.

use super::{Cell, Cells};
use crate::guest::Automaton;
use crate::{Address, Detail, Event, Local, Op, Span, Thread};

/// What never changes during a run. Cells hold only the difference from it.
pub(crate) trait Image {
    /// The aligned word at `address` after set-up.
    fn initial_word(&self, address: Address) -> u32;
    /// The size of the block that set-up left allocated at `address`, or 0.
    fn initial_block(&self, address: Address) -> u32;
    /// The operation at which a thread in this state is paused.
    fn op(&self, local: Local) -> Op;
    fn detail(&self, local: Local) -> Detail;
    /// The bits of [`Self::initial_word`] that have no value.
    fn initial_unset(&self, address: Address) -> u32;
    fn random_values(&self) -> &[u32];
}

impl Image for Automaton<'_> {
    fn initial_word(&self, address: Address) -> u32 {
        self.guest.initial_word(address)
    }

    fn initial_block(&self, address: Address) -> u32 {
        self.guest.initial_block(address)
    }

    fn op(&self, local: Local) -> Op {
        self.pending(local).op
    }

    fn detail(&self, local: Local) -> Detail {
        self.guest.detail(local)
    }

    fn initial_unset(&self, address: Address) -> u32 {
        self.guest.initial_unset(address)
    }

    fn random_values(&self) -> &[u32] {
        self.guest.random_values()
    }
}

/// What each part of the machine works on.
pub(crate) struct Context<'a> {
    pub cells: &'a mut dyn Cells,
    pub image: &'a dyn Image,
    /// What the current move has done so far.
    pub events: &'a mut Vec<Event>,
    /// The thread that moves.
    pub thread: Thread,
}

impl Context<'_> {
    pub fn word(&mut self, address: Address) -> u32 {
        self.cells.get(Cell::Word(address)) as u32 ^ self.image.initial_word(address)
    }

    /// The value in main memory, whatever a memory model holds back.
    pub fn read(&mut self, span: Span) -> u64 {
        span.extract(self.words(span))
    }

    /// Writes to main memory, which breaks every link to the words.
    pub fn write(&mut self, span: Span, value: u64) {
        // Not reading what is overwritten whole lets the search reuse the step for any old value.
        let whole = span.address.is_multiple_of(4) && span.width >= 4;
        let words = span.insert(if whole { 0 } else { self.words(span) }, value);
        for (word, index) in span.words().zip(0..) {
            let change = (words >> (32 * index)) as u32 ^ self.image.initial_word(word);
            self.cells.set(Cell::Word(word), change.into());
            if self.cells.get(Cell::Linked(word)) != 0 {
                self.cells.set(Cell::Linked(word), 0);
            }
        }
    }

    fn words(&mut self, span: Span) -> u128 {
        span.words()
            .zip(0..)
            .fold(0, |all, (word, index)| all | u128::from(self.word(word)) << (32 * index))
    }
}
