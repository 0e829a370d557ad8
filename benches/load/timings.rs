//! How long things took, by kind.

use std::cell::RefCell;
use std::time::Duration;

#[derive(Default)]
pub struct Timings(RefCell<Vec<(&'static str, Vec<Duration>)>>);

impl Timings {
    pub fn add(&self, kind: &'static str, took: Duration) {
        let mut kinds = self.0.borrow_mut();
        match kinds.iter_mut().find(|(name, _)| *name == kind) {
            Some((_, times)) => times.push(took),
            None => kinds.push((kind, vec![took])),
        }
    }

    /// Prints a table, and returns the worst 99th percentile of the kinds that `counts` picks.
    pub fn print(&self, counts: impl Fn(&str) -> bool) -> Duration {
        println!("{:<34}{:>7}{:>10}{:>10}{:>10}", "ms", "count", "median", "p99", "worst");
        let mut worst = Duration::ZERO;
        for (kind, times) in self.0.borrow_mut().iter_mut() {
            times.sort();
            let at = |percent: usize| times[(times.len() * percent).div_ceil(100) - 1];
            let [median, p99, most] = [50, 99, 100].map(|percent| at(percent).as_secs_f64() * 1e3);
            println!("{kind:<34}{:>7}{median:>10.1}{p99:>10.1}{most:>10.1}", times.len());
            if counts(kind) {
                worst = worst.max(at(99));
            }
        }
        worst
    }
}
