//! A reader-writer lock: any number of readers are inside, or one writer alone.
//!
//! A round reads or writes, as the scheduler likes. The monitor counts each lock's readers and
//! writers, and objects when a writer has company. A mutex would satisfy that, so another check
//! demands that readers really share. Which side may keep the other waiting is a matter of policy,
//! so each side has a check of its own. The problem, and the preference for writers, are from
//! Courtois, Heymans and Parnas, "Concurrent control with 'readers' and 'writers'", CACM 1971.

use super::common::{self, HOLDERS_STOPPED, Pair, STARVATION, others, overtaking};
use super::{Definition, Operation, Section, Spec};
use crate::label::Status;
use crate::property::{FairCycle, Precedence, Property, Sampling};
use crate::state::{Cell, Cells};
use crate::{Call, Check, Entry, FailureKind, Round, Scenario, Thread, Workload};

const WRITE: Pair = Pair { take: Entry::Acquire, give: Entry::Release };
const READ: Pair = Pair { take: Entry::AcquireShared, give: Entry::ReleaseShared };

/// The monitor has a byte for each lock: this bit for a writer, and below it the count of readers.
const WRITER: u8 = 0x80;

pub(super) struct Rwlock;

impl Spec for Rwlock {
    fn id(&self) -> &'static str {
        "rwlock"
    }

    fn noun(&self) -> &'static str {
        "a reader-writer lock"
    }

    fn operations(&self) -> &'static [Operation] {
        &[
            Operation { entry: Entry::Acquire, name: "write_lock", required: true },
            Operation { entry: Entry::Release, name: "write_unlock", required: true },
            Operation { entry: Entry::AcquireShared, name: "read_lock", required: true },
            Operation { entry: Entry::ReleaseShared, name: "read_unlock", required: true },
        ]
    }

    fn workloads(&self) -> &'static [Workload] {
        &[Workload::Single, Workload::Nested, Workload::Reread]
    }

    fn rounds(&self, scenario: &Scenario) -> Vec<Round> {
        let locks = 0..scenario.locks;
        let mut rounds: Vec<Round> =
            locks.clone().flat_map(|lock| [WRITE.round(lock), READ.round(lock)]).collect();
        if scenario.workload == Workload::Nested {
            for (outer, inner) in [(WRITE, WRITE), (WRITE, READ), (READ, WRITE), (READ, READ)] {
                rounds.extend(common::nested_rounds(scenario.locks, outer, inner));
            }
        }
        if scenario.workload == Workload::Reread {
            let entries = [READ.take, READ.take, READ.give, READ.give];
            rounds.extend(locks.map(|lock| entries.map(|entry| Call::new(entry, lock)).into()));
        }
        rounds
    }

    fn called(&self, cells: &mut dyn Cells, _: Thread, call: Call) {
        if call.entry.is_release() {
            update_monitor(cells, call, |inside| inside - weight(call));
        }
    }

    fn returned(&self, cells: &mut dyn Cells, _: Thread, call: Call) -> Option<FailureKind> {
        if call.entry.is_release() {
            return None;
        }
        let before = update_monitor(cells, call, |inside| inside.saturating_add(weight(call)));
        let in_the_way = if call.entry.is_shared() { before & WRITER } else { before };
        (in_the_way != 0).then_some(FailureKind::WriterNotAlone)
    }

    /// A read follows the last write. A write follows that too, and each thread's last read since.
    fn section(&self, thread: Thread, call: Call) -> Section {
        const WRITES: u16 = 1;
        if call.entry.is_shared() {
            let own_reads = 2 << thread;
            Section { class: own_reads, follows: WRITES, replaces: own_reads }
        } else {
            Section { class: WRITES, follows: u16::MAX, replaces: u16::MAX }
        }
    }

    fn checks(&self) -> &'static [Definition] {
        &[
            common::MUTUAL_EXCLUSION,
            common::PROGRESS,
            READERS_SHARE,
            READER_STARVATION_FREEDOM,
            WRITER_STARVATION_FREEDOM,
            WRITER_PRIORITY,
            common::SLEEPS,
            common::MEMORY_ORDER,
            common::INDEPENDENCE,
            common::PRIORITY_INVERSION,
            common::INTERRUPT_MASKING,
            common::INTERRUPTS_RESTORED,
        ]
    }
}

/// What the caller adds to its lock's byte for as long as it is inside.
fn weight(call: Call) -> u8 {
    if call.entry.is_shared() { 1 } else { WRITER }
}

/// Changes the byte of the call's lock, and returns what it was.
fn update_monitor(cells: &mut dyn Cells, call: Call, change: impl FnOnce(u8) -> u8) -> u8 {
    let mut locks = cells.get(Cell::Monitor).to_le_bytes();
    let before = locks[usize::from(call.lock)];
    locks[usize::from(call.lock)] = change(before);
    cells.set(Cell::Monitor, u64::from_le_bytes(locks));
    before
}

fn is_reader(status: Status) -> bool {
    status.entry.is_some_and(Entry::is_shared)
}

fn wants_to_read(status: Status) -> bool {
    status.is_acquiring() && is_reader(status)
}

fn wants_to_write(status: Status) -> bool {
    status.is_acquiring() && !is_reader(status)
}

fn no_writer_besides(victim: Thread, threads: &[Status]) -> bool {
    others(victim, threads).all(|other| other.is_idle() || is_reader(other))
}

const READERS_SHARE: Definition = Definition {
    reason_to_skip: common::needs_two_threads,
    // The reader that is stopped must not keep the other from running.
    scenario: |given| Scenario { cpus: None, priorities: false, ..given.with_fewest_locks() },
    properties: |_| vec![Property::FairCycle(&READER_KEPT_OUT)],
    ..Definition::new(Check::ReadersShare)
};

/// A reader is stopped inside, no writer is about, and the victim stays in its call to read.
const READER_KEPT_OUT: FairCycle = FairCycle {
    admits_state: |victim, threads| {
        wants_to_read(threads[usize::from(victim)])
            && others(victim, threads).any(Status::is_holding)
            && no_writer_besides(victim, threads)
    },
    counters_may_grow: true,
    sampling: Sampling::Crowd,
    failure: Some(FailureKind::ReaderKeptOut),
    ..HOLDERS_STOPPED
};

const READER_STARVATION_FREEDOM: Definition = Definition {
    properties: |_| vec![Property::FairCycle(&READER_STARVATION)],
    stand_in: Some(|bound| overtaking(wants_to_read, true, bound)),
    ..common::starvation_check(Check::ReaderStarvationFreedom)
};

const WRITER_STARVATION_FREEDOM: Definition = Definition {
    properties: |_| vec![Property::FairCycle(&WRITER_STARVATION)],
    stand_in: Some(|bound| overtaking(wants_to_write, true, bound)),
    ..common::starvation_check(Check::WriterStarvationFreedom)
};

/// A fair lock that admits readers in batches has no small bound on overtaking, so such a bound
/// alone cannot judge one with counters. Being starved by the other side is the better lesson.
const READER_STARVATION: FairCycle = FairCycle {
    admits_state: |victim, threads| wants_to_read(threads[usize::from(victim)]),
    prefers_state: Some(|victim, threads| {
        wants_to_read(threads[usize::from(victim)]) && !others(victim, threads).any(is_reader)
    }),
    counters_may_grow: true,
    ..STARVATION
};

const WRITER_STARVATION: FairCycle = FairCycle {
    admits_state: |victim, threads| wants_to_write(threads[usize::from(victim)]),
    prefers_state: Some(|victim, threads| {
        wants_to_write(threads[usize::from(victim)]) && no_writer_besides(victim, threads)
    }),
    ..READER_STARVATION
};

const WRITER_PRIORITY: Definition = Definition {
    by_default: |_| false,
    reason_to_skip: |facts| {
        common::unfair_on_purpose(facts).or_else(|| {
            // Somebody must be inside for the writer to wait, and a reader must come after that.
            let Scenario { threads, rounds, .. } = facts.scenario;
            let can_fail = threads > 2 || threads == 2 && rounds > 1;
            (!can_fail).then(|| "it needs three threads, or two with two rounds".into())
        })
    },
    scenario: Scenario::with_fewest_locks,
    properties: |_| vec![Property::Precedence(READER_PASSES_WRITER)],
    ..Definition::new(Check::WriterPriority)
};

const READER_PASSES_WRITER: Precedence =
    Precedence { in_call: wants_to_write, is_rival: is_reader, failure: FailureKind::WriterPassed };
