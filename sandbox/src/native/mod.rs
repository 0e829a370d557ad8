//! Runs a lock on real threads, with one wasmtime instance for each over one shared memory.
//!
//! The module's instructions are left as they are, so its atomics become the processor's own. The
//! host's lock runs under the same loop, for comparison. The figures are measured, so they vary and
//! earn no points.

mod adapt;
mod driver;
mod guest;
mod host;
mod mutex;
mod result;
mod sleepers;
mod timed_run;

use lockgrade_checker::{Entry, Scenario};
pub use result::{Measurement, Outcome, Plan, Reads, Run};

use crate::build::{Bound, Built};
use crate::entry::Binding;
use crate::{Error, Program, limits};

const FORMAT_VERSION: u32 = 1;
const LABEL: &str =
    "Measured on real threads: these figures vary from run to run and are not scored.";

/// As [`measure_bound`], for a mutex.
pub fn measure(built: &Built, plan: &Plan) -> Result<Measurement, Error> {
    measure_binding(built, &Binding::of_mutex(&built.entries), plan)
}

/// Runs the lock, and the host's mutex beside it. Call it only in the confined child: the
/// threads of a hung lock end with the process.
pub fn measure_bound(bound: &Bound, plan: &Plan) -> Result<Measurement, Error> {
    measure_binding(&bound.built, &bound.binding, plan)
}

fn measure_binding(built: &Built, binding: &Binding, plan: &Plan) -> Result<Measurement, Error> {
    let most = limits::BENCH_MILLISECONDS;
    if !(1..=most).contains(&plan.duration_ms) || plan.warm_up_ms > most {
        return Err(Error::refused(format!(
            "a run lasts from 1 ms to {} s, and so at most does its warm-up.",
            most / 1000
        )));
    }
    // Nothing can interrupt a real thread, so let the checked machine refuse an endless set-up.
    let threads = u8::try_from(plan.threads).unwrap_or(u8::MAX);
    let program = Program::with_binding(built, binding.clone())?;
    program.guest(&Scenario { kind: binding.kind, threads, ..Scenario::default() })?;

    let failed = |cause| Error::Fault(format!("cannot run on real threads: {cause:#}"));
    let engine = guest::engine().map_err(failed)?;
    let workers = guest::workers(&engine, built, binding, program.conventions, plan.threads)?;
    let sides = binding.pairs().len();
    let has_readers = binding.get(Entry::AcquireShared).is_some();
    // The mutex goes first, because a hung lock would spin on beside it.
    let pthread_mutex = timed_run::run(
        mutex::workers(&engine, plan.threads, sides).map_err(failed)?,
        plan,
        has_readers,
    )?;
    Ok(Measurement {
        version: FORMAT_VERSION,
        label: LABEL.into(),
        plan: *plan,
        cpus: std::thread::available_parallelism().map_or(1, |count| count.get() as u32),
        lock: timed_run::run(workers, plan, has_readers)?,
        pthread_mutex,
    })
}
