//! Which threads read and write each word.
//!
//! An access that no other thread can see or affect commutes with every other step, so it need
//! not be a point where the scheduler switches. We assume so until another thread shows up.

use rustc_hash::FxHashMap;

use crate::layout::{Region, region};
use crate::{Address, Halt, Op, Order, Thread};

/// After this many wrong guesses we stop guessing.
const MOST_MISTAKES: u32 = 12;

/// Sets of threads, as bits.
#[derive(Clone, Copy, Default)]
struct Usage {
    readers: u8,
    writers: u8,
    assumed_sole_writer: u8,
    assumed_sole_user: u8,
    atomic: bool,
    stored_plainly: bool,
}

#[derive(Default)]
pub(crate) struct Sharing {
    words: FxHashMap<Address, Usage>,
    mistakes: u32,
    weak_orders: bool,
}

impl Sharing {
    pub fn forget(&mut self) {
        for usage in self.words.values_mut() {
            (usage.assumed_sole_writer, usage.assumed_sole_user) = (0, 0);
        }
    }

    pub fn record(&mut self, thread: Thread, op: Op) -> Result<(), Halt> {
        let order = op.order().unwrap_or(Order::SeqCst);
        self.weak_orders |= !matches!(order, Order::Plain | Order::SeqCst);
        let Some(span) = op.span() else { return Ok(()) };
        let (me, writes) = (1 << thread, !matches!(op, Op::Load { .. } | Op::FutexWait { .. }));
        let mut mistaken = false;
        for word in span.words() {
            let usage = self.words.entry(word).or_default();
            usage.atomic |= order != Order::Plain;
            usage.stored_plainly |= order == Order::Plain && writes;
            usage.readers |= me;
            usage.writers |= if writes { me } else { 0 };
            mistaken |= usage.assumed_sole_user & !me != 0;
            mistaken |= writes && usage.assumed_sole_writer & !me != 0;
        }
        self.mistakes += u32::from(mistaken);
        if mistaken { Err(Halt::Restart) } else { Ok(()) }
    }

    /// Whether `op` is `thread`'s own affair. A yes is an assumption that [`Self::record`] guards.
    pub fn assume_private(&mut self, thread: Thread, op: Op) -> bool {
        let (span, writes) = match op {
            Op::Load { span, .. } => (span, false),
            Op::Store { span, .. } => (span, true),
            _ => return false,
        };
        // Any thread may free a block without having touched it.
        if self.mistakes > MOST_MISTAKES || matches!(region(span.address), Region::Heap { .. }) {
            return false;
        }
        let me = 1 << thread;
        let private = span.words().all(|word| {
            let usage = self.words.get(&word).copied().unwrap_or_default();
            (if writes { usage.readers } else { usage.writers }) & !me == 0
        });
        if private {
            for word in span.words() {
                let usage = self.words.entry(word).or_default();
                usage.assumed_sole_writer |= me;
                usage.assumed_sole_user |= if writes { me } else { 0 };
            }
        }
        private
    }

    pub fn words(&self) -> impl Iterator<Item = Address> {
        self.words.keys().copied()
    }

    /// The source chooses weak orders, and is not a textbook lock that unlocks with a plain store.
    pub fn is_written_for_c11(&self) -> bool {
        self.weak_orders && !self.words.values().any(|usage| usage.atomic && usage.stored_plainly)
    }
}
