//! The life of a job once it is queued. Each function is one step of the caller's transaction.

use sqlx::SqliteConnection;

use crate::course::Result;
use crate::course::results::{self, Outcome};
use crate::course::submissions::State;
use crate::ids::{JobId, RegradeId, SubmissionId};

/// How long a job stays claimed without a sign of life from the task that runs it.
pub(super) const LEASE_SECONDS: i64 = 60;
/// The wait after each fault. The fault after the last wait sets the job aside.
pub(super) const RETRY_SECONDS: [i64; 2] = [1, 5];
/// A restart is seldom the fault of the job that was running, so many are forgiven.
pub(super) const INTERRUPTION_LIMIT: i64 = 50;

/// The right to finish a job. It is void once the job is claimed again, cancelled or dropped.
#[derive(Clone, Copy, Debug, PartialEq, Eq, sqlx::FromRow)]
pub(super) struct Lease {
    pub id: JobId,
    pub lease: i64,
    pub submission_id: SubmissionId,
    pub regrade_id: Option<RegradeId>,
    pub faults: i64,
    pub queued_at: i64,
}

/// Takes the first job in line.
pub(super) async fn claim(conn: &mut SqliteConnection, now: i64) -> Result<Option<Lease>> {
    let query = sqlx::query_as(
        "UPDATE jobs SET state = 'running', lease = lease + 1, due_at = ?1 + ?2
         WHERE id = (SELECT id FROM jobs WHERE state = 'queued' AND due_at <= ?1
                     ORDER BY lane, turn, id LIMIT 1)
         RETURNING id, lease, submission_id, regrade_id, faults, queued_at",
    );
    Ok(query.bind(now).bind(LEASE_SECONDS).fetch_all(conn).await?.pop())
}

/// Takes back the jobs whose leases end before `time`, and says how many there were.
pub(super) async fn reclaim(conn: &mut SqliteConnection, time: i64) -> Result<usize> {
    let query = sqlx::query_as(
        "UPDATE jobs SET interruptions = interruptions + 1, due_at = 0,
             state = iif(interruptions + 1 < ?2, 'queued', 'set_aside'),
             last_fault = iif(interruptions + 1 < ?2, last_fault,
                              'the server stopped ' || ?2 || ' times while grading this')
         WHERE state = 'running' AND due_at < ?1
         RETURNING submission_id, regrade_id, state = 'set_aside'",
    );
    let reclaimed: Vec<(SubmissionId, Option<RegradeId>, bool)> =
        query.bind(time).bind(INTERRUPTION_LIMIT).fetch_all(&mut *conn).await?;
    for &(submission_id, regrade_id, set_aside) in &reclaimed {
        if set_aside {
            results::set_state(conn, submission_id, regrade_id, State::Fault).await?;
        }
    }
    Ok(reclaimed.len())
}

/// How a try at a job ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Ending {
    Graded,
    Refused,
    Retried,
    SetAside,
    /// It goes back in line, in its old place.
    Released,
    /// The lease was void, so nothing was stored.
    Superseded,
}

impl Ending {
    pub fn name(self) -> &'static str {
        match self {
            Self::Graded => "graded",
            Self::Refused => "refused",
            Self::Retried => "retried",
            Self::SetAside => "set_aside",
            Self::Released => "released",
            Self::Superseded => "superseded",
        }
    }
}

impl Lease {
    /// False if the lease is void.
    pub async fn renew(&self, conn: &mut SqliteConnection, now: i64) -> Result<bool> {
        self.change(conn, "running", now + LEASE_SECONDS, None).await
    }

    /// Removing the job and storing its result are one transaction: hence exactly one result.
    pub async fn complete(&self, conn: &mut SqliteConnection, outcome: &Outcome) -> Result<Ending> {
        let query =
            sqlx::query("DELETE FROM jobs WHERE id = ? AND lease = ? AND state = 'running'");
        if query.bind(self.id).bind(self.lease).execute(&mut *conn).await?.rows_affected() == 0 {
            return Ok(Ending::Superseded);
        }
        results::store(conn, self.submission_id, self.regrade_id, outcome).await?;
        Ok(if outcome.is_ok() { Ending::Graded } else { Ending::Refused })
    }

    pub async fn fail(&self, conn: &mut SqliteConnection, fault: &str, now: i64) -> Result<Ending> {
        let wait = usize::try_from(self.faults).ok().and_then(|faults| RETRY_SECONDS.get(faults));
        let state = if wait.is_some() { "queued" } else { "set_aside" };
        if !self.change(conn, state, now + wait.unwrap_or(&0), Some(fault)).await? {
            return Ok(Ending::Superseded);
        }
        if wait.is_some() {
            return Ok(Ending::Retried);
        }
        results::set_state(conn, self.submission_id, self.regrade_id, State::Fault).await?;
        Ok(Ending::SetAside)
    }

    pub async fn release(&self, conn: &mut SqliteConnection) -> Result<Ending> {
        let held = self.change(conn, "queued", 0, None).await?;
        Ok(if held { Ending::Released } else { Ending::Superseded })
    }

    async fn change(
        &self,
        conn: &mut SqliteConnection,
        state: &str,
        due_at: i64,
        fault: Option<&str>,
    ) -> Result<bool> {
        let query = sqlx::query(
            "UPDATE jobs SET state = ?3, due_at = ?4, faults = faults + (?5 IS NOT NULL),
                             last_fault = ifnull(?5, last_fault)
             WHERE id = ?1 AND lease = ?2 AND state = 'running'",
        );
        let query = query.bind(self.id).bind(self.lease).bind(state).bind(due_at).bind(fault);
        Ok(query.execute(conn).await?.rows_affected() == 1)
    }
}
