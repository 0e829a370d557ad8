//! Performs one operation: an access itself, and the rest through the heap or the kernel.
//!
//! Each operation is atomic. Where it has several outcomes, such as whom a wake picks, the
//! scheduler's move says which, so a schedule decides a run completely.

use super::happens_before::HappensBefore;
use super::kernel::Kernel;
use super::memory::{self, MemoryModel};
use super::thread::Threads;
use super::{chance, heap, unset};
use crate::spec::{Rules, Watch};
use crate::state::{Cell, Context};
use crate::{Detail, Op, Order, Span};

/// What the machine made of an operation.
#[derive(Default)]
pub(super) struct Outcome {
    pub answer: u64,
    /// The bits of the answer that have no value.
    pub unset: u64,
    pub wrote: Option<u64>,
    pub buffered: bool,
    /// No value changed, so the same operation would get the same answer.
    pub quiet: bool,
    pub sleeps: bool,
    /// A weak compare-exchange failed though the values matched.
    pub spurious: bool,
    /// The clock stood still, as it cannot do for ever.
    pub stalls: bool,
}

impl Outcome {
    fn answer(answer: u64) -> Self {
        Self { answer, ..Self::default() }
    }
}

/// The message of an operation that the machine refuses.
pub(super) type Crash = String;

/// The hardware and the operating system.
pub(super) struct System {
    pub memory: Box<dyn MemoryModel>,
    pub kernel: Kernel,
    pub order: HappensBefore,
    spurious: bool,
    /// See [`chance::clock_choices`].
    pub coarse_clock: bool,
}

impl System {
    pub fn new(Rules { scenario, watch, store_buffer }: Rules, threads: Threads) -> Self {
        Self {
            memory: memory::model(&scenario, store_buffer),
            kernel: Kernel::new(scenario, threads),
            order: HappensBefore::new(watch == Watch::Orders),
            spurious: scenario.spurious,
            coarse_clock: false,
        }
    }

    /// The values of `Move::choice` for `op`, the usual one first.
    pub fn choices(&self, context: &mut Context, op: Op, detail: Detail) -> Vec<u8> {
        match op {
            Op::FutexWake { address, count } => {
                self.kernel.wake_choices(context, address, count, detail.futex)
            }
            Op::Random => (0..context.image.random_values().len() as u8).collect(),
            Op::Clock => chance::clock_choices(context, self.coarse_clock),
            Op::CompareExchange { span, expected, weak: true, .. }
                if self.spurious && self.memory.load(context, span) == expected =>
            {
                vec![0, 1]
            }
            _ => vec![0],
        }
    }

    /// The ways in which a thread that sleeps in `op` can wake by itself: 0 is a timeout, and 1 is
    /// for no reason.
    pub fn wake_ups(&self, op: Op) -> impl Iterator<Item = u8> + use<> {
        let possible = match op {
            Op::FutexWait { timed, .. } => [timed, self.spurious],
            _ => [false, false],
        };
        (0..).zip(possible).filter(|&(_, possible)| possible).map(|(choice, _)| choice)
    }

    pub fn perform(
        &mut self,
        context: &mut Context,
        op: Op,
        detail: Detail,
        choice: u8,
    ) -> Result<Outcome, Crash> {
        if let Some(span) = op.span() {
            heap::check_access(context, span)?;
        }
        let unset = unset::access(context, op, detail.unset)?;
        self.memory.prepare_for(context, op);
        let outcome = self.operate(context, op, detail, choice)?;
        Ok(Outcome { unset, quiet: outcome.quiet && unset == 0, ..outcome })
    }

    /// Stores to main memory, for a step that was skipped.
    pub fn put(&self, context: &mut Context, span: Span, value: u64) {
        unset::write(context, span, 0);
        context.write(span, value);
    }

    fn operate(
        &mut self,
        context: &mut Context,
        op: Op,
        detail: Detail,
        choice: u8,
    ) -> Result<Outcome, Crash> {
        Ok(match op {
            Op::Load { span, order } => {
                self.order.load(context, span, order);
                Outcome { quiet: true, ..Outcome::answer(self.memory.load(context, span)) }
            }
            Op::Store { span, value, order } => {
                self.order.store(context, span, order);
                let buffered = self.memory.store(context, span, value, order);
                Outcome { wrote: Some(value), buffered, ..Outcome::default() }
            }
            Op::Update { span, update, operand, order } => {
                let old = context.read(span);
                self.exchange(context, span, old, update.apply(old, operand) & span.mask(), order)
            }
            Op::CompareExchange { span, expected, new, success, failure, .. } => {
                let old = context.read(span);
                if old == expected && choice == 0 {
                    return Ok(self.exchange(context, span, old, new, success));
                }
                self.order.load(context, span, failure);
                Outcome {
                    quiet: old != expected,
                    spurious: old == expected,
                    ..Outcome::answer(old)
                }
            }
            Op::LoadLinked { span } => {
                let links = context.cells.get(Cell::Linked(span.address));
                context.cells.set(Cell::Linked(span.address), links | 1 << context.thread);
                self.order.load(context, span, Order::SeqCst);
                Outcome { quiet: true, ..Outcome::answer(context.read(span)) }
            }
            Op::StoreConditional { span, value } => {
                if context.cells.get(Cell::Linked(span.address)) & 1 << context.thread == 0 {
                    return Ok(Outcome::answer(0));
                }
                self.order.update(context, span, Order::SeqCst);
                context.write(span, value);
                Outcome { wrote: Some(value), ..Outcome::answer(1) }
            }
            Op::Fence { order } => {
                self.order.fence(context, order);
                Outcome::default()
            }
            Op::Allocate { size } => {
                Outcome::answer(heap::allocate(context, size, detail.unset != 0)?.into())
            }
            Op::Random => {
                Outcome::answer(context.image.random_values()[usize::from(choice)].into())
            }
            Op::Clock => chance::read_clock(context, choice),
            Op::Free { address } => {
                heap::free(context, address)?;
                Outcome::default()
            }
            _ => self.kernel.system_call(context, &mut self.order, op, detail.futex, choice)?,
        })
    }

    fn exchange(
        &mut self,
        context: &mut Context,
        span: Span,
        old: u64,
        new: u64,
        order: Order,
    ) -> Outcome {
        self.order.update(context, span, order);
        context.write(span, new);
        Outcome { wrote: Some(new), quiet: old == new, ..Outcome::answer(old) }
    }
}
