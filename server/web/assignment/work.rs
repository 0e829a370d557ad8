//! The page on which a student reads the handout and hands in a lock.

use askama::Template;
use axum::extract::{Multipart, State};
use axum::response::{IntoResponse, Redirect, Response};
use lockgrade_sandbox::Submission;
use lockgrade_sandbox::limits::SUBMISSION_BYTES;
use serde::Deserialize;

use super::handout;
use super::student_status::StudentStatus;
use crate::course::assignments::{self, Published};
use crate::course::policy::Counts;
use crate::course::secret;
use crate::course::submissions::{Handin, Origin};
use crate::db::now;
use crate::web::access::{AtAssignment, Member};
use crate::web::page::{Page, Tab, render_as};
use crate::web::upload::Upload;
use crate::web::{AppState, Result, labels};

#[derive(Template)]
#[template(path = "assignment/work.html")]
struct WorkPage {
    page: Page,
    member: Member,
    assignment: Published,
    status: StudentStatus,
    handout: String,
    outline: Vec<(String, f64)>,
    has_starter: bool,
    /// Some results are kept from the viewer until they are released.
    withholds: bool,
    obstacle: Option<String>,
    days_late: i64,
    source_refused: Option<String>,
    /// Makes a double click one submission.
    key: String,
    byte_limit: usize,
}

pub(super) async fn show(
    at: AtAssignment<Member>,
    State(state): State<AppState>,
) -> Result<Response> {
    let page = at.member.page(&at.assignment.title, Tab::Assignments);
    render_work(&state, at, page).await
}

async fn render_work(state: &AppState, at: AtAssignment<Member>, page: Page) -> Result<Response> {
    let AtAssignment { member, assignment } = at;
    let mut conn = state.db.snapshot().await?;
    let definition = assignments::definition(&mut conn, assignment.rubric_id()).await?;
    let status = StudentStatus::load(&mut conn, &member, &assignment, member.user.id()).await?;
    drop(conn);
    let calendar = &member.course.calendar;
    let is_student = !member.is_staff();
    let work = WorkPage {
        handout: handout::html(definition.handout()),
        outline: definition.outline(),
        has_starter: !definition.starter().is_empty(),
        withholds: definition.has_hidden() && !assignment.shows_hidden_to(&member),
        obstacle: status.allowance.obstacle(calendar, now()).filter(|_| is_student),
        days_late: if is_student { status.allowance.policy.days_late(calendar, now()) } else { 0 },
        source_refused: state.settings.source_uploads.clone().err(),
        key: secret::generate()?,
        byte_limit: SUBMISSION_BYTES,
        page,
        member,
        assignment,
        status,
    };
    render_as(work.page.status(), &work)
}

#[derive(Default, Deserialize)]
struct Fields {
    key: Option<String>,
}

pub(super) async fn hand_in(
    at: AtAssignment<Member>,
    State(state): State<AppState>,
    multipart: Multipart,
) -> Result<Response> {
    let Upload::<Fields> { form, files } = Upload::read(multipart).await;
    let user_id = at.member.user.id();
    let accepted = async {
        let files = Submission { files: files? };
        let handin = Handin {
            key: form.key.as_deref(),
            ..Handin::new(&at.assignment, user_id, Origin::of(&at.member), &files)
        };
        state.submit(&handin).await
    };
    match accepted.await {
        Ok(accepted) => {
            Ok(Redirect::to(&format!("/submissions/{}", accepted.id())).into_response())
        }
        Err(error) => {
            let page = at.member.page(&at.assignment.title, Tab::Assignments).failed(error)?;
            render_work(&state, at, page).await
        }
    }
}
