//! The class's failures grouped by kind, with an example of each to show in a lecture.

use std::collections::{BTreeMap, BTreeSet};

use askama::Template;
use axum::extract::{Path, Query, State};
use axum::response::Response;
use lockgrade_assignments::{CheckReport, Report, Source};
use lockgrade_checker::FailureKind;
use lockgrade_checker::lesson::{counted, title};
use serde::Deserialize;
use sqlx::SqliteConnection;

use crate::course::assignments::{self, Published};
use crate::course::results;
use crate::present::{Prose, Viewer};
use crate::web::access::Staff;
use crate::web::page::{Page, Tab, render};
use crate::web::{AppState, Result};

#[derive(Deserialize)]
pub(super) struct Filter {
    attempts: Option<String>,
}

#[derive(Template)]
#[template(path = "report/failures.html")]
struct FailuresPage<'a> {
    page: Page,
    member: Staff,
    assignment: Published,
    every_attempt: bool,
    students: u64,
    /// The most common first.
    kinds: Vec<Kind<'a>>,
}

struct Kind<'a> {
    title: &'static str,
    students: u64,
    percent: u64,
    example: &'a Example,
    summary: &'a str,
    viewer: Viewer<'a>,
}

struct Example {
    submission: i64,
    check: CheckReport,
    sources: Vec<Source>,
}

#[derive(Default)]
struct Tally {
    students: BTreeSet<i64>,
    kinds: BTreeMap<FailureKind, (BTreeSet<i64>, Example)>,
}

pub(super) async fn show(
    staff: Staff,
    State(state): State<AppState>,
    Path((_, assignment)): Path<(i64, i64)>,
    Query(filter): Query<Filter>,
) -> Result<Response> {
    let every_attempt = filter.attempts.as_deref() == Some("all");
    let mut conn = state.db.snapshot().await?;
    let assignment = assignments::for_member(&mut conn, &staff, assignment).await?;
    let mut tally = Tally::default();
    for (student, submission, result) in attempts(&mut conn, assignment.id, every_attempt).await? {
        if let Some(report) = results::report(&mut conn, result).await? {
            tally.add(student, submission, &report);
        }
    }
    drop(conn);
    let page = staff.page("Failures by kind", Tab::Assignments);
    let students = tally.students.len() as u64;
    render(&FailuresPage {
        page,
        member: staff,
        assignment,
        every_attempt,
        students,
        kinds: tally.kinds(),
    })
}

/// The students' graded attempts, or only those that count, as (student, submission, result).
async fn attempts(
    conn: &mut SqliteConnection,
    assignment: i64,
    all: bool,
) -> sqlx::Result<Vec<(i64, i64, i64)>> {
    let query = sqlx::query_as(
        "SELECT s.user_id, s.id, s.result_id FROM submissions s
         JOIN assignments a ON a.id = s.assignment_id
         JOIN enrolments e ON e.course_id = a.course_id AND e.user_id = s.user_id
         LEFT JOIN grades g ON g.assignment_id = a.id AND g.user_id = s.user_id
         WHERE a.id = ? AND s.result_id IS NOT NULL AND (? OR g.submission_id = s.id)
           AND e.role = 'student' AND e.status <> 'dropped'
         ORDER BY s.id",
    );
    query.bind(assignment).bind(all).fetch_all(conn).await
}

impl Tally {
    fn add(&mut self, student: i64, submission: i64, report: &Report) {
        self.students.insert(student);
        for check in report.checks.iter().filter(|check| check.lesson.is_some()) {
            let Some(kind) = check.kind else { continue };
            let candidate =
                || Example { submission, check: check.clone(), sources: report.sources.clone() };
            let (students, example) =
                self.kinds.entry(kind).or_insert_with(|| (BTreeSet::new(), candidate()));
            students.insert(student);
            if awkwardness(check, &report.sources) < awkwardness(&example.check, &example.sources) {
                *example = candidate();
            }
        }
    }

    fn kinds(&self) -> Vec<Kind<'_>> {
        let kinds = self.kinds.iter().filter_map(|(&kind, (students, example))| {
            let lesson = example.check.lesson.as_ref()?;
            let viewer = Viewer::new(
                format!("the example of {}", title(kind).to_lowercase()),
                lesson,
                &example.sources,
            );
            Some(Kind {
                title: title(kind),
                students: students.len() as u64,
                percent: (100 * students.len()).div_ceil(self.students.len()) as u64,
                example,
                summary: &lesson.summary,
                viewer: viewer
                    .without_comments()
                    .branching(example.submission, example.check.schedule.as_ref()?),
            })
        });
        let mut kinds: Vec<Kind<'_>> = kinds.collect();
        kinds.sort_by_key(|kind| std::cmp::Reverse(kind.students));
        kinds
    }
}

/// The best example for a lecture is not hidden, has source, has few steps and shows some.
fn awkwardness(check: &CheckReport, sources: &[Source]) -> (bool, bool, bool, u64) {
    let lesson = check.lesson.as_ref();
    let does_nothing = lesson.is_none_or(|lesson| lesson.variables.is_empty());
    (check.hidden, sources.is_empty(), does_nothing, lesson.map_or(0, |lesson| lesson.steps))
}
