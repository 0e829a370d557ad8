//! Keeps every thread queueing while the lock's counters wrap.
//!
//! Other long runs have two threads. But when a counter that picks the slots of a ring wraps, two
//! tickets that are far apart may meet in one slot, and that takes a long queue to show.

use rustc_hash::FxHashSet;

use super::script::{Director, Goal};
use crate::limits::{FULL_QUEUE_STEPS, SOLO_WORK};
use crate::machine::{Repeated, Repeating, Run, Track};
use crate::reduction::{Code, Reductions};
use crate::spec::Rules;
use crate::{Halt, Move, Schedule, Thread};

/// The turns that all waiters get before we decide that none of them will enter.
const PATIENCE: usize = 200;
/// The laps after a wrap in which its harm may still show.
const AFTERMATH: u64 = 4;

/// A run that ends in a violation, or in a loop in which nobody gets on.
pub(super) fn roll(
    code: &mut Code,
    rules: Rules,
    past_32_bits: bool,
) -> Result<Option<Schedule>, Halt> {
    let threads = rules.scenario.threads;
    let entries: u64 = if past_32_bits { 1 << 32 } else { 1 << 16 };
    for round in rules.scenario.basic_rounds() {
        let mut tracks = [Track::new(Run::new(code, rules, Reductions::default())?)];
        let mut director = Director::default();
        let arrivals: Vec<Goal> = (0..threads).map(|thread| Goal::Arrive(thread, round)).collect();
        if !director.play(code, &mut tracks[0], &arrivals)? {
            continue;
        }
        tracks[0].end_lap();
        let most_work = code.work() + SOLO_WORK;
        let mut seen = FxHashSet::default();
        let mut is_stuck = false;
        let lap = |code: &mut Code, tracks: &mut [Track]| {
            for _ in 0..threads {
                is_stuck = is_stuck || !pass_on(code, &mut tracks[0], &mut director, round)?;
            }
            Ok(!is_stuck && code.work() < most_work && seen.insert(tracks[0].run.state.clone()))
        };
        let outcome = Repeating { code, tracks: &mut tracks, lap, thresholds: &[] }
            .repeat(entries / u64::from(threads) + AFTERMATH, FULL_QUEUE_STEPS)?;
        code.automaton.record(false);
        let [track] = &mut tracks;
        if let Repeated::Broke { .. } = outcome
            && let Some(schedule) = failure(code, track, rules)?
        {
            return Ok(Some(schedule));
        }
    }
    Ok(None)
}

/// The holder leaves and queues up again. False if there is none, and nobody gets in.
fn pass_on(
    code: &mut Code,
    track: &mut Track,
    director: &mut Director,
    round: u8,
) -> Result<bool, Halt> {
    for _ in 0..PATIENCE {
        if let Some(holder) = holder(code, track) {
            return director.play(code, track, &[Goal::Leave(holder), Goal::Arrive(holder, round)]);
        }
        for thread in track.run.machine.threads() {
            let status = track.run.status(code, thread);
            if status.is_in_call() && !status.asleep {
                track.take(code, Move::step(thread))?;
            }
        }
    }
    Ok(false)
}

fn holder(code: &mut Code, track: &mut Track) -> Option<Thread> {
    track.run.machine.threads().find(|&thread| track.run.status(code, thread).is_holding())
}

/// Wherever the laps ended, the queue must still be able to drain.
fn failure(code: &mut Code, track: &mut Track, rules: Rules) -> Result<Option<Schedule>, Halt> {
    track.end_lap();
    let mut schedule = Schedule::new(rules.scenario, &[]);
    schedule.prefix = track.past.clone();
    if track.has_failed {
        return Ok(Some(schedule));
    }
    let Some(witness) = track.run.round_robin(code)?.into_witness(Vec::new()) else {
        return Ok(None);
    };
    witness.prefix.into_iter().for_each(|action| schedule.push(action));
    schedule.end_in(witness.cycle);
    Ok(Some(schedule))
}
