//! Sends one thread after another to where it is stopped, to see whether all of them get there.
//!
//! This is one run, so it costs next to nothing. It finds a thread that is kept out by the others
//! even where the graph has no cycle to show, because the thread's loop counts in shared memory.

use super::random::Sample;
use crate::limits::{GROWING_LOOP_STEPS, HORIZON};
use crate::machine::Run;
use crate::property::{FairCycle, Witness};
use crate::reduction::Code;
use crate::state::State;
use crate::{Halt, Move};

/// A replay must find the thread still waiting, so we follow it further than a replay does.
const PATIENCE: usize = (GROWING_LOOP_STEPS + HORIZON) as usize;
/// By this step a thread that waits is in its loop.
const LEAD_IN: usize = 64;

/// Tries each basic round, since `cycle` says which of them it is about only through its states.
pub(super) fn crowd(run: &mut Run, code: &mut Code, cycle: &FairCycle) -> Result<Sample, Halt> {
    for round in run.machine.rules.scenario.basic_rounds() {
        run.state = State::default();
        match crowd_in(run, code, cycle, round)? {
            Sample::Nothing => {}
            sample => return Ok(sample),
        }
    }
    Ok(Sample::Nothing)
}

fn crowd_in(run: &mut Run, code: &mut Code, cycle: &FairCycle, round: u8) -> Result<Sample, Halt> {
    let mut prefix = Vec::new();
    for thread in run.machine.threads() {
        let mut action = Move { round, ..Move::step(thread) };
        // Each move, with the place that it led to.
        let mut own = Vec::new();
        let mut is_stopped = false;
        while !is_stopped && own.len() < PATIENCE {
            match run.apply(code, action)? {
                Some(effect) if effect.violation.is_some() => return Ok(Sample::Nothing),
                Some(_) => {}
                None => break,
            }
            let mut stepper = run.at(code, thread);
            own.push((action, stepper.pending().site));
            action = stepper.move_alone();
            is_stopped =
                !action.flush && cycle.stopped.is_some_and(|stopped| stopped(stepper.status()));
            if own.len() == LEAD_IN && !(cycle.admits_state)(thread, &run.statuses(code)) {
                break;
            }
        }
        let moves =
            |range: &[(Move, _)]| range.iter().map(|&(action, _)| action).collect::<Vec<_>>();
        if is_stopped {
            prefix.extend(moves(&own));
            continue;
        }
        if !(cycle.admits_state)(thread, &run.statuses(code)) {
            return Ok(Sample::Nothing);
        }
        let (before, lap) = match own.get(LEAD_IN) {
            _ if own.len() < PATIENCE => (&own[..], &own[..0]),
            // With flushes in it, a lap need not fit the next one.
            Some(&(_, site)) if own.iter().all(|(action, _)| !action.flush) => {
                let first = own.iter().position(|&(_, at)| at == site).unwrap_or(LEAD_IN) + 1;
                let Some(length) = own[first..].iter().position(|&(_, at)| at == site) else {
                    return Ok(Sample::Stuck);
                };
                (&own[..first], &own[first..=first + length])
            }
            _ => return Ok(Sample::Stuck),
        };
        prefix.extend(moves(before));
        return Ok(Sample::Found(Witness {
            prefix,
            cycle: Some(moves(lap)),
            victim: Some(thread),
        }));
    }
    Ok(Sample::Nothing)
}
