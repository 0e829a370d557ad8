//! Tokens for the JSON API. A token acts as its user, with no more and no fewer rights.

use sqlx::SqliteConnection;

use super::{Error, Result, User, secret, text};
use crate::db::now;
use crate::ids::{TokenId, UserId, id_accessors};

const MAX_TOKENS: i64 = 20;
/// Lets people and secret scanners recognise one.
const PREFIX: &str = "lockgrade_";

#[derive(Debug, sqlx::FromRow)]
#[allow(clippy::disallowed_fields, reason = "the derives read the ids")]
pub struct Token {
    pub id: i64,
    pub name: String,
    pub created_at: i64,
}

id_accessors!(Token { id: TokenId });

/// Returns the secret, which cannot be had again.
pub async fn create(
    conn: &mut SqliteConnection,
    user_id: impl Into<UserId>,
    name: &str,
) -> Result<String> {
    let user_id = user_id.into();
    let name = text::line("The name", name)?;
    if list(conn, user_id).await?.len() as i64 >= MAX_TOKENS {
        return Err(Error::Rejected(format!("You have {MAX_TOKENS} tokens. Revoke one first.")));
    }
    let token = format!("{PREFIX}{}", secret::generate()?);
    sqlx::query(
        "INSERT INTO api_tokens (user_id, name, secret_hash, created_at) VALUES (?, ?, ?, ?)",
    )
    .bind(user_id)
    .bind(name)
    .bind(secret::hash(&token))
    .bind(now())
    .execute(conn)
    .await?;
    Ok(token)
}

pub async fn list(conn: &mut SqliteConnection, user_id: impl Into<UserId>) -> Result<Vec<Token>> {
    let user_id = user_id.into();
    let query = "SELECT id, name, created_at FROM api_tokens WHERE user_id = ? ORDER BY id DESC";
    Ok(sqlx::query_as(query).bind(user_id).fetch_all(conn).await?)
}

pub async fn revoke(
    conn: &mut SqliteConnection,
    user_id: impl Into<UserId>,
    id: impl Into<TokenId>,
) -> Result<()> {
    let user_id = user_id.into();
    let id = id.into();
    let query =
        sqlx::query("DELETE FROM api_tokens WHERE id = ? AND user_id = ?").bind(id).bind(user_id);
    if query.execute(conn).await?.rows_affected() == 0 { Err(Error::NotFound) } else { Ok(()) }
}

pub async fn user(conn: &mut SqliteConnection, token: &str) -> Result<Option<User>> {
    let query = sqlx::query_as(
        "SELECT u.id, u.username, u.name FROM api_tokens t JOIN users u ON u.id = t.user_id WHERE t.secret_hash = ?",
    );
    Ok(query.bind(secret::hash(token)).fetch_optional(conn).await?)
}
