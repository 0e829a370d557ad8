//! Whether a thread of a single run is waiting.
//!
//! These are the definitions of `property::waiting` and `property::precedence`. A graph shows a
//! spin as a cycle; here the thread runs alone in a copy of the state, which also recognises a spin
//! that counts in shared memory and so has no cycle.

use super::Run;
use crate::reduction::Code;
use crate::{Halt, Thread};

/// More steps than one turn of a loop that takes and drops a guard.
const LONGEST_TURN: u32 = 64;

impl Run {
    /// Whether `thread` is asleep, or in a loop that it would never leave alone.
    fn waits(&mut self, code: &mut Code, thread: Thread) -> Result<bool, Halt> {
        Ok(self.status(code, thread).asleep || self.solo(code, thread)?.is_spin())
    }

    /// Whether `victim` waits, and nothing that the others are doing would let it on.
    pub fn waits_with_nothing_in_flight(
        &mut self,
        code: &mut Code,
        victim: Thread,
    ) -> Result<bool, Halt> {
        if !self.waits(code, victim)? {
            return Ok(false);
        }
        for thread in self.machine.threads().filter(|&thread| thread != victim) {
            let status = self.status(code, thread);
            let is_at_rest = if status.is_in_call() {
                self.waits(code, thread)?
                    && self.peek(|run| victim_outwaits(run, code, victim, thread))?
            } else {
                !self.at(code, thread).has_delayed_stores()
            };
            if !is_at_rest {
                return Ok(false);
            }
        }
        Ok(true)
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
