//! `owner_checks`: the three ways to misuse a lock, each of which must end in a trap.

use crate::automaton::Automaton;
use crate::limits::HORIZON;
use crate::machine::{Pace, Rules, Run, Solo};
use crate::search::Answer;
use crate::{FailureKind, Halt, Move, Phase, Scenario, Schedule};

pub(super) fn search(automaton: &mut Automaton, rules: Rules) -> Result<Answer, Halt> {
    let mut answer = Answer { complete: true, ..Answer::default() };
    // A holder with interrupts off must not keep the other thread from running.
    let rules =
        Rules { scenario: Scenario { cpus: None, priorities: false, ..rules.scenario }, ..rules };
    let usual_rounds = rules.scenario.possible_rounds().len() as u8;
    let (twice, stray) = (usual_rounds, usual_rounds + 1);
    for (thread, round) in [(0, twice), (0, stray), (1, stray)] {
        if thread >= rules.scenario.threads {
            continue;
        }
        let mut run = Run::new(automaton, rules, Pace::default())?;
        let holder_steps =
            if thread == 0 { None } else { run.run_until(automaton, 0, Phase::Holding)? };
        let mut moves = vec![Move::step(0); holder_steps.unwrap_or(0) as usize];
        let noticed = traps(&mut run, automaton, Move { round, ..Move::step(thread) }, &mut moves)?;
        answer.states += moves.len() as u64;
        if !noticed {
            answer.schedule = Some(Schedule::new(rules.scenario, &moves));
            break;
        }
    }
    Ok(answer)
}

/// Runs the round that `first` begins until it traps, returns from the misuse, or hangs in it.
fn traps(
    run: &mut Run,
    automaton: &mut Automaton,
    first: Move,
    moves: &mut Vec<Move>,
) -> Result<bool, Halt> {
    let mut action = first;
    for _ in 0..HORIZON {
        let Some(effect) = run.apply(automaton, action)? else { break };
        moves.push(action);
        if let Some(kind) = effect.violation {
            return Ok(kind == FailureKind::Trap);
        }
        action = Move::step(first.thread);
        let solo = run.solo(automaton, first.thread)?;
        if solo.is_spin() || solo == Solo::Sleeps && run.status(automaton, first.thread).asleep {
            break;
        }
    }
    Ok(false)
}
