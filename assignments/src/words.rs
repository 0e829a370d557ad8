//! The words in which rubrics and reports name things.

use lockgrade_checker::{Check, Kind, Memory, Primitive, Scenario, Workload};
pub(crate) use lockgrade_text::figure;
use serde::Serialize;

/// The name under which a rubric spells an enum's variant.
pub(crate) fn id(variant: &impl Serialize) -> String {
    serde_json::to_string(variant).unwrap_or_default().trim_matches('"').to_owned()
}

pub(crate) fn slug(name: &str) -> String {
    let words = name.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join("_").to_lowercase()
}

pub(crate) fn check_title(check: Check) -> &'static str {
    match check {
        Check::MutualExclusion => "Mutual exclusion",
        Check::Progress => "Progress",
        Check::StarvationFreedom => "Nobody starves",
        Check::BoundedWaiting => "Bounded waiting",
        Check::BoundedSleeping => "Sleepers are served in turn",
        Check::Sleeps => "Waiters sleep",
        Check::Trylock => "Trying never waits",
        Check::MemoryOrder => "Memory order",
        Check::Independence => "Locks are independent",
        Check::PriorityInversion => "No unbounded priority inversion",
        Check::InterruptMasking => "Interrupts are masked",
        Check::OwnerChecks => "Misuse is caught",
        Check::ReadersShare => "Readers share",
        Check::ReaderStarvationFreedom => "No reader starves",
        Check::WriterStarvationFreedom => "No writer starves",
        Check::WriterPriority => "Writers go first",
        Check::PriorityCeiling => "The holder runs at the ceiling",
        Check::PriorityRestored => "Priorities are restored",
        Check::SafeToFree => "The lock can be freed after its last use",
        Check::InterruptsRestored => "Interrupts that were off stay off",
        Check::PriorityJustified => "No more is lent than is owed",
    }
}

/// What a handout says of a check.
pub(crate) fn check_meaning(check: Check, kind: Kind) -> &'static str {
    match check {
        Check::MutualExclusion if kind == Kind::Rwlock => {
            "A writer is always alone, and nothing crashes or depends on unset memory."
        }
        Check::MutualExclusion => {
            "No two threads are inside at once, and nothing crashes or depends on unset memory."
        }
        Check::Progress => {
            "There is no deadlock, livelock or lost wake-up, and nobody waits for an idle thread."
        }
        Check::StarvationFreedom => "Every thread that asks gets in.",
        Check::BoundedWaiting => {
            "Once a thread waits, others enter no more often than the bound before it does."
        }
        Check::BoundedSleeping => {
            "Once a thread has slept, others enter no more often than the bound before it does."
        }
        Check::Sleeps => "If the holder stays inside, every waiter ends up asleep.",
        Check::Trylock => {
            "With tries mixed in, the lock is still right. A try never waits, and never fails on \
             a free lock that nobody else wants."
        }
        Check::MemoryOrder => {
            "Each critical section happens-before the next, and no operation has an order that \
             C11 forbids for it."
        }
        Check::Independence => "Holding one lock, or waiting for it, keeps nobody out of another.",
        Check::PriorityInversion => "No less urgent thread keeps a waiter out for ever.",
        Check::InterruptMasking => {
            "Interrupts are off while any lock is held, and on again after the last release."
        }
        Check::InterruptsRestored => {
            "If the caller had interrupts off before its first lock, they are never turned on."
        }
        Check::OwnerChecks => {
            "Acquiring a lock twice, or releasing one that the caller does not hold, stops with \
             an error."
        }
        Check::ReadersShare => "If only readers are about, one never keeps another out.",
        Check::ReaderStarvationFreedom => "Every reader that asks gets in.",
        Check::WriterStarvationFreedom => "Every writer that asks gets in.",
        Check::WriterPriority => "No reader that comes later enters before a waiting writer.",
        Check::PriorityCeiling => "The holder is always as urgent as the most urgent thread.",
        Check::PriorityRestored => "A thread that holds no lock any more has its own priority.",
        Check::PriorityJustified => {
            "When a call returns, a holder is no more urgent than it started, or than somebody \
             who waits for a lock that it holds."
        }
        Check::SafeToFree => {
            "Release does not touch the lock once another thread could have taken and freed it."
        }
    }
}

pub(crate) fn capitalized(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

pub(crate) fn sentence(clause: &str) -> String {
    capitalized(clause) + "."
}

pub(crate) fn primitive(primitive: Primitive) -> &'static str {
    match primitive {
        Primitive::Exchange => "an atomic exchange (test-and-set)",
        Primitive::FetchAdd => "fetch-and-add",
        Primitive::FetchBitwise => "an atomic and, or or xor",
        Primitive::CompareExchange => "compare-and-swap",
        Primitive::Llsc => "load-linked and store-conditional",
        Primitive::Fence => "a memory fence",
        Primitive::Yield => "yield",
        Primitive::Park => "parking",
        Primitive::Futex => "a futex",
        Primitive::SleepQueue => "a wait queue",
        Primitive::Interrupts => "interrupt masking",
        Primitive::Priority => "thread priorities",
        Primitive::Heap => "the heap",
    }
}

pub(crate) fn any_of(primitives: &[Primitive]) -> String {
    primitives.iter().copied().map(primitive).collect::<Vec<_>>().join(" or ")
}

pub(crate) fn count(number: u64, noun: &str) -> String {
    lockgrade_text::counted(number, noun, &format!("{noun}s"))
}

/// "3 threads x 2 rounds", and whatever else is not as usual.
pub(crate) fn scenario(scenario: &Scenario) -> String {
    let threads = scenario.threads.into();
    let rounds = scenario.rounds.into();
    let mut parts = vec![format!("{} x {}", count(threads, "thread"), count(rounds, "round"))];
    if scenario.cpus.is_some() || scenario.priorities {
        parts.push(count(scenario.cpu_count().into(), "CPU"));
    }
    if scenario.locks > 1 {
        parts.push(count(scenario.locks.into(), "lock"));
    }
    let settings = [
        (scenario.workload == Workload::Nested, "nested"),
        (scenario.workload == Workload::Pairs, "taken in pairs"),
        (scenario.workload == Workload::Reread, "read twice over"),
        (scenario.memory == Memory::Tso, "store buffers"),
        (scenario.spurious, "spurious failures"),
        (scenario.priorities, "strict priorities"),
        (scenario.optimized, "built at -O2"),
    ];
    parts.extend(settings.into_iter().filter(|(set, _)| *set).map(|(_, words)| words.to_owned()));
    parts.join(", ")
}
