//! Joining a course with its code.

use askama::Template;
use axum::Form;
use axum::extract::{Query, State};
use axum::response::Response;
use serde::Deserialize;

use crate::course::{accounts, courses};
use crate::web::access::Anyone;
use crate::web::page::{Page, done, render, render_as};
use crate::web::{AppState, Result};

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Join {
    code: String,
    name: String,
    username: String,
    password: String,
}

#[derive(Template)]
#[template(path = "auth/join.html")]
struct JoinPage {
    page: Page,
    form: Join,
}

pub(super) async fn show(visitor: Anyone, Query(form): Query<Join>) -> Result<Response> {
    render(&JoinPage { page: visitor.page("Join a course"), form })
}

pub(super) async fn join(
    visitor: Anyone,
    State(state): State<AppState>,
    Form(form): Form<Join>,
) -> Result<Response> {
    admit(&state, &visitor, &form).await.or_else(|error| {
        let page = visitor.page("Join a course").failed(error)?;
        render_as(page.status(), &JoinPage { page, form })
    })
}

async fn admit(state: &AppState, visitor: &Anyone, form: &Join) -> Result<Response> {
    // The code comes first: without one, nobody can make us hash or learn who has an account.
    let course = courses::with_code(&mut *state.db.snapshot().await?, &form.code).await?;
    let welcome = done(&course.url(), &format!("You have joined {}.", course.title));
    if let Some(user) = &visitor.user {
        let mut tx = state.db.write().await?;
        courses::join(&mut tx, &course, user).await?;
        tx.commit().await?;
        return Ok(welcome);
    }
    let hash = state.passwords.hash(&form.password).await?;
    let mut tx = state.db.write().await?;
    let user = accounts::create(&mut tx, &form.username, &form.name, Some(&hash)).await?;
    courses::join(&mut tx, &course, &user).await?;
    super::commit_with_session(state, tx, user.id(), welcome).await
}
