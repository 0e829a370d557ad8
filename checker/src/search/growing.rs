//! A hang in which no state repeats, because something counts.
//!
//! The threads still go round the same places, and that gives a lap. It is believed once it has
//! been repeated for millions of laps by skipping, or for as long as we can run it.

use crate::limits::GROWING_LOOP_STEPS;
use crate::machine::{Repeated, Repeating, Run, Track};
use crate::property::Witness;
use crate::reduction::{Code, Reductions};
use crate::schedule::unroll;
use crate::spec::Rules;
use crate::{Halt, Move, Schedule};

/// The turns of all threads in which to look for a lap.
const TURNS: usize = 400;
/// Short of where a counter of 32 bits wraps, even in steps of a few.
const LAPS: u64 = 1 << 27;

/// The lap that `run` falls into if its threads take turns. `prefix` led to its state.
pub(super) fn guess_lap(
    run: &mut Run,
    code: &mut Code,
    mut prefix: Vec<Move>,
) -> Result<Option<Witness>, Halt> {
    let mut turns = Vec::new();
    for _ in 0..TURNS {
        let mut turn = Vec::new();
        for action in run.owed_without_timeouts(code)? {
            let site = run.at(code, action.thread).pending().site;
            turn.extend(run.apply(code, action)?.map(|_| (action, site)));
        }
        turns.push(turn);
    }
    let repeats_from =
        |start: usize, period: usize| turns[start..TURNS - period] == turns[start + period..];
    let Some(period) = (1..TURNS / 4).find(|&period| repeats_from(TURNS / 2, period)) else {
        return Ok(None);
    };
    let start = (0..TURNS / 2).find(|&start| repeats_from(start, period)).unwrap_or(TURNS / 2);
    let moves = |turns: &[Vec<(Move, _)>]| -> Vec<Move> {
        turns.iter().flatten().map(|&(action, _)| action).collect()
    };
    prefix.extend(moves(&turns[..start]));
    Ok(Some(Witness { prefix, cycle: Some(moves(&turns[start..][..period])), victim: None }))
}

/// Whether nobody enters however long the schedule's loop is followed.
pub(super) fn goes_on(code: &mut Code, rules: Rules, schedule: &Schedule) -> Result<bool, Halt> {
    let mut track = Track::new(Run::new(code, rules, Reductions::default())?);
    for action in schedule.prefix.moves().take(GROWING_LOOP_STEPS as usize) {
        track.take(code, action)?;
    }
    let cycle = schedule.cycle.as_deref().unwrap_or_default();
    let lap = |code: &mut Code, tracks: &mut [Track]| {
        for action in unroll(cycle) {
            if tracks[0].take(code, action)?.is_none_or(|effect| effect.entered) {
                return Ok(false);
            }
        }
        Ok(!cycle.is_empty())
    };
    let mut laps = Repeating { code, tracks: &mut [track], lap, thresholds: &[] };
    Ok(!matches!(laps.repeat(LAPS, GROWING_LOOP_STEPS.into())?, Repeated::Broke { .. }))
}
