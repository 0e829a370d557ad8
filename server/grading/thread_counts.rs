//! Searches every number of threads that an assignment promises, beside those of its scenarios.
//!
//! These searches earn no points. A failure in one counts under the check that it breaks, and what
//! they covered is told in words.

use lockgrade_assignments::{Assignment, Evidence, Trial};
use lockgrade_checker::{Check, Coverage, Request, Scenario, Verdict};
use lockgrade_sandbox::Error;

use super::subject::Subject;

/// Small budgets, since there are up to seven such searches. Most of what needs many threads
/// shows when all of them queue up, which costs next to nothing.
const STATES: u64 = 4_000;
const SAMPLE_STEPS: u64 = 1_200;
/// The checks that are searched with every number of threads.
const CHECKS: [Check; 4] =
    [Check::MutualExclusion, Check::Progress, Check::PriorityCeiling, Check::PriorityRestored];
/// It takes a holder, a waiter and a third thread to see that the waiter blocks others.
const INDEPENDENCE_THREADS: u8 = 3;

/// `trials` are the assignment's, and `subject` is built for the first.
pub(super) fn search(
    subject: &Subject,
    assignment: &Assignment,
    trials: &[(usize, Trial)],
    evidence: &mut Evidence,
) -> Result<(), Error> {
    let visible = trials.iter().filter(|(_, trial)| !trial.hidden);
    let requests: Vec<&Request> = visible.map(|(_, trial)| &trial.request).collect();
    let Some(first) = requests.first() else { return Ok(()) };
    let most = assignment.limits().threads;
    let mut whole = Vec::new();
    let mut partly = Vec::new();
    for threads in fewest_threads(most)..=most {
        let full_queue = threads == most && threads > 2;
        let request = Request { full_queue, ..resized(first, threads, &CHECKS) };
        let is_done = |other: &&Request| {
            other.scenario == Scenario { rounds: other.scenario.rounds, ..request.scenario }
                && request.checks.iter().all(|check| other.checks.contains(check))
        };
        if requests.iter().any(is_done) {
            continue;
        }
        match run(subject, &request, evidence)? {
            None => return Ok(()),
            Some(Coverage::Exhaustive) => whole.push(threads),
            Some(Coverage::Partial) => partly.push(threads),
        }
    }
    let has_too_few = |request: &&&Request| {
        request.checks.contains(&Check::Independence)
            && request.scenario.optimized == first.scenario.optimized
            && (request.scenario.threads + 1..=most).contains(&INDEPENDENCE_THREADS)
    };
    if let Some(request) = requests.iter().find(has_too_few) {
        let request = resized(request, INDEPENDENCE_THREADS, &[Check::Independence]);
        let scenario = Scenario { rounds: 1, ..request.scenario };
        run(subject, &Request { scenario, max_states: Some(50 * STATES), ..request }, evidence)?;
    }
    let has_others = search_other_checks(subject, &requests, most, evidence)?;
    evidence.add_coverage(said_of(
        &whole,
        "every schedule of a round or two was searched too, for exclusion and progress",
    ));
    evidence.add_coverage(said_of(
        &partly,
        "the search was partial; smaller groups of them, a full queue and seeded schedules showed \
         no failure",
    ));
    evidence.add_coverage(has_others.then(|| {
        format!("The other checks were also searched, in part, with up to {most} threads.")
    }));
    Ok(())
}

/// What depends on a thread's number shows with the most threads, and what depends on their count
/// being round shows with one fewer. True if there was anything to search.
fn search_other_checks(
    subject: &Subject,
    requests: &[&Request],
    most: u8,
    evidence: &mut Evidence,
) -> Result<bool, Error> {
    let mut searched: Vec<(Scenario, Check)> = Vec::new();
    let is_built =
        |request: &&&Request| request.scenario.optimized == requests[0].scenario.optimized;
    for request in requests.iter().filter(is_built) {
        for threads in (most - 1).max(request.scenario.threads + 1)..=most {
            let scenario = Scenario { threads, rounds: 2, ..request.scenario };
            let is_due =
                |check: &Check| scales(*check, request) && !searched.contains(&(scenario, *check));
            let checks: Vec<Check> = request.checks.iter().copied().filter(is_due).collect();
            searched.extend(checks.iter().map(|&check| (scenario, check)));
            let larger =
                Request { scenario, endless_pairs: true, ..resized(request, threads, &checks) };
            if !checks.is_empty() && run(subject, &larger, evidence)?.is_none() {
                return Ok(false);
            }
        }
    }
    Ok(!searched.is_empty())
}

/// Whether a small search with more threads can judge `check` as the rubric means it.
fn scales(check: Check, request: &Request) -> bool {
    match check {
        Check::BoundedWaiting | Check::BoundedSleeping => request.overtaking_bound.is_none(),
        Check::Sleeps
        | Check::Trylock
        | Check::MemoryOrder
        | Check::PriorityInversion
        | Check::InterruptMasking
        | Check::InterruptsRestored
        | Check::OwnerChecks
        | Check::SafeToFree
        | Check::ReadersShare
        | Check::WriterPriority => true,
        _ => false,
    }
}

/// A lock for two threads may rely on there being another.
pub(super) fn fewest_threads(most: u8) -> u8 {
    if most == 2 { 2 } else { 1 }
}

fn resized(request: &Request, threads: u8, checks: &[Check]) -> Request {
    let rounds = if threads <= 2 { 2 } else { 1 };
    Request {
        scenario: Scenario { threads, rounds, ..request.scenario },
        checks: request.checks.iter().copied().filter(|check| checks.contains(check)).collect(),
        bounded: true,
        max_states: Some(STATES),
        sample_steps: Some(SAMPLE_STEPS),
        ..request.clone()
    }
}

/// How much was covered, or `None` after a failure.
fn run(
    subject: &Subject,
    request: &Request,
    evidence: &mut Evidence,
) -> Result<Option<Coverage>, Error> {
    let mut coverage = Some(Coverage::Exhaustive);
    for mut check in subject.search(request, false, true, evidence)? {
        if check.verdict == Verdict::Fail {
            check.note =
                Some("every number of threads that the assignment promises is searched".into());
            evidence.add_check(None, check);
            coverage = None;
        } else if check.coverage == Coverage::Partial {
            coverage = coverage.and(Some(Coverage::Partial));
        }
    }
    Ok(coverage)
}

/// As in "With 1, 2 and 4 threads, ...".
fn said_of(counts: &[u8], what: &str) -> Option<String> {
    let (last, others) = counts.split_last()?;
    let others: Vec<String> = others.iter().map(u8::to_string).collect();
    Some(match others[..] {
        [] => format!(
            "With {}, {what}.",
            lockgrade_text::counted((*last).into(), "thread", "threads")
        ),
        _ => format!("With {} and {last} threads, {what}.", others.join(", ")),
    })
}
