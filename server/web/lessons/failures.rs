//! The class's failures grouped by kind, with an example of each to show in a lecture.

use askama::Template;
use axum::extract::{Query, State};
use axum::response::Response;
use lockgrade_checker::explain::title;
use lockgrade_text::counted;
use serde::Deserialize;

use crate::course::assignments::Published;
use crate::course::failures::{self, Example};
use crate::present::{Prose, Viewer};
use crate::web::access::{AtAssignment, Staff};
use crate::web::page::{Page, Tab, render};
use crate::web::{AppState, Result};

#[derive(Deserialize)]
pub(super) struct Filter {
    attempts: Option<String>,
}

#[derive(Template)]
#[template(path = "report/failures.html")]
struct FailuresPage<'a> {
    page: Page,
    member: Staff,
    assignment: Published,
    every_attempt: bool,
    students: u64,
    /// The most common first.
    kinds: Vec<Kind<'a>>,
}

struct Kind<'a> {
    title: &'static str,
    percent: u64,
    example: &'a Example,
    summary: &'a str,
    viewer: Viewer<'a>,
}

pub(super) async fn show(
    AtAssignment { member, assignment }: AtAssignment<Staff>,
    State(state): State<AppState>,
    Query(filter): Query<Filter>,
) -> Result<Response> {
    let every_attempt = filter.attempts.as_deref() == Some("all");
    let (students, examples) =
        failures::by_kind(&mut *state.db.snapshot().await?, assignment.id(), every_attempt).await?;
    let kinds = examples.iter().filter_map(|example| Kind::of(example, students)).collect();
    let page = member.page("Failures by kind", Tab::Assignments);
    render(&FailuresPage { page, member, assignment, every_attempt, students, kinds })
}

impl<'a> Kind<'a> {
    fn of(example: &'a Example, all_students: u64) -> Option<Self> {
        let title = title(example.kind);
        let lesson = example.check.lesson.as_ref()?;
        let label = format!("the example of {}", title.to_lowercase());
        let viewer = Viewer::new(label, lesson, &example.sources)
            .without_comments()
            .branching(example.submission, example.check.schedule.as_ref()?);
        let percent = (100 * example.students).div_ceil(all_students);
        Some(Self { title, percent, example, summary: &lesson.summary, viewer })
    }
}
