//! A seeded, simulated machine that prices a lock: CPUs, time slices and cache lines.
//!
//! It decides only who steps next and how long that takes. What a step does is up to
//! [`crate::Execution`], the same machine that the search explores.

mod cache;
mod cost;
mod machine;
mod plan;
mod results;
mod spin;
mod step;
mod tally;

pub use plan::{Limits, Plan};
pub use results::*;

use self::machine::Machine;
use crate::{Finding, Guest, Halt, retrying};

/// The thread counts at which growth is measured, below the most that the lock serves.
const SCALE: [u8; 3] = [1, 2, 4];
/// With few threads the figures settle quickly.
const SCALE_ENTRIES_PER_THREAD: u64 = 25;

pub struct Run {
    pub measurement: Measurement,
    /// Set if the lock crashed or let two threads in.
    pub finding: Option<Finding>,
}

/// Runs a guest that was set up for [`Plan::scenario`].
pub fn run(guest: &mut dyn Guest, plan: Plan) -> Result<Run, Halt> {
    match retrying(guest, |guest| Machine::new(guest, plan)?.run()) {
        Err(halt @ Halt::Exhausted) => {
            Ok(Run { measurement: plan.not_run(halt.to_string()), finding: None })
        }
        outcome => outcome,
    }
}

/// Has `measure` carry out every benchmark that fits within `limits`.
pub fn suite<E>(
    limits: Limits,
    mut measure: impl FnMut(Plan) -> Result<Measurement, E>,
) -> Result<Results, E> {
    let mut results = Results::default();
    for benchmark in Benchmark::ALL {
        let Some(plan) = limits.plan(benchmark) else { continue };
        let measurement = measure(plan)?;
        if benchmark == limits.scaled_benchmark() {
            for threads in SCALE.into_iter().filter(|&threads| threads < plan.threads) {
                let entries = u64::from(threads) * SCALE_ENTRIES_PER_THREAD;
                let fewer = Plan { threads, cpus: plan.cpus.min(threads), entries, ..plan };
                results.scaling.push(Measurement { holds: Vec::new(), ..measure(fewer)? });
            }
            results.scaling.push(Measurement { holds: Vec::new(), ..measurement.clone() });
        }
        results.runs.insert(benchmark, measurement);
    }
    Ok(results)
}
