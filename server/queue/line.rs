//! Joining the line, and seeing how long it is.

use sqlx::SqliteConnection;

/// Why a submission is graded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    Fresh,
    /// For the regrade with this id. It waits while there is fresh work.
    Regrade(i64),
}

impl Purpose {
    pub fn regrade_id(self) -> Option<i64> {
        match self {
            Self::Fresh => None,
            Self::Regrade(id) => Some(id),
        }
    }
}

/// Adds a job inside the caller's transaction. Asking twice adds one.
///
/// The job joins the turn after the one being served, or the turn after its sender's last job.
pub async fn enqueue(
    connection: &mut SqliteConnection,
    submission_id: i64,
    sender_id: i64,
    purpose: Purpose,
) -> sqlx::Result<()> {
    sqlx::query(
        "INSERT INTO jobs (submission_id, regrade_id, sender_id, lane, turn, queued_at)
         VALUES (?1, ?2, ?3, ?4, 1 + max(
             coalesce((SELECT min(turn) FROM jobs WHERE state = 'queued' AND lane = ?4),
                      (SELECT max(turn) FROM jobs WHERE state = 'running' AND lane = ?4), 0),
             ifnull((SELECT max(turn) FROM jobs INDEXED BY jobs_by_sender
                     WHERE sender_id = ?3 AND lane = ?4 AND state IN ('queued', 'running')), 0)
         ), ?5)
         ON CONFLICT DO NOTHING",
    )
    .bind(submission_id)
    .bind(purpose.regrade_id())
    .bind(sender_id)
    .bind(purpose != Purpose::Fresh)
    .bind(crate::db::now())
    .execute(connection)
    .await?;
    Ok(())
}

/// Forgets a discarded regrade's jobs. The answers of those that are running will be ignored.
pub async fn drop_regrade(connection: &mut SqliteConnection, regrade_id: i64) -> sqlx::Result<()> {
    sqlx::query("DELETE FROM jobs WHERE regrade_id = ?")
        .bind(regrade_id)
        .execute(connection)
        .await?;
    Ok(())
}

/// Where a submission that has no result yet stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    Waiting {
        ahead: i64,
    },
    Running,
    /// The grader failed on it several times. Staff decide what happens next.
    SetAside,
    Cancelled,
}

/// `None` once the submission's first grading is over.
pub async fn standing(
    connection: &mut SqliteConnection,
    submission_id: i64,
) -> sqlx::Result<Option<Standing>> {
    let row: Option<(String, i64)> = sqlx::query_as(
        "SELECT state, (SELECT count(*) FROM jobs
                        WHERE state = 'queued' AND lane = 0 AND turn <= mine.turn
                          AND (turn < mine.turn OR id < mine.id))
         FROM jobs AS mine WHERE submission_id = ? AND +regrade_id IS NULL",
    )
    .bind(submission_id)
    .fetch_optional(connection)
    .await?;
    Ok(row.map(|(state, ahead)| match state.as_str() {
        "queued" => Standing::Waiting { ahead },
        "running" => Standing::Running,
        "set_aside" => Standing::SetAside,
        _ => Standing::Cancelled,
    }))
}

/// Counts of unfinished jobs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, sqlx::FromRow)]
pub struct Backlog {
    /// Waiting or running.
    pub pending: i64,
    pub set_aside: i64,
}

pub async fn backlog(connection: &mut SqliteConnection) -> sqlx::Result<Backlog> {
    sqlx::query_as(
        "SELECT count(*) FILTER (WHERE state IN ('queued', 'running')) AS pending,
                count(*) FILTER (WHERE state = 'set_aside') AS set_aside
         FROM jobs",
    )
    .fetch_one(connection)
    .await
}

pub async fn regrade_backlog(
    connection: &mut SqliteConnection,
    regrade_id: i64,
) -> sqlx::Result<Backlog> {
    sqlx::query_as(
        "SELECT count(*) FILTER (WHERE state IN ('queued', 'running')) AS pending,
                count(*) FILTER (WHERE state = 'set_aside') AS set_aside
         FROM jobs WHERE regrade_id = ?",
    )
    .bind(regrade_id)
    .fetch_one(connection)
    .await
}
