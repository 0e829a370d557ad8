//! The standard benchmarks: who runs where, and for how long they hold the lock.

use super::Benchmark;
use crate::{Kind, MAX_LOCKS, MAX_THREADS, Scenario, Workload};

/// The largest machine that a lock is made for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    pub threads: u8,
    pub cpus: u8,
    /// Each call takes two locks.
    pub pairs: bool,
}

impl Default for Limits {
    fn default() -> Self {
        Self { threads: MAX_THREADS, cpus: MAX_THREADS, pairs: false }
    }
}

/// One run of the simulated machine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Plan {
    pub threads: u8,
    pub cpus: u8,
    pub pairs: bool,
    /// Cycles in the critical section, on average.
    pub inside: u64,
    /// Cycles between rounds, on average.
    pub outside: u64,
    /// The run ends after this many critical sections.
    pub entries: u64,
}

impl Limits {
    /// Whether the benchmark fits.
    pub fn runs(self, benchmark: Benchmark) -> bool {
        self.plan(benchmark).is_some()
    }

    /// The benchmark that is repeated with fewer threads, to show how cost grows.
    pub fn scaled_benchmark(self) -> Benchmark {
        if self.cpus > 1 { Benchmark::ManyCpus } else { Benchmark::OneCpu }
    }

    pub fn plan(self, benchmark: Benchmark) -> Option<Plan> {
        let Self { threads, cpus, pairs } = self;
        let busy = Plan { threads, cpus: 1, pairs, inside: 2000, outside: 100, entries: 240 };
        let parallel = threads.min(cpus);
        match benchmark {
            Benchmark::Uncontended => Some(Plan { threads: 1, inside: 100, entries: 50, ..busy }),
            Benchmark::OneCpu => (threads > 1).then_some(busy),
            Benchmark::ManyCpus | Benchmark::ReadMostly => {
                (parallel > 1).then_some(Plan { threads: parallel, cpus: parallel, ..busy })
            }
            Benchmark::Oversubscribed => {
                (threads > 2 && cpus > 1).then_some(Plan { cpus: 2, ..busy })
            }
            Benchmark::ShortSections => (parallel > 1).then(|| {
                let threads = parallel.min(4);
                Plan { threads, cpus: threads, inside: 100, outside: 1000, ..busy }
            }),
        }
    }
}

impl Plan {
    /// What to set the guest up for.
    pub fn scenario(self) -> Scenario {
        let (locks, workload) =
            if self.pairs { (MAX_LOCKS, Workload::Pairs) } else { (1, Workload::Single) };
        let cpus = (self.cpus < self.threads).then_some(self.cpus);
        Scenario { threads: self.threads, cpus, locks, workload, ..Scenario::default() }
    }
}

/// A [`Plan`], with what its threads call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Experiment {
    pub plan: Plan,
    pub kind: Kind,
    /// The share of rounds that read, in percent. The rest take the lock for themselves.
    pub reads: u8,
}

impl Experiment {
    /// `benchmark` for a submission of `kind`, if it applies and fits within `limits`.
    pub fn new(kind: Kind, limits: Limits, benchmark: Benchmark) -> Option<Self> {
        let plan = limits.plan(benchmark).filter(|_| benchmark.applies_to(kind))?;
        Some(Self { plan, kind, reads: if benchmark == Benchmark::ReadMostly { 90 } else { 0 } })
    }

    /// What to set the guest up for.
    pub fn scenario(self) -> Scenario {
        Scenario { kind: self.kind, ..self.plan.scenario() }
    }
}

impl From<Plan> for Experiment {
    fn from(plan: Plan) -> Self {
        Self { plan, kind: Kind::Mutex, reads: 0 }
    }
}
