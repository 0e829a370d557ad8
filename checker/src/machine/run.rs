//! One run of the machine, and what would become of it if threads were left to themselves.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Effect, Machine, Mode, Pace, Rules, State, Status, Stepper};
use crate::automaton::Automaton;
use crate::limits::HORIZON;
use crate::{Halt, Move, Op, Phase, Site, Thread};

/// Most loops show what they do within this many steps, with nothing folded.
const EXACT_HORIZON: u32 = 128;
/// A loop that has outlasted the horizon once is recognised after this many steps.
const SHORT_HORIZON: u32 = 64;

/// What a thread would do if no other ran.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Solo {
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

impl Solo {
    /// The thread is in a loop that it would never leave.
    pub fn is_spin(self) -> bool {
        matches!(self, Self::Loops { .. } | Self::Counts)
    }
}

/// Where a round-robin schedule leads.
pub(crate) enum Drift {
    /// Somebody entered, or everybody is idle.
    Resolves,
    /// The last of these moves is a violation.
    Violates(Vec<Move>),
    /// These moves lead to a loop, from this position on, in which nobody enters.
    Stalls(Vec<Move>, usize),
    /// Nobody entered and no state repeated before the horizon.
    Unknown,
}

pub(crate) struct Run {
    pub machine: Machine,
    pub state: State,
    counting: FxHashSet<Site>,
}

impl Run {
    pub fn new(automaton: &mut Automaton, rules: Rules, pace: Pace) -> Result<Self, Halt> {
        let machine = Machine::new(automaton, rules, pace)?;
        Ok(Self { machine, state: State::default(), counting: FxHashSet::default() })
    }

    pub fn at<'a, 'g>(
        &'a mut self,
        automaton: &'a mut Automaton<'g>,
        thread: Thread,
    ) -> Stepper<'a, 'g> {
        self.machine.at(automaton, &mut self.state, thread)
    }

    pub fn apply(
        &mut self,
        automaton: &mut Automaton,
        action: Move,
    ) -> Result<Option<Effect>, Halt> {
        if action.thread >= self.machine.rules.scenario.threads {
            return Ok(None);
        }
        self.at(automaton, action.thread).apply(action)
    }

    pub fn status(&mut self, automaton: &mut Automaton, thread: Thread) -> Status {
        self.at(automaton, thread).status()
    }

    pub fn moves(&mut self, automaton: &mut Automaton) -> Result<Vec<Move>, Halt> {
        let mut moves = Vec::new();
        for thread in self.machine.threads() {
            moves.extend(self.at(automaton, thread).moves()?);
        }
        Ok(moves)
    }

    /// The moves that fairness obliges the scheduler to make some time: one for each thread that
    /// can go on, and one for each store buffer.
    pub fn owed(&mut self, automaton: &mut Automaton) -> Result<Vec<Move>, Halt> {
        let mut moves = self.moves(automaton)?;
        moves.retain(|action| {
            action.flush
                || (action.choice == 0 && self.at(automaton, action.thread).mode() != Mode::Idle)
        });
        Ok(moves)
    }

    /// Runs `look` on a copy of the state.
    pub fn peek<T>(&mut self, look: impl FnOnce(&mut Self) -> T) -> T {
        let (state, pace) = (self.state.clone(), self.machine.pace);
        let events = std::mem::take(&mut self.machine.events);
        let seen = look(self);
        (self.state, self.machine.pace, self.machine.events) = (state, pace, events);
        seen
    }

    /// Steps `thread` alone until it reaches `phase`: the steps taken, or `None` if it never does.
    pub fn run_until(
        &mut self,
        automaton: &mut Automaton,
        thread: Thread,
        phase: Phase,
    ) -> Result<Option<u32>, Halt> {
        for steps in 1..=HORIZON {
            if self
                .apply(automaton, Move::step(thread))?
                .is_none_or(|effect| effect.violation.is_some())
            {
                break;
            }
            if self.status(automaton, thread).phase == phase {
                return Ok(Some(steps));
            }
        }
        Ok(None)
    }

    pub fn solo(&mut self, automaton: &mut Automaton, thread: Thread) -> Result<Solo, Halt> {
        if !self.machine.pace.fold_spins
            && let Some(solo) = self.peek(|run| run.run_alone(automaton, thread, EXACT_HORIZON))?
        {
            return Ok(solo);
        }
        // A loop that counts its turns repeats no state unless it is folded.
        let site = self.at(automaton, thread).pending().site;
        let horizon = if self.counting.contains(&site) { SHORT_HORIZON } else { HORIZON };
        self.peek(|run| {
            let unfolded = !std::mem::replace(&mut run.machine.pace.fold_spins, true);
            let mut stepper = run.at(automaton, thread);
            if unfolded && stepper.mode() == Mode::Running && stepper.pending().op == Op::Yield {
                stepper.apply(Move::step(thread))?;
            }
            Ok(run.run_alone(automaton, thread, horizon)?.unwrap_or(Solo::ReachesLoop))
        })
    }

    /// `None` if the horizon comes first. A back-off or a counter changes the thread's own state as
    /// it spins, so coming back means the same operation in the same memory.
    fn run_alone(
        &mut self,
        automaton: &mut Automaton,
        thread: Thread,
        horizon: u32,
    ) -> Result<Option<Solo>, Halt> {
        let (start, pending) = (self.state.clone(), self.at(automaton, thread).pending());
        let (mut landmark, mut changes_memory) = (start.clone(), false);
        let (mut last_at_site, mut came_back) = (0, false);
        for step in 1..=horizon {
            let mut stepper = self.at(automaton, thread);
            let status = stepper.status();
            if status.asleep || !status.is_in_call() {
                return Ok(Some(if status.asleep { Solo::Sleeps } else { Solo::Stops }));
            }
            let action =
                if stepper.buffer().is_empty() { Move::step(thread) } else { Move::flush(thread) };
            if stepper.apply(action)?.is_none_or(|effect| effect.violation.is_some()) {
                return Ok(Some(Solo::Stops));
            }
            let now = stepper.pending();
            last_at_site = if now.site == pending.site { step } else { last_at_site };
            changes_memory |= !self.state.same_shared(&start);
            came_back |= now == pending && self.state.same_shared(&start);
            if self.state == start || self.state == landmark {
                let loops = self.state == start || came_back;
                return Ok(Some(if loops {
                    Solo::Loops { changes_memory }
                } else {
                    Solo::ReachesLoop
                }));
            }
            if step.is_power_of_two() {
                landmark.clone_from(&self.state);
                came_back = false;
            }
        }
        if !self.machine.pace.fold_spins {
            return Ok(None);
        }
        self.counting.insert(pending.site);
        Ok((last_at_site > horizon / 2).then_some(Solo::Counts))
    }

    /// Gives every thread that is owed a move its turn, again and again, and starts no new round.
    pub fn drift(&mut self, automaton: &mut Automaton) -> Result<Drift, Halt> {
        let (mut moves, mut seen) = (Vec::new(), FxHashMap::default());
        while moves.len() < HORIZON as usize {
            if let Some(position) = seen.insert(self.state.clone(), moves.len()) {
                let stuck = self
                    .machine
                    .threads()
                    .any(|thread| self.status(automaton, thread).is_in_call());
                return Ok(if stuck { Drift::Stalls(moves, position) } else { Drift::Resolves });
            }
            for mut action in self.owed(automaton)? {
                action.choice = u8::from(
                    !action.flush && self.at(automaton, action.thread).mode() == Mode::Computing,
                );
                match self.apply(automaton, action)? {
                    Some(effect) if effect.violation.is_some() => {
                        return Ok(Drift::Violates([moves, vec![action]].concat()));
                    }
                    Some(effect) if effect.entered => return Ok(Drift::Resolves),
                    Some(_) => moves.push(action),
                    None => {}
                }
            }
        }
        Ok(Drift::Unknown)
    }
}
