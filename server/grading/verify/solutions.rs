//! Judges the reports of an assignment's own reference, starter and wrong solutions.

use std::collections::BTreeSet;

use lockgrade_assignments::{Assignment, Criterion, Item, Report};
use lockgrade_checker::Verdict;

use super::outcome::{
    LEAST_IF_IT_HANGS, LEAST_IF_ON_TASK, Outcome, UPGRADE, has_full_marks, percent, score,
};

pub(super) fn judge_reference(report: &Report) -> Outcome {
    if report.passed() && has_full_marks(report) {
        return Outcome::Holds(format!("earns {}{}", score(report), low_floors(report)));
    }
    let rules = report.broken_rules.iter().map(|rule| rule.message.clone());
    let lessons = report.checks.iter().filter_map(|check| Some((check.id, check.lesson.as_ref()?)));
    let lessons: BTreeSet<String> =
        lessons.map(|(check, lesson)| format!("{check}: {}", lesson.summary)).collect();
    // The other losses only follow from a failure or a cap.
    let is_explained = !lessons.is_empty() || report.capped.is_some();
    let lost = report.rubric.iter().filter(|item| {
        item.verdict == Verdict::Fail || !is_explained && item.points < item.max_points
    });
    let lost = lost.map(|item| {
        format!("loses {}: {}", item.id, item.withheld.as_ref().unwrap_or(&item.detail))
    });
    let mut lines = vec![format!("must pass everything, but earns {}", score(report))];
    lines.extend(rules.chain(report.capped.clone()).chain(lessons).chain(lost));
    Outcome::Broken(lines.join("\n        "))
}

/// Advice on points that leave an honest attempt too little. How to weigh them is the author's say.
fn low_floors(reference: &Report) -> String {
    let share = |counts: &dyn Fn(&Item) -> bool| {
        let items = reference.rubric.iter().filter(|item| counts(item));
        100.0 * items.map(|item| item.max_points).sum::<f64>() / reference.max_score.unwrap_or(1.0)
    };
    let is_basic = |item: &Item| is_task(&item.id) || item.id.ends_with(".mutual_exclusion");
    let is_not_for_speed =
        |item: &Item| item.check.is_some() && item.criterion != Criterion::Fairness;
    let floors = [
        ("an attempt that can hang", share(&is_basic), LEAST_IF_IT_HANGS),
        (
            "a right lock that is unfair and slow",
            share(&|item| is_basic(item) || is_not_for_speed(item)),
            LEAST_IF_ON_TASK,
        ),
    ];
    let low = floors.into_iter().filter(|(_, share, least)| share.round() < *least);
    let advice = |(who, share, least): (&str, f64, f64)| {
        format!("\n        note: {who} may earn only {share:.0}%; we advise at least {least}%")
    };
    low.map(advice).collect()
}

pub(super) fn judge_starter(report: &Report, assignment: &Assignment) -> Outcome {
    if has_full_marks(report) {
        return Outcome::Broken("earns full marks as it is; take the solution out of it".into());
    }
    if percent(report) == 0.0 {
        return Outcome::Holds(format!("compiles, and earns {}", score(report)));
    }
    let is_off_task =
        report.rubric.iter().any(|item| is_task(&item.id) && item.verdict == Verdict::Fail);
    let fix = match assignment.judges_technique() {
        true if is_off_task => "set off_task_percent = 0".into(),
        true => "add a [[requirement]] that it does not meet".into(),
        false => format!("{UPGRADE} and add a [[requirement]] that it does not meet"),
    };
    Outcome::Flawed(format!(
        "must earn nothing, but earns {}; {fix}, or take more out of it",
        score(report)
    ))
}

pub(super) fn judge_wrong(report: &Report, expected: &str) -> Outcome {
    let score = score(report);
    if !report.fails(expected) {
        let failed = report.rubric.iter().map(|item| item.id.as_str());
        let failed: Vec<&str> = failed.filter(|id| report.fails(id)).collect();
        let failed = if failed.is_empty() { "no item".into() } else { failed.join(", ") };
        return Outcome::Broken(format!(
            "must fail {expected}, but fails {failed} and earns {score}"
        ));
    }
    if has_full_marks(report) {
        return Outcome::Broken(format!("fails {expected}, but that costs it no points"));
    }
    Outcome::Holds(format!("fails {expected}, and earns {score}"))
}

fn is_task(item: &str) -> bool {
    item.starts_with("shows.") || item.starts_with("uses.")
}
