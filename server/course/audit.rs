//! Who changed what. Entries are only ever added.

use sqlx::SqliteConnection;

use super::Result;
use crate::db::now;
use crate::ids::{CourseId, UserId};
#[allow(deprecated)]
pub use crate::released::audit::*;

#[derive(Debug, sqlx::FromRow)]
pub struct Entry {
    pub created_at: i64,
    /// `None` for the command line.
    pub actor: Option<String>,
    pub action: String,
    pub detail: String,
}

/// Adds an entry. It has no actor if the change came from the command line.
pub async fn append(
    conn: &mut SqliteConnection,
    course_id: CourseId,
    actor_id: Option<UserId>,
    action: &str,
    detail: &str,
) -> Result<()> {
    sqlx::query(
        "INSERT INTO audit_log (course_id, actor_id, created_at, action, detail)
         VALUES (?, ?, ?, ?, ?)",
    )
    .bind(course_id)
    .bind(actor_id)
    .bind(now())
    .bind(action)
    .bind(detail)
    .execute(conn)
    .await?;
    Ok(())
}

pub async fn count(conn: &mut SqliteConnection, course_id: impl Into<CourseId>) -> Result<i64> {
    let course_id = course_id.into();
    let query = sqlx::query_scalar("SELECT count(*) FROM audit_log WHERE course_id = ?");
    Ok(query.bind(course_id).fetch_one(conn).await?)
}

/// The newest first.
pub async fn entries(
    conn: &mut SqliteConnection,
    course_id: impl Into<CourseId>,
    offset: i64,
    limit: i64,
) -> Result<Vec<Entry>> {
    let course_id = course_id.into();
    let query = sqlx::query_as(
        "SELECT l.created_at, u.name || ' (' || u.username || ')' AS actor, l.action, l.detail
         FROM audit_log l LEFT JOIN users u ON u.id = l.actor_id
         WHERE l.course_id = ? ORDER BY l.id DESC LIMIT ? OFFSET ?",
    );
    Ok(query.bind(course_id).bind(limit).bind(offset).fetch_all(conn).await?)
}
