//! Changing an assignment's terms, and releasing its hidden results.

use askama::Template;
use axum::Form;
use axum::extract::State;
use axum::response::Response;
use serde::Deserialize;

use super::policy_form::PolicyForm;
use crate::course::assignments::{self, Published};
use crate::course::policy::Counts;
use crate::web::access::{AtAssignment, Instructor};
use crate::web::page::{Page, Tab, done, render_as};
use crate::web::{AppState, Result};

#[derive(Template)]
#[template(path = "assignment/policy.html")]
struct PolicyPage {
    page: Page,
    member: Instructor,
    assignment: Published,
    form: PolicyForm,
    has_hidden: bool,
}

pub(super) async fn show(
    at: AtAssignment<Instructor>,
    State(state): State<AppState>,
) -> Result<Response> {
    let form =
        PolicyForm::of(&at.assignment.title, &at.assignment.policy, &at.member.course.calendar);
    let page = at.member.page("Policy", Tab::Assignments);
    render_form(&state, at, page, form).await
}

async fn render_form(
    state: &AppState,
    AtAssignment { member, assignment }: AtAssignment<Instructor>,
    page: Page,
    form: PolicyForm,
) -> Result<Response> {
    let mut conn = state.db.snapshot().await?;
    let has_hidden = assignments::definition(&mut conn, assignment.rubric_id()).await?.has_hidden();
    render_as(page.status(), &PolicyPage { page, member, assignment, form, has_hidden })
}

pub(super) async fn save(
    at: AtAssignment<Instructor>,
    State(state): State<AppState>,
    Form(form): Form<PolicyForm>,
) -> Result<Response> {
    let saved = async {
        let policy = form.policy(&at.member.course.calendar, at.assignment.policy.points)?;
        let mut tx = state.db.write().await?;
        assignments::set_policy(&mut tx, &at.member, &at.assignment, &form.title, &policy).await?;
        Ok(tx.commit().await?)
    };
    match saved.await {
        Ok(()) => Ok(back(&at.assignment, "The policy is saved, and every grade follows it.")),
        Err(error) => {
            let page = at.member.page("Policy", Tab::Assignments).failed(error)?;
            render_form(&state, at, page, form).await
        }
    }
}

#[derive(Deserialize)]
pub(super) struct Release {
    released: bool,
}

pub(super) async fn release(
    AtAssignment { member, assignment }: AtAssignment<Instructor>,
    State(state): State<AppState>,
    Form(Release { released }): Form<Release>,
) -> Result<Response> {
    let mut tx = state.db.write().await?;
    assignments::set_released(&mut tx, &member, &assignment, released).await?;
    tx.commit().await?;
    let notice = if released { "Students now see all their results." } else { "Hidden again." };
    Ok(back(&assignment, notice))
}

pub(super) async fn remove(
    AtAssignment { member, assignment }: AtAssignment<Instructor>,
    State(state): State<AppState>,
) -> Result<Response> {
    let mut tx = state.db.write().await?;
    assignments::remove(&mut tx, &member, &assignment).await?;
    tx.commit().await?;
    Ok(done(&member.course.url(), &format!("{} is removed.", assignment.title)))
}

fn back(assignment: &Published, notice: &str) -> Response {
    done(&format!("{}/policy", assignment.url()), notice)
}
