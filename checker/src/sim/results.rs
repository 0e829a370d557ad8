//! What the simulated machine measures.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::{Kind, Thread};

/// One of the standard benchmarks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Benchmark {
    Uncontended,
    OneCpu,
    ManyCpus,
    Oversubscribed,
    ShortSections,
    /// For reader-writer locks: nine rounds in ten read.
    ReadMostly,
}

impl Benchmark {
    pub const ALL: [Self; 6] = [
        Self::Uncontended,
        Self::OneCpu,
        Self::ManyCpus,
        Self::Oversubscribed,
        Self::ShortSections,
        Self::ReadMostly,
    ];

    /// Whether a submission of this kind is run through it.
    pub fn applies_to(self, kind: Kind) -> bool {
        self != Self::ReadMostly || kind.operations().iter().any(|it| it.entry.is_shared())
    }

    pub fn label(self) -> &'static str {
        match self {
            Self::Uncontended => "uncontended",
            Self::OneCpu => "contended on one CPU",
            Self::ManyCpus => "contended on many CPUs",
            Self::Oversubscribed => "oversubscribed",
            Self::ShortSections => "short critical sections",
            Self::ReadMostly => "mostly readers",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Metric {
    Throughput,
    Fairness,
    LongestWait,
    P99Wait,
    SpinCycles,
    ContextSwitches,
    SystemCalls,
    Transfers,
}

impl Metric {
    pub const ALL: [Self; 8] = [
        Self::Throughput,
        Self::Fairness,
        Self::LongestWait,
        Self::P99Wait,
        Self::SpinCycles,
        Self::ContextSwitches,
        Self::SystemCalls,
        Self::Transfers,
    ];

    /// The name with its unit.
    pub fn label(self) -> &'static str {
        match self {
            Self::Throughput => "entries per million cycles",
            Self::Fairness => "Jain's fairness index",
            Self::LongestWait => "longest wait in cycles",
            Self::P99Wait => "p99 wait in cycles",
            Self::SpinCycles => "cycles wasted spinning per entry",
            Self::ContextSwitches => "context switches per entry",
            Self::SystemCalls => "system calls per entry",
            Self::Transfers => "cache-line transfers per entry",
        }
    }

    pub fn higher_is_better(self) -> bool {
        matches!(self, Self::Throughput | Self::Fairness)
    }
}

/// A stretch of cycles for which one thread held the lock.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Hold {
    pub thread: Thread,
    pub from: u64,
    pub to: u64,
}

/// One run of the simulated machine.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Measurement {
    pub threads: u8,
    pub cpus: u8,
    /// How long the run lasted.
    pub cycles: u64,
    /// Critical sections entered, by thread.
    pub entries: Vec<u64>,
    /// Has every [`Metric`], to three decimals.
    pub metrics: BTreeMap<Metric, f64>,
    /// The run's first critical sections, in order.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub holds: Vec<Hold>,
    /// Why the figures say nothing about the lock: it trapped, hung or let two threads in.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub trouble: Option<String>,
}

impl Measurement {
    pub fn get(&self, metric: Metric) -> f64 {
        self.metrics.get(&metric).copied().unwrap_or_default()
    }
}

/// Everything that was measured of one lock.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Results {
    /// A lock that is made for one CPU has only the runs on one CPU.
    pub runs: BTreeMap<Benchmark, Measurement>,
    /// Cost as threads grow, each on a CPU of its own where the lock allows; fewest threads first.
    pub scaling: Vec<Measurement>,
}
