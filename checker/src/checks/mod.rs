//! From a request to findings.
//!
//! The runner searches for what the spec's checks ask. Two things then stand between its answers
//! and a finding. A pass is exhaustive only if every reduction says that it was exact, and a
//! failure counts only once its schedule has replayed.

mod misuse;
mod runner;
mod unfinished;

use self::runner::CheckRunner;
use crate::reduction::{Code, Reductions};
use crate::replay::play;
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

/// Answers `request` about a guest that was set up for its scenario.
pub fn check(guest: &mut dyn Guest, request: &Request) -> Result<Findings, Halt> {
    request.scenario.validate().map_err(Halt::Fault)?;
    if let Ok(findings) = attempt(guest, request)? {
        return Ok(findings);
    }
    // A fold that could not be proved to its end has misled the search.
    let without = [request.without.as_slice(), &[Reduction::Spins]].concat();
    attempt(guest, &Request { without, ..request.clone() })?.map_err(|schedule| {
        Halt::Fault(format!("the search found a failure that does not replay: {schedule}"))
    })
}

/// The inner error is a failure that does not replay.
fn attempt(guest: &mut dyn Guest, request: &Request) -> Result<Result<Findings, String>, Halt> {
    Code::for_search(guest, Reductions::all_but(&request.without)).retrying(|code| {
        warm_up(code, Rules::new(request.scenario, None))?;
        let mut drafts = CheckRunner::new(code, request).run()?;
        let assumptions = code.assumptions()?;
        for draft in &mut drafts {
            note_assumptions(&mut draft.finding, &assumptions);
        }
        let over_budget = drafts
            .iter()
            .filter(|draft| draft.over_budget)
            .map(|draft| draft.finding.check)
            .collect();
        let mut checks = Vec::new();
        for draft in drafts {
            match confirm(code.automaton.guest, draft)? {
                Ok(finding) => checks.push(finding),
                Err(schedule) => return Ok(Err(schedule)),
            }
        }
        let primitives = code.automaton.usage.primitives.clone();
        let someone_entered = code.automaton.usage.someone_entered;
        Ok(Ok(Findings { checks, over_budget, someone_entered, primitives }))
    })
}

fn note_assumptions(finding: &mut Finding, assumptions: &[&str]) {
    let is_exhaustive_pass =
        finding.verdict == Verdict::Pass && finding.coverage == Coverage::Exhaustive;
    if is_exhaustive_pass && !assumptions.is_empty() {
        finding.coverage = Coverage::Partial;
        finding.note = Some(assumptions.join("; "));
    }
}

fn confirm(
    guest: &mut dyn Guest,
    Draft { mut finding, schedule, .. }: Draft,
) -> Result<Result<Finding, String>, Halt> {
    let Some(schedule) = schedule else { return Ok(Ok(finding)) };
    let schedule = schedule.recorded_on(guest);
    let trace = play(guest, &schedule)?;
    // With more words shared, the same moves are other steps.
    if guest.shared_words() != schedule.shared_words {
        return Err(Halt::Restart);
    }
    let Some((violation, schedule)) =
        trace.ok().and_then(|trace| Some((trace.violation?, trace.schedule)))
    else {
        return Ok(Err(schedule.to_string()));
    };
    finding.failure = Some(Failure { kind: violation.kind, victim: violation.victim, schedule });
    Ok(Ok(finding))
}
