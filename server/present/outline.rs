//! A report in the order in which it is read: the verdicts, then each different failure.

use lockgrade_assignments::{CheckReport, Criterion, Report};
use lockgrade_checker::Verdict;
use lockgrade_checker::explain::{Lesson, title};

pub(super) struct Outline<'a> {
    pub lines: Vec<Line<'a>>,
    pub failures: Vec<Failure<'a>>,
}

/// A rubric item or, without an assignment, a check.
pub(super) struct Line<'a> {
    pub title: &'a str,
    pub criterion: Option<Criterion>,
    pub verdict: Verdict,
    /// Earned, and possible.
    pub points: Option<(f64, f64)>,
    pub detail: String,
    /// A reason that `detail` does not already give.
    pub remark: Option<&'a str>,
    /// Students do not see it until grades are released.
    pub hidden: bool,
    /// The number of its failure, from 1.
    pub failure: Option<usize>,
}

pub(super) struct Failure<'a> {
    pub number: usize,
    pub title: &'static str,
    pub check: &'a CheckReport,
    pub lesson: &'a Lesson,
    /// The number of an earlier failure of the same check and kind, in another scenario.
    pub like: Option<usize>,
}

impl Line<'_> {
    /// The stylesheet's class for its verdict.
    pub fn tone(&self) -> &'static str {
        match self.verdict {
            Verdict::Pass => "good",
            Verdict::Fail => "bad",
            Verdict::Inconclusive => "warn",
            Verdict::Skipped => "",
        }
    }
}

impl<'a> Outline<'a> {
    pub fn new(report: &'a Report) -> Self {
        let mut failures: Vec<Failure<'a>> = Vec::new();
        for check in &report.checks {
            let (Some(lesson), Some(kind)) = (&check.lesson, check.kind) else { continue };
            if failures.iter().all(|failure| failure.lesson != lesson) {
                let like = failures
                    .iter()
                    .find(|other| (other.check.id, other.check.kind) == (check.id, check.kind));
                failures.push(Failure {
                    like: like.map(|other| other.number),
                    number: failures.len() + 1,
                    title: title(kind),
                    check,
                    lesson,
                });
            }
        }
        let number = |check: &CheckReport| {
            let same = |failure: &&Failure<'_>| Some(failure.lesson) == check.lesson.as_ref();
            failures.iter().find(same).map(|failure| failure.number)
        };
        let mut lines: Vec<Line<'a>> = if report.rubric.is_empty() {
            let line = |check: &'a CheckReport| Line {
                title: check.id.id(),
                criterion: None,
                verdict: check.verdict,
                points: None,
                detail: check.covered(),
                remark: check.note.as_deref(),
                hidden: check.hidden,
                failure: number(check),
            };
            report.checks.iter().map(line).collect()
        } else {
            let lines = report.rubric.iter().map(|item| {
                let check = item.check.and_then(|index| report.checks.get(index));
                Line {
                    title: &item.title,
                    criterion: Some(item.criterion),
                    verdict: item.verdict,
                    points: Some((item.points, item.max_points)),
                    detail: item.detail.clone(),
                    remark: item
                        .withheld
                        .as_deref()
                        .or(check.and_then(|check| check.note.as_deref())),
                    hidden: item.hidden,
                    failure: check.and_then(number),
                }
            });
            lines.collect()
        };
        for line in &mut lines {
            line.remark.take_if(|remark| line.detail.contains(*remark));
        }
        lines.sort_by_key(|line| line.criterion);
        Self { lines, failures }
    }

    /// As in "Score: 40 / 100" or "2 passed, 1 failed".
    pub fn headline(&self, report: &Report) -> String {
        if let (Some(score), Some(most)) = (report.score, report.max_score) {
            let doubt = if report.needs_review() { " (provisional)" } else { "" };
            return format!("Score: {score} / {most}{doubt}");
        }
        let outcomes = [
            (Verdict::Pass, "passed"),
            (Verdict::Fail, "failed"),
            (Verdict::Inconclusive, "inconclusive"),
            (Verdict::Skipped, "skipped"),
        ];
        let counts = outcomes.into_iter().filter_map(|(verdict, word)| {
            let count = self.lines.iter().filter(|line| line.verdict == verdict).count();
            (count > 0).then(|| format!("{count} {word}"))
        });
        counts.collect::<Vec<_>>().join(", ")
    }

    /// The lines under each criterion's heading, or all of them under none.
    pub fn sections(&self) -> Vec<(Option<&'static str>, &[Line<'a>])> {
        let sections = self.lines.chunk_by(|a, b| a.criterion == b.criterion);
        sections.map(|lines| (lines[0].criterion.map(Criterion::label), lines)).collect()
    }
}
