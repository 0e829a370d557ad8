//! Counts what happens in a run, and turns the counts into metrics.

use super::{Hold, Measurement, Metric, Plan};
use crate::Thread;

/// Enough for a chart, and little enough to store with every submission.
const HOLDS_KEPT: usize = 32;

#[derive(Default)]
pub(super) struct Tally {
    pub entries: Vec<u64>,
    /// One for each entry, and at the end one for each thread that still waits.
    pub waits: Vec<u64>,
    pub spin_cycles: u64,
    pub context_switches: u64,
    pub system_calls: u64,
    pub transfers: u64,
    holds: Vec<Hold>,
}

impl Tally {
    pub fn new(threads: u8) -> Self {
        Self { entries: vec![0; threads.into()], ..Self::default() }
    }

    pub fn held(&mut self, thread: Thread, from: u64, to: u64) {
        if self.holds.len() < HOLDS_KEPT && self.entries.len() > 1 {
            self.holds.push(Hold { thread, from, to });
        }
    }

    pub fn measurement(mut self, plan: Plan, cycles: u64, trouble: Option<String>) -> Measurement {
        self.waits.sort_unstable();
        self.holds.sort_by_key(|hold| hold.from);
        let total: u64 = self.entries.iter().sum();
        let squares: u64 = self.entries.iter().map(|count| count * count).sum();
        let p99 = (self.waits.len() * 99).div_ceil(100).saturating_sub(1);
        let value = |metric| match metric {
            Metric::Throughput => ratio(total * 1_000_000, cycles),
            Metric::Fairness => ratio(total * total, u64::from(plan.threads) * squares),
            Metric::LongestWait => self.waits.last().copied().unwrap_or(0) as f64,
            Metric::P99Wait => self.waits.get(p99).copied().unwrap_or(0) as f64,
            Metric::SpinCycles => ratio(self.spin_cycles, total),
            Metric::ContextSwitches => ratio(self.context_switches, total),
            Metric::SystemCalls => ratio(self.system_calls, total),
            Metric::Transfers => ratio(self.transfers, total),
        };
        Measurement {
            threads: plan.threads,
            cpus: plan.cpus,
            cycles,
            metrics: Metric::ALL.into_iter().map(|metric| (metric, value(metric))).collect(),
            entries: self.entries,
            holds: self.holds,
            trouble,
        }
    }
}

impl Plan {
    /// The measurement of a run that could not take place.
    pub fn not_run(self, trouble: String) -> Measurement {
        Tally::new(self.threads).measurement(self, 0, Some(trouble))
    }
}

/// Rounded to thousandths in integers, so that every machine gets the same bits.
fn ratio(amount: u64, per: u64) -> f64 {
    let per = per.max(1);
    ((amount * 1000 + per / 2) / per) as f64 / 1000.0
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sim::{Benchmark, Limits};

    #[test]
    fn metrics_follow_their_definitions() {
        let plan = Limits { threads: 4, ..Limits::default() }.plan(Benchmark::OneCpu).unwrap();
        let tally = Tally {
            entries: vec![100, 100, 0, 0],
            waits: (1..=200).rev().collect(),
            system_calls: 50,
            ..Tally::default()
        };
        let measured = tally.measurement(plan, 3_000_000, None);
        assert_eq!(measured.get(Metric::Fairness), 0.5);
        assert_eq!(measured.get(Metric::Throughput), 66.667);
        assert_eq!(measured.get(Metric::LongestWait), 200.0);
        assert_eq!(measured.get(Metric::P99Wait), 198.0);
        assert_eq!(measured.get(Metric::SystemCalls), 0.25);
    }
}
