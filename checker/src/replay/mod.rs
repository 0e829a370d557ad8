//! Plays a schedule on the code as written, and judges the run afresh.
//!
//! A replay uses no graph and takes every step by itself, and holds the run against the properties
//! of the schedule's check. Every failure that the search reports has been through here, so a
//! mistake in a reduction cannot fail a right lock.

mod cycle;
mod diagnosis;
mod log;
mod long;
mod restore;
mod watch;

use rustc_hash::FxHashMap;

use crate::label::{Effect, Status};
use crate::limits::PLAYED_STEPS;
use crate::machine::{Mode, Run};
use crate::property::Property;
use crate::reduction::{Code, Reductions};
use crate::schedule::Passage;
use crate::search::warm_up;
use crate::spec::Rules;
use crate::state::State;
use crate::{Event, Guest, Halt, Misfit, Move, Pending, Schedule, Thread, Trace, Violation};
use log::Log;
pub(crate) use long::TOO_LONG;
pub(crate) use restore::play_as_written;
use watch::Watcher;

/// Further turns of a loop in unchanged memory are judged as the last was.
const FRESH_JUDGEMENTS: u8 = 4;

/// Plays a schedule on a guest that was set up for its scenario.
pub fn replay(guest: &mut dyn Guest, schedule: &Schedule) -> Result<Result<Trace, Misfit>, Halt> {
    guest.leave_out_statistics(false);
    let predates_chance = schedule.recorded && !schedule.chance && guest.uses_chance();
    let strict = if predates_chance { None } else { Some(replay_afresh(guest, schedule)?) };
    let is_whole = |played: &Result<Trace, Misfit>| {
        played.as_ref().is_ok_and(|trace| trace.schedule.len() == schedule.len())
    };
    let is_too_long = |played: &Result<Trace, Misfit>| {
        played.as_ref().is_err_and(|misfit| misfit.reason == TOO_LONG)
    };
    if let Some(strict) = strict
        .clone()
        .filter(|strict| !schedule.recorded || is_whole(strict) || is_too_long(strict))
    {
        return Ok(strict);
    }
    // It may come from release 0.1.0, whose machine let more pass.
    guest.set_lenient(true);
    let lenient = replay_afresh(guest, schedule);
    guest.set_lenient(false);
    let lenient = lenient?;
    let shows_more =
        is_whole(&lenient) && lenient.as_ref().is_ok_and(|trace| trace.violation.is_some());
    Ok(strict.filter(|_| !shows_more).unwrap_or(lenient))
}

fn replay_afresh(
    guest: &mut dyn Guest,
    schedule: &Schedule,
) -> Result<Result<Trace, Misfit>, Halt> {
    guest.reset(true);
    guest.set_shared_words(&schedule.shared_words);
    if !schedule.recorded {
        let rules = Rules::new(schedule.scenario, None);
        Code::new(guest).retrying(|code| warm_up(code, rules))?;
    }
    play(guest, schedule)
}

/// Like [`replay`], with the guest's shared words as they are.
pub(crate) fn play(
    guest: &mut dyn Guest,
    schedule: &Schedule,
) -> Result<Result<Trace, Misfit>, Halt> {
    Code::for_replay(guest).retrying(|code| play_on(code, schedule))
}

/// Like [`play`], within work that has its own [`Code`] and starts again on a restart.
pub(crate) fn play_on(code: &mut Code, schedule: &Schedule) -> Result<Result<Trace, Misfit>, Halt> {
    let run = Run::new(code, schedule.rules(), Reductions::default())?;
    let mut player = Player {
        code,
        run,
        schedule,
        properties: properties(schedule),
        log: Log::default(),
        effort: 0,
        watcher: Watcher::default(),
        violation: None,
        judged: FxHashMap::default(),
        judged_in: State::default(),
    };
    match player.play() {
        Ok(()) => Ok(Ok(player.into_trace()?)),
        Err(Stop::Misfit(misfit)) => Ok(Err(misfit)),
        Err(Stop::Halt(halt)) => Err(halt),
    }
}

fn properties(schedule: &Schedule) -> Vec<Property> {
    let scenario = schedule.scenario;
    let bound = schedule.bound.unwrap_or(scenario.usual_overtaking_bound());
    let definition = schedule.check.and_then(|check| scenario.kind.definition(check));
    definition.map_or_else(Vec::new, |definition| (definition.properties)(bound))
}

enum Stop {
    Misfit(Misfit),
    Halt(Halt),
}

impl From<Halt> for Stop {
    fn from(halt: Halt) -> Self {
        Self::Halt(halt)
    }
}

struct Player<'a, 'g> {
    code: &'a mut Code<'g>,
    run: Run,
    schedule: &'a Schedule,
    /// What the schedule's check looks for.
    properties: Vec<Property>,
    log: Log,
    /// The steps that were really run.
    effort: u64,
    watcher: Watcher,
    violation: Option<Violation>,
    /// While memory is as in `judged_in`: how often we have asked if a thread spins at some
    /// operation, and the last answer.
    judged: FxHashMap<(Thread, Pending), (u8, bool)>,
    judged_in: State,
}

impl Player<'_, '_> {
    fn play(&mut self) -> Result<(), Stop> {
        let schedule = self.schedule;
        if schedule.victim.is_some_and(|victim| victim >= schedule.scenario.threads) {
            return Err(self.misfit("its victim is not one of its threads".into()));
        }
        for Passage { lap, times } in schedule.prefix.tidied() {
            self.play_passage(&lap, times)?;
            if self.violation.is_some() {
                return Ok(());
            }
        }
        match &schedule.cycle {
            Some(cycle) => self.play_cycle(cycle),
            None => Ok(self.judge_last_state()?),
        }
    }

    fn take(&mut self, action: Move) -> Result<Effect, Stop> {
        self.effort += 1;
        if self.effort > PLAYED_STEPS {
            return Err(self.misfit(TOO_LONG.into()));
        }
        let before = self.run.state.clone();
        let Some(effect) = self.run.apply(self.code, action)? else {
            let reason = self.why_impossible(action);
            return Err(self.misfit(reason));
        };
        let events = std::mem::take(&mut self.run.machine.events);
        self.violation = effect.violation.map(|kind| Violation { kind, victim: action.thread });
        let mut wasted = false;
        if self.violation.is_none() && !action.flush && self.spins(action.thread)? {
            // The step that leads into a loop is useful, unless it is the loop's own first try.
            let site = self.run.at(self.code, action.thread).pending().site;
            let after = std::mem::replace(&mut self.run.state, before);
            wasted = events
                .iter()
                .any(|event| matches!(event, Event::Performed(done) if done.site == site))
                || self.spins(action.thread)?;
            self.run.state = after;
        }
        self.log.push(action, effect, events, wasted, self.run.state.clone());
        if self.violation.is_none() {
            self.watch(action, effect)?;
        }
        Ok(effect)
    }

    fn spins(&mut self, thread: Thread) -> Result<bool, Halt> {
        let status = self.run.status(self.code, thread);
        if !status.is_in_call() || status.asleep {
            return Ok(false);
        }
        if !self.run.state.same_shared(&self.judged_in) {
            self.judged_in.clone_from(&self.run.state);
            self.judged.clear();
        }
        let place = (thread, self.run.at(self.code, thread).pending());
        let (times, mut spins) = self.judged.get(&place).copied().unwrap_or_default();
        if times < FRESH_JUDGEMENTS {
            spins = self.run.solo(self.code, thread)?.is_spin();
            self.judged.insert(place, (times + 1, spins));
        }
        Ok(spins)
    }

    fn statuses(&mut self) -> Vec<Status> {
        self.run.statuses(self.code)
    }

    fn misfit(&self, reason: String) -> Stop {
        Stop::Misfit(Misfit { step: self.log.steps + 1, reason })
    }

    fn why_impossible(&mut self, action: Move) -> String {
        let thread = action.thread;
        let threads = self.schedule.scenario.threads;
        if thread >= threads {
            return format!("there is no T{thread}; the threads are 0 to {}", threads - 1);
        }
        let mut stepper = self.run.at(self.code, thread);
        if action.flush {
            format!("T{thread} has no buffered store to flush")
        } else if stepper.mode() == Mode::Asleep {
            format!("T{thread} is asleep; another thread must wake it first")
        } else if !stepper.can_run() {
            format!(
                "T{thread} cannot get a CPU, because of another thread's priority or interrupts"
            )
        } else {
            format!("T{thread} has no such choice here")
        }
    }
}
