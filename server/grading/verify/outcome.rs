//! What verification says of one subject, and the bounds that it holds scores against.

use lockgrade_assignments::Report;

/// In percent: the most for a lock that is of no use and for one that ignores the task, and the
/// least for an attempt that can hang and for a lock that is right.
pub(super) const MOST_IF_UNUSABLE: f64 = 10.0;
pub(super) const MOST_IF_OFF_TASK: f64 = 20.0;
pub(super) const LEAST_IF_IT_HANGS: f64 = 25.0;
pub(super) const LEAST_IF_ON_TASK: f64 = 60.0;

pub(super) const UPGRADE: &str = "set format = 2";

/// What is to be said of one solution.
pub(crate) enum Outcome {
    Holds(String),
    /// Students' work would be graded as the rubric means, but it rewards not trying, or the
    /// starter does not compile.
    Flawed(String),
    Broken(String),
}

pub(super) fn has_full_marks(report: &Report) -> bool {
    report.score == report.max_score
}

pub(super) fn percent(report: &Report) -> f64 {
    100.0 * report.score.unwrap_or_default() / report.max_score.unwrap_or(1.0)
}

pub(super) fn score(report: &Report) -> String {
    format!("{} of {}", report.score.unwrap_or_default(), report.max_score.unwrap_or_default())
}
