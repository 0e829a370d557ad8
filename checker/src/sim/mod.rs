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

pub use plan::{Experiment, Limits, Plan};
pub use results::*;

use self::machine::Machine;
use crate::limits::RESTORED_STEPS;
use crate::replay::play_as_written;
use crate::{
    Check, Coverage, Failure, Finding, Guest, Halt, Kind, Trace, Verdict, Violation, retrying,
};

/// The thread counts at which growth is measured, below the most that the lock serves.
const SCALE: [u8; 3] = [1, 2, 4];
/// With few threads the figures settle quickly.
const SCALE_ENTRIES_PER_THREAD: u64 = 25;

/// What came of one experiment.
pub struct Run {
    pub measurement: Measurement,
    /// Set if the lock crashed, let two threads in, or left some stranded.
    pub finding: Option<Finding>,
}

/// Runs a guest that was set up for [`Experiment::scenario`]. A bare [`Plan`] is for a mutex.
pub fn run(guest: &mut dyn Guest, experiment: impl Into<Experiment>) -> Result<Run, Halt> {
    measure(guest, experiment.into(), false)
}

/// Like [`run`], for a lock that keeps statistics: they cost nothing.
pub fn run_lean(guest: &mut dyn Guest, experiment: Experiment) -> Result<Run, Halt> {
    guest.heed_yields();
    measure(guest, experiment, true)
}

fn measure(guest: &mut dyn Guest, experiment: Experiment, is_lean: bool) -> Result<Run, Halt> {
    let mut outcome = retrying(guest, |guest| simulate(guest, experiment, is_lean));
    if is_lean && matches!(outcome, Ok((_, Confirmed(false)))) {
        outcome = retrying(guest, |guest| simulate(guest, experiment, false));
    }
    guest.leave_out_statistics(false);
    match outcome {
        Err(halt @ Halt::Exhausted) => {
            Ok(Run { measurement: experiment.plan.not_run(halt.to_string()), finding: None })
        }
        outcome => outcome.map(|(run, _)| run),
    }
}

/// Whether the failure that a run met, if it met one, has replayed.
struct Confirmed(bool);

/// With `is_lean`, statistics take no steps, and so cost nothing.
fn simulate(
    guest: &mut dyn Guest,
    experiment: Experiment,
    is_lean: bool,
) -> Result<(Run, Confirmed), Halt> {
    guest.leave_out_statistics(is_lean);
    let (measurement, schedule) = Machine::new(guest, experiment)?.run()?;
    let mut run = Run { measurement, finding: None };
    let Some(found) = schedule else { return Ok((run, Confirmed(true))) };
    let lacks_steps = is_lean && !guest.left_out().is_empty();
    let Some(Ok(Trace { violation: Some(Violation { kind, victim }), schedule, .. })) =
        play_as_written(guest, &found, lacks_steps.then_some(RESTORED_STEPS))?
    else {
        return Ok((run, Confirmed(false)));
    };
    run.measurement.trouble.get_or_insert_with(|| "some threads never got through".into());
    run.finding = Some(finding(Failure { kind, victim, schedule }));
    Ok((run, Confirmed(true)))
}

fn finding(failure: Failure) -> Finding {
    Finding {
        check: failure.schedule.check.unwrap_or(Check::MutualExclusion),
        verdict: Verdict::Fail,
        coverage: Coverage::Partial,
        states: failure.schedule.len(),
        note: Some("a benchmark ran into this".into()),
        failure: Some(failure),
    }
}

/// [`suite_for`] a mutex.
pub fn suite<E>(
    limits: Limits,
    mut measure: impl FnMut(Plan) -> Result<Measurement, E>,
) -> Result<Results, E> {
    suite_for(Kind::Mutex, limits, |experiment| measure(experiment.plan))
}

/// Has `measure` carry out every benchmark of `kind` that fits within `limits`.
pub fn suite_for<E>(
    kind: Kind,
    limits: Limits,
    mut measure: impl FnMut(Experiment) -> Result<Measurement, E>,
) -> Result<Results, E> {
    let mut results = Results::default();
    for benchmark in Benchmark::ALL {
        let Some(experiment) = Experiment::new(kind, limits, benchmark) else { continue };
        let measurement = measure(experiment)?;
        if benchmark == limits.scaled_benchmark() {
            let full = experiment.plan;
            for threads in SCALE.into_iter().filter(|&threads| threads < full.threads) {
                let entries = u64::from(threads) * SCALE_ENTRIES_PER_THREAD;
                let plan = Plan { threads, cpus: full.cpus.min(threads), entries, ..full };
                let fewer = measure(Experiment { plan, ..experiment })?;
                results.scaling.push(Measurement { holds: Vec::new(), ..fewer });
            }
            results.scaling.push(Measurement { holds: Vec::new(), ..measurement.clone() });
        }
        results.runs.insert(benchmark, measurement);
    }
    Ok(results)
}
