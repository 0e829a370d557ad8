//! The pages of one submission.

mod bench;
mod result;

use axum::extract::{Path, State};
use axum::response::Response;
use axum::routing::{get, post};
use axum::{Json, Router};
use lockgrade_text::quantity;
use sqlx::SqliteConnection;

use super::access::Viewing;
use super::page::{LiveStatus, download};
use super::{AppState, Error, Result};
use crate::course::submissions::{self, Attempt};
use crate::ids::SubmissionId;
use crate::queue::{self, QueuePosition};

pub(super) fn routes() -> Router<AppState> {
    Router::new()
        .route("/submissions/{submission}", get(result::show))
        .route("/submissions/{submission}/status", get(status))
        .route("/submissions/{submission}/files/{position}", get(file))
        .route("/submissions/{submission}/results/{result}", get(result::show_version))
        .route("/submissions/{submission}/comments", post(result::comment))
        .route("/submissions/{submission}/bench", post(bench::run))
}

/// Says nothing of the result, which the page fetches under its own rules.
async fn live_status(conn: &mut SqliteConnection, submission: &Attempt) -> Result<LiveStatus> {
    let pending = submission.state == submissions::State::Pending;
    let message = match queue::position(conn, submission.id()).await? {
        Some(QueuePosition::Waiting { ahead: 0 }) => "Next in the queue.".into(),
        Some(QueuePosition::Waiting { ahead }) => {
            format!("Number {} in the queue, behind {}.", ahead + 1, quantity(ahead, "other"))
        }
        Some(QueuePosition::Running) => "Being checked against every schedule.".into(),
        _ => "Finished.".into(),
    };
    Ok(LiveStatus { pending, message })
}

async fn status(viewing: Viewing, State(state): State<AppState>) -> Result<Json<LiveStatus>> {
    Ok(Json(live_status(&mut *state.db.snapshot().await?, &viewing.view.submission).await?))
}

async fn file(
    _: Viewing,
    State(state): State<AppState>,
    Path((submission_id, position)): Path<(SubmissionId, usize)>,
) -> Result<Response> {
    let files = submissions::files(&mut *state.db.snapshot().await?, submission_id).await?.files;
    let file = files.into_iter().nth(position).ok_or(Error::NotFound)?;
    Ok(download(&file.name, "application/octet-stream", file.bytes))
}
