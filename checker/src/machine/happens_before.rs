//! Happens-before under the C11 orders, reduced to one question: who has seen which of the latest
//! critical sections?
//!
//! A release passes what its thread has seen on to memory, and an acquire takes it from there.
//! Happens-before is transitive, so it is enough that each section follows the latest ones that it
//! conflicts with. That keeps the state finite, where vector clocks would grow without end. The
//! rules for release sequences and fences are those of Lahav et al., "Repairing sequential
//! consistency in C/C++11", PLDI 2017, but that any plain or relaxed store ends a sequence.

use std::collections::BTreeMap;

use crate::spec::Section;
use crate::state::{Cell, Context, Interner};
use crate::{Address, Order, Span, Thread};

/// Something that can have seen a critical section, and pass that on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Carrier {
    /// It has seen every section that there has been.
    Anyone,
    Thread(Thread),
    /// The thread has read it with a relaxed load; an acquire fence would make it count.
    RelaxedRead(Thread),
    /// The thread had seen it at its last release fence, so its relaxed stores pass it on.
    Fence(Thread),
    Byte(Address),
    Permit(Thread),
    /// The one CPU, between stretches with interrupts off.
    Cpu,
}

/// For each carrier that has seen any: the classes whose latest section it has seen, as bits.
type Knowledge = BTreeMap<Carrier, u16>;

pub(super) struct HappensBefore {
    /// If not, nothing is tracked, and the state does not grow.
    enabled: bool,
    knowledge: Interner<Knowledge>,
}

impl HappensBefore {
    pub fn new(enabled: bool) -> Self {
        Self { enabled, knowledge: Interner::default() }
    }

    /// The classes of the sections that `section` must follow, and that the thread has not seen.
    pub fn unseen(&self, context: &mut Context, section: Section) -> u16 {
        let needed = self.seen_by(context, Carrier::Anyone) & section.follows;
        needed & !self.seen_by(context, Carrier::Thread(context.thread))
    }

    /// The thread is in `section` now, which only it has seen so far.
    pub fn record(&mut self, context: &mut Context, section: Section) {
        let carriers = [Carrier::Anyone, Carrier::Thread(context.thread)];
        self.change(context, |knowledge| {
            knowledge.retain(|_, seen| {
                *seen &= !section.replaces;
                *seen != 0
            });
            for carrier in carriers {
                *knowledge.entry(carrier).or_default() |= section.class;
            }
        });
    }

    pub fn release_to(&mut self, context: &mut Context, carrier: Carrier) {
        let seen = self.seen_by(context, Carrier::Thread(context.thread));
        self.tell(context, [carrier], seen);
    }

    pub fn acquire_from(&mut self, context: &mut Context, carrier: Carrier) {
        let seen = self.seen_by(context, carrier);
        self.tell(context, [Carrier::Thread(context.thread)], seen);
    }

    pub fn load(&mut self, context: &mut Context, span: Span, order: Order) {
        if !self.enabled {
            return;
        }
        let seen =
            span.bytes().fold(0, |all, byte| all | self.seen_by(context, Carrier::Byte(byte)));
        let reader = if order.acquires() { Carrier::Thread } else { Carrier::RelaxedRead };
        self.tell(context, [reader(context.thread)], seen);
    }

    /// A store ends the release sequence on its bytes, and may begin another.
    pub fn store(&mut self, context: &mut Context, span: Span, order: Order) {
        self.change(context, |knowledge| {
            for byte in span.bytes() {
                knowledge.remove(&Carrier::Byte(byte));
            }
        });
        self.publish(context, span, order);
    }

    /// A read-modify-write continues the release sequence, whatever its order.
    pub fn update(&mut self, context: &mut Context, span: Span, order: Order) {
        self.load(context, span, order);
        self.publish(context, span, order);
    }

    pub fn fence(&mut self, context: &mut Context, order: Order) {
        if order.acquires() {
            self.acquire_from(context, Carrier::RelaxedRead(context.thread));
        }
        if order.releases() {
            self.release_to(context, Carrier::Fence(context.thread));
        }
    }

    fn publish(&mut self, context: &mut Context, span: Span, order: Order) {
        let writer = if order.releases() { Carrier::Thread } else { Carrier::Fence };
        let seen = self.seen_by(context, writer(context.thread));
        self.tell(context, span.bytes().map(Carrier::Byte), seen);
    }

    fn seen_by(&self, context: &mut Context, carrier: Carrier) -> u16 {
        if !self.enabled {
            return 0;
        }
        let knowledge = self.knowledge.value(context.cells.get(Cell::Knowledge));
        knowledge.get(&carrier).copied().unwrap_or(0)
    }

    fn tell(&mut self, context: &mut Context, told: impl IntoIterator<Item = Carrier>, seen: u16) {
        if seen != 0 {
            self.change(context, |knowledge| {
                told.into_iter().for_each(|carrier| *knowledge.entry(carrier).or_default() |= seen);
            });
        }
    }

    fn change(&mut self, context: &mut Context, change: impl FnOnce(&mut Knowledge)) {
        if self.enabled {
            let mut knowledge = self.knowledge.value(context.cells.get(Cell::Knowledge)).clone();
            change(&mut knowledge);
            context.cells.set(Cell::Knowledge, self.knowledge.number(knowledge));
        }
    }
}
