//! Assignments as a course has published them.

use lockgrade_assignments::Assignment;
use lockgrade_text::quantity;
use sqlx::SqliteConnection;

use super::policy::{Counts, Extension, Policy};
use super::{Error, Membership, Result, grades, text};
use crate::db::now;
use crate::ids::{AssignmentId, CourseId, RubricId, UserId, id_accessors};

#[derive(Clone, Debug, sqlx::FromRow)]
#[allow(clippy::disallowed_fields, reason = "the derives read the ids")]
pub struct Published {
    pub id: i64,
    pub course_id: i64,
    /// Unique in the course.
    pub name: String,
    pub title: String,
    /// The version that grades new work.
    pub rubric_id: i64,
    #[sqlx(flatten)]
    pub policy: Policy,
    /// Students see the hidden scenarios.
    pub released: bool,
}

id_accessors!(Published { id: AssignmentId, course_id: CourseId, rubric_id: RubricId });

impl Published {
    pub fn url(&self) -> String {
        format!("/courses/{}/assignments/{}", self.course_id(), self.id())
    }

    pub fn is_visible_to(&self, member: &Membership) -> bool {
        self.course_id() == member.course.id()
            && (member.is_staff() || self.policy.has_opened(now()))
    }

    pub fn shows_hidden_to(&self, member: &Membership) -> bool {
        member.is_staff() || self.released
    }
}

/// In order of due time, which is also the order in which grace days are spent.
pub async fn list(
    conn: &mut SqliteConnection,
    course_id: impl Into<CourseId>,
) -> Result<Vec<Published>> {
    let course_id = course_id.into();
    let query = "SELECT * FROM assignments WHERE course_id = ? ORDER BY due_at NULLS LAST, id";
    Ok(sqlx::query_as(query).bind(course_id).fetch_all(conn).await?)
}

/// Asks nobody's rights. For a request, use [`for_member`].
pub async fn get(conn: &mut SqliteConnection, id: impl Into<AssignmentId>) -> Result<Published> {
    let id = id.into();
    let query = sqlx::query_as("SELECT * FROM assignments WHERE id = ?");
    query.bind(id).fetch_optional(conn).await?.ok_or(Error::NotFound)
}

pub async fn for_member(
    conn: &mut SqliteConnection,
    member: &Membership,
    id: impl Into<AssignmentId>,
) -> Result<Published> {
    let id = id.into();
    Some(get(conn, id).await?).filter(|found| found.is_visible_to(member)).ok_or(Error::NotFound)
}

/// An assignment, and the course that has it.
#[derive(sqlx::FromRow)]
pub(crate) struct Listing {
    pub id: AssignmentId,
    pub course_id: CourseId,
    pub course_title: String,
}

/// The assignments with this name in any course, the oldest course first.
pub(crate) async fn named(conn: &mut SqliteConnection, name: &str) -> Result<Vec<Listing>> {
    let query = sqlx::query_as(
        "SELECT a.id, a.course_id, c.title AS course_title
         FROM assignments a JOIN courses c ON c.id = a.course_id WHERE a.name = ? ORDER BY c.id",
    );
    Ok(query.bind(name).fetch_all(conn).await?)
}

/// One stored version of the assignment's folder. It includes the solutions.
pub async fn definition(
    conn: &mut SqliteConnection,
    rubric_id: impl Into<RubricId>,
) -> Result<Assignment> {
    let rubric_id = rubric_id.into();
    let query = sqlx::query_scalar("SELECT definition FROM rubrics WHERE id = ?");
    let stored: String = query.bind(rubric_id).fetch_one(conn).await?;
    Ok(serde_json::from_str(&stored)?)
}

pub async fn extension(
    conn: &mut SqliteConnection,
    assignment_id: impl Into<AssignmentId>,
    user_id: impl Into<UserId>,
) -> Result<Extension> {
    let assignment_id = assignment_id.into();
    let user_id = user_id.into();
    let query = sqlx::query_as("SELECT * FROM extensions WHERE assignment_id = ? AND user_id = ?");
    Ok(query.bind(assignment_id).bind(user_id).fetch_optional(conn).await?.unwrap_or_default())
}

/// Stores a copy, so that an upgrade of the built-in assignments changes no grade.
pub async fn publish(
    conn: &mut SqliteConnection,
    by: &Membership,
    assignment: &Assignment,
    policy: &Policy,
) -> Result<Published> {
    let id: Option<AssignmentId> = sqlx::query_scalar(
        "INSERT INTO assignments (course_id, name, title, rubric_id, points, created_at)
         VALUES (?, ?, ?, 0, 0, ?) ON CONFLICT DO NOTHING RETURNING id",
    )
    .bind(by.course.id())
    .bind(assignment.name())
    .bind(assignment.title())
    .bind(now())
    .fetch_optional(&mut *conn)
    .await?;
    let Some(id) = id else {
        return Err(Error::Rejected(format!(
            "This course has an assignment named \"{}\" already. To replace it, open its Regrade page.",
            assignment.name()
        )));
    };
    let rubric_id = add_version(conn, id, assignment).await?;
    use_version(conn, id, rubric_id).await?;
    store_policy(conn, id, assignment.title(), policy).await?;
    let detail = format!("{}: {}", assignment.title(), describe(by, policy));
    by.log(conn, "Published an assignment", &detail).await?;
    get(conn, id).await
}

/// Returns the id of the new version, which is not yet in force.
pub(super) async fn add_version(
    conn: &mut SqliteConnection,
    assignment_id: AssignmentId,
    assignment: &Assignment,
) -> Result<RubricId> {
    let query = sqlx::query_scalar(
        "INSERT INTO rubrics (assignment_id, version, created_at, definition)
         SELECT ?1, coalesce(max(version), 0) + 1, ?2, ?3 FROM rubrics WHERE assignment_id = ?1
         RETURNING id",
    );
    let definition = serde_json::to_string(assignment)?;
    Ok(query.bind(assignment_id).bind(now()).bind(definition).fetch_one(conn).await?)
}

pub(super) async fn use_version(
    conn: &mut SqliteConnection,
    assignment_id: AssignmentId,
    rubric_id: RubricId,
) -> Result<()> {
    let query = sqlx::query("UPDATE assignments SET rubric_id = ? WHERE id = ?");
    query.bind(rubric_id).bind(assignment_id).execute(conn).await?;
    Ok(())
}

pub async fn set_policy(
    conn: &mut SqliteConnection,
    by: &Membership,
    assignment: &Published,
    title: &str,
    policy: &Policy,
) -> Result<()> {
    let title = text::line("The title", title)?;
    store_policy(conn, assignment.id(), &title, policy).await?;
    grades::refresh_assignment(conn, assignment.id()).await?;
    let old = describe(by, &assignment.policy);
    let new = describe(by, policy);
    by.log(conn, "Changed a policy", &format!("{title}: {new}. It was: {old}")).await
}

async fn store_policy(
    conn: &mut SqliteConnection,
    id: AssignmentId,
    title: &str,
    policy: &Policy,
) -> Result<()> {
    if ![policy.opens_at, policy.due_at, policy.closes_at].iter().flatten().is_sorted() {
        return Err(Error::rejected("The times must be in this order: opens, due, closes."));
    }
    sqlx::query(
        "UPDATE assignments SET title = ?, points = ?, opens_at = ?, due_at = ?, closes_at = ?,
             late_penalty = ?, grace_limit = ?, attempt_limit = ?, counts = ?, leaderboard = ?
         WHERE id = ?",
    )
    .bind(title)
    .bind(policy.points)
    .bind(policy.opens_at)
    .bind(policy.due_at)
    .bind(policy.closes_at)
    .bind(policy.late_penalty)
    .bind(policy.grace_limit)
    .bind(policy.attempt_limit)
    .bind(policy.counts)
    .bind(policy.leaderboard)
    .bind(id)
    .execute(conn)
    .await?;
    Ok(())
}

fn describe(by: &Membership, policy: &Policy) -> String {
    let time = |label, time: Option<i64>| {
        time.map(|time| format!("{label} {}", by.course.calendar.show(time)))
    };
    let counts = if policy.counts == Counts::Best { "best" } else { "last" };
    let parts = [
        Some(format!("{} points", policy.points)),
        time("opens", policy.opens_at),
        time("due", policy.due_at),
        time("closes", policy.closes_at),
        Some(format!("{}% a day late", policy.late_penalty)),
        policy.grace_limit.map(|limit| format!("at most {}", quantity(limit, "grace day"))),
        policy.attempt_limit.map(|limit| quantity(limit, "attempt")),
        Some(format!("the {counts} counts")),
        policy.leaderboard.then(|| "leaderboard".to_owned()),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join("; ")
}

pub async fn set_released(
    conn: &mut SqliteConnection,
    by: &Membership,
    assignment: &Published,
    released: bool,
) -> Result<()> {
    let query = sqlx::query("UPDATE assignments SET released = ? WHERE id = ?");
    query.bind(released).bind(assignment.id()).execute(&mut *conn).await?;
    grades::refresh_assignment(conn, assignment.id()).await?;
    let action = if released { "Released hidden results" } else { "Hid results again" };
    by.log(conn, action, &assignment.title).await
}

/// Only an assignment without submissions or grades can go.
pub async fn remove(
    conn: &mut SqliteConnection,
    by: &Membership,
    assignment: &Published,
) -> Result<()> {
    let query = sqlx::query_scalar("SELECT EXISTS (SELECT 1 FROM grades WHERE assignment_id = ?)");
    if query.bind(assignment.id()).fetch_one(&mut *conn).await? {
        return Err(Error::rejected(
            "This assignment has submissions or grades, so it stays. Close it, or give it 0 points.",
        ));
    }
    for statement in [
        "DELETE FROM extensions WHERE assignment_id = ?",
        "DELETE FROM regrades WHERE assignment_id = ?",
        "DELETE FROM rubrics WHERE assignment_id = ?",
        "DELETE FROM assignments WHERE id = ?",
    ] {
        sqlx::query(statement).bind(assignment.id()).execute(&mut *conn).await?;
    }
    by.log(conn, "Removed an assignment", &assignment.title).await
}
