//! One run of the machine, and what would become of it if threads were left to themselves.
//!
//! A single run has no graph in which to see a cycle. So to tell whether a thread is spinning, we
//! let it go on alone in a copy of the state until a state repeats, comparing with a landmark that
//! moves at each power of two (Brent, "An improved Monte Carlo factorization algorithm", BIT 1980).

use rustc_hash::{FxHashMap, FxHashSet};

use super::system::System;
use super::{Machine, Mode, Stepper};
use crate::label::{Actors, Effect, Status};
use crate::limits::{HORIZON, SOLO_WORK};
use crate::property::Witness;
use crate::reduction::{Code, Reductions};
use crate::spec::Rules;
use crate::state::{Context, State};
use crate::{Halt, Move, Op, Reduction, Site, Thread};

/// Most loops show what they do within this many steps, with nothing folded.
const EXACT_HORIZON: u32 = 128;
/// A loop that has outlasted the horizon once is recognised after this many steps.
const SHORT_HORIZON: u32 = 64;
/// A replay has every statistic, so its loops often count; and it only confirms a search.
const REPLAY_HORIZON: u32 = 1_500;

/// What a thread would do if no other ran.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SoloOutcome {
    /// It returns from its call, traps, or has no CPU.
    Stops,
    Sleeps,
    /// It ends up in a loop that it is not in yet.
    ReachesLoop,
    /// It comes back here for ever.
    Loops {
        changes_memory: bool,
    },
    /// It keeps coming back to this place, but something counts, so no state repeats.
    Counts,
}

impl SoloOutcome {
    /// The thread is in a loop that it would never leave.
    pub fn is_spin(self) -> bool {
        matches!(self, Self::Loops { .. } | Self::Counts)
    }
}

/// Where a round-robin schedule leads.
pub(crate) enum RoundRobinOutcome {
    /// After these moves everybody is idle.
    Resolves(Vec<Move>),
    /// The last of these moves is a violation.
    Violates(Vec<Move>),
    /// These moves lead to a loop, from this position on, in which nobody enters.
    Stalls(Vec<Move>, usize),
    /// Threads were still in their calls at the horizon, and no state had repeated.
    Unknown,
}

impl RoundRobinOutcome {
    /// The failure, if it is one, for a run that `prefix` led into.
    pub fn into_witness(self, prefix: Vec<Move>) -> Option<Witness> {
        let (moves, cycle) = match self {
            Self::Violates(moves) => (moves, None),
            Self::Stalls(mut moves, position) => {
                let cycle = moves.split_off(position);
                (moves, Some(cycle))
            }
            Self::Resolves(_) | Self::Unknown => return None,
        };
        Some(Witness { prefix: [prefix, moves].concat(), cycle, victim: None })
    }
}

/// A machine in one state.
pub(crate) struct Run {
    pub machine: Machine,
    pub state: State,
    /// The loops that have outlasted the horizon.
    counting: FxHashSet<Site>,
}

impl Run {
    pub fn new(code: &mut Code, rules: Rules, reductions: Reductions) -> Result<Self, Halt> {
        let machine = Machine::new(code, rules, reductions)?;
        Ok(Self { machine, state: State::default(), counting: FxHashSet::default() })
    }

    pub fn at<'a, 'g>(&'a mut self, code: &'a mut Code<'g>, thread: Thread) -> Stepper<'a, 'g> {
        self.machine.at(code, &mut self.state, thread)
    }

    pub(super) fn with_context<T>(
        &mut self,
        code: &Code,
        thread: Thread,
        work: impl FnOnce(&mut Context, &System) -> T,
    ) -> T {
        let Machine { events, system, .. } = &mut self.machine;
        work(
            &mut Context { cells: &mut self.state, image: &code.automaton, events, thread },
            system,
        )
    }

    pub fn apply(&mut self, code: &mut Code, action: Move) -> Result<Option<Effect>, Halt> {
        if action.thread >= self.machine.rules.scenario.threads {
            return Ok(None);
        }
        self.at(code, action.thread).apply(action)
    }

    /// A burst may span many rounds, each of which is of the kind that it names.
    pub fn within_burst(&mut self, code: &mut Code, action: Move) -> Move {
        let is_known = action.thread < self.machine.rules.scenario.threads;
        let is_within_round = is_known && !self.status(code, action.thread).is_idle();
        if is_within_round { Move { round: 0, ..action } } else { action }
    }

    pub fn status(&mut self, code: &mut Code, thread: Thread) -> Status {
        self.at(code, thread).status()
    }

    pub fn statuses(&mut self, code: &mut Code) -> Vec<Status> {
        self.machine.threads().map(|thread| self.status(code, thread)).collect()
    }

    pub fn moves(&mut self, code: &mut Code) -> Result<Vec<Move>, Halt> {
        let mut moves = Vec::new();
        for thread in self.machine.threads() {
            moves.extend(self.at(code, thread).moves()?);
        }
        Ok(moves)
    }

    /// The moves that fairness obliges the scheduler to make some time: one for each thread that
    /// can go on, and one for each store buffer.
    pub fn owed(&mut self, code: &mut Code) -> Result<Vec<Move>, Halt> {
        let mut moves = self.moves(code)?;
        moves.retain(|action| {
            action.flush
                || (action.choice == 0 && self.at(code, action.thread).mode() != Mode::Idle)
        });
        Ok(moves)
    }

    /// The same, but that no sleeper's time is ever up.
    pub fn owed_without_timeouts(&mut self, code: &mut Code) -> Result<Vec<Move>, Halt> {
        let mut moves = self.owed(code)?;
        moves.retain(|action| action.flush || self.at(code, action.thread).mode() != Mode::Asleep);
        Ok(moves)
    }

    /// Those who are owed a move.
    pub fn owed_actors(&mut self, code: &mut Code, timeouts: bool) -> Result<Actors, Halt> {
        let moves = if timeouts { self.owed(code)? } else { self.owed_without_timeouts(code)? };
        Ok(moves.into_iter().fold(0, |all, action| all | action.actor()))
    }

    /// Runs `look` on a copy of the state.
    pub fn peek<T>(&mut self, look: impl FnOnce(&mut Self) -> T) -> T {
        let state = self.state.clone();
        let setting = self.machine.setting;
        let events = std::mem::take(&mut self.machine.events);
        let seen = look(self);
        self.state = state;
        self.machine.setting = setting;
        self.machine.events = events;
        seen
    }

    /// Makes the move `first`, and steps that thread alone until it has `arrived`: the steps taken,
    /// or `None` if it never does.
    pub fn run_until(
        &mut self,
        code: &mut Code,
        first: Move,
        arrived: fn(Status) -> bool,
    ) -> Result<Option<u64>, Halt> {
        for steps in 1..=HORIZON.into() {
            let action = if steps == 1 { first } else { Move::step(first.thread) };
            if self.apply(code, action)?.is_none_or(|effect| effect.violation.is_some()) {
                break;
            }
            if arrived(self.status(code, first.thread)) {
                return Ok(Some(steps));
            }
        }
        Ok(None)
    }

    fn folds_spins(&self) -> bool {
        self.machine.setting.reductions.has(Reduction::Spins)
    }

    /// Whether `thread`, left to itself, would soon repeat a state.
    pub fn is_in_short_loop(&mut self, code: &mut Code, thread: Thread) -> Result<bool, Halt> {
        let site = self.at(code, thread).pending().site;
        let was_counting = self.counting.contains(&site);
        let solo = self.peek(|run| run.run_alone(code, thread, SHORT_HORIZON))?;
        // So short a look says nothing about whether the loop counts for ever.
        if !was_counting {
            self.counting.remove(&site);
        }
        Ok(matches!(solo, Some(SoloOutcome::Loops { .. } | SoloOutcome::ReachesLoop)))
    }

    /// What `thread` would do from here if no other ran.
    pub fn solo(&mut self, code: &mut Code, thread: Thread) -> Result<SoloOutcome, Halt> {
        if !self.folds_spins()
            && let Some(solo) = self.peek(|run| run.run_alone(code, thread, EXACT_HORIZON))?
        {
            return Ok(solo);
        }
        // A loop that counts its turns repeats no state unless it is folded.
        let site = self.at(code, thread).pending().site;
        let horizon = match code.automaton.for_replay {
            _ if self.counting.contains(&site) => SHORT_HORIZON,
            true => REPLAY_HORIZON,
            false => HORIZON,
        };
        self.peek(|run| {
            let unfolded = !run.folds_spins();
            run.machine.setting.reductions = run.machine.setting.reductions.with(Reduction::Spins);
            let mut stepper = run.at(code, thread);
            if unfolded && stepper.mode() == Mode::Running && stepper.pending().op == Op::Yield {
                stepper.apply(Move::step(thread))?;
            }
            Ok(run.run_alone(code, thread, horizon)?.unwrap_or(SoloOutcome::ReachesLoop))
        })
    }

    /// `None` if the horizon comes first. A back-off or a counter changes the thread's own state as
    /// it spins, so coming back means the same operation in the same memory.
    fn run_alone(
        &mut self,
        code: &mut Code,
        thread: Thread,
        horizon: u32,
    ) -> Result<Option<SoloOutcome>, Halt> {
        let start = self.state.clone();
        let pending = self.at(code, thread).pending();
        let mut landmark = start.clone();
        let mut changes_memory = false;
        let mut last_at_site = 0;
        let mut came_back = false;
        let most_work = code.work() + SOLO_WORK;
        let mut steps = 0;
        while steps < horizon && code.work() < most_work {
            steps += 1;
            let mut stepper = self.at(code, thread);
            let status = stepper.status();
            if status.asleep || !status.is_in_call() {
                return Ok(Some(if status.asleep {
                    SoloOutcome::Sleeps
                } else {
                    SoloOutcome::Stops
                }));
            }
            let action = stepper.move_alone();
            if stepper.apply(action)?.is_none_or(|effect| effect.violation.is_some()) {
                return Ok(Some(SoloOutcome::Stops));
            }
            let now = stepper.pending();
            last_at_site = if now.site == pending.site { steps } else { last_at_site };
            changes_memory |= !self.state.same_shared(&start);
            came_back |= now == pending && self.state.same_shared(&start);
            if self.state == start || self.state == landmark {
                let loops = self.state == start || came_back;
                return Ok(Some(if loops {
                    SoloOutcome::Loops { changes_memory }
                } else {
                    SoloOutcome::ReachesLoop
                }));
            }
            if steps.is_power_of_two() {
                landmark.clone_from(&self.state);
                came_back = false;
            }
        }
        if !self.folds_spins() {
            return Ok(None);
        }
        self.counting.insert(pending.site);
        Ok((last_at_site > steps / 2).then_some(SoloOutcome::Counts))
    }

    /// Gives every thread that is owed a move its turn, again and again, and starts no new round.
    /// No wait times out.
    pub fn round_robin(&mut self, code: &mut Code) -> Result<RoundRobinOutcome, Halt> {
        let mut moves = Vec::new();
        let mut seen = FxHashMap::default();
        let most_work = code.work() + SOLO_WORK;
        while moves.len() < HORIZON as usize && code.work() < most_work {
            if let Some(position) = seen.insert(self.state.clone(), moves.len()) {
                let stuck =
                    self.machine.threads().any(|thread| self.status(code, thread).is_in_call());
                return Ok(if stuck {
                    RoundRobinOutcome::Stalls(moves, position)
                } else {
                    RoundRobinOutcome::Resolves(moves)
                });
            }
            for mut action in self.owed_without_timeouts(code)? {
                action.choice = u8::from(
                    !action.flush && self.at(code, action.thread).mode() == Mode::Computing,
                );
                match self.apply(code, action)? {
                    Some(effect) if effect.violation.is_some() => {
                        return Ok(RoundRobinOutcome::Violates([moves, vec![action]].concat()));
                    }
                    Some(_) => moves.push(action),
                    None => {}
                }
            }
        }
        Ok(RoundRobinOutcome::Unknown)
    }
}
