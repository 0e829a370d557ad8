//! Regrades, which change no grade until an instructor has seen what would move.

use std::collections::HashMap;

use lockgrade_assignments::Assignment;
use lockgrade_text::quantity;
use sqlx::SqliteConnection;

use super::assignments::{self, Published};
use super::grades::{self, Move};
use super::jobs::{self, Purpose};
use super::{Error, Membership, Result};
use crate::db::now;
use crate::ids::{AssignmentId, CourseId, RegradeId, RubricId, SubmissionId, id_accessors};

#[derive(Clone, Debug, sqlx::FromRow)]
#[allow(clippy::disallowed_fields, reason = "the derives read the ids")]
pub struct Regrade {
    pub id: i64,
    pub rubric_id: i64,
    pub rubric_version: i64,
    /// "staged", "applied" or "discarded".
    pub state: String,
    pub created_by: String,
    pub created_at: i64,
}

id_accessors!(Regrade { id: RegradeId, rubric_id: RubricId });

#[derive(Clone, Copy, Debug, PartialEq, Eq, sqlx::FromRow)]
pub struct Progress {
    pub total: i64,
    pub pending: i64,
    /// The grader failed on these, so they would keep their old results.
    pub failed: i64,
    /// Submissions whose score would differ, whether or not they count.
    pub changed: i64,
}

/// The newest first.
pub async fn list(
    conn: &mut SqliteConnection,
    assignment_id: impl Into<AssignmentId>,
) -> Result<Vec<Regrade>> {
    let assignment_id = assignment_id.into();
    let query = sqlx::query_as(
        "SELECT g.id, g.rubric_id, v.version AS rubric_version, g.state, u.name AS created_by,
                g.created_at
         FROM regrades g JOIN rubrics v ON v.id = g.rubric_id JOIN users u ON u.id = g.created_by
         WHERE g.assignment_id = ? ORDER BY g.id DESC",
    );
    Ok(query.bind(assignment_id).fetch_all(conn).await?)
}

pub async fn staged(
    conn: &mut SqliteConnection,
    assignment_id: impl Into<AssignmentId>,
) -> Result<Option<Regrade>> {
    let assignment_id = assignment_id.into();
    Ok(list(conn, assignment_id).await?.into_iter().find(|regrade| regrade.state == "staged"))
}

/// Queues every submission again, under a new version or, with `None`, under the one in force.
pub async fn stage(
    conn: &mut SqliteConnection,
    by: &Membership,
    assignment: &Published,
    version: Option<&Assignment>,
) -> Result<i64> {
    if staged(conn, assignment.id()).await?.is_some() {
        return Err(Error::rejected("A regrade is staged already. Apply or discard it first."));
    }
    let rubric_id = match version {
        Some(version) if version.name() != assignment.name => {
            return Err(Error::Rejected(format!(
                "That assignment is named \"{}\", and this one \"{}\". A new version keeps the name.",
                version.name(),
                assignment.name
            )));
        }
        Some(version) => assignments::add_version(conn, assignment.id(), version).await?,
        None => assignments::get(conn, assignment.id()).await?.rubric_id(),
    };
    let id: RegradeId = sqlx::query_scalar(
        "INSERT INTO regrades (assignment_id, rubric_id, state, created_by, created_at)
         VALUES (?, ?, 'staged', ?, ?) RETURNING id",
    )
    .bind(assignment.id())
    .bind(rubric_id)
    .bind(by.user.id())
    .bind(now())
    .fetch_one(&mut *conn)
    .await?;
    let query = sqlx::query_scalar(
        "INSERT INTO regrade_items (regrade_id, submission_id, state)
         SELECT ?, id, 'pending' FROM submissions WHERE assignment_id = ? AND state <> 'cancelled'
         RETURNING submission_id",
    );
    let submissions: Vec<SubmissionId> =
        query.bind(id).bind(assignment.id()).fetch_all(&mut *conn).await?;
    for submission_id in submissions {
        jobs::enqueue(conn, submission_id, by.user.id(), Purpose::of(Some(id))).await?;
    }
    by.log(conn, "Staged a regrade", &assignment.title).await?;
    Ok(id.get())
}

pub async fn progress(
    conn: &mut SqliteConnection,
    regrade_id: impl Into<RegradeId>,
) -> Result<Progress> {
    let regrade_id = regrade_id.into();
    let query = sqlx::query_as(
        "SELECT count(*) AS total, count(*) FILTER (WHERE i.state = 'pending') AS pending,
             count(*) FILTER (WHERE i.state IN ('fault', 'cancelled')) AS failed,
             count(new.id) FILTER (WHERE round(new.score / new.max_score, 6)
                                IS NOT round(old.score / old.max_score, 6)) AS changed
         FROM regrade_items i JOIN submissions s ON s.id = i.submission_id
         LEFT JOIN results new ON new.id = i.result_id LEFT JOIN results old ON old.id = s.result_id
         WHERE i.regrade_id = ?",
    );
    Ok(query.bind(regrade_id).fetch_one(conn).await?)
}

/// The final grades that applying it would change. Grace days can move other assignments' too.
pub async fn moves(
    conn: &mut SqliteConnection,
    course_id: impl Into<CourseId>,
    regrade_id: impl Into<RegradeId>,
) -> Result<Vec<Move>> {
    let course_id = course_id.into();
    let regrade_id = regrade_id.into();
    let query = sqlx::query_as(
        "SELECT i.submission_id, r.score / max(r.max_score, 1e-9) FROM regrade_items i
         JOIN results r ON r.id = i.result_id JOIN submissions s ON s.id = i.submission_id
         WHERE i.regrade_id = ? AND s.state <> 'cancelled'",
    );
    let shares: Vec<(SubmissionId, Option<f64>)> =
        query.bind(regrade_id).fetch_all(&mut *conn).await?;
    grades::moves(conn, course_id, &HashMap::from_iter(shares)).await
}

/// Makes the regrade's results count, and its rubric the one in force. Old results are kept.
pub async fn apply(
    conn: &mut SqliteConnection,
    by: &Membership,
    assignment: &Published,
    regrade_id: impl Into<RegradeId>,
) -> Result<()> {
    let regrade_id = regrade_id.into();
    let regrade = close(conn, assignment, regrade_id, "applied").await?;
    let progress = progress(conn, regrade_id).await?;
    if progress.pending > 0 {
        let waiting = quantity(progress.pending, "submission");
        return Err(Error::Rejected(format!("The regrade has {waiting} to go. Wait for it.")));
    }
    sqlx::query(
        "UPDATE submissions AS s SET state = i.state, result_id = i.result_id FROM regrade_items i
         WHERE i.regrade_id = ? AND i.submission_id = s.id AND i.result_id IS NOT NULL
           AND s.state <> 'cancelled'",
    )
    .bind(regrade_id)
    .execute(&mut *conn)
    .await?;
    assignments::use_version(conn, assignment.id(), regrade.rubric_id()).await?;
    grades::refresh_assignment(conn, assignment.id()).await?;
    let detail = format!(
        "{}: rubric version {}; {} of {} scores changed",
        assignment.title, regrade.rubric_version, progress.changed, progress.total
    );
    by.log(conn, "Applied a regrade", &detail).await
}

pub async fn discard(
    conn: &mut SqliteConnection,
    by: &Membership,
    assignment: &Published,
    regrade_id: impl Into<RegradeId>,
) -> Result<()> {
    let regrade_id = regrade_id.into();
    close(conn, assignment, regrade_id, "discarded").await?;
    by.log(conn, "Discarded a regrade", &assignment.title).await
}

/// Takes the id, so that a stale page cannot decide about a regrade that it did not show.
async fn close(
    conn: &mut SqliteConnection,
    assignment: &Published,
    regrade_id: RegradeId,
    state: &str,
) -> Result<Regrade> {
    let regrade = staged(conn, assignment.id()).await?.filter(|regrade| regrade.id() == regrade_id);
    let regrade =
        regrade.ok_or(Error::rejected("That regrade was applied or discarded already."))?;
    let query = sqlx::query("UPDATE regrades SET state = ? WHERE id = ?");
    query.bind(state).bind(regrade_id).execute(&mut *conn).await?;
    jobs::drop_regrade(conn, regrade_id).await?;
    Ok(regrade)
}
