//! A submission's result, with what staff have said about it.

use askama::Template;
use axum::Form;
use axum::extract::{Path, State};
use axum::response::Response;
use serde::Deserialize;

use crate::course::assignments;
use crate::course::comments::{self, Comment};
use crate::course::grades::{self, Grade};
use crate::course::people::{self, Person};
use crate::course::results::{self, Version};
use crate::course::submissions::{self, State as Phase};
use crate::course::view::SubmissionView;
use crate::ids::{ResultId, SubmissionId};
use crate::present;
use crate::web::access::{Member, Viewing};
use crate::web::page::{Page, Tab, done, render, render_as};
use crate::web::{AppState, Error, Result, labels};

#[derive(Template)]
#[template(path = "submission/result.html")]
struct ResultPage {
    page: Page,
    member: Member,
    view: SubmissionView,
    author: Person,
    /// Where the author's attempts are listed.
    attempts_url: String,
    status: String,
    report: Option<String>,
    days_late: i64,
    grade: Grade,
    files: Vec<(String, i64)>,
    comments: Vec<Comment>,
    draft: String,
    /// For staff: every result that it has had, and the one shown if that does not count.
    history: Vec<Version>,
    other_version: Option<ResultId>,
}

impl ResultPage {
    async fn load(
        state: &AppState,
        viewing: Viewing,
        other_version: Option<ResultId>,
    ) -> Result<Self> {
        let Viewing { member, view } = viewing;
        let SubmissionView { submission, assignment, .. } = &view;
        let id = submission.id();
        let author_id = submission.user_id();
        let mut conn = state.db.snapshot().await?;
        let extension = assignments::extension(&mut conn, assignment.id(), author_id).await?;
        let policy = assignment.policy.extended(extension);
        let grade =
            grades::by_assignment(&mut conn, &member, author_id).await?.remove(&assignment.id());
        let (tab, attempts_url) = match member.user.id() {
            viewer_id if viewer_id == author_id => (Tab::Assignments, assignment.url()),
            _ => (Tab::Dashboard, format!("{}/students/{author_id}", assignment.url())),
        };
        // Schedules replay under the result that counts, so another gets no links to them.
        let drivable = other_version.is_none().then_some(id);
        let report = view.report.as_ref().map(|report| present::html_fragment(report, drivable));
        Ok(Self {
            page: member.page(&format!("Submission {id}"), tab),
            author: people::get(&mut conn, assignment.course_id(), author_id).await?,
            attempts_url,
            status: super::live_status(&mut conn, submission).await?.message,
            report: report.transpose()?,
            days_late: policy.days_late(&member.course.calendar, submission.received_at),
            grade: grade.unwrap_or_default(),
            files: submissions::listing(&mut conn, id).await?,
            comments: comments::list(&mut conn, id).await?,
            draft: String::new(),
            history: if member.is_staff() {
                results::history(&mut conn, id).await?
            } else {
                vec![]
            },
            other_version,
            member,
            view,
        })
    }

    fn counts(&self) -> bool {
        self.grade.submission_id() == Some(self.view.submission.id()) && !self.grade.overridden
    }
}

fn require_staff(viewing: &Viewing) -> Result<()> {
    let forbidden = || Error::Forbidden("Only the course's staff can do this.".into());
    viewing.member.is_staff().then_some(()).ok_or_else(forbidden)
}

pub(super) async fn show(viewing: Viewing, State(state): State<AppState>) -> Result<Response> {
    render(&ResultPage::load(&state, viewing, None).await?)
}

/// An older result, or a staged one.
pub(super) async fn show_version(
    mut viewing: Viewing,
    State(state): State<AppState>,
    Path((submission_id, result_id)): Path<(SubmissionId, ResultId)>,
) -> Result<Response> {
    require_staff(&viewing)?;
    let mut conn = state.db.snapshot().await?;
    if !results::history(&mut conn, submission_id).await?.iter().any(|it| it.id() == result_id) {
        return Err(Error::NotFound);
    }
    (viewing.view.report, viewing.view.refusal) =
        match results::outcome(&mut conn, result_id).await? {
            Ok(report) => (Some(report), None),
            Err(refusal) => (None, Some(refusal.message)),
        };
    drop(conn);
    let other = Some(result_id).filter(|&id| viewing.view.submission.result_id() != Some(id));
    render(&ResultPage::load(&state, viewing, other).await?)
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Draft {
    body: String,
}

pub(super) async fn comment(
    viewing: Viewing,
    State(state): State<AppState>,
    Form(Draft { body }): Form<Draft>,
) -> Result<Response> {
    require_staff(&viewing)?;
    let added = async {
        let mut tx = state.db.write().await?;
        comments::add(&mut tx, &viewing.member, viewing.view.submission.id(), &body).await?;
        Ok(tx.commit().await?)
    };
    let Err(error) = added.await else {
        return Ok(done(
            &viewing.view.url(),
            "Your comment is added, and the student can read it.",
        ));
    };
    let result = ResultPage::load(&state, viewing, None).await?;
    let page = result.page.failed(error)?;
    render_as(page.status(), &ResultPage { page, draft: body, ..result })
}
