//! Who runs, on what machine, doing what.

use serde::{Deserialize, Serialize};

use crate::Thread;

pub const MAX_THREADS: u8 = 8;
pub const MAX_LOCKS: u8 = 4;
pub const MAX_ROUNDS: u32 = 100;

/// What a submission is. Each kind has a spec.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Kind {
    /// One thread at a time holds it.
    #[default]
    Mutex,
    /// Readers share it, and a writer holds it alone.
    Rwlock,
}

impl Kind {
    /// Whether this is the kind that stored forms leave unsaid.
    pub fn is_default(&self) -> bool {
        *self == Self::default()
    }
}

/// A memory model, by name.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Memory {
    /// Every store is visible at once.
    #[default]
    Sc,
    /// Stores wait in a buffer, as on x86.
    Tso,
}

impl Memory {
    pub const ALL: [Self; 2] = [Self::Sc, Self::Tso];

    /// Its name in flags, rubrics and schedules.
    pub fn id(self) -> &'static str {
        match self {
            Self::Sc => "sc",
            Self::Tso => "tso",
        }
    }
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
    /// Take any one of the locks; a reader may take it a second time before it lets go.
    Reread,
}

impl Workload {
    pub const ALL: [Self; 4] = [Self::Single, Self::Nested, Self::Pairs, Self::Reread];

    /// Its name in flags, rubrics and schedules.
    pub fn id(self) -> &'static str {
        match self {
            Self::Single => "single",
            Self::Nested => "nested",
            Self::Pairs => "pairs",
            Self::Reread => "reread",
        }
    }

    /// How many lock objects it needs.
    pub fn fewest_locks(self) -> u8 {
        match self {
            Self::Single | Self::Reread => 1,
            Self::Nested | Self::Pairs => 2,
        }
    }
}

/// Everything that a verdict holds for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(default)]
pub struct Scenario {
    #[serde(skip_serializing_if = "Kind::is_default")]
    pub kind: Kind,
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
            kind: Kind::default(),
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

impl Scenario {
    /// Names the first setting that is out of range, and its range.
    pub(crate) fn check_ranges(&self) -> Result<(), String> {
        let within = |name: &str, value: u32, most: u32| match value {
            0 => Err(format!("{name} is 0; use 1 to {most}")),
            _ if value > most => Err(format!("{name} is {value}; use 1 to {most}")),
            _ => Ok(()),
        };
        within("threads", self.threads.into(), MAX_THREADS.into())?;
        within("rounds", self.rounds, MAX_ROUNDS)?;
        within("cpus", self.cpus.unwrap_or(1).into(), MAX_THREADS.into())?;
        within("locks", self.locks.into(), MAX_LOCKS.into())?;
        if self.locks < self.workload.fewest_locks() {
            return Err("this workload takes two locks at a time; set locks to 2 or more".into());
        }
        if self.priorities && self.cpus.is_some_and(|cpus| cpus > 1) {
            return Err("priorities are scheduled on one CPU; set cpus to 1".into());
        }
        Ok(())
    }

    /// How many threads can run at once.
    pub fn cpu_count(&self) -> u8 {
        if self.priorities { 1 } else { self.cpus.unwrap_or(self.threads) }
    }

    /// The priority that a thread starts with. Higher is more urgent.
    pub fn base_priority(thread: Thread) -> i32 {
        i32::from(thread) + 1
    }

    /// How often a waiter is overtaken at most if the threads take turns.
    pub fn usual_overtaking_bound(&self) -> u32 {
        u32::from(self.threads - 1)
    }

    /// Whether some threads may have to wait for a CPU.
    pub(crate) fn cpus_are_scarce(&self) -> bool {
        self.cpu_count() < self.threads
    }

    /// The same with as few locks as a call needs.
    pub(crate) fn with_fewest_locks(self) -> Self {
        match self.workload {
            Workload::Pairs => Self { locks: 2, ..self },
            _ => Self { locks: 1, workload: Workload::Single, ..self },
        }
    }
}
