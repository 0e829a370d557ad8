//! What is kept of one student's result.

use lockgrade_assignments::Report;
use lockgrade_checker::Verdict;
use lockgrade_sandbox::Error;
use serde::Serialize;

use super::Work;
use crate::lms::roster::Person;
use crate::lms::sheet::{Mark, points};

/// A compiler can go on for pages. The feedback file has all of it.
const MAX_REASON_CHARS: usize = 600;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Status {
    Graded,
    /// What was handed in is unusable, and scores 0.
    Refused,
    /// We failed, so there is no score.
    Fault,
    /// On the roster, with no work.
    Missing,
}

impl Status {
    pub const ALL: [Self; 4] = [Self::Graded, Self::Refused, Self::Fault, Self::Missing];

    pub fn word(self) -> &'static str {
        match self {
            Self::Graded => "graded",
            Self::Refused => "refused",
            Self::Fault => "fault",
            Self::Missing => "missing",
        }
    }
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Row {
    pub student: String,
    pub score: Option<f64>,
    pub max_score: f64,
    pub status: Status,
    #[serde(flatten)]
    pub person: Person,
    pub late: bool,
    pub needs_review: bool,
    /// The ids of the rubric's items that failed.
    pub failed: Vec<String>,
    /// Why it is refused, a fault or missing, or which rule it breaks.
    pub reason: Option<String>,
    pub notes: Vec<String>,
    /// The name of its file in the feedback folder.
    pub feedback: Option<String>,
    /// For the student, so it names nothing hidden.
    #[serde(skip)]
    comment: String,
}

impl Row {
    pub(super) fn new(work: &Work, outcome: &Result<Report, Error>, max_score: f64) -> Self {
        let mut row = Self {
            student: work.label.clone(),
            late: work.late,
            notes: work.notes.clone(),
            ..Self::missing(&work.person, max_score)
        };
        match outcome {
            Ok(report) => {
                let failed = report.rubric.iter().filter(|item| item.verdict == Verdict::Fail);
                row.status = Status::Graded;
                row.score = report.score;
                row.failed = failed.map(|item| item.id.clone()).collect();
                row.needs_review = report.needs_review();
                let rule = report.broken_rules.first().map(|rule| &rule.message);
                row.reason = rule.or(report.capped.as_ref()).map(|reason| shortened(reason));
                row.comment = comment(report);
            }
            Err(Error::Refused(refusal)) => {
                row.status = Status::Refused;
                row.score = Some(0.0);
                row.reason = Some(shortened(&refusal.message));
                row.comment =
                    format!("the submission could not be graded. {}", shortened(&refusal.message));
            }
            Err(Error::Fault(cause)) => {
                row.status = Status::Fault;
                row.reason = Some(shortened(cause));
            }
        }
        row
    }

    pub fn missing(person: &Person, max_score: f64) -> Self {
        Self {
            student: person.label().to_owned(),
            score: None,
            max_score,
            status: Status::Missing,
            person: person.clone(),
            late: false,
            needs_review: false,
            failed: Vec::new(),
            reason: Some("no submission was matched to this student".into()),
            notes: Vec::new(),
            feedback: None,
            comment: String::new(),
        }
    }

    pub fn mark(&self) -> Option<Mark> {
        Some(Mark { score: self.score?, max_score: self.max_score, comment: self.comment.clone() })
    }
}

fn comment(report: &Report) -> String {
    let [score, max_score] =
        [report.score, report.max_score].map(|value| points(value.unwrap_or_default()));
    let shown = report.without_hidden();
    let failed = shown
        .rubric
        .iter()
        .filter(|item| item.verdict == Verdict::Fail)
        .map(|item| format!("Failed: {}.", item.title));
    let broken = shown.broken_rules.iter().map(|rule| rule.message.clone());
    [format!("{score} of {max_score} points.")]
        .into_iter()
        .chain(broken)
        .chain(shown.capped.clone())
        .chain(failed)
        .collect::<Vec<_>>()
        .join(" ")
}

fn shortened(text: &str) -> String {
    match text.char_indices().nth(MAX_REASON_CHARS) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}
