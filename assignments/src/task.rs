//! What an assignment asks a lock to do, and the words for it.

use lockgrade_checker::{Observed, Primitive, Technique};

use crate::words;

/// One part of the task. It is judged by what the lock does, not by what its code mentions.
#[derive(Clone, Copy)]
pub(crate) enum Demand<'a> {
    /// Any one of them has its effect.
    Uses(&'a [Primitive]),
    Shows(Technique),
}

impl Demand<'_> {
    pub fn is_met(self, observed: &Observed) -> bool {
        match self {
            Self::Uses(primitives) => primitives.iter().any(|it| observed.primitives.contains(it)),
            Self::Shows(technique) => observed.techniques.contains(&technique),
        }
    }

    pub fn id(self) -> String {
        match self {
            Self::Uses(primitives) => {
                format!("uses.{}", primitives.first().map(words::id).unwrap_or_default())
            }
            Self::Shows(technique) => format!("shows.{}", words::id(&technique)),
        }
    }

    pub fn title(self) -> String {
        match self {
            Self::Uses(primitives) => format!("Uses {}", words::any_of(primitives)),
            Self::Shows(technique) => phrases(technique).title.into(),
        }
    }

    /// What the lock must be seen to do, as a clause.
    pub fn meaning(self) -> String {
        match self {
            Self::Uses(primitives) => {
                let mut effects: Vec<&str> = primitives.iter().copied().map(effect).collect();
                effects.dedup();
                effects.join(", or ")
            }
            Self::Shows(technique) => phrases(technique).meaning.into(),
        }
    }

    /// What is missing if it does not, as a clause.
    pub fn lack(self) -> String {
        match self {
            Self::Uses(primitives) => {
                format!("it makes no real use of {}", words::any_of(primitives))
            }
            Self::Shows(technique) => phrases(technique).lack.into(),
        }
    }
}

/// What is missing from a lock that does not show `technique`, as a clause.
pub fn lack_of(technique: Technique) -> String {
    Demand::Shows(technique).lack()
}

/// The primitives without one of which a technique cannot show. Most need none.
pub(crate) fn means(technique: Technique) -> &'static [Primitive] {
    use Primitive::*;
    match technique {
        Technique::AtomicInstruction => &[Exchange, FetchAdd, FetchBitwise, CompareExchange, Llsc],
        Technique::WaitersYield => &[Yield],
        Technique::WaitersSleep => &Primitive::SLEEPING,
        Technique::MasksInterrupts | Technique::MasksWhileHeld => &[Interrupts],
        Technique::HolderRises | Technique::HolderInherits | Technique::InheritsThroughChain => {
            &[Priority]
        }
        _ => &[],
    }
}

fn effect(primitive: Primitive) -> &'static str {
    match primitive {
        Primitive::Exchange
        | Primitive::FetchAdd
        | Primitive::FetchBitwise
        | Primitive::CompareExchange
        | Primitive::Llsc => {
            "threads compete for a word with it, and its result decides who gets in"
        }
        Primitive::Park | Primitive::Futex | Primitive::SleepQueue => {
            "a thread that finds the lock held really falls asleep that way"
        }
        Primitive::Fence => phrases(Technique::FencesStores).meaning,
        Primitive::Yield => phrases(Technique::WaitersYield).meaning,
        Primitive::Interrupts => phrases(Technique::MasksInterrupts).meaning,
        Primitive::Priority => "the holder really rises above its own priority",
        Primitive::Heap => "acquire allocates",
    }
}

struct Phrases {
    title: &'static str,
    meaning: &'static str,
    lack: &'static str,
}

fn phrases(technique: Technique) -> Phrases {
    let (title, meaning, lack) = match technique {
        Technique::AtomicInstruction => (
            "An atomic instruction takes the lock",
            "threads compete for a word with an atomic read-modify-write, whose result decides who gets in",
            "no atomic read-modify-write decides who gets in",
        ),
        Technique::FencesStores => (
            "Stores are fenced",
            "acquire has a fence after a store, or a sequentially consistent atomic store",
            "no fence follows a store in acquire",
        ),
        Technique::AcquireRelease => (
            "C11 orders pass the lock on",
            "release writes a C11 atomic, and that write releases or acquire's read of it acquires, \
             by its own order or through a fence",
            "it does not pass on through a C11 atomic that is released or acquired",
        ),
        Technique::SpinsByReading => (
            "Waiters spin by reading",
            "while the lock stays held, a waiter only reads, or looks at least four times for each \
             write or atomic update",
            "its waiters do not spin by reading",
        ),
        Technique::SpinsLocally => (
            "Each waiter spins on a word of its own",
            "two waiters spin by reading different words, and a release changes no word that both \
             watch",
            "its waiters do not each spin on a word of their own",
        ),
        Technique::DrawsTickets => (
            "Threads draw tickets",
            "each thread that comes moves one shared counter on, and goes by the number that it got",
            "threads do not draw numbers from a counter",
        ),
        Technique::ArrivalOrder => (
            "Waiters keep their order",
            "of two threads that came to wait one after the other, the later cannot get in first",
            "a thread can pass one that was already waiting when it came",
        ),
        Technique::HandsOver => (
            "Release hands the lock over",
            "release acts on finding a waiter, and passes it the lock so that no newcomer can take \
             that first",
            "release does not look for a waiter and pass the lock straight to it",
        ),
        Technique::WaitersYield => (
            "Waiters yield",
            "a thread that finds the lock held yields again and again",
            "its waiters do not keep yielding",
        ),
        Technique::WaitersSleep => (
            "It is a sleeping lock",
            "a thread that finds the lock held really falls asleep",
            "a thread that finds the lock held never falls asleep",
        ),
        Technique::SpinsFirst => (
            "Waiters spin first",
            "a waiter looks at the lock at least five times, ready to take it, before it sleeps",
            "its waiters do not spin for the lock before they sleep",
        ),
        Technique::TriesOnce => (
            "There is a real trylock",
            "a try takes a free lock, and comes back at once without a held one",
            "it has no trylock that takes a free lock and comes back from a held one",
        ),
        Technique::MasksInterrupts => (
            "Masking interrupts takes the lock",
            "interrupts are off in the critical section, or while acquire tests and sets a flag",
            "interrupts are off neither in the critical section nor while it is taken",
        ),
        Technique::MasksWhileHeld => (
            "The holder masks interrupts",
            "interrupts are off when acquire returns",
            "interrupts are on when acquire returns",
        ),
        Technique::HolderRises => (
            "The holder rises at once",
            "acquire returns with the caller above its own priority, before anybody waits",
            "the holder is at its own priority when acquire returns",
        ),
        Technique::HolderInherits => (
            "The holder inherits",
            "the holder's priority goes up when a more urgent thread comes to wait",
            "the holder's priority does not go up when a more urgent thread comes to wait",
        ),
        Technique::InheritsThroughChain => (
            "Inheritance follows a chain",
            "while a holder waits for a second lock, that lock's holder goes up again when a yet \
             more urgent thread comes to wait for the first; without that chain it does not",
            "priorities do not travel along the chain of who waits for whom",
        ),
        Technique::SeparateLocks => (
            "The locks are separate",
            "two threads can be inside at once if, and only if, they ask for different locks",
            "a call does not take exactly the locks that it is given",
        ),
        Technique::ReadersOverlap => (
            "Readers overlap",
            "a second reader can join the first",
            "a second reader cannot join the first",
        ),
        Technique::WritersHoldBackReaders => (
            "A waiting writer holds readers back",
            "once a writer waits, a stream of overlapping readers is stopped within 130 entries",
            "readers keep coming in while a writer waits",
        ),
        Technique::ReadersGetATurn => (
            "Readers get a turn",
            "while writers keep coming, a waiting reader has a chance within 130 entries",
            "a waiting reader has no chance while writers keep coming",
        ),
    };
    Phrases { title, meaning, lack }
}
