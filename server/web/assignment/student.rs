//! One student's work on one assignment, where staff grant extensions and override grades.

use askama::Template;
use axum::Form;
use axum::extract::State;
use axum::response::Response;
use serde::Deserialize;

use super::policy_form::MOST_POINTS;
use super::student_status::StudentStatus;
use crate::course::adjustments::{self, Override};
use crate::course::assignments::{self, Published};
use crate::course::people::Person;
use crate::course::policy::Extension;
use crate::course::text;
use crate::web::access::{AtAssignment, Staff, Subject};
use crate::web::page::{Page, Tab, done, render_as};
use crate::web::{AppState, Error, Result, labels};

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct OverrideForm {
    points: String,
    reason: String,
    remove: bool,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct ExtensionForm {
    due_at: String,
    extra_attempts: String,
}

#[derive(Template)]
#[template(path = "assignment/student.html")]
struct StudentPage {
    page: Page,
    member: Staff,
    assignment: Published,
    student: Person,
    status: StudentStatus,
    override_form: OverrideForm,
    extension_form: ExtensionForm,
}

impl StudentPage {
    async fn load(state: &AppState, at: AtAssignment<Staff>, student: Person) -> Result<Self> {
        let AtAssignment { member, assignment } = at;
        let mut conn = state.db.snapshot().await?;
        let status =
            StudentStatus::load(&mut conn, &member, &assignment, student.user_id()).await?;
        let extension =
            assignments::extension(&mut conn, assignment.id(), student.user_id()).await?;
        let override_form = status.overridden.clone().map(|Override { points, reason }| {
            OverrideForm { points: points.to_string(), reason, remove: false }
        });
        Ok(Self {
            page: member.page(&student.details.name, Tab::Dashboard),
            override_form: override_form.unwrap_or_default(),
            extension_form: ExtensionForm {
                due_at: member.course.calendar.field(extension.due_at),
                extra_attempts: extension.extra_attempts.to_string(),
            },
            member,
            assignment,
            student,
            status,
        })
    }

    fn url(&self) -> String {
        format!("{}/students/{}", self.assignment.url(), self.student.user_id())
    }

    fn answer(mut self, outcome: Result<&str>) -> Result<Response> {
        match outcome {
            Ok(notice) => Ok(done(&self.url(), notice)),
            Err(error) => {
                self.page = self.page.failed(error)?;
                render_as(self.page.status(), &self)
            }
        }
    }
}

pub(super) async fn show(
    at: AtAssignment<Staff>,
    Subject(student): Subject,
    State(state): State<AppState>,
) -> Result<Response> {
    crate::web::page::render(&StudentPage::load(&state, at, student).await?)
}

pub(super) async fn set_override(
    at: AtAssignment<Staff>,
    Subject(student): Subject,
    State(state): State<AppState>,
    Form(form): Form<OverrideForm>,
) -> Result<Response> {
    let saved = async {
        let points =
            (!form.remove).then(|| text::number("Points", &form.points, 0.0..=MOST_POINTS));
        let new =
            points.transpose()?.map(|points| Override { points, reason: form.reason.clone() });
        let mut tx = state.db.write().await?;
        adjustments::set_override(&mut tx, &at.member, &at.assignment, &student, new.as_ref())
            .await?;
        tx.commit().await?;
        Ok::<_, Error>(if form.remove { "The override is removed." } else { "The grade is set." })
    };
    let outcome = saved.await;
    StudentPage { override_form: form, ..StudentPage::load(&state, at, student).await? }
        .answer(outcome)
}

pub(super) async fn set_extension(
    at: AtAssignment<Staff>,
    Subject(student): Subject,
    State(state): State<AppState>,
    Form(form): Form<ExtensionForm>,
) -> Result<Response> {
    let saved = async {
        let extra_attempts = text::count("Extra attempts", &form.extra_attempts, 0..=1000)?;
        let due_at = at.member.course.calendar.end_of("Due", &form.due_at)?;
        let extension = Extension { due_at, extra_attempts: extra_attempts.unwrap_or(0) };
        let mut tx = state.db.write().await?;
        adjustments::set_extension(&mut tx, &at.member, &at.assignment, &student, extension)
            .await?;
        tx.commit().await?;
        Ok::<_, Error>("The extension is saved.")
    };
    let outcome = saved.await;
    StudentPage { extension_form: form, ..StudentPage::load(&state, at, student).await? }
        .answer(outcome)
}
