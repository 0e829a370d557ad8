//! Directed runs: one thread after another is taken to a goal.

use rustc_hash::FxHashSet;

use crate::machine::Track;
use crate::reduction::Code;
use crate::{Halt, Move, Thread};

/// The steps after which a goal is given up.
const PATIENCE: u32 = 2_500;

/// Where to take a thread. An idle one begins the round at the given position.
#[derive(Clone, Copy)]
pub(super) enum Goal {
    /// Into the critical section.
    Enter(Thread, u8),
    /// There, or to where it waits.
    Arrive(Thread, u8),
    /// To the end of its round.
    Leave(Thread),
    /// One step further in its call.
    Step(Thread),
}

#[derive(Default)]
pub(super) struct Director {
    /// A waiter spins for longer than we follow it, so it need not be followed to its sleep.
    never_sleeps: bool,
}

impl Director {
    /// False if a goal cannot be reached, or the run fails on the way.
    pub fn play(
        &mut self,
        code: &mut Code,
        track: &mut Track,
        goals: &[Goal],
    ) -> Result<bool, Halt> {
        for &goal in goals {
            if !self.pursue(code, track, goal)? || track.has_failed {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn pursue(&mut self, code: &mut Code, track: &mut Track, goal: Goal) -> Result<bool, Halt> {
        let (thread, round) = match goal {
            Goal::Enter(thread, round) | Goal::Arrive(thread, round) => (thread, round),
            Goal::Leave(thread) | Goal::Step(thread) => (thread, 0),
        };
        let mut places = FxHashSet::default();
        let mut has_looped = false;
        for steps in 0..PATIENCE {
            let stepper = track.run.at(code, thread);
            let status = stepper.status();
            let pending = stepper.pending();
            has_looped |= status.is_in_call() && !places.insert((pending.site, pending.op.span()));
            let has_arrived = match goal {
                Goal::Enter(..) => status.is_holding(),
                Goal::Arrive(..) => {
                    status.is_holding()
                        || status.asleep
                        || has_looped && !self.will_sleep(code, track, thread, steps)?
                }
                Goal::Leave(_) => status.is_idle(),
                Goal::Step(_) if !status.is_in_call() || status.asleep => return Ok(false),
                Goal::Step(_) => steps > 0,
            };
            if has_arrived {
                return Ok(true);
            }
            let round = if status.is_idle() { round } else { 0 };
            let mut has_moved =
                !status.asleep && step(code, track, Move { round, ..Move::step(thread) })?;
            let needs_others = (has_looped || !has_moved) && !matches!(goal, Goal::Arrive(..));
            for other in
                track.run.machine.threads().filter(|&other| needs_others && other != thread)
            {
                let status = track.run.status(code, other);
                has_moved |=
                    status.is_in_call() && !status.asleep && step(code, track, Move::step(other))?;
            }
            if !has_moved {
                return Ok(matches!(goal, Goal::Arrive(..)));
            }
        }
        self.never_sleeps = true;
        Ok(matches!(goal, Goal::Arrive(..)))
    }

    /// Whether a thread that spins may yet fall asleep. One whose own state has come back will not.
    fn will_sleep(
        &mut self,
        code: &mut Code,
        track: &mut Track,
        thread: Thread,
        steps: u32,
    ) -> Result<bool, Halt> {
        if self.never_sleeps || !code.automaton.usage.can_sleep() {
            return Ok(false);
        }
        // Looking ahead costs more than going on, so it is seldom done.
        Ok(!steps.is_power_of_two() || !track.run.is_in_short_loop(code, thread)?)
    }
}

/// A step, after which the thread's stores all reach memory.
fn step(code: &mut Code, track: &mut Track, action: Move) -> Result<bool, Halt> {
    let has_moved = track.take(code, action)?.is_some();
    while !track.has_failed && track.run.at(code, action.thread).has_delayed_stores() {
        track.take(code, Move::flush(action.thread))?;
    }
    Ok(has_moved)
}
