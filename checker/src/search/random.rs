//! Seeded single runs: to learn about the code before the search, and to go on past its budget.
//!
//! A failure that they find is as real as any other. Finding none proves nothing, so a pass after
//! them is reported as partial. The seed is fixed, so the runs are the same every time.

use fastrand::Rng;

use super::crowd::crowd;
use super::growing::guess_lap;
use super::queueing::queue_up;
use super::strategy::{Strategy, Uniform, for_run};
use crate::label::{Effect, Status};
use crate::limits::{HORIZON, SEARCH_WORK, WARM_UP_STEPS};
use crate::machine::{RoundRobinOutcome, Run, SoloOutcome};
use crate::property::{FairCycle, Overtaking, Precedence, Property, Sampling, Witness};
use crate::reduction::{Code, Reductions};
use crate::spec::Rules;
use crate::state::State;
use crate::{Halt, MAX_THREADS, Move, Thread};

const SEED: u64 = 0x10c6_4ade;
/// The most steps of a run, for each round of each thread.
const STEPS_PER_ROUND: usize = 200;
/// What asking whether a thread waits with nothing in flight counts as, in steps.
const WAIT_TEST_STEPS: u64 = 64;
/// While threads linger, they may move at one step in this many.
const LINGERING: u32 = 16;

pub(super) enum Sample {
    Found(Witness),
    Nothing,
    /// A run neither got on nor repeated a state.
    Stuck,
    /// The same, and it seems to go round this lap.
    Growing(Witness),
}

/// Wrong guesses about the code cost a restart each, so we make them while that is cheap.
pub(crate) fn warm_up(code: &mut Code, rules: Rules) -> Result<(), Halt> {
    let mut walker = Walker::new(code, rules, Reductions::default())?;
    while walker.has_budget(WARM_UP_STEPS, SEARCH_WORK / 16) {
        walker.restart();
        while walker.has_budget(WARM_UP_STEPS, SEARCH_WORK / 16)
            && walker.step(&mut Uniform)?.is_some_and(|effect| effect.violation.is_none())
        {}
    }
    Ok(())
}

pub(super) fn sample(
    code: &mut Code,
    rules: Rules,
    reductions: Reductions,
    property: Property,
    steps: u64,
) -> Result<Sample, Halt> {
    if let Property::Invariant
    | Property::FairCycle(FairCycle { sampling: Sampling::RoundRobin, .. }) = property
        && let Some(witness) = queue_up(code, rules, reductions)?
        && witness.cycle.is_none() == property.is_invariant()
    {
        return Ok(Sample::Found(witness));
    }
    let mut walker = Walker::new(code, rules, reductions)?;
    match property {
        Property::FairCycle(&FairCycle {
            sampling: Sampling::BehindStoppedThread,
            stopped: Some(stopped),
            ..
        }) => return walker.rest_behind_stopped_thread(stopped),
        Property::FairCycle(cycle @ FairCycle { sampling: Sampling::Crowd, .. }) => {
            return crowd(&mut walker.run, walker.code, cycle);
        }
        Property::FairCycle(FairCycle { sampling: Sampling::RoundRobin, .. }) => {}
        Property::Invariant | Property::Overtaking(_) | Property::Precedence(_) => {}
        _ => return Ok(Sample::Nothing),
    }
    walker.lingers = matches!(property, Property::Precedence(_));
    let mut number = 0;
    while walker.has_budget(steps, SEARCH_WORK / 2) {
        let expected_steps = walker.moves.len().max(10) as u32;
        let mut strategy = for_run(number, &mut walker.rng, expected_steps);
        match walker.walk(strategy.as_mut(), property)? {
            Sample::Nothing => number += 1,
            sample => return Ok(sample),
        }
    }
    Ok(Sample::Nothing)
}

struct Walker<'a, 'g> {
    code: &'a mut Code<'g>,
    run: Run,
    rng: Rng,
    /// Threads that are idle or inside seldom move, so that the others come to wait.
    lingers: bool,
    steps: u64,
    work_before: u64,
    moves: Vec<Move>,
    rounds: [u32; MAX_THREADS as usize],
    /// For each thread that is waiting: how often others have entered since.
    overtaken: [Option<u32>; MAX_THREADS as usize],
    /// For each thread that is waiting: the rivals that have begun a round since, as bits.
    latecomers: [Option<u8>; MAX_THREADS as usize],
}

impl<'a, 'g> Walker<'a, 'g> {
    fn new(code: &'a mut Code<'g>, rules: Rules, reductions: Reductions) -> Result<Self, Halt> {
        Ok(Self {
            run: Run::new(code, rules, reductions)?,
            rng: Rng::with_seed(SEED),
            lingers: false,
            steps: 0,
            work_before: code.work(),
            moves: Vec::new(),
            rounds: Default::default(),
            overtaken: Default::default(),
            latecomers: Default::default(),
            code,
        })
    }

    fn has_budget(&self, steps: u64, work: u64) -> bool {
        self.steps < steps && self.code.work() - self.work_before < work
    }

    fn restart(&mut self) {
        self.run.state = State::default();
        self.moves.clear();
        self.rounds = Default::default();
        self.overtaken = Default::default();
        self.latecomers = Default::default();
    }

    /// `None` when the run is over.
    fn step(&mut self, strategy: &mut dyn Strategy) -> Result<Option<Effect>, Halt> {
        let scenario = self.run.machine.rules.scenario;
        self.steps += 1;
        let mut moves = self.run.moves(self.code)?;
        moves.retain(|action| {
            action.flush
                || self.rounds[usize::from(action.thread)] < scenario.rounds
                || !self.run.status(self.code, action.thread).is_idle()
        });
        let longest = STEPS_PER_ROUND * usize::from(scenario.threads) * scenario.rounds as usize;
        if moves.is_empty() || self.moves.len() >= longest {
            return Ok(None);
        }
        if self.lingers && self.rng.u32(..LINGERING) > 0 {
            let mut in_call =
                |action: &Move| self.run.status(self.code, action.thread).is_in_call();
            if moves.iter().any(&mut in_call) {
                moves.retain(in_call);
            }
        }
        let action = strategy.pick(&mut self.rng, &moves);
        let effect = self.run.apply(self.code, action)?;
        self.rounds[usize::from(action.thread)] +=
            u32::from(effect.is_some_and(|effect| effect.began_round));
        self.moves.push(action);
        Ok(effect)
    }

    fn walk(&mut self, strategy: &mut dyn Strategy, property: Property) -> Result<Sample, Halt> {
        self.restart();
        // A thread may stay away for ever, which only matters to progress.
        if matches!(property, Property::FairCycle(_)) && self.rng.bool() {
            let most = self.run.machine.rules.scenario.rounds;
            self.rounds = std::array::from_fn(|_| self.rng.u32(..=most));
        }
        while let Some(effect) =
            self.step(strategy)?.filter(|_| self.has_budget(u64::MAX, SEARCH_WORK))
        {
            let victim = match property {
                _ if effect.violation.is_some() && !property.is_invariant() => {
                    return Ok(Sample::Nothing);
                }
                _ if effect.violation.is_some() => None,
                Property::Overtaking(question) => {
                    match self.overtaken_too_often(effect, question)? {
                        None => continue,
                        victim => victim,
                    }
                }
                Property::Precedence(question) => {
                    match self.passed_by_latecomer(effect, question)? {
                        None => continue,
                        victim => victim,
                    }
                }
                _ => continue,
            };
            return Ok(Sample::Found(Witness { prefix: self.moves.clone(), cycle: None, victim }));
        }
        self.finish(property)
    }

    /// Lets the threads that are still in a call run on, taking turns.
    fn finish(&mut self, property: Property) -> Result<Sample, Halt> {
        if matches!(property, Property::Overtaking(_) | Property::Precedence(_)) {
            return Ok(Sample::Nothing);
        }
        let state = self.run.state.clone();
        let outcome = self.run.round_robin(self.code)?;
        if let RoundRobinOutcome::Unknown = outcome {
            self.steps += u64::from(HORIZON);
            if !property.is_invariant() {
                self.run.state = state;
                let lap = guess_lap(&mut self.run, self.code, self.moves.clone())?;
                return Ok(lap.map_or(Sample::Stuck, Sample::Growing));
            }
        }
        let witness = outcome.into_witness(self.moves.clone());
        let wanted = witness.filter(|witness| witness.cycle.is_none() == property.is_invariant());
        Ok(wanted.map_or(Sample::Nothing, Sample::Found))
    }

    fn overtaken_too_often(
        &mut self,
        effect: Effect,
        Overtaking { in_call, spins, bound, .. }: Overtaking,
    ) -> Result<Option<Thread>, Halt> {
        let mover = self.moves.last().map(|action| action.thread);
        for thread in self.run.machine.threads() {
            let status = self.run.status(self.code, thread);
            let count = &mut self.overtaken[usize::from(thread)];
            *count = match *count {
                _ if !in_call(status) => None,
                Some(count) => Some(count + u32::from(effect.entered)),
                None if status.asleep => Some(0),
                None if spins && mover == Some(thread) => {
                    self.steps += 4;
                    self.run.solo(self.code, thread)?.is_spin().then_some(0)
                }
                None => None,
            };
            if count.is_some_and(|count| count > bound) {
                return Ok(Some(thread));
            }
        }
        Ok(None)
    }

    fn passed_by_latecomer(
        &mut self,
        effect: Effect,
        question: Precedence,
    ) -> Result<Option<Thread>, Halt> {
        let Some(mover) = self.moves.last().map(|action| action.thread) else { return Ok(None) };
        let arrives = effect.began_round && (question.is_rival)(self.run.status(self.code, mover));
        for thread in self.run.machine.threads() {
            let in_call = (question.in_call)(self.run.status(self.code, thread));
            let latecomers = &mut self.latecomers[usize::from(thread)];
            *latecomers = match *latecomers {
                _ if !in_call => None,
                Some(earlier) => Some(earlier | u8::from(arrives) << mover),
                None if mover == thread => {
                    self.steps += WAIT_TEST_STEPS;
                    self.run.waits_with_nothing_in_flight(self.code, thread)?.then_some(0)
                }
                None => None,
            };
            if effect.entered && latecomers.is_some_and(|late| late & 1 << mover != 0) {
                return Ok(Some(thread));
            }
        }
        Ok(None)
    }

    fn rest_behind_stopped_thread(&mut self, stopped: fn(Status) -> bool) -> Result<Sample, Halt> {
        let mut threads = self.run.machine.threads();
        let Some(first) = threads.next() else { return Ok(Sample::Nothing) };
        self.run.run_until(self.code, Move::step(first), stopped)?;
        for thread in threads {
            self.run.apply(self.code, Move::step(thread))?;
            if !matches!(
                self.run.solo(self.code, thread)?,
                SoloOutcome::Sleeps | SoloOutcome::Stops
            ) {
                return Ok(Sample::Stuck);
            }
            self.run.run_until(self.code, Move::step(thread), stopped)?;
        }
        Ok(Sample::Nothing)
    }
}
