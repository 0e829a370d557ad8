//! The words in which rubrics and reports name things.

use lockgrade_checker::{Check, Memory, Primitive, Scenario, Workload};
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
    }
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
