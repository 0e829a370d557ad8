//! Judges the report of a lazy lock: it must earn little, unless it happens to do the task.

use lockgrade_assignments::{Assignment, Report, lack_of};
use lockgrade_checker::{Check, Technique, Verdict};

use super::outcome::{
    LEAST_IF_ON_TASK, MOST_IF_OFF_TASK, MOST_IF_UNUSABLE, Outcome, UPGRADE, has_full_marks,
    percent, score,
};
use super::stock::LazyLock;

/// A lock that fails no checks but these is right, and only unfair.
const FAIRNESS: [Check; 5] = [
    Check::StarvationFreedom,
    Check::BoundedWaiting,
    Check::BoundedSleeping,
    Check::ReaderStarvationFreedom,
    Check::WriterStarvationFreedom,
];
/// No reference does these by the way, so a rubric that does not ask for them has a gap.
const DELIBERATE: [Technique; 6] = [
    Technique::WaitersYield,
    Technique::WaitersSleep,
    Technique::MasksInterrupts,
    Technique::HolderRises,
    Technique::HolderInherits,
    Technique::ReadersOverlap,
];
/// Many a reference does these by the way.
const INCIDENTAL: [Technique; 2] = [Technique::FencesStores, Technique::AcquireRelease];

pub(super) fn judge_lazy(
    report: &Report,
    lazy: &LazyLock,
    reference: &Report,
    assignment: &Assignment,
) -> Outcome {
    let score = score(report);
    let is_unusable = !lazy.is_usable && assignment.threads() > 1;
    let most = if is_unusable { MOST_IF_UNUSABLE } else { MOST_IF_OFF_TASK };
    if percent(report) <= most {
        return Outcome::Holds(format!("earns {score}"));
    }
    let too_much = format!("must earn at most {most}%, but earns {score}");
    if is_unusable {
        return Outcome::Flawed(format!("{too_much}; {UPGRADE}, which caps such a lock"));
    }
    let lacks = telling_differences(reference, report);
    let is_right = report
        .checks
        .iter()
        .all(|check| check.verdict != Verdict::Fail || FAIRNESS.contains(&check.id));
    let does_the_task = match lacks.first() {
        None => is_right,
        Some(_) if assignment.states_task() => is_right && percent(report) >= LEAST_IF_ON_TASK,
        Some(lack) => has_full_marks(report) && !DELIBERATE.contains(lack),
    };
    if does_the_task {
        let lack = lacks.first().filter(|_| !has_full_marks(report));
        let doubt = lack.map(|&lack| format!(", though unlike the reference, {}", lack_of(lack)));
        return Outcome::Holds(format!(
            "does the task as the rubric has it, and earns {score}{}",
            doubt.unwrap_or_default()
        ));
    }
    let upgrade =
        if assignment.judges_technique() { String::new() } else { format!("{UPGRADE} and ") };
    Outcome::Flawed(match lacks.first() {
        Some(&lack) => format!(
            "{too_much}. Unlike the reference, {}; {upgrade}add a [[requirement]] with shows = {}",
            lack_of(lack),
            one_of(&lacks),
        ),
        None => format!("{too_much}; move points to the checks that it fails"),
    })
}

/// The techniques that only the reference shows, less those that it may show by accident.
fn telling_differences(reference: &Report, lazy: &Report) -> Vec<Technique> {
    let rank =
        |technique: &Technique| (!DELIBERATE.contains(technique), INCIDENTAL.contains(technique));
    let mut lacks = reference.techniques.clone();
    lacks.retain(|technique| !lazy.techniques.contains(technique));
    let best = lacks.iter().map(rank).min();
    lacks.retain(|technique| Some(rank(technique)) == best);
    lacks
}

/// As a rubric spells them.
fn one_of(techniques: &[Technique]) -> String {
    let quoted = techniques.iter().filter_map(|technique| serde_json::to_string(technique).ok());
    quoted.collect::<Vec<_>>().join(" or ")
}
