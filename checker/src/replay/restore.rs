//! Puts the steps that only serve statistics back into a schedule that was found without them.
//!
//! Two runs go side by side: a lean one that follows the schedule, and a full one on the code as
//! written. For each lean step the full run takes whatever it needs to perform the same operation
//! and arrive at the same place. The result is only a proposal until it has replayed.

use super::{Misfit, play};
use crate::limits::HORIZON;
use crate::machine::{CLOCK_STANDS, Mode, Repeated, Repeating, Run, Track};
use crate::reduction::{Code, Reductions};
use crate::schedule::{Burst, LONG_PASSAGE, Passage, length, unroll};
use crate::spec::Rules;
use crate::{Event, Guest, Halt, Memory, Move, Op, Pending, Schedule, Site, Thread, Trace};

/// A loop's first laps may differ from the rest, as when a maximum is first set.
const SETTLING_LAPS: usize = 4;

/// Replays a schedule that was just found, with every statistic. If it lacks their steps,
/// `restoring` is how many may be run for each passage to put them back, and the result is `None`
/// if that fails.
pub(crate) fn play_as_written(
    guest: &mut dyn Guest,
    found: &Schedule,
    restoring: Option<u64>,
) -> Result<Option<Result<Trace, Misfit>>, Halt> {
    let restored = match restoring {
        Some(steps) => restore(guest, found, steps)?,
        None => Some(found.clone()),
    };
    guest.leave_out_statistics(false);
    let played = restored.map(|schedule| play(guest, &schedule)).transpose()?;
    // With more words shared, the same moves are other steps.
    if guest.shared_words() == found.shared_words { Ok(played) } else { Err(Halt::Restart) }
}

fn restore(guest: &mut dyn Guest, lean: &Schedule, steps: u64) -> Result<Option<Schedule>, Halt> {
    Code::new(guest).retrying(|code| {
        let mut full = Schedule { roomy: lean.scenario.memory == Memory::Tso, ..lean.clone() };
        let mut start = |is_lean: bool, rules: Rules| {
            code.automaton.guest.leave_out_statistics(is_lean);
            Run::new(code, rules, Reductions::default()).map(Track::new)
        };
        let mut tracks = [start(true, lean.rules())?, start(false, full.rules())?];
        for Passage { lap, times } in lean.prefix.tidied() {
            if !follow_passage(code, &mut tracks, &lap, times, steps)? {
                return Ok(None);
            }
        }
        tracks[1].end_lap();
        full.prefix = tracks[1].past.clone();
        let Some(cycle) = &lean.cycle else { return Ok(Some(full)) };
        full.cycle = None;
        for _ in 0..SETTLING_LAPS {
            if !follow_lap(code, &mut tracks, cycle, true)? {
                return Ok(None);
            }
            let lap = std::mem::take(&mut tracks[1].lap);
            match full.cycle.replace(lap) {
                earlier if earlier == full.cycle => break,
                earlier => full.prefix.repeat(earlier.unwrap_or_default(), 1),
            }
        }
        Ok(Some(full))
    })
}

fn follow_passage(
    code: &mut Code,
    tracks: &mut [Track],
    lap: &[Burst],
    times: u64,
    steps: u64,
) -> Result<bool, Halt> {
    if times == 1 && length(lap) > LONG_PASSAGE {
        for &(action, count) in lap {
            if !follow_passage(code, tracks, &[(action, 1)], count, steps)? {
                return Ok(false);
            }
        }
        return Ok(true);
    }
    if times == 1 {
        return follow_lap(code, tracks, lap, false);
    }
    tracks.iter_mut().for_each(|track| _ = track.end_lap());
    let take_lap = |code: &mut Code, tracks: &mut [Track]| follow_lap(code, tracks, lap, false);
    let mut laps = Repeating { code, tracks, lap: take_lap, thresholds: &[] };
    // The last lap may end in the failure, which a repeated one may not.
    Ok(laps.repeat(times - 1, steps)? == Repeated::All && follow_lap(code, tracks, lap, false)?)
}

fn follow_lap(
    code: &mut Code,
    tracks: &mut [Track],
    lap: &[Burst],
    is_loop: bool,
) -> Result<bool, Halt> {
    let [lean, full] = tracks else { return Ok(false) };
    for action in unroll(lap) {
        let action = lean.run.within_burst(code, action);
        let thread = action.thread;
        let mut pair = Pair { code, lean, full, thread, is_loop, extra: Vec::new() };
        if !pair.follow(action)? {
            return Ok(false);
        }
    }
    Ok(true)
}

/// The two runs, during one lean step.
struct Pair<'a, 'g> {
    code: &'a mut Code<'g>,
    lean: &'a mut Track,
    full: &'a mut Track,
    thread: Thread,
    is_loop: bool,
    /// Where the full run has taken steps that the lean one has not.
    extra: Vec<Site>,
}

impl Pair<'_, '_> {
    fn follow(&mut self, action: Move) -> Result<bool, Halt> {
        if self.lean.take(self.code, action)?.is_none() {
            return Ok(false);
        }
        let target = self.lean.run.machine.events.iter().find_map(|event| match event {
            Event::Performed(done) => Some(Pending { op: done.op, site: done.site }),
            _ => None,
        });
        let has_followed = match target {
            _ if action.flush => self.full.take(self.code, action)?.is_some(),
            Some(Pending { op: Op::Diverge, .. }) => self.go_round(action.round)?,
            Some(target) => self.perform(action, target)? && self.catch_up()?,
            None => self.take_empty_step(action)? && self.catch_up()?,
        };
        self.flush_statistics()?;
        Ok(has_followed)
    }

    fn perform(&mut self, action: Move, target: Pending) -> Result<bool, Halt> {
        while !is_same(self.full.run.at(self.code, self.thread).next_pending(action.round)?, target)
        {
            if !self.take_extra(action.round)? {
                return Ok(false);
            }
        }
        let action = self.full.run.within_burst(self.code, action);
        Ok(self.full.take(self.code, action)?.is_some())
    }

    /// A step with no operation, such as a call that returns at once, or a timeout.
    fn take_empty_step(&mut self, action: Move) -> Result<bool, Halt> {
        match self.full.run.at(self.code, self.thread).mode() {
            Mode::Asleep | Mode::Computing => Ok(self.full.take(self.code, action)?.is_some()),
            _ => self.take_extra(action.round),
        }
    }

    /// One turn of a loop that does nothing but keep statistics.
    fn go_round(&mut self, round: u8) -> Result<bool, Halt> {
        loop {
            if !self.take_extra(round)? {
                return Ok(false);
            }
            if self.extra.contains(&self.full.run.at(self.code, self.thread).pending().site) {
                return Ok(true);
            }
        }
    }

    /// Takes the full run to where the lean one stands, as far as it gets a CPU.
    fn catch_up(&mut self) -> Result<bool, Halt> {
        let lean = self.lean.run.at(self.code, self.thread);
        let goal = lean.pending();
        let is_in_call = lean.status().is_in_call();
        while !self.full.has_failed {
            let mut full = self.full.run.at(self.code, self.thread);
            let is_there = is_in_call && !self.lean.has_failed && is_same(full.pending(), goal);
            if is_there || full.mode() != Mode::Running || !full.can_run() {
                break;
            }
            if goal.op == Op::Diverge {
                return self.go_round(0);
            }
            if !self.take_extra(0)? {
                return Ok(false);
            }
        }
        Ok(self.full.has_failed == self.lean.has_failed)
    }

    /// A step of the full run alone. Chance and time vary, so that a loop that waits for them ends.
    fn take_extra(&mut self, round: u8) -> Result<bool, Halt> {
        let mut full = self.full.run.at(self.code, self.thread);
        let Pending { op, site } = full.next_pending(round)?;
        let can_run = full.can_run();
        let earlier = self.extra.iter().filter(|&&other| other == site).count();
        let choice = match op {
            Op::Random if can_run => earlier % self.code.automaton.guest.random_values().len(),
            Op::Clock if can_run && earlier == 0 && !self.is_loop => CLOCK_STANDS.into(),
            _ => 0,
        };
        self.extra.push(site);
        let action = Move { round, choice: choice as u8, ..Move::step(self.thread) };
        let action = self.full.run.within_burst(self.code, action);
        Ok(self.extra.len() < HORIZON as usize && self.full.take(self.code, action)?.is_some())
    }

    /// Buffered stores to statistics reach memory as soon as they are the oldest.
    fn flush_statistics(&mut self) -> Result<(), Halt> {
        let oldest = self.lean.run.at(self.code, self.thread).oldest_delayed_store();
        while let Some(own) = self.full.run.at(self.code, self.thread).oldest_delayed_store()
            && Some(own) != oldest
            && self.full.take(self.code, Move::flush(self.thread))?.is_some()
        {}
        Ok(())
    }
}

fn is_same(one: Pending, other: Pending) -> bool {
    one.site == other.site && one.op.span() == other.op.span()
}
