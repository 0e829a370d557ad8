//! Happens-before under the C11 orders, reduced to one question: who has seen the last critical
//! section? A release passes that on to memory, and an acquire takes it from there.

use super::{Cell, Stepper, Watch};
use crate::{Address, FailureKind, Order, Span, Thread};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Witness {
    /// Present once there has been a critical section.
    Anyone,
    Thread(Thread),
    /// The thread has read it with a relaxed load; an acquire fence would make it count.
    Glimpse(Thread),
    /// The thread had seen it at its last release fence, so its relaxed stores pass it on.
    Fence(Thread),
    Byte(Address),
    Permit(Thread),
    /// The one CPU, between stretches with interrupts off.
    Cpu,
}

impl Stepper<'_, '_> {
    fn tracks_orders(&self) -> bool {
        self.machine.rules.watch == Watch::Orders
    }

    fn witnesses(&mut self) -> &[Witness] {
        self.machine.knowledge.value(self.cells.get(Cell::Knowledge))
    }

    fn knows(&mut self, witness: Witness) -> bool {
        self.tracks_orders() && self.witnesses().contains(&witness)
    }

    fn set_witnesses(&mut self, mut witnesses: Vec<Witness>) {
        witnesses.sort_unstable();
        witnesses.dedup();
        let number = self.machine.knowledge.number(witnesses);
        self.cells.set(Cell::Knowledge, number);
    }

    fn tell(&mut self, told: impl IntoIterator<Item = Witness>) {
        let witnesses = self.witnesses().iter().copied().chain(told).collect();
        self.set_witnesses(witnesses);
    }

    pub(super) fn has_seen_last_section(&mut self) -> bool {
        !self.knows(Witness::Anyone) || self.knows(Witness::Thread(self.thread))
    }

    pub(super) fn enter_section(&mut self) {
        if !self.has_seen_last_section() {
            self.violate(FailureKind::Unordered);
        } else {
            self.leave_section();
        }
    }

    pub(super) fn leave_section(&mut self) {
        if self.tracks_orders() {
            self.set_witnesses(vec![Witness::Anyone, Witness::Thread(self.thread)]);
        }
    }

    pub(super) fn release_to(&mut self, witness: Witness) {
        if self.knows(Witness::Thread(self.thread)) {
            self.tell([witness]);
        }
    }

    pub(super) fn acquire_from(&mut self, witness: Witness) {
        if self.knows(witness) {
            self.tell([Witness::Thread(self.thread)]);
        }
    }

    pub(super) fn observe_load(&mut self, span: Span, order: Order) {
        if self.tracks_orders() && span.bytes().any(|address| self.knows(Witness::Byte(address))) {
            let thread = self.thread;
            self.tell([if order.acquires() {
                Witness::Thread(thread)
            } else {
                Witness::Glimpse(thread)
            }]);
        }
    }

    /// A store ends the release sequence on its bytes, and may begin another.
    pub(super) fn observe_store(&mut self, span: Span, order: Order) {
        if self.tracks_orders() {
            let mut witnesses = self.witnesses().to_vec();
            witnesses
                .retain(|&witness| span.bytes().all(|address| witness != Witness::Byte(address)));
            self.set_witnesses(witnesses);
            self.publish(span, order);
        }
    }

    /// A read-modify-write continues the release sequence, whatever its order.
    pub(super) fn observe_update(&mut self, span: Span, order: Order) {
        self.observe_load(span, order);
        self.publish(span, order);
    }

    fn publish(&mut self, span: Span, order: Order) {
        let thread = self.thread;
        if self.knows(if order.releases() {
            Witness::Thread(thread)
        } else {
            Witness::Fence(thread)
        }) {
            self.tell(span.bytes().map(Witness::Byte));
        }
    }

    pub(super) fn observe_fence(&mut self, order: Order) {
        if order.acquires() {
            self.acquire_from(Witness::Glimpse(self.thread));
        }
        if order.releases() {
            self.release_to(Witness::Fence(self.thread));
        }
    }
}
