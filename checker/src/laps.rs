//! Repeats a lap any number of times, and skips the laps that are proved to go alike.
//!
//! A period is one lap or several. Two periods are run and recorded, [`crate::trend`] says how
//! many more must go the same way, and the state is moved on by that many. Just before anything
//! could change, laps are really run again. So a skip arrives where running would have.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use crate::Halt;
use crate::trend::{NEVER, Reach};

/// The most laps in a period that is found by trying.
const LONGEST_PERIOD: u64 = 64;
/// A skip ends at least this many laps before a change.
const MARGIN: u64 = 3;
/// Fewer periods than this are not worth a skip.
const SHORTEST_SKIP: u64 = 8;
/// A counter that wraps after more laps than this has 32 bits, or nearly.
const WIDE: u64 = 1 << 27;

/// Something that goes round and round.
pub(crate) trait Laps {
    /// The state between two laps.
    type Mark;

    /// Runs a lap: a hash of the way that it took, or `None` if it cannot be completed.
    fn lap(&mut self) -> Result<Option<u64>, Halt>;

    /// Ends the recording of a period, if there is one, and with `record` begins another.
    fn mark(&mut self, record: bool) -> Self::Mark;

    /// For the marks around the last two recorded periods.
    fn reach(&mut self, marks: &[Self::Mark; 3]) -> Result<Reach, Halt>;

    /// Moves to where `periods` periods from the first mark lead.
    fn skip(&mut self, marks: &[Self::Mark; 3], periods: u64) -> Result<(), Halt>;
}

/// The first lap that may differ from those before it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Change {
    pub lap: u64,
    pub cause: u64,
    pub wraps_32_bits: bool,
}

/// Counts laps, and decides when to try a skip and with which period.
#[derive(Default)]
pub(crate) struct Repeater {
    pub done: u64,
    /// The laps that were really run.
    pub run: u64,
    /// The most laps that may be run to record a long period.
    pub allowance: u64,
    /// What ended the last skip.
    pub change: Option<Change>,
    /// Every further lap is proved to go like the last ones.
    pub is_endless: bool,
    pub has_skipped: bool,
    ways: VecDeque<u64>,
    next_try: u64,
    /// So many of [`short_periods`] have been tried since the last skip.
    failed: usize,
    /// For each cause: the lap of its last change, and the laps since the one before.
    recurrences: FxHashMap<u64, (u64, u64)>,
    long_period: Option<u64>,
}

/// The likelier periods come first: small ones, and the sizes of rings.
fn short_periods() -> impl Iterator<Item = u64> {
    let is_likely = |period: &u64| *period <= 8 || period.is_power_of_two();
    let all = 1..=LONGEST_PERIOD;
    all.clone().filter(is_likely).chain(all.filter(move |period| !is_likely(period)))
}

impl Repeater {
    pub fn new(allowance: u64) -> Self {
        Self { allowance, ..Self::default() }
    }

    /// Gets further, but not past lap `most`. False if a lap could not be completed.
    pub fn advance(&mut self, laps: &mut impl Laps, most: u64) -> Result<bool, Halt> {
        match self.period_to_try(most - self.done) {
            Some(period) => self.try_skip(laps, period, most),
            None => self.lap(laps),
        }
    }

    fn lap(&mut self, laps: &mut impl Laps) -> Result<bool, Halt> {
        let Some(way) = laps.lap()? else { return Ok(false) };
        self.done += 1;
        self.run += 1;
        self.ways.push_front(way);
        self.ways.truncate(2 * LONGEST_PERIOD as usize);
        Ok(true)
    }

    fn period_to_try(&mut self, room: u64) -> Option<u64> {
        if self.done < self.next_try {
            return None;
        }
        let fits = |period: &u64| period * SHORTEST_SKIP <= room;
        let affordable = |period: &u64| self.run + 2 * period <= self.allowance;
        if let Some(period) = self.long_period.filter(fits).filter(affordable) {
            return Some(period);
        }
        let repeats = |&period: &u64| {
            let period = period as usize;
            self.ways.len() >= 2 * period
                && (0..period).all(|lap| self.ways[lap] == self.ways[lap + period])
        };
        let next = short_periods().skip(self.failed).find(repeats).or_else(|| {
            if self.ways.len() == 2 * LONGEST_PERIOD as usize {
                self.failed = 0;
                self.next_try = self.done + self.run;
            }
            None
        });
        next.filter(fits)
    }

    fn try_skip<L: Laps>(&mut self, laps: &mut L, period: u64, most: u64) -> Result<bool, Halt> {
        let start = self.done;
        let Some(marks) = self.record(laps, period)? else { return Ok(false) };
        let reach = laps.reach(&marks)?;
        let is_long = self.long_period == Some(period);
        // After a short skip the way may still be part of a longer period, as in a small ring.
        if reach.periods >= SHORTEST_SKIP && reach.periods.saturating_mul(period) > LONGEST_PERIOD {
            self.failed = 0;
        } else {
            self.long_period.take_if(|_| is_long);
            let tried = short_periods().position(|short| short == period).filter(|_| !is_long);
            self.failed = tried.map_or(0, |position| position + 1);
        }
        if reach.periods < SHORTEST_SKIP {
            return Ok(true);
        }
        self.has_skipped = true;
        self.is_endless = reach.periods == NEVER;
        let into_period = reach.position * period / Reach::PARTS;
        let lap = reach.periods.saturating_mul(period).saturating_add(start + into_period);
        let periods = (most.min(lap - MARGIN) - start) / period;
        laps.skip(&marks, periods)?;
        self.done = start + periods * period;
        if lap - MARGIN <= most && !self.is_endless {
            self.note(Change { lap, cause: reach.cause, wraps_32_bits: reach.wraps && lap > WIDE });
        }
        Ok(true)
    }

    fn record<L: Laps>(&mut self, laps: &mut L, period: u64) -> Result<Option<[L::Mark; 3]>, Halt> {
        let mut marks = Vec::new();
        let mut completed = Ok(true);
        for _ in 0..2 {
            marks.push(laps.mark(true));
            for _ in 0..period {
                if completed == Ok(true) {
                    completed = self.lap(laps);
                }
            }
        }
        marks.push(laps.mark(false));
        Ok(if completed? { marks.try_into().ok() } else { None })
    }

    /// A change that comes back at even intervals, as a ring's end does, is part of a longer period.
    fn note(&mut self, change: Change) {
        self.change = Some(change);
        self.next_try = change.lap + 2;
        let (last, interval) = self.recurrences.entry(change.cause).or_default();
        if change.lap - *last == *interval {
            self.long_period = Some(*interval);
        }
        *interval = change.lap - *last;
        *last = change.lap;
    }
}
