//! Accounts and their sessions.

use sqlx::SqliteConnection;

use super::{Error, Result, secret, text};
use crate::db::now;
use crate::ids::{UserId, id_accessors};

pub const SESSION_SECONDS: i64 = 14 * 24 * 3600;

#[derive(Clone, Debug, PartialEq, Eq, sqlx::FromRow)]
#[allow(clippy::disallowed_fields, reason = "the derives read the ids")]
pub struct User {
    pub id: i64,
    pub username: String,
    pub name: String,
}

id_accessors!(User { id: UserId });

#[derive(Clone, sqlx::FromRow)]
pub struct Account {
    #[sqlx(flatten)]
    pub user: User,
    /// `None` for someone from a roster who has not yet accepted an invitation.
    pub password_hash: Option<String>,
}

/// A username is an e-mail address or a campus login, and its case does not matter.
pub fn clean_username(typed: &str) -> Result<String> {
    let username = text::line("The username", typed)?.to_lowercase();
    if username.contains(' ') {
        return Err(Error::Rejected(format!(
            "The username \"{username}\" has a space. Use an e-mail address or a campus login."
        )));
    }
    Ok(username)
}

pub async fn find(conn: &mut SqliteConnection, username: &str) -> Result<Option<Account>> {
    let query = "SELECT id, username, name, password_hash FROM users WHERE username = ?";
    Ok(sqlx::query_as(query).bind(username.trim().to_lowercase()).fetch_optional(conn).await?)
}

pub async fn get(conn: &mut SqliteConnection, id: impl Into<UserId>) -> Result<Account> {
    let id = id.into();
    let query = "SELECT id, username, name, password_hash FROM users WHERE id = ?";
    sqlx::query_as(query).bind(id).fetch_optional(conn).await?.ok_or(Error::NotFound)
}

pub async fn create(
    conn: &mut SqliteConnection,
    username: &str,
    name: &str,
    password_hash: Option<&str>,
) -> Result<User> {
    let username = clean_username(username)?;
    let name = text::line("The name", name)?;
    if let Some(existing) = find(conn, &username).await? {
        return Err(Error::Rejected(match existing.password_hash {
            Some(_) => format!("{username} has an account already. Log in first."),
            None => format!("{username} is on a roster. Ask the staff for your invitation link."),
        }));
    }
    let id = sqlx::query_scalar(
        "INSERT INTO users (username, name, password_hash, created_at) VALUES (?, ?, ?, ?)
         RETURNING id",
    )
    .bind(&username)
    .bind(&name)
    .bind(password_hash)
    .bind(now())
    .fetch_one(conn)
    .await?;
    Ok(User { id, username, name })
}

/// Also ends everything that the old password, or an older link, could have granted.
pub async fn set_password(
    conn: &mut SqliteConnection,
    user_id: impl Into<UserId>,
    hash: &str,
) -> Result<()> {
    let user_id = user_id.into();
    sqlx::query("UPDATE users SET password_hash = ? WHERE id = ?")
        .bind(hash)
        .bind(user_id)
        .execute(&mut *conn)
        .await?;
    for statement in [
        "DELETE FROM sessions WHERE user_id = ?",
        "DELETE FROM api_tokens WHERE user_id = ?",
        "DELETE FROM links WHERE user_id = ? AND purpose IN ('reset', 'recover')",
    ] {
        sqlx::query(statement).bind(user_id).execute(&mut *conn).await?;
    }
    Ok(())
}

/// Returns the secret for the cookie.
pub async fn start_session(
    conn: &mut SqliteConnection,
    user_id: impl Into<UserId>,
) -> Result<String> {
    let user_id = user_id.into();
    sqlx::query("DELETE FROM sessions WHERE user_id = ? AND expires_at <= ?")
        .bind(user_id)
        .bind(now())
        .execute(&mut *conn)
        .await?;
    let secret = secret::generate()?;
    sqlx::query("INSERT INTO sessions (secret_hash, user_id, expires_at) VALUES (?, ?, ?)")
        .bind(secret::hash(&secret))
        .bind(user_id)
        .bind(now() + SESSION_SECONDS)
        .execute(conn)
        .await?;
    Ok(secret)
}

pub async fn session_user(conn: &mut SqliteConnection, secret: &str) -> Result<Option<User>> {
    let query = sqlx::query_as(
        "SELECT u.id, u.username, u.name FROM sessions s JOIN users u ON u.id = s.user_id
         WHERE s.secret_hash = ? AND s.expires_at > ?",
    );
    Ok(query.bind(secret::hash(secret)).bind(now()).fetch_optional(conn).await?)
}

pub async fn end_session(conn: &mut SqliteConnection, secret: &str) -> Result<()> {
    let query = sqlx::query("DELETE FROM sessions WHERE secret_hash = ?");
    query.bind(secret::hash(secret)).execute(conn).await?;
    Ok(())
}

pub async fn exist(conn: &mut SqliteConnection) -> Result<bool> {
    Ok(sqlx::query_scalar("SELECT EXISTS (SELECT 1 FROM users)").fetch_one(conn).await?)
}

/// Everyone who teaches any course.
pub(crate) async fn instructors(conn: &mut SqliteConnection) -> Result<Vec<User>> {
    let query = sqlx::query_as(
        "SELECT id, username, name FROM users WHERE id IN
             (SELECT user_id FROM enrolments WHERE role = 'instructor' AND status = 'active')
         ORDER BY username",
    );
    Ok(query.fetch_all(conn).await?)
}
