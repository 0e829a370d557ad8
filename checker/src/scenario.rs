//! Who runs, on what machine, doing what.

use serde::{Deserialize, Serialize};

use crate::{Call, Entry, Thread};

pub const MAX_THREADS: u8 = 8;
pub const MAX_LOCKS: u8 = 4;
pub const MAX_ROUNDS: u32 = 100;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Memory {
    /// Every store is visible at once.
    #[default]
    Sc,
    /// Stores wait in a buffer, as on x86.
    Tso,
}

/// What a thread may do in one round.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Workload {
    /// Take any one of the locks.
    #[default]
    Single,
    /// Take one lock, or two in ascending order and release them in either order.
    Nested,
    /// Take any two different locks, in either order, with one call.
    Pairs,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(default)]
pub struct Scenario {
    pub threads: u8,
    pub rounds: u32,
    /// `None` is a CPU for each thread.
    pub cpus: Option<u8>,
    pub memory: Memory,
    /// The number of lock objects.
    pub locks: u8,
    pub workload: Workload,
    /// Futex waits and weak compare-exchanges may fail for no reason.
    pub spurious: bool,
    /// One CPU, which always runs a most urgent thread. See [`Scenario::base_priority`].
    pub priorities: bool,
    /// A round may begin with a try. The `trylock` check sets this for itself.
    pub tries: bool,
    /// Source is built at -O2 and not as typed.
    pub optimized: bool,
}

impl Default for Scenario {
    fn default() -> Self {
        Self {
            threads: 3,
            rounds: 2,
            cpus: None,
            memory: Memory::Sc,
            locks: 1,
            workload: Workload::Single,
            spurious: false,
            priorities: false,
            tries: false,
            optimized: false,
        }
    }
}

/// The calls of one round. No calls at all is a round of computing without any lock.
pub type Round = Vec<Call>;

impl Scenario {
    /// Names the first setting that is out of range, and its range.
    pub fn validate(&self) -> Result<(), String> {
        let within = |name: &str, value: u32, most: u32| match value {
            0 => Err(format!("{name} is 0; use 1 to {most}")),
            _ if value > most => Err(format!("{name} is {value}; use 1 to {most}")),
            _ => Ok(()),
        };
        within("threads", self.threads.into(), MAX_THREADS.into())?;
        within("rounds", self.rounds, MAX_ROUNDS)?;
        within("cpus", self.cpus.unwrap_or(1).into(), MAX_THREADS.into())?;
        within("locks", self.locks.into(), MAX_LOCKS.into())?;
        if self.workload != Workload::Single && self.locks < 2 {
            return Err("this workload takes two locks at a time; set locks to 2 or more".into());
        }
        if self.priorities && self.cpus.is_some_and(|cpus| cpus > 1) {
            return Err("priorities are scheduled on one CPU; set cpus to 1".into());
        }
        Ok(())
    }

    pub fn cpu_count(&self) -> u8 {
        if self.priorities { 1 } else { self.cpus.unwrap_or(self.threads) }
    }

    /// The priority that a thread starts with. Higher is more urgent.
    pub fn base_priority(thread: Thread) -> i32 {
        i32::from(thread) + 1
    }

    /// The rounds that a thread picks from. A schedule names them by position, so the order
    /// is part of its format.
    pub fn possible_rounds(&self) -> Vec<Round> {
        let call = |entry, lock, other| Call { entry, lock, other };
        let round =
            |entry, lock, other| vec![call(entry, lock, other), call(Entry::Release, lock, other)];
        let pairs = || (0..self.locks).flat_map(|a| (0..self.locks).map(move |b| (a, b)));
        let mut rounds: Vec<Round> = match self.workload {
            Workload::Pairs => pairs()
                .filter(|(a, b)| a != b)
                .map(|(a, b)| round(Entry::Acquire, a, Some(b)))
                .collect(),
            _ => (0..self.locks).map(|lock| round(Entry::Acquire, lock, None)).collect(),
        };
        if self.workload == Workload::Nested {
            for (a, b) in pairs().filter(|(a, b)| a < b) {
                let (take, give) =
                    (|l| call(Entry::Acquire, l, None), |l| call(Entry::Release, l, None));
                rounds.push(vec![take(a), take(b), give(b), give(a)]);
                rounds.push(vec![take(a), take(b), give(a), give(b)]);
            }
        }
        if self.tries && self.workload != Workload::Pairs {
            rounds.extend((0..self.locks).map(|lock| round(Entry::Try, lock, None)));
        }
        if self.priorities {
            rounds.push(Round::new());
        }
        rounds
    }
}
