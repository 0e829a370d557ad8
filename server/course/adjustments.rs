//! Exceptions that staff make for one student: overrides and extensions.

use lockgrade_text::quantity;
use sqlx::SqliteConnection;

use super::assignments::Published;
use super::people::Person;
use super::policy::Extension;
use super::{Error, Membership, Result, grades, text};
use crate::ids::{AssignmentId, UserId};

/// A final grade set by hand. No late penalty applies to it, and no regrade moves it.
#[derive(Clone, Debug, PartialEq, sqlx::FromRow)]
pub struct Override {
    pub points: f64,
    /// The student sees it.
    pub reason: String,
}

pub async fn find_override(
    conn: &mut SqliteConnection,
    assignment_id: impl Into<AssignmentId>,
    user_id: impl Into<UserId>,
) -> Result<Option<Override>> {
    let assignment_id = assignment_id.into();
    let user_id = user_id.into();
    let query = sqlx::query_as("SELECT * FROM overrides WHERE assignment_id = ? AND user_id = ?");
    Ok(query.bind(assignment_id).bind(user_id).fetch_optional(conn).await?)
}

/// `None` removes it.
pub async fn set_override(
    conn: &mut SqliteConnection,
    by: &Membership,
    assignment: &Published,
    student: &Person,
    new: Option<&Override>,
) -> Result<()> {
    let old = grades::by_assignment(conn, by, student.user_id()).await?.remove(&assignment.id());
    let old = old.and_then(|old| old.points).map_or("no grade".into(), |it| it.to_string());
    let whose = format!("{}, {}", student.label(), assignment.title);
    let query = sqlx::query("DELETE FROM overrides WHERE assignment_id = ? AND user_id = ?");
    query.bind(assignment.id()).bind(student.user_id()).execute(&mut *conn).await?;
    if let Some(Override { points, reason }) = new {
        let reason = text::paragraphs("The reason", reason)?;
        sqlx::query(
            "INSERT INTO overrides (assignment_id, user_id, points, reason) VALUES (?, ?, ?, ?)",
        )
        .bind(assignment.id())
        .bind(student.user_id())
        .bind(points)
        .bind(&reason)
        .execute(&mut *conn)
        .await?;
        by.log(conn, "Overrode a grade", &format!("{whose}: {old} to {points}. {reason}")).await?;
    } else {
        by.log(conn, "Removed an override", &format!("{whose}: it was {old}")).await?;
    }
    grades::refresh_student(conn, assignment.course_id(), student.user_id()).await
}

/// The default extension is none at all.
pub async fn set_extension(
    conn: &mut SqliteConnection,
    by: &Membership,
    assignment: &Published,
    student: &Person,
    extension: Extension,
) -> Result<()> {
    let calendar = &by.course.calendar;
    let usual = assignment.policy.due_at.or(assignment.policy.closes_at);
    match (extension.due_at, usual) {
        (Some(_), None) => {
            return Err(Error::rejected("This assignment has no deadline to extend."));
        }
        (Some(extended), Some(usual)) if extended < usual => {
            let usual = calendar.show(usual);
            return Err(Error::Rejected(format!("An extension must end after {usual}.")));
        }
        _ => {}
    }
    sqlx::query(
        "REPLACE INTO extensions (assignment_id, user_id, due_at, extra_attempts) VALUES (?, ?, ?, ?)",
    )
    .bind(assignment.id())
    .bind(student.user_id())
    .bind(extension.due_at)
    .bind(extension.extra_attempts)
    .execute(&mut *conn)
    .await?;
    let due = extension.due_at.map_or("as usual".into(), |due_at| calendar.show(due_at));
    let attempts = quantity(extension.extra_attempts, "extra attempt");
    let detail = format!("{}, {}: due {due}; {attempts}", student.label(), assignment.title);
    by.log(conn, "Set an extension", &detail).await?;
    grades::refresh_student(conn, assignment.course_id(), student.user_id()).await
}
