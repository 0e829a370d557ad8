//! One thread's round after round, to the points where a counter may wrap.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::automaton::Automaton;
use crate::limits::{SCHEDULE_STEPS, SEARCH_WORK};
use crate::machine::{Pace, Rules, Run, State};
use crate::pilot::{Alone, Flight};
use crate::{Halt, Input, Phase, Pilot};

/// Just short of where 8 and 16 bits wrap, signed and unsigned.
const STOPS: [u32; 4] = [(1 << 7) - 2, (1 << 8) - 2, (1 << 15) - 2, (1 << 16) - 2];
/// A lock that has not repeated a state after this many rounds is taken to count them.
const FIRST_ROUNDS: u32 = 16;
/// A lock that has touched this many cells is leaking memory, and a longer run only costs time.
const MOST_CELLS: usize = 500;

/// A state in which every thread is idle, and the steps of thread 0 that lead to it.
pub(super) struct Stop {
    pub state: State,
    pub steps: u32,
}

/// Empty if the lock does not count its rounds. If the thread gets stuck or crashes on the way,
/// the last stop is the round before.
pub(super) fn long_run(automaton: &mut Automaton, rules: Rules) -> Result<Vec<Stop>, Halt> {
    let run = Run::new(automaton, rules, Pace::default())?;
    let most_work = automaton.guest.work() + SEARCH_WORK;
    let mut runner = Runner { automaton, run, rounds: 0, steps: 0, most_work };
    let (mut stops, mut seen) = (Vec::new(), FxHashSet::default());
    let mut rounds_on_foot = FIRST_ROUNDS;
    for target in STOPS {
        while runner.rounds < target {
            for _ in 0..rounds_on_foot.min(target - runner.rounds) {
                let before = runner.stop();
                if runner.rounds < FIRST_ROUNDS && !seen.insert(before.state.clone())
                    || before.state.cells().count() > MOST_CELLS
                    || runner.is_spent()
                {
                    return Ok(stops);
                }
                if !runner.walk_round()? {
                    stops.push(before);
                    return Ok(stops);
                }
            }
            rounds_on_foot = match runner.fly(target - runner.rounds)? {
                None => 1,
                Some(possible) => {
                    runner.fly(possible)?;
                    2 * rounds_on_foot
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
    automaton: &'a mut Automaton<'g>,
    run: Run,
    rounds: u32,
    steps: u32,
    most_work: u64,
}

impl Runner<'_, '_> {
    fn stop(&self) -> Stop {
        Stop { state: self.run.state.clone(), steps: self.steps }
    }

    /// The run is too costly to go on with, or too long to write down.
    fn is_spent(&self) -> bool {
        u64::from(self.steps) > SCHEDULE_STEPS / 2 || self.automaton.guest.work() > self.most_work
    }

    fn walk_round(&mut self) -> Result<bool, Halt> {
        let steps = self.run.run_until(self.automaton, 0, Phase::Idle)?;
        self.steps += steps.unwrap_or(0);
        self.rounds += 1;
        Ok(steps.is_some())
    }

    /// Does `rounds` rounds without pausing. If the pilot cannot, nothing changes, and the answer
    /// is how many it could have done.
    fn fly(&mut self, rounds: u32) -> Result<Option<u32>, Halt> {
        if rounds == 0 {
            return Ok(None);
        }
        let addresses: Vec<_> = self.automaton.sharing.words().collect();
        let acquire = self.run.machine.rounds[0][0];
        let mut stepper = self.run.at(self.automaton, 0);
        let words: FxHashMap<_, _> =
            addresses.into_iter().map(|word| (word, stepper.word(word))).collect();
        let (local, mut pilot) =
            (stepper.local(), Pilot(Flight::Alone(Alone::new(words, acquire, rounds))));
        let local = self.automaton.guest.resume(local, Input::Call(acquire), &mut pilot)?;
        let Flight::Alone(alone) = pilot.0 else { return Ok(Some(0)) };
        if alone.rounds_left > 0 {
            return Ok(Some(rounds - alone.rounds_left));
        }
        let mut stepper = self.run.at(self.automaton, 0);
        stepper.set_local(local);
        for (word, value) in alone.words {
            stepper.set_word(word, value);
        }
        self.rounds += rounds;
        self.steps += alone.steps as u32;
        Ok(None)
    }
}
