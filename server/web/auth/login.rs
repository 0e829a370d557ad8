//! Logging in and out.

use std::net::{IpAddr, SocketAddr};

use askama::Template;
use axum::extract::{ConnectInfo, Query, State};
use axum::http::HeaderMap;
use axum::response::{IntoResponse, Redirect, Response};
use axum::{Extension, Form};
use serde::Deserialize;

use crate::course::accounts::{self, Account};
use crate::db::Tx;
use crate::ids::UserId;
use crate::web::access::{Anyone, session_cookie, session_secret};
use crate::web::page::{Page, render, render_as};
use crate::web::{AppState, Error, Result};

pub(super) type Peer = Option<Extension<ConnectInfo<SocketAddr>>>;

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Login {
    username: String,
    password: String,
    next: String,
}

#[derive(Template)]
#[template(path = "auth/login.html")]
struct LoginPage {
    page: Page,
    form: Login,
    is_set_up: bool,
}

pub(super) async fn show(
    visitor: Anyone,
    State(state): State<AppState>,
    Query(form): Query<Login>,
) -> Result<Response> {
    let is_set_up = accounts::exist(&mut *state.db.snapshot().await?).await?;
    render(&LoginPage { page: visitor.page("Log in"), form, is_set_up })
}

pub(super) async fn log_in(
    visitor: Anyone,
    State(state): State<AppState>,
    peer: Peer,
    Form(form): Form<Login>,
) -> Result<Response> {
    match authenticate(&state, peer, &form.username, &form.password).await {
        Ok((tx, user_id)) => {
            super::commit_with_session(&state, tx, user_id, Redirect::to(local_path(&form.next)))
                .await
        }
        Err(error) => {
            let page = visitor.page("Log in").failed(error)?;
            render_as(page.status(), &LoginPage { page, form, is_set_up: true })
        }
    }
}

/// Checks a password under the throttles. Returns a transaction in which it is still the right one.
pub(super) async fn authenticate(
    state: &AppState,
    peer: Peer,
    username: &str,
    password: &str,
) -> Result<(Tx, UserId)> {
    let username = username.trim().to_lowercase();
    let address: Option<IpAddr> = peer.map(|Extension(ConnectInfo(peer))| peer.ip());
    state.throttles.login_from_address.admit((&username, address))?;
    state.throttles.login.admit(&username)?;
    let account = accounts::find(&mut *state.db.read().acquire().await?, &username).await?;
    let hash = account.as_ref().and_then(|account| account.password_hash.clone());
    let wrong = || Error::Rejected("The username or the password is wrong.".into());
    let (true, Some(Account { user, password_hash })) =
        (state.passwords.verify(password, hash).await?, account)
    else {
        return Err(wrong());
    };
    state.throttles.login_from_address.reset((&username, address));
    state.throttles.login.reset(&username);
    let mut tx = state.db.write().await?;
    // A reset may have come in while argon2 ran.
    let unchanged = accounts::get(&mut tx, user.id()).await?.password_hash == password_hash;
    if unchanged { Ok((tx, user.id())) } else { Err(wrong()) }
}

/// `next` if it is a path on this server. Browsers take `//` and `/\` to name another.
fn local_path(next: &str) -> &str {
    let plain = next.bytes().all(|byte| byte.is_ascii_graphic() && byte != b'\\');
    if plain && next.starts_with('/') && !next.starts_with("//") { next } else { "/" }
}

pub(super) async fn log_out(
    visitor: Anyone,
    State(state): State<AppState>,
    headers: HeaderMap,
) -> Result<Response> {
    if let (Some(_), Some(secret)) = (visitor.user, session_secret(&state.settings, &headers)) {
        let mut tx = state.db.write().await?;
        accounts::end_session(&mut tx, &secret).await?;
        tx.commit().await?;
    }
    Ok((session_cookie(&state.settings, None), Redirect::to("/login")).into_response())
}
