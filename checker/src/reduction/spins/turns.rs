//! Follows a counting spin loop to its end, however far, by skipping turns that go alike.

use super::Folder;
use crate::laps::{Laps, Repeater};
use crate::reduction::Stride;
use crate::trend::Reach;
use crate::{Halt, Input, Op};

/// The turns that are really run.
const MOST_TURNS: u64 = 6_000;
/// At a billion turns a second, more than this take a quarter of an hour.
const ENDLESS_TURNS: u64 = 1 << 40;
/// The guest's work, for a loop whose turns hold a delay.
const MOST_WORK: u64 = 2_000_000;

/// What becomes of a loop that gets the same answers on every turn.
pub(super) enum Ending {
    At(Stride),
    /// It goes on until a counter of 32 bits wraps, or for ever.
    Never,
    Unknown,
}

struct Turns<'f, 'a, 'g> {
    folder: &'f mut Folder<'a, 'g>,
    turn: &'f [(Op, u64)],
    at: Stride,
}

impl Folder<'_, '_> {
    pub(super) fn ending(&mut self, at: Stride, turn: &[(Op, u64)]) -> Result<Ending, Halt> {
        let most_work = self.automaton.guest.work() + MOST_WORK;
        let mut turns = Turns { folder: self, turn, at };
        let mut repeater = Repeater::new(MOST_TURNS);
        while repeater.run < MOST_TURNS && turns.folder.automaton.guest.work() < most_work {
            if !repeater.advance(&mut turns, ENDLESS_TURNS)? {
                return Ok(Ending::At(turns.at));
            }
            let wraps = repeater.change.is_some_and(|change| change.wraps_32_bits);
            if wraps || repeater.is_endless || repeater.done == ENDLESS_TURNS {
                return Ok(Ending::Never);
            }
        }
        Ok(Ending::Unknown)
    }
}

impl Laps for Turns<'_, '_, '_> {
    type Mark = Stride;

    fn lap(&mut self) -> Result<Option<u64>, Halt> {
        let start = self.at.steps;
        for &(op, answer) in self.turn {
            if self.folder.op(self.at.to) != op {
                return Ok(None);
            }
            let next = self.folder.settled_step(self.at.to, Input::Answer(answer))?;
            self.at = Stride { to: next.to, steps: self.at.steps + next.steps };
        }
        Ok(Some(self.at.steps - start))
    }

    fn mark(&mut self, record: bool) -> Stride {
        self.folder.automaton.record(record);
        self.at
    }

    fn reach(&mut self, [before, between, after]: &[Stride; 3]) -> Result<Reach, Halt> {
        let guest = &mut self.folder.automaton.guest;
        let is_even = guest.extrapolate(before.to, between.to, 2)? == Some(after.to);
        Ok(if is_even { guest.reach() } else { Reach::NONE })
    }

    fn skip(&mut self, [before, between, _]: &[Stride; 3], periods: u64) -> Result<(), Halt> {
        let to = self.folder.automaton.guest.extrapolate(before.to, between.to, periods)?;
        let to = to.ok_or_else(|| Halt::Fault("a spin loop's turns do not line up".into()))?;
        self.at = Stride { to, steps: before.steps + periods * (between.steps - before.steps) };
        Ok(())
    }
}
