//! The failures that show within a finite run, beyond those that the machine itself sees.

use super::Player;
use crate::label::Effect;
use crate::machine::{Run, SoloOutcome};
use crate::property::{Attempt, Overtaking, Precedence, Property};
use crate::reduction::Code;
use crate::{Event, FailureKind, Halt, Move, Phase, Thread, Violation};

/// More steps than one turn of a loop that takes and drops a guard.
const LONGEST_TURN: u32 = 64;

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
        } else if self.waits_with_nothing_in_flight(victim)? {
            self.watcher.waiting_after = Some(self.log.steps);
        }
        Ok(())
    }

    /// As `property::precedence` defines it.
    fn waits_with_nothing_in_flight(&mut self, victim: Thread) -> Result<bool, Halt> {
        if !self.run.waits(self.code, victim)? {
            return Ok(false);
        }
        for thread in self.run.machine.threads().filter(|&thread| thread != victim) {
            let status = self.run.status(self.code, thread);
            let is_at_rest = if status.is_in_call() {
                let code = &mut *self.code;
                self.run.waits(code, thread)?
                    && self.run.peek(|run| victim_outwaits(run, code, victim, thread))?
            } else {
                !self.run.at(self.code, thread).has_delayed_stores()
            };
            if !is_at_rest {
                return Ok(false);
            }
        }
        Ok(true)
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
            let can_move = stepper.moves()?.iter().any(|action| action.choice == 0);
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

/// Whether `victim` waits all the way round the loop that `thread` is in.
fn victim_outwaits(
    run: &mut Run,
    code: &mut Code,
    victim: Thread,
    thread: Thread,
) -> Result<bool, Halt> {
    let start = run.state.clone();
    for _ in 0..LONGEST_TURN {
        let mut stepper = run.at(code, thread);
        let action = stepper.move_alone();
        if stepper.status().asleep || stepper.apply(action)?.is_none() || run.state == start {
            break;
        }
        if !run.waits(code, victim)? {
            return Ok(false);
        }
    }
    Ok(true)
}
