//! The warning for a lock that is right as typed and breaks at -O2.

use std::collections::BTreeSet;

use lockgrade_checker::explain::Symbols;
use lockgrade_checker::{
    Check, Execution, Guest, Halt, Op, Order, Request, Scenario, Schedule, Span, Verdict, retrying,
};
use lockgrade_sandbox::Error;

use super::subject::{Subject, halted};

/// What the optimiser breaks shows in the first few steps, so a small search finds it.
const MAX_STATES: u64 = 20_000;
const SAMPLE_STEPS: u64 = 5_000;
/// Loop turns and calls. A warning is not worth more, so a lock that needs them gets none.
const MOST_WORK: u64 = 400_000;
/// The length of the random run that looks for racing accesses.
const RACE_STEPS: usize = 600;
const MAX_NAMES: usize = 6;

/// The check that the optimised build fails, in a small form of the scenario `checked`.
pub(super) fn failure(optimized: &Subject, checked: Scenario) -> Result<Option<Check>, Error> {
    let rounds = if checked.threads > 2 { 1 } else { checked.rounds.min(2) };
    let kind = optimized.bound.kind();
    let scenario =
        Scenario { kind, threads: checked.threads.min(3), rounds, optimized: true, ..checked };
    let request = Request {
        scenario,
        checks: vec![Check::MutualExclusion, Check::Progress],
        bounded: true,
        max_states: Some(MAX_STATES),
        sample_steps: Some(SAMPLE_STEPS),
        ..Request::default()
    };
    let mut guest = optimized.program.guest(&scenario)?;
    guest.limit_work(MOST_WORK);
    let findings = lockgrade_checker::check(&mut guest, &request).map_err(halted)?;
    Ok(findings.checks.iter().find(|found| found.verdict == Verdict::Fail).map(|found| found.check))
}

/// Names the variables to blame, which the build as typed still shows one by one.
pub(super) fn warning(typed: &Subject, scenario: Scenario, failed: Check) -> Result<String, Error> {
    let mut guest = typed.program.guest(&scenario)?;
    let (spans, run) = retrying(&mut guest, |guest| races(guest, scenario)).map_err(halted)?;
    let trace = lockgrade_checker::replay(&mut guest, &run).map_err(halted)?;
    let symbols = typed.debug_info().symbols(&guest, &trace.map_err(Error::fault)?);
    let names = spans.into_iter().map(|span| as_declared(&symbols.variable(span)));
    let names: BTreeSet<String> = names.map(|name| format!("`{name}`")).collect();
    let names = match Vec::from_iter(names.into_iter().take(MAX_NAMES)).as_slice() {
        [] => "every variable that one thread may read while another writes it".into(),
        [only] => only.clone(),
        [most @ .., last] => format!("{} and {last}", most.join(", ")),
    };
    Ok(format!(
        "This lock is right as typed, but compiled with -O2 it fails {}: the compiler may reorder \
         or drop accesses to a variable that is not atomic. Declare {names} atomic (`_Atomic` in \
         C, `std::atomic` in C++). `lockgrade check --optimized` shows the schedule.",
        failed.id().replace('_', " ")
    ))
}

/// The memory that a plain access is about to touch just as another thread is, with one of the
/// two writing, and the run that shows it. What a guard protects is never among it.
fn races(guest: &mut dyn Guest, scenario: Scenario) -> Result<(BTreeSet<Span>, Schedule), Halt> {
    let mut execution = Execution::new(guest, scenario)?;
    let mut random = fastrand::Rng::with_seed(1);
    let mut racing = BTreeSet::new();
    let mut taken = Vec::new();
    while taken.len() < RACE_STEPS {
        let mut moves = Vec::new();
        let mut ops = Vec::new();
        for thread in 0..scenario.threads {
            moves.extend(execution.moves(thread)?);
            if !execution.is_asleep(thread) {
                ops.push(execution.next_op(thread)?);
            }
        }
        for (index, &op) in ops.iter().enumerate() {
            let others = ops.iter().enumerate().filter(|&(other, _)| other != index);
            racing.extend(others.filter_map(|(_, &other)| race(op, other)));
        }
        let Some(action) = random.choice(moves) else { break };
        execution.step(action)?;
        taken.push(action);
    }
    Ok((racing, execution.schedule(&taken)))
}

fn race(op: Op, other: Op) -> Option<Span> {
    let reads = |op| matches!(op, Op::Load { .. } | Op::LoadLinked { .. } | Op::FutexWait { .. });
    let (Op::Load { span, order: Order::Plain } | Op::Store { span, order: Order::Plain, .. }) = op
    else {
        return None;
    };
    (span.overlaps(other.span()?) && !(reads(op) && reads(other))).then_some(span)
}

/// One declaration covers every thread's copy and a whole array: `T0:me[1]` becomes `me[]`.
fn as_declared(name: &str) -> String {
    let name = match name.as_bytes() {
        [b'T', b'0'..=b'9', b':', rest @ ..] if !rest.starts_with(b":") => &name[3..],
        _ => name,
    };
    let parts = name.split('[').map(|part| part.find(']').map_or(part, |end| &part[end..]));
    parts.collect::<Vec<_>>().join("[")
}
