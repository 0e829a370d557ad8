//! What to measure, and what was measured.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Plan {
    pub threads: u32,
    pub warm_up_ms: u32,
    pub duration_ms: u32,
}

impl Default for Plan {
    fn default() -> Self {
        Self { threads: 2, warm_up_ms: 200, duration_ms: 1000 }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Measurement {
    /// The version of this format.
    pub version: u32,
    /// Says that these figures are measured and unscored. Show it wherever they are shown.
    pub label: String,
    pub plan: Plan,
    pub cpus: u32,
    pub lock: Run,
    pub pthread_mutex: Run,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Run {
    pub outcome: Outcome,
    pub entries: u64,
    pub entries_per_second: u64,
    pub entries_per_thread: Vec<u64>,
    /// The busiest thread's entries less the idlest's, over the mean: 0 is even.
    pub spread: f64,
    /// Increments of a counter in the critical section that were overwritten, warm-up included.
    pub lost_updates: u64,
    /// Only where readers ran too. `entries` counts both sides.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reads: Option<Reads>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Reads {
    pub entries: u64,
    /// Reads during which a writer was inside, warm-up included.
    pub beside_a_writer: u64,
}

impl Run {
    /// Whether a writer was seen inside with anyone else.
    pub fn broke_exclusion(&self) -> bool {
        self.lost_updates > 0 || self.reads.is_some_and(|reads| reads.beside_a_writer > 0)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", tag = "kind")]
pub enum Outcome {
    Finished,
    /// These threads had not come back from acquire or release when time was up.
    Hung {
        threads: Vec<u32>,
    },
    Crashed {
        message: String,
    },
}

impl std::fmt::Display for Outcome {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Finished => write!(f, "finished"),
            Self::Hung { threads } => {
                let names: Vec<_> = threads.iter().map(|thread| format!("T{thread}")).collect();
                write!(f, "hung: {} never came back from the lock", names.join(", "))
            }
            Self::Crashed { message } => write!(f, "crashed: {message}"),
        }
    }
}
