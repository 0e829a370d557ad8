//! Confirms that a schedule's loop can really go on for ever, and is fair.
//!
//! One lap shows whether everybody who is owed a move gets one. Further laps must come back to a
//! state that was seen before, from where the machine can only repeat itself. If something counts,
//! no state comes back, and thousands of laps must leave every thread in its phase instead.

use rustc_hash::FxHashSet;

use super::{Player, Stop};
use crate::label::{Label, Status};
use crate::limits::{GROWING_LOOP_STEPS, HORIZON, SOLO_WORK};
use crate::machine::Run;
use crate::property::{FairCycle, Property};
use crate::reduction::Code;
use crate::schedule::{Burst, unroll};
use crate::spec::NO_PROGRESS;
use crate::state::State;
use crate::{Event, Halt, Move, Op, Site, Violation};

impl Player<'_, '_> {
    pub(super) fn play_cycle(&mut self, cycle: &[Burst]) -> Result<(), Stop> {
        let question = self.fair_cycle();
        let start = self.run.state.clone();
        let statuses = self.statuses();
        let victim = self.schedule.victim.or(NO_PROGRESS.first_victim(&statuses));
        self.log.loop_after = Some(self.log.steps);

        // The victim, for as long as the loop is one that the question asks about.
        let mut victim = victim.filter(|&victim| (question.admits_state)(victim, &statuses));
        let mut neglected = self.run.owed_actors(self.code, question.timeouts_come)?
            & !question.stopped_actors(&statuses);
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
            neglected &= self.run.owed_actors(self.code, question.timeouts_come)? & !action.actor();
            required.take_if(|required| victim.is_some_and(|victim| required(victim, label)));
            changes_memory |= !self.run.state.same_shared(&start);
            let site = self.log.last_events().iter().find_map(|event| match event {
                Event::Performed(done) => Some(done.site),
                _ => None,
            });
            lap.push((label, site));
        }

        let code = &mut *self.code;
        let steps = if question.counters_may_grow { GROWING_LOOP_STEPS } else { HORIZON / 4 };
        let mut repeats = |is_literal| {
            self.run.peek(|run| Laps { run, code, lap: &lap, is_literal }.repeat(&start, steps))
        };
        if !repeats(true)? && !repeats(false)? {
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

/// Further laps of a loop, each move with the place of its operation in the first.
struct Laps<'a, 'g> {
    run: &'a mut Run,
    code: &'a mut Code<'g>,
    lap: &'a [(Label, Option<Site>)],
    /// If not, a lap may have more steps than the first or fewer, as it does when a thread yields
    /// or keeps a statistic on some turns only.
    is_literal: bool,
}

impl Laps<'_, '_> {
    /// True once a state repeats, or `steps` steps have changed no thread's phase from lap to lap.
    fn repeat(&mut self, start: &State, steps: u32) -> Result<bool, Halt> {
        let mut seen = FxHashSet::from_iter([start.clone()]);
        let places = self.places(&mut start.clone());
        let most_work = self.code.work() + SOLO_WORK;
        for _ in 0..(steps as usize / self.lap.len().max(1)).max(2) {
            let mut state = self.run.state.clone();
            if self.places(&mut state) != places {
                return Ok(false);
            }
            if !seen.insert(state) || self.code.work() > most_work {
                return Ok(true);
            }
            for &(label, site) in self.lap {
                let is_possible = match site.filter(|_| !self.is_literal) {
                    Some(site) => self.perform_at(label.action, site)?,
                    None => self.apply(label.action)?,
                };
                if !is_possible {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// Takes any steps that the first lap did not have, and leaves the move out if this lap has not.
    fn perform_at(&mut self, action: Move, site: Site) -> Result<bool, Halt> {
        for extra in 0..HORIZON {
            let action = self.run.within_burst(self.code, action);
            let next = self.run.at(self.code, action.thread).next_pending(action.round)?;
            if next.site == site {
                return self.apply(action);
            }
            let is_there = |&(label, at): &(Label, Option<Site>)| {
                label.action.thread == action.thread && at == Some(next.site)
            };
            let choice = match next.op {
                Op::Random => extra as usize % self.code.automaton.guest.random_values().len(),
                Op::Yield | Op::Clock => 0,
                _ if self.lap.iter().any(is_there) => return Ok(true),
                _ => 0,
            };
            if !self.apply(Move { choice: choice as u8, ..action })? {
                return Ok(false);
            }
        }
        Ok(false)
    }

    /// Only a thread that entered in the first lap may enter.
    fn apply(&mut self, action: Move) -> Result<bool, Halt> {
        let entered =
            |(label, _): &(Label, _)| label.action.thread == action.thread && label.effect.entered;
        Ok(self.run.apply(self.code, action)?.is_some_and(|done| {
            done.violation.is_none() && (!done.entered || self.lap.iter().any(entered))
        }))
    }

    fn places(&mut self, state: &mut State) -> Vec<Status> {
        let machine = &mut self.run.machine;
        machine.threads().map(|thread| machine.at(self.code, state, thread).status()).collect()
    }
}
