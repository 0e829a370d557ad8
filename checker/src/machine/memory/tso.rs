//! Total store order, as on x86: a thread's stores wait in a buffer of its own.
//!
//! The thread reads its own buffer, others see only main memory, and the scheduler decides when
//! the oldest store moves there. That is the abstract machine of Sewell et al., "x86-TSO: a
//! rigorous and usable programmer's model for x86 multiprocessors", CACM 2010, but that a buffer
//! holds only a few stores, which keeps the states finite.

use super::{DelayedStore, MemoryModel};
use crate::state::{Cell, Context, Interner};
use crate::{Event, Op, Order, Span};

pub(super) struct TotalStoreOrder {
    buffers: Interner<Vec<DelayedStore>>,
    capacity: usize,
}

impl TotalStoreOrder {
    pub fn new(capacity: usize) -> Self {
        Self { buffers: Interner::default(), capacity }
    }

    fn set_buffer(&mut self, context: &mut Context, buffer: Vec<DelayedStore>) {
        context.cells.set(Cell::Buffer(context.thread), self.buffers.number(buffer));
    }
}

impl MemoryModel for TotalStoreOrder {
    fn is_sequentially_consistent(&self) -> bool {
        false
    }

    fn prepare_for(&mut self, context: &mut Context, op: Op) {
        while drains_buffer(op) && !self.delayed(context).is_empty() {
            self.flush(context);
        }
    }

    fn load(&self, context: &mut Context, span: Span) -> u64 {
        let mut bytes = context.read(span).to_le_bytes();
        for &(stored, value) in self.delayed(context) {
            for (address, byte) in stored.bytes().zip(value.to_le_bytes()) {
                if span.overlaps(Span { address, width: 1 }) {
                    bytes[(address - span.address) as usize] = byte;
                }
            }
        }
        u64::from_le_bytes(bytes)
    }

    fn store(&mut self, context: &mut Context, span: Span, value: u64, order: Order) -> bool {
        if order == Order::SeqCst {
            context.write(span, value);
            return false;
        }
        if self.delayed(context).len() == self.capacity {
            self.flush(context);
        }
        let buffer = [self.delayed(context), &[(span, value)]].concat();
        self.set_buffer(context, buffer);
        true
    }

    fn delayed(&self, context: &mut Context) -> &[DelayedStore] {
        self.buffers.value(context.cells.get(Cell::Buffer(context.thread)))
    }

    fn flush(&mut self, context: &mut Context) {
        let mut buffer = self.delayed(context).to_vec();
        let (span, value) = buffer.remove(0);
        self.set_buffer(context, buffer);
        context.write(span, value);
        context.events.push(Event::Flushed { span, value });
    }
}

/// Only a full fence, an atomic write or a trip into the kernel empties the buffer.
fn drains_buffer(op: Op) -> bool {
    match op {
        Op::Store { order, .. } | Op::Fence { order } => order == Order::SeqCst,
        Op::Load { .. } | Op::Yield | Op::Allocate { .. } | Op::Diverge => false,
        Op::SetInterrupts { .. } | Op::GetInterrupts | Op::Random | Op::Clock => false,
        _ => true,
    }
}
