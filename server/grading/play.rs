//! Follows one schedule on a submission, for `lockgrade run` and the scheduler page.

use lockgrade_assignments::Source;
use lockgrade_checker::explain::{Choice, Lesson, Scheduler, Stop};
use lockgrade_checker::{FailureKind, Kind, Scenario, Schedule, Trace, Violation, replay};
use lockgrade_sandbox::compile::{self, Context};
use lockgrade_sandbox::{Error, Submission};
use serde::{Deserialize, Serialize};

use super::Task;
use super::subject::{Subject, halted};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Play {
    pub submission: Submission,
    /// A reported schedule's environment replaces the one here.
    pub context: Context,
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
        let subject = self.subject(&schedule)?;
        schedule.scenario.kind = subject.bound.kind();
        let scenario = schedule.scenario;
        let mut guest = subject.program.guest(&scenario)?;

        let mut stop = None;
        if let Script::Timer(scheduler) = self.script {
            let (moves, why) = scheduler.run(&mut guest, scenario).map_err(halted)?;
            schedule = moves;
            stop = Some(why);
        }
        subject.label(&mut schedule);
        let mut trace = replay(&mut guest, &schedule)
            .map_err(halted)?
            .map_err(|misfit| Error::refused(misfit.to_string()))?;
        if let Some(Stop::Stuck { victim }) = stop {
            mark_stuck(&mut trace, victim);
        }

        let symbols = subject.debug_info().symbols(&guest, &trace);
        let tell = if self.folded { Lesson::new } else { Lesson::unfolded };
        Ok(Played {
            schedule: trace.schedule.to_string(),
            scenario,
            kind: trace.violation.map(|violation| violation.kind),
            out_of_steps: stop == Some(Stop::OutOfSteps),
            lesson: tell(&trace, &symbols),
            next: Choice::all(&trace, &symbols),
            sources: subject
                .bound
                .built
                .sources
                .iter()
                .cloned()
                .map(|(name, text)| Source { name, text })
                .collect(),
        })
    }
}

impl Play {
    /// Builds the module that the schedule was recorded on.
    fn subject(&self, schedule: &Schedule) -> Result<Subject, Error> {
        let is_reported =
            matches!(&self.script, Script::Schedule { text, .. } if text.contains(':'));
        let kind = if is_reported { Some(schedule.scenario.kind) } else { self.kind };
        let entry = if schedule.entry.is_empty() { &self.entry } else { &schedule.entry };
        let options =
            compile::Options { entry: entry.clone(), optimized: schedule.scenario.optimized };
        if schedule.needs_support && self.context.support.is_empty() {
            return Err(Error::refused(
                "this schedule was recorded with an assignment's support files; add --assignment with that assignment's name or folder",
            ));
        }
        let mut context = self.context.clone();
        context.environment = schedule.environment.clone().or(context.environment);
        let current = Subject::build(&self.submission, &context, &options, kind);
        let is_unchanged = current.as_ref().is_ok_and(|subject| !subject.program.is_revised());
        if !is_reported || schedule.is_second_edition || is_unchanged {
            return current;
        }
        context.is_first_edition = true;
        Subject::build(&self.submission, &context, &options, kind).or(current)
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
