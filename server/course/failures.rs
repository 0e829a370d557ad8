//! A class's failed checks, grouped by the kind of failure.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use lockgrade_assignments::{CheckReport, Report, Source};
use lockgrade_checker::FailureKind;
use sqlx::SqliteConnection;

use super::{Result, results};
use crate::ids::{AssignmentId, ResultId, SubmissionId, UserId};

/// One kind of failure, and the submission that shows it best.
pub(crate) struct Example {
    pub kind: FailureKind,
    /// How many students have this kind.
    pub students: u64,
    pub submission: SubmissionId,
    pub check: CheckReport,
    pub sources: Vec<Source>,
}

/// One failed check of an attempt. An attempt with none has one row without a kind.
#[derive(sqlx::FromRow)]
struct FailedCheck {
    student: UserId,
    submission: SubmissionId,
    result: ResultId,
    kind: Option<String>,
    /// The check's position in the report.
    position: Option<u32>,
}

/// SQLite picks the failures out of the reports, so that only the examples are ever loaded.
/// The best example comes first: not hidden, with variables to show, with source, and short.
const FAILED_CHECKS: &str = "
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

/// The number of students with a graded attempt, and each kind's example, the commonest first.
pub(crate) async fn by_kind(
    conn: &mut SqliteConnection,
    assignment: AssignmentId,
    every_attempt: bool,
) -> Result<(u64, Vec<Example>)> {
    let query = sqlx::query_as(FAILED_CHECKS).bind(assignment).bind(every_attempt);
    let rows: Vec<FailedCheck> = query.fetch_all(&mut *conn).await?;
    let mut kinds: BTreeMap<FailureKind, (&FailedCheck, BTreeSet<UserId>)> = BTreeMap::new();
    for row in &rows {
        if let Some(kind) = row.kind() {
            kinds.entry(kind).or_insert((row, BTreeSet::new())).1.insert(row.student);
        }
    }
    let mut examples = Vec::new();
    for (kind, (best, students)) in kinds {
        let Report { checks, sources, .. } =
            results::report(conn, best.result).await?.unwrap_or_default();
        let check = best.position.and_then(|position| checks.into_iter().nth(position as usize));
        let students = students.len() as u64;
        let submission = best.submission;
        examples.extend(check.map(|check| Example { kind, students, submission, check, sources }));
    }
    examples.sort_by_key(|example| Reverse(example.students));
    let students: BTreeSet<UserId> = rows.iter().map(|row| row.student).collect();
    Ok((students.len() as u64, examples))
}

impl FailedCheck {
    fn kind(&self) -> Option<FailureKind> {
        serde_json::from_str(self.kind.as_deref()?).ok()
    }
}
