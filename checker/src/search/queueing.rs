//! Lets every thread come to wait at once, and then lets them all through.
//!
//! A queue that is too short, or a count of waiters that is too narrow, only shows when all are
//! there. With many threads no search gets that deep, and a random run seldom does.

use super::script::{Director, Goal};
use crate::machine::{RoundRobinOutcome, Run, Track};
use crate::property::Witness;
use crate::reduction::{Code, Reductions};
use crate::schedule::unroll;
use crate::spec::Rules;
use crate::{Halt, Thread};

/// What the first wave leaves behind may only harm the second.
const WAVES: usize = 2;

/// A run that ends in a violation, or in a loop in which nobody gets on.
pub(super) fn queue_up(
    code: &mut Code,
    rules: Rules,
    reductions: Reductions,
) -> Result<Option<Witness>, Halt> {
    let threads = rules.scenario.threads;
    let rounds = rules.scenario.basic_rounds();
    let mut director = Director::default();
    for (&most, &odd) in rounds.iter().flat_map(|most| rounds.iter().map(move |odd| (most, odd))) {
        for is_odd_first in [false, true] {
            // The odd one out is the last thread, and it comes first or last.
            let round = |thread: Thread| if thread == threads - 1 { odd } else { most };
            let mut goals: Vec<Goal> = (0..threads).map(|t| Goal::Arrive(t, round(t))).collect();
            if is_odd_first {
                goals.reverse();
            }
            let track = Track::new(Run::new(code, rules, reductions)?);
            if let Some(witness) = waves(code, track, &mut director, &goals)? {
                return Ok(Some(witness));
            }
        }
    }
    Ok(None)
}

fn waves(
    code: &mut Code,
    mut track: Track,
    director: &mut Director,
    goals: &[Goal],
) -> Result<Option<Witness>, Halt> {
    let mut prefix = Vec::new();
    for _ in 0..WAVES {
        director.play(code, &mut track, goals)?;
        prefix.extend(unroll(&std::mem::take(&mut track.lap)));
        if track.has_failed {
            return Ok(Some(Witness { prefix, cycle: None, victim: None }));
        }
        match track.run.round_robin(code)? {
            RoundRobinOutcome::Resolves(moves) => prefix.extend(moves),
            outcome => return Ok(outcome.into_witness(prefix)),
        }
    }
    Ok(None)
}
