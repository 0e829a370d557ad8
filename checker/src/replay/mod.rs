//! Plays a schedule on the code as written, and judges the run afresh. Every failure that the
//! search reports has been through here.

mod cycle;
mod diagnosis;
mod log;
mod watch;

use rustc_hash::FxHashMap;

use crate::automaton::Automaton;
use crate::machine::{Effect, Mode, Pace, Rules, Run, State, Status};
use crate::schedule::unroll;
use crate::search::warm_up;
use crate::{Event, Guest, Halt, Misfit, Move, Pending, Schedule, Thread, Trace, Violation};
use log::Log;
use watch::Watcher;

/// Further turns of a loop in unchanged memory are judged as the last was.
const FRESH_JUDGEMENTS: u8 = 4;

/// Plays a schedule on a guest that was set up for its scenario.
pub fn replay(guest: &mut dyn Guest, schedule: &Schedule) -> Result<Result<Trace, Misfit>, Halt> {
    guest.reset(true);
    guest.set_shared_words(&schedule.shared_words);
    if !schedule.recorded {
        let rules = Rules::new(schedule.scenario, None);
        Automaton::new(guest).retrying(|automaton| warm_up(automaton, rules))?;
    }
    play(guest, schedule)
}

/// Like [`replay`], with the guest's shared words as they are.
pub(crate) fn play(
    guest: &mut dyn Guest,
    schedule: &Schedule,
) -> Result<Result<Trace, Misfit>, Halt> {
    Automaton::for_replay(guest).retrying(|automaton| {
        let run =
            Run::new(automaton, Rules::new(schedule.scenario, schedule.check), Pace::default())?;
        let mut player = Player {
            automaton,
            run,
            schedule,
            log: Log::default(),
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
    })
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
    automaton: &'a mut Automaton<'g>,
    run: Run,
    schedule: &'a Schedule,
    log: Log,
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
        for action in unroll(&schedule.prefix) {
            self.take(action)?;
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
        let before = self.run.state.clone();
        let Some(effect) = self.run.apply(self.automaton, action)? else {
            let reason = self.why_impossible(action);
            return Err(self.misfit(reason));
        };
        let events = std::mem::take(&mut self.run.machine.events);
        self.violation = effect.violation.map(|kind| Violation { kind, victim: action.thread });
        let mut wasted = false;
        if self.violation.is_none() && !action.flush && self.spins(action.thread)? {
            // The step that leads into a loop is useful, unless it is the loop's own first try.
            let site = self.run.at(self.automaton, action.thread).pending().site;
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
        let status = self.run.status(self.automaton, thread);
        if !status.is_in_call() || status.asleep {
            return Ok(false);
        }
        if !self.run.state.same_shared(&self.judged_in) {
            self.judged_in.clone_from(&self.run.state);
            self.judged.clear();
        }
        let place = (thread, self.run.at(self.automaton, thread).pending());
        let (times, mut spins) = self.judged.get(&place).copied().unwrap_or_default();
        if times < FRESH_JUDGEMENTS {
            spins = self.run.solo(self.automaton, thread)?.is_spin();
            self.judged.insert(place, (times + 1, spins));
        }
        Ok(spins)
    }

    fn statuses(&mut self) -> Vec<Status> {
        self.run.machine.threads().map(|thread| self.run.status(self.automaton, thread)).collect()
    }

    fn misfit(&self, reason: String) -> Stop {
        Stop::Misfit(Misfit { step: self.log.steps + 1, reason })
    }

    fn why_impossible(&mut self, action: Move) -> String {
        let (thread, threads) = (action.thread, self.schedule.scenario.threads);
        if thread >= threads {
            return format!("there is no T{thread}; the threads are 0 to {}", threads - 1);
        }
        let mut stepper = self.run.at(self.automaton, thread);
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
