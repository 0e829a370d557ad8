//! Seeded single runs: to learn about a lock before the search, and to go on past its budget.

use fastrand::Rng;

use super::goal::{Goal, Witness};
use super::strategy::{Strategy, Uniform, for_run};
use crate::automaton::Automaton;
use crate::limits::{HORIZON, RANDOM_STEPS, SEARCH_WORK, WARM_UP_STEPS};
use crate::liveness::Stall;
use crate::machine::{Drift, Effect, Pace, Rules, Run, Solo, State};
use crate::{Halt, MAX_THREADS, Move, Phase, Thread};

const SEED: u64 = 0x10c6_4ade;
/// The most steps of a run, for each round of each thread.
const STEPS_PER_ROUND: usize = 200;

pub(super) enum Sample {
    Found(Witness),
    Nothing,
    /// A run neither got on nor repeated a state.
    Stuck,
}

/// Wrong guesses about the code cost a restart each, so we make them while that is cheap.
pub(crate) fn warm_up(automaton: &mut Automaton, rules: Rules) -> Result<(), Halt> {
    let mut walker = Walker::new(automaton, rules, Pace::default())?;
    while walker.has_budget(WARM_UP_STEPS, SEARCH_WORK / 16) {
        walker.restart();
        while walker.has_budget(WARM_UP_STEPS, SEARCH_WORK / 16)
            && walker.step(&mut Uniform)?.is_some_and(|effect| effect.violation.is_none())
        {}
    }
    Ok(())
}

pub(super) fn sample(
    automaton: &mut Automaton,
    rules: Rules,
    pace: Pace,
    goal: Goal,
) -> Result<Sample, Halt> {
    let mut walker = Walker::new(automaton, rules, pace)?;
    match goal {
        Goal::Stall(Stall::Insomnia) => return walker.sleeps_behind_holder(),
        Goal::Violation | Goal::Overtaking { .. } | Goal::Stall(Stall::NoProgress) => {}
        _ => return Ok(Sample::Nothing),
    }
    let mut number = 0;
    while walker.has_budget(RANDOM_STEPS, SEARCH_WORK / 2) {
        let expected_steps = walker.moves.len().max(10) as u32;
        let mut strategy = for_run(number, &mut walker.rng, expected_steps);
        match walker.walk(strategy.as_mut(), goal)? {
            Sample::Nothing => number += 1,
            sample => return Ok(sample),
        }
    }
    Ok(Sample::Nothing)
}

struct Walker<'a, 'g> {
    automaton: &'a mut Automaton<'g>,
    run: Run,
    rng: Rng,
    steps: u64,
    work_before: u64,
    moves: Vec<Move>,
    rounds: [u32; MAX_THREADS as usize],
    /// For each thread that is waiting: how often others have entered since.
    overtaken: [Option<u32>; MAX_THREADS as usize],
}

impl<'a, 'g> Walker<'a, 'g> {
    fn new(automaton: &'a mut Automaton<'g>, rules: Rules, pace: Pace) -> Result<Self, Halt> {
        Ok(Self {
            run: Run::new(automaton, rules, pace)?,
            rng: Rng::with_seed(SEED),
            steps: 0,
            work_before: automaton.guest.work(),
            moves: Vec::new(),
            rounds: Default::default(),
            overtaken: Default::default(),
            automaton,
        })
    }

    fn has_budget(&self, steps: u64, work: u64) -> bool {
        self.steps < steps && self.automaton.guest.work() - self.work_before < work
    }

    fn restart(&mut self) {
        self.run.state = State::default();
        self.moves.clear();
        (self.rounds, self.overtaken) = Default::default();
    }

    /// `None` when the run is over.
    fn step(&mut self, strategy: &mut dyn Strategy) -> Result<Option<Effect>, Halt> {
        let scenario = self.run.machine.rules.scenario;
        self.steps += 1;
        let mut moves = self.run.moves(self.automaton)?;
        moves.retain(|action| {
            action.flush
                || self.rounds[usize::from(action.thread)] < scenario.rounds
                || self.run.status(self.automaton, action.thread).phase != Phase::Idle
        });
        let longest = STEPS_PER_ROUND * usize::from(scenario.threads) * scenario.rounds as usize;
        if moves.is_empty() || self.moves.len() >= longest {
            return Ok(None);
        }
        let action = strategy.pick(&mut self.rng, &moves);
        let effect = self.run.apply(self.automaton, action)?;
        self.rounds[usize::from(action.thread)] +=
            u32::from(effect.is_some_and(|effect| effect.began_round));
        self.moves.push(action);
        Ok(effect)
    }

    fn walk(&mut self, strategy: &mut dyn Strategy, goal: Goal) -> Result<Sample, Halt> {
        self.restart();
        // A thread may stay away for ever, which only matters to progress.
        if goal == Goal::Stall(Stall::NoProgress) && self.rng.bool() {
            let most = self.run.machine.rules.scenario.rounds;
            self.rounds = std::array::from_fn(|_| self.rng.u32(..=most));
        }
        while let Some(effect) =
            self.step(strategy)?.filter(|_| self.has_budget(u64::MAX, SEARCH_WORK))
        {
            let victim = match goal {
                _ if effect.violation.is_some() && goal != Goal::Violation => {
                    return Ok(Sample::Nothing);
                }
                _ if effect.violation.is_some() => None,
                Goal::Overtaking { bound, spins } => {
                    match self.overtaken_too_often(effect, bound, spins)? {
                        None => continue,
                        victim => victim,
                    }
                }
                _ => continue,
            };
            return Ok(Sample::Found(Witness { prefix: self.moves.clone(), cycle: None, victim }));
        }
        self.finish(goal)
    }

    /// Lets the threads that are still in a call run on, taking turns.
    fn finish(&mut self, goal: Goal) -> Result<Sample, Halt> {
        if matches!(goal, Goal::Overtaking { .. }) {
            return Ok(Sample::Nothing);
        }
        let (moves, cycle) = match (self.run.drift(self.automaton)?, goal) {
            (Drift::Violates(moves), Goal::Violation) => (moves, None),
            (Drift::Stalls(mut moves, position), Goal::Stall(_)) => {
                let cycle = moves.split_off(position);
                (moves, Some(cycle))
            }
            (Drift::Unknown, Goal::Stall(_)) => return Ok(Sample::Stuck),
            (Drift::Unknown, _) => {
                self.steps += u64::from(HORIZON);
                return Ok(Sample::Nothing);
            }
            _ => return Ok(Sample::Nothing),
        };
        Ok(Sample::Found(Witness {
            prefix: [self.moves.clone(), moves].concat(),
            cycle,
            victim: None,
        }))
    }

    fn overtaken_too_often(
        &mut self,
        effect: Effect,
        bound: u32,
        spins: bool,
    ) -> Result<Option<Thread>, Halt> {
        let mover = self.moves.last().map(|action| action.thread);
        for thread in self.run.machine.threads() {
            let status = self.run.status(self.automaton, thread);
            let count = &mut self.overtaken[usize::from(thread)];
            *count = match *count {
                _ if status.phase != Phase::Acquiring => None,
                Some(count) => Some(count + u32::from(effect.entered)),
                None if status.asleep => Some(0),
                None if spins && mover == Some(thread) => {
                    self.steps += 4;
                    self.run.solo(self.automaton, thread)?.is_spin().then_some(0)
                }
                None => None,
            };
            if count.is_some_and(|count| count > bound) {
                return Ok(Some(thread));
            }
        }
        Ok(None)
    }

    fn sleeps_behind_holder(&mut self) -> Result<Sample, Halt> {
        let mut threads = self.run.machine.threads();
        let Some(holder) = threads.next() else { return Ok(Sample::Nothing) };
        self.run.run_until(self.automaton, holder, Phase::Holding)?;
        for thread in threads {
            self.run.apply(self.automaton, Move::step(thread))?;
            if !matches!(self.run.solo(self.automaton, thread)?, Solo::Sleeps | Solo::Stops) {
                return Ok(Sample::Stuck);
            }
            self.run.run_until(self.automaton, thread, Phase::Holding)?;
        }
        Ok(Sample::Nothing)
    }
}
