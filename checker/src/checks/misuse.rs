//! Tries each of a spec's misuses, all of which must end in a trap.
//!
//! A misuse is one thread's own mistake, so it needs no search: the thread runs alone, on a free
//! lock or on one that another thread holds.

use crate::label::Status;
use crate::limits::HORIZON;
use crate::machine::{Run, SoloOutcome};
use crate::reduction::{Code, Reductions};
use crate::search::Answer;
use crate::spec::Rules;
use crate::{FailureKind, Halt, Move, Schedule, Thread};

pub(super) fn search(code: &mut Code, rules: Rules) -> Result<Answer, Halt> {
    let scenario = rules.scenario;
    let mut answer = Answer { complete: true, ..Answer::default() };
    let first_misuse = scenario.possible_rounds().len() as u8;
    for (round, misuse) in (first_misuse..).zip(scenario.kind.spec().misuses(&scenario)) {
        for (thread, holder) in parts(scenario.threads) {
            if holder.is_some() && !misuse.also_while_held {
                continue;
            }
            let mut run = Run::new(code, rules, Reductions::default())?;
            let mut moves = Vec::new();
            if let Some(step) = holder.map(Move::step) {
                let steps = run.run_until(code, step, Status::is_holding)?;
                moves.resize(steps.unwrap_or(0) as usize, step);
            }
            let noticed = traps(&mut run, code, Move { round, ..Move::step(thread) }, &mut moves)?;
            answer.states += moves.len() as u64;
            if !noticed {
                answer.schedule = Some(Schedule::new(scenario, &moves));
                return Ok(answer);
            }
        }
    }
    Ok(answer)
}

/// Each culprit, with each other thread as the holder and with none. Code may take thread 0 for
/// "nobody", or keep too few bits of an owner.
fn parts(threads: Thread) -> impl Iterator<Item = (Thread, Option<Thread>)> {
    (0..threads).flat_map(|last| {
        let both_ways = (0..last).flat_map(move |other| [(last, Some(other)), (other, Some(last))]);
        both_ways.chain([(last, None)])
    })
}

/// Runs the round that `first` begins until it traps, returns from the misuse, or hangs in it.
fn traps(run: &mut Run, code: &mut Code, first: Move, moves: &mut Vec<Move>) -> Result<bool, Halt> {
    let mut action = first;
    for _ in 0..HORIZON {
        let Some(effect) = run.apply(code, action)? else { break };
        moves.push(action);
        if let Some(kind) = effect.violation {
            return Ok(kind == FailureKind::Trap);
        }
        action = Move::step(first.thread);
        let solo = run.solo(code, first.thread)?;
        if solo.is_spin() || solo == SoloOutcome::Sleeps && run.status(code, first.thread).asleep {
            break;
        }
    }
    Ok(false)
}
