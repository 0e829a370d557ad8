//! A mutex: one thread at a time is inside.
//!
//! A thread is inside from the return of its acquire to the call of its release, and the monitor
//! keeps one bit for each lock that has somebody inside. Exclusion and progress are Dijkstra's
//! requirements ("Solution of a problem in concurrent programming control", CACM 1965). The
//! other checks ask for fairness, for sleeping, and for what kernels need of a lock.

use super::common::{self, NO_PROGRESS, Pair, STARVATION, overtaking};
use super::{Definition, Facts, Misuse, Operation, Section, Spec, Watch};
use crate::label::Status;
use crate::property::{Attempt, Property};
use crate::state::{Cell, Cells};
use crate::{Call, Check, Entry, FailureKind, Phase, Round, Scenario, Thread, Workload};

const LOCK: Pair = Pair { take: Entry::Acquire, give: Entry::Release };
const TRY: Pair = Pair { take: Entry::Try, give: Entry::Release };

pub(super) struct Mutex;

impl Spec for Mutex {
    fn id(&self) -> &'static str {
        "mutex"
    }

    fn noun(&self) -> &'static str {
        "a mutex"
    }

    fn operations(&self) -> &'static [Operation] {
        &[
            Operation { entry: Entry::Acquire, name: "lock", required: true },
            Operation { entry: Entry::Release, name: "unlock", required: true },
            Operation { entry: Entry::Try, name: "trylock", required: false },
        ]
    }

    fn workloads(&self) -> &'static [Workload] {
        &[Workload::Single, Workload::Nested, Workload::Pairs]
    }

    fn rounds(&self, scenario: &Scenario) -> Vec<Round> {
        let locks = 0..scenario.locks;
        if scenario.workload == Workload::Pairs {
            return locks.flat_map(|first| rounds_on_two(first, scenario.locks)).collect();
        }
        let mut rounds: Vec<Round> = locks.clone().map(|lock| LOCK.round(lock)).collect();
        if scenario.workload == Workload::Nested {
            rounds.extend(common::nested_rounds(scenario.locks, LOCK, LOCK));
        }
        if scenario.tries {
            rounds.extend(locks.map(|lock| TRY.round(lock)));
        }
        rounds
    }

    /// Acquiring twice, releasing without acquiring, and releasing twice; and each of them while
    /// holding another lock. A schedule names them by position, so new ones go at the end.
    fn misuses(&self, scenario: &Scenario) -> Vec<Misuse> {
        let acquire = self.rounds(scenario)[0][0];
        let release = Call { entry: Entry::Release, ..acquire };
        let mut misuses = vec![
            Misuse { calls: vec![acquire, acquire], also_while_held: false },
            Misuse { calls: vec![release], also_while_held: true },
            Misuse { calls: vec![acquire, release, release], also_while_held: false },
        ];
        if scenario.locks > 1 && acquire.other.is_none() {
            let other = Call::new(Entry::Acquire, 1);
            misuses.extend([
                Misuse { calls: vec![other, release], also_while_held: true },
                Misuse { calls: vec![acquire, other, release, release], also_while_held: false },
                Misuse { calls: vec![acquire, other, acquire], also_while_held: false },
            ]);
        }
        misuses
    }

    fn called(&self, cells: &mut dyn Cells, _: Thread, call: Call) {
        if call.entry.is_release() {
            let held = cells.get(Cell::Monitor);
            cells.set(Cell::Monitor, held & !u64::from(call.locks()));
        }
    }

    fn returned(&self, cells: &mut dyn Cells, _: Thread, call: Call) -> Option<FailureKind> {
        if call.entry.is_release() {
            return None;
        }
        let held = cells.get(Cell::Monitor);
        let taken = u64::from(call.locks());
        cells.set(Cell::Monitor, held | taken);
        (held & taken != 0).then_some(FailureKind::BothEntered)
    }

    /// Each section follows the one before.
    fn section(&self, _: Thread, _: Call) -> Section {
        Section { class: 1, follows: 1, replaces: 1 }
    }

    fn checks(&self) -> &'static [Definition] {
        &[
            common::MUTUAL_EXCLUSION,
            common::PROGRESS,
            STARVATION_FREEDOM,
            BOUNDED_WAITING,
            BOUNDED_SLEEPING,
            common::SLEEPS,
            TRYLOCK,
            common::MEMORY_ORDER,
            common::INDEPENDENCE,
            common::PRIORITY_INVERSION,
            common::INTERRUPT_MASKING,
            OWNER_CHECKS,
            common::PRIORITY_CEILING,
            common::PRIORITY_RESTORED,
            SAFE_TO_FREE,
            common::INTERRUPTS_RESTORED,
            common::PRIORITY_JUSTIFIED,
        ]
    }
}

/// The rounds in which one call takes `first` and another of the locks.
fn rounds_on_two(first: u8, locks: u8) -> impl Iterator<Item = Round> {
    (0..locks).filter(move |&second| second != first).map(move |second| {
        LOCK.round(first).into_iter().map(|call| Call { other: Some(second), ..call }).collect()
    })
}

const STARVATION_FREEDOM: Definition = Definition {
    properties: |_| vec![Property::FairCycle(&STARVATION)],
    stand_in: Some(|bound| overtaking(Status::is_acquiring, true, bound)),
    ..common::starvation_check(Check::StarvationFreedom)
};

const BOUNDED_WAITING: Definition = Definition {
    by_default: |facts| !facts.scenario.priorities,
    reason_to_skip: |facts| common::unfair_on_purpose(facts).or_else(|| too_few_entries(facts)),
    scenario: Scenario::with_fewest_locks,
    properties: |bound| vec![overtaking(Status::is_acquiring, true, bound)],
    ..Definition::new(Check::BoundedWaiting)
};

const BOUNDED_SLEEPING: Definition = Definition {
    check: Check::BoundedSleeping,
    by_default: |facts| facts.can_sleep && !facts.scenario.priorities,
    properties: |bound| vec![overtaking(Status::is_acquiring, false, bound)],
    pass_note: |facts| (!facts.can_sleep).then_some("no thread ever sleeps"),
    ..BOUNDED_WAITING
};

fn too_few_entries(facts: &Facts) -> Option<String> {
    let Scenario { threads, rounds, .. } = facts.scenario;
    let bound = facts.overtaking_bound;
    (u64::from(threads - 1) * u64::from(rounds) <= u64::from(bound) + 1).then(|| {
        format!(
            "with {threads} threads x {rounds} rounds no lock can let a waiter be overtaken more \
             than {bound} times; use more threads or rounds"
        )
    })
}

const TRYLOCK: Definition = Definition {
    by_default: |facts| facts.has_try,
    reason_to_skip: |facts| {
        (!facts.has_try).then(|| "the lock has no trylock or try_lock function".into())
    },
    scenario: |given| Scenario { tries: true, ..given.with_fewest_locks() },
    // A hang comes first: it is the graver fault, and later tries on the dead lock only fail.
    properties: |_| vec![Property::FairCycle(&NO_PROGRESS), Property::Attempt(BAD_TRY)],
    ..Definition::new(Check::Trylock)
};

const BAD_TRY: Attempt = Attempt {
    in_call: |status| status.phase == Phase::Trying,
    waits: FailureKind::TryWaits,
    fails_alone: FailureKind::TryFailsOnFreeLock,
};

const OWNER_CHECKS: Definition = Definition {
    by_default: |_| false,
    // A holder with interrupts off must not keep the other thread from running.
    scenario: |given| Scenario {
        cpus: None,
        priorities: false,
        locks: given.locks.min(2),
        ..given.with_fewest_locks()
    },
    watch: Watch::Misuse,
    ..Definition::new(Check::OwnerChecks)
};

const SAFE_TO_FREE: Definition = Definition {
    by_default: |_| false,
    reason_to_skip: |facts| {
        let takes_two = facts.scenario.workload == Workload::Pairs;
        common::needs_two_threads(facts)
            .or_else(|| takes_two.then(|| "it needs calls that take one lock".into()))
    },
    scenario: Scenario::with_fewest_locks,
    watch: Watch::Freeing,
    ..Definition::new(Check::SafeToFree)
};
