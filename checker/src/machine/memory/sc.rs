//! Sequential consistency: a load sees the latest store, whoever made it.
//!
//! Every access goes straight to main memory, so a run is an interleaving of the threads' steps.
//! That is the definition in Lamport, "How to make a multiprocessor computer that correctly
//! executes multiprocess programs", IEEE Trans. Computers 1979.

use super::{DelayedStore, MemoryModel};
use crate::state::Context;
use crate::{Op, Order, Span};

pub(super) struct SequentialConsistency;

impl MemoryModel for SequentialConsistency {
    fn is_sequentially_consistent(&self) -> bool {
        true
    }

    fn prepare_for(&mut self, _: &mut Context, _: Op) {}

    fn load(&self, context: &mut Context, span: Span) -> u64 {
        context.read(span)
    }

    fn store(&mut self, context: &mut Context, span: Span, value: u64, _: Order) -> bool {
        context.write(span, value);
        false
    }

    fn delayed(&self, _: &mut Context) -> &[DelayedStore] {
        &[]
    }

    fn flush(&mut self, _: &mut Context) {}
}
