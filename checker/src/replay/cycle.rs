//! Confirms that a schedule's loop can really go on for ever, and is fair.
//!
//! One lap shows whether everybody who is owed a move gets one. Further laps must come back to a
//! state that was seen before, from where the machine can only repeat itself.

use rustc_hash::FxHashSet;

use super::{Player, Stop};
use crate::label::{Label, Status};
use crate::limits::{GROWING_LOOP_STEPS, HORIZON};
use crate::machine::Run;
use crate::property::{FairCycle, Property};
use crate::reduction::Code;
use crate::schedule::{Burst, unroll};
use crate::spec::NO_PROGRESS;
use crate::state::State;
use crate::{Event, Halt, Move, Op, Violation};

impl Player<'_, '_> {
    pub(super) fn play_cycle(&mut self, cycle: &[Burst]) -> Result<(), Stop> {
        let question = self.fair_cycle();
        let start = self.run.state.clone();
        let statuses = self.statuses();
        let victim = self.schedule.victim.or(NO_PROGRESS.first_victim(&statuses));
        self.log.loop_after = Some(self.log.steps);

        // The victim, for as long as the loop is one that the question asks about.
        let mut victim = victim.filter(|&victim| (question.admits_state)(victim, &statuses));
        let mut neglected = self.run.owed_actors(self.code)? & !question.stopped_actors(&statuses);
        let mut required = question.requires;
        let mut changes_memory = false;
        let mut lap = Vec::new();
        for action in unroll(cycle) {
            let stopped = question.stopped_actors(&self.statuses());
            let label = Label { action, effect: self.take(action)? };
            if self.violation.is_some() {
                self.log.loop_after = None;
                return Ok(());
            }
            victim = victim.filter(|&victim| {
                stopped & action.actor() == 0
                    && question.admits(victim, label)
                    && (question.admits_state)(victim, &self.statuses())
            });
            neglected &= self.run.owed_actors(self.code)? & !action.actor();
            required.take_if(|required| victim.is_some_and(|victim| required(victim, label)));
            changes_memory |= !self.run.state.same_shared(&start);
            let yields =
                |event: &Event| matches!(event, Event::Performed(done) if done.op == Op::Yield);
            lap.push((label, self.log.last_events().iter().any(yields)));
        }

        let code = &mut *self.code;
        let counters_may_grow = question.counters_may_grow;
        if !self.run.peek(|run| Laps { run, code, lap: &lap, counters_may_grow }.repeat(&start))? {
            return Err(self.misfit("the loop does not come back to where it began".into()));
        }
        if neglected != 0 {
            let thread = neglected.trailing_zeros() % 8;
            return Err(
                self.misfit(format!("the loop is unfair: T{thread} could move, and never does"))
            );
        }
        if let Some(victim) = victim.filter(|_| required.is_none()) {
            let kind = match question.failure {
                Some(kind) => kind,
                None => self.diagnose(victim, changes_memory)?,
            };
            self.violation = Some(Violation { kind, victim });
        }
        Ok(())
    }

    /// The loop that the schedule's check looks for. Any run may show a lack of progress.
    fn fair_cycle(&self) -> &'static FairCycle {
        let own = self.properties.iter().find_map(|property| match property {
            Property::FairCycle(cycle) => Some(*cycle),
            _ => None,
        });
        own.unwrap_or(&NO_PROGRESS)
    }
}

/// Further laps of a loop, each move marked if it was a yield in the first.
struct Laps<'a, 'g> {
    run: &'a mut Run,
    code: &'a mut Code<'g>,
    lap: &'a [(Label, bool)],
    counters_may_grow: bool,
}

impl Laps<'_, '_> {
    /// True once a state repeats. A thread that counts its turns repeats none: for it, it is
    /// enough that every lap up to the horizon leaves memory and every thread's phase as they were.
    /// Where counters may grow, memory need not.
    fn repeat(&mut self, start: &State) -> Result<bool, Halt> {
        let mut seen = FxHashSet::from_iter([start.clone()]);
        let places = self.places(&mut start.clone());
        let steps = if self.counters_may_grow { GROWING_LOOP_STEPS } else { HORIZON / 4 };
        for _ in 0..(steps as usize / self.lap.len().max(1)).max(2) {
            let mut state = self.run.state.clone();
            let memory_fits = self.counters_may_grow || state.same_shared(start);
            if !memory_fits || self.places(&mut state) != places {
                return Ok(false);
            }
            if !seen.insert(state) {
                return Ok(true);
            }
            for &(label, was_yield) in self.lap {
                if !self.repeat_move(label, was_yield)? {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// A counting thread may yield on some turns and not on others.
    fn repeat_move(&mut self, label: Label, was_yield: bool) -> Result<bool, Halt> {
        let action = label.action;
        for _ in 0..HORIZON {
            let yields = !action.flush
                && self.run.at(self.code, action.thread).next_op(action.round)? == Op::Yield;
            if was_yield && !yields {
                return Ok(true);
            }
            let next = if yields == was_yield { action } else { Move::step(action.thread) };
            let possible = self.run.apply(self.code, next)?.is_some_and(|done| {
                done.violation.is_none() && (label.effect.entered || !done.entered)
            });
            if !possible || yields == was_yield {
                return Ok(possible);
            }
        }
        Ok(false)
    }

    fn places(&mut self, state: &mut State) -> Vec<Status> {
        let machine = &mut self.run.machine;
        machine.threads().map(|thread| machine.at(self.code, state, thread).status()).collect()
    }
}
