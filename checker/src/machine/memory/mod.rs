//! Memory models: what a load may see.
//!
//! A model decides when a store reaches main memory, and what a thread reads until it has. It
//! keeps what it holds back in the machine's cells, so the search needs to know nothing about it.
//! A read-modify-write always acts on main memory.

mod sc;
mod tso;

use crate::state::Context;
use crate::{Memory, Op, Order, Scenario, Span};

/// The model that a scenario runs on.
pub(super) fn model(scenario: &Scenario, store_buffer: usize) -> Box<dyn MemoryModel> {
    match scenario.memory {
        // One CPU sees its own stores in order, whichever thread made them.
        _ if scenario.cpu_count() == 1 => Box::new(sc::SequentialConsistency),
        Memory::Sc => Box::new(sc::SequentialConsistency),
        Memory::Tso => Box::new(tso::TotalStoreOrder::new(store_buffer)),
    }
}

/// A store that has not reached main memory: where, and what.
pub(super) type DelayedStore = (Span, u64);

pub(super) trait MemoryModel: Send + Sync {
    /// Whether every store is visible at once. Some reductions rely on it.
    fn is_sequentially_consistent(&self) -> bool;

    /// Comes before each operation, and completes whatever must not be overtaken by it.
    fn prepare_for(&mut self, context: &mut Context, op: Op);

    /// The value that the thread sees.
    fn load(&self, context: &mut Context, span: Span) -> u64;

    /// Returns whether the store was delayed.
    fn store(&mut self, context: &mut Context, span: Span, value: u64, order: Order) -> bool;

    /// The thread's delayed stores, oldest first. While there are any, a flush is a move.
    fn delayed(&self, context: &mut Context) -> &[DelayedStore];

    /// Lets the thread's oldest delayed store reach main memory.
    fn flush(&mut self, context: &mut Context);
}
