//! Results that a person should look at, because the search did not cover every state.

use serde::Deserialize;
use sqlx::SqliteConnection;

use super::{Membership, Result};
use crate::ids::{CourseId, ResultId, SubmissionId};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, sqlx::Type)]
#[serde(rename_all = "lowercase")]
#[sqlx(rename_all = "lowercase")]
pub enum Pile {
    /// A check has no verdict, and earned nothing.
    #[default]
    Inconclusive,
    /// A check passed on the states that were searched.
    Partial,
    Reviewed,
}

impl Pile {
    pub const ALL: [Self; 3] = [Self::Inconclusive, Self::Partial, Self::Reviewed];

    pub fn label(self) -> &'static str {
        match self {
            Self::Inconclusive => "Inconclusive",
            Self::Partial => "Partial",
            Self::Reviewed => "Reviewed",
        }
    }
}

#[derive(Debug, sqlx::FromRow)]
pub struct Item {
    pub result_id: ResultId,
    pub submission_id: SubmissionId,
    pub student: String,
    pub assignment: String,
    pub received_at: i64,
    pub score: f64,
    pub max_score: f64,
    /// It is the attempt that gives the student's grade.
    pub counts: bool,
}

macro_rules! select_for_review {
    ($columns:literal, $rest:literal) => {
        concat!(
            "SELECT iif(r.reviewed_by IS NULL, r.doubt, 'reviewed') AS pile, ",
            $columns,
            " FROM assignments a JOIN submissions s ON s.assignment_id = a.id
             JOIN results r ON r.id = s.result_id
             JOIN enrolments e ON e.course_id = a.course_id AND e.user_id = s.user_id
             WHERE a.course_id = ? AND r.doubt IS NOT NULL
               AND e.role = 'student' AND e.status <> 'dropped' ",
            $rest
        )
    };
}

/// How many results lie in each pile that has any.
pub async fn sizes(conn: &mut SqliteConnection, course_id: CourseId) -> Result<Vec<(Pile, i64)>> {
    let query = sqlx::query_as(select_for_review!("count(*)", "GROUP BY pile"));
    Ok(query.bind(course_id).fetch_all(conn).await?)
}

pub async fn list(
    conn: &mut SqliteConnection,
    course_id: CourseId,
    pile: Pile,
    offset: i64,
    limit: i64,
) -> Result<Vec<Item>> {
    let query = sqlx::query_as(select_for_review!(
        "r.id AS result_id, s.id AS submission_id, e.name AS student, a.title AS assignment,
         s.received_at, r.score, r.max_score,
         EXISTS (SELECT 1 FROM grades g WHERE g.assignment_id = a.id AND g.user_id = s.user_id
                                          AND g.submission_id = s.id) AS counts",
        "AND pile = ? ORDER BY counts DESC, s.id DESC LIMIT ? OFFSET ?"
    ));
    Ok(query.bind(course_id).bind(pile).bind(limit).bind(offset).fetch_all(conn).await?)
}

/// Ignores results of other courses. Returns how many it marked.
pub async fn mark(
    conn: &mut SqliteConnection,
    by: &Membership,
    results: &[ResultId],
) -> Result<i64> {
    let query = sqlx::query_scalar(
        "UPDATE results SET reviewed_by = ?
         WHERE id IN (SELECT value FROM json_each(?)) AND doubt IS NOT NULL AND reviewed_by IS NULL
           AND (SELECT course_id FROM rubrics v JOIN assignments a ON a.id = v.assignment_id
                WHERE v.id = results.rubric_id) = ?
         RETURNING CAST(submission_id AS TEXT)",
    );
    let query = query.bind(by.user.id()).bind(serde_json::to_string(results)?).bind(by.course.id());
    let marked: Vec<String> = query.fetch_all(&mut *conn).await?;
    if !marked.is_empty() {
        by.log(conn, "Reviewed results", &format!("Submissions {}", marked.join(", "))).await?;
    }
    Ok(marked.len() as i64)
}
