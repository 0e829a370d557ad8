//! Final grades on their way out: plain CSV, Canvas and Moodle.

use askama::Template;
use axum::Router;
use axum::extract::{Multipart, Query, State};
use axum::response::Response;
use axum::routing::{get, post};
use serde::Deserialize;

use super::access::Staff;
use super::page::{self, Page, Tab};
use super::table_form::{self, TableForm, unusable};
use super::{AppState, Error, Result};
use crate::course::assignments::{self, Published};
use crate::course::grades::{self, Gradebook};
use crate::course::submissions;
use crate::lms::export;

const TITLE: &str = "Export grades";
const CSV: &str = "text/csv; charset=utf-8";

pub(super) fn routes() -> Router<AppState> {
    Router::new()
        .route("/courses/{course}/gradebook", get(show))
        .route("/courses/{course}/gradebook/grades.csv", get(plain))
        .route("/courses/{course}/gradebook/canvas.csv", get(canvas))
        .route("/courses/{course}/gradebook/moodle", post(moodle).layer(table_form::LIMIT))
}

#[derive(Template)]
#[template(path = "batch/gradebook.html")]
struct Exports {
    page: Page,
    course_url: String,
    assignments: Vec<Published>,
    /// Submissions that may still change a grade.
    unfinished: i64,
}

/// Shown when the worksheet could not be filled in for everyone.
#[derive(Template)]
#[template(path = "batch/worksheet.html")]
struct WorksheetWarnings {
    page: Page,
    course_url: String,
    notes: Vec<String>,
    form: TableForm,
}

async fn show(member: Staff, State(state): State<AppState>) -> Result<Response> {
    exports(&member, &state, member.page(TITLE, Tab::Gradebook)).await
}

async fn exports(member: &Staff, state: &AppState, page: Page) -> Result<Response> {
    let mut conn = state.db.snapshot().await?;
    let assignments = assignments::list(&mut conn, member.course.id()).await?;
    let unfinished = submissions::awaiting_result(&mut conn, member.course.id()).await?;
    page::render_as(
        page.status(),
        &Exports { page, course_url: member.course.url(), assignments, unfinished },
    )
}

#[derive(Deserialize)]
struct Choice {
    /// An id, or empty for all.
    #[serde(default)]
    assignment: String,
}

async fn chosen(member: &Staff, state: &AppState, assignment: &str) -> Result<Gradebook> {
    let mut book = grades::gradebook(&mut *state.db.snapshot().await?, member.course.id()).await?;
    if !assignment.is_empty() {
        let at = book
            .assignments
            .iter()
            .position(|it| it.id().to_string() == assignment)
            .ok_or(Error::NotFound)?;
        book.assignments = vec![book.assignments.swap_remove(at)];
        book.students.iter_mut().for_each(|(_, cells)| *cells = vec![cells[at]]);
    }
    Ok(book)
}

async fn plain(
    member: Staff,
    State(state): State<AppState>,
    Query(choice): Query<Choice>,
) -> Result<Response> {
    let book = chosen(&member, &state, &choice.assignment).await?;
    // Without the mark, Excel misreads accented names.
    Ok(page::download("grades.csv", CSV, format!("\u{feff}{}", export::plain(&book)).into_bytes()))
}

async fn canvas(
    member: Staff,
    State(state): State<AppState>,
    Query(choice): Query<Choice>,
) -> Result<Response> {
    let book = chosen(&member, &state, &choice.assignment).await?;
    Ok(page::download("canvas-grades.csv", CSV, export::canvas(&book).into_bytes()))
}

async fn moodle(member: Staff, State(state): State<AppState>, form: Multipart) -> Result<Response> {
    match fill_worksheet(&member, &state, form).await {
        Err(error) => {
            exports(&member, &state, member.page(TITLE, Tab::Gradebook).failed(error)?).await
        }
        filled => filled,
    }
}

async fn fill_worksheet(member: &Staff, state: &AppState, form: Multipart) -> Result<Response> {
    let form = TableForm::read(form).await?;
    if form.fields.assignment.is_empty() {
        return Err(Error::Rejected("Choose the assignment that the worksheet is for.".into()));
    }
    let book = chosen(member, state, &form.fields.assignment).await?;
    let filled = export::moodle(&book, &form.table, &form.roster).map_err(unusable)?;
    if filled.notes.is_empty() || !form.fields.carried.is_empty() {
        return Ok(page::download("moodle-grades.csv", CSV, filled.csv.into_bytes()));
    }
    page::render(&WorksheetWarnings {
        page: member.page("Check the worksheet", Tab::Gradebook),
        course_url: member.course.url(),
        notes: filled.notes,
        form,
    })
}
