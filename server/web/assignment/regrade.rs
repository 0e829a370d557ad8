//! Staging a regrade, seeing what it would do, and deciding.

use std::collections::HashMap;

use askama::Template;
use axum::extract::{Multipart, State};
use axum::response::Response;
use axum::{Form, Json};
use lockgrade_assignments::Assignment;
use serde::Deserialize;
use sqlx::SqliteConnection;

use super::verified::Verified;
use crate::course::assignments::{self, Published};
use crate::course::regrades::{self, Progress, Regrade};
use crate::course::{Role, people, text};
use crate::ids::{CourseId, RegradeId};
use crate::web::access::{AtAssignment, Instructor};
use crate::web::page::{LiveStatus, Page, Tab, done, render_as};
use crate::web::upload::Upload;
use crate::web::{AppState, Error, Result, labels};

struct MoveRow {
    student: String,
    assignment: String,
    url: String,
    from: Option<f64>,
    to: Option<f64>,
}

impl MoveRow {
    fn difference(&self) -> f64 {
        text::hundredths(self.to.unwrap_or(0.0) - self.from.unwrap_or(0.0))
    }
}

struct Staged {
    regrade: Regrade,
    progress: Progress,
    /// The worst loss first. Empty until the regrade has finished.
    moves: Vec<MoveRow>,
}

impl Staged {
    async fn load(conn: &mut SqliteConnection, assignment: &Published) -> Result<Option<Self>> {
        let Some(regrade) = regrades::staged(conn, assignment.id()).await? else { return Ok(None) };
        let progress = regrades::progress(conn, regrade.id()).await?;
        let moves = match progress.pending {
            0 => move_rows(conn, assignment.course_id(), regrade.id()).await?,
            _ => Vec::new(),
        };
        Ok(Some(Self { regrade, progress, moves }))
    }
}

async fn move_rows(
    conn: &mut SqliteConnection,
    course: CourseId,
    regrade: RegradeId,
) -> Result<Vec<MoveRow>> {
    let published = assignments::list(conn, course).await?;
    let people = people::list(conn, course).await?.into_iter();
    let students = people.filter(|person| person.role == Role::Student);
    let names: HashMap<_, _> = students.map(|it| (it.user_id(), it.details.name)).collect();
    let moves = regrades::moves(conn, course, regrade).await?.into_iter().filter_map(|change| {
        let assignment = published.iter().find(|it| it.id() == change.assignment_id())?;
        Some(MoveRow {
            student: names.get(&change.user_id())?.clone(),
            assignment: assignment.title.clone(),
            url: format!("{}/students/{}", assignment.url(), change.user_id()),
            from: change.from,
            to: change.to,
        })
    });
    let mut rows: Vec<_> = moves.collect();
    rows.sort_by(|a, b| a.difference().total_cmp(&b.difference()));
    Ok(rows)
}

#[derive(Template)]
#[template(path = "assignment/regrade.html")]
struct RegradePage {
    page: Page,
    member: Instructor,
    assignment: Published,
    staged: Option<Staged>,
    history: Vec<Regrade>,
    /// This release has a built-in of the same name that differs from the stored one.
    built_in_differs: bool,
}

pub(super) async fn show(
    at: AtAssignment<Instructor>,
    State(state): State<AppState>,
) -> Result<Response> {
    let page = at.member.page("Regrade", Tab::Assignments);
    render_page(&state, at, page).await
}

async fn render_page(
    state: &AppState,
    at: AtAssignment<Instructor>,
    page: Page,
) -> Result<Response> {
    let AtAssignment { member, assignment } = at;
    let mut conn = state.db.snapshot().await?;
    let staged = Staged::load(&mut conn, &assignment).await?;
    let history = regrades::list(&mut conn, assignment.id()).await?;
    let current = assignments::definition(&mut conn, assignment.rubric_id()).await?;
    let built_in = Assignment::built_in(&assignment.name);
    let built_in_differs = built_in.is_some_and(|it| it.version() != current.version());
    let page = RegradePage { page, member, assignment, staged, history, built_in_differs };
    render_as(page.page.status(), &page)
}

fn describe(progress: &Progress) -> String {
    format!("Regraded {} of {}.", progress.total - progress.pending, progress.total)
}

pub(super) async fn status(
    AtAssignment { assignment, .. }: AtAssignment<Instructor>,
    State(state): State<AppState>,
) -> Result<Json<LiveStatus>> {
    let mut conn = state.db.snapshot().await?;
    let Some(regrade) = regrades::staged(&mut conn, assignment.id()).await? else {
        return Ok(Json(LiveStatus { pending: false, message: "No regrade is staged.".into() }));
    };
    let progress = regrades::progress(&mut conn, regrade.id()).await?;
    Ok(Json(LiveStatus { pending: progress.pending > 0, message: describe(&progress) }))
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Source {
    /// "current", "built_in" or "upload".
    rubric: String,
}

pub(super) async fn stage(
    at: AtAssignment<Instructor>,
    State(state): State<AppState>,
    multipart: Multipart,
) -> Result<Response> {
    let Upload::<Source> { form, files } = Upload::read(multipart).await;
    let staged = async {
        let version = match (form.rubric.as_str(), files?) {
            ("upload", files) => Some(Verified::upload(&state, files).await?),
            ("built_in", _) => {
                let built_in = Assignment::built_in(&at.assignment.name);
                Some(Verified::built_in(built_in.ok_or(Error::NotFound)?))
            }
            _ => None,
        };
        let caveat = version.as_ref().map_or("", |version| version.caveat);
        let version = version.map(|version| version.assignment);
        let mut tx = state.db.write().await?;
        regrades::stage(&mut tx, &at.member, &at.assignment, version.as_ref()).await?;
        tx.commit().await?;
        state.queue.wake();
        Ok(format!("The regrade is staged. No grade changes until you apply it.{caveat}"))
    };
    let outcome = staged.await;
    answer(&state, at, outcome).await
}

#[derive(Deserialize)]
pub(super) struct Decision {
    regrade: RegradeId,
}

pub(super) async fn apply(
    at: AtAssignment<Instructor>,
    State(state): State<AppState>,
    Form(Decision { regrade }): Form<Decision>,
) -> Result<Response> {
    let applied = async {
        let mut tx = state.db.write().await?;
        regrades::apply(&mut tx, &at.member, &at.assignment, regrade).await?;
        tx.commit().await?;
        Ok("The regrade is applied. The old results are kept on each submission's page.")
    };
    let outcome = applied.await;
    answer(&state, at, outcome).await
}

pub(super) async fn discard(
    at: AtAssignment<Instructor>,
    State(state): State<AppState>,
    Form(Decision { regrade }): Form<Decision>,
) -> Result<Response> {
    let discarded = async {
        let mut tx = state.db.write().await?;
        regrades::discard(&mut tx, &at.member, &at.assignment, regrade).await?;
        tx.commit().await?;
        Ok("The regrade is discarded, and no grade changed.")
    };
    let outcome = discarded.await;
    answer(&state, at, outcome).await
}

async fn answer(
    state: &AppState,
    at: AtAssignment<Instructor>,
    outcome: Result<impl AsRef<str>>,
) -> Result<Response> {
    match outcome {
        Ok(notice) => Ok(done(&format!("{}/regrade", at.assignment.url()), notice.as_ref())),
        Err(error) => {
            let page = at.member.page("Regrade", Tab::Assignments).failed(error)?;
            render_page(state, at, page).await
        }
    }
}
