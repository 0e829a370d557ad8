//! Tells apart the ways in which threads get stuck.
//!
//! The search only finds that nobody gets on. Whether that is a deadlock, a lost wake-up or a
//! livelock changes no verdict, but it is the first thing that a student needs to know.

use super::Player;
use crate::machine::Run;
use crate::reduction::Code;
use crate::{FailureKind, Halt, Move, Phase, Thread, Workload};

/// Enough for an idle thread to do a round of any lock, and for the victim to notice.
const RESCUE_TURNS: u32 = 200;

impl Player<'_, '_> {
    /// Names what keeps `victim` in its call for ever.
    pub(super) fn diagnose(
        &mut self,
        victim: Thread,
        changes_memory: bool,
    ) -> Result<FailureKind, Halt> {
        let statuses = self.statuses();
        let stuck: Vec<_> = statuses.iter().filter(|status| status.is_in_call()).collect();
        let holds_some = stuck.iter().any(|status| status.holds() != 0)
            || self.schedule.scenario.workload == Workload::Pairs && stuck.len() > 1;
        if stuck.iter().all(|status| status.asleep) {
            return Ok(if holds_some { FailureKind::Deadlock } else { FailureKind::LostWakeup });
        }
        let mut threads = self.run.machine.threads();
        if !threads
            .any(|t| statuses[usize::from(t)].is_in_call() && self.run.at(self.code, t).can_run())
        {
            // An idle thread has left its interrupts off, and so keeps the CPU.
            return Ok(FailureKind::BlockedByIdle);
        }
        let busy = self.run.machine.threads().try_fold(0, |busy, thread| {
            let status = statuses[usize::from(thread)];
            let could_finish = status.is_in_call() && !status.asleep && !self.spins(thread)?;
            Ok::<_, Halt>(busy + u8::from(could_finish && self.run.at(self.code, thread).can_run()))
        })?;
        if stuck.len() > 1 && (changes_memory || busy > 0) {
            return Ok(FailureKind::Livelock);
        }
        for (idle, _) in (0..).zip(&statuses).filter(|(_, status)| status.phase == Phase::Idle) {
            let code = &mut *self.code;
            if self.run.peek(|run| rescues(run, code, idle, victim))? {
                return Ok(FailureKind::BlockedByIdle);
            }
        }
        Ok(FailureKind::Deadlock)
    }
}

/// Whether `victim` would get out of its call if `idle` wanted the lock too.
fn rescues(run: &mut Run, code: &mut Code, idle: Thread, victim: Thread) -> Result<bool, Halt> {
    let mut turn = vec![Move::step(idle)];
    for _ in 0..RESCUE_TURNS {
        for action in turn {
            if run.apply(code, action)?.is_some_and(|effect| effect.violation.is_some()) {
                return Ok(false);
            }
            if !run.status(code, victim).is_in_call() {
                return Ok(true);
            }
        }
        turn = run.owed(code)?;
    }
    Ok(false)
}
