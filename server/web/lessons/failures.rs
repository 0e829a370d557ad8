//! The class's failures grouped by kind, with an example of each to show in a lecture.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use askama::Template;
use axum::extract::{Query, State};
use axum::response::Response;
use lockgrade_assignments::{CheckReport, Report, Source};
use lockgrade_checker::FailureKind;
use lockgrade_checker::lesson::{counted, title};
use serde::Deserialize;
use sqlx::SqliteConnection;

use crate::course::assignments::Published;
use crate::course::results;
use crate::present::{Prose, Viewer};
use crate::web::access::{AtAssignment, Staff};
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
    percent: u64,
    example: &'a Example,
    summary: &'a str,
    viewer: Viewer<'a>,
}

struct Example {
    kind: FailureKind,
    students: u64,
    submission: i64,
    check: CheckReport,
    sources: Vec<Source>,
}

/// One failed check of an attempt. An attempt with none has one row without a kind.
#[derive(sqlx::FromRow)]
struct Sighting {
    student: i64,
    submission: i64,
    result: i64,
    kind: Option<String>,
    /// The check's position in the report.
    position: Option<u32>,
}

/// SQLite picks the failures out of the reports, so that only the examples are ever loaded.
/// The best example comes first: not hidden, with variables to show, with source, and short.
const SIGHTINGS: &str = "
    SELECT s.user_id AS student, s.id AS submission, s.result_id AS result,
           c.value -> 'kind' AS kind, c.key AS position
    FROM submissions s
    JOIN results graded ON graded.id = s.result_id AND graded.score IS NOT NULL
    JOIN assignments a ON a.id = s.assignment_id
    JOIN enrolments e ON e.course_id = a.course_id AND e.user_id = s.user_id
    LEFT JOIN grades g ON g.assignment_id = a.id AND g.user_id = s.user_id
    LEFT JOIN reports r ON r.result_id =
        (SELECT result_id FROM result_checks WHERE result_id = s.result_id AND NOT passed)
    LEFT JOIN json_each(r.report, '$.checks') c ON c.value ->> '$.lesson.steps' IS NOT NULL
    WHERE a.id = ? AND (? OR g.submission_id = s.id)
      AND e.role = 'student' AND e.status <> 'dropped'
    ORDER BY c.value ->> 'hidden', json_array_length(c.value, '$.lesson.variables') = 0,
             c.value ->> '$.lesson.rows[0].location' IS NULL, c.value ->> '$.lesson.steps', s.id";

pub(super) async fn show(
    AtAssignment { member, assignment }: AtAssignment<Staff>,
    State(state): State<AppState>,
    Query(filter): Query<Filter>,
) -> Result<Response> {
    let every_attempt = filter.attempts.as_deref() == Some("all");
    let (students, examples) =
        survey(&mut *state.db.snapshot().await?, assignment.id, every_attempt).await?;
    let kinds = examples.iter().filter_map(|example| example.shown(students)).collect();
    let page = member.page("Failures by kind", Tab::Assignments);
    render(&FailuresPage { page, member, assignment, every_attempt, students, kinds })
}

/// The number of students with a graded attempt, and each kind's example, the commonest first.
async fn survey(
    conn: &mut SqliteConnection,
    assignment: i64,
    every_attempt: bool,
) -> Result<(u64, Vec<Example>)> {
    let query = sqlx::query_as(SIGHTINGS).bind(assignment).bind(every_attempt);
    let sightings: Vec<Sighting> = query.fetch_all(&mut *conn).await?;
    let mut kinds: BTreeMap<FailureKind, (&Sighting, BTreeSet<i64>)> = BTreeMap::new();
    for sighting in &sightings {
        if let Some(kind) = sighting.kind() {
            kinds.entry(kind).or_insert((sighting, BTreeSet::new())).1.insert(sighting.student);
        }
    }
    let mut examples = Vec::new();
    for (kind, (best, students)) in kinds {
        let Report { checks, sources, .. } =
            results::report(conn, best.result).await?.unwrap_or_default();
        let check = best.position.and_then(|position| checks.into_iter().nth(position as usize));
        let (students, submission) = (students.len() as u64, best.submission);
        examples.extend(check.map(|check| Example { kind, students, submission, check, sources }));
    }
    examples.sort_by_key(|example| Reverse(example.students));
    let students: BTreeSet<i64> = sightings.iter().map(|sighting| sighting.student).collect();
    Ok((students.len() as u64, examples))
}

impl Sighting {
    fn kind(&self) -> Option<FailureKind> {
        serde_json::from_str(self.kind.as_deref()?).ok()
    }
}

impl Example {
    fn shown(&self, all_students: u64) -> Option<Kind<'_>> {
        let (title, lesson) = (title(self.kind), self.check.lesson.as_ref()?);
        let viewer =
            Viewer::new(format!("the example of {}", title.to_lowercase()), lesson, &self.sources);
        Some(Kind {
            title,
            percent: (100 * self.students).div_ceil(all_students),
            example: self,
            summary: &lesson.summary,
            viewer: viewer
                .without_comments()
                .branching(self.submission, self.check.schedule.as_ref()?),
        })
    }
}
