//! `rand` and the clock, whose values the scheduler picks.
//!
//! There is one clock, and it never goes back. A reading may find it where it was, a little on, or
//! an hour on. Standing still is an outcome on which no endless run may depend, so in a fair run
//! the clock passes any time.

use super::system::Outcome;
use crate::state::{Cell, Context};

/// What the clock shows at first, in nanoseconds. It is not 0, which code may take for "never".
pub const CLOCK_START: u64 = 1_000_000_000_000;
/// What the clock leaps by. It lands in turn in the middle of a second and at its very end, where
/// code that looks only at the fraction goes wrong.
pub const CLOCK_HOUR: u64 = 3_601_499_999_999;

/// How far a reading finds the clock moved on, by `Move::choice`. Choice 0 is to the next hour.
const CLOCK_STEPS: [u64; 3] = [CLOCK_HOUR, 0, 1_000];
pub(crate) const CLOCK_STANDS: u8 = 1;
/// By a microsecond.
pub(crate) const CLOCK_TICKS: u8 = 2;

/// With `coarse`, it moves a little only once in each hour, which keeps a search finite.
pub(super) fn clock_choices(context: &mut Context, coarse: bool) -> Vec<u8> {
    let may_tick = !coarse || context.cells.get(Cell::Clock).is_multiple_of(CLOCK_HOUR);
    [0, CLOCK_STANDS].into_iter().chain(may_tick.then_some(CLOCK_TICKS)).collect()
}

pub(super) fn read_clock(context: &mut Context, choice: u8) -> Outcome {
    let before = context.cells.get(Cell::Clock);
    let from = if choice == 0 { before - before % CLOCK_HOUR } else { before };
    let now = from.saturating_add(CLOCK_STEPS[usize::from(choice)]).min(u64::MAX / 4);
    context.cells.set(Cell::Clock, now);
    Outcome { answer: CLOCK_START + now, stalls: choice == CLOCK_STANDS, ..Outcome::default() }
}
