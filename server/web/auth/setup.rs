//! The first start: one link creates the first instructor and their course.

use askama::Template;
use axum::Form;
use axum::extract::{Path, State};
use axum::response::Response;
use serde::Deserialize;

use crate::course::links::{self, Link, Purpose};
use crate::course::{accounts, courses};
use crate::web::access::Anyone;
use crate::web::page::{Page, done, render, render_as};
use crate::web::{AppState, Error, Result};

const TITLE: &str = "Set up Lockgrade";

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Setup {
    name: String,
    username: String,
    password: String,
    title: String,
    time_zone: String,
}

#[derive(Template)]
#[template(path = "auth/setup.html")]
struct SetupPage {
    page: Page,
    form: Setup,
}

pub(super) async fn show(
    visitor: Anyone,
    State(state): State<AppState>,
    Path(secret): Path<String>,
) -> Result<Response> {
    require(links::find(&mut *state.db.snapshot().await?, &secret).await?)?;
    render(&SetupPage { page: visitor.page(TITLE), form: Setup::default() })
}

pub(super) async fn create(
    visitor: Anyone,
    State(state): State<AppState>,
    Path(secret): Path<String>,
    Form(form): Form<Setup>,
) -> Result<Response> {
    let created = async {
        require(links::find(&mut *state.db.snapshot().await?, &secret).await?)?;
        let hash = state.passwords.hash(&form.password).await?;
        let mut tx = state.db.write().await?;
        require(links::spend(&mut tx, &secret).await?)?;
        let user = accounts::create(&mut tx, &form.username, &form.name, Some(&hash)).await?;
        let course = courses::create(&mut tx, &user, &form.title, &form.time_zone).await?;
        let ready = done(&format!("{}/dashboard", course.url()), "Your course is ready.");
        super::commit_with_session(&state, tx, user.id(), ready).await
    };
    created.await.or_else(|error| {
        let page = visitor.page(TITLE).failed(error)?;
        render_as(page.status(), &SetupPage { page, form })
    })
}

fn require(link: Option<Link>) -> Result<()> {
    match link {
        Some(Link { purpose: Purpose::Setup, .. }) => Ok(()),
        _ => Err(Error::Gone(
            "This set-up link is used up or out of date. If you have used it, log in. Until there \
             is an instructor, each start of the server prints a new one.",
        )),
    }
}
