//! What to grade, and how.

use lockgrade_assignments::{Assignment, Environment, Report, Trial};
use lockgrade_checker::{Check, Kind, Memory, Reduction, Request, Scenario, Workload};
use lockgrade_sandbox::compile::Context;
use lockgrade_sandbox::{Error, File, Submission};
use serde::{Deserialize, Serialize};

use super::Task;

/// All that a report depends on.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Job {
    pub submission: Submission,
    pub assignment: Option<Assignment>,
    #[serde(default)]
    pub options: Options,
}

/// The flags of `lockgrade check`. The default grades an assignment as it is written; a setting
/// that is given replaces that setting in each of the assignment's scenarios.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Options {
    /// `None` leaves it to the assignment, or else to the functions' names.
    pub kind: Option<Kind>,
    /// Entry points chosen by name: (role, name).
    pub entry: Vec<(String, String)>,
    /// `None` leaves it to the assignment, or else to the code's includes and calls.
    pub environment: Option<Environment>,
    pub threads: Option<u8>,
    pub rounds: Option<u32>,
    pub cpus: Option<u8>,
    pub memory: Option<Memory>,
    pub locks: Option<u8>,
    pub workload: Option<Workload>,
    pub spurious: bool,
    pub priorities: bool,
    pub optimized: bool,
    pub only: Vec<Check>,
    pub bounded: bool,
    /// See [`Request::wrap_32`].
    pub wrap_32: bool,
    pub max_states: Option<u64>,
    pub without: Vec<Reduction>,
    /// Runs the simulated benchmarks even without an assignment.
    pub benchmarks: bool,
    /// With an assignment, looks for every technique and not only for those that it asks for.
    pub techniques: bool,
    pub timings: bool,
}

impl Job {
    pub fn new(submission: Submission, assignment: Assignment) -> Self {
        Self { submission, assignment: Some(assignment), options: Options::default() }
    }
}

impl Task for Job {
    const NAME: &'static str = "grade";
    type Output = Report;

    fn perform(self) -> Result<Report, Error> {
        super::pipeline::grade(&self)
    }
}

impl Options {
    /// The assignment's first scenario, or the usual one, with these settings.
    pub fn scenario(&self, assignment: Option<&Assignment>) -> Result<Scenario, Error> {
        let first = assignment.and_then(|assignment| assignment.trials().into_iter().next());
        self.adjust(first.map(|trial| trial.request.scenario).unwrap_or_default(), assignment)
    }

    /// The kind to grade, unless that is left to the submission.
    pub fn kind(&self, assignment: Option<&Assignment>) -> Option<Kind> {
        assignment.map(Assignment::kind).or(self.kind)
    }

    /// The assignment's choices, for the roles that these options leave open.
    pub fn entry_points(&self, assignment: Option<&Assignment>) -> Vec<(String, String)> {
        let mut entry = assignment.map(Assignment::entry).unwrap_or_default();
        entry.retain(|(role, _)| self.entry.iter().all(|(chosen, _)| chosen != role));
        entry.extend(self.entry.iter().cloned());
        entry
    }

    /// What the course adds to a submission's own files.
    pub(crate) fn context(&self, assignment: Option<&Assignment>) -> Context {
        let environment = self.environment.or(assignment.and_then(Assignment::environment));
        let support = assignment.map(Assignment::support).unwrap_or_default();
        let mut context = Context::default();
        context.environment = environment.map(Environment::id);
        context.support = support.into_iter().map(|(name, bytes)| File { name, bytes }).collect();
        // Otherwise including a kernel's header would hand in that kernel's spinlock.
        context.withholds_locks = assignment.is_some() && environment.is_none();
        context
    }

    /// What to ask of the checker, each with its position among the assignment's trials.
    pub(super) fn trials(
        &self,
        assignment: Option<&Assignment>,
    ) -> Result<Vec<(usize, Trial)>, Error> {
        let written = match assignment {
            Some(assignment) => self.selected(assignment)?,
            None => {
                let request = Request { checks: self.only.clone(), ..Request::default() };
                vec![(0, Trial { request, hidden: false })]
            }
        };
        let adjusted = written.into_iter().map(|(position, mut trial)| {
            let request = &mut trial.request;
            request.scenario = self.adjust(request.scenario, assignment)?;
            request.bounded |= self.bounded;
            request.wrap_32 |= self.wrap_32;
            request.max_states = self.max_states.or(request.max_states);
            request.without.clone_from(&self.without);
            Ok((position, trial))
        });
        adjusted.collect()
    }

    /// Whether a score under these options may differ from the assignment's own.
    pub(super) fn change_the_rubric(&self) -> bool {
        let Self { kind, entry, without, benchmarks, techniques, timings, .. } = self.clone();
        *self != Self { kind, entry, without, benchmarks, techniques, timings, ..Self::default() }
    }

    fn selected(&self, assignment: &Assignment) -> Result<Vec<(usize, Trial)>, Error> {
        let mut trials: Vec<_> = assignment.trials().into_iter().enumerate().collect();
        for check in &self.only {
            if !trials.iter().any(|(_, trial)| trial.request.checks.contains(check)) {
                return Err(Error::refused(format!(
                    "the assignment {} does not check {check}; leave out --assignment to run it",
                    assignment.name()
                )));
            }
        }
        trials.retain_mut(|(_, Trial { request, .. })| {
            request.checks.retain(|check| self.only.is_empty() || self.only.contains(check));
            !request.checks.is_empty()
        });
        Ok(trials)
    }

    fn adjust(&self, base: Scenario, assignment: Option<&Assignment>) -> Result<Scenario, Error> {
        let workload = self.workload.unwrap_or(base.workload);
        let kind = self.kind(assignment);
        if let (Some(asked), Some(assignment)) = (self.kind, assignment)
            && asked != assignment.kind()
        {
            return Err(Error::refused(format!(
                "the assignment {} is for {}; leave out --kind {asked} or --assignment",
                assignment.name(),
                assignment.kind().noun()
            )));
        }
        let scenario = Scenario {
            kind: kind.unwrap_or_default(),
            threads: self.threads.unwrap_or(base.threads),
            rounds: self.rounds.unwrap_or(base.rounds),
            cpus: self.cpus.or(base.cpus),
            memory: self.memory.unwrap_or(base.memory),
            locks: self.locks.unwrap_or(base.locks.max(workload.fewest_locks())),
            workload,
            spurious: self.spurious || base.spurious,
            priorities: self.priorities || base.priorities,
            optimized: self.optimized || base.optimized,
            tries: base.tries,
        };
        // Until the submission is built, the settings need only suit some kind.
        let mut open = Kind::ALL.into_iter().map(|kind| Scenario { kind, ..scenario });
        let suited = open.find(|one| kind.is_none() && one.validate().is_ok());
        let scenario = suited.unwrap_or(scenario);
        scenario.validate().map_err(Error::refused)?;
        Ok(scenario)
    }
}
