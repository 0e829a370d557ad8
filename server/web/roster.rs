//! Importing a roster: a preview first, which carries the file on to the form that applies it.

use askama::Template;
use axum::Router;
use axum::extract::{Multipart, State};
use axum::response::Response;
use axum::routing::get;

use super::access::Instructor;
use super::page::{self, Page, Tab};
use super::table_form::{self, TableForm};
use super::{AppState, Result};
use crate::batch::enrol::Plan;

const TITLE: &str = "Import a roster";

pub(super) fn routes() -> Router<AppState> {
    Router::new().route("/courses/{course}/roster", get(form).post(import).layer(table_form::LIMIT))
}

#[derive(Template)]
#[template(path = "batch/roster.html")]
struct Choose {
    page: Page,
}

#[derive(Template)]
#[template(path = "batch/roster_preview.html")]
struct Preview {
    page: Page,
    course_url: String,
    plan: Plan,
    form: TableForm,
    /// The course changed after an earlier preview was shown.
    is_stale: bool,
}

async fn form(member: Instructor) -> Result<Response> {
    page::render(&Choose { page: member.page(TITLE, Tab::People) })
}

async fn import(
    member: Instructor,
    State(state): State<AppState>,
    form: Multipart,
) -> Result<Response> {
    preview_or_apply(&member, &state, form).await.or_else(|error| {
        let page = member.page(TITLE, Tab::People).failed(error)?;
        page::render_as(page.status(), &Choose { page })
    })
}

async fn preview_or_apply(
    member: &Instructor,
    state: &AppState,
    form: Multipart,
) -> Result<Response> {
    let form = TableForm::read(form).await?;
    let approved = form.fields.approved.clone();
    let mut tx =
        if approved.is_empty() { state.db.snapshot().await? } else { state.db.write().await? };
    let plan = Plan::make(&mut tx, member.course.id(), &form.roster).await?;
    if approved == plan.fingerprint() {
        let summary = plan.apply(&mut tx, member, form.fields.drop.is_some()).await?;
        tx.commit().await?;
        let next = if plan.added.is_empty() { "" } else { " Now hand out the invitation links." };
        return Ok(page::done(
            &format!("{}/people", member.course.url()),
            &format!("Roster imported: {summary}.{next}"),
        ));
    }
    drop(tx);
    page::render(&Preview {
        page: member.page("What the roster would change", Tab::People),
        course_url: member.course.url(),
        plan,
        form,
        is_stale: !approved.is_empty(),
    })
}
