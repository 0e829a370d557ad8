//! Adding an assignment to a course.

use std::sync::LazyLock;

use askama::Template;
use axum::extract::{Multipart, State};
use axum::response::Response;
use lockgrade_assignments::Assignment;
use lockgrade_sandbox::File;

use super::policy_form::PolicyForm;
use super::verified::Verified;
use crate::course::assignments;
use crate::course::policy::Counts;
use crate::web::access::Instructor;
use crate::web::page::{Page, Tab, done, render_as};
use crate::web::upload::Upload;
use crate::web::{AppState, Error, Result};

const TITLE: &str = "Publish an assignment";

static BUILT_INS: LazyLock<Vec<Assignment>> = LazyLock::new(Assignment::built_ins);

#[derive(Template)]
#[template(path = "assignment/publish.html")]
struct PublishPage {
    page: Page,
    member: Instructor,
    /// Those that the course does not have yet.
    built_ins: Vec<&'static Assignment>,
    form: PolicyForm,
}

pub(super) async fn show(member: Instructor, State(state): State<AppState>) -> Result<Response> {
    let page = member.page(TITLE, Tab::Assignments);
    render_form(&state, member, page, PolicyForm::default()).await
}

async fn render_form(
    state: &AppState,
    member: Instructor,
    page: Page,
    form: PolicyForm,
) -> Result<Response> {
    let published = assignments::list(&mut *state.db.snapshot().await?, member.course.id()).await?;
    let is_new = |built_in: &&Assignment| published.iter().all(|it| it.name != built_in.name());
    let built_ins = BUILT_INS.iter().filter(is_new).collect();
    render_as(page.status(), &PublishPage { page, member, built_ins, form })
}

pub(super) async fn publish(
    member: Instructor,
    State(state): State<AppState>,
    multipart: Multipart,
) -> Result<Response> {
    let Upload::<PolicyForm> { form, files } = Upload::read(multipart).await;
    let published = async {
        let Verified { assignment, caveat } = chosen(&state, &form.built_in, files?).await?;
        let policy = form.policy(&member.course.calendar, assignment.max_score())?;
        let mut tx = state.db.write().await?;
        let published = assignments::publish(&mut tx, &member, &assignment, &policy).await?;
        tx.commit().await?;
        Ok(done(&published.url(), &format!("{} is published.{caveat}", published.title)))
    };
    match published.await {
        Ok(response) => Ok(response),
        Err(error) => {
            let page = member.page(TITLE, Tab::Assignments).failed(error)?;
            render_form(&state, member, page, form).await
        }
    }
}

async fn chosen(state: &AppState, built_in: &str, files: Vec<File>) -> Result<Verified> {
    let rejected = |message: &str| Error::Rejected(message.into());
    match (built_in, files.is_empty()) {
        ("", true) => Err(rejected("Choose a built-in assignment, or a zip of your own.")),
        ("", false) => Verified::upload(state, files).await,
        (_, false) => Err(rejected("You chose both a built-in assignment and a zip. Choose one.")),
        (name, true) => Assignment::built_in(name)
            .map(Verified::built_in)
            .ok_or(rejected("There is no such built-in.")),
    }
}
