//! What staff write on a submission for its author.

use sqlx::SqliteConnection;

use super::{Membership, Result, text};
use crate::db::now;
use crate::ids::SubmissionId;

#[derive(Debug, sqlx::FromRow)]
pub struct Comment {
    pub author: String,
    pub created_at: i64,
    pub body: String,
}

pub async fn list(
    conn: &mut SqliteConnection,
    submission_id: SubmissionId,
) -> Result<Vec<Comment>> {
    let query = sqlx::query_as(
        "SELECT u.name AS author, c.created_at, c.body
         FROM comments c JOIN users u ON u.id = c.author_id WHERE c.submission_id = ? ORDER BY c.id",
    );
    Ok(query.bind(submission_id).fetch_all(conn).await?)
}

/// The same words twice in a row are a double click, and are stored once.
pub async fn add(
    conn: &mut SqliteConnection,
    by: &Membership,
    submission_id: SubmissionId,
    body: &str,
) -> Result<()> {
    let body = text::paragraphs("The comment", body)?;
    if list(conn, submission_id).await?.last().is_some_and(|last| last.body == body) {
        return Ok(());
    }
    sqlx::query(
        "INSERT INTO comments (submission_id, author_id, created_at, body) VALUES (?, ?, ?, ?)",
    )
    .bind(submission_id)
    .bind(by.user.id())
    .bind(now())
    .bind(&body)
    .execute(&mut *conn)
    .await?;
    by.log(conn, "Commented", &format!("Submission {submission_id}: {body}")).await
}
