//! Handing in, and reading results.

use axum::extract::{Multipart, Path, Query, State};
use axum::http::{HeaderMap, StatusCode};
use axum::routing::get;
use axum::{Json, Router};
use lockgrade_sandbox::Submission;
use serde::Deserialize;
use serde_json::{Value, json};

use super::{AppState, Caller, Result, time};
use crate::course::assignments;
use crate::course::submissions::{self, Attempt, Handin, Origin};
use crate::course::view::SubmissionView;
use crate::ids::{AssignmentId, CourseId, SubmissionId, UserId};
use crate::queue::{self, QueuePosition};
use crate::web::upload::{self, Upload};

pub(super) fn routes() -> Router<AppState> {
    let handing_in = get(list).post(hand_in).layer(upload::LIMIT);
    Router::new()
        .route("/api/v1/courses/{course}/assignments/{assignment}/submissions", handing_in)
        .route("/api/v1/submissions/{submission}", get(show))
}

#[derive(Deserialize)]
struct AuthorFilter {
    user: Option<UserId>,
}

async fn list(
    caller: Caller,
    State(state): State<AppState>,
    Path((course, assignment)): Path<(CourseId, AssignmentId)>,
    Query(filter): Query<AuthorFilter>,
) -> Result<Json<Value>> {
    let mut conn = state.db.snapshot().await?;
    let member = caller.member(&mut conn, course).await?;
    let assignment = assignments::for_member(&mut conn, &member, assignment).await?;
    let attempts = submissions::attempts(
        &mut conn,
        &member,
        &assignment,
        filter.user.unwrap_or(member.user.id()),
    )
    .await?;
    Ok(Json(
        json!({ "submissions": attempts.iter().map(|attempt| summary(&state, attempt)).collect::<Value>() }),
    ))
}

async fn hand_in(
    caller: Caller,
    State(state): State<AppState>,
    Path((course, assignment)): Path<(CourseId, AssignmentId)>,
    headers: HeaderMap,
    form: Multipart,
) -> Result<(StatusCode, Json<Value>)> {
    let (member, assignment) = {
        let mut conn = state.db.snapshot().await?;
        let member = caller.member(&mut conn, course).await?;
        let assignment = assignments::for_member(&mut conn, &member, assignment).await?;
        (member, assignment)
    };
    let files = Submission { files: Upload::<()>::read(form).await.files? };
    let handin = Handin {
        key: headers.get("idempotency-key").and_then(|key| key.to_str().ok()),
        ..Handin::new(&assignment, member.user.id(), Origin::of(&member), &files)
    };
    let accepted = state.submit(&handin).await?;
    let status = if accepted.repeated { StatusCode::OK } else { StatusCode::CREATED };
    Ok((status, show(caller, State(state), Path(accepted.id())).await?))
}

async fn show(
    Caller(user): Caller,
    State(state): State<AppState>,
    Path(id): Path<SubmissionId>,
) -> Result<Json<Value>> {
    let mut conn = state.db.snapshot().await?;
    let (_, view) = SubmissionView::load(&mut conn, user.id(), id).await?;
    let mut body = summary(&state, &view.submission);
    body["ahead"] = match queue::position(&mut conn, id).await? {
        Some(QueuePosition::Waiting { ahead }) => json!(ahead),
        _ => Value::Null,
    };
    body["refusal"] = json!(view.refusal);
    body["report"] = json!(view.report);
    Ok(Json(body))
}

fn summary(state: &AppState, attempt: &Attempt) -> Value {
    json!({
        "id": attempt.id(),
        "assignment_id": attempt.assignment_id(),
        "user_id": attempt.user_id(),
        "url": state.settings.link(&format!("/submissions/{}", attempt.id())),
        "received_at": time(attempt.received_at),
        "state": attempt.state,
        "score": attempt.score,
        "max_score": attempt.max_score,
    })
}
