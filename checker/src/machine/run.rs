//! One run of the machine, and what would become of it if threads were left to themselves.
//!
//! A single run has no graph in which to see a cycle. So to tell whether a thread is spinning, we
//! let it go on alone in a copy of the state until a state repeats, comparing with a landmark that
//! moves at each power of two (Brent, "An improved Monte Carlo factorization algorithm", BIT 1980).

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Machine, Mode, Stepper};
use crate::label::{Actors, Effect, Status};
use crate::limits::HORIZON;
use crate::reduction::{Code, Reductions};
use crate::spec::Rules;
use crate::state::State;
use crate::{Halt, Move, Op, Reduction, Site, Thread};

/// Most loops show what they do within this many steps, with nothing folded.
const EXACT_HORIZON: u32 = 128;
/// A loop that has outlasted the horizon once is recognised after this many steps.
const SHORT_HORIZON: u32 = 64;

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
    /// Somebody entered, or everybody is idle.
    Resolves,
    /// The last of these moves is a violation.
    Violates(Vec<Move>),
    /// These moves lead to a loop, from this position on, in which nobody enters.
    Stalls(Vec<Move>, usize),
    /// Nobody entered and no state repeated before the horizon.
    Unknown,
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

    pub fn apply(&mut self, code: &mut Code, action: Move) -> Result<Option<Effect>, Halt> {
        if action.thread >= self.machine.rules.scenario.threads {
            return Ok(None);
        }
        self.at(code, action.thread).apply(action)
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

    /// Those who are owed a move.
    pub fn owed_actors(&mut self, code: &mut Code) -> Result<Actors, Halt> {
        Ok(self.owed(code)?.into_iter().fold(0, |all, action| all | action.actor()))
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
    ) -> Result<Option<u32>, Halt> {
        for steps in 1..=HORIZON {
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

    /// What `thread` would do from here if no other ran.
    pub fn solo(&mut self, code: &mut Code, thread: Thread) -> Result<SoloOutcome, Halt> {
        if !self.folds_spins()
            && let Some(solo) = self.peek(|run| run.run_alone(code, thread, EXACT_HORIZON))?
        {
            return Ok(solo);
        }
        // A loop that counts its turns repeats no state unless it is folded.
        let site = self.at(code, thread).pending().site;
        let horizon = if self.counting.contains(&site) { SHORT_HORIZON } else { HORIZON };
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
        for step in 1..=horizon {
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
            last_at_site = if now.site == pending.site { step } else { last_at_site };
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
            if step.is_power_of_two() {
                landmark.clone_from(&self.state);
                came_back = false;
            }
        }
        if !self.folds_spins() {
            return Ok(None);
        }
        self.counting.insert(pending.site);
        Ok((last_at_site > horizon / 2).then_some(SoloOutcome::Counts))
    }

    /// Gives every thread that is owed a move its turn, again and again, and starts no new round.
    pub fn round_robin(&mut self, code: &mut Code) -> Result<RoundRobinOutcome, Halt> {
        let mut moves = Vec::new();
        let mut seen = FxHashMap::default();
        while moves.len() < HORIZON as usize {
            if let Some(position) = seen.insert(self.state.clone(), moves.len()) {
                let stuck =
                    self.machine.threads().any(|thread| self.status(code, thread).is_in_call());
                return Ok(if stuck {
                    RoundRobinOutcome::Stalls(moves, position)
                } else {
                    RoundRobinOutcome::Resolves
                });
            }
            for mut action in self.owed(code)? {
                action.choice = u8::from(
                    !action.flush && self.at(code, action.thread).mode() == Mode::Computing,
                );
                match self.apply(code, action)? {
                    Some(effect) if effect.violation.is_some() => {
                        return Ok(RoundRobinOutcome::Violates([moves, vec![action]].concat()));
                    }
                    Some(effect) if effect.entered => return Ok(RoundRobinOutcome::Resolves),
                    Some(_) => moves.push(action),
                    None => {}
                }
            }
        }
        Ok(RoundRobinOutcome::Unknown)
    }
}
