//! Whether a release touches a lock that another thread may have freed.
//!
//! The last user of an object may unlock it and free it, lock and all. So once a release has let
//! another thread in, it must leave the lock's memory alone, as POSIX demands of
//! `pthread_mutex_unlock`. A futex wake on a stale address reads nothing, and is allowed.

use super::harness::Harness;
use super::thread::Threads;
use crate::layout::{self, Region, SETUP_ARENA};
use crate::state::{Cell, Context};
use crate::{Op, Phase, Thread};

/// What [`Cell::Overtaken`] says of a thread in a release, in two bits.
const UNDISTURBED: u64 = 0;
/// Another thread has entered since the release began.
const OVERTAKEN: u64 = 1;
/// That thread has left again, and nobody else was using the lock.
const MAY_BE_FREED: u64 = 2;

fn get(context: &mut Context, thread: Thread) -> u64 {
    context.cells.get(Cell::Overtaken) >> (2 * thread) & 3
}

fn set(context: &mut Context, thread: Thread, value: u64) {
    let others = context.cells.get(Cell::Overtaken) & !(3 << (2 * thread));
    context.cells.set(Cell::Overtaken, others | value << (2 * thread));
}

/// The threads of a scenario, as this watch sees them.
pub(super) struct Users<'a> {
    pub harness: &'a Harness,
    pub threads: Threads,
    pub count: Thread,
}

impl Users<'_> {
    fn others(&self, context: &mut Context) -> Vec<(Thread, Phase)> {
        let me = context.thread;
        let phase = |thread| self.harness.status(self.threads.get(context.cells, thread)).phase;
        let others = (0..self.count).filter(|&thread| thread != me);
        others.clone().zip(others.map(phase)).collect()
    }

    /// A thread that begins a round shows that the lock was not freed.
    pub fn began_round(&self, context: &mut Context) {
        for thread in 0..self.count {
            if get(context, thread) == MAY_BE_FREED {
                set(context, thread, OVERTAKEN);
            }
        }
    }

    pub fn entered(&self, context: &mut Context) {
        for (thread, phase) in self.others(context) {
            if phase == Phase::Releasing {
                set(context, thread, OVERTAKEN);
            }
        }
    }

    pub fn released(&self, context: &mut Context) {
        let others = self.others(context);
        let is_last = get(context, context.thread) == UNDISTURBED
            && others.iter().all(|(_, phase)| matches!(phase, Phase::Idle | Phase::Releasing));
        for (thread, _) in others {
            if is_last && get(context, thread) == OVERTAKEN {
                set(context, thread, MAY_BE_FREED);
            }
        }
        set(context, context.thread, UNDISTURBED);
    }
}

pub(super) fn touches_freed_lock(context: &mut Context, op: Op) -> bool {
    let is_in_lock = op.span().is_some_and(|span| {
        matches!(
            layout::region(span.address),
            Region::Lock { .. } | Region::Heap { arena: SETUP_ARENA, .. }
        )
    });
    is_in_lock && get(context, context.thread) == MAY_BE_FREED
}
