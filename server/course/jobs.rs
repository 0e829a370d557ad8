//! Asking for a submission to be graded.
//!
//! A job is written in the same transaction as the upload or the regrade that needs it, so adding
//! one belongs to the course. From there on it is the queue's.

use sqlx::SqliteConnection;

use crate::db::now;
use crate::ids::{RegradeId, SubmissionId, UserId};

/// Why a submission is graded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    Fresh,
    /// For the regrade with this id. It waits while there is fresh work.
    Regrade(i64),
}

impl Purpose {
    /// For this regrade, or else a first grading.
    pub(crate) fn of(regrade_id: Option<RegradeId>) -> Self {
        regrade_id.map_or(Self::Fresh, |id| Self::Regrade(id.get()))
    }

    /// The bare number of the regrade, if it is for one.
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
    submission_id: impl Into<SubmissionId>,
    sender_id: impl Into<UserId>,
    purpose: Purpose,
) -> sqlx::Result<()> {
    let submission_id = submission_id.into();
    let sender_id = sender_id.into();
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
    .bind(now())
    .execute(connection)
    .await?;
    Ok(())
}

/// Forgets a discarded regrade's jobs. The answers of those that are running will be ignored.
pub async fn drop_regrade(
    connection: &mut SqliteConnection,
    regrade_id: impl Into<RegradeId>,
) -> sqlx::Result<()> {
    let regrade_id = regrade_id.into();
    sqlx::query("DELETE FROM jobs WHERE regrade_id = ?")
        .bind(regrade_id)
        .execute(connection)
        .await?;
    Ok(())
}
