//! The course's queue, where staff retry or cancel jobs that were set aside.

use askama::Template;
use axum::Router;
use axum::extract::{Path, State};
use axum::response::Response;
use axum::routing::{get, post};
use lockgrade_text::quantity;
use sqlx::SqliteConnection;

use super::access::Staff;
use super::page::{self, Page, Tab};
use super::{AppState, Error, Result};
use crate::course::calendar::Calendar;
use crate::ids::{CourseId, JobId};
use crate::queue::triage::{self, Counts, Stalled};

const SHOWN: usize = 200;

pub(super) fn routes() -> Router<AppState> {
    Router::new()
        .route("/courses/{course}/jobs", get(show))
        .route("/courses/{course}/jobs/retry", post(retry_all))
        .route("/courses/{course}/jobs/{job}/retry", post(retry))
        .route("/courses/{course}/jobs/{job}/cancel", post(cancel))
}

#[derive(Template)]
#[template(path = "jobs.html")]
struct QueuePage<'a> {
    page: Page,
    url: String,
    calendar: &'a Calendar,
    counts: Counts,
    stalled: &'a [Stalled],
    unlisted: usize,
}

fn url(staff: &Staff) -> String {
    format!("{}/jobs", staff.course.url())
}

async fn show(staff: Staff, State(state): State<AppState>) -> Result<Response> {
    let mut conn = state.db.snapshot().await?;
    let stalled = triage::stalled(&mut conn, staff.course.id()).await?;
    page::render(&QueuePage {
        page: staff.page("Queue", Tab::Jobs),
        url: url(&staff),
        calendar: &staff.course.calendar,
        counts: triage::counts(&mut conn, staff.course.id()).await?,
        stalled: &stalled[..stalled.len().min(SHOWN)],
        unlisted: stalled.len().saturating_sub(SHOWN),
    })
}

async fn retry_all(staff: Staff, State(state): State<AppState>) -> Result<Response> {
    let mut tx = state.db.write().await?;
    let mut jobs = triage::stalled(&mut tx, staff.course.id()).await?;
    jobs.retain(|job| !job.cancelled);
    for job in &jobs {
        job.retry(&mut tx).await?;
        log(&mut tx, &staff, "Retried a job", job).await?;
    }
    tx.commit().await?;
    state.queue.wake();
    let count = quantity(jobs.len() as i64, "job");
    Ok(page::done(&url(&staff), &format!("Put {count} back in line.")))
}

async fn retry(
    staff: Staff,
    State(state): State<AppState>,
    Path((_, job)): Path<(CourseId, JobId)>,
) -> Result<Response> {
    let mut tx = state.db.write().await?;
    let job = find(&mut tx, &staff, job).await?;
    job.retry(&mut tx).await?;
    log(&mut tx, &staff, "Retried a job", &job).await?;
    tx.commit().await?;
    state.queue.wake();
    Ok(page::done(&url(&staff), &format!("{}'s submission is back in line.", job.student)))
}

async fn cancel(
    staff: Staff,
    State(state): State<AppState>,
    Path((_, job)): Path<(CourseId, JobId)>,
) -> Result<Response> {
    let mut tx = state.db.write().await?;
    let job = find(&mut tx, &staff, job).await?;
    if !job.cancelled {
        job.cancel(&mut tx).await?;
        log(&mut tx, &staff, "Cancelled a job", &job).await?;
        tx.commit().await?;
    }
    Ok(page::done(&url(&staff), "Cancelled. The files are kept, and it cost no attempt."))
}

async fn find(conn: &mut SqliteConnection, staff: &Staff, id: JobId) -> Result<Stalled> {
    let jobs = triage::stalled(conn, staff.course.id()).await?;
    jobs.into_iter().find(|job| job.id == id).ok_or(Error::NotFound)
}

async fn log(
    conn: &mut SqliteConnection,
    staff: &Staff,
    action: &str,
    job: &Stalled,
) -> Result<()> {
    let detail = format!("{}, {}, submission {}", job.student, job.assignment, job.submission_id);
    Ok(staff.log(conn, action, &detail).await?)
}
