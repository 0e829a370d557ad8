//! Runs one thread for round after round, to the points where a counter may wrap.
//!
//! No search from the start gets through 65,536 rounds. But a counter rises whoever takes the lock,
//! so one thread alone can bring it to just before a wrap, and a small search with several threads
//! goes on from there. The run is a real one, so it can be written into the schedule.

use rustc_hash::FxHashSet;

use crate::label::Status;
use crate::limits::{SCHEDULE_STEPS, SEARCH_WORK};
use crate::machine::Run;
use crate::reduction::{Code, Reductions};
use crate::schedule::Burst;
use crate::spec::Rules;
use crate::state::State;
use crate::{Halt, Move};

/// Just short of where 8 and 16 bits wrap, signed and unsigned.
const STOPS: [u32; 4] = [(1 << 7) - 2, (1 << 8) - 2, (1 << 15) - 2, (1 << 16) - 2];
/// A lock that has not repeated a state after this many rounds is taken to count them.
const FIRST_ROUNDS: u32 = 16;
/// A lock that has touched this many cells is leaking memory, and a longer run only costs time.
const MOST_CELLS: usize = 500;

/// A state in which every thread is idle, and the steps of thread 0 that lead to it.
pub(super) struct Stop {
    pub state: State,
    pub lead_in: Burst,
}

/// Repeats the round at position `round`. Empty if the lock does not count such rounds. If the thread gets stuck or crashes on the way,
/// the last stop is the round before.
pub(super) fn long_run(code: &mut Code, rules: Rules, round: u8) -> Result<Vec<Stop>, Halt> {
    let run = Run::new(code, rules, Reductions::default())?;
    let most_work = code.work() + SEARCH_WORK;
    let mut runner = Runner { code, run, round, rounds: 0, steps: 0, most_work };
    let mut stops = Vec::new();
    let mut seen = FxHashSet::default();
    let mut stepped_rounds = FIRST_ROUNDS;
    for target in STOPS {
        while runner.rounds < target {
            for _ in 0..stepped_rounds.min(target - runner.rounds) {
                let before = runner.stop();
                if runner.rounds < FIRST_ROUNDS && !seen.insert(before.state.clone())
                    || before.state.cells().count() > MOST_CELLS
                    || runner.is_spent()
                {
                    return Ok(stops);
                }
                if !runner.step_through_round()? {
                    stops.push(before);
                    return Ok(stops);
                }
            }
            stepped_rounds = match runner.fast_forward(target - runner.rounds)? {
                None => 1,
                Some(possible) => {
                    runner.fast_forward(possible)?;
                    2 * stepped_rounds
                }
            };
        }
        if runner.is_spent() {
            break;
        }
        stops.push(runner.stop());
    }
    Ok(stops)
}

struct Runner<'a, 'g> {
    code: &'a mut Code<'g>,
    run: Run,
    round: u8,
    rounds: u32,
    steps: u32,
    most_work: u64,
}

impl Runner<'_, '_> {
    fn first_move(&self) -> Move {
        Move { round: self.round, ..Move::step(0) }
    }

    fn stop(&self) -> Stop {
        Stop { state: self.run.state.clone(), lead_in: (self.first_move(), self.steps) }
    }

    /// The run is too costly to go on with, or too long to write down.
    fn is_spent(&self) -> bool {
        u64::from(self.steps) > SCHEDULE_STEPS / 2 || self.code.work() > self.most_work
    }

    fn step_through_round(&mut self) -> Result<bool, Halt> {
        let steps = self.run.run_until(self.code, self.first_move(), Status::is_idle)?;
        self.steps += steps.unwrap_or(0);
        self.rounds += 1;
        Ok(steps.is_some())
    }

    /// Does `rounds` rounds without pausing. If that is not possible, nothing changes, and the
    /// answer is how many would have been.
    fn fast_forward(&mut self, rounds: u32) -> Result<Option<u32>, Halt> {
        match self.run.fast_forward(self.code, self.round, rounds)? {
            Ok(steps) => {
                self.rounds += rounds;
                self.steps += steps;
                Ok(None)
            }
            Err(possible) => Ok(Some(possible)),
        }
    }
}
