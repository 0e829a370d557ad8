//! One build of a submission, ready to be examined.

use std::cell::OnceCell;

use lockgrade_assignments::{CheckReport, Evidence, Trial, Warning};
use lockgrade_checker::explain::forbidden_order;
use lockgrade_checker::sim::{self, Limits, Results};
use lockgrade_checker::{
    Check, Coverage, Failure, Finding, Findings, Halt, Kind, Pending, Request, Scenario, Schedule,
    Trace, Verdict,
};
use lockgrade_sandbox::build::{self, Bound};
use lockgrade_sandbox::compile::{self, Context};
use lockgrade_sandbox::debug::DebugInfo;
use lockgrade_sandbox::{Error, Program, Submission, WasmGuest};

use super::thread_counts::fewest_threads;

/// A shorter run takes no counter of 32 bits from 0 to its wrap.
const STEPS_TO_A_WRAP: u64 = 1 << 27;

pub(super) struct Subject {
    pub bound: Bound,
    pub program: Program,
    /// The entry points that were chosen by name. Schedules carry them.
    entry: Vec<(String, String)>,
    /// The environment that was asked for or recognised. Schedules carry it too.
    environment: Option<String>,
    has_support: bool,
    debug_info: OnceCell<DebugInfo>,
    /// Whether the first search left any out. A benchmark sees too few schedules to tell.
    has_statistics: OnceCell<bool>,
}

impl Subject {
    pub fn build(
        submission: &Submission,
        context: &Context,
        options: &compile::Options,
        kind: Option<Kind>,
    ) -> Result<Self, Error> {
        let bound = build::bind_in(context, submission, options, kind)?;
        let program = Program::of(&bound)?;
        Ok(Self {
            environment: bound.environment().map(String::from).or(context.environment.clone()),
            bound,
            program,
            entry: options.entry.clone(),
            has_support: !context.support.is_empty(),
            debug_info: OnceCell::new(),
            has_statistics: OnceCell::new(),
        })
    }

    /// Adds what a replay needs in order to build the same module.
    pub fn label(&self, schedule: &mut Schedule) {
        schedule.entry.clone_from(&self.entry);
        schedule.environment.clone_from(&self.environment);
        schedule.needs_support = self.has_support;
        schedule.is_second_edition = self.program.is_revised();
    }

    pub fn debug_info(&self) -> &DebugInfo {
        self.debug_info.get_or_init(|| DebugInfo::of(&self.bound))
    }

    /// Runs the checks of the trial at `position`. With `locate`, finds each primitive's line.
    pub fn examine(
        &self,
        position: usize,
        Trial { request, hidden }: &Trial,
        locate: bool,
        evidence: &mut Evidence,
    ) -> Result<(), Error> {
        for check in self.search(request, *hidden, locate, evidence)? {
            evidence.add_check(Some(position), check);
        }
        Ok(())
    }

    /// The checks of one request. All else that it shows goes to `evidence`.
    pub fn search(
        &self,
        request: &Request,
        hidden: bool,
        locate: bool,
        evidence: &mut Evidence,
    ) -> Result<Vec<CheckReport>, Error> {
        let mut guest = self.program.guest(&request.scenario)?;
        let findings = self.findings(&mut guest, request)?;
        self.has_statistics.get_or_init(|| guest.has_statistics());
        evidence.add_entries(findings.someone_entered, hidden);
        for (primitive, site) in findings.primitives {
            let location = locate.then(|| self.debug_info().location(&guest, site)).flatten();
            evidence.add_use(primitive, location, hidden);
        }
        if let Some(Pending { op, site }) = findings.forbidden_order.filter(|_| !hidden) {
            let place = self.debug_info().location(&guest, site).map(|at| format!("{at}: "));
            let problem = forbidden_order(op).unwrap_or_default();
            evidence.add_warning(Warning::ForbiddenOrder, place.unwrap_or_default() + &problem);
        }
        if let Some(finding) = findings.after_wrap.filter(|_| !hidden) {
            let check = self.explain(&mut guest, request.scenario, finding)?;
            evidence.add_warning(Warning::Wrap, wrap_warning(check));
        }
        let explain = |finding: Finding| {
            let within_budget = (finding.verdict, finding.coverage)
                == (Verdict::Pass, Coverage::Partial)
                && !findings.over_budget.contains(&finding.check);
            let report = self.explain(&mut guest, request.scenario, finding)?;
            Ok(CheckReport { hidden, within_budget, ..report })
        };
        findings.checks.into_iter().map(explain).collect()
    }

    /// A `long` has 64 bits on the student's machine, so its wrap here is no fault of the lock.
    fn findings(&self, guest: &mut WasmGuest, request: &Request) -> Result<Findings, Error> {
        let mut findings = lockgrade_checker::check(guest, request).map_err(halted)?;
        let mut all =
            findings.checks.iter().filter(|_| request.wrap_32).chain(&findings.after_wrap);
        let Some(failure) = all.find_map(|finding| finding.failure.as_ref()) else {
            return Ok(findings);
        };
        let trace = replay(guest, failure)?;
        let is_late = trace.steps.last().is_some_and(|step| step.number > STEPS_TO_A_WRAP);
        if is_late && self.debug_info().only_longs_wrap(guest, &trace) {
            if request.wrap_32 {
                let request = Request { wrap_32: false, ..request.clone() };
                findings = lockgrade_checker::check(guest, &request).map_err(halted)?;
            }
            findings.after_wrap = None;
        }
        Ok(findings)
    }

    /// Runs the simulated benchmarks. A crash, a second holder or a stranded thread that only
    /// they run into is a failure like any other.
    pub fn benchmark(&self, limits: Limits, evidence: &mut Evidence) -> Result<Results, Error> {
        let mut failed = false;
        sim::suite_for(self.bound.kind(), limits, |experiment| {
            let scenario = experiment.scenario();
            let mut guest = match self.program.guest(&scenario) {
                Err(Error::Refused(refusal)) => {
                    return Ok(experiment.plan.not_run(refusal.message));
                }
                guest => guest?,
            };
            let run = match self.has_statistics.get() {
                Some(true) => sim::run_lean(&mut guest, experiment),
                _ => sim::run(&mut guest, experiment),
            };
            let run = run.map_err(halted)?;
            let is_promised = |finding: &Finding| {
                finding.check != Check::Progress
                    || scenario.threads >= fewest_threads(limits.threads)
            };
            if let Some(finding) = run.finding.filter(|finding| !failed && is_promised(finding)) {
                failed = true;
                evidence.add_check(None, self.explain(&mut guest, scenario, finding)?);
            }
            Ok(run.measurement)
        })
    }

    fn explain(
        &self,
        guest: &mut WasmGuest,
        scenario: Scenario,
        finding: Finding,
    ) -> Result<CheckReport, Error> {
        let Finding { check, verdict, coverage, states, note, failure } = finding;
        let mut report = CheckReport {
            id: check,
            verdict,
            coverage,
            within_budget: false,
            states,
            scenario,
            note,
            kind: None,
            schedule: None,
            lesson: None,
            hidden: false,
        };
        if let Some(mut failure) = failure {
            self.label(&mut failure.schedule);
            let trace = replay(guest, &failure)?;
            report.kind = Some(failure.kind);
            report.schedule = Some(failure.schedule.to_string());
            report.lesson = Some(self.debug_info().lesson(guest, &trace));
        }
        Ok(report)
    }
}

fn wrap_warning(check: CheckReport) -> String {
    format!(
        "Once a 32-bit counter wraps, this lock fails {}. {} `lockgrade check --wrap-32` shows the \
         schedule.",
        check.id.id().replace('_', " "),
        check.lesson.map(|lesson| lesson.summary).unwrap_or_default()
    )
}

/// A failure that does not happen again is our mistake, and must not cost anybody points.
fn replay(guest: &mut WasmGuest, failure: &Failure) -> Result<Trace, Error> {
    let cause = match lockgrade_checker::replay(guest, &failure.schedule).map_err(halted)? {
        Ok(trace) if trace.violation.is_some() => return Ok(trace),
        Ok(_) => "nothing goes wrong".to_owned(),
        Err(misfit) => misfit.to_string(),
    };
    Err(Error::fault(format!("the failing schedule {} does not replay: {cause}", failure.schedule)))
}

pub(super) fn halted(halt: Halt) -> Error {
    match halt {
        Halt::Exhausted => Error::refused(format!(
            "{halt} to be checked; shorten its delay loops, and keep its local arrays small"
        )),
        Halt::Restart | Halt::Fault(_) => Error::fault(halt),
    }
}
