//! The search's budgets. They count states and steps, never seconds.

use crate::Scenario;

/// The stores that one thread's buffer holds. One more pushes the oldest out.
pub(crate) const STORE_BUFFER: usize = 4;
/// The same in a replay with statistics, which must not push out the lock's own stores.
pub(crate) const ROOMY_STORE_BUFFER: usize = 64;
/// The longest schedule, and the most of its steps that are really run rather than skipped.
pub(crate) const SCHEDULE_STEPS: u64 = 1_000_000_000_000_000;
pub(crate) const PLAYED_STEPS: u64 = 4_000_000;
/// The steps that are run to put statistics back into a failure's laps, and into a warning's.
pub(crate) const RESTORED_STEPS: u64 = PLAYED_STEPS / 2;
pub(crate) const RESTORED_STEPS_OF_WARNING: u64 = 10_000;
/// A longer trace keeps its first [`TRACE_HEAD`] steps and fills the rest with its last.
pub(crate) const TRACE_STEPS: usize = 2_000;
pub(crate) const TRACE_HEAD: usize = 50;

/// How far a counting spin loop that cannot be skipped is followed, in turns, the first time and afterwards.
pub(crate) const DEEP_SPIN: u64 = 1_100_000;
pub(crate) const SHALLOW_SPIN: u64 = 1_100;
/// The guest runs, work and comparisons that may go into proving that folded spins lose nothing.
pub(crate) const SPIN_PROOF_RUNS: u64 = 12_000;
pub(crate) const SPIN_PROOF_WORK: u64 = 4_000_000;
pub(crate) const SPIN_PROOF_PAIRS: usize = 200_000;

/// The steps after which a run that neither ends nor repeats is given up.
pub(crate) const HORIZON: u32 = 20_000;
/// The guest's work after which such a run is given up too: its back-off keeps growing.
pub(crate) const SOLO_WORK: u64 = 4_000_000;
/// How far a loop that raises a shared counter is followed before it is taken to be endless.
pub(crate) const GROWING_LOOP_STEPS: u32 = 50_000;
pub(crate) const RANDOM_STEPS: u64 = 200_000;
pub(crate) const WARM_UP_STEPS: u64 = 600;
/// The budget of each search for a failure with fewer threads or switches.
pub(crate) const SHRINK_STATES: u64 = 60_000;
/// For a lock that counts its rounds: the budget near 0, and near each point where it may wrap.
pub(crate) const WINDOW_STATES: u64 = 30_000;
/// The steps that are really run to follow counters through one kind of lap.
pub(crate) const LONG_RUN_STEPS: u64 = 30_000;
/// The same for the run in which all threads keep queueing.
pub(crate) const FULL_QUEUE_STEPS: u64 = 16_000;
/// The budget of the bounded search, once a waiter has been seen to count in shared memory.
pub(crate) const COUNTING_WAITER_STATES: u64 = 60_000;
/// The budget of the two-thread search for numbers that grow only under contention.
pub(crate) const PAIR_STATES: u64 = 600_000;
/// The budget of the two-thread search whose states are merged to find starvation.
pub(crate) const MERGED_PAIR_STATES: u64 = 20_000;

/// The most states of a graph with edges. A sweep for exclusion alone goes on past it.
pub(crate) const GRAPH_STATES: u64 = 6_000_000;
/// The memory of one search, as computed from its counts. A growing table briefly takes twice that.
pub(crate) const SEARCH_BYTES: usize = 640 << 20;
/// The guest's work that one search may cause, whatever its budget.
pub(crate) const SEARCH_WORK: u64 = 60_000_000;
/// The steps that one search may have to work out, whatever its budget.
pub(crate) const SEARCH_LEARNED: u64 = 1_000_000;

/// The default budget of the bounded search: enough for the textbook locks at this size.
pub(crate) fn bounded_states(scenario: &Scenario) -> u64 {
    let extra_threads = u32::from(scenario.threads.saturating_sub(3));
    let extra_rounds = if scenario.threads < 3 { 0 } else { scenario.rounds.saturating_sub(2) };
    1_500_000u64
        .saturating_mul(12u64.saturating_pow(extra_threads))
        .saturating_mul(5u64.saturating_pow(extra_rounds))
}

pub(crate) fn endless_states(scenario: &Scenario) -> u64 {
    match scenario.threads {
        ..=3 => 120_000,
        4 => 600_000,
        _ => 3_000_000,
    }
}
