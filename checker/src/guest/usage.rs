//! What the code has been seen to do: its primitives, and who reads and writes each word.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::{Pending, Site};
use crate::{Address, Op, Order, Primitive, Thread};

/// How one word is used. Sets of threads are bits.
#[derive(Clone, Copy, Default)]
pub(crate) struct WordUsage {
    /// Every thread that touches it.
    pub users: u8,
    pub writers: u8,
    atomic: bool,
    stored_plainly: bool,
}

/// It only grows, and outlives a restart: whatever ran once can run.
#[derive(Default)]
pub(crate) struct Usage {
    /// With one place where each was executed.
    pub primitives: BTreeMap<Primitive, Site>,
    pub someone_entered: bool,
    /// The first operation with a memory order that C11 forbids for it.
    pub forbidden_order: Option<Pending>,
    pub drew_random: bool,
    pub read_clock: bool,
    /// A store pushed an older one out of a full buffer.
    pub filled_buffer: bool,
    words: FxHashMap<Address, WordUsage>,
    weak_orders: bool,
}

impl Usage {
    /// Notes the primitive of a reachable step, and returns it if this is its first use.
    pub fn note_primitive(&mut self, pending: Pending) -> Option<Primitive> {
        let new = pending.op.primitive().filter(|&primitive| !self.uses(primitive))?;
        self.primitives.insert(new, pending.site);
        Some(new)
    }

    pub fn note_access(&mut self, thread: Thread, pending @ Pending { op, .. }: Pending) {
        if op.has_forbidden_order() {
            self.forbidden_order.get_or_insert(pending);
        }
        self.drew_random |= op == Op::Random;
        self.read_clock |= op == Op::Clock;
        let order = op.order().unwrap_or(Order::SeqCst);
        self.weak_orders |= !matches!(order, Order::Plain | Order::SeqCst);
        let Some(span) = op.span() else { return };
        let writes = op.may_write();
        for word in span.words() {
            let usage = self.words.entry(word).or_default();
            usage.atomic |= order != Order::Plain;
            usage.stored_plainly |= order == Order::Plain && writes;
            usage.users |= 1 << thread;
            usage.writers |= u8::from(writes) << thread;
        }
    }

    pub fn uses(&self, primitive: Primitive) -> bool {
        self.primitives.contains_key(&primitive)
    }

    pub fn can_sleep(&self) -> bool {
        Primitive::SLEEPING.into_iter().any(|primitive| self.uses(primitive))
    }

    pub fn word(&self, address: Address) -> WordUsage {
        self.words.get(&address).copied().unwrap_or_default()
    }

    pub fn words(&self) -> impl Iterator<Item = Address> {
        self.words.keys().copied()
    }

    /// The source chooses weak orders, and is not a textbook lock that unlocks with a plain store.
    pub fn is_written_for_c11(&self) -> bool {
        self.weak_orders && !self.words.values().any(|usage| usage.atomic && usage.stored_plainly)
    }
}
