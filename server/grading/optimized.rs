//! The warning for a lock that is right as typed and breaks at -O2.

use std::collections::BTreeSet;

use lockgrade_checker::lesson::Symbols;
use lockgrade_checker::{Check, Event, Op, Order, Request, Scenario, Trace};
use lockgrade_sandbox::Error;

use super::subject::{self, Subject};

/// What the optimiser breaks shows in the first few steps, so a small search finds it.
const MAX_STATES: u64 = 20_000;
const MAX_NAMES: usize = 6;

/// `subject` is the optimised build, and `checked` a scenario that the lock faced as typed.
pub(super) fn warning(subject: &Subject, checked: Scenario) -> Result<Option<String>, Error> {
    let rounds = if checked.threads > 2 { 1 } else { checked.rounds.min(2) };
    let scenario = Scenario { threads: checked.threads.min(3), rounds, optimized: true, ..checked };
    let request = Request {
        scenario,
        checks: vec![Check::MutualExclusion, Check::Progress],
        bounded: true,
        max_states: Some(MAX_STATES),
        ..Request::default()
    };
    let mut guest = subject.program.guest(&scenario)?;
    let findings = lockgrade_checker::check(&mut guest, &request).map_err(subject::halted)?;
    let mut failures = findings.checks.iter().map(|found| (found.check, found.failure.as_ref()));
    let Some((check, Some(failure))) = failures.find(|(_, failure)| failure.is_some()) else {
        return Ok(None);
    };
    let trace = subject::replay(&mut guest, failure)?;
    let names = plain_variables(&trace, &subject.debug_info().symbols(&guest, &trace));
    let names = if names.is_empty() { "every shared variable".into() } else { names.join(", ") };
    Ok(Some(format!(
        "This lock is right as typed, but compiled with -O2 it fails {}: the compiler may reorder \
         or drop accesses to a variable that is not atomic. Declare {names} atomic (`_Atomic` in \
         C, `std::atomic` in C++). `lockgrade check --optimized` shows the schedule.",
        check.id().replace('_', " ")
    )))
}

/// The shared variables that the run read or wrote without an atomic operation.
fn plain_variables(trace: &Trace, symbols: &impl Symbols) -> Vec<String> {
    let events = trace.steps.iter().flat_map(|step| &step.events);
    let spans = events.filter_map(|event| match event {
        Event::Performed(done) => match done.op {
            Op::Load { span, order: Order::Plain } => Some(span),
            Op::Store { span, order: Order::Plain, .. } => Some(span),
            _ => None,
        },
        _ => None,
    });
    let names: BTreeSet<String> =
        spans.map(|span| format!("`{}`", without_indices(&symbols.variable(span)))).collect();
    names.into_iter().take(MAX_NAMES).collect()
}

/// One declaration covers a whole array: `wants[1]` becomes `wants[]`.
fn without_indices(name: &str) -> String {
    let parts = name.split('[').map(|part| part.find(']').map_or(part, |end| &part[end..]));
    parts.collect::<Vec<_>>().join("[")
}
