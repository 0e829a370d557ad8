//! What a finding says, in plain words, of all that its search did not cover.

use lockgrade_text::{counted, grouped};

use crate::search::Answer;
use crate::{Coverage, Finding, Verdict};

pub(super) const STUCK: &str = "a thread kept running and got nowhere, but no state repeated; \
                                does a spin loop count in shared memory?";

pub(super) fn over_budget(answer: &Answer) -> String {
    let states = counted(answer.states, "state", "states");
    let whole = match answer.finished.as_slice() {
        [] => ", and finished no smaller scenario".into(),
        sizes => format!("; it covered every schedule of {}", sizes.join(" and of ")),
    };
    format!(
        "the search ran out of its budget at {states}{whole}; seeded schedules found no failure"
    )
}

pub(super) fn counter_left(laps: u64) -> String {
    format!("a counter was followed for {} laps, and not to its wrap", grouped(laps))
}

pub(super) fn add_assumptions(finding: &mut Finding, assumptions: &[&str]) {
    if finding.verdict != Verdict::Pass || assumptions.is_empty() {
        return;
    }
    let earlier = finding.note.take().filter(|_| finding.coverage == Coverage::Partial);
    let notes: Vec<&str> =
        earlier.as_deref().into_iter().chain(assumptions.iter().copied()).collect();
    finding.note = Some(notes.join("; "));
    finding.coverage = Coverage::Partial;
}

/// For a failure whose schedule is too long to replay.
pub(super) fn unconfirmed(finding: &mut Finding, steps: u64) {
    finding.verdict = Verdict::Inconclusive;
    finding.coverage = Coverage::Partial;
    finding.note = Some(format!(
        "the search met a failure after {} steps, which are too many to replay",
        grouped(steps)
    ));
}
