//! What the scheduler may have a thread do next.

use super::{Mode, Moves, Stepper};
use crate::{Halt, Input, Move, Op};

impl Stepper<'_, '_> {
    /// The operation that the thread's next step performs, if that step begins `round`.
    pub fn next_op(&mut self, round: u8) -> Result<Op, Halt> {
        let (round, stage) = match self.me.mode {
            Mode::Running | Mode::Asleep | Mode::Computing => return Ok(self.pending().op),
            Mode::Woken => {
                let next = self.automaton.step(self.me.local, Input::Answer(0))?;
                return Ok(self.automaton.op(next));
            }
            Mode::Idle => (round, 0),
            Mode::Holding => (self.me.round, self.me.stage),
        };
        let Some(&call) = self.machine.rounds[usize::from(round)].get(usize::from(stage)) else {
            return Ok(self.pending().op);
        };
        let next = self.automaton.step(self.me.local, Input::Call(call))?;
        Ok(self.automaton.op(next))
    }

    /// Every move that the thread can make, its usual step first.
    pub fn moves(&mut self) -> Result<Moves, Halt> {
        let (usual, can_run) = (Move::step(self.thread), self.can_run());
        let mut moves = Moves::new();
        match self.me.mode {
            Mode::Idle => {
                for round in 0..self.machine.rounds.len() as u8 {
                    let choices = if can_run { self.choices(round)? } else { vec![0] };
                    moves.extend(choices.into_iter().map(|choice| Move { round, choice, ..usual }));
                }
            }
            _ if !can_run => {}
            Mode::Computing => moves.extend([usual, Move { choice: 1, ..usual }]),
            Mode::Asleep => {
                if let Op::FutexWait { timed, .. } = self.pending().op {
                    moves.extend(timed.then_some(usual));
                    moves.extend(
                        self.machine.rules.scenario.spurious.then_some(Move { choice: 1, ..usual }),
                    );
                }
            }
            _ => moves.extend(self.choices(0)?.into_iter().map(|choice| Move { choice, ..usual })),
        }
        moves.extend((!self.buffer().is_empty()).then_some(Move::flush(self.thread)));
        Ok(moves)
    }

    fn choices(&mut self, round: u8) -> Result<Vec<u8>, Halt> {
        Ok(match self.next_op(round)? {
            Op::FutexWake { address, count } => self.wake_choices(address, count),
            Op::CompareExchange { span, expected, weak: true, .. }
                if self.machine.rules.scenario.spurious && self.load(span) == expected =>
            {
                vec![0, 1]
            }
            _ => vec![0],
        })
    }
}
