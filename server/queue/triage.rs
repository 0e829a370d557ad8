//! What a course's staff see of the queue, and what they can do with jobs that were set aside.

use sqlx::SqliteConnection;

use super::{Purpose, enqueue};
use crate::course::submissions::State;
use crate::course::{Result, results};
use crate::ids::{CourseId, JobId, RegradeId, SubmissionId, UserId};

/// How many of a course's jobs are in each state.
#[derive(Debug, sqlx::FromRow)]
pub(crate) struct Counts {
    pub fresh: i64,
    pub regrades: i64,
    pub running: i64,
    pub set_aside: i64,
}

pub(crate) async fn counts(conn: &mut SqliteConnection, course_id: CourseId) -> Result<Counts> {
    let query = sqlx::query_as(
        "SELECT count(*) FILTER (WHERE j.state = 'queued' AND j.lane = 0) AS fresh,
                count(*) FILTER (WHERE j.state = 'queued' AND j.lane = 1) AS regrades,
                count(*) FILTER (WHERE j.state = 'running') AS running,
                count(*) FILTER (WHERE j.state = 'set_aside') AS set_aside
         FROM jobs j CROSS JOIN submissions s ON s.id = j.submission_id
         CROSS JOIN assignments a ON a.id = s.assignment_id WHERE a.course_id = ?",
    );
    Ok(query.bind(course_id).fetch_one(conn).await?)
}

/// A job that will not run again unless staff say so.
#[derive(Debug, sqlx::FromRow)]
pub(crate) struct Stalled {
    pub id: JobId,
    pub submission_id: SubmissionId,
    pub regrade_id: Option<RegradeId>,
    pub cancelled: bool,
    pub last_fault: String,
    pub student: String,
    pub assignment: String,
    pub received_at: i64,
    sender_id: UserId,
}

/// Those that still need a decision come first.
pub(crate) async fn stalled(
    conn: &mut SqliteConnection,
    course_id: CourseId,
) -> Result<Vec<Stalled>> {
    let query = sqlx::query_as(
        "SELECT j.id, j.submission_id, j.regrade_id, j.state = 'cancelled' AS cancelled,
                ifnull(j.last_fault, '') AS last_fault, e.name AS student, a.title AS assignment,
                s.received_at, j.sender_id
         FROM jobs j CROSS JOIN submissions s ON s.id = j.submission_id
         CROSS JOIN assignments a ON a.id = s.assignment_id
         CROSS JOIN enrolments e ON e.course_id = a.course_id AND e.user_id = s.user_id
         WHERE j.state IN ('set_aside', 'cancelled') AND a.course_id = ?
         ORDER BY cancelled, j.id",
    );
    Ok(query.bind(course_id).fetch_all(conn).await?)
}

impl Stalled {
    /// Puts it at the back of the line, with all its tries.
    pub async fn retry(&self, conn: &mut SqliteConnection) -> Result<()> {
        sqlx::query("DELETE FROM jobs WHERE id = ?").bind(self.id).execute(&mut *conn).await?;
        let purpose = Purpose::of(self.regrade_id);
        enqueue(conn, self.submission_id, self.sender_id, purpose).await?;
        results::set_state(conn, self.submission_id, self.regrade_id, State::Pending).await
    }

    /// The files are kept, and it can still be retried.
    pub async fn cancel(&self, conn: &mut SqliteConnection) -> Result<()> {
        let query = sqlx::query("UPDATE jobs SET state = 'cancelled' WHERE id = ?");
        query.bind(self.id).execute(&mut *conn).await?;
        results::set_state(conn, self.submission_id, self.regrade_id, State::Cancelled).await
    }
}
