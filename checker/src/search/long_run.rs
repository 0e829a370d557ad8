//! Runs lap after lap, to the points where a counter wraps or meets a constant.
//!
//! No search from the start gets through 65,536 rounds. But one run can, and by skipping it gets
//! through 2^32. It stops just before each point where anything could change, and a small search
//! goes on from there. Counters rise in different laps: in any round, only under contention, only
//! while the lock is never free, or with each look of a waiter. So each of those is tried.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::script::{Director, Goal};
use crate::laps::Repeater;
use crate::limits::{LONG_RUN_STEPS, SEARCH_WORK};
use crate::machine::{Repeating, Run, Track};
use crate::reduction::{Code, Reductions};
use crate::schedule::Passages;
use crate::spec::{Rules, Watch};
use crate::state::{Cell, State};
use crate::{Halt, Move, Scenario};

/// Just short of where 8 and 16 bits wrap, signed and unsigned. Code that only runs under
/// contention may narrow a counter, and a lone round would not show that.
const NARROW_WRAPS: [u64; 4] = [(1 << 7) - 2, (1 << 8) - 2, (1 << 15) - 2, (1 << 16) - 2];
pub(crate) const PAST_16_BITS: u64 = (1 << 16) - 2;
const PAST_32_BITS: u64 = (1 << 32) + 16;
/// A search begins this many rounds before a change.
const RUN_UP: u64 = 2;
/// A lock that has not repeated a state after this many laps is taken to count them.
const FIRST_LAPS: u64 = 12;
/// If none of this many laps could be skipped, lone rounds are fast-forwarded instead.
const UNSKIPPED_LAPS: u64 = 400;
/// The steps, with an hour for each reading, after which a waiter is taken never to stop reading.
const CLOCK_LAPS: u64 = 300;
const MOST_STOPS: usize = 14;
/// A larger state is too costly to search from.
const MOST_CELLS: usize = 2_500;

/// A kind of lap, with the positions of the rounds that its two threads take.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Pattern {
    Lone(u8),
    /// A second thread comes to wait, and both leave.
    Contended(u8, u8),
    /// Two threads hand the lock to each other, and it is never free.
    Handover(u8, u8),
    /// One thread stays inside, and a lap is one step of a waiter.
    Waiting(u8, u8),
}

impl Pattern {
    /// Those in which threads come and go.
    pub fn of_rounds(scenario: &Scenario) -> Vec<Self> {
        let lone = scenario.basic_rounds().into_iter().map(Self::Lone);
        let pairs = round_pairs(scenario).into_iter();
        let contended = pairs.flat_map(|(a, b)| [Self::Contended(a, b), Self::Handover(a, b)]);
        lone.chain(contended).collect()
    }

    pub fn of_waiters(scenario: &Scenario) -> Vec<Self> {
        round_pairs(scenario).into_iter().map(|(a, b)| Self::Waiting(a, b)).collect()
    }

    /// What comes once, and the lap.
    fn goals(self) -> (Vec<Goal>, Vec<Goal>) {
        use Goal::{Arrive, Enter, Leave, Step};
        match self {
            Self::Lone(round) => (vec![], vec![Enter(0, round), Leave(0)]),
            Self::Contended(a, b) => (vec![], vec![Enter(0, a), Arrive(1, b), Leave(0), Leave(1)]),
            Self::Handover(a, b) => (
                vec![Enter(0, a)],
                vec![Arrive(1, b), Leave(0), Enter(1, b), Arrive(0, a), Leave(1), Enter(0, a)],
            ),
            Self::Waiting(a, b) => (vec![Enter(0, a), Arrive(1, b)], vec![Step(1)]),
        }
    }
}

fn round_pairs(scenario: &Scenario) -> Vec<(u8, u8)> {
    let rounds = if scenario.threads < 2 { Vec::new() } else { scenario.basic_rounds() };
    rounds.iter().flat_map(|&a| rounds.iter().map(move |&b| (a, b))).collect()
}

/// Where in a long run a search begins.
#[derive(Clone, Copy)]
pub(super) enum Place {
    AfterLoneRounds,
    UnderContention,
    /// The counting is over, and the run has come back to an earlier state.
    Settled,
}

/// A state to search from, and the steps that lead to it.
pub(super) struct Stop {
    pub state: State,
    pub lead_in: Passages,
    /// The threads that are not idle, as bits.
    pub busy: u8,
    pub place: Place,
    pub is_past_32_bits: bool,
}

/// A run whose last step is a violation.
pub(super) struct Crash {
    pub moves: Passages,
    pub is_past_32_bits: bool,
}

/// What the long runs of one scenario have found.
#[derive(Default)]
pub(super) struct LongRuns {
    pub stops: Vec<Stop>,
    pub crashes: Vec<Crash>,
    /// The words that some lap changes.
    pub counted: BTreeSet<Cell>,
    /// Some run went past 16 bits and never repeated a state.
    pub has_wide_counter: bool,
    /// The fewest laps after which a counter had to be left, short of a 32-bit wrap.
    pub given_up_after: Option<u64>,
}

impl LongRuns {
    pub fn follow(&mut self, code: &mut Code, rules: Rules, pattern: Pattern) -> Result<(), Halt> {
        let (opening, lap) = pattern.goals();
        // Each machine numbers what its threads know in its own way, so a stop may hold none of it.
        let rules =
            if rules.watch == Watch::Orders { Rules::new(rules.scenario, None) } else { rules };
        let mut runner = Runner {
            track: [Track::new(Run::new(code, rules, Reductions::default())?)],
            thresholds: code.automaton.guest.thresholds().to_vec(),
            most_work: code.work() + SEARCH_WORK / 2,
            code,
            found: self,
            pattern,
            lap,
            director: Director::default(),
            repeater: Repeater::default(),
            lap_start: None,
            seen: FxHashSet::default(),
            is_past_32_bits: false,
        };
        if runner.director.play(runner.code, &mut runner.track[0], &opening)? {
            runner.track[0].end_lap();
            runner.run()?;
        }
        Ok(())
    }
}

struct Runner<'a, 'g> {
    code: &'a mut Code<'g>,
    found: &'a mut LongRuns,
    track: [Track; 1],
    pattern: Pattern,
    lap: Vec<Goal>,
    thresholds: Vec<u64>,
    director: Director,
    repeater: Repeater,
    most_work: u64,
    /// The state before the current lap, unless it is too large.
    lap_start: Option<State>,
    seen: FxHashSet<State>,
    is_past_32_bits: bool,
}

impl Runner<'_, '_> {
    fn run(&mut self) -> Result<(), Halt> {
        if !self.go_to(2)? {
            return Ok(());
        }
        let early = self.track[0].run.state.clone();
        if !self.go_to(FIRST_LAPS)? {
            return Ok(());
        }
        let mut counted = early.differences(&self.track[0].run.state);
        let leaks = counted.iter().any(|cell| matches!(cell, Cell::Arena(_)));
        counted.retain(|cell| matches!(cell, Cell::Word(_) | Cell::Clock));
        let is_news = match self.pattern {
            Pattern::Lone(_) | Pattern::Waiting(..) => true,
            _ => self.found.counted.is_empty() || !counted.is_subset(&self.found.counted),
        };
        // The clock does not wrap. But a waiter that keeps reading it makes the states endless.
        if counted.contains(&Cell::Clock) {
            self.found.has_wide_counter |= self.is_waiting() && self.go_to(CLOCK_LAPS)?;
            return Ok(());
        }
        if leaks || !is_news {
            return Ok(());
        }
        // A waiter's own count is the business of the spins reduction.
        let is_shared = !counted.is_empty() || !self.is_waiting();
        self.found.counted.extend(counted);
        self.follow_counters(is_shared)
    }

    fn follow_counters(&mut self, is_shared: bool) -> Result<(), Halt> {
        self.repeater.allowance = LONG_RUN_STEPS * self.repeater.run / self.track[0].effort.max(1);
        let is_lone = matches!(self.pattern, Pattern::Lone(_));
        let mut targets: BTreeSet<u64> = NARROW_WRAPS.into_iter().filter(|_| is_lone).collect();
        let mut causes = FxHashSet::default();
        let mut stops = Vec::new();
        while self.repeater.done < PAST_32_BITS && !self.repeater.is_endless {
            let done = self.repeater.done;
            // A waiter's own count, or one past 16 bits, is worth less unless it skips well.
            let budget = match (is_shared, done >= PAST_16_BITS + FIRST_LAPS) {
                (true, false) => LONG_RUN_STEPS,
                (true, true) => LONG_RUN_STEPS * 3 / 4,
                (false, _) if self.repeater.has_skipped => LONG_RUN_STEPS,
                (false, _) => LONG_RUN_STEPS / 8,
            };
            if self.track[0].effort > budget || self.code.work() > self.most_work {
                let least = self.found.given_up_after.map_or(done, |least| least.min(done));
                self.found.given_up_after =
                    Some(least).filter(|_| is_shared).or(self.found.given_up_after);
                break;
            }
            let target = targets.first().copied().unwrap_or(PAST_32_BITS);
            if !self.advance(target)? {
                return Ok(());
            }
            if let Some(change) = self.repeater.change.take() {
                self.is_past_32_bits |= change.wraps_32_bits;
                if is_shared && causes.insert(change.cause) {
                    targets.insert(change.lap - if is_lone { RUN_UP } else { RUN_UP / 2 });
                }
            }
            let done = self.repeater.done;
            let is_due = targets.first().is_some_and(|&target| target <= done);
            targets.retain(|&target| target > done);
            if is_due && stops.len() < MOST_STOPS && stops.last().is_none_or(|last| done > last + 1)
            {
                stops.push(done);
                self.stop_at(self.track[0].run.state.clone(), self.place());
            }
        }
        self.found.has_wide_counter |=
            is_shared && self.repeater.done >= PAST_16_BITS && !self.repeater.is_endless;
        Ok(())
    }

    fn go_to(&mut self, lap: u64) -> Result<bool, Halt> {
        while self.repeater.done < lap {
            if !self.advance(lap)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// False once the run has failed, got stuck, or come back to an earlier state.
    fn advance(&mut self, most: u64) -> Result<bool, Halt> {
        if self.fast_forward(most)? {
            return Ok(true);
        }
        let lap = |code: &mut Code, tracks: &mut [Track]| {
            let state = &tracks[0].run.state;
            self.lap_start = (state.len() <= MOST_CELLS).then(|| state.clone());
            self.director.play(code, &mut tracks[0], &self.lap)
        };
        let thresholds = &self.thresholds;
        let mut laps = Repeating { code: self.code, tracks: &mut self.track, lap, thresholds };
        if self.repeater.advance(&mut laps, most)? {
            let state = &self.track[0].run.state;
            let is_new = state.len() > MOST_CELLS / 16 || self.seen.insert(state.clone());
            if !is_new && self.repeater.done > FIRST_LAPS && !self.is_waiting() {
                self.stop_at(self.track[0].run.state.clone(), Place::Settled);
            }
            return Ok(is_new);
        }
        let [track] = &mut self.track;
        if track.has_failed {
            track.end_lap();
            let moves = track.past.clone();
            self.found.crashes.push(Crash { moves, is_past_32_bits: self.is_past_32_bits });
        } else if let Some(state) = self.lap_start.take()
            && self.repeater.done >= FIRST_LAPS
            && !self.is_waiting()
        {
            self.stop_at(state, self.place());
        }
        Ok(false)
    }

    /// Where nothing can be skipped, lone rounds can still be run without a pause at each step.
    fn fast_forward(&mut self, most: u64) -> Result<bool, Halt> {
        let Pattern::Lone(round) = self.pattern else { return Ok(false) };
        let [track] = &mut self.track;
        let Repeater { done, run, .. } = self.repeater;
        let is_due =
            run >= UNSKIPPED_LAPS && run.is_multiple_of(FIRST_LAPS) && most <= PAST_16_BITS;
        if !is_due
            || self.repeater.has_skipped
            || !track.run.machine.setting.sequentially_consistent
        {
            return Ok(false);
        }
        let Ok(steps) = track.run.fast_forward(self.code, round, most - done)? else {
            return Ok(false);
        };
        track.past.push(Move { round, ..Move::step(0) }, steps);
        self.repeater.done = most;
        Ok(true)
    }

    fn is_waiting(&self) -> bool {
        matches!(self.pattern, Pattern::Waiting(..))
    }

    fn place(&self) -> Place {
        match self.pattern {
            Pattern::Lone(_) => Place::AfterLoneRounds,
            _ => Place::UnderContention,
        }
    }

    fn stop_at(&mut self, mut state: State, place: Place) {
        if state.len() > MOST_CELLS {
            return;
        }
        let [Track { run: Run { machine, .. }, past, .. }] = &mut self.track;
        let threads = machine.threads();
        let is_busy = |&thread: &u8| !machine.at(self.code, &mut state, thread).status().is_idle();
        let busy = threads.filter(is_busy).fold(0, |all, thread| all | 1 << thread);
        self.found.stops.push(Stop {
            state,
            lead_in: past.clone(),
            busy,
            place,
            is_past_32_bits: self.is_past_32_bits,
        });
    }
}
