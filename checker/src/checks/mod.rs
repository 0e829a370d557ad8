//! From a request to findings.
//!
//! The runner searches for what the spec's checks ask. Two things then stand between its answers
//! and a finding. A pass is exhaustive only if every reduction says that it was exact, and a
//! failure counts only once its schedule has replayed.

mod misuse;
mod notes;
mod runner;
mod unfinished;

use self::runner::CheckRunner;
use crate::limits::{RESTORED_STEPS, RESTORED_STEPS_OF_WARNING, SPIN_PROOF_RUNS};
use crate::reduction::{Code, Reductions};
use crate::replay::{TOO_LONG, play_as_written};
use crate::search::warm_up;
use crate::spec::Rules;
use crate::{
    Check, Coverage, Failure, Finding, Findings, Guest, Halt, Reduction, Request, Schedule, Verdict,
};

/// A finding whose failure, if it has one, has yet to be confirmed.
struct Draft {
    finding: Finding,
    schedule: Option<Schedule>,
    over_budget: bool,
}

impl Draft {
    fn skipped(check: Check, reason: impl Into<String>) -> Self {
        let finding = Finding {
            check,
            verdict: Verdict::Skipped,
            coverage: Coverage::Partial,
            states: 0,
            note: Some(reason.into()),
            failure: None,
        };
        Self { finding, schedule: None, over_budget: false }
    }
}

/// The budget of the search for a release that touches a statistic too late.
const LATE_STATISTIC_STATES: u64 = 50_000;

/// Answers `request` about a guest that was set up for its scenario.
pub fn check(guest: &mut dyn Guest, request: &Request) -> Result<Findings, Halt> {
    request.scenario.validate().map_err(Halt::Fault)?;
    let findings = search(guest, request);
    guest.leave_out_statistics(false);
    let mut findings = findings?;
    // To this check alone it matters when a statistic is touched.
    let passed =
        |found: &&mut Finding| (found.check, found.verdict) == (Check::SafeToFree, Verdict::Pass);
    if let Some(finding) = findings.checks.iter_mut().find(passed)
        && !guest.left_out().is_empty()
    {
        let request = Request {
            checks: vec![Check::SafeToFree],
            max_states: Some(LATE_STATISTIC_STATES),
            sample_steps: Some(LATE_STATISTIC_STATES / 10),
            ..without(request, &[Reduction::Statistics])
        };
        let mut again = search(guest, &request)?.checks.into_iter();
        if let Some(failed) =
            again.find(|found| found.check == finding.check && found.verdict == Verdict::Fail)
        {
            *finding = failed;
        }
    }
    Ok(findings)
}

fn without(request: &Request, reductions: &[Reduction]) -> Request {
    Request { without: [&request.without, reductions].concat(), ..request.clone() }
}

/// A failure that does not replay comes from a fold that could not be proved to its end, or from
/// a statistic that was also a fence. The search is then repeated without those reductions.
fn search(guest: &mut dyn Guest, request: &Request) -> Result<Findings, Halt> {
    const SUSPECTS: [&[Reduction]; 4] = [
        &[],
        &[Reduction::Statistics],
        &[Reduction::Spins],
        &[Reduction::Statistics, Reduction::Spins],
    ];
    let mut last = String::new();
    for suspects in SUSPECTS {
        if suspects.contains(&Reduction::Statistics) && guest.left_out().is_empty() {
            continue;
        }
        match attempt(guest, &without(request, suspects))? {
            Ok(findings) => return Ok(findings),
            Err(schedule) => last = schedule,
        }
    }
    Err(Halt::Fault(format!("the search found a failure that does not replay: {last}")))
}

/// The inner error is a failure that does not replay.
fn attempt(guest: &mut dyn Guest, request: &Request) -> Result<Result<Findings, String>, Halt> {
    let reductions = Reductions::all_but(&request.without);
    let is_lean = reductions.has(Reduction::Statistics);
    Code::for_search(guest, reductions).retrying(|code| {
        code.automaton.guest.leave_out_statistics(is_lean);
        warm_up(code, Rules::new(request.scenario, None))?;
        let (mut drafts, after_wrap) = CheckRunner::new(code, request).run()?;
        // After a glance that was cut short, a proof would cost more than the search, for nothing.
        let is_glance = request.max_states.is_some_and(|states| states < SPIN_PROOF_RUNS)
            && drafts.iter().all(|draft| draft.over_budget);
        let assumptions = if is_glance { Vec::new() } else { code.assumptions()? };
        for draft in &mut drafts {
            notes::add_assumptions(&mut draft.finding, &assumptions);
        }
        let left_out = if is_lean { code.automaton.guest.left_out() } else { Vec::new() };
        let usage = &mut code.automaton.usage;
        left_out.iter().for_each(|&pending| _ = usage.note_primitive(pending));
        let over_budget = drafts.iter().filter(|draft| draft.over_budget);
        let mut findings = Findings {
            over_budget: over_budget.map(|draft| draft.finding.check).collect(),
            someone_entered: usage.someone_entered,
            primitives: usage.primitives.clone(),
            forbidden_order: usage.forbidden_order,
            ..Findings::default()
        };
        let mut confirm = |draft, steps| {
            confirm(code.automaton.guest, draft, (!left_out.is_empty()).then_some(steps))
        };
        for draft in drafts {
            match confirm(draft, RESTORED_STEPS)? {
                Ok(finding) => findings.checks.push(finding),
                Err(schedule) => return Ok(Err(schedule)),
            }
        }
        let after_wrap = after_wrap.map(|draft| confirm(draft, RESTORED_STEPS_OF_WARNING));
        let after_wrap = after_wrap.transpose()?.and_then(Result::ok);
        findings.after_wrap = after_wrap.filter(|finding| finding.failure.is_some());
        Ok(Ok(findings))
    })
}

/// Replays a draft's failure on the code as written. `restoring` is as for [`play_as_written`].
fn confirm(
    guest: &mut dyn Guest,
    Draft { mut finding, schedule, .. }: Draft,
    restoring: Option<u64>,
) -> Result<Result<Finding, String>, Halt> {
    let Some(schedule) = schedule else { return Ok(Ok(finding)) };
    let found = schedule.recorded_on(guest);
    match play_as_written(guest, &found, restoring)? {
        Some(Ok(crate::Trace { violation: Some(violation), schedule, .. })) => {
            finding.failure =
                Some(Failure { kind: violation.kind, victim: violation.victim, schedule });
        }
        Some(Err(misfit)) if misfit.reason == TOO_LONG => {
            notes::unconfirmed(&mut finding, found.len())
        }
        _ => return Ok(Err(found.to_string())),
    }
    Ok(Ok(finding))
}
