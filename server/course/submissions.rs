//! Taking work in, and finding it again.

use lockgrade_sandbox::limits::SUBMISSION_BYTES;
use lockgrade_sandbox::{File, Submission};
use lockgrade_text::quantity;
use serde::Serialize;
use sha2::{Digest, Sha256};
use sqlx::SqliteConnection;

use super::assignments::{self, Published};
use super::jobs::{self, Purpose};
use super::policy::Policy;
use super::{Error, Membership, Result, courses, grades};
use crate::db::now;
use crate::ids::{AssignmentId, CourseId, ResultId, SubmissionId, UserId, id_accessors};

/// One student cannot fill the disk or the queue faster than their work is graded.
pub const PENDING_LIMIT: i64 = 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, sqlx::Type)]
#[serde(rename_all = "lowercase")]
#[sqlx(rename_all = "lowercase")]
pub enum State {
    Pending,
    Graded,
    /// The files are unusable. Like the two below, it has no score and costs no attempt.
    Refused,
    /// We failed to grade it, and staff can retry.
    Fault,
    Cancelled,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    Student,
    /// Handed in by this member of staff, or from the command line. No deadline or limit stops it.
    Staff(Option<i64>),
}

impl Origin {
    /// Handed in by this member of staff, or from the command line.
    pub(crate) fn staff(sender: Option<UserId>) -> Self {
        Self::Staff(sender.map(UserId::get))
    }

    /// For a member who hands in their own work.
    pub(crate) fn of(member: &Membership) -> Self {
        if member.is_staff() { Self::staff(Some(member.user.id())) } else { Self::Student }
    }
}

pub struct Handin<'a> {
    pub assignment: &'a Published,
    pub user_id: i64,
    pub origin: Origin,
    /// When the last byte arrived. Lateness is judged by it.
    pub received_at: i64,
    /// The same key with the same files is the same submission.
    pub key: Option<&'a str>,
    pub files: &'a Submission,
}

id_accessors!(Handin<'_> { user_id: UserId });

impl<'a> Handin<'a> {
    /// Received now, and without a key.
    pub(crate) fn new(
        assignment: &'a Published,
        user_id: UserId,
        origin: Origin,
        files: &'a Submission,
    ) -> Self {
        Self { assignment, user_id: user_id.get(), origin, received_at: now(), key: None, files }
    }

    fn sender(&self) -> Option<UserId> {
        match self.origin {
            Origin::Student => Some(self.user_id()),
            Origin::Staff(sender) => sender.map(UserId::new),
        }
    }

    fn request_key(&self) -> Option<String> {
        let mut hash = Sha256::new_with_prefix(self.key?);
        for part in self.files.files.iter().flat_map(|file| [file.name.as_bytes(), &file.bytes]) {
            hash.update((part.len() as u64).to_le_bytes());
            hash.update(part);
        }
        Some(hex::encode(&hash.finalize()[..16]))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(clippy::disallowed_fields, reason = "the derives read the ids")]
pub struct Accepted {
    pub id: i64,
    /// The request repeats an earlier one, and nothing was stored.
    pub repeated: bool,
}

id_accessors!(Accepted { id: SubmissionId });

/// Stores the submission and queues its job. Commit before telling anyone that it arrived.
pub async fn accept(conn: &mut SqliteConnection, handin: &Handin<'_>) -> Result<Accepted> {
    let accepted = store(conn, handin).await?;
    if !accepted.repeated {
        let sender = handin.sender().unwrap_or(handin.user_id());
        jobs::enqueue(conn, accepted.id(), sender, Purpose::Fresh).await?;
    }
    Ok(accepted)
}

/// [`accept`] without the job, for a caller that records the result in the same transaction.
pub async fn store(conn: &mut SqliteConnection, handin: &Handin<'_>) -> Result<Accepted> {
    check_size(handin.files)?;
    let request_key = handin.request_key();
    if let Some(id) = earlier(conn, handin, request_key.as_deref()).await? {
        return Ok(Accepted { id: id.get(), repeated: true });
    }
    // The caller's copy was read before this transaction began.
    let assignment = assignments::get(conn, handin.assignment.id()).await?;
    if handin.origin == Origin::Student {
        let allowance = Allowance::load(conn, &assignment, handin.user_id()).await?;
        let calendar = courses::get(conn, assignment.course_id()).await?.calendar;
        if let Some(obstacle) = allowance.obstacle(&calendar, handin.received_at) {
            return Err(Error::Rejected(obstacle));
        }
    }
    let id: SubmissionId = sqlx::query_scalar(
        "INSERT INTO submissions
             (assignment_id, user_id, submitted_by, received_at, rubric_id, request_key, state)
         VALUES (?, ?, ?, ?, ?, ?, 'pending') RETURNING id",
    )
    .bind(assignment.id())
    .bind(handin.user_id())
    .bind(handin.sender())
    .bind(handin.received_at)
    .bind(assignment.rubric_id())
    .bind(request_key)
    .fetch_one(&mut *conn)
    .await?;
    for (file, position) in handin.files.files.iter().zip(0_i64..) {
        sqlx::query(
            "INSERT INTO submission_files (submission_id, position, name, bytes) VALUES (?, ?, ?, ?)",
        )
        .bind(id)
        .bind(position)
        .bind(&file.name)
        .bind(&file.bytes)
        .execute(&mut *conn)
        .await?;
    }
    join_staged_regrade(conn, assignment.id(), id, handin.user_id()).await?;
    grades::refresh_student(conn, assignment.course_id(), handin.user_id()).await?;
    Ok(Accepted { id: id.get(), repeated: false })
}

fn check_size(submission: &Submission) -> Result<()> {
    let bytes: usize = submission.files.iter().map(|file| file.bytes.len()).sum();
    if submission.files.is_empty() {
        Err(Error::rejected("No file came with the submission. Choose your lock's files."))
    } else if bytes > SUBMISSION_BYTES {
        Err(Error::Rejected(format!(
            "The files come to more than {} MiB. Hand in only the lock, without build output.",
            SUBMISSION_BYTES >> 20
        )))
    } else {
        Ok(())
    }
}

async fn earlier(
    conn: &mut SqliteConnection,
    handin: &Handin<'_>,
    request_key: Option<&str>,
) -> Result<Option<SubmissionId>> {
    let query = sqlx::query_scalar(
        "SELECT id FROM submissions WHERE assignment_id = ? AND user_id = ? AND request_key = ?
         AND state NOT IN ('fault', 'cancelled')",
    );
    let query = query.bind(handin.assignment.id()).bind(handin.user_id()).bind(request_key);
    Ok(query.fetch_optional(conn).await?)
}

/// Work that arrives while a regrade is staged is graded both ways, so that applying it misses nobody.
async fn join_staged_regrade(
    conn: &mut SqliteConnection,
    assignment_id: AssignmentId,
    submission_id: SubmissionId,
    user_id: UserId,
) -> Result<()> {
    let query = sqlx::query_scalar(
        "INSERT INTO regrade_items (regrade_id, submission_id, state)
         SELECT id, ?, 'pending' FROM regrades WHERE assignment_id = ? AND state = 'staged'
         RETURNING regrade_id",
    );
    let query = query.bind(submission_id).bind(assignment_id);
    if let Some(regrade_id) = query.fetch_optional(&mut *conn).await? {
        jobs::enqueue(conn, submission_id, user_id, Purpose::of(Some(regrade_id))).await?;
    }
    Ok(())
}

/// One student's terms for an assignment, and how much of them is used.
#[derive(Clone, Debug)]
pub struct Allowance {
    /// With the student's extension applied.
    pub policy: Policy,
    pub graded: i64,
    pub pending: i64,
}

impl Allowance {
    pub async fn load(
        conn: &mut SqliteConnection,
        assignment: &Published,
        user_id: impl Into<UserId>,
    ) -> Result<Self> {
        let user_id = user_id.into();
        let extension = assignments::extension(conn, assignment.id(), user_id).await?;
        let query = sqlx::query_as(
            "SELECT count(*) FILTER (WHERE state = 'graded'), count(*) FILTER (WHERE state = 'pending')
             FROM submissions WHERE assignment_id = ? AND user_id = ?",
        );
        let (graded, pending) = query.bind(assignment.id()).bind(user_id).fetch_one(conn).await?;
        Ok(Self { policy: assignment.policy.extended(extension), graded, pending })
    }

    /// A pending submission holds an attempt, and gives it back unless it is graded.
    pub fn attempts_left(&self) -> Option<i64> {
        self.policy.attempt_limit.map(|limit| (limit - self.graded - self.pending).max(0))
    }

    /// Why the student cannot hand anything in at `time`.
    pub fn obstacle(&self, calendar: &super::calendar::Calendar, time: i64) -> Option<String> {
        let policy = &self.policy;
        if !policy.has_opened(time) {
            Some("This assignment is not open yet.".to_owned())
        } else if let Some(closed_at) = policy.closes_at.filter(|_| policy.has_closed(time)) {
            let closed = calendar.show(closed_at);
            Some(format!("This assignment closed on {closed}. Ask the staff for an extension."))
        } else if let Some(limit) = policy.attempt_limit.filter(|&limit| self.graded >= limit) {
            let attempts = quantity(limit, "attempt");
            Some(format!("You have used your {attempts}. Ask the staff if you need another."))
        } else if self.attempts_left() == Some(0) {
            let waiting = "Your last attempt is still being graded.";
            Some(format!("{waiting} If it cannot be graded, you get the attempt back."))
        } else if self.pending >= PENDING_LIMIT {
            Some(format!(
                "{PENDING_LIMIT} of your submissions are waiting. Let them be graded first."
            ))
        } else {
            None
        }
    }
}

/// A submission with its counted score, as one viewer may see it.
#[derive(Clone, Debug, sqlx::FromRow)]
#[allow(clippy::disallowed_fields, reason = "the derives read the ids")]
pub struct Attempt {
    pub id: i64,
    pub assignment_id: i64,
    pub user_id: i64,
    pub submitted_by: Option<i64>,
    pub received_at: i64,
    pub state: State,
    pub result_id: Option<i64>,
    /// In the rubric's points, before any late penalty.
    pub score: Option<f64>,
    pub max_score: Option<f64>,
    pub comments: i64,
}

id_accessors!(Attempt {
    id: SubmissionId,
    assignment_id: AssignmentId,
    user_id: UserId,
    submitted_by: Option<UserId>,
    result_id: Option<ResultId>,
});

/// A student's submissions, the newest first. Students get only their own.
pub async fn attempts(
    conn: &mut SqliteConnection,
    viewer: &Membership,
    assignment: &Published,
    user_id: impl Into<UserId>,
) -> Result<Vec<Attempt>> {
    let user_id = user_id.into();
    if !assignment.is_visible_to(viewer) || !(viewer.is_staff() || viewer.user.id() == user_id) {
        return Err(Error::NotFound);
    }
    let query = sqlx::query_as(
        "SELECT s.id, s.assignment_id, s.user_id, s.submitted_by, s.received_at, s.state,
                s.result_id, iif(?1, r.score, r.shown_score) AS score,
                iif(?1, r.max_score, r.shown_max_score) AS max_score,
                (SELECT count(*) FROM comments WHERE submission_id = s.id) AS comments
         FROM submissions s LEFT JOIN results r ON r.id = s.result_id
         WHERE s.assignment_id = ?2 AND s.user_id = ?3 ORDER BY s.received_at DESC, s.id DESC",
    );
    let query = query.bind(assignment.shows_hidden_to(viewer)).bind(assignment.id()).bind(user_id);
    Ok(query.fetch_all(conn).await?)
}

/// The files exactly as they were handed in.
pub async fn files(
    conn: &mut SqliteConnection,
    submission_id: impl Into<SubmissionId>,
) -> Result<Submission> {
    let submission_id = submission_id.into();
    let query =
        "SELECT name, bytes FROM submission_files WHERE submission_id = ? ORDER BY position";
    let rows = sqlx::query_as(query).bind(submission_id).fetch_all(conn).await?;
    Ok(Submission { files: rows.into_iter().map(|(name, bytes)| File { name, bytes }).collect() })
}

/// Each file's name and size.
pub async fn listing(
    conn: &mut SqliteConnection,
    submission_id: impl Into<SubmissionId>,
) -> Result<Vec<(String, i64)>> {
    let submission_id = submission_id.into();
    let query = sqlx::query_as(
        "SELECT name, length(bytes) FROM submission_files WHERE submission_id = ? ORDER BY position",
    );
    Ok(query.bind(submission_id).fetch_all(conn).await?)
}

/// A course's submissions that have no result yet.
#[derive(Clone, Copy, Debug, sqlx::FromRow)]
pub(crate) struct Unfinished {
    pub pending: i64,
    pub faults: i64,
}

pub(crate) async fn unfinished(
    conn: &mut SqliteConnection,
    course_id: CourseId,
) -> Result<Unfinished> {
    let query = sqlx::query_as(
        "SELECT count(*) FILTER (WHERE state = 'pending') AS pending,
                count(*) FILTER (WHERE state = 'fault') AS faults
         FROM submissions INDEXED BY submissions_unfinished WHERE result_id IS NULL
           AND assignment_id IN (SELECT id FROM assignments WHERE course_id = ?)",
    );
    Ok(query.bind(course_id).fetch_one(conn).await?)
}

/// How many of a course's submissions may still change a grade.
pub(crate) async fn awaiting_result(
    conn: &mut SqliteConnection,
    course_id: CourseId,
) -> Result<i64> {
    let query = sqlx::query_scalar(
        "SELECT count(*) FROM submissions WHERE result_id IS NULL AND state <> 'cancelled'
         AND assignment_id IN (SELECT id FROM assignments WHERE course_id = ?)",
    );
    Ok(query.bind(course_id).fetch_one(conn).await?)
}
