//! Confirms that a schedule's loop can really go on for ever, and is fair.

use rustc_hash::FxHashSet;

use super::{Player, Stop};
use crate::automaton::Automaton;
use crate::limits::HORIZON;
use crate::liveness::{Actors, Stall, actor};
use crate::machine::{Run, State, Status};
use crate::schedule::{Burst, unroll};
use crate::{Event, FailureKind, Halt, Move, Op, Thread, Violation};

impl Player<'_, '_> {
    pub(super) fn play_cycle(&mut self, cycle: &[Burst]) -> Result<(), Stop> {
        let stall = Stall::of(self.schedule.check);
        let (start, statuses) = (self.run.state.clone(), self.statuses());
        let in_call = statuses.iter().position(|status| status.is_in_call());
        let victim = self.schedule.victim.or(in_call.map(|thread| thread as Thread));
        self.log.loop_after = Some(self.log.steps);

        let mut shows_stall = victim.is_some() && stall.admits_state(victim, &statuses);
        let mut neglected = self.owed()? & !stall.stopped(&statuses);
        let (mut lap, mut shown, mut changes_memory) = (Vec::new(), false, false);
        for action in unroll(cycle) {
            let before = self.statuses();
            let effect = self.take(action)?;
            if self.violation.is_some() {
                self.log.loop_after = None;
                return Ok(());
            }
            shows_stall &= stall.admits_move(victim, &before, action, effect);
            shows_stall &= stall.admits_state(victim, &self.statuses());
            neglected &= self.owed()? & !actor(action);
            shown |= stall.is_shown_by(victim, action, effect);
            changes_memory |= !self.run.state.same_shared(&start);
            let yields =
                |event: &Event| matches!(event, Event::Performed(done) if done.op == Op::Yield);
            lap.push((action, self.log.last_events().iter().any(yields)));
        }

        let automaton = &mut *self.automaton;
        if !self.run.peek(|run| Laps { run, automaton, lap: &lap }.repeat(&start))? {
            return Err(self.misfit("the loop does not come back to where it began".into()));
        }
        if neglected != 0 {
            let thread = neglected.trailing_zeros() % 8;
            return Err(
                self.misfit(format!("the loop is unfair: T{thread} could move, and never does"))
            );
        }
        if let Some(victim) = victim.filter(|_| shows_stall && (shown || !stall.needs_showing())) {
            let kind = match stall {
                Stall::NoProgress => self.diagnose(victim, changes_memory)?,
                Stall::Starvation => FailureKind::Starvation,
                Stall::Insomnia => FailureKind::NeverSleeps,
                Stall::Interference => FailureKind::Interference,
                Stall::Inversion => FailureKind::PriorityInversion,
            };
            self.violation = Some(Violation { kind, victim });
        }
        Ok(())
    }

    fn owed(&mut self) -> Result<Actors, Halt> {
        Ok(self.run.owed(self.automaton)?.into_iter().fold(0, |all, action| all | actor(action)))
    }
}

/// Further laps of a loop, each move marked if it was a yield in the first.
struct Laps<'a, 'g> {
    run: &'a mut Run,
    automaton: &'a mut Automaton<'g>,
    lap: &'a [(Move, bool)],
}

impl Laps<'_, '_> {
    /// True once a state repeats. A thread that counts its turns repeats none: for it, it is
    /// enough that every lap up to the horizon leaves memory and every thread's phase as they were.
    fn repeat(&mut self, start: &State) -> Result<bool, Halt> {
        let mut seen = FxHashSet::from_iter([start.clone()]);
        let places = self.places(&mut start.clone());
        for _ in 0..(HORIZON as usize / (4 * self.lap.len().max(1))).max(2) {
            let mut state = self.run.state.clone();
            if !state.same_shared(start) || self.places(&mut state) != places {
                return Ok(false);
            }
            if !seen.insert(state) {
                return Ok(true);
            }
            for &(action, was_yield) in self.lap {
                if !self.repeat_move(action, was_yield)? {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// A counting thread may yield on some turns and not on others.
    fn repeat_move(&mut self, action: Move, was_yield: bool) -> Result<bool, Halt> {
        for _ in 0..HORIZON {
            let yields = !action.flush
                && self.run.at(self.automaton, action.thread).next_op(action.round)? == Op::Yield;
            if was_yield && !yields {
                return Ok(true);
            }
            let next = if yields == was_yield { action } else { Move::step(action.thread) };
            let possible =
                self.run.apply(self.automaton, next)?.is_some_and(|done| done.violation.is_none());
            if !possible || yields == was_yield {
                return Ok(possible);
            }
        }
        Ok(false)
    }

    fn places(&mut self, state: &mut State) -> Vec<Status> {
        let machine = &mut self.run.machine;
        machine.threads().map(|thread| machine.at(self.automaton, state, thread).status()).collect()
    }
}
