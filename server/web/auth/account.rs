//! One's own account.

use askama::Template;
use axum::Form;
use axum::extract::State;
use axum::response::Response;
use serde::Deserialize;

use super::login::{Peer, authenticate};
use crate::course::{User, accounts};
use crate::web::access::Visitor;
use crate::web::page::{Page, done, render, render_as};
use crate::web::{AppState, Error, Result};

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Change {
    current: String,
    password: String,
}

#[derive(Template)]
#[template(path = "auth/account.html")]
struct AccountPage {
    page: Page,
    user: User,
}

pub(super) async fn show(visitor: Visitor) -> Result<Response> {
    render(&AccountPage { page: visitor.page("Account"), user: visitor.user })
}

pub(super) async fn change_password(
    visitor: Visitor,
    State(state): State<AppState>,
    peer: Peer,
    Form(form): Form<Change>,
) -> Result<Response> {
    let changed = async {
        let hash = state.passwords.hash(&form.password).await?;
        let checked = authenticate(&state, peer, &visitor.user.username, &form.current).await;
        let (mut tx, user_id) = checked.map_err(|error| match error {
            Error::Rejected(_) => Error::Rejected("The current password is wrong.".into()),
            other => other,
        })?;
        accounts::set_password(&mut tx, user_id, &hash).await?;
        let notice = "Your password is changed. Your other logins and your API tokens have ended.";
        super::commit_with_session(&state, tx, user_id, done("/account", notice)).await
    };
    changed.await.or_else(|error| {
        let page = visitor.page("Account").failed(error)?;
        render_as(page.status(), &AccountPage { page, user: visitor.user })
    })
}
