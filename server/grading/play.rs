//! Follows one schedule on a submission, for `lockgrade run` and the scheduler page.

use lockgrade_assignments::Source;
use lockgrade_checker::explain::{Choice, Lesson, Scheduler, Stop};
use lockgrade_checker::{FailureKind, Kind, Scenario, Schedule, Trace, Violation, replay};
use lockgrade_sandbox::debug::DebugInfo;
use lockgrade_sandbox::{Error, Program, Submission, build, compile};
use serde::{Deserialize, Serialize};

use super::Task;
use super::subject::halted;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Play {
    pub submission: Submission,
    /// Used unless the schedule brings its own scenario. `None` leaves it to the functions' names.
    pub kind: Option<Kind>,
    /// Entry points chosen by name, unless the schedule names its own.
    pub entry: Vec<(String, String)>,
    /// Used unless the schedule brings its own.
    pub scenario: Scenario,
    pub script: Script,
    /// Folds repeated spins and long uneventful stretches.
    pub folded: bool,
}

/// Who decides which thread goes next.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum Script {
    /// A typed or reported schedule, or only so many of its first steps.
    Schedule {
        text: String,
        steps: Option<u64>,
    },
    Timer(Scheduler),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Played {
    /// Replays the run with no other option.
    pub schedule: String,
    pub scenario: Scenario,
    /// What went wrong, if anything did.
    pub kind: Option<FailureKind>,
    /// The timer's run was cut off at its limit.
    pub out_of_steps: bool,
    pub lesson: Lesson,
    pub next: Vec<Choice>,
    pub sources: Vec<Source>,
}

impl Task for Play {
    const NAME: &'static str = "play";
    type Output = Played;

    fn perform(self) -> Result<Played, Error> {
        let mut schedule = match &self.script {
            Script::Schedule { text, steps } => {
                let whole = Schedule::parse(text, self.scenario).map_err(Error::refused)?;
                steps.map(|steps| whole.truncated(steps)).unwrap_or(whole)
            }
            Script::Timer(_) => Schedule::new(self.scenario, &[]),
        };
        schedule.scenario.validate().map_err(Error::refused)?;
        let is_reported =
            matches!(&self.script, Script::Schedule { text, .. } if text.contains(':'));
        let kind = if is_reported { Some(schedule.scenario.kind) } else { self.kind };
        let entry = if schedule.entry.is_empty() { self.entry } else { schedule.entry.clone() };
        let options =
            compile::Options { entry: entry.clone(), optimized: schedule.scenario.optimized };
        let bound = build::bind(&self.submission, &options, kind)?;
        schedule.scenario.kind = bound.kind();
        let scenario = schedule.scenario;
        let mut guest = Program::of(&bound)?.guest(&scenario)?;

        let mut stop = None;
        if let Script::Timer(scheduler) = self.script {
            let (moves, why) = scheduler.run(&mut guest, scenario).map_err(halted)?;
            schedule = moves;
            stop = Some(why);
        }
        schedule.entry = entry;
        let mut trace = replay(&mut guest, &schedule)
            .map_err(halted)?
            .map_err(|misfit| Error::refused(misfit.to_string()))?;
        if let Some(Stop::Stuck { victim }) = stop {
            mark_stuck(&mut trace, victim);
        }

        let info = DebugInfo::of(&bound);
        let symbols = info.symbols(&guest, &trace);
        let tell = if self.folded { Lesson::new } else { Lesson::unfolded };
        Ok(Played {
            schedule: trace.schedule.to_string(),
            scenario,
            kind: trace.violation.map(|violation| violation.kind),
            out_of_steps: stop == Some(Stop::OutOfSteps),
            lesson: tell(&trace, &symbols),
            next: Choice::all(&trace, &symbols),
            sources: bound
                .built
                .sources
                .into_iter()
                .map(|(name, text)| Source { name, text })
                .collect(),
        })
    }
}

/// A replay cannot know that the timer's finished threads will not come back.
fn mark_stuck(trace: &mut Trace, victim: u8) {
    let last = trace.steps.last().and_then(|step| step.threads.get(usize::from(victim)));
    let asleep = last.is_some_and(|view| view.asleep);
    let kind = if asleep { FailureKind::LostWakeup } else { FailureKind::BlockedByIdle };
    trace.violation.get_or_insert(Violation { kind, victim });
    trace.loop_start.get_or_insert(trace.steps.len());
}
