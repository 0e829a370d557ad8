//! Final grades: the one place where attempts, lateness, grace days and overrides meet.
//!
//! They are stored, so that the dashboard need not read every submission. Whatever changes an
//! input refreshes them in the same transaction.

use std::collections::{BTreeMap, HashMap};
use std::ops::RangeInclusive;

use sqlx::SqliteConnection;
use sqlx::sqlite::SqliteRow;

use super::assignments::{self, Published};
use super::people::{self, Person, Status};
use super::policy::{Extension, Scored};
use super::{Course, Membership, Result, Role, courses};
use crate::ids::{AssignmentId, CourseId, SubmissionId, UserId, id_accessors};
#[allow(deprecated)]
pub use crate::released::grades::*;

#[derive(Clone, Copy, Debug, Default, PartialEq, sqlx::FromRow)]
#[allow(clippy::disallowed_fields, reason = "the derives read the ids")]
pub struct Grade {
    /// Out of the assignment's points. `None` while nothing is graded: that is not a zero.
    pub points: Option<f64>,
    /// The attempt that counts, or would but for an override.
    pub submission_id: Option<i64>,
    pub late_days: i64,
    pub grace_days: i64,
    pub overridden: bool,
}

id_accessors!(Grade { submission_id: Option<SubmissionId> });

#[derive(Clone, Copy, Debug, PartialEq, sqlx::FromRow)]
struct Stored {
    assignment_id: AssignmentId,
    user_id: UserId,
    #[sqlx(flatten)]
    full: Grade,
    shown_points: Option<f64>,
    shown_submission_id: Option<SubmissionId>,
    shown_late_days: i64,
    shown_grace_days: i64,
}

impl Stored {
    fn shown(&self) -> Grade {
        Grade {
            points: self.shown_points,
            submission_id: self.shown_submission_id.map(SubmissionId::get),
            late_days: self.shown_late_days,
            grace_days: self.shown_grace_days,
            overridden: self.full.overridden,
        }
    }
}

/// All that one student's grade in one assignment depends on.
#[derive(Default)]
struct Record {
    /// Each with the share that it has without the hidden scenarios.
    attempts: Vec<(Scored, f64)>,
    has_submitted: bool,
    extension: Extension,
    overridden: Option<f64>,
}

impl Record {
    fn grade(&self, course: &Course, assignment: &Published, all: bool, grace: &mut i64) -> Grade {
        let attempts = self.attempts.iter().map(|&(scored, shown_share)| Scored {
            share: if all { scored.share } else { shown_share },
            ..scored
        });
        let policy = assignment.policy.extended(self.extension);
        let worth = policy.settle(&course.calendar, attempts, *grace);
        let grace_days = worth.map_or(0, |worth| worth.grace_days);
        *grace -= grace_days;
        Grade {
            points: self.overridden.or(worth.map(|worth| worth.points)),
            submission_id: worth.map(|worth| worth.submission_id().get()),
            late_days: worth.map_or(0, |worth| worth.late_days),
            grace_days,
            overridden: self.overridden.is_some(),
        }
    }
}

/// Works each grade out twice. Even which attempt counts, or how many grace days are left, would
/// tell a student about hidden results.
fn settle(
    course: &Course,
    assignments: &[Published],
    user_id: UserId,
    records: &HashMap<AssignmentId, Record>,
) -> Vec<Stored> {
    let mut grace = course.grace_days;
    let mut shown_grace = course.grace_days;
    let settled = assignments.iter().filter_map(|assignment| {
        let record = records.get(&assignment.id())?;
        let full = record.grade(course, assignment, true, &mut grace);
        let shown = record.grade(course, assignment, assignment.released, &mut shown_grace);
        (record.has_submitted || full.overridden).then_some(Stored {
            assignment_id: assignment.id(),
            user_id,
            full,
            shown_points: shown.points,
            shown_submission_id: shown.submission_id(),
            shown_late_days: shown.late_days,
            shown_grace_days: shown.grace_days,
        })
    });
    settled.collect()
}

#[derive(sqlx::FromRow)]
struct SubmissionRow {
    id: SubmissionId,
    assignment_id: AssignmentId,
    user_id: UserId,
    received_at: i64,
    share: Option<f64>,
    shown_share: Option<f64>,
}

/// The part of a course that is being read.
struct Scope {
    course_id: CourseId,
    assignment_id: Option<AssignmentId>,
    users: RangeInclusive<UserId>,
}

impl Scope {
    fn course(course_id: CourseId) -> Self {
        Self {
            course_id,
            assignment_id: None,
            users: UserId::new(i64::MIN)..=UserId::new(i64::MAX),
        }
    }

    fn student(course_id: CourseId, user_id: UserId) -> Self {
        Self { users: user_id..=user_id, ..Self::course(course_id) }
    }

    /// `select` is a query of a table `t` that has an `assignment_id` and a `user_id`.
    async fn fetch<T>(&self, conn: &mut SqliteConnection, select: &'static str) -> Result<Vec<T>>
    where
        T: for<'r> sqlx::FromRow<'r, SqliteRow> + Send + Unpin,
    {
        let query = format!(
            "{select} WHERE t.assignment_id IN
                 (SELECT id FROM assignments WHERE course_id = ? AND id = coalesce(?, id))
             AND t.user_id BETWEEN ? AND ?"
        );
        let query = sqlx::query_as(sqlx::AssertSqlSafe(query))
            .bind(self.course_id)
            .bind(self.assignment_id);
        Ok(query.bind(self.users.start()).bind(self.users.end()).fetch_all(conn).await?)
    }

    async fn stored(
        &self,
        conn: &mut SqliteConnection,
    ) -> Result<HashMap<(AssignmentId, UserId), Stored>> {
        let rows: Vec<Stored> = self.fetch(conn, "SELECT * FROM grades t").await?;
        Ok(rows.into_iter().map(|row| ((row.assignment_id, row.user_id), row)).collect())
    }

    /// By user, then by assignment. A staged regrade's results stand in for those they would replace.
    async fn records(
        &self,
        conn: &mut SqliteConnection,
        staged: &HashMap<SubmissionId, Option<f64>>,
    ) -> Result<BTreeMap<UserId, HashMap<AssignmentId, Record>>> {
        let mut records = BTreeMap::<UserId, HashMap<AssignmentId, Record>>::new();
        let select = "SELECT t.user_id, t.assignment_id, t.received_at, t.id,
                r.score / max(r.max_score, 1e-9) AS share,
                r.shown_score / max(r.max_score, 1e-9) AS shown_share
             FROM submissions t LEFT JOIN results r ON r.id = t.result_id";
        let mut submissions: Vec<SubmissionRow> = self.fetch(conn, select).await?;
        submissions.sort_by_key(|row| (row.received_at, row.id));
        for SubmissionRow { id, assignment_id, user_id, received_at, share, shown_share } in
            submissions
        {
            let record = records.entry(user_id).or_default().entry(assignment_id).or_default();
            record.has_submitted = true;
            if let Some(share) = staged.get(&id).copied().unwrap_or(share) {
                let scored = Scored { submission_id: id.get(), received_at, share };
                record.attempts.push((scored, shown_share.unwrap_or(0.0)));
            }
        }
        let select = "SELECT user_id, assignment_id, due_at FROM extensions t";
        for (user, assignment, due_at) in self.fetch(conn, select).await? {
            let record = records.entry(user).or_default().entry(assignment).or_default();
            record.extension.due_at = due_at;
        }
        let select = "SELECT user_id, assignment_id, points FROM overrides t";
        for (user, assignment, points) in self.fetch(conn, select).await? {
            records.entry(user).or_default().entry(assignment).or_default().overridden = points;
        }
        Ok(records)
    }

    async fn compute(
        &self,
        conn: &mut SqliteConnection,
        staged: &HashMap<SubmissionId, Option<f64>>,
    ) -> Result<Vec<Stored>> {
        let course = courses::get(conn, self.course_id).await?;
        let assignments = assignments::list(conn, self.course_id).await?;
        let records = self.records(conn, staged).await?;
        let settle = |(user, records)| settle(&course, &assignments, user, &records);
        Ok(records.into_iter().flat_map(settle).collect())
    }

    async fn refresh(&self, conn: &mut SqliteConnection) -> Result<()> {
        let mut stale = self.stored(conn).await?;
        for grade in self.compute(conn, &HashMap::new()).await? {
            if stale.remove(&(grade.assignment_id, grade.user_id)) != Some(grade) {
                store(conn, &grade).await?;
            }
        }
        for (assignment_id, user_id) in stale.into_keys() {
            let query = sqlx::query("DELETE FROM grades WHERE assignment_id = ? AND user_id = ?");
            query.bind(assignment_id).bind(user_id).execute(&mut *conn).await?;
        }
        Ok(())
    }
}

async fn store(conn: &mut SqliteConnection, grade: &Stored) -> Result<()> {
    sqlx::query(
        "REPLACE INTO grades (assignment_id, user_id, points, submission_id, late_days, grace_days,
             overridden, shown_points, shown_submission_id, shown_late_days, shown_grace_days)
         VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
    )
    .bind(grade.assignment_id)
    .bind(grade.user_id)
    .bind(grade.full.points)
    .bind(grade.full.submission_id())
    .bind(grade.full.late_days)
    .bind(grade.full.grace_days)
    .bind(grade.full.overridden)
    .bind(grade.shown_points)
    .bind(grade.shown_submission_id)
    .bind(grade.shown_late_days)
    .bind(grade.shown_grace_days)
    .execute(conn)
    .await?;
    Ok(())
}

/// Covers all the student's assignments, because grace days tie them together.
pub async fn refresh_student(
    conn: &mut SqliteConnection,
    course_id: impl Into<CourseId>,
    user_id: impl Into<UserId>,
) -> Result<()> {
    let course_id = course_id.into();
    let user_id = user_id.into();
    Scope::student(course_id, user_id).refresh(conn).await
}

/// Reads one assignment's work and not the whole course's, since uploads wait for this.
pub(super) async fn refresh_assignment(
    conn: &mut SqliteConnection,
    id: AssignmentId,
) -> Result<()> {
    let assignment = assignments::get(conn, id).await?;
    let course_id = assignment.course_id();
    // Only those who did or could spend grace days here have grades that depend on each other.
    let query = sqlx::query_scalar(
        "SELECT user_id FROM grades WHERE assignment_id = ?1 AND grace_days + shown_grace_days > 0
         UNION SELECT user_id FROM submissions WHERE assignment_id = ?1 AND received_at > ?2
                   AND (SELECT grace_days FROM courses WHERE id = ?3) > 0",
    );
    let tied: Vec<UserId> =
        query.bind(id).bind(assignment.policy.due_at).bind(course_id).fetch_all(&mut *conn).await?;
    Scope { assignment_id: Some(id), ..Scope::course(course_id) }.refresh(conn).await?;
    for user_id in tied {
        refresh_student(conn, course_id, user_id).await?;
    }
    Ok(())
}

pub async fn refresh_course(
    conn: &mut SqliteConnection,
    course_id: impl Into<CourseId>,
) -> Result<()> {
    let course_id = course_id.into();
    Scope::course(course_id).refresh(conn).await
}

/// One student's grades, as `viewer` may see them.
pub async fn by_assignment(
    conn: &mut SqliteConnection,
    viewer: &Membership,
    user_id: UserId,
) -> Result<HashMap<AssignmentId, Grade>> {
    let stored = Scope::student(viewer.course.id(), user_id).stored(conn).await?;
    let seen = |row: Stored| if viewer.is_staff() { row.full } else { row.shown() };
    Ok(stored.into_values().map(|row| (row.assignment_id, seen(row))).collect())
}

/// Whether the student's grade leaves out points that are still hidden.
pub(crate) async fn is_provisional(
    conn: &mut SqliteConnection,
    assignment: &Published,
    grade: &Grade,
) -> Result<bool> {
    let query = sqlx::query_scalar(
        "SELECT EXISTS (SELECT 1 FROM submissions s JOIN results r ON r.id = s.result_id
                        WHERE s.id = ? AND r.shown_max_score < r.max_score)",
    );
    Ok(!assignment.released
        && !grade.overridden
        && query.bind(grade.submission_id()).fetch_one(conn).await?)
}

/// A grade that would change.
#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(clippy::disallowed_fields, reason = "the derives read the ids")]
pub struct Move {
    pub assignment_id: i64,
    pub user_id: i64,
    pub from: Option<f64>,
    pub to: Option<f64>,
}

id_accessors!(Move { assignment_id: AssignmentId, user_id: UserId });

/// What would change if these submissions had these shares (`None` for a refusal).
pub(super) async fn moves(
    conn: &mut SqliteConnection,
    course_id: CourseId,
    staged: &HashMap<SubmissionId, Option<f64>>,
) -> Result<Vec<Move>> {
    let scope = Scope::course(course_id);
    let stored = scope.stored(conn).await?;
    let moves = scope.compute(conn, staged).await?.into_iter().map(|new| Move {
        assignment_id: new.assignment_id.get(),
        user_id: new.user_id.get(),
        from: stored.get(&(new.assignment_id, new.user_id)).and_then(|old| old.full.points),
        to: new.full.points,
    });
    Ok(moves.filter(|change| change.from != change.to).collect())
}

pub struct Gradebook {
    pub assignments: Vec<Published>,
    /// By name, each with a cell for every assignment. A cell is `None` if nothing was handed in.
    pub students: Vec<(Person, Vec<Option<Grade>>)>,
}

/// Every student who has not been dropped, hidden results included.
pub async fn gradebook(
    conn: &mut SqliteConnection,
    course_id: impl Into<CourseId>,
) -> Result<Gradebook> {
    let course_id = course_id.into();
    let assignments = assignments::list(conn, course_id).await?;
    let stored = Scope::course(course_id).stored(conn).await?;
    let mut people = people::list(conn, course_id).await?;
    people.retain(|person| person.role == Role::Student && person.status != Status::Dropped);
    let students = people.into_iter().map(|person| {
        let cell = |it: &Published| stored.get(&(it.id(), person.user_id())).map(|row| row.full);
        let cells = assignments.iter().map(cell).collect();
        (person, cells)
    });
    let students = students.collect();
    Ok(Gradebook { assignments, students })
}

/// The (submission id, result id) that counts for each student.
pub async fn counted_results(
    conn: &mut SqliteConnection,
    assignment_id: impl Into<AssignmentId>,
) -> Result<Vec<(i64, i64)>> {
    let assignment_id = assignment_id.into();
    let query = sqlx::query_as(
        "SELECT s.id, s.result_id FROM grades g
         JOIN assignments a ON a.id = g.assignment_id
         JOIN enrolments e ON e.course_id = a.course_id AND e.user_id = g.user_id
         JOIN submissions s ON s.id = g.submission_id
         WHERE g.assignment_id = ? AND e.role = 'student' AND e.status <> 'dropped' ORDER BY s.id",
    );
    Ok(query.bind(assignment_id).fetch_all(conn).await?)
}
