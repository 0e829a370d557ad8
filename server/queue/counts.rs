//! How much is graded and how much is left, over all courses.

use sqlx::{SqliteConnection, SqlitePool};

use crate::ids::RegradeId;

/// Counts of unfinished jobs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, sqlx::FromRow)]
pub struct Backlog {
    /// Waiting or running.
    pub pending: i64,
    pub set_aside: i64,
}

/// All unfinished jobs.
pub async fn backlog(connection: &mut SqliteConnection) -> sqlx::Result<Backlog> {
    sqlx::query_as(
        "SELECT count(*) FILTER (WHERE state IN ('queued', 'running')) AS pending,
                count(*) FILTER (WHERE state = 'set_aside') AS set_aside
         FROM jobs",
    )
    .fetch_one(connection)
    .await
}

/// The unfinished jobs of one regrade.
pub async fn regrade_backlog(
    connection: &mut SqliteConnection,
    regrade_id: impl Into<RegradeId>,
) -> sqlx::Result<Backlog> {
    let regrade_id = regrade_id.into();
    sqlx::query_as(
        "SELECT count(*) FILTER (WHERE state IN ('queued', 'running')) AS pending,
                count(*) FILTER (WHERE state = 'set_aside') AS set_aside
         FROM jobs WHERE regrade_id = ?",
    )
    .bind(regrade_id)
    .fetch_one(connection)
    .await
}

/// `submissions` is the sum of `graded`, `pending`, `faults` and `cancelled`.
#[derive(serde::Serialize, sqlx::FromRow)]
pub(crate) struct Totals {
    pub submissions: i64,
    /// Those with an answer, be it a score or a refusal.
    pub graded: i64,
    pub pending: i64,
    pub faults: i64,
    pub cancelled: i64,
    pub refused: i64,
    pub regrades_pending: i64,
    pub regrade_faults: i64,
}

const TOTALS: &str = "
    SELECT count(*) AS submissions,
           count(result_id) AS graded,
           count(*) FILTER (WHERE state = 'pending') AS pending,
           count(*) FILTER (WHERE state = 'fault') AS faults,
           count(*) FILTER (WHERE state = 'cancelled') AS cancelled,
           count(*) FILTER (WHERE state = 'refused') AS refused,
           (SELECT count(*) FROM jobs WHERE lane = 1 AND state IN ('queued', 'running'))
               AS regrades_pending,
           (SELECT count(*) FROM jobs WHERE lane = 1 AND state = 'set_aside') AS regrade_faults
    FROM submissions";

/// What `lockgrade status` prints.
pub(crate) async fn totals(readers: &SqlitePool) -> sqlx::Result<Totals> {
    sqlx::query_as(TOTALS).fetch_one(readers).await
}

/// How busy the queue is.
#[derive(sqlx::FromRow)]
pub(crate) struct Load {
    pub queued: i64,
    pub running: i64,
    pub set_aside: i64,
    /// When the oldest upload that is not yet graded joined the queue.
    pub oldest_fresh: Option<i64>,
}

/// What `/metrics` reports of the queue.
pub(crate) async fn load(readers: &SqlitePool) -> sqlx::Result<Load> {
    let query = sqlx::query_as(
        "SELECT count(*) FILTER (WHERE state = 'queued') AS queued,
                count(*) FILTER (WHERE state = 'running') AS running,
                count(*) FILTER (WHERE state = 'set_aside') AS set_aside,
                min(queued_at) FILTER (WHERE lane = 0 AND state IN ('queued', 'running'))
                    AS oldest_fresh
         FROM jobs",
    );
    query.fetch_one(readers).await
}

/// Fails if the jobs cannot be read. It counts nothing, so a health check may call it often.
pub(crate) async fn probe(readers: &SqlitePool) -> sqlx::Result<()> {
    sqlx::query("SELECT 1 FROM jobs LIMIT 1").fetch_optional(readers).await.map(drop)
}
