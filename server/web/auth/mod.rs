//! Getting in: logging in, joining by code, one-time links and one's own account.

mod account;
mod join;
mod link;
mod login;
mod setup;

use axum::Router;
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};

use super::access::session_cookie;
use super::{AppState, Result};
use crate::course::accounts;
use crate::db::Tx;
use crate::ids::UserId;

pub(super) fn routes() -> Router<AppState> {
    Router::new()
        .route("/login", get(login::show).post(login::log_in))
        .route("/logout", post(login::log_out))
        .route("/join", get(join::show).post(join::join))
        .route("/setup/{secret}", get(setup::show).post(setup::create))
        .route("/links/{secret}", get(link::show).post(link::redeem))
        .route("/account", get(account::show).post(account::change_password))
}

/// Commits the transaction with a new session in it, and adds the session's cookie to `response`.
async fn commit_with_session(
    state: &AppState,
    mut tx: Tx,
    user_id: UserId,
    response: impl IntoResponse,
) -> Result<Response> {
    let secret = accounts::start_session(&mut tx, user_id).await?;
    tx.commit().await?;
    Ok((session_cookie(&state.settings, Some(secret)), response).into_response())
}
