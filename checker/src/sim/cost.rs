//! What things cost, in cycles. docs/benchmarks.md explains the choices.

use crate::{Op, Order};

/// A load or store that the CPU's own cache serves, with the private work around it.
pub(super) const ACCESS: u64 = 5;
pub(super) const ATOMIC: u64 = 20;
/// Moving a cache line between CPUs. A line makes one move at a time.
pub(super) const TRANSFER: u64 = 50;
pub(super) const SYSTEM_CALL: u64 = 300;
pub(super) const CONTEXT_SWITCH: u64 = 1500;
pub(super) const TIME_SLICE: u64 = 20_000;
pub(super) const MICROSECOND: u64 = 3_000;
const CLOCK_READ: u64 = 60;
/// How much likelier a CPU on the memory's own socket is to win a contested line.
pub(super) const NEAR_ODDS: u32 = 4;

pub(super) fn is_system_call(op: Op) -> bool {
    matches!(
        op,
        Op::Yield
            | Op::SetPark
            | Op::Park
            | Op::Unpark { .. }
            | Op::FutexWait { .. }
            | Op::FutexWake { .. }
            | Op::Sleep { .. }
            | Op::Wakeup { .. }
            | Op::SetPriority { .. }
    )
}

pub(super) fn cycles(op: Op) -> u64 {
    match op {
        _ if is_system_call(op) => SYSTEM_CALL,
        Op::Update { .. }
        | Op::CompareExchange { .. }
        | Op::StoreConditional { .. }
        | Op::Store { order: Order::SeqCst, .. }
        | Op::Fence { order: Order::SeqCst }
        | Op::Allocate { .. }
        | Op::Free { .. } => ATOMIC,
        Op::Clock => CLOCK_READ,
        _ => ACCESS,
    }
}
