//! The checks and rounds that several kinds share.
//!
//! They speak only of threads that are idle, in a call, or between calls, which every kind has.
//! Most are a fair cycle that keeps one thread in its call, and differ in what the others may do
//! meanwhile.

use super::{Definition, Facts, Watch};
use crate::label::{Label, Status};
use crate::property::{FairCycle, Overtaking, Property, Sampling};
use crate::{Call, Check, Entry, FailureKind, Memory, Round, Scenario, Thread};

/// What a check presupposes if it explains a hang rather than assumes that there is none.
const EXCLUSION_ONLY: &[Check] = &[Check::MutualExclusion];

/// Whatever the spec's monitor objects to, and traps.
pub(super) const MUTUAL_EXCLUSION: Definition =
    Definition { presupposes: &[], needs_graph: false, ..Definition::new(Check::MutualExclusion) };

pub(super) const PROGRESS: Definition = Definition {
    presupposes: EXCLUSION_ONLY,
    properties: |_| vec![Property::FairCycle(&NO_PROGRESS)],
    ..Definition::new(Check::Progress)
};

/// The victim stays in a call while nobody enters. A sleeper whom only a timeout would wake has
/// lost a wake-up all the same.
pub(crate) const NO_PROGRESS: FairCycle = FairCycle {
    admits_state: |victim, threads| threads[usize::from(victim)].is_in_call(),
    prefers_state: None,
    admits_move: |_, label| gets_nowhere(label) && !label.effect.computes,
    requires: None,
    stopped: None,
    timeouts_come: false,
    any_victim: true,
    endless: false,
    counters_may_grow: false,
    sampling: Sampling::RoundRobin,
    failure: None,
};

/// The victim stays in acquire while others keep entering.
pub(super) const STARVATION: FairCycle = FairCycle {
    admits_state: |victim, threads| threads[usize::from(victim)].is_acquiring(),
    prefers_state: None,
    admits_move: |_, label| !label.effect.computes,
    requires: Some(|_, label| label.effect.entered),
    stopped: None,
    timeouts_come: true,
    any_victim: false,
    endless: true,
    counters_may_grow: false,
    sampling: Sampling::None,
    failure: Some(FailureKind::Starvation),
};

/// A check for [`STARVATION`] or a narrower form of it, but for its properties.
pub(super) const fn starvation_check(check: Check) -> Definition {
    Definition {
        by_default: |facts| !facts.scenario.priorities,
        reason_to_skip: |facts| {
            unfair_on_purpose(facts)
                .or_else(|| facts.bounded.then(|| "it needs the endless search".into()))
        },
        // Entries to one lock are no unfairness to those who wait for another.
        scenario: Scenario::with_fewest_locks,
        ..Definition::new(check)
    }
}

pub(super) fn overtaking(in_call: fn(Status) -> bool, spins: bool, bound: u32) -> Property {
    Property::Overtaking(Overtaking { in_call, spins, bound, failure: FailureKind::Overtaking })
}

pub(super) const SLEEPS: Definition = Definition {
    by_default: |facts| facts.can_sleep,
    reason_to_skip: needs_two_threads,
    scenario: Scenario::with_fewest_locks,
    properties: |_| vec![Property::FairCycle(&NEVER_SLEEPS)],
    ..Definition::new(Check::Sleeps)
};

/// The holder is stopped, and the victim stays awake in acquire.
const NEVER_SLEEPS: FairCycle = FairCycle {
    admits_state: |victim, threads| {
        let me = threads[usize::from(victim)];
        me.is_acquiring() && !me.asleep && others(victim, threads).any(Status::is_holding)
    },
    // A thread that gets no CPU at all wastes none by staying awake.
    requires: Some(|victim, label| label.action.thread == victim),
    sampling: Sampling::BehindStoppedThread,
    failure: Some(FailureKind::NeverSleeps),
    ..HOLDERS_STOPPED
};

/// Nobody enters, and whoever is inside stays there.
pub(super) const HOLDERS_STOPPED: FairCycle = FairCycle {
    stopped: Some(Status::is_holding),
    timeouts_come: true,
    any_victim: false,
    sampling: Sampling::None,
    ..NO_PROGRESS
};

pub(super) const MEMORY_ORDER: Definition = Definition {
    reason_to_skip: |facts| {
        let reason = if !facts.knows_orders {
            "every atomic in a bare or optimised .wasm is sequentially consistent; hand in the \
             source"
        } else if !facts.asked_by_name && !facts.written_for_c11 {
            "the lock does not rely on weak C11 orders; ask for this check by name to run it anyway"
        } else {
            return None;
        };
        Some(reason.into())
    },
    presupposes: EXCLUSION_ONLY,
    scenario: |given| Scenario { memory: Memory::Sc, ..given.with_fewest_locks() },
    watch: Watch::Orders,
    needs_graph: false,
    ..Definition::new(Check::MemoryOrder)
};

pub(super) const INDEPENDENCE: Definition = Definition {
    // It gives each thread a CPU, which a lock for one CPU was never meant to survive.
    by_default: |facts| facts.scenario.locks > 1 && facts.scenario.cpu_count() > 1,
    reason_to_skip: |facts| {
        needs_two_threads(facts).or_else(|| {
            (facts.scenario.locks < 2).then(|| "it needs two lock objects or more".into())
        })
    },
    presupposes: EXCLUSION_ONLY,
    scenario: |given| Scenario { cpus: None, priorities: false, ..given },
    properties: |_| vec![Property::FairCycle(&INTERFERENCE)],
    ..Definition::new(Check::Independence)
};

/// The holder of other locks is stopped, and the victim stays in acquire. Others may be waiting for
/// those locks, but change nothing: one that keeps taking and dropping a guard only competes for it.
const INTERFERENCE: FairCycle = FairCycle {
    admits_state: |victim, threads| {
        let me = threads[usize::from(victim)];
        let apart = |other: Status| {
            let is_at_rest = other.is_idle() || other.is_holding() || other.is_acquiring();
            is_at_rest && (other.holds() | other.wants()) & me.wants() == 0
        };
        me.is_acquiring()
            && others(victim, threads).any(Status::is_holding)
            && others(victim, threads).all(apart)
    },
    admits_move: |victim, label| {
        gets_nowhere(label) && (label.action.thread == victim || !label.effect.writes)
    },
    failure: Some(FailureKind::Interference),
    ..HOLDERS_STOPPED
};

pub(super) const PRIORITY_INVERSION: Definition = Definition {
    by_default: |facts| facts.scenario.priorities,
    reason_to_skip: |facts| {
        (!facts.scenario.priorities).then(|| "it needs a scenario with priorities".into())
    },
    presupposes: EXCLUSION_ONLY,
    properties: |_| vec![Property::FairCycle(&INVERSION)],
    ..Definition::new(Check::PriorityInversion)
};

/// The victim stays in acquire while a less urgent thread could run.
const INVERSION: FairCycle = FairCycle {
    admits_state: |victim, threads| {
        let less_urgent = &threads[..usize::from(victim)];
        threads[usize::from(victim)].is_acquiring()
            && less_urgent.iter().any(|other| !other.is_idle() && !other.asleep)
    },
    admits_move: |victim, label| {
        let less_urgent =
            Scenario::base_priority(label.action.thread) < Scenario::base_priority(victim);
        gets_nowhere(label) && (less_urgent || !label.effect.computes)
    },
    timeouts_come: true,
    any_victim: false,
    sampling: Sampling::None,
    failure: Some(FailureKind::PriorityInversion),
    ..NO_PROGRESS
};

pub(super) const INTERRUPT_MASKING: Definition = Definition {
    by_default: |_| false,
    presupposes: EXCLUSION_ONLY,
    watch: Watch::Masking,
    ..Definition::new(Check::InterruptMasking)
};

pub(super) const INTERRUPTS_RESTORED: Definition = Definition {
    check: Check::InterruptsRestored,
    presupposes: &[Check::MutualExclusion, Check::InterruptMasking],
    watch: Watch::MaskedCallers,
    ..INTERRUPT_MASKING
};

pub(super) const PRIORITY_CEILING: Definition =
    Definition { check: Check::PriorityCeiling, watch: Watch::Ceiling, ..INTERRUPT_MASKING };

pub(super) const PRIORITY_RESTORED: Definition =
    Definition { check: Check::PriorityRestored, watch: Watch::Restoring, ..INTERRUPT_MASKING };

pub(super) const PRIORITY_JUSTIFIED: Definition =
    Definition { check: Check::PriorityJustified, watch: Watch::Lending, ..INTERRUPT_MASKING };

fn gets_nowhere(label: Label) -> bool {
    !label.effect.entered && !label.effect.began_round
}

/// Every thread but `victim`.
pub(super) fn others(victim: Thread, threads: &[Status]) -> impl Iterator<Item = Status> {
    (0..).zip(threads).filter(move |&(thread, _)| thread != victim).map(|(_, &status)| status)
}

pub(super) fn needs_two_threads(facts: &Facts) -> Option<String> {
    (facts.scenario.threads < 2).then(|| "it needs two threads or more".into())
}

pub(super) fn unfair_on_purpose(facts: &Facts) -> Option<String> {
    facts.scenario.priorities.then(|| "strict priorities are unfair on purpose".into())
}

/// A way to take a lock, and the entry point that gives it back.
#[derive(Clone, Copy)]
pub(super) struct Pair {
    pub take: Entry,
    pub give: Entry,
}

impl Pair {
    pub fn round(self, lock: u8) -> Round {
        vec![Call::new(self.take, lock), Call::new(self.give, lock)]
    }
}

/// Each two locks in ascending order, released in either order.
pub(super) fn nested_rounds(locks: u8, outer: Pair, inner: Pair) -> Vec<Round> {
    let mut rounds = Vec::new();
    for first in 0..locks {
        for second in first + 1..locks {
            let takes = [Call::new(outer.take, first), Call::new(inner.take, second)];
            let give_first = Call::new(outer.give, first);
            let give_second = Call::new(inner.give, second);
            rounds.push([takes, [give_second, give_first]].concat());
            rounds.push([takes, [give_first, give_second]].concat());
        }
    }
    rounds
}
