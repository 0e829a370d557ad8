//! Plays the part of a schedule before its loop, and skips the middle of whatever repeats for long.

use super::{Player, Stop};
use crate::limits::{PLAYED_STEPS, TRACE_HEAD};
use crate::machine::{Repeated, Repeating, Run, Track};
use crate::reduction::{Code, Reductions};
use crate::schedule::{Burst, LONG_PASSAGE, length, unroll};
use crate::{Move, Thread};

/// The steps of a long passage that are shown before what follows it.
const SHOWN_END: u64 = 120;

/// Why a schedule that may well be right cannot be played.
pub(crate) const TOO_LONG: &str = "it is too long to run, and its laps are too uneven to skip";

impl Player<'_, '_> {
    /// Stops early at a violation.
    pub(super) fn play_passage(&mut self, lap: &[Burst], times: u64) -> Result<(), Stop> {
        let steps = length(lap);
        let first = (TRACE_HEAD as u64).div_ceil(steps).min(times);
        let last = SHOWN_END.div_ceil(steps) + 1;
        let mut left = times - first;
        self.play_laps(lap, first)?;
        if times * steps > LONG_PASSAGE && left > last && self.violation.is_none() {
            left -= self.skip(lap, left - last, last)?;
        }
        self.play_laps(lap, left)
    }

    fn play_laps(&mut self, lap: &[Burst], times: u64) -> Result<(), Stop> {
        for &(action, count) in (0..times).flat_map(|_| lap) {
            match count {
                _ if self.violation.is_some() => break,
                1 if lap.len() == 1 => self.take_within_burst(action)?,
                _ => {
                    self.take(action)?;
                    if count > 1 {
                        self.play_passage(&[(action, 1)], count - 1)?;
                    }
                }
            }
        }
        Ok(())
    }

    fn take_within_burst(&mut self, action: Move) -> Result<(), Stop> {
        let action = self.run.within_burst(self.code, action);
        self.take(action).map(drop)
    }

    /// Does `times` laps without showing them: how many it did. If one of them goes wrong, it
    /// stops `margin` laps before.
    fn skip(&mut self, lap: &[Burst], times: u64, margin: u64) -> Result<u64, Stop> {
        let stand_in = Run::new(self.code, self.run.machine.rules, Reductions::default())?;
        let start = self.run.state.clone();
        let mut tracks = [Track::new(std::mem::replace(&mut self.run, stand_in))];
        let mut take_lap = |code: &mut Code, tracks: &mut [Track]| {
            for action in unroll(lap).take(PLAYED_STEPS as usize) {
                let action = tracks[0].run.within_burst(code, action);
                if tracks[0].take(code, action)?.is_none() {
                    return Ok(false);
                }
            }
            Ok(length(lap) <= PLAYED_STEPS)
        };
        let mut times = times;
        let outcome = loop {
            let lap = &mut take_lap;
            let mut laps = Repeating { code: self.code, tracks: &mut tracks, lap, thresholds: &[] };
            match laps.repeat(times, PLAYED_STEPS.saturating_sub(self.effort) / 2)? {
                Repeated::Broke { after } => times = after.saturating_sub(margin),
                outcome => break outcome,
            }
            tracks[0].rewind(start.clone());
        };
        let [track] = tracks;
        self.run = track.run;
        self.effort += track.effort;
        if outcome == Repeated::TooLong {
            return Err(self.misfit(TOO_LONG.into()));
        }
        self.log.skip(times * length(lap), track.entries);
        // Whoever was waiting may have entered meanwhile.
        let moves = |victim: Thread| lap.iter().any(|(action, _)| action.thread == victim);
        if track.entries > 0 && self.schedule.victim.is_some_and(moves) {
            self.watcher = Default::default();
        }
        Ok(times)
    }
}
