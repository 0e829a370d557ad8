//! From a job to its report. This runs in the confined child.

use std::collections::BTreeMap;
use std::sync::mpsc;
use std::thread;
use std::time::Instant;

use lockgrade_assignments::{Assignment, Evidence, Report, Source, Trial};
use lockgrade_checker::sim::Limits;
use lockgrade_checker::{Scenario, Technique, Workload};
use lockgrade_sandbox::{Error, compile};

use super::subject::Subject;
use super::{GRADER_VERSION, Job, fit, optimized, techniques, thread_counts};

const NOT_THE_GRADE: &str =
    "Options changed the assignment's scenarios or checks, so this score is not the grade.";

pub(super) fn grade(job: &Job) -> Result<Report, Error> {
    let assignment = job.assignment.as_ref();
    let options = &job.options;
    let mut trials = options.trials(assignment)?;
    let kind = options.kind(assignment);
    let entry = options.entry_points(assignment);
    let context = options.context(assignment);
    let build = |optimized| {
        let choices = compile::Options { entry: entry.clone(), optimized };
        Subject::build(&job.submission, &context, &choices, kind)
    };
    let first = first_scenario(&trials);
    let is_optimized = |trial: &Trial| trial.request.scenario.optimized;
    let may_warn = options.only.is_empty()
        && job.submission.has_source()
        && !trials.iter().any(|(_, trial)| is_optimized(trial) && !trial.hidden);

    let mut clock = Stopwatch::new();
    thread::scope(|scope| {
        // The second build starts at once, and learns its scenario from the first.
        let (tell, told) = mpsc::channel();
        let probe = move || {
            let subject = build(true)?;
            told.recv().map_or(Ok(None), |scenario| optimized::failure(&subject, scenario))
        };
        let probe = may_warn.then(|| scope.spawn(probe));
        let subject = build(first.optimized)?;
        let mut warnings = subject.bound.built.warnings.clone();
        if assignment.is_none() {
            let (fitted, reasons) = fit::to_lock(options, &subject);
            trials = fitted.trials(None)?;
            warnings.extend(reasons);
        }
        let first = first_scenario(&trials);
        // Nobody listens if there is no second build, or it was refused.
        _ = tell.send(first);
        let mixed = trials.iter().any(|(_, trial)| is_optimized(trial) != first.optimized);
        let other = mixed.then(|| build(!first.optimized)).transpose()?;
        clock.lap("build");

        let mut evidence = Evidence::default();
        for (position, trial) in &trials {
            let other = other.as_ref().filter(|_| is_optimized(trial) != first.optimized);
            let locate = assignment.is_some();
            other.unwrap_or(&subject).examine(*position, trial, locate, &mut evidence)?;
        }
        if let Some(assignment) =
            assignment.filter(|_| evidence.looks_sound() && !options.change_the_rubric())
        {
            thread_counts::search(&subject, assignment, &trials, &mut evidence)?;
        }
        clock.lap("search");

        if let Some(assignment) =
            assignment.filter(|it| it.judges_technique() || options.techniques)
        {
            let sought =
                if options.techniques { Technique::ALL.into() } else { assignment.techniques() };
            techniques::look_for(&sought, &subject, assignment, &trials, &mut evidence)?;
            clock.lap("techniques");
        }

        let scored = assignment.is_some() && options.only.is_empty();
        if (scored || options.benchmarks) && evidence.looks_sound() {
            let limits = assignment.map_or_else(|| limits_of(first), Assignment::limits);
            let results = subject.benchmark(limits, &mut evidence)?;
            evidence.add_benchmarks(results);
            clock.lap("benchmarks");
        }

        if let Some(probe) = probe.filter(|_| evidence.looks_sound()) {
            let outcome = probe.join().map_err(|_| Error::fault("the -O2 check crashed"))?;
            // What only the second build refuses is no reason to refuse the submission.
            if !matches!(outcome, Err(Error::Refused(_)))
                && let Some(failed) = outcome?
            {
                warnings.push(optimized::warning(&subject, first, failed)?);
            }
            clock.lap("optimized");
        }
        if assignment.is_some() && options.change_the_rubric() {
            warnings.push(NOT_THE_GRADE.into());
        }
        let environment = subject.bound.environment().map(String::from);
        let sources = subject.bound.built.sources.into_iter();
        let mut report = evidence.into_report(assignment, &options.only);
        warnings.append(&mut report.warnings);
        Ok(Report {
            grader_version: GRADER_VERSION.into(),
            environment,
            warnings,
            sources: sources.map(|(name, text)| Source { name, text }).collect(),
            timings: if options.timings { clock.laps } else { BTreeMap::new() },
            ..report
        })
    })
}

fn first_scenario(trials: &[(usize, Trial)]) -> Scenario {
    trials.first().map(|(_, trial)| trial.request.scenario).unwrap_or_default()
}

/// Without an assignment, a lock is benchmarked on no more than it was checked on.
fn limits_of(scenario: Scenario) -> Limits {
    let pairs = scenario.workload == Workload::Pairs;
    Limits { threads: scenario.threads, cpus: scenario.cpu_count(), pairs }
}

struct Stopwatch {
    last: Instant,
    /// Milliseconds by stage.
    laps: BTreeMap<String, f64>,
}

impl Stopwatch {
    fn new() -> Self {
        Self { last: Instant::now(), laps: BTreeMap::new() }
    }

    fn lap(&mut self, stage: &str) {
        let began = std::mem::replace(&mut self.last, Instant::now());
        self.laps.insert(stage.into(), (self.last - began).as_micros() as f64 / 1000.0);
    }
}
