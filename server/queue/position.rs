//! Where one submission is in the queue.

use sqlx::SqliteConnection;

use crate::ids::SubmissionId;

/// Where a submission that has no result yet stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum QueuePosition {
    Waiting {
        ahead: i64,
    },
    Running,
    /// The grader failed on it several times. Staff decide what happens next.
    SetAside,
    Cancelled,
}

/// `None` once the submission's first grading is over.
pub async fn position(
    connection: &mut SqliteConnection,
    submission_id: SubmissionId,
) -> sqlx::Result<Option<QueuePosition>> {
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
        "queued" => QueuePosition::Waiting { ahead },
        "running" => QueuePosition::Running,
        "set_aside" => QueuePosition::SetAside,
        _ => QueuePosition::Cancelled,
    }))
}
