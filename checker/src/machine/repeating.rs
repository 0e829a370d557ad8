//! Runs that go round the same lap many times, with most laps skipped.
//!
//! The guest proves how far its own computation repeats, and `periods` does so for the machine's
//! operations. Each run keeps the moves that it has made, skipped ones included, so whatever it
//! reaches can be written down as a schedule.

use std::hash::{Hash, Hasher};

use rustc_hash::FxHasher;

use super::Run;
use super::periods::{Periods, Recorded};
use crate::label::Effect;
use crate::laps::{Laps, Repeater};
use crate::reduction::Code;
use crate::schedule::{Burst, Passages, extend};
use crate::state::State;
use crate::trend::Reach;
use crate::{Event, Halt, Move};

/// A run that remembers its moves.
pub(crate) struct Track {
    pub run: Run,
    /// The moves before the current lap.
    pub past: Passages,
    /// The moves since.
    pub lap: Vec<Burst>,
    pub entries: u64,
    /// The steps that were really run.
    pub effort: u64,
    pub has_failed: bool,
    way: FxHasher,
    recording: Option<Recorded>,
}

impl Track {
    pub fn new(run: Run) -> Self {
        Self {
            run,
            past: Passages::default(),
            lap: Vec::new(),
            entries: 0,
            effort: 0,
            has_failed: false,
            way: FxHasher::default(),
            recording: None,
        }
    }

    /// `None` if the move is not possible, or the run has already failed.
    pub fn take(&mut self, code: &mut Code, action: Move) -> Result<Option<Effect>, Halt> {
        if self.has_failed {
            return Ok(None);
        }
        let Some(effect) = self.run.apply(code, action)? else { return Ok(None) };
        extend(&mut self.lap, action, 1);
        self.effort += 1;
        self.entries += u64::from(effect.entered);
        self.has_failed = effect.violation.is_some();
        action.hash(&mut self.way);
        for event in &self.run.machine.events {
            let Event::Performed(performed) = *event else { continue };
            performed.site.hash(&mut self.way);
            if let Some(recording) = &mut self.recording {
                recording.performed.push((action.thread, performed));
            }
        }
        Ok(Some(effect))
    }

    /// Starts again from `state`, with no past.
    pub fn rewind(&mut self, state: State) {
        self.run.state = state;
        self.end_lap();
        self.past = Passages::default();
        self.entries = 0;
        self.has_failed = false;
    }

    /// Moves the current lap into the past: a hash of the way that it took.
    pub fn end_lap(&mut self) -> u64 {
        if let Some(recording) = &mut self.recording {
            recording.moves.repeat(self.lap.clone(), 1);
        }
        self.past.repeat(std::mem::take(&mut self.lap), 1);
        std::mem::take(&mut self.way).finish()
    }
}

/// Several runs that take each lap together. `lap` makes their moves, and says whether it could.
pub(crate) struct Repeating<'a, 'g, F> {
    pub code: &'a mut Code<'g>,
    pub tracks: &'a mut [Track],
    pub lap: F,
    /// A skip also ends before a stored number gets to one of these.
    pub thresholds: &'a [u64],
}

/// A run between two laps, and the period that led there.
pub(crate) struct Mark {
    state: State,
    entries: u64,
    period: Recorded,
}

impl<F: FnMut(&mut Code, &mut [Track]) -> Result<bool, Halt>> Repeating<'_, '_, F> {
    /// Does up to `times` laps, and really runs no more than `steps` steps of any track.
    pub fn repeat(&mut self, times: u64, steps: u64) -> Result<Repeated, Halt> {
        let most_effort = self.effort() + steps;
        let mut repeater = Repeater::new(steps / 8);
        while repeater.done < times {
            if self.effort() > most_effort {
                return Ok(Repeated::TooLong);
            }
            if !repeater.advance(self, times)? {
                return Ok(Repeated::Broke { after: repeater.done });
            }
        }
        Ok(Repeated::All)
    }

    pub fn effort(&self) -> u64 {
        self.tracks.iter().map(|track| track.effort).max().unwrap_or(0)
    }
}

/// What became of [`Repeating::repeat`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Repeated {
    All,
    /// The lap after so many could not be completed.
    Broke {
        after: u64,
    },
    TooLong,
}

fn periods(marks: &[Vec<Mark>; 3], track: usize) -> Periods<'_> {
    let [before, between, after] = marks.each_ref().map(|marks| &marks[track]);
    Periods {
        states: [&before.state, &between.state, &after.state],
        recorded: [&between.period, &after.period],
    }
}

impl<F: FnMut(&mut Code, &mut [Track]) -> Result<bool, Halt>> Laps for Repeating<'_, '_, F> {
    type Mark = Vec<Mark>;

    fn lap(&mut self) -> Result<Option<u64>, Halt> {
        if !(self.lap)(self.code, self.tracks)? || self.tracks.iter().any(|track| track.has_failed)
        {
            return Ok(None);
        }
        Ok(Some(self.tracks.iter_mut().fold(0, |all, track| all.rotate_left(1) ^ track.end_lap())))
    }

    fn mark(&mut self, record: bool) -> Self::Mark {
        self.code.automaton.record(record);
        let mark = |track: &mut Track| {
            let period = std::mem::replace(&mut track.recording, record.then(Recorded::default));
            let state = track.run.state.clone();
            Mark { state, entries: track.entries, period: period.unwrap_or_default() }
        };
        self.tracks.iter_mut().map(mark).collect()
    }

    fn reach(&mut self, marks: &[Self::Mark; 3]) -> Result<Reach, Halt> {
        let mut reach = self.code.automaton.guest.reach();
        for (index, track) in self.tracks.iter_mut().enumerate() {
            let own = periods(marks, index).reach(&mut track.run, self.code, self.thresholds)?;
            reach = reach.min(own);
        }
        Ok(reach)
    }

    fn skip(&mut self, marks: &[Self::Mark; 3], count: u64) -> Result<(), Halt> {
        for (index, track) in self.tracks.iter_mut().enumerate() {
            periods(marks, index).skip(&mut track.run, self.code, count)?;
            let [_, between, after] = marks.each_ref().map(|marks| &marks[index]);
            track.entries += (count - 2) * (after.entries - between.entries);
            track.past.repeat_all(&after.period.moves, count - 2);
        }
        Ok(())
    }
}
