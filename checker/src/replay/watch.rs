//! The failures that show within a finite run, beyond those that the machine itself sees.
//!
//! Each watcher follows one property, step by step, with the predicates that the search used. Where
//! the search saw a cycle in its graph, a watcher lets the thread run alone to see whether it
//! spins.

use super::Player;
use crate::label::Effect;
use crate::machine::SoloOutcome;
use crate::property::{Attempt, Overtaking, Precedence, Property};
use crate::{Event, FailureKind, Halt, Move, Phase, Thread, Violation};

#[derive(Default)]
pub(super) struct Watcher {
    /// The number of the step after which the victim was waiting.
    pub waiting_after: Option<u64>,
    overtaken: u32,
    /// The rivals that have begun a round since, as bits.
    latecomers: u8,
    /// The thread that began its round on a free lock, and that alone has moved since.
    lone: Option<Thread>,
    disturbed: bool,
}

impl Player<'_, '_> {
    pub(super) fn watch(&mut self, action: Move, effect: Effect) -> Result<(), Halt> {
        for index in 0..self.properties.len() {
            match (self.properties[index], self.schedule.victim) {
                (Property::Overtaking(question), Some(victim)) => {
                    self.watch_overtaking(question, victim, effect)?;
                }
                (Property::Precedence(question), Some(victim)) => {
                    self.watch_precedence(question, victim, action, effect)?;
                }
                (Property::Attempt(question), _) => {
                    self.watch_attempts(question, action, effect)?
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn watch_overtaking(
        &mut self,
        question: Overtaking,
        victim: Thread,
        effect: Effect,
    ) -> Result<(), Halt> {
        let status = self.run.status(self.code, victim);
        if !(question.in_call)(status) {
            self.watcher = Watcher::default();
        } else if self.watcher.waiting_after.is_some() {
            self.watcher.overtaken += u32::from(effect.entered);
            if self.watcher.overtaken > question.bound {
                self.violation = Some(Violation { kind: question.failure, victim });
            }
        } else if status.asleep || question.spins && self.spins(victim)? {
            self.watcher.waiting_after = Some(self.log.steps);
        }
        Ok(())
    }

    fn watch_precedence(
        &mut self,
        question: Precedence,
        victim: Thread,
        action: Move,
        effect: Effect,
    ) -> Result<(), Halt> {
        if !(question.in_call)(self.run.status(self.code, victim)) {
            self.watcher = Watcher::default();
        } else if self.watcher.waiting_after.is_some() {
            let mover = self.run.status(self.code, action.thread);
            let arrives = effect.began_round && (question.is_rival)(mover);
            self.watcher.latecomers |= u8::from(arrives) << action.thread;
            if effect.entered && self.watcher.latecomers & 1 << action.thread != 0 {
                self.violation = Some(Violation { kind: question.failure, victim });
            }
        } else if self.run.waits_with_nothing_in_flight(self.code, victim)? {
            self.watcher.waiting_after = Some(self.log.steps);
        }
        Ok(())
    }

    fn watch_attempts(
        &mut self,
        question: Attempt,
        action: Move,
        effect: Effect,
    ) -> Result<(), Halt> {
        if effect.began_round && !self.watcher.disturbed {
            self.watcher.lone = Some(action.thread);
        }
        self.watcher.lone.take_if(|lone| *lone != action.thread || effect.spurious);
        let failed =
            self.log.last_events().iter().any(|event| matches!(event, Event::TryFailed(_)));
        if failed && self.watcher.lone.is_some() {
            self.violation = Some(Violation { kind: question.fails_alone, victim: action.thread });
            return Ok(());
        }
        self.watcher.disturbed = !self.run.owed(self.code)?.is_empty();
        for (victim, status) in (0..).zip(self.statuses()) {
            self.watcher.disturbed |= status.phase != Phase::Idle;
            if (question.in_call)(status) && (status.asleep || self.spins(victim)?) {
                self.violation = Some(Violation { kind: question.waits, victim });
            }
        }
        Ok(())
    }

    /// At the end of a schedule with no loop.
    pub(super) fn judge_last_state(&mut self) -> Result<(), Halt> {
        let mut all_stuck = true;
        for (thread, status) in (0..).zip(self.statuses()) {
            if status.phase == Phase::Idle {
                continue;
            }
            let solo = self.run.solo(self.code, thread)?;
            let mut stepper = self.run.at(self.code, thread);
            if stepper.is_misuse() && solo != SoloOutcome::Stops {
                self.violation =
                    Some(Violation { kind: FailureKind::MisuseUnnoticed, victim: thread });
                return Ok(());
            }
            let can_move =
                !status.asleep && stepper.moves()?.iter().any(|action| action.choice == 0);
            all_stuck &= !can_move || solo == SoloOutcome::Loops { changes_memory: false };
        }
        let flushing = self.run.owed(self.code)?.iter().any(|action| action.flush);
        let victim = self.statuses().iter().position(|status| status.is_in_call());
        if let Some(victim) = victim
            && !flushing
            && all_stuck
        {
            let victim = victim as Thread;
            self.violation = Some(Violation { kind: self.diagnose(victim, false)?, victim });
        }
        Ok(())
    }
}
