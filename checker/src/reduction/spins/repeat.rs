//! Fast-forwards a spin loop in memory that does not change.

use crate::guest::Driver;
use crate::{Input, Op};

/// Gives a loop the same answers, turn after turn, until it asks for something else.
pub(super) struct RepeatTurn {
    turn: Vec<(Op, u64)>,
    position: usize,
    most_turns: u64,
    turns: u64,
    pub steps: u64,
    pub gave_up: bool,
}

impl RepeatTurn {
    /// A turn of an ordinary spin loop calls a few helpers at most.
    const WORK_PER_TURN: u64 = 8;

    /// The caller gives the turn's first answer itself.
    pub fn new(turn: Vec<(Op, u64)>, most_turns: u64) -> Self {
        Self { position: 1 % turn.len(), turn, most_turns, turns: 0, steps: 1, gave_up: false }
    }
}

impl Driver for RepeatTurn {
    fn answer(&mut self, op: Op, work: u64) -> Option<Input> {
        let (expected, answer) = self.turn[self.position];
        if op != expected && op != Op::Yield {
            return None;
        }
        if self.steps > 4 * self.most_turns * self.turn.len() as u64
            || self.turns > self.most_turns
            || work > self.most_turns * Self::WORK_PER_TURN
        {
            self.gave_up = true;
            return None;
        }
        self.steps += 1;
        if op != expected {
            return Some(Input::Answer(0));
        }
        self.position += 1;
        if self.position == self.turn.len() {
            self.position = 0;
            self.turns += 1;
        }
        Some(Input::Answer(answer))
    }
}
